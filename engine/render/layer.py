"""Filling a visibility buffer with one layer's glyphs exactly, while drawing as few of them as possible."""

from collections.abc import Generator
from functools import partial
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Array, Ints, Mask
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import CHUNK
from scatterworld.engine.render.culling import Test, drawing_costs
from scatterworld.engine.render.gpu import Uniforms, view_uniforms
from scatterworld.engine.render.members import NOTHING, Members
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.tools import Tools
from scatterworld.engine.render.visibility import VisibilityBuffer, draw_glyphs, owner_runs

_FIRST_ROUND, _LARGEST_ROUND = 60_000, 480_000
"""What the first round of newly found glyphs may cost to draw, and the most that this doubles to."""
_TESTS_PER_DRAW, _MOST_TESTS = 20, 2_400_000
"""How many glyphs a round may test against the tiles, for each that it may draw, and in all."""
_WORTH_RETESTING = 5000
_MOSTLY_VISIBLE, _RECOUNT = 0.6, 8
"""If this share showed, tests would cost more than drawing the rest, until so many samples later."""
_RANKED_AT_ONCE, _OPENED_AT_ONCE = 100_000, 3000
_NEIGHBOURS = np.array([-20, -5, 5, 20], np.int32)


class GlyphLayer:
    """One layer's members, and the buffer that they are drawn into."""

    def __init__(self, tools: Tools, members: Members, buffer: VisibilityBuffer) -> None:
        self.members, self.buffer = members, buffer
        self._tools = tools
        self._unsettled = members.mask.copy()
        self._settled: list[Ints] = []
        self._uncounted = 0

    def fill(self, view: View) -> Steps:
        """Fill the buffer exactly as `fill_unculled` does.

        Last time's visible glyphs are drawn first, and their neighbours patch the pinholes that the move
        opened, each of which would let everything behind it through. Then chunks are tested against tiles
        of that depth, the glyphs of the surviving chunks too, and those that are left against single pixels.
        If many survive, as after a jump, the nearest are drawn first so that they can hide the rest.
        """
        if self._mostly_visible:
            yield from self.fill_unculled(view)
            return
        uniforms = self._begin(view)
        yield from self._draw(view, self.members.visible, uniforms, ties=False)
        self._settle(self.members.visible)
        near = self.members.distinct(self.members.beside_visible(_NEIGHBOURS))
        yield from self._draw_showing(view, near[self._unsettled[near]], uniforms)
        chunks, allowance = self.members.chunks, _FIRST_ROUND
        while len(chunks):
            chunks = yield from self._round(view, chunks, allowance, uniforms)
            allowance = min(2 * allowance, _LARGEST_ROUND)

    def fill_unculled(self, view: View) -> Steps:
        """Fill the buffer by drawing every glyph."""
        yield from self._draw(
            view, np.flatnonzero(self.members.mask).astype(np.int32), self._begin(view), False
        )

    def remember(self, owners: Ints, exact: bool) -> None:
        """Note which glyphs showed in a sample, unless the next would make no use of that."""
        self._uncounted = (self._uncounted + 1) % _RECOUNT if exact and self._mostly_visible else 0
        if not self._uncounted:
            self.members.remember(owner_runs(owners))

    def rehearse(self, view: View) -> None:
        """Run every shader of `fill` once, so that no later frame waits for the driver to compile one."""
        tools, uniforms = self._tools, self._begin(view)
        for test in Test:
            tools.culler.sides(test, tools.store, np.zeros(1, np.int32), uniforms)
        self.buffer.update_tiles(uniforms, (0, 0, 1, 1))
        self.buffer.update_squares(uniforms, (0, 0, 1, 1))
        target, slots = self.buffer.target(view.size), self.members.seeds[::100]
        for large, ties in product((False, True), repeat=2):
            draw_glyphs(tools.gpu, "visibility.frag", target, tools.store, slots, large, uniforms, TIES=ties)

    @property
    def _mostly_visible(self) -> bool:
        return len(self.members.visible) > _MOSTLY_VISIBLE * self.members.count

    def _begin(self, view: View) -> Uniforms:
        while self._settled:
            self._unsettled[self._settled.pop()] = True
        self.buffer.clear((0, 0, *view.size))
        return {**view_uniforms(view), **self.buffer.uniforms}

    def _round(
        self, view: View, chunks: Ints, allowance: float, uniforms: Uniforms
    ) -> Generator[None, None, Ints]:
        """Draw what shows of the nearest `chunks`, for about the `allowance`, and give the rest."""
        yield from self._tools.update_tiles(self.buffer, view, uniforms)
        sides = yield from self._tools.test(Test.CHUNKS, chunks, uniforms)
        chunks, sides = chunks[sides > 0], sides[sides > 0]
        done = yield from self._nearest(
            view, chunks, CHUNK + drawing_costs(sides), min(_TESTS_PER_DRAW * allowance, _MOST_TESTS)
        )
        tested = chunks[done]
        slots, counts, costs = yield from self._candidates(tested, uniforms)
        afforded = yield from self._nearest(view, tested, costs, allowance)
        yield from self._draw_showing(view, np.compress(np.repeat(afforded, counts), slots), uniforms)
        done[done] = afforded | (counts == 0)
        return np.compress(~done, chunks)

    def _candidates(self, chunks: Ints, uniforms: Uniforms) -> Generator[None, None, tuple[Array, ...]]:
        """The unsettled slots of some chunks that pass the tiles, and their number and cost in each."""
        parts: list[tuple[Array, ...]] = [(NOTHING, NOTHING, NOTHING)]
        most = _OPENED_AT_ONCE if self._tools.pace.step_seconds else max(len(chunks), 1)
        for own in (chunks[start : start + most] for start in range(0, len(chunks), most)):
            sides = yield from self._tools.test(Test.MEMBERS, own, uniforms)
            kept = np.flatnonzero(sides != 0)
            slots = (own.take(kept // CHUNK) * CHUNK + kept % CHUNK).astype(np.int32)
            unsettled = self._unsettled.take(slots)
            kept = kept[unsettled]
            tally = partial(np.bincount, kept // CHUNK, minlength=len(own))
            parts.append((slots[unsettled], tally(), tally(drawing_costs(sides.take(kept)))))
            yield
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def _settle(self, slots: Ints) -> None:
        """Test these no more, since they are drawn or known to be hidden."""
        self._settled.append(slots)
        self._unsettled[slots] = False

    def _draw(self, view: View, slots: Ints, uniforms: Uniforms, ties: bool) -> Steps:
        if not len(slots):
            return
        if ties:
            self.buffer.remember_for_ties(self._tools.store.area(view))
            yield
        yield from self._tools.draw(
            "visibility.frag", self.buffer.target(view.size), view, slots, uniforms, TIES=ties
        )

    def _draw_showing(self, view: View, slots: Ints, uniforms: Uniforms) -> Steps:
        """Draw those of `slots` that would win a pixel.

        Many may show through the same hole, so the nearest in each tile go first and the rest are retested.
        """
        answers = yield from self._tools.test(Test.PIXELS, slots, uniforms)
        self._settle(slots)
        yield
        showing = np.flatnonzero(answers)
        slots, answers = slots.take(showing), answers.take(showing)
        nearest = np.full(1 << 16, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(nearest, answers >> 15, answers)
        first = answers == nearest[answers >> 15]
        if np.count_nonzero(~first) > _WORTH_RETESTING:
            yield from self._draw(view, slots[first], uniforms, ties=True)
            slots = slots[~first]
            slots = slots[(yield from self._tools.test(Test.PIXELS, slots, uniforms)) > 0]
        yield from self._draw(view, slots, uniforms, ties=True)

    def _nearest(
        self, view: View, chunks: Ints, costs: Array, allowance: float
    ) -> Generator[None, None, Mask]:
        """Which of `chunks` are the nearest that together cost about the `allowance`."""
        if costs.sum() <= allowance:
            return np.ones(len(chunks), bool)
        ranks, by_rank = np.empty(len(chunks), np.uint16), np.zeros(1 << 16)
        for start in range(0, len(chunks), _RANKED_AT_ONCE):
            yield
            part = slice(start, start + _RANKED_AT_ONCE)
            # The top half of a positive float's bits rises with it.
            ranks[part] = self.members.squared_distances(view.eye, chunks[part]).view(np.uint32) >> 15
            by_rank += np.bincount(ranks[part], costs[part], len(by_rank))
        yield
        last = int(np.searchsorted(np.cumsum(by_rank), allowance))
        chosen, edge = ranks < last, np.flatnonzero(ranks == last)
        chosen[edge[: np.searchsorted(np.cumsum(costs[edge]), allowance - by_rank[:last].sum()) + 1]] = True
        return chosen
