"""A graph's spanning tree, its Strahler numbers, and its radial and cone layouts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Ints

_GOLDEN_ANGLE = math.pi * (3 - 5**0.5)
_RING = 12
"""In a cone tree, up to this many siblings stand in a ring. More fill a disc, as a sunflower's seeds do."""


@dataclass(frozen=True, eq=False)
class SpanningTree:
    """A tree over all the nodes of a graph.

    parents: each node's parent. The root is node 0, and is its own.
    order: the nodes, each after its parent.
    """

    parents: Ints
    order: list[int]

    @classmethod
    def spanning(cls, links: Ints, count: int) -> "SpanningTree":
        """The breadth-first tree of m × 2 directed links. What the root cannot reach is hung from it."""
        from scipy.sparse import csgraph, csr_array

        def search(own: Ints) -> tuple[Ints, Ints]:
            graph = csr_array((np.ones(len(own)), (own[:, 0], own[:, 1])), shape=(count, count))
            return csgraph.breadth_first_order(graph, 0)

        order, parents = search(links)
        if len(order) < count:
            graph = csr_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(count, count))
            # Link the root to one node of each strongly connected group that no link enters.
            groups = csgraph.connected_components(graph, connection="strong")[1]
            entered = groups[links[groups[links[:, 0]] != groups[links[:, 1]], 1]]
            heads = np.delete(np.unique(groups, return_index=True)[1], entered)
            order, parents = search(np.concatenate([links, np.column_stack([0 * heads, heads])]))
        return cls(np.maximum(parents, 0), order.tolist())

    @cached_property
    def depths(self) -> Ints:
        parents = self.parents.tolist()
        depths = [0] * len(self.order)
        for node in self.order[1:]:
            depths[node] = depths[parents[node]] + 1
        return np.array(depths)

    @cached_property
    def strahler(self) -> Ints:
        """Each node's Strahler number.

        A leaf has 1. Any other node has its children's greatest, and one more if several have that.
        """
        # A node starts as if two children had 0, which gives a leaf its 1.
        parents = self.parents.tolist()
        greatest = [0] * len(self.order)
        ties = [2] * len(self.order)
        for node in self.order[:0:-1]:
            own = greatest[node] + (ties[node] > 1)
            parent = parents[node]
            if own >= greatest[parent]:
                greatest[parent], ties[parent] = own, ties[parent] * (own == greatest[parent]) + 1
        return np.array([own + (tied > 1) for own, tied in zip(greatest, ties, strict=True)])

    def radial(self) -> Floats:
        """Nodes × 3 places in the unit disc at z = 0: a ring for each depth, and a sector for each leaf."""
        leaves = self._summed((np.bincount(self.parents[1:], minlength=len(self.order)) == 0).astype(float))
        turns = 2 * np.pi * (self._inherited(self._before(leaves)) + leaves / 2) / leaves[0]
        reach = (self.depths / max(self.depths.max(), 1)) ** 0.7
        return np.column_stack([reach * np.sin(turns), reach * np.cos(turns), 0 * reach])

    def cone(self) -> Floats:
        """Nodes × 3 places of a cone tree, with y up, within the box from −1 to 1.

        Each node's children stand below it, round a ring or, if they are many, in a disc.
        """
        families = np.bincount(self.parents[1:], minlength=len(self.order))
        parents = self.parents.tolist()
        areas = [0.0] * len(self.order)
        radii = [0.0] * len(self.order)
        # From the leaves up, each node gets a disc whose area holds its children's, with room to spare.
        for node in self.order[::-1]:
            radii[node] = max(1.25 * areas[node] ** 0.5 if families[node] > 1 else areas[node] ** 0.5, 1)
            areas[parents[node]] += radii[node] ** 2 * (node > 0)
        own = np.array(radii)
        room = np.array(radii)[self.parents]
        siblings = families[self.parents]
        rounds = np.bincount(self.parents[1:], own[1:], len(own))[self.parents]
        ring = siblings <= _RING
        turns = np.where(
            ring,
            2 * np.pi * (self._before(own) + own / 2) / np.maximum(rounds, 1),
            _GOLDEN_ANGLE * self._before(np.ones(len(own))),
        )
        inward = np.where(
            ring,
            1,
            np.sqrt((self._before(own**2) + own**2 / 2) / np.maximum(np.array(areas)[self.parents], 1)),
        )
        x, z = (self._inherited((room - own) * inward * way(turns + self.depths)) for way in (np.cos, np.sin))
        # Each level drops three quarters as far as the one above it.
        widest = max(np.abs(x).max(), np.abs(z).max(), 1e-9)
        deepest = max(self.depths.max(), 1)
        return np.column_stack(
            [x / widest, 0.6 - 1.2 * (1 - 0.75**self.depths) / (1 - 0.75**deepest), z / widest]
        )

    def _summed(self, values: Floats) -> Floats:
        """For each node, the sum of its value and those of all below it."""
        parents = self.parents.tolist()
        sums = values.tolist()
        for node in self.order[:0:-1]:
            sums[parents[node]] += sums[node]
        return np.array(sums)

    def _inherited(self, values: Floats) -> Floats:
        """For each node, the sum of its value and those of all above it, but for the root's."""
        parents = self.parents.tolist()
        sums = [0.0, *values[1:].tolist()]
        for node in self.order[1:]:
            sums[node] += sums[parents[node]]
        return np.array(sums)

    def _before(self, values: Floats) -> Floats:
        """For each node, the sum of the values of its siblings that have lower numbers."""
        order = 1 + np.argsort(self.parents[1:], kind="stable")
        sums = np.cumsum(values[order]) - values[order]
        found = np.zeros(len(values))
        found[order] = sums - sums[np.searchsorted(self.parents[order], self.parents[order])]
        return found
