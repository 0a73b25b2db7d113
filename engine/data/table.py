"""A table: columns fetched on demand, rows chosen by SQL."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.arrays import Array, Floats, Mask
from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column, ColumnKind, natural_key
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.errors import ScatterworldError, suggestion

_NUMBER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\)|BIGNUM")
_DATE = re.compile(r"DATE|TIMESTAMP[A-Z_ ]*")
_CONDITIONS_KEPT = 4
Orders = dict[str, tuple[str, ...]]
"""For columns whose categories have an order of their own, their names in it."""
ORDERS_KEY = "scatterworld.orders"
"""The key under which exported Parquet keeps them, as JSON."""


def is_number(sql_type: str) -> bool:
    return _NUMBER.fullmatch(sql_type) is not None


class Table:
    """Rows and named columns. Make one with `load`. It never changes, and threads may share it.

    Rows are numbered from 0 in the order of the source, and keep their numbers under any filter.
    """

    def __init__(
        self,
        connection: sql.Connection,
        name: str,
        source: Path | None,
        reading: Reading,
        orders: Orders,
        streamed: bool = False,
    ) -> None:
        """`connection` holds the rows as `sql.TABLE`; if `streamed`, as a view onto the source."""
        self.name = name
        self.source = source
        self.reading = reading
        self._connection, self._orders = connection, orders
        self._streamed = source if streamed else None
        self._stamp = self._source_stamp()
        self._types: dict[str, str] = {
            row[0]: row[1] for row in connection.execute(f"DESCRIBE {TABLE}").fetchall()
        }
        self._length: int = connection.execute(f"SELECT count(*) FROM {TABLE}").fetchall()[0][0]
        self._columns: dict[str, Column] = {}
        self._conditions: dict[str, Mask] = {}
        sql.seal(connection, self._streamed)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows, {len(self._types)} columns>"

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._types)

    def resolve(self, name: str) -> str:
        """The table's own spelling of a column's name; case and surrounding spaces do not matter."""
        if name in self._types:
            return name
        for known in self._types:
            if known.strip().casefold() == name.strip().casefold():
                renamed = [other for other in self._types if re.fullmatch(rf"{re.escape(name)}_\d+", other)]
                if renamed:  # SQL cannot tell names apart by case, so the later one got a number
                    raise ScatterworldError(f"'{name}' may mean {known} or {renamed[0]}; name one exactly")
                return known
        raise ScatterworldError(f"{self.name} has no column '{name}': {suggestion(name, self._types)}")

    def kind(self, name: str) -> ColumnKind:
        """Whether a column holds numbers, dates or categories."""
        sql_type = self._types[self.resolve(name)]
        if is_number(sql_type) or sql_type == "INTERVAL":
            return "number"
        return "date" if _DATE.fullmatch(sql_type) else "category"

    def column(self, name: str) -> Column:
        """A whole column, kept in memory from now on."""
        name = self.resolve(name)
        if name not in self._columns:
            self._columns[name] = self.sample(name, len(self))
        return self._columns[name]

    def sample(self, name: str, most: int) -> Column:
        """At most `most` evenly spaced rows of a column, which is not kept."""
        name = self.resolve(name)
        kind, cell, step = self.kind(name), identifier(name), -(-len(self) // max(most, 1))
        rows = TABLE
        if step > 1:
            rows = f"(SELECT {cell} FROM {TABLE} QUALIFY (row_number() OVER () - 1) % {step} = 0)"
        with self._cursor() as cursor:
            if kind == "category":
                return Column(name, kind, *self._categories(cursor, name, rows))
            number = cell if is_number(self._types[name]) else f"epoch({cell})"
            values = _fetch(cursor, f"SELECT coalesce(({number})::DOUBLE, 'nan') FROM {rows}")
        values[np.isinf(values)] = np.nan
        values.flags.writeable = False
        return Column(name, kind, values)

    def row(self, number: int) -> dict[str, str | None]:
        """One row's cells as text, with None where a cell is missing."""
        if not 0 <= number < len(self):
            raise ScatterworldError(f"{self.name} has no row {number}: it has {len(self):,}, from 0")
        with self._cursor() as cursor:
            query = f"SELECT COLUMNS(*)::VARCHAR FROM (FROM {TABLE} LIMIT 1 OFFSET {number:d})"
            return dict(zip(self._types, cursor.execute(query).fetchall()[0], strict=True))

    def query(self, select: str, rows: Mask | None = None, rest: str = "") -> list[Array]:
        """The columns of `SELECT select FROM` some rows `rest`, for SQL that the product itself writes."""
        keep, source = "keep" + "_" * max(map(len, self._types)), TABLE
        with self._cursor() as cursor:
            if rows is not None and not rows.all():
                cursor.register("chosen", {keep: rows})
                source = f"(SELECT {TABLE}.* FROM {TABLE} POSITIONAL JOIN chosen WHERE {identifier(keep)})"
            return list(
                map(
                    np.asanyarray,
                    cursor.execute(f"SELECT {select} FROM {source} {rest}").fetchnumpy().values(),
                )
            )

    def matching(self, condition: str) -> Mask:
        """Which rows meet an SQL condition. A row for which it is NULL does not."""
        if (known := self._conditions.get(condition)) is not None:
            return known
        with self._cursor() as cursor:
            try:
                query = sql.condition_query(cursor, condition)
                if str(cursor.sql(query).types[-1]) != "BOOLEAN":
                    raise ScatterworldError(f'"{condition}" is not true or false; compare it with something')
                rows, *answers = cursor.execute(query).fetchnumpy().values()
            except duckdb.Error as error:
                problem = sql.reason(error)
                if "GROUP BY" in problem:
                    problem = "it must give an answer for each row; write avg(a) as avg(a) OVER ()"
                elif unknown := re.search(r'Referenced column "(.*)" (was )?not found', problem):
                    problem = f"there is no column '{unknown[1]}': {suggestion(unknown[1], self._types)}"
                    problem += " (text goes in 'single quotes')"
                raise ScatterworldError(f'cannot evaluate "{condition}": {problem}') from None
        if len(rows) != len(self) or len(answers) != 1:
            raise ScatterworldError(f'"{condition}" does not give one answer for each row')
        mask = np.zeros(len(self), bool)
        mask[np.asarray(rows)] = np.ma.filled(answers[0], False)
        mask.flags.writeable = False
        self._conditions = dict([*self._conditions.items(), (condition, mask)][-_CONDITIONS_KEPT:])
        return mask

    def describe(self) -> dict[str, Any]:
        """The number of rows, and each column's name, kind, least and greatest value and missing count."""
        columns = (self._columns.get(name) or self.sample(name, len(self)) for name in self._types)
        return {"rows": len(self), "columns": [_summary(column) for column in columns]}

    def export(self, path: Path, rows: Mask, parquet: bool) -> None:
        """Write some rows, with every column as it was read, as Parquet or CSV.

        The table's own connection cannot write files, so the rows stream into another that can.
        """
        keep = identifier("keep" + "_" * max(map(len, self._types)))
        form = "FORMAT parquet" if parquet else "FORMAT csv, HEADER"
        if parquet and self._orders:
            form += f", KV_METADATA {{'{ORDERS_KEY}': {sql.literal(json.dumps(self._orders))}}}"
        with self._cursor() as cursor, sql.connect() as writer:
            cursor.register("chosen", {keep.strip('"'): rows})
            kept = cursor.sql(f"SELECT {TABLE}.* FROM {TABLE} POSITIONAL JOIN chosen WHERE {keep}")
            writer.register("kept", ArrowStream(kept))
            try:
                writer.execute(f"COPY kept TO {sql.literal(str(path))} ({form}, USE_TMP_FILE false)")
            except duckdb.IOException as error:
                raise OSError(sql.reason(error).rpartition(": ")[2]) from None

    def _categories(self, cursor: sql.Connection, name: str, rows: str) -> tuple[Floats, tuple[str, ...]]:
        """Codes and names of the categories that occur: in their own order, or else in natural order."""
        cell = identifier(name)
        cursor.execute(
            "CREATE TEMP TABLE names AS"
            f" SELECT DISTINCT {cell}::VARCHAR FROM {rows} WHERE {cell} IS NOT NULL;"
            "CREATE TEMP TYPE category AS ENUM (FROM names ORDER BY ALL)"
        )
        names: list[str] = _fetch(cursor, "FROM names ORDER BY ALL").tolist()
        places = {known: place for place, known in enumerate(dict.fromkeys(self._orders.get(name, ())))}
        order = sorted(
            range(len(names)), key=lambda i: (places.get(names[i], len(places)), natural_key(names[i]))
        )
        code = f"enum_code({cell}::VARCHAR::category)::BIGINT" if names else "NULL"
        codes = _fetch(cursor, f"SELECT coalesce({code}, {len(names)}) FROM {rows}")
        values = np.append(np.argsort(order), np.nan)[codes]
        values.flags.writeable = False
        return values, tuple(names[i] for i in order)

    def _source_stamp(self) -> tuple[int, int] | None:
        if self._streamed is None or not self._streamed.exists():
            return None
        status = self._streamed.stat()
        return status.st_mtime_ns, status.st_size

    @contextmanager
    def _cursor(self) -> Iterator[sql.Connection]:
        if self._source_stamp() != self._stamp:
            raise ScatterworldError(f"{self.source} changed after it was opened; open it again")
        try:
            with self._connection.cursor() as cursor:
                yield cursor
        except duckdb.Error as error:
            raise ScatterworldError(f"cannot read {self.name}: {sql.reason(error)}") from None


class ArrowStream:
    """Shows only the Arrow stream of a table, so that DuckDB reads it without needing pyarrow."""

    def __init__(self, table: Any) -> None:
        self._table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        return self._table.__arrow_c_stream__(requested_schema)


def _fetch(cursor: sql.Connection, query: str) -> Array:
    (values,) = cursor.execute(query).fetchnumpy().values()
    return np.asanyarray(values)


def _summary(column: Column) -> dict[str, Any]:
    def shown(value: float) -> float | str:
        if column.kind != "number":
            return column.text(value)
        return int(value) if value.is_integer() and abs(value) < 2**63 else value

    least, greatest = map(shown, column.extent) if column.extent else (None, None)
    return {
        "name": column.name,
        "kind": column.kind,
        "min": least,
        "max": greatest,
        "missing": column.missing,
    }
