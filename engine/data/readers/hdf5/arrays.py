"""The tables that plain datasets make: a compound, an array, equally long columns, or a netCDF grid."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import h5py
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
from scatterworld.engine.data.readers.hdf5.nodes import Node, as_text, attribute, text_attribute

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
    """Equally long datasets side by side, by name. A lone array gives a column for each of its own."""
    (name, first), *others = datasets.items()
    width = sum(map(width_of, datasets.values()))

    def columns() -> Iterator[StoredColumn]:
        if others or first.ndim != 2 or not 1 < width <= MOST_COLUMNS or first.dtype == "S1":
            for own, dataset in datasets.items():
                yield from dataset_columns(_rows_of(own, dataset), dataset)
        else:
            yield from _lone_columns(name, first)

    return StoredTable(length_of(first), width, list(datasets.values()), columns)


def _lone_columns(name: str, dataset: Node) -> Iterator[StoredColumn]:
    block, width = with_attributes(_rows_of(name, dataset), dataset).shared(), width_of(dataset)
    lists = (np.ravel(attribute(dataset, key)) for key in ("columns", "column_names", "colnames", "names"))
    names = next((list(map(as_text, each)) for each in lists if len(each) == width), None)
    if names is None and is_place(name, width):
        yield from plain_columns(block)
    else:
        for index in range(width):
            yield from plain_columns(part_of(block, index, names[index] if names else f"c{index + 1}"))


def is_bare_dimension(dataset: Node) -> bool:
    """Whether a dataset only stands for a netCDF dimension's length, and has no values."""
    return text_attribute(dataset, "NAME").startswith("This is a netCDF dimension but not")


def grid_axes(dataset: Node, siblings: Mapping[str, Node]) -> tuple[str, ...]:
    """The names of the coordinates of a netCDF variable that has them on two or more axes, or else none."""
    scales = attribute(dataset, "DIMENSION_LIST") if dataset.ndim > 1 and dataset.dtype != "S1" else None
    if scales is None or not all(len(each) and isinstance(each[0], h5py.Reference) for each in scales):
        return ()
    names = {node.id: name for name, node in siblings.items() if node.ndim == 1}
    axes = tuple(names.get(dataset.file[each[0]].id, "") for each in scales)
    return axes if all(axes) and tuple(len(siblings[axis]) for axis in axes) == dataset.shape else ()


def table_of_grid(axes: Mapping[str, Node], variables: Mapping[str, Node]) -> StoredTable:
    """Variables on one grid, with a row for each of its points and a column for each of its `axes`."""
    shape = tuple(map(len, axes.values()))

    def columns() -> Iterator[StoredColumn]:
        for place, (name, axis) in enumerate(axes.items()):
            steps = _grid_steps(name, math.prod(shape[place + 1 :]), shape[place])
            yield from dataset_columns(steps.then(axis[:].__getitem__), axis)
        for name, variable in variables.items():
            yield from dataset_columns(StoredColumn(name, partial(_flattened, variable)), variable)

    datasets = [*axes.values(), *variables.values()]
    return StoredTable(math.prod(shape), len(datasets), datasets, columns)


def _grid_steps(name: str, stride: int, length: int) -> StoredColumn:
    """For each point of a grid, its index along one axis."""
    return StoredColumn(name, lambda start, stop: np.arange(start, stop) // stride % length)


def _flattened(dataset: Node, start: int, stop: int) -> Array:
    """A run of a dataset's values, taken as one long list. Little more than that run is read."""
    if start == stop:
        return np.empty(0, dataset.dtype)
    first, last = (np.unravel_index(end, dataset.shape) for end in (start, stop - 1))
    axis = next((axis for axis in range(dataset.ndim) if first[axis] != last[axis]), dataset.ndim - 1)
    slab = dataset[(*first[:axis], slice(first[axis], last[axis] + 1))]
    return np.ravel(slab)[start % math.prod(dataset.shape[axis + 1 :]) :][: stop - start]
