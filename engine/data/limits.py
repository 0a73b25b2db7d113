"""How much a table may hold. docs/tables.md states the same figures."""

from scatterworld.engine.errors import ScatterworldError

MOST_COLUMNS = 5_000
LONGEST_CELL = 1_000_000
LONGEST_LINE = 4_000_000
"""The longest cell and line, in characters."""
MOST_CATEGORIES = 2_000_000
MOST_SHEET_CELLS = 100_000_000
FREELY_UNPACKED = 1 << 28
"""Any compressed file may unpack to this many bytes."""
MOST_SWELLING = 250
"""Beyond `FREELY_UNPACKED`, a file may unpack to only this many times its size, which stops zip bombs."""


def check_columns(name: str, count: int) -> None:
    if count > MOST_COLUMNS:
        raise ScatterworldError(
            f"{name} has {count:,} columns, and a table may have {MOST_COLUMNS:,}; save those that you need"
        )


def check_unpacked(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREELY_UNPACKED, MOST_SWELLING * packed):
        raise ScatterworldError(
            f"{name} unpacks to over {MOST_SWELLING} times its size; if it really is a table, unpack it first"
        )


def check_categories(column: str, count: int) -> None:
    if count > MOST_CATEGORIES:
        raise ScatterworldError(
            f"{column} has over {MOST_CATEGORIES:,} different texts, too many for categories; choose another"
        )
