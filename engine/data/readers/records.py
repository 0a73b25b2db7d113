"""Cutting lines of text into cells, and finding the delimiter that does it best."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from scatterworld.engine.data.limits import LONGEST_CELL
from scatterworld.engine.data.readers.job import Record
from scatterworld.engine.data.spellings import is_word, looks_numeric
from scatterworld.engine.errors import ScatterworldError

SPACES, WIDE_SPACES = " ", "  "
"""The delimiters that stand for any run of blanks, and for a run of two or more."""
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
DELIMITER_NAMES[WIDE_SPACES] = "runs of two or more spaces"
COMMENTS = "#", "%", "//", "@"
"""What a line of comment may start with."""
_SPACED = {
    SPACES: re.compile(r'"[^"]*"|[^ \t\r\n]+'),
    WIDE_SPACES: re.compile(r"[^ \t\r\n]+(?: [^ \t\r\n]+)*"),
}
"""For each delimiter of blanks, the pattern of one cell."""
_JUDGED_CELLS = 3000


def split_records(
    lines: Iterable[str],
    delimiter: str,
    name: str,
    first: int = 1,
    quote: str = '"',
    joined: list[int] | None = None,
) -> Iterator[Record]:
    """Cut lines into records, with their cells stripped. A stray quote within a line is kept as text.

    name: what errors call the file.
    first: the number of the first line.
    quote: the quote character, or "none".
    joined: a list that collects the lines at which quotes join what look like whole rows.
    """
    if delimiter in _SPACED:
        for number, line in enumerate(lines, first):
            yield number, [cell.strip('"') for cell in _SPACED[delimiter].findall(line)]
        return
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    taken: list[str] = []  # the lines of the record that is being read

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    quoting: Any = {"quotechar": quote} if quote != "none" else {"quoting": csv.QUOTE_NONE}
    reader = csv.reader(noted(), delimiter=delimiter, skipinitialspace=True, strict=True, **quoting)
    while True:
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if len(taken) > 1 or "end of data" in str(error):
                problem = "has a quote that is not closed"
                raise ScatterworldError(
                    f"{name}, line {first} {problem} ({taken[0].strip()[:60]}); mend it, or give --quote none"
                ) from None
            if "limit" in str(error):
                problem = f"has a cell of over {LONGEST_CELL:,} characters"
                raise ScatterworldError(f"{name}, line {first} {problem}; shorten it") from None
            # A quote within one line is out of place, or escaped by a backslash. Read that line leniently.
            escape = "\\" if '\\"' in taken[0] else None
            row = next(
                csv.reader(taken, delimiter=delimiter, skipinitialspace=True, escapechar=escape, **quoting)
            )
        if (
            joined is not None
            and len(taken) > 1
            and len(row) > 1
            and all(line.count(delimiter) == len(row) - 1 for line in taken)
        ):
            joined.append(first)
        yield first, [cell.strip() for cell in row]
        first += len(taken)
        taken.clear()


def first_records(lines: list[str], delimiter: str, quote: str = '"') -> list[Record]:
    """The records in some lines, up to the first fault. The lines may end within a row."""
    found: list[Record] = []
    with suppress(ScatterworldError):
        found.extend(split_records(lines, delimiter, "", quote=quote))
    return found


def usual_width(rows: list[list[str]]) -> int:
    """The usual number of cells in a row. Rows with numbers or dates count thrice, to outvote prose."""
    rows = [row for row in rows if any(row)]
    widths = Counter(len(row) for row in rows if not row[0].startswith(COMMENTS)) or Counter(map(len, rows))
    numeric = Counter(len(row) for row in rows if len(row) > 1 and not all(map(is_word, row[:8])))
    return max(widths, key=lambda w: (widths[w] + 2 * numeric[w], w), default=1)


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that splits the lines most evenly, and into the most numbers and dates.

    If none does well, it is a tab, which leaves each line as one cell.
    """
    lines = [line for line in lines if line.strip() and not line.startswith(COMMENTS)] or lines
    if (
        len(lines) > 1
        and "," not in lines[0]
        and all(re.fullmatch(r"-?\d+(,\d+)?\s*", each) for each in lines[1:])
    ):
        return ";"  # one column, with decimal commas
    evenness = {}  # for each delimiter, the share of rows that have the usual width
    typedness = {}  # and the share of cells that are not words
    for delimiter in DELIMITER_NAMES:
        rows = [row for _, row in first_records(lines, delimiter)] if delimiter[0] in "".join(lines) else []
        width = usual_width(rows)
        if width > 1 and (fitting := [row for row in rows if len(row) == width]):
            cells = [cell for row in fitting[-(_JUDGED_CELLS // width + 1) :] for cell in row]
            evenness[delimiter] = len(fitting) / len(rows)
            typedness[delimiter] = 1 - sum(map(is_word, cells)) / len(cells)
            columns = zip(*(fitting[1:] or fitting), strict=True)
            # Blanks split prose too, so they count only if they give a column of numbers.
            measured = any(sum(map(looks_numeric, column)) > 0.6 * len(column) for column in columns)
            if delimiter in _SPACED and not (measured and evenness[delimiter] > 0.5):
                del evenness[delimiter]
    plain = any(evenness.get(delimiter, 0) > 0.6 for delimiter in "\t;,|")
    rivals = [d for d in evenness if d not in _SPACED or not plain or typedness[d] > 0.8]
    best = max(rivals, key=lambda d: evenness[d] + 0.3 * typedness[d], default="\t")
    return best if evenness.get(best, 0) > 0.25 else "\t"
