"""Vectors: columns whose cells are lists of numbers, as a type of the source or as text such as "[1, 2]"."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.arrow_numbers import stream_numbers
from scatterworld.engine.data.sql import TABLE, Connection, identifier
from scatterworld.engine.data.sql_columns import is_number

MOST_COMPONENTS = 4
"""A vector of at most so many numbers also gets a column for each, and is shown whole."""
_PIECE_NUMBERS = 1 << 22
"""About how many numbers a piece has."""
_NUMBER = r'"?[-+]?(\d+\.?\d*(e[-+]?\d+)?|\.\d+(e[-+]?\d+)?|nan|null|inf(inity)?)"?'
VECTOR_TEXT = re.compile(rf"\[\s*{_NUMBER}([,\s]+{_NUMBER})*+[,\s]*(\]|[^\]]{{0,25}}$)", re.IGNORECASE)
"""A vector as JSON, Python or NumPy write it, or the start of a long one."""


def item_type(sql_type: str) -> str | None:
    """The type of the numbers in a list or an array, or None for any other SQL type."""
    found = re.fullmatch(r"(.*)\[\d*\]", sql_type)
    return found[1] if found and is_number(found[1]) else None


def list_sql(name: str, sql_type: str) -> str:
    """SQL for a vector column as lists of FLOAT or DOUBLE. Text that is no such list gives NULL."""
    cell = identifier(name)
    if sql_type != "VARCHAR":
        return f"{cell}::{'FLOAT' if item_type(sql_type) == 'FLOAT' else 'DOUBLE'}[]"
    with_commas = rf"regexp_replace({cell}, '([\w.])\s+([-+\w.])', '\1,\2', 'g')"
    twice = (
        rf"regexp_replace({with_commas}, '([\w.])\s+([-+\w.])', '\1,\2', 'g')"  # matches overlap in "1 2 3"
    )
    return f"TRY_CAST(CASE WHEN contains({cell}, ',') THEN {cell} ELSE {twice} END AS DOUBLE[])"


def fetch_vectors(
    cursor: Connection, name: str, sql_type: str, length: int, rows: Mask | None
) -> Iterator[Array]:
    """The pieces that `Table.vector_pieces` gives."""
    single = item_type(sql_type) == "FLOAT"
    item = "FLOAT" if single else "DOUBLE"
    fitting = f"CASE WHEN len(v) = {length} THEN v ELSE list_resize([]::{item}[], {length}) END"
    items = f"SELECT unnest({fitting}) AS x FROM (SELECT {list_sql(name, sql_type)} AS v FROM {TABLE})"
    relation = cursor.sql(f"SELECT coalesce(x, 'nan'::{item}) FROM ({items})")
    start = 0
    for piece in _as_rows(stream_numbers(relation, np.float32 if single else np.float64), length):
        wanted = None if rows is None else rows[start : start + len(piece)]
        start += len(piece)
        if wanted is None or wanted.all():
            yield piece
        elif wanted.any():
            yield piece[wanted]


def _as_rows(batches: Iterable[Array], length: int) -> Iterator[Array]:
    """A stream of numbers as arrays of whole rows."""
    waiting: list[Array] = []
    for batch in batches:
        waiting.append(batch)
        if (count := sum(map(len, waiting))) >= max(_PIECE_NUMBERS, length):
            numbers, whole = np.concatenate(waiting), count - count % length
            waiting = [numbers[whole:].copy()]
            yield numbers[:whole].reshape(-1, length)
    if sum(map(len, waiting)):
        yield np.concatenate(waiting).reshape(-1, length)


def brief_vector(cell: str) -> str:
    """A vector's text with few digits and, if it is long, just its first numbers and its length."""
    items = re.findall(r'[^\[\],\s"]+', cell)
    long = len(items) > MOST_COMPONENTS
    shown = [_rounded(item, 3 if long else 6) for item in items[: 3 if long else None]]
    return f"[{', '.join(shown)}, … {len(items):,} numbers]" if long else f"[{', '.join(shown)}]"


def _rounded(item: str, digits: int) -> str:
    try:
        number = float(item)
    except ValueError:
        return item
    return f"{number:.0f}" if 10**digits <= abs(number) < 1e15 else f"{number:.{digits}g}"
