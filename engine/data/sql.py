"""The embedded database: connections, and writing names, text and paths in its SQL."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection
TABLE = "data"
"""The name that the table has in SQL."""


def connect(spill: Path | None = None, **settings: str) -> Connection:
    """A private in-memory database that downloads nothing and sees no Python variables."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": str(spill or ""),
            **settings,
        }
    )
    connection.execute("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")
    connection.execute("SET GLOBAL parquet_metadata_cache = true")
    return connection


@cache
def shared() -> Connection:
    """The connection for inspecting files. It runs no SQL that users wrote; take a cursor for each thread."""
    connection = connect()
    connection.execute("SET GLOBAL parquet_metadata_cache = false; SET enable_external_file_cache = false")
    return connection


def seal(connection: Connection, readable: Sequence[Path]) -> None:
    """Cut a connection off from every file but the `readable` ones, and lock its settings."""
    paths = ", ".join(f"{literal(str(path))}, {path_literal(path)}" for path in readable)
    connection.execute(f"SET allowed_paths = [{paths}]; SET enable_external_file_cache = false")
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def short_identifier(name: str) -> str:
    """A column's name as a person would write it in SQL: in quotes only if it may need them."""
    plain = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and name.lower() not in _reserved_words()
    return name if plain else identifier(name)


@cache
def _reserved_words() -> frozenset[str]:
    query = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'"
    with shared().cursor() as cursor:
        return frozenset(word for (word,) in cursor.execute(query).fetchall())


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def in_list(value: str, listed: Sequence[str]) -> str:
    """SQL for `value IN (listed)`.

    DuckDB makes a join of a real IN, and of list_contains. That shuffles the rows, even in a query that does
    not use its answer.
    """
    return f"CASE WHEN {value} NOTNULL THEN list_position([{', '.join(listed)}], {value}) NOTNULL END"


def path_literal(path: Path) -> str:
    """A path for DuckDB's readers, which would otherwise take `*`, `?` and `[` for a pattern."""
    return literal(re.sub(r"([*?\[])", r"[\1]", str(path)))


def parquet(path: Path) -> str:
    """SQL that reads one Parquet file, without making columns of folders called `key=value`."""
    return f"read_parquet({path_literal(path)}, hive_partitioning = false)"


def reason(error: Exception) -> str:
    """The first line of a DuckDB error, without its class."""
    return re.sub(r"^[\w ]+ Error: ", "", str(error).strip().partition("\n")[0])
