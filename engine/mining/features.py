"""What an embedding is made of: one vector column or many columns, read as a matrix in bounded memory."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import translate
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.sql_columns import is_number
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, listed, suggestion
from scatterworld.engine.progress import progress

EmbedMethod = Literal["pca", "umap"]
CELLS_AT_ONCE = 4_000_000
"""About how many numbers are read or worked on in one step."""
_MOST_EXACT_CELLS = 40_000_000
"""A matrix with more numbers holds them in 32 bits."""
_MOST_COLUMNS_AT_ONCE = 100


def columns_named(word: str, names: Sequence[str]) -> list[str] | None:
    """The columns that a range FIRST..LAST or a pattern such as dim_* stands for, or None for a name."""
    places = {name.strip().casefold(): place for place, name in enumerate(names)}
    if (folded := word.strip().casefold()) in places:
        return None
    for dots in re.finditer(r"(?=\.\.)", folded):  # a name may have dots of its own
        ends = folded[: dots.start()].strip(), folded[dots.start() + 2 :].strip()
        if all(end in places for end in ends):
            first, last = sorted(places[end] for end in ends)
            return list(names[first : last + 1])
    if re.search(r"[*?\[]", word):
        return list(filter(re.compile(translate(word.strip()), re.IGNORECASE).match, names))
    if ".." in word:
        end = next((end for end in word.split("..") if end.strip().casefold() not in places), word)
        raise ScatterworldError(f"there is no column '{end}' to end a range: {suggestion(end, names)}")
    return None


@dataclass(frozen=True)
class Features:
    """The columns to embed. If `vector`, there is just one. `width` is how many numbers a row has."""

    names: tuple[str, ...]
    width: int
    vector: bool

    @classmethod
    def of(cls, table: Table, names: Sequence[str]) -> "Features":
        """The features in some columns. Any that cannot be embedded are refused."""
        own = tuple(dict.fromkeys(map(table.resolve, names)))
        if vectors := [name for name in own if name in table.vectors]:
            if len(own) > 1:
                raise ScatterworldError(f"{vectors[0]} is a vector, which is embedded alone; name only it")
            return cls(own, table.vectors[own[0]], True)
        if others := [name for name in own if table.kind(name) == "category"]:
            raise ScatterworldError(f"{listed(others)} cannot be embedded; name numbers, or one vector")
        if len(own) < 2:
            raise ScatterworldError(f"{own[0]} is not a vector; name at least two columns to embed")
        return cls(own, len(own), False)

    def __str__(self) -> str:
        return self.names[0] if self.vector else f"{self.width:,} columns"

    def blocks(self, table: Table) -> Iterator[tuple[slice, slice, Floats]]:
        """The matrix in blocks, each after its rows and its columns. What is missing is NaN or infinite.

        They follow the table's storage: a vector comes by runs of rows, and columns come a few at a time.
        """
        if self.vector:
            start = 0
            for piece in table.vector_pieces(self.names[0]):
                yield slice(start, start := start + len(piece)), slice(0, self.width), piece
            return
        step = min(max(CELLS_AT_ONCE // max(len(table), 1), 1), _MOST_COLUMNS_AT_ONCE)
        for start in range(0, self.width, step):
            names = self.names[start : start + step]
            yield slice(0, len(table)), slice(start, start + len(names)), _side_by_side(table, names)

    def matrix(self, table: Table, rows: Mask) -> Floats:
        """Some rows' numbers, with shape (rows, width), and NaN for what is missing."""
        count = int(np.count_nonzero(rows))
        dtype = np.float64 if count * self.width <= _MOST_EXACT_CELLS else np.float32
        matrix = np.empty((count, self.width), dtype, "C" if self.vector else "F")
        with progress(f"Reading {self}", len(table) * self.width, "numbers") as advance:
            for own_rows, columns, block in self.blocks(table):
                before, wanted = np.count_nonzero(rows[: own_rows.start]), rows[own_rows]
                target = matrix[before : before + np.count_nonzero(wanted), columns]
                with np.errstate(over="ignore"):
                    target[:] = block if wanted.all() else block[wanted]
                target[np.isinf(target)] = np.nan
                advance(block.size)
        return matrix


def _side_by_side(table: Table, names: Sequence[str]) -> Floats:
    """Some columns as a matrix, without the table keeping them in memory."""
    select = ", ".join(f"{_float_sql(name, table.types[name])} AS c{i}" for i, name in enumerate(names))
    return np.stack([np.ma.filled(each, np.nan) for each in table.query(select)]).T


def _float_sql(name: str, sql_type: str) -> str:
    """SQL for a column of numbers or dates as floats. Those of 32 bits stay so, which halves the copying."""
    if sql_type == "FLOAT":
        return identifier(name)
    return f"{identifier(name)}::DOUBLE" if is_number(sql_type) else f"epoch({identifier(name)})"


def runs_of(matrix: Floats) -> Iterator[Floats]:
    """Views of a matrix, some rows at a time."""
    step = max(CELLS_AT_ONCE // max(matrix.shape[1], 1), 1)
    return (matrix[start : start + step] for start in range(0, len(matrix), step))


def checksum(matrix: Floats) -> int:
    """A check of a matrix's numbers at 32 bits, so that it passes over how two machines round a formula."""
    check = 0
    for run in runs_of(matrix):
        with np.errstate(over="ignore"):
            numbers = (run + 0.0).astype("<f4", copy=False)  # adding turns −0.0 into 0.0
        numbers[np.isnan(numbers)] = np.inf  # since NaN has many patterns of bits
        check = zlib.crc32(numbers.ravel("K").data, check)
    return check
