"""Reading delimited text. A large file that looks clean goes straight to DuckDB, and any other is tidied.

DuckDB's own sniffer is not used, because on a ragged file it settles quietly for a single column.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from scatterworld.engine.data.limits import LONGEST_LINE
from scatterworld.engine.data.readers import splitting
from scatterworld.engine.data.readers.job import Job, Sheet
from scatterworld.engine.data.readers.layout import Layout, find_layout
from scatterworld.engine.data.readers.tidy import HEAD_ROWS, TOTAL, tidy
from scatterworld.engine.errors import ScatterworldError

DIRECT_BYTES = 1 << 20
_HEAD_BYTES, _PROBES, _PROBE_BYTES = 1 << 19, 8, 1 << 13


@dataclass(frozen=True)
class Delimited:
    """A file of UTF-8, with the table somewhere below its first `skip` lines."""

    name: str
    path: Path
    delimiter: str
    skip: int
    layout: Layout
    direct: Sheet | None
    """The file as it is, if nothing that was seen of it needs tidying."""

    @classmethod
    def of(cls, path: Path, job: Job) -> "Delimited":
        skip, delimiter = job.options.skip or 0, job.options.delimiter
        head, size = list[str](), 0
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
        records = splitting.first_records(head, delimiter)
        if not records:
            list(splitting.records(head, delimiter, job.name, skip + 1))  # which names the fault
        layout, direct = find_layout(records, job), None
        first = records[layout.start][0] - 1 if layout.start < len(records) else -1
        plain = not skip and first == layout.start == len(layout.headings) < 2 and job.options.footer is None
        padded = " " in delimiter or f'{delimiter} "' in "".join(head) or not delimiter.isascii()
        if plain and not padded and len(layout.header) > 1 and path.stat().st_size > DIRECT_BYTES:
            rows = [row for _, row in records[first:]] + _probed(path, delimiter)
            closing = any(TOTAL.fullmatch(next(filter(None, row), "")) for row in rows[-20:])
            if not closing:
                rows = [row for row in rows if len(row) == len(layout.header)]
                direct = Sheet(path, layout.header, rows, delimiter, first)
        return cls(job.name, path, delimiter, skip, layout, direct)

    def tidied(self, job: Job) -> Sheet:
        lines = islice(_lines(self.path, self.name), self.skip, None)
        return tidy(splitting.records(lines, self.delimiter, self.name, self.skip + 1), job, self.layout)


def _lines(path: Path, name: str) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise ScatterworldError(
                    f"{name}, line {number} is over {LONGEST_LINE:,} characters long; is it a table?"
                )
            if line != "\x1a":  # with which DOS ended a file
                yield line


def _probed(path: Path, delimiter: str) -> list[list[str]]:
    """Rows from all through a file, and its last."""
    blocks, size = [], path.stat().st_size
    with path.open("rb") as file:
        for probe in range(1, _PROBES + 1):
            file.seek(max(size * probe // _PROBES - _PROBE_BYTES, 0))
            lines = file.read(_PROBE_BYTES).decode(errors="replace").splitlines(keepends=True)
            blocks.append(splitting.first_records(lines[1 : None if probe == _PROBES else -1], delimiter))
    return [row for _, row in chain(*blocks)]
