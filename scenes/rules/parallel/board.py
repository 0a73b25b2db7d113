"""The board of parallel histograms, which turns what is done on the axes into rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data import rules
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.strokes import distances_to
from scatterworld.engine.mining.rules.relevance import RelevancePoint
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.dots import row_target
from scatterworld.scenes.common.formatting import row_count_text
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import MISSING_PLACE, ColumnAxis
from scatterworld.scenes.rules.distributions import AxisDistribution, Statistic, overlay_values
from scatterworld.scenes.rules.parallel.lines import RowLines

_HINT = "Drag along an axis to brush it, or drag its name to move it."


@dataclass(frozen=True, eq=False)
class _AxesLayout:
    """Where the axes stand, in the board's pixels: `pitch` apart at `xs`, from `bottom` up by `height`."""

    xs: Floats
    pitch: float
    bottom: float
    height: float

    def y_of(self, places: Floats) -> Floats:
        return self.bottom - self.height * places

    def place_at(self, y: float) -> float:
        return float((self.bottom - y) / self.height)

    @property
    def foot(self) -> float:
        """The y of the missing values, under which the statistics are written."""
        return self.bottom - MISSING_PLACE * self.height


@dataclass(frozen=True, eq=False)
class ParallelBoard:
    """Lays out the axes, with the rule above them and their statistics below.

    population, brushed: each axis's distribution of the kept rows, and of the selection if there is one.
    points: the world's relevance points.
    support, total: how many rows the rule selects, and how many are kept.
    operator: how a plain click or drag joins its brush to the rule.
    sets_points: whether pointing at an axis sets a relevance point, and not a brush.
    """

    context: BuildContext
    axes: Sequence[ColumnAxis]
    population: Sequence[AxisDistribution]
    brushed: Sequence[AxisDistribution] | None
    lines: RowLines
    points: Sequence[RelevancePoint]
    rule_words: str
    support: int
    total: int
    statistics: Sequence[Statistic]
    operator: rules.Operator
    sets_points: bool

    def lay_out(self, space: BoardSpace) -> Board:
        em, count = space.em, len(self.axes)
        canvas = Canvas(
            space._replace(width=max(space.width, (count + 3) * 2 * em), height=max(space.height, 22 * em)),
            self.context.theme,
        )
        pitch = (canvas.width - 4 * em) / count
        names = [axis.column.name for axis in self.axes]
        # Names that are wider than the pitch take turns on two or three lines.
        tiers = 2 if pitch > 3.5 * em else 3
        if canvas.small.width(names, 99, bold=True) < pitch - 4:
            tiers = 1
        top = 2 * canvas.font.line + (tiers + 0.9) * canvas.small.line + em
        height = (canvas.height - top - 4.6 * canvas.small.line - em / 2) / (1 - MISSING_PLACE)
        layout = _AxesLayout(
            np.rint(3.5 * em + (np.arange(count) + 0.5) * pitch), pitch, top + height, height
        )
        paths = self.lines.draw(canvas, layout.xs, layout.bottom, height)
        canvas.hit_area(
            (0, top, canvas.width, height * (1 - MISSING_PLACE)), partial(self._line_target, paths)
        )
        self._draw_histograms(canvas, layout)
        self._draw_overlays(canvas, layout)
        for index, (axis, x) in enumerate(zip(self.axes, layout.xs.tolist(), strict=True)):
            self._write_axis(canvas, layout, index, tiers)
            reach = min(0.3 * pitch, 2.5 * em)
            canvas.hit_area(
                (x - reach, top - em / 2, 2 * reach, height * (1 - MISSING_PLACE) + em),
                partial(self._axis_target, layout, index),
            )
            ticks = axis.ticks(6)
            if axis.column.missing:
                ticks = [*ticks, (MISSING_PLACE, "missing")]
            tiny = canvas.small.within(min(0.9 * em, pitch / 4))
            canvas.labels += tiny.apart(
                [
                    tiny.label(n, x + 0.5 * em, layout.bottom - height * at, 0.85 * pitch, 1)
                    for at, n in sorted(ticks)
                ]
            )
        self._write_rule(canvas, layout)
        report = {"xs": layout.xs.tolist(), "top": top, "bottom": layout.bottom}
        return canvas.board(
            places=partial(self._places, layout),
            rule=partial(self._brush_axes, layout),
            report=lambda: report,
        )

    def _draw_histograms(self, canvas: Canvas, layout: _AxesLayout) -> None:
        """Draw each axis, with the population's histogram on its right and the brush's on its left.

        Each shows shares of its owners rows, and the two have one scale.
        """
        rects, colors = [], []
        sides = [self.population, self.brushed] if self.brushed else [self.population]
        for index, (axis, x) in enumerate(zip(self.axes, layout.xs, strict=True)):
            histograms = [side[index].histogram / max(side[index].histogram.sum(), 1) for side in sides]
            greatest = max(max(shares.max(initial=0) for shares in histograms), 1e-9)
            bottoms, tops = np.rint(layout.y_of(axis.scale(axis.bounds.ravel()))).reshape(-1, 2).T
            heights = bottoms - tops
            heights = np.maximum(np.where(heights > 5, heights - 1, heights), 1)
            for leftward, shares in enumerate(histograms):
                widths = np.ceil(shares / greatest * min(0.3 * layout.pitch, 4 * canvas.em))
                lefts = x - widths if leftward else np.full(len(widths), x)
                rects.append(np.column_stack([lefts, tops, widths, heights])[shares > 0])
                colors += [canvas.accent if leftward else canvas.theme.ink(0.3)] * len(rects[-1])
        canvas.rects(np.concatenate(rects), colors)
        feet = np.column_stack([layout.xs, np.full(len(layout.xs), layout.bottom)])
        canvas.lines(feet, feet - (0, layout.height), canvas.theme.ink(0.85), 1.2)

    def _draw_overlays(self, canvas: Canvas, layout: _AxesLayout) -> None:
        """Draw the statistics, the rule's ranges, and the relevance points with their distances."""
        em = canvas.em
        by_name = {
            axis.column.name.casefold(): (axis, x) for axis, x in zip(self.axes, layout.xs, strict=True)
        }
        unseen = self.axes[0], np.nan  # for a column that has no axis: nothing is drawn at NaN
        for values, color in overlay_values(self.axes, self.brushed or self.population, self.statistics):
            places = np.array([axis.place(value)[0] for axis, value in zip(self.axes, values, strict=True)])
            knots = np.column_stack([layout.xs, layout.y_of(places.clip(0, 1))])
            canvas.paths([knots], color, 3)
            canvas.dots(knots, color, 0.45 * em)
        for term in rules.terms_of(self.context.selection[0] or ""):
            axis, x = by_name.get(term.name.casefold(), unseen)
            for span in term.spans(axis.column)[:60]:
                low, high = layout.y_of(axis.place(span).clip(0, 1)) + np.array([3, -3])
                corners = [
                    (x - em / 2, low),
                    (x + em / 2, low),
                    (x + em / 2, high),
                    (x - em / 2, high),
                    (x - em / 2, low),
                ]
                canvas.paths([corners], canvas.theme.ink(), 2)
        for point in self.points:
            axis, x = by_name.get(point.column.name.casefold(), unseen)
            reach = point.distance * np.ptp(point.column.extent or 0)
            low, middle, high = layout.y_of(axis.place(point.value + np.array([-reach, 0, reach])).clip(0, 1))
            canvas.lines((x, low), (x, high), canvas.theme.ink(), 4)
            canvas.dots([(x, middle)] * 2, [canvas.theme.ink(), canvas.accent], [0.9 * em, 0.62 * em])

    def _write_axis(self, canvas: Canvas, layout: _AxesLayout, index: int, tiers: int) -> None:
        """Write an axis's name above it, and below it its mean and median, or its mode."""
        axis, x, small = self.axes[index], layout.xs[index], canvas.small
        name = axis.column.name
        details = [("Drag", "to move it")]
        options = {}
        rule = self.context.selection[0] or ""
        if (rest := rules.without(rule, name)) != rules.enclosed(rule):
            details.append(("Click", "to take it out of the rule"))
            options["select"] = rest
        y = layout.bottom - layout.height - (index % tiers + 1) * small.line
        room = min(tiers * layout.pitch - 6, 2 * (canvas.width - x), 2 * x)
        canvas.write(
            small.title(name, x, y, room),
            HitTarget(name, details, options=options, drag=partial(self._move_axis, layout, index)),
        )

        # Each statistic has two lines of text: the population's, and under it the brush's.
        statistics = {0: "mean", 1: "median"}
        if axis.column.categories:
            statistics = {1: "mode"}
            y = layout.foot + 2.2 * small.line
            canvas.write(small.label("Mode", x, y, layout.pitch - 4, 0.55, anchor=(0.5, 0.5)))
        for line, (distributions, color) in enumerate(
            [(self.population, None), (self.brushed, canvas.accent)]
        ):
            if not distributions:
                continue
            for slot, statistic in statistics.items():
                words = axis.text(getattr(distributions[index].statistics, statistic))
                y = layout.foot + (2 * slot + line + 1.2) * small.line
                canvas.write(small.label(words, x, y, layout.pitch - 4, anchor=(0.5, 0.5), color=color))

    def _write_rule(self, canvas: Canvas, layout: _AxesLayout) -> None:
        """Write the statistics' names, and at the top the rule with its support, or else a hint."""
        em, small = canvas.em, canvas.small
        for slot, name in enumerate(("Mean", "Median")):
            canvas.write(
                small.label(name, em / 2, layout.foot + (2 * slot + 1.2) * small.line, 3.6 * em, 0.55)
            )
        if self.brushed is None:
            canvas.write(small.label(_HINT, em, 1.2 * em, canvas.width - 2 * em, 0.45))
            return
        support = (
            f"{self.support:,} of {counted(self.total, 'row')} ({self.support / max(self.total, 1):.1%})"
        )
        head = canvas.write(
            canvas.font.label(support, em, 1.2 * em, canvas.width / 2, color=canvas.accent, bold=True)
        )
        canvas.paragraph(
            self.rule_words, head.rect[2] + 2 * em, 1.2 * em, canvas.width - head.rect[2] - 3 * em, 2
        )

    def _join_rule(self, terms: Sequence[str], combine: Combine) -> Changes:
        """The change that joins the terms of a new brush to the selection's rule."""
        operators: dict[Combine, rules.Operator] = {
            "replace": self.operator,
            "add": "or",
            "subtract": "and not",
        }
        rule, operator = self.context.selection[0], operators[combine]
        # Under "and" the terms join one by one, so that each replaces its owners column's range.
        for term in terms if operator == "and" else [" AND ".join(terms)]:
            rule = rules.combined(rule, operator, term)
        return {"select": rule}

    def _axis_target(self, layout: _AxesLayout, index: int, _: float, y: float) -> HitTarget | None:
        """The nearest bin of an axis, and what a click or a drag from there sets."""
        axis = self.axes[index]
        if not len(axis.bounds):
            return None
        start = layout.place_at(y)
        nearest = int(np.abs(axis.scale(axis.bounds.mean(axis=1)) - start).argmin())
        ends = [axis.ranked.values[nearest]] if axis.ranked.discrete else axis.bounds[nearest]
        count = int(self.population[index].histogram[nearest])
        selected = int(self.brushed[index].histogram[nearest]) if self.brushed else None
        details = [(" to ".join(map(axis.text, ends)), row_count_text(count, selected, self.total))]
        if self.sets_points:
            set_point = partial(axis.set_point, self.context.relevance, start)
            return HitTarget(
                axis.column.name,
                details,
                options=set_point(),
                drag=lambda to, _: set_point(layout.place_at(to[1])),
            )
        if axis.ranked.discrete or start < MISSING_PLACE / 2:
            clicked = axis.term(start, start)
        else:
            clicked = axis.bin_term(nearest)
        return HitTarget(
            axis.column.name,
            details,
            options=self._join_rule([clicked], "replace"),
            combined=partial(self._join_rule, [clicked]),
            drag=lambda to, combine: self._join_rule([axis.term(start, layout.place_at(to[1]))], combine),
        )

    def _brush_axes(self, layout: _AxesLayout, brush: Brush, combine: Combine) -> Changes:
        """An outline brushes each axis that it crosses."""
        ys = np.arange(layout.bottom - layout.height, layout.bottom)
        terms = []
        for axis, x in zip(self.axes, layout.xs, strict=True):
            if len(inside := ys[brush.holds(np.full(len(ys), x), ys)]):
                terms.append(axis.term(layout.place_at(inside[0]), layout.place_at(inside[-1])))
        return self._join_rule(terms, combine) if terms else {}

    def _move_axis(self, layout: _AxesLayout, index: int, to: Floats, _: Combine) -> Changes:
        names = [axis.column.name for axis in self.axes]
        names.insert(int(np.abs(layout.xs - to[0]).argmin()), names.pop(index))
        return {"columns": names, "order": "given"}

    def _line_target(self, paths: Floats, x: float, y: float) -> HitTarget | None:
        away = distances_to(paths, (x, y))[::-1]  # reversed, so that a tie goes to the line on top
        row = int(self.lines.rows[-1 - away.argmin()]) if len(away) and away.min() < 3 else None
        return row_target(self.context.table, row, [axis.column.name for axis in self.axes])

    def _places(self, layout: _AxesLayout, rows: Ints) -> Floats:
        """Where some rows are on the board. They take the axes in turn, so that sound comes from all."""
        owners = rows % len(self.axes)
        places = np.empty(len(rows))
        for index, axis in enumerate(self.axes):
            places[owners == index] = axis.places[axis.ranked.codes[rows[owners == index]]]
        return np.column_stack([layout.xs[owners], layout.y_of(places)])
