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
from scatterworld.engine.marks.animation import MOST_COLUMNS
from scatterworld.engine.marks.box_shape import CUBE
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.projections import PursuitGoal
from scatterworld.engine.options import option
from scatterworld.scenes.common.animation import Animation, AnimationState, TourSchedule
from scatterworld.scenes.common.channels import ChannelMapping
from scatterworld.scenes.common.fitting import Sliceable
from scatterworld.scenes.common.options import Spacing, Words, as_words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES, SHAPE_OPTIONS, PositionOptions
from scatterworld.scenes.common.proportions import EQUAL, with_shape
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.scatter.motion import StillCloud, motion_channels
from scatterworld.scenes.scatter.options import STYLE_CHANNELS
from scatterworld.scenes.scatter.row_glyphs import ProjectedRows
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.scenes.tour.columns import TourColumns
from scatterworld.scenes.tour.views import AnyTour, ProjectionTour, PropertyTour, TripletTour

Mode = Literal["triplets", "properties", "grand", "guided", "manual"]
_Property = Literal["color", "shape", "size", "orientation", "opacity", "brightness", "texture"]
_TOUR = "Tour"
_VIEW_SECONDS = 4.0
_MOST_CHOSEN = 30
"""The most columns that are toured if none is named."""
_MOST_VIEWS = 400_000


class Tour(Scatter):
    """Views of many columns, one after another: every triplet with the best first, or turning projections."""

    name: ClassVar[str] = "tour"
    cheap_options: ClassVar[tuple[str, ...]] = (
        *Scatter.cheap_options,
        "view",
        "view_seconds",
        "frame",
        "steer",
        "rank_by",
        "guide",
    )

    columns: Words = columns_option(
        "The columns that the tour goes through. By default, the numeric ones.", _TOUR
    )
    column_scale: Spacing = option("choice", "linear", "The scale of the toured columns.", group=_TOUR)
    label: str | None = column_option(
        "The column of classes that good views set apart. It also colours the glyphs. Without --columns, it"
        " is chosen for you.",
        _TOUR,
    )
    mode: Mode | None = option(
        "choice",
        None,
        "What changes from view to view: the three columns on the axes, the columns that style the glyphs,"
        " or a projection. By default, triplets, or properties if all axes are named.",
        group=_TOUR,
    )
    rank_by: Literal["separation", "dependence", "partial", "none"] | None = option(
        "choice",
        None,
        "Which triplets come first: those whose classes lie apart, whose columns depend on each other, or"
        " that hide a correlation. By default, separation if there is a label, and else dependence.",
        group=_TOUR,
    )
    properties: Annotated[tuple[_Property, ...], BeforeValidator(as_words)] = option(
        "words",
        ("color", "size"),
        "The properties of glyphs, such as color, size and shape, that the columns take turns to set.",
        group=_TOUR,
    )
    guide: PursuitGoal | None = option(
        "choice",
        None,
        "What a guided tour seeks: classes apart, a hollow middle, or a dense one. By default, separation if"
        " there is a label, and else holes.",
        group=_TOUR,
    )
    steer: str | None = column_option("The column that a manual tour turns out of view and into it.", _TOUR)
    frame: tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...] = option(
        "numbers",
        (),
        "The projection that a manual tour starts from: weights on x, y and z for each column in turn. By"
        " default, the principal components.",
        group=_TOUR,
    )
    view: float | None = option(
        "number",
        None,
        "Hold the tour still at this view, counted from 1.",
        group=_TOUR,
        slider=(1, 120),
        ge=1,
        le=1e9,
    )
    view_seconds: float | None = option(
        "number",
        None,
        "The seconds for each view, or for each radian that a projection turns. By default, 4, or less in a"
        " short film.",
        group=_TOUR,
        slider=(0.5, 20),
        ge=0.01,
        le=1e6,
    )

    @property
    def chosen_mode(self) -> Mode:
        """`mode`, or what its default stands for."""
        return self.mode or ("triplets" if self.open_axes else "properties")

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = self.replace(**{name: table.resolve(value) for name, value in self.mapped.items()})
        scene = scene.with_rgb_resolved(table)
        if scene.lacks_z(table) and scene.mode is None and scene.open_axes:
            scene = scene.replace(mode="properties")
        if scene.lacks_z(table) and scene.mode == "triplets":
            raise ScatterworldError(
                "z cannot be none in a tour of triplets; give --mode properties, or drop --z"
            )
        columns, chosen = list(dict.fromkeys(map(table.resolve, scene.columns))), dict[str, str]()
        if not columns:
            chooser = ColumnChooser(table, where)
            colored = scene.color if scene.color and chooser.is_class(scene.color) else None
            label = scene.label or colored or chooser.label([*scene.mapped.values()])
            if label and not scene.label:
                chosen["label"] = label
            columns = chooser.filling(3 if scene.chosen_mode == "triplets" else 4, [label] if label else [])
            more = f" the first {_MOST_CHOSEN} of" if len(columns) > _MOST_CHOSEN else ""
            say(f"touring{more} {counted(len(columns), 'column')}; --columns chooses others")
            columns = columns[:_MOST_CHOSEN]
        if scene.chosen_mode == "properties" and scene.open_axes:
            taken = list(scene.columns_on_axes(table).values())
            picks = ColumnChooser(table, where).axes(
                len(scene.open_axes), taken, scene.label or chosen.get("label")
            )
            chosen |= dict(zip(scene.open_axes, picks, strict=False))
        scene = scene.choosing(**chosen).replace(columns=columns)
        scene._check(table)
        return scene

    def at_time(self, seconds: float, length: float | None) -> Self:
        """A tour of properties is another scatter for each view. The others move in the shader."""
        if self.chosen_mode != "properties" or self.view is not None:
            return self
        return self.replace(
            view=1 + int(seconds / self._seconds_per_view(length) + 1e-9) % len(self._assignments)
        )

    def build(self, context: BuildContext) -> SceneOutput:
        names, mode = self._toured_names(context.table), self.chosen_mode

        key = (
            names,
            self.column_scale,
            self.label,
            self.position_key if mode == "triplets" else None,
            context.where,
        )
        fixed = {getattr(self, axis): axis for axis in self._fixed}
        toured = context.memo(
            key, partial(TourColumns.of, self, names, self.column_scale, fixed, self.label, context)
        )
        views: AnyTour
        if mode == "properties":
            views = PropertyTour(toured, self._assignments, self.columns_on_axes(context.table))
            own = {name: getattr(self, name) for name in Scatter.model_fields}
            output = Scatter(**own).replace(**self._assignments[views.index(self.view or 1)]).build(context)
        else:
            views = self._projected_views(toured, context)
            cloud = self.replace(
                color=None if self.rgb else self.color or self.label, mode=mode, **dict.fromkeys(AXES)
            )
            still = context.memo((cloud.still_key, toured), partial(cloud._projected_cloud, toured, context))
            output = cloud.finished(still, context)
        each, inner = self._seconds_per_view(context.seconds), output.animation

        # A model's planes stay flat in a view only if every scale is linear.
        straight = len(toured.rows) and all(scale.kind in ("linear", "category") for scale in toured.scales)
        models = [model for model in context.models if isinstance(model, Sliceable) and straight]

        @lru_cache(maxsize=2)
        def figure(projection: tuple[Vec3, ...]) -> Figure:
            origin, basis = toured.section(np.array(projection), standard=mode != "triplets")
            return models[0].figure_at(toured.names, origin, basis, context.theme)

        def number(seconds: float) -> float:
            return self.view or 1 + seconds / each + 1e-9

        shaped = views if isinstance(views, TripletTour) and (self.aspect or self.up_axis) else None
        if shaped and output.axes:  # the camera frames this box, which must hold that of every view
            whole = shaped.shape(self.view or 1, self.aspect, self.up_axis)
            if self.aspect == EQUAL and self.view is None:
                whole = replace(whole, halves=CUBE.halves)
            output = replace(output, axes=with_shape(output.axes, whole))

        def state(seconds: float) -> AnimationState:
            now = views.state(inner.at(seconds) if inner else AnimationState(), number(seconds))
            if shaped and now.axes:
                shape = shaped.shape(number(seconds), self.aspect, self.up_axis)
                now = replace(now, axes=with_shape(now.axes, shape))
            return (
                replace(now, figure=figure(now.uniforms.projection))
                if models and now.uniforms.projection
                else now
            )

        length = inner.seconds if inner else None
        if self.view is None and views.length:
            length = views.length * each
        return replace(
            output,
            report=lambda: {**output.report(), "mode": mode, **toured.report(), **views.report()},
            notices=(*output.notices, *self._unused()),
            animation=Animation(state, length, TourSchedule(views, number, each)),
        )

    def _projected_views(self, toured: TourColumns, context: BuildContext) -> AnyTour:
        labelled = self.label is not None
        if self.chosen_mode == "triplets":
            measure = self.rank_by or ("separation" if labelled else "dependence")
            fixed = {AXES.index(axis): toured.names.index(getattr(self, axis)) for axis in self._fixed}
            return context.memo((toured, measure), partial(TripletTour, toured, measure, fixed))
        if self.chosen_mode == "manual":
            size = context.memo((toured, "size"), partial(ProjectionTour.manual_size, toured))
            return ProjectionTour.manual(toured, self.frame, self.steer, size)
        guide = None if self.chosen_mode == "grand" else self.guide or ("separation" if labelled else "holes")
        return context.memo(
            (toured, guide, context.seed), partial(ProjectionTour.of, toured, guide, context.seed)
        )

    def _projected_cloud(self, toured: TourColumns, context: BuildContext) -> StillCloud:
        """Glyphs that carry all the toured columns, from which the shader works out each view."""
        mapping = ChannelMapping(
            self, STYLE_CHANNELS, context, motion_channels(self, context.table), within=toured
        )
        standard = self.chosen_mode != "triplets"
        projected = ProjectedRows((toured, standard), toured.rows, partial(toured.columns, standard=standard))
        return self.still_cloud(mapping, context, projected)

    def _seconds_per_view(self, length: float | None) -> float:
        """The time for one view, in a film of some `length`. A short film still gets to its third view."""
        return self.view_seconds or min(_VIEW_SECONDS, (length or 3 * _VIEW_SECONDS) / 3)

    @property
    def _fixed(self) -> list[str]:
        """The axes that keep their column through a tour of triplets."""
        named = {getattr(self, axis): axis for axis in reversed(AXES) if getattr(self, axis) is not None}
        return sorted(named.values()) if self.chosen_mode == "triplets" and self.open_axes else []

    def _toured_names(self, table: Table) -> tuple[str, ...]:
        """All the columns that a row needs to take part."""
        axes = list(self.columns_on_axes(table)) if self.chosen_mode == "properties" else self._fixed
        own = [*self.columns, *(getattr(self, axis) for axis in axes)]
        if self.chosen_mode == "manual":
            own.append(self.steer)
        return tuple(dict.fromkeys(name for name in own if name is not None))

    @property
    def _assignments(self) -> list[dict[str, str]]:
        """The views of a tour of properties: in each, the column that sets each property."""
        free = [name for name in dict.fromkeys(self.properties) if getattr(self, name) is None]
        free = [name for name in free if not (name == "color" and self.rgb)]
        others = [name for name in self.columns if name not in (self.x, self.y, self.z)]
        count = min(len(free), len(others))
        return [dict(zip(free, names, strict=False)) for names in combinations(others, count) if names]

    def _check(self, table: Table) -> None:
        mode, count = self.chosen_mode, len(self._toured_names(table))
        if count > MOST_COLUMNS:
            raise ScatterworldError(
                f"a tour takes at most {MOST_COLUMNS} columns, not {count}; give fewer --columns"
            )
        if count < (
            fewest := 3 if mode == "triplets" or (mode == "properties" and self.lacks_z(table)) else 4
        ):
            raise ScatterworldError(
                f"--mode {mode} needs {fewest} columns, and has {count}; give more --columns, or try scatter"
            )
        if mode == "properties" and (
            math.comb(count, min(len(self.properties), count)) > _MOST_VIEWS or not self._assignments
        ):
            raise ScatterworldError(
                "a tour of properties needs a column that is on no axis and a property that has no column,"
                f" and has at most {_MOST_VIEWS:,} views; change --columns or --properties"
            )
        if mode == "manual" and len(self.frame) not in (0, 3 * count):
            raise ScatterworldError(
                f"frame has {len(self.frame)} numbers, and {count} columns need {3 * count}"
            )
        wanted = self.rank_by if mode == "triplets" else self.guide if mode == "guided" else None
        if wanted == "separation" and self.label is None:
            raise ScatterworldError("separation is that of classes; name their column with --label")

    def _unused(self) -> list[str]:
        """A notice of the options that are given, but mean nothing in this mode."""
        own = {"rank_by": "triplets", "guide": "guided", "steer": "manual", "frame": "manual"}
        idle = [name for name, mode in own.items() if getattr(self, name) and mode != self.chosen_mode]
        free = [axis for axis in AXES if axis not in self._fixed and self.chosen_mode != "properties"]
        idle += [name for name in PositionOptions.model_fields if name[0] in free and getattr(self, name)]
        if self.chosen_mode not in ("triplets", "properties"):  # a projection has no axes to shape
            idle += [name for name in SHAPE_OPTIONS if getattr(self, name)]
        flags = " or ".join(f"--{name.replace('_', '-')}" for name in idle)
        return [f"--mode {self.chosen_mode} does not use {flags} here"] if idle else []
