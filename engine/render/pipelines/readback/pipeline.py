"""The `readback` pipeline's frames. It waits after each step, and so can stop when its time is up."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.pipelines.base import AIM, Scheduler
from scatterworld.engine.render.pipelines.readback.culling import Culler
from scatterworld.engine.render.pipelines.readback.governor import (
    Coverage,
    Effort,
    EffortGovernor,
    PreviewTiming,
)
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.view import ReadbackView
from scatterworld.engine.render.sample import PassContext
from scatterworld.engine.render.targets import ViewTargets

_STEPS_PER_FRAME = 6
_EASY = 0.35
_FIRST_TRIES = 6


class ReadbackPipeline(Scheduler[ReadbackView]):
    """New views are drawn exactly if that has lately been quick enough, and are previewed otherwise."""

    name = "readback"
    resident = False

    def __init__(self, context: PassContext) -> None:
        super().__init__(context)
        self._lists, self._governor = GlyphLists(context, Culler(context.gpu)), EffortGovernor()
        self._samples_done = 0
        self._warmed_up = self._previewed = False
        self._worked = 0.0
        self._sample_seconds = math.inf
        self._easy_previews, self._patience = 0, 2

    def prepare(self, targets: Sequence[ViewTargets]) -> None:
        if self._lists.store is not self.context.glyphs:
            self._previewed &= 0.5 < (self.context.glyphs.count + 1) / (self._lists.store.count + 1) < 2
            self._lists = GlyphLists(self.context, self._lists.culler)
        super().prepare(targets)

    def resume(self, began: float, seconds: float | None) -> None:
        """Work until the pictures are done, or another step would overrun."""
        self.context.pace.step_seconds = seconds and seconds / _STEPS_PER_FRAME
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
                    self._sample_seconds, self._worked = self._worked / (self._samples_done - done), 0.0
            if time.perf_counter() > deadline:
                break

    def _start(self, began: float, seconds: float | None) -> None:
        self.job, self._samples_done, self._worked = self._exact_pictures(), 0, 0.0
        if seconds is None or self._sample_seconds < 0.7 * seconds:
            self.resume(began, seconds)
        if seconds is not None and not self._samples_done:
            self._sample_seconds = math.inf if self._worked else self._sample_seconds
            self._preview(max(began + AIM * seconds - time.perf_counter(), seconds / 2))
            self._consider_exact(time.perf_counter() - began, seconds)

    def _renderer(self, targets: ViewTargets, before: ReadbackView | None) -> ReadbackView:
        return ReadbackView(self.context, targets, self._lists, before)

    def _exact_pictures(self) -> Steps:
        for index in range(self._samples):
            for renderer, inputs, twin in zip(self.renderers, self._views, self._twins, strict=True):
                if twin is not None and not renderer.demand:
                    renderer.learn_from(self.renderers[twin])
                yield from renderer.exact(inputs, index)
            self._samples_done += 1

    def _consider_exact(self, spent: float, seconds: float) -> None:
        """A tracked head never rests, so after some easy previews an exact frame is tried, ever rarer."""
        self._easy_previews = self._easy_previews + 1 if spent < _EASY * seconds else 0
        if self._easy_previews >= self._patience:
            self._sample_seconds, self._easy_previews, self._patience = spent, 0, min(2 * self._patience, 500)

    def _preview(self, seconds: float) -> None:
        """A cloud's first preview is drawn again until the governor has found how to make it look whole."""
        self.context.pace.step_seconds = None
        if not self._warmed_up:
            self.renderers[0].warm_up(self._views[0].view)
            self.context.gpu.context.finish()
            self._warmed_up = True
        for _ in range(_FIRST_TRIES):
            effort, coverage = self._preview_views(seconds)
            if self._previewed or not self._governor.wants_another_try(effort, coverage):
                break
        self._previewed = True
        self.job, self._worked = self._exact_pictures(), 0.0  # the preview used the last job's buffers

    def _preview_views(self, seconds: float) -> tuple[Effort, Coverage]:
        """Views share the effort by how much they showed last time.

        A second eye draws just the glyphs that the first one shows, so the two can be fused.
        """
        context, renderers = self.context, self.renderers
        effort = self._governor.plan(seconds, bool(context.glyphs.pages), bool(context.meshes.surfaces))
        demands = [
            renderers[index if twin is None else twin].demand for index, twin in enumerate(self._twins)
        ]
        least = 0.1 * max(demands) + 1
        total, timings, coverages = sum(demands) + least * len(demands), [], []
        for renderer, inputs, twin, demand in zip(renderers, self._views, self._twins, demands, strict=True):
            if twin is not None:
                renderer.learn_from(renderers[twin])
            share = replace(effort, glyphs=effort.glyphs * (demand + least) / total)
            timing, coverage = renderer.preview(inputs, share, searching=twin is None)
            timings.append(timing)
            coverages.append(coverage)
        coverage = Coverage.total(coverages)
        self._governor.learn(effort, PreviewTiming.total(timings), coverage)
        return effort, coverage
