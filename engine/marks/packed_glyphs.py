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
from scatterworld.engine.marks.animation import STILL, AnimationUniforms, GlyphMotion
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.glyphs import ATTRIBUTES, Attribute, Glyphs, Transfer
from scatterworld.engine.marks.spatial_order import (
    CHUNK,
    SEEDS,
    SpatialOrder,
    morton_codes,
    slots_of,
    spread_evenly,
)
from scatterworld.engine.memo import Memo

Unselected = Literal["ghost", "grey", "hide"]
"""How glyphs outside the selection are drawn."""
_OPAQUE = 254.5 / 255
"""The least opacity of a solid glyph."""
_UNBOUNDED = 1e30
"""Stands for infinity in a span of stored values."""
_ALL = slice(None)


class GlyphKind(IntFlag):
    """How a glyph is drawn. Ghosts are a backdrop: they show as one faint layer, however many overlap."""

    SOLID = 1
    TRANSLUCENT = 2
    GHOST = 4


SEE_THROUGH = GlyphKind.TRANSLUCENT | GlyphKind.GHOST
LAYERS = GlyphKind.SOLID, SEE_THROUGH
"""The kinds that share a visibility buffer: the solid layer, and the front layer of all the others."""


@dataclass(frozen=True)
class GlyphHit:
    """A glyph that was pointed at, with its position and size as they are drawn, in world units.

    item: whether `row` numbers one of its scene's items, and not a row of the table.
    """

    row: int
    position: Vec3
    size: float
    ghost: bool
    item: bool = False


@dataclass(frozen=True, eq=False)
class GlyphSelection:
    """A selection among glyphs.

    chosen: whether each slot is selected.
    others: whether the rest are ghosts, plain glyphs or hidden.
    color: the colour of the rest.
    """

    chosen: Mask
    others: Unselected
    color: RGB


@dataclass(frozen=True, eq=False)
class PackedGlyphs:
    """Glyphs in the slots of a spatial order.

    A method's `slots` are anything that indexes an array by slot, and by default all of them.

    rows: the table's row in each slot.
    values: for each attribute that varies, a 32-bit float for each slot, which its transfer turns into it.
    transfers: for every attribute. One that does not vary is its transfer's offset.
    shapes: the indices of the shapes that may occur.
    kept: which slots a filter leaves, or None for all.
    stretch, shift: a glyph rests at shift + stretch × its position in the order, axis by axis.
    z_up: whether that position's y and z are first swapped, and glyphs turn about the upright.
    clip: the least and greatest position in the order that is drawn, if an axis's range leaves any out.
    items: whether `rows` number things of the scene's own, such as web pages, and not the table's rows.
    """

    order: SpatialOrder
    rows: Ints
    values: Mapping[Attribute, Floats]
    transfers: Mapping[Attribute, Transfer]
    palette: Pixels
    shapes: tuple[int, ...]
    motion: GlyphMotion = STILL
    kept: Mask | None = None
    selection: GlyphSelection | None = None
    stretch: Vec3 = (1.0, 1.0, 1.0)
    shift: Vec3 = (0.0, 0.0, 0.0)
    clip: tuple[Vec3, Vec3] | None = None
    items: bool = False
    z_up: bool = False

    def __len__(self) -> int:
        return len(self.order)

    def moved(self, offset: Vec3) -> "PackedGlyphs":
        return replace(self, shift=vec3(np.add(self.shift, offset)))

    def shaped(self, shape: BoxShape) -> "PackedGlyphs":
        """Glyphs in the cube from -1 to 1, placed in a box of some shape. They keep their own shapes."""
        stretch, shift = map(vec3, shape.placed(np.array([self.stretch, self.shift])))
        return replace(self, stretch=stretch, shift=shift, z_up=shape.z_up)

    def resized(self, factor: float) -> "PackedGlyphs":
        """The glyphs with their sizes multiplied by a factor."""
        area, square = self.transfers["area"], factor**2
        scaled = Transfer(*(square * each for each in (area.offset, area.gain, area.low, area.high)))
        return replace(self, transfers={**self.transfers, "area": scaled})

    def homes(self, slots: Any = _ALL) -> Floats:
        """The glyphs' positions at rest, as n × 3 in world units."""
        positions = self.order.positions
        own = (
            positions.take(slots, axis=0)
            if np.ndim(slots) and np.asarray(slots).dtype.kind in "iu"
            else positions[slots]
        )
        return self._in_world(own[..., :3])

    def places(self, animation: AnimationUniforms, slots: Any = _ALL) -> Floats:
        """The glyphs' positions once the animation has moved them, as n × 3 in world units."""
        return self.motion.take(slots).placed(self.homes(slots), animation)

    def radii(self, slots: Any = _ALL) -> Floats:
        """The glyphs' half sizes at rest, in world units."""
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
        """The greatest half size of a glyph that is present, and so how far one may stick out of the box."""
        if "area" not in self.values:
            return self.largest_radius
        return float(self.radii(self.present()).max(initial=0))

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
        if self.clip is None:
            return present
        for axis, ends in enumerate(zip(*self.clip, strict=True)):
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
        opacity = self.transfers["opacity"]
        if not opacity.gain or not opacity.low < _OPAQUE <= opacity.high:
            solid = opacity(np.zeros(1))[0] >= _OPAQUE
            return (-_UNBOUNDED, _UNBOUNDED) if solid else (_UNBOUNDED, -_UNBOUNDED)
        edge = float(np.float32(np.clip((_OPAQUE - opacity.offset) / opacity.gain, -_UNBOUNDED, _UNBOUNDED)))
        return (edge, _UNBOUNDED) if opacity.gain > 0 else (-_UNBOUNDED, edge)

    @cached_property
    def own_kinds(self) -> GlyphKind:
        """The kinds that the glyphs may be of, by their opacity alone."""
        low, high = self.solid_span
        if low > high:
            return GlyphKind.TRANSLUCENT
        if high - low > 1.5 * _UNBOUNDED:  # open at both ends
            return GlyphKind.SOLID
        return GlyphKind.SOLID | GlyphKind.TRANSLUCENT

    @property
    def possible_kinds(self) -> GlyphKind:
        """The kinds that the glyphs may be of, by their opacity and the selection."""
        ghosts = self.selection is not None and self.selection.others == "ghost"
        return self.own_kinds | GlyphKind.GHOST if ghosts else self.own_kinds

    def kinds(self, slots: Any = _ALL) -> Ints:
        """The `GlyphKind` in each slot as a byte, or 0 where nothing is drawn."""
        kinds = self._kinds_before_selection(slots)
        if self.selection is None or self.selection.others == "grey":
            return kinds
        chosen = self.selection.chosen[slots]
        if self.selection.others == "hide":
            return np.asarray(kinds * chosen)
        ghosts = ((kinds > 0) & ~chosen).view(np.uint8) * np.uint8(GlyphKind.GHOST)
        return np.asarray(kinds * chosen + ghosts)

    def _kinds_before_selection(self, slots: Any) -> Ints:
        present = self.present(slots).view(np.uint8)
        if self.own_kinds in (GlyphKind.SOLID, GlyphKind.TRANSLUCENT):
            return present * np.uint8(self.own_kinds)
        values = self.values["opacity"][slots]
        low, high = self.solid_span
        # A shift by one turns SOLID, which is 1, into TRANSLUCENT.
        return np.asarray(present << ((values < low) | (values > high)).view(np.uint8))

    def shown(self, animation: AnimationUniforms, slots: Any = _ALL) -> Mask:
        """Whether each slot's glyph is drawn, and is within the window of time."""
        shown = self.present(slots) & self.in_time(animation, slots)
        if self.selection is not None and self.selection.others == "hide":
            shown &= self.selection.chosen[slots]
        return shown

    def in_time(self, animation: AnimationUniforms, slots: Any = _ALL) -> Mask:
        """Whether each slot is within the window of time."""
        if self.motion.time_ranks is None:
            return np.ones(len(self.rows[slots]), bool)
        ranks = self.motion.time_ranks[slots]
        return animation.holds(ranks, ranks)

    def live_chunks(self, animation: AnimationUniforms) -> Mask:
        """Whether each chunk may have a glyph in the window of time."""
        if self.motion.time_ranks is None:
            return np.ones(len(self) // CHUNK, bool)
        return animation.holds(*self.order.spans.T)

    @cached_property
    def chunk_centres(self) -> Floats:
        return self._in_world(self.order.bounds[0, :, :3])

    @cached_property
    def _chunk_reaches(self) -> Floats:
        """The radii of the chunks' bounding spheres at rest."""
        extents = self._swapped(self.order.bounds[1, :, :3]) * np.array(self.stretch, np.float32)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", extents, extents)) + self.largest_radius)

    def chunk_radii(self, animation: AnimationUniforms) -> Floats:
        """The radii of spheres about `chunk_centres` that hold the chunks' glyphs as they move."""
        return np.asarray(self._chunk_reaches + float(np.linalg.norm(self.motion.reach(animation))))

    @cached_property
    def boxes(self) -> Floats:
        """2 × n × 3: the least and greatest corners of a few boxes that hold where drawn glyphs rest."""
        low, high = self.order.boxes
        if self.clip is not None:
            low, high = np.maximum(low, self.clip[0]), np.minimum(high, self.clip[1])
        corners = np.stack([low, high])[:, (low <= high).all(axis=1)]
        return np.sort(self._swapped(corners) * self.stretch + self.shift, axis=0)

    def seeds(self, held: Mask, spread: Ints | None = None) -> Ints:
        """A sample from all over of the slots that are `held`.

        It has those of them that are among `spread`, which by default is the order's seeds. If only some
        glyphs are held, or there is a selection, it also has every nth slot that is held.
        """
        if spread is None:
            spread = self.order.seeds
        count = int(np.count_nonzero(held))
        if count in (0, self.order.count) and self.selection is None:
            return spread[held[spread]]
        step = 2 * count // SEEDS + 1
        # The first held slot, if there is one, is always taken, so that the sample cannot miss them all.
        at = int(held.argmax())
        first = np.flatnonzero(held[at : at + 1]) + at
        return np.unique(np.concatenate([spread[held[spread]], first, step * np.flatnonzero(held[::step])]))

    @cached_property
    def silhouette(self) -> Ints:
        """Slots that are spread evenly through what is drawn, by which a camera finds its best side."""
        spread = self.order.seeds
        kinds = self._kinds_before_selection(_ALL)
        if (kinds[: self.order.count] != kinds[0]).any():
            slots = np.flatnonzero(kinds)
            codes = morton_codes(
                list(self.homes(slots).T), GlyphMotion(self.motion.time_ranks).take(slots).time_ranks
            )
            layers = (kinds[slots] == kind for kind in (GlyphKind.SOLID, GlyphKind.TRANSLUCENT))
            spread = np.concatenate([slots[own][spread_evenly(codes[own])] for own in layers if own.any()])
        if self.selection is None:
            return spread
        return np.concatenate([self.seeds(self.kinds() & int(layer) > 0, spread) for layer in LAYERS])

    def glyph(self, slot: int, animation: AnimationUniforms) -> GlyphHit:
        """The glyph in a slot, as a pick reports it."""
        places = self.places(animation, [slot])
        size = 2 * float(self._radii_in_clearing(animation, [slot], places)[0])
        ghost = self.kinds([slot])[0] == GlyphKind.GHOST
        return GlyphHit(int(self.rows[slot]), vec3(places[0]), size, bool(ghost), self.items)

    def along(
        self, origin: Vec3, direction: Vec3, slack: float, animation: AnimationUniforms
    ) -> list[GlyphHit]:
        """The first solid or translucent glyph on a unit ray, and the first ghost, taking them as spheres.

        If the ray meets none, it takes the one that it misses by the least angle, within `slack` radians.
        """

        def misses(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
            """How far along the ray each sphere lies, and by how much the ray passes outside it."""
            offsets = centres - np.array(origin, np.float32)
            ahead = np.einsum("ij,j->i", offsets, np.array(direction, np.float32))
            offsets -= np.outer(ahead, np.array(direction, np.float32))
            return ahead, np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - radii

        radii = self.chunk_radii(animation)
        ahead, miss = misses(self.chunk_centres, radii)
        chunks = np.flatnonzero(
            (miss <= slack * (ahead + radii)) & (ahead > -radii) & self.live_chunks(animation)
        )
        slots = slots_of(chunks)
        places = self.places(animation, slots)
        radii = self._radii_in_clearing(animation, slots, places)
        ahead, miss = misses(places, radii)
        near = (miss <= slack * ahead) & (ahead > radii) & self.shown(animation, slots)
        slots = slots[near][np.lexsort((ahead[near], np.maximum(miss[near], 0) / ahead[near]))]
        ghosts = self.kinds(slots) == GlyphKind.GHOST
        return [self.glyph(slot, animation) for slot in (*slots[~ghosts][:1], *slots[ghosts][:1])]

    def _radii_in_clearing(self, animation: AnimationUniforms, slots: Any, places: Floats) -> Floats:
        """The half sizes of glyphs at some places, once those within the clearing have shrunk."""
        if animation.clearing is None:
            return self.radii(slots)
        distances = np.linalg.norm(places - animation.clearing[0], axis=1) / animation.clearing[1]
        return np.asarray(self.radii(slots) * np.minimum(distances, 1) ** 0.75)

    def _swapped(self, positions: Floats) -> Floats:
        """Stored positions with their coordinates in the order of the world's axes."""
        return positions[..., [0, 2, 1]] if self.z_up else positions

    def _in_world(self, positions: Floats) -> Floats:
        # By columns, numpy's inner loops run along the glyphs, and not along their three coordinates.
        stretched: Floats = np.multiply(
            self._swapped(positions), np.array(self.stretch, np.float32), order="F"
        )
        return stretched + np.array(self.shift, np.float32)


@dataclass(frozen=True)
class ArraySource:
    """A lazy array, with 32-bit numbers for each glyph. It is read only if no equal `key` is cached."""

    key: Hashable
    read: Callable[[], Array] = field(compare=False)


def in_slots(
    order: SpatialOrder, sources: Mapping[Any, ArraySource], memo: Memo
) -> tuple[Ints, dict[Any, Array]]:
    """Gather arrays into an order's slots. Gives each slot's index, and each source's values by slot.

    Glyphs at one place are ordered by those values. Whatever is unchanged since the memo's last build is the
    very same array, so it is not uploaded again.
    """

    def gathered(source: ArraySource) -> Array:
        return source.read().take(order.indices, axis=0)

    arrays = {name: memo((order, source), partial(gathered, source)) for name, source in sources.items()}
    swaps = memo((order, "ties", *sources.values()), partial(order.untied, list(arrays.values())))
    if swaps is None:
        return order.indices, arrays
    indices = memo(swaps, partial(swaps, order.indices))
    untied = {name: memo((swaps, sources[name]), partial(swaps, array)) for name, array in arrays.items()}
    return indices, untied


def pack(glyphs: Glyphs) -> PackedGlyphs:
    """Sort and pack one or more glyphs, with nothing cached for a later build."""
    order = SpatialOrder.of(glyphs.positions.astype(np.float32, copy=False), np.arange(len(glyphs)))
    given = {name: np.asarray(getattr(glyphs, name), np.float32) for name in ATTRIBUTES}
    sources = {name: ArraySource(name, values.view) for name, values in given.items() if values.ndim}
    indices, values = in_slots(order, sources, Memo())
    transfers = {
        name: Transfer(0, 1, float(own.min()), float(own.max())) if own.ndim else Transfer(float(own))
        for name, own in given.items()
    }
    shapes = tuple(np.unique(glyphs.shape).tolist())
    return PackedGlyphs(order, glyphs.rows[indices], values, transfers, glyphs.palette, shapes)
