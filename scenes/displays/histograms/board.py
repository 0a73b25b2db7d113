"""The board of shape-embedded histograms. A cell's support is its number of rows."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget
from scatterworld.engine.marks.cells import MISSING, CellPaint, Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.allocation import allocate_pixels
from scatterworld.engine.mining.displays.histogram_grid import HistogramGrid
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.formatting import row_count_text

_GAPPED_FROM = 7
"""The pitch, in pixels, from which cells have gaps between them."""
_STRIP_SHARE = 0.22
"""The share of the height, under the bars, for a strip that shows them all equally high."""


@dataclass(frozen=True, eq=False)
class HistogramsBoard:
    """Lays out the grid or the bars, and finds the rows behind their cells.

    brushed: the selected rows' counts, cells × bins of z, or None if there is no selection.
    validity: in that view, each cell's median as a place from 0 to 1, and the share of its rows near it.
    least_validity: the least such share of a valid cell.
    side: a cell's side in pixels, or None for the largest that fits.
    """

    grid: HistogramGrid
    paint: CellPaint
    brushed: Ints | None
    validity: tuple[Floats, Floats] | None
    least_validity: float
    shows_bars: bool
    width_by_support: bool
    side: int | None
    theme: Theme

    def lay_out(self, space: BoardSpace) -> Board:
        grid, em = self.grid, space.em
        x, y, _ = grid.bins
        font = Font(self.theme, em)
        greatest = int(grid.supports.max(initial=1))
        if self.shows_bars:
            ticks = [(at / greatest, name) for at, name in linear_ticks(0, greatest, 6, whole=True)]
        else:
            ticks = y.ticks(8)
        ticks_width = font.width([name for _, name in ticks])
        left, below = ticks_width + 3 * em, 4 * em
        room_across, room_up = space.width - left - 2 * em, space.height - below - em
        side, pitch = self._side_and_pitch(room_across, room_up)
        width = pitch * x.count
        height = room_up if self.shows_bars else pitch * y.count
        size = max(space.width, left + width + 2 * em), max(space.height, height + below + em)
        left += (size[0] - left - width - 2 * em) // 2
        bottom = (size[1] - below + em + height) // 2

        rects = np.tile([left, bottom - side, side, side], (len(grid.cells), 1))
        rects[:, :2] += grid.cells * (pitch, -pitch)
        if self.shows_bars:
            strip = round(_STRIP_SHARE * height)
            axis_bottom, axis_height = bottom - strip - em, height - strip - em
            grounds = [
                (left, axis_bottom - axis_height, width, axis_height),
                (left, bottom - strip, width, strip),
            ]
            strip_rects = rects.copy()
            strip_rects[:, 1], strip_rects[:, 3] = bottom - strip, strip
            shortest = max(math.ceil(grid.most_filled / side), 3)  # so that every bin has a pixel
            rects[:, 3] = np.maximum(np.rint(axis_height * grid.supports / greatest), shortest)
            rects[:, 1] = axis_bottom - rects[:, 3]
            layers = [self._cells(rects), self._cells(strip_rects)]
        else:
            axis_bottom, axis_height = bottom, height
            grounds = [(left, bottom - height, width, height)]
            if self.width_by_support:
                # Every bin keeps a pixel, and every cell an eighth of its width.
                narrowest = np.maximum(-(-np.count_nonzero(grid.counts, axis=1) // side), math.ceil(side / 8))
                rects[:, 2] = np.maximum(np.rint(side * np.sqrt(grid.supports / greatest)), narrowest)
            layers = [self._cells(rects)]
        y_title = "Rows" if self.shows_bars else y.column.name
        labels = [
            *font.below(x.ticks(width // (5 * em)), left, width, bottom + em // 4),
            *font.beside(ticks, axis_bottom, axis_height, left - em // 3),
            font.title(x.column.name, left + width / 2, bottom + 2.6 * em, size[0] / 2),
            font.title(
                y_title,
                left - ticks_width - 1.5 * em,
                axis_bottom - axis_height / 2,
                size[1] * 0.8,
                turned=True,
            ),
        ]
        # A row that is in no cell has an owner one past the last, which indexes what is appended.
        centres = np.append(rects[:, :2] + rects[:, 2:] / 2, [(np.nan, np.nan)], axis=0)

        def under(brush: Brush) -> Mask:
            return np.asarray(np.logical_or.reduce([brush.holds_centres(layer.rects) for layer in layers]))

        def within(brush: Brush) -> Ints:
            held = under(brush)
            return np.flatnonzero(np.append(held, False)[grid.owners] if held.any() else ())

        return Board(
            size,
            [Cells.plain(grounds, self.theme.ink(0.05)), *layers],
            labels,
            partial(self._hit_target, layers),
            within,
            lambda rows: centres[grid.owners[rows]],
            partial(self._report, layers[0], side),
            condition=lambda brush: grid.condition(under(brush)),
        )

    def _side_and_pitch(self, room_across: int, room_up: int) -> tuple[int, int]:
        """A cell's side, and the distance from one cell to the next, in pixels."""
        x, y, _ = self.grid.bins
        side = self.side
        if side is None:
            room = room_across // x.count
            if not self.shows_bars:
                room = min(room, room_up // y.count)
            if room >= _GAPPED_FROM:
                room -= 1 + room // 40
            side = max(room, math.ceil(self.grid.most_filled**0.5))  # so that every bin has a pixel
        gap = 1 + side // 40 if side + 1 >= _GAPPED_FROM else 0
        return side, side + gap

    def _cells(self, rects: Ints) -> Cells:
        """A histogram of z in each rectangle or, in the validity view, the one colour of its median."""
        grid = self.grid
        supports = grid.supports / grid.supports.max(initial=1)
        cells = Cells(
            rects,
            np.empty(0),
            self.paint,
            Curve.COLUMN_SNAKE,
            rects[:, 2:],
            supports=supports,
            rising="cells",
        )
        if self.validity is not None:
            medians, near = self.validity
            return replace(
                cells,
                values=np.where(near >= self.least_validity - 1e-12, medians, MISSING),
                paint=replace(self.paint, scale=len(self.paint.palette)),
                ends=rects[:, 2] * rects[:, 3],
                brushed=selected_shares(
                    None if self.brushed is None else self.brushed.sum(axis=1), grid.supports
                ),
            )
        return replace(
            cells,
            values=np.tile(np.arange(grid.bins[2].count), len(rects)),
            curve=Curve.ROW_SNAKE if self.shows_bars else Curve.COLUMN_SNAKE,
            ends=allocate_pixels(grid.counts, rects[:, 2] * rects[:, 3]).cumsum(axis=1).ravel(),
            counts=grid.bins[2].count,
            brushed=selected_shares(self.brushed, grid.counts),
        )

    def _hit_target(self, layers: list[Cells], across: float, down: float) -> HitTarget | None:
        if (found := next(filter(None, (layer.at(across, down) for layer in layers)), None)) is None:
            return None
        cell = found[0]
        x, y, z = self.grid.bins
        counts = self.grid.counts[cell].tolist()
        brushed = [None] * len(counts) if self.brushed is None else self.brushed[cell].tolist()
        x_bin, y_bin = self.grid.cells[cell]
        details = [(x.column.name, x.name(x_bin))]
        if not self.shows_bars:
            details.append((y.column.name, y.name(y_bin)))
        details += [
            (f"{z.column.name} {z.name(i)}", row_count_text(n, brushed[i], sum(counts)))
            for i, n in enumerate(counts)
            if n
        ]
        return HitTarget(
            row_count_text(sum(counts), None),
            details,
            lambda: np.flatnonzero(self.grid.owners == cell),
            condition=lambda: self.grid.condition(np.arange(len(self.grid.cells)) == cell),
        )

    def _report(self, layer: Cells, side: int) -> dict[str, Any]:
        """The cells' side, and each cell's bins, rectangle, counts and pixels."""
        grid = self.grid
        columns = {"x": grid.cells[:, 0], "y": grid.cells[:, 1], "rect": layer.rects, "counts": grid.counts}
        columns["pixels"] = allocate_pixels(grid.counts, layer.rects[:, 2] * layer.rects[:, 3])
        if self.validity is not None:
            scale = fit_scale(grid.bins[2].column, "z", None, None)
            columns["valid"] = layer.values != MISSING
            if grid.bins[2].edges is not None:
                columns["median"] = scale.values_at(self.validity[0])
        cells = zip(*(values.tolist() for values in columns.values()), strict=True)
        return {"cell": side, "cells": [dict(zip(columns, cell, strict=True)) for cell in cells]}
