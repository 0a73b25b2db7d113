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
    """A forest of named nodes, such as products within their groups and departments.

    Nodes are numbered in the order of the table, column by column, so the leaves' column comes first.

    names: each node's name.
    parents: each node's parent, or −1 for a root.
    """

    names: list[str]
    parents: list[int]

    @classmethod
    def of(cls, table: Table) -> "Taxonomy":
        """The taxonomy in a table whose first column has the leaves, and each next one their parents.

        With two columns, a name is one node wherever it stands, so they can list a tree of any depth. With
        more, the same name in another column is another node.
        """
        if len(table.names) < 2:
            raise ScatterworldError(
                f"{table.name} is no taxonomy: it needs a column of names and one of their parents"
            )
        by_level = len(table.names) > 2
        # A node's key is its level and its name. There is a list of keys for each column.
        keys = [
            [
                None if np.isnan(v) else (level if by_level else 0, column.text(v).strip())
                for v in column.values.tolist()
            ]
            for level, column in enumerate(table.columns(table.names))
        ]
        own_parent = any(child == parent for child, parent in zip(keys[0], keys[1], strict=True) if child)
        if own_parent and not by_level:  # an item has its group's name, so the two need different keys
            keys[1] = [key and (1, key[1]) for key in keys[1]]
        distinct = dict.fromkeys(key for level in keys for key in level if key)
        nodes = {key: index for index, key in enumerate(distinct)}
        parents = [-1] * len(nodes)
        for path in zip(*keys, strict=True):
            for child, parent in pairwise(filter(None, path)):
                if parents[nodes[child]] not in (-1, nodes[parent]):
                    raise ScatterworldError(f"{table.name} is no taxonomy: {child[1]} has two parents")
                parents[nodes[child]] = nodes[parent]
        taxonomy = cls([name for _, name in nodes], parents)
        for node, name in enumerate(taxonomy.names):
            if len(taxonomy.lineage(node)) > _DEEPEST:
                raise ScatterworldError(
                    f"{table.name} is no taxonomy: {name} is its own ancestor, or lies over {_DEEPEST} deep"
                )
        return taxonomy

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """Each node's children. The roots are listed as the children of −1."""
        found: dict[int, list[int]] = {node: [] for node in range(-1, len(self.names))}
        for node, parent in enumerate(self.parents):
            found[parent].append(node)
        return found

    @cached_property
    def nodes(self) -> dict[str, int]:
        """The node for each name. Where several share a name, it is the one from the earliest column."""
        return {name: node for node, name in reversed(list(enumerate(self.names)))}

    def lineage(self, node: int) -> list[int]:
        """A node and its ancestors, up to its root. A cycle is cut off after `_DEEPEST` steps."""
        path = [node]
        while self.parents[path[-1]] >= 0 and len(path) <= _DEEPEST:
            path.append(self.parents[path[-1]])
        return path

    def ranks(self, how: Traversal) -> Ints:
        """Each node's position in a traversal.

        "depth" is in-order: a node comes between the two halves of its children. "breadth" goes level by
        level.
        """

        def in_order(node: int) -> list[int]:
            parts = list(map(in_order, self.children[node]))
            parts.insert((len(parts) + 1) // 2, [node] if node >= 0 else [])
            return [each for part in parts for each in part]

        order = in_order(-1)
        return np.argsort(
            order if how == "depth" else sorted(order, key=lambda node: len(self.lineage(node)))
        )

    def spans(self) -> Ints:
        """The first and last leaf under each node, as positions among the leaves. The shape is (nodes, 2)."""
        leaves = [node for node in np.argsort(self.ranks("depth")).tolist() if not self.children[node]]
        spans = np.tile([len(leaves), 0], (len(self.names), 1))
        for place, leaf in enumerate(leaves):
            path = self.lineage(leaf)
            spans[path, 0], spans[path, 1] = np.minimum(spans[path, 0], place), place
        return spans
