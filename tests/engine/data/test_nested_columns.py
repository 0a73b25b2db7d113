"""Structs, vectors and geometries, from each kind of source."""

import json
import pickle
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import scatterworld as sw
from scatterworld.engine.data import vectors
from scatterworld.engine.data.cell_text import fetch_cells, shown_cell
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.geometry import meaning_of_crs
from scatterworld.engine.data.large import parts
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.search import find_value
from scatterworld.engine.data.wider import WiderTable

MATRIX = np.random.default_rng(0).normal(size=(40, 7)).astype(np.float32)
BODIES = [
    {"vel": {"x": 9.0, "y": 8.0}, "pos": {"x": i - 1.5, "y": 2.0 * i, "z": 0.5, "by": {"id": i}}, "n": i}
    for i in range(4)
]
FIELDS = ["vel.x", "vel.y", "pos.x", "pos.y", "pos.z", "pos.by.id", "n"]


def opened(kind, rows, folder):
    table = pa.Table.from_pylist(rows)
    if kind in ("parquet", "large"):
        pq.write_table(table, folder / "t.parquet")
        return sw.load(folder / "t.parquet", sample=3 if kind == "large" else None)
    if kind == "json":
        (folder / "t.jsonl").write_text("\n".join(map(json.dumps, rows)))
        return sw.load(folder / "t.jsonl")
    if kind == "duckdb":
        with duckdb.connect(folder / "t.db") as database:
            database.from_arrow(table).create("t")
        return sw.load(folder / "t.db")
    frames = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "dict": lambda _: table.to_pydict()}
    return sw.load(frames[kind](rows))


SOURCES = "parquet", "large", "json", "duckdb", "pandas", "polars", "dict"


@pytest.mark.parametrize("kind", SOURCES)
def test_structs_and_vectors_of_every_source(kind, tmp_path):
    lists = [MATRIX[0].tolist(), None, [1.0], MATRIX[3].tolist()]
    table = opened(kind, [body | {"v": own} for body, own in zip(BODIES, lists, strict=True)], tmp_path)
    assert table.names == [*FIELDS, "v"]
    assert table.metadata.meanings == {"pos.x": "x", "pos.y": "y", "pos.z": "z"}
    assert float(table.row(3)["pos.y"]) == 6
    assert table.vectors == {"v": 7}
    expected = np.where([[True], [False], [False], [True]], MATRIX[:4], np.nan)
    np.testing.assert_allclose(np.concatenate(list(table.vector_pieces("v"))), expected, rtol=1e-7)
    vector = {"name": "v", "kind": "vector", "min": None, "max": None, "missing": 1, "length": 7}
    assert table.describe()["columns"][-1] == vector


def test_an_original_works_where_it_is_named_and_shows_nowhere_else(tmp_path):
    table = opened("parquet", BODIES, tmp_path)
    assert table.matching("pos.x > 0").tolist() == table.matching('"pos.x" > 0').tolist() == [0, 0, 1, 1]
    texts = duckdb.sql(f"SELECT pos::VARCHAR FROM '{tmp_path}/t.parquet'").fetchall()
    assert table.cells("pos").tolist() == [text for (text,) in texts]
    assert table.row(1)["pos"] == texts[1][0]
    assert list(pickle.loads(pickle.dumps(table.row(1)))) == FIELDS
    assert [column["name"] for column in table.describe()["columns"]] == FIELDS
    assert not find_value(table, "by").rows.any()
    with pytest.raises(sw.ScatterworldError, match=r"choose from vel\.x, vel\.y, pos\.x"):
        table.resolve("unheard")


@pytest.mark.parametrize("sample", [None, 3])
@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_an_export_reopens_with_the_same_columns(tmp_path, sample, suffix):
    rows = [body | {"v": [1.0, body["n"]], "at": f"POINT ({body['n']} 500)"} for body in BODIES]
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "t.parquet")
    table = sw.load(tmp_path / "t.parquet", sample=sample)
    assert table.names == [*FIELDS, "v", "v[1]", "v[2]", "at.x", "at.y"]
    table.export(tmp_path / f"out{suffix}", np.ones(4, bool), suffix == ".parquet")
    again = sw.load(tmp_path / f"out{suffix}")
    assert list(again.types) == list(table.types)
    assert again.cells("v[2]").tolist() == [0, 1, 2, 3]
    if suffix == ".parquet":
        assert (again.names, again.metadata, again.vectors) == (table.names, table.metadata, {"v": 2})


def test_units_that_astropy_wrote_are_read_and_exported(tmp_path):
    from astropy.table import Table

    units = {"v": "km / s", "a, b": "mag", "none": None}
    Table({name: [1.0, 2.0] for name in units}, units=units).write(tmp_path / "t.parquet")
    sw.load(tmp_path / "t.parquet").export(tmp_path / "out.parquet", np.ones(2, bool), True)
    assert sw.load(tmp_path / "out.parquet").metadata.units == {"v": "km/s", "a, b": "mag"}


def test_pieces_keep_their_order_through_wider_tables_parts_and_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(vectors, "_PIECE_NUMBERS", 30)
    monkeypatch.setattr(parts, "PART_ROWS", 15)
    table = sw.load({"v": MATRIX, "n": np.arange(40)})
    table.export(tmp_path / "t.parquet", np.ones(40, bool), True)
    large = sw.load(tmp_path / "t.parquet", sample=10)
    rows = np.arange(40) % 3 == 0
    for each in table, ExtendedTable(table, [Column("d", "number", np.zeros(40))]), large:
        whole = np.concatenate(list(each.vector_pieces("V", rows)))
        assert whole.dtype == np.float32
        np.testing.assert_array_equal(whole, MATRIX[rows])
    sample = large.held(None)
    np.testing.assert_array_equal(np.concatenate(list(sample.vector_pieces("v"))), MATRIX[sample.numbers])
    with pytest.raises(sw.ScatterworldError, match="n is not a vector"):
        next(table.vector_pieces("n"))


def test_numbers_are_regrouped_into_whole_rows(monkeypatch):
    monkeypatch.setattr(vectors, "_PIECE_NUMBERS", 30)
    pieces = list(vectors._as_rows(np.array_split(MATRIX.ravel(), 17), 7))
    assert len(pieces) > 5
    np.testing.assert_array_equal(np.concatenate(pieces), MATRIX)


@pytest.mark.parametrize("written", [np.ndarray.tolist, np.asarray])
def test_vectors_that_pandas_wrote_as_text(tmp_path, written):
    frame = pd.DataFrame({"v": list(map(written, MATRIX)), "mark": "[1]", "span": "[1, 2)"})
    frame.to_csv(tmp_path / "t.csv", index=False)
    table = sw.load(tmp_path / "t.csv")
    assert table.vectors == {"v": 7}
    np.testing.assert_allclose(np.concatenate(list(table.vector_pieces("v"))), MATRIX, atol=1e-6)
    assert not sw.load(tmp_path / "t.csv", text="V").vectors
    (cell,) = fetch_cells(table, np.array([0]), ["v"])["v"]
    assert shown_cell(table, "v", cell) == "[0.126, -0.132, 0.64, … 7 numbers]"


class _OnDemand(WiderTable):
    def __init__(self, base, names):
        super().__init__(base, dict.fromkeys(names, "DOUBLE"))
        self.origin = replace(base.origin, metadata=TableMetadata(unlisted=tuple(names)))
        self.fetched = set()

    def _source(self, cursor, names):
        self.fetched.update(own := self._split(names)[1])
        columns = [Column(name, "number", np.ones(len(self))) for name in own]
        return ExtendedTable(self._base, columns)._source(cursor, names)


def test_columns_on_demand_are_fetched_only_when_named(tmp_path):
    table = _OnDemand(sw.load({"cell": [1, 2], "kind": ["a", "b"]}), ["T", *(f"C{i}" for i in range(30_000))])
    table.describe(), table.row(0), find_value(table, "1"), fetch_cells(table, np.arange(2), table.names)
    assert len(table.query("*")) == 2
    assert not table.fetched
    assert table.matching("c7 = 1").all()
    table.export(tmp_path / "t.parquet", np.ones(2, bool), True)
    assert table.fetched == {"C7"}
    assert sw.load(tmp_path / "t.parquet").cells("C7").tolist() == [1, 1]


POINTS = np.array([[-73.123456789012, 40.5, 12.0], [151.25, -33.875, -3.5]])
ENCODINGS = {
    "iso": lambda shapes: shapely.to_wkb(shapes, flavor="iso"),
    "big-endian": lambda shapes: shapely.to_wkb(shapes, byte_order=0, flavor="iso"),
    "postgis": lambda shapes: shapely.to_wkb(shapely.set_srid(shapes, 4326), hex=True, include_srid=True),
    "wkt": lambda shapes: shapely.to_wkt(shapes, rounding_precision=-1),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_points_among_other_shapes(encoding, caplog):
    shapes = [*shapely.points(POINTS), shapely.Point(1, 2), shapely.Point(), None, shapely.box(0, 0, 1, 1)]
    table = sw.load(pa.table({"g": ENCODINGS[encoding](np.array(shapes))}))
    assert table.names == ["g", "g.longitude", "g.latitude", "g.height"]
    expected = [*POINTS, [1, 2, np.nan], *[[np.nan] * 3] * 3]
    np.testing.assert_array_equal(np.column_stack([table.cells(n) for n in table.names[1:]]), expected)
    assert "g holds some shapes other than points" in caplog.text


@pytest.mark.parametrize(
    ("crs", "axes"),
    [
        ({}, ["longitude", "latitude"]),
        ({"crs": {"type": "GeographicCRS", "name": "WGS 84"}}, ["longitude", "latitude"]),
        ({"crs": {"type": "ProjectedCRS", "name": "a", "base_crs": {"type": "GeographicCRS"}}}, ["x", "y"]),
    ],
)
def test_geoparquet_goes_by_its_crs(tmp_path, crs, axes):
    column = {"encoding": "WKB", "geometry_types": ["Point"], **crs}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    rows = pa.table(
        {"geometry": shapely.to_wkb(shapely.points(POINTS[:, :2]))}, metadata={"geo": json.dumps(geo)}
    )
    pq.write_table(rows, tmp_path / "t.parquet")
    table = sw.load(tmp_path / "t.parquet", sample=1)
    assert table.metadata.meanings == {f"geometry.{axis}": axis for axis in axes}
    assert [column["max"] for column in table.describe()["columns"]] == [151.25, 40.5]
    assert table.held(None).cells(f"geometry.{axes[1]}")[0] in POINTS[:, 1]


def test_rows_keep_their_order_over_many_row_groups(tmp_path):
    numbers = np.arange(500.0)
    rows = pa.table({"n": numbers, "g": shapely.to_wkb(shapely.points(numbers, numbers))})
    pq.write_table(rows, tmp_path / "t.parquet", row_group_size=10)
    table = sw.load(tmp_path / "t.parquet", missing=[str(-number) for number in range(1, 9)])
    for name in "n", "g.x", "g.y":
        np.testing.assert_array_equal(table.cells(name), numbers)


def test_a_crs_by_its_code_or_its_wkt():
    degrees = "EPSG:4326", "OGC:CRS84", 'GEOGCRS["WGS 84",DATUM["a"]]'
    lengths = "EPSG:3857", "EPSG:4978", 'PROJCRS["a",BASEGEOGCRS["b"]]', 'GEODCRS["a",CS[Cartesian,3]]'
    assert {*map(meaning_of_crs, degrees)} == {"longitude"}
    assert {*map(meaning_of_crs, lengths)} == {"x"}


def test_geojson_features(read):
    features = [
        {"type": "Feature", "properties": {"mag": i}, "geometry": {"type": "Point", "coordinates": point}}
        for i, point in enumerate(POINTS.tolist())
    ]
    table = read(json.dumps({"type": "FeatureCollection", "features": features}), "t.geojson")
    assert table.names == ["properties.mag", "geometry.longitude", "geometry.latitude", "geometry.height"]
    np.testing.assert_array_equal(np.column_stack([table.cells(n) for n in table.names[1:]]), POINTS)
    assert table.matching("\"geometry.type\" = 'Point' AND type = 'Feature'").all()
    with pytest.raises(sw.ScatterworldError, match=r'write it as "geometry\.height"'):
        table.matching("geometry.height > 0")


def test_shapes_without_points_get_a_notice(read, caplog):
    assert read('id,shape\n1,"LINESTRING (0 0, 1 1)"\n2,"POLYGON ((0 0, 1 1, 1 0, 0 0))"\n').names == [
        "id",
        "shape",
    ]
    assert "shape holds shapes other than points" in caplog.text


def test_a_real_geography(data):
    path = data("fields/geography-points.parquet")
    expected = shapely.get_coordinates(shapely.from_wkb(pq.read_table(path)["geometry"].to_pylist()))
    table = sw.load(path)
    assert table.names == ["id", "geometry.longitude", "geometry.latitude"]
    np.testing.assert_array_equal(np.column_stack([table.cells(n) for n in table.names[1:]]), expected)


def test_geoarrow_points_and_lines(tmp_path, caplog):
    point = {"x": 10.0, "y": 50.0}
    columns = {name: {"encoding": name, "geometry_types": []} for name in ("point", "linestring")}
    geo = {"version": "1.1.0", "primary_column": "point", "columns": columns}
    rows = pa.table({"point": [point], "linestring": [[point, point]]}, metadata={"geo": json.dumps(geo)})
    pq.write_table(rows, tmp_path / "t.parquet")
    assert sw.load(tmp_path / "t.parquet").metadata.meanings == {
        "point.x": "longitude",
        "point.y": "latitude",
    }
    assert "linestring holds shapes other than points" in caplog.text
