"""Rows as dots on a board: round while they are few, and binned into pixels once they are many."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Brush, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.mining.displays.counting import row_numbers
from scatterworld.scenes.common.row_colors import STEPS, RowColors
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import split_by

MOST_ROUND = 20_000
"""The most rows that get a disc each."""
_NEAR = 7
"""How many pixels from a dot a pointer still finds it."""


@dataclass(frozen=True, eq=False)
class Dots:
    """A dot for each row that is `shown`. `points` is n × 2, in the board's pixels, for all of the table."""

    points: Floats
    shown: Mask
    _bins: dict[tuple[int, ...], tuple[Ints, Ints]] = field(default_factory=dict)

    def layers(
        self, rect: Sequence[int], colors: RowColors, context: BuildContext, em: int
    ) -> list[Cells | Strokes]:
        """The marks of the dots, which lie in `rect`, on a board whose text is `em` pixels high."""
        selected = None if context.highlighted is None else context.highlighted & self.shown
        count = np.count_nonzero(self.shown if selected is None or context.unselected != "hide" else selected)
        if count > MOST_ROUND:
            return [self._binned(rect, colors, context.theme, int(count), selected)]
        backdrop, lit = split_by(selected, self.shown, context.unselected)
        # A dot is about half as wide as the gap between evenly spread rows.
        size = float(np.clip(0.45 * rect[2] / (count + 1) ** 0.5, 2, 0.55 * em))
        lit = colors.in_order(lit)
        growth = 0.6 + 0.7 * (colors.indices[lit] // STEPS) / STEPS if colors.stressed else 1
        faint, strong = self.points[backdrop], self.points[lit]
        return [
            Strokes.between(faint, faint, context.theme.ink(0.2), 0.8 * size),
            Strokes.between(strong, strong, colors.colors(lit)[:, :3], size * growth),
        ]

    def within(self, brush: Brush) -> Ints:
        """The numbers of the rows whose dots an outline holds."""
        rows = np.flatnonzero(self.shown)
        return rows[brush.holds(*self.points[rows].T)]

    def places(self, rows: Ints) -> Floats:
        """n × 2: where each of some rows is, or NaN if it is not shown."""
        return np.where(self.shown[rows, None], self.points[rows], np.nan)

    def nearest(self, x: float, y: float) -> int | None:
        """The row whose dot is nearest to a pointer, if any is near."""
        near = np.flatnonzero((np.abs(self.points[:, 0] - x) < _NEAR) & self.shown)
        away = np.hypot(*(self.points[near] - (x, y)).T)
        return int(near[away.argmin()]) if len(near) and away.min() < _NEAR else None

    def _binned(
        self, rect: Sequence[int], colors: RowColors, theme: Theme, count: int, selected: Mask | None
    ) -> Cells:
        """An image in which a bin has the mean colour of its rows, stronger with the log of their number.

        `count` rows are drawn. Those of them that are not `selected` make a faint backdrop.
        """
        step = max(round(0.8 * rect[2] / count**0.5), 1)  # a bin's side, in pixels
        across, down = max(rect[2] // step, 2), max(rect[3] // step, 2)
        bins, totals = self._in_bins(rect, across, down)
        lit = row_numbers(self.shown if selected is None else selected)
        counts, means = colors.in_bins(lit, bins, across * down)
        image = np.tile(np.array(theme.background, np.uint8), (across * down, 1))
        if count > len(lit):
            image[totals > counts] = theme.ink(0.16)
        filled = np.flatnonzero(counts)
        strength = 0.55 + 0.45 * np.log(counts[filled, None]) / np.log(max(counts.max(), 2))
        image[filled] = image[filled] + strength * (means - image[filled])
        return Cells.shaded(rect, image.reshape(1, down, across, 3))

    def _in_bins(self, rect: Sequence[int], across: int, down: int) -> tuple[Ints, Ints]:
        """Each row's bin in a grid over `rect`, and each bin's rows that show. The last result is cached."""
        if (known := self._bins.get(key := (*rect, across, down))) is None:
            left, top, width, height = rect
            x, y = self.points.T  # `fmax` takes NaN to 0
            bins = np.fmin(np.fmax((x - left) * (across / width), 0), across - 1).astype(np.uint32)
            bins += across * np.fmin(np.fmax((top + height - y) * (down / height), 0), down - 1).astype(
                np.uint32
            )
            known = bins, np.bincount(bins[self.shown], minlength=across * down)
            self._bins.clear()
            self._bins[key] = known
        return known


def row_target(table: Table, row: int | None, names: Sequence[str | None]) -> HitTarget | None:
    """What a pointer finds at a row's mark: its values in some columns. A click selects the row."""
    if row is None:
        return None
    columns = map(table.column, dict.fromkeys(filter(None, names)))
    details = [(column.name, column.shown(row)) for column in columns]
    return HitTarget(f"Row {table.number(row):,}", details, lambda: np.array([row]), row)
