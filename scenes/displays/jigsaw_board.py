"""Each column's jigsaw map, and laying the maps out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget
from scatterworld.engine.marks.cells import MISSING, Cells, Paint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve, square_indices
from scatterworld.engine.mining.displays.jigsaw import SCORED_SIDE, Regions, dissimilarity, weights_of
from scatterworld.scenes.flat import shares
from scatterworld.scenes.lettering import Lettering

_SIDES, _SMALLEST_MAP = (4, 8, 16, 32, 64, 128, 256, 512, 1024), 32
_WELL_FILLED = 0.75
"""A map whose pixels would fill less of its room than this is stretched, though they are then uneven."""
GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class JigsawMap:
    """`places` and `weights` are in the order of the curve. `unlike` is each pixel's dissimilarity."""

    column: Column
    places: Floats
    weights: Floats | None
    unlike: Floats
    _dealt: dict[int, tuple[Regions, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, column: Column, rows: Ints, curve: Curve, weighted: bool) -> "JigsawMap":
        values = column.values[rows]
        places = linear_scale(column)(values).astype(np.float32)
        weights = weights_of(values) if weighted else None
        indices, colors = square_indices(curve, SCORED_SIDE), palettes.ramp((), 256, False)
        return cls(column, places, weights, dissimilarity(places, weights, indices, colors))

    @property
    def score(self) -> float:
        return float(self.unlike.mean())

    def unlike_in_place(self, curve: Curve) -> Floats:
        """`unlike`, with the gaps of missing rows opened again."""
        if self.weights is not None or not (present := ~np.isnan(self.places)).any():
            return self.unlike
        indices = square_indices(curve, SCORED_SIDE)
        along, rows = (
            self.unlike.ravel()[np.argsort(indices, axis=None)],
            indices * len(present) // indices.size,
        )
        closed = (present.cumsum() - present)[rows] + indices * len(present) / indices.size % 1
        return np.asarray(
            along.take((closed * along.size / present.sum()).astype(int), mode="clip") * present[rows]
        )

    def dealt(self, side: int) -> tuple[Regions, Floats]:
        """The regions of a map of that side, and their values."""
        if (known := self._dealt.get(side)) is None:
            regions = Regions.of(len(self.places), side**2, self.weights)
            known = self._dealt[side] = (
                regions,
                np.nan_to_num(regions.means(self.places), nan=MISSING).astype("f4"),
            )
        return known


@dataclass(frozen=True, eq=False)
class JigsawBoard:
    table: Table
    maps: Sequence[JigsawMap]
    rows: Ints
    curve: Curve
    paint: Paint
    selected: Mask | None
    paired: bool
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        count, wide, gap = len(self.maps), 1 + self.paired, page.em // 2
        letters = Lettering(self.theme, page.em if count <= 20 else max(round(0.8 * page.em), 10))

        def room(across: int) -> int:
            return min(
                (page.width - gap) // across // wide - gap,
                (page.height - gap) // -(-count // across) - letters.line - 2,
            )

        most = max(*map(room, range(1, count + 1)), _SMALLEST_MAP)
        fitting = [side for side in _SIDES if side <= most]
        side = max(
            [s for s in fitting if s * s >= len(self.rows)] or fitting[-1:], key=lambda s: (most // s * s, s)
        )
        shown = most // side * side
        shown = shown if shown >= _WELL_FILLED * most else most
        across = max(range(1, count + 1), key=room)
        across = across if room(across) >= shown else round((2 * count / wide) ** 0.5)
        pitch, down = np.array([wide * (shown + gap), shown + letters.line + 2]), -(-count // across)
        size = np.maximum(pitch * (across, down) + gap, page[:2])
        corners = (size - pitch * (across, down) + (gap, 0)) // 2 + pitch * np.column_stack(
            np.divmod(range(count), across)[::-1]
        )
        rects = np.column_stack([np.add(corners, (0, letters.line)), np.full((count, 2), shown)])
        scores = np.array([each.score for each in self.maps])
        goodness, labels = (scores - scores.min()) / (np.ptp(scores) or 1) + (not np.ptp(scores)), []
        for each, good, (left, top) in zip(self.maps, goodness, corners.tolist(), strict=True):
            spare, y = (
                letters.width(["0.00 "]) * (shown > 6 * letters.size and count > 1),
                top + letters.line / 2,
            )
            labels.append(letters.title(each.column.name, left, y, wide * shown - spare, anchor=(0, 0.5)))
            labels.append(
                letters.label(
                    f"{good:.2f}" * bool(spare), left + pitch[0] - gap, y, shown, 0.6, anchor=(1, 0.5)
                )
            )
        layers = (
            [Cells.plain(rects, self.theme.ink(0.05))] if not len(self.rows) else [self._cells(rects, side)]
        )
        if self.paired:
            unlike = np.ravel([each.unlike_in_place(self.curve) for each in self.maps])
            paint, beside = (
                Paint(GREYS, 255 / (float(unlike.max()) or 1)),
                np.add(rects, (shown + gap, 0, 0, 0)),
            )
            layers.append(Cells(beside, unlike, paint, Curve.DOWN, (SCORED_SIDE, SCORED_SIDE)))
        report = {
            "side": side,
            "maps": {each.column.name: rect for each, rect in zip(self.maps, rects.tolist(), strict=True)},
        }
        finders = (partial(find, layers[0], side) for find in (self._hit_target, self._within, self._places))
        return Board((int(size[0]), int(size[1])), layers, labels, *finders, lambda: report)  # type: ignore[arg-type, call-arg]

    def _cells(self, rects: Ints, side: int) -> Cells:
        regions, values = zip(*(each.dealt(side) for each in self.maps), strict=True)
        ends, counts = np.concatenate([each.ends for each in regions], dtype=np.int32), list(map(len, values))
        cells = Cells(
            rects, np.concatenate(values), self.paint, self.curve, (side, side), ends, counts, rising="tiles"
        )
        if self.selected is None:
            return cells
        own = regions[:1] if self.maps[0].weights is None else regions
        chosen = np.concatenate([np.add.reduceat(self.selected, each.firsts, dtype=np.int32) for each in own])
        sizes = np.concatenate([np.diff(each.firsts, append=len(self.rows)) for each in own])
        return replace(cells, brushed=np.tile(np.asarray(shares(chosen, sizes)), len(regions) // len(own)))

    def _hit_target(self, cells: Cells, side: int, x: float, y: float) -> HitTarget | None:
        if not len(self.rows) or (found := cells.at(x, y)) is None or found[1] is None:
            return None
        own, entry = self.maps[found[0]], found[1] - cells.spans[found[0], 2]
        rows = self.rows[slice(*np.append(own.dealt(side)[0].firsts, len(self.rows))[entry : entry + 2])]
        values = own.column.values[rows]
        values = values[~np.isnan(values)]
        shown = (
            "missing"
            if not len(values)
            else own.column.text(values[0])
            if len(rows) == 1 or own.column.kind != "number"
            else f"{values.mean():.6g} on average"
        )
        title = (
            f"Row {self.table.number(rows[0]):,}"
            if len(rows) == 1
            else f"{len(rows):,} rows, from row {self.table.number(rows[0]):,}"
        )
        details = [(own.column.name, shown), ("Noise dissimilarity", f"{own.score:.4f}")]
        return HitTarget(title, details, lambda: rows, int(rows[0]) if len(rows) == 1 else None)

    def _within(self, cells: Cells, side: int, brush: Brush) -> Ints:
        held, steps = np.zeros(len(self.rows), bool), (np.arange(side) + 0.5) / side
        for index in np.flatnonzero(brush.touches(cells.rects)).tolist() if len(self.rows) else ():
            (left, top, width, _), regions = cells.rects[index], self.maps[index].dealt(side)[0]
            along = square_indices(self.curve, side)[
                brush.holds(*np.meshgrid(left + width * steps, top + width * steps))
            ]
            entries = (
                np.bincount(np.searchsorted(regions.ends, along, side="right"), minlength=len(regions.ends))
                > 0
            )
            held |= np.repeat(entries, np.diff(regions.firsts, append=len(self.rows)))
        return self.rows[held]

    def _places(self, cells: Cells, side: int, rows: Ints) -> Floats:
        """In the first map."""
        if not len(self.rows):
            return np.full((len(rows), 2), np.nan)
        regions, order = self.maps[0].dealt(side)[0], np.argsort(self.rows, kind="stable")
        ranks = order.take(np.searchsorted(self.rows, rows, sorter=order), mode="clip")
        pixels = np.argsort(square_indices(self.curve, side), axis=None)[
            regions.ends[np.searchsorted(regions.firsts, ranks, side="right") - 1] - 1
        ]
        return np.asarray(
            cells.rects[0, :2]
            + (np.column_stack(np.divmod(pixels, side)[::-1]) + 0.5) * cells.rects[0, 2] / side
        )
