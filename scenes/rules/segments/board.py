"""The board of information segments: a bar for each column, whose segments are split by class."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data import rules
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.mining.rules.segments import InformationSegment
from scatterworld.scenes.common.board_scene import paint_for, selected_shares
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.formatting import class_details
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.segments.levels import SegmentLevel, explore

_STEPS = 1 << 12
"""The steps along a segment's height, which its classes share. They are finer than pixels, for zooming."""
_PlacedSegment = tuple[InformationSegment, list[float]]
"""A segment and its rectangle."""


class SegmentBar(NamedTuple):
    """One column's bar: the column's index, the segments to show, and a note to write above them."""

    column: int
    segments: list[InformationSegment]
    note: str


@dataclass(frozen=True, eq=False)
class SegmentsBoard:
    """Lays out sets of segments side by side, under the trail of levels.

    within: the conditions that lead to the `level`.
    colors: each class's RGB.
    sets: the bars of each set, by its title.
    """

    context: BuildContext
    level: SegmentLevel
    within: tuple[str, ...]
    classes: Classes
    colors: Pixels
    sets: dict[str, list[SegmentBar]]

    def lay_out(self, space: BoardSpace) -> Board:
        canvas = Canvas(space, self.context.theme)
        em, small = space.em, canvas.small
        top = self._write_trail(canvas)
        # The sets stand side by side or, in a narrow space, one above another.
        stacked = space.width < min(16 * em * len(self.sets), 1.2 * space.height)
        width = (space.width - em) / (1 if stacked else len(self.sets))
        tall = (space.height - top + 0.7 * em) / (len(self.sets) if stacked else 1)
        line = small.line
        room = tall - 2 * line
        most = max(int(room // (line + 1.3 * em)), 1)
        placed: list[_PlacedSegment] = []
        grounds: list[list[float]] = []
        for side, (title, bars) in enumerate(self.sets.items()):
            left, head = (em, top + side * tall) if stacked else (em + side * width, top)
            canvas.write(small.title(title, left, head, width - em, anchor=(0, 0.5)))
            if len(bars) > most:
                words = f"and {counted(len(bars) - most, 'more column')}"
                canvas.write(small.label(words, left, head + tall - 1.15 * line, width, 0.55))
            pitch = min(room / max(len(bars[:most]), 1), 9 * em)
            ticked = pitch > 2 * line + 1.8 * em
            height = max(round(pitch - (2 if ticked else 1) * line - em / 5), 2)
            for index, bar in enumerate(bars[:most]):
                y = round(head + 1.5 * line + index * pitch)
                grounds.append([round(left), y, round(width - 1.5 * em), height])
                placed += self._place_bar(canvas, bar, grounds[-1], ticked)
        canvas.rects(grounds, canvas.theme.ink(0.06))
        if placed:
            canvas.layers.append(self._cells(*zip(*placed, strict=True)))
        for segment, rect in placed:
            canvas.hit_area(rect, partial(self._hit_target, segment))
        report = {"rects": [rect for _, rect in placed]}
        return canvas.board(
            places=partial(self._places, placed),
            rule=partial(self._brush_segments, placed),
            report=lambda: report,
        )

    def _write_trail(self, canvas: Canvas) -> float:
        """Write the levels so far, which a click leads back to. Returns the y where the sets start."""
        font = canvas.font
        x, y = float(canvas.em), 1.2 * canvas.em
        for index, name in enumerate(["All rows", *map(rules.in_words, self.within)]):
            if 0 < index < len(self.within) - canvas.height // (8 * font.line):
                continue  # a low board has room for only the last few levels
            wordings = [f"{name}  ›"]
            strength, back = 0.6, HitTarget("Step back to here", options=explore(self.within[:index]))
            if last := index == len(self.within):
                words = f"{name}: {counted(len(self.level.rows), 'row')}"
                wordings, strength = [f"{words}. Click a segment to explore it.", words], 1.0
            if index and x + font.width(wordings[-1:], 99) > canvas.width:
                x, y = 2.0 * canvas.em, y + font.line
            label = canvas.write(
                font.label(wordings, x, y, canvas.width - x, strength), None if last else back
            )
            x += label.rect[2] + canvas.em / 2
        return y + 1.8 * canvas.em

    def _place_bar(
        self, canvas: Canvas, bar: SegmentBar, rect: list[float], ticked: bool
    ) -> list[_PlacedSegment]:
        """Write a bar's name, note and ticks, and give each of its segments a rectangle."""
        left, top, width, height = rect
        small = canvas.small
        column = self.level.columns[bar.column]
        edges = self.level.intervals[bar.column].edges
        note = canvas.write(small.label(bar.note, left + width, top - 2, width / 2, 0.6, anchor=(1, 1)))
        canvas.write(
            small.label(column.titled(), left, top - 2, width - note.rect[2] - small.size, 1, anchor=(0, 1))
        )
        if ticked:
            scale = Scale(
                column, "category" if column.categories else "linear", float(edges[0]), float(edges[-1])
            )
            canvas.labels += small.within(0.8 * canvas.em).below(
                scale.ticks(6), left, width, top + height + 1, inside=True
            )
        xs = np.rint(np.linspace(left, left + width, len(edges))).tolist()
        gap = 1 if width / len(edges) > 6 else 0
        return [
            (each, [xs[each.first], top, max(xs[each.last + 1] - xs[each.first] - gap, 1), height])
            for each in bar.segments
        ]

    def _cells(self, segments: Sequence[InformationSegment], rects: Sequence[list[float]]) -> Cells:
        """A cell for each segment, with its classes stacked by their shares."""
        counts = np.array([each.counts for each in segments])
        ends = counts.cumsum(axis=1) * _STEPS // counts.sum(axis=1, keepdims=True)
        return Cells(
            np.array(rects),
            np.tile(np.arange(counts.shape[1]), len(counts)).astype(np.float32),
            paint_for(self.context, self.colors),
            grids=(1, _STEPS),
            ends=ends.ravel(),
            counts=counts.shape[1],
            brushed=selected_shares(self._selected_counts(segments), counts),
        )

    def _selected_counts(self, segments: Sequence[InformationSegment]) -> Ints | None:
        """The selected rows, segments × classes. It is None unless the level has unselected rows."""
        if self.context.selected is None or (selected := self.context.selected[self.level.rows]).all():
            return None
        codes = self.classes.codes[self.level.rows[selected]]
        class_count = len(self.classes.names)
        by_interval = {}
        for index in {each.column for each in segments}:
            intervals = self.level.intervals[index]
            keys = intervals.codes[selected].astype(np.intp) * class_count + codes
            by_interval[index] = np.bincount(keys, minlength=class_count * len(intervals.edges)).reshape(
                -1, class_count
            )
        return np.array(
            [by_interval[each.column][each.first : each.last + 1].sum(axis=0) for each in segments]
        )

    def _hit_target(self, segment: InformationSegment, *_: float) -> HitTarget:
        term = self.level.term(segment)
        details = class_details(self.classes.names, segment.counts)
        title = f"{rules.in_words(term)}: {counted(segment.support, 'row')}, {segment.purity:.0%} pure"
        return HitTarget(
            title,
            details,
            partial(self.level.rows_of, segment),
            options=explore((*self.within, term)),
        )

    def _brush_segments(self, placed: list[_PlacedSegment], brush: Brush, combine: Combine) -> Changes:
        """The change that selects the segments whose centres lie within an outline."""
        inside = [each for each, rect in placed if brush.holds_centres(np.array([rect]))[0]]
        if not (terms := " OR ".join(map(self.level.term, inside))):
            return {}
        term = " AND ".join(map(rules.enclosed, [*self.within, terms]))
        operators: dict[Combine, rules.Operator] = {"replace": "replace", "add": "or", "subtract": "and not"}
        return {"select": rules.combined(self.context.selection[0], operators[combine], term)}

    def _places(self, placed: list[_PlacedSegment], rows: Ints) -> Floats:
        """Where some rows are on the board: at their segment's centre in the first bar, or else NaN."""
        places = np.full((len(rows), 2), np.nan)
        if not placed:
            return places
        first_segment, first_rect = placed[0]
        at = np.searchsorted(self.level.rows, rows).clip(0, len(self.level.rows) - 1)
        codes = self.level.intervals[first_segment.column].codes[at]
        for segment, (left, top, width, height) in placed:
            if top == first_rect[1] and segment.column == first_segment.column:
                inside = (self.level.rows[at] == rows) & (codes >= segment.first) & (codes <= segment.last)
                places[inside] = left + width / 2, top + height / 2
        return places
