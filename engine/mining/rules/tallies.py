"""A column by its distinct values, so that one count of any rows gives their histogram and statistics."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.mining.displays.bins import bins_by_rule
from scatterworld.engine.mining.displays.counting import compact, tally

_MOST_BINS = 120
_MOST_DISCRETE = 50
"""A column of up to this many distinct whole numbers has a bin for each."""


class SummaryStatistics(NamedTuple):
    """The statistics of some rows of a column. With no rows, each is NaN.

    The mode of a continuous column is the middle of its fullest bin.
    """

    mean: float
    deviation: float
    median: float
    mode: float


@dataclass(frozen=True, eq=False)
class RankedColumn:
    """A column held as its distinct values and each row's rank among them.

    values: the distinct values, rising.
    codes: each row's index among them, or one past the last if it has no value.

    The `counts` that its methods take are the result of `tally`.
    """

    column: Column
    values: Floats
    codes: Ints

    @classmethod
    def of(cls, column: Column) -> "RankedColumn":
        low, high = column.extent or (0, 0)
        if high - low < 1 << 16 and column.whole:  # which needs no sorting
            steps = np.nan_to_num(column.values - low, nan=high - low + 1).astype(np.intp)
            present = np.bincount(steps, minlength=int(high - low) + 2)[:-1] > 0
            codes = np.append(present.cumsum() - 1, present.sum())[steps]
            return cls(column, low + np.flatnonzero(present).astype(float), compact(codes, len(present) + 1))
        values, codes = np.unique(column.values, return_inverse=True)
        return cls(column, values[~np.isnan(values)], compact(codes, len(values)))

    @cached_property
    def discrete(self) -> bool:
        """Whether each value has a bin of its own."""
        whole = self.column.kind == "number" and self.column.whole and len(self.values) <= _MOST_DISCRETE
        return self.column.kind == "category" or whole or len(self.values) <= 2

    def tally(self, rows: Ints | None = None) -> Ints:
        """How often each distinct value occurs, among some rows or all."""
        count = len(self.values) + 1
        return (np.bincount(self.codes, minlength=count) if rows is None else tally(self.codes, rows, count))[
            :-1
        ]

    @cached_property
    def edges(self) -> Floats:
        """The edges of equal bins by Scott's rule. Narrow bins of whole numbers each span equally many."""
        low, high = self.values[[0, -1]] / 2
        counts = self.tally()
        count = bins_by_rule("scott", high - low, self.moments(counts)[1] / 2, 0, int(counts.sum()))
        count = min(count, _MOST_BINS)
        # With under 20 whole numbers to a bin, unequal shares of them would show as a false pattern.
        if self.column.whole and (span := 2 * (high - low) + 1) < 20 * count:
            width = np.ceil(span / count)
            return np.asarray(2 * low - 0.5 + width * np.arange(np.ceil(span / width) + 1))
        return 2 * np.linspace(low, high, count + 1)

    @cached_property
    def bins(self) -> Ints:
        """The bin of each distinct value."""
        if self.discrete:
            return np.arange(len(self.values))
        return np.clip(np.searchsorted(self.edges, self.values, side="right") - 1, 0, len(self.edges) - 2)

    def histogram(self, counts: Ints) -> Ints:
        return np.bincount(self.bins, counts).astype(np.int64)

    def moments(self, counts: Ints) -> tuple[float, float]:
        """The mean and the standard deviation."""
        unit = np.abs(self.values).max() or 1
        shares = counts / counts.sum()
        # Products are summed without BLAS, whose threads would spin on, and take cores from the counting.
        mean = (self.values / unit * shares).sum()
        return float(unit * mean), float(unit * np.sqrt(((self.values / unit - mean) ** 2 * shares).sum()))

    def statistics(self, counts: Ints) -> SummaryStatistics:
        if not (total := int(counts.sum())):
            return SummaryStatistics(*[np.nan] * 4)
        middle = np.searchsorted(counts.cumsum(), [(total - 1) // 2, total // 2], side="right")
        fullest = int(self.histogram(counts).argmax())
        mode = self.values[fullest] if self.discrete else (self.edges[fullest : fullest + 2] / 2).sum()
        return SummaryStatistics(*self.moments(counts), float((self.values[middle] / 2).sum()), float(mode))


def count_modes(histogram: Ints) -> int:
    """The number of peaks that stand above both valleys by a tenth of the highest, and by more than noise."""
    heights = np.pad(histogram.astype(float), 1)
    # Follow the heights up and down. `extreme` is the top or bottom of the present slope, and the way turns
    # once they have come back far enough from it. Noise is three Poisson deviations.
    modes, rising, extreme = 0, True, 0.0
    for height in heights.tolist():
        change = height - extreme if rising else extreme - height
        if change > 0:
            extreme = height
        elif -change > max(0.1 * heights.max(), min(3 * (height + extreme) ** 0.5, 0.9 * heights.max())):
            modes = modes + rising
            rising = not rising
            extreme = height
    return modes
