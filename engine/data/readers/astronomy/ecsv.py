"""Reading ECSV: delimited text under a YAML header that gives each column's type, unit and UCD."""

import csv
import mmap
import re
from dataclasses import replace
from pathlib import Path

import duckdb

from scatterworld.engine.data import sql
from scatterworld.engine.data.limits import LONGEST_LINE
from scatterworld.engine.data.readers.astronomy.columns import (
    JD_OF_1970,
    ColumnHeading,
    described_table,
    interpret,
    named_headings,
)
from scatterworld.engine.data.readers.astronomy.yaml_header import YamlHeader
from scatterworld.engine.data.readers.delimited import DelimitedFile
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat
from scatterworld.engine.data.readers.library_errors import damaged
from scatterworld.engine.data.readers.parquet import csv_to_parquet
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.extras import require_extra

_START = re.compile(rb"(\xef\xbb\xbf)?\s*# ?%ECSV \d")
_NUMBERS = {
    **dict.fromkeys(("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32"), "BIGINT"),
    "uint64": "UBIGINT",
    **dict.fromkeys(("float", "float16", "float32", "float64", "float128"), "DOUBLE"),
    **dict.fromkeys(("short", "int", "long"), "BIGINT"),  # VOTable's names, which some writers use
    "double": "DOUBLE",
}


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read by the header's types. If the rows do not keep to it, they are read as any other text is."""
    if job.options.sheet is not None:
        raise ScatterworldError(f"--sheet concerns files of several tables, and {job.name} is ECSV")
    path = as_utf8(path, job.name, job.scratch(".txt"), job.options.encoding, None, job.tell)
    comments, names, first_row = _first_lines(path, job)
    try:
        require_extra("astronomy", "reading its types and units")
    except ScatterworldError as error:
        job.tell(f"it is ECSV, and is read as plain text, since {error}")
        return _as_text(path, [], len(comments), job)
    headings: list[ColumnHeading] = []
    try:
        header = YamlHeader.of("".join(line.strip()[1:] + "\n" for line in comments if _is_yaml(line)))
        headings = header.headings
        if set(job.options.given()) <= {"missing", "encoding"}:
            return _typed(path, header, len(comments), names, first_row, job)
    except (ValueError, csv.Error, duckdb.InvalidInputException, duckdb.ConversionException) as error:
        with path.open("rb") as file:
            file.seek(-1, 2)
            if file.read() not in b"\r\n":
                raise damaged(job, "ECSV", "it ends in the middle of a line") from None
        cause = "some rows do not keep to its header" if isinstance(error, duckdb.Error) else error
        job.tell(f"it is read as plain text and not as ECSV, since {cause}")
    return _as_text(path, headings, len(comments), job)


def _is_yaml(line: str) -> bool:
    return re.match(r"\s*#(?!#| ?%ECSV| ?---\s*$)", line) is not None


def _first_lines(path: Path, job: ConversionJob) -> tuple[list[str], str, str]:
    """The lines above the columns' names, the line of those names, and the next."""
    comments: list[str] = []
    with path.open(encoding="utf-8-sig") as text:
        for line in text:
            if line.strip() and not line.lstrip().startswith("#"):
                return comments, line, next(text, "")
            comments.append(line)
    raise damaged(job, "ECSV", "it ends within its header")


def _typed(
    path: Path, header: YamlHeader, skip: int, names: str, first_row: str, job: ConversionJob
) -> ConvertedTable:
    own_names = [heading.name for heading in header.headings]
    if header.delimiter not in (" ", ","):
        raise ValueError("its delimiter is neither a space nor a comma")
    found = next(csv.reader([names.strip()], delimiter=header.delimiter, skipinitialspace=True))
    if [name.strip() for name in found] != [name.strip() for name in own_names]:
        raise ValueError("its columns are not those that its header lists")
    declared = _with_arrays(header, first_row)
    cells = [f"c{place}" for place in range(len(own_names))]
    by_name = dict(zip(own_names, cells, strict=True))
    values = []
    for name, cell, (datatype, subtype) in zip(own_names, cells, declared, strict=True):
        value = _value_sql(cell, datatype, subtype)
        if mask := by_name.get(header.masks.get(name, "")):
            value = f"if(try_cast({mask} AS BOOLEAN), NULL, {value})"
        values.append(value)
    headings = list(header.headings)
    for name, parts in header.times.items():
        if all(part in by_name for part in parts):
            days, fraction = (f"{by_name[part]}::DOUBLE" for part in parts)
            micros = f"(({days} - {JD_OF_1970}) * 86400e6)::BIGINT + ({fraction} * 86400e6)::BIGINT"
            values.append(f"try(make_timestamp({micros}))")
            headings.append(ColumnHeading(name))
    named = named_headings(headings, job)
    select = ", ".join(
        f"{value} AS {sql.identifier(name)}" for value, name in zip(values, named, strict=True)
    )
    types = ", ".join(
        f"{cell}: '{_NUMBERS.get(datatype, 'VARCHAR')}'"
        for cell, (datatype, _) in zip(cells, declared, strict=True)
    )
    nulls = ", ".join(sql.literal(str(each)) for each in ("", "null", *job.options.missing))
    path = _without_lines_of_spaces(path, job)
    rows = (
        f"read_csv({sql.path_literal(path)}, auto_detect = false, header = false, skip = {skip + 1},"
        f" delim = '{header.delimiter}', quote = '\"', escape = '\"', nullstr = [{nulls}],"
        f" columns = {{{types}}}, max_line_size = {LONGEST_LINE}, compression = 'none')"
    )
    return described_table(job.store(f"SELECT {select} FROM {rows}"), named, job)


def _with_arrays(header: YamlHeader, first_row: str) -> list[tuple[str, str]]:
    """The header's types, in which a column of numbers is one of arrays if its first cell is in brackets."""
    types = list(header.types)
    cells = re.findall(
        rf'("[^"]*"|[^{header.delimiter}]*){header.delimiter}', first_row.strip() + header.delimiter
    )
    for place, ((datatype, _), cell) in enumerate(zip(header.types, cells, strict=False)):
        if datatype in _NUMBERS and cell.lstrip('"').startswith(("(", "[")):
            types[place] = "string", f"{datatype}[null]"
    return types


def _without_lines_of_spaces(path: Path, job: ConversionJob) -> Path:
    """The file, or a copy in which such lines are empty, since DuckDB would take them for rows."""
    with path.open("rb") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if not re.search(rb"\n[ \t]+(?:[\r\n]|\Z)", content):
                return path
        with (copy := job.scratch(".txt")).open("wb") as out:
            out.writelines(line.lstrip(b" \t") if line.isspace() else line for line in file)
    return copy


def _value_sql(cell: str, datatype: str, subtype: str) -> str:
    """SQL for a column's values. An array, which ECSV writes as JSON in a string, becomes a flat list."""
    if datatype in _NUMBERS:
        return f"nullif({cell}, 'NaN')" if _NUMBERS[datatype] == "DOUBLE" else cell
    if datatype == "bool":
        return f"{cell}::BOOLEAN"
    element, bracket, _ = subtype.partition("[")
    if bracket and element in _NUMBERS:
        return rf"('[' || regexp_replace({cell}, '[\[\]()]', '', 'g') || ']')::{_NUMBERS[element]}[]"
    return f"nullif(trim({cell}), '')"


def _as_text(path: Path, headings: list[ColumnHeading], skip: int, job: ConversionJob) -> ConvertedTable:
    """The table as the reader of delimited text finds it, with the units and meanings of `headings`."""
    options = job.options
    if "skip" not in options.given():
        job.options = options.replace(skip=skip)
    try:
        table = csv_to_parquet([DelimitedFile.of(path, job).tidied(job)], job, tidied=True)
    finally:
        job.options = options
    source = f"(SELECT {table.select} FROM {sql.parquet(table.path)})"
    rows = job.connection.sql(f"FROM {source}")
    numbers = {name for name, kind in zip(rows.columns, rows.types, strict=True) if str(kind) != "VARCHAR"}
    _, metadata = interpret(source, {each.name: each for each in headings if each.name in numbers}, job)
    return replace(table, metadata=metadata)


ECSV = TypedFormat("ECSV", lambda head, _: _START.match(head) is not None, _read)
