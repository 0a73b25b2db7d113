"""Some of a large table's rows, named by conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.large import tasks
from scatterworld.engine.data.large.workers import Value
from scatterworld.engine.data.summary import Summary
from scatterworld.engine.data.table import Table

if TYPE_CHECKING:
    from scatterworld.engine.data.large.table import LargeTable


@dataclass(frozen=True)
class Subset:
    """The rows of a large table that meet a filter and any `selection`: its condition, or its picks."""

    table: "LargeTable"
    where: str | None
    selection: tuple[str | None, str | None] | None = None

    def __post_init__(self) -> None:
        for condition in filter(None, (self.where, self.selection and self.selection[0])):
            self.table.check(condition)

    @property
    def detached(self) -> tasks.Chosen:
        return tasks.Chosen(len(self.table), self.where, self.selection)

    @property
    def count(self) -> int:
        return int(self.table.counts(self).sum())

    def total(
        self, work: Callable[[Table, Mask], Value], merge: Callable[[Value, Value], Value] = add
    ) -> Value:
        """Of some work on each part, which is told which of its rows are in the subset."""
        return self.table.total(partial(tasks.on_rows, self.detached, work), merge, "Counting")

    def summaries(self, names: Sequence[str]) -> dict[str, Summary]:
        if self.where is None and self.selection is None:
            return self.table.held(None).facts
        return self.total(partial(tasks.summaries, names), tasks.joined)

    def numbers(self, most: int | None = None) -> Ints:
        """Of its first rows."""
        found: list[Ints] = [np.empty(0, np.int64)]
        for own in self.table.each(
            ((part, partial(tasks.numbers, self.detached, most)) for part in self.table.parts), "Searching"
        ):
            found.append(own)
            if most is not None and sum(map(len, found)) >= most:
                break
        return np.concatenate(found)[:most]

    def export(self, path: Path, parquet: bool) -> None:
        works = [(part, partial(tasks.fetched, self.detached, None)) for part in self.table.parts]
        self.table.gather(works, path, parquet, "Exporting from")
