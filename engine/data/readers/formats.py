"""Recognising files by their content, and converting one or several to a Parquet file."""

import csv
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scatterworld.engine.data.large.parts import survey
from scatterworld.engine.data.readers import arrow_files, astronomy, cytometry, hdf5, point_clouds
from scatterworld.engine.data.readers.arff import read_arff
from scatterworld.engine.data.readers.databases import read_duckdb, read_sqlite
from scatterworld.engine.data.readers.delimited import DelimitedFile
from scatterworld.engine.data.readers.job import (
    HEAD_BYTES,
    CleanCsv,
    ConversionJob,
    ConvertedTable,
    TypedFormat,
    distinct_names,
)
from scatterworld.engine.data.readers.jsonlines import REMARK, read_json
from scatterworld.engine.data.readers.numpy_files import read_numpy
from scatterworld.engine.data.readers.packed import is_packed, unpacked
from scatterworld.engine.data.readers.parquet import UntidyError, csv_to_parquet
from scatterworld.engine.data.readers.point_clouds.xyz import past_count_line, with_point_metadata
from scatterworld.engine.data.readers.several import count_rows, stacked, unrelated, with_file_column
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.data.readers.unsupported import refuse_unsupported
from scatterworld.engine.data.readers.weblog import is_log, read_log
from scatterworld.engine.data.readers.workbook import read_workbook
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError, listed

TYPED_FORMATS: dict[str, TypedFormat] = {
    each.name: each
    for module in (arrow_files, astronomy, cytometry, hdf5, point_clouds)
    for each in module.FORMATS
}
_MOST_PACKINGS = 2
_MAGIC_BYTES = {
    b"PAR1": "parquet",
    b"\x93NUMPY": "numpy",
    b"SQLite format 3\0": "sqlite",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_ARFF = re.compile(r"(?i)(\s*%[^\n]*\n)*+\s*@(relation|attribute)\b")
_JSON = re.compile(rf'(?:{REMARK})*+\s*(\{{\s*["}}]|\[\s*[\[{{\]]|\[.*,.*\]\s*\n\[)')


def format_of(path: Path, name: str | None = None) -> str:
    """A file's format, by its start: a typed format, parquet, numpy, sqlite, duckdb, workbook or text."""
    if path.suffix.lower() == ".toml":
        raise ScatterworldError(
            f"{name or path} is not a table; open a world file with 'open', and a rig with --rig"
        )
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if typed := next((known for known, each in TYPED_FORMATS.items() if each.recognises(head, path)), None):
        return typed
    if head[8:12] == b"DUCK" and b"\0" in head[:16]:
        return "duckdb"
    if head.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                return "workbook"
            if all(name.endswith(".npy") for name in names):
                return "numpy"
    found = next((known for mark, known in _MAGIC_BYTES.items() if head.startswith(mark)), "text")
    if found == "parquet" and head[4:5] in b",;\t|\r\n " + bytes(range(48, 123)):  # a column called PAR1
        found = "parquet" if path.suffix.lower() == ".parquet" else "text"
    return found


def convert(files: Sequence[Path], job: ConversionJob) -> ConvertedTable:
    """Convert files to one Parquet file, which for one of Parquet is that file itself.

    Several get a column of their names.
    """
    return convert_noting_types(files, job)[0]


def convert_noting_types(files: Sequence[Path], job: ConversionJob) -> tuple[ConvertedTable, bool]:
    """The result of `convert`, and whether a file had types of its own, so that `missing` is yet to apply."""
    table_name, options = job.name, job.options
    parts: dict[Path, ConvertedTable | CleanCsv | DelimitedFile] = {}
    for path in files:
        job.name, job.options = path.name if len(files) > 1 else table_name, options
        if len(files) > 1 and not path.stat().st_size and (parts or path != files[-1]):
            job.tell("it is empty, and is passed over")
        else:
            parts[path] = _read(path, job)
    job.name, job.options = table_name, options
    texts = {path: part for path, part in parts.items() if not isinstance(part, ConvertedTable)}
    if len(texts) == len(parts):
        table, read = _typed_together(texts, job)
        table = with_point_metadata(table, files[0], job)
        return (with_file_column(table, read, job) if len(read) > 1 else table), False
    tables = {
        path: part if isinstance(part, ConvertedTable) else _typed_together({path: part}, job)[0]
        for path, part in parts.items()
    }
    return (stacked(tables, job) if len(tables) > 1 else next(iter(tables.values()))), True


def _read(path: Path, job: ConversionJob) -> ConvertedTable | CleanCsv | DelimitedFile:
    """Read one file, packed or not, as far as that can be done without any others."""
    kind = format_of(path)
    for _ in range(_MOST_PACKINGS):
        if kind == "text" and is_packed(path):
            kind = format_of(path := unpacked(path, job), job.name)
    if kind in TYPED_FORMATS and not TYPED_FORMATS[kind].gives_way(path, job.options):
        return TYPED_FORMATS[kind].read(path, job)
    if kind == "parquet":
        job.options.refuse_text_options()
        file = survey(path, False, job.name)
        return ConvertedTable(path, orders=file.orders, metadata=file.metadata)
    if kind in ("numpy", "duckdb"):
        job.options.refuse_text_options("sheet")
        return read_numpy(path, job) if kind == "numpy" else read_duckdb(path, job)
    if kind == "workbook":
        return read_workbook(path, job)
    return read_sqlite(path, job) if kind == "sqlite" else _read_text(path, job)


def _typed_together(
    parts: Mapping[Path, CleanCsv | DelimitedFile], job: ConversionJob
) -> tuple[ConvertedTable, dict[Path, CleanCsv]]:
    """Convert files of text so that all have a say in a column's kind. Also gives what was read of each."""
    # If all the files look clean and alike, DuckDB reads them as they are, unless it meets a surprise.
    direct = {
        path: own.direct for path, own in parts.items() if isinstance(own, DelimitedFile) and own.direct
    }
    forms = {(tuple(each.names), each.delimiter, each.skip) for each in direct.values()}
    if len(direct) == len(parts) and len(forms) == 1:
        with suppress(UntidyError):
            return csv_to_parquet(list(direct.values()), job, tidied=False), direct

    table_name, csv_files = job.name, []
    for part in parts.values():
        if isinstance(part, DelimitedFile):
            job.name = part.name
            csv_files.append(part.tidied(job))
        else:
            csv_files.append(part)
    job.name = table_name
    csv_files = _aligned(csv_files, list(parts), job)
    return csv_to_parquet(csv_files, job, tidied=True), dict(zip(parts, csv_files, strict=True))


def _read_text(path: Path, job: ConversionJob) -> CleanCsv | DelimitedFile:
    """Read a text file as a web log, ARFF or JSON if it starts as one, and else as delimited text."""
    refuse_unsupported(path, job)
    if job.options.sheet is not None:
        raise ScatterworldError(f"--sheet concerns workbooks, databases and archives, and {job.name} is text")
    source = path
    path = as_utf8(
        path, job.name, job.scratch(".txt"), job.options.encoding, None, job.tell, job.options.guesses_less
    )
    with path.open(encoding="utf-8-sig") as text:
        head = text.read(1 << 17)
    if job.options.delimiter is None:
        if is_log(head):
            return read_log(path, job)
        if _ARFF.match(head):
            return read_arff(path, job)
        if _JSON.match(head):
            return read_json(path, job)
    return DelimitedFile.of(path, past_count_line(source, head, job))


def _aligned(csv_files: list[CleanCsv], paths: list[Path], job: ConversionJob) -> list[CleanCsv]:
    """The files, rewritten if need be so that all have the same columns, matched by name in any case."""
    if any(first := csv_files[0].names):  # of parts that were cut from one file, only the first has a header
        nameless = [""] * len(first)
        csv_files = [replace(file, names=first) if file.names == nameless else file for file in csv_files]
    if all(file.names == csv_files[0].names for file in csv_files):
        return csv_files
    names = [distinct_names(file.names, job) for file in csv_files]
    spelt: dict[str, str] = {}  # the first spelling of each column's name
    for name in (name for own in names for name in own):
        spelt.setdefault(name.casefold(), name)
    places = [{name.casefold(): place for place, name in enumerate(own)} for own in names]
    if lacking := [name for key, name in spelt.items() if not all(key in own for own in places)]:
        if len(lacking) == len(spelt):
            raise unrelated(paths, list(map(count_rows, csv_files[:2])), job)
        job.tell(f"some parts lack {listed(lacking)}, which are missing in their rows")
    aligned = []
    for file, own in zip(csv_files, places, strict=True):
        with file.path.open(encoding="utf-8", newline="") as text:
            rows = ([row[own[key]] if key in own else "" for key in spelt] for row in csv.reader(text))
            aligned.append(replace(write_csv(rows, list(spelt.values()), job), orders=file.orders))
    return aligned
