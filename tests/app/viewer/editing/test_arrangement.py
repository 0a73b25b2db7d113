import pytest

import scatterworld as sw
from scatterworld.drawing.framing import corners
from scatterworld.engine.navigation.view import View
from scatterworld.model.first_scenes import first_scenes
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.editing.arrangement import with_scene_added, with_scene_moved, with_scene_removed
from support import blobs, run
from support.desktop import App, eventually

TABLE = blobs(300)


def press(app, *names):
    for name in names:
        app.click(*app.widget(name))


def drop(app, name):
    (app.folder / "next").write_text(name)
    (app.folder / "next").rename(app.folder / "dropped")
    eventually(lambda: not (app.folder / "dropped").exists())
    app.settle()


def test_scenes_are_added_moved_and_removed_and_files_are_dropped_in(display, tmp_path):
    sw.World(TABLE | {"id": range(300)}).save(tmp_path / "t.parquet")
    (tmp_path / "edges.csv").write_text("from,to\n1,2\n2,3\n250,7\n")
    (tmp_path / "other.csv").write_text("p,q\n1,2\n3,5\n4,4\n")
    with App(display, tmp_path, ["scatter", "t.parquet", "--resolution", "900x700"]) as app:
        press(app, "Add a scene", "star", "Add a scene", "network")
        drop(app, "edges.csv")
        press(app, "←")
        assert [scene.name for scene in app.world().scenes] == ["scatter", "network", "star"]
        press(app, "×")
        drop(app, "absent.csv")
        assert [scene.name for scene in app.world().scenes] == ["scatter", "star"]
        assert any("absent.csv" in text for text in (app.log, *app.seen["text"]))
        drop(app, "other.csv")
        eventually(lambda: app.world().table.names == ["p", "q"])


def test_a_killed_window_loses_no_selection_or_keyframe(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    state = {"SCATTERWORLD_STATE": str(tmp_path / "state")}
    with App(display, tmp_path, ["scatter", "t.parquet", "--resolution", "900x600"], **state) as app:
        app.keys("Tab", "k", "b")
        app.drag((5, 5), (300, 300), (560, 590))
        selected = app.world().selected()
        eventually(
            lambda: any("picked" in path.read_text() for path in tmp_path.glob("state/*/*/world.toml"))
        )
    assert run("open", "-o", "back.toml", cwd=tmp_path, **state).returncode == 0
    world = sw.World.open(tmp_path / "back.toml")
    assert len(world.keyframes) == 1 and selected.any() and (world.selected() == selected).all()


def test_a_first_world_gives_coordinates_the_whole_picture_and_other_columns_axes_beside():
    (cloud,) = sw.World(table := sw.load(TABLE), *first_scenes(table)).scenes
    assert (cloud.x, cloud.y, cloud.z) == ("x", "y", "z")
    renamed = {f"my {name}": values for name, values in TABLE.items()}
    _, axes = sw.World(table := sw.load(renamed), *first_scenes(table)).scenes
    assert set(axes.columns) == set(renamed)


@pytest.mark.slow
def test_removing_a_model_frees_what_used_its_columns():
    world = sw.World(
        TABLE, sw.Scatter(color="cluster"), sw.Clusters(), select="cluster = '1'", sound="cluster"
    )
    world = with_scene_added("density", with_scene_removed(1, world))
    assert (
        world.scenes[0].color,
        world.settings.select,
        world.settings.sound,
        len(world.assembly().axes),
    ) == (
        None,
        None,
        None,
        1,
    )


def test_removing_a_model_keeps_a_selection_on_a_column_of_a_longer_name():
    world = sw.World(
        TABLE | {"cluster_size": TABLE["x"]}, sw.Scatter(), sw.Clusters(), select="cluster_size > 0"
    )
    assert with_scene_removed(1, world).settings.select == "cluster_size > 0"


def test_a_flight_follows_its_scenes_when_they_are_rearranged():
    flight = [sw.Keyframe(), sw.Keyframe(seconds=1, options={"1.glyph": "cube", "2.power": 0.5})]
    world = sw.World(TABLE, sw.Scatter(), sw.Matrix(), keyframes=flight)
    matrix, cloud = Timeline.of(with_scene_moved(0, 1, world)).state(2).scenes
    assert (cloud.glyph, matrix.power) == ("cube", 0.5)
    assert Timeline.of(with_scene_removed(0, world)).state(2).scenes[0].power == 0.5
    alone = with_scene_removed(1, world)
    assert [scene.glyph for scene in Timeline.of(with_scene_added("scatter", alone)).state(2).scenes] == [
        "cube",
        None,
    ]


def test_a_window_killed_while_recording_keeps_the_flight_so_far(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    state = {"SCATTERWORLD_STATE": str(tmp_path / "state")}
    with App(display, tmp_path, ["scatter", "t.parquet", "--resolution", "900x600"], **state) as app:
        app.keys("Tab", "shift+k")
        app.drag((400, 300), (500, 300), (600, 320))
        eventually(
            lambda: any(
                p.read_text().count("[[keyframes]]") > 1 for p in tmp_path.glob("state/*/*/world.toml")
            )
        )
    assert run("open", "-o", "back.toml", cwd=tmp_path, **state).returncode == 0
    first, *_, last = sw.World.open(tmp_path / "back.toml").keyframes
    assert first.camera != last.camera


def test_scenes_come_and_go_between_keyframes_and_in_a_recording(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["scatter", "t.parquet", "--resolution", "900x700"]) as app:
        app.keys("k")
        press(app, "Add a scene", "matrix")
        app.keys("k", "shift+k")
        press(app, "×")
        app.keys("Left", "shift+k")
        world = app.world()
    assert len(world.keyframes) > 3 and [scene.name for scene in world.scenes] == ["scatter"]
    assert not any(keyframe.options for keyframe in world.keyframes)


def test_a_scene_added_to_tiles_keeps_the_viewpoint(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["scatter", "t.parquet"]) as app:
        app.drag((800, 300), (850, 300), (900, 320))
        before = app.world()
        press(app, "Add a scene", "matrix", "Add a scene", "scatter")
        assert app.world().camera == before.camera and set(app.seen["panes"]) == {"0", "1"}


def test_a_scene_added_to_a_room_comes_into_view_and_no_stored_camera_has_room_for_the_panel(
    display, tmp_path
):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["scatter", "t.parquet", "--arrange", "room"]) as app:
        app.drag((800, 300), (850, 300), (900, 320))
        press(app, "Add a scene", "matrix")
        world = app.world()
    pixels = View.of(world.camera, (1920, 1080)).project(corners(world.assembly()))[0]
    (left, top), (right, bottom) = pixels.min(axis=0), pixels.max(axis=0)
    assert 0 < left < 1920 - right < 700 and 0 < top < bottom < 1080


def test_the_last_world_comes_back_as_it_was_left_and_not_as_its_flight_begins(display, tmp_path):
    (kept := tmp_path / "state/recent/20260101-000000").mkdir(parents=True)
    flight = [sw.Keyframe(options={"select": "u > 0.9"}), sw.Keyframe(seconds=60)]
    sw.World(TABLE, select="u < 0.5", keyframes=flight).save(kept / "world.toml")
    state, own = {"SCATTERWORLD_STATE": str(tmp_path / "state")}, (TABLE["u"] < 0.5).sum()
    assert f"({own} rows)" in run("open", "-o", "a.csv", cwd=tmp_path, **state).stdout
    assert "--flight none" in run("open", kept / "world.toml", "-o", "a.csv", cwd=tmp_path).stderr
    with App(display, tmp_path, ["open"], **state) as app:
        assert len(sw.load(app.save("ctrl+e", ".csv"))) == own
        app.keys("Return", "space")
        assert len(sw.load(app.save("ctrl+e", ".csv"))) == (TABLE["u"] > 0.9).sum()
        press(app, "End flight")
        assert len(sw.load(app.save("ctrl+e", ".csv"))) == own


def test_a_tree_of_one_leaf_colours_nothing():
    assert sw.World(TABLE, sw.Scatter(), sw.Tree(label="group")).scenes[0].color != "predicted"
