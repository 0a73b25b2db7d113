"""How numbers, dates and missing values are written in text. Python and DuckDB both read these patterns."""

import re
from functools import lru_cache

MISSING: tuple[str, ...] = ("", "na", "n/a", "n.a.", "n.a", "n.d.", "nd", "nan", "-nan", "nat", "<na>", "\\n")
MISSING += ("null", "(null)", "none", "nil", "missing", "unknown", "not available", "no data", "(blank)")
MISSING += ("?", "??", "-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "/", "*", "**", "***", "****")
MISSING += ("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!")
"""Among numbers and dates. Among words, "None" and "NA" may be real categories."""
MISSING_AMONG_WORDS = ("", "?", "#n/a", "\\n", "<na>")
PLAIN = r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf(inity)?))"
GAPS = " \xa0\u202f\u2009'’"
WRITTEN = {
    mark: rf"[+-]?(([1-9]\d{{0,2}}(([{group}{GAPS}]\d{{3}})+{lakhs})|\d+)({own}\d+)?|{own}\d+)([eE][+-]?\d+)?"
    for mark, own, group, lakhs in (("point", r"\.", ",", r"|(,\d\d)+,\d{3}"), ("comma", ",", ".", ""))
}
UNIT = "[ \xa0\u202f]?(%|(US|R|A|C)?[$]|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY)[ \xa0]?"
IDENTIFIER = r"0\d{2,}|\d{19,}"
"""Digits that a number would not keep: leading zeros beyond those of a month or hour, or too many."""
MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]{0,6}\.?"
WEEKDAY = r"(?i:mon|tue|wed|thu|fri|sat|sun)[a-zA-Z]{0,6},? "
_NTH = r"\d\d?(st|nd|rd|th|\.)?"
DAY = rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d{{4}}-\d\d|{_NTH}[-/ ]?{MONTH},?[-/ ]?\d\d(\d\d)?"
DAY += rf"|{MONTH}[- ]({_NTH},?[- ])?\d{{4}}|\d{{4}}[-/ ]{MONTH}([-/ ]\d\d?)?"
TIME = r"(,? +|T|:)\d\d?:\d\d.*"

ADDRESS = re.compile(r"((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}")
"""Of the internet, which would pass for a number with grouped thousands."""
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
"""A number whose point could also part thousands."""
WIDE, NARROW = "０１２３４５６７８９．，－＋−", "0123456789.,-+-"
_TO_NARROW = str.maketrans(WIDE + "D", NARROW + "e")
_NUMBER = re.compile("|".join((PLAIN, *WRITTEN.values())), re.ASCII)
_UNITS = re.compile(rf"{UNIT}|^\((?=.*\)$)|(?<=\d)[-)]$")
_DATE = re.compile(rf"({WEEKDAY})?({DAY})({TIME})?", re.ASCII)
_ABSENT = frozenset(MISSING)


def looks_missing(cell: str) -> bool:
    return cell.lower() in _ABSENT


def looks_numeric(cell: str) -> bool:
    bare = _UNITS.sub("", cell[:400]).translate(_TO_NARROW)
    return len(cell) < 400 and (_NUMBER.fullmatch(bare) is not None or (bare.strip() == "-" != cell))


@lru_cache(maxsize=8192)
def looks_typed(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return cell.isdecimal() or looks_numeric(cell) or _DATE.fullmatch(cell) is not None


def stored_number(text: str) -> str:
    """A number that its file knows to be one, written so that no guess can take its point for thousands."""
    return text + "0" if GROUPED.fullmatch(text) else text


def is_word(cell: str) -> bool:
    return not looks_missing(cell) and not looks_typed(cell)


def decimal_mark(rows: list[list[str]]) -> str | None:
    """The decimal mark, if some cells can be read with only one of them and no cell with only the other."""
    marked = {_UNITS.sub("", cell) for row in rows for cell in row if "," in cell or "." in cell}
    patterns = [re.compile(pattern) for pattern in WRITTEN.values()]
    fits = {
        tuple(bool(p.fullmatch(cell)) for p in patterns) for cell in marked if not ADDRESS.fullmatch(cell)
    }
    fits -= {(True, True), (False, False)}
    return None if len(fits) != 1 else "point" if fits.pop()[0] else "comma"
