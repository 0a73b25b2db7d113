"""A decision tree as plain data: its splits, the rows that they lead to each node, and the same in SQL."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.mining.models.features import Feature, Order, sql_double
from scatterworld.engine.options import Options

ROOT = "T"
DEEPEST = 40
"""The most levels below the root."""
NodeName = Annotated[str, Field(pattern=rf"^T(\.[1-9]\d?){{0,{DEEPEST}}}$")]
FeatureValues = Callable[[str, Order], Floats]
"""From a feature's name and an order to every row's number."""


class Split(Options):
    """A node's test, on the weighted sum of one or two columns.

    A row takes the first branch whose cut is not below its sum, or else the last. The branches of the node T
    are T.1, T.2 and so on.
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

    def sums(self, values: FeatureValues, rows: Ints) -> Floats:
        with np.errstate(all="ignore"):
            terms = [
                weight * values(name, self.order)[rows]
                for name, weight in zip(self.columns, self.weights, strict=True)
            ]
            return terms[0] if len(terms) == 1 else terms[0] + terms[1]

    def choices(self, values: FeatureValues, rows: Ints, usual: int | None = None) -> tuple[Ints, int]:
        """Each row's branch, and the one for rows that lack a value: by default, the commonest."""
        sums = self.sums(values, rows)
        choices = np.searchsorted(self.cuts, sums)
        known = np.isfinite(sums)
        usual = int(np.bincount(choices[known], minlength=1).argmax()) if usual is None else usual
        return np.where(known, choices, usual), usual


@dataclass(frozen=True, eq=False)
class DecisionNode:
    """A node of a decision tree, which is a leaf if it has no `split`.

    rows: the training rows that reach it.
    counts: how many of those are of each class.
    verdict: the commonest class. A node with no rows takes its parent's.
    usual: the branch for rows that lack a value.
    """

    name: str
    rows: Ints
    counts: Ints
    verdict: int
    split: Split | None = None
    usual: int = 0

    @property
    def purity(self) -> float:
        return float(self.counts.max() / max(len(self.rows), 1))


def grown(
    splits: Sequence[Split], values: FeatureValues, rows: Ints, classes: Ints, count: int
) -> dict[str, DecisionNode]:
    """The nodes that splits make of training rows, by name, each before those below it.

    `classes` has every row's class, of which there are `count`.
    """
    by_node = {split.node: split for split in splits}

    def nodes(name: str, own: Ints, inherited: int) -> Iterator[DecisionNode]:
        counts = np.bincount(classes[own], minlength=count)
        verdict = int(counts.argmax()) if len(own) else inherited
        if (split := by_node.get(name)) is None:
            yield DecisionNode(name, own, counts, verdict)
            return
        choices, usual = split.choices(values, own)
        yield DecisionNode(name, own, counts, verdict, split, usual)
        for index, branch in enumerate(split.branches):
            yield from nodes(branch, own[choices == index], verdict)

    return {node.name: node for node in nodes(ROOT, rows, 0)}


def leaves_of(nodes: Mapping[str, DecisionNode], values: FeatureValues, length: int) -> Ints:
    """For each row of any table, the index of its leaf among the leaves."""
    found = np.zeros(length, np.intp)
    reaching = {ROOT: np.arange(length)}
    count = 0
    for node in nodes.values():
        rows = reaching.pop(node.name)
        if node.split is None:
            found[rows] = count
            count = count + 1
        else:
            choices = node.split.choices(values, rows, node.usual)[0]
            reaching |= {branch: rows[choices == index] for index, branch in enumerate(node.split.branches)}
    return found


def names_reaching(nodes: Mapping[str, DecisionNode], feature: Feature, name: str) -> list[str]:
    """The names of a feature that no split on the way from the root to the node `name` sends elsewhere."""
    if name == ROOT:
        return list(feature.lookup("mean"))
    parent, _, number = name.rpartition(".")
    names = names_reaching(nodes, feature, parent)
    if (split := nodes[parent].split) is None or split.columns != (feature.name,):
        return names
    lookup = feature.lookup(split.order)
    branches = np.searchsorted(split.cuts, [split.weights[0] * lookup[each] for each in names])
    return [each for each, branch in zip(names, branches, strict=True) if branch == int(number) - 1]


def as_sql(
    nodes: Mapping[str, DecisionNode],
    features: Mapping[str, Feature],
    classes: Sequence[str],
    name: str = ROOT,
) -> str:
    """An SQL expression for the name of the class that the tree predicts, from the node `name` down."""
    node = nodes[name]
    indent = "\n" + "  " * (name.count(".") + 1)
    if (split := node.split) is None:
        return literal(classes[node.verdict])
    lines = []
    for index, branch in enumerate(split.branches):
        # The usual branch is the ELSE, so that it also takes the rows that lack a value.
        if index != node.usual:
            test = _test_sql(nodes, features, split, index)
            lines.append(f"WHEN {test} THEN {as_sql(nodes, features, classes, branch)}")
    lines.append(f"ELSE {as_sql(nodes, features, classes, split.branches[node.usual])}")
    return f"CASE{indent}  " + f"{indent}  ".join(lines) + f"{indent}END"


def _test_sql(
    nodes: Mapping[str, DecisionNode], features: Mapping[str, Feature], split: Split, index: int
) -> str:
    """SQL for the rows of a split's node that take a branch. It has no name that cannot get that far."""
    own = [features[name] for name in split.columns]
    if len(own) == 1 and own[0].lookups:
        names = names_reaching(nodes, own[0], split.branches[index])
        return (
            f"{identifier(own[0].name)}::VARCHAR IN ({', '.join(map(literal, names))})" if names else "false"
        )
    total = " + ".join(
        ("" if weight == 1 else f"{sql_double(weight)} * ")
        + feature.sql(split.order, names_reaching(nodes, feature, split.node) if feature.lookups else ())
        for feature, weight in zip(own, split.weights, strict=True)
    )
    bounds = [f"{total} > {sql_double(cut)}" for cut in split.cuts[index - 1 : index] if index]
    bounds += [f"{total} <= {sql_double(cut)}" for cut in split.cuts[index : index + 1]]
    return f"{' AND '.join(bounds)} AND isfinite({total})"
