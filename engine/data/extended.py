"""A table with further columns that were worked out in memory, which conditions and exports see too."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.wider import WiderTable

TRUTH = "false", "true"
"""The categories of a true-or-false column, named as they are for a file's booleans."""


def _sql_type(column: Column) -> str:
    if column.kind != "category":
        return "DOUBLE"
    return "BOOLEAN" if column.categories == TRUTH else "VARCHAR"


class ExtendedTable(WiderTable):
    """A base table with `derived` columns added.

    The derived columns hold numbers or categories, under names that the base does not use. One whose
    categories are `TRUTH` is a BOOLEAN in conditions and exports.
    """

    def __init__(self, base: Table, derived: Sequence[Column]) -> None:
        super().__init__(base, {column.name: _sql_type(column) for column in derived})
        self.derived = base.derived | {column.name: column for column in derived}
        self._orders = base._orders | {c.name: c.categories for c in derived if c.categories}

    def column(self, name: str) -> Column:
        return self.derived.get(name := self.resolve(name)) or self._base.column(name)

    def sample(self, name: str, most: int) -> Column:
        if (own := self.derived.get(self.resolve(name))) is None:
            return self._base.sample(name, most)
        step = max(-(-len(self) // max(most, 1)), 1)
        return replace(own, values=own.values[::step])

    def row(self, number: int) -> dict[str, str | None]:
        cells = self._base.row(number)
        for name, column in self.derived.items():
            value = column.values[number]
            if np.isnan(value):
                cells[name] = None
            else:
                cells[name] = column.text(value if column.categories else float(f"{value:.6g}"))
        return cells

    def _in_memory(self, name: str) -> Column | None:
        return self.derived.get(name) or super()._in_memory(name)

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        of_base, own = self._split(names)
        if not own:
            return self._base._source(cursor, of_base)
        values = []
        for index, name in enumerate(own):
            value, categories = f"nullif(given.d{index}, 'nan')", self.derived[name].categories
            if self.types[name] == "BOOLEAN":
                value = f"{value} = 1"
            elif self.types[name] == "VARCHAR":
                value = f"([{', '.join(map(literal, categories))}]::VARCHAR[])[{value}::INT + 1]"
            values.append(f"{value} AS {identifier(name)}")
        arrays = f"derived_{id(self)}"  # a base may register its own on the same cursor
        cursor.register(arrays, {f"d{i}": np.array(self.derived[name].values) for i, name in enumerate(own)})
        added = f"(SELECT {', '.join(values)} FROM {arrays} AS given)"
        if not of_base:
            return added
        return f"(FROM {self._base._source(cursor, of_base)} POSITIONAL JOIN {added})"
