"""OPTICS with no limit on the radius, and the representatives of Kriegel and others."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial import cKDTree

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.progress import progress

Representation = Literal["medoid", "core", "successors"]
_BLOCK, _STEP = 256, 1000


@dataclass(frozen=True, eq=False)
class Ordering:
    """`order` has the points' indices. The rest follow it, and a predecessor is a place in it, or −1."""

    order: Ints
    points: Floats
    reachability: Floats
    core: Floats
    predecessors: Ints

    def representatives(self, start: int, end: int, how: Representation, count: int) -> Ints:
        """The places of the best of those from `start` to before `end`."""
        if how == "medoid":
            merits = -((self.points[start:end] - self.points[start:end].mean(axis=0)) ** 2).sum(axis=1)
        elif how == "core":
            merits = -self.core[start:end]
        else:
            inside = (before := self.predecessors[start:end] - start) >= 0
            merits = np.bincount(before[inside], 1 / (1 + self.reachability[start:end][inside]), end - start)
        return start + np.argsort(-merits, kind="stable")[:count]


def optics(points: Floats, min_points: int) -> Ordering:
    """A point is one of its own `min_points` neighbours. Of equally reachable ones, the first wins."""
    count, tree = len(points), cKDTree(points)
    cores, order, squares, sources = (
        np.empty(count),
        np.empty(count, np.int64),
        np.empty(count),
        np.empty(count, np.int64),
    )
    waiting = (
        np.array(points.T, np.float64, order="C"),
        np.arange(count),
        np.full(count, np.inf),
        np.full(count, -1),
    )
    with progress("Ordering clusters", 2 * -(-count // _STEP), "steps") as advance:
        for start in range(0, count, _STEP):
            own = points[start : start + _STEP]
            furthest = points[np.ravel(tree.query(own, [min_points], workers=-1)[1])]
            cores[start : start + _STEP] = sum(
                (own - furthest).T ** 2
            )  # summed as `_walk` does, so that ties tie
            advance()
        for start in range(0, count, _STEP):
            _walk(*waiting, cores, start, min(start + _STEP, count), order, squares, sources)
            advance()
    return Ordering(order, points[order], np.sqrt(squares), np.sqrt(cores[order]), sources)


@compiled
def _walk(
    columns: Floats,
    names: Ints,
    reach: Floats,
    by: Ints,
    cores: Floats,
    first: int,
    last: int,
    order: Ints,
    squares: Floats,
    sources: Ints,
) -> None:
    """Take some steps. Points that wait fill the front of the first four arrays. Distances are squared."""
    sums, here = np.empty(_BLOCK), np.empty(len(columns))
    for step in range(first, last):
        left, best = len(names) - step - 1, 0
        least = reach[0]
        for index in range(1, left + 1):
            if reach[index] <= least and (reach[index] < least or names[index] < names[best]):
                best, least = index, reach[index]
        order[step], squares[step], sources[step], core = names[best], least, by[best], cores[names[best]]
        for axis in range(len(columns)):
            here[axis], columns[axis, best] = columns[axis, best], columns[axis, left]
        names[best], reach[best], by[best] = names[left], reach[left], by[left]
        for start in range(0, left, _BLOCK):
            size = min(_BLOCK, left - start)
            sums[:] = 0
            for axis in range(len(columns)):
                values, value = columns[axis, start : start + size], here[axis]
                for index in range(size):
                    sums[index] += (values[index] - value) ** 2
            known, owners = reach[start : start + size], by[start : start + size]
            for index in range(size):
                square = max(sums[index], core)
                owners[index] = step if square < known[index] else owners[index]
                known[index] = min(square, known[index])
