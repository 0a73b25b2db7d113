"""The tree scene's model: the data that it is trained on, and the tree that some splits make of them.

A feature is what a tree splits on: one column, or the two that bound an interval.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.models import trees
from scatterworld.engine.mining.models.features import Feature, Order
from scatterworld.engine.mining.models.trees import DecisionNode, Split
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.fitting import CLASSES
from scatterworld.scenes.models.inputs import categories

_LOWER_END = re.compile(r"(?i)(.+?)[ _.-]?(min|low|lower)")
_UPPER_ENDS = {"min": "max", "low": "high", "lower": "upper"}


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The features and the classes of a table's rows.

    values: gives every row's value of a feature, by its name and an order. It is cached.
    test: the rows that are held out.
    """

    features: dict[str, Feature]
    values: Callable[[str, Order], Floats]
    classes: Classes
    test: Mask

    @property
    def rows(self) -> Ints:
        """The training rows."""
        return np.flatnonzero(self.classes.known & ~self.test)


@dataclass(frozen=True, eq=False)
class FittedTree:
    """A tree whose leaves have their classes from the training rows.

    nodes: by name, each before those below it.
    predicted: each row's predicted class.
    columns: `predicted`, `leaf` and `held_out`.
    """

    training: TrainingData
    nodes: dict[str, DecisionNode]
    leaves: list[DecisionNode]
    predicted: Ints
    columns: tuple[Column, ...]

    @classmethod
    def of(cls, training: TrainingData, splits: tuple[Split, ...]) -> "FittedTree":
        classes = training.classes
        nodes = trees.grown(splits, training.values, training.rows, classes.codes, len(classes.names))
        leaves = [node for node in nodes.values() if node.split is None]
        row_leaves = trees.leaves_of(nodes, training.values, len(classes.codes))
        predicted = np.array([leaf.verdict for leaf in leaves])[row_leaves]
        columns = (
            categories("predicted", predicted, classes.names, CLASSES),
            categories("leaf", row_leaves, [leaf.name for leaf in leaves]),
            Column("held_out", "number", training.test.astype(float)),
        )
        return cls(training, nodes, leaves, predicted, columns)

    @property
    def leaf_column(self) -> Column:
        return self.columns[1]

    def predict(self, table: Table) -> Column:
        """The class of each row of any table that has the columns that the tree splits on."""
        features = self.training.features
        for name in {name for node in self.nodes.values() if node.split for name in node.split.columns}:
            for source in features[name].columns:
                if table.kind(source) == "category" and not features[name].lookups:
                    raise ScatterworldError(
                        f"{source} holds text in {table.name}, and the tree needs numbers"
                    )
        values = cache(lambda name, order: features[name].values(table, order))
        row_leaves = trees.leaves_of(self.nodes, values, len(table))
        verdicts = np.array([leaf.verdict for leaf in self.leaves])
        return categories("predicted", verdicts[row_leaves], self.training.classes.names)

    def sql(self) -> str:
        """An SQL expression for a row's predicted class."""
        return trees.as_sql(self.nodes, self.training.features, self.training.classes.names)

    def branch_counts(self, node: str, split: Split) -> list[Ints]:
        """For each branch that a split would give a node, its training rows by class."""
        rows = self.nodes[node].rows
        branches = split.choices(self.training.values, rows)[0]
        codes = self.training.classes.codes[rows]
        return [np.bincount(codes[branches == index], minlength=1) for index in range(len(split.branches))]


def interval_features(table: Table, names: Sequence[str], declared: Sequence[str]) -> list[Feature]:
    """The intervals that are `declared` as NAME=LOW,HIGH, and those that the columns' `names` suggest."""
    folded = {name.casefold(): name for name in names}
    found = {}
    for match in filter(None, map(_LOWER_END.fullmatch, names)):
        low, stem, suffix = match.group(0, 1, 2)
        high = folded.get((low[: match.start(2)] + _UPPER_ENDS[suffix.lower()]).casefold())
        if high and stem not in names and table.kind(low) == table.kind(high) != "category":
            found[stem] = low, high
    for text in declared:
        parts = re.fullmatch(r"(.+?)=(.+),(.+)", text)
        if not parts or "category" in map(table.kind, parts.groups()[1:]):
            raise ScatterworldError(
                f"'{text}' is no interval; write NAME=LOW,HIGH, with two columns of numbers"
            )
        found = {parts[1]: (table.resolve(parts[2]), table.resolve(parts[3]))} | found
    return [Feature(name, ends, table.kind(ends[0]) == "date") for name, ends in found.items()]
