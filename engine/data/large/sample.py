"""The sample of a large table that a world holds in memory."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.column import FEW, Column
from scatterworld.engine.data.exporting import Orders
from scatterworld.engine.data.limits import MOST_CATEGORIES, check_categories
from scatterworld.engine.data.origin import Origin
from scatterworld.engine.data.rowset import decode_rows, encode_rows
from scatterworld.engine.data.summary import Summary
from scatterworld.engine.data.table import Table

if TYPE_CHECKING:
    from scatterworld.engine.data.large.table import LargeTable

_MOST_CODES = 256


class SampleTable(Table):
    """Its columns know the extents and the categories of the `whole` table. `kept` rows were sampled from."""

    def __init__(
        self,
        whole: "LargeTable",
        path: Path,
        origin: Origin,
        orders: Orders,
        notes: cache.Notes,
        numbered: str,
    ) -> None:
        connection, column = sql.connect(), sql.identifier(numbered)
        self.numbers: Ints = np.asarray(
            connection.sql(f"SELECT {column} FROM {sql.parquet(path)}").fetchnumpy()[numbered]
        )
        super().__init__(
            connection, f"(SELECT * EXCLUDE ({column}) FROM {sql.parquet(path)})", origin, orders, [path]
        )
        self.whole, self.kept = whole, int(notes["kept"])
        self.facts = {name: Summary(*cells) for name, cells in notes["summaries"].items()}

    def column(self, name: str) -> Column:
        if (name := self.resolve(name)) not in self._columns:
            self._columns[name] = self._completed(self.sample(name, len(self)))
        return self._columns[name]

    def number(self, row: int) -> int:
        return int(self.numbers[row])

    def picked(self, text: str) -> Mask:
        return decode_rows(text, len(self.whole), self.numbers)

    def as_picked(self, rows: Mask) -> str:
        mask = np.zeros(len(self.whole), bool)
        mask[self.numbers[rows]] = True
        return encode_rows(mask)

    def _completed(self, column: Column) -> Column:
        if column.kind == "category":
            check_categories(column.name, len(names := self.whole.distinct(column.name, MOST_CATEGORIES)))
            ordered = tuple(self.in_order(column.name, names))
            return replace(column, values=column.among(ordered), categories=ordered)
        summary = self.facts[column.name]
        facts: dict[str, Any] = {"extent": summary.extent, "whole": summary.whole, "coded": False}
        few = summary.whole and len(np.unique(column.values[:5000])) <= _MOST_CODES // 4
        if few and len(codes := self.whole.distinct(column.name, _MOST_CODES)) <= _MOST_CODES:
            facts |= {
                "distinct": np.array(sorted(codes), float),
                "coded": column.kind == "number" and len(codes) <= FEW,
            }
        return column.knowing(**facts)
