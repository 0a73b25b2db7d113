"""Two-dimensional histograms of many pairs of binned columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.displays.bins import Bins, grid_condition
from scatterworld.engine.mining.displays.counting import COMPILED_FROM, in_threads, row_numbers, taken

_MOST_COUPLED = 17
"""Columns with up to this many codes are counted two by two, in tables of at most 17⁴ entries."""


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
    _last: list[tuple[Mask, Ints]] = field(default_factory=list)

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

    @cached_property
    def placed(self) -> Mask:
        """The kept rows that are in at least one of the tables."""
        known = [each.codes < each.count for each in self.bins]
        placed = np.zeros(len(self.kept), bool)
        for a, b in self.pairs:
            placed |= known[a] & known[b]
            if placed.all():
                break
        return placed & self.kept

    def placed_count(self, rows: Subset, counts: Ints) -> int:
        """How many of a large table's `rows`, which have these `counts`, are in any of the tables."""
        if np.add.reduceat(counts, self.starts[:-1]).max() == rows.count:  # which saves a pass over them
            return rows.count
        return int(
            rows.total(partial(_placed_in_part, [each.without_rows() for each in self.bins], self.pairs))[0]
        )

    def among(self, rows: Mask, whole: Subset | None) -> Ints:
        """The counts of some of the kept rows.

        It counts whichever are fewest: those rows, the others, or the rows that have joined or left since the
        last call, as few have while a brush is dragged.
        """
        if whole is not None:
            return self._streamed(whole)
        chosen = np.count_nonzero(rows := rows & self.kept)
        others = np.count_nonzero(self.kept) - chosen
        before, counts = self._last[0] if self._last else (None, self.counts)
        if before is not None and np.count_nonzero(rows ^ before) < min(chosen, others):
            counts = counts + self._count(rows & ~before) - self._count(before & ~rows)
        elif others < chosen:
            counts = self.counts - self._count(self.kept & ~rows)
        else:
            counts = self._count(rows)
        self._last[:] = [(rows, counts)]
        return counts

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
        return [
            first * np.uint16(radix) + second
            for first, second, radix in zip(codes[::2], codes[1::2], self._radices[:, 1], strict=False)
        ]

    @cached_property
    def _radices(self) -> Ints:
        """Couples × 2: how many codes each column has, counting the one for a missing value."""
        return np.reshape([each.count + 1 for each in self.bins] + [1] * (len(self.bins) % 2), (-1, 2))

    def _count(self, rows: Mask) -> Ints:
        radices = self._radices
        if radices.max() > _MOST_COUPLED or len(rows) < COMPILED_FROM:
            return count_pairs([each.codes for each in self.bins], self.pairs, self.grids, rows)
        pairs = list(dict.fromkeys((a // 2, b // 2) for a, b in self.pairs))
        grids = radices.prod(axis=1)[np.array(pairs)]
        joint = np.split(count_pairs(self._couples, pairs, grids, rows), grids.prod(axis=1).cumsum()[:-1])
        tables = {
            (a, b): flat.reshape(*radices[b], *radices[a]) for (a, b), flat in zip(pairs, joint, strict=True)
        }
        # A joint table has the axes p and q of the couple up, and r and s of the couple across. Summing over
        # one of each leaves a pair's table.
        margins = (
            np.einsum(f"pqrs->{'pq'[b % 2]}{'rs'[a % 2]}", tables[a // 2, b // 2])[:high, :wide].ravel()
            for (a, b), (wide, high) in zip(self.pairs, self.grids.tolist(), strict=True)
        )
        return np.concatenate(list(margins))


def _count_part(bins: Sequence[Bins], pairs: Sequence[tuple[int, int]], table: Table, rows: Mask) -> Ints:
    return PairCounts([each.of_part(table) for each in bins], pairs, rows).counts


def _placed_in_part(bins: Sequence[Bins], pairs: Sequence[tuple[int, int]], table: Table, rows: Mask) -> Ints:
    return np.array(
        [np.count_nonzero(PairCounts([each.of_part(table) for each in bins], pairs, rows).placed)]
    )


def _summed(first: Ints, second: Ints) -> Ints:
    return np.asarray(np.add(first, second, dtype=np.int64))


def count_pairs(codes: Sequence[Ints], pairs: Sequence[tuple[int, int]], grids: Ints, rows: Mask) -> Ints:
    """The tables of some rows, one after another. A code that equals its side of a grid is left out."""
    starts = np.append(0, np.cumsum(grids.prod(axis=1)))
    counts = np.zeros(starts[-1], np.int32)
    chosen = slice(None) if rows.all() else row_numbers(rows)
    if len(rows) < COMPILED_FROM:
        wide = [each[chosen].astype(np.intp) for each in codes]
        for (a, b), (columns, high), start in zip(pairs, grids.tolist(), starts.tolist(), strict=False):
            table = np.bincount(wide[b] * (columns + 1) + wide[a], minlength=(columns + 1) * (high + 1))
            counts[start : start + columns * high] = table.reshape(high + 1, -1)[:-1, :-1].ravel()
        return counts
    from scatterworld.engine.mining.displays.loops import add_pair

    sides = grids.tolist()
    own = codes if isinstance(chosen, slice) else in_threads(partial(taken, rows=chosen), codes)

    def add(pair: int) -> None:
        (a, b), (columns, high) = pairs[pair], sides[pair]
        add_pair(own[a], own[b], columns, high, counts[starts[pair] : starts[pair + 1]])

    in_threads(add, range(len(pairs)))
    return counts
