"""The tree scene's fitting and build, after Poulet's interactive decision trees."""

from functools import cache, partial
from typing import Any, ClassVar, Self

import numpy as np

from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.errors import ScatterworldError, say, suggestion
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.models.features import Feature
from scatterworld.engine.mining.models.split_finder import SplitFinder
from scatterworld.engine.mining.models.trees import Split
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.column_choice import chosen_columns, label_for
from scatterworld.scenes.common.fitting import FitInputs
from scatterworld.scenes.common.formatting import swatches
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.inputs import accuracy, held_out
from scatterworld.scenes.models.tree.board import TreeBoard
from scatterworld.scenes.models.tree.model import FittedTree, TrainingData, interval_features
from scatterworld.scenes.models.tree.options import TreeOptions


class Tree(TreeOptions):
    """A decision tree that you build by cutting bars and drawing lines. It adds `predicted` and `leaf`."""

    name: ClassVar[str] = "tree"

    def fitted(self, inputs: FitInputs) -> tuple[Self, FittedTree]:
        """Fit the tree. `auto` and `helper` are carried out here, and the scene keeps only their results."""
        table, memo = inputs.table, inputs.memo
        label = label_for(table, self.label, inputs.where, self.name)

        def usual_columns() -> list[str]:
            return [name for name in ColumnChooser(table, inputs.where).varying(2) if name != label]

        scene = self.replace(
            label=label, columns=chosen_columns(table, self.columns, usual_columns, 60, (1, 200))
        )
        key = label, scene.columns, self.intervals, self.taxonomy, self.test_share, inputs.where, inputs.seed
        training = memo(key, partial(scene._training, inputs))
        scene._check_names(training)
        model = memo((training, scene.splits), partial(FittedTree.of, training, scene.splits))
        for split in self.splits:
            if split.node not in model.nodes:
                raise ScatterworldError(f"the tree has a split of {split.node}, but no such node")
        if self.auto:
            added = self._helper(training).finished(model.nodes, self.leaves)
            scene = scene.replace(splits=(*self.splits, *added), auto=False, draft=None)
            model = memo((training, scene.splits), partial(FittedTree.of, training, scene.splits))
        if self.node not in model.nodes:
            raise ScatterworldError(f"the tree has no node {self.node}: {suggestion(self.node, model.nodes)}")
        if self.helper:
            scene = scene._helped(model)
        return scene, model

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """`fitted` has resolved the columns already."""
        return self

    def build(self, context: BuildContext) -> SceneOutput:
        model: FittedTree = context.model_of(self)
        classes = model.training.classes
        test = model.training.test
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
            classes.known & ~test,
        )

    def _check_names(self, training: TrainingData) -> None:
        """Refuse options that name a feature or a class that the training data lack."""
        splits = filter(None, (*self.splits, self.draft))
        for name in (*self.pair, *(name for split in splits for name in split.columns)):
            if name not in training.features:
                hint = suggestion(name, training.features)
                raise ScatterworldError(f"the tree uses '{name}', which is not among its --columns: {hint}")
        for name in self.hide:
            if name not in training.classes.names:
                hint = suggestion(name, training.classes.names)
                raise ScatterworldError(f"{self.label} has no class '{name}': {hint}")

    def _actions(self, model: FittedTree) -> dict[str, dict[str, Any]]:
        actions: dict[str, dict[str, Any]] = {"Propose": {"helper": "propose"}, "Finish": {"auto": True}}
        if len(self.pruned_splits) < len(self.splits):
            actions["Prune"] = {"splits": self.pruned_splits}
        if self.draft is not None:
            actions |= {
                "Split": self.accept_draft(model),
                "Refine": {"helper": "refine"},
                "Discard": {"draft": ""},
            }
        return actions

    def _helper(self, training: TrainingData) -> SplitFinder:
        unsummable = [name for name, feature in training.features.items() if not feature.summable]
        return SplitFinder(
            list(training.features), training.values, training.classes.codes, self.min_leaf, unsummable
        )

    def _helped(self, model: FittedTree) -> Self:
        """The scene with a proposed or refined draft, and the pair of an oblique one enlarged."""
        helper = self._helper(model.training)
        rows = model.nodes[self.node].rows
        draft: Split | None
        if self.helper == "refine":
            if self.draft is None:
                raise ScatterworldError("there is no draft to refine; draw a line first")
            draft = helper.refined(self.draft, rows)
        else:
            draft = helper.proposed(self.node, rows)[1]
        if draft is None:
            say(f"no split makes {self.node} any purer")
        pair = draft.columns if draft and len(draft.columns) == 2 else self.pair
        return self.replace(helper=None, draft=draft, pair=pair)

    def _training(self, inputs: FitInputs) -> TrainingData:
        table = inputs.table
        taxonomy = Taxonomy.of(load(self.taxonomy)) if self.taxonomy else None
        classes = Classes.of(table, str(self.label), inputs.kept).require_two("a tree")
        intervals = interval_features(table, self.columns, self.intervals)
        features = {}
        for name in self.columns:
            interval = next((each for each in intervals if name in each.columns), None)
            feature = interval or Feature.of(table, name, taxonomy)
            features[feature.name] = feature
        if taxonomy and not any(feature.taxonomic for feature in features.values()):
            raise ScatterworldError(
                f"no column has only names that are in {self.taxonomy}; add the others to it"
            )
        values = cache(lambda name, order: features[name].values(table, order))
        return TrainingData(features, values, classes, held_out(classes, self.test_share, inputs.seed))
