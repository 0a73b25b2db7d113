"""Choosing how rough a preview must be to fit its time."""

from dataclasses import dataclass

_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25)
_LEAST_EFFORT = 2500.0
_MOST_GROWTH = 3.0


@dataclass(frozen=True)
class Quality:
    """scale: the share of the picture's width and height that is drawn.
    effort: what the glyphs drawn may cost, in the units of `drawing_costs`.
    grow: how much glyphs swell, to close the gaps of those left out.
    """

    scale: float
    effort: float
    grow: float


@dataclass(frozen=True)
class Timing:
    """The seconds that a preview spent on its glyphs, on passes over its pixels, and on all else."""

    glyphs: float
    pixels: float
    rest: float


class Governor:
    """Learns from each preview what the next can afford."""

    def __init__(self) -> None:
        self._level = 0
        self._grow = 1.0
        self._seconds_per_effort = 0.6e-6
        self._pixel_seconds = self._rest_seconds = 0.0

    def plan(self, seconds: float) -> Quality:
        """Pixels get at most half of the time, and glyphs what is left."""
        available = seconds - self._rest_seconds

        def pixel_seconds(level: int) -> float:
            return self._pixel_seconds * _SCALES[level] ** 2

        while self._level < len(_SCALES) - 1 and pixel_seconds(self._level) > 0.55 * available:
            self._level += 1
        while self._level > 0 and pixel_seconds(self._level - 1) < 0.4 * available:
            self._level -= 1
        effort = (available - pixel_seconds(self._level)) / self._seconds_per_effort
        return Quality(_SCALES[self._level], max(effort, _LEAST_EFFORT), self._grow)

    def learn(self, quality: Quality, timing: Timing, effort: float, gaps: float) -> None:
        """Take in a preview that spent `effort`, and found the share `gaps` of the cloud uncovered."""
        self._pixel_seconds = _follow(self._pixel_seconds, timing.pixels / quality.scale**2)
        self._rest_seconds = _follow(self._rest_seconds, timing.rest)
        if effort > quality.effort / 2 or timing.glyphs < self._seconds_per_effort * effort:
            self._seconds_per_effort = _follow(self._seconds_per_effort, timing.glyphs / max(effort, 1))
        if effort < quality.effort or gaps < 0.04:
            self._grow = max(1.0, self._grow / 1.03)
        elif gaps > 0.1:
            self._grow = min(_MOST_GROWTH, self._grow * 1.06)


def _follow(known: float, measured: float) -> float:
    """A running estimate that one slow frame, such as one that compiles a shader, cannot throw far."""
    if not known:
        return min(measured, 0.02)
    return known + (min(measured, 2.5 * known) - known) * (0.6 if measured > known else 0.3)
