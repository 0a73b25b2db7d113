"""netCDF-4's dimensions: variables that share one make columns, and those that share several make a grid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import h5py
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.readers.hdf5.columns import AXES, StoredColumn, StoredTable
from scatterworld.engine.data.readers.hdf5.conventions import dataset_columns
from scatterworld.engine.data.readers.hdf5.nodes import Node, attribute, text_attribute

Dimensions = tuple[tuple[str, int], ...]
"""The name and length of each of a variable's axes."""
_MOST_REPEATED = 1 << 24
"""A variable that lacks some of a grid's axes is held in memory, so one with more values is left out."""


def is_bare_dimension(dataset: Node) -> bool:
    """Whether a dataset only stands for a dimension, and has no values."""
    return text_attribute(dataset, "NAME").startswith("This is a netCDF dimension but not")


def dimensions_of(datasets: Mapping[str, Node]) -> dict[str, Dimensions]:
    """The dimensions of those of a group's datasets that name all of theirs. A coordinate is its own."""
    found: dict[str, Dimensions] = {}
    for name, dataset in datasets.items():
        scales, axes = attribute(dataset, "DIMENSION_LIST"), []
        if text_attribute(dataset, "CLASS") == "DIMENSION_SCALE":
            axes = [name]
        elif scales is not None and all(len(own) and isinstance(own[0], h5py.Reference) for own in scales):
            axes = [dataset.file[own[0]].name.rpartition("/")[2] for own in scales]
        if len(set(axes)) == len(axes) == dataset.ndim:
            found[name] = tuple(zip(axes, dataset.shape, strict=True))
    return found


def unlimited_lengths(datasets: Mapping[str, Node], dimensions: Mapping[str, Dimensions]) -> dict[str, int]:
    """The rows of each variable on an unlimited dimension. Its dataset ends with the last one written."""
    axes = {name: own[0][0] for name, own in dimensions.items() if datasets[name].maxshape[0] is None}
    longest = defaultdict[str, int](int)
    for name, axis in axes.items():
        longest[axis] = max(longest[axis], len(datasets[name]))
    return {name: longest[axis] for name, axis in axes.items()}


def grids(datasets: Mapping[str, Node], dimensions: Mapping[str, Dimensions]) -> dict[str, StoredTable]:
    """The grids of a group, each by the name of its first variable.

    Axes make a grid if all have coordinates, or if several variables share them, as a satellite's swaths do.
    """
    sharing = defaultdict[Dimensions, list[str]](list)
    for name, own in dimensions.items():
        if len(own) > 1 and datasets[name].dtype != "S1":
            sharing[own].append(name)
    return {
        names[0]: _grid(axes, datasets, dimensions)
        for axes, names in sharing.items()
        if all(axis in datasets for axis, _ in axes) or (len(names) > 1 and axes[-1][1] > len(AXES))
    }


def _grid(
    axes: Dimensions, datasets: Mapping[str, Node], dimensions: Mapping[str, Dimensions]
) -> StoredTable:
    """A row for each point of a grid. A variable that lacks some of its axes is repeated along them."""
    names = [
        name
        for name in dict.fromkeys([*(axis for axis, _ in axes if axis in dimensions), *dimensions])
        if dimensions[name] == axes
        or (set(dimensions[name]) <= set(axes) and datasets[name].size <= _MOST_REPEATED)
    ]

    def columns() -> Iterator[StoredColumn]:
        for axis in axes:
            if axis[0] not in names:
                yield StoredColumn(axis[0], partial(_indices, axes, axis))
        for name in names:
            dataset, own = datasets[name], dimensions[name]
            read = (
                partial(_flattened, dataset) if own == axes else partial(_repeated, dataset[...], own, axes)
            )
            yield from dataset_columns(StoredColumn(name, read), dataset)

    return StoredTable(
        math.prod(length for _, length in axes), len(names), [datasets[n] for n in names], columns
    )


def _indices(axes: Dimensions, axis: tuple[str, int], start: int, stop: int) -> Array:
    """For a run of a grid's points, their indices along one axis."""
    stride = math.prod(length for _, length in axes[axes.index(axis) + 1 :])
    return np.arange(start, stop) // stride % axis[1]


def _repeated(values: Array, own: Dimensions, axes: Dimensions, start: int, stop: int) -> Array:
    return np.asarray(values[tuple(_indices(axes, axis, start, stop) for axis in own)])


def _flattened(dataset: Node, start: int, stop: int) -> Array:
    """A run of a dataset's values, taken as one long list. Little more than that run is read."""
    if start == stop:
        return np.empty(0, dataset.dtype)
    first, last = (np.unravel_index(end, dataset.shape) for end in (start, stop - 1))
    axis = next((axis for axis in range(dataset.ndim) if first[axis] != last[axis]), dataset.ndim - 1)
    slab = dataset[(*first[:axis], slice(first[axis], last[axis] + 1))]
    return np.ravel(slab)[start % math.prod(dataset.shape[axis + 1 :]) :][: stop - start]
