"""An even sample of a table's rows, on which its columns are judged."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.sql_columns import number_sql
from scatterworld.engine.data.table import Table

SAMPLED_ROWS = 10_000
_COLUMNS_AT_ONCE = 200
_FILTERS_KEPT = 2
_FETCHED = WeakKeyDictionary[Table, dict[str | None, dict[str, Column]]]()
"""The sampled columns of each table, by filter and name, since several scenes and steps ask for the same."""


class ColumnSamples:
    """A table's columns on at most `SAMPLED_ROWS` evenly spaced rows, of those that meet a filter.

    rows: the mask of the sampled rows. If the filter keeps none, they are from the whole table.
    """

    def __init__(self, table: Table, where: str | None = None) -> None:
        self.table = table
        self.rows = np.zeros(len(table), bool)
        if where and len(kept := np.flatnonzero(table.matching(where))):
            self.rows[kept[:: len(kept) // SAMPLED_ROWS + 1]] = True
        else:
            self.rows[:: max(-(-len(table) // SAMPLED_ROWS), 1)] = True
        known = _FETCHED.get(table, {})
        self._fetched = known.get(where, {})
        others = [each for each in known.items() if each[0] != where]
        _FETCHED[table] = dict([*others, (where, self._fetched)][-_FILTERS_KEPT:])

    def __getitem__(self, name: str) -> Column:
        return self.of([name])[0]

    def of(self, names: Iterable[str]) -> list[Column]:
        """Some columns. Asking for many at once is faster, since one pass over the rows fetches them."""
        names, table = list(names), self.table
        lacking = [name for name in dict.fromkeys(names) if name not in self._fetched]
        for start in range(0, len(lacking), _COLUMNS_AT_ONCE):
            batch = lacking[start : start + _COLUMNS_AT_ONCE]
            cells = (number_sql(name, table.types[name]) or f"{identifier(name)}::VARCHAR" for name in batch)
            select = ", ".join(f"{cell} AS c{i}" for i, cell in enumerate(cells))
            for name, values in zip(batch, table.query(select, self.rows), strict=True):
                self._fetched[name] = self._column(name, values)
        return [self._fetched[name] for name in names]

    def _column(self, name: str, cells: Array) -> Column:
        if (kind := self.table.kind(name)) != "category":
            return Column(
                name,
                kind,
                np.ma.filled(cells.astype(np.float64), np.nan),
                unit=self.table.metadata.units.get(name, ""),
            )
        texts = np.ma.asarray(cells).tolist()
        categories = self.table.sorted_categories(name, set(texts) - {None})
        codes = {category: float(code) for code, category in enumerate(categories)}
        return Column(name, kind, np.array([codes.get(text, np.nan) for text in texts]), tuple(categories))
