"""Blending the translucent glyphs behind the veil, from the front to the back, until no light passes."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import CHUNK, slots_of
from scatterworld.engine.render.canvas import Canvas
from scatterworld.engine.render.culling import SIDE_BITS, Test, drawing_costs
from scatterworld.engine.render.gpu import UNDER, Target, Uniforms
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.tools import Tools
from scatterworld.engine.render.visibility import draw_glyphs, largest_small

_FIRST_ROUND, _GROWTH, _LARGEST_ROUND = 60_000, 1.05, 400_000
"""What the glyphs that are drawn between two looks at the haze may cost, and how that grows."""
_WORTH_CULLING, _CHUNKS_AT_ONCE = 5000, 2000
_SIDE = (1 << SIDE_BITS) - 1
_SLOT_SHIFT, _LARGE_SHIFT, _RANK_SHIFT = SIDE_BITS, SIDE_BITS + 31, SIDE_BITS + 32


@dataclass(frozen=True)
class Haze:
    """The haze of one sample.

    Each glyph gets a ticket, a number that holds its rank in depth, whether it is large, its slot and its
    side, in that order. Glyphs are blended in the order of their tickets, which no culling alters.
    `uniforms` are the veil's.
    """

    tools: Tools
    canvas: Canvas
    view: View
    uniforms: Uniforms

    def fill_unculled(self) -> Steps:
        self._clear()
        slots = self.tools.store.translucent
        answers = yield from self.tools.test(Test.FRUSTUM, slots, self.uniforms, ranked=True)
        yield from self._draw(np.sort(self._tickets(slots, answers)))

    def fill(self) -> Steps:
        """Give the same haze, without the glyphs that lie behind solid ones or where it is opaque already.

        Chunks are opened from the front. A ticket is due once no unopened chunk could hold an earlier one.
        """
        if len(self.tools.store.translucent) < _WORTH_CULLING:
            yield from self.fill_unculled()
            return
        self._clear()
        yield from self.tools.update_tiles(self.canvas.solid, self.view, self.canvas.solid.uniforms)
        uniforms: Uniforms = {**self.uniforms, **self.canvas.solid.uniforms}
        chunks, ranks = yield from self._ranked_chunks(uniforms)
        waiting: Ints = np.empty(0, np.int64)
        allowance, opened = float(_FIRST_ROUND), 0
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
            if uniforms is self.uniforms:
                due = yield from self._showing(due)
            yield from self._draw(due)
            if opened < len(chunks) or len(waiting):
                yield from self._close_tiles()
                uniforms = self.uniforms

    def _clear(self) -> None:
        self.tools.gpu.clear(self.canvas.haze, (0, 0, 0, 1))

    def _close_tiles(self) -> Steps:
        """Give the veil, which has done with its tiles, the solid ones, closed where the haze is opaque."""
        given = {"haze": self.canvas.haze.color_attachments[0], "tiles": self.canvas.solid.uniforms["tiles"]}
        yield from self.tools.update_tiles(self.canvas.veil, self.view, given, hazy=True)

    def _ranked_chunks(self, uniforms: Uniforms) -> Generator[None, None, tuple[Ints, Ints]]:
        """Those that nothing solid hides, from the front, and the earliest rank that each may hold."""
        chunks = self.tools.store.living(self.tools.store.hazy.chunks)
        answers = yield from self.tools.test(Test.CHUNKS, chunks, uniforms, ranked=True)
        chunks, ranks = chunks[answers > 0], (answers[answers > 0] >> SIDE_BITS).astype(np.uint16)
        order = np.argsort(ranks, kind="stable")
        return chunks[order], ranks[order]

    def _opened(self, chunks: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """The tickets of those glyphs of some chunks that may show."""
        chunks = chunks[(yield from self.tools.test(Test.CHUNKS, chunks, uniforms)) > 0]
        answers = yield from self.tools.test(Test.MEMBERS, chunks, uniforms, ranked=True)
        answers *= self.tools.store.hazy.mask.reshape(-1, CHUNK)[chunks].ravel()
        return self._tickets(slots_of(chunks), answers)

    def _showing(self, tickets: Ints) -> Generator[None, None, Ints]:
        """Those that may still show, now that more has been drawn."""
        by_slot = np.argsort(slots := _slots(tickets))
        shows = np.empty(len(tickets), bool)
        shows[by_slot] = (yield from self.tools.test(Test.TILES, slots[by_slot], self.uniforms)) > 0
        return np.compress(shows, tickets)

    def _tickets(self, slots: Ints, answers: Ints) -> Ints:
        seen = np.flatnonzero(answers)
        slots, answers = slots.take(seen).astype(np.int64), answers.take(seen).astype(np.int64)
        sides = answers & _SIDE
        large = (sides > largest_small(self.tools.gpu, self.view.size)).astype(np.int64)
        tickets: Ints = answers >> SIDE_BITS << _RANK_SHIFT | large << _LARGE_SHIFT | slots << _SLOT_SHIFT
        return tickets | sides

    def _draw(self, tickets: Ints) -> Steps:
        yield from self.tools.pace.run("haze", _costs(tickets), partial(self._blend, tickets))

    def _blend(self, tickets: Ints, part: slice) -> None:
        """One call draws a run of glyphs that share a page, and are all small or all large."""
        gpu, store, tickets = self.tools.gpu, self.tools.store, tickets[part]
        target = Target(self.canvas.haze, self.view.size, "<=", UNDER)
        slots, large = _slots(tickets), tickets >> _LARGE_SHIFT & 1
        kinds = 2 * np.searchsorted([page.first for page in store.pages[1:]], slots, side="right") + large
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(slots)]):
            run = slots[start:end]
            draw_glyphs(gpu, "haze.frag", target, store, run, bool(large[start]), self.uniforms, HAZE=1)


def _slots(tickets: Ints) -> Ints:
    return (tickets >> _SLOT_SHIFT & 0x7FFFFFFF).astype(np.int32)


def _costs(tickets: Ints) -> Floats:
    return drawing_costs(tickets & _SIDE)
