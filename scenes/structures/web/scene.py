"""The web scene's options and build, after Youssefi, Duke, Zaki and Glinert's visual web mining."""

import math
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Mask
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import HitTarget
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.mining.structures.sites import host_and_page
from scatterworld.engine.mining.structures.visits import frequent_paths, rows_passing
from scatterworld.engine.options import option
from scatterworld.scenes.common.fitting import FitInputs
from scatterworld.scenes.common.options import FileOption
from scatterworld.scenes.common.output import RowPlaces, SceneOutput
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.structures.web.marks import link_lines, page_cubes, page_tags, path_tubes
from scatterworld.scenes.structures.web.site import Site
from scatterworld.scenes.structures.web.traffic import Traffic, text_column

_SITE, _VISITS = "Site", "Visits"


def _seconds(text: str) -> float:
    return float(np.datetime64(text, "s").astype(np.int64))


class Web(Scene):
    """A site's pages as cubes on a tree, under tubes along the paths that its visitors take."""

    name: ClassVar[str] = "web"

    links: FileOption = option(
        "path",
        None,
        "A table of the site's links, with a row for each from one page to another. Without it or "
        "--mirror, pages hang from their folders and referrers add links.",
        group=_SITE,
        metavar="FILE",
    )
    mirror: FileOption = option(
        "path",
        None,
        "A folder with a copy of the site, whose pages are read for their links. Nothing is fetched.",
        group=_SITE,
        metavar="FOLDER",
    )
    site: str | None = option(
        "text",
        None,
        "The site's host name, by which referrers within the site are recognised. By default, the "
        "likeliest among the log's referrers.",
        group=_SITE,
        metavar="HOST",
    )
    layout: Literal["cone", "radial"] = option(
        "choice",
        "cone",
        "How the tree of pages is laid out: as a cone tree in space, or radially in a plane.",
        group=_SITE,
    )
    structure: Literal["grey", "strahler"] = option(
        "choice",
        "grey",
        "Whether the tree's edges are grey, or coloured by their Strahler numbers, which rise from the "
        "twigs to the trunk.",
        group=_SITE,
    )
    cross_links: bool = option(
        "flag",
        True,
        "Draw the links between pages that are not part of the tree, as faint lines.",
        group=_SITE,
    )
    robots: bool = option(
        "flag",
        False,
        "Keep the requests of robots, which are known by their agent's name or by asking for /robots.txt.",
        group=_VISITS,
    )
    pause: float = option(
        "number",
        30.0,
        "How many minutes without a page view end a visitor's visit.",
        group=_VISITS,
        slider=(1, 120),
        gt=0,
    )
    support: float = option(
        "number",
        0.001,
        "The fewest visits that must follow a path for it to be drawn or, if under 1, their share of the "
        "visits. A path always needs at least 2.",
        group=_VISITS,
        slider=(0.0001, 0.2),
        gt=0,
    )
    entry: str | None = option(
        "text",
        None,
        "Keep only the visits whose first page matches this path, which may have wildcards, such as "
        "'/blog/*'.",
        group=_VISITS,
        metavar="PATTERN",
    )
    referrer: str | None = option(
        "text",
        None,
        "Keep only the visits that come from an address that contains this text, or that matches it as a "
        "wildcard pattern.",
        group=_VISITS,
        metavar="PATTERN",
    )
    since: str | None = option(
        "text",
        None,
        "Keep only the visits that start at or after this time, such as 2015-05-18 or 2015-05-18T09:30. "
        "It is in UTC unless it has an offset.",
        group=_VISITS,
        metavar="TIME",
    )
    until: str | None = option(
        "text",
        None,
        "Keep only the visits that start before this time, such as 2015-05-18 or 2015-05-18T09:30. It is "
        "in UTC unless it has an offset.",
        group=_VISITS,
        metavar="TIME",
    )

    @field_validator("since", "until", mode="before")
    @classmethod
    def _in_utc(cls, value: object) -> str | None:
        if value is None:
            return None
        try:
            time = datetime.fromisoformat(str(value))
        except ValueError:
            raise ValueError("write it as 2015-05-18 or 2015-05-18T09:30") from None
        return (time.replace(tzinfo=None) - (time.utcoffset() or timedelta())).isoformat("T", "seconds")

    def fitted(self, inputs: FitInputs) -> tuple[Self, Traffic]:
        return self, inputs.memo(
            ("traffic", self.robots, self.pause, inputs.where),
            partial(Traffic.of, inputs.table, inputs.kept, self.robots, self.pause),
        )

    def build(self, context: BuildContext) -> SceneOutput:
        traffic: Traffic = context.model_of(self)
        memo, theme, table = context.memo, context.theme, context.table
        site = memo(
            (traffic, self.site, self.links, self.mirror),
            partial(Site.of, table, traffic, self.site, self.links, self.mirror),
        )
        places = memo((site, self.layout), getattr(site.tree, self.layout))
        key = site, self.entry, self.referrer, self.since, self.until
        views = memo(key, partial(self._filtered_views, context, traffic, site))
        pages, rows = site.pages[views], traffic.rows[views]
        visits = len(np.unique(traffic.visits[views]))
        least = max(math.ceil(self.support * visits if self.support < 1 else self.support), 2)
        paths = memo((key, least), partial(frequent_paths, pages, traffic.visits[views], least))
        hits = np.bincount(pages, minlength=len(site.names))
        lit = None
        if context.selected is not None:
            lit = np.bincount(pages[context.selected[rows]], minlength=len(hits)) > 0
        cubes, sizes, cube_legends = memo(
            (key, self.layout, context.key), partial(page_cubes, places, hits, lit, theme)
        )
        lines, line_legends = memo(
            (site, self.layout, self.structure, self.cross_links, theme),
            partial(link_lines, site, places, self.structure, self.cross_links, theme),
        )
        tubes, tube_legends = memo((key, least, self.layout), partial(path_tubes, paths, places, self.layout))

        def hit_target(page: int) -> HitTarget:
            requests = rows[pages == page]
            leaving = [path for path in paths if len(path.pages) == 2 and path.pages[0] == page]
            details = [("Hits", f"{hits[page]:,}"), ("Strahler number", str(site.tree.strahler[page]))]
            details += [
                (f"On to {site.names[path.pages[1]]}", counted(path.support, "visit")) for path in leaving[:5]
            ]
            return HitTarget(
                site.names[page], details, lambda: requests, int(requests[0]) if len(requests) else None
            )

        def report() -> dict[str, Any]:
            return {
                "lines": (context.sampled_from or len(table)) + table.origin.malformed,
                "malformed": table.origin.malformed,
                "robots": traffic.robots,
                "page_views": len(pages),
                "visits": visits,
                "selected": context.selected_count,
                "site": site.host,
                "pages": len(site.names),
                "links": len(site.names) - 1 + len(site.cross_links),
                "strahler": int(site.tree.strahler[0]),
                "hits": {
                    site.names[page]: int(hits[page])
                    for page in np.argsort(-hits, kind="stable")[:1000]
                    if hits[page]
                },
                "paths": [
                    {
                        "pages": [site.names[page] for page in p.pages],
                        "support": p.support,
                        "maximal": p.maximal,
                    }
                    for p in paths
                ],
            }

        notices = traffic.notices
        if len(views) and not visits:
            notices += ("no visit meets the filters",)
        if context.sampled_from:
            notices += ("a sample of the requests breaks visits up; raise --sample",)
        return SceneOutput(
            (cubes,),
            Axes((None,) * 3, reach=(1, 1, 0) if self.layout == "radial" else (0.85, 0.65, 0.85)),
            (
                *cube_legends,
                *tube_legends,
                *line_legends,
                Legend(f"{counted(len(hits), 'page')}, {counted(visits, 'visit')}"),
            ),
            report,
            notices,
            places=memo((key, self.layout, "places"), lambda: RowPlaces(rows, places[pages])),
            figure=Figure((lines, tubes), tags=page_tags(site.names, places, hits, sizes, theme)),
            item=hit_target,
        )

    def _filtered_views(self, context: BuildContext, traffic: Traffic, site: Site) -> Mask:
        """Which of the traffic's views belong to visits whose first view meets the filters."""
        firsts = np.flatnonzero(np.diff(traffic.visits, prepend=-1))
        kept = traffic.times[firsts] >= (_seconds(self.since) if self.since else -np.inf)
        kept &= traffic.times[firsts] < (_seconds(self.until) if self.until else np.inf)
        if entry := self.entry:
            pattern = host_and_page(entry)[1] if entry[0] != "*" else entry
            kept &= np.array(
                [fnmatchcase(site.names[page], pattern) for page in site.pages[firsts].tolist()], bool
            )
        if source := self.referrer:
            matching = rows_passing(
                text_column(context.table, "referrer"),
                lambda address: source.lower() in address.lower() or fnmatchcase(address, source),
            )
            kept &= matching[traffic.rows[firsts]]
        return np.asarray(kept[traffic.visits])
