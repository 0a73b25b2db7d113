"""Choosing how rough a preview must be to fit its time.

A cloud looks whole as long as every glyph that owns a pixel can be drawn again in the next frame. When
they cost too much, the picture gets coarser until they do not: first by fewer pixels, and once glyphs are
only a few pixels wide, by larger glyphs, of which fewer cover the same cloud.
"""

from dataclasses import dataclass

_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25, 0.18)
_LEAST_EFFORT, _MOST_EFFORT = 2500.0, 2e7
_MOST_GROWTH = 4.0
_TOLERABLE_GAPS = 0.03
_SMALL_SIDE = 5.5
"""Glyphs narrower than this, in pixels, get little cheaper at a lower resolution."""


@dataclass(frozen=True)
class Quality:
    """scale: the share of the picture's width and height that is drawn.
    effort: what the glyphs drawn may cost, in the units of `drawing_costs`.
    grow: the factor by which glyphs swell.
    """

    scale: float
    effort: float
    grow: float


@dataclass(frozen=True)
class Sketch:
    """How a preview's glyphs went.

    spent: the effort that they took.
    load: the cost of those remembered from the last frame, as a share of what was allowed for them.
    side: their mean width in pixels.
    gaps: the share of the cloud that they left uncovered, if the effort ran out.
    """

    spent: float
    load: float = 0.0
    side: float = 0.0
    gaps: float = 0.0


@dataclass(frozen=True)
class Timing:
    """The seconds that a preview spent on its glyphs, its pixels, enlarging them if it did, and all else."""

    glyphs: float
    pixels: float
    enlarging: float | None
    rest: float


class Governor:
    """Learns from each preview what the next can afford."""

    def __init__(self) -> None:
        self._level, self._grow = 0, 1.0
        self._pressure = 0
        """Previews in a row that asked for fewer pixels or, if negative, for more."""
        self._seconds_per_effort = 0.8e-6
        self._pixel_seconds = self._enlarging_seconds = self._rest_seconds = 0.0

    def plan(self, seconds: float, glyphs: bool) -> Quality:
        """Pixels and surfaces get at most about half of the time if there are glyphs, which get the rest."""
        available, share = seconds - self._rest_seconds, 0.5 if glyphs else 0.85

        def drawing(level: int) -> float:
            return self._pixel_seconds * _SCALES[level] ** 2

        coarsest = len(_SCALES) - 1
        if self._pressure >= 3 and self._level < coarsest:
            self._level, self._pressure = self._level + 1, 0
        elif self._pressure <= -3 and self._level > 0 and drawing(self._level - 1) < 0.7 * share * available:
            self._level, self._pressure = self._level - 1, 0
        while self._level < coarsest and drawing(self._level) > share * max(available, seconds / 4):
            self._level += 1
        left = available - drawing(self._level) - (self._enlarging_seconds if self._level else 0)
        effort = min(max(left / self._seconds_per_effort, _LEAST_EFFORT), _MOST_EFFORT)
        return Quality(_SCALES[self._level], effort, self._grow)

    def learn(self, quality: Quality, timing: Timing, sketch: Sketch) -> None:
        self._pixel_seconds = _follow(self._pixel_seconds, timing.pixels / quality.scale**2)
        self._rest_seconds = _follow(self._rest_seconds, timing.rest)
        if timing.enlarging is not None:
            self._enlarging_seconds = _follow(self._enlarging_seconds, timing.enlarging)
        rate = timing.glyphs / max(sketch.spent, 0.6 * quality.effort)
        self._seconds_per_effort = _follow(self._seconds_per_effort, rate)

        strain = max(sketch.load, sketch.gaps / _TOLERABLE_GAPS)
        coarser = strain > 1 and sketch.side > _SMALL_SIDE
        finer = (sketch.load < 0.5 and self._grow == 1) or sketch.side < 0.6 * _SMALL_SIDE
        self._pressure = max(self._pressure, 0) + 1 if coarser else min(self._pressure, 0) - 1 if finer else 0
        if strain > 1 and not coarser:
            self._grow = min(self._grow * min(strain**0.3, 1.1), _MOST_GROWTH)
        elif strain < 0.9:
            self._grow = max(self._grow * max(strain / 0.9, 0.5) ** 0.2, 1.0)


def _follow(known: float, measured: float) -> float:
    """A running estimate that one slow frame, such as one that compiles a shader, cannot throw far."""
    if not known:
        return min(measured, 0.02)
    return known + (min(measured, 2.5 * known) - known) * (0.5 if measured > known else 0.35)
