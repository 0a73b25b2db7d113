"""A column along an axis that can be brushed and pointed at, as parallel and star coordinates have."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks.boards import Changes
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.rules.relevance import USUAL_DISTANCE, Point
from scatterworld.engine.mining.rules.tallies import Ranked, Statistics
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.declaring import as_words
from scatterworld.scenes.reporting import brief, swatches

Statistic = Literal["mean", "deviation", "median", "mode"]
Overlays = Annotated[tuple[Statistic, ...], BeforeValidator(as_words)]
OVERLAY_COLORS: dict[str, RGB] = {
    "mean": (255, 64, 129),
    "deviation": (255, 150, 190),
    "median": (0, 200, 170),
    "mode": (160, 120, 255),
}
_DAY = 86_400
BELOW = -0.06
"""Where missing values lie."""


def overlays_option(group: str) -> Any:
    return option(
        "words", (), "To draw of the selection, or of all: mean, deviation, median, mode.", group=group
    )


@dataclass(frozen=True, eq=False)
class Axis:
    """Places on it run from 0 to 1, which leaves room for the whole of the first and the last bin."""

    ranked: Ranked

    @classmethod
    def of(cls, context: BuildContext, name: str) -> "Axis":
        return context.memo(("axis", name), lambda: cls(Ranked.of(context.table.column(name))))

    @property
    def column(self) -> Column:
        return self.ranked.column

    @cached_property
    def bounds(self) -> Floats:
        """Bins × their two ends, as values."""
        values = self.ranked.values
        if not self.ranked.discrete:
            return np.column_stack([self.ranked.edges[:-1], self.ranked.edges[1:]])
        half = (
            min(np.diff(values / 2).min(), np.ptp(values / 2) / 7)
            if len(values) > 1
            else max(0.5, *np.abs(values) / 1e9, 0)
        )
        return np.column_stack([values - half, values + half])

    @cached_property
    def scale(self) -> Scale:
        ends = (self.bounds[0, 0], self.bounds[-1, 1]) if len(self.bounds) else (0, 1)
        return Scale(self.column, "linear", float(ends[0]), float(ends[1]))

    @cached_property
    def places(self) -> Floats:
        """Of each code."""
        return np.append(self.scale(self.ranked.values), BELOW)

    def place(self, values: Any) -> Floats:
        return self.scale(np.array(values, float, ndmin=1))

    def ticks(self, most: int) -> list[Tick]:
        values = self.ranked.values
        if self.ranked.discrete and (self.column.kind == "category" or len(values) <= 12):
            shown = values[:: len(values) // 60 + 1]
            return list(zip(self.place(shown).tolist(), map(self.column.text, shown), strict=True))
        return self.scale.ticks(most)

    def text(self, value: float) -> str:
        if np.isnan(value) or self.column.kind == "number":
            return brief(value)
        if self.column.kind == "date" and self.scale.half_span > 15 * _DAY:
            return self.column.text(value // _DAY * _DAY)
        return (
            self.column.text(round(value))
            if self.column.categories
            else self.scale.round(value, self.scale.half_span / 50)[1]
        )

    def value(self, place: float) -> float:
        """A round one, or the nearest that occurs if those are few."""
        if self.ranked.discrete and len(self.ranked.values):
            return float(self.ranked.values[np.abs(self.places[:-1] - place).argmin()])
        value = self.scale.round(self.scale.value_at(min(max(place, 0), 1)), self.scale.half_span / 100)[0]
        if self.column.kind == "date" and not (self.ranked.values % _DAY).any():
            return float(round(value / _DAY) * _DAY)
        return float(round(value) if self.column.whole else f"{value:.15g}")

    def term(self, first: float, second: float) -> str:
        """For the rows between two places."""
        low, high = sorted((first, second))
        if high < BELOW / 2 or not len(self.ranked.values):
            return rules.absent(self.column)
        return rules.between(self.column, self.value(low), self.value(high))

    def bin_term(self, index: int) -> str:
        """For just the rows of a bin, which leaves its upper edge to the next."""
        own, (low, high) = self.ranked.values[self.ranked.bins == index], self.bounds[index]
        return rules.between(self.column, *(own[[0, -1]] if len(own) else (low, low / 2 + high / 2)))

    def pointed(self, points: Sequence[str], place: float, reach: float | None = None) -> Changes:
        """With this column's relevance point at a place, and its distance out to another."""
        distance = USUAL_DISTANCE if reach is None else float(np.clip(abs(reach - place), 0.02, 1))
        others = [
            text for text in points if not text.casefold().startswith(f"{self.column.name}=".casefold())
        ]
        return {"relevance": [*others, Point(self.column, self.value(place), distance).text]}


@dataclass(frozen=True, eq=False)
class Spread:
    """How some rows lie along an axis."""

    histogram: Ints
    statistics: Statistics

    @classmethod
    def of(cls, axis: Axis, rows: Ints) -> "Spread":
        counts = axis.ranked.tally(rows)
        return cls(axis.ranked.histogram(counts), axis.ranked.statistics(counts))

    def report(self, axis: Axis) -> dict[str, Any]:
        numbers = {
            name: None if np.isnan(value) else value for name, value in self.statistics._asdict().items()
        }
        if axis.column.categories:
            numbers = {"mode": None if numbers["mode"] is None else axis.text(self.statistics.mode)}
        return {"counts": self.histogram.tolist(), **numbers}


def spreads(context: BuildContext, axes: Sequence[Axis], chosen: bool) -> list[Spread]:
    """Of the kept rows, or of those that are `chosen`: the selection, if there is one."""
    mask = context.selected if chosen and context.selected is not None else context.kept
    key = context.where, mask is not context.kept and context.selection
    rows = context.memo((key, "rows"), partial(np.flatnonzero, mask))
    return [context.memo((axis, key), partial(Spread.of, axis, rows)) for axis in axes]


def overlay_values(
    axes: Sequence[Axis], own: Sequence[Spread], overlays: Sequence[Statistic]
) -> list[tuple[Floats, RGB]]:
    """Each line's values and colour. A deviation has one on each side, and categories have just a mode."""
    mean, deviation, median, mode = np.array([each.statistics for each in own]).T
    unordered = [axis.column.kind == "category" for axis in axes]
    mean[unordered] = median[unordered] = np.nan
    lines = {
        "mean": [mean],
        "deviation": [mean - deviation, mean + deviation],
        "median": [median],
        "mode": [mode],
    }
    return [(values, OVERLAY_COLORS[name]) for name in dict.fromkeys(overlays) for values in lines[name]]


def overlay_legends(overlays: Sequence[Statistic]) -> list[Legend]:
    names = list(dict.fromkeys(overlays))
    return [swatches("Statistics", names, [OVERLAY_COLORS[name] for name in names])] * bool(names)
