"""How numbers, dates and missing values are written in text. Python and DuckDB both read these patterns."""

import math
import re
from functools import lru_cache

from scatterworld.engine.data.month_names import form_of

MISSING: tuple[str, ...] = ("", "na", "n/a", "n.a.", "n.a", "n.d.", "nd", "nan", "-nan", "nat", "<na>", "\\n")
MISSING += ("null", "(null)", "none", "nil", "missing", "unknown", "not available", "no data", "(blank)")
MISSING += ("?", "??", "-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "/", "*", "**", "***", "****")
MISSING += ("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!")
"""The spellings of a missing value, in lower case, in a column of numbers or dates."""
MISSING_AMONG_WORDS = ("", "?", "#n/a", "\\n", "<na>")
"""The spellings of a missing value in a column of text, where "None" and "NA" may be real categories."""
PLAIN = r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf(inity)?))"
"""A number as a program writes it, with a decimal point and no grouping."""
GAPS = " \xa0\u202f\u2009'’"
"""The spaces and apostrophes that may group thousands."""
WRITTEN = {
    mark: rf"[+-]?(([1-9]\d{{0,2}}(([{group}{GAPS}]\d{{3}})+{lakhs})|\d+)({own}\d+)?|{own}\d+)([eE][+-]?\d+)?"
    for mark, own, group, lakhs in (("point", r"\.", ",", r"|(,\d\d)+,\d{3}"), ("comma", ",", ".", ""))
}
"""For each decimal mark, a number as a person writes it.

Its digits may be grouped by threes or, with a decimal point, in the Indian way: 12,34,567.
"""
UNIT = "[ \xa0\u202f]?(%|(US|R|A|C)?[$]|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY)[ \xa0]?"
"""A percent or currency sign, which is dropped from a number."""
IDENTIFIER = r"0\d{2,}|\d{19,}"
"""Digits that a number would not keep: leading zeros beyond those of a month or hour, or too many."""
MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]{0,6}\.?"
WEEKDAY = r"(?i:mon|tue|wed|thu|fri|sat|sun)[a-zA-Z]{0,6},? "
_NTH = r"\d\d?(st|nd|rd|th|\.)?"
# A date without its time, such as 2021-03-14, 3/14/21, 2021-03, 14 Mar 2021, March 14th, 2021 or 2021 Mar.
DAY = rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d{{4}}-\d\d|{_NTH}[-/ ]?{MONTH},?[-/ ]?\d\d(\d\d)?"
DAY += rf"|{MONTH}[- ]({_NTH},?[- ])?\d{{4}}|\d{{4}}[-/ ]{MONTH}([-/ ]\d\d?)?"
TIME = r"(,? +|T|:)\d\d?:\d\d.*"
"""Whatever follows a day, if it starts as a time of day does."""

ADDRESS = re.compile(r"((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}")
"""An IPv4 address, which could pass for a number with grouped thousands."""
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
"""A number such as 1.234, whose point could also group thousands."""
WIDE, NARROW = "０１２３４５６７８９．，－＋−", "0123456789.,-+-"
"""Full-width characters and the minus sign, and the ASCII that stands for each."""
_TO_NARROW = str.maketrans(WIDE + "D", NARROW + "e")  # Fortran writes an exponent with D
_NUMBER = re.compile("|".join((PLAIN, *WRITTEN.values())), re.ASCII)
_UNITS = re.compile(rf"{UNIT}|^\((?=.*\)$)|(?<=\d)[-)]$")
"""What may surround a number: a unit, or an accountant's brackets or trailing minus."""
_DATE = re.compile(rf"({WEEKDAY})?({DAY})({TIME})?", re.ASCII)
_PLAIN = re.compile(PLAIN, re.ASCII)
_FOUR_DIGITS = re.compile(r"\d{4}")
_ABSENT = frozenset(MISSING)


def looks_missing(cell: str) -> bool:
    return cell.lower() in _ABSENT


def looks_numeric(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark and any unit."""
    if len(cell) >= 400:
        return False
    bare = _UNITS.sub("", cell).translate(_TO_NARROW)
    accountants_zero = bare.strip() == "-" and cell != "-"  # such as "$ -"
    return accountants_zero or _NUMBER.fullmatch(bare) is not None


@lru_cache(maxsize=8192)
def looks_typed(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    if cell.isdecimal() or looks_numeric(cell) or _DATE.fullmatch(cell):
        return True
    found = form_of(cell) if _FOUR_DIGITS.search(cell) else None
    return found is not None and "m" in found[1]


def may_be_date(cell: str) -> bool:
    """Whether a cell is a date, or would be one in a column of its like, as Jan-20 or 03/2021 would."""
    return (looks_typed(cell) and not looks_numeric(cell)) or form_of(cell) is not None


def plain_number(cell: str) -> float | None:
    """The value of a finite number that has no unit or grouping, with either decimal mark, or else None."""
    cell = cell.replace(",", ".")
    return value if _PLAIN.fullmatch(cell) and math.isfinite(value := float(cell)) else None


def shape_of(cell: str) -> str:
    """A cell with 0 for each run of digits, so that "tile7" and "tile12" are alike."""
    return re.sub(r"\d+", "0", cell)


def stored_number(text: str) -> str:
    """The text of a number from a typed source, such as JSON, made safe from guessing.

    1.234 becomes 1.2340, so that its point cannot be taken to group thousands.
    """
    return text + "0" if GROUPED.fullmatch(text) else text


def is_word(cell: str) -> bool:
    """Whether a cell is neither missing, a number nor a date."""
    return not looks_missing(cell) and not looks_typed(cell)


def decimal_mark(rows: list[list[str]]) -> str | None:
    """The decimal mark, if some cells can be read with only one of them and no cell with only the other."""
    marked = {_UNITS.sub("", cell) for row in rows for cell in row if "," in cell or "." in cell}
    patterns = [re.compile(pattern) for pattern in WRITTEN.values()]
    fits = {
        tuple(bool(p.fullmatch(cell)) for p in patterns) for cell in marked if not ADDRESS.fullmatch(cell)
    }
    fits -= {(True, True), (False, False)}
    if len(fits) != 1:
        return None
    fits_point, _ = fits.pop()
    return "point" if fits_point else "comma"
