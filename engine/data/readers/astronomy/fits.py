"""Reading the binary and ASCII tables of FITS files.

astropy finds the tables and lays out their rows. The rows are read a piece at a time, which it cannot do.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import check_unpacked
from scatterworld.engine.data.readers.astronomy.columns import ColumnHeading, convert_pieces, julian_dates
from scatterworld.engine.data.readers.astronomy.yaml_header import YamlHeader
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat, choose_table
from scatterworld.engine.data.readers.library_errors import damaged, naming_damage
from scatterworld.engine.data.readers.pieces import PIECE_BYTES, fields_apart
from scatterworld.engine.errors import ScatterworldError, counted, listed
from scatterworld.engine.extras import require_extra

_BLOCK_BYTES = 2880
_MOST_COUNTED = 999
"""The most axes or columns that the standard allows."""
_MOST_ROWS_AT_ONCE = 500_000
"""Text becomes Python's strings, which take many times the bytes that they do in the file."""
_BINARY_FORM = re.compile(r"(\d*)([PQ]?)([LXBIJKAEDCM])")
_ELEMENTS = dict(
    zip(
        "LXBIJKAEDCM", ["i1", "u1", "u1", ">i2", ">i4", ">i8", "S1", ">f4", ">f8", ">c8", ">c16"], strict=True
    )
)
_TIME_SCALES = ("UTC", "TAI", "TT", "TDB", "TCB", "TCG", "UT1", "LOCAL")
_YAML = re.compile(r"--BEGIN-ASTROPY-SERIALIZED-COLUMNS--\n(.*)--END-ASTROPY", re.DOTALL)


class _HDU(NamedTuple):
    """A header and data unit: its number from 0, its header, and its data's place and size in bytes."""

    number: int
    header: Any
    start: int
    size: int


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    require_extra("astronomy", f"{job.name} is a FITS file, which")
    job.options.refuse_text_options("sheet")
    with naming_damage(job, "FITS"), path.open("rb") as file:
        hdu = _chosen(list(_hdus(file, job)), job)
        header = hdu.header
        if header.get("ZTABLE"):
            raise ScatterworldError(f"{job.name} is a tile-compressed FITS table; unpack it with funpack")
        if not 0 < header["TFIELDS"] <= _MOST_COUNTED:
            raise damaged(job, "FITS", f"its table claims {header['TFIELDS']} columns")
        layout = _layout(path, hdu.number)
        if not 0 < layout.itemsize <= header["NAXIS1"] or header["NAXIS1"] * header["NAXIS2"] > hdu.size:
            raise damaged(job, "FITS", "its columns do not fit its rows")
        headings, masks = _headings(header)
        pieces = _pieces(file, hdu.start, header, layout, masks, job)
        return convert_pieces(headings, pieces, header["NAXIS2"], job)


def _hdus(file: BinaryIO, job: ConversionJob) -> Iterator[_HDU]:
    """The file's HDUs, each checked to be whole. astropy's `open` believes any sizes that a header gives."""
    from astropy.io.fits import Header

    length, place, number = file.seek(0, 2), 0, 0
    while place < length:
        file.seek(place)
        block = file.read(_BLOCK_BYTES)
        if number and not b"XTENSION".startswith(block[:8]) and b"NAXIS" not in block:
            return  # the standard lets other records follow the last HDU
        file.seek(place)
        try:
            header = Header.fromfile(file)
        except (OSError, ValueError, EOFError):
            raise damaged(job, "FITS", f"the header of HDU {number} is not whole") from None
        if not 0 <= header["NAXIS"] <= _MOST_COUNTED:
            raise damaged(job, "FITS", f"HDU {number} claims {header['NAXIS']} axes")
        axes = [header[f"NAXIS{n}"] for n in range(2 if header.get("GROUPS") else 1, header["NAXIS"] + 1)]
        groups, extra = header.get("GCOUNT", 1), header.get("PCOUNT", 0)
        if not all(isinstance(count, int) and count >= 0 for count in (*axes, groups, extra)):
            raise damaged(job, "FITS", f"HDU {number} has a size that is no count")
        size = abs(header["BITPIX"]) // 8 * groups * (extra + math.prod(axes)) if axes else 0
        if (end := file.tell() + size) > length:
            raise damaged(job, "FITS", f"it has {length:,} bytes, and its headers promise {end:,}")
        yield _HDU(number, header, end - size, size)
        place, number = end + -end % _BLOCK_BYTES, number + 1


def _chosen(hdus: list[_HDU], job: ConversionJob) -> _HDU:
    """The table that --sheet names, by EXTNAME or by the number of its HDU, or else the largest."""
    tables: dict[str, _HDU] = {}
    for hdu in hdus:
        if hdu.header.get("XTENSION") in ("BINTABLE", "TABLE", "A3DTABLE") and not hdu.header.get("ZIMAGE"):
            name = str(_keyword(hdu.header, "EXTNAME") or f"HDU {hdu.number}")
            tables[f"{name} (HDU {hdu.number})" if name in tables else name] = hdu
    if not tables:
        if images := sum(hdu.size > 0 for hdu in hdus):
            raise ScatterworldError(
                f"{job.name} is a FITS file with {counted(images, 'image')} and no table; give a catalogue"
            )
        raise ScatterworldError(f"{job.name} is a FITS file with only a header; it may be truncated")
    if (sheet := job.options.sheet) and sheet.isdecimal() and sheet not in tables:
        if int(sheet) not in (numbers := [hdu.number for hdu in tables.values()]):
            raise ScatterworldError(
                f"{job.name} has no table in HDU {sheet}: choose from {listed(numbers, 12)}"
            )
        return hdus[int(sheet)]
    sizes = {name: hdu.header["NAXIS2"] * hdu.header["TFIELDS"] for name, hdu in tables.items()}
    return tables[choose_table(sizes, "table", job)]


def _layout(path: Path, number: int) -> Any:
    """The NumPy type of a row of the table in an HDU, as it is stored."""
    from astropy.io import fits

    with fits.open(path, memmap=False, disable_image_compression=True, ignore_missing_simple=True) as hdus:
        table = hdus[number]
        for column in range(1, table.header["TFIELDS"] + 1):  # astropy refuses absent or repeated names
            table.header[f"TTYPE{column}"] = f"c{column}"
        return table.columns.dtype.newbyteorder(">")


def _headings(header: Any) -> tuple[list[ColumnHeading], dict[int, int]]:
    """The columns' headings, and for each column whose mask is another column, the places of both."""
    described, masks = {}, {}
    comments = "\n".join(map(str, header.get("COMMENT", ())))
    if found := _YAML.search(comments):
        with suppress(ValueError):  # the table is whole without it
            yaml = YamlHeader.of(found[1].replace("\\\n", ""))
            described, masks = {each.name: each.ucd for each in yaml.headings}, yaml.masks
    headings = []
    for number in range(1, header["TFIELDS"] + 1):
        name, unit, *ucds = (
            str(_keyword(header, f"{key}{number}") or "")
            for key in ("TTYPE", "TUNIT", "TUCD", "TBUCD", "UCD")
        )
        heading = ColumnHeading(name, unit, next(filter(None, ucds), described.get(name, "")))
        if _is_time(header, number):
            heading = replace(heading, unit="")
        elif not heading.ucd and header[f"TFORM{number}"].strip().endswith("X"):
            heading = replace(heading, ucd="meta.code")
        headings.append(heading)
    places = {heading.name: place for place, heading in enumerate(headings)}
    return headings, {
        places[name]: places[mask] for name, mask in masks.items() if {name, mask} <= set(places)
    }


def _keyword(header: Any, key: str) -> Any:
    """A keyword's value, or None if it is absent or its card cannot be parsed."""
    from astropy.io.fits import VerifyError

    with suppress(VerifyError):
        return header.get(key)
    return None


def _is_time(header: Any, number: int) -> bool:
    """Whether a column holds two-part Julian dates, which is how astropy writes a `Time`."""
    scale, form = (_keyword(header, f"{key}{number}") for key in ("TCTYP", "TFORM"))
    return scale in _TIME_SCALES and form == "2D" and _keyword(header, "JDREF") == 0


def _pieces(
    file: BinaryIO, start: int, header: Any, layout: Any, masks: dict[int, int], job: ConversionJob
) -> Iterator[list[Array]]:
    rows, width = header["NAXIS2"], header["NAXIS1"]
    step = min(max(PIECE_BYTES // 2 // width, 1), _MOST_ROWS_AT_ONCE)
    heap = range(start + header.get("THEAP", rows * width), start + rows * width + header.get("PCOUNT", 0))
    for first in range(0, max(rows, 1), step):
        count = min(step, rows - first)
        file.seek(start + first * width)
        records = fields_apart(np.ndarray(count, layout, file.read(count * width), strides=width))
        columns = []
        for number, name in enumerate(layout.names, 1):
            if header["XTENSION"] == "TABLE":
                columns.append(_ascii_values(records[name], header, number))
            else:
                columns.append(_binary_values(records[name], header, number, file, heap, job))
        for place, mask in masks.items():
            columns[place] = np.ma.array(columns[place], mask=columns[mask])
        yield columns


def _ascii_values(cells: Array, header: Any, number: int) -> Array:
    cells = np.char.strip(cells)
    null = _keyword(header, f"TNULL{number}")
    missing = (cells == b"") | (cells == str("" if null is None else null).strip().encode())
    code = header[f"TFORM{number}"].strip()[0].upper()
    if code == "A":
        return np.ma.array(cells, mask=missing)
    cells = np.where(missing, b"0", cells)
    if code != "I" and len(cells):
        cells = np.char.replace(np.char.replace(cells, b"d", b"E"), b"D", b"E")
    return np.ma.array(
        _scaled(cells.astype(np.int64 if code == "I" else float), header, number), mask=missing
    )


def _binary_values(
    stored: Array, header: Any, number: int, file: BinaryIO, heap: range, job: ConversionJob
) -> Array:
    """A column's values. `heap` is where in the file the arrays of variable length lie."""
    if not (form := _BINARY_FORM.match(header[f"TFORM{number}"].strip().upper())):
        raise damaged(job, "FITS", f"column {number} has no known format")
    repeat, variable, code = form.groups()
    if code == "X" and not variable:
        return np.unpackbits(stored.reshape(len(stored), -1 if len(stored) else 1), 1, int(repeat or 1))
    if _is_time(header, number):
        return julian_dates(*stored.T)
    if not variable:
        return _physical(stored, code, header, number)
    element = np.dtype(_ELEMENTS[code])
    counts, offsets = stored.astype(np.int64).reshape(-1, 2).T
    sizes = (counts + 7) // 8 if code == "X" else counts * element.itemsize
    if np.any((counts != 0) & ((np.minimum(sizes, offsets) < 0) | (sizes > len(heap) - offsets))):
        raise damaged(job, "FITS", f"an array of column {number} lies outside the table")
    check_unpacked(job.name, len(heap), int(sizes.sum()))  # rows may share their arrays
    ends = np.cumsum(sizes // element.itemsize)
    cells = []
    for offset, size in zip(offsets.tolist(), sizes.tolist(), strict=True):
        file.seek(heap.start + (offset if size else 0))
        cells.append(file.read(size))
    if code == "A":
        return np.array([cell.partition(b"\0")[0] for cell in cells], object)
    if code == "X":
        arrays = [np.unpackbits(np.frombuffer(c, "u1"), count=n) for c, n in zip(cells, counts, strict=True)]
    else:
        arrays = np.split(_physical(np.frombuffer(b"".join(cells), element), code, header, number), ends[:-1])
    return np.fromiter(arrays, object, len(cells))


def _physical(stored: Array, code: str, header: Any, number: int) -> Array:
    """Stored values as what they stand for: logical, scaled or unsigned, and masked where they are null."""
    if code == "A":
        return stored
    if code == "L":
        return np.ma.array(stored == ord("T"), mask=stored == 0)
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    values = _scaled(stored, header, number)
    null = _keyword(header, f"TNULL{number}")
    if code not in "BIJK" or not isinstance(null, int):
        return values
    # The standard's null is a stored value, usually an extreme one. astropy writes an unsigned one as it is.
    unsigned = (stored.dtype.kind, values.dtype.kind) == ("i", "u")
    as_it_is = unsigned and null >= 0 and null != np.iinfo(stored.dtype).max
    return np.ma.array(values, mask=(values if as_it_is else stored) == null)


def _scaled(stored: Array, header: Any, number: int) -> Array:
    scale, zero = header.get(f"TSCAL{number}", 1), header.get(f"TZERO{number}", 0)
    if (scale, zero) == (1, 0):
        return stored
    sign_bit = 1 << (8 * stored.itemsize - 1)
    if stored.dtype.kind == "i" and (scale, zero) == (1, sign_bit):  # how FITS stores unsigned integers
        unsigned = np.dtype(f"u{stored.itemsize}")
        flipped: Array = stored.view(unsigned) ^ unsigned.type(sign_bit)
        return flipped
    whole = stored.dtype.kind in "iu" and scale == 1 and isinstance(zero, int) and abs(zero) < 1 << 62
    if whole:
        return stored.astype(np.int64) + int(zero)
    scaled: Array = stored.astype(np.result_type(stored.dtype, float)) * scale + zero
    return scaled


FITS = TypedFormat("FITS", lambda head, _: re.match(rb"SIMPLE *= *[TF][ /]", head) is not None, _read)
