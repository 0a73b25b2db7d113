"""Writing arrays as Parquet a piece at a time, so that a reader never holds a whole file."""

from collections.abc import Iterable, Mapping
from math import prod
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.readers.parquet_writer import ParquetWriter
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.progress import progress

PIECE_BYTES = 64 << 20
"""About how large a piece should be."""
GROUP_ROWS = 1 << 18
"""The most rows in a row group, which is what one thread reads. A longer piece is split."""
_CACHED_BYTES = 1 << 18
"""This much of some records stays in the processor's cache while each field is copied out of it."""
_FEWEST_COPIED = 1000
"""Copying fewer records at once would cost more in calls than the cache saves."""


def store_pieces(pieces: Iterable[Mapping[str, Array]], rows: int, job: ConversionJob) -> Path:
    """Write one or more pieces of a table, which have the same columns and types, as one Parquet file.

    An array holds numbers, booleans, dates, durations (kept as seconds) or text, in either byte order.
    Objects are kept as text. With several values a row, it becomes a column of lists. Masked values, NaN, NaT
    and None are missing. A table with no rows is one piece of empty arrays.

    `rows` is the expected total, for the progress bar.
    """
    path = job.scratch(".parquet")
    with path.open("wb") as file, progress(f"Reading {job.name}", rows, "rows") as advance:
        writer = ParquetWriter(file)
        for piece in pieces:
            arrays = {name: np.asanyarray(values) for name, values in piece.items()}
            length = _length(arrays, job)
            row_bytes = sum(values[:1].nbytes for values in arrays.values())
            step = min(max(PIECE_BYTES // max(row_bytes, 1), 1), GROUP_ROWS)
            for start in range(0, max(length, 1), step):
                writer.write(
                    {name: _storable(name, own[start : start + step]) for name, own in arrays.items()}
                )
                advance(min(step, length - start))
        writer.finish()
    return path


def fields_apart(records: Array) -> dict[str, Array]:
    """Each field of some records as a contiguous array, in this machine's byte order."""
    views = {name: records[name] for name in records.dtype.names or ()}
    fields = {name: np.empty(view.shape, view.dtype.newbyteorder("=")) for name, view in views.items()}
    step = max(_CACHED_BYTES // max(records.itemsize, 1), _FEWEST_COPIED)
    for start in range(0, len(records), step):
        for name, view in views.items():
            fields[name][start : start + step] = view[start : start + step]
    return fields


def _length(arrays: Mapping[str, Array], job: ConversionJob) -> int:
    """The number of rows in a piece, whose columns are checked."""
    check_columns(job.name, len(arrays))
    lengths = {len(values) for values in arrays.values()}
    if not lengths:
        raise ScatterworldError(f"{job.name} has no columns")
    if len(lengths) > 1:
        raise ScatterworldError(f"{job.name} is damaged: its columns are not equally long")
    return lengths.pop()


def _storable(name: str, column: Array) -> tuple[Array, Mask | None]:
    """A column's values in a form that `ParquetWriter` takes, and which of them are missing, if any are."""
    if column.ndim > 1:
        width = prod(column.shape[1:])
        column = column.reshape(len(column), width) if width else np.full((len(column), 1), np.nan)
    values, missing = np.asarray(np.ma.getdata(column)), np.ma.getmask(column)
    kind = values.dtype.kind
    if kind in "OSUT":
        values = np.array(list(map(_text, values.ravel().tolist())), object).reshape(values.shape)
        missing = missing | np.equal(values, np.array(None))
    elif kind == "M":
        values = values.astype("<M8[us]", order="C")
        missing = missing | np.isnat(values)
    elif kind in "fm":
        values = values / np.timedelta64(1, "s") if kind == "m" else values
        values = np.ascontiguousarray(values, "<f4" if values.itemsize <= 4 else "<f8")
        gaps = np.isnan(values)
        missing = missing | gaps if missing.any() else gaps
    elif kind in "biu":
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    elif kind == "c":
        raise ScatterworldError(f"column '{name}' is complex; give its real and imaginary parts as two")
    else:
        raise ScatterworldError(f"column '{name}' holds raw bytes or records; save it as numbers or text")
    return values, np.ascontiguousarray(missing) if missing.any() else None


def _text(cell: object) -> str | None:
    if isinstance(cell, str) or cell is None:
        return cell
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, float | np.floating) and np.isnan(cell):
        return None
    return None if type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant") else str(cell)
