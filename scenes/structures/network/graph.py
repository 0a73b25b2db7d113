"""A network's graph, and the columns that each node gets from its neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, as_indices
from scatterworld.engine.data.column import Column
from scatterworld.engine.errors import ScatterworldError, counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CLASSES = 40


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph whose nodes are all the table's rows. Only kept rows have edges.

    names, rows: each row's name, and each name's row.
    edges: edges × 2 rows, each edge once and with its lower row first.
    matrix: the adjacency matrix.
    unknown: how many edges were left out because they name no node.
    """

    names: Column
    rows: dict[str, int]
    edges: Ints
    matrix: "csr_array"
    unknown: int
    notices: tuple[str, ...]

    @classmethod
    def of(cls, names: Column, kept: Mask, ends: Sequence[Column]) -> "Graph":
        """The graph of the edges between two columns of `ends`, which hold the nodes' `names`."""
        from scatterworld.engine.mining.structures.forces import adjacency

        names = names.as_categories()
        named = np.flatnonzero(~np.isnan(names.values))
        codes = names.values[named].astype(np.intp)
        if (repeats := np.bincount(codes, minlength=1)).max() > 1:
            raise ScatterworldError(
                f"{names.name} has {names.categories[repeats.argmax()]} more than once; name a column"
                " of unique names with --id"
            )
        owners = np.full(len(names.categories) + 1, -1)
        owners[codes] = named
        pairs = np.column_stack([owners[as_indices(end.among(names.categories))] for end in ends])
        lost = np.argwhere(pairs < 0)
        notices = []
        if unknown := len(np.unique(lost[:, 0])):
            value = ends[lost[0, 1]].values[lost[0, 0]]
            example = "a missing name" if np.isnan(value) else ends[lost[0, 1]].text(value)
            notices.append(
                f"left out {counted(unknown, 'edge')} to nodes that are not in {names.name}, such as"
                f" {example}"
            )
        pairs = pairs[(pairs >= 0).all(axis=1)]
        pairs = np.sort(pairs[kept[pairs].all(axis=1)], axis=1)
        # Each edge becomes one number, so that repeats can be dropped quickly.
        keys = np.unique(pairs[pairs[:, 0] != pairs[:, 1]] @ (len(kept), 1))
        edges = np.column_stack(np.divmod(keys, max(len(kept), 1)))
        if dropped := len(pairs) - len(edges):
            notices.append(
                f"passed over {counted(dropped, 'edge')} that repeat another or join a node to itself"
            )
        rows = {names.categories[code]: row for code, row in zip(codes.tolist(), named.tolist(), strict=True)}
        return cls(names, rows, edges, adjacency(edges, len(kept)), unknown, tuple(notices))

    def name(self, row: int) -> str:
        return "(no name)" if np.isnan(value := self.names.values[row]) else self.names.text(value)

    def near(self, row: int, hops: int) -> Mask:
        """The rows that are at most so many edges from a row."""
        reached: Mask = np.arange(self.matrix.shape[0]) == row
        for _ in range(hops):
            reached |= self.matrix @ reached > 0
        return reached

    def features(self, columns: Sequence[Column]) -> Iterator[Column]:
        """Columns about each node's neighbours: how many, their means of numbers, and their counts by
        class.
        """
        yield Column("neighbours", "number", self.matrix @ np.ones(self.matrix.shape[0]), role="result")
        for column in columns:
            if column.kind == "number":
                known = self.matrix @ ~np.isnan(column.values)
                means = self.matrix @ np.nan_to_num(column.values) / np.where(known > 0, known, np.nan)
                yield Column(f"neighbours_mean_{column.name}", "number", means, role="result")
            if column.kind != "number" or column.coded:
                if len((classes := column.as_categories()).categories) > _MOST_CLASSES:
                    raise ScatterworldError(
                        f"{column.name} has over {_MOST_CLASSES} classes, too many for --neighbours"
                    )
                for code, name in enumerate(classes.categories):
                    yield Column(
                        f"neighbours_{column.name}_{name}",
                        "number",
                        self.matrix @ (classes.values == code).astype(float),
                        role="result",
                    )


@dataclass(frozen=True, eq=False)
class NetworkModel:
    """What the network scene fits: its graph, and the columns of `Graph.features`."""

    graph: Graph
    columns: tuple[Column, ...]
