"""The fourth stage: nearest-slice neighbourhoods.

A point's neighbours are those in its own slice, or the nearest on either side, along all three axes. The
paper steps each index of an address by one, but lines differ in length, so below the first level that leads
to far points, and contradicts its Example 4. Here neighbours are looked up by value.
"""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.surfaces.msp import MspTrees


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Every point's neighbours. They lie on up to nine lines of a tree, and are a run of leaves on each.

    order: the points' numbers in the order of those leaves.
    runs: n × 9 × 2: where each point's runs start and stop in `order`. Those that are not needed are empty.
    """

    order: Ints
    runs: Ints

    @property
    def sizes(self) -> Ints:
        """How many points each neighbourhood holds."""
        sizes: Ints = np.diff(self.runs, axis=2).sum(axis=(1, 2))
        return sizes

    def of(self, *points: int) -> Ints:
        """The numbers of the neighbours of a point, itself included, or of an edge's two ends."""
        for point in points:
            if not 0 <= point < len(self.runs):
                raise ScatterworldError(f"there is no point {point}: there are {len(self.runs):,}, from 0")
        runs = [self.order[start:stop] for point in points for start, stop in self.runs[point]]
        return np.unique(np.concatenate([self.order[:0], *runs]))


def find_neighbourhoods(trees: MspTrees) -> Neighbourhoods:
    """Every point's neighbourhood, in one walk along a tree's lines.

    The first level of each tree says which slices are nearest along its axis. Any of the three could be the
    one that is walked, with the same result.
    """
    if not isinstance(trees, MspTrees):
        raise ScatterworldError(f"neighbourhoods need the result of build_trees, not {type(trees).__name__}")
    tree = trees[0]
    by_axis = {each.axes[0]: each.slice_numbers for each in trees}
    lines = by_axis[tree.axes[1]].take(tree.order.take(tree.line_starts[:-1])).astype(np.int32)
    leaves = by_axis[tree.axes[2]].take(tree.order).astype(np.int32)
    runs = np.zeros((len(leaves), 9, 2), np.int32)
    _walk(tree.slice_starts, tree.line_starts, lines, leaves, tree.order, runs)
    return Neighbourhoods(tree.order, runs)


@compiled
def _walk(slice_starts: Ints, line_starts: Ints, lines: Ints, leaves: Ints, order: Ints, runs: Ints) -> None:
    """Fill `runs` by merging each line of a tree with the lines next to it.

    slice_starts, line_starts, order: as in `MspTree`.
    lines: each line's slice number along the tree's second axis.
    leaves: each leaf's slice number along the third.

    Lines rise within a slice, and leaves within a line. So the cursors `first`, `start` and `stop` only move
    forward, and the time is linear.
    """
    count = len(slice_starts) - 1
    for own in range(count):
        for other in range(max(own - 1, 0), min(own + 2, count)):
            first, last = slice_starts[other], slice_starts[other + 1]
            for line in range(slice_starts[own], slice_starts[own + 1]):
                while first < last and lines[first] < lines[line] - 1:
                    first += 1
                for near in range(first, min(first + 3, last)):
                    if lines[near] > lines[line] + 1:
                        break
                    # Each of the three slices has three of a point's nine runs.
                    run = 3 * (other - own + 1) + near - first
                    start = stop = line_starts[near]
                    end = line_starts[near + 1]
                    for leaf in range(line_starts[line], line_starts[line + 1]):
                        while start < end and leaves[start] < leaves[leaf] - 1:
                            start += 1
                        while stop < end and leaves[stop] <= leaves[leaf] + 1:
                            stop += 1
                        runs[order[leaf], run, 0], runs[order[leaf], run, 1] = start, stop
