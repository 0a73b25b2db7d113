"""Quotes that do not follow CSV's rule: those escaped by a backslash, and those that are only text."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import cache

from scatterworld.engine.data.limits import LONGEST_CELL

_ESCAPE = re.compile(r'\\(["\\])')


def follows_csv(text: str, delimiter: str) -> bool:
    """Whether a record's quotes all enclose cells or are doubled within them, as in "C:\\data\\"."""
    gap = re.escape(delimiter)
    cell = rf'(?: *"(?:[^"]|"")*+" *|[^"{gap}\r\n]*+)'
    return re.fullmatch(rf"{cell}(?:{gap}{cell})*+[\r\n]*", text) is not None


def escaped_cells(lines: Iterator[str], delimiter: str) -> list[str] | None:
    """The cells of the record that `lines` start with, if backslashes escape its quotes, and else None.

    Two backslashes stand for one, unless the record also has single ones, as a Windows path has.
    """
    text = ""
    inside = False
    for line in lines:
        text += line
        inside ^= _ESCAPE.sub("", line).count('"') % 2 == 1
        if not inside or len(text) > LONGEST_CELL:
            break
    text = text.rstrip("\r\n") + delimiter
    matches = list(_escaped_cell(delimiter).finditer(text))
    if sum(len(match[0]) for match in matches) != len(text):
        return None
    cells = [match[1] or match[2] or "" for match in matches]
    if "\\" in _ESCAPE.sub("", text):
        return [cell.replace('\\"', '"') for cell in cells]
    return [_ESCAPE.sub(r"\1", cell) for cell in cells]


@cache
def _escaped_cell(delimiter: str) -> re.Pattern[str]:
    """A cell and the delimiter after it."""
    gap = re.escape(delimiter)
    return re.compile(rf'(?:^|(?<={gap}))(?: *"((?:\\["\\]|[^"])*+)" *|((?:\\["\\]|[^"{gap}\r\n])*+)){gap}')


def escapes_throughout(lines: Iterable[str]) -> bool:
    """Whether some quote is escaped, and every backslash escapes a quote or another backslash."""
    found = False
    for line in lines:
        if "\\" in line:
            if "\\" in _ESCAPE.sub("", line):
                return False
            found = found or '"' in _ESCAPE.findall(line)
    return found


def quotes_are_text(lines: Iterable[str], width: int) -> bool:
    """Whether quotes are ordinary characters in lines of `width` cells between tabs, as in a list of words.

    They are if every line is a whole row, and some quote is never closed, stands alone, or joins bare words.
    """
    lines = iter(lines)
    for line in lines:
        if line.count('"') % 2 == 0 or '\\"' in line or not re.search(r'(^|\t)"', line):
            continue
        taken = [line]
        try:
            next(csv.reader(_noted(line, lines, taken), delimiter="\t", strict=True))
            stray = '"' in line.rstrip("\r\n").split("\t") or (width == 1 and " " not in "".join(taken))
        except csv.Error:
            stray = True
        if stray and all(each.count("\t") == width - 1 for each in taken if each.strip()):
            return True
    return False


def _noted(first: str, rest: Iterator[str], taken: list[str]) -> Iterator[str]:
    """A line and those after it, which are added to `taken` as they are read."""
    yield first
    for line in rest:
        taken.append(line)
        yield line
