"""A time column's distinct values in order, and the window of them that shows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.guides import Headline

_TOLD_APART = 300
"""A headline's numbers are rounded to tell about so many parts of the column apart."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """Each value that is shown has a span of the way from 0 to 1. Rows of one value always show together.

    turns: each value's place among the `all_turns` values that glyphs have, shown or not. Glyphs keep their
        turns under any filter.
    rows: how many come before each value, and in all.
    """

    scale: Scale
    values: Floats
    turns: Ints
    all_turns: int
    starts: Floats
    ends: Floats
    rows: Ints

    @classmethod
    def of(cls, scale: Scale, times: Floats, counts: Ints, by_rank: bool) -> "Timetable":
        """`times` has the value of each turn, rising, and `counts` how many rows of it are shown."""
        turns = np.flatnonzero(counts)
        values, before = times[turns], np.append(0, np.cumsum(counts[turns]))
        if by_rank or len(values) == 1:
            shares = before / before[-1]
            starts, ends = shares[:-1], shares[1:]
        else:
            places = scale(values)
            step = np.median(
                np.diff(places)
            )  # each value lasts for the usual gap, so a lone one is not missed
            starts = (places - places[0]) / (places[-1] - places[0] + step)
            ends = np.minimum(starts + step / (places[-1] - places[0] + step), np.append(starts[1:], 1))
        return cls(scale, values, turns, len(times), starts, ends, before)

    def window(
        self, share: float, width: float, wrap: bool
    ) -> tuple[tuple[int, int, int], Headline, dict[str, Any]]:
        """At a share of its way: a `Moment`'s window, its headline, and its numbers."""
        total, start = len(self.values), share % 1 if wrap else share * (1 - width)
        end, over = start + width, wrap and start + width > 1 + 1e-9
        first = int(np.searchsorted(self.ends, start + 1e-10, side="right"))
        after = int(np.searchsorted(self.starts, end - over - 1e-10)) + total * over
        count = min(max(after - first, 0), total)
        first, last = first % total, (first + count - 1) % total
        rows = int(self.rows[last + 1] - self.rows[first] + self.rows[-1] * (last < first)) if count else 0
        column, ends = self.scale.column, [self._text(turn) for turn in (first, last)]
        words = "no rows" if not count else ends[0] if count == 1 else f"{ends[0]} to {ends[1]}"
        spans = ((start, 1.0), (0.0, end - 1)) if over else ((start, end),)
        exact = [column.text(self.values[turn]) if count else None for turn in (first, last)]
        report = {"column": column.name, "from": exact[0], "to": exact[1], "shown": rows}
        length = int(self.turns[last] - self.turns[first]) % self.all_turns + 1 if count else 0
        window = int(self.turns[first]), length, self.all_turns
        return window, Headline(f"{column.name}:  {words}", spans), report

    def _text(self, turn: int) -> str:
        column, value = self.scale.column, float(self.values[turn])
        if (
            column.kind == "category"
            or len(self.values) < _TOLD_APART
            or (column.kind == "number" and column.whole)
        ):
            return column.text(value)
        return self.scale.rounded(float(self.scale(np.array([value]))[0]), _TOLD_APART)[1]
