"""Sorted transparency: blending the glyphs behind the front layer, from the front, until no light passes."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.ordering import CHUNK, slots_of
from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.pipelines.readback.culling import SIDE_BITS, Test, drawing_costs
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.slots import LayerSlots
from scatterworld.engine.render.program import Uniforms
from scatterworld.engine.render.sample import SamplePasses

_FIRST_ROUND, _GROWTH, _LARGEST_ROUND = 60_000, 1.05, 400_000
"""What the glyphs that are drawn between two looks at the blend may cost, and how that grows."""
_WORTH_CULLING, _CHUNKS_AT_ONCE = 5000, 2000
_SIDE = (1 << SIDE_BITS) - 1
_SLOT_SHIFT, _RANK_SHIFT = SIDE_BITS, SIDE_BITS + 31


@dataclass(frozen=True)
class SortedBlend:
    """The translucent glyphs of one sample, on its cleared `blending` target.

    Each glyph gets a ticket, a number that holds its rank in distance, its slot and its side, in that order.
    Glyphs are blended in the order of their tickets, which no culling alters.
    """

    lists: GlyphLists
    sample: SamplePasses

    def draw_unculled(self) -> Steps:
        slots = self._translucent.slots
        answers = yield from self.lists.test(Test.FRUSTUM, slots, self.sample.uniforms, ranked=True)
        yield from self._draw(np.sort(_tickets(slots, answers)))

    def draw(self) -> Steps:
        """Give the same, without the glyphs that lie behind solid ones or where the blend is opaque already.

        Chunks are opened from the front. A ticket is due once no unopened chunk could hold an earlier one.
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
        allowance, opened, drawn = float(_FIRST_ROUND), 0, False
        while opened < len(chunks) or len(waiting):
            count = _CHUNKS_AT_ONCE // 4
            while True:
                horizon = int(ranks[opened]) << _RANK_SHIFT if opened < len(chunks) else 1 << 62
                due = waiting[: min(int(np.searchsorted(waiting, horizon)), int(allowance))]
                spent = np.cumsum(_costs(due))
                if opened >= len(chunks) or spent[-1:].sum() >= allowance:
                    break
                found = yield from self._opened(np.sort(chunks[opened : opened + count]), uniforms)
                waiting = np.sort(np.append(waiting, found))
                opened, count = opened + count, max(_CHUNKS_AT_ONCE, count + len(waiting) // CHUNK // 4)
                yield
            due = due[: np.searchsorted(spent, allowance) + 1]
            waiting, allowance = waiting[len(due) :], min(_GROWTH * allowance, _LARGEST_ROUND)
            if drawn:
                due = yield from self._showing(due, uniforms)
            yield from self._draw(due)
            if opened < len(chunks) or len(waiting):
                # The front layer's pyramid is free now. It gets the solid one, closed where no light passes.
                given = {"blended": targets.blended().texture, "tiles": solid.uniforms["tiles"]}
                yield from lists.update_pyramid(front, view, given, blended=True)
                uniforms, drawn = {**self.sample.uniforms, **front.uniforms}, True

    @property
    def _translucent(self) -> LayerSlots:
        return self.lists.slots(Kind.TRANSLUCENT)

    def _ranked_chunks(self, uniforms: Uniforms) -> Generator[None, None, tuple[Ints, Ints]]:
        """Those that nothing solid hides, from the front, and the earliest rank that each may hold."""
        chunks = self._translucent.chunks
        answers = yield from self.lists.test(Test.CHUNKS, chunks, uniforms, ranked=True)
        chunks, ranks = chunks[answers > 0], (answers[answers > 0] >> SIDE_BITS).astype(np.uint16)
        order = np.argsort(ranks, kind="stable")
        return chunks[order], ranks[order]

    def _opened(self, chunks: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """The tickets of those glyphs of some chunks that may show."""
        chunks = chunks[(yield from self.lists.test(Test.CHUNKS, chunks, uniforms)) > 0]
        answers = yield from self.lists.test(Test.MEMBERS, chunks, uniforms, ranked=True)
        answers *= self._translucent.mask.reshape(-1, CHUNK)[chunks].ravel()
        return _tickets(slots_of(chunks), answers)

    def _showing(self, tickets: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """Those that may still show, now that more has been drawn."""
        by_slot = np.argsort(slots := _slots(tickets))
        shows = np.empty(len(tickets), bool)
        shows[by_slot] = (yield from self.lists.test(Test.TILES, slots[by_slot], uniforms)) > 0
        return np.compress(shows, tickets)

    def _draw(self, tickets: Ints) -> Steps:
        yield from self.lists.pace.run("blend", _costs(tickets), partial(self._blend, tickets))

    def _blend(self, tickets: Ints, part: slice) -> None:
        """One call draws a run of glyphs that share a page. A rank with any large glyph is all quads."""
        sample, store, tickets = self.sample, self.lists.store, tickets[part]
        slots, ranks = _slots(tickets), tickets >> _RANK_SHIFT
        with_large = np.zeros(1 << 16, bool)
        with_large[ranks[tickets & _SIDE > store.largest_point(sample.view)]] = True
        quads = with_large[ranks]
        borders = [] if self.lists.gathered else [page.first for page in store.pages[1:]]
        kinds = 2 * np.searchsorted(borders, slots, side="right") + quads
        uniforms = {**sample.uniforms, "owners": sample.targets.front().owners, "stands_for": 1}
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(slots)]):
            self.lists.draw("blend.frag", sample.blending, slots[start:end], bool(quads[start]), uniforms)


def _tickets(slots: Ints, answers: Ints) -> Ints:
    seen = np.flatnonzero(answers)
    slots, answers = slots.take(seen).astype(np.int64), answers.take(seen).astype(np.int64)
    tickets: Ints = answers >> SIDE_BITS << _RANK_SHIFT | slots << _SLOT_SHIFT | answers & _SIDE
    return tickets


def _slots(tickets: Ints) -> Ints:
    return (tickets >> _SLOT_SHIFT & 0x7FFFFFFF).astype(np.int32)


def _costs(tickets: Ints) -> Floats:
    return drawing_costs(tickets & _SIDE)
