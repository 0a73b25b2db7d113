"""Columns of coordinates for point geometries: WKB, DuckDB's GEOMETRY, WKT and GeoJSON.

A reader that knows a geometry's CRS gives its column the meaning "longitude" or "x", which then passes to
the coordinates. Without one, points that fit on the globe are taken for degrees.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scatterworld.engine.data.limits import MOST_COLUMNS
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.transforms import ColumnTransform, first_cells, with_added
from scatterworld.engine.data.vectors import item_type, list_sql

_JUDGED_ROWS = 100_000
_SHAPES = "(MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_WKT = re.compile(
    rf"\s*(SRID=\d+;)?\s*({_SHAPES})\s*(ZM?|M)?\s*(EMPTY|\([\s(]*([-+.\d]|NAN|{_SHAPES}))", re.I
)
_WKT_POINT = r"(?i)^\s*(?:SRID=\d+;)?\s*POINT\s*(ZM?|M)?\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*([^\s)]*)"
_WKB = re.compile(
    r"(01(0[1-7]0000[02468ACE]0|(E[9A-F]03|D[1-7]07|B[9A-F]0B)0000)"
    r"|00([02468ACE]000000[1-7]|0000(03E[9A-F]|07D[1-7]|0BB[9A-F])))[0-9A-F]{32,}",
    re.IGNORECASE,
)
"""Well-known binary in hex: the byte order, and then a type in ISO's numbering or with PostGIS's flags."""
_Z, _M, _SRID = 1 << 31, 1 << 30, 1 << 29
_GEOJSON = re.compile(r"(Multi)?(Point|LineString|Polygon)|GeometryCollection")
_GEOGRAPHIC = re.compile(r"CRS8[34]|CRS27|^EPSG:4([0-7]\d\d|979)$|GEO[GD]\w*\[|GeographicCRS")
_OTHER_SHAPES = "{} holds {}shapes other than points, which get no coordinates; save their centroids"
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


class _Findings(NamedTuple):
    """What an even sample of a geometry's rows has."""

    points: bool
    heights: bool
    other_shapes: bool
    off_globe: bool


def meaning_of_crs(crs: str) -> Meaning:
    """A geometry's meaning, from its CRS as a code such as "EPSG:4326", as WKT or as PROJJSON."""
    projected = re.search(r"ProjectedCRS|PROJ(CRS|CS)\[|GEOCCS\[|[Cc]artesian", crs)
    return "longitude" if not projected and _GEOGRAPHIC.search(crs) else "x"


def with_points(table: Table, kept: Collection[str]) -> ColumnTransform:
    """The transform that gives each column of points coordinates, such as `geometry.longitude`.

    The `kept` columns stay mere text.
    """
    taken = {name.casefold() for name in table.types}
    added: dict[str, dict[str, str]] = {}
    notices = [
        _OTHER_SHAPES.format(name, "") for name in _geoarrow_columns(table) if table.types[name].endswith("]")
    ]
    metadata = table.metadata
    for geometry in _geometries(table, kept):
        name, found = geometry.name, _judged(table, geometry)
        stated = metadata.meanings.get(name)
        metadata = replace(metadata, meanings={n: own for n, own in metadata.meanings.items() if n != name})
        if found.other_shapes:
            notices.append(_OTHER_SHAPES.format(name, "some " if found.points else ""))
        if not found.points or len(taken) + 3 > MOST_COLUMNS:
            continue
        if {f"{name}.x", f"{name}.longitude"} & table.types.keys():  # as in a table that was exported
            geographic = f"{name}.longitude" in table.types
        elif stated is not None:
            geographic = stated == "longitude" and not found.off_globe  # writers do leave out a CRS
        elif (geographic := not found.off_globe) and len(geometry.columns) == 1:  # GeoJSON is in degrees
            notices.append(f"{name} names no CRS; its points fit the globe, so they are taken for degrees")
        axes = list((_OF_GLOBE if geographic else _OF_PLANE).items())[: 3 if found.heights else 2]
        meanings = {f"{name}.{axis}": meaning for axis, meaning in axes}
        values = zip(meanings, geometry.coordinates, strict=False)
        added[geometry.columns[-1]] = {own: value for own, value in values if own.casefold() not in taken}
        taken |= {own.casefold() for own in meanings}
        replaced = () if found.other_shapes else geometry.columns
        metadata = metadata.joined(TableMetadata({}, meanings, None if geographic else "z", replaced))
    return ColumnTransform(with_added(table, added), {}, tuple(notices), _tidied(table, metadata))


def _judged(table: Table, geometry: _Geometry) -> _Findings:
    rows = np.zeros(len(table), bool)
    rows[:: len(table) // _JUDGED_ROWS + 1] = True
    x, y, z = geometry.coordinates
    tests = f"{x} NOTNULL", f"{z} NOTNULL", geometry.other, f"abs({x}) > 360 OR abs({y}) > 90"
    answers = table.query(", ".join(f"bool_or({test}) IS TRUE" for test in tests), rows)
    return _Findings(*(bool(each[0]) for each in answers))


def _tidied(table: Table, metadata: TableMetadata) -> TableMetadata:
    """The metadata with what goes with a geometry: GeoArrow's fields, GeoParquet's box and GeoJSON's type."""
    meanings = dict(metadata.meanings)
    for name in _geoarrow_columns(table):
        if meanings.pop(name) == "longitude" and f"{name}.y" in table.types:
            meanings |= {f"{name}.x": "longitude", f"{name}.y": "latitude"}
            if f"{name}.z" in table.types:
                meanings[f"{name}.z"] = "z"
    if "bbox.xmin" in table.types and meanings:
        meanings |= {name: "bookkeeping" for name in table.names if name.startswith("bbox.")}
    features = "geometry.coordinates" in table.types and table.types.get("type") == "VARCHAR"
    if features and set(first_cells(table, ["type"])["type"]) == {"Feature"}:
        empty = ("geometry",) if "geometry" in table.types else ()  # which a null geometry leaves
        metadata = metadata.joined(TableMetadata(unlisted=("type", *empty)))
    return replace(metadata, meanings=meanings)


def _geoarrow_columns(table: Table) -> list[str]:
    """The geometries that are structs of x and y, or for other shapes than points lists of those."""
    return [name for name in table.metadata.meanings if table.types.get(name, "").startswith("STRUCT(")]


def _geometries(table: Table, kept: Collection[str]) -> Iterator[_Geometry]:
    """The listed geometries. Text and bytes are known by their first cells."""
    firsts = first_cells(
        table, [name for name in table.names if table.types[name] in ("VARCHAR", "BLOB")], kept
    )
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
    """The geometry in the bytes that the SQL `blob` gives: one for their order, four for a type, and numbers.

    ISO adds 1000 to the type for z and 2000 for m. PostGIS sets high bits instead, and may put an SRID next.
    """

    def starts(*codes: int) -> str:
        heads = [b"\1" + code.to_bytes(4, "little") for code in codes] + [
            b"\0" + code.to_bytes(4) for code in codes
        ]
        return f"contains('{' '.join(head.hex().upper() for head in heads)}', hex({blob}[1:5]))"

    def double(start: int) -> str:
        backward = " || ".join(f"{blob}[{at}:{at}]" for at in reversed(range(start, start + 8)))
        forward = f"{blob}[{start}:{start + 7}]"
        in_order = f"CASE WHEN {blob}[1:1] = unhex('01') THEN {backward} ELSE {forward} END"
        return f"CASE WHEN octet_length({blob}) >= {start + 7} THEN ({in_order})::BIT::DOUBLE END"

    def coordinate(start: int, iso: Sequence[int], flags: Sequence[int]) -> str:
        plain = starts(*iso, *(flag | 1 for flag in flags))
        with_srid = starts(*(flag | _SRID | 1 for flag in flags))
        number = f"CASE WHEN {plain} THEN {double(start)} WHEN {with_srid} THEN {double(start + 4)} END"
        return f"list_filter([{number}], lambda n: NOT isnan(n))[1]"  # nullif would work it out twice

    points, flags = (1, 1001, 2001, 3001), (0, _Z, _M, _Z | _M)
    coordinates = [coordinate(start, points, flags) for start in (6, 14)]
    coordinates.append(coordinate(22, (1001, 3001), (_Z, _Z | _M)))
    point = starts(*points, *(flag | srid | 1 for flag in flags for srid in (0, _SRID)))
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
