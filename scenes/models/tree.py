"""Poulet's interactive decision trees: the options, the helper's requests, and the fitted tree."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.errors import ScatterworldError, say, suggestion
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.models import trees
from scatterworld.engine.mining.models.features import Feature, Order
from scatterworld.engine.mining.models.helper import Helper
from scatterworld.engine.mining.models.trees import ROOT, Node, NodeName, Split
from scatterworld.engine.options import option
from scatterworld.scenes.base import CLASSES, BuildContext, Inputs, SceneOutput
from scatterworld.scenes.declaring import FileOption, Words, column, columns_option
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.labels import Classes, label_for
from scatterworld.scenes.models.inputs import accuracy, categories, held_out
from scatterworld.scenes.models.tree_board import TreeBoard
from scatterworld.scenes.reporting import swatches

_GROUP, _HELP, _KINDS = "Tree", "Helper", "Intervals and taxonomies"
_LOW, _HIGHS = re.compile(r"(?i)(.+?)[ _.-]?(min|low|lower)"), {"min": "max", "low": "high", "lower": "upper"}


@dataclass(frozen=True, eq=False)
class Training:
    features: dict[str, Feature]
    values: Callable[[str, Order], Floats]
    classes: Classes
    test: Mask

    @property
    def rows(self) -> Ints:
        return np.flatnonzero(self.classes.known & ~self.test)


@dataclass(frozen=True, eq=False)
class Fitted:
    training: Training
    nodes: dict[str, Node]
    leaves: list[Node]
    predicted: Ints
    columns: tuple[Column, ...]

    def predict(self, table: Table) -> Column:
        features = self.training.features
        for name in {name for node in self.nodes.values() if node.split for name in node.split.columns}:
            for own in (
                own
                for own in features[name].columns
                if table.kind(own) == "category" and not features[name].lookups
            ):
                raise ScatterworldError(f"{own} holds text in {table.name}, and the tree needs numbers")
        leaves = trees.leaves_of(
            self.nodes, cache(lambda name, order: features[name].values(table, order)), len(table)
        )
        return categories(
            "predicted", np.array([leaf.verdict for leaf in self.leaves])[leaves], self.training.classes.names
        )

    def sql(self) -> str:
        return trees.as_sql(self.nodes, self.training.features, self.training.classes.names)


class Tree(Flat):
    """A decision tree that you build by cutting bars and drawing lines. It adds `predicted` and `leaf`."""

    name: ClassVar[str] = "tree"

    label: str | None = column("The column of classes. Chosen for you if left out.", _GROUP)
    columns: Words = columns_option("The columns to split on. By default, up to 60.", _GROUP)
    test_share: float = option(
        "number", 0.25, "The share of each class that is held out.", group=_GROUP, slider=(0, 0.9), ge=0, lt=1
    )
    view: Literal["both", "bars", "pairs"] = option(
        "choice", "both", "What shows of the node in hand.", group=_GROUP
    )
    node: NodeName = option("text", ROOT, "The node in hand, such as T.2.1.", group=_GROUP, metavar="NODE")
    pair: Words = columns_option("The two columns that are enlarged. By default, the most telling.", _GROUP)
    hide: Words = option("words", (), "Classes to leave out of the pairs.", group=_GROUP, metavar="CLASS")
    auto: bool = option("flag", False, "Have the helper finish the tree.", group=_HELP)
    helper: Literal["propose", "refine"] | None = option(
        "choice", None, "Have it propose a split of the node, or refine the draft.", group=_HELP
    )
    leaves: int = option(
        "integer", 64, "The most that it grows.", group=_HELP, slider=(2, 256), ge=2, le=4096
    )
    min_leaf: int = option(
        "integer", 2, "The fewest rows that it gives a branch.", group=_HELP, slider=(1, 200), ge=1
    )
    intervals: Words = option(
        "words",
        (),
        "Columns that bound an interval. Those called X_min and X_max need no mention.",
        group=_KINDS,
        metavar="NAME=LOW,HIGH",
    )
    interval_order: Literal["min", "max", "mean"] = option(
        "choice", "mean", "What sorts intervals in their bars.", group=_KINDS
    )
    taxonomy: FileOption = option(
        "path", None, "A table of names and their parents.", group=_KINDS, metavar="FILE"
    )
    traversal: Literal["depth", "breadth"] = option(
        "choice", "depth", "What sorts its names in their bars.", group=_KINDS
    )
    splits: tuple[Split, ...] = ()
    draft: Split | None = None

    def fitted(self, inputs: Inputs) -> tuple[Self, Fitted]:
        """A request to the helper is carried out here, and leaves only its result."""
        table, memo = inputs.table, inputs.memo
        label = label_for(table, self.label, inputs.where, self.name)
        names = chosen_columns(
            table,
            self.columns,
            lambda: [n for n in Chooser(table, inputs.where).varying(2) if n != label],
            60,
            (1, 200),
        )
        scene = self.replace(label=label, columns=names)
        key = label, scene.columns, self.intervals, self.taxonomy, self.test_share, inputs.where, inputs.seed
        training = memo(key, partial(scene._training, inputs))
        for name in (
            *self.pair,
            *(name for split in filter(None, (*self.splits, self.draft)) for name in split.columns),
        ):
            if name not in training.features:
                raise ScatterworldError(
                    f"the tree uses '{name}', which is not among its --columns:"
                    f" {suggestion(name, training.features)}"
                )
        for name in (name for name in self.hide if name not in training.classes.names):
            raise ScatterworldError(
                f"{label} has no class '{name}': {suggestion(name, training.classes.names)}"
            )
        model = memo((training, scene.splits), partial(_fit, training, scene.splits))
        for split in (split for split in self.splits if split.node not in model.nodes):
            raise ScatterworldError(f"the tree has a split of {split.node}, but no such node")
        if self.auto:
            scene = scene.replace(
                splits=(*self.splits, *self._helper(training).finished(model.nodes, self.leaves)),
                auto=False,
                draft=None,
            )
            model = memo((training, scene.splits), partial(_fit, training, scene.splits))
        if self.node not in model.nodes:
            raise ScatterworldError(f"the tree has no node {self.node}: {suggestion(self.node, model.nodes)}")
        return scene._helped(model) if self.helper else scene, model

    def resolved(self, table: Table, where: str | None = None) -> Self:
        return self

    def build(self, context: BuildContext) -> SceneOutput:
        model: Fitted = context.model_of(self)
        classes, test = model.training.classes, model.training.test
        colors = palettes.distinct(tuple(self.palette), len(classes.names))
        numbers: dict[str, Any] = {
            "leaves": len(model.leaves),
            "train_accuracy": accuracy(model.predicted, classes, classes.known & ~test),
            "test_accuracy": accuracy(model.predicted, classes, test),
            "test_rows": int(np.count_nonzero(test)),
        }

        def report() -> dict[str, Any]:
            nodes = [
                {
                    "node": n.name,
                    "size": len(n.rows),
                    "purity": n.purity,
                    "class": classes.names[n.verdict],
                    "split": n.split and n.split.model_dump(mode="json"),
                }
                for n in model.nodes.values()
            ]
            return {**numbers, "nodes": nodes, "sql": model.sql()}

        board = TreeBoard(self, context, model, colors, numbers)
        return self.output(
            context,
            board.lay_out,
            [swatches(classes.label, classes.names, colors)],
            report,
            classes.notices,
            self._actions(model),
        )

    def sorting(self, feature: Feature) -> Order:
        return self.traversal if feature.taxonomic else self.interval_order if feature.wide else "mean"

    def splitting(self, model: Fitted) -> dict[str, Any]:
        """The options that make the draft the node's split, and take its least pure branch in hand."""
        assert self.draft is not None
        draft, rows = self.draft.replace(node=self.node), model.nodes[self.node].rows
        choices, codes = draft.choices(model.training.values, rows)[0], model.training.classes.codes[rows]
        errors = [
            len(own := codes[choices == i]) - np.bincount(own, minlength=1).max()
            for i in range(len(draft.branches))
        ]
        return {"splits": (*self._pruned, draft), "draft": "", "node": draft.branches[int(np.argmax(errors))]}

    @property
    def _pruned(self) -> tuple[Split, ...]:
        return tuple(split for split in self.splits if not f"{split.node}.".startswith(f"{self.node}."))

    def _actions(self, model: Fitted) -> dict[str, dict[str, Any]]:
        actions: dict[str, dict[str, Any]] = {"Propose": {"helper": "propose"}, "Finish": {"auto": True}}
        if len(self._pruned) < len(self.splits):
            actions["Prune"] = {"splits": self._pruned}
        if self.draft is not None:
            actions |= {
                "Split": self.splitting(model),
                "Refine": {"helper": "refine"},
                "Discard": {"draft": ""},
            }
        return actions

    def _helper(self, training: Training) -> Helper:
        alone = [name for name, feature in training.features.items() if not feature.summable]
        return Helper(list(training.features), training.values, training.classes.codes, self.min_leaf, alone)

    def _helped(self, model: Fitted) -> Self:
        helper, rows = self._helper(model.training), model.nodes[self.node].rows
        if self.helper == "refine" and self.draft is None:
            raise ScatterworldError("there is no draft to refine; draw a line first")
        draft = (
            helper.refined(self.draft, rows)
            if self.helper == "refine" and self.draft
            else helper.proposed(self.node, rows)[1]
        )
        if draft is None:
            say(f"no split makes {self.node} any purer")
        return self.replace(
            helper=None, draft=draft, pair=draft.columns if draft and len(draft.columns) == 2 else self.pair
        )

    def _training(self, inputs: Inputs) -> Training:
        table, taxonomy = inputs.table, Taxonomy.of(load(self.taxonomy)) if self.taxonomy else None
        classes, bounded = (
            Classes.of(table, str(self.label), inputs.kept).require_two("a tree"),
            self._intervals(table),
        )
        features = {}
        for name in self.columns:
            feature = next((each for each in bounded if name in each.columns), None) or Feature.of(
                table, name, taxonomy
            )
            features[feature.name] = feature
        if taxonomy and not any(feature.taxonomic for feature in features.values()):
            raise ScatterworldError(
                f"no column has only names that are in {self.taxonomy}; add the others to it"
            )
        values = cache(lambda name, order: features[name].values(table, order))
        return Training(features, values, classes, held_out(classes, self.test_share, inputs.seed))

    def _intervals(self, table: Table) -> list[Feature]:
        folded, found = {name.casefold(): name for name in self.columns}, {}
        for low in filter(None, map(_LOW.fullmatch, self.columns)):
            high = folded.get((low[0][: low.start(2)] + _HIGHS[low[2].lower()]).casefold())
            if high and low[1] not in self.columns and table.kind(low[0]) == table.kind(high) != "category":
                found[low[1]] = low[0], high
        for text in self.intervals:
            if not (parts := re.fullmatch(r"(.+?)=(.+),(.+)", text)) or "category" in map(
                table.kind, parts.groups()[1:]
            ):
                raise ScatterworldError(
                    f"'{text}' is no interval; write NAME=LOW,HIGH, with two columns of numbers"
                )
            found = {parts[1]: (table.resolve(parts[2]), table.resolve(parts[3]))} | found
        return [Feature(name, ends, table.kind(ends[0]) == "date") for name, ends in found.items()]


def _fit(training: Training, splits: tuple[Split, ...]) -> Fitted:
    classes = training.classes
    nodes = trees.grown(splits, training.values, training.rows, classes.codes, len(classes.names))
    leaves, own = (
        [node for node in nodes.values() if node.split is None],
        trees.leaves_of(nodes, training.values, len(classes.codes)),
    )
    predicted = np.array([leaf.verdict for leaf in leaves])[own]
    columns = (
        categories("predicted", predicted, classes.names, CLASSES),
        categories("leaf", own, [leaf.name for leaf in leaves]),
        Column("held_out", "number", training.test.astype(float)),
    )
    return Fitted(training, nodes, leaves, predicted, columns)
