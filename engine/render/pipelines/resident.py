"""What the resident pipelines, `direct` and `indirect`, share: frames with no read-back and no wait."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.glyph_store import GlyphStore
from scatterworld.engine.render.passes import PassContext, SamplePasses, ViewInputs
from scatterworld.engine.render.pipelines.base import AIM, Pipeline
from scatterworld.engine.render.pipelines.governor import Quality, ResidentGovernor
from scatterworld.engine.render.pipelines.resident_glyphs import ResidentGlyphs
from scatterworld.engine.render.steps import GlyphQuota, Steps, run_to_end
from scatterworld.engine.render.targets import ViewTargets, union
from scatterworld.engine.render.timer import GpuTimer
from scatterworld.engine.render.view_renderer import ViewRenderer
from scatterworld.engine.render.visibility import TILE

_CARD_RATE, _SOFTWARE_RATE = 3e8, 1e6
"""Guesses at the glyphs that are drawn in a second, which stand until the first timings come."""


class ResidentView(ViewRenderer):
    """One view on a resident pipeline. A subclass chooses the glyphs, in `fill_layer`."""

    def __init__(self, pipeline: "ResidentPipeline[Any]", targets: ViewTargets) -> None:
        super().__init__(pipeline.context, targets)
        self.glyphs, self._quota, self._timer = pipeline.glyphs, pipeline.quota, pipeline.timer
        self._previewing = False
        self._corners = 6

    def preview(self, inputs: ViewInputs, quality: Quality) -> None:
        """Replace the picture by a rough one."""
        view = inputs.view.reduced(quality.scale) if quality.resolution else inputs.view
        areas = self.areas(view, quality.grow)
        sample = SamplePasses(
            self.context, self.targets, inputs, view, *areas, grow=quality.grow, stride=quality.stride
        )
        self._previewing = True
        try:
            run_to_end(self.draw_sample(sample))
        finally:
            self._previewing = False
        self.show(sample)

    def areas(self, view: View, grow: float = 1.0) -> tuple[Rect, Rect]:
        """The usual areas, but never empty, so all frames run the same passes and none compiles late."""
        area, marks_area = super().areas(view, grow)
        if area[2] and area[3]:
            return area, marks_area
        least = 0, 0, min(TILE, view.size[0]), min(TILE, view.size[1])
        return least, union(least, marks_area)

    def fill(self, sample: SamplePasses) -> Steps:
        if self.buffers:
            self._timer.enter("glyphs")
            if not sample.index:  # later samples shift by under a pixel, for which `all_small` has room
                self._corners = self.glyphs.corners(sample)
            for layer, buffer in self.buffers.items():
                buffer.clear(sample.marks_area)
                yield from self.fill_layer(sample, layer, self._corners)
            self._timer.enter("rest")

    def blend(self, sample: SamplePasses) -> Steps:
        self._timer.enter("glyphs")
        yield from self.glyphs.blend(sample, self._quota, self._corners, exactly=not self._previewing)
        self._timer.enter("rest")

    @abstractmethod
    def fill_layer(self, sample: SamplePasses, layer: GlyphKind, corners: int) -> Steps:
        """Draw a layer's glyphs on its cleared buffer, with 1 vertex each as points or 6 as quads."""


_View = TypeVar("_View", bound=ResidentView)


class ResidentPipeline(Pipeline[_View]):
    """A pipeline that never waits, and so plans each frame by the GPU's timings of earlier ones.

    most_drawn: about how many glyphs a view draws at most, however many there are, for the governor's first
        guess.
    """

    most_drawn: ClassVar[float]

    def __init__(self, context: PassContext) -> None:
        super().__init__(context, waits=False)
        self.timer = GpuTimer(context.gpu.software)
        self.quota = GlyphQuota()
        self._governor = ResidentGovernor()
        self.glyphs = ResidentGlyphs(context, None)
        self._quality = Quality()
        self._samples_left = math.inf

    def prepare(self, targets: Sequence[ViewTargets]) -> None:
        if self.glyphs.store is not self.context.glyphs:
            self.glyphs = ResidentGlyphs(self.context, self.glyphs)
        super().prepare(targets)

    def resume(self, began: float, seconds: float | None) -> None:
        """Draw as many more samples as fit the time.

        If not even one fits, so that moving frames are previews, draw as much of it as a preview would cost.
        """
        self.quota.left = self._samples_left = math.inf
        if seconds is not None:
            self._learn()
            self._samples_left = max(self._samples_that_fit(began, seconds), 1)
            if (quality := self._quality) != Quality():
                self.quota.left = max(self._glyph_draws() * quality.scale**2 / quality.stride, 1)
        self._advance()

    def _start(self, began: float, seconds: float | None) -> None:
        """Draw exact samples if the governor says that they fit, and otherwise a preview."""
        self.quota.left = self._samples_left = math.inf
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
        """All samples of all views, pausing when none is left for this frame. The first may be `timed`."""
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
        """Run the job until it ends, or this frame's glyphs or samples are spent."""
        for _ in self.job or ():
            if self.quota.left < 1 or self._samples_left < 1:
                return
        self.job = None

    def _learn(self) -> None:
        for timing in self.timer.collect():
            self._governor.learn(timing)

    def _samples_that_fit(self, began: float, seconds: float) -> int:
        each = self._governor.sample_seconds()
        return 0 if each is None else int((began + AIM * seconds - time.perf_counter()) / max(each, 1e-6))

    def _glyph_draws(self) -> int:
        """How many glyphs an exact sample of all views would draw, with no culling."""
        store: GlyphStore = self.glyphs.store
        passes = len(store.layers)
        if store.kinds & GlyphKind.TRANSLUCENT:
            passes += 1  # for blending
        return store.count * len(self._views) * passes
