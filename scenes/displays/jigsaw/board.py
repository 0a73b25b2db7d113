"""The board of jigsaw maps: a grid of squares, each with its column's name and score."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget
from scatterworld.engine.marks.cells import CellPaint, Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve, square_indices
from scatterworld.engine.mining.displays.jigsaw import SCORED_SIDE
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.displays.jigsaw.maps import JigsawMap
from scatterworld.scenes.displays.row_order import RowOrder, counts_by_run

_SIDES = 4, 8, 16, 32, 64, 128, 256, 512, 1024
"""The sides that a map may have, in its own pixels. The curves need a power of two."""
_SMALLEST_MAP = 32
_WELL_FILLED = 0.75, 0.92
"""A map that would fill less of its room, alone or in a pane, is stretched to uneven pixels."""
GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class JigsawBoard:
    """Lays out the maps, and finds the rows behind their pixels.

    order: the table's rows, in the order of the curve.
    selected: the ranks of the selected rows in that order, or None if there is no selection.
    shows_dissimilarity: whether a grey image of its dissimilarity stands beside each map.
    """

    table: Table
    maps: Sequence[JigsawMap]
    order: RowOrder
    curve: Curve
    paint: CellPaint
    selected: Ints | None
    shows_dissimilarity: bool
    theme: Theme

    @property
    def rows(self) -> Ints:
        return self.order.rows

    def lay_out(self, space: BoardSpace) -> Board:
        """Where the maps would be too small to bear their names, the last are left out."""
        font = Font(self.theme, space.em).scaled(1 if len(self.maps) <= 20 else 0.8)
        smallest = _SMALLEST_MAP if space.stretch == 1 else 4 * font.size
        if self._grid(space, font, len(self.maps))[1] >= smallest:
            return self._laid_out(space, font)
        above = space._replace(height=space.height - font.line)
        count = next(
            (n for n in range(len(self.maps), 1, -1) if self._grid(above, font, n)[1] >= smallest), 1
        )
        board = replace(self, maps=self.maps[:count])._laid_out(above, font)
        size = space.width, space.height
        note = font.note(f"Room for {count} of {len(self.maps)} columns", size)
        return replace(board, size=size, labels=[*board.labels, note])

    def _grid(self, space: BoardSpace, font: Font, count: int) -> tuple[int, int]:
        """How many of `count` maps to put in each line, and the board's pixels along the side of each."""
        gap, across = space.em // 2, np.arange(1, count + 1)
        by_width = (space.width - gap) // across // (1 + self.shows_dissimilarity) - gap
        sides = np.minimum(by_width, (space.height - gap) // -(-count // across) - font.line - 2)
        return int(sides.argmax()) + 1, int(sides.max())

    def _laid_out(self, space: BoardSpace, font: Font) -> Board:
        count = len(self.maps)
        images = 2 if self.shows_dissimilarity else 1
        gap = space.em // 2
        across, room = self._grid(space, font, count)
        side, shown_side = self._sides(room, _WELL_FILLED[space.stretch > 1])
        pitch = np.array([images * (shown_side + gap), shown_side + font.line + 2])
        extent = pitch * (across, math.ceil(count / across))
        size = np.maximum(extent + gap, (space.width, space.height))
        line, position = np.divmod(range(count), across)
        corners = (size - extent + (gap, 0)) // 2 + pitch * np.column_stack([position, line])
        rects = np.column_stack([np.add(corners, (0, font.line)), np.full((count, 2), shown_side)])

        scores = np.array([each.score for each in self.maps])
        relative = (scores - scores.min()) / np.ptp(scores) if np.ptp(scores) else np.ones(count)
        score_width = font.width(["0.00 "]) if shown_side > 6 * font.size and count > 1 else 0
        labels = []
        for each, score, (left, top) in zip(self.maps, relative, corners.tolist(), strict=True):
            y = top + font.line / 2
            labels.append(
                font.title(each.column.name, left, y, images * shown_side - score_width, anchor=(0, 0.5))
            )
            words = f"{score:.2f}" if score_width else ""
            labels.append(font.label(words, left + pitch[0] - gap, y, shown_side, 0.6, anchor=(1, 0.5)))

        cells = self._cells(rects, side) if len(self.rows) else Cells.plain(rects, self.theme.ink(0.05))
        layers = [cells]
        if self.shows_dissimilarity:
            values = np.ravel([each.aligned_dissimilarity(self.curve) for each in self.maps])
            paint = CellPaint(GREYS, 255 / (float(values.max()) or 1))
            beside = np.add(rects, (shown_side + gap, 0, 0, 0))
            layers.append(Cells(beside, values, paint, Curve.DOWN, (SCORED_SIDE, SCORED_SIDE)))
        report = {
            "side": side,
            "maps": {each.column.name: rect for each, rect in zip(self.maps, rects.tolist(), strict=True)},
        }
        return Board(
            (int(size[0]), int(size[1])),
            layers,
            labels,
            partial(self._hit_target, cells, side),
            partial(self._within, cells, side),
            partial(self._places, cells, side),
            lambda: report,
        )

    def _sides(self, room: int, least_share: float) -> tuple[int, int]:
        """A map's side in its own pixels and in the board's, given the most that the latter may be."""
        fitting = [side for side in _SIDES if side <= room]
        # Of the sides that give each row a pixel, take the one whose whole multiple fills most of the room.
        ample = [side for side in fitting if side * side >= len(self.rows)] or fitting[-1:]
        side = max(ample, key=lambda side: (room // side * side, side))
        enlarged = room // side * side
        return side, enlarged if enlarged >= least_share * room else room

    def _cells(self, rects: Ints, side: int) -> Cells:
        regions, values = zip(*(each.regions(side) for each in self.maps), strict=True)
        ends = np.concatenate([each.ends for each in regions], dtype=np.int32)
        counts = list(map(len, values))
        cells = Cells(
            rects, np.concatenate(values), self.paint, self.curve, (side, side), ends, counts, rising="tiles"
        )
        if self.selected is None:
            return cells
        # With equal areas all maps have the same regions, so the selection is counted once.
        distinct = regions[:1] if self.maps[0].weights is None else regions
        by_map = [np.diff(each.firsts, append=len(self.rows)) for each in distinct]
        selected = np.concatenate([counts_by_run(self.selected, own) for own in by_map])
        sizes = np.concatenate(by_map)
        return replace(
            cells,
            brushed=np.tile(np.asarray(selected_shares(selected, sizes)), len(regions) // len(distinct)),
        )

    def _hit_target(self, cells: Cells, side: int, x: float, y: float) -> HitTarget | None:
        if not len(self.rows) or (found := cells.at(x, y)) is None or found[1] is None:
            return None
        pointed = self.maps[found[0]]
        region = found[1] - cells.spans[found[0], 2]
        start, stop = np.append(pointed.regions(side)[0].firsts, len(self.rows))[region : region + 2]
        rows = self.rows[start:stop]
        values = pointed.column.values[rows]
        values = values[~np.isnan(values)]
        if not len(values):
            words = "missing"
        elif len(rows) == 1 or pointed.column.kind != "number":
            words = pointed.column.text(values[0])
        else:
            words = f"{values.mean():.6g} on average"
        details = [(pointed.column.name, words), ("Noise dissimilarity", f"{pointed.score:.4f}")]
        number = self.table.number(rows[0])
        if len(rows) == 1:
            return HitTarget(f"Row {number:,}", details, lambda: rows, int(rows[0]))
        return HitTarget(f"{len(rows):,} rows, from row {number:,}", details, lambda: rows)

    def _within(self, cells: Cells, side: int, brush: Brush) -> Ints:
        """The rows whose region, in any map, has a pixel under a brush."""
        if not len(self.rows):
            return self.rows
        held = np.zeros(len(self.rows), bool)
        centres = (np.arange(side) + 0.5) / side
        for index in np.flatnonzero(brush.touches(cells.rects)).tolist():
            left, top, width, _ = cells.rects[index]
            regions = self.maps[index].regions(side)[0]
            under = brush.holds(*np.meshgrid(left + width * centres, top + width * centres))
            owners = np.searchsorted(regions.ends, square_indices(self.curve, side)[under], side="right")
            touched = np.bincount(owners, minlength=len(regions.ends)) > 0
            held |= np.repeat(touched, np.diff(regions.firsts, append=len(self.rows)))
        return self.rows[held]

    def _places(self, cells: Cells, side: int, rows: Ints) -> Floats:
        """Where some rows are on the board: at the last pixel of their region in the first map."""
        if not len(self.rows):
            return np.full((len(rows), 2), np.nan)
        regions = self.maps[0].regions(side)[0]
        ranks = self.order.ranks[rows]
        along_curve = regions.ends[np.searchsorted(regions.firsts, ranks, side="right") - 1] - 1
        ys, xs = np.divmod(np.argsort(square_indices(self.curve, side), axis=None)[along_curve], side)
        places = cells.rects[0, :2] + (np.column_stack([xs, ys]) + 0.5) * cells.rects[0, 2] / side
        return np.where(ranks[:, None] < 0, np.nan, places)
