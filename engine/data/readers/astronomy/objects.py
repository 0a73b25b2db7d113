"""astropy's tables in memory, brought into a form that DuckDB scans."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.dataframes import Scannable, scannable
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.readers.astronomy.columns import (
    ColumnHeading,
    interpret,
    julian_dates,
    named_headings,
    plain_columns,
)
from scatterworld.engine.data.readers.astronomy.ucds import component_ucd
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.sql_columns import fetch_column


def from_astropy(source: Any) -> Scannable:
    """A `Table` or `QTable`, or anything of astropy's that holds one, with its units and meanings."""
    from astropy.io import fits
    from astropy.table import Table

    if isinstance(source, fits.BinTableHDU | fits.TableHDU):
        source = Table.read(source)
    elif isinstance(source, fits.FITS_rec):
        source = Table(source)
    elif hasattr(source, "to_table") and hasattr(source, "fields"):  # a table of a VOTable
        source = source.to_table(use_names_over_ids=True)
    if not isinstance(source, Table):
        return scannable(source)
    columns = [
        column
        for name in source.colnames
        for part in _parts(name, source[name])
        for column in plain_columns(*part)
    ]
    with closing(sql.connect()) as connection:
        job = ConversionJob("the table", ReadOptions(), Path(), connection)
        headings = named_headings([heading for heading, _ in columns], job)
        arrays = {name: _one_a_row(values) for name, (_, values) in zip(headings, columns, strict=True)}
        connection.register("given", scannable(arrays).rows)
        casts, metadata = interpret("given", headings, job)
        arrays |= {
            name: fetch_column(connection, f"SELECT {cast} FROM given") for name, cast in casts.items()
        }
    return scannable(arrays)._replace(metadata=metadata)


def masked_values(column: Any) -> Array:
    """The values of a column or a quantity without their unit, as NumPy's masked array if it has a mask."""
    values = np.asarray(getattr(column, "unmasked", column))
    mask = getattr(column, "mask", None)
    return values if mask is None else np.ma.array(values, mask=np.asarray(mask))


def _parts(name: str, column: Any, ucd: str = "") -> Iterator[tuple[ColumnHeading, Array]]:
    """A column as arrays. Coordinates give one for each component, named as astropy names them in files."""
    from astropy.coordinates import BaseRepresentationOrDifferential
    from astropy.time import Time, TimeDelta

    if isinstance(column, Time):
        yield ColumnHeading(name), julian_dates(*(_filled(part) for part in (column.jd1, column.jd2)))
    elif isinstance(column, TimeDelta):
        yield ColumnHeading(name, "s"), (_filled(column.jd1) + _filled(column.jd2)) * 86400
    elif hasattr(column, "representation_component_names"):
        components = list(column.representation_component_names)
        if "s" in column.data.differentials:
            components += column.get_representation_component_names("s")
        stored = column.data.differentials.get("s")
        for component in components:
            if component == "radial_velocity" and "Unit" in type(stored).__name__:
                continue  # it has only proper motions
            values = getattr(column, component)
            if component != "distance" or values.unit != "":  # a mere direction has a distance of 1
                yield from _parts(f"{name}.{component}", values, component_ucd(component))
    elif isinstance(column, BaseRepresentationOrDifferential):
        for component in column.components:
            yield from _parts(f"{name}.{component}", getattr(column, component), component_ucd(component))
    else:
        meta = getattr(column.info, "meta", None) or {}
        unit = getattr(column, "unit", None)
        heading = ColumnHeading(name, "" if unit is None else str(unit), ucd or str(meta.get("ucd") or ""))
        yield heading, masked_values(column)


def _filled(values: Any) -> Array:
    filled: Array = np.ma.filled(masked_values(values), np.nan)
    return filled


def _one_a_row(values: Array) -> Array:
    """Vectors as an array of arrays, which DuckDB scans as lists."""
    if values.ndim == 1:
        return values
    if np.ma.is_masked(values) or values.dtype == np.float16:
        values = np.ma.filled(values.astype(float), np.nan)
    return np.fromiter(np.array(values, values.dtype.newbyteorder("=")), object, len(values))
