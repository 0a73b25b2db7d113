"""SQL that turns a cell's text into a number or a date, and gives NULL where it does not apply.

Each public function takes SQL for the cell, and yields groups of rival casts in the order in which they are
to be tried.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scatterworld.engine.data.month_names import AROUND_TIME, FORMS
from scatterworld.engine.data.spellings import (
    DAY,
    GAPS,
    MONTH,
    NARROW,
    PLAIN,
    TIME,
    UNIT,
    WEEKDAY,
    WIDE,
    WRITTEN,
)
from scatterworld.engine.data.sql import literal


class Cast(NamedTuple):
    """One way of reading a cell.

    sql: the value, or NULL if the cell is not written this way.
    option: the flag and value with which a user would choose it over its rivals.
    mixed: whether it takes each cell by whichever decimal mark that cell has.
    """

    sql: str
    option: str = ""
    mixed: bool = False


Rivals = list[Cast]
"""Casts that may fit the same text and give different values, such as day first and month first."""

_ORDERS = [["%d/%m/%Y", "%m/%d/%Y"], ["%d-%m-%Y", "%m-%d-%Y"], ["%d.%m.%Y"], ["%m.%d.%Y"]]
"""The formats of numeric dates with a year of four digits, in groups of rivals."""
_SHORT_ORDERS = [["%d/%m/%y", "%m/%d/%y"], ["%d-%m-%y", "%m-%d-%y", "%y-%m-%d"], ["%d.%m.%y"]]
"""The formats of numeric dates with a year of two digits, in groups of rivals."""
_ZONES = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
"""Each zone's hours east of Greenwich. CST, BST and IST each mean several zones, so they are not here."""
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "AEST": 10}
_TIME_AT_END = r"(,? +|t)\d\d?:\d\d.*$"


def numbers(cell: str, decimal: str | None) -> Iterator[Rivals]:
    """Casts to numbers: integers, plain decimals, numbers as people write them, and those with mixed marks.

    `decimal` is "point" or "comma" if the table's decimal mark is known.
    """
    signed = f"translate({cell}, '{WIDE}', '{NARROW}')"
    yield [Cast(_if_matches(signed, r"[+-]?\d+", f"TRY_CAST({signed} AS BIGINT)"))]
    if decimal != "comma":
        yield [Cast(_if_matches(signed, PLAIN, f"TRY_CAST({signed} AS DOUBLE)"))]
    signed = f"regexp_replace({signed}, {literal(UNIT)}, '')"
    signed = rf"regexp_replace({signed}, '(\d)D([+-]?\d+)$', '\1e\2')"  # as Fortran writes exponents
    signed = f"regexp_replace(trim({signed}), '^-$', '0')"  # an accountant's zero, which follows a currency
    signed = rf"regexp_replace({signed}, '^\((.+)\)$|^(.+)-$', '-\1\2')"  # as accountants write negatives
    bare = {
        "point": f"regexp_replace({signed}, {literal(f'[,{GAPS}]')}, '', 'g')",
        "comma": f"replace(regexp_replace({signed}, {literal(f'[.{GAPS}]')}, '', 'g'), ',', '.')",
    }
    read = {mark: _if_matches(signed, WRITTEN[mark], f"TRY_CAST({bare[mark]} AS DOUBLE)") for mark in WRITTEN}
    marks = [decimal] if decimal else list(WRITTEN)
    yield [Cast(read[mark], f"--decimal {mark}") for mark in marks]
    either = ", ".join(read.values())
    yield [Cast(f"coalesce({read[mark]}, {either})", f"--decimal {mark}", mixed=True) for mark in marks]


def booleans(cell: str) -> Iterator[Rivals]:
    yield [Cast(_if_matches(cell, "(?i:true|false)", f"lower({cell}) = 'true'"))]


def dates(cell: str, timed: bool, given: str | None, some_iso: bool) -> Iterator[Rivals]:
    """Casts to dates: by a `given` format, as ISO, by each order of day and month, and with named months.

    A given format yields the first three groups. `timed` says that cells may have a time of day and a zone
    after the day, however that is written. `some_iso` lets ISO dates stand among those of any other form.
    """
    whole = rf"^(?:{WEEKDAY})?({DAY})(?:{TIME})?$"
    day = f"regexp_extract({cell}, {literal(whole)}, 1)"

    iso = _iso_day(day)

    def at(midnight: str) -> str:
        return _with_time(f"coalesce({midnight}, {iso})" if some_iso else midnight, cell, day, timed)

    if given:
        stamp = f"try_strptime({cell}, {literal(given)})::TIMESTAMP"
        yield [Cast(f"CASE WHEN {stamp} = {stamp}::DATE THEN {stamp}::DATE END")]
        yield [Cast(stamp)]
        yield [Cast(at(f"try_strptime({day}, {literal(given)})"))]
    yield [Cast(_with_time(iso, cell, day, timed))]
    for orders, digits in (_ORDERS, 4), (_SHORT_ORDERS, 2):
        pattern = rf"\d\d?\D\d\d?\D\d{{{digits}}}"
        for rivals in orders:
            yield [
                Cast(
                    at(_if_matches(day, pattern, f"try_strptime({day}, '{order}')")), f"--date-format {order}"
                )
                for order in rivals
            ]
    # Bring a day with a named month into one form: "March 14th, 2021" becomes "mar 14 2021".
    spelt = rf"regexp_replace(lower({day}), '(\d)(st|nd|rd|th)', '\1')"
    spelt = (
        rf"trim(regexp_replace(regexp_replace({spelt}, '([a-z]{{3}})[a-z]*', ' \1 '), '[-/., ]+', ' ', 'g'))"
    )
    forms = {r"\d\d? \D+ \d{4}": "%d %b %Y", r"\d\d? \D+ \d\d": "%d %b %y", r"\D+ \d\d? \d{4}": "%b %d %Y"}
    forms |= {r"\D+ \d{4}": "%b %Y", r"\d{4} \D+ \d+": "%Y %b %d", r"\d{4} \D+": "%Y %b"}
    named = ", ".join(
        _if_matches(spelt, shape, f"try_strptime({spelt}, '{form}')") for shape, form in forms.items()
    )
    yield [Cast(at(_if_matches(day, f".*{MONTH}.*", f"coalesce({named})")))]


def month_dates(cell: str, timed: bool, forms: Iterable[str], months: dict[str, int], some_iso: bool) -> Cast:
    """The cast of dates in some of `month_names.FORMS`. `months` gives the number for each month's name."""
    if timed:
        cell = rf"regexp_replace({cell}, {literal(AROUND_TIME)}, '\1', 'g')"
    text = f"lower({cell})"
    day = f"regexp_replace({text}, {literal(_TIME_AT_END)}, '')" if timed else text
    named = " ".join(f"WHEN {literal(name)} THEN {number}" for name, number in months.items())
    choices = [_iso_day(day)] if some_iso else []
    for form in forms:
        part = {
            letter: f"regexp_extract({day}, {literal(f'^(?:{form})$')}, {group})"
            for group, letter in enumerate(FORMS[form], 1)
        }
        month = f"CASE {part['m']} {named} END" if "m" in part else f"{part['n']}::INT"
        year = f"year(strptime({part['y']}, ['%y', '%Y']))"
        choices.append(_if_matches(day, form, f"TRY(make_date({year}, {month}, {part.get('d', '1')}::INT))"))
    # The time follows the day in the cell itself, where the case of a zone's name counts.
    return Cast(_with_time(f"coalesce({', '.join(choices)})", cell, f"left({cell}, length({day}))", timed))


def _iso_day(day: str) -> str:
    iso = rf"regexp_replace(translate({day}, './', '--'), '^(\d+-\d+)$', '\1-01')"
    return _if_matches(day, r"\d{4}\D.*\d", f"TRY_CAST({iso} AS DATE)")


def _with_time(midnight: str, cell: str, day: str, timed: bool) -> str:
    """SQL for a date, or if `timed` for its midnight and the time that follows `day` in the cell."""
    return f"({midnight})::TIMESTAMP + {_since_midnight(cell, day)}" if timed else f"({midnight})::DATE"


def _since_midnight(cell: str, day: str) -> str:
    """SQL for the interval from midnight in UTC to the time and zone that follow `day` in a cell.

    It is 0 if nothing follows, and NULL if the time or the zone cannot be read.
    """
    pattern = r"(?:^|,? +|T|:)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?i:([ap])\.?m\.?)? ?(.*)$"
    rest = f"substr({cell}, strpos({cell}, {day}) + length({day}))"
    hour, minute, second, half, zone = (f"regexp_extract({rest}, '^{pattern}', {n})" for n in range(1, 6))
    hours = (
        f"CASE WHEN {half} = '' THEN {hour}::INT ELSE {hour}::INT % 12 + 12 * (lower({half}) = 'p')::INT END"
    )
    offset = r"^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?(?: \(?[A-Z]+\)?)?$"
    sign, east, minutes = (f"regexp_extract({zone}, '{offset}', {n})" for n in (1, 2, 3))
    known = " ".join(f"WHEN '{name}' THEN {60 * hours}" for name, hours in _ZONES.items())
    shift = (
        f"CASE {zone} WHEN '' THEN 0 {known} ELSE ({sign} || '1')::INT * (60 * {east}::INT + ('0' ||"
        f" {minutes})::INT) END"
    )
    seconds = f"({hours} * 60 + {minute}::INT - {shift}) * 60 + replace('0' || {second}, ',', '.')::DOUBLE"
    valid = f"CASE WHEN {hour}::INT <= 24 AND {minute}::INT < 60 THEN round(1e6 * ({seconds}))::BIGINT END"
    return f"to_microseconds(CASE WHEN {rest} = '' THEN 0 ELSE TRY({valid}) END)"


def zoned(cell: str) -> Iterator[Rivals]:
    """The cast of ISO times that end in the name of a zone, such as Europe/Paris."""
    pattern = r"\d{4}-\d\d-\d\d[ T][\d:.]+ \w+/[\w/+-]+"
    yield [Cast(_if_matches(cell, pattern, f"TRY(({cell})::TIMESTAMPTZ)::TIMESTAMP"))]


def _if_matches(text: str, pattern: str, value: str) -> str:
    return f"CASE WHEN regexp_full_match({text}, {literal(pattern)}) THEN {value} END"
