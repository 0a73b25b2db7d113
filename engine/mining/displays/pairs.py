"""Two-dimensional histograms of many pairs of binned columns."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.displays.bins import COMPILED_FROM, Bins, grid_condition

_ROWS_AT_ONCE, _MOST_COUPLED = 100_000, 13


@dataclass(frozen=True, eq=False)
class PairCounts:
    """Of the `kept` rows. Each pair has the index of its column across, and of its column up."""

    bins: Sequence[Bins]
    pairs: Sequence[tuple[int, int]]
    kept: Mask
    whole: Subset | None = None
    """If the rows are a sample, those that are counted in their place."""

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
        return self._count(self.kept) if self.whole is None else self._streamed(self.whole)

    def among(self, rows: Mask, whole: Subset | None) -> Ints:
        """The counts of some of the kept rows. If those are most, the others are counted instead."""
        if whole is not None:
            return self._streamed(whole)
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

    def condition(self, pair: int, chosen: Mask) -> str:
        across, up = self.pairs[pair]
        return grid_condition(self.bins[across], self.bins[up], chosen)

    def _streamed(self, rows: Subset) -> Ints:
        return rows.total(
            partial(_count_part, [each.without_rows() for each in self.bins], self.pairs), _summed
        )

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


def _count_part(bins: Sequence[Bins], pairs: Sequence[tuple[int, int]], table: Table, rows: Mask) -> Ints:
    return PairCounts([each.of_part(table) for each in bins], pairs, rows).counts


def _summed(first: Ints, second: Ints) -> Ints:
    return np.asarray(np.add(first, second, dtype=np.int64))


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


def pairwise_correlations(columns: Sequence[Column], rows: Ints, whole: Subset | None = None) -> Floats:
    """Pearson's, each of those of some rows that have both values. It is NaN where either does not vary."""
    own = [(c if whole else Column("", "number", c.values[rows])).extent or (0, 0) for c in columns]
    low, high = np.reshape(own, (-1, 2)).T
    centres, spans = low / 2 + high / 2, np.where(high > low, high / 2 - low / 2, 1)
    if whole is None:
        count, sums, squares, products = _moments([c.values for c in columns], rows, centres, spans)
    else:
        count, sums, squares, products = whole.total(
            partial(_moments_of, [c.name for c in columns], centres, spans)
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        spreads = np.where((left := squares - sums**2 / count) > 1e-12 * squares, left, np.nan)
        return np.asarray(np.clip((products - sums * sums.T / count) / np.sqrt(spreads * spreads.T), -1, 1))


def _moments_of(names: list[str], centres: Floats, spans: Floats, table: Table, rows: Mask) -> Floats:
    """Columns are held as 32 bits, to fit a hundred of a part's."""
    own = zip(names, centres, spans, strict=True)
    columns = [
        ((table.sample(name, len(table)).values - centre) / span).astype(np.float32)
        for name, centre, span in own
    ]
    return _moments(columns, np.flatnonzero(rows), 0 * centres, 1 + 0 * spans)


def _moments(columns: Sequence[Floats], rows: Ints, centres: Floats, spans: Floats) -> Floats:
    moments = np.zeros((4, len(columns), len(columns)))
    for start in range(0, len(rows) * bool(columns), _ROWS_AT_ONCE):
        part = (
            np.array([values[rows[start : start + _ROWS_AT_ONCE]] for values in columns]).T - centres
        ) / spans
        present, part = (~np.isnan(part)).astype(np.float64), np.nan_to_num(part)
        moments += [present.T @ present, part.T @ present, np.square(part).T @ present, part.T @ part]
    return moments
