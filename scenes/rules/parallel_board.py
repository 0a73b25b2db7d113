"""Laying out parallel histograms, and turning what is done on their axes into rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data import rules
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.strokes import distances_to
from scatterworld.engine.mining.rules.relevance import Point
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.dots import row_target
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.reporting import tallied
from scatterworld.scenes.rules.axes import BELOW, Axis, Spread, overlay_values
from scatterworld.scenes.rules.parallel_lines import RowLines

if TYPE_CHECKING:
    from scatterworld.scenes.rules.parallel import Parallel

_HINT = "Drag along an axis to brush it, or drag its name to move it."


@dataclass(frozen=True, eq=False)
class _Frame:
    xs: Floats
    pitch: float
    bottom: float
    height: float

    def down(self, places: Floats) -> Floats:
        return self.bottom - self.height * places

    def place(self, y: float) -> float:
        return float((self.bottom - y) / self.height)


@dataclass(frozen=True, eq=False)
class ParallelBoard:
    """`support` has the rule's rows, and all the kept ones."""

    scene: "Parallel"
    context: BuildContext
    axes: Sequence[Axis]
    whole: Sequence[Spread]
    brushed: Sequence[Spread] | None
    lines: RowLines
    points: Sequence[Point]
    words: str
    support: tuple[int, int]

    def lay_out(self, page: BoardSpace) -> Board:
        em, count = page.em, len(self.axes)
        drawing = Drawing(
            page._replace(width=max(page.width, (count + 3) * 2 * em), height=max(page.height, 22 * em)),
            self.context.theme,
        )
        pitch = (drawing.width - 4 * em) / count
        names = [axis.column.name for axis in self.axes]
        tiers = 1 if drawing.small.width(names, 99, bold=True) < pitch - 4 else 2 if pitch > 3.5 * em else 3
        top = 2 * drawing.letters.line + (tiers + 0.9) * drawing.small.line + em
        height = (drawing.height - top - 4.6 * drawing.small.line - em / 2) / (1 - BELOW)
        frame = _Frame(np.rint(3.5 * em + (np.arange(count) + 0.5) * pitch), pitch, top + height, height)
        paths = self.lines.draw(drawing, frame.xs, frame.bottom, height)
        drawing.answer((0, top, drawing.width, height * (1 - BELOW)), partial(self._line_target, paths))
        self._histograms(drawing, frame)
        self._marks(drawing, frame)
        for index, (axis, x) in enumerate(zip(self.axes, frame.xs.tolist(), strict=True)):
            self._axis_words(drawing, frame, index, tiers)
            reach = min(0.3 * pitch, 2.5 * em)
            drawing.answer(
                (x - reach, top - em / 2, 2 * reach, height * (1 - BELOW) + em),
                partial(self._axis_target, frame, index),
            )
            ticks = axis.ticks(6) + [(BELOW, "missing")] * bool(axis.column.missing)
            tiny = drawing.small.within(min(0.9 * em, pitch / 4))
            drawing.labels += tiny.apart(
                [
                    tiny.label(n, x + 0.5 * em, frame.bottom - height * at, 0.85 * pitch, 1)
                    for at, n in sorted(ticks)
                ]
            )
        self._rule_words(drawing, frame)
        report = {"xs": frame.xs.tolist(), "top": top, "bottom": frame.bottom}
        return drawing.board(
            places=partial(self._places, frame), rule=partial(self._boxed, frame), report=lambda: report
        )

    def _histograms(self, drawing: Drawing, frame: _Frame) -> None:
        """The population's to the right and the brush's to the left, both as shares of their own rows."""
        rects, colors = [], []
        for index, (axis, x) in enumerate(zip(self.axes, frame.xs, strict=True)):
            own = [
                each[index].histogram / max(each[index].histogram.sum(), 1)
                for each in (self.whole, self.brushed)
                if each
            ]
            widest, (lows, highs) = (
                max(max(shares.max(initial=0) for shares in own), 1e-9),
                np.rint(frame.down(axis.scale(axis.bounds.ravel()))).reshape(-1, 2).T,
            )
            tall = np.maximum(lows - highs - (lows - highs > 5), 1)
            for shares, side, color in zip(
                own, (0, 1), (drawing.theme.ink(0.3), drawing.accent), strict=False
            ):
                wide = np.ceil(shares / widest * min(0.3 * frame.pitch, 4 * drawing.em))
                rects.append(np.column_stack([x - side * wide, highs, wide, tall])[shares > 0])
                colors += [color] * len(rects[-1])
        drawing.rects(np.concatenate(rects), colors)
        feet = np.column_stack([frame.xs, np.full(len(frame.xs), frame.bottom)])
        drawing.lines(feet, feet - (0, frame.height), drawing.theme.ink(0.85), 1.2)

    def _marks(self, drawing: Drawing, frame: _Frame) -> None:
        """The statistics, the rule's ranges, and the relevance points with their distances."""
        em, known = (
            drawing.em,
            {axis.column.name.casefold(): (axis, x) for axis, x in zip(self.axes, frame.xs, strict=True)},
        )
        for values, color in overlay_values(self.axes, self.brushed or self.whole, self.scene.statistics):
            places = np.array([axis.place(value)[0] for axis, value in zip(self.axes, values, strict=True)])
            knots = np.column_stack([frame.xs, frame.down(places.clip(0, 1))])
            drawing.paths([knots], color, 3)
            drawing.dots(knots, color, 0.45 * em)
        for term in rules.terms_of(self.context.selection[0] or ""):
            axis, x = known.get(term.name.casefold(), (self.axes[0], np.nan))
            for span in term.spans(axis.column)[:60]:
                low, high = frame.down(axis.place(span).clip(0, 1)) + np.array([3, -3])
                corners = [
                    (x - em / 2, low),
                    (x + em / 2, low),
                    (x + em / 2, high),
                    (x - em / 2, high),
                    (x - em / 2, low),
                ]
                drawing.paths([corners], drawing.theme.ink(), 2)
        for point in self.points:
            axis, x = known.get(point.column.name.casefold(), (self.axes[0], np.nan))
            reach = point.distance * np.ptp(point.column.extent or 0)
            low, middle, high = frame.down(axis.place(point.value + np.array([-reach, 0, reach])).clip(0, 1))
            drawing.lines((x, low), (x, high), drawing.theme.ink(), 4)
            drawing.dots([(x, middle)] * 2, [drawing.theme.ink(), drawing.accent], [0.9 * em, 0.62 * em])

    def _axis_words(self, drawing: Drawing, frame: _Frame, index: int, tiers: int) -> None:
        axis, x, small = self.axes[index], frame.xs[index], drawing.small
        y, room = (
            frame.bottom - frame.height - (index % tiers + 1) * small.line,
            min(tiers * frame.pitch - 6, 2 * (drawing.width - x), 2 * x),
        )
        rule = self.context.selection[0] or ""
        rest = rules.without(rule, axis.column.name)
        freeing = {"select": rest} if rest != rules.enclosed(rule) else {}
        details = [("Drag", "to move it"), *[("Click", "to take it out of the rule")] * bool(freeing)]
        drawing.write(
            small.title(axis.column.name, x, y, room),
            HitTarget(axis.column.name, details, options=freeing, drag=partial(self._moved, frame, index)),
        )
        kinds = {0: "mean", 1: "median"} if not axis.column.categories else {1: "mode"}
        if axis.column.categories:
            y = frame.bottom - BELOW * frame.height + 2.2 * small.line
            drawing.write(small.label("Mode", x, y, frame.pitch - 4, 0.55, anchor=(0.5, 0.5)))
        for block, (own, color) in enumerate([(self.whole, None), (self.brushed, drawing.accent)]):
            for line, kind in kinds.items() if own else ():
                words = axis.text(getattr(own[index].statistics, kind)) if own else ""
                y = frame.bottom - BELOW * frame.height + (2 * line + block + 1.2) * small.line
                drawing.write(small.label(words, x, y, frame.pitch - 4, anchor=(0.5, 0.5), color=color))

    def _rule_words(self, drawing: Drawing, frame: _Frame) -> None:
        em, small, (rows, total) = drawing.em, drawing.small, self.support
        for line, kind in enumerate(("Mean", "Median")):
            y = frame.bottom - BELOW * frame.height + (2 * line + 1.2) * small.line
            drawing.write(small.label(kind, em / 2, y, 3.6 * em, 0.55))
        if self.brushed is None:
            drawing.write(small.label(_HINT, em, 1.2 * em, drawing.width - 2 * em, 0.45))
            return
        support = f"{rows:,} of {counted(total, 'row')} ({rows / max(total, 1):.1%})"
        head = drawing.write(
            drawing.letters.label(support, em, 1.2 * em, drawing.width / 2, color=drawing.accent, bold=True)
        )
        drawing.paragraph(
            self.words, head.rect[2] + 2 * em, 1.2 * em, drawing.width - head.rect[2] - 3 * em, 2
        )

    def _joined(self, terms: Sequence[str], combine: Combine) -> Changes:
        operators: dict[Combine, rules.Operator] = {
            "replace": self.scene.combine,
            "add": "or",
            "subtract": "and not",
        }
        rule, operator = self.context.selection[0], operators[combine]
        for term in terms if operator == "and" else [" AND ".join(terms)]:
            rule = rules.combined(rule, operator, term)
        return {"select": rule}

    def _axis_target(self, frame: _Frame, index: int, _: float, y: float) -> HitTarget | None:
        axis, start = self.axes[index], frame.place(y)
        if not len(axis.bounds):
            return None
        own = int(np.abs(axis.scale(axis.bounds.mean(axis=1)) - start).argmin())
        ends = [axis.ranked.values[own]] if axis.ranked.discrete else axis.bounds[own]
        counts = (
            int(self.whole[index].histogram[own]),
            int(self.brushed[index].histogram[own]) if self.brushed else None,
        )
        details = [(" to ".join(map(axis.text, ends)), tallied(*counts, self.support[1]))]
        if self.scene.pointing == "relevance":
            pointed = partial(axis.pointed, self.context.relevance, start)
            return HitTarget(
                axis.column.name, details, options=pointed(), drag=lambda to, _: pointed(frame.place(to[1]))
            )
        clicked = axis.term(start, start) if axis.ranked.discrete or start < BELOW / 2 else axis.bin_term(own)
        return HitTarget(
            axis.column.name,
            details,
            options=self._joined([clicked], "replace"),
            combined=partial(self._joined, [clicked]),
            drag=lambda to, combine: self._joined([axis.term(start, frame.place(to[1]))], combine),
        )

    def _boxed(self, frame: _Frame, brush: Brush, combine: Combine) -> Changes:
        """An outline brushes each axis that it crosses."""
        ys = np.arange(frame.bottom - frame.height, frame.bottom)
        crossed = (
            (axis, ys[brush.holds(np.full(len(ys), x), ys)])
            for axis, x in zip(self.axes, frame.xs, strict=True)
        )
        terms = [axis.term(frame.place(own[0]), frame.place(own[-1])) for axis, own in crossed if len(own)]
        return self._joined(terms, combine) if terms else {}

    def _moved(self, frame: _Frame, index: int, to: Floats, _: Combine) -> Changes:
        names = [axis.column.name for axis in self.axes]
        names.insert(int(np.abs(frame.xs - to[0]).argmin()), names.pop(index))
        return {"columns": names, "order": "given"}

    def _line_target(self, paths: Floats, x: float, y: float) -> HitTarget | None:
        away = distances_to(paths, (x, y))[::-1]
        row = int(self.lines.rows[-1 - away.argmin()]) if len(away) and away.min() < 3 else None
        return row_target(self.context.table, row, [axis.column.name for axis in self.axes])

    def _places(self, frame: _Frame, rows: Ints) -> Floats:
        """On the axis that a row's number gives it, so that rows sound from all of them."""
        own = rows % len(self.axes)
        places = np.empty(len(rows))
        for index, axis in enumerate(self.axes):
            places[own == index] = axis.places[axis.ranked.codes[rows[own == index]]]
        return np.column_stack([frame.xs[own], frame.down(places)])
