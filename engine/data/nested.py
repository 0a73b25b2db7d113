"""Columns of plain numbers for what is nested in a cell: a struct's fields and a short vector's items.

The original columns stay, so that whatever names one keeps its meaning. A column that is there already, as
in a table that was exported, is never made again.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from scatterworld.engine.data import sql
from scatterworld.engine.data.limits import MOST_COLUMNS
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.sql_columns import is_number
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.transforms import ColumnTransform, first_cells, with_added
from scatterworld.engine.data.vectors import MOST_COMPONENTS, VECTOR_TEXT, item_type, list_sql
from scatterworld.engine.errors import listed

_JUDGED_VECTORS = 1000
"""How many of a column's first vectors decide its usual length."""
_FIELDS: tuple[dict[str, Meaning], ...] = (
    {"x": "x", "y": "y", "z": "z"},
    {
        "lon": "longitude",
        "lng": "longitude",
        "longitude": "longitude",
        "lat": "latitude",
        "latitude": "latitude",
    },
)
"""The names of fields that make a struct a place, for each system of coordinates."""
_PLACE = re.compile(r"(?i)pos|loc|point|coord|cent|transl|xyz")


def with_fields(table: Table) -> ColumnTransform:
    """The transform that gives each field of a struct, at any depth, a column such as `pos.x`."""
    taken = {name.casefold() for name in table.types}
    added: dict[str, dict[str, str]] = {}
    units: dict[str, str] = {}
    replaced, too_wide = [], []
    for name in table.names:
        if not re.fullmatch(r"STRUCT\(.*\)", table.types[name], re.DOTALL):
            continue
        with sql.shared().cursor() as cursor:
            (kind,) = cursor.sql(f"SELECT NULL::{table.types[name]}").types
        fields = list(_leaves(name, identifier(name), kind))
        if len(taken) + len(fields) > MOST_COLUMNS:
            too_wide.append(name)
            continue
        own = added[name] = {}
        for field, value in fields:
            if field.casefold() not in taken:
                taken.add(field.casefold())
                own[field] = value
        if len(own) == len(fields):
            replaced.append(name)
        if unit := table.metadata.units.get(name):
            units |= dict.fromkeys(own, unit)
    notices = [f"{listed(too_wide)} has too many fields for a column each"] if too_wide else []
    metadata = table.metadata.joined(TableMetadata(units, unlisted=tuple(replaced)))
    return ColumnTransform(with_added(table, added), notices=tuple(notices), metadata=metadata)


def _leaves(name: str, value: str, kind: Any) -> Iterator[tuple[str, str]]:
    """The name and SQL of each field of a DuckDB type that is not itself a struct."""
    if kind.id != "struct":
        yield name, value
        return
    for place, (field, own) in enumerate(kind.children, 1):
        key = literal(field) if field else str(place)
        yield from _leaves(f"{name}.{field or place}", f"struct_extract({value}, {key})", own)


def with_components(table: Table, kept: Collection[str]) -> ColumnTransform:
    """The transform that finds the vectors, and gives a short one's numbers columns such as `v[1]`.

    It also gives meanings to fields such as `pos.x`, however the source came by them. The `kept` columns
    stay mere text.
    """
    texts = first_cells(table, [name for name in table.names if table.types[name] == "VARCHAR"], kept)
    vectors = {}
    for name in table.names:
        written = _are_vectors(texts.get(name, ()))
        if (written or item_type(table.types[name])) and (length := _usual_length(table, name)) > written:
            vectors[name] = length  # text such as "[1]" is more often a mark than a vector
    taken = {name.casefold() for name in table.types}
    added: dict[str, dict[str, str]] = {}
    units: dict[str, str] = {}
    for name, length in vectors.items():
        if length > MOST_COMPONENTS or len(taken) + length > MOST_COLUMNS:
            continue
        numbers = list_sql(name, "VARCHAR") if name in texts else identifier(name)
        added[name] = {
            own: f"CASE WHEN len({numbers}) = {length} THEN ({numbers})[{place}] END"
            for place in range(1, length + 1)
            if (own := f"{name}[{place}]").casefold() not in taken
        }
        taken |= {own.casefold() for own in added[name]}
        if unit := table.metadata.units.get(name):
            units |= dict.fromkeys(added[name], unit)
    metadata = table.metadata.joined(TableMetadata(units, _meanings_of_fields(table)))
    return ColumnTransform(with_added(table, added), metadata=metadata, vectors=vectors)


def _are_vectors(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if cell != "[]"]
    return bool(filled) and all(map(VECTOR_TEXT.fullmatch, filled))


def _usual_length(table: Table, name: str) -> int:
    """The length that at least half of a column's first lists have, or 0 if they differ more than that."""
    if fixed := re.search(r"\[(\d+)\]$", table.types[name]):
        return int(fixed[1])
    length = f"len({list_sql(name, table.types[name])})"
    (lengths,) = table.query(length, None, f"LIMIT {_JUDGED_VECTORS}")  # a filter would read much further
    if not (counts := Counter(filter(None, lengths.tolist()))):
        (lengths,) = table.query(length, None, f"WHERE {length} > 0 LIMIT {_JUDGED_VECTORS}")
        counts = Counter(lengths.tolist())
    return next((int(usual) for usual, count in counts.most_common(1) if 2 * count >= counts.total()), 0)


def _meanings_of_fields(table: Table) -> Mapping[str, Meaning]:
    """The meanings of the fields that say where a row is, unless other columns have those meanings.

    Of several structs with the same fields, such as a position and a velocity, one is taken.
    """
    meanings: dict[str, Meaning] = {}
    for system in _FIELDS:
        structs: dict[str, dict[Meaning, str]] = {}
        for name in table.names:
            struct, _, field = name.rpartition(".")
            if struct and field.casefold() in system and is_number(table.types[name]):
                structs.setdefault(struct, {}).setdefault(system[field.casefold()], name)
        needed = list(dict.fromkeys(system.values()))[:2]
        whole = [struct for struct, fields in structs.items() if all(each in fields for each in needed)]
        if whole and not table.metadata.meaning(needed[0]):
            chosen = max(whole, key=lambda struct: bool(_PLACE.search(struct)))
            meanings |= {name: meaning for meaning, name in structs[chosen].items()}
    return meanings
