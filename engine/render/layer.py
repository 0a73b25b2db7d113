"""Filling a visibility buffer with one layer's glyphs, while drawing as few of them as possible."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import CHUNK, Layer
from scatterworld.engine.render.culling import ON_BACKGROUND, Culler, Test, drawing_costs
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms, view_uniforms
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.store import GlyphStore
from scatterworld.engine.render.visibility import VisibilityBuffer, by_size, draw_glyphs, visible_slots

_FIRST_ROUND = 120_000
"""What the first round of newly found glyphs may cost to draw. Each later round may cost twice as much."""
_PROBES_PER_EFFORT = 4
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

    def draw(self, fragment: str, target: Target, slots: Ints, uniforms: Uniforms, **defines: int) -> Steps:
        """Draw rising `slots` in steps. One test sorts small from large, so a glyph is always the same."""
        sides = yield from self.test(Test.FRUSTUM, slots, uniforms)

        def work(chosen: Ints, large: bool, part: slice) -> None:
            draw_glyphs(self.gpu, fragment, target, self.store, chosen[part], large, uniforms, **defines)

        for large, mask in by_size(self.gpu, target.size, sides):
            yield from self.pace.run(fragment, drawing_costs(sides[mask]), partial(work, slots[mask], large))


@dataclass(frozen=True)
class Sketch:
    """How a preview went: the effort that it spent, and the share of its seeds left with no glyph nearby."""

    effort: float
    gaps: float


class GlyphLayer:
    """The glyphs of one layer. It remembers which owned a pixel last time, since most will again."""

    def __init__(
        self, tools: Tools, layer: Layer, buffer: VisibilityBuffer, before: "GlyphLayer | None"
    ) -> None:
        self.buffer = buffer
        self._tools = tools
        self._members = tools.store.layers == layer
        self._undrawn = self._members.copy()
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

        Last time's visible glyphs are drawn first. Then chunks are tested against the tiles of that depth,
        the glyphs of the surviving chunks too, and those that are left against single pixels.
        If many survive, as after a jump, the nearest are drawn first so that they can hide the rest.
        """
        tools, uniforms = self._tools, self._begin(view)
        yield from self._draw(view, self._visible, uniforms, ties=False)
        yield from self.update_tiles(view)
        chunks = self._chunks[(yield from tools.test(Test.CHUNKS, self._chunks, uniforms)) > 0]
        found, found_sides = [_NOTHING], [_NOTHING]

        def sift(part: slice) -> None:
            slots = (chunks[part, None] * CHUNK + np.arange(CHUNK, dtype=np.int32))[
                self._undrawn.reshape(-1, CHUNK)[chunks[part]]
            ]
            sides = tools.culler.sides(Test.TILES, tools.store, slots, uniforms)
            kept = np.flatnonzero(sides)
            found.append(slots[kept])
            found_sides.append(sides[kept])

        yield from tools.pace.run("sift", len(chunks), sift, trial=500)
        slots, sides = np.concatenate(found), np.concatenate(found_sides)
        allowance = _FIRST_ROUND
        while len(slots):
            now = self._nearest(view, slots, drawing_costs(sides), allowance)
            batch, slots = slots[now], slots[~now]
            batch = batch[(yield from tools.test(Test.PIXELS, batch, uniforms)) > 0]
            yield from self._draw(view, batch, uniforms, ties=True)
            if len(slots):
                yield from self.update_tiles(view)
                sides = yield from tools.test(Test.TILES, slots, uniforms)
                slots, sides = slots[sides > 0], sides[sides > 0]
            allowance *= 2

    def fill_unculled(self, view: View) -> Steps:
        """Fill the buffer by drawing every glyph."""
        yield from self._draw(view, np.flatnonzero(self._members).astype(np.int32), self._begin(view), False)

    def sketch(self, view: View, effort: float, grow: float) -> Sketch:
        """Fill the cleared buffer roughly, drawing glyphs that cost about `effort` in all.

        The glyphs that showed most last time come first. The rest of the effort goes to those of the seeds,
        and of a fresh sample, whose centres stand in front of what is drawn.
        """
        tools, uniforms = self._tools, {**view_uniforms(view, grow), **self.buffer.uniforms}
        sides = tools.culler.sides(Test.FRUSTUM, tools.store, self._visible, uniforms)
        spent = self._draw_best(view, self._visible, sides, self._importance, 0.75 * effort, uniforms)

        stride = max(1, int(len(self._members) / (_PROBES_PER_EFFORT * effort)))
        sample = np.arange(self._random.integers(stride), len(self._members), stride, dtype=np.int32)
        seeds = (
            self._seeds[self._random.integers(2) :: 2]
            if effort < len(self._seeds) / 2 and spent
            else self._seeds
        )
        tagged = np.sort(
            np.concatenate(
                [seeds.astype(np.uint32) * 2, sample[self._members[sample]].astype(np.uint32) * 2 + 1]
            )
        )
        slots, is_seed = (tagged >> 1).astype(np.int32), (tagged & 1) == 0
        answers = tools.culler.sides(Test.PROBE, tools.store, slots, uniforms)
        shows = np.flatnonzero(answers)
        bare, sides = answers[shows] >= ON_BACKGROUND, answers[shows] % ON_BACKGROUND
        urgency = sides * self._random.random(len(shows)) * (1 + 3 * (bare & is_seed[shows]))
        gaps = np.count_nonzero(bare & is_seed[shows]) / max(len(seeds), 1)
        spent += self._draw_best(view, slots[shows], sides, urgency, effort - spent, uniforms)
        return Sketch(spent + len(slots) / (5 * _PROBES_PER_EFFORT), float(gaps))

    def harvest(self, view: View) -> Ints:
        """Read back who owns each pixel, and remember them for next time."""
        owners = self.buffer.read_owners(view.size)
        self._visible, self._importance = visible_slots(owners)
        return owners

    def update_tiles(self, view: View) -> Steps:
        uniforms = {**view_uniforms(view), **self.buffer.uniforms}
        rows = -(-view.size[1] // 4)
        yield from self._tools.pace.run("tiles", rows, partial(self.buffer.update_tiles, uniforms), trial=64)

    def _begin(self, view: View) -> Uniforms:
        while self._drawn:
            self._undrawn[self._drawn.pop()] = True
        self.buffer.clear()
        return {**view_uniforms(view), **self.buffer.uniforms}

    def _target(self, view: View) -> Target:
        return Target(self.buffer.framebuffer, view.size, depth_test="<=")

    def _draw(self, view: View, slots: Ints, uniforms: Uniforms, ties: bool) -> Steps:
        if not len(slots):
            return
        self._drawn.append(slots)
        self._undrawn[slots] = False
        if ties:
            self.buffer.remember_for_ties()
            yield
        yield from self._tools.draw("visibility.frag", self._target(view), slots, uniforms, TIES=ties)

    def _draw_best(
        self, view: View, slots: Ints, sides: Ints, merit: Array, effort: float, uniforms: Uniforms
    ) -> float:
        gpu, costs = self._tools.gpu, drawing_costs(sides) * (sides > 0)
        best = _within(-merit, costs, effort)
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

    def _nearest(self, view: View, slots: Ints, costs: Floats, allowance: float) -> Array:
        """A mask for the glyphs of the nearest chunks that cost about `allowance`, or for all if they do."""
        if costs.sum() <= 1.5 * allowance:
            return np.ones(len(slots), bool)
        starts = np.flatnonzero(np.diff(slots // CHUNK, prepend=-1))
        offsets = self._tools.store.chunk_centres[slots[starts] // CHUNK] - np.array(view.eye, np.float32)
        chosen = _within(np.einsum("ij,ij->i", offsets, offsets), np.add.reduceat(costs, starts), allowance)
        return np.repeat(chosen, np.diff(starts, append=len(slots)))


def _within(ranks: Array, costs: Floats, allowance: float) -> Array:
    """A mask for the items of lowest rank whose costs just reach `allowance`."""
    chosen = np.ones(len(ranks), bool)
    if costs.sum() > allowance:
        order = np.argsort(ranks)
        chosen[order[np.searchsorted(np.cumsum(costs[order]), allowance) + 1 :]] = False
    return chosen
