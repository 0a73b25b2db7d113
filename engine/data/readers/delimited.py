"""Reading delimited text. A large file that looks clean goes straight to DuckDB, and any other is tidied.

DuckDB's own sniffer is not used, because on a ragged file it settles quietly for a single column.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, compress, islice
from pathlib import Path

from scatterworld.engine.data.limits import LONGEST_LINE
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, Record
from scatterworld.engine.data.readers.layout import TableLayout, find_layout
from scatterworld.engine.data.readers.preamble import lines_of_prose, lines_of_settings
from scatterworld.engine.data.readers.quoting import escapes_throughout, quotes_are_text
from scatterworld.engine.data.readers.records import (
    DELIMITER_NAMES,
    SPACES,
    find_delimiter,
    first_records,
    split_records,
)
from scatterworld.engine.data.readers.stacked import TableFinder
from scatterworld.engine.data.readers.tidy import HEAD_ROWS, tidy
from scatterworld.engine.data.readers.totals import TOTAL
from scatterworld.engine.data.spellings import is_word
from scatterworld.engine.errors import ScatterworldError, counted, listed

DIRECT_BYTES = 1 << 20
"""A file larger than this may skip tidying, which is slow because it runs in Python."""
_HEAD_BYTES = 1 << 19
"""About the most text from which the delimiter and the layout are guessed."""
_PROBES, _PROBE_BYTES = 8, 1 << 13
"""How many blocks are sampled from all through a large file, and their size."""
_MARKUP = re.compile(r"(?i)\s*<(\?xml|\?php|!doctype|!--|(html|head|body|table|svg)[\s>])")
_ELEMENT = re.compile(r"""</[\w:.-]+>|/>|<[\w:.-]+\s+[\w:.-]+\s*=\s*["']""")
"""What markup has and a list of tokens seldom does: an end tag, or an attribute."""
_QUOTES_AS_TEXT = "its quotes enclose no cells, so they are read as text; --quote overrules"
_TOKENS = "s", "unk", "pad", "eos", "bos", "sos", "eps", "mask", "cls", "sep", "blank"
"""What stands in angle brackets at the start of a vocabulary or a corpus."""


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
        if job.options.skip is None and (skip := _preamble(path, job)):
            job.tell(f"passed over {counted(skip, 'line')} above the table; --skip overrules")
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
        layout = find_layout(records, job, SPACES in delimiter)
        # DuckDB is told of no other quote, and neither strips padding nor splits at runs of spaces.
        padded = " " in delimiter or f'{delimiter} "' in "".join(head)
        plain = quote == '"' and delimiter.isascii() and not padded
        direct = None
        if plain and not skip and job.options.footer is None:
            direct = _as_clean_csv(path, delimiter, records, layout)
        if direct is not None:
            for notice in layout.notices:
                job.tell(notice)
            layout = replace(layout, notices=[])
        return cls(job.name, path, delimiter, quote, skip, layout, direct)

    def tidied(self, job: ConversionJob) -> CleanCsv:
        """Read the whole file in Python, and write the table's own rows as clean CSV."""
        quote, escaped = self.quote, False
        if quote == '"' and not job.options.guesses_less and _holds(self.path, b'"'):
            escaped = escapes_throughout(self._lines())
            guessed = job.options.quote is None and self.delimiter == "\t"
            if guessed and quotes_are_text(self._lines(), len(self.layout.header)):
                job.tell(_QUOTES_AS_TEXT)
                quote = "none"
        joined: list[int] = []

        def read() -> Iterator[Record]:
            joined.clear()
            first = self.skip + 1
            return split_records(self._lines(), self.delimiter, self.name, first, quote, joined, escaped)

        layout = self.layout if quote == self.quote and not escaped else None
        csv_file = tidy(read, job, layout, SPACES in self.delimiter)
        if joined and not job.options.quote:
            job.tell(
                f"quotes make one row of what look like several, at line {listed(joined)}; --quote none"
                " keeps them apart"
            )
        return replace(csv_file, source_delimiter=self.delimiter)

    def _lines(self) -> Iterator[str]:
        return islice(_lines(self.path, self.name), self.skip, None)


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
    if _is_markup(head):
        raise ScatterworldError(f"{job.name} looks like HTML or XML; save the table as CSV or Parquet")
    return head


def _is_markup(head: list[str]) -> bool:
    """Whether lines are HTML or XML, and not a table whose first cell is a token such as <unk>."""
    text = "".join(head)
    if not (tag := re.match(r"\s*<([?!]?[\w:.-]+)", text)):
        return bool(_MARKUP.match(text))
    lines = text.strip().splitlines()
    tagged = sum(line.rstrip().endswith(">") for line in lines) >= len(lines) / 3 or len(lines) < 3
    closed = lines[-1].rstrip().endswith(f"</{tag[1]}>") or bool(_ELEMENT.match(text.lstrip()))
    plain = tag[1].lower() in _TOKENS or not (_ELEMENT.search(text) and (tagged or closed))
    return bool(_MARKUP.match(text)) or not plain


def _guess_delimiter(head: list[str], job: ConversionJob) -> str:
    """The likeliest delimiter. The user is told, unless it is what anyone would expect."""
    delimiter = find_delimiter(head, job.options.guesses_less)
    expected = delimiter == "," or (delimiter == "\t" and ".tsv" in job.name)
    if not expected and delimiter in "".join(head):
        job.tell(f"its cells are split at {DELIMITER_NAMES[delimiter]}; --delimiter overrules")
    return delimiter


def _guess_quote(head: list[str], delimiter: str, job: ConversionJob) -> str:
    """A single quote if there are no double ones and a pair encloses a delimiter, and else a double quote.

    It is "none" for a list of words that starts with a quote.
    """
    if (
        delimiter == "\t"
        and not first_records(head, delimiter)
        and quotes_are_text(head, head[0].count("\t") + 1)
    ):
        job.tell(_QUOTES_AS_TEXT)
        return "none"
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
    if _may_hold_other_tables(rows, records[:lines_above], layout):
        return None
    rows = [row for row in rows if len(row) == len(layout.header)]
    if not rows:
        return None
    return CleanCsv(
        path, layout.header, rows, delimiter, lines_above, last=rows[-1], source_delimiter=delimiter
    )


def _may_hold_other_tables(rows: list[list[str]], header: list[Record], layout: TableLayout) -> bool:
    """Whether rows from all through a file have another header among them, or end without their numbers."""
    finder = TableFinder()
    deque(finder.watch(chain(header, enumerate(rows, 2))), maxlen=0)
    last = [cell for row in rows[-5:] for cell in islice(compress(row, layout.typed), 20)]
    return len(finder.tables) > 1 or (bool(last) and all(map(is_word, last)))


def _holds(path: Path, character: bytes) -> bool:
    with path.open("rb") as file:
        return any(character in block for block in iter(lambda: file.read(1 << 20), b""))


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


def _preamble(path: Path, job: ConversionJob) -> int:
    """How many lines above the table to pass over unread, lest they mislead the guesses at its form."""
    if job.options.guesses_less:
        return lines_of_settings(path, doubting=False)
    top = list(islice(_lines(path, job.name), 12))
    if not top or top[0].lstrip('"').startswith("sep=") or _is_markup(top):
        return 0
    return max(lines_of_prose(_lines(path, job.name)), lines_of_settings(path))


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
