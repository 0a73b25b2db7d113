"""What all of astronomy's formats share: plain arrays, text that is an angle or a date, and metadata."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.readers.astronomy.ucds import is_main, meaning_of
from scatterworld.engine.data.readers.astronomy.units import unit_label
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import store_pieces
from scatterworld.engine.errors import ScatterworldError, listed

JD_OF_1970 = 2440587.5
_NUMBER = r"(\d+(?:\.\d*)?)"
_SEXAGESIMAL = rf"""^[+\-−]?\s*{_NUMBER}(?:[\s:hd°]+{_NUMBER})?(?:[\s:m'′]+{_NUMBER})?[hdms°'′"″]?$"""
_SEXAGESIMAL_UNIT = re.compile(r"(?i)([hd])+:?m+:?s+|(h)our(?:angle)?")
_ISO_TIME = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?$"
_ERROR = re.compile(r"(?i)^[eb]_|_(err|error|lo|hi|lower|upper|min|max)$")
"""The names of errors and bounds, to which archives such as Gaia's give the UCD of the quantity itself."""
_FIRST_CELLS = 20
"""How many cells of a column of text are tried as angles or dates before all of them are."""


@dataclass(frozen=True)
class ColumnHeading:
    """A column's name, unit and UCD, as its file spells them."""

    name: str
    unit: str = ""
    ucd: str = ""


def plain_columns(heading: ColumnHeading, values: Any) -> Iterator[tuple[ColumnHeading, Array]]:
    """An array, which may be masked, as columns of single values, of vectors (rows x k) or of lists.

    Records and complex numbers give a column for each part. Text loses its padding, and is missing if blank.
    """
    kind = values.dtype.kind
    if values.dtype.names or kind == "c":
        for part in values.dtype.names or ("real", "imag"):
            own = getattr(values, part) if kind == "c" else values[part]
            yield from plain_columns(ColumnHeading(f"{heading.name}.{part}", heading.unit), own)
        return
    if values.ndim > 1:
        width = int(np.prod(values.shape[1:]))
        if not width:
            return
        values = values.reshape(len(values), width) if width > 1 else values.reshape(-1)
    if kind in "SUT":
        values = _text(values)
    elif kind == "O":
        values = _objects(values)
    elif values.ndim > 1 and kind == "b":
        values = values.astype(np.uint8)
    yield heading, values


def _text(values: Any) -> Array:
    """Padded strings as Python's. The several strings of a cell are joined by commas."""
    cells = np.ma.filled(values, "").ravel().tolist()
    if values.dtype.kind == "S":
        cells = [cell.partition(b"\0")[0].decode(errors="replace") for cell in cells]
    cells = [cell.strip() or None for cell in cells]
    if values.ndim > 1:
        rows = zip(*[iter(cells)] * values.shape[1], strict=True)
        cells = [", ".join(filter(None, row)) or None for row in rows]
    return np.array(cells, object)


def _objects(values: Any) -> Array:
    """Cells of any length or class, as flat arrays of floats or what else DuckDB takes."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, np.ndarray):
            if cell.dtype.kind == "c":
                cell = np.ma.stack([cell.real, cell.imag], axis=-1)
            if cell.dtype.kind not in "biuf":
                return ", ".join(map(str, cell.ravel().tolist())) or None
            return np.ma.filled(cell.astype(float), np.nan).ravel() if cell.size else None
        if isinstance(cell, bytes):
            cell = cell.decode(errors="replace")
        return (cell.strip() or None) if isinstance(cell, str) else cell

    cells = np.where(np.ma.getmaskarray(values), np.array(None), np.ma.getdata(values))
    return np.fromiter(map(plain, cells.tolist()), object, len(cells))


def julian_dates(days: Array, fractions: Array) -> Array:
    """Two-part Julian dates as NumPy's, in their own time scale. NaN becomes NaT."""
    whole, rest = np.divmod(np.asarray(days, float) - JD_OF_1970, 1)
    known = np.abs(whole + fractions) < 1e8  # beyond which microseconds overflow
    micros = np.where(known, whole, 0).astype(np.int64) * 86_400_000_000
    micros += np.rint(np.where(known, rest + fractions, 0) * 86400e6).astype(np.int64)
    return np.where(known, micros.view("M8[us]"), np.datetime64("NaT", "us"))


def named_headings(headings: Sequence[ColumnHeading], job: ConversionJob) -> dict[str, ColumnHeading]:
    """The headings by the names that their columns get in the table."""
    if not headings:
        raise ScatterworldError(f"{job.name} has a table with no columns")
    check_columns(job.name, len(headings))
    return dict(zip(distinct_names([each.name for each in headings], job), headings, strict=True))


def convert_pieces(
    headings: Sequence[ColumnHeading], pieces: Iterable[Sequence[Any]], rows: int, job: ConversionJob
) -> ConvertedTable:
    """Convert one or more pieces of a table, each of which has an array for each heading."""
    plain = (
        [column for pair in zip(headings, piece, strict=True) for column in plain_columns(*pair)]
        for piece in pieces
    )
    first = next(plain)
    named = named_headings([heading for heading, _ in first], job)
    lists: set[str] = set()

    def storable(name: str, values: Array) -> Array:
        """`store_pieces` takes no arrays of varying length, so they pass through it as text."""
        if values.dtype != object or not isinstance(
            next((v for v in values if v is not None), ""), np.ndarray
        ):
            return values
        lists.add(name)
        return np.array([None if cell is None else str(cell.tolist()) for cell in values], object)

    arrays = (
        {name: storable(name, values) for name, (_, values) in zip(named, piece, strict=True)}
        for piece in chain([first], plain)
    )
    return described_table(store_pieces(arrays, rows, job), named, job, lists)


def described_table(
    path: Path, headings: Mapping[str, ColumnHeading], job: ConversionJob, lists: Iterable[str] = ()
) -> ConvertedTable:
    """A Parquet file as a table with its metadata, whose angles, dates and `lists` are no longer text."""
    casts, metadata = interpret(sql.parquet(path), headings, job)
    casts |= {name: f"{sql.identifier(name)}::DOUBLE[]" for name in sorted(lists)}
    replaced = ", ".join(f"{cast} AS {sql.identifier(name)}" for name, cast in casts.items())
    return ConvertedTable(path, f"* REPLACE ({replaced})" if casts else "*", metadata=metadata)


def interpret(
    source: str, headings: Mapping[str, ColumnHeading], job: ConversionJob
) -> tuple[dict[str, str], TableMetadata]:
    """SQL for each column of text that holds angles or dates, and the metadata of the table so cast.

    `source` is SQL for a FROM clause that has at least the table's columns of text.
    """
    rows = job.connection.sql(f"FROM {source}")
    texts = {name for name, kind in zip(rows.columns, rows.types, strict=True) if str(kind) == "VARCHAR"}
    casts, units, angles = {}, {}, []
    meanings: dict[str, Meaning] = {}
    for name, heading in headings.items():
        unit = unit_label(heading.unit)
        meaning = meaning_of(heading.ucd, unit)
        if meaning in ("right_ascension", "declination", "distance", "parallax") and _ERROR.search(name):
            meaning = None
        if name in texts:
            cell = sql.identifier(name)
            degrees, date = _degrees_sql(cell, heading, meaning), _date_sql(cell)
            if degrees and _casts_all(source, cell, degrees, job):
                casts[name], unit = degrees, "deg"
                angles.append(name)
            elif _casts_all(source, cell, date, job):
                casts[name], unit = date, ""
            elif meaning not in ("identifier", "class", "bookkeeping"):
                meaning = None
        if unit:
            units[name] = unit
        if meaning:
            meanings[name] = meaning
    if angles:
        job.tell(f"the angles written as text in {listed(angles)} are read as degrees")
    main_first = sorted(meanings, key=lambda name: not is_main(headings[name].ucd))
    return casts, TableMetadata(units, {name: meanings[name] for name in main_first})


def _degrees_sql(cell: str, heading: ColumnHeading, meaning: Meaning | None) -> str | None:
    """SQL for text such as "05 34 31.9" or "-00:30:00" in degrees, if the heading calls it an angle."""
    unit = _SEXAGESIMAL_UNIT.fullmatch(heading.unit.strip("\"' "))
    if not unit and meaning not in ("right_ascension", "declination", "longitude", "latitude"):
        return None
    whole, minutes, seconds = (
        f"try_cast(regexp_extract({cell}, {sql.literal(_SEXAGESIMAL)}, {group}) AS DOUBLE)"
        for group in (1, 2, 3)
    )
    if unit and meaning is None and (unit[2] or heading.ucd.lower().startswith("time")):
        return None  # a duration or a time of day
    if unit:
        factor = "15" if unit[0][0] in "hH" else "1"
    elif meaning == "right_ascension":  # in hours, unless it is one plain number or is marked as degrees
        factor = f"if(regexp_matches({cell}, '^[0-9.+]+$|[d°]'), 1, 15)"
    else:
        factor = "1"
    size = f"{whole} + coalesce({minutes}, 0) / 60 + coalesce({seconds}, 0) / 3600"
    return f"if({cell}[1] IN ('-', '−'), -1, 1) * {factor} * ({size})"


def _date_sql(cell: str) -> str:
    return (
        f"CASE WHEN regexp_matches({cell}, '{_ISO_TIME}') THEN try_cast({cell} AS TIMESTAMPTZ)::TIMESTAMP END"
    )


def _casts_all(source: str, cell: str, cast: str, job: ConversionJob) -> bool:
    """Whether a column has values, and SQL casts every one of them."""
    cells = f"SELECT {cell} FROM {source} WHERE {cell} NOTNULL"
    return all(
        job.connection.execute(f"SELECT bool_and(({cast}) NOTNULL) FROM ({some})").fetchall()[0][0]
        for some in (f"{cells} LIMIT {_FIRST_CELLS}", cells)
    )
