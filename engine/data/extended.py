"""A table with further columns that were worked out from it, which conditions and exports see too."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.sql import TABLE, identifier, literal
from scatterworld.engine.data.table import Table

TRUTH = "false", "true"
"""The categories of a true-or-false column, named as they are for a file's booleans."""


def _sql_type(column: Column) -> str:
    if column.kind != "category":
        return "DOUBLE"
    return "BOOLEAN" if column.categories == TRUTH else "VARCHAR"


class ExtendedTable(Table):
    """A base table with `derived` columns added. It shares the base's connection and rows.

    The derived columns hold numbers or categories, under names that the base does not use. One whose
    categories are `TRUTH` is a BOOLEAN in conditions and exports.
    """

    def __init__(self, base: Table, derived: Sequence[Column]) -> None:
        vars(self).update(vars(base))
        self._base = base
        self._conditions = {}
        self.derived = {column.name: column for column in derived}
        self.types = base.types | {c.name: _sql_type(c) for c in derived}
        self._orders = base._orders | {c.name: c.categories for c in derived if c.categories}

    def number(self, row: int) -> int:
        return self._base.number(row)

    def picked(self, text: str) -> Mask:
        return self._base.picked(text)

    def as_picked(self, rows: Mask) -> str:
        return self._base.as_picked(rows)

    def column(self, name: str) -> Column:
        return self.derived.get(name := self.resolve(name)) or self._base.column(name)

    def columns(self, names: Sequence[str]) -> list[Column]:
        self._base.columns([name for name in names if self.resolve(name) not in self.derived])
        return list(map(self.column, names))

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

    def matching(self, condition: str) -> Mask:
        if any(name.casefold() in condition.casefold() for name in self.derived):
            return super().matching(condition)
        return self._base.matching(condition)  # which may have the answer cached

    @contextmanager
    def _cursor(self) -> Iterator[sql.Connection]:
        """A cursor on which a temporary view, with the derived columns too, hides the base's view."""
        values = []
        for index, (name, column) in enumerate(self.derived.items()):
            value = f"nullif(derived.d{index}, 'nan')"
            if self.types[name] == "BOOLEAN":
                value = f"{value} = 1"
            elif column.kind == "category":
                value = f"([{', '.join(map(literal, column.categories))}]::VARCHAR[])[{value}::INT + 1]"
            values.append(f"{value} AS {identifier(name)}")
        with super()._cursor() as cursor:
            cursor.register(
                "derived", {f"d{i}": np.array(c.values) for i, c in enumerate(self.derived.values())}
            )
            cursor.execute(
                f"CREATE TEMP VIEW {TABLE} AS SELECT base.*, {', '.join(values)}"
                f" FROM memory.main.{TABLE} AS base POSITIONAL JOIN derived"
            )
            yield cursor
