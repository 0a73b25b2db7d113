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

_HINTS = {
    "bars": "Click a bar to cut it.",
    "pairs": "Drag a line across the large plot to split it.",
    "both": "Click a bar to cut it, or drag a line across the large plot.",
}
_ROOM_BESIDE, _ROOM_FOR_BOTH = 28, 50
"""The least widths, in text heights, for the outline beside one view, and beside both."""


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
        canvas = Canvas(space, self.context.theme)
        node = self.model.nodes[self.options.node]
        view = self.options.view if len(training.features) > 1 else "bars"
        if view == "both" and (canvas.width < _ROOM_FOR_BOTH * em or canvas.height < 18 * em):
            view = "bars"
        self._write_accuracy(canvas)
        self._write_status(canvas, node, _HINTS[view])
        top, height = 4 * em, canvas.height - 4 * em - em // 2
        outline = TreeOutline(self.context, self.model, self.colors, node.name)
        if canvas.width >= _ROOM_BESIDE * em:
            left = round(min(max(0.3 * canvas.width, 15 * em), 26 * em))
            outline.draw(canvas, em, top, left - 2 * em, height)
        else:  # the outline lies above the rest
            left, tall = em, round(min(0.35 * height, 1.3 * canvas.small.line * len(self.model.nodes)))
            outline.draw(canvas, em, top, canvas.width - 2 * em, tall)
            top, height = top + tall + em // 2, height - tall - em // 2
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
        leaves = f"{numbers['leaves']:,} {'leaf' if numbers['leaves'] == 1 else 'leaves'}"
        trained = f"{leaves}, {numbers['train_accuracy']:.1%} right in training"
        wordings = [trained, leaves]
        if (tested := numbers["test_accuracy"]) is not None:
            fullest = f"{trained} and {tested:.1%} on {counted(numbers['test_rows'], 'held-out row')}"
            wordings = [fullest, f"{leaves}, {tested:.1%} right if held out", leaves]
        canvas.write(canvas.font.label(wordings, em, 1.2 * em, canvas.width - 1.5 * em, 1, bold=True))

    def _write_status(self, canvas: Canvas, node: DecisionNode, hint: str) -> None:
        """Describe the current node or, if there is a draft, the branches that a click would make of it."""
        names = self.model.training.classes.names
        x, y, room = canvas.em, 2.7 * canvas.em, canvas.width - 2 * canvas.em
        if self.options.draft is None:
            words = f"{node.name}: {counted(len(node.rows), 'row')}, {node.purity:.0%} {names[node.verdict]}."
            canvas.write(canvas.small.label((f"{words} {hint}", words), x, y, room, 0.6))
            return
        branches = []
        for counts in self.model.branch_counts(node.name, self.options.draft):
            if rows := counts.sum():
                branches.append(f"{rows:,}, {counts.max() / rows:.0%} {names[counts.argmax()]}")
            else:
                branches.append("none")
        words = f"Click to split {node.name} into  {'  |  '.join(branches)}"
        canvas.write(
            canvas.small.label(
                (words, f"Click to split {node.name}"), x, y, room, color=canvas.accent, bold=True
            ),
            HitTarget("Split", options=self.options.accept_draft(self.model)),
        )
