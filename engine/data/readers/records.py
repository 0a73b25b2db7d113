"""Cutting lines of text into cells, and finding the delimiter that does it best."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from scatterworld.engine.data.limits import LONGEST_CELL
from scatterworld.engine.data.readers.job import Record
from scatterworld.engine.data.readers.quoting import escaped_cells, follows_csv
from scatterworld.engine.data.spellings import is_word, looks_numeric
from scatterworld.engine.errors import ScatterworldError

SPACES, WIDE_SPACES = " ", "  "
"""The delimiters that stand for any run of blanks, and for a run of two or more."""
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
DELIMITER_NAMES[WIDE_SPACES] = "runs of two or more spaces"
COMMENTS = "#", "%", "//", "@", "!"
"""What a line of comment may start with."""
_SPACED = {
    SPACES: re.compile(r'"(?:\\"|[^"])*+"(?!\S)|"[^"]*"|[^ \t\r\n]+'),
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
    escaped: bool = False,
) -> Iterator[Record]:
    """Cut lines into records, with their cells stripped. A stray quote within a line is kept as text.

    name: what errors call the file.
    first: the number of the first line.
    quote: the quote character, or "none".
    joined: a list that collects the lines at which quotes join what look like whole rows.
    escaped: whether backslashes are known to be escapes. If not, they are only where CSV's own rule fails.
    """
    if delimiter in _SPACED:
        for number, line in enumerate(lines, first):
            yield number, list(map(_unquoted, _SPACED[delimiter].findall(line)))
        return
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    taken: list[str] = []  # the lines of the record that is being read

    again: deque[str] = deque()  # lines that were taken for a record to which they do not belong
    lines = iter(lines)

    def noted() -> Iterator[str]:
        while (line := again.popleft() if again else next(lines, None)) is not None:
            taken.append(line)
            yield line

    def reread(count: int | None = None) -> Iterator[str]:
        again.extendleft(reversed(taken))
        taken.clear()
        return islice(noted(), count)

    quoting: Any = {"quotechar": quote} if quote != "none" else {"quoting": csv.QUOTE_NONE}
    form = {"delimiter": delimiter, "skipinitialspace": True, **quoting}
    reader = csv.reader(noted(), strict=True, **form)
    mark = "\\" if escaped else '\\"'
    while True:
        fault = ""
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            row, fault = [], str(error)
        count = len(taken)
        text = taken[0] if count == 1 else "".join(taken)
        if mark in text and quote == '"' and (fault or escaped or not follows_csv(text, delimiter)):
            if (cells := escaped_cells(reread(), delimiter)) is not None:
                row, fault = cells, ""
            else:
                list(reread(count))
            reader = csv.reader(noted(), strict=True, **form)  # the old one may have reached the end
        if fault:
            _refuse_unless_stray(fault, taken, f"{name}, line {first}")
            row = next(csv.reader(taken, escapechar="\\" if '\\"' in text else None, **form))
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


def _unquoted(cell: str) -> str:
    """A cell between blanks without its quotes. One that is nothing but a quote is a word."""
    if '"' not in cell or cell == '"':
        return cell
    if re.fullmatch(r'"(\\"|[^"])*+"', cell):
        return cell[1:-1].replace('\\"', '"')
    return cell.strip('"')


def _refuse_unless_stray(fault: str, lines: list[str], place: str) -> None:
    """Raise the error for a record that cannot be cut, unless a quote is merely out of place in one line."""
    if len(lines) > 1 or "end of data" in fault:
        raise ScatterworldError(
            f"{place} has a quote that is not closed ({lines[0].strip()[:60]}); mend it, or give --quote none"
        )
    if "limit" in fault:
        raise ScatterworldError(f"{place} has a cell of over {LONGEST_CELL:,} characters; shorten it")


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


def find_delimiter(lines: list[str], evenest: bool = False) -> str:
    """The delimiter that splits the lines most evenly, and into the most numbers and dates.

    If none does well, it is a tab, which leaves each line as one cell. With `evenest`, lists of words, lists
    within cells and uneven tables are not looked for.
    """
    lines = [line for line in lines if line.strip() and not line.startswith(COMMENTS)] or lines
    if (
        len(lines) > 1
        and "," not in lines[0]
        and all(re.fullmatch(r"-?\d+(,\d+)?\s*", each) for each in lines[1:])
    ):
        return ";"  # one column, with decimal commas
    bare = [not re.search(r"[\t;, ]|(?<!<)\|(?!>)", line) for line in lines]
    if (
        not evenest
        and bare[0]
        and sum(bare) > len(bare) / 2
        and sum(bare[len(bare) // 2 :]) >= max(len(bare) / 4, 2)
    ):
        return "\t"  # a list of words
    split = {}  # for each delimiter, the rows that it gives
    evenness = {}  # for each delimiter, the share of rows that have the usual width
    typedness = {}  # and the share of cells that are not words
    for delimiter in DELIMITER_NAMES:
        rows = split[delimiter] = _rows(lines, delimiter) if delimiter[0] in "".join(lines) else []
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
    if evenest:
        return best if evenness.get(best, 0) > 0.25 else "\t"
    for outer in "\t;|":
        if (
            outer != best
            and evenness.get(outer, 0) > 0.6
            and _encloses(outer, split[outer], best, split[best])
        ):
            return outer
    if evenness.get(best, 0) > 0.25 and not _is_word_list(split[best]):
        return best
    return next((each for each in "\t;,|" if _is_uneven_table(split[each])), "\t")


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """The rows that a delimiter gives. Between tabs, quotes that cut them short are taken for text."""
    records = first_records(lines, delimiter)
    if delimiter == "\t" and (not records or records[-1][0] < len(lines) / 2):
        records = first_records(lines, delimiter, "none")
    return [row for _, row in records]


def _encloses(outer: str, rows: list[list[str]], inner: str, inner_rows: list[list[str]]) -> bool:
    """Whether one delimiter parts the cells, and another that also splits evenly only parts lists in them."""
    width = usual_width(rows)
    if len(rows[0]) != width:
        return False
    cells = [cell for row in rows[:50] for cell in row]
    if any(cell.count('"') % 2 or cell.endswith(inner) or cell.startswith(inner) for cell in cells):
        return False
    if all(map(is_word, rows[0])) and inner[0] not in "".join(rows[0]):  # a header that only `outer` splits
        return len(inner_rows[0]) != usual_width(inner_rows)
    if inner in _SPACED or sum(len(row) == width for row in rows) < 0.9 * len(rows):
        return False
    if outer == "\t":
        return True
    lists = [re.sub(r"[][(){}]", "", cell).split(inner) for cell in cells if inner in cell]
    uniform = all(len({is_word(item.strip()) for item in items}) == 1 for items in lists)
    return inner == "," and uniform and (width > 2 or len(lists) <= len(cells) / 2)


def _is_word_list(rows: list[list[str]]) -> bool:
    """Whether rows are single words or phrases from first to last, of which some happened to be split."""
    whole = [len(row) == 1 for row in rows]
    later = whole[len(whole) // 2 : -1]
    cut = [row for row in rows if len(row) > 1]
    measured = sum(not all(map(is_word, filter(None, row))) for row in cut) > 0.8 * len(cut)
    return whole[0] and sum(later) > len(later) / 5 and not (measured and len(cut) > len(rows) / 2)


def _is_uneven_table(rows: list[list[str]]) -> bool:
    """Whether rows of many lengths are a table: under a header as long as any, or mostly of numbers."""
    split = [row for row in rows if len(row) > 1]
    if len(split) < 2:
        return False
    cells = [cell for row in rows for cell in row[:10]]
    words = 3 if len(split) > 0.7 * len(rows) else 1
    named = all(is_word(cell) and len(cell.split()) <= words for cell in rows[0])
    measured = len(split) > 0.7 * len(rows) and sum(map(looks_numeric, cells)) > len(cells) / 2
    return measured or (named and len(rows[0]) == max(map(len, rows)))
