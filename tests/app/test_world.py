import json
import os

import duckdb
import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.io import outputs
from support import blobs, lit, picture

CSV = 'n,x,name,day\n1,0.25,"a,b",2020-01-02\n2,,é,2020-01-03\n9007199254740993,1e-09,"say ""hi""",\n'


@pytest.fixture
def source(tmp_path):
    (tmp_path / "t.csv").write_text(CSV, encoding="utf-8")
    return tmp_path / "t.csv"


def test_a_world_never_changes():
    world = sw.World(blobs(9))
    assert world.replace(guides=False).settings.guides is False
    assert world.settings.guides is True
    with pytest.raises(AttributeError):
        world.camera = None


def test_the_selection_lies_within_the_filter():
    world = sw.World({"n": range(10)}, where="n < 6", select="n % 2 = 1")
    assert np.flatnonzero(world.selected()).tolist() == [1, 3, 5]
    assert [world.report()[key] for key in ("rows", "drawn", "skipped", "selected")] == [6, 6, 0, 3]


def test_scenes_with_other_axes_stand_side_by_side():
    left, right = (
        sw.Scatter(x=x, y="y", z="z", glyph_color=c, glyph_size=0.1) for x, c in (("x", "red"), ("u", "blue"))
    )
    world = sw.World(blobs(300), left, right, guides=False, background="black")
    image = picture(world, None, (640, 240))
    reds, blues = (np.argwhere(lit(image) & (image.argmax(axis=2) == c))[:, 1] for c in (0, 2))
    assert reds.max() < blues.min()
    assert [report["columns"]["x"] for report in world.report()["scenes"]] == ["x", "u"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: sw.World({"Elevation": [1]}, sw.Scatter(x="Elevaton")),
            "no column 'Elevaton': did you mean Elevation",
        ),
        (lambda: sw.Scatter(colour="a"), "no option 'colour': did you mean color"),
        (lambda: sw.Scatter(glyph="cub"), "did you mean cube"),
        (lambda: sw.Scatter(glyph_size=-1), "greater than 0"),
        (lambda: sw.World({"a": [1]}, resolution="big"), "WIDTHxHEIGHT"),
        (lambda: sw.Renderer({"a": [1]}), "not a world"),
        (lambda: sw.World({"a": [1]}).save(["a.png"]), "not a path"),
        (lambda: sw.World({"a": [1]}, sw.Scatter), "not a scene"),
        (lambda: sw.World({"a": [1]}, camera=(1, 2, 3)), "Camera"),
    ],
)
def test_mistakes_are_explained(make, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        make()


@pytest.mark.slow
def test_each_output_goes_by_its_extension(source, tmp_path):
    world = sw.World(source, sw.Scatter(x="n", y="n", z="name"), select="n > 1", resolution=(200, 100))
    world.save(*(tmp_path / f"out.{end}" for end in ("PNG", "json", "csv", "parquet")))
    assert np.array_equal(Image.open(tmp_path / "out.PNG"), picture(world, None, None))
    assert json.loads((tmp_path / "out.json").read_text())["selected"] == 2
    header, _, *selected = CSV.splitlines()
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines() == [header, *selected]
    assert duckdb.read_parquet(str(tmp_path / "out.parquet")).select("n").fetchall() == [
        (2,),
        (9007199254740993,),
    ]


def test_a_large_export_keeps_its_rows_in_order(tmp_path):
    sw.World({"n": np.arange(400_000)}, where="n % 7 = 0").save(tmp_path / "out.parquet")
    assert np.array_equal(sw.load(tmp_path / "out.parquet").column("n").values, np.arange(0, 400_000, 7))


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_source_is_never_written_over(source, tmp_path, link):
    target = tmp_path / "alias.csv" if link else source
    if link:
        link(source, target)
    with pytest.raises(sw.ScatterworldError, match="file being read"):
        sw.World(source).save(target)
    assert source.read_text(encoding="utf-8") == CSV


@pytest.mark.parametrize(("name", "message"), [("a.bmp", r"\.png"), ("nowhere/a.png", "no folder")])
def test_one_bad_name_stops_all_outputs(source, tmp_path, name, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.World(source).save(tmp_path / "good.json", tmp_path / name)
    assert list(tmp_path.iterdir()) == [source]


def test_a_write_that_fails_half_way_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fill_the_disk(_, path, *__, **___):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_bytes(b"earlier")
    monkeypatch.setattr(Image.Image, "save", fill_the_disk)
    with pytest.raises(sw.ScatterworldError, match="No space left"):
        outputs.write_png(np.zeros((2, 2, 3), np.uint8), tmp_path / "a.png")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_a_report_is_the_callers_own_and_a_table_is_not_read_twice():
    world = sw.World(blobs(9))
    world.report()["columns"].clear()
    assert world.report()["columns"]
    with pytest.raises(sw.ScatterworldError, match="read already"):
        sw.load(world.table, missing="0")


def test_a_column_with_a_stray_value_is_not_chosen():
    table = blobs(5000)
    table["x"][7] = 1e4
    assert "x" not in sw.World(table, sw.Tour()).scenes[0].columns
    assert "x" in sw.World(blobs(5000), sw.Tour()).scenes[0].columns
