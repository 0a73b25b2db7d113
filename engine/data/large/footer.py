"""What the programs that write Parquet keep in a file's footer, besides its columns' names and types."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from scatterworld.engine.data import sql
from scatterworld.engine.data.export import METADATA_KEY, ORDERS_KEY, Orders, metadata_of
from scatterworld.engine.data.geometry import meaning_of_crs
from scatterworld.engine.data.metadata import Meaning, TableMetadata

_ASTROPY_KEY, _GEOPARQUET_KEY = "table_meta_yaml", "geo"
_YAML_VALUE = r"""('(?:[^']|'')*'|"[^"]*"|[^,}\n]+)"""
_ASTROPY_UNIT = re.compile(rf"^- \{{?name: {_YAML_VALUE},?\s+unit: {_YAML_VALUE}", re.MULTILINE)


def read_footer(cursor: sql.Connection, path: Path, types: Mapping[str, str]) -> tuple[Orders, TableMetadata]:
    """The orders and the metadata in a file with the given columns. Whatever is damaged is passed over."""
    keys = ", ".join(map(sql.literal, (ORDERS_KEY, METADATA_KEY, _ASTROPY_KEY, _GEOPARQUET_KEY)))
    query = f"SELECT key, value FROM parquet_kv_metadata({sql.path_literal(path)}) WHERE key IN ({keys})"
    stored = {key.decode(): value or b"" for key, value in cursor.execute(query).fetchall()}
    orders: Orders = {}
    metadata = TableMetadata(_astropy_units(stored.get(_ASTROPY_KEY, b"").decode(errors="replace")))
    if _GEOPARQUET_KEY in stored or any(kind.startswith(("GEOMETRY", "BLOB")) for kind in types.values()):
        meanings = _typed_geometries(cursor, path) | _geoparquet_geometries(stored.get(_GEOPARQUET_KEY, b""))
        metadata = TableMetadata(metadata.units, meanings)
    with suppress(ValidationError, KeyError):
        orders = TypeAdapter(Orders).validate_json(stored[ORDERS_KEY])
    if METADATA_KEY in stored:
        with suppress(ValidationError):
            own = TypeAdapter(TableMetadata).validate_json(stored[METADATA_KEY])
            if types.keys() - own.unlisted:  # a table must list something
                metadata = own
    return orders, metadata_of(types, metadata)


def _typed_geometries(cursor: sql.Connection, path: Path) -> dict[str, Meaning]:
    """The meanings of the columns of Parquet's own types for geometries.

    A GEOMETRY with no CRS should be in degrees, but writers also leave out a CRS that they do not know.
    """
    listing = f"SELECT name, logical_type FROM parquet_schema({sql.path_literal(path)})"
    meanings: dict[str, Meaning] = {}
    for name, kind in cursor.execute(f"{listing} WHERE logical_type LIKE 'Geo%'").fetchall():
        crs = kind.partition("crs=")[2].removesuffix(")")
        if kind.startswith("Geography"):
            meanings[name] = "longitude"
        elif crs != "<null>" and not crs.startswith("projjson:"):  # which names another key
            meanings[name] = meaning_of_crs(crs.replace("srid:", "EPSG:"))
    return meanings


def _geoparquet_geometries(stored: bytes) -> dict[str, Meaning]:
    """The meanings of GeoParquet's geometries. No `crs` means degrees, and null an unknown one."""
    try:
        systems = {name: own.get("crs", "OGC:CRS84") for name, own in json.loads(stored)["columns"].items()}
        return {
            name: meaning_of_crs(crs if isinstance(crs, str) else json.dumps(crs))
            for name, crs in systems.items()
            if crs is not None
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _astropy_units(header: str) -> dict[str, str]:
    """The units in the YAML that astropy writes, where each follows its column's name."""

    def plain(value: str) -> str:
        return value[1:-1].replace("''", "'") if value[0] in "'\"" else value.strip()

    return {plain(name): plain(unit).replace(" / ", "/") for name, unit in _ASTROPY_UNIT.findall(header)}
