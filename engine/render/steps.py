"""Cutting long work into steps, so that a slow exact picture can be spread over many frames.

A pipeline that may wait for the GPU cuts by the clock, with a `Pacer`. One that may not cannot time a step,
so it counts glyphs against a `GlyphQuota`.
"""

import math
import time
from collections.abc import Callable, Generator

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.navigation.view import Rect

Steps = Generator[None, None, None]
"""Work that yields wherever it can be set aside until the next frame."""


def run_to_end(steps: Steps) -> None:
    """Do all of the work now."""
    for _ in steps:
        pass


class Pacer:
    """Cuts work into steps of about `step_seconds`, by timing each kind of work on this machine.

    It calls `finish` after each step, to wait for the GPU. While `step_seconds` is None, work runs in one
    piece and nothing waits.
    """

    def __init__(self, finish: Callable[[], None]) -> None:
        self.step_seconds: float | None = None
        self._finish = finish
        self._seconds_per_unit: dict[str, float] = {}

    def in_steps(
        self, kind: str, costs: int | Array, work: Callable[[slice], None], trial: float = 4000
    ) -> Steps:
        """Call `work` on consecutive slices that cover some items, and yield after each.

        kind: the name under which the work's speed is remembered.
        costs: each item's cost in any unit, or the number of items if they cost 1 each.
        trial: the cost of the first slice of a kind whose speed is not yet known.
        """
        count = costs if isinstance(costs, int) else len(costs)
        totals, start = None, 0
        while start < count:
            if self.step_seconds is None:
                work(slice(start, count))
                return
            rate = self._seconds_per_unit.get(kind)
            units = self.step_seconds / rate if rate else trial
            if isinstance(costs, int):
                end = min(start + max(int(units), 1), count)
                done = float(end - start)
            else:
                if totals is None:
                    totals = np.append(0, np.cumsum(costs, dtype=np.float64))
                end = max(int(np.searchsorted(totals, totals[start] + units, side="right")) - 1, start + 1)
                done = float(totals[end] - totals[start])
            began = time.perf_counter()
            work(slice(start, end))
            self._finish()
            measured = (time.perf_counter() - began) / max(done, 1)
            if rate is None:
                self._seconds_per_unit[kind] = min(measured, 4 * self.step_seconds / trial)
            elif done > units / 2 or measured < rate:  # a short slice's time is mostly overhead
                # Quick to slow down, slower to speed up; a compile or a hiccup is not believed in full.
                self._seconds_per_unit[kind] = min(max(measured, 0.7 * rate), 3 * rate)
            start = end
            yield

    def by_bands(self, kind: str, area: Rect, work: Callable[[Rect], None]) -> Steps:
        """Do `work` on an area of pixels, in steps of some rows each."""
        left, top, width, height = area

        def band(rows: slice) -> None:
            work((left, top + rows.start, width, rows.stop - rows.start))

        if self.step_seconds is not None:
            yield from self.in_steps(kind, np.full(height if width else 0, width), band, trial=100_000)
        elif width and height:
            work(area)


class GlyphQuota:
    """How many more glyphs this frame may draw of an exact picture that is too slow for one frame.

    Whoever resumes the work must first set `left` to at least 1.
    """

    def __init__(self) -> None:
        self.left = math.inf

    def in_steps(self, count: int, work: Callable[[slice], None]) -> Steps:
        """Call `work` on consecutive slices of `count` glyphs, and yield whenever the quota is spent."""
        start = 0
        while start < count:
            taken = int(min(count - start, self.left))
            work(slice(start, start + taken))
            start += taken
            self.left -= taken
            if self.left < 1:
                yield
