import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from support import STORED, blobs, picture
from support.rigs import flat, rig_file


@pytest.mark.slow
def test_format_1_opens_whole():
    world = sw.World.open(STORED / "format-1.toml")
    assert [world.report()[key] for key in ("rows", "drawn", "skipped", "selected")] == [4, 3, 1, 2]
    assert world.selected().tolist() == [True, False, True, False]
    assert world.camera == sw.Camera((3, 2, 6), fov=35, shift=(-0.1, 0))
    assert (world.scenes[0].y_scale, world.scenes[0].palette) == ("log", ("#ff0000", "navy"))
    assert picture(world, None, None).shape == (240, 320, 3)


@pytest.mark.slow
def test_a_format_1_density_opens_whole():
    world = sw.World.open(STORED / "format-1-density.toml")
    (scene,) = world.scenes
    assert (scene.levels, scene.bandwidth, scene.clip, scene.by) == (
        (0.4, 0.8),
        (0.2, 0.1, 0.2),
        "z",
        "group",
    )
    assert len(world.surfaces()) == 6


@pytest.mark.slow
def test_format_2_opens_whole():
    world, rows = sw.World.open(STORED / "format-2.toml"), pd.read_csv(STORED / "scenes/things.csv")
    report, reach = world.report(), rows["x"] ** 2 + rows["z"]
    assert np.allclose(world.cells("reach"), reach)
    assert ((world.cells("both") == "true") == ((rows["u"] > 0.8) & (reach < 2))).all()
    assert [pane["viewport"] for pane in report["panes"]] == [[0, 0, 427, 400], [427, 0, 213, 400]]
    assert report["views"][0]["projection"] == "orthographic" and len(world.assembly().axes) == 1
    assert world.camera == sw.Camera((3, 2, 6))
    assert world.settings.cameras_by_pane == {2: sw.Camera((0.2, 0, 2), (0.2, 0, 0))}


@pytest.mark.slow
def test_a_world_survives_saving_and_moving_with_its_table(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path / "here")
    world = sw.World.open(tmp_path / "here/format-1.toml")
    world.save(tmp_path / "here/again.toml")
    before = picture(world, None, None)
    (tmp_path / "here").rename(tmp_path / "there")
    monkeypatch.chdir("/")
    again = sw.World.open(tmp_path / "there/again.toml")
    assert (again.scenes, again.settings, again.camera) == (world.scenes, world.settings, world.camera)
    assert np.array_equal(picture(again, None, None), before)


def test_a_table_in_memory_is_kept_beside_its_world(tmp_path):
    table = blobs(100) | {"day": np.datetime64("2020-01-01") + np.arange(100)}
    world = sw.World(
        table, sw.Scatter(x="day", x_range=(dt.date(2020, 1, 5), "2020-03-01"), color="u", palette="magma")
    )
    world.save(tmp_path / "w.toml")
    assert np.array_equal(picture(sw.World.open(tmp_path / "w.toml")), picture(world))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 3", "format 3.*upgrade"),
        ("format = 1", "", "format = 2"),
        ("format = 1", "format = ", "line 2"),
        ("[world]", "[wrld]", "did you mean world"),
        ("[[scenes]]", "[scenes]", "double brackets"),
        ('"scatter"', '"os.system"', "type cannot be"),
        ("glyph_size", "glyph_sise", "did you mean glyph_size"),
        ('x = "depth"', 'x = "dept"', "did you mean depth"),
        ('x = "depth"', "x = [3]", "x cannot be .3."),
        ("survey.csv", "gone.csv", "gone.csv is not there"),
        ("header = true", "source = true", "no option 'source'"),
        ("fov = 35.0", "self = 1", "no option 'self'"),
        ("depth < 10", "depth IN (SELECT 1 FROM 'survey.csv')", "outside the table"),
        ("4:eAF", "5:eAF", "table of 5 rows"),
    ],
)
def test_a_broken_world_file_is_explained_in_one_line(tmp_path, old, new, message):
    shutil.copy(STORED / "survey.csv", tmp_path)
    (tmp_path / "w.toml").write_text((STORED / "format-1.toml").read_text().replace(old, new, 1))
    with pytest.raises(sw.ScatterworldError, match=message) as raised:
        sw.World.open(tmp_path / "w.toml").report()
    assert "\n" not in str(raised.value)


def test_no_output_overwrites_a_file_that_the_world_reads(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("source,target\na,b\n")
    rig = rig_file(tmp_path, flat("front", -1, 1))
    world = sw.World({"id": ["a", "b"], "n": [1, 2]}, sw.Network(edges=edges), rig=rig)
    for path in edges, rig:
        before = path.read_bytes()
        with pytest.raises(sw.ScatterworldError, match="being read"):
            world.save(path)
        assert path.read_bytes() == before


@pytest.mark.slow
def test_a_world_is_saved_again_from_another_folder_with_one_copy_of_its_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    world = sw.World({"id": ["a", "b"], "n": [1, 2]}, sw.Network(edges="edges.csv"))
    (tmp_path / "sub").mkdir()
    monkeypatch.chdir("sub")
    world.save("w.toml")
    world.save("w.toml")
    assert sw.World.open("w.toml").report()["edges"] == 1 and len([*tmp_path.glob("sub/*.parquet")]) == 1


@pytest.mark.slow
def test_a_world_of_predictions_keeps_them(tmp_path):
    sw.World(blobs(300)).save(table := tmp_path / "t.csv")
    predicted = sw.World(table, sw.Tree(label="group", auto=True)).predict(table)
    sw.World(predicted, sw.Scatter(color="predicted"), sw.Clusters()).save(tmp_path / "w.toml")
    assert (
        sw.World.open(tmp_path / "w.toml").cells("predicted").tolist()
        == predicted.cells("predicted").tolist()
    )
    with pytest.raises(sw.ScatterworldError, match="is not a table"):
        sw.load(tmp_path / "w.toml")


@pytest.mark.parametrize(("name", "axes"), [("parts", ["b", "a", None]), ("places", ["pos", "n", None])])
def test_columns_that_reading_now_adds_leave_a_stored_plot_flat(name, axes):
    (scene,) = sw.World.open(STORED / "sources" / f"{name}.toml").scenes
    assert [scene.x, scene.y, scene.z] == axes


def test_a_cloud_that_format_1_read_as_delimited_text_keeps_its_columns_through_a_new_save(tmp_path):
    sw.World.open(STORED / "sources/scan.toml").save(tmp_path / "again.toml")
    world, points = (
        sw.World.open(tmp_path / "again.toml"),
        np.loadtxt(STORED / "sources/scan.pcd", skiprows=11),
    )
    assert world.table.names == ["FIELDS", "x", "y"]
    assert np.array_equal(np.transpose([world.cells(name) for name in world.table.names]), points)


@pytest.mark.parametrize(
    ("content", "released", "now"),
    [  # the first column's name, kind and number of rows
        (
            b"a,b,note\n" + b"1,2,x\n" * 50 + b"3,4\n" + b"5,6,y\n" * 50,
            ("a", "number", 100),
            ("a", "number", 101),
        ),
        (
            b"month,n\n3. M\xc3\xa4rz 2021,1\n4. M\xc3\xa4rz 2021,2\n",
            ("month", "category", 2),
            ("month", "date", 2),
        ),
        (b"Bia\xb3ystok,\xa3\xf3d\x9f\n1,2\n3,4\n", ("Bia³ystok", "number", 2), ("Białystok", "number", 2)),
    ],
)
def test_format_1_keeps_the_guesses_of_its_release(content, released, now, tmp_path):
    (tmp_path / "t.csv").write_bytes(content)
    for version, expected in (1, released), (2, now):
        (tmp_path / "w.toml").write_text(f'format = {version}\n[source]\npath = "t.csv"\n')
        described = sw.World.open(tmp_path / "w.toml").table.describe()
        assert (
            described["columns"][0]["name"],
            described["columns"][0]["kind"],
            described["rows"],
        ) == expected
