"""Evaluating the SQL conditions that users and world files supply, safely.

There are two guards. A condition must parse as one expression that names no table but the user's own. And the
connection that it runs on is sealed (`sql.seal`), so it can reach no file but the table's.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.sql import TABLE, Connection, literal, reason, shared
from scatterworld.engine.errors import ScatterworldError, suggestion

_ROW = "scatterworld_row"


def _checked_query(connection: Connection, condition: str) -> str:
    """The query that gives each row's number and its answer. A condition that does more is refused.

    The numbers are needed because a subquery or a window in the condition reorders the rows.
    """
    numbered = f"(SELECT *, row_number() OVER () - 1 AS {_ROW} FROM {TABLE}) AS {TABLE}"
    # The line breaks keep a trailing SQL comment from swallowing the bracket.
    query = f"SELECT {_ROW}, (\n{condition}\n) AS answer FROM {numbered}"
    parsed = json.loads(connection.execute(f"SELECT json_serialize_sql({literal(query)})").fetchall()[0][0])
    if parsed.get("error"):
        problem = parsed.get("error_message", "it cannot be parsed")
        if re.search(r'"(\)|AS)"$', problem):  # the parser stumbled on our own text, after the condition
            problem = "it ends too soon, or a bracket is not closed"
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


def _keeps_order(connection: Connection, query: str) -> bool:
    """Whether a query's plan only scans and computes, so that its rows stay in order.

    The SQL alone does not tell: DuckDB turns a long IN list into a join, for example.
    """
    plan = json.loads(connection.execute(f"EXPLAIN (FORMAT JSON) {query}").fetchall()[0][1])
    steps = {node["name"].strip() for node in _walk(plan) if "children" in node}
    return steps <= {"PROJECTION", "SEQ_SCAN", "READ_PARQUET"}


def is_rowwise(condition: str) -> bool:
    """Whether a valid condition judges each row by that row alone."""
    with shared().cursor() as cursor:
        query = literal(f"SELECT (\n{condition}\n)")
        parsed = json.loads(cursor.execute(f"SELECT json_serialize_sql({query})").fetchall()[0][0])
    return not any(node.get("class") in ("WINDOW", "SUBQUERY") for node in _walk(parsed))


def _walk(tree: Any) -> Iterator[dict[str, Any]]:
    """Every object in a tree of parsed JSON."""
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _walk(branch)


def evaluate_condition(cursor: Connection, condition: str, names: Iterable[str], length: int) -> Mask:
    """The mask of the rows that meet a condition. A row for which it is NULL does not.

    `length` is the table's number of rows. `names` are its columns, to suggest one after a misspelling.
    """
    try:
        query = _checked_query(cursor, condition)
        if str(cursor.sql(query).types[-1]) != "BOOLEAN":
            raise ScatterworldError(f'"{condition}" is not true or false; compare it with something')
        plain = f"SELECT (\n{condition}\n) FROM {TABLE}"
        if _keeps_order(cursor, plain):  # numbering the rows would take five to ten times as long
            rows, answers = None, list(cursor.execute(plain).fetchnumpy().values())
        else:
            rows, *answers = cursor.execute(query).fetchnumpy().values()
    except duckdb.Error as error:
        problem = reason(error)
        if "GROUP BY" in problem:
            problem = "it must give an answer for each row; write avg(a) as avg(a) OVER ()"
        elif unknown := re.search(r'Referenced column "(.*)" (was )?not found', problem):
            problem = f"there is no column '{unknown[1]}': {suggestion(unknown[1], names)}"
            problem += " (text goes in 'single quotes')"
        raise ScatterworldError(f'cannot evaluate "{condition}": {problem}') from None
    if len(answers) != 1 or len(answers[0]) != length:
        raise ScatterworldError(f'"{condition}" does not give one answer for each row')
    mask = np.zeros(length, bool)
    mask[slice(None) if rows is None else np.asarray(rows)] = np.ma.filled(answers[0], False)
    return mask
