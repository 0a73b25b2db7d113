"""Filling a visibility buffer with one layer's glyphs, while drawing as few of them as possible."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import CHUNK, Layer
from scatterworld.engine.render.culling import ON_BACKGROUND, Culler, Test, drawing_costs
from scatterworld.engine.render.governor import Sketch
from scatterworld.engine.render.gpu import Gpu, Rect, Target, Uniforms, view_uniforms
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.store import GlyphStore
from scatterworld.engine.render.visibility import VisibilityBuffer, by_size, draw_glyphs, owner_runs

_FIRST_ROUND = 60_000
"""What the first round of newly found glyphs may cost to draw. Each later round may cost twice as much."""
_GROUP = 60_000
_WORTH_RETESTING = 5000
_NEIGHBOURS = np.array([-20, -5, 5, 20], np.int32)
_PROBES_PER_EFFORT = 2
_REMEMBERED_SHARE = 0.8
_NOTHING: Ints = np.empty(0, np.int32)


@dataclass(frozen=True)
class Tools:
    """What every pass over glyphs needs."""

    gpu: Gpu
    culler: Culler
    pace: Pace
    store: GlyphStore

    def test(self, test: Test, items: Ints, uniforms: Uniforms) -> Generator[None, None, Ints]:
        """`Culler.sides`, in steps."""
        sides = np.empty(len(items), np.int32)

        def work(part: slice) -> None:
            sides[part] = self.culler.sides(test, self.store, items[part], uniforms)

        yield from self.pace.run(test.name, len(items), work, trial=30_000)
        return sides

    def by_bands(self, kind: str, area: Rect, work: Callable[[Rect], None]) -> Steps:
        """Do `work` on an area, in steps of some rows each."""
        left, top, width, height = area

        def band(rows: slice) -> None:
            work((left, top + rows.start, width, rows.stop - rows.start))

        yield from self.pace.run(kind, np.full(height if width else 0, width), band, trial=100_000)

    def draw(self, fragment: str, target: Target, slots: Ints, uniforms: Uniforms, **defines: int) -> Steps:
        """Draw rising `slots` in steps. One test sorts small from large, so a glyph is always the same."""
        sides = yield from self.test(Test.FRUSTUM, slots, uniforms)

        def work(chosen: Ints, large: bool, part: slice) -> None:
            draw_glyphs(self.gpu, fragment, target, self.store, chosen[part], large, uniforms, **defines)

        for large, mask in by_size(self.gpu, target.size, sides):
            yield from self.pace.run(fragment, drawing_costs(sides[mask]), partial(work, slots[mask], large))


class GlyphLayer:
    """The glyphs of one layer. It remembers which owned a pixel last time, since most will again."""

    def __init__(
        self, tools: Tools, layer: Layer, buffer: VisibilityBuffer, before: "GlyphLayer | None"
    ) -> None:
        self.buffer = buffer
        self._tools = tools
        self._members = tools.store.layers == layer
        self._undrawn = self._members.copy()
        self._marked, self._runs = (np.zeros(len(self._members), kind) for kind in (bool, np.uint16))
        self._drawn: list[Ints] = []
        self._chunks = np.flatnonzero(
            self._members.view(np.uint64).reshape(-1, CHUNK // 8).any(axis=1)
        ).astype(np.int32)
        self._seeds = tools.store.seeds(layer)
        self._random = np.random.default_rng(0)
        self._visible, self._importance = _NOTHING, _NOTHING
        if before is not None and len(before._members) == len(self._members):
            still = self._members[before._visible]
            self._visible, self._importance = before._visible[still], before._importance[still]

    def fill(self, view: View) -> Steps:
        """Fill the buffer exactly as `fill_unculled` does.

        Last time's visible glyphs are drawn first, and their neighbours patch the pinholes that the move
        opened, each of which would let everything behind it through. Then chunks are tested against tiles
        of that depth, the glyphs of the surviving chunks too, and those that are left against single pixels.
        If many survive, as after a jump, the nearest are drawn first so that they can hide the rest.
        """
        tools, uniforms = self._tools, self._begin(view)
        yield from self._draw(view, self._visible, uniforms, ties=False)
        near = self._distinct(self._beside_visible(_NEIGHBOURS))
        yield from self._draw_showing(view, near[self._undrawn[near]], uniforms)
        chunks, allowance = self._chunks, _FIRST_ROUND
        while len(chunks):
            yield from self.update_tiles(view)
            sides = yield from tools.test(Test.CHUNKS, chunks, uniforms)
            chunks, found, cost = chunks[sides > 0], [_NOTHING], 0.0
            waiting = np.ones(len(chunks), bool)
            for group in self._nearest_first(view, chunks, sides[sides > 0]):
                waiting[group] = False
                slots = chunks[group, None] * CHUNK + np.arange(CHUNK, dtype=np.int32)
                slots = slots[self._undrawn.reshape(-1, CHUNK)[chunks[group]]]
                sides = yield from tools.test(Test.TILES, slots, uniforms)
                kept = np.flatnonzero(sides)
                found.append(slots[kept])
                cost += float(drawing_costs(sides[kept]).sum())
                if cost > allowance:
                    break
            yield from self._draw_showing(view, self._distinct(np.concatenate(found)), uniforms)
            chunks, allowance = chunks[waiting], 2 * allowance

    def fill_unculled(self, view: View) -> Steps:
        """Fill the buffer by drawing every glyph."""
        yield from self._draw(view, np.flatnonzero(self._members).astype(np.int32), self._begin(view), False)

    def sketch(self, view: View, effort: float, grow: float) -> Sketch:
        """Fill the cleared buffer roughly, drawing glyphs that cost about `effort` in all.

        The glyphs that showed most last time come first. The rest of the effort goes to glyphs whose centres
        stand in front of what is drawn, found among their neighbours, the seeds and a fresh sample.
        """
        tools, uniforms = self._tools, {**view_uniforms(view, grow), **self.buffer.uniforms}
        sides = tools.culler.sides(Test.FRUSTUM, tools.store, self._visible, uniforms)
        seen = sides[sides > 0]
        load, side = drawing_costs(seen).sum() / (_REMEMBERED_SHARE * effort), seen.sum() / max(len(seen), 1)
        spent = self._draw_best(
            view, self._visible, sides, self._importance, _REMEMBERED_SHARE * effort, uniforms
        )

        stride = max(1, int(len(self._members) / (_PROBES_PER_EFFORT * effort)))
        sample = np.arange(self._random.integers(stride), len(self._members), stride, dtype=np.int32)
        step = max(1, round(2 * len(self._seeds) / effort))
        seeds = self._seeds[self._random.integers(step) :: step]
        near = self._beside_visible(self._random.integers(1, CHUNK, 2) * (-1, 1), int(effort))
        slots = self._distinct(np.concatenate([seeds, sample, near]))
        slots = slots[self._members[slots]]
        sides = tools.culler.sides(Test.PROBE, tools.store, slots, uniforms)
        shows, bare = np.flatnonzero(sides), sides >= ON_BACKGROUND
        merit, sides = (sides % ON_BACKGROUND * (1 + bare))[shows], sides[shows] % ON_BACKGROUND
        spent += self._draw_best(view, slots[shows], sides, merit, effort - spent, uniforms)
        gaps = np.count_nonzero(bare) / max(len(slots), 1) if spent >= effort else 0
        return Sketch(spent, float(load), float(side), float(gaps))

    def rehearse(self, view: View) -> None:
        """Run every shader of `fill` once, so that no later frame waits for the driver to compile one."""
        tools, uniforms = self._tools, self._begin(view)
        for test in Test:
            tools.culler.sides(test, tools.store, np.zeros(1, np.int32), uniforms)
        self.buffer.update_tiles(uniforms, (0, 0, 1, 1))
        self.buffer.remember_for_ties(uniforms, (0, 0, 1, 1))
        for large, ties in product((False, True), repeat=2):
            draw_glyphs(
                tools.gpu,
                "visibility.frag",
                self._target(view),
                tools.store,
                self._seeds[::100],
                large,
                uniforms,
                TIES=ties,
            )

    def harvest(self, area: Rect) -> Ints:
        """Read back who owns each pixel of the area that glyphs fall in, and remember them for next time."""
        owners = self.buffer.read_owners(area)
        runs = owner_runs(owners)
        self._visible = self._distinct(runs)
        np.add.at(self._runs, runs, np.uint16(1))
        self._importance = self._runs[self._visible].astype(np.int32)
        self._runs[self._visible] = 0
        return owners

    def update_tiles(self, view: View) -> Steps:
        uniforms = {**view_uniforms(view), **self.buffer.uniforms}
        left, top, width, height = (-(-side // 4) for side in self._tools.store.area(view))

        yield from self._tools.by_bands(
            "tiles", (left, top, width, height), partial(self.buffer.update_tiles, uniforms)
        )

    def _beside_visible(self, offsets: Ints, most: int | None = None) -> Ints:
        """Slots at these offsets along the curve, and so nearby in space, from last time's visible ones."""
        visible = self._visible[:: len(self._visible) // most + 1] if most else self._visible
        near: Ints = np.clip(visible + offsets[:, None], 0, len(self._members) - 1).ravel()
        return near

    def _distinct(self, slots: Ints) -> Ints:
        """Each slot once, rising. Marking them is several times faster than sorting them."""
        self._marked[slots] = True
        distinct = np.flatnonzero(self._marked).astype(np.int32)
        self._marked[distinct] = False
        return distinct

    def _begin(self, view: View) -> Uniforms:
        while self._drawn:
            self._undrawn[self._drawn.pop()] = True
        self.buffer.clear((0, 0, *view.size))
        return {**view_uniforms(view), **self.buffer.uniforms}

    def _target(self, view: View) -> Target:
        return Target(self.buffer.framebuffer, view.size, depth_test="<=")

    def _draw(self, view: View, slots: Ints, uniforms: Uniforms, ties: bool) -> Steps:
        if not len(slots):
            return
        self._drawn.append(slots)
        self._undrawn[slots] = False
        if ties:
            remember = partial(self.buffer.remember_for_ties, uniforms)
            yield from self._tools.by_bands("ties", self._tools.store.area(view), remember)
        yield from self._tools.draw("visibility.frag", self._target(view), slots, uniforms, TIES=ties)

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

    def _draw_best(
        self, view: View, slots: Ints, sides: Ints, merit: Array, effort: float, uniforms: Uniforms
    ) -> float:
        gpu, costs = self._tools.gpu, drawing_costs(sides) * (sides > 0)
        chance = (
            32 * merit * (0.2 + self._random.random(len(merit), np.float32))
        )  # so that no part is left bare
        best = np.ones(len(slots), bool)
        if costs.sum() > effort:
            order = np.argsort(~np.minimum(chance, 65535).astype(np.uint16), kind="stable")
            best[order[np.searchsorted(np.cumsum(costs[order]), effort) + 1 :]] = False
        for large, mask in by_size(gpu, view.size, sides * best):
            draw_glyphs(
                gpu,
                "visibility.frag",
                self._target(view),
                self._tools.store,
                slots[mask],
                large,
                uniforms,
                TIES=False,
            )
        return float(costs[best].sum())

    def _nearest_first(self, view: View, chunks: Ints, sides: Ints) -> Iterator[Ints]:
        """Rising indices into `chunks`, in groups of about equal work, the nearest group first."""
        offsets = self._tools.store.chunk_centres.take(chunks, axis=0) - np.array(view.eye, np.float32)
        # The top half of a positive float's bits rises with it, and 16 bits sort by radix.
        ranks = (np.einsum("ij,ij->i", offsets, offsets).view(np.uint32) >> 15).astype(np.uint16)
        order = np.argsort(ranks, kind="stable")
        groups = np.cumsum(CHUNK + drawing_costs(sides[order])) // _GROUP
        for group in np.split(order, np.flatnonzero(np.diff(groups)) + 1):
            yield np.sort(group)
