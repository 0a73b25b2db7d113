"""Finding tables that stand one below another in a file or sheet, each under a header of its own."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from scatterworld.engine.data.readers.job import Record
from scatterworld.engine.data.readers.layout import RULE, names_in_comment
from scatterworld.engine.data.readers.records import COMMENTS
from scatterworld.engine.data.spellings import is_word, looks_typed

_LOOKAHEAD = 6
_LEAST_WITHOUT_HEADER = 20
"""Fewer rows than this, with no header, are taken for titles or settings."""
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass
class StackedTable:
    """One table of a file.

    line: the number of its first line of header, or else of data.
    headings: its rows of names and units, without empty last cells.
    first: its first row of data.
    rows: how many rows of data it has.
    end: the number of the first line that is not its own, or None if it ends the file.
    """

    line: int
    headings: list[list[str]] = field(default_factory=list)
    first: list[str] = field(default_factory=list)
    rows: int = 0
    end: int | None = None

    def is_settings_of(self, below: "StackedTable") -> bool:
        """Whether it is a list of keys and values, with no header over numbers, above a wider table."""
        keyed = len(self.first) == 2 < len(below.headings[0]) and is_word(self.first[0])
        return keyed and (not self.headings or is_word(self.first[1])) and any(map(looks_typed, below.first))


class TableFinder:
    """Notes where each table starts, in records that pass through it."""

    def __init__(self) -> None:
        self._found: list[StackedTable] = []
        self._before: list[str] = []
        """The last row of data."""
        self._measured: int | None = None
        """A column in which that row has a number or a date."""
        self._parted = False
        """Whether a blank line or a title has come since that row."""
        self._blank = 0
        """The number of the first blank line since that row, or 0."""
        self._spaced = False
        """Whether a gap stood above that row too, as it does above every row of some files."""

    @property
    def tables(self) -> list[StackedTable]:
        return [each for each in self._found if each.rows >= (1 if each.headings else _LEAST_WITHOUT_HEADER)]

    def watch(self, records: Iterable[Record]) -> Iterator[Record]:
        """Give the records unchanged. `tables` is complete once all have been taken."""
        records = iter(records)
        ahead = deque(islice(records, _LOOKAHEAD))
        for coming in chain(records, [(0, list[str]())] * len(ahead)):
            ahead.append(coming)
            yield (record := ahead.popleft())
            row, place = record[1], self._measured
            if place is not None and not self._parted and len(row) > place and row[place][:1].isdigit():
                self._found[-1].rows += 1  # by far the commonest case, which must be quick
                self._spaced = False
            else:
                self._judge(record[0], row, ahead)

    def _judge(self, line: int, row: list[str], ahead: deque[Record]) -> None:
        """Take a row for a gap, a header or data."""
        cells = _trimmed(row)
        table = self._found[-1] if self._found else None
        names = names_in_comment(cells, len(ahead[0][1])) if cells else None
        if names and len(names) != len(self._before) and any(map(looks_typed, ahead[0][1])):
            self._start(line, names)
        elif not cells or _is_title(cells) or (table and cells in table.headings):
            self._blank = self._blank or (0 if cells else line)
            self._parted = True
        elif not (self._may_be_header(row) and self._took_as_header(line, row, ahead)):
            if table is None:
                self._found.append(table := StackedTable(line))
            if not table.rows:
                table.first = cells
            table.rows += 1
            if self._measured is not None or self._parted or table.rows < _LEAST_WITHOUT_HEADER:
                self._measured = next((i for i, cell in enumerate(row) if looks_typed(cell)), None)
            self._spaced = self._parted and table.rows > 1
            self._before, self._blank, self._parted = row, 0, False

    def _may_be_header(self, row: list[str]) -> bool:
        """Whether a row is of distinct words, and stands out from the rows above it."""
        stands_out = self._parted or self._measured is not None or len(row) != len(self._before)
        return stands_out and _is_header(_trimmed(row), self._before if self._parted else None)

    def _took_as_header(self, line: int, row: list[str], ahead: deque[Record]) -> bool:
        """Take a row of words as a title, a new table's header or more of the last one's, if it is that."""
        cells = _trimmed(row)
        below = [other for _, other in ahead if any(other) and not _is_title(_trimmed(other))]
        if not self._found:
            if not below or len(_trimmed(below[0])) <= len(cells):  # or else it is a title of several cells
                self._start(line, cells)
            return True
        table = self._found[-1]
        if table.rows:
            parted = self._parted and not self._spaced
            if starts := _starts_table(row, self._before, below, table, parted, self._blank > 0):
                self._start(line, cells)
            return starts
        if not any(looks_typed(cell) for other in below[:2] for cell in other):
            return False
        if len(cells) > len(table.headings[0]):  # what was taken for the header was a title
            table.line, table.headings = line, []
        table.headings.append(cells)
        return True

    def _start(self, line: int, names: list[str]) -> None:
        if self._found:
            self._found[-1].end = self._blank or line
        self._found.append(StackedTable(line, [names]))
        self._before, self._measured = [], None


def _trimmed(row: list[str]) -> list[str]:
    """A row without its empty last cells."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _is_title(cells: list[str]) -> bool:
    """Whether a row is a lone word or phrase, a comment or a rule."""
    if len(cells) == 1:
        return not looks_typed(cells[0])
    return cells[0].startswith(COMMENTS) or (
        cells[-1][0] in "-=_+:|" and bool(RULE.fullmatch("".join(cells)))
    )


def _is_header(cells: list[str], before: list[str] | None) -> bool:
    """Whether cells are distinct words. Below a gap, they may be years if the row `before` it has none."""
    names = cells[not cells[0] :]
    years = before is not None and len(names) > 2 and not any(map(_YEAR.fullmatch, before[1:]))
    named = all(is_word(cell) or (years and i and _YEAR.fullmatch(cell)) for i, cell in enumerate(names))
    return named and len(set(names)) == len(names) > 1


def _starts_table(
    row: list[str], before: list[str], below: list[list[str]], table: StackedTable, parted: bool, blank: bool
) -> bool:
    """Whether a row of words heads a new table, and is neither the old header again nor an odd row of data.

    before: the row of data above it, which belongs to `table`.
    below: the next few rows.
    parted, blank: whether a gap of any kind, and a blank line, sets it apart.
    """
    cells = _trimmed(row)
    names = {cell.casefold() for cell in cells if cell}
    known = [{cell.casefold() for cell in heading if cell} for heading in table.headings]
    if not below or names in known or any(_trimmed(below[0]) == heading for heading in table.headings):
        return False
    shares_name = any(names & own for own in known)
    data = [other for other in below if any(map(looks_typed, other))][:2]
    if not data or data[0] not in below[:2]:  # a table of words
        reshaped = all(len(other) == len(row) != len(before) for other in below[:2])
        return parted and blank and len(below) > 1 and (reshaped or shares_name)
    if any(len(_trimmed(other)) > len(cells) for other in data[:1]) or (len(data) < 2 and len(cells) < 3):
        return False
    typed = {i for i, cell in enumerate(data[0]) if looks_typed(cell)}
    typed_before = {i for i, cell in enumerate(before) if looks_typed(cell)}
    old_width = max(map(len, [_trimmed(before), *table.headings]))
    if parted and (typed_before or blank):
        return blank or shares_name or len(typed) > 1 or len(cells) != old_width
    if not typed_before or len(data) < 2:
        return False
    if len(cells) != old_width and all(len(_trimmed(other)) == len(cells) for other in data):
        return len(cells) > old_width or len(typed) > 1 or typed != typed_before & set(range(len(cells)))
    # Nothing but its words sets the row apart, so they must not pass for the labels beside them.
    labels = [i for i in range(min(len(cells), len(data[0]))) if i not in typed]
    unlike = all(_style(cells[i]) != _style(data[0][i]) for i in labels)
    short = all(len(cell.split()) < 3 for cell in cells)
    return bool(known) and (shares_name or (len(typed) > 1 and unlike and short))


def _style(cell: str) -> tuple[bool, bool]:
    """Whether a cell starts with a capital, and whether it has a digit."""
    return cell[:1].isupper(), any(map(str.isdigit, cell))
