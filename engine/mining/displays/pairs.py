"""Two-dimensional histograms of many pairs of binned columns."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.displays.bins import COMPILED_FROM, Bins

_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class PairCounts:
    """Of the `kept` rows. Each pair has the index of its column across, and of its column up."""

    bins: Sequence[Bins]
    pairs: Sequence[tuple[int, int]]
    kept: Mask

    @cached_property
    def grids(self) -> Ints:
        return np.reshape([(self.bins[a].count, self.bins[b].count) for a, b in self.pairs], (-1, 2))

    @cached_property
    def starts(self) -> Ints:
        """Where each pair's table starts among the counts, and where the last ends."""
        return np.append(0, np.cumsum(self.grids.prod(axis=1)))

    @cached_property
    def counts(self) -> Ints:
        """The tables one after another, each by rows from the lowest."""
        return self._count(self.kept)

    def among(self, rows: Mask) -> Ints:
        """The counts of some of the kept rows. If those are most, the others are counted instead."""
        if 2 * np.count_nonzero(rows := rows & self.kept) > np.count_nonzero(self.kept):
            return self.counts - self._count(self.kept & ~rows)
        return self._count(rows)

    def table(self, counts: Ints, pair: int) -> Ints:
        return counts[self.starts[pair] : self.starts[pair + 1]].reshape(self.grids[pair, ::-1])

    def rows_in(self, pair: int, chosen: Mask) -> Ints:
        """Those in the bins of a pair's table that are true."""
        across, up = (self.bins[index].codes for index in self.pairs[pair])
        lookup = np.pad(chosen, (0, 1))
        return np.flatnonzero(lookup.ravel().take(up * np.int32(lookup.shape[1]) + across) & self.kept)

    def _count(self, rows: Mask) -> Ints:
        indices, counts = None if rows.all() else np.flatnonzero(rows), np.zeros(self.starts[-1], np.int32)
        if len(rows) < COMPILED_FROM:
            codes = [bins.codes[rows].astype(np.intp) for bins in self.bins]
            for pair, ((a, b), (columns, high)) in enumerate(
                zip(self.pairs, self.grids.tolist(), strict=True)
            ):
                table = np.bincount(codes[b] * (columns + 1) + codes[a], minlength=(columns + 1) * (high + 1))
                self.table(counts, pair)[:] = table.reshape(high + 1, -1)[:-1, :-1]
            return counts
        from scatterworld.engine.mining.displays.loops import add_pair

        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            own = list(
                pool.map(lambda bins: bins.codes if indices is None else bins.codes.take(indices), self.bins)
            )

            def add(pair: int) -> None:
                (a, b), (columns, high) = self.pairs[pair], self.grids[pair].tolist()
                add_pair(own[a], own[b], columns, high, counts[self.starts[pair] : self.starts[pair + 1]])

            list(pool.map(add, range(len(self.pairs))))
        return counts


def pairwise_correlations(columns: Sequence[Floats], rows: Ints) -> Floats:
    """Pearson's, each of those of some rows that have both values. It is NaN where either does not vary."""
    centres, spans = np.zeros(len(columns)), np.ones(len(columns))
    for index, values in enumerate(columns):
        low, high = (
            f.reduce(values[rows], initial=start) for f, start in ((np.fmin, np.inf), (np.fmax, -np.inf))
        )
        centres[index], spans[index] = (
            (low / 2 + high / 2, high / 2 - low / 2 or 1) if low <= high else (0, 1)
        )
    count, sums, squares, products = np.zeros((4, len(columns), len(columns)))
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = (
            np.array([values[rows[start : start + _ROWS_AT_ONCE]] for values in columns]).T - centres
        ) / spans
        present, part = (~np.isnan(part)).astype(np.float64), np.nan_to_num(part)
        count, sums = count + present.T @ present, sums + part.T @ present
        squares, products = squares + np.square(part).T @ present, products + part.T @ part
    with np.errstate(invalid="ignore", divide="ignore"):
        spreads = np.where((left := squares - sums**2 / count) > 1e-12 * squares, left, np.nan)
        return np.asarray(np.clip((products - sums * sums.T / count) / np.sqrt(spreads * spreads.T), -1, 1))
