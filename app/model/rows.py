"""The rows that a world holds, keeps and selects."""

from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import say
from scatterworld.model.settings import Settings
from scatterworld.model.subset_rows import export_with_subsets, reach_of
from scatterworld.model.subsets import names_in
from scatterworld.scenes.common.subsets import NamedSubset


class WorldRows:
    """Which of a table's rows a world has in memory, keeps by its filter, and selects.

    source_rows: the table itself or, if that is too large for memory, a sample of the rows that are kept.
    held: the same rows, with any derived columns. Every mask here has an entry for each of them.
    subsets: the named subsets, each of which is a column of `held`.
    """

    def __init__(self, table: Table, settings: Settings) -> None:
        self._table, self._where, self._selection = table, settings.where, (settings.select, settings.picked)
        self.held = self.source_rows = table.held(settings.where)
        self.subsets: tuple[NamedSubset, ...] = ()
        self._sample_only, self._named_subsets = False, set[str]()

    def shares_builds_with(self, earlier: "WorldRows") -> bool:
        """Whether what scenes built from other rows still holds: only subsets that nothing named differ."""
        before, now = earlier.held.derived, self.held.derived
        changed = {name for name in before.keys() | now.keys() if before.get(name) is not now.get(name)}
        harmless = {each.name for each in (*earlier.subsets, *self.subsets)} - earlier._named_subsets
        return (
            self.source_rows is earlier.source_rows
            and bool(self.all_kept) == bool(earlier.all_kept)
            and changed <= harmless
        )

    def holding(
        self, extended: Table, subsets: Sequence[NamedSubset] = (), named: Collection[str] = ()
    ) -> "WorldRows":
        """The same rows with derived columns, among which are those of the `subsets`.

        `named` has the case-folded names that scenes use. Of a large table only the sample has derived
        columns, so nothing reaches beyond it unless they are all subsets that no scene names.
        """
        rows = copy(self)
        rows.held, rows.subsets = extended, tuple(subsets)
        rows._sample_only = len(extended.derived) > sum(each.name.casefold() not in named for each in subsets)
        used = {*named, *names_in(self._where), *names_in(self._selection[0])}
        rows._named_subsets = {each.name for each in subsets if each.name.casefold() in used}
        for stale in "selected", "all_kept", "all_selected", "subset_counts":
            vars(rows).pop(stale, None)
        return rows

    @property
    def in_parts(self) -> bool:
        """Whether the table is too large for memory, and so is read in parts."""
        return self.source_rows is not self._table

    @property
    def sampled_from(self) -> int | None:
        """How many kept rows those in memory are a sample of, if they are one."""
        own = self.source_rows
        return own.kept if isinstance(own, SampleTable) and own.kept > len(own) else None

    @cached_property
    def kept(self) -> Mask:
        """The rows that meet the filter. A sample was drawn from those alone."""
        everything = self._where is None or self.in_parts
        return np.ones(len(self.held), bool) if everything else self.held.matching(str(self._where))

    @cached_property
    def selected(self) -> Mask | None:
        """The kept rows that meet the selection's condition or were picked, or None with no selection."""
        select, picked = self._selection
        if select is None and picked is None:
            return None
        rows = np.zeros(len(self.held), bool) if picked is None else self.held.picked(picked)
        return (rows if select is None else rows | self.held.matching(select)) & self.kept

    @property
    def exported(self) -> Mask:
        """The rows that a .csv or a .parquet gets: the selected ones or, with no selection, all kept ones."""
        return self.kept if self.selected is None else self.selected

    @cached_property
    def all_kept(self) -> Subset | None:
        """The kept rows of the whole table, if only a sample is in memory."""
        if self.sampled_from and isinstance(self.source_rows, SampleTable) and not self._sample_only:
            return Subset(self.source_rows.whole, self._where)
        return None

    @cached_property
    def all_selected(self) -> Subset | None:
        """The selected rows of the whole table, if only a sample is in memory and there is a selection."""
        if self.all_kept is None or self._selection == (None, None):
            return None
        reach = reach_of(*self._selection, self.subsets)
        return Subset(self.all_kept.table, self._where, reach or (None, self.held.as_picked(self.exported)))

    def count_of(self, subset: NamedSubset) -> int:
        """How many kept rows a subset has: in the whole table if it reaches that far, and else in memory."""
        if self.all_kept is None or subset.reach is None:
            return int(np.count_nonzero(subset.rows & self.kept))
        return Subset(self.all_kept.table, self._where, subset.reach).count

    @cached_property
    def subset_counts(self) -> tuple[int, ...]:
        """The `count_of` each of the `subsets`. Building the scenes works them out beforehand."""
        return tuple(map(self.count_of, self.subsets))

    def covers_sample_only(self, subset: NamedSubset) -> bool:
        """Whether a subset of a large table has only rows of the sample."""
        return bool(self.sampled_from) and not (self.all_kept and subset.reach and subset.reach[0])

    @property
    def exported_count(self) -> int:
        subset = self.all_selected or self.all_kept
        return int(np.count_nonzero(self.exported)) if subset is None else subset.count

    def export(self, path: Path, parquet: bool) -> None:
        if (subset := self.all_selected or self.all_kept) is None:
            self.held.export(path, self.exported, parquet)
        else:
            if sampled := [each.name for each in self.subsets if self.covers_sample_only(each)]:
                say(
                    f"only rows of the sample can be true in {', '.join(sampled)}; to label every row, give a"
                    " condition or raise --sample"
                )
            export_with_subsets(subset, self.subsets, self.held, path, parquet)

    def numbers(self, rows: Ints) -> Ints:
        """The numbers in the whole table of some rows, given by their numbers among the held ones."""
        return np.asarray(
            self.source_rows.numbers[rows] if isinstance(self.source_rows, SampleTable) else rows, np.int64
        )

    def meeting(self, condition: str) -> Ints:
        """The numbers of the kept rows of a sampled table that meet a condition."""
        assert self.all_kept is not None
        if (reach := reach_of(condition, None, self.subsets)) is None:
            return self.numbers(np.flatnonzero(self.held.matching(condition)))
        return Subset(self.all_kept.table, self._where, reach).numbers()

    def selected_in_source(self) -> Mask:
        """For each row of the whole table, whether it is selected."""
        mask = np.zeros(len(self._table), bool)
        if self.all_selected is not None:
            mask[self.all_selected.numbers()] = True
        elif self.selected is not None:
            mask[self.numbers(np.flatnonzero(self.selected))] = True
        return mask
