"""A web site's pages and links, from its log, from a table of links or from a copy on disk."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.files import user_path
from scatterworld.engine.mining.structures import sites
from scatterworld.engine.mining.structures.spanning import SpanningTree
from scatterworld.engine.mining.structures.visits import codes_of
from scatterworld.scenes.structures.edges import ends_of
from scatterworld.scenes.structures.web.traffic import Traffic, text_column


@dataclass(frozen=True, eq=False)
class Site:
    """A site as a spanning tree of its pages, which are numbered from the home page, 0.

    names: each page's path.
    pages: the page of each of the traffic's views.
    cross_links: the links that are not in the tree, links × (from, to).
    """

    host: str | None
    names: list[str]
    pages: Ints
    tree: SpanningTree
    cross_links: Ints

    @classmethod
    def of(
        cls, table: Table, traffic: Traffic, host: str | None, links: str | None, mirror: str | None
    ) -> "Site":
        """Span the links of a table or a mirror. With neither, pages hang from their folders."""
        numbered = sites.PageNumbering()  # gives each page a number when it first meets it
        page, referrer = text_column(table, "page"), text_column(table, "referrer")
        used, owners = np.unique(codes_of(page)[traffic.rows], return_inverse=True)
        pages = numbered(page.categories[code] for code in used)[owners]
        sources = [sites.host_and_page(address) for address in referrer.categories]
        if host:
            host = sites.host_and_page(f"//{host}")[0]
        else:  # the host whose referrers most often name this site's pages; every site has a home page
            votes = Counter(
                source for source, name in sources if source and name in numbered.numbers and name != "/"
            )
            host = votes.most_common(1)[0][0] if votes else None

        given = []
        if links is not None:
            ends = np.column_stack(
                [np.append(numbered(end.categories), -1)[codes_of(end)] for end in ends_of(load(links))]
            )
            given.append(ends[(ends >= 0).all(axis=1)])
        if mirror is not None:
            mirrored = sites.mirror_links(user_path(mirror), host)
            given.append(numbered(end for link in mirrored for end in link).reshape(-1, 2))
        graph = np.concatenate(given) if given else numbered.folder_links()
        count = len(numbered.numbers)
        tree = SpanningTree.spanning(graph, count)
        if not given:  # the cross links are those that the referrers show
            referring = [numbered.numbers.get(name, -1) if source == host else -1 for source, name in sources]
            graph = np.column_stack([np.array([*referring, -1])[codes_of(referrer)[traffic.rows]], pages])
        starts, stops = graph.T
        crossing = graph[(starts >= 0) & (starts != stops) & (tree.parents[stops] != starts)]
        # Each link becomes one number, so that repeats can be dropped quickly.
        cross_links = np.column_stack(np.divmod(np.unique(crossing @ (count, 1)), count))
        return cls(host, list(numbered.numbers), pages, tree, cross_links)
