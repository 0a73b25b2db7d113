"""Two-dimensional histograms of many pairs of binned columns."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.displays.bins import COMPILED_FROM, Bins, grid_condition

_MOST_COUPLED = 13
"""Columns with up to this many codes are counted two by two, in tables of at most 13⁴ entries."""


@dataclass(frozen=True, eq=False)
class PairCounts:
    """The two-dimensional histograms of some pairs of columns, over the `kept` rows.

    pairs: for each, the index among `bins` of its column across, and of its column up.
    whole: if the table is a sample, the rows of the large table that are counted in its place.
    """

    bins: Sequence[Bins]
    pairs: Sequence[tuple[int, int]]
    kept: Mask
    whole: Subset | None = None

    @cached_property
    def grids(self) -> Ints:
        """The size of each pair's table, as pairs × (bins across, bins up)."""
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
        """Some rows' counts as shares of all the counts, in 255ths, rounded up so that no row is lost."""
        if len(self.kept) < COMPILED_FROM:
            return np.asarray(np.ceil(255.0 * counts / np.maximum(self.counts, 1)), np.uint8)
        from scatterworld.engine.mining.displays.loops import shares_in_255ths

        return shares_in_255ths(counts, self.counts)

    def rows_in(self, pair: int, chosen: Mask) -> Ints:
        """The kept rows in the cells of a pair's table that are true. `chosen` is bins up × bins across."""
        across, up = (self.bins[index].codes for index in self.pairs[pair])
        lookup = np.pad(chosen, (0, 1))  # the code of a missing value finds False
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
        """The codes of columns 0 and 1, 2 and 3 and so on, each couple as one number.

        A pass over two couples counts four pairs of columns, so they take a quarter of the passes.
        """
        codes = [*(each.codes for each in self.bins), np.zeros(1, np.uint16)]
        return [a * np.uint16(self._radix) + b for a, b in zip(codes[::2], codes[1::2], strict=False)]

    @property
    def _radix(self) -> int:
        """The most codes that any column has, counting the one for a missing value."""
        return max(each.count for each in self.bins) + 1

    def _count(self, rows: Mask) -> Ints:
        if self._radix > _MOST_COUPLED or len(rows) < COMPILED_FROM:
            return count_pairs([each.codes for each in self.bins], self.pairs, self.grids, rows)
        pairs = list(dict.fromkeys((a // 2, b // 2) for a, b in self.pairs))
        radix = self._radix
        joint = count_pairs(self._couples, pairs, np.full((len(pairs), 2), radix**2), rows)
        tables = dict(zip(pairs, joint.reshape(-1, *[radix] * 4), strict=True))
        # A joint table has the axes p and q of the couple up, and r and s of the couple across. Summing over
        # one of each leaves a pair's table.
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
    counts = np.zeros(starts[-1], np.int32)
    chosen = slice(None) if rows.all() else np.flatnonzero(rows)
    if len(rows) < COMPILED_FROM:
        wide = [each[chosen].astype(np.intp) for each in codes]
        for (a, b), (columns, high), start in zip(pairs, grids.tolist(), starts.tolist(), strict=False):
            table = np.bincount(wide[b] * (columns + 1) + wide[a], minlength=(columns + 1) * (high + 1))
            counts[start : start + columns * high] = table.reshape(high + 1, -1)[:-1, :-1].ravel()
        return counts
    from scatterworld.engine.mining.displays.loops import add_pair

    threads = min(os.cpu_count() or 1, 8)
    sides = grids.tolist()
    with ThreadPoolExecutor(threads) as pool:
        own = codes if isinstance(chosen, slice) else list(pool.map(lambda each: each.take(chosen), codes))

        def add(first: int) -> None:
            for pair in range(first, len(pairs), threads):
                (a, b), (columns, high) = pairs[pair], sides[pair]
                add_pair(own[a], own[b], columns, high, counts[starts[pair] : starts[pair + 1]])

        list(pool.map(add, range(threads)))
    return counts
