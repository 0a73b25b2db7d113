"""The tables that plain datasets make: a compound, an array, or equally long columns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import MOST_COLUMNS
from scatterworld.engine.data.readers.hdf5.columns import (
    StoredColumn,
    StoredTable,
    is_place,
    part_of,
    plain_columns,
    stored,
)
from scatterworld.engine.data.readers.hdf5.conventions import (
    as_astropy_wrote,
    dataset_columns,
    with_attributes,
)
from scatterworld.engine.data.readers.hdf5.nodes import Node, as_text, attribute

_FEW_LONG_ROWS = 4, 1000
"""An array with at most so many rows and over so many columns was stored with a row for each column."""


def _is_transposed(dataset: Node) -> bool:
    if dataset.ndim != 2:
        return False
    rows, columns = dataset.shape
    if "MATLAB_class" in dataset.attrs:  # MATLAB stores columns first, and a list may be a row or a column
        return bool(columns > 1)
    return bool(rows <= _FEW_LONG_ROWS[0] and columns > _FEW_LONG_ROWS[1])


def length_of(dataset: Node) -> int:
    """How many rows a dataset gives."""
    return int(dataset.shape[1 if _is_transposed(dataset) else 0])


def width_of(dataset: Node) -> int:
    """How many values a dataset has in each row."""
    return math.prod(dataset.shape) // max(length_of(dataset), 1) * len(dataset.dtype.names or "1")


def _rows_of(name: str, dataset: Node) -> StoredColumn:
    if not _is_transposed(dataset):
        return stored(name, dataset)
    return StoredColumn(name, lambda start, stop: dataset[:, start:stop].T).shared()


def table_of_records(dataset: Node, header: Node) -> StoredTable:
    """A compound dataset. `header` is astropy's dataset that describes its columns, or None."""
    return StoredTable(
        length_of(dataset),
        width_of(dataset),
        [dataset] if header is None else [dataset, header],
        lambda: as_astropy_wrote(dataset_columns(_rows_of("", dataset), dataset), header),
    )


def table_of_columns(datasets: Mapping[str, Node]) -> StoredTable:
    """Datasets side by side, by name. A lone array gives a column for each of its own.

    Only netCDF's variables may differ in length, and the shorter ones end in missing cells.
    """
    (name, first), *others = datasets.items()
    rows, width = max(map(length_of, datasets.values())), sum(map(width_of, datasets.values()))

    def columns() -> Iterator[StoredColumn]:
        if others or first.ndim != 2 or not 1 < width <= MOST_COLUMNS or first.dtype == "S1":
            for own, dataset in datasets.items():
                length = length_of(dataset)
                for column in dataset_columns(_rows_of(own, dataset), dataset):
                    yield column if length == rows else _padded(column, length)
        else:
            yield from _lone_columns(name, first)

    return StoredTable(rows, width, list(datasets.values()), columns)


def _lone_columns(name: str, dataset: Node) -> Iterator[StoredColumn]:
    block, width = with_attributes(_rows_of(name, dataset), dataset).shared(), width_of(dataset)
    lists = (np.ravel(attribute(dataset, key)) for key in ("columns", "column_names", "colnames", "names"))
    names = next((list(map(as_text, each)) for each in lists if len(each) == width), None)
    if names is None and is_place(name, width):
        yield from plain_columns(block)
    else:
        for index in range(width):
            yield from plain_columns(part_of(block, index, names[index] if names else f"c{index + 1}"))


def _padded(column: StoredColumn, length: int) -> StoredColumn:
    """A column with missing cells after its own `length` rows."""

    def read(start: int, stop: int) -> Array:
        own = column.read(min(start, length), min(stop, length))
        shape = stop - start, *own.shape[1:]
        rows = (
            np.full(shape, None)
            if own.dtype == object
            else np.ma.masked_array(np.zeros(shape, own.dtype), True)
        )
        rows[: len(own)] = own
        return rows

    return replace(column, read=read)
