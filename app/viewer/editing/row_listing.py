"""What the table of rows lists, in which order, and the selections that are made from it.

A row's *number* is its place in the whole table. It differs from its index among the held rows only if those
are a sample. All that passes over the rows here is meant for another thread than the frame loop's.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data import sql
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.rowset import decode_rows, encode_rows
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted
from scatterworld.model.rows import WorldRows
from scatterworld.model.subset_rows import export_with_subsets

MOST_BEYOND_SAMPLE = 10_000
"""How many selected rows are fetched from a table that is too large for memory."""
TICKS = 256
"""The number of equal stretches of a listing that a scroll bar can mark."""


class SortOrder(NamedTuple):
    name: str
    descending: bool


@dataclass(frozen=True, eq=False)
class ListedRows:
    """Some rows of a table, which is the held one or a copy of some selected rows of a large one.

    numbers: the number of each of the table's rows, in rising order, or None if that is its index.
    mask: which of the table's rows are listed.
    coverage: what is listed, for the user to read.
    sampled: whether they are a sample, so that other rows which the filter keeps are left out.
    """

    table: Table
    numbers: Ints | None
    mask: Mask
    coverage: str
    sampled: bool = False

    @classmethod
    def of(cls, world: AssembledWorld, only_selected: bool) -> "ListedRows":
        """The rows that a world keeps, or only those that it selects."""
        rows = world.rows
        if only_selected and rows.all_selected is not None:
            return cls._first_of(rows.all_selected, rows)
        mask = rows.exported if only_selected else rows.kept
        count = int(np.count_nonzero(mask))
        coverage = counted(count, "row")
        if rows.sampled_from and only_selected:
            coverage += " of the sample"
        elif rows.sampled_from:
            coverage = f"A random sample: {count:,} of {rows.sampled_from:,} rows"
        elif count < len(world.table):
            coverage = f"{count:,} of {counted(len(world.table), 'row')}"
        return cls(rows.held, numbers_of(world), mask, coverage, bool(rows.sampled_from))

    @classmethod
    def _first_of(cls, subset: Subset, rows: WorldRows) -> "ListedRows":
        """The first rows of a large table's subset, copied into memory, whether sampled or not."""
        numbers, first = subset.numbers(MOST_BEYOND_SAMPLE), np.zeros(len(subset.table), bool)
        first[numbers] = True
        connection = sql.connect()
        with tempfile.TemporaryDirectory(prefix="scatterworld-") as folder:
            listed, path = (
                Subset(subset.table, None, (None, encode_rows(first))),
                Path(folder, "rows.parquet"),
            )
            export_with_subsets(listed, rows.subsets, rows.held, path, parquet=True)
            connection.execute(f"CREATE TABLE listed AS FROM {sql.parquet(path)}")
        coverage = f"{counted(subset.count, 'row')} of the whole table"
        if subset.count > len(numbers):
            coverage = f"The first {len(numbers):,} of {coverage}"
        table = Table(connection, "listed", subset.table.origin, {})
        return cls(table, numbers, np.ones(len(numbers), bool), coverage)

    def selected_in(self, world: AssembledWorld) -> Mask | None:
        """Which of the table's rows a world selects, or None if it has no selection."""
        if self.table is world.rows.held:
            return world.rows.selected
        everywhere = world.rows.all_selected
        select, picked = (everywhere and everywhere.selection) or (None, None)
        rows = None if picked is None else decode_rows(picked, len(world.table), self.numbers)
        if select is None:
            return rows
        return self.table.matching(select) if rows is None else rows | self.table.matching(select)


@dataclass(frozen=True, eq=False)
class RowListing:
    """Listed rows in an order. `lines` has, for each line from the top, the row of their table."""

    rows: ListedRows
    order: SortOrder | None
    lines: Ints

    @classmethod
    def of(cls, rows: ListedRows, order: SortOrder | None, ordered: Ints | None) -> "RowListing":
        """`ordered` is all the rows of their table in that order, if there is one."""
        return cls(rows, order, np.flatnonzero(rows.mask) if ordered is None else ordered[rows.mask[ordered]])

    def __len__(self) -> int:
        return len(self.lines)

    def numbers(self, lines: slice | Ints) -> Ints:
        """The numbers of the rows on some lines."""
        return self.lines[lines] if self.rows.numbers is None else self.rows.numbers[self.lines[lines]]

    def line_of(self, number: int) -> int | None:
        """The line of the row with a number, if it is listed."""
        if (row := index_among(self.rows.numbers, number)) is None or not self.rows.mask[row]:
            return None
        return int(np.argmax(self.lines == row) if self.order else np.searchsorted(self.lines, row))


@dataclass(frozen=True, eq=False)
class MarkedLines:
    """The lines of a listing whose rows are in a mask, in rising order.

    ticks: which of the `TICKS` stretches of the listing have any.
    """

    listing: RowListing
    mask: Mask
    lines: Ints
    ticks: list[int]

    @classmethod
    def of(cls, listing: RowListing, mask: Mask | None) -> "MarkedLines":
        mask = np.zeros(len(listing.rows.mask), bool) if mask is None else mask
        lines = np.flatnonzero(mask[listing.lines])
        firsts = np.searchsorted(lines, np.linspace(0, len(listing), TICKS + 1))
        return cls(listing, mask, lines, np.flatnonzero(np.diff(firsts)).tolist())

    def first_from(self, line: int) -> int:
        """The index among `lines` of the first that is not above a line."""
        return int(np.searchsorted(self.lines, line))


def numbers_of(world: AssembledWorld) -> Ints | None:
    """The number of each held row, or None if that is its index."""
    source = world.rows.source_rows
    return source.numbers if isinstance(source, SampleTable) else None


def index_among(numbers: Ints | None, number: int) -> int | None:
    """The index of a row's number among some in rising order, if it is there. None stands for all numbers."""
    if numbers is None:
        return number
    index = int(np.searchsorted(numbers, number))
    return index if index < len(numbers) and numbers[index] == number else None


def selection_key(world: AssembledWorld) -> tuple[object, ...]:
    """All that a world's selected rows depend on. It is quick, since it does not work them out."""
    return world.rows.held, world.settings.where, world.settings.select, world.settings.picked


def with_rows_selected(
    world: AssembledWorld, numbers: Ints, combine: Literal["replace", "add", "toggle"]
) -> AssembledWorld:
    """The world once the rows with some numbers are its selection, join it, or change sides."""
    mask = np.zeros(len(world.table), bool) if combine == "replace" else world.rows.selected_in_source()
    mask[numbers] = ~mask[numbers] if combine == "toggle" else True
    return world.replace(select=None, picked=encode_rows(mask) if mask.any() else None)
