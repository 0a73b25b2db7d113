"""Reading a table of edges, and the columns that a node gets from its neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, as_indices
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENDS, _MOST_CLASSES = (("source", "target"), ("from", "to")), 40


def ends_of(table: Table, given: Sequence[str] = ()) -> list[Column]:
    """The two columns of a table of edges, as categories: by their usual names, or else the first."""
    folded = {name.casefold() for name in table.names}
    names = given or next((own for own in _ENDS if set(own) <= folded), table.names[:2])
    if len(names) != 2:
        raise ScatterworldError(
            f"an edge has two ends, so {table.name} needs two columns for them, not {len(names)}"
        )
    return [table.column(name).as_categories() for name in names]


@dataclass(frozen=True, eq=False)
class Graph:
    """Its nodes are all the table's rows, of which only kept ones have edges. `rows` are by their names."""

    names: Column
    rows: dict[str, int]
    edges: Ints
    matrix: "csr_array"
    unknown: int
    notices: tuple[str, ...]

    @classmethod
    def of(cls, names: Column, kept: Mask, ends: Sequence[Column]) -> "Graph":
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
        lost, notices = np.argwhere(pairs < 0), []
        if unknown := len(np.unique(lost[:, 0])):
            value = ends[lost[0, 1]].values[lost[0, 0]]
            example = "a missing name" if np.isnan(value) else ends[lost[0, 1]].text(value)
            notices.append(
                f"left out {counted(unknown, 'edge')} to nodes that are not in {names.name}, such as"
                f" {example}"
            )
        pairs = pairs[(pairs >= 0).all(axis=1)]
        pairs = np.sort(pairs[kept[pairs].all(axis=1)], axis=1)
        edges = np.column_stack(
            np.divmod(np.unique(pairs[pairs[:, 0] != pairs[:, 1]] @ (len(kept), 1)), max(len(kept), 1))
        )
        notices += [
            f"passed over {counted(len(pairs) - len(edges), 'edge')} that repeat another or join a node"
            " to itself"
        ] * (len(edges) < len(pairs))
        rows = {names.categories[code]: row for code, row in zip(codes.tolist(), named.tolist(), strict=True)}
        return cls(names, rows, edges, adjacency(edges, len(kept)), unknown, tuple(notices))

    def name(self, row: int) -> str:
        return "(no name)" if np.isnan(value := self.names.values[row]) else self.names.text(value)

    def near(self, row: int, hops: int) -> Mask:
        reached: Mask = np.arange(self.matrix.shape[0]) == row
        for _ in range(hops):
            reached |= self.matrix @ reached > 0
        return reached

    def features(self, columns: Sequence[Column]) -> Iterator[Column]:
        """The neighbours' number; and their mean of each column of numbers, or number in each class."""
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
