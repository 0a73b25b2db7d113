"""`load`: a file or an in-memory table becomes a `Table`."""

import os
from pathlib import Path
from typing import Any

import duckdb
from pydantic import TypeAdapter, ValidationError

from scatterworld.engine.data import sql
from scatterworld.engine.data.delimited import read_delimited
from scatterworld.engine.data.frames import scannable
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.table import ORDERS_KEY, Orders, Table, is_number
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import require_file, user_path


def load(source: Any, /, **reading: Any) -> Table:
    """Read a table.

    `source` is the path of a CSV, TSV or Parquet file (text may be gzipped or zipped), a pandas, Polars
    or Arrow table, or a dict of equally long arrays. The keywords are `missing` and, for text files,
    `header`, `delimiter`, `encoding`, `decimal` and `date_format`.
    """
    options = Reading(**reading)
    if isinstance(source, Table):
        return source
    try:
        if isinstance(source, str | os.PathLike):
            return _load_file(user_path(source), options)
        connection, (given, orders) = sql.connect(), scannable(source)
        connection.register("given", given)
        connection.execute("CREATE TABLE copied AS FROM given")
        connection.unregister("given")
        _create_view(connection, "copied", options)
        return Table(connection, "the table", None, options, orders)
    except (duckdb.Error, OSError) as error:
        name = source if isinstance(source, str | os.PathLike) else "the table"
        problem = getattr(error, "strerror", None) or sql.reason(error)
        cure = "; drop or convert the column of that type" if "type" in problem.lower() else ""
        raise ScatterworldError(f"cannot read {name}: {problem}{cure}") from None


def _load_file(path: Path, options: Reading) -> Table:
    require_file(path)
    with path.open("rb") as file:
        parquet = file.read(4) == b"PAR1"
    source, connection = path.resolve(), sql.connect()
    if not parquet:
        if path.suffix.lower() == ".parquet":
            raise ScatterworldError(f"{path} does not start as Parquet does; it is damaged or misnamed")
        read_delimited(connection, path, options)
        return Table(connection, path.name, source, options, {})
    location = sql.path_literal(source)
    _create_view(connection, f"read_parquet({location}, hive_partitioning = false)", options)
    stored = connection.execute(
        f"SELECT value FROM parquet_kv_metadata({location}) WHERE key = '{ORDERS_KEY}'"
    ).fetchall()
    try:
        orders = TypeAdapter(Orders).validate_json(stored[0][0]) if stored else {}
    except ValidationError:
        orders = {}
    return Table(connection, path.name, source, options, orders, streamed=True)


def _create_view(connection: sql.Connection, rows: str, options: Reading) -> None:
    """Show rows as `sql.TABLE`, less the `missing` values. Text that is then all numbers becomes them."""
    if unfit := [
        spec.flag for spec in options.specs() if spec.name != "missing" and spec.name in options.given()
    ]:
        raise ScatterworldError(f"{unfit[0]} concerns only text files; drop it")
    words = ", ".join(sql.literal(word.strip().lower()) for word in options.missing)
    numbers = ", ".join(f"TRY_CAST({sql.literal(word)} AS DOUBLE)" for word in options.missing)
    changed = []
    for name, kind, *_ in connection.execute(f"DESCRIBE FROM {rows}").fetchall() if words else ():
        cell = sql.identifier(name)
        if is_number(kind):
            changed.append(f"CASE WHEN {cell}::DOUBLE IN ({numbers}) THEN NULL ELSE {cell} END AS {cell}")
            continue
        absent = f"lower(trim({cell}::VARCHAR)) IN ({words})"
        kept = f"CASE WHEN {absent} THEN NULL ELSE {cell} END"
        spoilt = f"SELECT bool_or({absent}) AND count({kept}) = count(TRY_CAST({kept} AS DOUBLE)) FROM {rows}"
        numeric = kind == "VARCHAR" and connection.execute(spoilt).fetchall()[0][0]
        changed.append(f"({kept}){'::DOUBLE' if numeric else ''} AS {cell}")
    connection.execute(f"CREATE VIEW {sql.TABLE} AS SELECT {', '.join(changed) or '*'} FROM {rows}")
