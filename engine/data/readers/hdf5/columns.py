"""Columns that are read from HDF5 some rows at a time, and converting a table of them to Parquet."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import itemgetter
from typing import Any

import h5py
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.export import Orders
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.readers.astronomy.units import unit_label
from scatterworld.engine.data.readers.hdf5.nodes import Node, as_text, require_readable
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import GROUP_ROWS, PIECE_BYTES, store_pieces
from scatterworld.engine.errors import ScatterworldError, listed

Read = Callable[[int, int], Array]
"""Gives the rows from a start up to a stop."""
AXES: tuple[Meaning, ...] = "x", "y", "z"
_CHANNELS: tuple[Meaning, ...] = "red", "green", "blue"
_PLACE = re.compile(r"(?i)(.*[._ ])?(coord(inate)?s?|pos(itions?)?|points?|xyz?|vertices|locations?)")
_COLOR = re.compile(r"(?i)(.*[._ ])?(colou?rs?|rgb)")
_TEXT_BYTES = 80
"""About how much memory a short text takes in Python."""


@dataclass(frozen=True)
class StoredColumn:
    """A column whose values stay where they are until `read` is called.

    categories: the names that its cells may have, in order, if the file gives them.
    rank: of the columns with one meaning, those with the least come first.
    """

    name: str
    read: Read
    unit: str = ""
    meaning: Meaning | None = None
    categories: tuple[str, ...] = ()
    rank: int = 0

    @property
    def blank(self) -> Array:
        """None of its rows, which shows their type and shape."""
        return self.read(0, 0)

    def then(self, step: Callable[[Any], Array], **changes: Any) -> "StoredColumn":
        """The column with one more step applied to the rows that are read, and with other fields."""
        return replace(self, read=lambda start, stop: step(self.read(start, stop)), **changes)

    def shared(self) -> "StoredColumn":
        """The column, keeping its last piece so that all the columns which are made from it read it once."""
        return replace(self, read=lru_cache(maxsize=1)(self.read))


@dataclass(frozen=True)
class StoredTable:
    """One of the tables that a file holds.

    width: how many values a row has, for telling which table is the largest.
    datasets: those that its columns read.
    columns: makes the columns. That may read much, so it is called only for the table that is chosen.
    """

    rows: int
    width: int
    datasets: Sequence[Node]
    columns: Callable[[], Iterable[StoredColumn]]


def stored(name: str, rows: Any) -> StoredColumn:
    """A dataset or an array as a column."""
    return StoredColumn(name, lambda start, stop: rows[start:stop]).shared()


def part_of(block: StoredColumn, index: int, name: str, meaning: Meaning | None = None) -> StoredColumn:
    """One of the columns of a block of rows × columns."""
    return block.then(itemgetter((slice(None), index)), name=name, meaning=meaning)


def labelled(codes: StoredColumn, labels: Sequence[str | None]) -> StoredColumn:
    """A column of categories, from their places among `labels`. Any other code is missing."""
    cells = np.array([*labels, None], object)

    def named(found: Array) -> Array:
        places = np.ma.filled(found.astype(np.int64), -1)
        return np.asarray(cells[np.where((places >= 0) & (places < len(labels)), places, -1)])

    return codes.then(named, categories=tuple(label for label in labels if label is not None))


def texts(values: Array) -> Array:
    """An array of bytes or texts as one of Python's strings."""
    cells = values.ravel().tolist()
    try:
        decoded: list[str | None] = list(map(bytes.decode, cells))
    except (TypeError, UnicodeDecodeError):
        decoded = [None if cell is None else as_text(cell) for cell in cells]
    return np.array(decoded, object).reshape(values.shape)


def plain_columns(column: StoredColumn) -> Iterator[StoredColumn]:
    """A column of any HDF5 type, as columns of numbers, texts, dates or vectors.

    A compound's fields become `name.field`. An array of up to three values a row becomes as many columns.
    """
    blank, name = column.blank, column.name
    if blank.dtype.names:
        for field in blank.dtype.names:
            yield from plain_columns(
                column.then(itemgetter(field), name=f"{name}.{field}" if name else field)
            )
    elif blank.dtype.kind == "c":
        for part in "real", "imag":
            yield from plain_columns(column.then(getattr(np, part), name=f"{name}.{part}"))
    elif blank.ndim > 1:
        yield from _array_columns(column)
    elif codes := h5py.check_enum_dtype(blank.dtype):
        yield _enumerated(column, codes)
    elif h5py.check_string_dtype(blank.dtype):
        yield column.then(texts)
    else:
        yield column


def _array_columns(column: StoredColumn) -> Iterator[StoredColumn]:
    blank, name = column.blank, column.name
    width = math.prod(blank.shape[1:])
    block = column.then(lambda rows: rows.reshape(len(rows), width)).shared()
    if blank.dtype == "S1" and width:  # netCDF's text, with a character in each cell
        yield block.then(lambda rows: texts(np.ascontiguousarray(rows).view(f"S{width}")[:, 0]))
    elif width > len(AXES) and blank.dtype.kind in "iufb":
        yield block.then(lambda rows: rows.astype(np.uint8)) if blank.dtype == bool else block
    else:
        check_columns(name, width)
        for index, (part, meaning) in enumerate(_part_names(name, width)):
            yield from plain_columns(part_of(block, index, part, meaning))


def is_place(name: str, width: int) -> bool:
    """Whether an array with so many values in a row is called as coordinates are."""
    return width in (2, 3) and _PLACE.fullmatch(name) is not None


def _part_names(name: str, width: int) -> list[tuple[str, Meaning | None]]:
    if is_place(name, width):
        return [(f"{name}.{axis}", axis) for axis in AXES[:width]]
    if width == len(_CHANNELS) and _COLOR.fullmatch(name):
        return [(f"{name}.{channel}", channel) for channel in _CHANNELS]
    if width == len(AXES):
        return [(f"{name}.{axis}", None) for axis in AXES]
    return [(name if width == 1 else f"{name}_{number}", None) for number in range(1, width + 1)]


def _enumerated(column: StoredColumn, codes: dict[str, int]) -> StoredColumn:
    labels = sorted(codes, key=codes.__getitem__)
    values = np.array(sorted(codes.values()), column.blank.dtype)

    def places(found: Array) -> Array:
        nearest = np.searchsorted(values, np.asarray(found)).clip(max=len(values) - 1)
        return np.where(np.ma.filled(values[nearest] == found, False), nearest, -1)

    return labelled(column.then(places, meaning="class"), list(map(as_text, labels)))


def described(columns: Sequence[StoredColumn]) -> tuple[Orders, TableMetadata]:
    """The orders of some columns' categories, and their units and meanings. Only one column is each axis."""
    meanings: dict[str, Meaning] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        if column.meaning and not (
            column.meaning in AXES + _CHANNELS and column.meaning in meanings.values()
        ):
            meanings[column.name] = column.meaning
    orders = {column.name: column.categories for column in columns if column.categories}
    units = {column.name: label for column in columns if (label := unit_label(column.unit))}
    return orders, TableMetadata(units, meanings)


def converted(table: StoredTable, job: ConversionJob) -> ConvertedTable:
    """Write a table as Parquet, a piece at a time."""
    require_readable(table.datasets, job.name)
    columns, unfit = [], []
    for column in table.columns():
        dtype = column.blank.dtype
        if dtype.kind == "V" or h5py.check_vlen_dtype(dtype) or h5py.check_ref_dtype(dtype):
            unfit.append(column.name)
        else:
            columns.append(column)
    if not columns:
        raise ScatterworldError(f"{job.name} has no column of numbers, text or dates in this table")
    if unfit:
        job.tell(f"passed over {listed(unfit)}, whose cells are ragged arrays, references or opaque bytes")
    check_columns(job.name, len(columns))
    names = distinct_names([column.name for column in columns], job)
    columns = [replace(column, name=name) for column, name in zip(columns, names, strict=True)]
    step = _piece_rows(columns, table.datasets)
    pieces = (
        {column.name: column.read(start, min(start + step, table.rows)) for column in columns}
        for start in range(0, max(table.rows, 1), step)
    )
    return ConvertedTable(store_pieces(pieces, table.rows, job), "*", *described(columns))


def _piece_rows(columns: Sequence[StoredColumn], datasets: Sequence[Node]) -> int:
    """How many rows are read at a time. Whole chunks are, if they fit, so that none is unpacked twice."""
    blanks = [column.blank for column in columns]
    made = sum(math.prod(b.shape[1:]) * (_TEXT_BYTES if b.dtype == object else b.itemsize) for b in blanks)
    read = sum(each.dtype.itemsize for each in datasets)
    rows = min(max(PIECE_BYTES // max(made, read, 1), 1), GROUP_ROWS)
    chunk = max((each.chunks[0] for each in datasets if each.chunks), default=1)
    return int(rows - rows % chunk or rows)
