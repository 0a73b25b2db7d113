"""The slots of one layer, and which of them showed in a view last time, since most of those will again."""

from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Vec3
from scatterworld.engine.marks.packed_glyphs import GlyphKind, PackedGlyphs
from scatterworld.engine.marks.spatial_order import CHUNK
from scatterworld.engine.render.glyph_store import GlyphStore

NOTHING: Ints = np.empty(0, np.int32)


class LayerSlots:
    """The slots of a store whose glyphs are of some kinds. All views share it.

    mask: for each of the store's slots, whether it is one of them.
    marked, tallies: scratch arrays with an entry for each slot, which their users leave at 0.
    """

    def __init__(self, store: GlyphStore, kinds: GlyphKind) -> None:
        self._store = store
        self._parts = [mark.kinds() & np.uint8(kinds) > 0 for mark in store.marks]
        self.mask: Mask = np.concatenate([np.empty(0, bool), *self._parts])
        self.count = int(np.count_nonzero(self.mask))
        # Eight slots are tested at a time.
        words = self.mask.view(np.uint64).reshape(-1, CHUNK // 8)
        self._chunks = np.flatnonzero(np.bitwise_or.reduce(words, axis=1)).astype(np.int32)
        self.marked, self.tallies = np.zeros(len(self.mask), bool), np.zeros(len(self.mask), np.uint16)
        self._live: tuple[object, Mask] = None, np.empty(0, bool)

    @property
    def chunks(self) -> Ints:
        """The chunks that hold any of these slots, and that the animation's window of time may show."""
        live = self._live_chunks()
        return self._chunks if live is None else self._chunks[live[self._chunks]]

    @property
    def slots(self) -> Ints:
        """The slots that lie in `chunks`, rising."""
        live = self._live_chunks()
        return self._slots if live is None else self._slots[live[self._slots // CHUNK]]

    @cached_property
    def seeds(self) -> Ints:
        """Some of the slots, spread through the whole cloud, so that a preview misses no part of it."""
        parts = zip(self._store.marks, self._parts, self._store.starts, strict=False)
        return np.concatenate([NOTHING, *(m.seeds(held) + start for m, held, start in parts)], dtype=np.int32)

    @cached_property
    def centres(self) -> Floats:
        """The centres in the world of all the store's chunks, n × 3."""
        return np.concatenate([np.empty((0, 3), np.float32), *(m.chunk_centres for m in self._store.marks)])

    @cached_property
    def _slots(self) -> Ints:
        return np.flatnonzero(self.mask).astype(np.int32)

    def _live_chunks(self) -> Mask | None:
        """Which chunks the window of time may show, or None if no mark has times."""
        store = self._store
        if all(mark.motion.time_ranks is None for mark in store.marks):
            return None
        if self._live[0] != store.animations:
            live = list(map(PackedGlyphs.live_chunks, store.marks, store.animations))
            self._live = store.animations, np.concatenate(live)
        return self._live[1]


class VisibleSet:
    """The glyphs of one layer that showed in one view's last sample.

    visible: their slots, rising.
    importance: for each, how many runs of pixels along a row it had, which is a cheap measure of its size.
    """

    def __init__(self, layer: LayerSlots, before: "VisibleSet | None") -> None:
        self.layer = layer
        self.visible, self.importance = NOTHING, NOTHING
        # With as many slots as before, the glyphs were most likely restyled, and not moved.
        if before is not None and len(before.layer.mask) == len(layer.mask):
            still = layer.mask[before.visible]
            self.visible, self.importance = before.visible[still], before.importance[still]

    def remember(self, ids: Ints) -> None:
        """Take in the ids of a visibility buffer's pixels, of which a faulty driver's may be junk."""
        flat, tallies = ids.ravel(), self.layer.tallies
        runs = np.append(flat[:1], flat[1:].take(np.flatnonzero(flat[1:] != flat[:-1])))
        runs = runs[(runs > 0) & (runs <= len(tallies))].astype(np.int32) - 1
        visible = self.distinct(runs)
        np.add.at(tallies, runs, np.uint16(1))
        self.visible = visible[self.layer.mask[visible]]
        self.importance = tallies[self.visible].astype(np.int32)
        tallies[visible] = 0

    def beside_visible(self, offsets: Ints, most: int | None = None) -> Ints:
        """Nearby slots: those at these offsets along the Morton curve from up to `most` visible ones."""
        visible = self.visible[:: len(self.visible) // most + 1] if most else self.visible
        near: Ints = np.clip(visible + offsets[:, None], 0, len(self.layer.mask) - 1).ravel()
        return near

    def squared_distances(self, eye: Vec3, chunks: Ints) -> Floats:
        offsets = self.layer.centres.take(chunks, axis=0) - np.array(eye, np.float32)
        squares: Floats = np.einsum("ij,ij->i", offsets, offsets)
        return squares

    def distinct(self, slots: Ints) -> Ints:
        """Each slot once, rising. Marking them is faster than sorting, unless they are few of many."""
        marked = self.layer.marked
        if 12 * len(slots) < len(marked):
            slots = np.sort(slots.astype(np.int32, copy=False))
            return np.append(slots[:1], slots[1:][slots[1:] != slots[:-1]])
        marked[slots] = True
        distinct = np.flatnonzero(marked).astype(np.int32)
        marked[distinct] = False
        return distinct
