"""Writing rows as Parquet or CSV."""

import json
from pathlib import Path

import duckdb

from scatterworld.engine.data import sql

Orders = dict[str, tuple[str, ...]]
"""For columns whose categories have an order of their own, their names in it."""
ORDERS_KEY = "scatterworld.orders"
"""The key under which exported Parquet keeps them, as JSON."""
_FORMULA = r"\s*[=+@\t\r-].*"
_HARMLESS = r"[+-]?[\d.,]*([eE][+-]?\d+)?%?|-+"


def write_rows(writer: sql.Connection, rows: str, path: Path, parquet: bool, orders: Orders) -> None:
    """In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front."""
    form, select = "FORMAT parquet" if parquet else "FORMAT csv, HEADER", "*"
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
    risky = f"regexp_full_match({text}, '(?s){_FORMULA}') AND NOT regexp_full_match({text}, '{_HARMLESS}')"
    return f"CASE WHEN {risky} THEN '''' || {text} ELSE {text} END"
