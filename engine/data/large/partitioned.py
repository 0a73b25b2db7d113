"""A table that is only ever read a part at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Ints, Mask
from scatterworld.engine.data import sql
from scatterworld.engine.data.export import write_rows
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.large import tasks
from scatterworld.engine.data.large.parts import ParquetDataset, TablePart
from scatterworld.engine.data.large.tasks import SubsetSpec
from scatterworld.engine.data.large.workers import Value, Workers
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.rowset import encode_rows
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError

_NUMBERS_AT_ONCE = 1 << 25
"""The most numbers of vectors that one task brings."""


class PartitionedTable(Table):
    """A table that answers by having workers run a function on each of its parts.

    Its own connection has the columns but no rows, which is enough for names and kinds. `LargeTable` adds
    the sample from which columns are fetched. In each method, `title` begins the progress bar's text.
    """

    def __init__(self, dataset: ParquetDataset, origin: TableOrigin, workers: Workers) -> None:
        super().__init__(sql.connect(), dataset.empty(), origin, dataset.orders, length=dataset.rows)
        self._dataset = dataset
        self._workers = workers
        self._blank = Table(sql.connect(), dataset.empty(), origin, {})
        """The columns with a length of 0, on which conditions are tried."""
        self.counts = lru_cache(maxsize=16)(self._counts)

    @property
    def parts(self) -> list[TablePart]:
        return self._dataset.parts

    def total(
        self, work: Callable[[Table, TablePart], Value], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        """Run `work` on every part, and merge the results.

        Both functions must be fit to pickle, and their results must not grow with the rows.
        """
        part_tasks = [self._dataset.task(part, work) for part in self.parts]
        return self._workers.total(part_tasks, merge, f"{title} {self.name}")

    def each(
        self, works: Iterable[tuple[TablePart, Callable[[Table, TablePart], Value]]], title: str
    ) -> Iterator[Value]:
        """The results of some functions, each on a part of its own, in order."""
        part_tasks = [self._dataset.task(part, work) for part, work in works]
        return self._workers.each(part_tasks, f"{title} {self.name}")

    def check(self, condition: str) -> None:
        """Refuse a condition that is invalid, or that cannot be evaluated on each part alone."""
        self._blank.matching(condition)
        if not parse(condition, "condition").rowwise:
            raise ScatterworldError(
                f'"{condition}" compares rows with others, but this table is read in parts; give the value'
            )

    def _texts(self, number: int, names: Sequence[str]) -> dict[str, str | None]:
        part = next(part for part in self.parts if number < part.first + part.rows)
        cells: dict[str, str | None] = next(
            self.each([(part, partial(tasks.call_method, "_texts", (number - part.first, names)))], "Reading")
        )
        return cells

    def vector_pieces(self, name: str, rows: Mask | None = None) -> Iterator[Array]:
        name, length = self._vector(name)
        works = []
        for part in self._dataset.parts_of(max(_NUMBERS_AT_ONCE // length, 1)):
            own = None if rows is None else rows[part.first : part.first + part.rows]
            if own is None or own.any():
                works.append((part, partial(tasks.vector_pieces, name, own)))
        for pieces in self.each(works, f"Reading {name} in"):
            yield from pieces

    def summaries(self, names: Sequence[str]) -> dict[str, ColumnSummary]:
        work = partial(tasks.call_method, "summaries", (names,))
        return self.total(work, tasks.join_summaries, "Measuring")

    def all_summaries(self) -> dict[str, ColumnSummary]:
        """The summary of every column over every row."""
        return self.summaries(self.stored_names)

    def distinct(self, name: str, most: int) -> set[Any]:
        work = partial(tasks.call_method, "distinct", (name, most))
        return self.total(work, partial(tasks.join_distinct, most), f"Listing {name} in")

    def export(self, path: Path, rows: Mask, parquet: bool) -> None:
        self.export_subset(SubsetSpec(len(self), None, (None, encode_rows(rows))), path, parquet)

    def export_subset(self, spec: SubsetSpec, path: Path, parquet: bool) -> None:
        """Write a subset's rows as Parquet or CSV."""
        works = [(part, partial(tasks.fetch_rows, spec, None)) for part in self.parts]
        self._gather(works, path, parquet, "Exporting from")

    def _gather(self, works: list[tuple[TablePart, Any]], path: Path, parquet: bool, title: str) -> Ints:
        """Write the rows that `tasks.fetch_rows` brings to one file. Gives the numbers of sampled rows."""
        files: list[str] = []
        numbers: list[Ints] = [np.empty(0, np.int64)]
        with (
            tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder,
            closing(sql.connect()) as writer,
        ):
            for index, (content, sampled) in enumerate(self.each(works, title)):
                file = Path(folder, f"{index}.parquet")
                file.write_bytes(content)
                files.append(sql.path_literal(file))
                numbers.append(sampled)
            rows = f"read_parquet([{', '.join(files)}], hive_partitioning = false)" if files else self._rows
            write_rows(writer, rows, path, parquet, self._orders, self.metadata)
        return np.concatenate(numbers)

    def _text_extremes(self, name: str) -> list[str]:
        work = partial(tasks.call_method, "_text_extremes", (name,))
        return [end for ends in self.each(((part, work) for part in self.parts), "Measuring") for end in ends]

    def _counts(self, spec: SubsetSpec) -> Ints:
        """How many rows of a subset each part has."""
        if spec.where is None and spec.selection is None:
            return np.array([part.rows for part in self.parts])
        return np.array(self.total(partial(tasks.on_rows, spec, tasks.count_as_list), add, "Counting"))
