"""Reading and rewriting what a filter says of one column, as ticked values or as a range.

A filter is only ever its SQL. Each part that AND joins at its top level is read if it only compares
one column with constants, under any AND, OR and NOT. Every other part is left just as it was typed.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import EPOCH, Column
from scatterworld.engine.data.sql import identifier

_CONSTANT = r"'(?:[^']|'')*'|[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(?:TRUE|FALSE)\b"
_TOKEN = re.compile(rf'(?i){_CONSTANT}|"(?:[^"]|"")+"|\w+|<>|[<>!=]=|::|\S')
_IS_CONSTANT, _IS_NAME = re.compile(f"(?i){_CONSTANT}"), re.compile(r'".+"|[^\W\d]\w*', re.DOTALL)
_ORDERINGS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}
_UNKNOWN = 0.5
"""SQL's NULL, between false (0) and true (1). AND is then the least, OR the greatest, and NOT is 1 - x."""


@dataclass(frozen=True)
class ValueRange:
    """A stretch of a column's `values`. An infinite end is open, and a strict one is itself left out.

    missing: whether the rows that have no value are kept too.
    """

    low: float = -math.inf
    high: float = math.inf
    missing: bool = True
    strict_low: bool = False
    strict_high: bool = False

    @property
    def bounded(self) -> bool:
        return self.low > -math.inf or self.high < math.inf


class _Test(NamedTuple):
    """A node of a parsed condition: an operator, with the tests or the constants that it applies to."""

    operator: str
    tests: tuple["_Test", ...] = ()
    constants: tuple[str, ...] = ()


class _Part(NamedTuple):
    """One of the parts that AND joins. If it can be read, it has its column's name and its test."""

    sql: str
    name: str | None = None
    test: _Test | None = None

    def concerns(self, name: str) -> bool:
        return self.name is not None and self.name.casefold() == name.casefold()


def filtered_columns(rule: str | None) -> list[str]:
    """The names, as they are spelt there, of the columns on which a filter has parts that can be read."""
    return list(dict.fromkeys(part.name for part in _parts(rule) if part.name is not None))


def without_column(rule: str | None, name: str) -> str | None:
    """A filter without the parts on one column that can be read."""
    return _rewritten(rule, lambda part: part.concerns(name), None)


def ticks_of(rule: str | None, column: Column, values: Floats) -> Mask:
    """Which of some of a column's `values` a filter's parts on that column let through. NaN is missing."""
    truths = (_truth_of(part, column, values) for part in _parts(rule))
    return reduce(np.logical_and, (each for each in truths if each is not None), np.ones(len(values), bool))


def with_ticks(rule: str | None, column: Column, values: Floats, ticks: Mask) -> str | None:
    """A filter that keeps just the ticked ones of a column's values. It lists the shorter side.

    values: all that the column has, with NaN if any may be missing.
    """
    name, present = identifier(column.name), ~np.isnan(values)
    kept, dropped = values[present & ticks], values[present & ~ticks]
    keeps_missing, term = bool(ticks[~present].any()), None
    if not len(dropped):
        term = None if ticks.all() else f"{name} IS NOT NULL"
    elif not len(kept):
        term = rules.absent(column) if keeps_missing else rules.among(column, ())
    elif len(kept) < len(dropped):
        term = rules.among(column, kept)
        if keeps_missing:
            term = f"({term} OR {rules.absent(column)})"
    elif ticks[~present].all():  # which is how a legend hides classes, so it shows these as hidden
        term = rules.combined(None, "and not", rules.among(column, dropped))
    else:
        term = f"{name} NOT IN ({', '.join(rules.value_sql(column, value) for value in dropped)})"
    return _rewritten(rule, lambda part: _truth_of(part, column, values[:0]) is not None, term)


def range_of(rule: str | None, column: Column) -> ValueRange:
    """The range that a filter keeps of a column of numbers or dates, by those parts that are ranges."""
    ranges = [found for part in _parts(rule) if (found := _range_of(part, column))] or [ValueRange()]
    low, strict_low = max((each.low, each.strict_low) for each in ranges)
    high, loose_high = min((each.high, not each.strict_high) for each in ranges)
    return ValueRange(low, high, all(each.missing for each in ranges), strict_low, not loose_high)


def is_range(rule: str | None, column: Column) -> bool:
    """Whether `range_of` takes in every part on a column that `filtered_columns` counts."""
    return all(_range_of(part, column) for part in _parts(rule) if part.concerns(column.name))


def with_range(rule: str | None, column: Column, kept: ValueRange) -> str | None:
    """A filter with this range in place of those that it had on a column."""
    name, terms = identifier(column.name), []
    if kept.low > -math.inf:
        terms.append(f"{name} {'>' if kept.strict_low else '>='} {rules.value_sql(column, kept.low)}")
    if kept.high < math.inf:
        terms.append(f"{name} {'<' if kept.strict_high else '<='} {rules.value_sql(column, kept.high)}")
    if len(terms) == 2 and not (kept.strict_low or kept.strict_high):
        low, high = (rules.value_sql(column, end) for end in (kept.low, kept.high))
        terms = [f"{name} = {low}" if low == high else f"{name} BETWEEN {low} AND {high}"]
    if not terms:
        term = None if kept.missing else f"{name} IS NOT NULL"
    else:
        term = f"({' AND '.join(terms)} OR {rules.absent(column)})" if kept.missing else " AND ".join(terms)
    return _rewritten(rule, lambda part: _range_of(part, column) is not None, term)


def amount_of(column: Column, text: str) -> float:
    """A number or a date as text, in the units of a column's `values`. Raises ValueError if it is not one."""
    if column.kind == "date":
        moment = datetime.fromisoformat(text)
        offset = moment.utcoffset()
        return (moment.replace(tzinfo=None) - EPOCH).total_seconds() - (
            offset.total_seconds() if offset else 0
        )
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def _rewritten(rule: str | None, replaced: Callable[[_Part], bool], term: str | None) -> str | None:
    """A filter with a term in the place of some of its parts or, if it has none of those, at its end."""
    parts = _parts(rule)
    gone = list(map(replaced, parts))
    if term is None and not any(gone):
        return rule
    kept = [part.sql for part, goes in zip(parts, gone, strict=True) if not goes]
    if term is not None:
        kept.insert(gone.index(True) if any(gone) else len(kept), term)
    return " AND ".join(kept) or None


def _range_of(part: _Part, column: Column) -> ValueRange | None:
    """A part as a range of a column, if it is one. It is tried at, between and beyond its constants."""
    if part.test is None or not part.concerns(column.name) or column.kind == "category":
        return None
    try:
        ends = np.unique([amount_of(column, rules.unquoted(text)) for text in _constants(part.test)])
    except ValueError:
        return None
    probes = np.full(2 * len(ends) + 2, np.nan)  # the constants take the odd places, and the last is missing
    probes[1:-1:2] = ends
    probes[:-1:2] = [-np.inf, *(ends[:-1] / 2 + ends[1:] / 2), np.inf] if len(ends) else [0]
    if (truth := _truth_of(part, column, probes)) is None or not len(kept := np.flatnonzero(truth[:-1])):
        return None
    first, last = int(kept[0]), int(kept[-1])
    if last - first >= len(kept):
        return None
    open_low, open_high = first == 0, last == 2 * len(ends)
    return ValueRange(
        -math.inf if open_low else float(ends[(first - 1) // 2]),
        math.inf if open_high else float(ends[last // 2]),
        bool(truth[-1]),
        strict_low=not open_low and first % 2 == 0,
        strict_high=not open_high and last % 2 == 0,
    )


def _constants(test: _Test) -> Iterator[str]:
    yield from test.constants
    for inner in test.tests:
        yield from _constants(inner)


def _truth_of(part: _Part, column: Column, values: Floats) -> Mask | None:
    """Which values meet a part, or None if it is not on this column or its constants do not suit that."""
    if part.test is None or not part.concerns(column.name):
        return None
    codes = {name: code for code, name in enumerate(column.categories)}

    def value_of(constant: str) -> float:
        if column.kind != "category":
            return amount_of(column, rules.unquoted(constant))
        if constant[0] == "'":
            return codes.get(rules.unquoted(constant), -1)
        if constant.isalpha() and codes.keys() <= {"true", "false"}:
            return codes.get(constant.lower(), -1)
        raise ValueError(constant)

    def truth(test: _Test) -> Floats:
        operator, inner = test.operator, [truth(each) for each in test.tests]
        if operator in ("AND", "OR"):
            return np.asarray((np.minimum if operator == "AND" else np.maximum).reduce(inner))
        if operator == "NOT":
            return 1 - inner[0]
        if operator == "IS TRUE":
            return np.asarray(inner[0] == 1, float)
        if operator == "IS NULL":
            return np.asarray(np.isnan(values), float)
        constants = list(map(value_of, test.constants))
        if operator != "IN" and column.kind == "category":  # whose order is not that of SQL
            raise ValueError(operator)
        met = np.isin(values, constants) if operator == "IN" else _ORDERINGS[operator](values, constants[0])
        return np.where(np.isnan(values), _UNKNOWN, met)

    try:
        return np.asarray(truth(part.test) == 1)
    except ValueError:
        return None


@lru_cache(maxsize=8)
def _parts(rule: str | None) -> tuple[_Part, ...]:
    return tuple(_FilterParser(sql).part() for sql in rules.conjuncts(rule)) if rule else ()


class _FilterParser:
    """Parses one part of a filter by recursive descent. Its steps raise ValueError at anything unknown."""

    def __init__(self, sql: str) -> None:
        self._sql = sql
        self._tokens: list[str] = ["", *reversed(_TOKEN.findall(sql))]
        """What is left, with the next token last."""
        self._names: dict[str, str] = {}

    def part(self) -> _Part:
        try:
            test = self._disjunction()
        except (ValueError, RecursionError):
            return _Part(self._sql)
        if self._tokens != [""] or len(self._names) != 1:
            return _Part(self._sql)
        return _Part(self._sql, next(iter(self._names.values())), test)

    def _take(self, *words: str) -> bool:
        """Pass over the next token if it is one of some words, and say whether it was."""
        if found := self._tokens[-1].upper() in words:
            self._tokens.pop()
        return found

    def _expect(self, word: str) -> None:
        if not self._take(word):
            raise ValueError(word)

    def _joined(self, operator: str, operand: Callable[[], _Test]) -> _Test:
        tests = [operand()]
        while self._take(operator):
            tests.append(operand())
        return _Test(operator, tuple(tests))

    def _disjunction(self) -> _Test:
        return self._joined("OR", lambda: self._joined("AND", self._negation))

    def _negation(self) -> _Test:
        if self._take("NOT"):
            return _negated(self._negation())
        if not self._take("("):
            return self._comparison()
        test = self._disjunction()
        self._expect(")")
        return self._judged(test) if self._take("IS") else test

    def _judged(self, test: _Test, of_column: bool = False) -> _Test:
        """What follows IS, after a test in brackets or after a column, which is then the test."""
        negative = self._take("NOT")
        if of_column and self._take("NULL"):
            return _negated(_Test("IS NULL"), negative)
        if self._take("FALSE"):
            test = _negated(test)
        else:
            self._expect("TRUE")
        return _negated(_Test("IS TRUE", (test,)), negative)

    def _comparison(self) -> _Test:
        if not _IS_NAME.fullmatch(self._tokens[-1]) or _IS_CONSTANT.fullmatch(self._tokens[-1]):
            raise ValueError(self._tokens[-1])
        name = rules.unquoted(self._tokens.pop())
        self._names.setdefault(name.casefold(), name)
        bare = _Test("IN", constants=("true",))
        if self._take("IS"):
            return self._judged(bare, of_column=True)
        sign = self._tokens[-1]
        if self._take(*_ORDERINGS):
            return _Test(sign, constants=(self._constant(),))
        if self._take("=", "==", "<>", "!="):
            return _negated(_Test("IN", constants=(self._constant(),)), sign in ("<>", "!="))
        negative = self._take("NOT")
        if self._take("BETWEEN"):
            low = _Test(">=", constants=(self._constant(),))
            self._expect("AND")
            return _negated(_Test("AND", (low, _Test("<=", constants=(self._constant(),)))), negative)
        if not negative and self._tokens[-1].upper() != "IN":
            return bare
        self._expect("IN")
        self._expect("(")
        constants = [self._constant()]
        while self._take(","):
            constants.append(self._constant())
        self._expect(")")
        return _negated(_Test("IN", constants=tuple(constants)), negative)

    def _constant(self) -> str:
        self._take("DATE", "TIMESTAMP")
        if not _IS_CONSTANT.fullmatch(self._tokens[-1]):
            raise ValueError(self._tokens[-1])
        return self._tokens.pop()


def _negated(test: _Test, negative: bool = True) -> _Test:
    return _Test("NOT", (test,)) if negative else test
