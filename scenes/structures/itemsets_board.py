"""Laying out itemsets as curves through parallel trees, and beside them the rules of the chosen one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels, as_indices
from scatterworld.engine.errors import counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.strokes import distances_to, smooth_paths
from scatterworld.engine.mining.structures.itemsets import Itemset, Rule
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.drawing import Drawing

if TYPE_CHECKING:
    from scatterworld.scenes.structures.itemsets import Itemsets, Mined

_STEPS, _MOST_RULES, _WIDEST = 14, 12, 7


@dataclass(frozen=True, eq=False)
class ItemsetsBoard:
    """`lines` are the nodes that show, from the top. `colors` run along confidence."""

    scene: "Itemsets"
    context: BuildContext
    mined: "Mined"
    lines: Sequence[int]
    border: Sequence[Itemset]
    chosen: Itemset
    rules: Sequence[Rule]
    colors: Pixels

    def lay_out(self, page: BoardSpace) -> Board:
        em = page.em
        drawing = Drawing(
            page._replace(
                width=max(page.width, 40 * em), height=max(page.height, 5 * em + 11 * len(self.lines))
            ),
            self.context.theme,
        )
        width, drawn = drawing.width * (0.62 if self.chosen else 1), [*self.border[: self.scene.curves]][::-1]
        drawn = [own for own in drawn if own != self.chosen] + [self.chosen] * bool(
            self.chosen and set(self.chosen) <= set(self.lines)
        )
        trees, pitch = max(map(len, drawn), default=1), (drawing.height - 5 * em) / max(len(self.lines), 1)
        named = min(
            drawing.small.within(pitch).width([self.mined.names[n] for n in self.lines], 14) + 3 * em,
            width / 3,
        )
        xs = np.linspace(em + named, width - (em if self.chosen else named - em), max(trees, 2))
        ys = dict(
            zip(self.lines, (3.6 * em + (np.arange(len(self.lines)) + 0.5) * pitch).tolist(), strict=True)
        )
        self._curves(drawing, drawn, xs, ys, width)
        self._trees(drawing, xs, ys, pitch)
        words = (
            f"{counted(len(self.mined.counts), 'frequent itemset')} in {counted(self.mined.total, 'basket')}"
        )
        drawing.write(drawing.letters.label(words, em, 1.2 * em, width - em, 1, bold=True))
        most = f"The best {self.scene.curves:,} of " * (len(self.border) > self.scene.curves)
        words = (
            f"{most}{len(self.border):,} that are maximal among the items shown. Click a curve for its rules."
        )
        drawing.write(drawing.small.label(words, em, 2.6 * em, width - em, 0.55))
        if self.chosen:
            self._rules(drawing, width + em, drawing.width - width - 2 * em)

        def places(rows: Ints) -> Floats:
            lowest = (
                next((ys[n] for n in self.mined.taxonomy.lineage(node) if n in ys), np.nan)
                for node in self.mined.nodes.tolist()
            )
            downs = np.array([*lowest, np.nan])[as_indices(self.mined.items.values[rows])]
            return np.column_stack([xs[0] + 0 * downs, downs])

        def within(brush: Brush) -> Ints:
            rows = np.flatnonzero(self.context.kept)
            own = places(rows)
            return rows[brush.holds(*np.nan_to_num(own).T) & ~np.isnan(own[:, 1])]

        return drawing.board(
            places=places,
            within=within,
            report=lambda: {"trees": xs.tolist(), "lines": {self.mined.names[n]: y for n, y in ys.items()}},
        )

    def _thickness(self, itemset: Itemset) -> float:
        """In hairs, in proportion to the support."""
        best = max(
            (
                self.mined.counts[own]
                for own in (*self.border[: self.scene.curves], self.chosen)
                if len(own) > 1
            ),
            default=self.mined.total,
        )
        return _WIDEST * min(self.mined.counts[itemset] / best, 1)

    def _curves(
        self, drawing: Drawing, drawn: list[Itemset], xs: Floats, ys: dict[int, float], width: float
    ) -> None:
        """Items are met from the bottom up, so that every curve rises. A single item has a stub."""
        paths, hues = np.full((len(drawn), (len(xs) - 1) * _STEPS + 1, 3), np.nan), palettes.distinct((), 7)
        for path, itemset in zip(paths, drawn, strict=True):
            knots = np.column_stack(
                [xs[: len(itemset)], sorted((ys[node] for node in itemset), reverse=True)]
            )
            own = smooth_paths(
                knots[None] if len(knots) > 1 else (knots + np.array([(0, 0), (drawing.em, 0)]))[None], _STEPS
            )[0]
            lift = self.scene.rise * drawing.height * self._thickness(itemset) / _WIDEST
            path[: len(own)] = np.column_stack(
                [own, lift * np.sin(np.linspace(0, np.pi, len(own))) * (len(knots) > 1)]
            )
        colors = np.array(
            [hues[self.lines[::-1].index(max(own, key=ys.__getitem__)) % 7] for own in drawn], float
        ).reshape(-1, 3)
        if self.chosen:
            colors += 0.75 * (np.array(drawing.theme.background) - colors)
            colors[[own == self.chosen for own in drawn]] = drawing.theme.ink()
        drawing.paths(
            paths,
            colors,
            [max(self._thickness(own), 2.5 * (own == self.chosen)) for own in drawn],
            tubes=True,
        )

        def hit_target(x: float, y: float) -> HitTarget | None:
            away = distances_to(paths[..., :2], (x, y))[::-1]
            if not len(away) or away.min() > 5:
                return None
            itemset = drawn[-1 - int(away.argmin())]
            names = self.mined.named(itemset)
            return HitTarget(
                ", ".join(names),
                self._details(itemset),
                options={"itemset": names, "select": self.mined.condition(itemset)},
            )

        drawing.answer((0, 0, width, drawing.height), hit_target)

    def _details(self, itemset: Itemset) -> list[tuple[str, str]]:
        count = self.mined.counts[itemset]
        return [("Support", f"{count / self.mined.total:.2%}, {counted(count, 'basket')}")]

    def _trees(self, drawing: Drawing, xs: Floats, ys: dict[int, float], pitch: float) -> None:
        """Each has lines from a group to its members. A name is the stronger, the greater its support."""
        mined, letters, theme = self.mined, drawing.small.within(pitch), drawing.theme
        strengths = [0.5 + 0.5 * (mined.counts[node,] / mined.total) ** 0.4 for node in self.lines]
        parents, step = mined.taxonomy.parents, 0.7 * letters.size
        depths = {node: len(mined.taxonomy.lineage(node)) - 1 for node in self.lines}
        elbows = [
            [(x - step * depths[n], ys[parents[n]]), (x - step * depths[n], ys[n]), (x, ys[n])]
            for x in xs[1:]
            for n in self.lines
            if depths[n]
        ]
        drawing.paths(np.reshape(elbows, (-1, 3, 2)), theme.ink(0.4))
        points = np.reshape([(x, ys[node]) for x in xs for node in self.lines], (-1, 2))
        drawing.dots(
            points,
            np.reshape([theme.ink(s) for s in strengths] * len(xs), (-1, 3)),
            min(0.5 * pitch, 0.5 * drawing.em),
        )
        for node, strength in zip(self.lines, strengths, strict=True):
            name, grouping = (
                mined.names[node],
                any((n,) in mined.counts for n in mined.taxonomy.children[node]),
            )
            opened = name in self.scene.expand
            options = (
                {"expand": [n for n in self.scene.expand if n != name] + [name] * (not opened)}
                if grouping
                else {"select": mined.condition((node,))}
            )
            hit_target = HitTarget(
                name,
                [
                    *self._details((node,)),
                    *[("Click", "to collapse it" if opened else "to expand it")] * grouping,
                ],
                options=options,
            )
            x, sign = drawing.em + 1.5 * step * depths[node], ("− " if opened else "+ ") * grouping
            drawing.write(
                letters.label(sign + name, x, ys[node], xs[0] - x - step, strength, bold=grouping), hit_target
            )
            if not self.chosen:
                drawing.write(
                    letters.label(name, xs[-1] + step, ys[node], drawing.width - xs[-1] - step, strength),
                    hit_target,
                )
            for x in xs:
                drawing.answer((x - 4, ys[node] - 4, 8, 8), hit_target)

    def _rules(self, drawing: Drawing, left: float, width: float) -> None:
        """They are aligned where the left-hand side ends."""
        em, small, rules, names = drawing.em, drawing.small, self.rules[:_MOST_RULES], self.mined.names
        words = f"{counted(len(self.rules), 'rule')} of at least {self.scene.confidence:.0%} confidence"
        drawing.write(drawing.letters.label(words, left, 1.2 * em, width, 1, bold=True))
        drawing.write(small.label(self._details(self.chosen)[0][1], left, 2.6 * em, width, 0.55))
        order = sorted(self.chosen, key=lambda node: self.mined.counts[node,])
        height = min(drawing.height - 6 * em - 2 * small.line * len(rules), 4.5 * em * len(order))
        ys = dict(
            zip(
                order,
                (4 * em + (np.arange(len(order)) + 0.5) * max(height, 4 * em) / len(order)).tolist(),
                strict=True,
            )
        )
        lefts, rights = (
            max((len(getattr(rule, side)) for rule in rules), default=1) for side in ("left", "right")
        )
        named = small.width([names[node] for node in order], 10) + em
        xs = np.linspace(left + named, left + width - em, lefts + rights)
        middle, top = xs[lefts - 1 : lefts + 1].mean(), 4 * em + max(height, 4 * em)
        drawing.lines((middle, 4 * em), (middle, top), drawing.theme.ink(0.2))
        drawing.write(small.label("→", middle, 3.7 * em, 9 * em, anchor=(0.5, 0.5)))
        for index, rule in reversed(list(enumerate(rules))):
            heights = [
                y for side in (rule.left, rule.right) for y in sorted(map(ys.__getitem__, side), reverse=True)
            ]
            knots = np.column_stack([xs[lefts - len(rule.left) :][: len(heights)], heights])
            color, y = rgb(self.colors[round(255 * rule.confidence)]), top + em + 2 * index * small.line
            drawing.paths(
                smooth_paths(knots[None], _STEPS), color, max(self._thickness(self.chosen), 2), tubes=True
            )
            sides = [", ".join(self.mined.named(side)) for side in (rule.left, rule.right)]
            hit_target = HitTarget(
                " → ".join(sides),
                [("Confidence", f"{rule.confidence:.1%}"), *self._details(self.chosen)],
                options={"select": self.mined.condition(rule.left)},
            )
            drawing.write(small.label(f"{rule.confidence:.0%}", left, y, 3 * em, 1, bold=True), hit_target)
            drawing.lines((left, y + 0.85 * small.line), (left + 1.6 * em, y + 0.85 * small.line), color, 5)
            for line, words in enumerate((sides[0], f"→ {sides[1]}")):
                drawing.write(
                    small.label(words, left + 2.6 * em, y + 0.85 * line * small.line, width - 2.6 * em, 0.9),
                    hit_target,
                )
        drawing.dots([(x, y) for x in xs for y in ys.values()], drawing.theme.ink(0.8), 0.4 * em)
        for node, y in ys.items():
            drawing.write(small.label(names[node], left, y, named - em / 2))
