"""Laying out shape-embedded histograms."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget
from scatterworld.engine.marks.cells import MISSING, Cells, Paint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.allocation import allocate_pixels
from scatterworld.engine.mining.displays.grid import Grid
from scatterworld.scenes.flat import shares
from scatterworld.scenes.lettering import Lettering
from scatterworld.scenes.reporting import tallied

if TYPE_CHECKING:
    from scatterworld.scenes.displays.histograms import Histograms

_GAPPED_FROM, _STRIP_SHARE = 7, 0.22


@dataclass(frozen=True, eq=False)
class HistogramsBoard:
    scene: "Histograms"
    grid: Grid
    paint: Paint
    brushed: Ints | None
    validity: tuple[Floats, Floats] | None
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        scene, grid, (x, y, _), letters = (
            self.scene,
            self.grid,
            self.grid.bins,
            Lettering(self.theme, page.em),
        )
        greatest, ticks = int(grid.supports.max(initial=1)), y.ticks(8)
        if scene.barred:
            ticks = [(at / greatest, name) for at, name in linear_ticks(0, greatest, 6, whole=True)]
        left, below = letters.width([name for _, name in ticks]) + 3 * page.em, 4 * page.em
        room = page.width - left - 2 * page.em, page.height - below - page.em
        pitch = min(room[0] // x.count, room[0] if scene.barred else room[1] // y.count)
        side = scene.cell or max(
            pitch - (pitch >= _GAPPED_FROM) * (1 + pitch // 40), math.ceil(grid.most_filled**0.5)
        )
        pitch = side + (side >= _GAPPED_FROM - 1) * (1 + side // 40)
        width, height = pitch * x.count, room[1] if scene.barred else pitch * y.count
        size = max(page.width, left + width + 2 * page.em), max(page.height, height + below + page.em)
        left, bottom = (
            left + (size[0] - left - width - 2 * page.em) // 2,
            (size[1] - below + page.em + height) // 2,
        )
        rects = np.tile([left, bottom - side, side, side], (len(grid.cells), 1))
        rects[:, :2] += grid.cells * (pitch, -pitch)
        frames, base, tall = [(left, bottom - height, width, height)], bottom, height
        if scene.barred:
            strip = round(_STRIP_SHARE * height)
            base, tall = bottom - strip - page.em, height - strip - page.em
            frames, even = (
                [(left, base - tall, width, tall), (left, bottom - strip, width, strip)],
                rects.copy(),
            )
            even[:, 1], even[:, 3] = bottom - strip, strip
            rects[:, 3] = np.maximum(
                np.rint(tall * grid.supports / greatest), max(-(-grid.most_filled // side), 3)
            )
            rects[:, 1] = base - rects[:, 3]
        elif scene.show_support == "size":
            least = -(-np.count_nonzero(grid.counts, axis=1) // side)
            rects[:, 2] = np.maximum(
                np.rint(side * np.sqrt(grid.supports / greatest)), np.maximum(least, -(-side // 8))
            )
        layers = [self._cells(each) for each in ([rects, even] if scene.barred else [rects])]
        labels = [
            *letters.below(x.ticks(width // (5 * page.em)), left, width, bottom + page.em // 4),
            *letters.beside(ticks, base, tall, left - page.em // 3),
            letters.title(x.column.name, left + width / 2, bottom + 2.6 * page.em, size[0] / 2),
            letters.title(
                "Rows" if scene.barred else y.column.name,
                left - letters.width([n for _, n in ticks]) - 1.5 * page.em,
                base - tall / 2,
                size[1] * 0.8,
                turned=True,
            ),
        ]
        centres = np.append(rects[:, :2] + rects[:, 2:] / 2, [(np.nan, np.nan)], axis=0)

        def under(brush: Brush) -> Mask:
            return np.asarray(np.logical_or.reduce([brush.holds_centres(layer.rects) for layer in layers]))

        def within(brush: Brush) -> Ints:
            held = under(brush)
            return np.flatnonzero(np.append(held, False)[grid.owners] if held.any() else ())

        board = [Cells.plain(frames, self.theme.ink(0.05)), *layers]
        hit_target, report = partial(self._hit_target, layers), partial(self._report, layers[0], side)
        return Board(
            size,
            board,
            labels,
            hit_target,
            within,
            lambda rows: centres[grid.owners[rows]],
            report,
            condition=lambda brush: grid.condition(under(brush)),
        )

    def _cells(self, rects: Ints) -> Cells:
        grid, supports = self.grid, self.grid.supports / self.grid.supports.max(initial=1)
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
                values=np.where(near >= self.scene.validity - 1e-12, medians, MISSING),
                paint=replace(self.paint, scale=len(self.paint.palette)),
                ends=rects[:, 2] * rects[:, 3],
                brushed=shares(None if self.brushed is None else self.brushed.sum(axis=1), grid.supports),
            )
        return replace(
            cells,
            values=np.tile(np.arange(grid.bins[2].count), len(rects)),
            curve=Curve.ROW_SNAKE if self.scene.barred else Curve.COLUMN_SNAKE,
            ends=allocate_pixels(grid.counts, rects[:, 2] * rects[:, 3]).cumsum(axis=1).ravel(),
            counts=grid.bins[2].count,
            brushed=shares(self.brushed, grid.counts),
        )

    def _hit_target(self, layers: list[Cells], across: float, down: float) -> HitTarget | None:
        if (found := next(filter(None, (layer.at(across, down) for layer in layers)), None)) is None:
            return None
        cell, (x, y, z), counts = found[0], self.grid.bins, self.grid.counts[found[0]].tolist()
        brushed = [None] * len(counts) if self.brushed is None else self.brushed[cell].tolist()
        details = [
            (bins.column.name, bins.name(at))
            for bins, at in zip([x, y][: 2 - self.scene.barred], self.grid.cells[cell], strict=False)
        ]
        details += [
            (f"{z.column.name} {z.name(i)}", tallied(n, brushed[i], sum(counts)))
            for i, n in enumerate(counts)
            if n
        ]
        return HitTarget(
            tallied(sum(counts), None),
            details,
            lambda: np.flatnonzero(self.grid.owners == cell),
            condition=lambda: self.grid.condition(np.arange(len(self.grid.cells)) == cell),
        )

    def _report(self, layer: Cells, side: int) -> dict[str, Any]:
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
