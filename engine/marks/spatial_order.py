"""Sorting glyphs into slots along a Morton curve, so that each chunk of them is compact and is culled whole.

This is the slow part of building a cloud. It depends on the glyphs' places alone, so it outlives every change
of their attributes, of a filter and of a selection. Glyphs with a time are first cut into bands of it, so
that most chunks lie wholly outside a window.

Where two glyphs are equally deep, the higher slot shows. So that no picture depends on the order of the
table's rows, glyphs at one and the same place are ordered by their attributes: see `SpatialOrder.untied`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Vec3
from scatterworld.engine.marks.animation import STILL, GlyphMotion

CHUNK = 64
"""The slots in a chunk."""
SEEDS = 24_000
"""The most slots in an even sample of a cloud."""
EVEN: Vec3 = 1.0, 1.0, 1.0
"""The stretch of positions that are drawn in about the proportions in which they are stored."""
_BAND_BITS = 5
"""Glyphs with a time are cut into 2 to this power bands."""
_MOST_BOXES = 128
_ROUNDING = 3e-7
"""Chunks' boxes are this much wider than their glyphs, so that they still hold them when stretched."""


@dataclass(frozen=True, eq=False)
class SlotSwaps:
    """A permutation of a few slots: each of `slots` gets what was in the same entry of `sources`."""

    slots: Ints
    sources: Ints

    def __call__(self, values: Array) -> Array:
        swapped = values.copy()
        swapped[self.slots] = values[self.sources]
        return swapped


@dataclass(frozen=True, eq=False)
class SpatialOrder:
    """An order of glyphs along a Morton curve, and all that follows from their places alone.

    count: the number of glyphs. The last is repeated to fill its chunk, and the copies are never drawn.
    indices: for each slot, where its glyph's values are in the arrays that it came from.
    positions: slots × 4: x, y, z, and a 0 that fills the GPU's texel.
    motion: the time ranks and columns of each slot, which count as part of its place.
    bounds: 2 × chunks × 4: the centres of the chunks' boxes, and then their half extents.
    coarseness: for each glyph, a number that rises with the largest octree cell in which it comes first.
    seeds: up to `SEEDS` slots, spread evenly through the space that the glyphs fill.
    tied, groups: the slots of glyphs that share their place with another, and a rising number for each place.
    """

    count: int
    indices: Ints
    positions: Floats
    motion: GlyphMotion
    bounds: Floats
    coarseness: Ints
    seeds: Ints
    tied: Ints
    groups: Ints
    _coarse_first: dict[tuple[int, int], Ints] = field(default_factory=dict)

    @classmethod
    def of(
        cls, positions: Floats, indices: Ints, motion: GlyphMotion = STILL, stretch: Vec3 = EVEN
    ) -> "SpatialOrder":
        """Sort one or more glyphs, given their n × 3 positions, their n indices and their motion.

        Chunks are compact once the positions are multiplied by `stretch`.
        """
        count = len(positions)
        columns = [np.ascontiguousarray(column, np.float32) for column in positions.T]
        stretched = [
            own if by == 1 else own * np.float32(by) for own, by in zip(columns, stretch, strict=True)
        ]
        codes = morton_codes(stretched, motion.time_ranks)
        del stretched
        order = np.argsort(codes)
        codes = codes[order]
        # Glyphs in one cell of the curve are ordered by a hash of their exact place.
        crowded, cells = _runs(codes[1:] == codes[:-1])
        members = order[crowded]
        digests = _digest(array[members] for array in (*columns, *motion.arrays.values()))
        by_digest = _sorted_within(cells, digests)
        order[crowded] = members[by_digest]
        digests = digests[by_digest]
        tied, groups = _runs((digests[1:] == digests[:-1]) & (cells[1:] == cells[:-1]))

        order = np.append(order, np.full(-count % CHUNK, order[-1]))
        placed = np.zeros((len(order), 4), np.float32)
        placed[:, :3] = np.take(positions, order, axis=0)
        coarseness = _coarseness(codes)
        # A float's exponent and first three bits are nearly its logarithm, which keeps the order in 16 bits.
        log_coarseness = (coarseness.astype(np.float32).view(np.uint32) >> 20).astype(np.uint16)
        return cls(
            count=count,
            indices=indices[order],
            positions=placed,
            motion=motion.take(order),
            bounds=_chunk_bounds(placed),
            coarseness=log_coarseness,
            seeds=_coarsest(coarseness),
            tied=crowded[tied],
            groups=groups,
        )

    def __len__(self) -> int:
        return len(self.indices)

    def untied(self, attributes: Sequence[Array]) -> SlotSwaps | None:
        """The swaps that order the glyphs at each shared place by a hash of their attributes.

        The attributes are arrays by slot. The result is None if the glyphs at each such place look alike, so
        that their order cannot be seen.
        """
        unlike = np.zeros(max(len(self.tied) - 1, 0), bool)
        for values in attributes:
            own = values.take(self.tied, axis=0)
            differs = own[1:] != own[:-1]
            unlike |= differs.any(axis=1) if differs.ndim > 1 else differs
        unlike &= self.groups[1:] == self.groups[:-1]
        if not unlike.any():
            return None
        # Only the places that hold unlike glyphs are sorted.
        mixed = np.zeros(self.groups[-1] + 1, bool)
        mixed[self.groups[1:][unlike]] = True
        chosen = mixed[self.groups]
        slots = self.tied[chosen]
        digests = _digest(values.take(slots, axis=0) for values in (self.positions, *attributes))
        return SlotSwaps(slots, slots[_sorted_within(self.groups[chosen], digests)])

    @cached_property
    def boxes(self) -> Floats:
        """2 × k × 3: the least and the greatest corners of up to 128 boxes that hold all positions."""
        centres, extents = self.bounds[..., :3].astype(np.float64)
        starts = np.arange(0, len(centres), -(-len(centres) // _MOST_BOXES))
        return np.stack(
            [np.minimum.reduceat(centres - extents, starts), np.maximum.reduceat(centres + extents, starts)]
        )

    @cached_property
    def spans(self) -> Ints:
        """The least and the greatest time rank in each chunk, as chunks × 2. The glyphs must have a time."""
        time_ranks = np.reshape(np.asarray(self.motion.time_ranks), (-1, CHUNK))
        return np.column_stack([time_ranks.min(axis=1), time_ranks.max(axis=1)])

    def coarse_first(self, part: slice) -> Ints:
        """A part's slots, counted from its first, so ordered that any prefix is spread evenly in space.

        A prefix keeps every outlier, and thins out only where glyphs are crowded, and so mostly hidden.
        """
        if (key := (part.start, part.stop)) not in self._coarse_first:
            self._coarse_first[key] = np.argsort(~self.coarseness[part], kind="stable").astype(np.uint32)
        return self._coarse_first[key]


def slots_of(chunks: Ints) -> Ints:
    """All the slots of some chunks."""
    return np.ravel(chunks[:, None] * CHUNK + np.arange(CHUNK))


def morton_codes(columns: Sequence[Floats], time_ranks: Ints | None) -> Ints:
    """Each glyph's 48-bit Morton code, from its x, y and z within the cube around them all.

    If the glyphs have a time, the top bits hold its band.
    """
    # A table that spreads the 16 bits of a coordinate to every third bit.
    steps = np.arange(1 << 16, dtype=np.uint64)
    spread = np.zeros_like(steps)
    for bit in range(16):
        spread |= (steps >> np.uint64(bit) & np.uint64(1)) << np.uint64(3 * bit)
    side = max(float(np.ptp(column)) for column in columns)
    codes = np.zeros(len(columns[0]), np.uint64)
    for axis, column in enumerate(columns):
        cells = ((column - column.min()) * np.float32(65535 / max(side, 1e-20))).astype(np.uint16)
        codes |= (spread << np.uint64(axis))[cells]
    if time_ranks is not None:
        # Bands hold about equal numbers of glyphs. They take the top bits, and the finest bits are dropped.
        counts = np.bincount(time_ranks)
        bands = (((np.cumsum(counts) - counts) << _BAND_BITS) // len(time_ranks)).astype(np.uint64)
        codes = codes >> np.uint64(_BAND_BITS) | (bands << np.uint64(48 - _BAND_BITS))[time_ranks]
    return codes


def spread_evenly(codes: Ints) -> Ints:
    """The indices of up to `SEEDS` Morton codes: one from each cell of an octree, as deep as that allows."""
    order = np.argsort(codes)
    return np.asarray(order[_coarsest(_coarseness(codes[order]))])


def _coarseness(codes: Ints) -> Ints:
    """The bits in which each of some sorted Morton codes differs from the one before.

    The higher the top bit, the larger the octree cell that the code is the first in.
    """
    return np.append(np.uint64(1 << 48), codes[1:] ^ codes[:-1])


def _coarsest(coarseness: Ints) -> Ints:
    """The indices of the `SEEDS` greatest values, in rising order."""
    if len(coarseness) <= SEEDS:
        return np.arange(len(coarseness), dtype=np.int32)
    return np.sort(np.argpartition(coarseness, -SEEDS)[-SEEDS:]).astype(np.int32)


def _runs(same: Array) -> tuple[Ints, Ints]:
    """The indices of the items that lie in runs of two or more, and the number of each one's run.

    `same` says of each item but the last whether it equals the next.
    """
    follows = np.append(False, same)
    members = np.flatnonzero(np.append(same, False) | follows).astype(np.int32)
    return members, np.cumsum(~follows[members], dtype=np.int32)


def _digest(arrays: Iterable[Array]) -> Ints:
    """A 64-bit hash of each row of some arrays of 32-bit numbers."""
    digests: Array = np.zeros(1, np.uint64)
    for array in arrays:
        for words in np.atleast_2d(array.view(np.uint32).T):
            digests = (digests ^ digests >> np.uint64(29) ^ words) * np.uint64(0x9E3779B97F4A7C15)
    return digests


def _sorted_within(groups: Ints, digests: Ints) -> Ints:
    """The order that keeps rising `groups` in place, and sorts each by its digests' top 34 bits."""
    return np.argsort(groups.astype(np.uint64) << np.uint64(34) | digests >> np.uint64(30))


def _chunk_bounds(positions: Floats) -> Floats:
    """The centres and half extents of the chunks' boxes, as 2 × chunks × 4."""
    low = high = positions.reshape(-1, CHUNK, 4)
    while (half := low.shape[1] // 2) > 0:  # halving is many times faster than reducing a middle axis
        low, high = np.minimum(low[:, :half], low[:, half:]), np.maximum(high[:, :half], high[:, half:])
    return np.stack([(low[:, 0] + high[:, 0]) / 2, (high[:, 0] - low[:, 0]) / 2 + np.float32(_ROUNDING)])
