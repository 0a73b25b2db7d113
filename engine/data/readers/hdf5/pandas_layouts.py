"""pandas' two layouts, `fixed` and `table`. They are read with h5py, since pandas itself would unpickle."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import FREELY_UNPACKED, check_columns
from scatterworld.engine.data.readers.hdf5.arrays import table_of_records
from scatterworld.engine.data.readers.hdf5.columns import (
    StoredColumn,
    StoredTable,
    labelled,
    part_of,
    plain_columns,
    stored,
)
from scatterworld.engine.data.readers.hdf5.nodes import (
    Node,
    as_text,
    attribute,
    is_dataset,
    member,
    members,
    require_readable,
    required,
    text_attribute,
)
from scatterworld.engine.data.readers.hdf5.plain_pickle import PickledCall, decoded, object_array, plain_value
from scatterworld.engine.data.readers.job import ConversionJob

_PERIODS = {"Year": "Y", "Quarter": "3M", "Month": "M", "Day": "D", "Hour": "h", "Minute": "m", "Second": "s"}
_PERIODS |= {"Y": "Y", "A": "Y", "Q": "3M", "M": "M", "D": "D", "h": "h", "min": "m", "s": "s"}
"""numpy's unit for the periods of pandas, by the name of their offset's class or by their abbreviation."""
_DAY_ONE = np.datetime64("0001-01-01")


def is_pandas(group: Node) -> bool:
    return text_attribute(group, "pandas_type") in ("frame", "series", "frame_table", "series_table")


def table_of_pandas(group: Node, job: ConversionJob) -> StoredTable:
    """A DataFrame or a Series. As for one in memory, an index other than row numbers becomes columns."""
    kind = text_attribute(group, "pandas_type")
    if kind.endswith("_table"):
        records = required(group, "table")
        if _setting(group, "values_cols") is None:  # PyTables wrote it, and pandas only marked it
            return table_of_records(records, None)
        width = sum(max(int(np.prod(records.dtype[field].shape)), 1) for field in records.dtype.names)
        return StoredTable(len(records), width, [records], lambda: _plain(_table_columns(group, job)))
    index = "axis1" if kind == "frame" else "index"
    datasets = list(filter(is_dataset, members(group).values()))
    width = sum(len(each) for each in datasets if each.name.endswith(("_items", "_items_label0")))
    rows = _length(required(group, f"{index}_label0" if _is_multiple(group, index) else index))
    return StoredTable(rows, width + 1, datasets, lambda: _plain(_fixed_columns(group, index, rows, job)))


def _plain(columns: Iterator[StoredColumn]) -> Iterator[StoredColumn]:
    return (each for column in columns for each in plain_columns(column))


def _setting(node: Node, name: str) -> Any:
    """An attribute. PyTables pickles all but numbers and texts, and a pickle ends with a full stop."""
    value = attribute(node, name)
    if isinstance(value, bytes) and value.endswith(b"."):
        with suppress(ValueError):
            return plain_value(decoded(bytes(value)))
    return as_text(value) if isinstance(value, bytes | str) else value


def _label(value: Any) -> str:
    """A column's or a category's name as text. The levels of a MultiIndex are joined by full stops."""
    parts = map(plain_value, value if isinstance(value, tuple) else (value,))
    return ".".join(filter(None, (_cell_text(part) for part in parts)))


def _cell_text(cell: Any) -> str | None:
    if isinstance(cell, np.datetime64):
        return str(np.datetime_as_string(cell, "auto")).replace("T", " ")
    return as_text(cell) if isinstance(cell, str | bytes | int | float | np.generic) else None


def _labels(column: StoredColumn, rows: int) -> list[str | None]:
    return [None if cell is None else _label(cell) for cell in column.read(0, rows)]


def _typed(column: StoredColumn, kind: str, group: Node, missing: Any) -> StoredColumn:
    """A column of the values that pandas' `kind` says its integers or bytes are. `missing` is text's NaN."""
    if column.blank.dtype.kind == "S":
        return column.then(partial(_texts, str(_setting(group, "encoding") or "UTF-8"), missing))
    if times := re.match(
        r"(datetime64|timedelta64)(?:\[(\w+))?", kind
    ):  # those with a zone are stored in UTC
        return column.then(lambda rows: rows.astype(np.int64).view(f"{times[1]}[{times[2] or 'ns'}]"))
    if (period := re.match(r"period\[([A-Z][a-z]*|[a-z]+)(End|-DEC)?\]", kind)) and period[1] in _PERIODS:
        return column.then(
            lambda rows: rows.astype(np.int64).view(f"M8[{_PERIODS[period[1]]}]").astype("M8[s]")
        )
    if kind == "date":
        return column.then(lambda rows: _DAY_ONE + (rows.astype(np.int64) - 1))
    return column.then(lambda rows: rows != 0) if kind == "bool" else column


def _texts(encoding: str, missing: Any, rows: Array) -> Array:
    cells = np.array([cell.decode(encoding, "replace") for cell in rows.ravel().tolist()], object)
    cells[cells == missing] = None
    return cells.reshape(rows.shape)


def _index_kind(kind: Any, frequency: Any) -> str:
    """An index of integers that has a frequency is one of periods."""
    return (
        f"period[{frequency.name}]" if kind == "integer" and isinstance(frequency, PickledCall) else str(kind)
    )


def _index_columns(levels: list[StoredColumn], taken: list[str]) -> Iterator[StoredColumn]:
    """The levels of an index that are worth columns, under the names that `reset_index` gives them."""
    for number, level in enumerate(levels):
        if len(levels) > 1:
            yield replace(level, name=level.name or f"level_{number}")
        elif level.name not in taken and (level.name or level.blank.dtype.kind not in "iu"):
            yield replace(level, name=level.name or "index")


def _table_columns(group: Node, job: ConversionJob) -> Iterator[StoredColumn]:
    """The `table` layout: one compound dataset, whose fields are the index and blocks of columns."""
    dataset = required(group, "table")
    records, info = stored("", dataset), _setting(group, "info") or {}

    def field_column(field: str, kind: str, missing: Any) -> StoredColumn:
        column = records.then(lambda rows: rows[field])
        if _setting(dataset, f"{field}_meta") == "category":
            return labelled(column, _categories(member(group, f"meta/{field}/meta"), job))
        if f"{field}_nan_rep" in dataset.attrs or _setting(group, "data_col_nan_rep"):
            missing = _setting(dataset, f"{field}_nan_rep")
        return _typed(column, kind, group, missing)

    columns: list[StoredColumn] = []
    for field in _setting(group, "values_cols"):
        names = list(map(_label, _setting(dataset, f"{field}_kind")))
        block = field_column(
            field, str(_setting(dataset, f"{field}_dtype")), _setting(group, "nan_rep") or "nan"
        )
        columns += _block_columns(block, names)
    order = list(map(_label, _setting(group, "non_index_axes")[0][1]))
    about = info.get("index", {})
    index = field_column("index", _index_kind(_setting(dataset, "index_kind"), about.get("freq")), "nan")
    yield from _index_columns([replace(index, name=_label(about.get("index_name")))], order)
    yield from _in_order(columns, order)


def _block_columns(block: StoredColumn, names: list[str]) -> list[StoredColumn]:
    if block.blank.ndim == 1:
        return [replace(block, name=names[0])]
    block = block.shared()
    return [part_of(block, place, name) for place, name in enumerate(names)]


def _in_order(columns: list[StoredColumn], order: list[str]) -> list[StoredColumn]:
    """The blocks' columns in the order of the frame's names, which may repeat."""
    by_name = defaultdict[str, list[StoredColumn]](list)
    for column in reversed(columns):
        by_name[column.name].append(column)
    return [by_name[name].pop() for name in order]


def _categories(group: Node, job: ConversionJob) -> list[str | None]:
    """The names of a column's categories, which are kept as a Series. A column with none has no `group`."""
    if group is None:
        return []
    require_readable([dataset := required(group, "table")], job.name)
    if _setting(dataset, "values_meta") == "category":
        raise ValueError("categories have categories of their own")
    return _labels(list(_table_columns(group, job))[-1], len(dataset))


def _fixed_columns(group: Node, index: str, rows: int, job: ConversionJob) -> Iterator[StoredColumn]:
    """The `fixed` layout: a dataset for each block of columns of one type, and one for each index."""
    if index == "index":
        order = [_label(_setting(group, "name")) or "values"]
        blocks = {"values": order}
    else:
        order = _names(group, "axis0")
        numbers = range(min(int(_setting(group, "nblocks")), len(order)))
        blocks = {f"block{number}_values": _names(group, f"block{number}_items") for number in numbers}
    check_columns(job.name, len(order))
    columns: list[StoredColumn] = []
    for key, names in blocks.items():
        dataset = required(group, key)
        block = _array(dataset, group, str(_setting(dataset, "value_type")), len(names))
        if len(block.read(max(rows - 1, 0), rows + 1)) != min(rows, 1):
            raise ValueError(f"{dataset.name} is not as long as its index")
        columns += [_of_one_type(column, rows, job) for column in _block_columns(block, names)]
    yield from _index_columns([_of_one_type(level, rows, job) for level in _levels(group, index)], order)
    yield from _in_order(columns, order)


def _is_multiple(group: Node, index: str) -> bool:
    return bool(_setting(group, f"{index}_variety") == "multi")


def _is_pickled(dataset: Node) -> bool:
    return text_attribute(dataset, "PSEUDOATOM") == "object"


def _length(dataset: Node) -> int:
    if "shape" in dataset.attrs:  # which marks a stand-in for an empty array
        return 0
    return len(object_array(dataset[0].tobytes())) if _is_pickled(dataset) else len(dataset)


def _array(dataset: Node, group: Node, kind: str, width: int | None = None) -> StoredColumn:
    """An array of the fixed layout, with its rows first. A block has a `width`, and an index has none."""
    rows = dataset
    if "shape" in dataset.attrs:
        rows = np.empty((0,) if width is None else (0, width), object if kind in ("object", "str") else float)
    elif _is_pickled(dataset):
        rows = object_array(dataset[0].tobytes())
    elif isinstance(dataset.id.get_type(), h5py.h5t.TypeBitfieldID):
        kind = "bool"
    if rows.ndim == 2 and "shape" not in dataset.attrs and not _setting(dataset, "transposed"):
        rows = rows[:].T
    missing = _setting(dataset, "nan_rep") if "nan_rep" in dataset.attrs else "nan"
    return _typed(stored(_label(_setting(dataset, "name")), rows), kind, group, missing)


def _level(group: Node, key: str) -> StoredColumn:
    dataset = required(group, key)
    column = _array(dataset, group, _index_kind(kind := _setting(dataset, "kind"), _setting(dataset, "freq")))
    if kind != "category":
        return column
    return labelled(
        column, _labels(_level(group, f"{key}_categories"), _length(required(group, f"{key}_categories")))
    )


def _levels(group: Node, index: str) -> list[StoredColumn]:
    """The levels of an index, with a value for each row. A MultiIndex keeps each level's values once."""
    if not _is_multiple(group, index):
        return [_level(group, index)]
    levels = []
    for number in range(int(_setting(group, f"{index}_nlevels"))):
        level = _level(group, key := f"{index}_level{number}")
        values = level.read(0, _length(required(group, key)))
        codes = _array(required(group, f"{index}_label{number}"), group, "")
        levels.append(replace(level, read=codes.then(partial(_taken, values)).read))
    return levels


def _taken(values: Array, codes: Array) -> Array:
    """The values at some places, of which -1 is missing."""
    padded = np.concatenate(
        [values, np.full(1, None) if values.dtype == object else np.zeros(1, values.dtype)]
    )
    found = padded[codes.astype(np.intp)]
    return found if values.dtype == object else np.ma.masked_array(found, codes < 0)


def _names(group: Node, index: str) -> list[str]:
    """The names of the columns that an index lists."""
    count = _length(required(group, f"{index}_label0" if _is_multiple(group, index) else index))
    levels = [_labels(level, count) for level in _levels(group, index)]
    return [".".join(filter(None, parts)) for parts in zip(*levels, strict=True)]


def _of_one_type(column: StoredColumn, rows: int, job: ConversionJob) -> StoredColumn:
    """A column of Python objects as numbers, truths, dates or vectors if all are such, and else as text."""
    if column.blank.dtype != object:
        return column
    cells = column.read(0, rows)
    present = np.fromiter((cell is not None for cell in cells), bool, len(cells))
    given, types = cells[present], set(map(type, cells)) - {type(None)}
    if types <= {str}:
        return replace(column, read=stored("", cells).read)
    if (values := _as_array(given, types)) is not None:
        filled = np.ma.masked_array(np.zeros((len(cells), *values.shape[1:]), values.dtype), True)
        filled[present] = values
        return stored(column.name, filled)
    cells = np.array(list(map(_cell_text, cells)), object)
    if unread := sum(cell is None for cell in cells[present]):
        job.tell(
            f"{column.name} has Python objects, which are never unpickled, so {unread:,} cells are missing"
        )
    return stored(column.name, cells)


def _as_array(cells: Array, types: set[type]) -> Array | None:
    """Objects that are all numbers, truths, dates or equally long lists of numbers, as one array."""
    with suppress(ValueError, OverflowError):
        if types <= {list, tuple, np.ndarray}:
            if len(cells) * max(map(len, cells)) <= FREELY_UNPACKED and all(map(_is_vector, cells)):
                return np.array(cells.tolist(), float)
        elif types <= {int, float} or types in ({bool}, {np.datetime64}):
            return values if (values := np.array(cells.tolist())).dtype != object else values.astype(float)
    return None


def _is_vector(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) or set(map(type, cell)) <= {int, float}
