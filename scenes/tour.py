"""Tours: the 3DVDM paper's, through triplets and glyphs' properties, and those through projections."""

import math
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.motion import MOST_COLUMNS
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.projections import Guide
from scatterworld.engine.options import option
from scatterworld.scenes.base import Animation, AnimationState, BuildContext, SceneOutput, Sectioned, Stops
from scatterworld.scenes.channels import AXES, Mapping, Placed
from scatterworld.scenes.declaring import Words, as_words, column, columns_option
from scatterworld.scenes.dynamics import Lasting, Spacing
from scatterworld.scenes.itineraries import Itinerary, ProjectionTour, PropertyTour, TripletTour
from scatterworld.scenes.row_glyphs import Projected
from scatterworld.scenes.sample import Sample
from scatterworld.scenes.scatter import Scatter
from scatterworld.scenes.styled import STYLES

Mode = Literal["triplets", "properties", "grand", "guided", "manual"]
_Property = Literal["color", "shape", "size", "orientation", "opacity", "brightness", "texture"]
_TOUR = "Tour"
_VIEW_SECONDS, _MOST_CHOSEN, _MOST_VIEWS = 4.0, 30, 400_000


class Tour(Scatter):
    """Views of many columns, one after another: every triplet with the best first, or turning projections."""

    name: ClassVar[str] = "tour"
    fleeting: ClassVar[tuple[str, ...]] = (
        *Scatter.fleeting,
        "view",
        "view_seconds",
        "frame",
        "steer",
        "rank_by",
        "guide",
    )

    columns: Words = columns_option("The columns to tour. By default, those of amounts.", _TOUR)
    column_scale: Spacing = option("choice", "linear", "Their scale.", group=_TOUR)
    label: str | None = column(
        "The column of classes, which also colours. Without --columns, it is chosen for you.", _TOUR
    )
    mode: Mode | None = option(
        "choice",
        None,
        "What changes. By default the triplet or, if all axes are named, the properties.",
        group=_TOUR,
    )
    rank_by: Literal["separation", "dependence", "partial", "none"] | None = option(
        "choice", None, "What puts a triplet first: by default, separation if there is a label.", group=_TOUR
    )
    properties: Annotated[tuple[_Property, ...], BeforeValidator(as_words)] = option(
        "words", ("color", "size"), "Those that the columns take turns at.", group=_TOUR
    )
    guide: Guide | None = option(
        "choice", None, "What a guided tour seeks: by default, separation if there is a label.", group=_TOUR
    )
    steer: str | None = column("The column that a manual tour turns out of view and into it.", _TOUR)
    frame: tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...] = option(
        "numbers", (), "A manual tour's projection: x, y and z for each column.", group=_TOUR
    )
    view: float | None = option(
        "number", None, "Stay at this view, from 1.", group=_TOUR, slider=(1, 120), ge=1, le=1e9
    )
    view_seconds: float | None = option(
        "number",
        None,
        "For each view, or each radian of a projection: 4.",
        group=_TOUR,
        slider=(0.5, 20),
        ge=0.01,
        le=1e6,
    )

    @property
    def way(self) -> Mode:
        return self.mode or ("triplets" if self.open_axes else "properties")

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = self.replace(**{name: table.resolve(value) for name, value in self.mapped.items()})
        columns, chosen = list(dict.fromkeys(map(table.resolve, scene.columns))), dict[str, str]()
        if not columns:
            chooser = Chooser(table, where)
            colored = scene.color if scene.color and chooser.is_class(scene.color) else None
            label = scene.label or colored or chooser.label([*scene.mapped.values()])
            chosen |= {"label": label} if label and not scene.label else {}
            columns = chooser.filling(3 if scene.way == "triplets" else 4, [label] if label else [])
            more = f" the first {_MOST_CHOSEN} of" * (len(columns) > _MOST_CHOSEN)
            say(f"touring{more} {counted(len(columns), 'column')}; --columns chooses others")
            columns = columns[:_MOST_CHOSEN]
        if scene.way == "properties" and scene.open_axes:
            taken = [name for axis in AXES if (name := getattr(scene, axis))]
            picks = Chooser(table, where).axes(
                len(scene.open_axes), taken, scene.label or chosen.get("label")
            )
            chosen |= dict(zip(scene.open_axes, picks, strict=False))
        scene = (scene.choosing(chosen) if chosen else scene).replace(columns=columns)
        scene._check()
        return scene

    def at(self, seconds: float, length: float | None) -> Self:
        if self.way != "properties" or self.view is not None:
            return self
        return self.replace(view=1 + int(seconds / self._each(length) + 1e-9) % len(self._assignments))

    def build(self, context: BuildContext) -> SceneOutput:
        names, way = self._toured, self.way

        key = (
            names,
            self.column_scale,
            self.label,
            self.placement if way == "triplets" else None,
            context.where,
        )
        fixed = {getattr(self, axis): axis for axis in self._fixed}
        sample = context.memo(
            key, partial(Sample.of, self, names, self.column_scale, fixed, self.label, context)
        )
        itinerary: Itinerary
        if way == "properties":
            itinerary = PropertyTour(
                sample, self._assignments, {a: n for a in AXES if (n := getattr(self, a))}
            )
            own = {name: getattr(self, name) for name in Scatter.model_fields}
            output = (
                Scatter(**own).replace(**self._assignments[itinerary.index(self.view or 1)]).build(context)
            )
        else:
            itinerary = self._itinerary(sample, context)
            cloud = self.replace(color=self.color or self.label, mode=way, **dict.fromkeys(AXES))
            lasting = context.memo((cloud.lasting, sample), partial(cloud._cloud, sample, context))
            output = cloud.shown(lasting, context)
        each, inner = self._each(context.seconds), output.animation

        straight = len(sample.rows) and all(scale.kind in ("linear", "category") for scale in sample.scales)
        models = [model for model in context.models if isinstance(model, Sectioned) and straight]

        @lru_cache(maxsize=2)
        def figure(projection: tuple[Vec3, ...]) -> Figure:
            origin, basis = sample.section(np.array(projection), standard=way != "triplets")
            return models[0].figure_at(sample.names, origin, basis, context.theme)

        def number(seconds: float) -> float:
            return self.view or 1 + seconds / each + 1e-9

        def instant(seconds: float) -> AnimationState:
            now = itinerary.instant(inner.at(seconds) if inner else AnimationState(), number(seconds))
            return (
                replace(now, figure=figure(now.moment.projection))
                if models and now.moment.projection
                else now
            )

        length = (
            itinerary.length * each
            if self.view is None and itinerary.length
            else inner.seconds
            if inner
            else None
        )
        return replace(
            output,
            report=lambda: {**output.report(), "mode": way, **sample.report(), **itinerary.report()},
            notices=(*output.notices, *self._unused()),
            animation=Animation(instant, length, Stops(itinerary, number, each)),
        )

    def _itinerary(self, sample: Sample, context: BuildContext) -> Itinerary:
        labelled = self.label is not None
        if self.way == "triplets":
            measure = self.rank_by or ("separation" if labelled else "dependence")
            fixed = {AXES.index(axis): sample.names.index(getattr(self, axis)) for axis in self._fixed}
            return context.memo((sample, measure), partial(TripletTour, sample, measure, fixed))
        if self.way == "manual":
            size = context.memo((sample, "size"), partial(ProjectionTour.manual_size, sample))
            return ProjectionTour.manual(sample, self.frame, self.steer, size)
        guide = None if self.way == "grand" else self.guide or ("separation" if labelled else "holes")
        return context.memo(
            (sample, guide, context.seed), partial(ProjectionTour.of, sample, guide, context.seed)
        )

    def _cloud(self, sample: Sample, context: BuildContext) -> Lasting:
        mapping = Mapping(self, STYLES, context, self.moving_channels(context.table), within=sample)
        standard = self.way != "triplets"
        projected = Projected((sample, standard), sample.rows, partial(sample.columns, standard=standard))
        return self.laid_out(mapping, context, projected)

    def _each(self, length: float | None) -> float:
        """A short film still gets to its third view."""
        return self.view_seconds or min(_VIEW_SECONDS, (length or 3 * _VIEW_SECONDS) / 3)

    @property
    def _fixed(self) -> list[str]:
        """The axes that keep their column through a tour of triplets."""
        named = {getattr(self, axis): axis for axis in reversed(AXES) if getattr(self, axis) is not None}
        return sorted(named.values()) if self.way == "triplets" and self.open_axes else []

    @property
    def _toured(self) -> tuple[str, ...]:
        axes = AXES if self.way == "properties" else self._fixed
        own = [*self.columns, *(getattr(self, axis) for axis in axes), *[self.steer] * (self.way == "manual")]
        return tuple(dict.fromkeys(name for name in own if name is not None))

    @property
    def _assignments(self) -> list[dict[str, str]]:
        free = [name for name in dict.fromkeys(self.properties) if getattr(self, name) is None]
        others = [name for name in self.columns if name not in (self.x, self.y, self.z)]
        count = min(len(free), len(others))
        return [dict(zip(free, names, strict=False)) for names in combinations(others, count) if names]

    def _check(self) -> None:
        way, count = self.way, len(self._toured)
        if count > MOST_COLUMNS:
            raise ScatterworldError(
                f"a tour takes at most {MOST_COLUMNS} columns, not {count}; give fewer --columns"
            )
        if count < (fewest := 3 if way == "triplets" else 4):
            raise ScatterworldError(
                f"--mode {way} needs {fewest} columns, and has {count}; give more --columns, or try scatter"
            )
        if way == "properties" and (
            math.comb(count, min(len(self.properties), count)) > _MOST_VIEWS or not self._assignments
        ):
            raise ScatterworldError(
                "a tour of properties needs a column that is on no axis and a property that has no column,"
                f" and has at most {_MOST_VIEWS:,} views; change --columns or --properties"
            )
        if way == "manual" and len(self.frame) not in (0, 3 * count):
            raise ScatterworldError(
                f"frame has {len(self.frame)} numbers, and {count} columns need {3 * count}"
            )
        wanted = self.rank_by if way == "triplets" else self.guide if way == "guided" else None
        if wanted == "separation" and self.label is None:
            raise ScatterworldError("separation is that of classes; name their column with --label")

    def _unused(self) -> list[str]:
        own = {"rank_by": "triplets", "guide": "guided", "steer": "manual", "frame": "manual"}
        idle = [name for name, mode in own.items() if getattr(self, name) and mode != self.way]
        free = [axis for axis in AXES if axis not in self._fixed and self.way != "properties"]
        idle += [name for name in Placed.model_fields if name[0] in free and getattr(self, name)]
        flags = " or ".join(f"--{name.replace('_', '-')}" for name in idle)
        return [f"--mode {self.way} does not use {flags} here"] * bool(idle)
