"""What attributes and companions say of a dataset: netCDF's CF conventions, and astropy's tables."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.metadata import Meaning
from scatterworld.engine.data.readers.hdf5.columns import StoredColumn, labelled, plain_columns, texts
from scatterworld.engine.data.readers.hdf5.nodes import Node, as_text, attribute, text_attribute

ASTROPY_HEADER = ".__table_column_meta__"
"""What follows a table's name in that of the dataset in which astropy describes its columns, in YAML."""
_UNIT_NAMES = "units", "unit", "Units", "Unit", "UNITS"
_LONGEST_UNIT = 30
"""A longer unit is a description or a program's expression, which would not fit on an axis."""
_NETCDF_FILLS = 9.969209968386869e36, 1 - 2**15, 2**16 - 1, 1 - 2**31, 2**32 - 1, 2 - 2**63, 2**64 - 2
"""What netCDF leaves in the cells that were never written, unless `_FillValue` says otherwise."""
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3, "microsecond": 1e-6}
_SECONDS |= {"nanosecond": 1e-9, "min": 60, "sec": 1}
_SINCE = re.compile(
    r"(?i)(\w+?)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:Z|UTC|GMT|\+?0+(?::?00)?)?"
)
_GREGORIAN_FROM = 1583
_UNIX_JULIAN_DAY = 2440587.5
_YAML_TEXT = r"""('(?:[^']|'')*'|"(?:[^"\\]|\\.)*"|[^,}\n]+)"""


def dataset_columns(column: StoredColumn, dataset: Node) -> list[StoredColumn]:
    """The plain columns of a column that reads a dataset, with what that dataset's attributes say."""
    if dataset.dtype.names:
        return _record_columns(column, dataset)
    return list(plain_columns(with_attributes(column, dataset)))


def with_attributes(column: StoredColumn, dataset: Node) -> StoredColumn:
    """A column with its dataset's unit, missing values, packing, named flags and epoch applied."""
    unit = text_attribute(dataset, *_UNIT_NAMES)
    column = replace(column, unit="" if len(unit) > _LONGEST_UNIT else unit)
    if dataset.dtype.kind not in "iuf":
        return column
    fills = [*_numbers(dataset, "_FillValue"), *_numbers(dataset, "missing_value")]
    if dataset.dtype.kind == "f":  # an attribute may be more precise than the data
        with np.errstate(over="ignore"):
            fills = list(np.array(fills, dataset.dtype))
    if "DIMENSION_LIST" in dataset.attrs and dataset.fillvalue.item() in _NETCDF_FILLS:
        fills.append(dataset.fillvalue)
    if fills := [fill for fill in fills if fill == fill]:
        column = column.then(lambda rows: np.ma.masked_array(rows, np.isin(rows, fills)))
    if dataset.dtype.kind == "i" and text_attribute(dataset, "_Unsigned") == "true":
        column = column.then(lambda rows: rows.astype(f"u{rows.itemsize}"))
    scale, offset = _numbers(dataset, "scale_factor") or [1], _numbers(dataset, "add_offset") or [0]
    if (scale[0], offset[0]) != (1, 0):
        column = column.then(lambda rows: rows.astype(float) * float(scale[0]) + float(offset[0]))
    flags, labels = _numbers(dataset, "flag_values"), text_attribute(dataset, "flag_meanings").split()
    if flags and len(flags) == len(labels) and "flag_masks" not in dataset.attrs:
        return labelled(column.then(partial(_places, flags)), labels)
    if column.blank.ndim == 1 and (
        dated := _dated(column, unit, text_attribute(dataset, "calendar").lower())
    ):
        return dated
    return replace(column, meaning=_meaning(unit, text_attribute(dataset, "standard_name")))


def _numbers(dataset: Node, name: str) -> list[Any]:
    values = np.ravel(attribute(dataset, name))
    return list(values) if values.dtype.kind in "iuf" else []


def _places(flags: list[Any], rows: Array) -> Array:
    return np.select([np.ma.filled(rows == flag, False) for flag in flags], list(range(len(flags))), -1)


def _meaning(unit: str, standard_name: str) -> Meaning | None:
    if standard_name == "latitude" or re.fullmatch(r"degrees?_?(north|N)", unit):
        return "latitude"
    return "longitude" if standard_name == "longitude" or re.fullmatch(r"degrees?_?(east|E)", unit) else None


def _dated(column: StoredColumn, unit: str, calendar: str) -> StoredColumn | None:
    """A column of dates, if its unit is such as "days since 1950-01-01" in today's calendar."""
    if not (since := _SINCE.fullmatch(unit)) or since[1].lower() not in _SECONDS:
        return None
    year, month, day, hour, minute, second = (float(part or 0) for part in since.groups()[1:])
    usual = calendar in ("", "standard", "gregorian") and year >= _GREGORIAN_FROM
    if usual or calendar == "proleptic_gregorian":
        with suppress(ValueError):
            midnight = np.datetime64(f"{year:04.0f}-{month:02.0f}-{day:02.0f}", "s").astype(float)
            epoch, step = midnight + 3600 * hour + 60 * minute + second, _SECONDS[since[1].lower()]
            return column.then(lambda rows: _dates(rows.astype(float) * step + epoch), unit="")
    return None


def _dates(seconds: Array) -> Array:
    """Seconds since 1970 as dates. Those beyond any calendar are missing."""
    seconds = np.ma.filled(seconds, np.nan)
    return (1e6 * np.where(abs(seconds) < 1e12, seconds, np.nan)).round().astype("datetime64[us]")


def _record_columns(records: StoredColumn, dataset: Node) -> list[StoredColumn]:
    """The columns of a compound dataset. It may list its fields' units, and keep truths as PyTables does."""
    fields, layout = dataset.dtype.names, dataset.id.get_type()
    columns = list(plain_columns(records))
    if not isinstance(layout, h5py.h5t.TypeCompoundID):
        return columns
    lists = (np.ravel(attribute(dataset, name)) for name in _UNIT_NAMES if name in dataset.attrs)
    units = next(
        (dict(zip(fields, map(as_text, u), strict=True)) for u in lists if len(u) == len(fields)), {}
    )
    truths = {
        field
        for index, field in enumerate(fields)
        if layout.get_member_class(index) == h5py.h5t.BITFIELD and text_attribute(dataset, "CLASS") == "TABLE"
    }
    columns = [each.then(lambda rows: rows != 0) if each.name in truths else each for each in columns]
    return [replace(each, unit=units.get(each.name, "")) for each in columns]


def as_astropy_wrote(columns: Iterable[StoredColumn], header: Node) -> Iterator[StoredColumn]:
    """A compound dataset's columns, with the masks, times and units of an astropy table.

    astropy keeps a mask as `name.mask`, and a time as the two parts of a Julian date, `name.jd1` and `.jd2`.
    """
    by_name = {column.name: column for column in columns}
    units = {} if header is None else _astropy_units("\n".join(texts(header[:])))
    for name, column in by_name.items():
        stem, _, last = name.rpartition(".")
        if (last == "mask" and stem in by_name) or (last == "jd2" and f"{stem}.jd1" in by_name):
            continue
        if mask := by_name.get(f"{name}.mask"):
            column = masked(column, mask)
        if last == "jd1" and (fraction := by_name.get(f"{stem}.jd2")):
            column = _julian(stem, column, fraction)
        unit = units.get(name) or units.get(stem if last in ("x", "y", "z") else name) or column.unit
        yield replace(column, unit=unit)


def masked(column: StoredColumn, mask: StoredColumn) -> StoredColumn:
    """A column whose cells are missing where another's are true."""

    def read(start: int, stop: int) -> Array:
        rows, hidden = column.read(start, stop), mask.read(start, stop).astype(bool)
        return (
            np.where(hidden, np.array(None), rows)
            if rows.dtype == object
            else np.ma.masked_array(rows, hidden)
        )

    return replace(column, read=read)


def _julian(name: str, days: StoredColumn, fraction: StoredColumn) -> StoredColumn:
    def read(start: int, stop: int) -> Array:
        return _dates(
            86400 * (days.read(start, stop) - _UNIX_JULIAN_DAY) + 86400 * fraction.read(start, stop)
        )

    return StoredColumn(name, read)


def _astropy_units(header: str) -> dict[str, str]:
    """Each column's unit. The header's entries start with `name`, and then have `unit` if there is one."""
    entry = rf"(?m)^- \{{?name: {_YAML_TEXT},?\s+unit: {_YAML_TEXT}"
    return {_unquoted(name): _unquoted(unit) for name, unit in re.findall(entry, header)}


def _unquoted(text: str) -> str:
    if text.startswith('"'):
        return text[1:-1].encode("latin-1", "backslashreplace").decode("unicode_escape", "replace")
    return text[1:-1].replace("''", "'") if text.startswith("'") else text
