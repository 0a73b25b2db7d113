"""OPTICS with no limit on the radius, and the representatives of Kriegel and others."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial import cKDTree

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.progress import progress

Representation = Literal["medoid", "core", "successors"]
_BLOCK = 256
"""The points whose distances are summed at a time, in a buffer that stays in the cache."""
_STEP = 1000
"""The points that are handled between reports of progress."""


@dataclass(frozen=True, eq=False)
class ClusterOrdering:
    """The result of OPTICS. `order` has the points' indices, and the other arrays are in that order.

    reachability: each point's least distance from an earlier one, counted as at least that one's core.
    core: each point's core distance, within which `min_points` lie.
    predecessors: the place in the order from which each was reached, or −1.
    """

    order: Ints
    points: Floats
    reachability: Floats
    core: Floats
    predecessors: Ints

    def representatives(self, start: int, end: int, how: Representation, count: int) -> Ints:
        """The places of the `count` points that best stand for the span from `start` to before `end`.

        medoid: the nearest to the span's mean.
        core: those of the least core distance.
        successors: those from which the most points were reached, the near ones counting for more.
        """
        if how == "medoid":
            merits = -((self.points[start:end] - self.points[start:end].mean(axis=0)) ** 2).sum(axis=1)
        elif how == "core":
            merits = -self.core[start:end]
        else:
            inside = (before := self.predecessors[start:end] - start) >= 0
            merits = np.bincount(before[inside], 1 / (1 + self.reachability[start:end][inside]), end - start)
        return start + np.argsort(-merits, kind="stable")[:count]


def optics(points: Floats, min_points: int) -> ClusterOrdering:
    """Order n × d points by OPTICS, in time n².

    A point is one of its own `min_points` neighbours. Of equally reachable ones, the first wins.
    """
    count, tree = len(points), cKDTree(points)
    cores = np.empty(count)
    order = np.empty(count, np.int64)
    squares = np.empty(count)
    sources = np.empty(count, np.int64)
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
            # Summed in the same order as `_walk` does, so that equal distances come out equal.
            cores[start : start + _STEP] = sum((own - furthest).T ** 2)
            advance()
        for start in range(0, count, _STEP):
            _walk(*waiting, cores, start, min(start + _STEP, count), order, squares, sources)
            advance()
    return ClusterOrdering(order, points[order], np.sqrt(squares), np.sqrt(cores[order]), sources)


@compiled
def _walk(
    columns: Floats,
    indices: Ints,
    reach: Floats,
    reached_from: Ints,
    cores: Floats,
    first: int,
    last: int,
    order: Ints,
    squares: Floats,
    sources: Ints,
) -> None:
    """Fill the places `first` to before `last` of `order`, `squares` and `sources`. Distances are squared.

    The points that still wait fill the front of the first four arrays:
    columns: d × n coordinates.
    indices: each one's index among the given points, by which `cores` goes.
    reach, reached_from: its least reachability so far, and the step that gave it.
    """
    sums = np.empty(_BLOCK)
    here = np.empty(len(columns))
    for step in range(first, last):
        # Take the most reachable point, and move the last that waits into its place.
        left = len(indices) - step - 1
        best = 0
        least = reach[0]
        for index in range(1, left + 1):
            if reach[index] <= least and (reach[index] < least or indices[index] < indices[best]):
                best, least = index, reach[index]
        order[step] = indices[best]
        squares[step] = least
        sources[step] = reached_from[best]
        core = cores[indices[best]]
        for axis in range(len(columns)):
            here[axis], columns[axis, best] = columns[axis, best], columns[axis, left]
        indices[best], reach[best], reached_from[best] = indices[left], reach[left], reached_from[left]
        # Lower the reachability of all the others.
        for start in range(0, left, _BLOCK):
            size = min(_BLOCK, left - start)
            sums[:] = 0
            for axis in range(len(columns)):
                values = columns[axis, start : start + size]
                value = here[axis]
                for index in range(size):
                    sums[index] += (values[index] - value) ** 2
            known = reach[start : start + size]
            owners = reached_from[start : start + size]
            for index in range(size):
                square = max(sums[index], core)
                owners[index] = step if square < known[index] else owners[index]
                known[index] = min(square, known[index])
