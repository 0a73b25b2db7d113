"""Writing a table's own rows as clean CSV, without the titles, notes, totals and damaged rows among them."""

import csv
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import dropwhile, islice, takewhile

from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, Record
from scatterworld.engine.data.readers.layout import RULE, TableLayout, find_layout
from scatterworld.engine.data.readers.records import COMMENTS
from scatterworld.engine.data.readers.stacked import StackedTable, TableFinder
from scatterworld.engine.data.readers.totals import TOTAL, likely_totals
from scatterworld.engine.data.spellings import PLAIN, is_word
from scatterworld.engine.errors import ScatterworldError, counted, listed

HEAD_ROWS = 300
"""How many of a file's first lines its delimiter and layout are guessed from."""
_NOTE = re.compile(r"(?i)[*†‡©¹²³#\[(]|(foot)?notes?\b|sources?\b|end of|.*[:.]( |$)|(\S+ ){4}")
"""How a note below a table starts: with a footnote's mark, a word such as "Source", or a sentence."""
_TWO_NUMBERS = re.compile(rf"(?P<first>{PLAIN}) +(?!\d{{3}}\b)(?P<second>{PLAIN})")
"""Two numbers parted by spaces, unless the second could be a group of thousands."""
_MOST_DAMAGED = 0.05
"""Rows of the wrong length are set aside, up to this share of the good ones. More are an error."""
_LEAST_SHORT = 3
"""So many rows that lack their last numbers show a writer's habit. Fewer are taken for damage."""
_SAMPLE_CELLS = 40_000
"""About how many cells are kept from the first rows, to guess the columns' types."""
_MOST_TABLES = 20
"""How many of a file's other tables are named."""
_MOST_PENDING = 500
"""Once twice this many doubtful rows wait, so many of the oldest are taken to lie within the table."""


def tidy(
    read: Callable[[], Iterable[Record]],
    job: ConversionJob,
    layout: TableLayout | None = None,
    aligned: bool = False,
) -> CleanCsv:
    """Write the rows of data among some records as clean CSV. With no `layout`, it is found first.

    read: gives the records. It is called again if they turn out to hold several tables.
    aligned: whether blanks part the cells, so that a short row may lack any cell and not just its last.
    """
    head = list(islice(read(), HEAD_ROWS))
    layout = layout or find_layout(head, job, aligned)
    finder = TableFinder()
    cleaner = _RowCleaner(layout, job, aligned)
    may_be_stacked = job.options.footer is None and len(layout.header) > 1 and not job.options.guesses_less
    csv_file = cleaner.write(finder.watch(read()) if may_be_stacked else read())
    if len(tables := finder.tables) > 1:
        # The layout may have passed over some of them already, as an instrument's settings.
        first_line = head[layout.start][0] if layout.start < len(head) else 0
        rivals = [table for table in tables if table.end is None or table.end > first_line] or tables
        chosen = rivals[0]
        if job.options.skip is None:
            settings = len(rivals) > 1 and rivals[0].is_settings_of(rivals[1])
            chosen = max(rivals[settings:], key=lambda table: table.rows)
        _tell_other_tables(chosen, tables, job)
        if len(rivals) > 1:
            read = partial(_records_of, chosen, read, chosen is tables[0])
            layout = find_layout(list(islice(read(), HEAD_ROWS)), job, aligned)
            csv_file = (cleaner := _RowCleaner(layout, job, aligned)).write(read())
    if cleaner.shows_habit_of_short_rows():
        csv_file = (cleaner := _RowCleaner(layout, job, aligned, pads_numbers=True)).write(read())
    for notice in layout.notices:
        job.tell(notice)
    cleaner.tell_changes(csv_file)
    return csv_file


def _records_of(
    table: StackedTable, read: Callable[[], Iterable[Record]], from_top: bool
) -> Iterator[Record]:
    """One table's records, with all that stands above it if `from_top`."""
    records = dropwhile(lambda record: not from_top and record[0] < table.line, read())
    return takewhile(lambda record: table.end is None or record[0] < table.end, records)


def _tell_other_tables(chosen: StackedTable, tables: list[StackedTable], job: ConversionJob) -> None:
    others = [
        f"--skip {table.line - 1} reads the one of {listed(next(iter(table.headings), ['no names']), 3)}"
        f" ({counted(table.rows, 'row')})"
        for table in tables
        if table is not chosen and (table.rows > 2 or table.line > chosen.line)
    ]
    if len(others) > _MOST_TABLES:
        others[_MOST_TABLES:] = [f"{len(others) - _MOST_TABLES:,} more follow"]
    if others:
        job.tell(f"it holds several tables, and the one at line {chosen.line} is read; {'; '.join(others)}")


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

    A short row is padded if it lacks only text, such as a remark, or with `pads_numbers` whatever it lacks.
    """

    def __init__(
        self, layout: TableLayout, job: ConversionJob, aligned: bool, pads_numbers: bool = False
    ) -> None:
        self._aligned = aligned
        self._pads_numbers = pads_numbers
        self._padded: list[int] = []
        """The lines that left off their last cells, and were kept."""
        self._layout = layout
        self._job = job
        self._width = len(layout.header)
        self._passed_over: dict[str, list[int]] = defaultdict(list)
        """The lines that were dropped, by what they were taken for, such as "comment"."""
        self._damaged: list[Record] = []
        """The records with too few or too many cells."""
        self._mended: list[int] = []
        """The lines on which two numbers in one cell were split."""
        self._kept_totals: dict[int, int] = {}
        """The line of each row that is labelled as a total but was kept, by its index among the rows."""
        self._count = 0
        """How many rows have been kept."""
        self._totals = 0
        """How many rows labelled as totals have been met. After one, "Total" is taken for a category."""

    def write(self, records: Iterable[Record]) -> CleanCsv:
        """Write the rows of data among all of a table's records, from its titles on."""
        rows = self._rows(islice(records, self._layout.start, None))
        return write_csv(rows, self._layout.header, self._job)

    def shows_habit_of_short_rows(self) -> bool:
        """Whether too many of the rows that were set aside merely end early for that to be damage."""
        count = sum(self._ends_early(row) for _, row in self._damaged)
        many = count >= _LEAST_SHORT or count > max(1, _MOST_DAMAGED * self._count)
        return many and not self._aligned

    def _ends_early(self, row: list[str]) -> bool:
        """Whether a row is short, with no word where a number or date belongs, as if cells had slid left."""
        typed = self._layout.typed
        slid = any(wanted and is_word(cell) for cell, wanted in zip(row, typed, strict=False))
        options = self._job.options
        return options.ragged is None and not options.guesses_less and len(row) < self._width and not slid

    def _may_pad(self, row: list[str]) -> bool:
        return self._ends_early(row) and (self._pads_numbers or not any(self._layout.typed[len(row) :]))

    def _rows(self, records: Iterable[Record]) -> Iterator[list[str]]:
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

    def tell_changes(self, written: CleanCsv) -> None:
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
        if self._padded:
            self._job.tell(
                f"the last cells are left off in {counted(len(self._padded), 'row')}, at line"
                f" {listed(self._padded)}, and are taken for missing; --ragged skip overrules"
            )
        if self._kept_totals and self._job.options.footer is None:
            with written.path.open(encoding="utf-8", newline="") as text:
                likely = likely_totals(csv.reader(text), list(self._kept_totals), self._layout.typed)
            if lines := [self._kept_totals[index] for index in likely]:
                self._job.tell(f"kept what may be a total, at line {listed(lines)}; --where can leave it out")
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
        return cell[0] in "#%/@!-=_:" or TOTAL.fullmatch(cell) is not None or cell[-6:].lower() == " total"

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
            if short and self._width > 1 and self._may_pad(record[1]):
                self._padded.append(line)
                short = False
            if any(row[self._width :]) or (short and self._width > 1 and self._job.options.ragged != "pad"):
                self._damaged.append(record)
            else:
                self._count += 1
                if row and TOTAL.fullmatch(row[0]):
                    self._totals += 1
                    if self._width > 1:
                        self._kept_totals[self._count - 1] = line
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
        if self._layout.has_short_rows and self._is_short_data(row):
            return None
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
            if self._layout.has_short_rows and not gap and self._is_short_data(row):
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

    def _is_short_data(self, row: list[str]) -> bool:
        """Whether a short row could be data, in a table that has many such, and not a title or a note."""
        lead = next(filter(None, row))
        noted = is_word(lead) and (_NOTE.match(lead) or TOTAL.fullmatch(lead) or lead.startswith(COMMENTS))
        return self._ends_early(row) and not noted and not RULE.fullmatch(lead)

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
