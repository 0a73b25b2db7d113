"""The tree's board: a headline, the outline on the left, and the current node's bars and plots beside it."""

from dataclasses import dataclass
from typing import Any

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget
from scatterworld.engine.mining.models.trees import DecisionNode
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.tree.bars import PixelBars
from scatterworld.scenes.models.tree.model import FittedTree
from scatterworld.scenes.models.tree.options import TreeOptions
from scatterworld.scenes.models.tree.outline import TreeOutline
from scatterworld.scenes.models.tree.pairs import PairPlots

_HINT = "Click a bar to cut it, or drag a line across the large plot."


@dataclass(frozen=True, eq=False)
class TreeBoard:
    """Lays out a tree. `colors` has each class's RGB, and `numbers` the report's leaves and accuracies."""

    options: TreeOptions
    context: BuildContext
    model: FittedTree
    colors: Pixels
    numbers: dict[str, Any]

    def lay_out(self, space: BoardSpace) -> Board:
        em, training = space.em, self.model.training
        space = space._replace(width=max(space.width, 44 * em), height=max(space.height, 24 * em))
        canvas = Canvas(space, self.context.theme)
        node = self.model.nodes[self.options.node]
        self._write_accuracy(canvas)
        self._write_status(canvas, node)
        top, height = 4 * em, canvas.height - 5 * em
        left = round(min(0.3 * canvas.width, 26 * em))
        TreeOutline(self.context, self.model, self.colors, node.name).draw(
            canvas, em, top, left - 2 * em, height
        )

        view = self.options.view if len(training.features) > 1 else "bars"
        room = canvas.width - left - em
        bars_room = {"bars": room, "pairs": 0, "both": round(max(0.4 * room, room - height))}[view]
        split = self.options.draft or node.split
        report: dict[str, Any] = {}
        if view != "pairs":
            bars = PixelBars(self.options, self.context, training, self.colors, split)
            width = bars_room - em if view == "both" else bars_room
            report["bars"] = bars.draw(canvas, node.rows, left, top, width, height)
        if view == "bars":
            return canvas.board(report=lambda: report)
        plots = PairPlots(self.options, self.context, training, self.colors, split)
        dots, report["plot"] = plots.draw(canvas, node.rows, left + bars_room, top, room - bars_room, height)
        return canvas.board(within=dots.within, places=dots.places, report=lambda: report)

    def _write_accuracy(self, canvas: Canvas) -> None:
        numbers, em = self.numbers, canvas.em
        words = (
            f"{numbers['leaves']:,} {'leaf' if numbers['leaves'] == 1 else 'leaves'},"
            f" {numbers['train_accuracy']:.1%} right in training"
        )
        if numbers["test_accuracy"] is not None:
            words += f" and {numbers['test_accuracy']:.1%} on {counted(numbers['test_rows'], 'held-out row')}"
        canvas.write(canvas.font.label(words, em, 1.2 * em, canvas.width - 2 * em, 1, bold=True))

    def _write_status(self, canvas: Canvas, node: DecisionNode) -> None:
        """Describe the current node or, if there is a draft, the branches that a click would make of it."""
        names = self.model.training.classes.names
        x, y, room = canvas.em, 2.7 * canvas.em, canvas.width - 2 * canvas.em
        if self.options.draft is None:
            words = f"{node.name}: {counted(len(node.rows), 'row')}, {node.purity:.0%} {names[node.verdict]}."
            canvas.write(canvas.small.label(f"{words} {_HINT}", x, y, room, 0.6))
            return
        branches = []
        for counts in self.model.branch_counts(node.name, self.options.draft):
            if rows := counts.sum():
                branches.append(f"{rows:,}, {counts.max() / rows:.0%} {names[counts.argmax()]}")
            else:
                branches.append("none")
        words = f"Click to split {node.name} into  {'  |  '.join(branches)}"
        canvas.write(
            canvas.small.label(words, x, y, room, color=canvas.accent, bold=True),
            HitTarget("Split", options=self.options.accept_draft(self.model)),
        )
