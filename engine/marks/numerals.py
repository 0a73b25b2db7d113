"""The numbers and dates within a line of text, and briefer ways to write them."""

import re
from collections.abc import Iterator

_DATE = r"\d{4}-\d\d(?:-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_AMOUNT = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+−]?\d+)?"
_NUMERAL = re.compile(rf"(?<![\w.,])(?:(?P<date>{_DATE})|{_TIME}|(?P<amount>{_AMOUNT}))(?!\w|[.,]\d)")
"""A number, a date or a time that stands by itself, and is not part of a name such as N14228 or T.1.2."""
_INDIVISIBLE = re.compile(rf"{_DATE}|{_TIME}|(?:(?<!\w)[-−])?\d+(?:[.,]\d+)*(?:e[-+−]?\d+)?(?:%|[kMGT]\b)?")
_CODE = re.compile(r"\d{4}|0\d+")
"""Digits that may be a year or a code, which rounding would make into nonsense."""
_DATE_LENGTHS = {4: 16, 3: 10, 2: 7, 1: 4}
"""The characters of a date that stand for so many digits: to the minute, the day, the month and the year."""
_PREFIXES = "", "k", "M", "G", "T"
_GREATEST_ERROR = 0.05


def rounded_forms(text: str) -> Iterator[str]:
    """The text with ever fewer digits in its numbers and dates: "2,959.25" gives "2,959", "3.0k" and "3k".

    No number changes by over 5%, and numbers that differ, such as the ends of a range, still do.
    """
    text = re.sub(r"(?<=\d) to (?=\d)", " – " if re.search(_DATE, text) else "–", text)
    yield text
    count = len({match[0] for match in _NUMERAL.finditer(text)})
    for digits in 4, 3, 2, 1:
        briefer = {match[0]: _with_digits(match, digits) for match in _NUMERAL.finditer(text)}
        if len(set(briefer.values())) == count:
            yield _NUMERAL.sub(lambda match: briefer[match[0]], text)  # noqa: B023


def is_numeric(text: str) -> bool:
    """Whether a text is only a number, a date or a range of them, so that no part of it can be left out."""
    return bool(_NUMERAL.search(text)) and not re.search(
        r"[^\W\d]", _NUMERAL.sub("", text).replace(" to ", "")
    )


def uncuttable(text: str) -> set[int]:
    """The indices at which an ellipsis would seem to stand for digits: in a number, or beside one."""
    inner = {at for match in _INDIVISIBLE.finditer(text) for at in range(match.start() + 1, match.end())}
    return inner | {at for match in _NUMERAL.finditer(text) for at in match.span()} - {0, len(text)}


def _with_digits(match: re.Match[str], digits: int) -> str:
    """A numeral in its shortest form with so many significant digits, or as it is if that is no shorter."""
    if match["date"]:
        return match[0][: _DATE_LENGTHS[digits]]
    if not match["amount"] or _CODE.fullmatch(match[0]):
        return match[0]
    value = float(match[0].replace(",", "").replace("−", "-"))
    if not 0 < value < 1e308:
        return match[0]
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    near, power = float(f"{mantissa}e{exponent}"), int(exponent)
    if abs(near - value) > _GREATEST_ERROR * value:
        return _with_digits(match, digits + 1)
    forms = [match[0]]
    if power < digits:
        forms.append(f"{near:,.{digits - 1 - power}f}")
    elif power < 3:
        forms.append(f"{value:.0f}")
    elif power < 3 * len(_PREFIXES):
        decimals = max(digits - 1 - power % 3, 0)
        forms.append(f"{value / 1000 ** (power // 3):.{decimals}f}{_PREFIXES[power // 3]}")
    if not -3 <= power < 3 * len(_PREFIXES):
        forms.append(f"{mantissa}e{power}".replace("-", "−"))
    return min(forms, key=len)
