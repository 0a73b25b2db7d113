"""Cells as a person reads them, fetched for just the rows and columns that are wanted."""

import re
from collections.abc import Sequence

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.column import ColumnKind
from scatterworld.engine.data.limits import LONGEST_CELL
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.sql_columns import column_kind
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.vectors import brief_vector

ROUNDED_DIGITS = 6
_MOST_DIGITS = 12
"""A fraction with more significant digits than this is the result of arithmetic, and is shown rounded."""
_NEAR_ROWS = 2048
"""Rows within so many of each other are read as one run, which needs no pass over the table."""
_LONGEST = 500
"""The most characters that are fetched of a cell that is not a vector."""


def fetch_cells(table: Table, rows: Ints, names: Sequence[str]) -> dict[str, list[str | None]]:
    """For each named column, the cells of some rows in their given order: in full, or None if missing."""
    cells: dict[str, list[str | None]] = {}
    for name in names:
        if (column := table.derived.get(name)) is not None:
            cells[name] = [None if np.isnan(value) else column.text(value) for value in column.values[rows]]
    stored = [name for name in names if name not in cells]
    if not (stored and len(rows)):
        return {name: cells.get(name, []) for name in names}
    longest = {name: LONGEST_CELL if name in table.origin.vectors else _LONGEST for name in stored}
    select = ", ".join(f"left({identifier(n)}::VARCHAR, {longest[n]}) AS c{i}" for i, n in enumerate(stored))
    first, span = int(rows.min()), int(np.ptp(rows)) + 1
    if span <= _NEAR_ROWS:
        arrays, places = table.query(select, None, f"LIMIT {span} OFFSET {first}"), rows - first
    else:
        wanted = np.zeros(len(table), bool)
        wanted[rows] = True
        arrays, places = table.query(select, wanted), np.unique(rows, return_inverse=True)[1]
    for name, array in zip(stored, arrays, strict=True):
        cells[name] = array[places].tolist()  # a masked array gives None where it is masked
        if table.types[name] in ("FLOAT", "DOUBLE"):
            cells[name] = [None if cell in ("nan", "-nan") else cell for cell in cells[name]]
    return {name: cells[name] for name in names}


def shown_cell(table: Table, name: str, cell: str) -> str:
    """A column's cell as it is shown: `readable`, or in brief if it is a vector."""
    if name in table.origin.vectors and cell.startswith("["):
        return brief_vector(cell)
    return readable(cell, column_kind(table.types[name]))


def readable(cell: str, kind: ColumnKind) -> str:
    """A cell without the noise of its storage, such as a whole number's ".0" or the time at midnight."""
    if kind == "date":
        return cell.removesuffix("+00").removesuffix(" 00:00:00")
    if kind != "number" or not re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell):
        return cell
    if cell.endswith(".0") or significant_digits(cell) <= _MOST_DIGITS:
        return cell.removesuffix(".0")
    number = float(cell)
    large = 10 ** (ROUNDED_DIGITS - 2) <= abs(number) < 1e15  # it keeps all the digits before its point
    return f"{number:.2f}" if large else f"{number:#.{ROUNDED_DIGITS}g}"


def significant_digits(number: str) -> int:
    return len(re.sub(r"\D", "", number.lower().partition("e")[0]).lstrip("0"))
