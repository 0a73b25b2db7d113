"""Cells: rectangles whose pixels are dealt out along a curve. Every pixel display is made of them.

A cell is a grid of pixels. It shows a list of entries, such as bins or rows, each of which takes a run of
pixels along the curve. `shaders/cells.glsl` does the same walk on the GPU.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Pixels
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.curves import Curve, curve_index

MISSING = -1.0
"""The value of an entry whose data is missing."""
MOST_TINTS = 8
"""The most brushes that can tint the same cells."""
_MOST_TILES, _MOST_TILES_ACROSS = 40_000, 128
"""The most tiles that rise from one `Cells`, and along one side of a cell."""


@dataclass(frozen=True, eq=False)
class CellPaint:
    """How the values of cells become colours. Only the palette is uploaded; the rest are uniforms.

    scale: the factor from a value to its index in the palette.
    transfer: a power and an intercept, if the values are counts. A count then becomes the grey 255 ×
        intercept × (count / greatest) ^ power, which is looked up in the palette.
    contour: the least and the greatest grey that is highlighted. By default none is.
    empty: the colour where there is no entry or no count, or None to leave that clear.
    missing: the colour of `MISSING` values.
    lightness: the background colour toward which cells of little support fade, or None if they do not.
    faded: the colour toward which unselected entries fade, and how far, from 0 to 1.
    tints: the colour of each brush, if brushes are laid over the entries.
    tinting: the opacity of those tints, or None for the brushed share of each entry.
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
    """A layer of n cells. Arrays by entry hold the entries of one cell after those of another.

    A field with a value for each cell may instead hold one value for all.

    rects: n × (left, top, width, height), in the board's pixels.
    values: each entry's value, or `MISSING`.
    curve: the order in which a cell's pixels are dealt out.
    grids: each cell's columns and rows of pixels.
    ends: for each entry, where its run of pixels ends along the curve. Without them, each has one pixel.
    counts: each cell's number of entries, if there are `ends`.
    lengths: the share of the cell's width that each entry fills, as a bar.
    brushed: for each brush, the share of each entry's rows that it holds: as floats, or in 255ths.
    supports: each cell's support, from 0 to 1, which sets its lightness and how high it rises.
    greatest: each cell's count that the transfer function takes to its top.
    rising: whether whole cells can rise by their support, or tiles of them by their lengths or values.
    images: in place of values, an RGBA image for each cell, one after another. They are interpolated.
    """

    rects: Array
    values: Floats
    paint: CellPaint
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
        """Plain rectangles, with one RGB colour for all or one for each."""
        rects = np.reshape(rects, (-1, 4))
        colors = np.reshape(colors, (-1, 3)).astype(np.uint8)
        # As one number each, colours sort many times sooner than as rows.
        _, firsts, values = np.unique(colors @ (1 << 16, 1 << 8, 1), return_index=True, return_inverse=True)
        palette = colors[firsts]
        return cls(rects, np.resize(values, len(rects)).astype(np.float32), CellPaint(palette))

    @classmethod
    def shaded(cls, rects: Any, images: Pixels) -> "Cells":
        """Rectangles filled with `images`: n × rows × columns × RGB, with the lowest row first."""
        stacked = np.zeros((images.shape[0] * images.shape[1], images.shape[2], 4), np.uint8)
        stacked[..., :3] = images.reshape(-1, *images.shape[2:])
        plain = CellPaint(np.zeros((1, 3), np.uint8))
        return cls(np.reshape(rects, (-1, 4)), np.zeros(1), plain, grids=images.shape[2:0:-1], images=stacked)

    @cached_property
    def spans(self) -> Ints:
        """Each cell's grid and entries, as n × (columns, rows, first entry, number of entries)."""
        spans = np.empty((len(self.rects), 4), np.int32)
        spans[:, :2] = self.grids
        spans[:, 3] = spans[:, 0] * spans[:, 1] if self.ends is None else self.counts
        spans[:, 2] = np.cumsum(spans[:, 3]) - spans[:, 3]
        return spans

    @property
    def tiles(self) -> int:
        """The number of tiles along each side of a risen cell."""
        if self.rising != "tiles":
            return 1
        most = min(
            math.isqrt(_MOST_TILES // max(len(self.rects), 1)),
            _MOST_TILES_ACROSS,
            int(self.spans[:, :2].max()),
        )
        return max(most, 1)

    def at(self, x: float, y: float) -> tuple[int, int | None] | None:
        """The index of the cell at a place on the board and of its entry there, or None if there is no cell.

        The entry is None beyond the cell's last. Of cells that overlap, the last is on top.
        """
        shares = (np.array([x, y]) - self.rects[:, :2]) / np.maximum(self.rects[:, 2:], 1e-9)
        if not len(under := np.flatnonzero(((shares >= 0) & (shares < 1)).all(axis=1))):
            return None
        entry = int(self._entries(under[-1:], *shares[under[-1:]].T)[0])
        return int(under[-1]), None if entry < 0 else entry

    @cached_property
    def boxes(self) -> Floats:
        """The cells or tiles that rise, as k × 5: a rectangle, and a height from 0 to 1."""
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
        """The entry at a share of each given cell's width and height, or -1 beyond that cell's last."""
        columns, rows, firsts, counts = self.spans[cells].astype(np.int64).T
        x, y = (
            np.clip(share * side, 0, side - 1).astype(np.int64)
            for share, side in ((across, columns), (1 - down, rows))
        )
        indices = curve_index(self.curve, x, y, columns, rows)
        if self.ends is None:
            return np.asarray(firsts + indices)
        found = np.searchsorted(self._ends_of_all, cells.astype(np.int64) << 32 | indices, side="right")
        return np.where(found < firsts + counts, found, -1)

    @cached_property
    def _ends_of_all(self) -> Ints:
        """The runs' ends, with their cell's index in the high 32 bits, so one search serves all cells."""
        return np.asarray(
            np.repeat(np.arange(len(self.rects)), self.spans[:, 3]) << 32 | np.asarray(self.ends)
        )
