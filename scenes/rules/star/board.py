"""The board of star coordinates: the rows as dots, and the axes as spokes that can be dragged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.marks.boards import Board, BoardSpace, Changes, Combine, HitTarget
from scatterworld.engine.marks.strokes import distances_to
from scatterworld.engine.mining.rules.relevance import points_of
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.row_colors import RowColors
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import ColumnAxis
from scatterworld.scenes.rules.distributions import AxisDistribution, Statistic, overlay_values
from scatterworld.scenes.rules.radial import DiscRows, ScaledColumns, circle, disc_in, write_at_tip

_LONGEST = 1.25
"""How far a drag can take an axis's end along x or y. An axis starts with the length 1."""
_REACH = 1 / _LONGEST
"""The share of the disc's radius that an axis of length 1 covers."""


def rows_in_disc(scaled: ScaledColumns, ends: Floats) -> DiscRows:
    """Each row at its sum of the axes, which have these `ends`.

    The rows shrink to fit. The axes do not, so that a dragged one stays under the pointer.
    """
    sums = scaled.values @ ends.astype(np.float32)
    furthest = float(np.abs(sums[scaled.shown]).max(initial=1e-9))
    return DiscRows(sums * np.float32(min(0.99 / furthest, _REACH)), scaled.shown)


@dataclass(frozen=True, eq=False)
class StarBoard:
    """Lays out the dots, the axes and what is drawn over them.

    ends: where each axis ends, axes × 2, with y upward.
    rows: as `rows_in_disc` gives them.
    sets_points: whether pointing at an axis sets a relevance point.
    """

    context: BuildContext
    axes: list[ColumnAxis]
    distributions: list[AxisDistribution]
    ends: Floats
    rows: DiscRows
    row_colors: RowColors
    label: str | None
    statistics: Sequence[Statistic]
    sets_points: bool

    def lay_out(self, space: BoardSpace) -> Board:
        context = self.context
        canvas = Canvas(space, context.theme)
        names = [axis.column.name for axis in self.axes]
        titles = [axis.column.titled() for axis in self.axes]
        centre, radius = disc_in(canvas, titles)
        unit = np.array([1, -1]) * _REACH * radius  # pixels for a length of 1; the board's y runs down
        square = [*(centre - radius), 2 * radius, 2 * radius]
        self.rows.draw(canvas, context, (centre, radius), self.row_colors, [self.label, *names])
        tips = centre + self.ends * unit
        canvas.paths(circle(centre, _REACH * radius), (*canvas.theme.ink(), 40))
        canvas.lines(centre, tips, (*canvas.theme.ink(), 150), 1.3)
        canvas.dots(tips, canvas.theme.ink(), 0.6 * canvas.em)
        for values, color in overlay_values(self.axes, self.distributions, self.statistics):
            corners = centre + (tips - centre) * np.array([[self._share(i, v)] for i, v in enumerate(values)])
            canvas.paths([[*corners, corners[0]]], color, 3)
            canvas.dots(corners, color, 0.45 * canvas.em)
        for point in points_of(context.table, context.relevance):
            if point.column.name in names:
                index = names.index(point.column.name)
                at = self._share(index, point.value)
                low, middle, high = centre + np.outer(
                    np.clip(at + point.distance * np.array([-1, 0, 1]), 0, 1), tips[index] - centre
                )
                canvas.lines(low, high, canvas.theme.ink(), 3.5)
                canvas.dots(
                    [middle] * 2, [canvas.theme.ink(), canvas.accent], [0.9 * canvas.em, 0.62 * canvas.em]
                )
        for index, (name, tip) in enumerate(zip(names, tips, strict=True)):
            hit_target = HitTarget(
                name, [("Drag", "to turn and stretch it")], drag=partial(self._move_tip, index, centre, unit)
            )
            write_at_tip(canvas, titles[index], tip, centre, hit_target)
            canvas.hit_area([*(tip - 0.7 * canvas.em), 1.4 * canvas.em, 1.4 * canvas.em], hit_target)
        if self.sets_points:
            canvas.hit_area(square, partial(self._point_target, centre, tips))
        return canvas.board(report=lambda: {"tips": tips.tolist()})

    def _share(self, index: int, value: float) -> float:
        """How far along an axis a value lies, from 0 at the centre to 1 at the tip."""
        column = self.axes[index].column
        return float(linear_scale(column)(np.array([value])).clip(0, 1)[0])

    def _move_tip(self, index: int, centre: Floats, unit: Floats, to: Floats, _: Combine) -> Changes:
        ends = self.ends.copy()
        ends[index] = np.clip((to - centre) / unit, -_LONGEST, _LONGEST)
        return {"axes": ends.round(4).ravel().tolist()}

    def _point_target(self, centre: Floats, tips: Floats, x: float, y: float) -> HitTarget | None:
        """The relevance point that a click or a drag would set, on an axis within 10 pixels."""
        away = distances_to(np.stack(np.broadcast_arrays(centre, tips), axis=1), (x, y))
        nearest = int(away.argmin())
        axis = self.axes[nearest]
        if away[nearest] > 10 or axis.column.extent is None:
            return None
        spoke = tips[nearest] - centre
        low, high = axis.column.extent

        def place(pixel: Floats) -> float:
            share = np.clip((pixel - centre) @ spoke / max(spoke @ spoke, 1e-9), 0, 1)
            return float(axis.place(low + (high - low) * share)[0])

        start = place(np.array([x, y]))
        set_point = partial(axis.set_point, self.context.relevance, start)
        details = [(axis.text(axis.value(start)), "Click for a relevance point, or drag out its distance")]
        return HitTarget(
            axis.column.name, details, options=set_point(), drag=lambda to, _: set_point(place(to))
        )
