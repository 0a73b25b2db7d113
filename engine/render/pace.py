"""Cutting long work into steps short enough to stop between."""

import time
from collections.abc import Callable, Generator

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.navigation.view import Rect

Steps = Generator[None, None, None]
"""Work that yields wherever it can be set aside until the next frame."""


def run(steps: Steps) -> None:
    """Do all of the work now."""
    for _ in steps:
        pass


class Pace:
    """Learns how fast each kind of work goes on this machine.

    While `step_seconds` is None, work runs in one piece and nothing waits for the GPU.
    """

    def __init__(self, finish: Callable[[], None]) -> None:
        self.step_seconds: float | None = None
        self._finish = finish
        self._seconds_per_unit: dict[str, float] = {}

    def run(self, kind: str, costs: int | Array, work: Callable[[slice], None], trial: float = 4000) -> Steps:
        """Call `work` on slices that cover the items, whose `costs` are given, or are 1 each if counted.

        The first slice of a new kind of work costs `trial`.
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
                totals = np.append(0, np.cumsum(costs, dtype=np.float64)) if totals is None else totals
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
            yield from self.run(kind, np.full(height if width else 0, width), band, trial=100_000)
        elif width and height:
            work(area)
