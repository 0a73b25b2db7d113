"""Timing the GPU's work by queries whose answers are collected frames later, and never waited for."""

import ctypes
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Literal

from scatterworld.engine.render import gl

Phase = Literal["glyphs", "rest"]
_QUERIES = 512
_PATIENCE = 8
"""No card lags so many frames. A driver that has not answered by then never will, and counts as instant."""


@dataclass
class Timing:
    """The seconds that one frame took on the CPU, and on the GPU for glyphs and for the rest.

    label: what the frame was started with.
    """

    label: Any
    cpu: float = 0.0
    glyphs: float = 0.0
    rest: float = 0.0
    queries: list[tuple[int, Phase]] = field(default_factory=list)
    age: int = 0

    @property
    def gpu(self) -> float:
        return self.glyphs + self.rest

    def add(self, phase: Phase, seconds: float) -> None:
        setattr(self, phase, getattr(self, phase) + seconds)


class GpuTimer:
    """A `software` renderer does much of its work inside the calls, so their time counts as its own."""

    def __init__(self, software: bool) -> None:
        names = (ctypes.c_uint * _QUERIES)()
        gl.glGenQueries(_QUERIES, names)
        self._free, self._software = deque(names), software
        self._answer = (ctypes.c_uint * 1)()
        self._pending: deque[Timing] = deque()
        self._open: Timing | None = None
        self._since = 0.0

    def start(self, label: object) -> None:
        """Time a frame from now until `stop`, unless too many are unanswered."""
        if len(self._free) >= _QUERIES // 2:
            self._open = Timing(label)
            self._begin(self._open, "rest")

    def enter(self, phase: Phase) -> None:
        """Count what follows toward this phase, if a frame is being timed."""
        if (timing := self._open) is not None and timing.queries[-1][1] != phase and self._free:
            self._end(timing)
            self._begin(timing, phase)

    def stop(self) -> None:
        if self._open is not None:
            self._end(self._open)
            self._pending.append(self._open)
            self._open = None

    def collect(self) -> list[Timing]:
        """The frames that the GPU has finished since the last call, oldest first."""
        finished = []
        for timing in self._pending:
            timing.age += 1
        while self._pending:
            timing = self._pending[0]
            if self._ask(timing.queries[-1][0], gl.GL_QUERY_RESULT_AVAILABLE):  # they finish in order
                for query, phase in timing.queries:
                    timing.add(phase, self._ask(query, gl.GL_QUERY_RESULT) * 1e-9)
            elif timing.age < _PATIENCE:
                break
            self._free.extend(query for query, _ in timing.queries)
            finished.append(self._pending.popleft())
        return finished

    def _begin(self, timing: Timing, phase: Phase) -> None:
        timing.queries.append((self._free.popleft(), phase))
        gl.glBeginQuery(gl.GL_TIME_ELAPSED, timing.queries[-1][0])
        self._since = time.perf_counter()

    def _end(self, timing: Timing) -> None:
        gl.glEndQuery(gl.GL_TIME_ELAPSED)
        if self._software:
            timing.add(timing.queries[-1][1], time.perf_counter() - self._since)
        else:
            timing.cpu += time.perf_counter() - self._since

    def _ask(self, query: int, what: int) -> int:
        gl.glGetQueryObjectuiv(query, what, self._answer)
        return int(self._answer[0])
