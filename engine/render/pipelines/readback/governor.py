"""Choosing how rough a preview of the `readback` pipeline must be to fit its time.

A cloud looks whole as long as every glyph that shows can be drawn again in the next frame. When they cost too
much, the picture gets coarser until they do not: first by fewer pixels, and once glyphs are only a few pixels
wide, by larger glyphs, of which fewer cover the same cloud. Surfaces get longer edges and fewer pixels
together. Glyphs beside them do not swell, since that would hide them.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from scatterworld.engine.render.pipelines.readback.culler import drawing_cost

_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25, 0.18)
"""The share of the picture's width and height at each level. Each about halves the pixels."""
_EDGES = ((7, 0), (10, 0), (12, 1), (14, 2), (20, 3), (28, 4), (40, 5), (56, 5))
"""The levels of surfaces' detail: the edges' length in pixels, and the finest level of `_SCALES` for it."""
_LEAST_BUDGET, _MOST_BUDGET = 2500.0, 2e7
"""The range of a preview's glyph budget. However short the time, some glyphs are drawn."""
_MOST_GROWTH = 4.0
"""The greatest factor by which glyphs swell."""
_TOLERABLE_GAPS, _GLARING_GAPS = 0.03, 0.08
"""The share of a cloud that previews may leave bare, and that at which a first one is drawn again."""
_SUDDEN_LOAD = 1.6
"""Up to this load the picture is coarsened little by little, so that it does not flicker."""
_SMALL_SIDE = 5.5
"""Glyphs narrower than this, in pixels, get little cheaper at a lower resolution."""


@dataclass(frozen=True)
class PreviewPlan:
    """How rough one preview is.

    scale: the share of the picture's width and height that is drawn.
    glyph_budget: what the glyphs that are drawn may cost, in the units of `drawing_cost`.
    grow: the factor by which glyphs swell.
    edge: the length of surfaces' edges, in the full picture's pixels.
    """

    scale: float
    glyph_budget: float
    grow: float
    edge: float


@dataclass(frozen=True)
class Coverage:
    """How well a preview's glyph budget covered the cloud.

    spent: the cost of the glyphs that were drawn.
    load: the cost of those that showed in the last frame, as a share of what was allowed for them. Above 1,
        some were dropped.
    side: their mean width in pixels.
    gaps: the share of the probed glyphs that stood on bare background, or 0 if the budget did not run out.
    """

    spent: float
    load: float = 0.0
    side: float = 0.0
    gaps: float = 0.0

    @classmethod
    def total(cls, parts: Sequence["Coverage"]) -> "Coverage":
        """The most strained part, with what all of them spent."""
        worst = max(parts, key=lambda part: (part.load, part.gaps), default=cls(0))
        return replace(worst, spent=sum(part.spent for part in parts))


@dataclass(frozen=True)
class PreviewTiming:
    """The seconds that a preview spent on glyphs, surfaces, pixels, enlarging (if it did) and the rest."""

    glyphs: float
    surfaces: float
    pixels: float
    enlarging: float | None
    rest: float

    @classmethod
    def total(cls, parts: Sequence["PreviewTiming"]) -> "PreviewTiming":
        """The sum of several views' timings."""
        glyphs, surfaces, pixels, enlarging, rest = (
            sum(seconds or 0 for seconds in column) for column in zip(*map(astuple, parts), strict=True)
        )
        return cls(glyphs, surfaces, pixels, enlarging or None, rest)


class ReadbackGovernor:
    """Plans each preview of the `readback` pipeline from the timings and coverage of the last ones.

    Its model of a preview's time is a sum: a fixed part, the surfaces, the pixels in proportion to their
    number, enlarging them, and the glyphs in proportion to their cost. The glyphs get what the others leave.
    """

    def __init__(self) -> None:
        self._level = 0
        """The index in `_SCALES`."""
        self._grow = 1.0
        self._pressure = 0
        """Previews in a row that asked for fewer pixels or, if negative, for more. Three change the level."""
        self._seconds_per_cost = 0.8e-6
        """The time that a unit of `drawing_cost` takes. This is a first guess."""
        self._pixel_seconds = self._enlarging_seconds = self._rest_seconds = 0.0
        """The times of the passes over pixels at full size, of enlarging, and of the fixed part."""
        self._edge_level = 1
        """The index in `_EDGES`."""
        self._surface_seconds = 0.0
        self._slack = 0
        """Previews in a row whose surfaces took under half of their share of the time."""
        self._most_growth = _MOST_GROWTH
        self._needed, self._side = 0.0, 0.0
        """The budget that the cloud needs to look whole, and its glyphs' mean width, as now drawn."""

    def plan(self, seconds: float, glyphs: bool, surfaces: bool) -> PreviewPlan:
        """Plan a preview that should take so many seconds, of a world that has `glyphs`, `surfaces` or both.

        Surfaces get a part of the time, pixels at most about half of the rest, and glyphs what is left.
        """
        spare = max(seconds - self._rest_seconds, seconds / 2)
        self._most_growth = 1.0 if surfaces else _MOST_GROWTH
        self._grow = min(self._grow, self._most_growth)
        self._fit_surfaces(spare * (0.5 if glyphs else 0.9))
        available = seconds - self._rest_seconds - self._surface_seconds

        def pixel_seconds(level: int) -> float:
            return self._pixel_seconds * _SCALES[level] ** 2

        # A finer level needs pixels well under the half at which it would be left again, or it would flicker.
        coarsest = len(_SCALES) - 1
        if self._pressure >= 3 and self._level < coarsest:
            self._level, self._pressure = self._level + 1, 0
        elif self._pressure <= -3 and self._level > 0 and pixel_seconds(self._level - 1) < 0.35 * available:
            self._level, self._pressure = self._level - 1, 0
        while self._level < coarsest and pixel_seconds(self._level) > 0.5 * max(available, seconds / 4):
            self._level += 1
        edge, finest = _EDGES[self._edge_level]

        def affordable() -> PreviewPlan:
            level = max(self._level if glyphs else 0, finest)
            left = available - pixel_seconds(level) - (self._enlarging_seconds if level else 0)
            budget = min(max(left / self._seconds_per_cost, _LEAST_BUDGET), _MOST_BUDGET)
            return PreviewPlan(_SCALES[level], budget, self._grow, edge)

        # Far over the budget, small steps would show a ragged cloud for many frames, so take them all now.
        if self._needed > _SUDDEN_LOAD * affordable().glyph_budget:
            while self._needed > affordable().glyph_budget and self._coarsen():
                pass
        return affordable()

    def wants_another_try(self, plan: PreviewPlan, coverage: Coverage) -> bool:
        """Whether a first preview, which it has just learnt from, left the cloud too far from whole."""
        if not coverage.load:  # no glyph was remembered, so the gaps say nothing yet
            return coverage.spent > 0
        if coverage.gaps > _GLARING_GAPS:
            # Glyphs that fall at random, so many deep on average, leave exp(-depth) of the cloud bare.
            depth = -math.log(min(coverage.gaps, 0.9))
            self._needed = max(self._needed, plan.glyph_budget * max(-math.log(_TOLERABLE_GAPS) / depth, 2))
        return coverage.gaps > _GLARING_GAPS or coverage.load > _SUDDEN_LOAD

    def _coarsen(self) -> bool:
        """Take one step to fewer pixels or larger glyphs, and predict the budget that the cloud then needs.

        The result is False if no step is left.
        """
        if self._side > _SMALL_SIDE and self._level < len(_SCALES) - 1:
            self._level, self._pressure = self._level + 1, 0
            wider = _SCALES[self._level] / _SCALES[self._level - 1]
            fewer = 1.0
        elif self._grow < self._most_growth:
            self._grow = min(1.1 * self._grow, self._most_growth)
            wider = 1.1
            fewer = 1.1**2  # each covers that much more of the picture
        else:
            return False
        self._needed *= drawing_cost(wider * self._side) / drawing_cost(self._side) / fewer
        self._side *= wider
        return True

    def _fit_surfaces(self, seconds: float) -> None:
        """Move the edges' length by at most a step, so that surfaces take at most so many seconds.

        A step about halves or doubles their time, so a finer one is taken only after four previews with room
        for it.
        """
        self._slack = self._slack + 1 if self._surface_seconds < 0.5 * seconds else 0
        if self._surface_seconds > seconds and self._edge_level < len(_EDGES) - 1:
            self._edge_level += 1
            self._surface_seconds *= 0.6
        elif self._slack >= 4 and self._edge_level > 0:
            self._edge_level -= 1
            self._surface_seconds *= 1.6
            self._slack = 0

    def learn(self, plan: PreviewPlan, timing: PreviewTiming, coverage: Coverage) -> None:
        """Update the model from a preview that was drawn by a plan, and adjust how much glyphs swell."""
        self._pixel_seconds = _running_estimate(self._pixel_seconds, timing.pixels / plan.scale**2)
        self._surface_seconds = _running_estimate(self._surface_seconds, timing.surfaces)
        self._rest_seconds = _running_estimate(self._rest_seconds, timing.rest)
        if timing.enlarging is not None:
            self._enlarging_seconds = _running_estimate(self._enlarging_seconds, timing.enlarging)
        # Some of this time is for tests, so a budget that was hardly spent must not make glyphs seem dear.
        rate = timing.glyphs / max(coverage.spent, 0.6 * plan.glyph_budget)
        self._seconds_per_cost = _running_estimate(self._seconds_per_cost, rate)

        self._needed, self._side = coverage.load * plan.glyph_budget, coverage.side
        # Above 1, the budget did not cover the cloud. Wide glyphs then ask for fewer pixels, and narrow ones
        # swell. With room to spare they shrink again. The powers keep each change small.
        strain = max(coverage.load, coverage.gaps / _TOLERABLE_GAPS)
        coarser = strain > 1 and coverage.side > _SMALL_SIDE
        finer = (coverage.load < 0.5 and self._grow == 1) or coverage.side < 0.6 * _SMALL_SIDE
        if coarser:
            self._pressure = max(self._pressure, 0) + 1
        elif finer:
            self._pressure = min(self._pressure, 0) - 1
        else:
            self._pressure = 0
        if strain > 1 and not coarser:
            self._grow = min(self._grow * min(strain**0.3, 1.1), self._most_growth)
        elif strain < 0.9:
            self._grow = max(self._grow * max(strain / 0.9, 0.5) ** 0.2, 1.0)


def _running_estimate(known: float, measured: float) -> float:
    """A running estimate that one slow frame, such as one that compiles a shader, cannot throw far."""
    if not known:
        return min(measured, 0.02)
    return known + (min(measured, 2.5 * known) - known) * (0.5 if measured > known else 0.35)
