"""Writing a table's rows as Parquet or CSV."""

import json
import re
from collections.abc import Collection
from pathlib import Path

import duckdb

from scatterworld.engine.data import sql
from scatterworld.engine.data.metadata import TableMetadata

Orders = dict[str, tuple[str, ...]]
"""For each column whose categories have an order of their own, their names in that order."""
ORDERS_KEY = "scatterworld.orders"
"""The metadata key under which exported Parquet keeps `Orders`, as JSON."""
METADATA_KEY = "scatterworld.metadata"
"""The metadata key under which exported Parquet keeps its `TableMetadata`, as JSON."""
_FORMULA = r"\s*[=+@\t\r-].*"
"""Text that a spreadsheet may run as a formula."""
_HARMLESS = r"[+-]?[\d.,]*([eE][+-]?\d+)?%?|-+"
"""Signed numbers and dashes, which match `_FORMULA` but do nothing."""


def write_rows(
    writer: sql.Connection,
    rows: str,
    path: Path,
    parquet: bool,
    orders: Orders,
    metadata: TableMetadata | None = None,
) -> None:
    """Write `rows`, which is SQL for a FROM clause, as Parquet or else as CSV.

    In CSV, a name or a cell that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    form = "FORMAT parquet" if parquet else "FORMAT csv, HEADER"
    select = "*"
    relation = writer.sql(f"FROM {rows}")
    kept: dict[str, object] = {ORDERS_KEY: orders} if orders else {}
    if metadata and (metadata := metadata_of(relation.columns, metadata)) != TableMetadata():
        kept[METADATA_KEY] = metadata.stored
    if parquet and kept:
        pairs = ", ".join(f"'{key}': {sql.literal(json.dumps(value))}" for key, value in kept.items())
        form += f", KV_METADATA {{{pairs}}}"
    if parquet and any(re.match(r"GEOMETRY\('(?!\{|OGC:CRS84)", str(kind)) for kind in relation.types):
        form += ", GEOPARQUET_VERSION 'NONE'"  # GeoParquet cannot name a CRS by a code, but Parquet can
    if not parquet:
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


def metadata_of(names: Collection[str], metadata: TableMetadata) -> TableMetadata:
    """What some metadata says of the named columns."""
    present = set(names)
    return TableMetadata(
        {name: unit for name, unit in metadata.units.items() if name in present},
        {name: meaning for name, meaning in metadata.meanings.items() if name in present},
        metadata.up,
        tuple(name for name in metadata.unlisted if name in present),
    )


def _defused(text: str) -> str:
    """SQL for the expression `text`, with an apostrophe in front if it looks like a formula."""
    risky = f"regexp_full_match({text}, '(?s){_FORMULA}') AND NOT regexp_full_match({text}, '{_HARMLESS}')"
    return f"CASE WHEN {risky} THEN '''' || {text} ELSE {text} END"
