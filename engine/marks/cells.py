"""Cells: rectangles whose pixels are dealt out along a curve. Every pixel display is made of them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Pixels
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.curves import Curve, curve_index

MISSING = -1.0
MOST_TINTS = 8
_MOST_TILES, _MOST_TILES_ACROSS = 40_000, 128


@dataclass(frozen=True, eq=False)
class Paint:
    """How values become colours. None of it but the palette is uploaded.

    scale: from a value to its place in the palette.
    transfer: a power and an intercept, if values are counts. They give greys from 0 to 255, for the palette.
    contour: the least and greatest grey that is highlighted.
    empty: the colour where there is no entry or no count, or None to leave that clear.
    lightness: the ground toward which cells of little support fade, if they do.
    faded: the colour toward which the unselected turn, and how far.
    tints: the colour of each brush, if they lie over the entries, at the opacity `tinting` or their share.
    """

    palette: Pixels
    scale: float = 1.0
    transfer: tuple[float, float] | None = None
    contour: tuple[float, float] = (1, 0)
    empty: RGB | None = None
    missing: RGB = (0, 0, 0)
    lightness: RGB | None = None
    faded: tuple[RGB, float] = ((0, 0, 0), 0)
    tints: tuple[RGB, ...] = ()
    tinting: float | None = None


@dataclass(frozen=True, eq=False)
class Cells:
    """n cells, whose entries follow one another. What is given once holds for all.

    rects: n × (left, top, width, height), in the board's pixels.
    values: each entry's, or `MISSING`.
    grids: each cell's columns and rows of pixels.
    ends: for each entry, where its run of pixels ends along the curve. Without them, each has one pixel.
    counts: each cell's entries, if there are `ends`.
    lengths: the share of the cell's width that each entry fills.
    brushed: for each brush, the share of each entry's rows that it holds: as floats, or in 255ths.
    supports: from 0 to 1, for lightness and for rising.
    greatest: each cell's count that the transfer function takes to its top.
    rising: whether whole cells can rise by their support, or tiles of them by their lengths or values.
    images: in place of values, the cells' own RGBA, one after another, which blends from entry to entry.
    """

    rects: Array
    values: Floats
    paint: Paint
    curve: Curve = Curve.ROWS
    grids: Any = (1, 1)
    ends: Ints | None = None
    counts: Any = 1
    lengths: Floats | None = None
    brushed: Array | None = None
    supports: Any = 1.0
    greatest: Any = 1.0
    rising: Literal["cells", "tiles"] | None = None
    images: Pixels | None = None

    @classmethod
    def plain(cls, rects: Any, colors: Any) -> "Cells":
        """Rectangles of one colour, or each of its own."""
        rects, palette = np.reshape(rects, (-1, 4)), np.reshape(colors, (-1, 3)).astype(np.uint8)
        palette, values = np.unique(palette, axis=0, return_inverse=True)
        return cls(rects, np.resize(values, len(rects)).astype(np.float32), Paint(palette))

    @classmethod
    def shaded(cls, rects: Any, images: Pixels) -> "Cells":
        """Each rectangle filled by one of n × rows × columns × RGB, with the lowest row first."""
        stacked = np.zeros((images.shape[0] * images.shape[1], images.shape[2], 4), np.uint8)
        stacked[..., :3] = images.reshape(-1, *images.shape[2:])
        plain = Paint(np.zeros((1, 3), np.uint8))
        return cls(np.reshape(rects, (-1, 4)), np.zeros(1), plain, grids=images.shape[2:0:-1], images=stacked)

    @cached_property
    def spans(self) -> Ints:
        """n × (columns, rows, first entry, entries)."""
        spans = np.empty((len(self.rects), 4), np.int32)
        spans[:, :2] = self.grids
        spans[:, 3] = spans[:, 0] * spans[:, 1] if self.ends is None else self.counts
        spans[:, 2] = np.cumsum(spans[:, 3]) - spans[:, 3]
        return spans

    @property
    def tiles(self) -> int:
        """How many ways each side of a risen cell is cut."""
        most = min(
            math.isqrt(_MOST_TILES // max(len(self.rects), 1)),
            _MOST_TILES_ACROSS,
            int(self.spans[:, :2].max()),
        )
        return max(most, 1) if self.rising == "tiles" else 1

    def at(self, x: float, y: float) -> tuple[int, int | None] | None:
        """The cell at a place on the board, if there is one, and its entry there."""
        shares = (np.array([x, y]) - self.rects[:, :2]) / np.maximum(self.rects[:, 2:], 1e-9)
        if not len(under := np.flatnonzero(((shares >= 0) & (shares < 1)).all(axis=1))):
            return None
        entry = int(self._entries(under[-1:], *shares[under[-1:]].T)[0])
        return int(under[-1]), None if entry < 0 else entry

    @cached_property
    def boxes(self) -> Floats:
        """What rises: rectangles, each with its height from 0 to 1."""
        if self.rising != "tiles":
            return np.column_stack([self.rects, np.broadcast_to(self.supports, len(self.rects))])
        cells, down, across = np.mgrid[: len(self.rects), : self.tiles, : self.tiles].reshape(3, -1)
        entries = self._entries(cells, (across + 0.5) / self.tiles, (down + 0.5) / self.tiles)
        heights = np.maximum(self.values[entries], 0) * (entries >= 0)
        if self.lengths is not None:
            heights = self.lengths[entries] * (entries >= 0) * (across / self.tiles < self.lengths[entries])
        if self.paint.transfer is not None:
            shares = heights / np.broadcast_to(self.greatest, len(self.rects))[cells]
            heights = self.paint.transfer[1] * shares ** self.paint.transfer[0] * (shares > 0)
        sides = self.rects[cells, 2:] / self.tiles
        return np.column_stack(
            [self.rects[cells, :2] + sides * np.column_stack([across, down]), sides, heights]
        )

    def _entries(self, cells: Ints, across: Floats, down: Floats) -> Ints:
        """At shares of some cells' sides, or -1 beyond a cell's last."""
        columns, rows, firsts, counts = self.spans[cells].astype(np.int64).T
        x, y = (
            np.clip(share * side, 0, side - 1).astype(np.int64)
            for share, side in ((across, columns), (1 - down, rows))
        )
        indices = curve_index(self.curve, x, y, columns, rows)
        if self.ends is None:
            return np.asarray(firsts + indices)
        found = np.searchsorted(self._ranked_ends, cells.astype(np.int64) << 32 | indices, side="right")
        return np.where(found < firsts + counts, found, -1)

    @cached_property
    def _ranked_ends(self) -> Ints:
        return np.asarray(
            np.repeat(np.arange(len(self.rects)), self.spans[:, 3]) << 32 | np.asarray(self.ends)
        )
