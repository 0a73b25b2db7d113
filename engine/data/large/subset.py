"""Some of a large table's rows, named by conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import add
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large import tasks
from scatterworld.engine.data.large.partitioned import PartitionedTable
from scatterworld.engine.data.large.workers import Value
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.data.table import Table


@dataclass(frozen=True)
class Subset:
    """The rows of a large table that meet a filter and a selection, which are never all in memory.

    Scenes that count every row get one beside their sample, and call `total` on it.

    where: the filter, or None for all rows.
    selection: an SQL condition and the text of rows picked by hand, either of which may be None. A row must
        meet one of them. With no selection, every row that meets the filter is in the subset.
    """

    table: PartitionedTable
    where: str | None
    selection: tuple[str | None, str | None] | None = None

    def __post_init__(self) -> None:
        for condition in filter(None, (self.where, self.selection and self.selection[0])):
            self.table.check(condition)

    @property
    def spec(self) -> tasks.SubsetSpec:
        return tasks.SubsetSpec(len(self.table), self.where, self.selection)

    @property
    def count(self) -> int:
        return int(self.table.counts(self.spec).sum())

    def total(
        self, work: Callable[[Table, Mask], Value], merge: Callable[[Value, Value], Value] = add
    ) -> Value:
        """Run `work` on each part, with the mask of its rows in the subset, and merge the results.

        Both functions must be fit to pickle, and their results must not grow with the rows.
        """
        return self.table.total(partial(tasks.on_rows, self.spec, work), merge, "Counting")

    def summaries(self, names: Sequence[str]) -> dict[str, ColumnSummary]:
        """The summaries of at least the named columns, over the subset's rows."""
        if self.where is None and self.selection is None:
            return self.table.all_summaries()
        return self.total(partial(tasks.summaries, names), tasks.join_summaries)

    def numbers(self, most: int | None = None) -> Ints:
        """The table's numbers for the subset's rows: all of them, or the first `most`."""
        work = partial(tasks.row_numbers, self.spec, most)
        found: list[Ints] = [np.empty(0, np.int64)]
        for own in self.table.each(((part, work) for part in self.table.parts), "Searching"):
            found.append(own)
            if most is not None and sum(map(len, found)) >= most:
                break
        return np.concatenate(found)[:most]

    def export(self, path: Path, parquet: bool) -> None:
        """Write the subset's rows as Parquet or CSV."""
        self.table.export_subset(self.spec, path, parquet)
