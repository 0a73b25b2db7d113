"""Parquet files as one table, or as parts that each open as an ordinary table wherever they lie."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import Generic, TypeVar
from urllib.parse import unquote

import duckdb

from scatterworld.engine.data import sql
from scatterworld.engine.data.computed import ComputedTable, computed_columns
from scatterworld.engine.data.export import Orders
from scatterworld.engine.data.file_names import FileColumn, labels_hint
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.large.footer import read_footer
from scatterworld.engine.data.limits import MOST_COLUMNS, check_columns
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.table import Table, stamp_of
from scatterworld.engine.errors import ScatterworldError, listed, say

Result = TypeVar("Result", covariant=True)
Schema = tuple[tuple[str, str], ...]
"""The name and SQL type of each column."""
PART_ROWS = 2_000_000
_ROW_NUMBER = "file_row_number"
"""The virtual column in which DuckDB numbers a Parquet file's rows."""
_FILE_NUMBER = "file_index"
"""That in which it numbers several files. A real column of either name hides DuckDB's."""


@dataclass(frozen=True)
class ParquetFile:
    """What is known of one Parquet file without reading its rows.

    stamp: its `stamp_of` when it was opened, or None if changes are not to be checked.
    hosts: the machines of a Dask cluster that hold it. A local file has none.
    short_name: its value in the column of files' names, if it is one of several.
    """

    path: Path
    rows: int
    schema: Schema
    orders: Orders
    stamp: tuple[int, int] | None
    hosts: tuple[str, ...] = ()
    short_name: str = ""
    metadata: TableMetadata = field(default_factory=TableMetadata)


@dataclass(frozen=True)
class TablePart:
    """A run of one file's rows, which is small enough to work on in memory.

    start: the number of its first row in the file.
    rows: how many rows it has.
    first: the number of its first row in the whole table.
    """

    file: ParquetFile
    start: int
    rows: int
    first: int


@dataclass(frozen=True)
class WorkerTask(Generic[Result]):
    """A function that can be pickled, and the hosts that may run it. With none, any may."""

    run: Callable[[], Result]
    hosts: tuple[str, ...]


def survey(path: Path, with_others: bool, name: str | None = None) -> ParquetFile:
    """Read a Parquet file's metadata.

    For the error message, `with_others` says that it is one of several, and `name` stands for its path.
    """
    with sql.shared().cursor() as cursor:
        try:
            rows = cursor.sql(f"FROM {sql.parquet(path)}")
            schema = tuple(zip(rows.columns, map(str, rows.types), strict=True))
            check_columns(path.name, len(schema))
            count = rows.count("*").fetchall()[0][0]
            orders, metadata = read_footer(cursor, path, dict(schema))
        except duckdb.Error as error:
            cause = sql.reason(error) + ("; parts must all be Parquet" if with_others else "")
            if re.search("No magic bytes|too small to be", cause) and _starts_as_parquet(path):
                cause = "it is cut short, since it does not end as Parquet does; fetch it again"
            elif "TProtocolException" in cause:
                cause = "its Parquet footer is damaged; fetch it again"
            raise ScatterworldError(f"cannot read {name or path}: {cause}") from None
    return ParquetFile(path, count, schema, orders, stamp_of(path), metadata=metadata)


def _starts_as_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


@dataclass(frozen=True)
class ParquetDataset:
    """Parquet files that make one table. It is plain data, from which any machine can open a part.

    schema: the columns of all the files together.
    keys: the columns that come from folders called `key=value` (Hive partitioning).
    selects: SQL select lists that are applied in turn, each to the columns of the one before.
    formulas: those of the computed columns that each part then gets, with their types.
    file_column: the name of the column of the files' names, which only several files have.
    metadata, vectors: as a `TableOrigin` has them.
    """

    name: str
    files: tuple[ParquetFile, ...]
    schema: Schema
    keys: Schema
    orders: Orders
    selects: tuple[str, ...] = ()
    formulas: tuple[Formula, ...] = ()
    file_column: str | None = None
    metadata: TableMetadata = field(default_factory=TableMetadata)
    vectors: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        files: Sequence[ParquetFile],
        name: str,
        sources: Sequence[Path] = (),
        tell: Callable[[str], None] | None = None,
    ) -> "ParquetDataset":
        """The dataset of some files, which were converted from `sources` if those are given."""
        tell = tell or (lambda notice: say(f"{name}: {notice}"))
        schema = _united_schema(files, name, tell)
        metadata = reduce(TableMetadata.joined, (file.metadata for file in files))
        keys = () if sources else _partition_keys(files, schema)
        dataset = cls(name, tuple(files), schema, keys, files[0].orders, metadata=metadata)
        if len(files) == 1 or len(schema + keys) >= MOST_COLUMNS:
            return dataset
        column = FileColumn.of(sources or [file.path for file in files], dict(schema + keys))
        if (
            len(files) == 2
            and files[0].rows == files[1].rows
            and len(schema) == sum(len(f.schema) for f in files)
        ):
            tell(labels_hint(column.values[0], column.values[1], files[0].rows))
        return replace(
            dataset,
            files=tuple(replace(f, short_name=own) for f, own in zip(files, column.values, strict=True)),
            orders=dataset.orders | column.orders,
            file_column=column.name,
            metadata=column.added_to(metadata),
        )

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @cached_property
    def parts(self) -> list[TablePart]:
        """The files cut into parts of at most `PART_ROWS`. An empty table has one empty part."""
        return self.parts_of(PART_ROWS)

    def parts_of(self, most_rows: int) -> list[TablePart]:
        parts: list[TablePart] = []
        for file in self.files:
            for start in range(0, file.rows, most_rows):
                first = parts[-1].first + parts[-1].rows if parts else 0
                parts.append(TablePart(file, start, min(most_rows, file.rows - start), first))
        return parts or [TablePart(self.files[0], 0, 0, 0)]

    def reshaped(self, select: str, orders: Orders) -> "ParquetDataset":
        """The dataset with one more select list applied to its columns."""
        selects = self.selects if select == "*" else (*self.selects, select)
        return replace(self, selects=selects, orders=self.orders | orders)

    def described_by(self, origin: TableOrigin) -> "ParquetDataset":
        """The dataset whose parts have the metadata and the vectors of an origin."""
        return replace(self, metadata=origin.metadata, vectors=origin.vectors)

    def open_whole(self, origin: TableOrigin) -> Table:
        """All the files as one ordinary table, on this machine."""
        paths = [file.path for file in self.files]
        return Table(sql.connect(), self.whole(), origin, self.orders, paths, self.rows)

    def whole(self) -> str:
        """SQL for a FROM clause that gives all the rows."""
        if self.file_column and _FILE_NUMBER in (name.casefold() for name, _ in self.schema):
            return f"({' UNION ALL '.join(f'FROM {self._rows_of(part)}' for part in self.parts)})"
        listing = ", ".join(sql.path_literal(file.path) for file in self.files)
        rows = f"read_parquet([{listing}], hive_partitioning = false, union_by_name = {len(self.files) > 1})"
        of_paths = "".join(
            f", ([{', '.join(self._value_sql(file, key) for file in self.files)}][{_FILE_NUMBER}::INT + 1])"
            f"::{kind} AS {sql.identifier(key)}"
            for key, kind in self._of_paths
        )
        return self._with_selects(f"(SELECT *{of_paths} FROM {rows})")

    def empty(self) -> str:
        """SQL for a table with the dataset's columns and no rows."""
        computed = "".join(
            f", NULL::{each.sql_type} AS {sql.identifier(each.name)}" for each in self.formulas
        )
        return f"(SELECT *{computed} FROM {self._with_selects(_empty_sql(self.schema + self._of_paths))})"

    def task(self, part: TablePart, work: Callable[[Table, TablePart], Result]) -> WorkerTask[Result]:
        """The task that opens a part as a table and calls `work` on it."""
        without_files = replace(self, files=())  # or else every task would carry the list of all files
        return WorkerTask(partial(_run, without_files, part, work), part.file.hosts)

    def _rows_of(self, part: TablePart) -> str:
        """SQL for one part's rows, with the whole dataset's columns and types."""
        own = {name.casefold() for name, _ in part.file.schema}
        cells = [
            (sql.identifier(name) if name.casefold() in own else "NULL", name, kind)
            for name, kind in self.schema
        ]
        cells += [(self._value_sql(part.file, key), key, kind) for key, kind in self._of_paths]
        select = ", ".join(f"{value}::{kind} AS {sql.identifier(name)}" for value, name, kind in cells)
        if part.rows == part.file.rows:
            rest = ""
        elif _ROW_NUMBER in own:  # a real column of that name hides DuckDB's
            rest = f"LIMIT {part.rows} OFFSET {part.start}"
        else:
            rest = f"WHERE {_ROW_NUMBER} BETWEEN {part.start} AND {part.start + part.rows - 1}"
        return self._with_selects(f"(SELECT {select} FROM {sql.parquet(part.file.path)} {rest})")

    @property
    def _of_paths(self) -> Schema:
        """The columns whose values follow from a file's path."""
        return (*self.keys, (self.file_column, "VARCHAR")) if self.file_column else self.keys

    def _value_sql(self, file: ParquetFile, column: str) -> str:
        return (
            sql.literal(file.short_name) if column == self.file_column else _partition_sql(file.path, column)
        )

    def _with_selects(self, rows: str) -> str:
        for select in self.selects:
            rows = f"(SELECT {select} FROM {rows})"
        return rows


def _run(dataset: ParquetDataset, part: TablePart, work: Callable[[Table, TablePart], Result]) -> Result:
    path = part.file.path
    if part.file.stamp not in (None, stamp_of(path)):
        raise ScatterworldError(f"{path} changed after it was opened; open it again")
    with closing(sql.connect()) as connection:
        origin = TableOrigin(dataset.name, metadata=dataset.metadata, vectors=dataset.vectors)
        table = Table(connection, dataset._rows_of(part), origin, dataset.orders, [path], part.rows)
        if dataset.formulas:  # each is worked out only if the task uses it
            table = ComputedTable(table, computed_columns(table, dataset.formulas))
        return work(table, part)


def _united_schema(files: Sequence[ParquetFile], name: str, tell: Callable[[str], None]) -> Schema:
    """The columns of all the files, matched by name. The user is told where the files disagree."""
    schemas = list(dict.fromkeys(file.schema for file in files))
    if len(schemas) == 1:
        return schemas[0]
    with sql.shared().cursor() as cursor:
        union = cursor.sql(" UNION ALL BY NAME ".join(map(_empty_sql, schemas)))
        schema = tuple(zip(union.columns, map(str, union.types), strict=True))
    check_columns(name, len(schema))
    types = [{column.casefold(): kind for column, kind in each} for each in schemas]
    if lacking := [column for column, _ in schema if not all(column.casefold() in own for own in types)]:
        tell(f"some parts lack {listed(lacking)}, which are missing in their rows")
    mixed = [
        column
        for column, kind in schema
        if kind == "VARCHAR" and any(own.get(column.casefold(), kind) != kind for own in types)
    ]
    if mixed:
        tell(f"the parts disagree on the type of {listed(mixed)}, which is text")
    return schema


def _partition_keys(files: Sequence[ParquetFile], schema: Schema) -> Schema:
    """The keys of `key=value` folders that become columns: those that vary, and that the files lack."""
    folders = [_partition_values(file.path) for file in files]
    known = {column.casefold() for column, _ in schema}
    keys = []
    for key in folders[0]:
        values = {own.get(key) for own in folders}
        if len(values) == 1 or key.casefold() in known:
            continue
        if all(value is None or re.fullmatch(r"-?\d{1,18}", value) for value in values):
            keys.append((key, "BIGINT"))
        elif all(value is None or re.fullmatch(r"\d{4}-\d\d-\d\d", value) for value in values):
            keys.append((key, "DATE"))
        else:
            keys.append((key, "VARCHAR"))
    return tuple(keys)


def _empty_sql(schema: Schema) -> str:
    return f"(SELECT {', '.join(f'NULL::{kind} AS {sql.identifier(name)}' for name, kind in schema)} LIMIT 0)"


def _partition_values(path: Path) -> dict[str, str | None]:
    """The value of each `key=value` folder above a file. Hive's name for a missing one gives None."""
    pairs = (folder.partition("=") for folder in path.parent.parts if "=" in folder[1:])
    return {key: None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for key, _, value in pairs}


def _partition_sql(path: Path, key: str) -> str:
    return "NULL" if (value := _partition_values(path).get(key)) is None else sql.literal(value)
