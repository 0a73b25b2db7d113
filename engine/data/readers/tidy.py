"""Writing a table's own rows as clean CSV, without the titles, notes, totals and damaged rows among them."""

import csv
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, Record
from scatterworld.engine.data.readers.layout import RULE, TableLayout, find_layout
from scatterworld.engine.data.readers.records import COMMENTS
from scatterworld.engine.data.spellings import PLAIN, is_word
from scatterworld.engine.errors import ScatterworldError, counted, listed

HEAD_ROWS = 300
"""How many of a file's first lines its delimiter and layout are guessed from."""
TOTAL = re.compile(
    r"(?i)((grand|sub) ?-?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|итого|合計|合计|总计|mean"
    r"|average)("
    r" ?[:(].*)?"
)
"""The label of a row of totals or means, in several languages."""
_NOTE = re.compile(r"(?i)[*†‡©¹²³#\[(]|(foot)?notes?\b|sources?\b|end of|.*[:.]( |$)|(\S+ ){4}")
"""How a note below a table starts: with a footnote's mark, a word such as "Source", or a sentence."""
_TWO_NUMBERS = re.compile(rf"(?P<first>{PLAIN}) +(?!\d{{3}}\b)(?P<second>{PLAIN})")
"""Two numbers parted by spaces, unless the second could be a group of thousands."""
_MOST_DAMAGED = 0.05
"""Rows of the wrong length are set aside, up to this share of the good ones. More are an error."""
_SAMPLE_CELLS = 40_000
"""About how many cells are kept from the first rows, to guess the columns' types."""
_MOST_PENDING = 500
"""Once twice this many doubtful rows wait, so many of the oldest are taken to lie within the table."""


def tidy(records: Iterable[Record], job: ConversionJob, layout: TableLayout | None = None) -> CleanCsv:
    """Write the rows of data among some records as clean CSV. With no `layout`, it is found first."""
    records = iter(records)
    if layout is None:
        head = list(islice(records, HEAD_ROWS))
        layout, records = find_layout(head, job), chain(head, records)
    cleaner = _RowCleaner(layout, job)
    csv_file = write_csv(cleaner.rows(islice(records, layout.start, None)), layout.header, job)
    cleaner.tell_changes()
    return csv_file


def write_csv(rows: Iterable[list[str]], header: list[str], job: ConversionJob) -> CleanCsv:
    """Write rows, each with a cell for every name in `header`, to a scratch file that has no header line."""
    rows = iter(rows)
    path = job.scratch(".csv")
    sample = list(islice(rows, _SAMPLE_CELLS // len(header) + 20))
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        # A cell is quoted if it holds a character of the line's end, so that must have both.
        writer = csv.writer(file, lineterminator="\r\n")
        last = sample[-1:]
        writer.writerows(sample)
        while batch := list(islice(rows, 1000)):
            writer.writerows(batch)
            last = batch[-1:]
    return CleanCsv(path, header, sample, last=last[0] if last else [])


class _RowCleaner:
    """Separates the rows of data from titles, notes, totals and damaged rows, in one pass.

    A row that is plainly data passes at once. A doubtful row is pending until it is known whether more data
    follows it, because a note or a total is judged differently at the table's foot.
    """

    def __init__(self, layout: TableLayout, job: ConversionJob) -> None:
        self._layout = layout
        self._job = job
        self._width = len(layout.header)
        self._passed_over: dict[str, list[int]] = defaultdict(list)
        """The lines that were dropped, by what they were taken for, such as "comment"."""
        self._damaged: list[Record] = []
        """The records with too few or too many cells."""
        self._mended: list[int] = []
        """The lines on which two numbers in one cell were split."""
        self._kept_totals: list[int] = []
        """The lines that are labelled as totals, but were kept."""
        self._count = 0
        """How many rows have been kept."""
        self._totals = 0
        """How many rows labelled as totals have been met. After one, "Total" is taken for a category."""

    def rows(self, records: Iterable[Record]) -> Iterator[list[str]]:
        """The rows of data, each with a cell for every column."""
        width = self._width
        footer = self._job.options.footer
        labels = 2 if width > 3 else 1  # the cells that a title or a note may fill
        firsts = {heading[0] for heading in self._layout.headings}
        pending: list[Record] = []
        for record in _without_last(self._in_header_order(records), footer or 0):
            row = record[1]
            lead = row[0] if len(row) == width and (row[-1] or any(row[labels:])) else ""
            if lead and lead not in firsts and (lead[0].isdigit() or not self._may_be_intruder(lead)):
                if pending:
                    yield from self._sifted(pending)
                self._count += 1
                yield row if row[-1] else self._unshifted(record)
            else:
                pending.append(record)
                if len(pending) > 2 * _MOST_PENDING:
                    yield from self._sifted(pending, _MOST_PENDING)
        while pending and not any(pending[-1][1]) and width == 1:
            pending.pop()  # blank lines at the end of a single column are not missing values
        if footer is None:
            self._cut_footer(pending)
        yield from self._sifted(pending)

    def tell_changes(self) -> None:
        """Tell the user what was dropped or mended, or raise an error if too many rows were damaged."""
        if damaged := self._damaged:
            line, row = damaged[0]
            ragged = self._job.options.ragged
            fault = "fewer" if len(row) < self._width else "more"
            if ragged == "stop" or (ragged is None and len(damaged) > _MOST_DAMAGED * self._count):
                raise ScatterworldError(
                    f"{self._job.name}, line {line} has {fault} than the table's {self._width} cells"
                    f" ({' | '.join(row)[:60]}); mend it, name the --delimiter, or give --ragged pad or skip"
                )
            self._job.tell(
                f"set aside {counted(len(damaged), 'row')} with too few or too many cells, at line"
                f" {listed([line for line, _ in damaged])}; --ragged pad keeps short ones"
            )
        for noun, lines in self._passed_over.items():
            cure = "; --footer 0 overrules" if noun.startswith("closing") else ""
            self._job.tell(f"passed over {counted(len(lines), noun)}, at line {listed(lines)}{cure}")
        if self._kept_totals and self._job.options.footer is None:
            self._job.tell(
                f"kept what may be a total, at line {listed(self._kept_totals)}; --where can leave it out"
            )
        if self._mended:
            self._job.tell(
                f"split two numbers in one cell, at line {listed(self._mended)}; --ragged stop overrules"
            )

    def _in_header_order(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records in the header's order of columns, even below a header that recurs in another."""
        header, order = self._layout.header, list[int]()
        names = set(header) if len(set(header)) == len(header) > 1 and self._layout.headings else set()
        for line, row in records:
            if row and row[0] in names and len(row) == len(names) and set(row) == names:
                order = [] if row == header else list(map(row.index, header))
                if order:
                    self._job.tell(
                        f"from line {line}, the columns are in another order, and are matched by name"
                    )
            yield line, [row[index] for index in order] if len(row) == len(order) > 0 else row

    def _may_be_intruder(self, cell: str) -> bool:
        """Whether a row's first cell could begin a comment, a rule or a total."""
        return cell[0] in "#%/@-=_:" or TOTAL.fullmatch(cell) is not None or cell[-6:].lower() == " total"

    def _sifted(self, pending: list[Record], most: int | None = None) -> Iterator[list[str]]:
        """Take the first `most` pending records, or all, off the list, and give those that are data.

        They are judged as lying within the table, and not at its foot.
        """
        for record in pending[:most]:
            line, row = record
            if (noun := self._intruder(row)) is not None:
                if len(row) > 1 or any(row):  # a blank line needs no notice
                    self._passed_over[noun].append(line)
                continue
            row = self._unshifted((line, [*row, ""])) if len(row) == self._width - 1 else row
            short = len(row) < self._width or (len(record[1]) < self._width and line not in self._mended[-1:])
            if any(row[self._width :]) or (short and self._width > 1 and self._job.options.ragged != "pad"):
                self._damaged.append(record)
            else:
                self._count += 1
                if row and TOTAL.fullmatch(row[0]):
                    self._totals += 1
                    if self._width > 1:
                        self._kept_totals.append(line)
                yield (row + [""] * self._width)[: self._width]
        del pending[:most]

    def _intruder(self, row: list[str]) -> str | None:
        """What a row within the table is, such as "comment" or "subtotal", or None if it is data."""
        if not any(row):
            return "empty row" if self._width > 1 else None
        if (row + [""] * self._width)[: self._width] in self._layout.headings:
            return "repeated header"
        # A word is foreign if the first column holds numbers or dates, or if the row has the wrong length.
        foreign = is_word(row[0]) and (self._layout.typed[0] or len(row) != self._width)
        if RULE.fullmatch("".join(row)) and (self._width > 1 and all(len(cell) > 3 for cell in row if cell)):
            return "rule"
        if not self._count and self._width > 2 and set(row) <= {"", "-", "–", "—"}:
            return "row of units"
        if row[0][-6:].lower() == " total" and "" in row[1:-1] and self._job.options.footer is None:
            return "subtotal"
        if foreign and row[0].startswith(COMMENTS):
            return "comment"
        if foreign and self._layout.typed[0] and TOTAL.fullmatch(row[0]) and self._job.options.footer is None:
            return "total"
        return "title" if foreign and not any(row[1:]) and self._width > 1 + (len(row) > 1) else None

    def _cut_footer(self, pending: list[Record]) -> None:
        """Drop the totals and notes from the end of the last pending records.

        The footer starts at a lone total, or at a sparse row that reads as a note or follows a blank one.
        """
        gap = False
        for index, (_, row) in enumerate(pending):
            if not any(row):
                gap = True
                continue
            lead = next(filter(None, row))
            rest = [other for _, other in pending[index:] if any(other)]
            total = TOTAL.fullmatch(lead) and not self._totals and (self._width > 1 or self._layout.typed[0])
            sparse = sum(map(bool, row)) <= 1 + (self._width > 3 or len(row) != self._width)
            foreign = len(row) == 1 or self._layout.typed[row.index(lead) % self._width] or _NOTE.match(lead)
            note = (
                sparse and is_word(lead) and (gap or foreign) and (self._width > 1 or self._layout.typed[0])
            )
            leads = [next(filter(None, other)).casefold() for other in rest]
            closed = all(self._may_be_footer(other) for other in rest)
            if self._count and closed and (note or (total and leads.count(lead.casefold()) == 1)):
                self._passed_over["closing row"] = [line for line, other in pending[index:] if any(other)]
                del pending[index:]
                return
            self._totals += bool(total)
            gap = False

    def _may_be_footer(self, row: list[str]) -> bool:
        """Whether a row is of the wrong length, nearly empty, or a total."""
        return (
            len(row) != self._width
            or sum(map(bool, row)) <= 2
            or bool(TOTAL.fullmatch(next(filter(None, row))))
        )

    def _unshifted(self, record: Record) -> list[str]:
        """Mend a row whose last cell is empty because a delimiter between two numbers became a space."""
        line, row = record
        if " " in "".join(row) and self._layout.header[-1] and self._job.options.ragged != "stop":
            for index, cell in enumerate(row[:-1]):
                if self._layout.typed[index] and (both := _TWO_NUMBERS.fullmatch(cell)):
                    self._mended.append(line)
                    return [*row[:index], both["first"], both["second"], *row[index + 1 : -1]]
        return row


def _without_last(records: Iterable[Record], count: int) -> Iterator[Record]:
    """The records without the last `count`. If that is not 0, blank ones are dropped and do not count."""
    if not count:
        yield from records
        return
    waiting: deque[Record] = deque()
    for record in filter(lambda record: any(record[1]), records):
        waiting.append(record)
        if len(waiting) > count:
            yield waiting.popleft()
