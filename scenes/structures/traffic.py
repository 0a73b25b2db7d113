"""A log as page views: without robots, in visits, and on the graph of its site."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.files import user_path
from scatterworld.engine.mining.structures import sites
from scatterworld.engine.mining.structures.spanning import Tree
from scatterworld.engine.mining.structures.visits import ASSET, ROBOT, codes_of, meeting, visits_of
from scatterworld.scenes.structures.graphs import ends_of


def text_column(table: Table, name: str) -> Column:
    """All missing, if the table lacks it."""
    if name in map(str.casefold, table.names):
        return table.column(name).as_categories()
    return Column(name, "category", np.full(len(table), np.nan))


@dataclass(frozen=True, eq=False)
class Traffic:
    """`rows` are the page views, by visit and time, and `visits` and `times` follow them."""

    rows: Ints
    visits: Ints
    times: Floats
    robots: int
    columns: tuple[Column, ...]
    notices: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, kept: Mask, with_robots: bool, pause: float) -> "Traffic":
        folded = [name.casefold() for name in table.names]
        if not {"client", "time", "page"} <= set(folded) or (len(table) and table.kind("time") == "category"):
            raise ScatterworldError(
                f"{table.name} is no log in the Common or Combined format, nor a table of client, time"
                " and page"
            )
        page, agent, times = (
            text_column(table, "page"),
            text_column(table, "agent"),
            table.column("time").values,
        )
        visitors = (codes_of(table.column("client")) + 1) * (len(agent.categories) + 1) + codes_of(agent) + 1
        robot = meeting(agent, ROBOT.search) | np.isin(
            visitors, visitors[meeting(page, "/robots.txt".__eq__)]
        )
        viewed = kept & meeting(page, lambda name: name and not ASSET.search(name)) & ~np.isnan(times)
        viewed &= meeting(
            text_column(table, "status"), lambda status: status[:1] in ("", "2") or status == "304"
        )
        viewed &= meeting(text_column(table, "method"), ("", "GET", "POST").__contains__)
        rows, robots = np.flatnonzero(viewed & (with_robots | ~robot)), int(np.count_nonzero(robot & kept))
        order, visits = visits_of(visitors[rows], times[rows], 60 * pause)
        numbers = np.full(len(table), np.nan)
        numbers[rows := rows[order]] = visits
        others = int(np.count_nonzero(kept & (with_robots | ~robot))) - len(rows)
        notices = [f"set aside {counted(robots, 'request')} by robots; --robots keeps them"] * bool(
            robots and not with_robots
        )
        notices += [
            f"set aside {counted(others, 'request')} for pictures, styles and scripts, or that got no page"
        ] * bool(others)
        columns = (
            Column("visit", "number", numbers, role="result"),
            Column("robot", "number", robot.astype(float), role="result"),
        )
        return cls(rows, visits, times[rows], robots, columns, tuple(notices))


@dataclass(frozen=True, eq=False)
class Site:
    """`pages` has the page of each of the traffic's views. `others` are the links outside the tree."""

    host: str | None
    names: list[str]
    pages: Ints
    tree: Tree
    others: Ints

    @classmethod
    def of(
        cls, table: Table, traffic: Traffic, host: str | None, links: str | None, mirror: str | None
    ) -> "Site":
        numbered, page, referrer = sites.Pages(), text_column(table, "page"), text_column(table, "referrer")
        used, owners = np.unique(codes_of(page)[traffic.rows], return_inverse=True)
        pages, came = (
            numbered(page.categories[code] for code in used)[owners],
            codes_of(referrer)[traffic.rows],
        )
        sources = [sites.host_and_page(address) for address in referrer.categories]
        inner = Counter(own for own, name in sources if own and name in numbered.numbers and name != "/")
        host = (
            sites.host_and_page(f"//{host}")[0]
            if host
            else next((own for own, _ in inner.most_common(1)), None)
        )
        parts = []
        if links is not None:
            ends = np.column_stack(
                [np.append(numbered(end.categories), -1)[codes_of(end)] for end in ends_of(load(links))]
            )
            parts.append(ends[(ends >= 0).all(axis=1)])
        if mirror is not None:
            parts.append(
                numbered(end for link in sites.mirror_links(user_path(mirror), host) for end in link).reshape(
                    -1, 2
                )
            )
        graph = np.concatenate(parts) if parts else numbered.folder_links()
        tree, count = Tree.spanning(graph, len(numbered.numbers)), len(numbered.numbers)
        if not parts:
            referring = np.array(
                [*(numbered.numbers.get(name, -1) if own == host else -1 for own, name in sources), -1]
            )
            graph = np.column_stack([referring[came], pages])
        others = graph[
            (graph[:, 0] >= 0) & (graph[:, 0] != graph[:, 1]) & (tree.parents[graph[:, 1]] != graph[:, 0])
        ]
        return cls(
            host,
            list(numbered.numbers),
            pages,
            tree,
            np.column_stack(np.divmod(np.unique(others @ (count, 1)), count)),
        )
