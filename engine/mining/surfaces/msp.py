"""The third stage: MSP (m-ary space partitioning) trees, as sorted arrays.

A tree parts points into slices by one coordinate, each slice into lines by the next, and sorts each line by
the last. The paper names a tree from its leaves up: ZYX slices by x, then by y, and has z at its leaves.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.surfaces.checks import as_points, as_triple
from scatterworld.engine.mining.surfaces.frame import Frame

Address = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class MspTree:
    """One MSP tree, whose three levels are slices, lines and leaves. Each leaf is a point.

    points: n × 3, in the order in which they were given.
    axes: the axis that each level sorts by, from the root.
    order: the points' numbers in the order of the leaves.
    slices: the first level's values. `slice_starts` gives each one's first line, and ends with their count.
    line_starts: each line's first leaf, and then the count of leaves.
    slice_numbers: for each point, the slice that holds it.
    """

    points: Array
    axes: Address
    order: Ints
    slices: Array
    slice_starts: Ints
    line_starts: Ints
    slice_numbers: Ints

    def group(self, value: float) -> Array:
        """The paper's G: the points in the slice at a value, in order."""
        first = np.searchsorted(self.slices, value)
        last = np.searchsorted(self.slices, value, "right")
        start, stop = self.line_starts[self.slice_starts[[first, last]]]
        return self.points[self.order[start:stop]]

    def address(self, point: Any) -> Address:
        """The paper's D: a point's index at each level. Of equal points, it is the first one's."""
        wanted = as_triple(point, "a point", positive=False)[list(self.axes)]
        i = _index(self.slices, wanted[0], point)
        starts = self.line_starts[self.slice_starts[i] : self.slice_starts[i + 1] + 1]
        j = _index(self.points[self.order[starts[:-1]], self.axes[1]], wanted[1], point)
        k = _index(self.points[self.order[starts[j] : starts[j + 1]], self.axes[2]], wanted[2], point)
        return i, j, k

    def look_up(self, address: Address) -> Array:
        """The paper's L: the point at an address."""
        if len(address) != 3:
            raise ScatterworldError(f"an address is three indices, not {tuple(address)}")
        place = 0
        count = len(self.slices)
        for index, starts in zip(address, (self.slice_starts, self.line_starts, None), strict=True):
            if not 0 <= index < count:
                raise ScatterworldError(f"the tree has no point at the address {tuple(address)}")
            place += index
            if starts is not None:
                place, count = starts[place], starts[place + 1] - starts[place]
        point: Array = self.points[self.order[place]]
        return point


class MspTrees(NamedTuple):
    """The three trees, which slice first by x, by y and by z.

    `find_neighbourhoods` walks `zyx`, and reads only the `slice_numbers` of the other two.
    """

    zyx: MspTree
    xzy: MspTree
    yxz: MspTree


def build_trees(frame: Frame | Any) -> MspTrees:
    """The trees of a frame's sites, or of n × 3 points. For whole numbers, this takes linear time."""
    points = frame.sites if isinstance(frame, Frame) else as_points(frame)
    slices, ranks = zip(*(_ranked(points[:, axis]) for axis in range(3)), strict=True)
    order = np.arange(len(points), dtype=np.int32)
    orders = {}
    # Each stable sort puts another axis in front. A frame's sites come sorted by x, y and z already.
    # Other points need two sorts first, whose entries in `orders` are later replaced.
    for axis in (0, 2, 1) if isinstance(frame, Frame) else (2, 1, 0, 2, 1):
        order = order.take(np.argsort(ranks[axis].take(order), kind="stable"))
        orders[axis] = order
    return MspTrees(*(_tree(points, axis, orders[axis], slices[axis], ranks) for axis in range(3)))


def _tree(points: Array, axis: int, order: Ints, slices: Array, ranks: tuple[Ints, ...]) -> MspTree:
    """The tree that slices by `axis`. `order` sorts the points for it, and `ranks` are from `_ranked`."""
    axes = axis, (axis + 1) % 3, (axis + 2) % 3
    first, second = ranks[axes[0]].take(order), ranks[axes[1]].take(order)
    new_line = np.ones(len(order) + 1, bool)
    new_line[1:-1] = (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    line_starts = np.flatnonzero(new_line)
    slice_starts = np.searchsorted(first.take(line_starts[:-1]), np.arange(len(slices) + 1))
    return MspTree(points, axes, order, slices, slice_starts, line_starts, ranks[axis])


def _ranked(values: Array) -> tuple[Array, Ints]:
    """The distinct values, and each value's place among them, in 16 bits if they fit: those sort by radix."""
    if values.dtype.kind == "i" and len(values) and values.min() >= 0 and values.max() < 1 << 16:
        present = np.bincount(values) > 0
        return np.flatnonzero(present), (np.cumsum(present) - 1).astype(np.uint16).take(values)
    distinct, ranks = np.unique(values, return_inverse=True)
    return distinct, ranks.astype(np.uint16 if len(distinct) <= 1 << 16 else np.int64)


def _index(ordered: Array, value: float, point: Any) -> int:
    """The index of a value in a sorted array. If it is absent, the error names `point`."""
    index = int(np.searchsorted(ordered, value))
    if index == len(ordered) or ordered[index] != value:
        raise ScatterworldError(f"the tree has no point {tuple(np.asarray(point).tolist())}")
    return index
