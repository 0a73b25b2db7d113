"""Laying out information segments: a bar for each column, in which each class has its share of a segment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data import rules
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.mining.rules.segments import Segment
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import paint_for, shares
from scatterworld.scenes.labels import Classes
from scatterworld.scenes.reporting import class_details

if TYPE_CHECKING:
    from scatterworld.scenes.rules.segments import Level, Segments

_FINE = 1 << 12


class Bar(NamedTuple):
    column: int
    segments: list[Segment]
    note: str


@dataclass(frozen=True, eq=False)
class SegmentsBoard:
    scene: "Segments"
    context: BuildContext
    level: "Level"
    classes: Classes
    colors: Pixels
    sets: dict[str, list[Bar]]

    def lay_out(self, page: BoardSpace) -> Board:
        drawing, em = Drawing(page, self.context.theme), page.em
        top, width = self._trail(drawing), (page.width - em) / len(self.sets)
        placed: list[tuple[Segment, list[float]]] = []
        grounds: list[list[float]] = []
        for side, (title, bars) in enumerate(self.sets.items()):
            left = em + side * width
            drawing.write(drawing.small.title(title, left, top, width - em, anchor=(0, 0.5)))
            room = page.height - top - 1.5 * em
            most = max(int(room // (2.9 * em)), 1)
            if len(bars) > most:
                drawing.write(
                    drawing.small.label(
                        f"and {counted(len(bars) - most, 'more column')}",
                        left,
                        page.height - 0.6 * em,
                        width,
                        0.55,
                    )
                )
            pitch = min(room / max(len(bars[:most]), 1), 9 * em)
            for index, bar in enumerate(bars[:most]):
                grounds.append(
                    [
                        round(left),
                        round(top + 2.1 * em + index * pitch),
                        round(width - 1.5 * em),
                        round(pitch - (2.3 if pitch > 4 * em else 1.4) * em),
                    ]
                )
                placed += self._bar(drawing, bar, grounds[-1], ticked=pitch > 4 * em)
        drawing.rects(grounds, drawing.theme.ink(0.06))
        if placed:
            drawing.layers.append(self._cells(*zip(*placed, strict=True)))
        for segment, rect in placed:
            drawing.answer(rect, partial(self._hit_target, segment))
        report = {"rects": [rect for _, rect in placed]}
        return drawing.board(
            places=partial(self._places, placed), rule=partial(self._brushed, placed), report=lambda: report
        )

    def _trail(self, drawing: Drawing) -> float:
        """The levels so far, each of which leads back to itself. Gives where the sets start."""
        within, x, y = self.scene.within, float(drawing.em), 1.2 * drawing.em
        for index, words in enumerate(["All rows", *map(rules.in_words, within)]):
            last = index == len(within)
            words += (
                f": {counted(len(self.level.rows), 'row')}. Click a segment to explore it." if last else "  ›"
            )
            if index and x + drawing.letters.width([words], 99) > drawing.width:
                x, y = 2.0 * drawing.em, y + drawing.letters.line
            back = (
                None if last else HitTarget("Step back to here", options=self.scene.exploring(within[:index]))
            )
            x += (
                drawing.write(
                    drawing.letters.label(words, x, y, drawing.width - x, 0.6 + 0.4 * last), back
                ).rect[2]
                + drawing.em / 2
            )
        return y + 1.8 * drawing.em

    def _bar(
        self, drawing: Drawing, bar: Bar, rect: list[float], ticked: bool
    ) -> list[tuple[Segment, list[float]]]:
        (left, top, width, height), small = rect, drawing.small
        column, edges = self.level.columns[bar.column], self.level.intervals[bar.column].edges
        note = drawing.write(small.label(bar.note, left + width, top - 2, width / 2, 0.6, anchor=(1, 1)))
        drawing.write(
            small.label(column.name, left, top - 2, width - note.rect[2] - small.size, 1, anchor=(0, 1))
        )
        if ticked:
            scale = Scale(
                column, "category" if column.categories else "linear", float(edges[0]), float(edges[-1])
            )
            drawing.labels += small.within(0.8 * drawing.em).below(
                scale.ticks(6), left, width, top + height + 1, inside=True
            )
        xs = np.rint(np.linspace(left, left + width, len(edges))).tolist()
        gap = float(width / len(edges) > 6)
        return [
            (each, [xs[each.first], top, max(xs[each.last + 1] - xs[each.first] - gap, 1), height])
            for each in bar.segments
        ]

    def _cells(self, segments: Sequence[Segment], rects: Sequence[list[float]]) -> Cells:
        counts, selected, brushed = np.array([each.counts for each in segments]), self.context.selected, None
        if selected is not None and not (chosen := selected[self.level.rows]).all():
            own, wide = self.classes.codes[self.level.rows[chosen]], counts.shape[1]
            sums = {}
            for index in {each.column for each in segments}:
                cut = self.level.intervals[index]
                tally = np.bincount(
                    cut.codes[chosen].astype(np.intp) * wide + own, minlength=wide * len(cut.edges)
                )
                sums[index] = tally.reshape(-1, wide)
            brushed = np.array(
                [sums[each.column][each.first : each.last + 1].sum(axis=0) for each in segments]
            )
        ends = counts.cumsum(axis=1) * _FINE // counts.sum(axis=1, keepdims=True)
        values, paint = np.tile(np.arange(counts.shape[1]), len(counts)), paint_for(self.context, self.colors)
        return Cells(
            np.array(rects),
            values.astype(np.float32),
            paint,
            grids=(1, _FINE),
            ends=ends.ravel(),
            counts=counts.shape[1],
            brushed=shares(brushed, counts),
        )

    def _hit_target(self, segment: Segment, *_: float) -> HitTarget:
        term, details = self.level.term(segment), class_details(self.classes.names, segment.counts)
        title = f"{rules.in_words(term)}: {counted(segment.support, 'row')}, {segment.purity:.0%} pure"
        return HitTarget(
            title,
            details,
            partial(self.level.rows_of, segment),
            options=self.scene.exploring((*self.scene.within, term)),
        )

    def _brushed(self, placed: list[tuple[Segment, list[float]]], brush: Brush, combine: Combine) -> Changes:
        """The rule for the segments within an outline."""
        inside = [each for each, rect in placed if brush.holds_centres(np.array([rect]))[0]]
        if not (terms := " OR ".join(map(self.level.term, inside))):
            return {}
        term = " AND ".join(map(rules.enclosed, [*self.scene.within, terms]))
        operators: dict[Combine, rules.Operator] = {"replace": "replace", "add": "or", "subtract": "and not"}
        return {"select": rules.combined(self.context.selection[0], operators[combine], term)}

    def _places(self, placed: list[tuple[Segment, list[float]]], rows: Ints) -> Floats:
        """In the first bar."""
        places = np.full((len(self.classes.codes), 2), np.nan)
        for segment, (left, top, width, height) in placed:
            if top == placed[0][1][1] and segment.column == placed[0][0].column:
                places[self.level.rows_of(segment)] = left + width / 2, top + height / 2
        return places[rows]
