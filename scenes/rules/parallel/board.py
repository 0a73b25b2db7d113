"""The board of parallel histograms, which turns what is done on the axes into rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from scatterworld.scenes.common.formatting import brief, row_count_text
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import MISSING_PLACE, ColumnAxis
from scatterworld.scenes.rules.distributions import AxisDistribution, Statistic, overlay_values
from scatterworld.scenes.rules.parallel.lines import RowLines

_HINTS = "Drag along an axis to brush it, or drag its name to move it.", "Drag along an axis to brush it.", ""
_READABLE_NAME = 7
"""The width from which a shortened name can be told from others, in text heights."""


@dataclass(frozen=True, eq=False)
class _AxesLayout:
    """Where the axes stand, in the board's pixels: `pitch` apart at `xs`, from `bottom` up by `height`.

    tiers: the lines on which the axes' names take turns, or 0 if they read upward, for `name_room` pixels.
    statistics: those that there is room to write under the axes, each with its first line, counted from 0.
    rule_lines: the lines for the rule, at the top.
    """

    xs: Floats
    pitch: float
    bottom: float
    height: float
    tiers: int
    name_room: float
    statistics: dict[Statistic, int]
    rule_lines: int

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
        canvas = Canvas(space, self.context.theme)
        layout = self._axes_layout(canvas)
        em, pitch, height, top = space.em, layout.pitch, layout.height, layout.bottom - layout.height
        paths = self.lines.draw(canvas, layout.xs, layout.bottom, height)
        canvas.hit_area(
            (0, top, canvas.width, height * (1 - MISSING_PLACE)), partial(self._line_target, paths)
        )
        self._draw_histograms(canvas, layout)
        self._draw_overlays(canvas, layout)
        self._write_rule(canvas, layout)
        for index, x in enumerate(layout.xs.tolist()):
            self._write_name(canvas, layout, index)
            self._write_statistics(canvas, layout, index)
            self._write_ticks(canvas, layout, index)
            reach = min(max(0.3 * pitch, 5), pitch / 2, 2.5 * em)
            canvas.hit_area(
                (x - reach, top - em / 2, 2 * reach, height * (1 - MISSING_PLACE) + em),
                partial(self._axis_target, layout, index),
            )
        report = {"xs": layout.xs.tolist(), "top": top, "bottom": layout.bottom}
        return canvas.board(
            places=partial(self._places, layout),
            rule=partial(self._brush_axes, layout),
            report=lambda: report,
        )

    def _axes_layout(self, canvas: Canvas) -> _AxesLayout:
        """Place the axes. As room runs short, names are turned, and the statistics are left out."""
        em, small, count = canvas.em, canvas.small, len(self.axes)
        tall = canvas.height > 34 * em
        statistics: dict[Statistic, int] = {"mean": 0, "median": 2} if tall else {"mean": 0}
        left, number = small.width(["Median"]) + em / 2, small.width(["0.0k"])
        if canvas.width - left < 1.35 * number * (count + 0.3):  # the mean's name then has a line of its own
            statistics, left = {"mean": 1}, em / 3
        if canvas.width - em < (number + 1) * (count + 0.3) or canvas.height < 20 * em:
            statistics, left = {}, em / 3
        pitch = (canvas.width - left - em / 2) / (count + 0.3)
        longest = small.width([axis.column.titled() for axis in self.axes], 99, bold=True)
        # Names that are wider than the pitch take turns on two or three lines.
        wanted = min(longest, _READABLE_NAME * small.size)
        tiers = 1 if longest < pitch - 4 else next((n for n in (2, 3) if n * pitch - 6 >= wanted), 0)
        name_room = (
            tiers * pitch - 4 if tiers else min(longest, 9 * small.size, max(0.2 * canvas.height, 5 * em))
        )
        rule_lines = 2 if tall else 1
        top = rule_lines * canvas.font.line + 1.2 * em + (tiers * small.line or name_room)
        below = (max(statistics.values(), default=-2.2) + 2.9) * small.line
        height = (canvas.height - top - below) / (1 - MISSING_PLACE)
        xs = left + (np.arange(count) + 0.5) * pitch
        xs = np.rint(xs) if pitch > 4 else xs
        return _AxesLayout(xs, pitch, top + height, height, tiers, name_room, statistics, rule_lines)

    def _draw_histograms(self, canvas: Canvas, layout: _AxesLayout) -> None:
        """Draw each axis, with the population's histogram on its right and the brush's on its left.

        Each shows shares of its owners rows, and the two have one scale.
        """
        rects, brushes = [], []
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
                brushes.append(leftward)
        colors = np.array([canvas.ink(0.3), canvas.accent])[np.repeat(brushes, list(map(len, rects)))]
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

    def _write_name(self, canvas: Canvas, layout: _AxesLayout, index: int) -> None:
        axis, x, small = self.axes[index], layout.xs[index], canvas.small
        name, title = axis.column.name, axis.column.titled()
        details = [("Drag", "to move it")]
        options = {}
        rule = self.context.selection[0] or ""
        if (rest := rules.without(rule, name)) != rules.enclosed(rule):
            details.append(("Click", "to take it out of the rule"))
            options["select"] = rest
        y = layout.bottom - layout.height - canvas.em / 3
        if layout.tiers:
            label = small.title(
                title, x, y - index % layout.tiers * small.line, layout.name_room, anchor=(0.5, 1)
            )
            half = label.rect[2] / 2 + 1  # a name at either end moves inward, and keeps its letters
            label = replace(label, x=min(max(x, half), canvas.width - half))
        else:
            label = small.title(title, x, y, layout.name_room, anchor=(0.5, 1), turned=True)
        canvas.write(
            label, HitTarget(name, details, options=options, drag=partial(self._move_axis, layout, index))
        )

    def _write_ticks(self, canvas: Canvas, layout: _AxesLayout, index: int) -> None:
        """Write an axis's ticks on its right, unless they would hide the lines."""
        axis, x = self.axes[index], layout.xs[index] + min(canvas.em / 2, layout.pitch / 8)
        tiny = canvas.small.within(min(0.9 * canvas.em, layout.pitch / 4))
        if layout.pitch < 2 * tiny.size:
            return
        room = min(layout.xs[index] + layout.pitch - 1, canvas.width) - x
        most = min(layout.height / (3 * tiny.size), 6 if layout.pitch > 3 * tiny.size else 3)
        ticks = sorted(axis.ticks(max(int(most), 2)))
        if (
            axis.column.kind == "number"
            and not axis.ranked.discrete
            and tiny.width([n for _, n in ticks]) > room
        ):
            # With their commas, amounts cannot be taken for years, and so may be rounded.
            ticks = [(at, brief(axis.scale.value_at(at))) for at, _ in ticks]
        canvas.labels += tiny.apart(
            [tiny.label(n, x, layout.bottom - layout.height * at, room, 1) for at, n in ticks]
        )
        if axis.column.missing:
            canvas.write(tiny.label(("missing", "n/a"), x, layout.foot, room, 1))

    def _write_statistics(self, canvas: Canvas, layout: _AxesLayout, index: int) -> None:
        """Write under an axis its mean and median, or its mode."""
        axis, x, small = self.axes[index], layout.xs[index], canvas.small
        # Each statistic has two lines of text: the population's, and under it the brush's.
        statistics, room = layout.statistics, layout.pitch - 1
        if axis.column.categories:
            statistics = {"mode": statistics["median"]} if "median" in statistics else {}
            if statistics:
                canvas.write(
                    small.label("Mode", x, layout.foot + 2.2 * small.line, room, 0.55, anchor=(0.5, 0.5))
                )
        for line, (distributions, color) in enumerate(
            [(self.population, None), (self.brushed, canvas.accent)]
        ):
            if not distributions:
                continue
            for statistic, first in statistics.items():
                words = axis.text(getattr(distributions[index].statistics, statistic))
                y = layout.foot + (first + line + 1.2) * small.line
                canvas.write(
                    small.label(
                        words, x, y, max(room - 4, min(room, 2 * small.size)), anchor=(0.5, 0.5), color=color
                    )
                )

    def _write_rule(self, canvas: Canvas, layout: _AxesLayout) -> None:
        """Write the statistics' names, and at the top the rule with its support, or else a hint."""
        em, small = canvas.em, canvas.small
        for name, first in layout.statistics.items():
            y = layout.foot + (first // 2 * 2 + 1.2) * small.line  # beside its numbers, or on the line above
            canvas.write(small.label(name.capitalize(), em / 3, y, 9 * em, 0.55))
        room = canvas.width - 1.5 * em
        if self.brushed is None:
            canvas.write(small.label(_HINTS, em, em, room, 0.45))
            return
        share = f"{self.support / max(self.total, 1):.1%}"
        wordings = (
            f"{self.support:,} of {counted(self.total, 'row')} ({share})",
            f"{self.support:,} ({share})",
            share,
        )
        head = canvas.write(canvas.font.label(wordings, em, em, 0.4 * room, color=canvas.accent, bold=True))
        left = head.rect[2] + 1.7 * em
        canvas.paragraph(self.rule_words, left, em, canvas.width - left - em / 2, layout.rule_lines)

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
