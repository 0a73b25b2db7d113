"""The work that is done on one part of a large table, wherever that lies.

These are functions of the module so that they can be pickled. Callers bind the first arguments with
`partial`, and the worker supplies the last two: the part opened as a table, and the `TablePart` or a mask of
its rows.
"""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.parts import TablePart
from scatterworld.engine.data.large.workers import Value
from scatterworld.engine.data.rowset import decode_rows
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.data.table import Table


@dataclass(frozen=True)
class SubsetSpec:
    """A `Subset` without its table, so that it can be sent to a worker.

    length: the number of rows in the whole table.
    where: the filter, or None for all rows.
    selection: an SQL condition and the text of rows picked by hand, either of which may be None. A row
        must meet one of them. With no selection, every row that meets the filter is in the subset.
    """

    length: int
    where: str | None
    selection: tuple[str | None, str | None] | None

    def mask(self, table: Table, part: TablePart) -> Mask:
        """Which of a part's rows are in the subset."""
        rows = np.ones(len(table), bool) if self.where is None else table.matching(self.where)
        if self.selection is None:
            return rows
        select, picked = self.selection
        selected = np.zeros(len(table), bool) if select is None else table.matching(select)
        if picked is not None:
            selected = selected | decode_rows(picked, self.length, part.first + np.arange(part.rows))
        return rows & selected


def on_rows(spec: SubsetSpec, work: Callable[[Table, Mask], Value], table: Table, part: TablePart) -> Value:
    """Call `work` with a part's table and the mask of its rows that are in a subset."""
    return work(table, spec.mask(table, part))


def summaries(names: Sequence[str], table: Table, rows: Mask) -> dict[str, ColumnSummary]:
    columns = (Column(name, "number", table.sample(name, len(table)).values[rows]) for name in names)
    return {c.name: ColumnSummary(*(c.extent or (np.inf, -np.inf)), c.missing, c.whole) for c in columns}


def count_as_list(_: Table, rows: Mask) -> list[int]:
    """A part's count of rows, as a list of one, so that adding the parts' results lists every count."""
    return [int(np.count_nonzero(rows))]


def row_numbers(spec: SubsetSpec, most: int | None, table: Table, part: TablePart) -> Ints:
    """The whole table's numbers for the first `most` of a part's rows that are in a subset."""
    return part.first + np.flatnonzero(spec.mask(table, part))[:most]


def fetch_rows(spec: SubsetSpec, take: int | None, table: Table, part: TablePart) -> tuple[bytes, Ints]:
    """A part's rows that are in a subset, as the bytes of a Parquet file.

    With `take`, only so many are drawn at random, and their numbers in the whole table come too. The part's
    position seeds the draw, so it is the same every time.
    """
    rows = spec.mask(table, part)
    taken = np.empty(0, np.int64)
    if take is not None:
        taken = np.flatnonzero(rows)
        taken = np.sort(np.random.default_rng(part.first).choice(taken, min(take, len(taken)), replace=False))
        rows = np.zeros(len(table), bool)
        rows[taken] = True
    with tempfile.TemporaryDirectory(prefix="scatterworld-") as folder:
        table.export(path := Path(folder, "rows.parquet"), rows, parquet=True)
        return path.read_bytes(), part.first + taken


def vector_pieces(name: str, rows: Mask | None, table: Table, _: TablePart) -> list[Array]:
    return list(table.vector_pieces(name, rows))


def call_method(method: str, arguments: tuple[Any, ...], table: Table, _: TablePart) -> Any:
    """Call one of `Table`'s methods on a part."""
    return getattr(table, method)(*arguments)


def join_summaries(
    first: dict[str, ColumnSummary], second: dict[str, ColumnSummary]
) -> dict[str, ColumnSummary]:
    return {name: summary.joined(second[name]) for name, summary in first.items()}


def join_distinct(most: int, first: set[Any], second: set[Any]) -> set[Any]:
    """The union of two sets of distinct values, which stops growing once it has more than `most`."""
    return first if len(first) > most else first | second
