"""`Table`: a view in DuckDB whose columns are fetched on demand, and whose rows are chosen by SQL."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data import rules, sql
from scatterworld.engine.data.column import Column, ColumnKind, natural_key
from scatterworld.engine.data.evaluation import Evaluator
from scatterworld.engine.data.export import Orders, write_rows
from scatterworld.engine.data.expressions import Expression, parse
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.rowset import decode_rows, encode_rows
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.data.sql_columns import (
    ArrowStream,
    column_kind,
    fetch_categories,
    fetch_column,
    number_sql,
)
from scatterworld.engine.data.summary import ColumnSummary, described, summary_sql
from scatterworld.engine.data.vectors import fetch_vectors
from scatterworld.engine.errors import ScatterworldError, suggestion

_CONDITIONS_KEPT = 4
"""How many conditions' masks a table caches."""
_COLUMNS_AT_ONCE = 100
"""How many columns one query fetches or summarises."""
_SORTED_NAMES = 50_000
"""The most categories that `describe` fetches to sort naturally."""
_VIEW = f"memory.main.{TABLE}"
"""The view of the source's columns, by a name that a cursor's temporary view does not hide."""
_UNNAMED_COLUMNS = re.compile(r"(?i)(?<!count\()\*|#\d|\bCOLUMNS\b")
"""What may stand in a query for columns that it does not name."""
_COMPOUND_TYPE = re.compile(r".*\]|(STRUCT|MAP|UNION|BLOB|BIT|BIGNUM|VARIANT|GEOMETRY)\b.*", re.DOTALL)
_HAVE_FIELDS = "STRUCT", "MAP", "UNION", "JSON", "VARIANT"
_COMPOUND_WIDTH = 1000
"""The width, as `expression_cost` counts it, that is assumed for a list or the like."""


def stamp_of(path: Path) -> tuple[int, int] | None:
    """A file's modification time and size, by which a change is noticed, or None if it cannot be found."""
    try:
        return (status := path.stat()).st_mtime_ns, status.st_size
    except OSError:
        return None


def _batches(names: Sequence[str]) -> Iterator[Sequence[str]]:
    return (names[start : start + _COLUMNS_AT_ONCE] for start in range(0, len(names), _COLUMNS_AT_ONCE))


class RowCells(dict[str, str | None]):
    """A row's listed cells. That of an unlisted column is fetched if it is looked up by its name."""

    def __init__(self, table: "Table", number: int) -> None:
        super().__init__(table._texts(number, table.names))
        self._table, self._number = table, number

    def __missing__(self, name: str) -> str | None:
        if name not in self._table.types:
            raise KeyError(name)
        return self._table._texts(self._number, [name])[name]

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return dict, (dict(self),)


class Table:
    """Rows and named columns. Make one with `load`. It never changes, and threads may share it.

    Rows are numbered from 0 in the order of the source, and keep their numbers under any filter.
    """

    def __init__(
        self,
        connection: sql.Connection,
        rows: str,
        origin: TableOrigin,
        orders: Orders,
        streamed: Sequence[Path] = (),
        length: int | None = None,
    ) -> None:
        """Take over a connection, and seal it.

        rows: SQL for a FROM clause that gives the table.
        streamed: the files that `rows` reads. They must not change while the table is open.
        length: the number of rows, if it is known without counting.
        """
        self.name, self.origin = origin.name, origin
        self._connection, self._rows, self._orders = connection, rows, orders
        self.derived: dict[str, Column] = {}
        """The columns that were worked out, such as a model's result. Only an `ExtendedTable` has any."""
        self._suggested: tuple[str, ...] = ()
        """Names besides the columns' that a message may suggest after a misspelling."""
        self._stamps = {path: stamp_of(path) for path in streamed}
        self._create_view()
        self._length: int = self._count() if length is None else length
        sql.seal(connection, streamed)

    def _create_view(self) -> None:
        """Point the connection's view at `_rows`, note each column's SQL type, and empty the caches."""
        self._connection.execute(f"CREATE OR REPLACE VIEW {TABLE} AS FROM {self._rows}")
        view = self._connection.view(TABLE)
        check_columns(self.name, len(view.columns))
        self.types = dict(zip(view.columns, map(str, view.types), strict=True))
        self._in_view = frozenset(self.types)
        self._listed: tuple[object, object, list[str]] = None, None, []
        """The `types` and the `metadata` for which `names` was last worked out, and its result."""
        self._named: set[str] = set()
        """The columns that have been asked for by name, of this table or of a wider one."""
        self._columns: dict[str, Column] = {}
        self._conditions: dict[str, Mask] = {}

    def _count(self) -> int:
        return int(self._connection.execute(f"SELECT count(*) FROM {TABLE}").fetchall()[0][0])

    def reshaped(self, select: str, orders: Orders, origin: TableOrigin | None = None) -> "Table":
        """A table whose columns are an SQL `select` list over this one's, and which `origin` describes.

        It takes over the connection's view, so this table must not be used again.
        """
        table = copy(self)
        table._orders, table.origin = self._orders | orders, origin or self.origin
        if select != "*":
            table._rows = f"(SELECT {select} FROM {self._rows})"
            table._create_view()
        return table

    @property
    def source(self) -> Path | None:
        """The file, folder or pattern that the table was read from, if there is just one."""
        return self.origin.sources[0] if len(self.origin.sources) == 1 else None

    @property
    def reading(self) -> ReadOptions:
        """The options that the table was read with."""
        return self.origin.reading

    @property
    def metadata(self) -> TableMetadata:
        """What the source's format says of the columns, such as their units."""
        return self.origin.metadata

    def in_role(self, role: str) -> str | None:
        """The name of the first derived column that has a given `Column.role`, if there is one."""
        return next((name for name, column in self.derived.items() if column.role == role), None)

    def held(self, where: str | None) -> "Table":
        """The table that is held in memory, and so the one that scenes get, for a world with filter `where`.

        An ordinary table is held whole: it gives itself, unfiltered. A `LargeTable` gives a random sample of
        the rows that meet the filter. Throughout the project, "held" rows are the rows of this result.
        """
        return self

    def number(self, row: int) -> int:
        """The number in the source of one of this table's rows. The two differ only in a sample."""
        return int(row)

    def picked(self, text: str) -> Mask:
        """A selection made by hand as a mask over this table's rows, from the text of `as_picked`."""
        return decode_rows(text, len(self))

    def as_picked(self, rows: Mask) -> str:
        """A mask over this table's rows as text for the option `picked`, in the source's numbering."""
        return encode_rows(rows)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows, {len(self.names)} columns>"

    @property
    def names(self) -> list[str]:
        """The names of the columns, without the `unlisted` ones of its metadata."""
        types, metadata, names = self._listed
        if types is not self.types or metadata is not self.metadata:
            unlisted = set(self.metadata.unlisted)
            names = [name for name in self.types if name not in unlisted]
            self._listed = self.types, self.metadata, names
        return list(names)

    @property
    def stored_names(self) -> list[str]:
        """`names` and the source's own unlisted columns, but none that is read on demand, as genes are."""
        listed = set(self.names)
        return [name for name in self.types if name in listed or name in self._in_view]

    @property
    def exported_names(self) -> list[str]:
        """`stored_names`, and those of the columns that are read on demand which have been named so far."""
        return self._in_order({*self.stored_names, *self._named.copy()})

    @property
    def vectors(self) -> dict[str, int]:
        """The listed columns whose cells are lists of numbers, each with its usual length.

        Their `kind` is "category": anywhere but in `vector_pieces`, a vector stands for its text.
        """
        known = self.origin.vectors
        return {name: known[name] for name in self.names if name in known} if known else {}

    def vector_pieces(self, name: str, rows: Mask | None = None) -> Iterator[Array]:
        """A column of vectors as arrays of shape (some rows, length), in order, for a mask of rows or all.

        They are float32 if the source's numbers are, and else float64. A vector that is missing or has
        another length than the usual one is all NaN.
        """
        name, length = self._vector(name)
        with self._cursor([name]) as cursor:
            yield from fetch_vectors(cursor, name, self.types[name], length, rows)

    def _vector(self, name: str) -> tuple[str, int]:
        """The table's own spelling of a vector's name, and its usual length."""
        if (name := self.resolve(name)) not in self.origin.vectors:
            raise ScatterworldError(
                f"{name} is not a vector: its cells are not equally long lists of numbers"
            )
        return name, self.origin.vectors[name]

    def resolve(self, name: str) -> str:
        """The table's own spelling of a column's name; case and surrounding spaces do not matter."""
        self._named.add(name := self._spelling(name))
        return name

    def _spelling(self, name: str) -> str:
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
        raise ScatterworldError(f"{self.name} has no column '{name}': {suggestion(name, self.names)}")

    def kind(self, name: str) -> ColumnKind:
        """Whether a column holds numbers, dates or categories."""
        return column_kind(self.types[self._spelling(name)])

    def column(self, name: str) -> Column:
        """A whole column, kept in memory from now on."""
        name = self.resolve(name)
        if name not in self._columns:
            self._columns[name] = self.sample(name, len(self))
        return self._columns[name]

    def cells(self, name: str) -> Array:
        """A column as floats with NaN, as dates with NaT, or as text with None where a value is missing."""
        return self.column(name).cells()

    def columns(self, names: Sequence[str]) -> list[Column]:
        """Several whole columns. This is faster than `column`, since one query fetches many of numbers."""
        numeric = [
            name
            for name in map(self.resolve, names)
            if name not in self._columns and name not in self.derived and self.kind(name) == "number"
        ]
        if type(self) is Table:  # subclasses make their columns in their own ways
            for batch in _batches(numeric):
                select = ", ".join(
                    f"coalesce({self._number_sql(name)}, 'nan') AS c{i}" for i, name in enumerate(batch)
                )
                with self._cursor(batch) as cursor:
                    arrays = cursor.sql(f"SELECT {select} FROM {TABLE}").fetchnumpy().values()
                for name, values in zip(batch, arrays, strict=True):
                    self._columns[name] = Column(name, "number", np.asarray(values), unit=self._unit(name))
        return list(map(self.column, names))

    def sample(self, name: str, most: int) -> Column:
        """At most `most` evenly spaced rows of a column. Unlike `column`, this caches nothing."""
        name = self.resolve(name)
        kind, cell = self.kind(name), identifier(name)
        step = -(-len(self) // max(most, 1))
        rows = TABLE
        if step > 1:
            rows = f"(SELECT {cell} FROM {TABLE} QUALIFY (row_number() OVER () - 1) % {step} = 0)"
        with self._cursor([name]) as cursor:
            if kind == "category":
                return fetch_categories(cursor, name, rows, partial(self.sorted_categories, name))
            values = fetch_column(cursor, f"SELECT coalesce({self._number_sql(name)}, 'nan') FROM {rows}")
        values.flags.writeable = False
        return Column(name, kind, values, unit=self._unit(name))

    def row(self, number: int) -> dict[str, str | None]:
        """One row's cells as text, with None where a cell is missing."""
        if not (isinstance(number, Integral) and 0 <= number < len(self)):
            raise ScatterworldError(f"{self.name} has no row {number}: it has {len(self):,}, from 0")
        return RowCells(self, number)

    def _texts(self, number: int, names: Sequence[str]) -> dict[str, str | None]:
        with self._cursor(names) as cursor:
            cells = f"SELECT {', '.join(map(identifier, names))} FROM {TABLE} LIMIT 1 OFFSET {number:d}"
            texts = cursor.execute(f"SELECT COLUMNS(*)::VARCHAR FROM ({cells})").fetchall()[0]
        return dict(zip(names, texts, strict=True))

    def query(self, select: str, rows: Mask | None = None, rest: str = "") -> list[Array]:
        """The columns of `SELECT {select} FROM {the table} {rest}`, over a mask of `rows` or over all.

        The SQL is not checked, so it must be the product's own. A user's conditions go to `matching`.
        """
        keep = self._unused_name("keep")
        source, text = TABLE, f"{select} {rest}".casefold()
        named = stored = self.stored_names
        if not _UNNAMED_COLUMNS.search(text):
            named = [name for name in stored if name.replace('"', '""').casefold() in text]
        if len(stored) < len(self.types):  # a column that is read on demand must be named in quotes
            on_demand = self.types.keys() - stored
            named = named + [name for name in on_demand if identifier(name).casefold() in text]
        with self._cursor(named) as cursor:
            if rows is not None and not rows.all():
                cursor.register("chosen", {keep: rows})
                source = f"(SELECT {TABLE}.* FROM {TABLE} POSITIONAL JOIN chosen WHERE {identifier(keep)})"
            arrays = cursor.execute(f"SELECT {select} FROM {source} {rest}").fetchnumpy().values()
            return list(map(np.asanyarray, arrays))

    def matching(self, condition: str) -> Mask:
        """Which rows meet an SQL condition. A row for which it is NULL does not."""
        if (mask := self._conditions.get(condition)) is None:
            mask = rules.evaluate_in_memory(condition, self._exact_column)
        if mask is None:
            with self.evaluator(parse(condition, "condition")) as evaluator:
                mask = evaluator.mask()
        mask.flags.writeable = False
        # The cache is replaced and never edited, since other threads may be reading it. The condition that
        # was used longest ago goes, so a slow filter outlasts any number of brushes.
        others = [each for each in self._conditions.items() if each[0] != condition]
        self._conditions = dict([*others, (condition, mask)][-_CONDITIONS_KEPT:])
        return mask

    @contextmanager
    def evaluator(self, expression: Expression) -> Iterator[Evaluator]:
        """What evaluates a user's expression on this table's rows, within the block."""
        self._refuse_bare_dots(expression)
        named = [name for name in self.types if name.casefold() in expression.names]
        self._named.update(named)
        used = self._in_order([*named, *expression.columns_among(self.stored_names)])
        known = {name: self.types[name] for name in self._in_order([*self.names, *used])}
        widths = {name.casefold(): self._width(name) for name in used}
        with self._cursor(used) as cursor:
            yield Evaluator(cursor, expression, known, widths, len(self), self._suggested)

    def _refuse_bare_dots(self, expression: Expression) -> None:
        """Name the cure for a column such as `geometry.x` without quotes, which only a struct allows."""
        for path in (node["column_names"] for node in expression.nodes if "column_names" in node):
            name, root = ".".join(path), path[0].casefold()
            if len(path) == 1 or name not in self.types or root == TABLE:
                continue
            if not any(n.casefold() == root and t.startswith(_HAVE_FIELDS) for n, t in self.types.items()):
                raise ScatterworldError(
                    f"in {expression.quoted}, a column's name has a dot; write it as {identifier(name)}"
                )

    def _in_order(self, names: Collection[str]) -> list[str]:
        wanted = set(names)
        return [name for name in self.types if name in wanted]

    def _width(self, name: str) -> float:
        """The size of a column's values, in the cells of `expression_cost`."""
        return _COMPOUND_WIDTH if _COMPOUND_TYPE.fullmatch(self.types[name]) else 1

    def _in_memory(self, name: str) -> Column | None:
        """A column, if it has been fetched."""
        return self._columns.get(name)

    def _exact_column(self, name: str) -> Column | None:
        """A column that is in memory already, if its floats compare just as its cells do in SQL."""
        column = self._in_memory(name)
        if column is None or not (
            self.types[name] == "DOUBLE" or self.types[name].endswith(("INT", "INTEGER"))
        ):
            return None
        return column if max(map(abs, column.extent or (0,))) < 2**52 else None

    def describe(self) -> dict[str, Any]:
        """The number of rows, and each column's name, kind, least and greatest value and missing count.

        A vector has the kind "vector" and a `length`, and no least or greatest value.
        """
        summaries, vectors, columns = self.summaries(self.names), self.vectors, []
        for name, summary in summaries.items():
            kind = self.kind(name)
            if name in vectors:
                columns.append(
                    described(name, kind, summary, None) | {"kind": "vector", "length": vectors[name]}
                )
            else:
                ends = self._first_and_last(name) if kind == "category" else None
                columns.append(described(name, kind, summary, ends))
        return {"rows": len(self), "columns": columns}

    def summaries(self, names: Sequence[str]) -> dict[str, ColumnSummary]:
        """The summaries of some columns, worked out in the database without fetching them."""
        found: dict[str, ColumnSummary] = {}
        for batch in _batches(names):
            select = ", ".join(summary_sql(self._number_sql(name), identifier(name)) for name in batch)
            with self._cursor(batch) as cursor:
                cells = cursor.execute(f"SELECT {select} FROM {TABLE}").fetchall()[0]
            found |= dict(zip(batch, map(ColumnSummary.of, cells), strict=True))
        return found

    def distinct(self, name: str, most: int) -> set[Any]:
        """A column's distinct texts or numbers. If the result has more than `most`, it may be incomplete."""
        cell = self._number_sql(name) or f"{identifier(name)}::VARCHAR"
        query = f"SELECT DISTINCT c FROM (SELECT {cell} AS c FROM {TABLE}) WHERE c NOTNULL LIMIT {most + 1}"
        with self._cursor([name]) as cursor:
            return set(fetch_column(cursor, query).tolist())

    def sorted_categories(self, name: str, categories: Any) -> list[str]:
        """Category names in the order that the source gave their column, or else in natural order."""
        places = {known: place for place, known in enumerate(dict.fromkeys(self._orders.get(name, ())))}
        return sorted(categories, key=lambda each: (places.get(each, len(places)), natural_key(each)))

    def export(self, path: Path, rows: Mask, parquet: bool) -> None:
        """Write some rows, with every column as it was read, as Parquet or CSV.

        Unlisted columns are written too, but of those that are read on demand only the ones that have been
        named. Parquet keeps the metadata.

        The table's own connection cannot write files, so the rows stream into another that can.
        """
        keep = self._unused_name("keep")
        names = self.exported_names
        select = ", ".join(f"{TABLE}.{identifier(name)}" for name in names)
        with self._cursor(names) as cursor, sql.connect() as writer:
            cursor.register("chosen", {keep: rows})
            kept = cursor.sql(f"SELECT {select} FROM {TABLE} POSITIONAL JOIN chosen WHERE {identifier(keep)}")
            writer.register("kept", ArrowStream(kept))
            write_rows(writer, "kept", path, parquet, self._orders, self.metadata)

    def _unused_name(self, stem: str) -> str:
        """A name for a temporary column. It is longer than any of the table's, so it cannot clash."""
        return stem + "_" * max(map(len, self.types))

    def _unit(self, name: str) -> str:
        return self.metadata.units.get(name, "")

    def _number_sql(self, name: str) -> str | None:
        return number_sql(name, self.types[name])

    def _first_and_last(self, name: str) -> tuple[str, str] | None:
        """A column's first and last category. If there are very many, they go by plain text order."""
        if len(names := self.distinct(name, _SORTED_NAMES)) > _SORTED_NAMES:
            names = set(self._text_extremes(name))
        return (ordered[0], ordered[-1]) if (ordered := self.sorted_categories(name, names)) else None

    def _text_extremes(self, name: str) -> list[str]:
        """Some of a column's cells, among which are the least and the greatest as text."""
        text = f"{identifier(name)}::VARCHAR"
        return [str(end[0]) for end in self.query(f"min({text}), max({text})")]

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        """SQL for a FROM clause that gives, on this cursor, every row of at least the named columns."""
        return _VIEW

    @contextmanager
    def _cursor(self, names: Collection[str] | None = None) -> Iterator[sql.Connection]:
        """A cursor for this thread, on which `TABLE` has at least the named columns, or else the stored ones.

        The files are known to be unchanged by then. DuckDB's errors become ours.
        """
        for path, stamp in self._stamps.items():
            if stamp_of(path) != stamp:
                raise ScatterworldError(f"{path} changed after it was opened; open it again")
        try:
            with self._connection.cursor() as cursor:
                if (source := self._source(cursor, self.stored_names if names is None else names)) != _VIEW:
                    cursor.execute(f"CREATE TEMP VIEW {TABLE} AS FROM {source}")
                yield cursor
        except duckdb.Error as error:
            raise ScatterworldError(f"cannot read {self.name}: {sql.reason(error)}") from None
