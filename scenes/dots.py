"""Rows as dots on a board: round while they are few, and binned into pixels once they are many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Brush, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.inks import STEPS, RowColors, split_by

MOST_ROUND, _NEAR = 20_000, 7


@dataclass(frozen=True, eq=False)
class Dots:
    """`points` are in the board's pixels, for every row of the table. Those that are `shown` are finite."""

    points: Floats
    shown: Mask

    def draw(
        self,
        drawing: Drawing,
        rect: Sequence[int],
        row_colors: RowColors,
        selected: Mask | None,
        unselected: str,
    ) -> None:
        backdrop, lit = split_by(None if selected is None else selected & self.shown, self.shown, unselected)
        if len(backdrop) + len(lit) > MOST_ROUND:
            drawing.layers.append(self._binned(drawing, rect, row_colors, backdrop, lit))
            return
        size = float(np.clip(0.45 * rect[2] / (len(backdrop) + len(lit) + 1) ** 0.5, 2, 0.55 * drawing.em))
        lit = row_colors.in_order(lit)
        drawing.dots(self.points[backdrop], drawing.theme.ink(0.2), 0.8 * size)
        growth = 0.6 + 0.7 * (row_colors.indices[lit] // STEPS) / STEPS if row_colors.stressed else 1
        drawing.dots(self.points[lit], row_colors.colors(lit)[:, :3], size * growth)

    def within(self, brush: Brush) -> Ints:
        rows = np.flatnonzero(self.shown)
        return rows[brush.holds(*self.points[rows].T)]

    def places(self, rows: Ints) -> Floats:
        return np.where(self.shown[rows, None], self.points[rows], np.nan)

    def nearest(self, x: float, y: float) -> int | None:
        near = np.flatnonzero((np.abs(self.points[:, 0] - x) < _NEAR) & self.shown)
        away = np.hypot(*(self.points[near] - (x, y)).T)
        return int(near[away.argmin()]) if len(near) and away.min() < _NEAR else None

    def _binned(
        self, drawing: Drawing, rect: Sequence[int], row_colors: RowColors, backdrop: Ints, lit: Ints
    ) -> Cells:
        """A bin has the mean colour of its rows, and is stronger the more they are."""
        left, top, width, height = rect
        step = max(round(0.8 * width / (len(backdrop) + len(lit)) ** 0.5), 1)
        across, down = max(width // step, 2), max(height // step, 2)
        x, y = np.nan_to_num(self.points.T)
        bins = np.clip((x - left) * (across / width), 0, across - 1).astype(np.int32)
        bins += across * np.clip((top + height - y) * (down / height), 0, down - 1).astype(np.int32)
        image = np.tile(np.array(drawing.theme.background, np.uint8), (across * down, 1))
        image[bins[backdrop]] = drawing.theme.ink(0.16)
        counts = np.bincount(own := bins[lit], minlength=len(image))
        filled = np.flatnonzero(counts)
        colors = row_colors.means(lit, (np.cumsum(counts > 0) - 1)[own], len(filled))
        strength = 0.55 + 0.45 * np.log(counts[filled, None]) / np.log(max(counts.max(), 2))
        image[filled] = image[filled] + strength * (colors - image[filled])
        return Cells.shaded(rect, image.reshape(1, down, across, 3))


def row_target(table: Table, row: int | None, names: Sequence[str | None]) -> HitTarget | None:
    if row is None:
        return None
    columns = map(table.column, dict.fromkeys(filter(None, names)))
    details = [(c.name, c.shown(row)) for c in columns]
    return HitTarget(f"Row {table.number(row):,}", details, lambda: np.array([row]), row)
