"""Summaries of columns, which can be worked out for each part of a table and then joined."""

from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.data.column import ColumnKind, date_text


class ColumnSummary(NamedTuple):
    """A column in a few numbers.

    low, high: the least and greatest value. With no values, as in a column of categories, they are +∞ and −∞.
    missing: how many cells are missing.
    whole: whether all values are whole numbers.
    """

    low: float
    high: float
    missing: int
    whole: bool

    @classmethod
    def of(cls, cells: list[Any]) -> "ColumnSummary":
        """The summary in a list that `summary_sql` selected."""
        low, high, missing, whole = cells
        return cls(
            np.inf if low is None else low, -np.inf if high is None else high, int(missing), whole != 0
        )

    @property
    def extent(self) -> tuple[float, float] | None:
        return (self.low, self.high) if self.low <= self.high else None

    def joined(self, other: "ColumnSummary") -> "ColumnSummary":
        """The summary of both summaries' rows together."""
        low, high = min(self.low, other.low), max(self.high, other.high)
        return ColumnSummary(low, high, self.missing + other.missing, self.whole and other.whole)


def summary_sql(number: str | None, cell: str) -> str:
    """SQL for the list that `ColumnSummary.of` reads.

    `cell` is SQL for the column, and `number` for its values as numbers, or None for categories.
    """
    if number is None:
        return f"[NULL, NULL, count(*) - count({cell}), NULL]"
    return (
        f"[min({number}), max({number}), count(*) - count({number}), bool_and(floor({number}) ="
        f" {number})::INT]"
    )


def described(
    name: str, kind: ColumnKind, summary: ColumnSummary, ends: tuple[str, str] | None
) -> dict[str, Any]:
    """A column's entry in `Table.describe`. `ends` are its first and last category, if it has categories."""

    def shown(value: float) -> float | str:
        if kind == "date":
            return date_text(value)
        return int(value) if value.is_integer() and abs(value) < 2**63 else value

    least, greatest = ends or (map(shown, summary.extent) if summary.extent else (None, None))
    return {"name": name, "kind": kind, "min": least, "max": greatest, "missing": summary.missing}
