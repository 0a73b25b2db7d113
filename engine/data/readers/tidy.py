"""Writing a table's own rows as clean CSV, without the titles, notes, totals and damaged rows among them."""

import csv
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from scatterworld.engine.data.readers.job import Job, Record, Sheet
from scatterworld.engine.data.readers.layout import RULE, Layout, find_layout
from scatterworld.engine.data.readers.splitting import COMMENTS
from scatterworld.engine.data.spellings import PLAIN, is_word
from scatterworld.engine.errors import ScatterworldError, counted, listed

HEAD_ROWS = 300
TOTAL = re.compile(
    r"(?i)((grand|sub) ?-?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|итого|合計|合计|总计|mean"
    r"|average)("
    r" ?[:(].*)?"
)
_NOTE = re.compile(r"(?i)[*†‡©¹²³#\[(]|(foot)?notes?\b|sources?\b|end of|.*[:.]( |$)|(\S+ ){4}")
_TWO_NUMBERS = re.compile(rf"(?P<first>{PLAIN}) +(?!\d{{3}}\b)(?P<second>{PLAIN})")
_MOST_DAMAGED, _SAMPLE_CELLS, _MOST_PENDING = 0.05, 40_000, 500


def tidy(records: Iterable[Record], job: Job, layout: Layout | None = None) -> Sheet:
    """`layout` is that of the first records, if it has been found."""
    records = iter(records)
    if layout is None:
        head = list(islice(records, HEAD_ROWS))
        layout, records = find_layout(head, job), chain(head, records)
    sifter = _Sifter(layout, job)
    sheet = write_sheet(sifter.rows(islice(records, layout.start, None)), layout.header, job)
    sifter.account()
    return sheet


def write_sheet(rows: Iterable[list[str]], header: list[str], job: Job) -> Sheet:
    rows, path = iter(rows), job.scratch(".csv")
    sample = list(islice(rows, _SAMPLE_CELLS // len(header) + 20))
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer, last = csv.writer(file, lineterminator="\n"), sample[-1:]
        writer.writerows(sample)
        while batch := list(islice(rows, 1000)):
            writer.writerows(batch)
            last = batch[-1:]
    return Sheet(path, header, sample, last=last[0] if last else [])


class _Sifter:
    """Doubtful rows wait until it is known whether more data follows them."""

    def __init__(self, layout: Layout, job: Job) -> None:
        self._layout, self._job, self._width = layout, job, len(layout.header)
        self._aside: dict[str, list[int]] = defaultdict(list)
        self._damaged: list[Record] = []
        self._mended: list[int] = []
        self._kept_totals: list[int] = []
        self._count = self._totals = 0

    def rows(self, records: Iterable[Record]) -> Iterator[list[str]]:
        width, footer, pending = self._width, self._job.options.footer, list[Record]()
        firsts = {heading[0] for heading in self._layout.headings}
        for record in _without_last(self._in_order(records), footer or 0):
            row = record[1]
            whole = len(row) == width and (row[-1] or any(row[2 if width > 3 else 1 :]))
            if whole and row[0] and row[0] not in firsts and (row[0][0].isdigit() or not self._odd(row[0])):
                yield from self._sifted(pending) if pending else ()
                self._count += 1
                yield row if row[-1] else self._unshifted(record)
            else:
                pending.append(record)
                yield from self._sifted(pending, _MOST_PENDING) if len(pending) > 2 * _MOST_PENDING else ()
        while pending and not any(pending[-1][1]) and width == 1:
            pending.pop()
        if footer is None:
            self._cut_foot(pending)
        yield from self._sifted(pending)

    def account(self) -> None:
        if damaged := self._damaged:
            line, row = damaged[0]
            ragged, fault = self._job.options.ragged, "fewer" if len(row) < self._width else "more"
            if ragged == "stop" or (ragged is None and len(damaged) > _MOST_DAMAGED * self._count):
                raise ScatterworldError(
                    f"{self._job.name}, line {line} has {fault} than the table's {self._width} cells"
                    f" ({' | '.join(row)[:60]}); mend it, name the --delimiter, or give --ragged pad or skip"
                )
            self._job.tell(
                f"set aside {counted(len(damaged), 'row')} with too few or too many cells, at line"
                f" {listed([line for line, _ in damaged])}; --ragged pad keeps short ones"
            )
        for noun, lines in self._aside.items():
            cure = "; --footer 0 overrules" * noun.startswith("closing")
            self._job.tell(f"passed over {counted(len(lines), noun)}, at line {listed(lines)}{cure}")
        if self._kept_totals and self._job.options.footer is None:
            self._job.tell(
                f"kept what may be a total, at line {listed(self._kept_totals)}; --where can leave it out"
            )
        if self._mended:
            self._job.tell(
                f"split two numbers in one cell, at line {listed(self._mended)}; --ragged stop overrules"
            )

    def _in_order(self, records: Iterable[Record]) -> Iterator[Record]:
        """A header that recurs in another order sets that of the rows below it."""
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

    def _odd(self, cell: str) -> bool:
        return cell[0] in "#%/@-=_:" or TOTAL.fullmatch(cell) is not None or cell[-6:].lower() == " total"

    def _sifted(self, pending: list[Record], most: int | None = None) -> Iterator[list[str]]:
        """Rows that lie within the table. They are taken off the list."""
        for record in pending[:most]:
            line, row = record
            if (noun := self._intruder(row)) is not None:
                if len(row) > 1 or any(row):  # a blank line needs no word
                    self._aside[noun].append(line)
                continue
            row = self._unshifted((line, [*row, ""])) if len(row) == self._width - 1 else row
            short = len(row) < self._width or (len(record[1]) < self._width and line not in self._mended[-1:])
            if any(row[self._width :]) or (short and self._width > 1 and self._job.options.ragged != "pad"):
                self._damaged.append(record)
            else:
                self._count += 1
                self._totals += (total := bool(row and TOTAL.fullmatch(row[0])))
                self._kept_totals += [line] * (total and self._width > 1)
                yield (row + [""] * self._width)[: self._width]
        del pending[:most]

    def _intruder(self, row: list[str]) -> str | None:
        if not any(row):
            return "empty row" if self._width > 1 else None
        if (row + [""] * self._width)[: self._width] in self._layout.headings:
            return "repeated header"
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

    def _cut_foot(self, pending: list[Record]) -> None:
        """The foot starts at a lone total, or at a sparse row that reads as a note or follows a gap."""
        gap = False
        for index, (_, row) in enumerate(pending):
            if not any(row):
                gap = True
                continue
            lead, rest = next(filter(None, row)), [other for _, other in pending[index:] if any(other)]
            total = TOTAL.fullmatch(lead) and not self._totals and (self._width > 1 or self._layout.typed[0])
            sparse = sum(map(bool, row)) <= 1 + (self._width > 3 or len(row) != self._width)
            foreign = len(row) == 1 or self._layout.typed[row.index(lead) % self._width] or _NOTE.match(lead)
            note = (
                sparse and is_word(lead) and (gap or foreign) and (self._width > 1 or self._layout.typed[0])
            )
            leads = [next(filter(None, other)).casefold() for other in rest]
            closed = all(self._closing(other) for other in rest)
            if self._count and closed and (note or (total and leads.count(lead.casefold()) == 1)):
                self._aside["closing row"] = [line for line, other in pending[index:] if any(other)]
                del pending[index:]
                return
            self._totals += bool(total)
            gap = False

    def _closing(self, row: list[str]) -> bool:
        return (
            len(row) != self._width
            or sum(map(bool, row)) <= 2
            or bool(TOTAL.fullmatch(next(filter(None, row))))
        )

    def _unshifted(self, record: Record) -> list[str]:
        """A row whose last cell is empty because a delimiter between two numbers became a space."""
        line, row = record
        if " " in "".join(row) and self._layout.header[-1] and self._job.options.ragged != "stop":
            for index, cell in enumerate(row[:-1]):
                if self._layout.typed[index] and (both := _TWO_NUMBERS.fullmatch(cell)):
                    self._mended.append(line)
                    return [*row[:index], both["first"], both["second"], *row[index + 1 : -1]]
        return row


def _without_last(records: Iterable[Record], count: int) -> Iterator[Record]:
    """Blank lines at the very end do not count."""
    if not count:
        yield from records
        return
    held: deque[Record] = deque()
    for record in filter(lambda record: any(record[1]), records):
        held.append(record)
        if len(held) > count:
            yield held.popleft()
