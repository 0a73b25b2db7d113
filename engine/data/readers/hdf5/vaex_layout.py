"""vaex's layout: a group `columns` with a group for each column, which holds its `data` and any mask."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.readers.hdf5.columns import (
    StoredColumn,
    StoredTable,
    labelled,
    plain_columns,
    stored,
)
from scatterworld.engine.data.readers.hdf5.conventions import masked, with_attributes
from scatterworld.engine.data.readers.hdf5.nodes import (
    Node,
    as_text,
    datasets_below,
    is_group,
    member,
    members,
    required,
    text_attribute,
)


def is_vaex(group: Node) -> bool:
    columns = members(group, []).get("columns") if "columns" in list(group) else None
    return is_group(columns) and any(
        is_group(each) and ("data" in list(each) or _is_coded(each)) for each in members(columns, []).values()
    )


def table_of_vaex(group: Node) -> StoredTable:
    parent = required(group, "columns")
    nodes = members(parent)
    order = [name for name in text_attribute(parent, "column_order").split(",") if name in nodes]
    nodes = {name: nodes[name] for name in (*order, *nodes) if is_group(nodes[name])}
    if len(lengths := set(map(_length, nodes.values()))) != 1:
        raise ValueError(f"the columns of {group.name} are not equally long")

    def columns() -> Iterator[StoredColumn]:
        for name, node in nodes.items():
            yield from plain_columns(_column(text_attribute(node, "alias") or name, node))

    return StoredTable(lengths.pop(), len(nodes), datasets_below(parent), columns)


def _is_coded(node: Node) -> bool:
    return text_attribute(node, "type") == "dictionary_encoded"


def _length(node: Node) -> int:
    if _is_coded(node):
        return _length(required(node, "indices"))
    offsets = member(node, "indices")
    return len(required(node, "data")) if offsets is None else len(offsets) - 1


def _column(name: str, node: Node) -> StoredColumn:
    if _is_coded(node):
        dictionary = required(node, "dictionary")
        labels = _column(name, dictionary).read(0, _length(dictionary)).tolist()
        codes = _column(name, required(node, "indices"))
        return labelled(codes, [None if label is None else as_text(label) for label in labels])
    data, offsets = required(node, "data"), member(node, "indices")
    if offsets is not None:
        column = StoredColumn(name, lambda start, stop: _texts(data, offsets[start : stop + 1]))
    elif (dtype := text_attribute(data, "dtype")).startswith(("datetime64", "timedelta64")):
        column = stored(name, data).then(lambda rows: rows.astype(np.int64).view(dtype))
    else:
        column = with_attributes(stored(name, data), data)
    if (mask := member(node, "mask")) is not None:
        column = masked(column, stored(name, mask))
    if (bitmap := member(node, "null_bitmap")) is not None:
        column = masked(column, StoredColumn(name, lambda start, stop: _unset_bits(bitmap, start, stop)))
    return replace(column, unit=text_attribute(node, "unit") or column.unit)


def _texts(data: Node, offsets: Array) -> Array:
    """The texts that lie between some offsets in a dataset of bytes."""
    if np.any(np.diff(offsets) < 0) or offsets[0] < 0 or offsets[-1] > len(data):
        raise ValueError(f"the texts of {data.name} are out of order")
    joined = data[offsets[0] : offsets[-1]].tobytes()
    return np.array([as_text(joined[a:b]) for a, b in pairwise((offsets - offsets[0]).tolist())], object)


def _unset_bits(bitmap: Node, start: int, stop: int) -> Array:
    bits = np.unpackbits(bitmap[start // 8 : (stop + 7) // 8].view(np.uint8), bitorder="little")
    return np.asarray(bits[start % 8 :][: stop - start] == 0)
