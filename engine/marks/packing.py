"""Putting glyphs in the order and form that the renderer draws them in.

Glyphs are sorted along a Morton curve, so that each run of `CHUNK` is compact and can be culled whole.
The order depends on the glyphs alone and not on the order of the rows, so no picture does either.
Glyphs with a time are first cut into bands of it, so that most chunks lie wholly outside a window.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask, Pixels, Vec3, vec3
from scatterworld.engine.marks.glyphs import Glyphs
from scatterworld.engine.marks.motion import Moment, Motion

CHUNK = 64
SEEDS = 24_000
_BAND_BITS = 5
GHOST = 1 << 15
"""The bit of a style that marks a ghost."""


class Layer(IntEnum):
    """Solid glyphs hide what is behind them. The veil holds the translucent ones and the ghosts."""

    NONE = 0
    SOLID = 1
    VEIL = 2


@dataclass(frozen=True)
class Hit:
    """A glyph that was pointed at."""

    row: int
    position: Vec3
    size: float
    ghost: bool
    item: bool = False
    """Whether `row` numbers one of its scene's items, and not a row of the table."""


@dataclass(frozen=True, eq=False)
class PackedGlyphs:
    """`count` glyphs in slots, padded to whole chunks with slots in no layer.

    geometry: slots × (x, y, z, half size).
    style: from the low bit, 15 for the colour, 1 for a ghost, 8 for brightness and 8 for opacity.
    form: from the low bit, 8 for the shape, 8 for the pattern and 16 for the turn; None if all are alike.
    bounds: 2 × chunks × 4: centres, then half extents with the greatest half size of a glyph.
    seeds: for each layer, slots spread evenly through the space that it fills.
    items: whether `rows` number things of the scene's own, such as pages, and not the table's rows.
    """

    count: int
    geometry: Floats
    style: Ints
    form: Ints | None
    shapes: tuple[int, ...]
    turned: bool
    palette: Pixels
    rows: Ints
    layers: Ints
    bounds: Floats
    seeds: dict[Layer, Ints]
    motion: Motion
    items: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def places(self, moment: Moment, slots: Any = slice(None)) -> Floats:
        return self.motion.take(slots).placed(self.geometry[slots, :3], moment)

    def shown(self, moment: Moment, slots: Any = slice(None)) -> Mask:
        timed = Motion(self.motion.turns).take(slots)
        return np.asarray((self.layers[slots] != Layer.NONE) & timed.shown(moment))

    def live_chunks(self, moment: Moment) -> Mask:
        """Whether each chunk may have a glyph in the window of time."""
        return np.ones(len(self) // CHUNK, bool) if self.motion.turns is None else moment.holds(*self._spans)

    @cached_property
    def _spans(self) -> tuple[Ints, Ints]:
        turns = np.reshape(np.asarray(self.motion.turns), (-1, CHUNK))
        return turns.min(axis=1), turns.max(axis=1)

    def chunk_radii(self, moment: Moment) -> Floats:
        """Of spheres about the chunks' centres that hold their glyphs."""
        extents = self.bounds[1]
        return np.asarray(np.linalg.norm(extents[:, :3] + self.motion.reach(moment), axis=1) + extents[:, 3])

    def glyph(self, slot: int, moment: Moment) -> Hit:
        places = self.places(moment, [slot])
        size = 2 * float(self._radii(moment, [slot], places)[0])
        return Hit(int(self.rows[slot]), vec3(places[0]), size, bool(self.style[slot] & GHOST), self.items)

    def _radii(self, moment: Moment, slots: Any, places: Floats) -> Floats:
        if moment.clearing is None:
            return np.asarray(self.geometry[slots, 3])
        distances = np.linalg.norm(places - moment.clearing[0], axis=1) / moment.clearing[1]
        return np.asarray(self.geometry[slots, 3] * np.minimum(distances, 1) ** 0.75)

    def along(self, origin: Vec3, direction: Vec3, slack: float, moment: Moment) -> list[Hit]:
        """The first solid or translucent glyph on a unit ray, and the first ghost, taking them as spheres.

        If the ray meets none, it takes the one that it misses by the least angle, within `slack` radians.
        """

        def misses(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
            offsets = centres - np.array(origin, np.float32)
            ahead = np.einsum("ij,j->i", offsets, np.array(direction, np.float32))
            return ahead, np.linalg.norm(offsets - np.outer(ahead, direction), axis=1) - radii

        radii = self.chunk_radii(moment)
        ahead, miss = misses(self.bounds[0, :, :3], radii)
        chunks = np.flatnonzero(
            (miss <= slack * (ahead + radii)) & (ahead > -radii) & self.live_chunks(moment)
        )
        slots = slots_of(chunks)
        places = self.places(moment, slots)
        ahead, miss = misses(places, radii := self._radii(moment, slots, places))
        near = (miss <= slack * ahead) & (ahead > radii) & self.shown(moment, slots)
        slots = slots[near][np.lexsort((ahead[near], np.maximum(miss[near], 0) / ahead[near]))]
        ghosts = self.style[slots] & GHOST > 0
        return [self.glyph(slot, moment) for slot in (*slots[~ghosts][:1], *slots[ghosts][:1])]

    def moved(self, offset: Vec3) -> "PackedGlyphs":
        geometry = self.geometry + np.array([*offset, 0], np.float32)
        return replace(self, geometry=geometry, bounds=_chunk_bounds(geometry))


def slots_of(chunks: Ints) -> Ints:
    return np.ravel(chunks[:, None] * CHUNK + np.arange(CHUNK))


def pack(glyphs: Glyphs) -> PackedGlyphs:
    """Pack one or more glyphs."""
    count = len(glyphs)
    opacity = _byte(glyphs.opacity)
    style = _bits(glyphs.color) | _bits(glyphs.ghost) * GHOST | _byte(glyphs.brightness) << 16 | opacity << 24
    turn = _bits(np.rint(np.asarray(glyphs.turn) % 360 * (65536 / 360))) & 0xFFFF
    form = _bits(glyphs.shape) | _bits(glyphs.pattern) << 8 | turn << 16
    radius = np.asarray(np.divide(glyphs.size, 2), np.float32)
    moves = [
        part for array in glyphs.motion.arrays.values() for part in array.view(np.uint32).reshape(count, -1).T
    ]
    order, cells = _spatial_order(
        glyphs.positions, glyphs.motion.turns, [style, form, radius.view(np.uint32), *moves]
    )
    order = np.append(order, np.full(-count % CHUNK, order[-1]))

    def in_slots(values: Any) -> Array:
        return np.asarray(values)[order] if np.ndim(values) else np.full(len(order), values)

    geometry = np.empty((len(order), 4), np.float32)
    geometry[:, :3] = np.take(glyphs.positions, order, axis=0)
    geometry[:, 3] = in_slots(radius)
    veiled = (opacity < 255) | np.asarray(glyphs.ghost)
    layers = in_slots((Layer.SOLID + veiled.astype(np.uint8)).astype(np.uint8) * (opacity > 0))
    layers[count:] = Layer.NONE
    shapes = tuple(int(shape) for shape in np.flatnonzero(np.bincount(np.ravel(glyphs.shape))))
    return PackedGlyphs(
        count=count,
        geometry=geometry,
        style=in_slots(style),
        form=in_slots(form) if len(shapes) > 1 or np.any(form >> 8) else None,
        shapes=shapes,
        turned=bool(np.any(turn)),
        palette=glyphs.palette,
        rows=in_slots(glyphs.rows),
        layers=layers,
        bounds=_chunk_bounds(geometry),
        seeds={layer: _seeds(cells, np.flatnonzero(layers == layer)) for layer in (Layer.SOLID, Layer.VEIL)},
        motion=glyphs.motion.take(order),
    )


def _bits(values: Any) -> Array:
    return np.asarray(values).astype(np.uint32)


def _byte(shares: Any) -> Array:
    return _bits(np.rint(np.clip(shares, 0, 1) * 255))


def _spatial_order(positions: Floats, turns: Ints | None, looks: list[Array]) -> tuple[Ints, Ints]:
    """The order along the Morton curve, and the 48-bit codes in that order. `looks` settle ties."""
    steps = np.arange(1 << 16, dtype=np.uint64)
    spread = np.zeros_like(steps)
    for bit in range(16):
        spread |= (steps >> np.uint64(bit) & np.uint64(1)) << np.uint64(3 * bit)
    columns = [np.ascontiguousarray(positions[:, axis], np.float32) for axis in range(3)]
    side = max(float(np.ptp(column)) for column in columns)
    codes = np.zeros(len(positions), np.uint64)
    for axis, column in enumerate(columns):
        cells = ((column - column.min()) * np.float32(65535 / max(side, 1e-20))).astype(np.uint16)
        codes |= (spread << np.uint64(axis))[cells]
    if turns is not None:
        counts = np.bincount(turns)
        bands = (((np.cumsum(counts) - counts) << _BAND_BITS) // len(turns)).astype(np.uint64)
        codes = codes >> np.uint64(_BAND_BITS) | (bands << np.uint64(48 - _BAND_BITS))[turns]
    order = np.argsort(codes)
    codes = codes[order]
    same = codes[1:] == codes[:-1]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    members = order[tied]
    digest = np.zeros(len(tied), np.uint64)
    for values in [column.view(np.uint32) for column in columns] + [look for look in looks if look.ndim]:
        digest = (digest ^ digest >> np.uint64(29) ^ values[members]) * np.uint64(0x9E3779B97F4A7C15)
    group = np.cumsum(np.diff(codes[tied], prepend=codes[tied[:1]]) != 0).astype(np.uint64)
    order[tied] = members[np.argsort(group << np.uint64(36) | digest >> np.uint64(28))]
    return order, codes


def _chunk_bounds(geometry: Floats) -> Floats:
    low = high = geometry.reshape(-1, CHUNK, 4)
    while (half := low.shape[1] // 2) > 0:  # halving is many times faster than reducing a middle axis
        low, high = np.minimum(low[:, :half], low[:, half:]), np.maximum(high[:, :half], high[:, half:])
    bounds = np.stack([(low[:, 0] + high[:, 0]) / 2, (high[:, 0] - low[:, 0]) / 2])
    bounds[1, :, 3] = high[:, 0, 3]
    return bounds


def _seeds(codes: Ints, slots: Ints) -> Ints:
    """One slot from each occupied cell of an octree, as deep as `SEEDS` allows. Outliers are kept."""
    if len(slots) > SEEDS:
        own = codes[slots]
        novelty = np.append(np.uint64(1 << 48), own[1:] ^ own[:-1])
        slots = slots[np.sort(np.argpartition(novelty, -SEEDS)[-SEEDS:])]
    return slots.astype(np.int32)
