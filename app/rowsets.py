"""The rows that a world holds, keeps and selects."""

import tempfile
from copy import copy
from functools import cached_property
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.load import load
from scatterworld.engine.data.rowset import encode_rows
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table
from scatterworld.settings import Settings


class Rowsets:
    """Masks are of the `held` table. If that is a sample, the subsets are of the whole one, and else None."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self._table, self._where, self._selection = table, settings.where, (settings.select, settings.picked)
        self.held = self._own = table.held(settings.where)

    def holding(self, extended: Table) -> "Rowsets":
        """With derived columns. Only held rows have those, so nothing then reaches beyond a sample."""
        rows = copy(self)
        rows.held = extended
        vars(rows).pop("selected", None)
        return rows

    @property
    def sampled_from(self) -> int | None:
        own = self._own
        return own.kept if isinstance(own, SampleTable) and own.kept > len(own) else None

    @cached_property
    def kept(self) -> Mask:
        everything = self._where is None or self._own is not self._table
        return np.ones(len(self.held), bool) if everything else self._own.matching(str(self._where))

    @cached_property
    def selected(self) -> Mask | None:
        select, picked = self._selection
        if select is None and picked is None:
            return None
        rows = np.zeros(len(self.held), bool) if picked is None else self.held.picked(picked)
        return (rows if select is None else rows | self.held.matching(select)) & self.kept

    @property
    def exported(self) -> Mask:
        """The selection or, with none, all that are kept."""
        return self.kept if self.selected is None else self.selected

    @cached_property
    def all_kept(self) -> Subset | None:
        return (
            Subset(self.held.whole, self._where)
            if self.sampled_from and isinstance(self.held, SampleTable)
            else None
        )

    @cached_property
    def all_selected(self) -> Subset | None:
        if self.all_kept is None or self._selection == (None, None):
            return None
        return Subset(self.all_kept.table, self._where, self._selection)

    @property
    def exported_count(self) -> int:
        subset = self.all_selected or self.all_kept
        return int(np.count_nonzero(self.exported)) if subset is None else subset.count

    def export(self, path: Path, parquet: bool) -> None:
        if (subset := self.all_selected or self.all_kept) is None:
            self.held.export(path, self.exported, parquet)
        else:
            subset.export(path, parquet)

    def numbers(self, rows: Ints) -> Ints:
        """In the source, of some held rows."""
        return np.asarray(self._own.numbers[rows] if isinstance(self._own, SampleTable) else rows, np.int64)

    def meeting(self, condition: str) -> Ints:
        """The numbers of the kept rows of a sampled table that meet a condition."""
        assert self.all_kept is not None
        return Subset(self.all_kept.table, self._where, (condition, None)).numbers()

    def selected_in_source(self) -> Mask:
        mask = np.zeros(len(self._table), bool)
        if self.all_selected is not None:
            mask[self.all_selected.numbers()] = True
        elif self.selected is not None:
            mask[self.numbers(np.flatnonzero(self.selected))] = True
        return mask

    def listing(self, names: list[str], most: int) -> list[tuple[str, ...]]:
        """The first exported rows as text, each after its number."""
        select = ", ".join(
            f"coalesce({identifier(name)}::VARCHAR, '') AS c{i}" for i, name in enumerate(names)
        )
        if (subset := self.all_selected or self.all_kept) is None:
            rows, first = np.flatnonzero(self.exported)[:most], np.zeros(len(self.held), bool)
            first[rows] = True
            numbers, columns = self.numbers(rows), self.held.query(select, first)
        else:
            numbers, first = subset.numbers(most), np.zeros(len(self._table), bool)
            first[numbers] = True
            with tempfile.TemporaryDirectory() as folder:
                Subset(subset.table, None, (None, encode_rows(first))).export(
                    path := Path(folder, "rows"), True
                )
                columns = load(path).query(select)
        return [tuple(map(str, cells)) for cells in zip(numbers, *columns, strict=True)]
