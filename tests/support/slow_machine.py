"""A model of a slow machine, so that tests of previews mean the same on a renderer of any speed.

A tiny budget is not enough. On `direct` and `indirect`, a card that is quicker than the CPU draws exactly
whatever the budget. On `readback`, an exact picture would be cut into steps of one glyph each.
"""

import sys
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

from scatterworld import Renderer  # noqa: F401  (so that its module is loaded, and gets the clock too)
from scatterworld.engine.render.pipelines.readback.view import ReadbackView
from scatterworld.engine.render.pipelines.resident import ResidentView
from scatterworld.engine.render.timer import FrameTiming, GpuTimer

TICK = 1e-4
"""The seconds that pass each time that the clock is read."""
GPU_SECONDS = 0.5
"""What the GPU is said to take for an exact sample's glyphs, and again for its pixels."""


@contextmanager
def slow_machine():
    """Replace the clock and the GPU's timings by the model's. Gives a list that gets each previewed view."""
    previews, started, ticks = [], defaultdict(list), count()
    real_start, real_collect = GpuTimer.start, GpuTimer.collect

    def clock():
        return next(ticks) * TICK

    def start(timer, quality):
        real_start(timer, quality)
        started[timer].append(quality)

    def collect(timer):
        real_collect(timer)  # so that the driver still gets every call
        return [
            FrameTiming(quality, glyphs=GPU_SECONDS / quality.stride, rest=GPU_SECONDS * quality.scale**2)
            for quality in started.pop(timer, ())
        ]

    def noting(preview):
        def noted(renderer, inputs, *arguments, **keywords):
            previews.append(inputs.view)
            return preview(renderer, inputs, *arguments, **keywords)

        return noted

    # `time` itself is left alone, or a library that is first imported meanwhile might keep the model's clock.
    model_time = SimpleNamespace(**vars(time) | {"perf_counter": clock})
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("scatterworld.")]
    with ExitStack() as stack:
        for module in ours:
            if vars(module).get("time") is time:
                stack.enter_context(patch.object(module, "time", model_time))
            if vars(module).get("perf_counter") is time.perf_counter:
                stack.enter_context(patch.object(module, "perf_counter", clock))
        stack.enter_context(patch.multiple(GpuTimer, start=start, collect=collect))
        for kind in ResidentView, ReadbackView:
            stack.enter_context(patch.object(kind, "preview", noting(kind.preview)))
        yield previews
