"""Two-dimensional histograms of many pairs of binned columns."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.displays.bins import COMPILED_FROM, Bins

_ROWS_AT_ONCE, _MOST_COUPLED = 100_000, 13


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

    def shares(self, counts: Ints) -> Ints:
        """Of all the counts, in 255ths, and rounded up so that no row is lost."""
        if len(self.kept) < COMPILED_FROM:
            return np.asarray(np.ceil(255.0 * counts / np.maximum(self.counts, 1)), np.uint8)
        from scatterworld.engine.mining.displays.loops import shares_in_255ths

        return shares_in_255ths(counts, self.counts)

    def rows_in(self, pair: int, chosen: Mask) -> Ints:
        """Those in the bins of a pair's table that are true."""
        across, up = (self.bins[index].codes for index in self.pairs[pair])
        lookup = np.pad(chosen, (0, 1))
        if len(up) < COMPILED_FROM:
            return np.flatnonzero(lookup[up, across] & self.kept)
        from scatterworld.engine.mining.displays.loops import looked_up

        return np.flatnonzero(looked_up(lookup, across, up) & self.kept)

    @cached_property
    def _couples(self) -> list[Ints]:
        """The codes of columns two by two. Counting these takes a quarter of the passes."""
        codes = [*(each.codes for each in self.bins), np.zeros(1, np.uint16)]
        return [a * np.uint16(self._radix) + b for a, b in zip(codes[::2], codes[1::2], strict=False)]

    @property
    def _radix(self) -> int:
        return max(each.count for each in self.bins) + 1

    def _count(self, rows: Mask) -> Ints:
        if self._radix > _MOST_COUPLED or len(rows) < COMPILED_FROM:
            return count_pairs([each.codes for each in self.bins], self.pairs, self.grids, rows)
        pairs, radix = list(dict.fromkeys((a // 2, b // 2) for a, b in self.pairs)), self._radix
        joint = count_pairs(self._couples, pairs, np.full((len(pairs), 2), radix**2), rows)
        tables = dict(zip(pairs, joint.reshape(-1, *[radix] * 4), strict=True))
        margins = (
            np.einsum(f"pqrs->{'pq'[b % 2]}{'rs'[a % 2]}", tables[a // 2, b // 2])[:high, :wide].ravel()
            for (a, b), (wide, high) in zip(self.pairs, self.grids.tolist(), strict=True)
        )
        return np.concatenate(list(margins))


def count_pairs(codes: Sequence[Ints], pairs: Sequence[tuple[int, int]], grids: Ints, rows: Mask) -> Ints:
    """The tables of some rows, one after another. A code that equals its side of a grid is left out."""
    starts = np.append(0, np.cumsum(grids.prod(axis=1)))
    counts, chosen = np.zeros(starts[-1], np.int32), slice(None) if rows.all() else np.flatnonzero(rows)
    if len(rows) < COMPILED_FROM:
        wide = [each[chosen].astype(np.intp) for each in codes]
        for (a, b), (columns, high), start in zip(pairs, grids.tolist(), starts.tolist(), strict=False):
            table = np.bincount(wide[b] * (columns + 1) + wide[a], minlength=(columns + 1) * (high + 1))
            counts[start : start + columns * high] = table.reshape(high + 1, -1)[:-1, :-1].ravel()
        return counts
    from scatterworld.engine.mining.displays.loops import add_pair

    threads, sides = min(os.cpu_count() or 1, 8), grids.tolist()
    with ThreadPoolExecutor(threads) as pool:
        own = codes if isinstance(chosen, slice) else list(pool.map(lambda each: each.take(chosen), codes))

        def add(first: int) -> None:
            for pair in range(first, len(pairs), threads):
                (a, b), (columns, high) = pairs[pair], sides[pair]
                add_pair(own[a], own[b], columns, high, counts[starts[pair] : starts[pair + 1]])

        list(pool.map(add, range(threads)))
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
