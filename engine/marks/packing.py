"""Glyphs in the form that the GPU holds them: a few arrays by slot, and the numbers that give them meaning.

Each array is made and uploaded only when what it comes from has changed. `shaders/glyph.glsl` reads them on
the GPU, and the methods here do the same for picks, outlines and sound.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntFlag
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask, Pixels, Vec3, vec3
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.glyphs import ATTRIBUTES, Attribute, Glyphs, Transfer
from scatterworld.engine.marks.motion import STILL, AnimationUniforms, Motion
from scatterworld.engine.marks.ordering import (
    CHUNK,
    SEEDS,
    SpatialOrder,
    morton_codes,
    slots_of,
    spread_evenly,
)
from scatterworld.engine.memo import Memo

Unselected = Literal["ghost", "grey", "hide"]
_OPAQUE = 254.5 / 255
"""The least opacity of a solid glyph."""
_ALL = slice(None)


class Kind(IntFlag):
    """How a glyph is drawn. Ghosts only give context: they show as one faint layer, however many overlap."""

    SOLID = 1
    TRANSLUCENT = 2
    GHOST = 4


SEE_THROUGH = Kind.TRANSLUCENT | Kind.GHOST
LAYERS = Kind.SOLID, SEE_THROUGH
"""The kinds that share a visibility buffer: the solid layer, and the front layer of all the others."""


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
class Selection:
    """Which slots are `chosen`, and how the others look: as ghosts or plain glyphs of a colour, or hidden."""

    chosen: Mask
    others: Unselected
    color: RGB


@dataclass(frozen=True, eq=False)
class PackedGlyphs:
    """Glyphs in the slots of a spatial order.

    rows: the table's row in each slot.
    values: for each attribute that varies, a 32-bit float for each slot, which its transfer turns into it.
    transfers: for every attribute. One that does not vary is its transfer's offset.
    shapes: the indices of the shapes that may occur.
    kept: which slots a filter leaves, or None for all.
    stretch, shift: a glyph rests at shift + stretch × its position in the order, axis by axis.
    clip: the least and greatest position in the order that is drawn, if an axis's range leaves any out.
    items: whether `rows` number things of the scene's own, such as pages, and not the table's rows.
    """

    order: SpatialOrder
    rows: Ints
    values: Mapping[Attribute, Floats]
    transfers: Mapping[Attribute, Transfer]
    palette: Pixels
    shapes: tuple[int, ...]
    motion: Motion = STILL
    kept: Mask | None = None
    selection: Selection | None = None
    stretch: Vec3 = (1.0, 1.0, 1.0)
    shift: Vec3 = (0.0, 0.0, 0.0)
    clip: tuple[Vec3, Vec3] | None = None
    items: bool = False

    def __len__(self) -> int:
        return len(self.order)

    def moved(self, offset: Vec3) -> "PackedGlyphs":
        return replace(self, shift=vec3(np.add(self.shift, offset)))

    def homes(self, slots: Any = _ALL) -> Floats:
        """Where glyphs rest, in world units."""
        return self._in_world(self.order.positions[slots, :3])

    def places(self, moment: AnimationUniforms, slots: Any = _ALL) -> Floats:
        return self.motion.take(slots).placed(self.homes(slots), moment)

    def radii(self, slots: Any = _ALL) -> Floats:
        """Half sizes at rest, in world units."""
        if "area" not in self.values:
            return np.full(len(self.rows[slots]), self.largest_radius, np.float32)
        return np.sqrt(self.transfers["area"](self.values["area"][slots]))

    @cached_property
    def largest_radius(self) -> float:
        """A half size that no glyph exceeds."""
        area = self.transfers["area"]
        return float(np.float32(np.sqrt(area.high if "area" in self.values else area.offset)))

    @cached_property
    def overhang(self) -> float:
        """The greatest half size of those that are present."""
        varies = "area" in self.values
        return float(self.radii(self.present()).max(initial=0)) if varies else self.largest_radius

    def present(self, slots: Any = _ALL) -> Mask:
        """Which slots hold a glyph that the filter and the axes' ranges leave, selected or not."""
        if isinstance(slots, slice):
            present = np.ones(len(self), bool)
            present[self.order.count :] = False
            present = present[slots]
        else:
            present = np.asarray(slots) < self.order.count
        if self.kept is not None:
            present &= self.kept[slots]
        for axis, ends in enumerate(zip(*self.clip, strict=True) if self.clip else ()):
            low, high = np.array(ends, np.float32)
            if low > self.order.boxes[0, :, axis].min() or high < self.order.boxes[1, :, axis].max():
                positions = self.order.positions[slots, axis]
                present &= (positions >= low) & (positions <= high)
        return present

    @cached_property
    def solid_span(self) -> tuple[float, float]:
        """The least and greatest stored value of opacity at which a glyph is solid.

        The GPU compares with the same two numbers, so rounding cannot make it disagree.
        """
        opacity, widest = self.transfers["opacity"], 1e30
        if not opacity.gain or not opacity.low < _OPAQUE <= opacity.high:
            solid = opacity(np.zeros(1))[0] >= _OPAQUE
            return (-widest, widest) if solid else (widest, -widest)
        edge = float(np.float32(np.clip((_OPAQUE - opacity.offset) / opacity.gain, -widest, widest)))
        return (edge, widest) if opacity.gain > 0 else (-widest, edge)

    @cached_property
    def own_kinds(self) -> Kind:
        """The kinds that its glyphs may be of, by their opacity alone."""
        low, high = self.solid_span
        if low > high:
            return Kind.TRANSLUCENT
        return Kind.SOLID if high - low > 1.5e30 else Kind.SOLID | Kind.TRANSLUCENT

    @property
    def possible_kinds(self) -> Kind:
        ghosts = self.selection is not None and self.selection.others == "ghost"
        return self.own_kinds | Kind.GHOST if ghosts else self.own_kinds

    def kinds(self, slots: Any = _ALL) -> Ints:
        """The `Kind` in each slot as a byte, or 0 where nothing is drawn."""
        kinds = self._unselected_kinds(slots)
        if self.selection is None or self.selection.others == "grey":
            return kinds
        chosen = self.selection.chosen[slots]
        ghosts = ((kinds > 0) & ~chosen).view(np.uint8) * np.uint8(Kind.GHOST)
        return np.asarray(kinds * chosen + ghosts if self.selection.others == "ghost" else kinds * chosen)

    def _unselected_kinds(self, slots: Any) -> Ints:
        present = self.present(slots).view(np.uint8)
        if self.own_kinds in (Kind.SOLID, Kind.TRANSLUCENT):
            return present * np.uint8(self.own_kinds)
        values, (low, high) = self.values["opacity"][slots], self.solid_span
        return np.asarray(present << ((values < low) | (values > high)).view(np.uint8))

    def shown(self, moment: AnimationUniforms, slots: Any = _ALL) -> Mask:
        return np.asarray((self.kinds(slots) > 0) & Motion(self.motion.turns).take(slots).shown(moment))

    def live_chunks(self, moment: AnimationUniforms) -> Mask:
        """Whether each chunk may have a glyph in the window of time."""
        if self.motion.turns is None:
            return np.ones(len(self) // CHUNK, bool)
        return moment.holds(*self.order.spans.T)

    @cached_property
    def chunk_centres(self) -> Floats:
        return self._in_world(self.order.bounds[0, :, :3])

    @cached_property
    def _chunk_reaches(self) -> Floats:
        extents = self.order.bounds[1, :, :3] * np.array(self.stretch, np.float32)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", extents, extents)) + self.largest_radius)

    def chunk_radii(self, moment: AnimationUniforms) -> Floats:
        """Of spheres about the chunks' centres that hold their glyphs."""
        return np.asarray(self._chunk_reaches + float(np.linalg.norm(self.motion.reach(moment))))

    @cached_property
    def boxes(self) -> Floats:
        """2 × n × 3: the least and greatest corners of a few boxes that hold where drawn glyphs rest."""
        low, high = self.order.boxes
        if self.clip is not None:
            low, high = np.maximum(low, self.clip[0]), np.minimum(high, self.clip[1])
        corners = np.stack([low, high])[:, (low <= high).all(axis=1)]
        return np.sort(corners * self.stretch + self.shift, axis=0)

    def seeds(self, held: Mask, spread: Ints | None = None) -> Ints:
        """Some of the slots that are `held`, from all over: those among the `spread`, and an even sample."""
        spread, count = self.order.seeds if spread is None else spread, int(np.count_nonzero(held))
        if count in (0, self.order.count) and self.selection is None:
            return spread[held[spread]]
        step = 2 * count // SEEDS + 1
        first = np.flatnonzero(held[(at := int(held.argmax())) : at + 1]) + at
        return np.unique(np.concatenate([spread[held[spread]], first, step * np.flatnonzero(held[::step])]))

    @cached_property
    def silhouette(self) -> Ints:
        """Slots that are spread evenly through what is drawn, by which a camera finds its best side."""
        spread, kinds = self.order.seeds, self._unselected_kinds(_ALL)
        if (kinds[: self.order.count] != kinds[0]).any():
            slots = np.flatnonzero(kinds)
            codes = morton_codes(list(self.homes(slots).T), Motion(self.motion.turns).take(slots).turns)
            layers = (kinds[slots] == kind for kind in (Kind.SOLID, Kind.TRANSLUCENT))
            spread = np.concatenate([slots[own][spread_evenly(codes[own])] for own in layers if own.any()])
        if self.selection is None:
            return spread
        return np.concatenate([self.seeds(self.kinds() & int(layer) > 0, spread) for layer in LAYERS])

    def glyph(self, slot: int, moment: AnimationUniforms) -> Hit:
        places = self.places(moment, [slot])
        size, ghost = 2 * float(self._cleared(moment, [slot], places)[0]), self.kinds([slot])[0] == Kind.GHOST
        return Hit(int(self.rows[slot]), vec3(places[0]), size, bool(ghost), self.items)

    def along(self, origin: Vec3, direction: Vec3, slack: float, moment: AnimationUniforms) -> list[Hit]:
        """The first solid or translucent glyph on a unit ray, and the first ghost, taking them as spheres.

        If the ray meets none, it takes the one that it misses by the least angle, within `slack` radians.
        """

        def misses(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
            offsets = centres - np.array(origin, np.float32)
            ahead = np.einsum("ij,j->i", offsets, np.array(direction, np.float32))
            offsets -= np.outer(ahead, np.array(direction, np.float32))
            return ahead, np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - radii

        radii = self.chunk_radii(moment)
        ahead, miss = misses(self.chunk_centres, radii)
        chunks = np.flatnonzero(
            (miss <= slack * (ahead + radii)) & (ahead > -radii) & self.live_chunks(moment)
        )
        slots = slots_of(chunks)
        places = self.places(moment, slots)
        ahead, miss = misses(places, radii := self._cleared(moment, slots, places))
        near = (miss <= slack * ahead) & (ahead > radii) & self.shown(moment, slots)
        slots = slots[near][np.lexsort((ahead[near], np.maximum(miss[near], 0) / ahead[near]))]
        ghosts = self.kinds(slots) == Kind.GHOST
        return [self.glyph(slot, moment) for slot in (*slots[~ghosts][:1], *slots[ghosts][:1])]

    def _cleared(self, moment: AnimationUniforms, slots: Any, places: Floats) -> Floats:
        """The half sizes of glyphs at some places, once those in the moment's clearing have shrunk."""
        if moment.clearing is None:
            return self.radii(slots)
        distances = np.linalg.norm(places - moment.clearing[0], axis=1) / moment.clearing[1]
        return np.asarray(self.radii(slots) * np.minimum(distances, 1) ** 0.75)

    def _in_world(self, positions: Floats) -> Floats:
        return positions * np.array(self.stretch, np.float32) + np.array(self.shift, np.float32)


@dataclass(frozen=True)
class Source:
    """An array with 32-bit numbers for each glyph, which is made only if no equal `key` is remembered."""

    key: Hashable
    read: Callable[[], Array] = field(compare=False)


def in_slots(order: SpatialOrder, sources: Mapping[Any, Source], memo: Memo) -> tuple[Ints, dict[Any, Array]]:
    """Each slot's index, and each source's values by slot, with glyphs at one place ordered by those.

    Whatever is unchanged since the memo's last build is the very same array, so it is not uploaded again.
    """

    def gathered(source: Source) -> Array:
        return source.read().take(order.indices, axis=0)

    arrays = {name: memo((order, source), partial(gathered, source)) for name, source in sources.items()}
    swaps = memo((order, "ties", *sources.values()), partial(order.untied, list(arrays.values())))
    if swaps is None:
        return order.indices, arrays
    return memo(swaps, partial(swaps, order.indices)), {
        name: memo((swaps, sources[name]), partial(swaps, array)) for name, array in arrays.items()
    }


def pack(glyphs: Glyphs) -> PackedGlyphs:
    """Pack one or more glyphs, all in one go."""
    order = SpatialOrder.of(glyphs.positions.astype(np.float32, copy=False), np.arange(len(glyphs)))
    given = {name: np.asarray(getattr(glyphs, name), np.float32) for name in ATTRIBUTES}
    sources = {name: Source(name, values.view) for name, values in given.items() if values.ndim}
    indices, values = in_slots(order, sources, Memo())
    transfers = {
        name: Transfer(0, 1, float(own.min()), float(own.max())) if own.ndim else Transfer(float(own))
        for name, own in given.items()
    }
    shapes = tuple(np.unique(glyphs.shape).tolist())
    return PackedGlyphs(order, glyphs.rows[indices], values, transfers, glyphs.palette, shapes)
