"""Joining a file of labels to a table by row, as the Embedding Projector joins metadata.tsv to vectors.tsv.

A label is often a token of a vocabulary, so any line may be one: none is taken for a comment, a total or a
missing value, as it might be in a table.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from scatterworld.engine.data import sql
from scatterworld.engine.data.file_names import free_name, labels_hint
from scatterworld.engine.data.large.parts import survey
from scatterworld.engine.data.limits import LONGEST_LINE, check_columns
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.readers.formats import convert, format_of
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.packed import is_packed, unpacked
from scatterworld.engine.data.readers.several import count_lines, own_rows
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.data.readers.unsupported import refuse_unsupported
from scatterworld.engine.data.suffixes import unpacked_name
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError, counted, listed

_HEADING = re.compile(r"(?i)(label|class|name|word|token|target|category|id)s?|classes")
_NUMBERS = re.compile(rb"[-+.\deE]+([\t,; ]+[-+.\deE]+)+")
"""A line of several numbers."""
_TYPES = {
    "BIGINT": r"[-+]?(0|[1-9]\d{0,17})",
    "DOUBLE": r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d+)?",
    "DATE": r"\d{4}-\d\d-\d\d",
    "TIMESTAMP": r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?Z?)?",
}
"""A column has the first of these types whose pattern all its cells match, and else is text."""
_ABSENT = "(?i)(na|n/a|nan|null|none)?"
"""What is missing among numbers and dates."""


def with_labels(table: ConvertedTable, path: Path, job: ConversionJob) -> ConvertedTable:
    """A converted table with the columns of a file of labels after its own."""
    relation = job.connection.sql(own_rows(table))
    labels = read_labels(path, relation.count("*").fetchall()[0][0], relation.columns, job)
    joined = job.store(f"FROM ({own_rows(table)}) POSITIONAL JOIN ({own_rows(labels)})")
    return ConvertedTable(joined, "*", table.orders | labels.orders, table.metadata.joined(labels.metadata))


def read_labels(path: Path, rows: int, taken: Sequence[str], table_job: ConversionJob) -> ConvertedTable:
    """The labels for a table that has so many rows, under names that are not `taken`.

    The options for reading the table do not apply to them.
    """
    (folder := table_job.scratch("")).mkdir()
    job = replace(table_job, name=path.name, options=ReadOptions(), folder=folder)
    labels = _read(path, rows, job)
    file = survey(job.store(own_rows(labels)), False)
    if file.rows != rows:
        cure = "; a single column has no header" if file.rows == rows + 1 and len(file.schema) == 1 else ""
        if file.rows == rows - 1 and len(file.schema) > 1:
            cure = "; several columns need a header"
        raise ScatterworldError(
            f"{path.name} has {counted(file.rows, 'row')} of labels, but {table_job.name} has"
            f" {counted(rows, 'row')}; they are joined by row, so they must be equally long{cure}"
        )
    check_columns(table_job.name, len(taken) + len(file.schema))
    names: dict[str, str] = {}
    for old, _ in file.schema:
        wanted = "label" if old == "c1" and len(file.schema) == 1 else old
        names[old] = free_name(wanted, [*taken, *names.values()])
    if renamed := [new for old, new in names.items() if new not in (old, "label")]:
        job.tell(f"names that the table has already are numbered: {listed(renamed)}")
    own = labels.metadata
    return ConvertedTable(
        file.path,
        ", ".join(f"{sql.identifier(old)} AS {sql.identifier(new)}" for old, new in names.items()),
        {names[old]: order for old, order in labels.orders.items() if old in names},
        TableMetadata(
            {names[old]: unit for old, unit in own.units.items() if old in names},
            {names[old]: meaning for old, meaning in own.meanings.items() if old in names},
            own.up,
            tuple(names[old] for old in own.unlisted if old in names),
        ),
    )


def _read(given: Path, rows: int, job: ConversionJob) -> ConvertedTable:
    """Read labels as the Projector does, unless they are in another format, such as CSV or Parquet."""
    path = unpacked(given, job) if format_of(given) == "text" and is_packed(given) else given
    suffix = Path(unpacked_name(given.name)).suffix.lower() or path.suffix
    if format_of(path, job.name) != "text" or suffix in (".json", ".jsonl", ".ndjson", ".geojson", ".arff"):
        return convert([path], job)
    refuse_unsupported(path, job)
    path = as_utf8(path, job.name, job.scratch(".txt"), None, None, job.tell)
    first, count = next(_lines(path), ""), sum(1 for _ in _lines(path))
    if "\t" in first:
        return _typed(*_tabbed(path, first, count, rows, job), job)
    if suffix == ".csv" and re.search("[,;]", first):
        job.options = (
            ReadOptions(header=True, skip=0, header_rows=1, footer=0) if count == rows + 1 else job.options
        )
        return convert([path], job)
    labels = _lines(path)
    if suffix == ".csv":
        labels = (line[1:-1].replace('""', '"') if re.fullmatch('".*"', line) else line for line in labels)
    name = ""
    if count > rows and not any(islice(_lines(path), rows, None)):  # blank lines at its end
        labels = islice(labels, rows)
    elif count == rows + 1 and (suffix == ".csv" or _HEADING.fullmatch(first)):
        job.tell(f"its first line, {(name := next(labels))}, is taken for a header")
    return _typed([name], ([label] for label in labels), job)


def _lines(path: Path) -> Iterator[str]:
    """A file's lines. Only a line feed ends one, since a token may be any other control character."""
    with path.open(encoding="utf-8-sig", newline="\n") as text:
        for line in text:
            yield line.removesuffix("\n").removesuffix("\r")


def _tabbed(
    path: Path, first: str, count: int, rows: int, job: ConversionJob
) -> tuple[list[str], Iterator[list[str]]]:
    """The header and the rows of tabbed text. A quote is ordinary text, unless the file shows otherwise."""

    def quoted() -> Iterator[list[str]]:
        with path.open(encoding="utf-8-sig", newline="") as text:
            yield from csv.reader(text, delimiter="\t", strict=True)

    records: Iterator[list[str]] = (line.split("\t") for line in _lines(path))
    escaped = re.compile(r'(^|\t)"[^"\t]*""[^\t]*"(\t|$)')
    if first.startswith('"') or count > rows + 1 or any(map(escaped.search, _lines(path))):
        with suppress(csv.Error):
            if sum(1 for _ in quoted()) == rows + 1:
                records = quoted()
    header = next(records)

    def padded() -> Iterator[list[str]]:
        for number, cells in enumerate(records, 2):
            if any(cells[len(header) :]):
                raise ScatterworldError(
                    f"{job.name}, line {number} has {len(cells)} cells under a header of {len(header)};"
                    " take the tabs out of its labels"
                )
            if number <= rows + 1 or any(cells):
                yield (cells + [""] * len(header))[: len(header)]

    return header, padded()


def _typed(header: list[str], rows: Iterator[list[str]], job: ConversionJob) -> ConvertedTable:
    """Rows of text as a table. A column is numbers or dates only if all its cells are."""
    check_columns(job.name, len(header))
    names = distinct_names(header, job)
    written = write_csv(([*row, "end"] for row in rows), [*names, ""], job)  # so that no line is blank
    columns = ", ".join(f"c{i}: 'VARCHAR'" for i in range(len(names) + 1))
    form = f"auto_detect = false, header = false, quote = '\"', escape = '\"', max_line_size = {LONGEST_LINE}"
    source = (
        rf"read_csv({sql.path_literal(written.path)}, {form}, new_line = '\r\n', columns = {{{columns}}})"
    )
    path = job.store(f"FROM {source}")
    select = []
    for i, name in enumerate(names):
        cell = f"trim(c{i})"
        present = f"NOT regexp_full_match({cell}, '{_ABSENT}')"
        tests = ", ".join(
            f"bool_and(regexp_full_match({cell}, '{pattern}') AND TRY_CAST({cell} AS {kind}) NOTNULL)"
            for kind, pattern in _TYPES.items()
        )
        (fits,) = job.connection.execute(
            f"SELECT {tests} FROM {sql.parquet(path)} WHERE {present}"
        ).fetchall()
        kind = next((kind for kind, fit in zip(_TYPES, fits, strict=True) if fit), None)
        value = f"CASE WHEN {present} THEN {cell}::{kind} END" if kind else f"c{i}"
        select.append(f"{value} AS {sql.identifier(name)}")
    return ConvertedTable(path, ", ".join(select))


def refuse_pair(files: Sequence[Path]) -> None:
    """Refuse bare vectors and their labels that were given as two parts of one table, and name the cure."""
    if len(files) != 2 or any(map(is_packed, files)):
        return
    for vectors, labels in (files, files[::-1]):
        if format_of(labels) != "text":
            continue
        rows, first = None, _first_line(labels)
        if format_of(vectors) == "numpy":
            with suppress(ValueError, EOFError):
                rows, _ = np.load(vectors, mmap_mode="r", allow_pickle=False).shape
        elif _NUMBERS.fullmatch(numbers := _first_line(vectors)) and not _NUMBERS.fullmatch(first):
            commented = first.startswith((b"#", b"%"))  # as the first of two parts may be
            if not commented and len(_cells(first)) != len(_cells(numbers)):
                rows = count_lines(vectors)
        if rows and count_lines(labels) - rows in (0, 1):
            raise ScatterworldError(labels_hint(vectors.name, labels.name, rows))


def _first_line(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.readline(LONGEST_LINE).strip()


def _cells(line: bytes) -> list[bytes]:
    return line.split(next((mark for mark in (b"\t", b";", b",") if mark in line), None))
