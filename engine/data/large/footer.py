"""What the programs that write Parquet keep in a file's footer, besides its columns' names and types."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from scatterworld.engine.data import sql
from scatterworld.engine.data.export import METADATA_KEY, ORDERS_KEY, Orders, metadata_of
from scatterworld.engine.data.metadata import TableMetadata

_ASTROPY_KEY = "table_meta_yaml"
_YAML_VALUE = r"""('(?:[^']|'')*'|"[^"]*"|[^,}\n]+)"""
_ASTROPY_UNIT = re.compile(rf"^- \{{?name: {_YAML_VALUE},?\s+unit: {_YAML_VALUE}", re.MULTILINE)


def read_footer(cursor: sql.Connection, path: Path, types: Mapping[str, str]) -> tuple[Orders, TableMetadata]:
    """The orders and the metadata in a file with the given columns. Whatever is damaged is passed over."""
    keys = ", ".join(map(sql.literal, (ORDERS_KEY, METADATA_KEY, _ASTROPY_KEY)))
    query = f"SELECT key, value FROM parquet_kv_metadata({sql.path_literal(path)}) WHERE key IN ({keys})"
    stored = {key.decode(): value or b"" for key, value in cursor.execute(query).fetchall()}
    orders: Orders = {}
    metadata = TableMetadata(_astropy_units(stored.get(_ASTROPY_KEY, b"").decode(errors="replace")))
    with suppress(ValidationError, KeyError):
        orders = TypeAdapter(Orders).validate_json(stored[ORDERS_KEY])
    if METADATA_KEY in stored:
        with suppress(ValidationError):
            own = TypeAdapter(TableMetadata).validate_json(stored[METADATA_KEY])
            if types.keys() - own.unlisted:  # a table must list something
                metadata = own
    return orders, metadata_of(types, metadata)


def _astropy_units(header: str) -> dict[str, str]:
    """The units in the YAML that astropy writes, where each follows its column's name."""

    def plain(value: str) -> str:
        return value[1:-1].replace("''", "'") if value[0] in "'\"" else value.strip()

    return {plain(name): plain(unit).replace(" / ", "/") for name, unit in _ASTROPY_UNIT.findall(header)}
