"""The `readback` pipeline's frames. It waits after each step, and so can stop when its time is up."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from scatterworld.engine.render.passes import PassContext
from scatterworld.engine.render.pipelines.base import AIM, Pipeline
from scatterworld.engine.render.pipelines.readback.culler import Culler
from scatterworld.engine.render.pipelines.readback.governor import (
    Coverage,
    PreviewPlan,
    PreviewTiming,
    ReadbackGovernor,
)
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.view import ReadbackView
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.targets import ViewTargets

_STEPS_PER_FRAME = 6
"""A step of an exact picture aims at this fraction of a frame's time, which bounds how late a frame ends."""
_EASY = 0.35
"""A preview is easy if it takes under this share of the frame's time."""
_FIRST_TRIES = 6
"""The most times that a cloud's first preview is drawn."""


class ReadbackPipeline(Pipeline[ReadbackView]):
    """The pipeline that waits. It draws new views exactly if that has lately been quick, or previews them."""

    name = "readback"

    def __init__(self, context: PassContext) -> None:
        super().__init__(context, waits=True)
        self._lists = GlyphLists(context, Culler(context.gpu))
        self._governor = ReadbackGovernor()
        self._samples_done = 0
        self._warmed_up = self._previewed = False
        self._worked = 0.0
        """The seconds spent so far on the exact sample that is under way."""
        self._sample_seconds = math.inf
        """What an exact sample of all views is believed to take."""
        self._easy_previews = 0
        self._patience = 2

    def prepare(self, targets: Sequence[ViewTargets]) -> None:
        if self._lists.store is not self.context.glyphs:
            growth = (self.context.glyphs.count + 1) / (self._lists.store.count + 1)
            if not 0.5 < growth < 2:  # what the governor has learnt is of another cloud
                self._previewed = False
            self._lists = GlyphLists(self.context, self._lists.culler)
        super().prepare(targets)

    def resume(self, began: float, seconds: float | None) -> None:
        """Work until the pictures are done, or another step would overrun."""
        self.context.pacer.step_seconds = seconds and seconds / _STEPS_PER_FRAME
        # A step may start just before the deadline, so that is half a step early.
        deadline = math.inf if seconds is None else began + seconds * (AIM - 0.5 / _STEPS_PER_FRAME)
        while self.job is not None:
            start, done = time.perf_counter(), self._samples_done
            try:
                next(self.job)
            except StopIteration:
                self.job = None
            if seconds is not None:
                self.context.gpu.context.finish()
                self._worked += time.perf_counter() - start
                if self._samples_done > done:
                    self._sample_seconds = self._worked / (self._samples_done - done)
                    self._worked = 0.0
            if time.perf_counter() > deadline:
                break

    def _start(self, began: float, seconds: float | None) -> None:
        """Try an exact sample if one is likely to fit, and draw a preview if none was finished."""
        self.job = self._exact_pictures()
        self._samples_done = 0
        self._worked = 0.0
        if seconds is None or self._sample_seconds < 0.7 * seconds:
            self.resume(began, seconds)
        if seconds is not None and not self._samples_done:
            if self._worked:  # an exact sample was tried, and did not fit
                self._sample_seconds = math.inf
            self._preview(max(began + AIM * seconds - time.perf_counter(), seconds / 2))
            self._consider_exact(time.perf_counter() - began, seconds)

    def _renderer(self, targets: ViewTargets, before: ReadbackView | None) -> ReadbackView:
        return ReadbackView(self.context, targets, self._lists, before)

    def _exact_pictures(self) -> Steps:
        """All samples of all views. A second eye with no history starts from what the first one shows."""
        for index in range(self._samples):
            for renderer, inputs, twin in zip(self.renderers, self._views, self._twins, strict=True):
                if twin is not None and not renderer.demand:
                    renderer.learn_from(self.renderers[twin])
                yield from renderer.exact(inputs, index)
            self._samples_done += 1

    def _consider_exact(self, spent: float, seconds: float) -> None:
        """Have an exact frame tried after some easy previews, and ever more rarely.

        A tracked head never rests, so without this the time of an exact sample would never be learnt.
        """
        self._easy_previews = self._easy_previews + 1 if spent < _EASY * seconds else 0
        if self._easy_previews >= self._patience:
            self._sample_seconds = spent  # low enough for the next frame to try
            self._easy_previews = 0
            self._patience = min(2 * self._patience, 500)

    def _preview(self, seconds: float) -> None:
        """Preview all views. A cloud's first preview is repeated until the governor makes it look whole."""
        self.context.pacer.step_seconds = None
        if not self._warmed_up:
            self.renderers[0].warm_up(self._views[0].view)
            self.context.gpu.context.finish()
            self._warmed_up = True
        for _ in range(_FIRST_TRIES):
            plan, coverage = self._preview_views(seconds)
            if self._previewed or not self._governor.wants_another_try(plan, coverage):
                break
        self._previewed = True
        self.job = self._exact_pictures()  # afresh, since the preview drew over the last job's buffers
        self._worked = 0.0

    def _preview_views(self, seconds: float) -> tuple[PreviewPlan, Coverage]:
        """Draw one preview of each view, and have the governor learn from them.

        Views share the glyph budget by how many glyphs they showed last time, and each gets at least a
        little. A second eye draws just the glyphs that the first one shows, so that the viewer can fuse the
        two.
        """
        context, renderers = self.context, self.renderers
        plan = self._governor.plan(seconds, bool(context.glyphs.pages), bool(context.meshes.surfaces))
        demands = [
            renderers[index if twin is None else twin].demand for index, twin in enumerate(self._twins)
        ]
        least = 0.1 * max(demands) + 1
        total = sum(demands) + least * len(demands)
        timings, coverages = [], []
        for renderer, inputs, twin, demand in zip(renderers, self._views, self._twins, demands, strict=True):
            if twin is not None:
                renderer.learn_from(renderers[twin])
            share = replace(plan, glyph_budget=plan.glyph_budget * (demand + least) / total)
            timing, coverage = renderer.preview(inputs, share, searching=twin is None)
            timings.append(timing)
            coverages.append(coverage)
        coverage = Coverage.total(coverages)
        self._governor.learn(plan, PreviewTiming.total(timings), coverage)
        return plan, coverage
