"""Recognising files by their content, and converting one or several to a Parquet file."""

import csv
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scatterworld.engine.data.readers import stores
from scatterworld.engine.data.readers.arff import read_arff
from scatterworld.engine.data.readers.delimited import Delimited
from scatterworld.engine.data.readers.job import Job, Sheet, Stored, distinct_names
from scatterworld.engine.data.readers.jsonlines import REMARK, read_json
from scatterworld.engine.data.readers.sheets import UntidyError, store_sheets
from scatterworld.engine.data.readers.tidy import write_sheet
from scatterworld.engine.data.readers.weblog import is_log, read_log
from scatterworld.engine.data.readers.workbook import read_workbook
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError, listed

_MARKS = {
    b"PAR1": "parquet",
    b"\x93NUMPY": "numpy",
    b"SQLite format 3\0": "sqlite",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_ARFF = re.compile(r"(?i)(\s*%[^\n]*\n)*+\s*@(relation|attribute)\b")
_JSON = re.compile(rf'(?:{REMARK})*+\s*(\{{\s*["}}]|\[\s*[\[{{\]]|\[.*,.*\]\s*\n\[)')


def format_of(path: Path) -> str:
    """One of parquet, numpy, sqlite, duckdb, workbook and text."""
    if path.suffix.lower() == ".toml":
        raise ScatterworldError(f"{path} is not a table; open a world file with 'open', and a rig with --rig")
    with path.open("rb") as file:
        head = file.read(16)
    if head[8:12] == b"DUCK" and b"\0" in head:
        return "duckdb"
    if head.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                return "workbook"
            if all(name.endswith(".npy") for name in names):
                return "numpy"
    found = next((name for mark, name in _MARKS.items() if head.startswith(mark)), "text")
    if found == "parquet" and head[4:5] in b",;\t|\r\n " + bytes(range(48, 123)):  # a column called PAR1
        found = "parquet" if path.suffix.lower() == ".parquet" else "text"
    if found != "parquet" and path.suffix.lower() == ".parquet":
        raise ScatterworldError(f"{path} does not start as Parquet does; it is damaged or misnamed")
    return found


def convert(files: Sequence[Path], job: Job) -> Stored:
    """Parts are typed together, so that all of them have a say in each column's kind."""
    whole, parts = job.name, list[Sheet | Delimited]()
    for path in files:
        job.name, kind = path.name if len(files) > 1 else whole, format_of(path)
        if len(files) > 1 and not path.stat().st_size and (parts or path != files[-1]):
            job.tell("it is empty, and is passed over")
            continue
        if kind in ("numpy", "duckdb", "parquet") and len(files) > 1:
            raise ScatterworldError(
                f"{path} cannot be one of these parts; they must be all Parquet, or all text and sheets"
            )
        if kind in ("numpy", "duckdb"):
            job.options.refuse_unless("sheet")
            return stores.read_numpy(path, job) if kind == "numpy" else stores.read_duckdb(path, job)
        parts.append(
            read_workbook(path, job)
            if kind == "workbook"
            else stores.read_sqlite(path, job)
            if kind == "sqlite"
            else _text(path, job)
        )
    direct = [part.direct for part in parts if isinstance(part, Delimited) and part.direct]
    if (
        len(direct) == len(parts)
        and len({(tuple(each.names), each.delimiter, each.skip) for each in direct}) == 1
    ):
        job.name = whole
        with suppress(UntidyError):
            return store_sheets(direct, job, tidied=False)
    sheets = []
    for part in parts:
        job.name = part.name if isinstance(part, Delimited) else job.name
        sheets.append(part.tidied(job) if isinstance(part, Delimited) else part)
    job.name = whole
    return store_sheets(_aligned(sheets, job), job, tidied=True)


def _text(path: Path, job: Job) -> Sheet | Delimited:
    if job.options.sheet is not None and not zipfile.is_zipfile(path):
        raise ScatterworldError(f"--sheet concerns workbooks, databases and archives, and {job.name} is text")
    path = as_utf8(path, job.name, job.scratch(".txt"), job.options.encoding, job.options.sheet, job.tell)
    with path.open(encoding="utf-8-sig") as text:
        head = text.read(1 << 17)
    if job.options.delimiter is None and is_log(head):
        return read_log(path, job)
    if job.options.delimiter is None and _ARFF.match(head):
        return read_arff(path, job)
    return (
        read_json(path, job)
        if job.options.delimiter is None and _JSON.match(head)
        else Delimited.of(path, job)
    )


def _aligned(sheets: list[Sheet], job: Job) -> list[Sheet]:
    """With the same columns, matched by name."""
    if any(first := sheets[0].names):  # parts that were cut from one file have its header only in the first
        sheets = [replace(s, names=first) if s.names == [""] * len(first) else s for s in sheets]
    if all(sheet.names == sheets[0].names for sheet in sheets):
        return sheets
    names, spelt = [distinct_names(sheet.names, job) for sheet in sheets], dict[str, str]()
    for name in (name for own in names for name in own):
        spelt.setdefault(name.casefold(), name)
    places = [{name.casefold(): place for place, name in enumerate(own)} for own in names]
    if lacking := [name for key, name in spelt.items() if not all(key in own for own in places)]:
        if len(lacking) == len(spelt):
            raise ScatterworldError(f"the parts of {job.name} have no column in common; narrow the pattern")
        job.tell(f"some parts lack {listed(lacking)}, which are missing in their rows")
    aligned = []
    for sheet, own in zip(sheets, places, strict=True):
        with sheet.path.open(encoding="utf-8", newline="") as text:
            rows = ([row[own[key]] if key in own else "" for key in spelt] for row in csv.reader(text))
            aligned.append(replace(write_sheet(rows, list(spelt.values()), job), orders=sheet.orders))
    return aligned
