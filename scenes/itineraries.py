"""The views of each kind of tour. A view's number starts at 1, and its fraction is the way to the next."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.marks.guides import Axes, Headline
from scatterworld.engine.mining import projections
from scatterworld.engine.mining.projections import Guide, Index, orthonormal
from scatterworld.engine.mining.triplets import Measure, scores
from scatterworld.scenes.base import RESTING_SHARE, AnimationState
from scatterworld.scenes.channels import AXES, axes_of
from scatterworld.scenes.reporting import plain
from scatterworld.scenes.sample import Sample

_FILMED_VIEWS, _FILMED_RADIANS = 10, 5
_MEASURES = {
    "separation": "class separation",
    "dependence": "non-linear dependence",
    "partial": "hidden correlation",
}
_GUIDES = {"separation": "class separation", "holes": "holes", "mass": "central mass"}
_MOST_SIZING, _MOST_GUIDING, _PAUSE = 5000, 10_000, 0.6
SPOKE_LENGTH = 1.3
"""In world units, of the axis of a column that lies wholly in view."""


class _Steps:
    """A tour of `count` separate views, which starts again after the last."""

    count: int

    @property
    def length(self) -> float:
        return min(self.count, _FILMED_VIEWS) * (self.count > 1)

    def index(self, number: float) -> int:
        return int(number - 1) % self.count

    def _headline(self, index: int, more: str = "") -> Headline:
        return Headline(f"View {index + 1:,} of {self.count:,}{more}", ((0, (index + 1) / self.count),))


class TripletTour(_Steps):
    """`fixed` gives some axes their column. Any other keeps its axis for as long as it stays in view."""

    def __init__(self, sample: Sample, measure: Measure | Literal["none"], fixed: dict[int, int]) -> None:
        self._sample, self._measure = sample, measure
        free = [index for index in range(len(sample.names)) if index not in fixed.values()]
        triplets = np.sort(
            [[*fixed.values(), *others] for others in combinations(free, 3 - len(fixed))], axis=1
        )
        merits: Floats = np.zeros(len(triplets))
        if measure != "none":
            merits = scores(measure, triplets, sample.places, sample.correlation, sample.classes)
        order = np.argsort(-merits.round(9), kind="stable")
        self._triplets, self._scores, self.count = triplets[order].tolist(), merits[order], len(order)
        self._axes: list[list[int]] = []
        last = [fixed.get(axis, -1) for axis in range(3)]
        for triplet in self._triplets:
            new = iter([index for index in triplet if index not in last])
            self._axes.append(last := [index if index in triplet else next(new) for index in last])

    def index(self, number: float) -> int:
        """Halfway through a morph, it is the next."""
        return super().index(number + (1 - RESTING_SHARE) / 2)

    def identity(self, index: int) -> Any:
        return sorted(self._sample.names[column] for column in self._triplets[index])

    def instant(self, inner: AnimationState, number: float) -> AnimationState:
        start, shown = super().index(number), self.index(number)
        share = max(number % 1 - RESTING_SHARE, 0) / (1 - RESTING_SHARE)
        share, projection = share * share * (3 - 2 * share), np.zeros((len(self._sample.names), 3))
        projection[self._axes[start], range(3)] += 1 - share
        projection[self._axes[(start + 1) % self.count], range(3)] += share
        axes, more = axes_of([self._sample.scales[column] for column in self._axes[shown]]), ""
        if 0.02 < share < 0.98:  # the ticks of an axis that is between two columns would mean nothing
            steady = np.equal(self._axes[start], self._axes[(start + 1) % self.count])
            axes = Axes(
                tuple(
                    a and replace(a, ticks=a.ticks * bool(s)) for a, s in zip(axes.axes, steady, strict=True)
                )
            )
        if self._measure != "none":
            more = f"  ·  {_MEASURES[self._measure]} {self._scores[shown]:.2f}"
        return _joined(inner, number, self._headline(shown, more), projection, axes)

    def describe(self, number: float) -> dict[str, Any]:
        index = self.index(number)
        names = [self._sample.names[column] for column in self._axes[index]]
        measured: dict[str, float] = (
            {} if self._measure == "none" else {self._measure: round(float(self._scores[index]), 6)}
        )
        return {"view": dict(zip(AXES, names, strict=True)), **measured, **self._sample.statistics(names)}

    def report(self) -> dict[str, Any]:
        names, ranked = self._sample.names, zip(self._triplets, plain(self._scores), strict=True)
        triplets = [
            {"columns": [names[column] for column in triplet], "score": score} for triplet, score in ranked
        ]
        return {"rank_by": self._measure, "triplets": triplets}


class PropertyTour(_Steps):
    def __init__(self, sample: Sample, assignments: list[dict[str, str]], axes: dict[str, str]) -> None:
        self._sample, self._assignments, self._axes, self.count = sample, assignments, axes, len(assignments)

    def identity(self, index: int) -> Any:
        return self._axes | self._assignments[index]

    def instant(self, inner: AnimationState, number: float) -> AnimationState:
        return _joined(inner, number, self._headline(self.index(number)))

    def describe(self, number: float) -> dict[str, Any]:
        view = self.identity(self.index(number))
        return {"view": view, **self._sample.statistics(list(view.values()))}

    def report(self) -> dict[str, Any]:
        return {"assignments": self._assignments}


@dataclass(frozen=True, eq=False)
class ProjectionTour:
    """frame: for a distance in radians, the weights of the standardised columns.
    size: world units to a standard deviation.
    gauge: the name of what guides it, and that of a distance.
    """

    sample: Sample
    title: str
    frame: Callable[[float], Floats]
    length: float
    size: float
    gauge: tuple[str, Callable[[float], float]] | None = None
    count = 0

    @classmethod
    def of(cls, sample: Sample, guide: Guide | None, seed: int) -> "ProjectionTour":
        """A grand tour goes there and back. A guided one has sphered columns, and rests at its peak."""
        if guide is None:
            route = projections.grand_route(len(sample.names), seed)
            size = _size(sample, [leg.frame(0) for leg in route.legs[::5]])
            return cls(
                sample,
                "Grand tour",
                lambda far: route.frame(route.length - abs(far % (2 * route.length) - route.length)),
                _FILMED_RADIANS,
                size,
            )
        sphering, step = projections.sphering(sample.covariance), len(sample.rows) // _MOST_GUIDING + 1
        rows = sample.columns(sample.rows[::step], standard=True) @ sphering
        classes = None if sample.classes is None else sample.classes[::step]
        usable = len(rows) and (guide != "separation" or np.any(np.asarray(classes) >= 0))
        index: Index = (
            projections.index_of(guide, rows, classes) if usable else lambda frame: (0.0, 0 * frame)
        )
        route = projections.guided_route(index, sphering @ sample.covariance @ sphering, seed)
        gauge = _GUIDES[guide], lambda far: index(route.frame(far))[0]
        size = _size(sample, [sphering @ route.frame(far) for far in (0, route.length)])
        return cls(
            sample, "Guided tour", lambda far: sphering @ route.frame(far), route.length + _PAUSE, size, gauge
        )

    @staticmethod
    def manual_size(sample: Sample) -> float:
        return _size(sample, [projections.principal_frame(sample.covariance)])

    @classmethod
    def manual(
        cls, sample: Sample, numbers: Sequence[float], steer: str | None, size: float
    ) -> "ProjectionTour":
        """With no numbers, it shows the principal components. A steered column goes out, in and back."""
        principal = projections.principal_frame(sample.covariance)
        start = orthonormal(np.reshape(numbers, (-1, 3))) if numbers else principal
        if steer is None:
            return cls(sample, "Manual tour", lambda _: start, 0, size)
        tip = start[column := sample.names.index(steer)]
        reach = min(float(np.linalg.norm(tip)), 1)
        direction = tip / reach if reach > 1e-6 else np.array([1.0, 0, 0])

        def frame(far: float) -> Floats:
            return projections.steered(start, column, direction * abs(math.sin(math.asin(reach) - far)))

        return cls(sample, f"Manual tour of {steer}", frame, math.pi, size)

    def index(self, number: float) -> int:
        return int(number - 1)

    def identity(self, index: int) -> Any:
        return None

    def instant(self, inner: AnimationState, number: float) -> AnimationState:
        frame = self.frame(number - 1)
        tips = frame * SPOKE_LENGTH / max(float(np.linalg.norm(frame, axis=1).max()), 1)
        axes = Axes((None,) * 3, spokes=tuple(zip(self.sample.names, map(vec3, tips), strict=True)))
        headline = Headline(self.title)
        if self.gauge is not None:
            words = f"{self.title}  ·  {self.gauge[0]} {self.gauge[1](number - 1):.3f}"
            headline = Headline(words, ((0, min((number - 1) / max(self.length - _PAUSE, 1e-9), 1)),))
        return _joined(inner, number, headline, frame * self.size, axes)

    def describe(self, number: float) -> dict[str, Any]:
        weights = dict(zip(self.sample.names, plain(self.frame(number - 1)), strict=True))
        measured = {"index": round(self.gauge[1](number - 1), 6)} if self.gauge else {}
        return {"view": weights, **measured, **self.sample.statistics(self.sample.names)}

    def report(self) -> dict[str, Any]:
        if self.gauge is None:
            return {}
        start, end = (round(self.gauge[1](far), 6) for far in (0, self.length))
        return {"index": {"start": start, "end": end}, "best_projection": plain(self.frame(self.length))}


Itinerary = TripletTour | PropertyTour | ProjectionTour


def _size(sample: Sample, frames: list[Floats]) -> float:
    """That at which nearly all rows keep within the box, in most of the frames."""
    rows = sample.columns(sample.rows[:: len(sample.rows) // _MOST_SIZING + 1], standard=True)
    if not len(rows):
        return 1
    reaches = [np.quantile(np.abs(rows @ frame).max(axis=1), 0.999) for frame in frames]
    return 1 / max(float(np.quantile(reaches, 0.7)), 1)


def _joined(
    inner: AnimationState,
    number: float,
    headline: Headline,
    projection: Floats | None = None,
    axes: Axes | None = None,
) -> AnimationState:
    """A tour's view, of glyphs that may move in time as well."""
    weights = () if projection is None else tuple(map(vec3, projection))
    if inner.headline is not None:
        headline = Headline(f"{headline.text}  ·  {inner.headline.text}", inner.headline.spans)
    pins = {**inner.pins, "view": round(number, 5)}
    return replace(
        inner, moment=replace(inner.moment, projection=weights), axes=axes, headline=headline, pins=pins
    )
