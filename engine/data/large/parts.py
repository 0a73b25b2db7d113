"""Parquet files as one table, or as parts that each open as an ordinary table wherever they lie."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Generic, TypeVar
from urllib.parse import unquote

import duckdb
from pydantic import TypeAdapter, ValidationError

from scatterworld.engine.data import sql
from scatterworld.engine.data.exporting import ORDERS_KEY, Orders
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.origin import Origin
from scatterworld.engine.data.table import Table, stamp_of
from scatterworld.engine.errors import ScatterworldError, listed, say

Result = TypeVar("Result", covariant=True)
Schema = tuple[tuple[str, str], ...]
PART_ROWS = 2_000_000
_ROW_NUMBER = "file_row_number"


@dataclass(frozen=True)
class File:
    """`hosts` are those that hold it, if it is not on this machine."""

    path: Path
    rows: int
    schema: Schema
    orders: Orders
    stamp: tuple[int, int] | None
    hosts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Part:
    """Some rows of a file. `first` is the table's number for the first of them."""

    file: File
    start: int
    rows: int
    first: int


@dataclass(frozen=True)
class Task(Generic[Result]):
    """Work that can be pickled."""

    run: Callable[[], Result]
    hosts: tuple[str, ...]


def survey(path: Path, with_others: bool) -> File:
    with sql.shared().cursor() as cursor:
        try:
            rows, location = cursor.sql(f"FROM {sql.parquet(path)}"), sql.path_literal(path)
            schema = tuple(zip(rows.columns, map(str, rows.types), strict=True))
            check_columns(path.name, len(schema))
            count = rows.count("*").fetchall()[0][0]
            stored = cursor.execute(
                f"SELECT value FROM parquet_kv_metadata({location}) WHERE key = '{ORDERS_KEY}'"
            ).fetchall()
        except duckdb.Error as error:
            cure = "; parts must all be Parquet" * with_others
            raise ScatterworldError(f"cannot read {path}: {sql.reason(error)}{cure}") from None
    orders: Orders = {}
    with suppress(ValidationError):
        orders = TypeAdapter(Orders).validate_json(stored[0][0]) if stored else {}
    return File(path, count, schema, orders, stamp_of(path))


@dataclass(frozen=True)
class Recipe:
    """schema: the columns of all the files together.
    keys: for each column that comes from folders called `key=value`, its type.
    selects: lists of columns in SQL, each of which reshapes what came before.
    """

    name: str
    files: tuple[File, ...]
    schema: Schema
    keys: Schema
    orders: Orders
    selects: tuple[str, ...] = ()

    @classmethod
    def of(cls, files: Sequence[File], name: str) -> "Recipe":
        schemas, schema = list(dict.fromkeys(file.schema for file in files)), files[0].schema
        if len(schemas) > 1:
            with sql.shared().cursor() as cursor:
                union = cursor.sql(" UNION ALL BY NAME ".join(map(_empty, schemas)))
                schema = tuple(zip(union.columns, map(str, union.types), strict=True))
            check_columns(name, len(schema))
            kinds = [{column.casefold(): kind for column, kind in each} for each in schemas]
            if lacking := [
                column for column, _ in schema if not all(column.casefold() in own for own in kinds)
            ]:
                say(f"{name}: some parts lack {listed(lacking)}, which are missing in their rows")
            if mixed := [
                c
                for c, kind in schema
                if kind == "VARCHAR" and any(own.get(c.casefold(), kind) != kind for own in kinds)
            ]:
                say(f"{name}: the parts disagree on the type of {listed(mixed)}, which is text")
        folders, known, keys = [_folders(file.path) for file in files], {c.casefold() for c, _ in schema}, []
        for key in folders[0]:
            values = {own.get(key) for own in folders}
            if len(values) > 1 and key.casefold() not in known:
                whole = all(value is None or re.fullmatch(r"-?\d{1,18}", value) for value in values)
                dated = all(value is None or re.fullmatch(r"\d{4}-\d\d-\d\d", value) for value in values)
                keys.append((key, "BIGINT" if whole else "DATE" if dated else "VARCHAR"))
        return cls(name, tuple(files), schema, tuple(keys), files[0].orders)

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @cached_property
    def parts(self) -> list[Part]:
        parts: list[Part] = []
        for file in self.files:
            for start in range(0, file.rows, PART_ROWS):
                first = parts[-1].first + parts[-1].rows if parts else 0
                parts.append(Part(file, start, min(PART_ROWS, file.rows - start), first))
        return parts or [Part(self.files[0], 0, 0, 0)]

    def reshaped(self, select: str, orders: Orders) -> "Recipe":
        return replace(self, selects=(*self.selects, select), orders=self.orders | orders)

    def open_whole(self, origin: Origin) -> Table:
        paths = [file.path for file in self.files]
        listing = ", ".join(map(sql.path_literal, paths))
        rows = f"read_parquet([{listing}], hive_partitioning = false, union_by_name = {len(paths) > 1})"
        keys = "".join(
            f", ([{', '.join(_key(path, key) for path in paths)}][file_index::INT + 1])::{kind} AS"
            f" {sql.identifier(key)}"
            for key, kind in self.keys
        )
        return Table(
            sql.connect(),
            self._shaped(f"(SELECT *{keys} FROM {rows})"),
            origin,
            self.orders,
            paths,
            self.rows,
        )

    def empty(self) -> str:
        """SQL for the columns with no rows."""
        return self._shaped(_empty(self.schema + self.keys))

    def task(self, part: Part, work: Callable[[Table, Part], Result]) -> Task[Result]:
        return Task(partial(_run, replace(self, files=()), part, work), part.file.hosts)

    def _rows_of(self, part: Part) -> str:
        own = {name.casefold() for name, _ in part.file.schema}
        cells = [
            (sql.identifier(name) if name.casefold() in own else "NULL", name, kind)
            for name, kind in self.schema
        ]
        cells += [(_key(part.file.path, key), key, kind) for key, kind in self.keys]
        select = ", ".join(f"{value}::{kind} AS {sql.identifier(name)}" for value, name, kind in cells)
        rest = f"WHERE {_ROW_NUMBER} BETWEEN {part.start} AND {part.start + part.rows - 1}"
        if _ROW_NUMBER in own:  # which hides DuckDB's own
            rest = f"LIMIT {part.rows} OFFSET {part.start}"
        return self._shaped(
            f"(SELECT {select} FROM {sql.parquet(part.file.path)} {rest * (part.rows < part.file.rows)})"
        )

    def _shaped(self, rows: str) -> str:
        for select in self.selects:
            rows = f"(SELECT {select} FROM {rows})"
        return rows


def _run(recipe: Recipe, part: Part, work: Callable[[Table, Part], Result]) -> Result:
    if part.file.stamp not in (None, stamp_of(part.file.path)):
        raise ScatterworldError(f"{part.file.path} changed after it was opened; open it again")
    with closing(sql.connect()) as connection:
        return work(
            Table(
                connection,
                recipe._rows_of(part),
                Origin(recipe.name),
                recipe.orders,
                [part.file.path],
                part.rows,
            ),
            part,
        )


def _empty(schema: Schema) -> str:
    return f"(SELECT {', '.join(f'NULL::{kind} AS {sql.identifier(name)}' for name, kind in schema)} LIMIT 0)"


def _folders(path: Path) -> dict[str, str | None]:
    pairs = (folder.partition("=") for folder in path.parent.parts if "=" in folder[1:])
    return {key: None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for key, _, value in pairs}


def _key(path: Path, key: str) -> str:
    return "NULL" if (value := _folders(path).get(key)) is None else sql.literal(value)
