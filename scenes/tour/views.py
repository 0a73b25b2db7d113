"""The views of each kind of tour. A view's number starts at 1, and its fraction is the way to the next."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.guides import Axes, Headline
from scatterworld.engine.mining import projections
from scatterworld.engine.mining.projections import PursuitGoal, PursuitIndex, orthonormal
from scatterworld.engine.mining.triplets import TripletMeasure, scores
from scatterworld.scenes.common.animation import RESTING_SHARE, AnimationState
from scatterworld.scenes.common.formatting import for_json
from scatterworld.scenes.common.position import AXES, axes_of
from scatterworld.scenes.common.proportions import Aspect, UpAxis, shape_of
from scatterworld.scenes.tour.columns import TourColumns

_FILMED_VIEWS, _FILMED_RADIANS = 10, 5
"""How much of a tour a film shows, if no length is given."""
_MEASURES = {
    "separation": "class separation",
    "dependence": "non-linear dependence",
    "partial": "hidden correlation",
}
_GUIDES = {"separation": "class separation", "holes": "holes", "mass": "central mass"}
_MOST_SIZING, _MOST_GUIDING = 5000, 10_000
"""About how many rows are used to fit a projection to the box, and to guide a tour."""
_PAUSE = 0.6
"""How long a guided tour rests at its peak, in the time that it takes to turn a radian."""
SPOKE_LENGTH = 1.3
"""The length in world units of a column's axis, when that lies wholly in view."""


class _SteppedTour:
    """A tour of `count` separate views, which starts again after the last."""

    count: int

    @property
    def length(self) -> float:
        """The views in a film of it, or 0 if it has only one."""
        return min(self.count, _FILMED_VIEWS) if self.count > 1 else 0

    def index(self, number: float) -> int:
        return int(number - 1) % self.count

    def _headline(self, index: int, more: str = "") -> Headline:
        return Headline(f"View {index + 1:,} of {self.count:,}{more}", ((0, (index + 1) / self.count),))


class TripletTour(_SteppedTour):
    """Every three columns, the best by a measure first. One view morphs into the next.

    `fixed` pins some axes, by index, to a column. Any other column keeps its axis while it stays in view.
    """

    def __init__(
        self, toured: TourColumns, measure: TripletMeasure | Literal["none"], fixed: dict[int, int]
    ) -> None:
        self._toured, self._measure = toured, measure
        free = [index for index in range(len(toured.names)) if index not in fixed.values()]
        triplets = np.sort(
            [[*fixed.values(), *others] for others in combinations(free, 3 - len(fixed))], axis=1
        )
        merits: Floats = np.zeros(len(triplets))
        if measure != "none":
            merits = scores(measure, triplets, toured.places, toured.correlation, toured.classes)
        order = np.argsort(-merits.round(9), kind="stable")
        self._triplets, self._scores, self.count = triplets[order].tolist(), merits[order], len(order)
        self._axes: list[list[int]] = []
        last = [fixed.get(axis, -1) for axis in range(3)]
        for triplet in self._triplets:
            new = iter([index for index in triplet if index not in last])
            self._axes.append(last := [index if index in triplet else next(new) for index in last])

    def index(self, number: float) -> int:
        """The view that shows, which from halfway through a morph is the next."""
        return super().index(number + (1 - RESTING_SHARE) / 2)

    def identity(self, index: int) -> Any:
        return sorted(self._toured.names[column] for column in self._triplets[index])

    def state(self, inner: AnimationState, number: float) -> AnimationState:
        start, shown = super().index(number), self.index(number)
        share = _morphed(number)
        projection = np.zeros((len(self._toured.names), 3))
        projection[self._axes[start], range(3)] += 1 - share
        projection[self._axes[(start + 1) % self.count], range(3)] += share
        axes, more = axes_of([self._toured.scales[column] for column in self._axes[shown]]), ""
        if 0.02 < share < 0.98:  # the ticks of an axis that is between two columns would mean nothing
            steady = np.equal(self._axes[start], self._axes[(start + 1) % self.count])
            axes = Axes(
                tuple(
                    a and replace(a, ticks=a.ticks if s else ())
                    for a, s in zip(axes.axes, steady, strict=True)
                )
            )
        if self._measure != "none":
            more = f"  ·  {_MEASURES[self._measure]} {self._scores[shown]:.2f}"
        return _joined(inner, number, self._headline(shown, more), projection, axes)

    def shape(self, number: float, aspect: Aspect, up_axis: UpAxis) -> BoxShape:
        """The box at a number, which morphs from that of one view's columns to that of the next's."""
        start, share = super().index(number), _morphed(number)
        first, second = (
            shape_of(
                [self._toured.scales[column] for column in self._axes[index % self.count]], aspect, up_axis
            )
            for index in (start, start + 1)
        )
        return replace(first, halves=vec3(first.halves + np.subtract(second.halves, first.halves) * share))

    def describe(self, number: float) -> dict[str, Any]:
        index = self.index(number)
        names = [self._toured.names[column] for column in self._axes[index]]
        measured: dict[str, float] = (
            {} if self._measure == "none" else {self._measure: round(float(self._scores[index]), 6)}
        )
        return {"view": dict(zip(AXES, names, strict=True)), **measured, **self._toured.statistics(names)}

    def report(self) -> dict[str, Any]:
        names, ranked = self._toured.names, zip(self._triplets, for_json(self._scores), strict=True)
        triplets = [
            {"columns": [names[column] for column in triplet], "score": score} for triplet, score in ranked
        ]
        return {"rank_by": self._measure, "triplets": triplets}


class PropertyTour(_SteppedTour):
    """The same `axes` in every view, while other columns take turns at colour, size and the like."""

    def __init__(self, toured: TourColumns, assignments: list[dict[str, str]], axes: dict[str, str]) -> None:
        self._toured, self._assignments, self._axes, self.count = toured, assignments, axes, len(assignments)

    def identity(self, index: int) -> Any:
        return self._axes | self._assignments[index]

    def state(self, inner: AnimationState, number: float) -> AnimationState:
        return _joined(inner, number, self._headline(self.index(number)))

    def describe(self, number: float) -> dict[str, Any]:
        view = self.identity(self.index(number))
        return {"view": view, **self._toured.statistics(list(view.values()))}

    def report(self) -> dict[str, Any]:
        return {"assignments": self._assignments}


@dataclass(frozen=True, eq=False)
class ProjectionTour:
    """A grand, guided or manual tour: a projection of d standardised columns that turns smoothly.

    basis: gives the d × 3 weights of the columns, once it has turned so many radians.
    length: the radians in a film of it.
    size: the world units to a standard deviation.
    pursuit: of a guided tour, the name of the index that it climbs, and its value after so many radians.
    """

    toured: TourColumns
    title: str
    basis: Callable[[float], Floats]
    length: float
    size: float
    pursuit: tuple[str, Callable[[float], float]] | None = None
    count = 0

    @classmethod
    def of(cls, toured: TourColumns, guide: PursuitGoal | None, seed: int) -> "ProjectionTour":
        """A grand tour goes there and back. A guided one has sphered columns, and rests at its peak."""
        if guide is None:
            route = projections.grand_route(len(toured.names), seed)
            size = _size(toured, [leg.basis(0) for leg in route.legs[::5]])
            return cls(
                toured,
                "Grand tour",
                lambda radians: route.basis(route.length - abs(radians % (2 * route.length) - route.length)),
                _FILMED_RADIANS,
                size,
            )
        sphering, step = projections.sphering(toured.covariance), len(toured.rows) // _MOST_GUIDING + 1
        rows = toured.columns(toured.rows[::step], standard=True) @ sphering
        classes = None if toured.classes is None else toured.classes[::step]
        usable = len(rows) and (guide != "separation" or np.any(np.asarray(classes) >= 0))
        index: PursuitIndex = (
            projections.pursuit_index(guide, rows, classes) if usable else lambda basis: (0.0, 0 * basis)
        )
        route = projections.guided_route(index, sphering @ toured.covariance @ sphering, seed)
        pursuit = _GUIDES[guide], lambda radians: index(route.basis(radians))[0]
        size = _size(toured, [sphering @ route.basis(radians) for radians in (0, route.length)])
        return cls(
            toured,
            "Guided tour",
            lambda radians: sphering @ route.basis(radians),
            route.length + _PAUSE,
            size,
            pursuit,
        )

    @staticmethod
    def manual_size(toured: TourColumns) -> float:
        return _size(toured, [projections.principal_basis(toured.covariance)])

    @classmethod
    def manual(
        cls, toured: TourColumns, numbers: Sequence[float], steer: str | None, size: float
    ) -> "ProjectionTour":
        """A tour from the projection in `numbers`, or else from the principal components.

        A column to `steer` turns out of view, fully into it, and back.
        """
        principal = projections.principal_basis(toured.covariance)
        start = orthonormal(np.reshape(numbers, (-1, 3))) if numbers else principal
        if steer is None:
            return cls(toured, "Manual tour", lambda _: start, 0, size)
        tip = start[column := toured.names.index(steer)]
        reach = min(float(np.linalg.norm(tip)), 1)
        direction = tip / reach if reach > 1e-6 else np.array([1.0, 0, 0])

        def basis(radians: float) -> Floats:
            return projections.steered(start, column, direction * abs(math.sin(math.asin(reach) - radians)))

        return cls(toured, f"Manual tour of {steer}", basis, math.pi, size)

    def index(self, number: float) -> int:
        return int(number - 1)

    def identity(self, index: int) -> Any:
        return None

    def state(self, inner: AnimationState, number: float) -> AnimationState:
        basis = self.basis(number - 1)
        tips = basis * SPOKE_LENGTH / max(float(np.linalg.norm(basis, axis=1).max()), 1)
        axes = Axes((None,) * 3, spokes=tuple(zip(self.toured.names, map(vec3, tips), strict=True)))
        headline = Headline(self.title)
        if self.pursuit is not None:
            words = f"{self.title}  ·  {self.pursuit[0]} {self.pursuit[1](number - 1):.3f}"
            headline = Headline(words, ((0, min((number - 1) / max(self.length - _PAUSE, 1e-9), 1)),))
        return _joined(inner, number, headline, basis * self.size, axes)

    def describe(self, number: float) -> dict[str, Any]:
        weights = dict(zip(self.toured.names, for_json(self.basis(number - 1)), strict=True))
        measured = {"index": round(self.pursuit[1](number - 1), 6)} if self.pursuit else {}
        return {"view": weights, **measured, **self.toured.statistics(self.toured.names)}

    def report(self) -> dict[str, Any]:
        if self.pursuit is None:
            return {}
        start, end = (round(self.pursuit[1](radians), 6) for radians in (0, self.length))
        return {"index": {"start": start, "end": end}, "best_projection": for_json(self.basis(self.length))}


AnyTour = TripletTour | PropertyTour | ProjectionTour


def _morphed(number: float) -> float:
    """How far a view has become the next, from 0 to 1."""
    share = max(number % 1 - RESTING_SHARE, 0) / (1 - RESTING_SHARE)
    return share * share * (3 - 2 * share)  # smoothstep, which eases in and out


def _size(toured: TourColumns, bases: list[Floats]) -> float:
    """The world units to a standard deviation at which nearly all rows keep in the box, in most views."""
    rows = toured.columns(toured.rows[:: len(toured.rows) // _MOST_SIZING + 1], standard=True)
    if not len(rows):
        return 1
    reaches = [np.quantile(np.abs(rows @ basis).max(axis=1), 0.999) for basis in bases]
    return 1 / max(float(np.quantile(reaches, 0.7)), 1)


def _joined(
    inner: AnimationState,
    number: float,
    headline: Headline,
    projection: Floats | None = None,
    axes: Axes | None = None,
) -> AnimationState:
    """A tour's view, added to the `inner` state of glyphs that may move in time as well."""
    weights = () if projection is None else tuple(map(vec3, projection))
    if inner.headline is not None:
        headline = Headline(f"{headline.text}  ·  {inner.headline.text}", inner.headline.spans)
    pins = {**inner.pins, "view": round(number, 5)}
    return replace(
        inner, uniforms=replace(inner.uniforms, projection=weights), axes=axes, headline=headline, pins=pins
    )
