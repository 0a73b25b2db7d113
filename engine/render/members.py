"""The slots of one layer, and which of them owned a pixel last time, since most will again."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Vec3
from scatterworld.engine.marks.packing import Layer
from scatterworld.engine.render.store import GlyphStore

NOTHING: Ints = np.empty(0, np.int32)


class Members:
    """mask: for each slot of the store, whether it is in the layer.
    visible, importance: the slots that last owned pixels, and how many runs of them each owned.
    """

    def __init__(self, store: GlyphStore, layer: Layer, before: "Members | None") -> None:
        self._roll = store.roll(layer)
        self.mask, self.count = self._roll.mask, self._roll.count
        self.seeds = store.seeds(layer)
        self.visible, self.importance = NOTHING, NOTHING
        self._store, self._centres = store, store.chunk_centres
        if before is not None and len(before.mask) == len(self.mask):  # most likely restyled, and not moved
            still = self.mask[before.visible]
            self.visible, self.importance = before.visible[still], before.importance[still]

    @property
    def chunks(self) -> Ints:
        """Those that hold any of its slots, and may show at this moment."""
        return self._store.living(self._roll.chunks)

    def remember(self, runs: Ints) -> None:
        """Take in a slot for each run of pixels in a picture."""
        self.visible = self.distinct(runs)
        np.add.at(self._roll.tallies, runs, np.uint16(1))
        self.importance = self._roll.tallies[self.visible].astype(np.int32)
        self._roll.tallies[self.visible] = 0

    def beside_visible(self, offsets: Ints, most: int | None = None) -> Ints:
        """Slots at these offsets along the curve, and so nearby in space, from `most` visible ones."""
        visible = self.visible[:: len(self.visible) // most + 1] if most else self.visible
        near: Ints = np.clip(visible + offsets[:, None], 0, len(self.mask) - 1).ravel()
        return near

    def squared_distances(self, eye: Vec3, chunks: Ints) -> Floats:
        offsets = self._centres.take(chunks, axis=0) - np.array(eye, np.float32)
        squares: Floats = np.einsum("ij,ij->i", offsets, offsets)
        return squares

    def distinct(self, slots: Ints) -> Ints:
        """Each slot once, rising. Marking them is faster than sorting, unless they are few of many."""
        if 12 * len(slots) < len(self.mask):
            slots = np.sort(slots.astype(np.int32, copy=False))
            return np.append(slots[:1], slots[1:][slots[1:] != slots[:-1]])
        self._roll.marked[slots] = True
        distinct = np.flatnonzero(self._roll.marked).astype(np.int32)
        self._roll.marked[distinct] = False
        return distinct
