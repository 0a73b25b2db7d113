"""Reading a table of an SQLite or DuckDB database."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import cast

from scatterworld.engine.data import sql
from scatterworld.engine.data.readers.job import (
    CleanCsv,
    ConversionJob,
    ConvertedTable,
    choose_table,
)
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.data.readers.workbook import cell_text
from scatterworld.engine.errors import ScatterworldError

_MEMORY = "1GB"


def read_sqlite(path: Path, job: ConversionJob) -> CleanCsv:
    """Read a table or view of an SQLite database.

    SQLite lets any cell hold any type, and keeps dates as text, so its columns are typed as a text file's
    are.
    """
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            listing = (
                "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT"
                " LIKE 'sqlite_%'"
            )
            sizes = {
                name: database.execute(f"SELECT count(*) FROM {sql.identifier(name)}").fetchone()[0]
                if kind == "table"
                else -1
                for name, kind in database.execute(listing).fetchall()
            }
            rows = database.execute(f"SELECT * FROM {sql.identifier(choose_table(sizes, 'table', job))}")
            header = [column[0] for column in rows.description]
            return write_csv((list(map(cell_text, row)) for row in rows), header, job)
    except sqlite3.Error as error:
        raise ScatterworldError(f"cannot read {job.name}: {error}") from None


def read_duckdb(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read a table or view of a DuckDB database. A view runs on a connection that reaches no other file."""
    (folder := job.scratch("")).mkdir()
    with closing(sql.connect(spill=folder, memory_limit=_MEMORY)) as connection:
        return _read_sealed(path, replace(job, connection=connection, folder=folder))


def _read_sealed(path: Path, job: ConversionJob) -> ConvertedTable:
    connection = job.connection
    connection.execute(f"ATTACH {sql.literal(str(path))} AS source (READ_ONLY, TYPE duckdb)")
    connection.execute(
        f"SET allowed_directories = [{sql.literal(str(job.folder))}]; SET enable_external_access = false"
    )
    listing = " UNION ALL ".join(
        f"SELECT schema_name, {kind}_name, {size} FROM duckdb_{kind}s() WHERE database_name = 'source'"
        " AND NOT internal"
        for kind, size in (("table", "estimated_size"), ("view", -1))
    )
    found = {
        f"{schema}.{name}".removeprefix("main."): (schema, name, size)
        for schema, name, size in connection.execute(listing).fetchall()
    }
    schema, name, _ = found[choose_table({key: size for key, (_, _, size) in found.items()}, "table", job)]
    rows = connection.sql(f"FROM source.{sql.identifier(schema)}.{sql.identifier(name)}")
    orders = {
        column: tuple(cast(list[str], kind.children[0][1]))
        for column, kind in zip(rows.columns, rows.types, strict=True)
        if kind.id == "enum"
    }
    return ConvertedTable(job.store(rows.sql_query()), orders=orders)
