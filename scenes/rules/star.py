"""Kandogan's star coordinates, with the frequency, relevance and statistics of Rodrigues and others."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Board, BoardSpace, Changes, Combine, HitTarget
from scatterworld.engine.marks.strokes import distances_to
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.rules.relevance import points_of
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import featured
from scatterworld.scenes.declaring import Numbers, Words, column, columns_option
from scatterworld.scenes.dots import Dots, row_target
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.inks import RowColors, row_colors_for
from scatterworld.scenes.rules.axes import (
    Axis,
    Overlays,
    Spread,
    overlay_legends,
    overlay_values,
    overlays_option,
    spreads,
)
from scatterworld.scenes.rules.parallel import pointing_actions
from scatterworld.scenes.rules.radial import Shares, circle, disc_in, named_beyond

_GROUP, _LONGEST = "Star coordinates", 1.25
_REACH = 1 / _LONGEST
"""The share of the radius that an axis of length 1 covers."""


class Star(Flat):
    """Each row at the sum of its columns' axes, which can be dragged to turn and stretch them."""

    name: ClassVar[str] = "star"

    columns: Words = columns_option(
        "The axes, clockwise from the top. By default, up to 20 of amounts.", _GROUP
    )
    label: str | None = column("The classes, which colour. Without --columns, it is chosen for you.", _GROUP)
    color: str | None = column("The column that colours the rows instead.", _GROUP)
    axes: Numbers = option(
        "numbers", (), "Where each axis ends: x and y. By default, evenly on the unit circle.", group=_GROUP
    )
    statistics: Overlays = overlays_option(_GROUP)
    pointing: Literal["axes", "relevance"] = option(
        "choice", "axes", "What a drag on an axis sets.", group=_GROUP
    )

    @field_validator("axes")
    @classmethod
    def _short(cls, axes: tuple[float, ...]) -> tuple[float, ...]:
        if any(abs(number) > 100 for number in axes):
            raise ValueError("each must lie between −100 and 100")
        return axes

    def outdated_by(self, name: str, value: object) -> list[str]:
        return [*super().outdated_by(name, value), *["axes"] * (name == "columns")]

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        label = scene.label or (None if self.columns else Chooser(table, where).label([]))
        names = chosen_columns(
            table, self.columns, lambda: Chooser(table, where).amounts(3, [label or ""]), 20, (1, 60)
        )
        if len(self.axes) not in (0, 2 * len(names)):
            raise ScatterworldError(
                f"axes has {len(self.axes)} numbers, and {len(names)} columns need {2 * len(names)}"
            )
        return scene.replace(columns=names, label=label)

    def build(self, context: BuildContext) -> SceneOutput:
        shares = context.memo((self.columns, context.where), partial(Shares.of, context, self.columns))
        turns = 2 * np.pi * np.arange(len(self.columns)) / max(len(self.columns), 3)
        ends = (
            np.reshape(self.axes, (-1, 2)) if self.axes else np.column_stack([np.sin(turns), np.cos(turns)])
        )
        points = context.memo((shares, self.axes), lambda: shares.values @ ends.astype(np.float32))
        row_colors = row_colors_for(
            context, self.color or featured(context.table) or self.label, tuple(self.palette)
        )
        axes = [Axis.of(context, name) for name in self.columns]
        own = spreads(context, axes, chosen=True)
        board = _StarBoard(self, context, axes, own, ends, points, shares, row_colors)
        actions = pointing_actions(self.pointing, context) | (
            {"Even axes": {"axes": ()}} if self.axes else {}
        )
        report = [
            {"column": a.column.name, "end": end, **s.report(a)}
            for a, end, s in zip(axes, ends.round(6).tolist(), own, strict=True)
        ]
        legends = [*row_colors.legends, *overlay_legends(self.statistics)]
        return self.output(
            context, board.lay_out, legends, lambda: {"axes": report}, shares.notices, actions, shares.shown
        )


@dataclass(frozen=True, eq=False)
class _StarBoard:
    scene: Star
    context: BuildContext
    axes: list[Axis]
    spreads: list[Spread]
    ends: Floats
    points: Floats
    shares: Shares
    row_colors: RowColors

    def lay_out(self, page: BoardSpace) -> Board:
        """The rows shrink to fit. The axes do not, so that a dragged one stays under the pointer."""
        drawing, context, names = Drawing(page, self.context.theme), self.context, self.scene.columns
        centre, radius = disc_in(drawing, names)
        unit, square = np.array([1, -1]) * _REACH * radius, [*(centre - radius), 2 * radius, 2 * radius]
        furthest = float(np.abs(self.points[self.shares.shown]).max(initial=1e-9))
        dots = Dots(
            centre + self.points * (unit * min(0.99 / _REACH / furthest, 1)).astype(np.float32),
            self.shares.shown,
        )
        dots.draw(drawing, square, self.row_colors, context.selected, context.unselected)
        drawing.answer(
            square, lambda x, y: row_target(context.table, dots.nearest(x, y), [self.scene.label, *names])
        )
        tips = centre + self.ends * unit
        drawing.paths(circle(centre, _REACH * radius), (*drawing.theme.ink(), 40))
        drawing.lines(centre, tips, (*drawing.theme.ink(), 150), 1.3)
        drawing.dots(tips, drawing.theme.ink(), 0.6 * drawing.em)
        for values, color in overlay_values(self.axes, self.spreads, self.scene.statistics):
            corners = centre + (tips - centre) * np.array([[self._share(i, v)] for i, v in enumerate(values)])
            drawing.paths([[*corners, corners[0]]], color, 3)
            drawing.dots(corners, color, 0.45 * drawing.em)
        for point in points_of(context.table, context.relevance):
            if point.column.name in names:
                at = self._share(index := names.index(point.column.name), point.value)
                low, middle, high = centre + np.outer(
                    np.clip(at + point.distance * np.array([-1, 0, 1]), 0, 1), tips[index] - centre
                )
                drawing.lines(low, high, drawing.theme.ink(), 3.5)
                drawing.dots(
                    [middle] * 2, [drawing.theme.ink(), drawing.accent], [0.9 * drawing.em, 0.62 * drawing.em]
                )
        for index, (name, tip) in enumerate(zip(names, tips, strict=True)):
            hit_target = HitTarget(
                name, [("Drag", "to turn and stretch it")], drag=partial(self._dragged, index, centre, unit)
            )
            drawing.write(named_beyond(drawing, name, tip, centre), hit_target)
            drawing.answer([*(tip - 0.7 * drawing.em), 1.4 * drawing.em, 1.4 * drawing.em], hit_target)
        if self.scene.pointing == "relevance":
            drawing.answer(square, partial(self._pointed, centre, tips))
        return drawing.board(within=dots.within, places=dots.places, report=lambda: {"tips": tips.tolist()})

    def _share(self, index: int, value: float) -> float:
        column = self.axes[index].column
        return float(linear_scale(column)(np.array([value])).clip(0, 1)[0])

    def _dragged(self, index: int, centre: Floats, unit: Floats, to: Floats, _: Combine) -> Changes:
        ends = self.ends.copy()
        ends[index] = np.clip((to - centre) / unit, -_LONGEST, _LONGEST)
        return {"axes": ends.round(4).ravel().tolist()}

    def _pointed(self, centre: Floats, tips: Floats, x: float, y: float) -> HitTarget | None:
        away = distances_to(np.stack(np.broadcast_arrays(centre, tips), axis=1), (x, y))
        axis, way = self.axes[int(away.argmin())], tips[away.argmin()] - centre
        if away.min() > 10 or axis.column.extent is None:
            return None
        low, high = axis.column.extent

        def place(at: Floats) -> float:
            return float(
                axis.place(low + (high - low) * np.clip((at - centre) @ way / max(way @ way, 1e-9), 0, 1))[0]
            )

        pointed = partial(axis.pointed, self.context.relevance, start := place(np.array([x, y])))
        details = [(axis.text(axis.value(start)), "Click for a relevance point, or drag out its distance")]
        return HitTarget(axis.column.name, details, options=pointed(), drag=lambda to, _: pointed(place(to)))
