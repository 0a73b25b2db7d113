"""What `direct` and `indirect` share: drawing from the GPU's memory, with no read-back and no wait."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import moderngl

from scatterworld.engine.arrays import Ints
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.memo import Identity
from scatterworld.engine.render.glyph_store import GlyphStore, Page
from scatterworld.engine.render.pace import Steps, run
from scatterworld.engine.render.pipelines.base import AIM, Scheduler
from scatterworld.engine.render.pipelines.governor import Governor, Quality
from scatterworld.engine.render.pipelines.readback.blending import SortedBlend
from scatterworld.engine.render.pipelines.readback.culling import Culler
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.program import Target, Uniforms
from scatterworld.engine.render.sample import PassContext, Sample, ViewInputs
from scatterworld.engine.render.sorting import Sorter
from scatterworld.engine.render.targets import TILE, ViewTargets, union
from scatterworld.engine.render.timer import GpuTimer
from scatterworld.engine.render.view_renderer import ViewRenderer

_CARD_RATE, _SOFTWARE_RATE = 3e8, 1e6
"""Guesses at the glyphs that are drawn in a second, which stand until the first timings come."""


class Ration:
    """How many more glyphs this frame may draw of an exact picture that is too slow for one frame."""

    def __init__(self) -> None:
        self.left = math.inf

    def draw(self, count: int, work: Callable[[int, int], None]) -> Steps:
        """Call `work` with the start and the length of each run of glyphs, pausing when none is left."""
        first = 0
        while first < count:
            number = int(min(count - first, self.left))
            work(first, number)
            first, self.left = first + number, self.left - number
            if self.left < 1:
                yield


@dataclass(frozen=True)
class GlyphDraw:
    """A program that is ready to draw glyphs, each of so many `corners`: 1 for a point, or 6 for a quad."""

    array: moderngl.VertexArray
    corners: int

    @property
    def mode(self) -> int:
        return moderngl.POINTS if self.corners == 1 else moderngl.TRIANGLES

    def run(self, first: int, count: int) -> None:
        self.array.render(self.mode, count * self.corners, first * self.corners)


class ResidentGlyphs:
    """The lists by which all views draw one store's glyphs.

    Each layer of each page has a thinned list, of which a preview draws the beginning: up to `longest` slots,
    in an order in which any beginning is spread evenly through space. Translucent pages have a sorted list.
    """

    def __init__(
        self, context: PassContext, longest: Callable[[int], int], before: "ResidentGlyphs | None"
    ) -> None:
        self._context, self.store = context, context.glyphs
        self._thinned = {
            (page, layer): self._thinned_list(page, layer, longest(page.count))
            for page in self.store.pages
            for layer in self.store.layers
            if layer & page.mark.possible_kinds
        }
        spare = list(before._sorters.values()) if before else []
        self._sorters: dict[Page, Sorter] = {
            page: spare.pop(0)
            if spare and spare[0].capacity == page.count
            else Sorter(context.gpu, page.count)
            for page in self.store.pages
            if Kind.TRANSLUCENT & page.mark.possible_kinds
        }
        self._sorted: tuple[object, dict[Page, moderngl.Texture]] = None, {}
        self._lists: GlyphLists | None = None

    @property
    def sorts_exactly(self) -> bool:
        """Whether all translucent glyphs are in one page. A draw reads one page, so two cannot mingle."""
        return len(self._sorters) < 2

    def pages(self, layer: Kind) -> list[Page]:
        return [page for page in self.store.pages if (page, layer) in self._thinned]

    def prepared(
        self, page: Page, fragment: str, target: Target, uniforms: Uniforms, corners: int, ties: bool = False
    ) -> GlyphDraw:
        """`uniforms` name the `kinds` to draw and any `list` of slots. Without one, all slots are drawn."""
        blending = fragment == "blend.frag"
        program = self._context.gpu.program(
            "glyph.vert", fragment, page.macros, STREAMED=0, BLENDING=blending, TIES=ties
        )
        own = {**uniforms, **page.uniforms, "corners": corners, "listed": "list" in uniforms}
        return GlyphDraw(program.prepare(target, own), corners)

    def corners(self, sample: Sample) -> int:
        """Ties fall by the order of drawing, so if any glyph may need a quad, all of them get one."""
        return 1 if self.store.all_small(sample.view, sample.grow) else 6

    def draw_thinned(self, sample: Sample, layer: Kind, target: Target, stride: int, corners: int) -> None:
        """Draw about one glyph in `stride`, or all that a filter or a selection leaves if they are few."""
        for page in self.pages(layer):
            slots, length = self._thinned[page, layer]
            uniforms = {**sample.uniforms, "kinds": int(layer), "list": slots}
            draw = self.prepared(page, "visibility.frag", target, uniforms, corners)
            draw.run(0, min(length, -(-page.count // stride)))

    def blend(self, sample: Sample, ration: Ration, exactly: bool) -> Steps:
        """Several pages are blended in turn, unless it must be done `exactly`: then the CPU sorts."""
        if exactly and not self.sorts_exactly:
            self._lists = self._lists or GlyphLists(self._context, Culler(self._context.gpu))
            yield from SortedBlend(self._lists, sample).draw_unculled()
            return
        stride, corners = sample.stride, self.corners(sample)
        if self._sorted[0] != (key := (sample.inputs.head, self.store.moments, stride)):
            self._sorted = key, {page: self._sort(page, stride) for page in self._sorters}
        for page, slots in self._sorted[1].items():
            uniforms = {
                **sample.uniforms,
                "owners": sample.targets.front().owners,
                "kinds": int(Kind.TRANSLUCENT),
                "list": slots,
                "stands_for": max(stride / sample.grow**2, 1),
            }

            def work(first: int, count: int, page: Page = page, uniforms: Uniforms = uniforms) -> None:
                self.prepared(page, "blend.frag", sample.blending, uniforms, corners).run(first, count)

            yield from ration.draw(-(-page.count // stride), work)

    def _sort(self, page: Page, stride: int) -> moderngl.Texture:
        ranker = self._context.gpu.program("screen.vert", "sort_glyphs.frag", page.macros)
        return self._sorters[page].sort(ranker, {**page.uniforms, "stride": stride}, -(-page.count // stride))

    def _thinned_list(self, page: Page, layer: Kind, longest: int) -> tuple[moderngl.Texture, int]:
        """It leaves out what a filter or a selection keeps from the layer, so that a few rows all show."""
        mark, selection = page.mark, page.mark.selection
        masks = [(mark.kept, True)] if mark.kept is not None else []
        if selection is not None and selection.others != "grey":
            if selection.others == "hide" or layer == Kind.SOLID:
                masks.append((selection.chosen, True))
            elif not layer & mark.own_kinds:
                masks.append((selection.chosen, False))

        def make() -> Ints:
            slots = mark.order.coarse_first(page.part)
            for mask, wanted in masks:
                slots = slots.compress(mask[page.part].take(slots) == wanted)
            return slots[:longest]

        return self.store.counted((page.place, longest, *((Identity(m), w) for m, w in masks)), "u4", make)


class ResidentView(ViewRenderer):
    def __init__(self, pipeline: "ResidentPipeline[Any]", targets: ViewTargets) -> None:
        super().__init__(pipeline.context, targets)
        self.glyphs, self._ration, self._timer = pipeline.glyphs, pipeline.ration, pipeline.timer
        self._previewing, self._corners = False, 6

    def preview(self, inputs: ViewInputs, quality: Quality) -> None:
        """Replace the picture by a rough one."""
        view = inputs.view.reduced(quality.scale) if quality.resolution else inputs.view
        areas = self.areas(view, quality.grow)
        sample = Sample(
            self.context, self.targets, inputs, view, *areas, grow=quality.grow, stride=quality.stride
        )
        self._previewing = True
        try:
            run(self.draft(sample))
        finally:
            self._previewing = False
        self.show(sample)

    def areas(self, view: View, grow: float = 1.0) -> tuple[Rect, Rect]:
        """Neither is ever empty, so every frame runs the same passes and none is compiled mid-flight."""
        area, whole = super().areas(view, grow)
        least = 0, 0, min(TILE, view.size[0]), min(TILE, view.size[1])
        return (area, whole) if area[2] and area[3] else (least, union(least, whole))

    def fill(self, sample: Sample) -> Steps:
        if self.buffers:
            self._timer.enter("glyphs")
            if not sample.index:  # later samples stray by under a pixel, for which `all_small` has room
                self._corners = self.glyphs.corners(sample)
            for layer, buffer in self.buffers.items():
                buffer.clear(sample.whole)
                yield from self.fill_layer(sample, layer, self._corners)
            self._timer.enter("rest")

    def blend(self, sample: Sample) -> Steps:
        self._timer.enter("glyphs")
        yield from self.glyphs.blend(sample, self._ration, exactly=not self._previewing)
        self._timer.enter("rest")

    @abstractmethod
    def fill_layer(self, sample: Sample, layer: Kind, corners: int) -> Steps:
        """Draw a layer's glyphs on its cleared buffer, with so many corners each."""


_View = TypeVar("_View", bound=ResidentView)


class ResidentPipeline(Scheduler[_View]):
    """A moving frame is as good as the governor says that the GPU can afford, by its timings of earlier ones.

    most_drawn: about how many glyphs a frame draws, however many there are.
    """

    resident = True
    most_drawn: ClassVar[float]

    def __init__(self, context: PassContext) -> None:
        super().__init__(context)
        self.timer, self.ration, self._governor = GpuTimer(context.gpu.software), Ration(), Governor()
        self.glyphs = ResidentGlyphs(context, self.longest_thinned, None)
        self._quality = Quality()
        self._samples_left = math.inf

    @staticmethod
    @abstractmethod
    def longest_thinned(count: int) -> int:
        """The most that it ever draws from the thinned list of a page of so many glyphs."""

    def prepare(self, targets: Sequence[ViewTargets]) -> None:
        if self.glyphs.store is not self.context.glyphs:
            self.glyphs = ResidentGlyphs(self.context, self.longest_thinned, self.glyphs)
        super().prepare(targets)

    def resume(self, began: float, seconds: float | None) -> None:
        """A frame draws as many samples as fit. Of a slower one, it draws as many glyphs as a preview has."""
        self.ration.left = self._samples_left = math.inf
        if seconds is not None:
            self._learn()
            self._samples_left = max(self._samples_that_fit(began, seconds), 1)
            if (quality := self._quality) != Quality():
                self.ration.left = max(self._glyph_draws() * quality.scale**2 / quality.stride, 1)
        self._advance()

    def _start(self, began: float, seconds: float | None) -> None:
        self.ration.left = self._samples_left = math.inf
        self.job = self._exact_pictures(timed=seconds is not None)
        if seconds is None:
            self._quality = Quality()
            self._advance()
            return
        rate = _SOFTWARE_RATE if self.context.gpu.software else _CARD_RATE
        drawn = min(self._glyph_draws(), self.most_drawn * len(self._views))
        self._governor.expect(self.glyphs.store.count, drawn / rate / seconds)
        self._learn()
        self._quality = self._governor.plan(AIM * seconds)
        if self._quality == Quality() and self.glyphs.sorts_exactly:
            self._samples_left = self._governor.moving_samples(self._samples, seconds)
            self._advance()
            return
        self.job = self._exact_pictures(timed=False)
        self.timer.start(self._quality)
        try:
            for renderer, inputs in zip(self.renderers, self._views, strict=True):
                renderer.preview(inputs, self._quality)
        finally:
            self.timer.stop()

    def _exact_pictures(self, timed: bool) -> Steps:
        for index in range(self._samples):
            if self._samples_left < 1:
                yield
            if timed and not index:
                self.timer.start(Quality())
            try:
                for renderer, inputs in zip(self.renderers, self._views, strict=True):
                    yield from renderer.exact(inputs, index)
            finally:
                self.timer.stop()
            self._samples_left -= 1

    def _advance(self) -> None:
        for _ in self.job or ():
            if self.ration.left < 1 or self._samples_left < 1:
                return
        self.job = None

    def _learn(self) -> None:
        for timing in self.timer.collect():
            self._governor.learn(timing)

    def _samples_that_fit(self, began: float, seconds: float) -> int:
        each = self._governor.sample_seconds()
        return 0 if each is None else int((began + AIM * seconds - time.perf_counter()) / max(each, 1e-6))

    def _glyph_draws(self) -> int:
        """How many an exact sample of all views would make, with no culling."""
        store: GlyphStore = self.glyphs.store
        return store.count * len(self._views) * (len(store.layers) + bool(store.kinds & Kind.TRANSLUCENT))
