"""Rules: SQL conditions made of ranges and classes of columns, which a person can read and edit.

Brushes write rules, such as `"age" BETWEEN 20 AND 30 AND "sex" = 'f'`, and scenes read them back to draw the
brushes. A rule is only ever its text, so the functions here find its terms with regular expressions, and
leave alone any SQL that they do not recognise.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.sql import identifier, literal

Operator = Literal["and", "or", "xor", "and not", "replace"]
"""How a new term joins a rule."""
_DAY = 86400
_TEXT = r"'(?:[^']|'')*'"
_NAME = r'"(?:[^"]|"")+"'
_VALUE = rf"(?:{_TEXT}|[-+]?\d[\d.]*(?:e[-+]?\d+)?)"
_TERM = re.compile(
    rf"(?i)(?P<name>{_NAME}|\b[a-z_]\w*)(?:::VARCHAR)?\s*(?:BETWEEN\s+(?P<low>{_VALUE})\s+AND\s+(?P<high>{_VALUE})"
    rf"|IN\s*\((?P<listed>{_VALUE}(?:\s*,\s*{_VALUE})*)\)|(?P<sign>[<>]=?|=)\s*(?P<bound>{_VALUE}))"
    rf"|{_TEXT}|{_NAME}"
)
"""A column with BETWEEN, IN or a comparison.

A text literal or a quoted name matches too, with no `name`, so that nothing inside it is taken for a term.
"""
_COMPARISONS: dict[str, np.ufunc] = {
    "=": np.equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
_TOKEN = re.compile(rf"(?i){_TEXT}|{_NAME}|--[^\n]*|/\*[\s\S]*?\*/|[()\[\]]|\b(?:AND|OR|BETWEEN|CASE)\b")
"""The tokens that give a rule its structure. Quotes and comments match so that they are passed over."""


@dataclass(frozen=True)
class RuleTerm:
    """One test of one column in a rule. Numbers and dates are still text, without their quotes.

    name: the column.
    ends: the low and high end of a range, with None for an open end.
    values: the values of an `=` or an `IN`. If there are any, `ends` is not used.
    """

    name: str
    ends: tuple[str | None, str | None] = (None, None)
    values: tuple[str, ...] = ()

    def spans(self, column: Column) -> list[tuple[float, float]]:
        """The term as (low, high) intervals of a column's `values`, without any that it cannot hold."""
        try:
            if self.values:
                known = [v for v in self.values if not column.categories or v in column.categories]
                return [(_number(column, v), _number(column, v)) for v in known]
            low, high = (None if end is None else _number(column, end) for end in self.ends)
        except ValueError:
            return []
        return [(-math.inf if low is None else low, math.inf if high is None else high)]


def between(column: Column, low: float, high: float) -> str:
    """A term for the rows from `low` to `high`, inclusive, given in the units of the column's `values`."""
    if column.kind == "category":
        return among(column, range(math.ceil(low), math.floor(high) + 1))
    if column.kind == "date" and low % _DAY and not np.any(column.values % _DAY > 0):
        # Compared with a column of days, a literal loses its time, and would take in the day that it is on.
        low, high = math.ceil(low / _DAY) * _DAY, math.floor(high / _DAY) * _DAY
    if low == high:
        return among(column, [low])
    return f"{identifier(column.name)} BETWEEN {value_sql(column, low)} AND {value_sql(column, high)}"


def among(column: Column, values: Iterable[float]) -> str:
    """A term for the rows that have any of some values, given in the units of the column's `values`."""
    listed = [value_sql(column, value) for value in values] or ["NULL"]
    test = f"= {listed[0]}" if len(listed) == 1 else f"IN ({', '.join(listed)})"
    return f"{identifier(column.name)} {test}"


def absent(column: Column) -> str:
    """A term for the rows in which a column is missing."""
    return f"{identifier(column.name)} IS NULL"


def value_sql(column: Column, value: float) -> str:
    """One of a column's `values` as an SQL literal."""
    if column.kind == "number":
        text = repr(float(value)).removesuffix(".0")
        if len(text) > 15 and "e" not in text:
            return text + "e0"  # this makes it a DOUBLE; a long DECIMAL may not give the same float
        return text
    return literal(date_text(value) if column.kind == "date" else column.text(value))


def combined(rule: str | None, operator: Operator, term: str) -> str:
    """A rule joined with a new term. Under "and", the term replaces the rule's terms for its column.

    `IS TRUE` and `IS NOT TRUE` make a missing value count as not meeting a term, where NOT would give NULL.
    """
    if operator == "and not":
        return f"{f'{enclosed(rule)} AND ' if rule else ''}({term}) IS NOT TRUE"
    if not rule or operator == "replace":
        return term
    if operator == "xor":
        return f"(({rule}) IS TRUE) <> (({term}) IS TRUE)"
    if operator == "or":
        return f"{rule} OR {term}"
    rest = next((without(rule, own.name) for own in terms_of(term)), rule)
    return f"{enclosed(rest)} AND {term}" if rest else term


def without(rule: str, name: str) -> str:
    """A rule without its terms for one column, as far as AND joins them at the top level."""
    kept = []
    for part in conjuncts(rule):
        match = _TERM.fullmatch(part)
        if not (match and match["name"] and unquoted(match["name"]).casefold() == name.casefold()):
            kept.append(part)
    return " AND ".join(kept)


def terms_of(rule: str) -> Iterator[RuleTerm]:
    """Every term in a rule, however it is joined or negated."""
    for match in (match for match in _TERM.finditer(rule) if match["name"]):
        name, sign = unquoted(match["name"]), match["sign"] or ""
        if match["low"]:
            yield RuleTerm(name, (unquoted(match["low"]), unquoted(match["high"])))
        elif sign in ("=", ""):
            yield RuleTerm(
                name, values=tuple(map(unquoted, re.findall(_VALUE, match["listed"] or match["bound"])))
            )
        else:
            bound = unquoted(match["bound"])
            yield RuleTerm(name, (bound, None) if ">" in sign else (None, bound))


def evaluate_in_memory(rule: str, exact: Callable[[str], Column | None]) -> Mask | None:
    """The rows that meet a rule, worked out by numpy, or None if DuckDB must do it.

    The rule must be numeric ranges and comparisons joined by AND. `exact` gives a column by its name, if it
    is in memory and its floats compare as its cells do.
    """
    tests = []
    for match in map(_TERM.fullmatch, conjuncts(rule)):
        if not (match and match["name"]) or "'" in match[0] or "::" in match[0] or match["listed"]:
            return None
        if (column := exact(unquoted(match["name"]))) is None or (not match["low"] and column.missing):
            return None  # an infinity counts as missing here, but not in SQL
        bounds = (
            {">=": match["low"], "<=": match["high"]} if match["low"] else {match["sign"]: match["bound"]}
        )
        try:
            tests += [_COMPARISONS[sign](column.values, float(bound)) for sign, bound in bounds.items()]
        except ValueError:
            return None
    return np.asarray(reduce(np.logical_and, tests))


def in_words(rule: str) -> str:
    """A rule for a legend or a tooltip, such as "age is from 20 to 30 AND sex is f"."""
    signs = {"<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least", "=": "is"}

    def worded(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0]
        (term,) = terms_of(match[0])
        if match["low"]:
            return "{} is from {} to {}".format(term.name, *term.ends)
        shown = " or ".join(term.values) or unquoted(match["bound"])
        return f"{term.name} {signs[match['sign'] or '=']} {shown}"

    # Turn the SQL that `combined` writes for "xor" and "and not" back into those words.
    rule = rule.replace(") IS TRUE) <> ((", ") XOR (")
    rule = re.sub(r"\(((?:[^()]|\([^()]*\))*)\) IS NOT TRUE", r"NOT (\1)", rule)
    if ") XOR (" in rule:
        rule = re.sub(r"^\(+", lambda opening: opening[0][len(opening[0]) // 2 :], rule).replace(
            " IS TRUE)", ""
        )
    return re.sub(r"(\d\.\d{6})\d+e0", r"\1…", " ".join(_TERM.sub(worded, rule).split()))


def conjuncts(rule: str) -> list[str]:
    """The parts that AND joins at a rule's top level. With OR or CASE there, the whole rule in brackets."""
    parts: list[str] = []
    start = depth = 0
    in_between = False  # whether the next AND belongs to a BETWEEN
    for token in _TOKEN.finditer(rule):
        word = token[0].upper()
        depth += (word in ("(", "[")) - (word in (")", "]"))
        if depth:
            continue
        if word.startswith("--"):  # the line break keeps the comment from swallowing what is joined on
            return [f"({rule}\n)"]
        if word in ("OR", "CASE"):
            commented = any(later[0].startswith("--") for later in _TOKEN.finditer(rule, token.end()))
            return [f"({rule}\n)" if commented else f"({rule})"]
        if word == "AND" and not in_between:
            parts.append(rule[start : token.start()].strip())
            start = token.end()
        elif word in ("AND", "BETWEEN"):
            in_between = word == "BETWEEN"
    return [*parts, rule[start:].strip()]


def enclosed(rule: str) -> str:
    """A rule that AND can be joined to: in brackets if it has OR or CASE at its top level."""
    return " AND ".join(conjuncts(rule))


def unquoted(text: str) -> str:
    """A text literal or a quoted name without its quotes. Anything else is left as it is."""
    return text[1:-1].replace(2 * text[0], text[0]) if text[0] in "'\"" else text


def _number(column: Column, text: str) -> float:
    """A term's value in the units of a column's `values`. Raises ValueError if it is not of that kind."""
    if column.kind == "category":
        return column.categories.index(text)
    return float(np.datetime64(text, "us").astype(np.int64) / 1e6 if column.kind == "date" else text)
