"""The segments scene's options and build.

These are the information segments of Ferrer-Troyano, Aguilar-Ruiz and Riquelme. A segment is a run of a
column's intervals. The initial set has all of each column's segments, and the minimal set has a few large,
pure ones that together cover many rows.
"""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.rules.segments import InformationSegment, minimal_set
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import BoardScene
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.column_choice import label_for
from scatterworld.scenes.common.formatting import swatches
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.segments.board import SegmentBar, SegmentsBoard
from scatterworld.scenes.rules.segments.levels import SegmentLevel, explore

_GROUP = "Segments"


class Segments(BoardScene):
    """The intervals of each column in which one class prevails, which can be explored level by level."""

    name: ClassVar[str] = "segments"

    label: str | None = column_option(
        "The column of classes that the segments should set apart. Chosen for you if left out.", _GROUP
    )
    columns: Words = columns_option(
        "The columns to cut into segments and rank. By default, all those of numbers and dates.", _GROUP
    )
    alpha: int = option(
        "integer",
        25,
        "The number of equally wide intervals into which each column is cut before they are joined into "
        "segments, from 1 to 1000.",
        group=_GROUP,
        slider=(2, 200),
        ge=1,
        le=1000,
    )
    support: float | None = option(
        "number",
        None,
        "The fewest rows that a segment of the minimal set must have or, if under 1, their share of the "
        "rows being explored. By default, 0.01.",
        group=_GROUP,
        slider=(1, 10_000),
        ge=0,
    )
    purity: float = option(
        "number",
        70.0,
        "How much of a segment in the minimal set must be of its commonest class: a percentage or, if 1 "
        "or less, a share.",
        group=_GROUP,
        slider=(30, 100),
        gt=0,
        le=100,
    )
    view: Literal["both", "initial", "minimal"] = option(
        "choice",
        "both",
        "Whether to show all the segments of the best columns (initial), the few pure segments that cover"
        " most rows (minimal), or both.",
        group=_GROUP,
    )
    top: int = option(
        "integer",
        8,
        "How many of the best-ranked columns have their initial segments shown, from 1 to 60.",
        group=_GROUP,
        slider=(1, 30),
        ge=1,
        le=60,
    )
    within: Words = option(
        "words",
        (),
        "SQL conditions that narrow the rows being explored, one for each level. A click on a segment "
        "adds its own.",
        group=_GROUP,
        metavar="SQL",
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        label = label_for(table, self.label, where, self.name)
        if not (names := list(dict.fromkeys(map(table.resolve, self.columns)))):
            others = [name for name in table.names if name != label and name not in table.derived]
            names = [name for name in others if table.kind(name) != "category"] or others
            if len(names) < len(others):
                say(f"ranking {len(names):,} of the {len(others):,} columns; --columns chooses others")
        if not names:
            raise ScatterworldError(f"{table.name} has no column besides {label} to cut into segments")
        return self.replace(label=label, columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        memo = context.memo
        key = self.label, context.where
        classes = memo(key, partial(Classes.of, context.table, str(self.label), context.kept))
        classes.require_two(self.name)
        level = memo(
            (key, self.columns, self.alpha, self.within),
            partial(SegmentLevel.of, context.table, classes, self.columns, self.alpha, self.within),
        )
        given = 0.01 if self.support is None else self.support
        support = max(int(np.ceil(given * len(level.rows) if given < 1 else given)), 1)
        purity = self.purity / 100 if self.purity > 1 else self.purity
        minimal = memo((level, support, purity), partial(minimal_set, level.intervals, support, purity))
        covered = sum(new for _, new in minimal)
        initial = [
            SegmentBar(i, level.intervals[i].initial(i), f"weight {level.intervals[i].weight:.3f}")
            for i in level.ranking[: self.top]
        ]
        sets = {}
        if self.view != "minimal":
            sets["Initial segments of the best columns"] = initial
        if self.view != "initial":
            outcome = "none; lower the support or the purity"
            if minimal:
                outcome = f"it covers {covered / len(level.rows):.0%}"
            title = f"Minimal set, of at least {support:,} rows and {purity:.0%} pure: {outcome}"
            sets[title] = _minimal_bars(minimal)
        colors = palettes.distinct(tuple(self.palette), len(classes.names))

        def described(segment: InformationSegment) -> dict[str, Any]:
            low, high = level.intervals[segment.column].edges[[segment.first, segment.last + 1]].tolist()
            return {
                "column": self.columns[segment.column],
                "low": low,
                "high": high,
                "support": segment.support,
                "purity": segment.purity,
                "class": classes.names[segment.counts.argmax()],
                "counts": segment.counts.tolist(),
            }

        def report() -> dict[str, Any]:
            return {
                "classes": list(classes.names),
                "ranking": [self.columns[index] for index in level.ranking],
                "weights": [level.intervals[index].weight for index in level.ranking],
                "segments": [
                    {**described(each), "new": new, "rule": level.term(each)} for each, new in minimal
                ],
                "covered": covered,
                "initial": [described(each) for bar in initial for each in bar.segments],
                "rule": " AND ".join(self.within) or None,
                "explored": len(level.rows),
            }

        legends: list[Legend] = [swatches(classes.label, classes.names, colors)]
        actions = {"Step back": explore(self.within[:-1])} if self.within else {}
        board = SegmentsBoard(context, level, self.within, classes, colors, sets)
        barred = frozenset(bar.column for bars in sets.values() for bar in bars)
        shown = memo((level, barred), partial(level.rows_with_values, barred))
        return self.output(context, board.lay_out, legends, report, classes.notices, actions, shown)


def _minimal_bars(minimal: list[tuple[InformationSegment, int]]) -> list[SegmentBar]:
    """A bar for each column of the minimal set, with the rows that each of its segments newly covers."""
    bars = []
    for index in dict.fromkeys(segment.column for segment, _ in minimal):
        segments = [segment for segment, _ in minimal if segment.column == index]
        rows = sum(segment.support for segment in segments)
        new_rows = sum(new for segment, new in minimal if segment.column == index)
        bars.append(SegmentBar(index, segments, f"{rows:,} rows, {new_rows:,} new"))
    return bars
