"""Streaming a query's numbers into NumPy through Arrow's C interface, which needs no library.

DuckDB's own `fetchnumpy` holds a whole result at once, and takes five times as long over a list's items.
"""

import ctypes
from collections.abc import Iterator
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_void_p

import duckdb
import numpy as np
from numpy.typing import DTypeLike

from scatterworld.engine.arrays import Array


class _CArray(ctypes.Structure):
    """Arrow's `ArrowArray`."""


_CArray._fields_ = (
    *((name, c_int64) for name in ("length", "null_count", "offset", "n_buffers", "n_children")),
    ("buffers", POINTER(c_void_p)),
    ("children", POINTER(POINTER(_CArray))),
    ("dictionary", c_void_p),
    ("release", CFUNCTYPE(None, c_void_p)),
    ("private_data", c_void_p),
)


class _CStream(ctypes.Structure):
    """Arrow's `ArrowArrayStream`."""

    _fields_ = (
        ("get_schema", c_void_p),
        ("get_next", CFUNCTYPE(c_int, c_void_p, c_void_p)),
        ("get_last_error", CFUNCTYPE(c_char_p, c_void_p)),
        ("release", CFUNCTYPE(None, c_void_p)),
        ("private_data", c_void_p),
    )


_address_in = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def stream_numbers(relation: duckdb.DuckDBPyRelation, dtype: DTypeLike) -> Iterator[Array]:
    """The values of a query's only column, in batches. They must be of that `dtype`, and never NULL."""
    capsule = relation.__arrow_c_stream__()  # it releases the stream when it is collected
    address = _address_in(capsule, b"arrow_array_stream")
    stream, size = _CStream.from_address(address), np.dtype(dtype).itemsize
    while True:
        batch = _CArray()
        if stream.get_next(address, ctypes.addressof(batch)):
            raise duckdb.Error((stream.get_last_error(address) or b"").decode(errors="replace"))
        if not batch.release:
            return
        try:
            column = batch.children[0].contents
            values = np.empty(column.length, dtype)
            if column.length:
                ctypes.memmove(values.ctypes.data, column.buffers[1] + column.offset * size, values.nbytes)
        finally:
            batch.release(ctypes.addressof(batch))
        yield values
