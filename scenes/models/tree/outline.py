"""The tree's outline: an indented line for each node, with its classes, its test, its size and its purity."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.data.column import date_text
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.marks.boards import Changes, HitTarget
from scatterworld.engine.mining.models.trees import ROOT, DecisionNode, names_reaching
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.formatting import brief, class_details
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.tree.model import FittedTree


@dataclass(frozen=True, eq=False)
class TreeOutline:
    """Draws a tree's outline. `current` is the current node's name, and `colors` has each class's RGB."""

    context: BuildContext
    model: FittedTree
    colors: Pixels
    current: str

    def draw(self, canvas: Canvas, left: float, top: float, width: float, height: float) -> None:
        small = canvas.small
        shown = self._shown_nodes(small.line, height)
        pitch = min(height / len(shown), 1.3 * small.line)
        bar_width = min(2.6 * canvas.em, width / 8)
        indent = min(0.7 * canvas.em, width / 4 / max(max(map(_depth, shown)), 1))
        rects: list[tuple[float, ...]] = []
        colors: list[Any] = []
        for index, node in enumerate(shown):
            x, y = left + indent * _depth(node), top + index * pitch
            if node.name == self.current:
                rects.append((left - 4, y, width + 8, pitch))
                colors.append(canvas.theme.ink(0.16))
            edges = x + bar_width * np.append(0, node.counts.cumsum()) / max(len(node.rows), 1)
            for code in np.flatnonzero(node.counts):
                rects.append((edges[code], y + 0.2 * pitch, edges[code + 1] - edges[code], 0.6 * pitch))
                colors.append(self.colors[code])
            words = f"{len(node.rows):,}" + (f"  {node.purity:.0%}" if width > 15 * canvas.em else "")
            if node.split is not None and self.model.nodes[node.split.branches[0]] not in shown:
                words += " +"
            numbers = canvas.write(
                small.label(words, left + width, y + pitch / 2, width / 2, 0.6, anchor=(1, 0.5))
            )
            room = left + width - numbers.rect[2] - x - bar_width - 12
            canvas.write(small.label(self._test_words(node), x + bar_width + 5, y + pitch / 2, room, 0.9))
            canvas.hit_area((left, y, width, pitch), partial(self._hit_target, node))
        canvas.rects(rects, colors)

    def _shown_nodes(self, line: int, height: float) -> list[DecisionNode]:
        """The nodes down to the greatest depth that fits, and the branches on the way to the current one."""
        nodes = self.model.nodes.values()
        path = f"{self.current}."
        for depth in range(max(map(_depth, nodes)), -1, -1):
            shown = [
                n for n in nodes if _depth(n) <= depth or path.startswith(n.name.rpartition(".")[0] + ".")
            ]
            if len(shown) * line <= height:
                break
        return shown

    def _test_words(self, node: DecisionNode) -> str:
        """The test that leads from a node's parent to it, such as "x − 0.5 y ≤ 2"."""
        parent, _, number = node.name.rpartition(".")
        if node.name == ROOT or (split := self.model.nodes[parent].split) is None:
            return "All training rows"
        branch = int(number) - 1
        low, high = (-np.inf, *split.cuts, np.inf)[branch : branch + 2]
        feature = self.model.training.features[split.columns[0]]
        if feature.lookups and len(split.columns) == 1:
            names = names_reaching(self.model.nodes, feature, node.name)
            return f"{feature.name}: {', '.join(names) or 'none'}"
        terms = sorted(zip(split.weights, split.columns, strict=True), key=lambda term: term[0] != 1)
        total = " + ".join(
            name if weight == 1 else f"{brief(weight)} {name}" for weight, name in terms if weight
        )
        total = total.replace("+ −", "− ")

        def text(cut: float) -> str:
            return date_text(round(cut)) if feature.dated and split.weights == (1,) else brief(cut)

        if branch == 0:
            return f"{total} ≤ {text(high)}"
        if high == np.inf:
            return f"{total} > {text(low)}"
        return f"{text(low)} < {total} ≤ {text(high)}"

    def _hit_target(self, node: DecisionNode, *_: float) -> HitTarget:
        """A click makes a node the current one, and selects the rows of its leaves."""
        options: Changes = {"node": node.name, "draft": "", "select": ""}
        if node.name != ROOT:
            leaf = self.context.derived(self.model.leaf_column).name
            options["select"] = f"starts_with({identifier(leaf)} || '.', {literal(node.name + '.')})"
        if node.split and len(node.split.columns) == 2:
            options["pair"] = node.split.columns
        details = class_details(self.model.training.classes.names, node.counts)
        return HitTarget(f"{node.name}: {self._test_words(node)}", details, options=options)


def _depth(node: DecisionNode) -> int:
    return node.name.count(".")
