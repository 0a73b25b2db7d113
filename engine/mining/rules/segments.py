"""Information segments, after Ferrer-Troyano, Aguilar-Ruiz and Riquelme."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column


@dataclass(frozen=True, eq=False)
class InformationSegment:
    """A run of a column's intervals, from `first` to `last`, and how many rows of each class lie in it."""

    column: int
    first: int
    last: int
    counts: Ints

    @property
    def support(self) -> int:
        return int(self.counts.sum())

    @property
    def purity(self) -> float:
        return float(self.counts.max() / self.counts.sum())


@dataclass(frozen=True, eq=False)
class ColumnIntervals:
    """A column cut into equal intervals, or into its categories or its few whole numbers.

    edges: the intervals' ends, rising.
    codes: each row's interval, or one past the last if it has none.
    counts: intervals × classes.
    """

    edges: Floats
    codes: Ints
    counts: Ints

    @classmethod
    def of(
        cls, column: Column, values: Floats, classes: Ints, class_count: int, alpha: int
    ) -> "ColumnIntervals":
        """Cut a column's `values` into `alpha` intervals, and count each class's rows in them."""
        low = np.fmin.reduce(values, initial=np.inf)
        high = np.fmax.reduce(values, initial=-np.inf)
        if column.kind == "category":
            alpha, low, high = len(column.categories), -0.5, len(column.categories) - 0.5
        elif not low < high:
            alpha = 1
            if low != high:  # there is no value at all
                low = 0
            high = low
        elif high - low < alpha - 1 and column.whole:  # the same segments, but wide enough to be seen
            alpha, low, high = int(high - low) + 1, low - 0.5, high + 0.5
        steps = values / 2
        steps -= low / 2
        steps /= (high / 2 - low / 2) or 1
        steps *= alpha
        # The greatest value joins the last interval. `minimum` keeps NaN, which `fmin` then turns to alpha.
        codes = np.fmin(np.minimum(steps, alpha - 1, out=steps), alpha, out=steps).astype(np.int32)
        counts = np.bincount(codes * class_count + classes, minlength=(alpha + 1) * class_count)
        return cls(
            2 * np.linspace(low / 2, high / 2, alpha + 1),
            codes.astype(np.min_scalar_type(alpha)),
            counts.reshape(-1, class_count)[:-1],
        )

    @property
    def weight(self) -> float:
        """The share of the rows that are of their interval's commonest class."""
        return float(self.counts.max(axis=1, initial=0).sum() / max(len(self.codes), 1))

    def holds(self, segment: InformationSegment) -> Mask:
        """Which rows lie in a segment of this column."""
        return (self.codes >= segment.first) & (self.codes <= segment.last)

    def initial(self, column: int) -> list[InformationSegment]:
        """The first segments: the intervals that have rows, with neighbours of equal class shares joined."""
        filled = np.flatnonzero(self.counts.any(axis=1))
        own = self.counts[filled]
        totals = self.counts[filled].sum(axis=1, keepdims=True)
        # Shares are compared by cross-multiplying, which is exact.
        starts = np.flatnonzero(
            np.append(True, (own[1:] * totals[:-1] != own[:-1] * totals[1:]).any(axis=1))
        )[: len(filled)]
        lasts = filled[np.append(starts[1:], len(filled))[: len(starts)] - 1].tolist()
        sums = np.add.reduceat(own, starts) if len(filled) else own
        return [
            InformationSegment(column, *each)
            for each in zip(filled[starts].tolist(), lasts, sums, strict=True)
        ]


def joined(segments: Sequence[InformationSegment], purity: float) -> list[InformationSegment]:
    """Merge segments: again and again, the two neighbours of most support whose union is pure enough."""
    segments = list(segments)
    counts = np.array([each.counts for each in segments])
    while len(segments) > 1:
        unions = counts[1:] + counts[:-1]
        supports = unions.sum(axis=1)
        supports *= unions.max(axis=1) >= purity * supports - 1e-9
        if not supports[best := int(supports.argmax())]:
            break
        first, second = segments[best : best + 2]
        segments[best : best + 2] = [InformationSegment(first.column, first.first, second.last, unions[best])]
        counts[best + 1] = unions[best]
        counts = np.delete(counts, best, axis=0)
    return segments


def minimal_set(
    columns: Sequence[ColumnIntervals], support: int, purity: float
) -> list[tuple[InformationSegment, int]]:
    """A greedy cover of the rows by segments that have at least that support and purity.

    Each is the one that covers the most rows not yet covered, and comes with their number.
    """
    candidates = [
        segment
        for index, each in enumerate(columns)
        if (
            each.counts.max(axis=1, initial=0) >= purity * np.maximum(each.counts.sum(axis=1), 1) - 1e-9
        ).any()
        for segment in joined(each.initial(index), purity)
        if segment.support >= support and segment.purity >= purity - 1e-12
    ]
    if not candidates:
        return []
    covers = np.array([_words(columns[each.column].holds(each)) for each in candidates])
    uncovered = ~np.zeros_like(covers[0])
    gains = np.array([each.support for each in candidates])
    chosen = []
    # Lazy greedy: a gain can only fall, so the greatest is recounted, and taken if it still holds.
    while gains[best := int(gains.argmax())]:
        if (gain := int(np.bitwise_count(covers[best] & uncovered).sum())) == gains[best]:
            chosen.append((candidates[best], gain))
            uncovered &= ~covers[best]
            gain = 0
        gains[best] = gain
    return chosen


def _words(rows: Mask) -> Ints:
    """A mask packed into 64-bit words."""
    return np.packbits(np.pad(rows, (0, -len(rows) % 64))).view(np.uint64)
