"""LAS and LAZ files give what laspy gives, with units and meanings, or are named as damaged."""

import struct

import laspy
import numpy as np
import pytest
from laspy.vlrs import known
from laspy.vlrs.vlrlist import VLRList

import scatterworld as sw
from scatterworld.engine.data.readers.point_clouds import crs, las
from scatterworld.engine.errors import ScatterworldError

GEOGRAPHIC = 'GEOGCS["WGS 84 (G1150)",DATUM["D",SPHEROID["S",6378137,298.25]],UNIT["degree",0.01745]]'
PROJECTED = f'PROJCS["A [state] plane",{GEOGRAPHIC},PROJECTION["L"],UNIT["Foot_US",0.3048006]]'


def survey(point_format=3, rows=50, extra=()):
    """Points whose every bit is random, apart from floats."""
    random = np.random.default_rng(point_format)
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.array([0.01, 0.001, 1e-7]), np.array([636000.1, -8e5, 0.3])
    header.add_extra_dims(list(extra))
    records = np.frombuffer(
        bytearray(random.bytes(rows * header.point_format.size)), header.point_format.dtype()
    )
    for name in (name for name in records.dtype.names if records[name].dtype.kind == "f"):
        records[name] = random.normal(size=records[name].shape)
    return laspy.LasData(header, laspy.PackedPointRecord(records, header.point_format))


def assert_same(table, path):
    theirs = laspy.read(path)
    names = ["x", "y", "z", *list(theirs.point_format.dimension_names)[3:]]
    assert [name for name in table.names if name != "class_name"] == names
    for name, ours in zip(names, table.query("* EXCLUDE class_name"), strict=True):
        np.testing.assert_array_equal(ours, np.asarray(theirs[name]), name)


@pytest.mark.parametrize("point_format", range(11))
def test_every_point_format_is_read_exactly_in_pieces(tmp_path, monkeypatch, point_format):
    monkeypatch.setattr(las, "PIECE_BYTES", 700)
    survey(point_format).write(path := tmp_path / ("a.laz" if point_format % 2 else "a.las"))
    assert_same(sw.load(path.rename(tmp_path / "nameless")), tmp_path / "nameless")


def test_a_real_survey(data):
    table = sw.load(path := data("fields/autzen_trim.laz"))
    assert_same(table, path)
    assert (table.column("z").unit, table.metadata.up, table.metadata.meaning("red")) == ("ft", "z", ["red"])


def test_extra_bytes_are_scaled_and_may_be_missing(tmp_path):
    height = laspy.ExtraBytesParams("height", "i2", scales=[0.5], offsets=[10], no_data=[-1])
    points = survey(6, 3, [height, laspy.ExtraBytesParams("Intensity", "3u1")])
    points.points.array["height"], points["Intensity"] = [4, -1, 0], [[1, 2, 3]] * 3
    points.write(tmp_path / "a.laz")
    table = sw.load(tmp_path / "a.laz")
    np.testing.assert_array_equal(table.cells("height"), [12, np.nan, 10])
    assert table.row(2)["Intensity_2"] == "[1, 2, 3]"


def test_classes_have_names_and_black_is_no_colour(tmp_path):
    points = survey(7, 4)
    points.classification = [6, 255, 2, 64]
    points.red = points.green = points.blue = [0] * 4
    points.write(tmp_path / "a.las")
    table = sw.load(tmp_path / "a.las")
    assert table.cells("class_name").tolist() == ["building", "class 255", "ground", "class 64"]
    assert table.column("class_name").categories == ("ground", "building", "class 64", "class 255")
    assert table.metadata.meaning("class") == ["class_name", "classification"]
    assert {"red", "gps_time", "withheld"} <= set(table.metadata.meaning("bookkeeping"))


def test_degrees_in_a_record_after_the_points_mean_a_map(tmp_path):
    points = laspy.create(point_format=6)
    points.x, points.y, points.z = [-120.5], [44.25], [300]
    points.evlrs = VLRList([known.WktCoordinateSystemVlr(GEOGRAPHIC)])
    points.write(tmp_path / "a.laz")
    metadata = sw.load(tmp_path / "a.laz").metadata
    assert [metadata.meanings[axis] for axis in "xyz"] == ["longitude", "latitude", "z"]
    assert [metadata.units.get(axis) for axis in "xyz"] == ["deg", "deg", None]


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (PROJECTED, ("US ft", "")),
        (f'COMPD_CS["both",{PROJECTED},VERT_CS["h",UNIT["metre",1],AXIS["Up",UP]]]', ("US ft", "m")),
        (
            'PROJCRS["p",BASEGEOGCRS["g",ANGLEUNIT["degree",0.017]],CONVERSION["c",PARAMETER["e",1,'
            'LENGTHUNIT["metre",1]]],CS[Cartesian,2],AXIS["easting (X)",east,LENGTHUNIT["foot",0.3048]]]',
            ("ft", ""),
        ),
        (']] UNIT["metre"', ("", "")),
    ],
)
def test_the_units_of_well_known_text(text, units):
    assert crs.units_of_wkt(text) == units


def test_the_units_of_geotiff_keys():
    assert crs.units_of_geo_keys({1024: 1, 3076: 9002, 4099: 9001}) == ("ft", "m")
    assert crs.units_of_geo_keys({3072: 32633}) == ("m", "")
    assert crs.units_of_geo_keys({1024: 2, 2048: 4326}) == ("deg", "")
    assert crs.units_of_geo_keys({3072: 2994}) == ("", "")


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_a_survey_with_no_points_has_no_rows(tmp_path, name):
    survey(rows=0).write(tmp_path / name)
    assert len(sw.load(tmp_path / name)) == 0


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_cut_files_and_absurd_counts_are_named(tmp_path, read, name):
    survey().write(tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    for length in (4, 150, 250, len(whole) // 2, len(whole) - 34, len(whole) - 4):
        with pytest.raises(ScatterworldError, match="is a truncated LA"):
            read(whole[:length], name)
    for place in (96, 100, 104, 107):  # the points' start, the records' count, the format, the points' count
        with pytest.raises(ScatterworldError, match=r"is a (truncated|damaged) LA"):
            read(whole[:place] + b"\x7f" * 4 + whole[place + 4 :], name)


def test_points_that_the_header_does_not_count_are_told_of(tmp_path, read, caplog):
    survey().write(tmp_path / "a.las")
    whole = (tmp_path / "a.las").read_bytes()
    assert len(read(whole[:107] + struct.pack("<I", 20) + whole[111:], "a.las")) == 20
    assert "room for 50 points" in caplog.text


def test_compressed_points_far_outside_their_box_are_told_of(tmp_path, read, caplog):
    survey().write(tmp_path / "a.laz")
    whole = (tmp_path / "a.laz").read_bytes()
    assert len(read(whole, "a.laz")) == 50 and not caplog.text
    read(whole[:179] + struct.pack("<6d", *[1, 0] * 3) + whole[227:], "a.laz")
    assert "far outside the box" in caplog.text
