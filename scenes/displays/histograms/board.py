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
        most_ticks = int(np.clip(space.height // (4 * em), 2, 8))
        if self.shows_bars:
            steps = linear_ticks(0, greatest, min(most_ticks, 6), whole=True)
            ticks = [(at / greatest, name) for at, name in steps]
        else:
            ticks = y.ticks(most_ticks)
        ticks_width = min(font.width([name for _, name in ticks]), space.width // 4)
        airy = min(space.width, space.height) > 36 * em  # whether the margins can be generous
        left, right = ticks_width + (3 if airy else 2) * em, 2 * em if airy else em // 2
        top, below = em, (4 if airy else 3) * em
        room = np.array([space.width - left - right, space.height - below - top])
        sides, pitches = self._sides_and_pitches(room, space.stretch)
        side, counts = int(sides.min()), np.array([x.count, y.count])
        # Cells that need more pixels than there are keep them all, and are drawn smaller.
        reduction = min(float((room / (pitches * counts))[: 1 if self.shows_bars else 2].min()), 1)
        if reduction < 1:
            sides, pitches = np.full(2, side), np.full(2, pitches.min())
            if reduction * pitches[0] >= 3:
                reduction = int(reduction * pitches[0]) / pitches[0]
        width, height = np.rint(pitches * counts * reduction).astype(int).tolist()
        if self.shows_bars:
            height = int(room[1])
        size = space.width, space.height
        left += (int(room[0]) - width) // 2
        bottom = (size[1] - below + top + height) // 2

        # `rects` are from the grid's lower left, in the cells' own pixels.
        rects = np.tile([0, -sides[1], *sides], (len(grid.cells), 1))
        rects[:, :2] += grid.cells * pitches * (1, -1)
        scale = np.array([reduction, 1 if self.shows_bars else reduction] * 2) if reduction < 1 else 1

        def placed(own: Ints) -> Cells:
            return replace(self._cells(own), rects=own * scale + (left, bottom, 0, 0))

        if self.shows_bars:
            strip = round(_STRIP_SHARE * height)
            axis_bottom, axis_height = bottom - strip - em, height - strip - em
            grounds = [
                (left, axis_bottom - axis_height, width, axis_height),
                (left, bottom - strip, width, strip),
            ]
            strip_rects = rects.copy()
            strip_rects[:, 1], strip_rects[:, 3] = -strip, strip
            shortest = max(math.ceil(grid.most_filled / side), 3)  # so that every bin has a pixel
            rects[:, 3] = np.maximum(np.rint(axis_height * grid.supports / greatest), shortest)
            rects[:, 1] = axis_bottom - bottom - rects[:, 3]
            layers = [placed(rects), placed(strip_rects)]
        else:
            axis_bottom, axis_height = bottom, height
            grounds = [(left, bottom - height, width, height)]
            if self.width_by_support:
                # Every bin keeps a pixel, and every cell an eighth of its width.
                wide, high = sides
                narrowest = np.maximum(-(-np.count_nonzero(grid.counts, axis=1) // high), math.ceil(wide / 8))
                rects[:, 2] = np.maximum(np.rint(wide * np.sqrt(grid.supports / greatest)), narrowest)
            layers = [placed(rects)]
        rects = layers[0].rects
        y_title = "Rows" if self.shows_bars else y.column.titled()
        labels = [
            *font.below(x.ticks(width // (5 * em)), left, width, bottom + em // 4),
            *font.beside(ticks, axis_bottom, axis_height, left - em // 3, room=ticks_width),
            font.title(
                x.column.titled(),
                left + width / 2,
                bottom + below - (1.4 if airy else 0.8) * em,
                0.8 * size[0],
            ),
            font.title(
                y_title,
                left - ticks_width - (1.5 if airy else 1.2) * em,
                axis_bottom - axis_height / 2,
                size[1] * 0.8,
                turned=True,
            ),
        ]
        if reduction < 1:
            hints = "Zoom in to see every bin of a cell.", "Zoom in for every bin."
            labels.append(
                font.scaled(0.8).label(hints, left, bottom - height, size[0] - left, 0.55, anchor=(0, 1))
            )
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

    def _sides_and_pitches(self, room: Ints, stretch: float) -> tuple[Ints, Ints]:
        """A cell's width and height, and the distances across and up from one cell to the next, in pixels."""
        x, y, _ = self.grid.bins
        spare = room // (x.count, y.count)
        if self.shows_bars:
            spare[1] = spare[0]
        side = self.side
        if side is None:
            side = int(spare.min())
            if side >= _GAPPED_FROM:
                side -= 1 + side // 40
            side = max(side, math.ceil(self.grid.most_filled**0.5))  # so that every bin has a pixel
        gap = 1 + side // 40 if side + 1 >= _GAPPED_FROM else 0
        sides = np.clip(spare - gap, side, side if self.side else int(stretch * side))
        return sides, sides + gap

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
        """The cells' shorter side, and each cell's bins, rectangle, counts and pixels."""
        grid = self.grid
        columns = {"x": grid.cells[:, 0], "y": grid.cells[:, 1], "rect": layer.rects, "counts": grid.counts}
        columns["pixels"] = allocate_pixels(grid.counts, layer.grids.prod(axis=1))
        if self.validity is not None:
            scale = fit_scale(grid.bins[2].column, "z", None, None)
            columns["valid"] = layer.values != MISSING
            if grid.bins[2].edges is not None:
                columns["median"] = scale.values_at(self.validity[0])
        cells = zip(*(values.tolist() for values in columns.values()), strict=True)
        return {"cell": side, "cells": [dict(zip(columns, cell, strict=True)) for cell in cells]}
