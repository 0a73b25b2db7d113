"""Reading delimited text. A large file that looks clean goes straight to DuckDB, and any other is tidied.

DuckDB's own sniffer is not used, because on a ragged file it settles quietly for a single column.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from scatterworld.engine.data.limits import LONGEST_LINE
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, Record
from scatterworld.engine.data.readers.layout import TableLayout, find_layout
from scatterworld.engine.data.readers.records import (
    COMMENTS,
    DELIMITER_NAMES,
    find_delimiter,
    first_records,
    split_records,
)
from scatterworld.engine.data.readers.tidy import HEAD_ROWS, TOTAL, tidy
from scatterworld.engine.errors import ScatterworldError, listed

DIRECT_BYTES = 1 << 20
"""A file larger than this may skip tidying, which is slow because it runs in Python."""
_HEAD_BYTES = 1 << 19
"""About the most text from which the delimiter and the layout are guessed."""
_PROBES, _PROBE_BYTES = 8, 1 << 13
"""How many blocks are sampled from all through a large file, and their size."""
_PREAMBLE_BYTES = 1 << 18
"""How far into a file the start of the table is looked for."""


@dataclass(frozen=True)
class DelimitedFile:
    """A file of delimited UTF-8, with what was guessed of its form from its first lines.

    skip: how many lines are passed over unread. `layout` describes the records after them.
    direct: the file itself as clean CSV, if it is large and nothing that was seen of it needs tidying.
    """

    name: str
    path: Path
    delimiter: str
    quote: str
    skip: int
    layout: TableLayout
    direct: CleanCsv | None

    @classmethod
    def of(cls, path: Path, job: ConversionJob) -> "DelimitedFile":
        skip = job.options.skip or 0
        if job.options.skip is None and (skip := _long_preamble(path)):
            job.tell(f"passed over the first {skip:,} lines, which are unlike the table; --skip overrules")
        head = _head(path, skip, job)
        delimiter = job.options.delimiter
        # Excel's way of naming the delimiter is a first line such as sep=;
        if declared := re.fullmatch(r'"?sep=([^\r\n])"?[\r\n]+', head[0]):
            delimiter = delimiter or declared[1]
            head = head[1:]
            skip += 1
        delimiter = delimiter or _guess_delimiter(head, job)
        quote = job.options.quote or _guess_quote(head, delimiter, job)
        records = first_records(head, delimiter, quote)
        if not records:
            list(split_records(head, delimiter, job.name, skip + 1, quote))  # which names the fault
        layout = find_layout(records, job)
        # DuckDB is told of no other quote, and neither strips padding nor splits at runs of spaces.
        padded = " " in delimiter or f'{delimiter} "' in "".join(head)
        plain = quote == '"' and delimiter.isascii() and not padded
        direct = None
        if plain and not skip and job.options.footer is None:
            direct = _as_clean_csv(path, delimiter, records, layout)
        return cls(job.name, path, delimiter, quote, skip, layout, direct)

    def tidied(self, job: ConversionJob) -> CleanCsv:
        """Read the whole file in Python, and write the table's own rows as clean CSV."""
        lines = islice(_lines(self.path, self.name), self.skip, None)
        joined: list[int] = []
        records = split_records(lines, self.delimiter, self.name, self.skip + 1, self.quote, joined)
        csv_file = tidy(records, job, self.layout)
        if joined and not job.options.quote:
            job.tell(
                f"quotes make one row of what look like several, at line {listed(joined)}; --quote none"
                " keeps them apart"
            )
        return replace(csv_file, source_delimiter=self.delimiter)


def _head(path: Path, skip: int, job: ConversionJob) -> list[str]:
    """The first lines after `skip`, from which the file's form is guessed. What is no table is refused."""
    head: list[str] = []
    size = 0
    for line in islice(_lines(path, job.name), skip, skip + HEAD_ROWS):
        head.append(line)
        if (size := size + len(line)) > _HEAD_BYTES and len(head) > 12:
            break
    if not "".join(head).strip():
        raise ScatterworldError(f"{job.name} is empty; a table needs at least a header or a row")
    if re.match(r"\s*<[?!a-zA-Z]+\b[^,;\t]*>", "".join(head[:3])):
        raise ScatterworldError(f"{job.name} looks like HTML or XML; save the table as CSV or Parquet")
    return head


def _guess_delimiter(head: list[str], job: ConversionJob) -> str:
    """The likeliest delimiter. The user is told, unless it is what anyone would expect."""
    delimiter = find_delimiter(head)
    expected = delimiter == "," or (delimiter == "\t" and ".tsv" in job.name)
    if not expected and delimiter in "".join(head):
        job.tell(f"its cells are split at {DELIMITER_NAMES[delimiter]}; --delimiter overrules")
    return delimiter


def _guess_quote(head: list[str], delimiter: str, job: ConversionJob) -> str:
    """A single quote if there are no double ones and a pair encloses a delimiter, and else a double quote."""
    text = "\n".join(line.rstrip("\r\n") for line in head)
    gap = re.escape(delimiter)
    if '"' not in text and re.search(rf"(^|{gap})'[^']*{gap}[^']*'({gap}|$)", text, re.MULTILINE):
        job.tell("its cells are enclosed in '; --quote overrules")
        return "'"
    return '"'


def _as_clean_csv(path: Path, delimiter: str, records: list[Record], layout: TableLayout) -> CleanCsv | None:
    """A large file as it is, if at most one line of header stands above its data and no total ends it."""
    lines_above = records[layout.start][0] - 1 if layout.start < len(records) else -1
    only_header_above = lines_above == layout.start == len(layout.headings) < 2
    if not only_header_above or len(layout.header) < 2 or path.stat().st_size <= DIRECT_BYTES:
        return None
    rows = [row for _, row in records[lines_above:]] + _probed(path, delimiter)
    if any(TOTAL.fullmatch(next(filter(None, row), "")) for row in rows[-20:]):
        return None
    rows = [row for row in rows if len(row) == len(layout.header)]
    return CleanCsv(
        path, layout.header, rows, delimiter, lines_above, last=rows[-1], source_delimiter=delimiter
    )


def _lines(path: Path, name: str) -> Iterator[str]:
    """A file's lines, with their ends as they are written, since one inside quotes belongs to its cell."""
    with path.open(encoding="utf-8-sig", newline="") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise ScatterworldError(
                    f"{name}, line {number} is over {LONGEST_LINE:,} characters long; is it a table?"
                )
            if line != "\x1a":  # with which DOS ended a file
                yield line.removeprefix("\ufeff")  # which recurs where files were joined


def _long_preamble(path: Path) -> int:
    """How many lines to skip, if so many stand above the table that the head would hardly reach it.

    The table is known by lines that all have the same number of some delimiter. The last two lines above
    those are left for `find_layout` to judge.
    """
    with path.open(encoding="utf-8-sig") as text:
        lines = text.read(_PREAMBLE_BYTES).split("\n")[:-1]
    if len(lines) <= HEAD_ROWS:
        return 0
    for delimiter in "\t;,|":
        if len(counts := {line.count(delimiter) for line in lines[-20:]}) == 1 and (count := counts.pop()):
            for start, line in enumerate(lines):
                if line.count(delimiter) == count and not line.startswith(COMMENTS):
                    return start - 2 if start > HEAD_ROWS // 3 else 0
            return 0
    return 0


def _probed(path: Path, delimiter: str) -> list[list[str]]:
    """Sample rows from blocks all through a file, ending with its last row."""
    blocks, size = [], path.stat().st_size
    with path.open("rb") as file:
        for probe in range(1, _PROBES + 1):
            file.seek(max(size * probe // _PROBES - _PROBE_BYTES, 0))
            lines = file.read(_PROBE_BYTES).decode(errors="replace").splitlines(keepends=True)
            # A block starts within a line, and all but the last end within one.
            blocks.append(first_records(lines[1 : None if probe == _PROBES else -1], delimiter))
    return [row for _, row in chain(*blocks)]
