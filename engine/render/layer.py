"""Filling a visibility buffer with one layer's glyphs exactly, while drawing as few of them as possible."""

from collections.abc import Generator
from functools import partial
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.marks.packing import CHUNK
from scatterworld.engine.render.culling import Test, drawing_costs
from scatterworld.engine.render.gpu import Uniforms, view_uniforms
from scatterworld.engine.render.members import NOTHING, Members, slots_of
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.tools import Tools
from scatterworld.engine.render.visibility import VisibilityBuffer, draw_glyphs, owner_runs

_FIRST_ROUND = 60_000
"""What the first round of newly found glyphs may cost to draw. Each later round may cost twice as much."""
_GROUP = 60_000
"""About how many glyphs are tested against the tiles before the round's cost is looked at."""
_WORTH_RETESTING = 5000
_MOSTLY_VISIBLE = 0.6
"""If this share showed last time, the tests would cost more than drawing the rest."""
_RANKED_AT_ONCE = 100_000
_NEIGHBOURS = np.array([-20, -5, 5, 20], np.int32)


class GlyphLayer:
    """One layer's members, and the buffer that they are drawn into."""

    def __init__(self, tools: Tools, members: Members, buffer: VisibilityBuffer) -> None:
        self.members, self.buffer = members, buffer
        self._tools = tools
        self._undrawn = members.mask.copy()
        self._drawn: list[Ints] = []

    def fill(self, view: View) -> Steps:
        """Fill the buffer exactly as `fill_unculled` does.

        Last time's visible glyphs are drawn first, and their neighbours patch the pinholes that the move
        opened, each of which would let everything behind it through. Then chunks are tested against tiles
        of that depth, the glyphs of the surviving chunks too, and those that are left against single pixels.
        If many survive, as after a jump, the nearest are drawn first so that they can hide the rest.
        """
        if len(self.members.visible) > _MOSTLY_VISIBLE * self.members.count:
            yield from self.fill_unculled(view)
            return
        tools, uniforms = self._tools, self._begin(view)
        yield from self._draw(view, self.members.visible, uniforms, ties=False)
        near = self.members.distinct(self.members.beside_visible(_NEIGHBOURS))
        yield from self._draw_showing(view, near[self._undrawn[near]], uniforms)
        chunks, allowance = self.members.chunks, _FIRST_ROUND
        while len(chunks):
            yield from self.update_tiles(view)
            sides = yield from tools.test(Test.CHUNKS, chunks, uniforms)
            chunks, found, cost = chunks[sides > 0], [NOTHING], 0.0
            waiting = np.ones(len(chunks), bool)
            for group in map(np.sort, (yield from self._nearest_first(view, chunks, sides[sides > 0]))):
                waiting[group] = False
                slots = slots_of(chunks[group])[self._undrawn.reshape(-1, CHUNK)[chunks[group]]]
                sides = yield from tools.test(Test.TILES, slots, uniforms)
                kept = np.flatnonzero(sides)
                found.append(slots[kept])
                cost += float(drawing_costs(sides[kept]).sum())
                if cost > allowance:
                    break
            yield from self._draw_showing(view, self.members.distinct(np.concatenate(found)), uniforms)
            chunks, allowance = chunks[waiting], 2 * allowance

    def fill_unculled(self, view: View) -> Steps:
        """Fill the buffer by drawing every glyph."""
        yield from self._draw(
            view, np.flatnonzero(self.members.mask).astype(np.int32), self._begin(view), False
        )

    def rehearse(self, view: View) -> None:
        """Run every shader of `fill` once, so that no later frame waits for the driver to compile one."""
        tools, uniforms = self._tools, self._begin(view)
        for test in Test:
            tools.culler.sides(test, tools.store, np.zeros(1, np.int32), uniforms)
        self.buffer.update_tiles(uniforms, (0, 0, 1, 1))
        self.buffer.remember_for_ties()
        target, slots = self.buffer.target(view.size), self.members.seeds[::100]
        for large, ties in product((False, True), repeat=2):
            draw_glyphs(tools.gpu, "visibility.frag", target, tools.store, slots, large, uniforms, TIES=ties)

    def harvest(self, area: Rect) -> Ints:
        """Read back who owns each pixel of the area that glyphs fall in, and remember them for next time."""
        owners = self.buffer.read_owners(area)
        self.members.remember(owner_runs(owners))
        return owners

    def update_tiles(self, view: View) -> Steps:
        uniforms = {**view_uniforms(view), **self.buffer.uniforms}
        left, top, width, height = (-(-side // 4) for side in self._tools.store.area(view))

        yield from self._tools.by_bands(
            "tiles", (left, top, width, height), partial(self.buffer.update_tiles, uniforms)
        )

    def _begin(self, view: View) -> Uniforms:
        while self._drawn:
            self._undrawn[self._drawn.pop()] = True
        self.buffer.clear((0, 0, *view.size))
        return {**view_uniforms(view), **self.buffer.uniforms}

    def _draw(self, view: View, slots: Ints, uniforms: Uniforms, ties: bool) -> Steps:
        if not len(slots):
            return
        self._drawn.append(slots)
        self._undrawn[slots] = False
        if ties:
            self.buffer.remember_for_ties()
            yield
        yield from self._tools.draw(
            "visibility.frag", self.buffer.target(view.size), slots, uniforms, TIES=ties
        )

    def _draw_showing(self, view: View, slots: Ints, uniforms: Uniforms) -> Steps:
        """Draw those of `slots` that would win a pixel.

        Many may show through the same hole, so the nearest in each tile go first and the rest are retested.
        """
        answers = yield from self._tools.test(Test.PIXELS, slots, uniforms)
        slots, answers = slots[answers > 0], answers[answers > 0]
        nearest = np.full(1 << 16, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(nearest, answers >> 15, answers)
        first = answers == nearest[answers >> 15]
        if np.count_nonzero(~first) > _WORTH_RETESTING:
            yield from self._draw(view, slots[first], uniforms, ties=True)
            slots = slots[~first]
            slots = slots[(yield from self._tools.test(Test.PIXELS, slots, uniforms)) > 0]
        yield from self._draw(view, slots, uniforms, ties=True)

    def _nearest_first(self, view: View, chunks: Ints, sides: Ints) -> Generator[None, None, list[Ints]]:
        """Indices into `chunks`, in groups of about equal work, the nearest group first."""
        ranks = np.empty(len(chunks), np.uint16)
        for part in (
            slice(start, start + _RANKED_AT_ONCE) for start in range(0, len(chunks), _RANKED_AT_ONCE)
        ):
            yield
            # The top half of a positive float's bits rises with it, and 16 bits sort by radix.
            ranks[part] = self.members.squared_distances(view.eye, chunks[part]).view(np.uint32) >> 15
        order = np.argsort(ranks, kind="stable")
        yield
        totals = np.cumsum(CHUNK + drawing_costs(sides[order]), dtype=np.float64)
        ends = np.searchsorted(totals, np.arange(_GROUP, totals[-1:].sum(), _GROUP))
        return np.split(order, np.unique(ends[ends > 0]))
