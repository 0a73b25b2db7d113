"""Between DuckDB and `Column`: the kind of each SQL type, and fetching query results as arrays."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.column import Column, ColumnKind
from scatterworld.engine.data.limits import MOST_CATEGORIES, check_categories
from scatterworld.engine.data.sql import Connection, identifier

_NUMBER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\)|BIGNUM")
_DATE = re.compile(r"DATE|TIMESTAMP[A-Z_ ]*")


def is_number(sql_type: str) -> bool:
    return _NUMBER.fullmatch(sql_type) is not None


class ArrowStream:
    """Shows only the Arrow stream of a table, so that DuckDB reads it without needing pyarrow."""

    def __init__(self, table: Any) -> None:
        self._table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        return self._table.__arrow_c_stream__(requested_schema)


def fetch_column(cursor: Connection, query: str) -> Array:
    """The only column of a query's result."""
    (values,) = cursor.sql(query).fetchnumpy().values()
    array: Array = np.asanyarray(values)
    return array


def column_kind(sql_type: str) -> ColumnKind:
    """The kind of column that a DuckDB type gives. A duration is a number of seconds."""
    if is_number(sql_type) or sql_type == "INTERVAL":
        return "number"
    return "date" if _DATE.fullmatch(sql_type) else "category"


def number_sql(name: str, sql_type: str) -> str | None:
    """SQL for a column's values as doubles, with NULL where they are not finite, or None for categories.

    Dates become seconds since 1970.
    """
    if column_kind(sql_type) == "category":
        return None
    number = f"{identifier(name)}::DOUBLE" if is_number(sql_type) else f"epoch({identifier(name)})"
    return number if "INT" in sql_type else f"CASE WHEN isfinite({number}) THEN {number} END"


def fetch_categories(
    cursor: Connection, name: str, rows: str, in_order: Callable[[list[str]], list[str]]
) -> Column:
    """Fetch a column as categories: those that occur in `rows`, which is SQL for a FROM clause.

    `in_order` sorts their names. DuckDB codes the cells through an ENUM, so that no Python string is made for
    each row.
    """
    cell = identifier(name)
    distinct = f"SELECT DISTINCT {cell}::VARCHAR FROM {rows} WHERE {cell} NOTNULL LIMIT {MOST_CATEGORIES + 1}"
    check_categories(name, cursor.execute(f"CREATE TEMP TABLE names AS {distinct}").fetchall()[0][0])
    cursor.execute("CREATE TEMP TYPE category AS ENUM (FROM names ORDER BY ALL)")
    names: list[str] = fetch_column(cursor, "FROM names ORDER BY ALL").tolist()
    places = {each: place for place, each in enumerate(in_order(names))}
    code = f"enum_code({cell}::VARCHAR::category)::BIGINT" if names else "NULL"
    codes = fetch_column(cursor, f"SELECT coalesce({code}, {len(names)}) FROM {rows}")
    values = np.array([*map(places.get, names), np.nan])[codes]
    values.flags.writeable = False
    return Column(name, "category", values, tuple(places))
