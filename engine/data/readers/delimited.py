"""Reading delimited text. A large file that looks clean goes straight to DuckDB, and any other is tidied.

DuckDB's own sniffer is not used, because on a ragged file it settles quietly for a single column.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from scatterworld.engine.data.limits import LONGEST_LINE
from scatterworld.engine.data.readers import splitting
from scatterworld.engine.data.readers.job import Job, Sheet
from scatterworld.engine.data.readers.layout import Layout, find_layout
from scatterworld.engine.data.readers.tidy import HEAD_ROWS, TOTAL, tidy
from scatterworld.engine.errors import ScatterworldError, listed

DIRECT_BYTES = 1 << 20
_HEAD_BYTES, _PROBES, _PROBE_BYTES, _PREAMBLE_BYTES = 1 << 19, 8, 1 << 13, 1 << 18


@dataclass(frozen=True)
class Delimited:
    """A file of UTF-8, with the table somewhere below its first `skip` lines."""

    name: str
    path: Path
    delimiter: str
    quote: str
    skip: int
    layout: Layout
    direct: Sheet | None
    """The file as it is, if nothing that was seen of it needs tidying."""

    @classmethod
    def of(cls, path: Path, job: Job) -> "Delimited":
        skip, delimiter = job.options.skip or 0, job.options.delimiter
        head, size = list[str](), 0
        if job.options.skip is None and (skip := _long_preamble(path)):
            job.tell(f"passed over the first {skip:,} lines, which are unlike the table; --skip overrules")
        for line in islice(_lines(path, job.name), skip, skip + HEAD_ROWS):
            head.append(line)
            if (size := size + len(line)) > _HEAD_BYTES and len(head) > 12:
                break
        if not "".join(head).strip():
            raise ScatterworldError(f"{job.name} is empty; a table needs at least a header or a row")
        if re.match(r"\s*<[?!a-zA-Z]+\b[^,;\t]*>", "".join(head[:3])):
            raise ScatterworldError(f"{job.name} looks like HTML or XML; save the table as CSV or Parquet")
        if declared := re.fullmatch(r'"?sep=(.)"?\n', head[0]):
            delimiter, head, skip = delimiter or declared[1], head[1:], skip + 1
        if delimiter is None:
            delimiter = splitting.find_delimiter(head)
            if (
                delimiter != ","
                and delimiter in "".join(head)
                and not (delimiter == "\t" and ".tsv" in job.name)
            ):
                job.tell(f"its cells are split at {splitting.NAMES[delimiter]}; --delimiter overrules")
        quote: str = job.options.quote or '"'
        opened = rf"(^|{re.escape(delimiter)})'[^']*{re.escape(delimiter)}[^']*'({re.escape(delimiter)}|$)"
        if (
            not job.options.quote
            and '"' not in "".join(head)
            and re.search(opened, "".join(head), re.MULTILINE)
        ):
            job.tell(f"its cells are enclosed in {(quote := chr(39))}; --quote overrules")
        records = splitting.first_records(head, delimiter, quote)
        if not records:
            list(splitting.records(head, delimiter, job.name, skip + 1, quote))  # which names the fault
        layout, direct = find_layout(records, job), None
        first = records[layout.start][0] - 1 if layout.start < len(records) else -1
        plain = not skip and first == layout.start == len(layout.headings) < 2 and job.options.footer is None
        padded = (
            quote != '"' or " " in delimiter or f'{delimiter} "' in "".join(head) or not delimiter.isascii()
        )
        if plain and not padded and len(layout.header) > 1 and path.stat().st_size > DIRECT_BYTES:
            rows = [row for _, row in records[first:]] + _probed(path, delimiter)
            closing = any(TOTAL.fullmatch(next(filter(None, row), "")) for row in rows[-20:])
            if not closing:
                rows = [row for row in rows if len(row) == len(layout.header)]
                direct = Sheet(path, layout.header, rows, delimiter, first, last=rows[-1], split_at=delimiter)
        return cls(job.name, path, delimiter, quote, skip, layout, direct)

    def tidied(self, job: Job) -> Sheet:
        lines = islice(_lines(self.path, self.name), self.skip, None)
        joined: list[int] = []
        sheet = tidy(
            splitting.records(lines, self.delimiter, self.name, self.skip + 1, self.quote, joined),
            job,
            self.layout,
        )
        if joined and not job.options.quote:
            job.tell(
                f"quotes make one row of what look like several, at line {listed(joined)}; --quote none"
                " keeps them apart"
            )
        return replace(sheet, split_at=self.delimiter)


def _lines(path: Path, name: str) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise ScatterworldError(
                    f"{name}, line {number} is over {LONGEST_LINE:,} characters long; is it a table?"
                )
            if line != "\x1a":  # with which DOS ended a file
                yield line.removeprefix("\ufeff")  # which recurs where files were joined


def _long_preamble(path: Path) -> int:
    """Lines to pass over so that the table starts among the first that are judged."""
    with path.open(encoding="utf-8-sig") as text:
        lines = text.read(_PREAMBLE_BYTES).split("\n")[:-1]
    for delimiter in "\t;,|" if len(lines) > HEAD_ROWS else ():
        if len(counts := {line.count(delimiter) for line in lines[-20:]}) == 1 and (count := counts.pop()):
            start = next(
                (
                    i
                    for i, line in enumerate(lines)
                    if line.count(delimiter) == count and not line.startswith(splitting.COMMENTS)
                ),
                0,
            )
            return start - 2 if start > HEAD_ROWS // 3 else 0
    return 0


def _probed(path: Path, delimiter: str) -> list[list[str]]:
    """Rows from all through a file, and its last."""
    blocks, size = [], path.stat().st_size
    with path.open("rb") as file:
        for probe in range(1, _PROBES + 1):
            file.seek(max(size * probe // _PROBES - _PROBE_BYTES, 0))
            lines = file.read(_PROBE_BYTES).decode(errors="replace").splitlines(keepends=True)
            blocks.append(splitting.first_records(lines[1 : None if probe == _PROBES else -1], delimiter))
    return [row for _, row in chain(*blocks)]
