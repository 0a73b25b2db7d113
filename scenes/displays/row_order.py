"""Rows in the order in which a lens or a jigsaw map lays them out, in runs that each get some pixels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.mining.displays.counting import compact, taken, tally


@dataclass(frozen=True, eq=False)
class RowOrder:
    """Some `rows`, in order, of a table that has `length` of them. A row's rank is its index in `rows`."""

    rows: Ints
    length: int

    @cached_property
    def ranks(self) -> Ints:
        """Each of the table's rows' rank, or −1 if it is not among the `rows`."""
        ranks = np.full(self.length, -1, np.int32)
        ranks[self.rows] = np.arange(len(self.rows), dtype=np.int32)
        return ranks

    def ranks_of(self, rows: Ints | None) -> Ints | None:
        """The ranks of some of the `rows`, such as the selected ones, in no order. None gives None."""
        return None if rows is None else taken(self.ranks, rows).view(np.uint32)


def counts_by_run(ranks: Ints, sizes: Ints) -> Ints:
    """How many of some ranks lie in each run of rows, given the runs' numbers of rows."""
    return tally(np.repeat(compact(np.arange(len(sizes)), len(sizes)), sizes), ranks, len(sizes))
