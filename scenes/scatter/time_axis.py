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
class TimeAxis:
    """The k distinct times of the rows that are shown, laid along a window's pass from 0 to 1.

    values: the times, rising. Rows of one time always show together.
    ranks: each value's index among the `rank_count` times that glyphs have, shown or not. Glyphs store those
        indices, so a filter uploads none again.
    starts, ends: the span of the pass that each value has.
    rows: k + 1 counts, of the rows that come before each value, and of all.
    """

    scale: Scale
    values: Floats
    ranks: Ints
    rank_count: int
    starts: Floats
    ends: Floats
    rows: Ints

    @classmethod
    def of(cls, scale: Scale, times: Floats, counts: Ints, by_rank: bool) -> "TimeAxis":
        """The axis of some glyphs' distinct `times`, rising. `counts` says how many rows of each show."""
        ranks = np.flatnonzero(counts)
        values, before = times[ranks], np.append(0, np.cumsum(counts[ranks]))
        if by_rank or len(values) == 1:
            shares = before / before[-1]
            starts, ends = shares[:-1], shares[1:]
        else:
            places = scale(values)
            # Each value lasts for the usual gap, so that a lone one is not missed.
            step = np.median(np.diff(places))
            starts = (places - places[0]) / (places[-1] - places[0] + step)
            ends = np.minimum(starts + step / (places[-1] - places[0] + step), np.append(starts[1:], 1))
        return cls(scale, values, ranks, len(times), starts, ends, before)

    def window(
        self, share: float, width: float, wrap: bool
    ) -> tuple[tuple[int, int, int], Headline, dict[str, Any]]:
        """A window of some `width`, at a `share` of its pass. With `wrap`, it may run round the ends.

        Gives the `window` of `AnimationUniforms`, a headline that says what shows, and that for the report.
        """
        total, start = len(self.values), share % 1 if wrap else share * (1 - width)
        end, over = start + width, wrap and start + width > 1 + 1e-9
        first = int(np.searchsorted(self.ends, start + 1e-10, side="right"))
        after = int(np.searchsorted(self.starts, end - over - 1e-10)) + total * over
        count = min(max(after - first, 0), total)
        first, last = first % total, (first + count - 1) % total
        rows = int(self.rows[last + 1] - self.rows[first] + self.rows[-1] * (last < first)) if count else 0
        column, ends = self.scale.column, [self._text(index) for index in (first, last)]
        words = "no rows" if not count else ends[0] if count == 1 else f"{ends[0]} to {ends[1]}"
        spans = ((start, 1.0), (0.0, end - 1)) if over else ((start, end),)
        exact = [column.text(self.values[index]) if count else None for index in (first, last)]
        report = {"column": column.name, "from": exact[0], "to": exact[1], "shown": rows}
        length = int(self.ranks[last] - self.ranks[first]) % self.rank_count + 1 if count else 0
        window = int(self.ranks[first]), length, self.rank_count
        return window, Headline(f"{column.titled()}:  {words}", spans), report

    def _text(self, index: int) -> str:
        """One of `values` for the headline, rounded if there are so many that its last digits would blur."""
        column, value = self.scale.column, float(self.values[index])
        if (
            column.kind == "category"
            or len(self.values) < _TOLD_APART
            or (column.kind == "number" and column.whole)
        ):
            return column.text(value)
        return self.scale.rounded(float(self.scale(np.array([value]))[0]), _TOLD_APART)[1]
