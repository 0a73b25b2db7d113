"""The column that a legend stands for, and the part of it that each key or stretch of a colour bar means.

A legend stands for a column if its scale is of that column, or else if its title names the column. So a
scene need do nothing to have its legends clicked. A key may also name a derived true-or-false column of its
own, as in "late: 120", which is how subsets are listed.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.column_parts import ColumnPart, Hiding, MissingPart, grain_of, parts_in
from scatterworld.engine.data.rules import RuleTerm
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.ticks import round_step
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.mining.rules.relevance import FREQUENCY
from scatterworld.scenes.common.legend_titles import explained_column

_DRAG_STEPS = 100
"""About how many round values a drag can stop at, along a colour bar."""
_TIME_STEPS = 86400, 3600, 600, 60, 1


@dataclass(frozen=True, eq=False)
class LegendColumn:
    """A legend, and the column of a table that it stands for.

    flags: each key's true-or-false column, if the keys name those. `column` is then the first of them.
    """

    legend: Legend
    column: Column
    flags: tuple[Column, ...] = ()

    @classmethod
    def of(cls, legend: Legend, table: Table) -> "LegendColumn | None":
        if (name := explained_column(legend, table)) is None:
            named = (table.derived.get(key.label.rpartition(": ")[0]) for key in legend.keys)
            flags = tuple(own for own in named if own and "true" in own.categories)
            return cls(legend, flags[0], flags) if flags and len(flags) == len(legend.keys) else None
        if (column := table.column(name)).role == FREQUENCY:
            return None  # frequency is worked out from the selection, so it cannot be selected on
        return cls(legend, column)

    @cached_property
    def parts(self) -> tuple[ColumnPart | None, ...]:
        """What each key means, or None where its label is no class or range of the column."""
        if self.flags:
            return tuple(ColumnPart(own, (float(own.categories.index("true")),)) for own in self.flags)
        return tuple(map(self._part_of, self.legend.keys))

    @cached_property
    def scale(self) -> Scale | None:
        """The colour bar's scale: the legend's own, or else a linear or log one that fits its ticks."""
        legend = self.legend
        if not legend.bar:
            return None
        if legend.scale is not None:
            return legend.scale if legend.scale.start != legend.scale.end else None
        places = np.array([place for place, _ in legend.ticks])
        values = np.array([self._value(label) for _, label in legend.ticks])
        if self.column.kind == "category" or len(set(places)) < 2 or np.isnan(values).any():
            return None
        scales = [Scale(self.column, "linear", *np.polyval(np.polyfit(places, values, 1), (0, 1)).tolist())]
        if values.min() > 0:
            ends = np.exp(np.polyval(np.polyfit(places, np.log(values), 1), (0, 1)))
            scales.append(Scale(self.column, "log", *ends.tolist()))
        return next((scale for scale in scales if np.allclose(scale(values), places, atol=0.01)), None)

    @property
    def missing(self) -> MissingPart:
        """The rows that a key for missing values stands for."""
        return MissingPart.of(self.column, self.legend.scale is not None and self.legend.scale.kind == "log")

    def stretch(self, one: float, other: float) -> ColumnPart:
        """The range between two places on the colour bar, with round ends or, in steps, those of whole steps.

        A range that reaches an end of the bar is open there, since values beyond have the end's colour.
        """
        assert self.scale is not None
        first, last = sorted((one, other))
        if edges := self.legend.edges:
            steps = len(edges) - 1
            start, end = (min(int(place * steps), steps - 1) for place in (first, last))
            return ColumnPart.between(self.column, edges[start], edges[end + 1], edges[end + 1])
        beyond = math.copysign(math.inf, self.scale.end - self.scale.start)
        return ColumnPart.between(
            self.column,
            -beyond if first <= 0 else self._round_value(first),
            beyond if last >= 1 else self._round_value(last),
        )

    def places_of(self, part: ColumnPart) -> tuple[float, float]:
        """The places on the colour bar of a part's least and greatest value, each from 0 to 1."""
        assert self.scale is not None
        ends = np.clip(part.ends, *self.scale.ends)
        low, high = np.nan_to_num(self.scale(ends)).clip(0, 1).tolist()
        return low, high

    def text_at(self, place: float) -> str:
        """The round value at a place on the colour bar, as text."""
        return ColumnPart(self.column).text(self._round_value(place))

    def keys_in(self, select: str | None) -> set[int]:
        """The indices of the keys that a selection's condition asks for."""
        asked = {own: parts_in(select or "", own) for own in self.flags or (self.column,)}

        def is_asked(part: ColumnPart) -> bool:
            if isinstance(part, MissingPart):
                return part.sql in (select or "") and not Hiding.of(select).hides(part)
            if part.values:
                return {value for own in asked[part.column] for value in own.values}.issuperset(part.values)
            return any(
                own.low <= part.low and part.high <= own.high for own in asked[part.column] if not own.values
            )

        return {index for index, part in enumerate(self.parts) if part and is_asked(part)}

    def ranges_in(self, select: str | None) -> list[ColumnPart]:
        """The ranges of the colour bar that a selection's condition asks for."""
        parts = parts_in((select or "").replace(self.missing.sql, "false"), self.column)
        return [part for part in parts if part.ends[0] <= part.ends[1]]

    def with_hidden_keys(self, hiding: Hiding) -> Legend:
        """The legend with a struck-out key for all that a filter hides, even what its scene did not list."""
        legend, column = self.legend, self.column
        keys = [
            replace(key, color=None, hidden=True) if part and hiding.hides(part) else key
            for key, part in zip(legend.keys, self.parts, strict=True)
        ]
        ranges = [part for part in self.parts if part and not (part.values or part == self.missing)]
        of_colors = legend.bar or not keys or any(key.color for key in legend.keys)
        if of_colors and hiding.hides(self.missing) and not any(key.missing for key in keys):
            keys.append(LegendKey("missing", hidden=True, missing=True))
        if legend.bar or ranges or any(key.span for key in keys):
            return replace(legend, keys=tuple(keys))
        firsts = [part.values[0] if part and part.values else math.inf for part in self.parts]
        if len(firsts) > 1 and keys[0].missing:
            firsts[0] = -math.inf
        listed = {value for part in self.parts if part for value in part.values}
        for value in sorted(hiding.classes(column) - listed):
            index = next((index for index, first in enumerate(firsts) if first > value), len(firsts))
            keys.insert(index, LegendKey(column.text(value), hidden=True))
            firsts.insert(index, value)
        return replace(legend, keys=tuple(keys))

    def _part_of(self, key: LegendKey) -> ColumnPart | None:
        column = self.column
        if key.missing:
            return self.missing
        if key.span is not None:
            return ColumnPart.between(column, *key.span, key.span[1])
        if values := self._classes(key.classes or (key.label,)):
            return ColumnPart(column, values)
        ends = [self._value(end) for end in key.label.split(" to ")]
        if column.kind == "category" or column.extent is None or len(ends) != 2 or not ends[0] < ends[1]:
            return None
        # A label's ends are rounded, and must not cut off the column's least or greatest value.
        (low, high), slack = ends, 0.1 * (ends[1] - ends[0])
        low = -math.inf if key is self.legend.keys[0] and low - slack <= column.extent[0] else low
        high = math.inf if key is self.legend.keys[-1] and high + slack >= column.extent[1] else high
        return ColumnPart.between(column, low, high, high)

    def _classes(self, names: tuple[str, ...]) -> tuple[float, ...]:
        column = self.column
        if column.kind == "category":
            return tuple(float(self._codes[name]) for name in names if name in self._codes)
        values = [value for value in map(self._value, names) if math.isfinite(value)]
        if column.whole or not values or not len(column.distinct):
            return tuple(values)
        # A label has fewer digits than a float, so it names the nearest value that there is.
        return tuple(float(column.distinct[np.abs(column.distinct - value).argmin()]) for value in values)

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {name: code for code, name in enumerate(self.column.categories)}

    def _value(self, label: str) -> float:
        """The number or date that a label gives, or NaN."""
        if self.column.kind == "category":
            return math.nan
        spans = RuleTerm(self.column.name, values=(label.replace("−", "-").replace(",", ""),)).spans(
            self.column
        )
        return spans[0][0] if spans else math.nan

    def _round_value(self, place: float) -> float:
        """A round value near a place on the bar. How round depends on how fast the scale runs there."""
        assert self.scale is not None
        start = min(max(place - 0.5 / _DRAG_STEPS, 0), 1 - 1 / _DRAG_STEPS)
        value, below, above = map(self.scale.value_at, (place, start, start + 1 / _DRAG_STEPS))
        gap = abs(above - below)
        if not 1e-300 < gap < 1e300:
            return value
        step = round_step(gap)
        if self.column.kind == "date":
            step = next((unit for unit in _TIME_STEPS if unit <= 4 * gap), step)
        step = max(step, grain_of(self.column) if self.column.kind != "category" else 0)
        return round(round(value / step) * step, max(-math.floor(math.log10(step)), 0))
