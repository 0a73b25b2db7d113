"""Reading IPAC tables, the text of fixed widths that IRSA and the Exoplanet Archive write."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from scatterworld.engine.data.readers.astronomy.columns import ColumnHeading, convert_pieces
from scatterworld.engine.data.readers.astronomy.objects import masked_values
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat
from scatterworld.engine.data.readers.library_errors import damaged, naming_damage
from scatterworld.engine.extras import require_extra

_KEYWORD = re.compile(rb"\\(?: |\w+ *=|\r?$)")
_TYPES = re.compile(
    rb"(?i)\|(?:[ -]*(?:i|int|integer|l|long|d|doub|double|f|float|r|real|c|char|date)[ -]*\|)+"
)
_CELLS_AT_ONCE = 1_000_000


def _recognises(head: bytes, _: Path) -> bool:
    """IPAC has up to four rows between bars, under keywords or with a row of types, and then rows without."""
    if not head.lstrip().startswith((b"\\", b"|")):
        return False
    lines = [line.rstrip() for line in head.splitlines() if line.strip()]
    rest = [line for line in lines if not line.startswith(b"\\")]
    keywords = _KEYWORD.match(lines[0]) is not None
    if not rest:  # its keywords fill the head, or it was cut short among them
        return keywords
    bars = next((place for place, line in enumerate(rest) if not line.startswith(b"|")), len(rest))
    typed = bars > 1 and _TYPES.fullmatch(rest[1]) is not None
    sure = typed and (bars < len(rest) or re.search(rb"(?i)double|char|long", rest[1]) is not None)
    return 1 <= bars <= 4 and (keywords or sure)


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    require_extra("astronomy", f"{job.name} is an IPAC table, which")
    job.options.refuse_text_options()
    with naming_damage(job, "IPAC"), path.open(encoding="utf-8", errors="replace") as text:
        header, rows, last = [], 0, ""
        for last in text:
            if last.startswith("|") and not rows:
                header.append(last.rstrip())
            elif _is_row(last):
                rows += 1
                if header and len(last.rstrip()) > 1.5 * len(header[0]):  # as when two have run together
                    raise damaged(job, "IPAC", f"row {rows:,} is much wider than its header")
        if not header or any(line.count("|") != header[0].count("|") for line in header):
            raise damaged(job, "IPAC", "its header is not whole")
        if rows and not last.endswith("\n") and len(last) < len(header[0]) - 1:
            raise damaged(job, "IPAC", "it ends in the middle of a row")
        text.seek(0)
        tables = _tables(header, filter(_is_row, text), rows)
        first = next(tables)
        units = header[2].split("|")[1:-1] if len(header) > 2 else [""] * len(first.columns)
        headings = [ColumnHeading(*each) for each in zip(first.colnames, units, strict=True)]
        pieces = ([masked_values(each) for each in table.itercols()] for table in chain([first], tables))
        return convert_pieces(headings, pieces, rows, job)


def _is_row(line: str) -> bool:
    return bool(line.strip()) and not line.startswith(("\\", "|"))


def _tables(header: list[str], lines: Iterator[str], rows: int) -> Iterator[Any]:
    """The rows as astropy's tables. Without a row of types, all must be seen at once to find the types."""
    from astropy.io import ascii as ascii_tables

    step = max(_CELLS_AT_ONCE // header[0].count("|") if len(header) > 1 else rows, 1)
    nulls = [("", "0"), ("null", "0")]
    for _ in range(0, max(rows, 1), step):
        some = [line.rstrip("\n") for line in islice(lines, step)]
        yield ascii_tables.read(header + some, format="ipac", guess=False, fill_values=list(nulls))


IPAC = TypedFormat("IPAC", _recognises, _read, is_text=True)
