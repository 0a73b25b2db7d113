"""The itemsets' board: curves through copies of the tree of items, and beside them one itemset's rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels, as_indices
from scatterworld.engine.errors import counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, HitTarget
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.strokes import distances_to, smooth_paths
from scatterworld.engine.mining.structures.itemsets import AssociationRule, Itemset
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.structures.itemsets.baskets import MinedItemsets

_STEPS = 14
"""The straight pieces of a curve from one tree to the next."""
_WIDEST = 7
"""The width of the best supported curve, in thin lines."""
_MOST_RULES = 12


@dataclass(frozen=True, eq=False)
class ItemsetsBoard:
    """Lays out the trees, the itemsets' curves and the rules.

    shown_nodes: the items and groups that each tree lists, from the top.
    expanded: the names of the groups whose members show.
    border: the itemsets that may be drawn, the best supported first.
    chosen, rules: the itemset whose rules show, which may be empty, and those rules.
    colors: 256 RGB, for confidences from 0 to 1.
    rise: how high the widest curve is lifted, as a share of the board's height.
    """

    context: BuildContext
    mined: MinedItemsets
    shown_nodes: Sequence[int]
    expanded: Sequence[str]
    border: Sequence[Itemset]
    most_curves: int
    chosen: Itemset
    rules: Sequence[AssociationRule]
    least_confidence: float
    colors: Pixels
    rise: float

    def lay_out(self, space: BoardSpace) -> Board:
        em, nodes = space.em, self.shown_nodes
        canvas = Canvas(space, self.context.theme)
        wide = canvas.width >= 40 * em
        if self.chosen and not wide:  # the rules take the place of the trees
            self._draw_rules(canvas, em, canvas.width - 2 * em)
            return canvas.board(report=lambda: {"trees": [], "lines": {}})
        width = canvas.width * (0.62 if self.chosen else 1)
        named_twice = wide and not self.chosen
        # The best supported curves are drawn last, and the chosen one over all.
        drawn = [itemset for itemset in reversed(self.border[: self.most_curves]) if itemset != self.chosen]
        if self.chosen and set(self.chosen) <= set(nodes):
            drawn.append(self.chosen)
        trees = max(max(map(len, drawn), default=1), 2)
        pitch = (canvas.height - 5 * em) / max(len(nodes), 1)
        if pitch < canvas.small.within(pitch).size:
            canvas.note(f"No room to name all {len(nodes):,} items", "Not all are named")
            pitch = (canvas.height - 5.6 * em) / len(nodes)
        names = [self.mined.names[node] for node in nodes]
        name_width = min(canvas.small.within(pitch).width(names, 14) + 3 * em, width / (3 if wide else 2.2))
        xs = np.linspace(em + name_width, width - (name_width - em if named_twice else em), trees)
        ys = {node: 3.6 * em + (line + 0.5) * pitch for line, node in enumerate(nodes)}
        self._draw_curves(canvas, drawn, xs, ys, width)
        self._draw_trees(canvas, xs, ys, pitch, named_twice)
        words = counted(len(self.mined.counts), "frequent itemset")
        wordings = [f"{words} in {counted(self.mined.total, 'basket')}", words]
        canvas.write(canvas.font.label(wordings, em, 1.2 * em, width - em, 1, bold=True))
        count = f"{len(self.border):,}"
        if len(self.border) > self.most_curves:
            count = f"The best {self.most_curves:,} of {count}"
        wordings = [
            f"{count} that are maximal among the items shown. Click a curve for its rules.",
            f"{count} maximal. Click a curve for its rules.",
            f"{count} maximal",
        ]
        canvas.write(canvas.small.label(wordings, em, 2.6 * em, width - em, 0.55))
        if self.chosen:
            self._draw_rules(canvas, width + em, canvas.width - width - 2 * em)

        def places(rows: Ints) -> Floats:
            """Each row is in the first tree, at its item or at the nearest group above it that shows."""
            item_ys = (
                next((ys[n] for n in self.mined.taxonomy.lineage(node) if n in ys), np.nan)
                for node in self.mined.nodes.tolist()
            )
            row_ys = np.array([*item_ys, np.nan])[as_indices(self.mined.items.values[rows])]
            return np.column_stack([np.where(np.isnan(row_ys), np.nan, xs[0]), row_ys])

        def within(brush: Brush) -> Ints:
            rows = np.flatnonzero(self.context.kept)
            points = places(rows)
            return rows[brush.holds(*np.nan_to_num(points).T) & ~np.isnan(points[:, 1])]

        return canvas.board(
            places=places,
            within=within,
            report=lambda: {"trees": xs.tolist(), "lines": {self.mined.names[n]: y for n, y in ys.items()}},
        )

    def _thickness(self, itemset: Itemset) -> float:
        """A curve's width in thin lines, in proportion to its support. Single items do not set the scale."""
        drawn = (*self.border[: self.most_curves], self.chosen)
        best = max((self.mined.counts[each] for each in drawn if len(each) > 1), default=self.mined.total)
        return _WIDEST * min(self.mined.counts[itemset] / best, 1)

    def _draw_curves(
        self, canvas: Canvas, drawn: list[Itemset], xs: Floats, ys: dict[int, float], width: float
    ) -> None:
        """Draw each itemset through a node of each tree, lowest first, so that every curve rises."""
        paths = np.full((len(drawn), (len(xs) - 1) * _STEPS + 1, 3), np.nan)
        for path, itemset in zip(paths, drawn, strict=True):
            knots = np.column_stack(
                [xs[: len(itemset)], sorted((ys[node] for node in itemset), reverse=True)]
            )
            lift = self.rise * canvas.height * self._thickness(itemset) / _WIDEST
            if len(itemset) == 1:  # a single item has a flat stub
                knots, lift = knots + np.array([(0, 0), (canvas.em, 0)]), 0
            curve = smooth_paths(knots[None], _STEPS)[0]
            path[: len(curve)] = np.column_stack([curve, lift * np.sin(np.linspace(0, np.pi, len(curve)))])
        hues = palettes.distinct((), 7)
        first_lines = [self.shown_nodes[::-1].index(max(each, key=ys.__getitem__)) for each in drawn]
        colors = np.array([hues[line % 7] for line in first_lines], float).reshape(-1, 3)
        if self.chosen:
            colors += 0.75 * (np.array(canvas.theme.background) - colors)
            colors[[each == self.chosen for each in drawn]] = canvas.theme.ink()
        widths = [max(self._thickness(each), 2.5 if each == self.chosen else 0) for each in drawn]
        canvas.paths(paths, colors, widths, tubes=True)

        def hit_target(x: float, y: float) -> HitTarget | None:
            away = distances_to(paths[..., :2], (x, y))[::-1]  # reversed, so that a tie goes to the top one
            if not len(away) or away.min() > 5:
                return None
            itemset = drawn[-1 - int(away.argmin())]
            names = self.mined.named(itemset)
            return HitTarget(
                ", ".join(names),
                self._support_details(itemset),
                options={"itemset": names, "select": self.mined.condition(itemset)},
            )

        canvas.hit_area((0, 0, width, canvas.height), hit_target)

    def _support_details(self, itemset: Itemset) -> list[tuple[str, str]]:
        count = self.mined.counts[itemset]
        return [("Support", f"{count / self.mined.total:.2%}, {counted(count, 'basket')}")]

    def _draw_trees(
        self, canvas: Canvas, xs: Floats, ys: dict[int, float], pitch: float, named_twice: bool
    ) -> None:
        """Draw the tree at each of `xs`, and name its nodes. A greater support gives a stronger name."""
        mined, font, theme = self.mined, canvas.small.within(pitch), canvas.theme
        strengths = [0.5 + 0.5 * (mined.counts[node,] / mined.total) ** 0.4 for node in self.shown_nodes]
        parents = mined.taxonomy.parents
        step = 0.7 * font.size
        depths = {node: len(mined.taxonomy.lineage(node)) - 1 for node in self.shown_nodes}
        elbows = [
            [(x - step * depths[n], ys[parents[n]]), (x - step * depths[n], ys[n]), (x, ys[n])]
            for x in xs[1:]
            for n in self.shown_nodes
            if depths[n]
        ]
        canvas.paths(np.reshape(elbows, (-1, 3, 2)), theme.ink(0.4))
        points = np.reshape([(x, ys[node]) for x in xs for node in self.shown_nodes], (-1, 2))
        canvas.dots(
            points,
            np.reshape([theme.ink(s) for s in strengths] * len(xs), (-1, 3)),
            min(0.5 * pitch, 0.5 * canvas.em),
        )
        for node, strength in zip(self.shown_nodes, strengths, strict=True):
            name = mined.names[node]
            details = self._support_details((node,))
            is_group = any((child,) in mined.counts for child in mined.taxonomy.children[node])
            options: Changes
            if not is_group:
                words, options = name, {"select": mined.condition((node,))}
            elif name in self.expanded:
                words, options = f"− {name}", {"expand": [other for other in self.expanded if other != name]}
                details.append(("Click", "to collapse it"))
            else:
                words, options = f"+ {name}", {"expand": [*self.expanded, name]}
                details.append(("Click", "to expand it"))
            hit_target = HitTarget(name, details, options=options)
            x = canvas.em + 1.5 * step * depths[node]
            canvas.write(
                font.label(words, x, ys[node], xs[0] - x - step, strength, bold=is_group), hit_target
            )
            if named_twice:
                canvas.write(
                    font.label(name, xs[-1] + step, ys[node], canvas.width - xs[-1] - step, strength),
                    hit_target,
                )
            for x in xs:
                canvas.hit_area((x - 4, ys[node] - 4, 8, 8), hit_target)

    def _draw_rules(self, canvas: Canvas, left: float, width: float) -> None:
        """Draw the chosen itemset's rules as curves, aligned where their left sides end, and list them."""
        em, small, names = canvas.em, canvas.small, self.mined.names
        rules = self.rules[: int(np.clip((canvas.height - 10 * em) // (2 * small.line), 1, _MOST_RULES))]
        count = counted(len(self.rules), "rule")
        if len(rules) < len(self.rules):
            count = f"{len(rules)} of {count}"
        wordings = f"{count} of at least {self.least_confidence:.0%} confidence", count
        canvas.write(canvas.font.label(wordings, left, 1.2 * em, width, 1, bold=True))
        canvas.write(small.label(self._support_details(self.chosen)[0][1], left, 2.6 * em, width, 0.55))
        order = sorted(self.chosen, key=lambda node: self.mined.counts[node,])
        height = min(canvas.height - 6 * em - 2 * small.line * len(rules), 4.5 * em * len(order))
        height = max(height, 4 * em)
        ys = {node: 4 * em + (line + 0.5) * height / len(order) for line, node in enumerate(order)}
        lefts = max((len(rule.left) for rule in rules), default=1)
        rights = max((len(rule.right) for rule in rules), default=1)
        name_width = min(small.width([names[node] for node in order], 10) + em, width / 2)
        xs = np.linspace(left + name_width, left + width - em, lefts + rights)
        middle = xs[lefts - 1 : lefts + 1].mean()
        top = 4 * em + height  # of the list
        canvas.lines((middle, 4 * em), (middle, top), canvas.theme.ink(0.2))
        canvas.write(small.label("→", middle, 3.7 * em, 9 * em, anchor=(0.5, 0.5)))
        for index, rule in reversed(list(enumerate(rules))):
            heights = [
                y for side in (rule.left, rule.right) for y in sorted(map(ys.__getitem__, side), reverse=True)
            ]
            knots = np.column_stack([xs[lefts - len(rule.left) :][: len(heights)], heights])
            color = rgb(self.colors[round(255 * rule.confidence)])
            y = top + em + 2 * index * small.line
            canvas.paths(
                smooth_paths(knots[None], _STEPS), color, max(self._thickness(self.chosen), 2), tubes=True
            )
            sides = [", ".join(self.mined.named(side)) for side in (rule.left, rule.right)]
            hit_target = HitTarget(
                " → ".join(sides),
                [("Confidence", f"{rule.confidence:.1%}"), *self._support_details(self.chosen)],
                options={"select": self.mined.condition(rule.left)},
            )
            canvas.write(small.label(f"{rule.confidence:.0%}", left, y, 3 * em, 1, bold=True), hit_target)
            canvas.lines((left, y + 0.85 * small.line), (left + 1.6 * em, y + 0.85 * small.line), color, 5)
            for line, words in enumerate((sides[0], f"→ {sides[1]}")):
                canvas.write(
                    small.label(words, left + 2.6 * em, y + 0.9 * line * small.line, width - 2.6 * em, 0.9),
                    hit_target,
                )
        canvas.dots([(x, y) for x in xs for y in ys.values()], canvas.theme.ink(0.8), 0.4 * em)
        for node, y in ys.items():
            canvas.write(small.label(names[node], left, y, name_width - em / 2))
