"""A decision tree as plain data: its splits, the rows that they lead to each node, and the same in SQL."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.sql import literal
from scatterworld.engine.mining.models.features import Feature, Order, double
from scatterworld.engine.options import Options

ROOT, DEEPEST = "T", 40
NodeName = Annotated[str, Field(pattern=rf"^T(\.[1-9]\d?){{0,{DEEPEST}}}$")]
Values = Callable[[str, Order], Floats]


class Split(Options):
    """A row takes the first branch whose cut is not below its columns' weighted sum, or else the last.

    The branches of the node T are T.1, T.2 and so on.
    """

    node: NodeName = ROOT
    columns: Annotated[tuple[str, ...], Field(min_length=1, max_length=2)]
    weights: tuple[float, ...] = (1.0,)
    cuts: Annotated[tuple[float, ...], Field(min_length=1, max_length=30)]
    order: Order = "mean"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.weights) != len(self.columns) or list(self.cuts) != sorted(set(self.cuts)):
            raise ValueError("a split needs a weight for each column, and cuts that rise")
        return self

    @property
    def branches(self) -> list[str]:
        return [f"{self.node}.{number}" for number in range(1, len(self.cuts) + 2)]

    def sums(self, values: Values, rows: Ints) -> Floats:
        with np.errstate(all="ignore"):
            terms = [
                weight * values(name, self.order)[rows]
                for name, weight in zip(self.columns, self.weights, strict=True)
            ]
            return terms[0] if len(terms) == 1 else terms[0] + terms[1]

    def choices(self, values: Values, rows: Ints, usual: int | None = None) -> tuple[Ints, int]:
        """Each row's branch, and the one for rows that lack a value: by default, the commonest."""
        sums = self.sums(values, rows)
        choices, known = np.searchsorted(self.cuts, sums), np.isfinite(sums)
        usual = int(np.bincount(choices[known], minlength=1).argmax()) if usual is None else usual
        return np.where(known, choices, usual), usual


@dataclass(frozen=True, eq=False)
class Node:
    """`counts` are of its training `rows`, by class. One that has none takes its parent's `verdict`."""

    name: str
    rows: Ints
    counts: Ints
    verdict: int
    split: Split | None = None
    usual: int = 0

    @property
    def purity(self) -> float:
        return float(self.counts.max() / max(len(self.rows), 1))


def grown(splits: Sequence[Split], values: Values, rows: Ints, classes: Ints, count: int) -> dict[str, Node]:
    """The nodes, each before those below it."""
    by_node = {split.node: split for split in splits}

    def nodes(name: str, own: Ints, inherited: int) -> Iterator[Node]:
        counts = np.bincount(classes[own], minlength=count)
        verdict = int(counts.argmax()) if len(own) else inherited
        if (split := by_node.get(name)) is None:
            yield Node(name, own, counts, verdict)
            return
        choices, usual = split.choices(values, own)
        yield Node(name, own, counts, verdict, split, usual)
        for index, branch in enumerate(split.branches):
            yield from nodes(branch, own[choices == index], verdict)

    return {node.name: node for node in nodes(ROOT, rows, 0)}


def leaves_of(nodes: Mapping[str, Node], values: Values, length: int) -> Ints:
    """For each row of any table, the index of its leaf among the leaves."""
    found, reaching, count = np.zeros(length, np.intp), {ROOT: np.arange(length)}, 0
    for node in nodes.values():
        rows = reaching.pop(node.name)
        if node.split is None:
            found[rows], count = count, count + 1
        else:
            choices = node.split.choices(values, rows, node.usual)[0]
            reaching |= {branch: rows[choices == index] for index, branch in enumerate(node.split.branches)}
    return found


def as_sql(
    nodes: Mapping[str, Node], features: Mapping[str, Feature], classes: Sequence[str], name: str = ROOT
) -> str:
    """An expression for the class, as text."""
    node, indent = nodes[name], "\n" + "  " * (name.count(".") + 1)
    if (split := node.split) is None:
        return literal(classes[node.verdict])
    terms = (
        f"{double(w)} * " * (w != 1) + features[n].sql(split.order)
        for n, w in zip(split.columns, split.weights, strict=True)
    )
    total, lines = " + ".join(terms), []
    for index, branch in enumerate(split.branches):
        bounds = [f"{total} > {double(cut)}" for cut in split.cuts[index - 1 : index] if index]
        bounds += [f"{total} <= {double(cut)}" for cut in split.cuts[index : index + 1]]
        if index != node.usual:
            lines.append(
                f"WHEN {' AND '.join(bounds)} AND isfinite({total}) THEN"
                f" {as_sql(nodes, features, classes, branch)}"
            )
    lines.append(f"ELSE {as_sql(nodes, features, classes, split.branches[node.usual])}")
    return f"CASE{indent}  " + f"{indent}  ".join(lines) + f"{indent}END"
