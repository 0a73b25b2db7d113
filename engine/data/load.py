"""`load`: a file or an in-memory table becomes a `Table`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.delimited import read_delimited
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.table import ArrowStream, Table
from scatterworld.engine.errors import ScatterworldError, near_matches


def load(source: Any, /, **reading: Any) -> Table:
    """Read a table.

    `source` is the path of a CSV, TSV or Parquet file (text may be gzipped or zipped), a pandas, Polars
    or Arrow table, or a dict of equally long arrays. The keywords, which concern text files, are `header`,
    `delimiter`, `encoding`, `decimal`, `date_format` and `missing`.
    """
    options = Reading(**reading)
    if isinstance(source, Table):
        return source
    try:
        if isinstance(source, str | os.PathLike):
            return _load_file(Path(source), options)
        connection = sql.connect()
        connection.register("given", _scannable(source))
        connection.execute(f"CREATE TABLE {sql.TABLE} AS FROM given")
        connection.unregister("given")
        return Table(connection, "the table", None, options, streamed=False)
    except (duckdb.Error, OSError) as error:
        name = source if isinstance(source, str | os.PathLike) else "the table"
        problem = getattr(error, "strerror", None) or sql.reason(error)
        raise ScatterworldError(f"cannot read {name}: {problem}") from None


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, and name the files beside it that it resembles."""
    if path.is_dir():
        raise ScatterworldError(f"{path} is a folder; name a file in it")
    if not path.is_file():
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        close = " or ".join(str(path.with_name(name)) for name in near_matches(path.name, beside))
        raise ScatterworldError(
            f"there is no file {path}: {f'did you mean {close}?' if close else 'check the path'}"
        )


def _load_file(path: Path, options: Reading) -> Table:
    path = path.expanduser()
    require_file(path)
    with path.open("rb") as file:
        parquet = file.read(4) == b"PAR1"
    source = path.resolve()
    connection = sql.connect()
    if parquet:
        reader = f"read_parquet({sql.path_literal(source)}, hive_partitioning = false)"
        connection.execute(f"CREATE VIEW {sql.TABLE} AS FROM {reader}")
    elif path.suffix.lower() == ".parquet":
        raise ScatterworldError(f"{path} does not start as Parquet does; it is damaged or misnamed")
    else:
        read_delimited(connection, path, options)
    return Table(connection, path.name, source, options, streamed=parquet)


def _scannable(source: Any) -> Any:
    """The source in a form that DuckDB scans."""
    library = type(source).__module__.partition(".")[0]
    if library == "pandas" and hasattr(source, "columns"):
        if any(name is not None and name not in source.columns for name in source.index.names):
            source = source.reset_index()
        swapped = {
            n: t.newbyteorder("=")
            for n, t in source.dtypes.items()
            if isinstance(t, np.dtype) and not t.isnative
        }
        return source.astype(swapped) if swapped else source
    if library == "polars" and hasattr(source, "collect"):
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__"):
        return ArrowStream(source)
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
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
    return columns


def _native(name: str, values: Any) -> Array:
    """A column as a contiguous array, in a type and byte order that DuckDB takes."""
    try:
        array: Array = np.asanyarray(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise ScatterworldError(f"column '{name}' must be a flat list or array, with one value a row")
    kind = array.dtype.kind
    if kind in "US":
        return array.astype(str).astype(object)
    if kind in "Mm":
        return array.astype(f"{kind}8[us]")
    if kind == "c":
        raise ScatterworldError(f"column '{name}' is complex; give its real and imaginary parts as two")
    wanted = np.dtype(np.float64) if kind == "f" and array.itemsize not in (4, 8) else array.dtype
    return array.astype(wanted.newbyteorder("="), order="C", copy=False)
