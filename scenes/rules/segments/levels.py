"""The levels of an exploration. Each click on a segment goes one level down, into that segment's rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Changes
from scatterworld.engine.mining.rules.segments import ColumnIntervals, InformationSegment
from scatterworld.engine.progress import progress
from scatterworld.scenes.common.classes import Classes

_MOST_CATEGORIES = 1000


@dataclass(frozen=True, eq=False)
class SegmentLevel:
    """The `rows` that are being explored, and the intervals into which each column cuts them."""

    rows: Ints
    columns: list[Column]
    intervals: list[ColumnIntervals]

    @classmethod
    def of(
        cls, table: Table, classes: Classes, names: Sequence[str], alpha: int, within: Sequence[str]
    ) -> "SegmentLevel":
        """Cut the rows that have a class and meet every condition of `within` into `alpha` intervals."""
        rows = np.flatnonzero(np.logical_and.reduce([classes.known, *map(table.matching, within)]))
        codes = classes.codes[rows].astype(np.int32)
        columns = table.columns(names)
        intervals = []
        with progress("Cutting segments", len(columns), "columns") as advance:
            for each in columns:
                if len(each.categories) > _MOST_CATEGORIES:
                    raise ScatterworldError(
                        f"{each.name} has too many categories for segments; give other --columns"
                    )
                values = each.values if len(rows) == len(table) else each.values[rows]  # saves a copy
                intervals.append(ColumnIntervals.of(each, values, codes, len(classes.names), alpha))
                advance()
        return cls(rows, columns, intervals)

    @property
    def ranking(self) -> list[int]:
        """The columns' indices, from the one whose intervals best predict the class."""
        return sorted(range(len(self.intervals)), key=lambda index: -self.intervals[index].weight)

    def rows_with_values(self, columns: Iterable[int]) -> Mask:
        """Which of the table's rows are in this level, and have a value in any of some columns, by index."""
        found = np.zeros(len(self.columns[0].values), bool)
        for index in columns:
            found[self.rows] |= ~np.isnan(self.columns[index].values[self.rows])
        return found

    def rows_of(self, segment: InformationSegment) -> Ints:
        return self.rows[self.intervals[segment.column].holds(segment)]

    def term(self, segment: InformationSegment) -> str:
        """SQL for a segment, from its rows' least value to their greatest, which takes exactly those rows."""
        column = self.columns[segment.column]
        values = column.values[self.rows_of(segment)]
        return rules.between(column, float(values.min()), float(values.max()))


def explore(within: tuple[str, ...]) -> Changes:
    """The change that goes to the level of some conditions, and makes them the world's selection."""
    return {"within": within, "select": " AND ".join(map(rules.enclosed, within))}
