"""A table: columns fetched on demand, rows chosen by SQL."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.arrays import Array, Mask, as_indices
from scatterworld.engine.data import rules, sql
from scatterworld.engine.data.column import Column, ColumnKind, natural_key
from scatterworld.engine.data.conditions import evaluated
from scatterworld.engine.data.exporting import Orders, write_rows
from scatterworld.engine.data.fetching import ArrowStream, fetch_categories, fetch_column, kind_of, number_sql
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.origin import Origin
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.rowset import decode_rows, encode_rows
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.data.summary import Summary, described, summary_sql
from scatterworld.engine.errors import ScatterworldError, suggestion

_CONDITIONS_KEPT, _SUMMED_AT_ONCE, _SORTED_NAMES = 4, 100, 50_000


def stamp_of(path: Path) -> tuple[int, int] | None:
    """What changes when a file does."""
    try:
        return (status := path.stat()).st_mtime_ns, status.st_size
    except OSError:
        return None


class Table:
    """Rows and named columns. Make one with `load`. It never changes, and threads may share it.

    Rows are numbered from 0 in the order of the source, and keep their numbers under any filter.
    """

    def __init__(
        self,
        connection: sql.Connection,
        rows: str,
        origin: Origin,
        orders: Orders,
        streamed: Sequence[Path] = (),
        length: int | None = None,
    ) -> None:
        """`rows` is SQL, which may read the `streamed` files."""
        self.name, self.origin = origin.name, origin
        self._connection, self._rows, self._orders = connection, rows, orders
        self.derived: dict[str, Column] = {}
        """The columns that were worked out, and are not the source's."""
        self._stamps = {path: stamp_of(path) for path in streamed}
        self._show()
        self._length: int = self._count() if length is None else length
        sql.seal(connection, streamed)

    def _show(self) -> None:
        self._connection.execute(f"CREATE OR REPLACE VIEW {TABLE} AS FROM {self._rows}")
        view = self._connection.view(TABLE)
        check_columns(self.name, len(view.columns))
        self.types = dict(zip(view.columns, map(str, view.types), strict=True))
        self._columns: dict[str, Column] = {}
        self._conditions: dict[str, Mask] = {}

    def _count(self) -> int:
        return int(self._connection.execute(f"SELECT count(*) FROM {TABLE}").fetchall()[0][0])

    def reshaped(self, select: str, orders: Orders) -> "Table":
        """With other columns, which are made of these. This table is used up."""
        table = copy(self)
        table._rows, table._orders = f"(SELECT {select} FROM {self._rows})", self._orders | orders
        table._show()
        return table

    @property
    def source(self) -> Path | None:
        """The file or pattern that it was read from, if there is just one."""
        return self.origin.sources[0] if len(self.origin.sources) == 1 else None

    @property
    def reading(self) -> Reading:
        return self.origin.reading

    def in_role(self, role: str) -> str | None:
        """The name of the first derived column that means that."""
        return next((name for name, column in self.derived.items() if column.role == role), None)

    def held(self, where: str | None) -> "Table":
        """The rows that a world with that filter keeps in memory. Those of a large table are a sample."""
        return self

    def number(self, row: int) -> int:
        """A row's number in its source."""
        return int(row)

    def picked(self, text: str) -> Mask:
        """Which of its rows are among some of its source's, as `as_picked` wrote them."""
        return decode_rows(text, len(self))

    def as_picked(self, rows: Mask) -> str:
        return encode_rows(rows)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows, {len(self.types)} columns>"

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self.types)

    def resolve(self, name: str) -> str:
        """The table's own spelling of a column's name; case and surrounding spaces do not matter."""
        if not isinstance(name, str):
            raise ScatterworldError(f"a column is given by its name, not as {name!r:.60}")
        if name in self.types:
            return name
        for known in self.types:
            if known.strip().casefold() == name.strip().casefold():
                renamed = [other for other in self.types if re.fullmatch(rf"{re.escape(name)}_\d+", other)]
                if renamed:  # SQL cannot tell names apart by case, so the later one got a number
                    raise ScatterworldError(f"'{name}' may mean {known} or {renamed[0]}; name one exactly")
                return known
        raise ScatterworldError(f"{self.name} has no column '{name}': {suggestion(name, self.types)}")

    def kind(self, name: str) -> ColumnKind:
        """Whether a column holds numbers, dates or categories."""
        return kind_of(self.types[self.resolve(name)])

    def column(self, name: str) -> Column:
        """A whole column, kept in memory from now on."""
        name = self.resolve(name)
        if name not in self._columns:
            self._columns[name] = self.sample(name, len(self))
        return self._columns[name]

    def cells(self, name: str) -> Array:
        """A column as floats with NaN, as dates with NaT, or as text with None where a value is missing."""
        column = self.column(name)
        if column.kind == "category":
            return np.array([*column.categories, None], object)[as_indices(column.values)]
        return (
            (1e6 * column.values).round().astype("datetime64[us]")
            if column.kind == "date"
            else column.values.copy()
        )

    def columns(self, names: Sequence[str]) -> list[Column]:
        """As `column` gives them, but sooner, since numbers are fetched many at a time."""
        plain = [
            n
            for n in map(self.resolve, names)
            if n not in self._columns and n not in self.derived and self.kind(n) == "number"
        ]
        for start in range(0, len(plain) * (type(self) is Table), _SUMMED_AT_ONCE):
            batch = plain[start : start + _SUMMED_AT_ONCE]
            with self._cursor() as cursor:
                select = ", ".join(
                    f"coalesce({self._number(name)}, 'nan') AS c{i}" for i, name in enumerate(batch)
                )
                for name, values in zip(
                    batch, cursor.sql(f"SELECT {select} FROM {TABLE}").fetchnumpy().values(), strict=True
                ):
                    self._columns[name] = Column(name, "number", np.asarray(values))
        return list(map(self.column, names))

    def sample(self, name: str, most: int) -> Column:
        """At most `most` evenly spaced rows of a column, which is not kept."""
        name = self.resolve(name)
        kind, cell, step = self.kind(name), identifier(name), -(-len(self) // max(most, 1))
        rows = TABLE
        if step > 1:
            rows = f"(SELECT {cell} FROM {TABLE} QUALIFY (row_number() OVER () - 1) % {step} = 0)"
        with self._cursor() as cursor:
            if kind == "category":
                return fetch_categories(cursor, name, rows, partial(self.in_order, name))
            values = fetch_column(cursor, f"SELECT coalesce({self._number(name)}, 'nan') FROM {rows}")
        values.flags.writeable = False
        return Column(name, kind, values)

    def row(self, number: int) -> dict[str, str | None]:
        """One row's cells as text, with None where a cell is missing."""
        if not (isinstance(number, Integral) and 0 <= number < len(self)):
            raise ScatterworldError(f"{self.name} has no row {number}: it has {len(self):,}, from 0")
        with self._cursor() as cursor:
            query = f"SELECT COLUMNS(*)::VARCHAR FROM (FROM {TABLE} LIMIT 1 OFFSET {number:d})"
            return dict(zip(self.types, cursor.execute(query).fetchall()[0], strict=True))

    def query(self, select: str, rows: Mask | None = None, rest: str = "") -> list[Array]:
        """The columns of `SELECT select FROM` some rows `rest`, for SQL that the product itself writes."""
        keep, source = "keep" + "_" * max(map(len, self.types)), TABLE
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
        if (mask := rules.quickly(condition, self._exact)) is None:
            with self._cursor() as cursor:
                mask = evaluated(cursor, condition, self.types, len(self))
        mask.flags.writeable = False
        self._conditions = dict([*self._conditions.items(), (condition, mask)][-_CONDITIONS_KEPT:])
        return mask

    def _exact(self, name: str) -> Column | None:
        """A column that is in memory, if its floats compare as its cells do."""
        column = self._columns.get(name)
        if column is None or not (
            self.types[name] == "DOUBLE" or self.types[name].endswith(("INT", "INTEGER"))
        ):
            return None
        return column if max(map(abs, column.extent or (0,))) < 2**52 else None

    def describe(self) -> dict[str, Any]:
        """The number of rows, and each column's name, kind, least and greatest value and missing count."""
        summaries = self.summaries(self.names)
        ends = {name: self._ends(name) for name in self.types if self.kind(name) == "category"}
        return {
            "rows": len(self),
            "columns": [described(n, self.kind(n), summaries[n], ends.get(n)) for n in self.types],
        }

    def summaries(self, names: Sequence[str]) -> dict[str, Summary]:
        found: dict[str, Summary] = {}
        for batch in (names[at : at + _SUMMED_AT_ONCE] for at in range(0, len(names), _SUMMED_AT_ONCE)):
            select = ", ".join(summary_sql(self._number(name), identifier(name)) for name in batch)
            with self._cursor() as cursor:
                found |= dict(
                    zip(
                        batch,
                        map(Summary.of, cursor.execute(f"SELECT {select} FROM {TABLE}").fetchall()[0]),
                        strict=True,
                    )
                )
        return found

    def distinct(self, name: str, most: int) -> set[Any]:
        """A column's texts or numbers, but at most one more than `most`."""
        cell = self._number(name) or f"{identifier(name)}::VARCHAR"
        with self._cursor() as cursor:
            return set(
                fetch_column(
                    cursor,
                    f"SELECT DISTINCT c FROM (SELECT {cell} AS c FROM {TABLE}) WHERE c NOTNULL LIMIT"
                    f" {most + 1}",
                ).tolist()
            )

    def in_order(self, name: str, categories: Any) -> list[str]:
        """In the column's own order, or else in natural order."""
        places = {known: place for place, known in enumerate(dict.fromkeys(self._orders.get(name, ())))}
        return sorted(categories, key=lambda each: (places.get(each, len(places)), natural_key(each)))

    def export(self, path: Path, rows: Mask, parquet: bool) -> None:
        """Write some rows, with every column as it was read, as Parquet or CSV.

        The table's own connection cannot write files, so the rows stream into another that can.
        """
        keep = identifier("keep" + "_" * max(map(len, self.types)))
        with self._cursor() as cursor, sql.connect() as writer:
            cursor.register("chosen", {keep.strip('"'): rows})
            kept = cursor.sql(f"SELECT {TABLE}.* FROM {TABLE} POSITIONAL JOIN chosen WHERE {keep}")
            writer.register("kept", ArrowStream(kept))
            write_rows(writer, "kept", path, parquet, self._orders)

    def _number(self, name: str) -> str | None:
        return number_sql(name, self.types[name])

    def _ends(self, name: str) -> tuple[str, str] | None:
        """The first and last category. Of very many, they are the first and last by their letters."""
        if len(names := self.distinct(name, _SORTED_NAMES)) > _SORTED_NAMES:
            names = set(self._extremes(name))
        return (ordered[0], ordered[-1]) if (ordered := self.in_order(name, names)) else None

    def _extremes(self, name: str) -> list[str]:
        return [
            str(end[0])
            for end in self.query(f"min({identifier(name)}::VARCHAR), max({identifier(name)}::VARCHAR)")
        ]

    @contextmanager
    def _cursor(self) -> Iterator[sql.Connection]:
        for path, stamp in self._stamps.items():
            if stamp_of(path) != stamp:
                raise ScatterworldError(f"{path} changed after it was opened; open it again")
        try:
            with self._connection.cursor() as cursor:
                yield cursor
        except duckdb.Error as error:
            raise ScatterworldError(f"cannot read {self.name}: {sql.reason(error)}") from None
