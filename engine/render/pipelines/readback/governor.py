"""Choosing how rough a preview of the `readback` pipeline must be to fit its time.

A cloud looks whole as long as every glyph that owns a pixel can be drawn again in the next frame. When
they cost too much, the picture gets coarser until they do not: first by fewer pixels, and once glyphs are
only a few pixels wide, by larger glyphs, of which fewer cover the same cloud. Surfaces get longer edges
and fewer pixels together. Glyphs beside them do not swell, since that would hide them.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from scatterworld.engine.render.pipelines.readback.culling import drawing_cost

_SCALES = (1.0, 0.7, 0.5, 0.35, 0.25, 0.18)
_EDGES = ((7, 0), (10, 0), (12, 1), (14, 2), (20, 3), (28, 4), (40, 5), (56, 5))
"""Lengths of a surface's edges in pixels, each with the finest of the scales to go with it."""
_LEAST_EFFORT, _MOST_EFFORT = 2500.0, 2e7
_MOST_GROWTH = 4.0
_TOLERABLE_GAPS, _GLARING_GAPS = 0.03, 0.08
_SUDDEN_LOAD = 1.6
"""Up to this load the picture is coarsened little by little, so that it does not flicker."""
_SMALL_SIDE = 5.5
"""Glyphs narrower than this, in pixels, get little cheaper at a lower resolution."""


@dataclass(frozen=True)
class Effort:
    """scale: the share of the picture's width and height that is drawn.
    glyphs: what the glyphs drawn may cost, in the units of `drawing_costs`.
    grow: the factor by which glyphs swell.
    edge: the length of surfaces' edges, in the full picture's pixels.
    """

    scale: float
    glyphs: float
    grow: float
    edge: float


@dataclass(frozen=True)
class Coverage:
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
        glyphs, surfaces, pixels, enlarging, rest = (
            sum(seconds or 0 for seconds in column) for column in zip(*map(astuple, parts), strict=True)
        )
        return cls(glyphs, surfaces, pixels, enlarging or None, rest)


class EffortGovernor:
    """Learns from each preview what the next can afford."""

    def __init__(self) -> None:
        self._level, self._grow = 0, 1.0
        self._pressure = 0
        """Previews in a row that asked for fewer pixels or, if negative, for more."""
        self._seconds_per_effort = 0.8e-6
        self._pixel_seconds = self._enlarging_seconds = self._rest_seconds = 0.0
        self._edge_level, self._surface_seconds, self._slack = 1, 0.0, 0
        self._most_growth = _MOST_GROWTH
        self._needed, self._side = 0.0, 0.0
        """The effort that the cloud needs to look whole, and its glyphs' mean width, as now drawn."""

    def plan(self, seconds: float, glyphs: bool, surfaces: bool) -> Effort:
        """Surfaces get a part of the time, pixels at most about half of the rest, and glyphs what is left."""
        spare = max(seconds - self._rest_seconds, seconds / 2)
        self._most_growth = 1.0 if surfaces else _MOST_GROWTH
        self._grow = min(self._grow, self._most_growth)
        self._fit_surfaces(spare * (0.5 if glyphs else 0.9))
        available = seconds - self._rest_seconds - self._surface_seconds

        def drawing(level: int) -> float:
            return self._pixel_seconds * _SCALES[level] ** 2

        coarsest = len(_SCALES) - 1
        if self._pressure >= 3 and self._level < coarsest:
            self._level, self._pressure = self._level + 1, 0
        elif self._pressure <= -3 and self._level > 0 and drawing(self._level - 1) < 0.35 * available:
            self._level, self._pressure = self._level - 1, 0
        while self._level < coarsest and drawing(self._level) > 0.5 * max(available, seconds / 4):
            self._level += 1
        edge, finest = _EDGES[self._edge_level]

        def affordable() -> Effort:
            level = max(self._level if glyphs else 0, finest)
            left = available - drawing(level) - (self._enlarging_seconds if level else 0)
            effort = min(max(left / self._seconds_per_effort, _LEAST_EFFORT), _MOST_EFFORT)
            return Effort(_SCALES[level], effort, self._grow, edge)

        if self._needed > _SUDDEN_LOAD * affordable().glyphs:
            while self._needed > affordable().glyphs and self._coarsen():
                pass
        return affordable()

    def wants_another_try(self, effort: Effort, coverage: Coverage) -> bool:
        """Whether a first preview, which it has just learnt from, left the cloud too far from whole."""
        if not coverage.load:  # no glyph was remembered, so the gaps say nothing yet
            return coverage.spent > 0
        if coverage.gaps > _GLARING_GAPS:
            # Glyphs that fall at random, so many deep on average, leave exp(-depth) of the cloud bare.
            depth = -math.log(min(coverage.gaps, 0.9))
            self._needed = max(self._needed, effort.glyphs * max(-math.log(_TOLERABLE_GAPS) / depth, 2))
        return coverage.gaps > _GLARING_GAPS or coverage.load > _SUDDEN_LOAD

    def _coarsen(self) -> bool:
        """Take one step, if any is left, and work out what the cloud will then need."""
        if self._side > _SMALL_SIDE and self._level < len(_SCALES) - 1:
            self._level, self._pressure = self._level + 1, 0
            wider, fewer = _SCALES[self._level] / _SCALES[self._level - 1], 1.0
        elif self._grow < self._most_growth:
            self._grow, wider, fewer = min(1.1 * self._grow, self._most_growth), 1.1, 1.1**2
        else:
            return False
        self._needed *= drawing_cost(wider * self._side) / drawing_cost(self._side) / fewer
        self._side *= wider
        return True

    def _fit_surfaces(self, seconds: float) -> None:
        """Each step of the edges' length about halves or doubles the time."""
        self._slack = self._slack + 1 if self._surface_seconds < 0.5 * seconds else 0
        if self._surface_seconds > seconds and self._edge_level < len(_EDGES) - 1:
            self._edge_level, self._surface_seconds = self._edge_level + 1, 0.6 * self._surface_seconds
        elif self._slack >= 4 and self._edge_level > 0:
            self._edge_level, self._surface_seconds = self._edge_level - 1, 1.6 * self._surface_seconds
            self._slack = 0

    def learn(self, effort: Effort, timing: PreviewTiming, coverage: Coverage) -> None:
        self._pixel_seconds = _follow(self._pixel_seconds, timing.pixels / effort.scale**2)
        self._surface_seconds = _follow(self._surface_seconds, timing.surfaces)
        self._rest_seconds = _follow(self._rest_seconds, timing.rest)
        if timing.enlarging is not None:
            self._enlarging_seconds = _follow(self._enlarging_seconds, timing.enlarging)
        rate = timing.glyphs / max(coverage.spent, 0.6 * effort.glyphs)
        self._seconds_per_effort = _follow(self._seconds_per_effort, rate)

        self._needed, self._side = coverage.load * effort.glyphs, coverage.side
        strain = max(coverage.load, coverage.gaps / _TOLERABLE_GAPS)
        coarser = strain > 1 and coverage.side > _SMALL_SIDE
        finer = (coverage.load < 0.5 and self._grow == 1) or coverage.side < 0.6 * _SMALL_SIDE
        self._pressure = max(self._pressure, 0) + 1 if coarser else min(self._pressure, 0) - 1 if finer else 0
        if strain > 1 and not coarser:
            self._grow = min(self._grow * min(strain**0.3, 1.1), self._most_growth)
        elif strain < 0.9:
            self._grow = max(self._grow * max(strain / 0.9, 0.5) ** 0.2, 1.0)


def _follow(known: float, measured: float) -> float:
    """A running estimate that one slow frame, such as one that compiles a shader, cannot throw far."""
    if not known:
        return min(measured, 0.02)
    return known + (min(measured, 2.5 * known) - known) * (0.5 if measured > known else 0.35)
