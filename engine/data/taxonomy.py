"""A taxonomy: names in a forest, from a table in which each column has the parents of the one before."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError

Traversal = Literal["depth", "breadth"]
_DEEPEST = 50


@dataclass(frozen=True, eq=False)
class Taxonomy:
    """A root's parent is −1. Nodes are in the order of the table, lower columns first."""

    names: list[str]
    parents: list[int]

    @classmethod
    def of(cls, table: Table) -> "Taxonomy":
        """With two columns a name is one node. With more, a name at another level is another node."""
        if len(table.names) < 2:
            raise ScatterworldError(
                f"{table.name} is no taxonomy: it needs a column of names and one of their parents"
            )
        keys = [
            [
                None if np.isnan(v) else (level * (len(table.names) > 2), column.text(v).strip())
                for v in column.values.tolist()
            ]
            for level, column in enumerate(table.columns(table.names))
        ]
        own = any(child == parent for child, parent in zip(keys[0], keys[1], strict=True) if child)
        if own and len(keys) == 2:  # an item that is called as its group is
            keys[1] = [key and (1, key[1]) for key in keys[1]]
        nodes = {
            key: index
            for index, key in enumerate(dict.fromkeys(filter(None, (key for level in keys for key in level))))
        }
        parents = [-1] * len(nodes)
        for child, parent in (
            pair for path in zip(*keys, strict=True) for pair in pairwise(filter(None, path))
        ):
            if parents[nodes[child]] not in (-1, nodes[parent]):
                raise ScatterworldError(f"{table.name} is no taxonomy: {child[1]} has two parents")
            parents[nodes[child]] = nodes[parent]
        taxonomy = cls([name for _, name in nodes], parents)
        for node in (node for node in range(len(nodes)) if len(taxonomy.lineage(node)) > _DEEPEST):
            raise ScatterworldError(
                f"{table.name} is no taxonomy: {taxonomy.names[node]} is its own ancestor, or lies over"
                f" {_DEEPEST} deep"
            )
        return taxonomy

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """Those of −1 are the roots."""
        found: dict[int, list[int]] = {node: [] for node in range(-1, len(self.names))}
        for node, parent in enumerate(self.parents):
            found[parent].append(node)
        return found

    @cached_property
    def nodes(self) -> dict[str, int]:
        """The lowest of each name."""
        return {name: node for node, name in reversed(list(enumerate(self.names)))}

    def lineage(self, node: int) -> list[int]:
        """From a node up to its root."""
        path = [node]
        while self.parents[path[-1]] >= 0 and len(path) <= _DEEPEST:
            path.append(self.parents[path[-1]])
        return path

    def ranks(self, how: Traversal) -> Ints:
        """Each node's place: level by level or, by depth, between the two halves of its children."""

        def in_order(node: int) -> list[int]:
            parts = list(map(in_order, self.children[node]))
            parts.insert((len(parts) + 1) // 2, [node] * (node >= 0))
            return [each for part in parts for each in part]

        order = in_order(-1)
        return np.argsort(
            order if how == "depth" else sorted(order, key=lambda node: len(self.lineage(node)))
        )

    def spans(self) -> Ints:
        """Nodes × the places among the leaves of the first and the last below it."""
        leaves = [node for node in np.argsort(self.ranks("depth")).tolist() if not self.children[node]]
        spans = np.tile([len(leaves), 0], (len(self.names), 1))
        for place, leaf in enumerate(leaves):
            path = self.lineage(leaf)
            spans[path, 0], spans[path, 1] = np.minimum(spans[path, 0], place), place
        return spans
