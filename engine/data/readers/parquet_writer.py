"""Writing NumPy arrays as uncompressed Parquet, about as fast as their bytes can be copied.

DuckDB cannot add rows to a file, and pyarrow is not always there. Both also encode value by value, which is
far slower than reading a lidar file. Here each page is an array's own memory. Numbers of one or two bytes,
which Parquet would widen to four, are written as the indices into a dictionary that counts up from 0.

The numbers of the structs' fields are those of parquet.thrift, in Apache's parquet-format.
"""

from collections.abc import Mapping, Sequence
from typing import BinaryIO

import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.readers.thrift import Int64, Struct, encode, varint

_BOOLEAN, _INT32, _INT64, _FLOAT, _DOUBLE, _BYTE_ARRAY = 0, 1, 2, 4, 5, 6
_TYPES = {
    "bool": (_BOOLEAN, None),
    "uint8": (_INT32, 11),
    "uint16": (_INT32, 12),
    "uint32": (_INT32, 13),
    "uint64": (_INT64, 14),
    "int8": (_INT32, 15),
    "int16": (_INT32, 16),
    "int32": (_INT32, None),
    "int64": (_INT64, None),
    "float32": (_FLOAT, None),
    "float64": (_DOUBLE, None),
    "datetime64[us]": (_INT64, None),
    "object": (_BYTE_ARRAY, 0),
}
"""For each NumPy type that can be written, Parquet's physical type and its converted type."""
_TIMESTAMP: Struct = {8: {1: False, 2: {2: {}}}}
"""The logical type of microseconds with no time zone."""
_PLAIN, _RLE, _DICTIONARY = 0, 3, 8
_OPTIONAL, _REPEATED, _LIST = 1, 2, 3
_Page = list[bytes | memoryview]


class ParquetWriter:
    """Writes row groups to an open file. All have the columns, and the types, of the first."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._forms: dict[str, tuple[np.dtype, int]] = {}
        """Each column's type and number of dimensions."""
        self._groups: list[Struct] = []
        self._rows = 0
        file.write(b"PAR1")

    def write(self, columns: Mapping[str, tuple[Array, Mask | None]]) -> None:
        """Add a row group, from each column's values and the mask of those that are missing, if any are.

        Values are contiguous and little-endian, and objects are `str`. In two dimensions, a row is a list.
        """
        forms = {name: (values.dtype, values.ndim) for name, (values, _) in columns.items()}
        self._forms = self._forms or forms
        if forms != self._forms:
            raise ValueError(f"the pieces of a table differ in their columns: {self._forms} and {forms}")
        if rows := len(next(iter(columns.values()))[0]):
            start = self._file.tell()
            chunks = [self._write_chunk(name, *columns[name]) for name in self._forms]
            self._groups.append({1: chunks, 2: Int64(self._file.tell() - start), 3: Int64(rows)})
            self._rows += rows

    def finish(self) -> None:
        """Write the footer."""
        schema: list[Struct] = [{4: b"schema", 5: len(self._forms)}]
        for name, (dtype, dimensions) in self._forms.items():
            *outer, leaf = _path(name, dimensions)
            if outer:
                schema += [{3: _OPTIONAL, 4: outer[0], 5: 1, 6: _LIST}, {3: _REPEATED, 4: outer[1], 5: 1}]
            physical, converted = _TYPES[dtype.name]
            logical = _TIMESTAMP if dtype.kind == "M" else None
            schema.append({1: physical, 3: _OPTIONAL, 4: leaf, 6: converted, 10: logical})
        footer = encode({1: 1, 2: schema, 3: Int64(self._rows), 4: self._groups, 6: b"scatterworld"})
        self._file.write(footer + len(footer).to_bytes(4, "little") + b"PAR1")

    def _write_chunk(self, name: str, values: Array, missing: Mask | None) -> Struct:
        """Write one column of a row group, and give the footer's entry for it."""
        count, levels = _levels(values.shape, missing)
        entries, dictionary, encoded = _encoded(values.ravel() if missing is None else values[~missing])
        encoding = _DICTIONARY if entries else _PLAIN
        start = self._file.tell()
        if entries:
            self._write_page(dictionary, 2, {7: {1: entries, 2: _PLAIN}})
        data_start = self._file.tell()
        self._write_page(levels + encoded, 0, {5: {1: count, 2: encoding, 3: _RLE, 4: _RLE}})
        size = Int64(self._file.tell() - start)
        metadata: Struct = {
            1: _TYPES[values.dtype.name][0],
            2: sorted({_PLAIN, _RLE, encoding}),
            3: _path(name, values.ndim),
            4: 0,  # not compressed
            5: Int64(count),
            6: size,
            7: size,
            9: Int64(data_start),
            11: Int64(start) if entries else None,
        }
        return {2: Int64(0), 3: metadata}

    def _write_page(self, page: _Page, page_type: int, header: Struct) -> None:
        size = sum(map(len, page))
        self._file.writelines([encode({1: page_type, 2: size, 3: size, **header}), *page])


def _path(name: str, dimensions: int) -> Sequence[bytes]:
    return [name.encode(errors="replace"), b"list", b"element"][: 1 if dimensions == 1 else 3]


def _levels(shape: tuple[int, ...], missing: Mask | None) -> tuple[int, _Page]:
    """How many values a page counts, and the levels that say where lists start and which values are missing.

    A list whose values are all missing is missing itself, and counts as one value.
    """
    if len(shape) == 1:
        return shape[0], [_sized(_run(1, shape[0], 1) if missing is None else _packed(~missing, 1))]
    repetition = np.ones(shape, np.uint8)
    repetition[:, 0] = 0
    if missing is None:
        return repetition.size, [_sized(_packed(repetition, 1)), _sized(_run(3, repetition.size, 1))]
    absent = missing.all(axis=1, keepdims=True)
    definition = (3 - missing.view(np.uint8)) * ~absent
    counted = ~absent | (repetition == 0)
    return int(counted.sum()), [
        _sized(_packed(repetition[counted], 1)),
        _sized(_packed(definition[counted], 2)),
    ]


def _encoded(values: Array) -> tuple[int, _Page, _Page]:
    """The number of entries in the dictionary (0 for none), the dictionary's page, and the values."""
    if not len(values):
        return 0, [], []
    if values.dtype.kind == "b":
        return 0, [], [np.packbits(values, bitorder="little").tobytes()]
    if values.dtype.kind == "O":
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(text, len(places)) for text in values.tolist()])
        texts = b"".join(_sized(text.encode(errors="replace")) for text in places)
        return len(places), [texts], _indices(codes.astype(np.min_scalar_type(len(places))), len(places) - 1)
    if values.itemsize <= 2:
        codes = values.view(f"u{values.itemsize}")
        last = int(codes.max())
        numbers = np.arange(last + 1, dtype=codes.dtype).view(values.dtype).astype(np.int32)
        return last + 1, [_memory(numbers)], _indices(codes, last)
    return 0, [], [_memory(values)]


def _indices(codes: Array, greatest: int) -> _Page:
    """Indices into a dictionary, packed at the width that they have in memory, or as one run if all alike."""
    width = bytes([8 * codes.itemsize])
    if codes[0] == greatest and codes.min() == greatest:
        return [width, _run(greatest, len(codes), codes.itemsize)]
    return [width, _packed_header(len(codes)), _memory(codes), bytes(-len(codes) % 8 * codes.itemsize)]


def _run(value: int, count: int, size: int) -> bytes:
    """A run of `count` equal values of `size` bytes."""
    return varint(count << 1) + value.to_bytes(size, "little")


def _packed(levels: Array, bits: int) -> bytes:
    """Levels of one or two bits each."""
    flat = levels.ravel() if bits == 1 else np.stack([levels & 1, levels & 2], axis=-1).ravel()
    packed = np.packbits(flat, bitorder="little").tobytes()
    return _packed_header(levels.size) + packed + bytes(-len(packed) % bits)


def _packed_header(count: int) -> bytes:
    """What stands before `count` bit-packed values, which come in groups of eight."""
    return varint(-(-count // 8) << 1 | 1)


def _sized(data: bytes) -> bytes:
    return len(data).to_bytes(4, "little") + data


def _memory(values: Array) -> memoryview:
    return values.view(np.uint8).data
