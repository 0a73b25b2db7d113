"""Writing a formula with the mouse: the pieces that can be chosen, and where each goes in the text."""

import re

BLANK = "?"
"""Stands for a value that is yet to be chosen."""
OPERATORS = "+", "-", "*", "/", "(", ")", "<", ">", "="
FUNCTIONS = {
    "abs(?)": "without its sign",
    "round(?, 1)": "to one decimal",
    "floor(?)": "rounded down",
    "sqrt(?)": "square root",
    "pow(?, 2)": "squared",
    "log10(?)": "logarithm",
    "ln(?)": "natural logarithm",
    "exp(?)": "exponential",
    "sin(radians(?))": "sine, of degrees",
    "cos(radians(?))": "cosine, of degrees",
    "least(?, ?)": "the smaller",
    "greatest(?, ?)": "the larger",
    "coalesce(?, 0)": "0 where missing",
    "if(?, 'yes', 'no')": "by a condition",
    "avg(?) OVER ()": "mean of all rows",
    "avg(?) OVER (PARTITION BY ?)": "mean of a group",
    "stddev(?) OVER ()": "standard deviation",
    "rank() OVER (ORDER BY ?)": "rank",
    "concat(?, ' ', ?)": "texts joined",
    "upper(?)": "text in capitals",
    "left(?, 3)": "start of a text",
    "length(?)": "length of a text",
    "make_date(?, ?, ?)": "from year, month, day",
    "year(?)": "of a date",
    "month(?)": "of a date",
    "dayname(?)": "weekday of a date",
    "hour(?)": "of a time",
    "date_diff('day', ?, ?)": "days between dates",
}
"""The functions that are offered, each with what it gives."""
_QUOTED_OR_BLANK = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|(\?)""")
_AWAITS_VALUE = re.compile(r"(?i)(^|[-+*/%^<>=|(,]|\b(AND|OR|NOT|WHEN|THEN|ELSE|BY))\s*$")


def with_value(text: str, value: str) -> str:
    """A formula with a column or another value in its first blank, or else at its end."""
    for match in _QUOTED_OR_BLANK.finditer(text):
        if match[1]:
            return text[: match.start()] + value + text[match.end() :]
    return _appended(text, value)


def with_function(text: str, function: str) -> str:
    """A formula with one of `FUNCTIONS`: where a value is awaited, or else around all that there is."""
    if _AWAITS_VALUE.search(text) or any(match[1] for match in _QUOTED_OR_BLANK.finditer(text)):
        return with_value(text, function)
    return function.replace(BLANK, text.strip(), 1)


def with_operator(text: str, operator: str) -> str:
    """A formula with one of `OPERATORS` at its end, and then a space if a value is to follow."""
    text = text.rstrip()
    if operator == ")":
        return text + operator
    if operator == "(":
        return _appended(text, operator)
    if text[-1:] + operator in ("<=", ">=", "<>"):
        return f"{text}{operator} "
    return _appended(text, operator) + " "


def _appended(text: str, piece: str) -> str:
    return text + piece if not text or text.endswith(("(", " ")) else f"{text} {piece}"
