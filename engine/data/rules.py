"""Rules: conditions made of ranges and classes of columns, which a person can read and edit."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.sql import identifier, literal

Operator = Literal["and", "or", "xor", "and not", "replace"]
_TEXT, _NAME = r"'(?:[^']|'')*'", r'"(?:[^"]|"")+"'
_VALUE = rf"(?:{_TEXT}|[-+]?\d[\d.]*(?:e[-+]?\d+)?)"
_TERM = re.compile(
    rf"(?i)(?P<name>{_NAME}|\b[a-z_]\w*)(?:::VARCHAR)?\s*(?:BETWEEN\s+(?P<low>{_VALUE})\s+AND\s+(?P<high>{_VALUE})"
    rf"|IN\s*\((?P<listed>{_VALUE}(?:\s*,\s*{_VALUE})*)\)|(?P<sign>[<>]=?|=)\s*(?P<bound>{_VALUE}))|{_TEXT}"
)
_COMPARISONS: dict[str, np.ufunc] = {
    "=": np.equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
_TOKEN = re.compile(rf"(?i){_TEXT}|{_NAME}|[()]|\b(?:AND|OR|BETWEEN|CASE)\b")


@dataclass(frozen=True)
class Term:
    """A column's name, and its `values` or else its `ends`, of which one may be open. All are as written."""

    name: str
    ends: tuple[str | None, str | None] = (None, None)
    values: tuple[str, ...] = ()

    def spans(self, column: Column) -> list[tuple[float, float]]:
        """In a column's own numbers. What it cannot hold is left out."""
        try:
            if self.values:
                known = [v for v in self.values if not column.categories or v in column.categories]
                return [(_number(column, v), _number(column, v)) for v in known]
            low, high = (None if end is None else _number(column, end) for end in self.ends)
        except ValueError:
            return []
        return [(-math.inf if low is None else low, math.inf if high is None else high)]


def between(column: Column, low: float, high: float) -> str:
    if column.kind == "category":
        return among(column, range(math.ceil(low), math.floor(high) + 1))
    if low == high:
        return among(column, [low])
    return f"{identifier(column.name)} BETWEEN {value_sql(column, low)} AND {value_sql(column, high)}"


def among(column: Column, values: Iterable[float]) -> str:
    listed = [value_sql(column, value) for value in values] or ["NULL"]
    test = f"= {listed[0]}" if len(listed) == 1 else f"IN ({', '.join(listed)})"
    return f"{identifier(column.name)} {test}"


def absent(column: Column) -> str:
    return f"{identifier(column.name)} IS NULL"


def value_sql(column: Column, value: float) -> str:
    if column.kind == "number":
        text = repr(float(value)).removesuffix(".0")
        return text + "e0" * (
            len(text) > 15 and "e" not in text
        )  # a long DECIMAL may not give the same float
    return literal(date_text(value) if column.kind == "date" else column.text(value))


def combined(rule: str | None, operator: Operator, term: str) -> str:
    """Under "and", a term takes the place of those that the rule has for the same column."""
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
    """Without the terms of a column that the whole of it requires."""
    kept = []
    for part in _conjuncts(rule):
        match = _TERM.fullmatch(part)
        if not (match and match["name"] and _unquoted(match["name"]).casefold() == name.casefold()):
            kept.append(part)
    return " AND ".join(kept)


def terms_of(rule: str) -> Iterator[Term]:
    for match in (match for match in _TERM.finditer(rule) if match["name"]):
        name, sign = _unquoted(match["name"]), match["sign"] or ""
        if match["low"]:
            yield Term(name, (_unquoted(match["low"]), _unquoted(match["high"])))
        elif sign in ("=", ""):
            yield Term(
                name, values=tuple(map(_unquoted, re.findall(_VALUE, match["listed"] or match["bound"])))
            )
        else:
            bound = _unquoted(match["bound"])
            yield Term(name, (bound, None) if ">" in sign else (None, bound))


def quickly(rule: str, exact: Callable[[str], Column | None]) -> Mask | None:
    """The rows that meet a rule, if it is just ranges of columns that are `exact` in memory."""
    tests = []
    for match in map(_TERM.fullmatch, _conjuncts(rule)):
        if not (match and match["name"]) or "'" in match[0] or "::" in match[0] or match["listed"]:
            return None
        if (column := exact(_unquoted(match["name"]))) is None or (not match["low"] and column.missing):
            return None  # an infinity counts as missing here, but not in SQL
        try:
            bounds = (
                {">=": match["low"], "<=": match["high"]} if match["low"] else {match["sign"]: match["bound"]}
            )
            tests += [_COMPARISONS[sign](column.values, float(bound)) for sign, bound in bounds.items()]
        except ValueError:
            return None
    return np.asarray(np.logical_and.reduce(tests))


def in_words(rule: str) -> str:
    signs = {"<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least", "=": "is"}

    def worded(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0]
        (term,) = terms_of(match[0])
        if match["low"]:
            return "{} is from {} to {}".format(term.name, *term.ends)
        shown = " or ".join(term.values) or _unquoted(match["bound"])
        return f"{term.name} {signs[match['sign'] or '=']} {shown}"

    rule = rule.replace(") IS TRUE) <> ((", ") XOR (")
    rule = re.sub(r"\(((?:[^()]|\([^()]*\))*)\) IS NOT TRUE", r"NOT (\1)", rule)
    if ") XOR (" in rule:
        rule = re.sub(r"^\(+", lambda opening: opening[0][len(opening[0]) // 2 :], rule).replace(
            " IS TRUE)", ""
        )
    return re.sub(r"(\d\.\d{6})\d+e0", r"\1…", " ".join(_TERM.sub(worded, rule).split()))


def _conjuncts(rule: str) -> list[str]:
    """The parts that AND joins at the top or, if OR does too, the whole."""
    parts, start, depth, ranging = list[str](), 0, 0, False
    for token in _TOKEN.finditer(rule):
        word = token[0].upper()
        depth += (word == "(") - (word == ")")
        if not depth and word in ("OR", "CASE"):
            return [f"({rule})"]
        if not depth and word == "AND" and not ranging:
            parts, start = [*parts, rule[start : token.start()].strip()], token.end()
        elif not depth and word in ("AND", "BETWEEN"):
            ranging = word == "BETWEEN"
    return [*parts, rule[start:].strip()]


def enclosed(rule: str) -> str:
    """In brackets, if it needs them beside AND."""
    return " AND ".join(_conjuncts(rule))


def _unquoted(text: str) -> str:
    return text[1:-1].replace(2 * text[0], text[0]) if text[0] in "'\"" else text


def _number(column: Column, text: str) -> float:
    if column.kind == "category":
        return column.categories.index(text)
    return float(np.datetime64(text, "us").astype(np.int64) / 1e6 if column.kind == "date" else text)
