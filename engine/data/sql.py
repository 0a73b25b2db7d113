"""The embedded database, and the fence around SQL that users and world files supply.

Two fences stand: a condition must parse as one expression that names no table but the user's own, and
the connection it runs on cannot reach any file but the table's own.
"""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from scatterworld.engine.errors import ScatterworldError

Connection = duckdb.DuckDBPyConnection
TABLE = "data"
"""The name that the table has in SQL."""


_ROW = "scatterworld_row"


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
    """For looking at files. It runs no SQL that users wrote, and each thread takes its own cursor."""
    connection = connect()
    connection.execute("SET GLOBAL parquet_metadata_cache = false; SET enable_external_file_cache = false")
    return connection


def seal(connection: Connection, readable: Sequence[Path]) -> None:
    """Cut the connection off from every file but some, for good."""
    paths = ", ".join(f"{literal(str(path))}, {path_literal(path)}" for path in readable)
    connection.execute(f"SET allowed_paths = [{paths}]; SET enable_external_file_cache = false")
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def among(value: str, listed: Sequence[str]) -> str:
    """Like `IN`, of which DuckDB makes a join that runs even for queries that do not use its answer."""
    return f"list_contains([{', '.join(listed)}], {value})"


def path_literal(path: Path) -> str:
    """A path for DuckDB's readers, which would otherwise take `*`, `?` and `[` for a pattern."""
    return literal(re.sub(r"([*?\[])", r"[\1]", str(path)))


def parquet(path: Path) -> str:
    return f"read_parquet({path_literal(path)}, hive_partitioning = false)"


def reason(error: Exception) -> str:
    """The first line of a DuckDB error, without its class."""
    return re.sub(r"^[\w ]+ Error: ", "", str(error).strip().partition("\n")[0])


def condition_query(connection: Connection, condition: str) -> str:
    """The query that gives each row's number and its answer, once `condition` is known to do nothing else.

    The numbers are needed because a subquery or a window in the condition reorders the rows.
    """
    numbered = f"(SELECT *, row_number() OVER () - 1 AS {_ROW} FROM {TABLE}) AS {TABLE}"
    query = f"SELECT {_ROW}, (\n{condition}\n) AS answer FROM {numbered}"
    parsed = json.loads(connection.execute(f"SELECT json_serialize_sql({literal(query)})").fetchall()[0][0])
    if parsed.get("error"):
        problem = parsed.get("error_message", "it cannot be parsed")
        problem = (
            "it ends too soon, or a bracket is not closed" if re.search(r'"(\)|AS)"$', problem) else problem
        )
        raise ScatterworldError(f'"{condition}" is not a condition such as "Slope > 20": {problem}')
    nodes = [statement["node"] for statement in parsed["statements"]]
    if len(nodes) != 1 or len(nodes[0].get("select_list", ())) != 2:
        raise ScatterworldError(f'"{condition}" is not a single condition; join its parts with AND or OR')
    for node in _walk(nodes):
        if node.get("type") in ("TABLE_FUNCTION", "SHOW_REF") or (
            node.get("type") == "BASE_TABLE" and node.get("table_name", "").lower() != TABLE
        ):
            raise ScatterworldError(
                f'"{condition}" reaches outside the table; a condition may use only its own columns'
                f" (in a subquery, the table is called {TABLE})"
            )
    return query


def is_rowwise(condition: str) -> bool:
    """Whether a valid condition judges each row by that row alone."""
    with shared().cursor() as cursor:
        query = literal(f"SELECT (\n{condition}\n)")
        parsed = json.loads(cursor.execute(f"SELECT json_serialize_sql({query})").fetchall()[0][0])
    return not any(node.get("class") in ("WINDOW", "SUBQUERY") for node in _walk(parsed))


def _walk(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _walk(branch)
