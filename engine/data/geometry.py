"""Columns of coordinates for point geometries: WKB, DuckDB's GEOMETRY, WKT and GeoJSON.

A reader that knows a geometry's CRS gives its column the meaning "longitude" or "x", which then passes to
the coordinates. Without one, points that fit on the globe are taken for degrees.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from scatterworld.engine.data.limits import MOST_COLUMNS
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.transforms import ColumnTransform, first_cells, with_added
from scatterworld.engine.data.vectors import item_type, list_sql
from scatterworld.engine.errors import counted

_SHAPES = "(MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_WKT = re.compile(rf"\s*(SRID=\d+;)?\s*({_SHAPES})\s*(ZM?|M)?\s*(EMPTY|\([\s(]*([-+.\d]|NAN|{_SHAPES}))", re.I)
_WKT_POINT = r"(?i)^\s*(?:SRID=\d+;)?\s*POINT\s*(ZM?|M)?\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*([^\s)]*)"
_WKB = re.compile(
    r"(01(0[1-7]0000[02468ACE]0|(E[9A-F]03|D[1-7]07|B[9A-F]0B)0000)"
    r"|00([02468ACE]000000[1-7]|0000(03E[9A-F]|07D[1-7]|0BB[9A-F])))[0-9A-F]{32,}",
    re.IGNORECASE,
)
"""Well-known binary in hex: the byte order, and then a type in ISO's numbering or with PostGIS's flags."""
_GEOJSON = re.compile(r"(Multi)?(Point|LineString|Polygon)|GeometryCollection")
_GEOGRAPHIC = re.compile(r"CRS8[34]|CRS27|^EPSG:4([0-7]\d\d|979)$|GEO[GD]\w*\[|GeographicCRS")
_OF_GLOBE: dict[str, Meaning] = {"longitude": "longitude", "latitude": "latitude", "height": "z"}
_OF_PLANE: dict[str, Meaning] = {"x": "x", "y": "y", "z": "z"}


class _Geometry(NamedTuple):
    """A geometry in a table.

    columns: those that hold it, which the coordinates replace. They follow the last.
    coordinates: SQL for x, y and z, which is NULL in a row that has no point.
    other: SQL for whether a row has another shape.
    """

    name: str
    columns: tuple[str, ...]
    coordinates: Sequence[str]
    other: str


def meaning_of_crs(crs: str) -> Meaning:
    """A geometry's meaning, from its CRS as a code such as "EPSG:4326", as WKT or as PROJJSON."""
    projected = re.search(r"ProjectedCRS|PROJ(CRS|CS)\[|GEOCCS\[|[Cc]artesian", crs)
    return "longitude" if not projected and _GEOGRAPHIC.search(crs) else "x"


def with_coordinates(table: Table) -> ColumnTransform:
    """The transform that gives each column of points coordinates, such as `geometry.longitude`."""
    taken = {name.casefold() for name in table.types}
    added: dict[str, dict[str, str]] = {}
    notices = []
    metadata = table.metadata
    for geometry in _geometries(table):
        name = geometry.name
        stated = metadata.meanings.get(name)
        metadata = replace(metadata, meanings={n: own for n, own in metadata.meanings.items() if n != name})
        if len(taken) + 3 > MOST_COLUMNS:
            continue
        x, y, z = geometry.coordinates
        fitting = f"coalesce(bool_and(abs({x}) <= 360 AND abs({y}) <= 90), false)"
        tests = f"count({x}), count({z}), count(*) FILTER ({geometry.other}), {'false' if stated else fitting}"
        points, raised, others, on_globe = (int(each[0]) for each in table.query(tests))
        if not points:
            if others:
                notices.append(f"{name} holds shapes other than points, which have no coordinates; save their centroids as points")
            continue
        if others:
            notices.append(f"{name} has no coordinates for {counted(others, 'shape')} other than points")
        geographic = bool(on_globe) if stated is None else stated == "longitude"
        if {f"{name}.x", f"{name}.longitude"} & table.types.keys():  # as in a table that was exported
            geographic = f"{name}.longitude" in table.types
        axes = list((_OF_GLOBE if geographic else _OF_PLANE).items())[: 3 if raised else 2]
        own = {f"{name}.{axis}": value for (axis, _), value in zip(axes, geometry.coordinates, strict=False)}
        new = added[geometry.columns[-1]] = {n: value for n, value in own.items() if n.casefold() not in taken}
        taken |= {each.casefold() for each in new}
        if new and geographic and stated is None and len(geometry.columns) == 1:
            notices.append(f"the points of {name} are taken for longitudes and latitudes, since they fit the globe")
        meanings = {f"{name}.{axis}": meaning for axis, meaning in axes}
        replaced = () if others else geometry.columns
        metadata = metadata.joined(TableMetadata({}, meanings, None if geographic else "z", replaced))
    return ColumnTransform(with_added(table, added), notices=tuple(notices), metadata=_tidied(table, metadata))


def _tidied(table: Table, metadata: TableMetadata) -> TableMetadata:
    """The metadata with what goes with a geometry: GeoArrow's fields, GeoParquet's box and GeoJSON's type."""
    meanings = dict(metadata.meanings)
    for name, meaning in metadata.meanings.items():
        if table.types.get(name, "").startswith("STRUCT(") and f"{name}.y" in table.types:
            del meanings[name]
            if meaning == "longitude":
                meanings |= {f"{name}.x": "longitude", f"{name}.y": "latitude"}
    if "bbox.xmin" in table.types and meanings:
        meanings |= {name: "bookkeeping" for name in table.names if name.startswith("bbox.")}
    features = "geometry.coordinates" in table.types and table.types.get("type") == "VARCHAR"
    if features and set(first_cells(table, ["type"])["type"]) == {"Feature"}:
        metadata = metadata.joined(TableMetadata(unlisted=("type",)))
    return replace(metadata, meanings=meanings)


def _geometries(table: Table) -> Iterator[_Geometry]:
    """The listed geometries. Text and bytes are known by their first cells."""
    firsts = first_cells(table, [name for name in table.names if table.types[name] in ("VARCHAR", "BLOB")])
    for name in table.names:
        cell, cells = identifier(name), firsts.get(name, [])
        stated = table.metadata.meanings.get(name) in ("longitude", "x")
        if table.types[name].startswith("GEOMETRY") and not table.types[name].endswith("]"):
            yield _from_wkb(name, f"ST_AsWKB({cell})")
        elif table.types[name] == "BLOB":
            if stated or (cells and all(map(_WKB.fullmatch, cells))):
                yield _from_wkb(name, cell)
        elif not cells:
            continue
        elif all(map(_WKB.fullmatch, cells)):
            yield _from_wkb(name, f"try(unhex({cell}))")
        elif 2 * sum(bool(_WKT.match(each)) for each in cells) > len(cells):
            yield _from_wkt(name)
        elif name.rpartition(".")[2] == "type" and all(map(_GEOJSON.fullmatch, cells)):
            numbers = f"{name.removesuffix('type')}coordinates"
            if (kind := table.types.get(numbers, "")) == "VARCHAR" or item_type(kind):
                yield _from_geojson(name, numbers, kind)


def _from_wkb(name: str, blob: str) -> _Geometry:
    def field(start: int, size: int, sql_type: str) -> str:
        """SQL for the number that starts at a byte, counted from 1."""
        backward = " || ".join(f"{blob}[{at}:{at}]" for at in reversed(range(start, start + size)))
        in_order = f"CASE WHEN {blob}[1:1] = '\\x01'::BLOB THEN {backward} ELSE {blob}[{start}:{start + size - 1}] END"
        return f"CASE WHEN octet_length({blob}) >= {start + size - 1} THEN ({in_order})::BIT::{sql_type} END"

    code = field(2, 4, "UINTEGER")  # ISO adds 1000 for z and 2000 for m; PostGIS sets high bits instead
    point = f"({code} & 65535) % 1000 = 1"
    raised = f"{point} AND ({code} & 2147483648 > 0 OR ({code} & 65535) // 1000 IN (1, 3))"
    with_srid = f"{code} & 536870912 > 0"
    coordinates = [
        f"nullif(CASE WHEN {present} THEN CASE WHEN {with_srid} THEN {field(start + 4, 8, 'DOUBLE')}"
        f" ELSE {field(start, 8, 'DOUBLE')} END END, 'nan'::DOUBLE)"
        for start, present in ((6, point), (14, point), (22, raised))
    ]
    return _Geometry(name, (name,), coordinates, f"NOT {point}")


def _from_wkt(name: str) -> _Geometry:
    cell = identifier(name)
    marks, *numbers = (f"regexp_extract({cell}, '{_WKT_POINT}', {group})" for group in range(1, 5))
    x, y, z = (f"nullif(TRY_CAST({number} AS DOUBLE), 'nan'::DOUBLE)" for number in numbers)
    other = rf"regexp_matches({cell}, '(?i)^\s*(SRID=\d+;)?\s*(MULTI|LINE|POLY|GEOM)')"
    return _Geometry(name, (name,), (x, y, f"CASE WHEN upper({marks}) <> 'M' THEN {z} END"), other)


def _from_geojson(kind: str, numbers: str, sql_type: str) -> _Geometry:
    """The geometry that has its type in the column `kind`, and its coordinates in `numbers`."""
    point = f"{identifier(kind)} = 'Point'"
    coordinates = [f"CASE WHEN {point} THEN ({list_sql(numbers, sql_type)})[{i}] END" for i in (1, 2, 3)]
    return _Geometry(kind.rpartition(".")[0] or "geometry", (kind, numbers), coordinates, f"NOT {point}")
