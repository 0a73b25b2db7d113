"""Sorted transparency: blending the glyphs behind the front layer, from the front, until no light passes."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.marks.spatial_order import CHUNK, slots_of
from scatterworld.engine.render.passes import SamplePasses
from scatterworld.engine.render.pipelines.readback.culler import SIDE_BITS, CullTest, drawing_costs
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.slots import LayerSlots
from scatterworld.engine.render.program import Uniforms
from scatterworld.engine.render.steps import Steps

_FIRST_ROUND, _GROWTH, _LARGEST_ROUND = 60_000, 1.05, 400_000
"""The cost of the glyphs that are blended between two tests of where light still passes.

These are the first round's, the factor by which each round's grows, and the most.
"""
_WORTH_CULLING = 5000
"""Fewer translucent glyphs than this are all blended, with no test but the frustum's."""
_CHUNKS_AT_ONCE = 2000
"""About how many chunks have their glyphs tested in one step."""
_SIDE = (1 << SIDE_BITS) - 1
_SLOT_SHIFT, _RANK_SHIFT = SIDE_BITS, SIDE_BITS + 31
"""Where a sort key's slot, of 31 bits, and its rank begin. Its side has the lowest bits."""


@dataclass(frozen=True)
class SortedBlend:
    """Blends the translucent glyphs of one sample on its cleared `blend_target`.

    Each glyph gets a 64-bit sort key that holds, from the top, the rank of its distance, its slot and its
    side. Glyphs are blended in the order of their keys, which no culling alters.
    """

    lists: GlyphLists
    sample: SamplePasses

    def draw_unculled(self) -> Steps:
        """Blend every translucent glyph in the frustum."""
        slots = self._translucent.slots
        answers = yield from self.lists.test(CullTest.FRUSTUM, slots, self.sample.uniforms, ranked=True)
        yield from self._draw(np.sort(_sort_keys(slots, answers)))

    def draw(self) -> Steps:
        """Blend the same picture as `draw_unculled`, but skip glyphs behind solid ones or an opaque blend.

        Chunks are opened from the front, which tests their glyphs and gives those that pass their keys. A key
        is due once no unopened chunk could hold an earlier one. Each round blends the keys that are due, and
        then closes the tiles that have become opaque, so most of a dense cloud's chunks fail their test.
        """
        if len(self._translucent.slots) < _WORTH_CULLING:
            yield from self.draw_unculled()
            return
        lists, view, targets = self.lists, self.sample.view, self.sample.targets
        solid, front = targets.solid.occluders(), targets.front().occluders()
        yield from lists.update_pyramid(solid, view, solid.uniforms)
        uniforms: Uniforms = {**self.sample.uniforms, **solid.uniforms}
        chunks, ranks = yield from self._ranked_chunks(uniforms)
        waiting: Ints = np.empty(0, np.int64)
        allowance = float(_FIRST_ROUND)
        opened = 0
        drawn = False
        while opened < len(chunks) or len(waiting):
            count = _CHUNKS_AT_ONCE // 4
            # Open chunks until the keys that are due fill this round's allowance.
            while True:
                horizon = int(ranks[opened]) << _RANK_SHIFT if opened < len(chunks) else 1 << 62
                due = waiting[: min(int(np.searchsorted(waiting, horizon)), int(allowance))]
                spent = np.cumsum(_costs(due))
                if opened >= len(chunks) or spent[-1:].sum() >= allowance:
                    break
                found = yield from self._opened(np.sort(chunks[opened : opened + count]), uniforms)
                waiting = np.sort(np.append(waiting, found))
                opened += count
                count = max(_CHUNKS_AT_ONCE, count + len(waiting) // CHUNK // 4)
                yield
            due = due[: np.searchsorted(spent, allowance) + 1]
            waiting = waiting[len(due) :]
            allowance = min(_GROWTH * allowance, _LARGEST_ROUND)
            if drawn:
                due = yield from self._showing(due, uniforms)
            yield from self._draw(due)
            if opened < len(chunks) or len(waiting):
                # The front layer's pyramid is free now. It gets the solid one, closed where no light passes.
                given = {"blended": targets.blended().texture, "tiles": solid.uniforms["tiles"]}
                yield from lists.update_pyramid(front, view, given, blended=True)
                uniforms = {**self.sample.uniforms, **front.uniforms}
                drawn = True

    @property
    def _translucent(self) -> LayerSlots:
        return self.lists.slots(GlyphKind.TRANSLUCENT)

    def _ranked_chunks(self, uniforms: Uniforms) -> Generator[None, None, tuple[Ints, Ints]]:
        """The chunks that nothing solid hides, from the front, and the earliest rank that each may hold."""
        chunks = self._translucent.chunks
        answers = yield from self.lists.test(CullTest.CHUNKS, chunks, uniforms, ranked=True)
        chunks, ranks = chunks[answers > 0], (answers[answers > 0] >> SIDE_BITS).astype(np.uint16)
        order = np.argsort(ranks, kind="stable")
        return chunks[order], ranks[order]

    def _opened(self, chunks: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """The sort keys of the translucent glyphs in some chunks that may show."""
        chunks = chunks[(yield from self.lists.test(CullTest.CHUNKS, chunks, uniforms)) > 0]
        answers = yield from self.lists.test(CullTest.CHUNK_GLYPHS, chunks, uniforms, ranked=True)
        answers *= self._translucent.mask.reshape(-1, CHUNK)[chunks].ravel()
        return _sort_keys(slots_of(chunks), answers)

    def _showing(self, sort_keys: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """The sort keys of the glyphs that may still show, now that more has been blended."""
        by_slot = np.argsort(slots := _slots(sort_keys))
        shows = np.empty(len(sort_keys), bool)
        shows[by_slot] = (yield from self.lists.test(CullTest.TILES, slots[by_slot], uniforms)) > 0
        return np.compress(shows, sort_keys)

    def _draw(self, sort_keys: Ints) -> Steps:
        yield from self.lists.pacer.in_steps("blend", _costs(sort_keys), partial(self._blend, sort_keys))

    def _blend(self, sort_keys: Ints, part: slice) -> None:
        """Blend a part of the keys, with one call for each run that shares a page and a kind of primitive.

        A rank with any large glyph is drawn wholly as quads, which keeps the runs long.
        """
        sample, store = self.sample, self.lists.store
        sort_keys = sort_keys[part]
        slots, ranks = _slots(sort_keys), sort_keys >> _RANK_SHIFT
        with_large = np.zeros(1 << 16, bool)
        with_large[ranks[sort_keys & _SIDE > store.largest_point(sample.view)]] = True
        quads = with_large[ranks]
        borders = [] if self.lists.gathered else [page.first for page in store.pages[1:]]
        call_ids = 2 * np.searchsorted(borders, slots, side="right") + quads
        uniforms = {**sample.uniforms, "ids": sample.targets.front().ids, "stands_for": 1}
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(call_ids)) + 1).tolist(), len(slots)]):
            self.lists.draw("blend.frag", sample.blend_target, slots[start:end], bool(quads[start]), uniforms)


def _sort_keys(slots: Ints, answers: Ints) -> Ints:
    """The sort keys of the slots whose ranked answers from the culler are not 0."""
    seen = np.flatnonzero(answers)
    slots, answers = slots.take(seen).astype(np.int64), answers.take(seen).astype(np.int64)
    sort_keys: Ints = answers >> SIDE_BITS << _RANK_SHIFT | slots << _SLOT_SHIFT | answers & _SIDE
    return sort_keys


def _slots(sort_keys: Ints) -> Ints:
    return (sort_keys >> _SLOT_SHIFT & 0x7FFFFFFF).astype(np.int32)


def _costs(sort_keys: Ints) -> Floats:
    return drawing_costs(sort_keys & _SIDE)
