"""Information segments: the options, the levels of exploration, and the rule that they build."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.rules.segments import Intervals, Segment, minimal_set
from scatterworld.engine.options import option
from scatterworld.engine.progress import progress
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.flat import Flat
from scatterworld.scenes.labels import Classes, label_for
from scatterworld.scenes.reporting import swatches
from scatterworld.scenes.rules.segments_board import Bar, SegmentsBoard

_GROUP, _MOST_CATEGORIES = "Segments", 1000


@dataclass(frozen=True, eq=False)
class Level:
    """The `rows` that are explored, and how each column cuts them."""

    rows: Ints
    columns: list[Column]
    intervals: list[Intervals]

    @property
    def ranking(self) -> list[int]:
        return sorted(range(len(self.intervals)), key=lambda index: -self.intervals[index].weight)

    def rows_of(self, segment: Segment) -> Ints:
        return self.rows[self.intervals[segment.column].holds(segment)]

    def term(self, segment: Segment) -> str:
        """From the least of its rows' values to the greatest, which takes exactly those rows."""
        values = (column := self.columns[segment.column]).values[self.rows_of(segment)]
        return rules.between(column, float(values.min()), float(values.max()))


class Segments(Flat):
    """The intervals of each column in which one class prevails, which can be explored level by level."""

    name: ClassVar[str] = "segments"

    label: str | None = column("The column of classes. Chosen for you if left out.", _GROUP)
    columns: Words = columns_option("The columns to rank. By default, all of numbers and dates.", _GROUP)
    alpha: int = option(
        "integer", 25, "The equal intervals of each column.", group=_GROUP, slider=(2, 200), ge=1, le=1000
    )
    support: float | None = option(
        "number",
        None,
        "A minimal segment's fewest rows or, under 1, their share: 0.01.",
        group=_GROUP,
        slider=(1, 10_000),
        ge=0,
    )
    purity: float = option(
        "number",
        70.0,
        "The least percentage of its commonest class or, up to 1, its share.",
        group=_GROUP,
        slider=(30, 100),
        gt=0,
        le=100,
    )
    view: Literal["both", "initial", "minimal"] = option("choice", "both", "The sets to show.", group=_GROUP)
    top: int = option(
        "integer", 8, "How many of the best columns' initial sets.", group=_GROUP, slider=(1, 30), ge=1, le=60
    )
    within: Words = option(
        "words", (), "The condition of each segment that was explored.", group=_GROUP, metavar="SQL"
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
        memo, key = context.memo, (self.label, context.where)
        classes = memo(key, partial(Classes.of, context.table, str(self.label), context.kept)).require_two(
            self.name
        )
        level = memo(
            (key, self.columns, self.alpha, self.within), partial(self._level, context.table, classes)
        )
        given, purity = (
            0.01 if self.support is None else self.support,
            self.purity / (100 if self.purity > 1 else 1),
        )
        support = max(int(np.ceil(given * len(level.rows) if given < 1 else given)), 1)
        minimal = memo((level, support, purity), partial(minimal_set, level.intervals, support, purity))
        initial = [
            Bar(i, level.intervals[i].initial(i), f"weight {level.intervals[i].weight:.3f}")
            for i in level.ranking[: self.top]
        ]
        bars = []
        for index in dict.fromkeys(segment.column for segment, _ in minimal):
            own = [(segment, new) for segment, new in minimal if segment.column == index]
            rows, new = sum(segment.support for segment, _ in own), sum(new for _, new in own)
            bars.append(Bar(index, [segment for segment, _ in own], f"{rows:,} rows, {new:,} new"))
        covered = sum(new for _, new in minimal)
        sets = {"Initial segments of the best columns": initial} if self.view != "minimal" else {}
        if self.view != "initial":
            title = f"Minimal set, of at least {support:,} rows and {purity:.0%} pure: "
            sets[
                title
                + (
                    f"it covers {covered / len(level.rows):.0%}"
                    if minimal
                    else "none; lower the support or the purity"
                )
            ] = bars
        colors = palettes.distinct(tuple(self.palette), len(classes.names))
        rule = " AND ".join(self.within)

        def described(segment: Segment) -> dict[str, Any]:
            ends = level.intervals[segment.column].edges[[segment.first, segment.last + 1]].tolist()
            return {
                "column": self.columns[segment.column],
                **dict(zip(("low", "high"), ends, strict=True)),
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
                "rule": rule or None,
                "explored": len(level.rows),
            }

        legends: list[Legend] = [swatches(classes.label, classes.names, colors)]
        actions = {"Step back": self.exploring(self.within[:-1])} if self.within else {}
        board = SegmentsBoard(self, context, level, classes, colors, sets)
        return self.output(context, board.lay_out, legends, report, classes.notices, actions)

    def exploring(self, within: tuple[str, ...]) -> dict[str, Any]:
        """The rule so far is also the world's selection."""
        return {"within": within, "select": " AND ".join(map(rules.enclosed, within))}

    def _level(self, table: Table, classes: Classes) -> Level:
        rows = np.flatnonzero(np.logical_and.reduce([classes.known, *map(table.matching, self.within)]))
        own, everything, intervals = classes.codes[rows].astype(np.int32), len(rows) == len(table), []
        columns = table.columns(self.columns)
        with progress("Cutting segments", len(columns), "columns") as advance:
            for each in columns:
                if len(each.categories) > _MOST_CATEGORIES:
                    raise ScatterworldError(
                        f"{each.name} has too many categories for segments; give other --columns"
                    )
                intervals.append(
                    Intervals.of(
                        each,
                        each.values if everything else each.values[rows],
                        own,
                        len(classes.names),
                        self.alpha,
                    )
                )
                advance()
        return Level(rows, columns, intervals)
