"""Reading Arrow IPC files and streams, and Feather files, a batch at a time."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat, distinct_names
from scatterworld.engine.data.readers.library_errors import damaged, naming_damage
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.extras import require_extra
from scatterworld.engine.progress import progress

_FILE, _FEATHER_1, _MESSAGE = b"ARROW1\0\0", b"FEA1", b"\xff\xff\xff\xff"
_SUFFIXES = (".arrow", ".arrows", ".feather", ".ipc")
_EXTENSION_NAME, _EXTENSION_METADATA = b"ARROW:extension:name", b"ARROW:extension:metadata"
_KNOWN_TO_DUCKDB = ("arrow.uuid", "arrow.bool8", "geoarrow.wkb")
_GEOGRAPHIC = re.compile(r"(?i)(EPSG:+(4326|4269|4258|4979)|.*CRS84h?|GEOG(CS|CRS)\[.*)", re.DOTALL)
_PERIODS = {"Y": "Y", "A": "Y", "Q": "3M", "M": "M", "D": "D", "h": "h", "H": "h", "min": "m", "s": "s"}
"""The NumPy unit that the ordinals of pandas' periods count, by their frequency."""


@dataclass(frozen=True)
class _ArrowColumn:
    """A column of the table.

    values: gives its array from a batch and the number of that batch's first row.
    extension: the metadata of its Arrow field, if DuckDB needs it.
    """

    name: str
    values: Callable[[Any, int], Any]
    ordered: bool = False
    meaning: Meaning | None = None
    extension: dict[bytes, bytes] | None = None


def _recognises(head: bytes, path: Path) -> bool:
    """A stream starts with a mark and a message's length, or before Arrow 0.15 with the length alone."""
    if head.startswith(_FILE) or (head.startswith(_FEATHER_1) and b"\0" in head[:4096]):
        return True
    if head.startswith(_MESSAGE):
        return head[7:8] == b"\0" and head[4] % 4 == 0 and head[9:12] == b"\0\0\0"
    return path.suffix.lower() in _SUFFIXES and head[3:4] == b"\0" and head[5:8] == b"\0\0\0"


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    require_extra("arrow", f"{job.name} is an Arrow file, which")
    import pyarrow as pa

    job.options.refuse_text_options()
    with naming_damage(job, "Arrow"), pa.OSFile(str(path)) as file:
        schema, batches = _opened(file, job)
        check_columns(job.name, len(schema))
        if not (columns := list(_columns(schema))):
            raise ScatterworldError(f"{job.name} is an Arrow file with no columns")
        named = dict(zip(distinct_names([column.name for column in columns], job), columns, strict=True))
        orders: dict[str, dict[str, None]] = {name: {} for name, column in named.items() if column.ordered}
        empty = pa.RecordBatch.from_arrays([pa.nulls(0, field.type) for field in schema], schema=schema)
        plain = pa.schema(
            pa.field(n, c.values(empty, 0).type, metadata=c.extension) for n, c in named.items()
        )

        def converted() -> Iterator[Any]:
            first = 0
            for batch in batches:
                batch.validate(full=True)  # DuckDB trusts the offsets of what it is given
                arrays = {name: column.values(batch, first) for name, column in named.items()}
                for name, order in orders.items():
                    order.update(
                        dict.fromkeys(arrays[name].dictionary.drop_null().cast("string").to_pylist())
                    )
                yield pa.RecordBatch.from_arrays(list(arrays.values()), schema=plain)
                first += len(batch)

        stored = _store(plain, converted(), path.stat().st_size, job)
    meanings = {name: column.meaning for name, column in named.items() if column.meaning}
    return ConvertedTable(
        stored,
        orders={name: tuple(each) for name, each in orders.items()},
        metadata=TableMetadata({}, meanings),
    )


def _opened(file: Any, job: ConversionJob) -> tuple[Any, Iterator[Any]]:
    """A file's schema and its batches. Feather 1 has no batches of its own, and is read whole."""
    from pyarrow import feather, ipc

    start, end = file.read_at(8, 0), file.read_at(8, max(file.size() - 8, 0))
    file.seek(0)
    if start == _FILE:
        if not end.endswith(b"ARROW1"):
            raise damaged(job, "Arrow", "its footer is missing")
        reader = ipc.open_file(file)
        return reader.schema, map(reader.get_batch, range(reader.num_record_batches))
    if start.startswith(_FEATHER_1):
        if not end.endswith(_FEATHER_1):
            raise damaged(job, "Feather", "its footer is missing")
        table = feather.read_table(file)
        return table.schema, iter(table.to_batches())
    reader = ipc.open_stream(file)

    def batches() -> Iterator[Any]:
        yield from reader
        if not end.endswith(_MESSAGE + bytes(4) if start.startswith(_MESSAGE) else bytes(4)):
            job.tell("this Arrow stream lacks the mark of its end, so it may be truncated")

    return reader.schema, batches()


def _store(schema: Any, batches: Iterator[Any], size: int, job: ConversionJob) -> Path:
    """Write batches as Parquet. `size` is their expected bytes, for the progress bar."""
    import pyarrow as pa

    failures: list[Exception] = []

    def watched() -> Iterator[Any]:
        try:
            for batch in batches:
                yield batch
                advance(batch.get_total_buffer_size())
        except Exception as error:  # DuckDB would pass on only its words, with a traceback
            failures.append(error)

    with progress(f"Reading {job.name}", size, "bytes") as advance:
        job.connection.register(
            "batches", pa.RecordBatchReader.from_batches(schema, watched()).__arrow_c_stream__()
        )
        stored = job.store("FROM batches")
        job.connection.unregister("batches")
    if failures:
        raise failures[0]
    return stored


def _columns(schema: Any) -> Iterator[_ArrowColumn]:
    """The table's columns. pandas' index comes first, unless it is nameless row numbers."""
    import pyarrow as pa

    indices, categorical = [], set()
    with suppress(ValueError, TypeError, KeyError):
        pandas = json.loads((schema.metadata or {})[b"pandas"])
        indices = list(pandas["index_columns"])
        categorical = {
            each["field_name"] for each in pandas["columns"] if each["pandas_type"] == "categorical"
        }
    for index in indices:
        if (
            isinstance(index, dict)
            and index.get("name") is not None
            and str(index["name"]) not in schema.names
        ):
            yield _range_column(str(index["name"]), int(index["start"]), int(index["step"]))
    for place, field in sorted(enumerate(schema), key=lambda each: each[1].name not in indices):
        name = field.name
        if level := re.fullmatch(r"__index_level_(\d+)__", name):
            if len(indices) == 1 and pa.types.is_integer(field.type) and len(schema) > 1:
                continue
            name = "index" if len(indices) == 1 else f"level_{level[1]}"
        yield from _field_columns(name, place, field, field.name in categorical)


def _range_column(name: str, start: int, step: int) -> _ArrowColumn:
    import pyarrow as pa

    return _ArrowColumn(
        name, lambda batch, first: pa.array(start + step * np.arange(first, first + len(batch)))
    )


def _field_columns(name: str, place: int, field: Any, categorical: bool) -> Iterator[_ArrowColumn]:
    """The columns of one field: its own, or for GeoArrow's points one for each coordinate."""
    import pyarrow as pa

    extension, serialised = _extension(field)
    kind = getattr(field.type, "storage_type", field.type)
    described = {}
    with suppress(ValueError, TypeError):
        described = dict(json.loads(serialised))

    def stored(batch: Any, _: int = 0) -> Any:
        array = batch.column(place)
        array = getattr(array, "storage", array)
        return array if (plain := _plain_type(kind)) == kind else array.cast(plain)

    if extension == "geoarrow.point":
        yield from _point_columns(name, kind, described.get("crs"), stored)
    elif extension == "pandas.period" and (
        unit := _PERIODS.get(str(described.get("freq")).partition("-")[0])
    ):

        def starts(batch: Any, _: int) -> Any:
            ordinals = stored(batch).fill_null(np.iinfo(np.int64).min).to_numpy()  # which is NaT
            return pa.array(ordinals.view(f"M8[{unit}]").astype("M8[us]"), from_pandas=True)

        yield _ArrowColumn(name, starts)
    elif extension in _KNOWN_TO_DUCKDB:
        yield _ArrowColumn(name, stored, extension={_EXTENSION_NAME: extension.encode()})
    else:
        yield _ArrowColumn(name, stored, pa.types.is_dictionary(kind) and (kind.ordered or categorical))


def _extension(field: Any) -> tuple[str, bytes]:
    """The name and the metadata of a field's extension type, whether or not pyarrow knows that type."""
    if hasattr(field.type, "extension_name"):
        return field.type.extension_name, getattr(field.type, "__arrow_ext_serialize__", bytes)()
    metadata = field.metadata or {}
    return metadata.get(_EXTENSION_NAME, b"").decode(), metadata.get(_EXTENSION_METADATA, b"")


def _point_columns(name: str, kind: Any, crs: Any, points: Callable[[Any], Any]) -> Iterator[_ArrowColumn]:
    """The coordinates of points, which are stored as a struct or interleaved in a list."""
    import pyarrow as pa
    from pyarrow import compute

    if isinstance(crs, dict):
        geographic = crs.get("type") == "GeographicCRS"
    else:
        geographic = _GEOGRAPHIC.fullmatch(str(crs)) is not None
    meanings: dict[str, Meaning] = {"x": "x", "y": "y", "z": "z"}
    if geographic:
        meanings = {"x": "longitude", "y": "latitude"}
    if pa.types.is_struct(kind):
        axes, part = [each.name for each in kind], compute.struct_field
    else:
        axes, part = (
            list("xym" if kind.value_field.name == "xym" else "xyzm"[: kind.list_size]),
            compute.list_element,
        )

    def coordinate(place: int) -> Callable[[Any, int], Any]:
        return lambda batch, _: part(points(batch), place)

    for place, axis in enumerate(axes):
        yield _ArrowColumn(f"{name}.{axis}", coordinate(place), meaning=meanings.get(axis))


def _plain_type(kind: Any) -> Any:
    """A type with what DuckDB cannot scan replaced, at any depth: half floats, and decimals of 256 bits."""
    import pyarrow as pa

    if pa.types.is_float16(kind):
        return pa.float32()
    if pa.types.is_decimal256(kind):
        return pa.float64()
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_plain_type(field.type)) for field in kind])
    if pa.types.is_fixed_size_list(kind) or pa.types.is_list(kind) or pa.types.is_large_list(kind):
        element = kind.value_field.with_type(_plain_type(kind.value_type))
        if pa.types.is_large_list(kind):
            return pa.large_list(element)
        return pa.list_(element, getattr(kind, "list_size", -1))
    return kind


FORMATS = (TypedFormat("Arrow", _recognises, _read),)
