"""Filling a visibility buffer with one layer's glyphs exactly, while drawing as few of them as possible."""

from collections.abc import Generator
from functools import partial
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Array, Ints, Mask
from scatterworld.engine.marks.spatial_order import CHUNK
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.pipelines.readback.culler import CullTest, drawing_costs
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.slots import NOTHING, VisibleSet
from scatterworld.engine.render.program import Uniforms
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.view_uniforms import view_uniforms
from scatterworld.engine.render.visibility import VisibilityBuffer

_FIRST_ROUND, _LARGEST_ROUND = 60_000, 480_000
"""What the first round of newly found glyphs may cost to draw, and the most that this doubles to."""
_TESTS_PER_DRAW, _MOST_TESTS = 20, 2_400_000
"""How many glyphs a round may test against the tiles, for each that it may draw, and in all."""
_WORTH_RETESTING = 5000
"""The glyphs that must wait behind their tiles' nearest for a second test of them to be worth its cost."""
_MOSTLY_VISIBLE = 0.6
"""If this share of a layer's glyphs showed, all are drawn, since tests would cost more than they save."""
_RECOUNT = 8
"""While all are drawn, those that show are counted only once in so many samples."""
_RANKED_AT_ONCE, _OPENED_AT_ONCE = 100_000, 3000
"""How many chunks one step ranks by distance, and how many it opens to test their glyphs."""
_NEIGHBOURS = np.array([-20, -5, 5, 20], np.int32)
"""Offsets along the Morton curve from a visible slot, to glyphs that may plug the pinholes beside it."""


class GlyphLayer:
    """One layer of one view: the glyphs that it has `shown`, and the buffer that they are drawn into."""

    def __init__(self, lists: GlyphLists, shown: VisibleSet, buffer: VisibilityBuffer) -> None:
        self.shown, self.buffer = shown, buffer
        self._lists, self._occluders = lists, buffer.occluders()
        # The layer's slots that this sample has neither drawn nor found hidden, and lists of the others.
        self._unsettled = shown.layer.mask.copy()
        self._settled: list[Ints] = []
        self._uncounted = 0

    def fill(self, view: View) -> Steps:
        """Fill the cleared buffer exactly as drawing every glyph would.

        Last time's visible glyphs are drawn first, and their neighbours patch the pinholes that the move
        opened, each of which would let everything behind it through. Then chunks are tested against tiles
        of that depth, the glyphs of the surviving chunks too, and those that are left against single pixels.
        If many survive, as after a jump, the nearest are drawn first so that they can hide the rest.
        """
        uniforms = self._begin(view)
        if self._mostly_visible:
            yield from self._draw(view, self.shown.layer.slots, uniforms, ties=False)
            return
        yield from self._draw(view, self.shown.visible, uniforms, ties=False)
        self._settle(self.shown.visible)
        near = self.shown.distinct(self.shown.beside_visible(_NEIGHBOURS))
        yield from self._draw_showing(view, near[self._unsettled[near]], uniforms)
        chunks, allowance = self.shown.layer.chunks, _FIRST_ROUND
        while len(chunks):
            chunks = yield from self._round(view, chunks, allowance, uniforms)
            allowance = min(2 * allowance, _LARGEST_ROUND)

    def remember(self, ids: Ints, exact: bool) -> None:
        """Note which glyphs showed in a sample, by its pixels' ids, unless the next has no use for that."""
        self._uncounted = (self._uncounted + 1) % _RECOUNT if exact and self._mostly_visible else 0
        if not self._uncounted:
            self.shown.remember(ids)

    def warm_up(self, view: View) -> None:
        """Run every shader of `fill` once, so that no later frame waits for the driver to compile one."""
        lists, uniforms = self._lists, self._begin(view)
        self.buffer.clear((0, 0, *view.size))
        for test in CullTest:
            lists.culler.sides(test, lists.store, np.zeros(1, np.int32), uniforms)
        self._occluders.update_tiles(uniforms, (0, 0, 1, 1))
        self._occluders.update_squares(uniforms, (0, 0, 1, 1))
        target, slots = self.buffer.target(view.size), self.shown.layer.seeds[::100]
        for quads, ties in product((False, True), repeat=2):
            lists.draw("visibility.frag", target, slots, quads, uniforms, ties)

    @property
    def _mostly_visible(self) -> bool:
        return len(self.shown.visible) > _MOSTLY_VISIBLE * self.shown.layer.count

    def _begin(self, view: View) -> Uniforms:
        """Make all slots unsettled again, and give the uniforms of a new sample."""
        while self._settled:
            self._unsettled[self._settled.pop()] = True
        return {**view_uniforms(view), **self._occluders.uniforms}

    def _round(
        self, view: View, chunks: Ints, allowance: float, uniforms: Uniforms
    ) -> Generator[None, None, Ints]:
        """Draw what shows of the nearest `chunks`, for about the `allowance`, and give those still to do."""
        yield from self._lists.update_pyramid(self._occluders, view, uniforms)
        sides = yield from self._lists.test(CullTest.CHUNKS, chunks, uniforms)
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
        most = _OPENED_AT_ONCE if self._lists.pacer.step_seconds else max(len(chunks), 1)
        for own in (chunks[start : start + most] for start in range(0, len(chunks), most)):
            sides = yield from self._lists.test(CullTest.CHUNK_GLYPHS, own, uniforms)
            kept = np.flatnonzero(sides != 0)
            slots = (own.take(kept // CHUNK) * CHUNK + kept % CHUNK).astype(np.int32)
            unsettled = self._unsettled.take(slots)
            kept = kept[unsettled]
            tally = partial(np.bincount, kept // CHUNK, minlength=len(own))
            parts.append((slots[unsettled], tally(), tally(drawing_costs(sides.take(kept)))))
            yield
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def _settle(self, slots: Ints) -> None:
        """Test these slots no more in this sample, since they are drawn or known to be hidden."""
        self._settled.append(slots)
        self._unsettled[slots] = False

    def _draw(self, view: View, slots: Ints, uniforms: Uniforms, ties: bool) -> Steps:
        if len(slots):
            target = self.buffer.target(view.size)
            yield from self._lists.draw_ids(self._occluders, target, view, slots, uniforms, ties)

    def _draw_showing(self, view: View, slots: Ints, uniforms: Uniforms) -> Steps:
        """Draw those of `slots` that would win a pixel.

        Many may show through the same hole, so the nearest in each tile go first and the rest are retested.
        """
        answers = yield from self._lists.test(CullTest.PIXELS, slots, uniforms)
        self._settle(slots)
        yield
        showing = np.flatnonzero(answers)
        slots, answers = slots.take(showing), answers.take(showing)
        # An answer has a tile above 15 bits of depth, so a tile's least answer is that of its nearest glyph.
        nearest = np.full(1 << 16, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(nearest, answers >> 15, answers)
        first = answers == nearest[answers >> 15]
        if np.count_nonzero(~first) > _WORTH_RETESTING:
            yield from self._draw(view, slots[first], uniforms, ties=True)
            slots = slots[~first]
            slots = slots[(yield from self._lists.test(CullTest.PIXELS, slots, uniforms)) > 0]
        yield from self._draw(view, slots, uniforms, ties=True)

    def _nearest(
        self, view: View, chunks: Ints, costs: Array, allowance: float
    ) -> Generator[None, None, Mask]:
        """A mask of the nearest `chunks` that together cost about the `allowance`.

        A histogram of the costs by distance finds them with no sort.
        """
        if costs.sum() <= allowance:
            return np.ones(len(chunks), bool)
        ranks, by_rank = np.empty(len(chunks), np.uint16), np.zeros(1 << 16)
        for start in range(0, len(chunks), _RANKED_AT_ONCE):
            yield
            part = slice(start, start + _RANKED_AT_ONCE)
            # The top half of a positive float's bits rises with it.
            ranks[part] = self.shown.squared_distances(view.eye, chunks[part]).view(np.uint32) >> 15
            by_rank += np.bincount(ranks[part], costs[part], len(by_rank))
        yield
        last = int(np.searchsorted(np.cumsum(by_rank), allowance))
        chosen, edge = ranks < last, np.flatnonzero(ranks == last)
        chosen[edge[: np.searchsorted(np.cumsum(costs[edge]), allowance - by_rank[:last].sum()) + 1]] = True
        return chosen
