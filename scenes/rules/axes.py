"""A column as an axis that can be brushed and pointed at, which parallel and star coordinates share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks.boards import Changes
from scatterworld.engine.mining.rules.relevance import USUAL_DISTANCE, RelevancePoint
from scatterworld.engine.mining.rules.tallies import RankedColumn
from scatterworld.scenes.common.formatting import brief
from scatterworld.scenes.common.scene import BuildContext

_DAY = 86_400
MISSING_PLACE = -0.06
"""The place of missing values: a little before the axis's start."""


@dataclass(frozen=True, eq=False)
class ColumnAxis:
    """An axis that converts between a column's values and places from 0 to 1.

    The places span the whole of the first and the last bin, so they may reach past the column's extent.
    """

    ranked: RankedColumn
    _ticks: dict[int, list[Tick]] = field(default_factory=dict)

    @classmethod
    def of(cls, context: BuildContext, name: str) -> "ColumnAxis":
        return context.memo(("axis", name), lambda: cls(RankedColumn.of(context.table.column(name))))

    @property
    def column(self) -> Column:
        return self.ranked.column

    @cached_property
    def bounds(self) -> Floats:
        """The lower and upper end of each bin, bins × 2, in the column's units."""
        values = self.ranked.values
        if not self.ranked.discrete:
            return np.column_stack([self.ranked.edges[:-1], self.ranked.edges[1:]])
        # Each value has a bin around it, which neither overlaps the next nor takes much of the axis.
        if len(values) > 1:
            half = min(np.diff(values / 2).min(), np.ptp(values / 2) / 7)
        else:
            half = max(0.5, *np.abs(values) / 1e9, 0)
        return np.column_stack([values - half, values + half])

    @cached_property
    def scale(self) -> Scale:
        ends = (self.bounds[0, 0], self.bounds[-1, 1]) if len(self.bounds) else (0, 1)
        return Scale(self.column, "linear", float(ends[0]), float(ends[1]))

    @cached_property
    def places(self) -> Floats:
        """The place of each distinct value, and last of a missing one, so that `ranked.codes` index them."""
        return np.append(self.scale(self.ranked.values), MISSING_PLACE)

    def place(self, values: Any) -> Floats:
        return self.scale(np.array(values, float, ndmin=1))

    def ticks(self, most: int) -> list[Tick]:
        """About so many ticks, or one for each of a few values. Every brush asks, so they are cached."""
        if most not in self._ticks:
            self._ticks[most] = self._new_ticks(most)
        return self._ticks[most]

    def _new_ticks(self, most: int) -> list[Tick]:
        values = self.ranked.values
        if self.ranked.discrete and (self.column.kind == "category" or len(values) <= 12):
            shown = values[:: len(values) // 60 + 1]
            return list(zip(self.place(shown).tolist(), map(self.column.text, shown), strict=True))
        return self.scale.ticks(most)

    def text(self, value: float) -> str:
        """A value in brief. Dates on an axis of over a month lose their time of day."""
        if np.isnan(value) or self.column.kind == "number":
            return brief(value)
        if self.column.kind == "date" and self.scale.half_span > 15 * _DAY:
            return self.column.text(value // _DAY * _DAY)
        if self.column.categories:
            return self.column.text(round(value))
        return self.scale.round(value, self.scale.half_span / 50)[1]

    def value(self, place: float) -> float:
        """A round value near a place or, if the column's values are few, the nearest of them."""
        if self.ranked.discrete and len(self.ranked.values):
            return float(self.ranked.values[np.abs(self.places[:-1] - place).argmin()])
        value = self.scale.round(self.scale.value_at(min(max(place, 0), 1)), self.scale.half_span / 100)[0]
        if self.column.kind == "date" and not (self.ranked.values % _DAY).any():
            return float(round(value / _DAY) * _DAY)
        return float(round(value) if self.column.whole else f"{value:.15g}")

    def term(self, first: float, second: float) -> str:
        """SQL for the rows between two places, or for those with no value if both are at `MISSING_PLACE`."""
        low, high = sorted((first, second))
        if high < MISSING_PLACE / 2 or not len(self.ranked.values):
            return rules.absent(self.column)
        return rules.between(self.column, self.value(low), self.value(high))

    def bin_term(self, index: int) -> str:
        """SQL for the rows of one bin. It ends at their greatest value, short of the next bin's edge."""
        values = self.ranked.values[self.ranked.bins == index]
        if len(values):
            return rules.between(self.column, values[0], values[-1])
        low, high = self.bounds[index]
        return rules.between(self.column, low, low / 2 + high / 2)

    def set_point(self, points: Sequence[str], place: float, reach: float | None = None) -> Changes:
        """The change that puts this column's relevance point at a place, and keeps the other `points`.

        The point's distance runs out to the place `reach`, if that is given.
        """
        distance = USUAL_DISTANCE if reach is None else float(np.clip(abs(reach - place), 0.02, 1))
        others = [
            text for text in points if not text.casefold().startswith(f"{self.column.name}=".casefold())
        ]
        return {"relevance": [*others, RelevancePoint(self.column, self.value(place), distance).text]}


def pointing_actions(pointing: str, context: BuildContext) -> dict[str, dict[str, Any]]:
    """The actions that start and stop the setting of relevance points, and that clear them."""
    actions: dict[str, dict[str, Any]] = {}
    if pointing == "relevance":
        actions["Stop points"] = {"pointing": ""}
    else:
        actions["Set points"] = {"pointing": "relevance"}
    if context.relevance:
        actions["No points"] = {"relevance": ()}
    return actions
