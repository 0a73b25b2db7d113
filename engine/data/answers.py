"""The queries that give an expression's answer for each row, in the order of the rows.

A sandbox's process runs these too, so this module imports little.
"""

import json
from typing import NamedTuple

import duckdb

from scatterworld.engine.data.expressions import walk
from scatterworld.engine.data.sql import TABLE, Connection

_ROW = "scatterworld_row"
_ORDERLY_STEPS = {
    "PROJECTION",
    "SEQ_SCAN",
    "READ_PARQUET",
    "POSITIONAL_SCAN",
    "POSITIONAL_JOIN",
    "PANDAS_SCAN",
}
_NOT_ONE_EACH = "it does not give one answer for each row"


class AnswerQuery(NamedTuple):
    """A query whose last column is `answer`, of the type `sql_type`.

    numbered: whether its rows come in any order, with their numbers in the first column.
    """

    sql: str
    sql_type: str
    numbered: bool


def answer_query(cursor: Connection, text: str) -> AnswerQuery:
    """The query for an expression that `parse` has checked."""
    answer = f"(\n{text}\n) AS answer"
    query = f"SELECT {answer} FROM {TABLE}"
    if numbered := not _keeps_order(cursor, query):  # numbering the rows takes five to ten times as long
        rows = f"(SELECT *, row_number() OVER () - 1 AS {_ROW} FROM {TABLE})"
        query = f"SELECT {_ROW}, {answer} FROM {rows} AS {TABLE}"
    types = cursor.sql(query).types
    if len(types) != 1 + numbered:
        raise duckdb.InvalidInputException(_NOT_ONE_EACH)
    return AnswerQuery(query, str(types[-1]), numbered)


def store_answers(cursor: Connection, text: str, target: str, length: int) -> str:
    """Make the table `target`, with an `answer` for each of `length` rows. Gives that column's type."""
    query = answer_query(cursor, text)
    value, rows = _stored_value(query.sql_type), f"({query.sql})"
    if query.numbered:
        cursor.execute(f"CREATE TEMP TABLE unordered AS {query.sql}")
        counts = cursor.execute(f"SELECT count(*), count(DISTINCT {_ROW}) FROM unordered").fetchall()[0]
        if counts != (length, length):
            raise duckdb.InvalidInputException(_NOT_ONE_EACH)
        rows = f"unordered ORDER BY {_ROW}"
    cursor.execute(f"CREATE TABLE {target} AS SELECT {value} AS answer FROM {rows}")
    return str(cursor.sql(f"FROM {target}").types[0])


def _stored_value(sql_type: str) -> str:
    """SQL for `answer` as a column keeps it: in a type that any file can hold, and missing if not finite."""
    if sql_type in ("DOUBLE", "FLOAT") or (sql_type.startswith("DECIMAL") and sql_type.endswith(")")):
        return "CASE WHEN isfinite(answer::DOUBLE) THEN answer::DOUBLE END"
    if sql_type.startswith("ENUM") and sql_type.endswith(")"):
        return "answer::VARCHAR"
    plainer = {"TIMESTAMP WITH TIME ZONE": "TIMESTAMP", "HUGEINT": "DOUBLE", '"NULL"': "DOUBLE"}
    return f"answer::{plainer[sql_type]}" if sql_type in plainer else "answer"


def _keeps_order(cursor: Connection, query: str) -> bool:
    """Whether a query's plan only scans and computes, so that its rows stay in order.

    The SQL alone does not tell: DuckDB turns a long IN list into a join, for example.
    """
    plan = json.loads(cursor.execute(f"EXPLAIN (FORMAT JSON) {query}").fetchall()[0][1])
    return {node["name"].strip() for node in walk(plan) if "children" in node} <= _ORDERLY_STEPS
