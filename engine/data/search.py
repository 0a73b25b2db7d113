"""Finding a value in any column: text as a part of a cell, and numbers and dates by value."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.cell_text import ROUNDED_DIGITS, significant_digits
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.sql_columns import is_number
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.vectors import MOST_COMPONENTS

_CELLS_AT_ONCE = 20_000_000
"""About how many cells one query tests. A search can be stopped between queries."""
_NUMBER = re.compile(r"[-+]?([0-9]{1,3}(,[0-9]{3})+|[0-9]*)(\.[0-9]*)?(e[-+]?[0-9]{1,3})?", re.IGNORECASE)
_DATE = re.compile(r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?)(?:[ T](\d\d?)(?::(\d\d)(?::(\d\d)(\.\d+)?)?)?)?)?")


@dataclass(frozen=True, eq=False)
class Matches:
    """The cells of a table that have a value.

    rows: whether each row has such a cell.
    conditions: for each column that could have one, SQL that is true where it does.
    bits: for each column that has one, a bit for each row, as `np.packbits` gives them.
    """

    rows: Mask
    conditions: dict[str, str]
    bits: dict[str, Array]

    def holds(self, name: str, row: int) -> bool:
        """Whether a cell matches."""
        return name in self.bits and bool(self.bits[name][row >> 3] & 128 >> (row & 7))

    def counts(self, among: Mask) -> dict[str, int]:
        """How many of some rows match in each column that has any, with the most first."""
        packed = np.packbits(among)
        counts = {name: int(np.count_nonzero(np.unpackbits(own & packed))) for name, own in self.bits.items()}
        return {name: counts[name] for name in sorted(counts, key=lambda name: -counts[name]) if counts[name]}


def find_value(table: Table, text: str, checkpoint: Callable[[], None] = lambda: None) -> Matches:
    """Search every listed column but long vectors.

    `checkpoint` is called between queries, and may raise to stop the search.
    """
    vectors = table.vectors  # in which a few digits are found in every row
    searched = [name for name in table.names if vectors.get(name, 0) <= MOST_COMPONENTS]
    conditions = {name: own for name in searched if (own := _condition(table, name, text.strip()))}
    rows, bits = np.zeros(len(table), bool), {}
    size = min(max(_CELLS_AT_ONCE // max(len(table), 1), 1), 100)
    names = list(conditions)
    for batch in (names[start : start + size] for start in range(0, len(names), size)):
        checkpoint()
        select = ", ".join(f"({conditions[name]}) IS TRUE AS c{i}" for i, name in enumerate(batch))
        for name, found in zip(batch, table.query(select), strict=True):
            if found.any():
                rows |= found
                bits[name] = np.packbits(found)
    return Matches(rows, conditions, bits)


def _condition(table: Table, name: str, text: str) -> str | None:
    """SQL for whether a column's cell has the value, or None if no cell of its type could."""
    cell, sql_type = identifier(name), table.types[name]
    if is_number(sql_type):
        return _number_condition(cell, sql_type, text)
    if table.kind(name) != "date":
        return f"contains(lower({cell}::VARCHAR), lower({literal(text)}))"
    if (span := _period(text)) is None:
        return None
    return f"{cell} >= TIMESTAMP '{span[0]}' AND {cell} < TIMESTAMP '{span[1]}'"


def _number_condition(cell: str, sql_type: str, text: str) -> str | None:
    """A fraction typed to as many digits as a rounded cell shows finds all the numbers that round to it."""
    if not _NUMBER.fullmatch(text):
        return None
    try:
        number = Decimal(text.replace(",", ""))
    except ArithmeticError:
        return None
    if not math.isfinite(number):
        return None
    if "INT" in sql_type:  # compared as whole numbers, since a double would confuse long identifiers
        return f"{cell} = {int(number)}" if number == int(number) and abs(number) < 2**127 else None
    if "." in text and significant_digits(text) >= ROUNDED_DIGITS:
        half = Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)
        ends = (f"TRY_CAST('{end}' AS {_floating(sql_type)})" for end in (number - half, number + half))
        return f"{cell} BETWEEN {' AND '.join(ends)}"
    return f"{cell} = TRY_CAST('{number}' AS {_floating(sql_type)})"


def _floating(sql_type: str) -> str:
    """The type in which a column is compared with a fraction. The FLOAT 0.1 is not the DOUBLE 0.1."""
    return "FLOAT" if sql_type == "FLOAT" else "DOUBLE"


def _period(text: str) -> tuple[datetime, datetime] | None:
    """The start and the end of the month, day, hour, minute or second that a date in ISO form names."""
    if (found := _DATE.fullmatch(text)) is None:
        return None
    parts = [int(part) for part in found.groups()[:6] if part is not None]
    year, month, day, hour, minute, second = (*parts, *(1, 0, 0, 0)[len(parts) - 2 :])
    try:
        start = datetime(year, month, day, hour, minute, second) + timedelta(seconds=float(found[7] or 0))
        if len(parts) == 2:
            return start, datetime(year + month // 12, month % 12 + 1, 1)
        seconds = 10.0 ** -min(len(found[7]) - 1, 6) if found[7] else (86400, 3600, 60, 1)[len(parts) - 3]
        return start, start + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
