"""Timing the GPU's work by queries whose answers are collected frames later, and never waited for."""

import ctypes
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Literal

from scatterworld.engine.render import gl

Phase = Literal["glyphs", "rest"]
"""The parts of a frame that are timed apart: choosing, drawing and blending glyphs, and all else."""
_QUERIES = 512
"""The size of the pool of queries, which is made once so that no frame makes a GL object."""
_PATIENCE = 8
"""The frames after which an unanswered query counts as taking no time. No card lags so many."""


@dataclass
class FrameTiming:
    """The seconds that one frame took on the CPU, and on the GPU for glyphs and for the rest.

    label: what was given to `GpuTimer.start`.
    queries: OpenGL's timer queries that cover the frame, in order, each with its phase.
    age: how many calls of `GpuTimer.collect` it has been pending for.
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
    """Times frames, phase by phase, with `GL_TIME_ELAPSED` queries.

    A `software` renderer does much of its work inside the calls, so there the CPU's time counts as the GPU's.
    """

    def __init__(self, software: bool) -> None:
        names = (ctypes.c_uint * _QUERIES)()
        gl.glGenQueries(_QUERIES, names)
        self._free = deque(names)
        self._software = software
        self._answer = (ctypes.c_uint * 1)()
        self._pending: deque[FrameTiming] = deque()
        self._open: FrameTiming | None = None
        self._since = 0.0

    def start(self, label: object) -> None:
        """Time a frame from now until `stop`, unless too many are unanswered."""
        if len(self._free) >= _QUERIES // 2:
            self._open = FrameTiming(label)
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

    def collect(self) -> list[FrameTiming]:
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

    def _begin(self, timing: FrameTiming, phase: Phase) -> None:
        timing.queries.append((self._free.popleft(), phase))
        gl.glBeginQuery(gl.GL_TIME_ELAPSED, timing.queries[-1][0])
        self._since = time.perf_counter()

    def _end(self, timing: FrameTiming) -> None:
        gl.glEndQuery(gl.GL_TIME_ELAPSED)
        if self._software:
            timing.add(timing.queries[-1][1], time.perf_counter() - self._since)
        else:
            timing.cpu += time.perf_counter() - self._since

    def _ask(self, query: int, what: int) -> int:
        gl.glGetQueryObjectuiv(query, what, self._answer)
        return int(self._answer[0])
