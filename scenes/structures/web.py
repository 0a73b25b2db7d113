"""Visual web mining, after Youssefi, Duke, Zaki and Glinert: the options, the filters and the report."""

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
from scatterworld.engine.mining.structures.visits import frequent_paths, meeting
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, Inputs, RowPlaces, Scene, SceneOutput
from scatterworld.scenes.declaring import FileOption
from scatterworld.scenes.structures import web_marks
from scatterworld.scenes.structures.traffic import Site, Traffic, text_column

_SITE, _VISITS = "Site", "Visits"


def _seconds(text: str) -> float:
    return float(np.datetime64(text, "s").astype(np.int64))


class Web(Scene):
    """A site's pages as cubes on a tree, under tubes along the paths that its visitors take."""

    name: ClassVar[str] = "web"

    links: FileOption = option(
        "path",
        None,
        "A table of links from page to page, in place of the log's.",
        group=_SITE,
        metavar="FILE",
    )
    mirror: FileOption = option(
        "path", None, "A copy of the site on this disk, whose links are read.", group=_SITE, metavar="FOLDER"
    )
    site: str | None = option(
        "text",
        None,
        "Its host, by which referrers within it are known. By default, the likeliest.",
        group=_SITE,
        metavar="HOST",
    )
    layout: Literal["cone", "radial"] = option("choice", "cone", "Of the spanning tree.", group=_SITE)
    structure: Literal["grey", "strahler"] = option(
        "choice", "grey", "How its edges are coloured.", group=_SITE
    )
    cross_links: bool = option("flag", True, "Draw the links that are not in the tree, faintly.", group=_SITE)
    robots: bool = option("flag", False, "Keep the requests of robots.", group=_VISITS)
    pause: float = option(
        "number",
        30.0,
        "The minutes without a request that end a visit.",
        group=_VISITS,
        slider=(1, 120),
        gt=0,
    )
    support: float = option(
        "number",
        0.001,
        "A path's fewest visits or, under 1, their share. It is at least 2.",
        group=_VISITS,
        slider=(0.0001, 0.2),
        gt=0,
    )
    entry: str | None = option(
        "text", None, "Keep the visits that start at such a page.", group=_VISITS, metavar="PATTERN"
    )
    referrer: str | None = option(
        "text",
        None,
        "Keep those that come from an address with this in it.",
        group=_VISITS,
        metavar="PATTERN",
    )
    since: str | None = option(
        "text", None, "Keep those that start at or after this time, in UTC.", group=_VISITS, metavar="TIME"
    )
    until: str | None = option(
        "text", None, "Keep those that start before this one.", group=_VISITS, metavar="TIME"
    )

    @field_validator("since", "until", mode="before")
    @classmethod
    def _time(cls, value: object) -> str | None:
        try:
            if value is None:
                return None
            moment = datetime.fromisoformat(str(value))
            return (moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())).isoformat(
                "T", "seconds"
            )
        except ValueError:
            raise ValueError("write it as 2015-05-18 or 2015-05-18T09:30") from None

    def fitted(self, inputs: Inputs) -> tuple[Self, Traffic]:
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
        views = memo(key, partial(self._filtered, context, traffic, site))
        pages, rows, visits = site.pages[views], traffic.rows[views], len(np.unique(traffic.visits[views]))
        least = max(math.ceil(self.support * visits if self.support < 1 else self.support), 2)
        paths = memo((key, least), partial(frequent_paths, pages, traffic.visits[views], least))
        hits = np.bincount(pages, minlength=len(site.names))
        lit = (
            None
            if context.selected is None
            else np.bincount(pages[context.selected[rows]], minlength=len(hits)) > 0
        )
        cubes, sizes, by_hits = memo(
            (key, self.layout, context.key), partial(web_marks.cubes, places, hits, lit, theme)
        )
        lines, by_number = memo(
            (site, self.layout, self.structure, self.cross_links, theme),
            partial(web_marks.structure, site, places, self.structure, self.cross_links, theme),
        )
        tubes, by_support = memo(
            (key, least, self.layout), partial(web_marks.tubes, paths, places, self.layout)
        )

        def hit_target(page: int) -> HitTarget:
            own, leaving = (
                rows[pages == page],
                [path for path in paths if len(path.pages) == 2 and path.pages[0] == page],
            )
            details = [("Hits", f"{hits[page]:,}"), ("Strahler number", str(site.tree.strahler[page]))]
            details += [
                (f"On to {site.names[path.pages[1]]}", counted(path.support, "visit")) for path in leaving[:5]
            ]
            return HitTarget(site.names[page], details, lambda: own, int(own[0]) if len(own) else None)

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
                "links": len(site.names) - 1 + len(site.others),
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

        notices = (*traffic.notices, *["no visit meets the filters"] * bool(len(views) and not visits))
        notices += ("a sample of the requests breaks visits up; raise --sample",) * bool(context.sampled_from)
        return SceneOutput(
            (cubes,),
            Axes((None,) * 3, reach=(1, 1, 0) if self.layout == "radial" else (0.85, 0.65, 0.85)),
            (
                *by_hits,
                *by_support,
                *by_number,
                Legend(f"{counted(len(hits), 'page')}, {counted(visits, 'visit')}"),
            ),
            report,
            notices,
            places=memo((key, self.layout, "places"), lambda: RowPlaces(rows, places[pages])),
            figure=Figure((lines, tubes), tags=web_marks.tags(site.names, places, hits, sizes, theme)),
            item=hit_target,
        )

    def _filtered(self, context: BuildContext, traffic: Traffic, site: Site) -> Mask:
        """Which views are of visits whose first meets the filters."""
        firsts = np.flatnonzero(np.diff(traffic.visits, prepend=-1))
        kept = traffic.times[firsts] >= (_seconds(self.since) if self.since else -np.inf)
        kept &= traffic.times[firsts] < (_seconds(self.until) if self.until else np.inf)
        if entry := self.entry:
            pattern = host_and_page(entry)[1] if entry[0] != "*" else entry
            kept &= np.array(
                [fnmatchcase(site.names[page], pattern) for page in site.pages[firsts].tolist()], bool
            )
        if source := self.referrer:
            matching = meeting(
                text_column(context.table, "referrer"),
                lambda own: source.lower() in own.lower() or fnmatchcase(own, source),
            )
            kept &= matching[traffic.rows[firsts]]
        return np.asarray(kept[traffic.visits])
