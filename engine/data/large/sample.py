"""The sample of a large table that a world holds in memory."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.column import MOST_CLASS_CODES, Column
from scatterworld.engine.data.export import Orders
from scatterworld.engine.data.large.partitioned import PartitionedTable
from scatterworld.engine.data.limits import MOST_CATEGORIES, check_categories
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.rowset import decode_rows, encode_rows
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.data.table import Table

_MOST_CODES = 256
"""The most distinct whole numbers that are listed from the whole table for one column."""


class SampleTable(Table):
    """A random sample of a large table. Its columns have the whole table's extents and categories.

    whole: the table that it was drawn from.
    kept: how many of that table's rows met the filter, and so could have been drawn.
    numbers: each sampled row's number in the whole table.
    summaries_of_whole: each column's summary over all of the whole table's rows.
    """

    def __init__(
        self,
        whole: PartitionedTable,
        path: Path,
        origin: TableOrigin,
        orders: Orders,
        notes: cache.Notes,
        number_column: str,
        hidden: Sequence[str],
    ) -> None:
        """The file at `path` has the rows' numbers in `number_column`, and `hidden` columns to leave out."""
        connection = sql.connect()
        column = sql.identifier(number_column)
        self.numbers: Ints = np.asarray(
            connection.sql(f"SELECT {column} FROM {sql.parquet(path)}").fetchnumpy()[number_column]
        )
        left_out = ", ".join([column, *map(sql.identifier, hidden)])
        super().__init__(
            connection, f"(SELECT * EXCLUDE ({left_out}) FROM {sql.parquet(path)})", origin, orders, [path]
        )
        self.whole = whole
        self.kept = int(notes["kept"])
        self.summaries_of_whole = {name: ColumnSummary(*cells) for name, cells in notes["summaries"].items()}

    def column(self, name: str) -> Column:
        if (name := self.resolve(name)) not in self._columns:
            self._columns[name] = self._with_facts_of_whole(self.sample(name, len(self)))
        return self._columns[name]

    def number(self, row: int) -> int:
        return int(self.numbers[row])

    def picked(self, text: str) -> Mask:
        return decode_rows(text, len(self.whole), self.numbers)

    def as_picked(self, rows: Mask) -> str:
        mask = np.zeros(len(self.whole), bool)
        mask[self.numbers[rows]] = True
        return encode_rows(mask)

    def _with_facts_of_whole(self, column: Column) -> Column:
        """A sampled column with the whole table's categories, or its extent and class codes."""
        if column.kind == "category":
            check_categories(column.name, len(names := self.whole.distinct(column.name, MOST_CATEGORIES)))
            ordered = tuple(self.sorted_categories(column.name, names))
            return replace(column, values=column.among(ordered), categories=ordered)
        summary = self.summaries_of_whole[column.name]
        facts: dict[str, Any] = {"extent": summary.extent, "whole": summary.whole, "coded": False}
        # Listing distinct values reads the whole table, so it is done only if the sample suggests few.
        few = summary.whole and len(np.unique(column.values[:5000])) <= _MOST_CODES // 4
        if few and len(codes := self.whole.distinct(column.name, _MOST_CODES)) <= _MOST_CODES:
            facts |= {
                "distinct": np.array(sorted(codes), float),
                "coded": column.kind == "number" and len(codes) <= MOST_CLASS_CODES,
            }
        return column.with_facts(**facts)
