"""How a column's values are spread, in the form that a small histogram or a list of ticks needs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scatterworld.engine.arrays import Floats, Ints, blocks
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.ticks import round_step

MOST_TICKED = 50_000
"""The most distinct values that are listed for ticking."""
_MOST_LISTED_NUMBERS = 1000
_DAY = 86400
_TAIL = 0.002
"""The share of the rows at each end that a histogram may put in its end bar, if they lie far out."""


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """A column's histogram and, if it has few enough distinct values, those with their counts.

    column: without its rows.
    bars: the counts in equal steps from `span[0]` to `span[1]`. The end bars count all that lies beyond.
        Of categories, these are the counts of each or, if they are many, of the commonest.
    grain: the step of which all values are multiples, such as 1 or a day, or else 0.
    values, counts: the distinct values, and how many rows have each. Both are empty if there are too many.
    """

    column: Column
    rows: int
    missing: int
    extent: tuple[float, float] | None
    bars: NDArray[np.float32]
    span: tuple[float, float]
    grain: float
    coded: bool
    values: Floats
    counts: Ints

    @classmethod
    def of(cls, column: Column, most_bars: int) -> "ColumnProfile":
        values: Floats = np.empty(0)
        counts: Ints = np.empty(0, np.int64)
        span, grain = (0.0, 1.0), 0.0
        if column.kind == "category":
            bars = column.counts if len(column.counts) <= most_bars else -np.sort(-column.counts)[:most_bars]
            if len(column.categories) <= MOST_TICKED:
                values, counts = np.arange(len(column.categories), dtype=float), column.counts
        elif column.extent is None:
            bars = np.zeros(1, np.int64)
        else:
            grain = _grain(column)
            span, count = _span(column, column.extent, grain, most_bars)
            bars = np.zeros(count, np.int64)
            for block in blocks(column.values):
                shares = (block[~np.isnan(block)] / 2 - span[0] / 2) / (span[1] / 2 - span[0] / 2)
                bars += np.bincount(np.clip(shares * count, 0, count - 1).astype(np.intp), minlength=count)
            if grain and max(map(abs, column.extent)) < 2**52 and _has_few_values(column):
                values = column.distinct
                counts = column.as_categories().counts
        facts = len(column.values), column.missing, column.extent
        return cls(
            column.without_rows(), *facts, bars.astype(np.float32), span, grain, column.coded, values, counts
        )

    def rounded(self, value: float, pixels: float) -> float:
        """The roundest value within a pixel or two of this one, on a histogram that is so wide."""
        least = max(self.span[1] / pixels - self.span[0] / pixels, 1e-300)
        if self.column.kind == "date":
            step = max(next((step for step in (1, 60, 3600) if least <= 4 * step), _DAY), self.grain)
        else:
            step = max(round_step(least), self.grain)
        return float(f"{round(value / step) * step:.15g}")


def _grain(column: Column) -> float:
    if column.kind == "date" and not any(np.any(block % _DAY > 0) for block in blocks(column.values)):
        return _DAY
    return float(column.whole)


def _has_few_values(column: Column) -> bool:
    # The first rows rule out most columns without a pass over all of them.
    first = np.unique(column.values[:20_000])
    return len(first) <= _MOST_LISTED_NUMBERS and len(column.distinct) <= _MOST_LISTED_NUMBERS


def _span(
    column: Column, extent: tuple[float, float], grain: float, most_bars: int
) -> tuple[tuple[float, float], int]:
    """The ends of a histogram, and its number of bars. Each bar holds equally many multiples of the grain."""
    low, high = extent
    some = column.values[:: max(len(column.values) // 50_000, 1)]
    if len(some := some[~np.isnan(some)]):
        inner_low, inner_high = map(float, np.quantile(some, (_TAIL, 1 - _TAIL), method="nearest"))
        if grain * most_bars < inner_high - inner_low < high / 2 - low / 2:
            low, high = inner_low, inner_high
    if grain and max(abs(low), abs(high)) < 2**52:
        steps = (high - low) / grain + 1
        width = math.ceil(steps / most_bars)
        count = math.ceil(steps / width)
        return (low - grain / 2, low - grain / 2 + count * width * grain), count
    if low / 2 == high / 2:
        return (low - (margin := max(abs(low) / 100, 0.5)), high + margin), 1
    return (low, high), most_bars
