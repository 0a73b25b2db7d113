"""Parts of a column, which are some classes or a range, and the rules that select or hide them.

A filter hides a part with a term such as `("carrier" IN ('AA', 'UA')) IS NOT TRUE`, joined to the rest by
AND. That keeps the rows whose value is missing, which NOT IN would drop.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.sql import identifier

_DAY = 86400
_QUOTED = r"'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\""
_LACKING = re.compile(r'\(?("(?:[^"]|"")+") IS NULL(?: OR isfinite\(\1\) = false(?: OR \1 <= 0)?\))?')
"""The `sql` of a `MissingPart`."""
_HIDING = re.compile(r"(\((.*)\)) IS NOT TRUE", re.DOTALL)


@dataclass(frozen=True)
class ColumnPart:
    """Some of a column's values, in the units of `Column.values`.

    values: classes, or just NaN for no class at all. If there are none, the part is
        the range from `low` to `high`, which may be infinite.
    excluded: an end of the range that is not itself in the part.
    """

    column: Column
    values: tuple[float, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    excluded: float | None = None

    @classmethod
    def between(cls, column: Column, one: float, other: float, excluded: float | None = None) -> "ColumnPart":
        """A range with its ends in either order. On whole numbers or days, it gets whole ends."""
        low, high = sorted((one, other))
        if column.kind == "category":  # text that is all numbers
            listed = np.array(column.categories, float)
            codes = np.flatnonzero((listed >= low) & (listed <= high) & (listed != excluded))
            return cls(column, tuple(map(float, codes)) or (math.nan,))
        if grain := grain_of(column):
            if math.isfinite(low):
                low = grain * (math.floor(low / grain) + 1 if low == excluded else math.ceil(low / grain))
            if math.isfinite(high):
                high = grain * (math.ceil(high / grain) - 1 if high == excluded else math.floor(high / grain))
            excluded = None
        if low == high and excluded is None:
            return cls(column, (float(low),))
        return cls(column, (), low, high, excluded if excluded in (low, high) else None)

    @property
    def sql(self) -> str:
        """The condition that the part's rows meet. AND or OR can be joined to it without brackets."""
        column, name = self.column, identifier(self.column.name)
        if self.values:
            return rules.among(column, [value for value in self.values if not math.isnan(value)])
        ends = [(sign, end) for sign, end in ((">", self.low), ("<", self.high)) if math.isfinite(end)]
        if len(ends) == 2 and self.excluded is None:
            return f"{name} BETWEEN {' AND '.join(rules.value_sql(column, end) for _, end in ends)}"
        tests = (
            f"{name} {sign}{'' if end == self.excluded else '='} {rules.value_sql(column, end)}"
            for sign, end in ends
        )
        return " AND ".join(tests) or f"{name} IS NOT NULL"

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value, as numbers even where the column has them as text."""
        values = [value for value in self.values if not math.isnan(value)]
        if self.column.kind == "category":  # this is asked only of text that is all numbers
            values = [float(self.column.text(value)) for value in values]
        return (min(values), max(values)) if values else (self.low, self.high)

    def text(self, value: float) -> str:
        """One of the `ends`, as a person would write it."""
        if self.column.kind == "date":
            return self.column.text(value)
        return f"{value:{',' if abs(value) >= 10_000 else ''}.15g}".replace("-", "−")

    @property
    def range_in_words(self) -> str:
        """The range, such as "20 to under 30" or "at least 20"."""
        low, high = (self.text(end) if math.isfinite(end) else None for end in self.ends)
        over, under = self.low == self.excluded, self.high == self.excluded
        if self.values and low == high:
            return low or "no value"
        if low and high:
            return f"{'over ' if over else ''}{low} to {'under ' if under else ''}{high}"
        if low:
            return f"{'over' if over else 'at least'} {low}"
        return f"{'under' if under else 'at most'} {high}" if high else "any value"


@dataclass(frozen=True)
class MissingPart(ColumnPart):
    """The rows with no place on a scale: missing or infinite ones and, if `high` is 0, those up to that."""

    @classmethod
    def of(cls, column: Column, log: bool) -> "MissingPart":
        return cls(column, high=0 if log else math.inf)

    @property
    def sql(self) -> str:
        if self.column.kind != "number":
            return rules.absent(self.column)
        name = identifier(self.column.name)
        below = f" OR {name} <= 0" if self.high == 0 else ""
        return f"({rules.absent(self.column)} OR isfinite({name}) = false{below})"

    @property
    def range_in_words(self) -> str:
        return "missing, or not above 0" if self.high == 0 else "missing"


def grain_of(column: Column) -> int:
    """The step between a column's possible values: a day's seconds, 1 for whole numbers, or else 0."""
    if not column.whole or max(map(abs, column.extent or (0,))) >= 2**53:
        return 0
    if column.kind != "date":
        return 1
    spread = column.values[:: len(column.values) // 5000 + 1]  # which is quick enough for a drag
    return 1 if np.any(spread % _DAY > 0) else _DAY


def classes_in(rule: str, column: Column) -> set[float] | None:
    """The classes of a rule that does nothing but list some of a column's, as `ColumnPart.sql` does."""
    terms = list(rules.terms_of(rule))
    if len(terms) != 1 or not terms[0].values:
        return None
    values = [low for low, _ in terms[0].spans(column)]
    return set(values) if values and rules.among(column, values) == rule else None


def parts_in(rule: str, column: Column) -> list[ColumnPart]:
    """The parts of a column that a rule asks for. One that negates anything gives none."""
    bare = re.sub(_QUOTED, lambda quoted: "_" * len(quoted[0]), rule)
    if re.search(r"(?i)\bNOT\b|<>", bare):
        return []
    cuts = [0, *(match.start() for match in re.finditer(r"(?i)\bOR\b", bare)), len(rule)]
    parts = []
    for start, end in pairwise(cuts):
        own = [
            term for term in rules.terms_of(rule[start:end]) if term.name.casefold() == column.name.casefold()
        ]
        if values := [low for term in own if term.values for low, _ in term.spans(column)]:
            parts.append(ColumnPart(column, tuple(values)))
        elif column.kind != "category" and (spans := [span for term in own for span in term.spans(column)]):
            lows, highs = zip(*spans, strict=True)
            parts.append(ColumnPart(column, (), max(lows), min(highs)))
    return parts


@dataclass(frozen=True)
class Hiding:
    """A filter, as the conditions that it hides and the `rest` of it."""

    rest: str | None
    terms: tuple[str, ...]

    @classmethod
    def of(cls, where: str | None) -> "Hiding":
        rest, terms = [], []
        for part in rules.conjuncts(where) if where else ():
            if (match := _HIDING.fullmatch(part)) and _is_bracketed(match[1]) and _column_of(match[2]):
                terms.append(match[2])
            else:
                rest.append(part)
        if not terms:
            return cls(where, ())
        if (
            len(rest) == 1
            and _is_bracketed(rest[0])
            and rules.enclosed(bare := rest[0][1:-1].rstrip()) == rest[0]
        ):
            rest = [bare]  # the brackets were added to join the terms
        return cls(" AND ".join(rest) or None, tuple(terms))

    @property
    def where(self) -> str | None:
        if not self.terms:
            return self.rest
        hiding = (f"({term}) IS NOT TRUE" for term in self.terms)
        return " AND ".join([*([rules.enclosed(self.rest)] if self.rest else []), *hiding])

    def classes(self, column: Column) -> set[float]:
        """The hidden classes of a column."""
        return {value for term in self.terms for value in classes_in(term, column) or ()}

    def hides(self, part: ColumnPart) -> bool:
        return self.classes(part.column).issuperset(part.values) if part.values else part.sql in self.terms

    def hides_any(self, column: Column) -> bool:
        return any(_column_of(term) == column.name for term in self.terms)

    def toggled(self, part: ColumnPart) -> "Hiding":
        """The filter with a part hidden or, if it is hidden, shown again."""
        if not part.values:
            others = tuple(term for term in self.terms if term != part.sql)
            return Hiding(self.rest, others if self.hides(part) else (*others, part.sql))
        hidden = self.classes(part.column)
        return self._with_classes(
            part.column, hidden - {*part.values} if self.hides(part) else hidden | {*part.values}
        )

    def showing(self, column: Column) -> "Hiding":
        """The filter with nothing of a column hidden."""
        return Hiding(self.rest, tuple(term for term in self.terms if _column_of(term) != column.name))

    def _with_classes(self, column: Column, hidden: Iterable[float]) -> "Hiding":
        others = tuple(term for term in self.terms if classes_in(term, column) is None)
        listed = tuple(sorted(hidden))
        return Hiding(self.rest, (*others, ColumnPart(column, listed).sql) if listed else others)


def _column_of(term: str) -> str | None:
    """The column that a term tests, if that is just one, and the term is as a part would write it."""
    if lacking := _LACKING.fullmatch(term):
        return rules.unquoted(lacking[1])
    names = {own.name for own in rules.terms_of(term)}
    plain = re.fullmatch(r"(?:[-+\d.e, ()<>=]|AND|BETWEEN|IN)*", re.sub(_QUOTED, "", term))
    return names.pop() if len(names) == 1 and plain else None


def _is_bracketed(rule: str) -> bool:
    """Whether one pair of brackets holds the whole of a rule."""
    depths = list(accumulate((sign == "(") - (sign == ")") for sign in re.sub(_QUOTED, "_", rule)))
    return len(depths) > 1 and all(depths[:-1])
