"""A column in a few numbers, which add up over the parts of a table."""

from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.data.column import ColumnKind, date_text


class Summary(NamedTuple):
    """With no values, `low` is infinite. `whole` says whether all are whole numbers."""

    low: float
    high: float
    missing: int
    whole: bool

    @classmethod
    def of(cls, cells: list[Any]) -> "Summary":
        low, high, missing, whole = cells
        return cls(
            np.inf if low is None else low, -np.inf if high is None else high, int(missing), whole != 0
        )

    @property
    def extent(self) -> tuple[float, float] | None:
        return (self.low, self.high) if self.low <= self.high else None

    def joined(self, other: "Summary") -> "Summary":
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Summary(low, high, self.missing + other.missing, self.whole and other.whole)


def summary_sql(number: str | None, cell: str) -> str:
    """For `Summary.of`. A column of categories has no `number`."""
    if number is None:
        return f"[NULL, NULL, count(*) - count({cell}), NULL]"
    return (
        f"[min({number}), max({number}), count(*) - count({number}), bool_and(floor({number}) ="
        f" {number})::INT]"
    )


def described(name: str, kind: ColumnKind, summary: Summary, ends: tuple[str, str] | None) -> dict[str, Any]:
    def shown(value: float) -> float | str:
        if kind == "date":
            return date_text(value)
        return int(value) if value.is_integer() and abs(value) < 2**63 else value

    least, greatest = ends or (map(shown, summary.extent) if summary.extent else (None, None))
    return {"name": name, "kind": kind, "min": least, "max": greatest, "missing": summary.missing}
