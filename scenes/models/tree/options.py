"""The tree scene's options, which also hold the tree itself and the state of its editing."""

from typing import Literal

import numpy as np

from scatterworld.engine.marks.boards import Changes
from scatterworld.engine.mining.models.features import Feature, Order
from scatterworld.engine.mining.models.trees import ROOT, NodeName, Split
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import BoardScene
from scatterworld.scenes.common.options import FileOption, Words, column_option, columns_option
from scatterworld.scenes.models.tree.model import FittedTree

_GROUP, _HELP, _KINDS = "Tree", "Helper", "Intervals and taxonomies"


class TreeOptions(BoardScene):
    """The options of `Tree`, and the edits that follow from them.

    The current node is the one that is being worked on. The helper is the automatic search for splits.
    """

    label: str | None = column_option(
        "The column of classes that the tree predicts. Chosen for you if left out.", _GROUP
    )
    columns: Words = columns_option(
        "The columns that the tree may split on. By default, up to 60 that vary.", _GROUP
    )
    test_share: float = option(
        "number",
        0.25,
        "The share of each class's rows, from 0 to under 1, that is held out of training to measure the "
        "tree's accuracy.",
        group=_GROUP,
        slider=(0, 0.9),
        ge=0,
        lt=1,
    )
    view: Literal["both", "bars", "pairs"] = option(
        "choice",
        "both",
        "How the current node's rows are shown: as a pixel bar for each column, as scatter plots of pairs"
        " of columns, or both.",
        group=_GROUP,
    )
    node: NodeName = option(
        "text",
        ROOT,
        "The current node, whose rows are shown and split. T is the root, and T.2.1 is the first branch "
        "of its second branch.",
        group=_GROUP,
        metavar="NODE",
    )
    pair: Words = columns_option(
        "The two columns of the large scatter plot. By default, those of the node's oblique split, or "
        "else the two that best set its classes apart.",
        _GROUP,
    )
    hide: Words = option(
        "words",
        (),
        "The classes whose rows are left out of the scatter plots. They still count in the tree.",
        group=_GROUP,
        metavar="CLASS",
    )
    auto: bool = option(
        "flag",
        False,
        "Finish the tree automatically, by splitting the leaf that gains most until all are pure or there"
        " are --leaves of them.",
        group=_HELP,
    )
    helper: Literal["propose", "refine"] | None = option(
        "choice",
        None,
        "Have the automatic helper draft the best split of the current node (propose), or move the "
        "drafted line to the widest margin (refine).",
        group=_HELP,
    )
    leaves: int = option(
        "integer",
        64,
        "The most leaves to which --auto grows the tree, from 2 to 4096.",
        group=_HELP,
        slider=(2, 256),
        ge=2,
        le=4096,
    )
    min_leaf: int = option(
        "integer",
        2,
        "The fewest training rows that an automatic split may give each of its branches.",
        group=_HELP,
        slider=(1, 200),
        ge=1,
    )
    intervals: Words = option(
        "words",
        (),
        "Pairs of columns that are the lower and upper ends of an interval, each with a name. Columns "
        "called X_min and X_max are paired without this.",
        group=_KINDS,
        metavar="NAME=LOW,HIGH",
    )
    interval_order: Literal["min", "max", "mean"] = option(
        "choice",
        "mean",
        "Whether each interval is sorted in its pixel bar by its lower end, its upper end or its middle.",
        group=_KINDS,
    )
    taxonomy: FileOption = option(
        "path",
        None,
        "A table of names in which each column has the parents of the one before. It orders every column "
        "whose names are all in it.",
        group=_KINDS,
        metavar="FILE",
    )
    traversal: Literal["depth", "breadth"] = option(
        "choice",
        "depth",
        "Whether a taxonomy's names are sorted in their pixel bars depth first, with each parent amid its"
        " children, or level by level (breadth).",
        group=_KINDS,
    )
    splits: tuple[Split, ...] = ()
    """The tree: a split for each node that is not a leaf."""
    draft: Split | None = None
    """A split of the current node that is being edited, and is not yet part of the tree."""

    def order_of(self, feature: Feature) -> Order:
        """What sorts the rows in a feature's pixel bar."""
        if feature.taxonomic:
            return self.traversal
        return self.interval_order if feature.wide else "mean"

    @property
    def pruned_splits(self) -> tuple[Split, ...]:
        """The splits without those of the current node and of the nodes below it."""
        return tuple(split for split in self.splits if not f"{split.node}.".startswith(f"{self.node}."))

    def accept_draft(self, model: FittedTree) -> Changes:
        """The change that makes the draft the node's split, and moves on to the branch with most errors."""
        assert self.draft is not None
        draft = self.draft.replace(node=self.node)
        errors = [counts.sum() - counts.max() for counts in model.branch_counts(self.node, draft)]
        return {
            "splits": (*self.pruned_splits, draft),
            "draft": "",
            "node": draft.branches[int(np.argmax(errors))],
        }
