"""Laying out a tree: its outline, and the pixel bars of the node in hand."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data.column import date_text
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.models.features import Feature, Order
from scatterworld.engine.mining.models.helper import round_between
from scatterworld.engine.mining.models.trees import ROOT, Node, Split
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import paint_for
from scatterworld.scenes.models.tree_pairs import Pairs
from scatterworld.scenes.reporting import brief, class_details

if TYPE_CHECKING:
    from scatterworld.scenes.models.tree import Fitted, Tree

_MOST_IN_BARS = 20_000
_TIES: dict[Order, tuple[Order, ...]] = {"min": ("max", "min"), "max": ("min", "max")}
"""Intervals that share one end go by the other."""


@dataclass(frozen=True, eq=False)
class TreeBoard:
    scene: "Tree"
    context: BuildContext
    model: "Fitted"
    colors: Pixels
    numbers: dict[str, Any]

    @property
    def _node(self) -> Node:
        return self.model.nodes[self.scene.node]

    @property
    def _split(self) -> Split | None:
        return self.scene.draft or self._node.split

    def lay_out(self, page: BoardSpace) -> Board:
        drawing, em = (
            Drawing(
                page._replace(width=max(page.width, 44 * page.em), height=max(page.height, 24 * page.em)),
                self.context.theme,
            ),
            page.em,
        )
        top, height, outline = 4 * em, drawing.height - 5 * em, round(min(0.3 * drawing.width, 26 * em))
        self._headline(drawing)
        self._outline(drawing, em, top, outline - 2 * em, height)
        view = self.scene.view if len(self.model.training.features) > 1 else "bars"
        room, parts, report = drawing.width - outline - em, dict[str, Any](), dict[str, Any]()
        bars = {"bars": room, "pairs": 0, "both": round(max(0.4 * room, room - height))}[view]
        rows = np.random.default_rng(0).permutation(self._node.rows)[:_MOST_IN_BARS]
        if bars:
            report["bars"] = self._bars(drawing, rows, outline, top, bars - em * (view == "both"), height)
        if view != "bars":
            pairs = Pairs(self.scene, self.context, self.model.training, self.colors, self._split)
            parts, report["plot"] = pairs.draw(
                drawing, self._node.rows, outline + bars, top, room - bars, height
            )
        return drawing.board(**parts, report=lambda: report)

    def _headline(self, drawing: Drawing) -> None:
        numbers, em, node, names = self.numbers, drawing.em, self._node, self.model.training.classes.names
        words = (
            f"{numbers['leaves']:,} {'leaf' if numbers['leaves'] == 1 else 'leaves'},"
            f" {numbers['train_accuracy']:.1%} right in training"
        )
        if numbers["test_accuracy"] is not None:
            words += f" and {numbers['test_accuracy']:.1%} on {counted(numbers['test_rows'], 'held-out row')}"
        drawing.write(drawing.letters.label(words, em, 1.2 * em, drawing.width - 2 * em, 1, bold=True))
        if (draft := self.scene.draft) is None:
            hint = "Click a bar to cut it, or drag a line across the large plot."
            drawing.write(
                drawing.small.label(
                    f"{node.name}: {counted(len(node.rows), 'row')}, {node.purity:.0%}"
                    f" {names[node.verdict]}. {hint}",
                    em,
                    2.7 * em,
                    drawing.width - 2 * em,
                    0.6,
                )
            )
            return
        choices, codes = (
            draft.choices(self.model.training.values, node.rows)[0],
            self.model.training.classes.codes[node.rows],
        )
        counts = [np.bincount(codes[choices == index], minlength=1) for index in range(len(draft.branches))]
        parts = "  |  ".join(
            f"{own.sum():,}, {own.max() / max(own.sum(), 1):.0%} {names[own.argmax()]}"
            if own.any()
            else "none"
            for own in counts
        )
        drawing.write(
            drawing.small.label(
                f"Click to split {node.name} into  {parts}",
                em,
                2.7 * em,
                drawing.width - 2 * em,
                color=drawing.accent,
                bold=True,
            ),
            HitTarget("Split", options=self.scene.splitting(self.model)),
        )

    def _outline(self, drawing: Drawing, left: float, top: float, width: float, height: float) -> None:
        """If there is no room for all, deep nodes show only on the way to the one in hand."""
        small, nodes, hand = drawing.small, list(self.model.nodes.values()), f"{self.scene.node}."
        for depth in range(max(node.name.count(".") for node in nodes), -1, -1):
            shown = [
                n
                for n in nodes
                if n.name.count(".") <= depth or hand.startswith(n.name.rpartition(".")[0] + ".")
            ]
            if len(shown) * small.line <= height:
                break
        pitch, bar = min(height / len(shown), 1.3 * small.line), 2.6 * drawing.em
        indent = min(0.7 * drawing.em, width / 4 / max(max(node.name.count(".") for node in shown), 1))
        rects, colors = list[Any](), list[Any]()
        for index, node in enumerate(shown):
            x, y = left + indent * node.name.count("."), top + index * pitch
            if node.name == self.scene.node:
                rects, colors = [*rects, (left - 4, y, width + 8, pitch)], [*colors, drawing.theme.ink(0.16)]
            edges = x + bar * np.append(0, node.counts.cumsum()) / max(len(node.rows), 1)
            for code in np.flatnonzero(node.counts):
                rects.append((edges[code], y + 0.2 * pitch, edges[code + 1] - edges[code], 0.6 * pitch))
                colors.append(self.colors[code])
            more = " +" * (node.split is not None and self.model.nodes[node.split.branches[0]] not in shown)
            size = drawing.write(
                small.label(
                    f"{len(node.rows):,}  {node.purity:.0%}{more}",
                    left + width,
                    y + pitch / 2,
                    width / 2,
                    0.6,
                    anchor=(1, 0.5),
                )
            )
            drawing.write(
                small.label(
                    self._test(node),
                    x + bar + 5,
                    y + pitch / 2,
                    left + width - size.rect[2] - x - bar - 12,
                    0.9,
                )
            )
            drawing.answer((left, y, width, pitch), partial(self._node_target, node))
        drawing.rects(rects, colors)

    def _test(self, node: Node) -> str:
        """What leads to a node."""
        parent, _, number = node.name.rpartition(".")
        if node.name == ROOT or (split := self.model.nodes[parent].split) is None:
            return "All training rows"
        index, feature = int(number) - 1, self.model.training.features[split.columns[0]]
        low, high = (-np.inf, *split.cuts, np.inf)[index : index + 2]
        if feature.lookups and len(split.columns) == 1:
            return f"{feature.name}: " + ", ".join(
                name
                for name, value in feature.lookup(split.order).items()
                if low < value * split.weights[0] <= high
            )
        terms = sorted(zip(split.weights, split.columns, strict=True), key=lambda term: term[0] != 1)
        total = " + ".join(
            f"{brief(weight)} " * (weight != 1) + name for weight, name in terms if weight
        ).replace("+ −", "− ")
        text = (lambda cut: date_text(round(cut))) if feature.dated and split.weights == (1,) else brief
        return (
            f"{total} ≤ {text(high)}"
            if not index
            else f"{total} > {text(low)}"
            if high == np.inf
            else f"{text(low)} < {total} ≤ {text(high)}"
        )

    def _node_target(self, node: Node, *_: float) -> HitTarget:
        names, leaf = self.model.training.classes.names, self.context.derived(self.model.columns[1]).name
        details = class_details(names, node.counts)
        select = f"starts_with({identifier(leaf)} || '.', {literal(node.name + '.')})" * (node.name != ROOT)
        pair = {"pair": node.split.columns} if node.split and len(node.split.columns) == 2 else {}
        return HitTarget(
            f"{node.name}: {self._test(node)}",
            details,
            options={"node": node.name, "draft": "", "select": select, **pair},
        )

    def _bars(
        self, drawing: Drawing, rows: Ints, left: float, top: float, width: float, height: float
    ) -> dict[str, list[float]]:
        """Each has the rows in its column's order, up one line of pixels and down the next."""
        training, selected, split = self.model.training, self.context.selected, self._split
        pitch = min(height / len(training.features), 4.5 * drawing.em)
        small = drawing.small.within(pitch)
        named = small.width(list(training.features), min(10, width / 3 / small.size)) + 6
        rects, orders, cuts = dict[str, list[float]](), list[Ints](), list[tuple[float, float]]()
        for index, feature in enumerate(training.features.values()):
            rect = rects[feature.name] = [
                left + named,
                round(top + index * pitch),
                round(width - named),
                max(int(pitch * 0.86) - 1, 1),
            ]
            order = self.scene.sorting(feature)
            keys = [training.values(feature.name, own)[rows] for own in _TIES.get(order, (order,))]
            orders.append(rows[sorting := np.lexsort(keys)])
            drawing.write(
                small.label(feature.name, left + named - 6, rect[1] + rect[3] / 2, named - 6, anchor=(1, 0.5))
            )
            drawing.answer(rect, partial(self._bar_target, feature, values := keys[-1][sorting], rect))
            if split and split.columns == (feature.name,):
                own = split.sums(training.values, rows)
                cuts += [
                    (rect[0] + rect[2] * np.count_nonzero(own <= cut) / max(len(values), 1), rect[1])
                    for cut in split.cuts
                ]
        if len(rows):
            lines = min(-(-len(rows) // int(rect[2])), int(rect[3]))
            across = min(-(-len(rows) // lines), int(rect[2]))
            taken = np.array(orders)[:, np.arange(across * lines) * len(rows) // (across * lines)].ravel()
            brushed = (
                None if selected is None or selected[rows].all() else selected[taken][None].astype(np.float32)
            )
            values = training.classes.codes[taken].astype(np.float32)
            drawing.layers.append(
                Cells(
                    np.array([*rects.values()]),
                    values,
                    paint_for(self.context, self.colors),
                    Curve.COLUMN_SNAKE,
                    (across, lines),
                    brushed=brushed,
                )
            )
        for color, thickness in ((drawing.theme.background, 6), (drawing.theme.ink(), 2.5)) if cuts else ():
            drawing.lines(np.add(cuts, (0, -1)), np.add(cuts, (0, rect[3] + 1)), color, thickness)
        return rects

    def _bar_target(
        self, feature: Feature, values: Floats, rect: list[float], x: float, _: float
    ) -> HitTarget | None:
        """A click adds a cut between two values, or takes away one that is there."""
        if not len(steps := np.flatnonzero(values[:-1] < values[1:])):
            return None
        step = steps[np.abs((steps + 1) / len(values) - (x - rect[0]) / rect[2]).argmin()]
        draft, order, cut = (
            self.scene.draft,
            self.scene.sorting(feature),
            round_between(*values[step : step + 2]),
        )
        cuts = (
            set(draft.cuts) if draft and (draft.columns, draft.order) == ((feature.name,), order) else set()
        )
        near = {
            own
            for own in cuts
            if abs(np.searchsorted(values, own, "right") - step - 1) / len(values) * rect[2] < 5
        }
        cuts = cuts - near if near else cuts | {cut}
        own = {"node": self.scene.node, "columns": [feature.name], "cuts": sorted(cuts), "order": order}
        names = {value: name for name, value in feature.lookup(order).items()} if feature.lookups else {}
        ends = " and ".join(names.get(value) or brief(value) for value in values[step : step + 2])
        return HitTarget(
            feature.name,
            [("Click", "to take this cut away" if near else f"to cut between {ends}")],
            options={"draft": own if cuts else ""},
        )
