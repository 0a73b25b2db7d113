"""Data frames, arrays and dicts, brought into a form that DuckDB scans.

pandas, GeoPandas, Polars and pyarrow are recognised by their modules' names, so none of them is imported.
"""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.export import Orders
from scatterworld.engine.data.geometry import meaning_of_crs
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.sql_columns import ArrowStream
from scatterworld.engine.errors import ScatterworldError


class Scannable(NamedTuple):
    """An object that DuckDB can register as a table, the orders of its categories, and its metadata."""

    rows: Any
    orders: Orders
    metadata: TableMetadata = TableMetadata()


def scannable(source: Any) -> Scannable:
    """A data frame, an array or a dict of columns in a form that DuckDB scans."""
    library = type(source).__module__.partition(".")[0]
    if library in ("pandas", "geopandas") and hasattr(source, "columns"):
        return _from_pandas(source)
    if library == "polars" and hasattr(source, "collect_schema"):
        return _from_polars(source.lazy().collect())
    if library == "pyarrow" and hasattr(source, "set_column"):
        return _from_arrow(source)
    if hasattr(source, "__arrow_c_stream__"):
        return Scannable(ArrowStream(source), {})
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    elif isinstance(source, np.ndarray) and source.ndim == 2:
        source = {f"c{number}": values for number, values in enumerate(source.T, 1)}
    if not isinstance(source, Mapping):
        raise ScatterworldError(
            f"cannot read a {type(source).__name__} as a table;"
            " give a path, a pandas, Polars or Arrow table, or a dict of columns"
        )
    columns = {str(name): _native(str(name), values) for name, values in source.items()}
    if not columns:
        raise ScatterworldError("the table has no columns; give at least one")
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in columns.items())
        raise ScatterworldError(f"the columns must be equally long, but {lengths}")
    return Scannable(_with_vectors(columns) if any(a.ndim > 1 for a in columns.values()) else columns, {})


def _with_vectors(columns: Mapping[str, Array]) -> ArrowStream:
    """Arrays as a table, in which one of two dimensions is a column of vectors.."""
    flat: dict[str, Array] = {}
    select = []
    for name, array in columns.items():
        own = {f"c{len(flat) + i}": each for i, each in enumerate(array.T if array.ndim > 1 else [array])}
        flat |= own
        cells = ", ".join(own)
        select.append(f"{f'list_value({cells})' if array.ndim > 1 else cells} AS {sql.identifier(name)}")
    connection = sql.connect()
    connection.register("flat", flat)
    return ArrowStream(connection.sql(f"SELECT {', '.join(select)} FROM flat"))


def _from_pandas(frame: Any) -> Scannable:
    """A frame with only types that DuckDB reads. An index other than row numbers becomes a column."""
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if named or (frame.index.name is None and frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index()
    frame = frame.copy(deep=False)
    if type(frame).__module__.startswith("geopandas"):
        frame = sys.modules["pandas"].DataFrame(frame)
    orders = {}
    meanings: dict[str, Meaning] = {}
    for position, (name, column) in enumerate(list(frame.items())):
        kind = str(column.dtype)
        if kind == "category":
            column = column.cat.rename_categories(str)
            orders[str(name)] = tuple(column.cat.categories)
        elif kind == "geometry":
            if column.array.crs is not None:
                meanings[str(name)] = meaning_of_crs(column.array.crs.to_wkt())
            column = sys.modules["shapely"].to_wkt(np.asarray(column.array), rounding_precision=-1)
        elif kind.startswith("period"):
            column = column.dt.to_timestamp()
        elif kind.startswith("Sparse"):
            column = column.sparse.to_dense()
        elif kind.startswith("interval"):
            column = column.map(str, na_action="ignore").astype(object)
        elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufc":
            column = _native(str(name), column.to_numpy())
        frame.isetitem(position, column)
    return Scannable(frame, orders, TableMetadata(meanings=meanings))


def _from_polars(frame: Any) -> Scannable:
    types = {name: type(kind).__name__ for name, kind in frame.schema.items()}
    casts = {name: float for name, kind in types.items() if kind in ("Null", "Float16", "Int128", "UInt128")}
    orders = {name: tuple(frame.schema[name].categories) for name, kind in types.items() if kind == "Enum"}
    return Scannable(ArrowStream(frame.cast(casts)), orders)


def _from_arrow(table: Any) -> Scannable:
    orders = {}
    for position, field in enumerate(table.schema):
        column = table.column(position)
        if str(field.type) == "halffloat":
            table = table.set_column(position, field.name, column.cast("float32"))
        elif getattr(field.type, "ordered", False):
            chunks = getattr(column, "chunks", [column])
            orders[field.name] = tuple(str(name) for chunk in chunks for name in chunk.dictionary.to_pylist())
    return Scannable(ArrowStream(table), orders)


def _native(name: str, values: Any) -> Array:
    """A column as a contiguous array, in a type and byte order that DuckDB takes. Vectors are its rows."""
    try:
        array: Array = np.asanyarray(values)
    except ValueError:  # its rows differ in length
        if all(row is None or isinstance(row, list | tuple | np.ndarray) for row in values):
            return np.fromiter((None if row is None else np.asarray(row).tolist() for row in values), object)
        array = np.empty((0, 0))
    if array.ndim != 1 and not (array.ndim == 2 and array.shape[1] and array.dtype.kind in "iuf"):
        raise ScatterworldError(f"column '{name}' must have one value a row, or one flat list of numbers")
    kind = array.dtype.kind
    if kind == "S":
        array, kind = np.char.decode(array, errors="replace"), "U"
    elif kind == "U" and isinstance(values, list | tuple):  # numpy would have spelt a NaN out
        return np.array([None if value != value else str(value) for value in values], object)
    if kind in "UT":
        return array.astype(object)
    if kind in "Mm":
        return array.astype(f"{kind}8[us]")
    if kind == "c":
        raise ScatterworldError(f"column '{name}' is complex; give its real and imaginary parts as two")
    wanted = np.dtype(np.float64) if kind == "f" and array.itemsize not in (4, 8) else array.dtype
    return array.astype(wanted.newbyteorder("="), order="C", copy=False)
