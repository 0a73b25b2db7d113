"""Writing a table's rows as Parquet or CSV."""

import json
from pathlib import Path

import duckdb

from scatterworld.engine.data import sql

Orders = dict[str, tuple[str, ...]]
"""For each column whose categories have an order of their own, their names in that order."""
ORDERS_KEY = "scatterworld.orders"
"""The metadata key under which exported Parquet keeps `Orders`, as JSON."""
_FORMULA = r"\s*[=+@\t\r-].*"
"""Text that a spreadsheet may run as a formula."""
_HARMLESS = r"[+-]?[\d.,]*([eE][+-]?\d+)?%?|-+"
"""Signed numbers and dashes, which match `_FORMULA` but do nothing."""


def write_rows(writer: sql.Connection, rows: str, path: Path, parquet: bool, orders: Orders) -> None:
    """Write `rows`, which is SQL for a FROM clause, as Parquet or else as CSV.

    In CSV, a name or a cell that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    form = "FORMAT parquet" if parquet else "FORMAT csv, HEADER"
    select = "*"
    if parquet and orders:
        form += f", KV_METADATA {{'{ORDERS_KEY}': {sql.literal(json.dumps(orders))}}}"
    if not parquet:
        relation = writer.sql(f"FROM {rows}")
        names = writer.execute(f"SELECT {_defused('unnest')} FROM unnest(?)", [relation.columns]).fetchall()
        cells = (
            _defused(f"{sql.identifier(name)}::VARCHAR")
            if kind.id in ("varchar", "enum", "blob")
            else sql.identifier(name)
            for name, kind in zip(relation.columns, relation.types, strict=True)
        )
        select = ", ".join(
            f"{cell} AS {sql.identifier(name)}" for cell, (name,) in zip(cells, names, strict=True)
        )
    try:
        writer.execute(
            f"COPY (SELECT {select} FROM {rows}) TO {sql.literal(str(path))} ({form}, USE_TMP_FILE false)"
        )
    except duckdb.IOException as error:
        raise OSError(sql.reason(error).rpartition(": ")[2]) from None


def _defused(text: str) -> str:
    """SQL for the expression `text`, with an apostrophe in front if it looks like a formula."""
    risky = f"regexp_full_match({text}, '(?s){_FORMULA}') AND NOT regexp_full_match({text}, '{_HARMLESS}')"
    return f"CASE WHEN {risky} THEN '''' || {text} ELSE {text} END"
