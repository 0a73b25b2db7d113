"""Worlds whose flat displays have panes of their own."""

import tomllib

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.navigation import motion
from scatterworld.engine.render.pipelines.base import Pipeline
from scatterworld.plugin import Scene, board_output
from scatterworld.viewer.editing.arrangement import with_scene_added, with_scene_moved, with_scene_removed
from support import BARE, FRONT, UNIT_BOX, blobs, picture

TABLE = sw.load(blobs(400))
SIZE = 640, 400
CLOUD = sw.Scatter(**UNIT_BOX, color="group")


class Chequers(Scene):
    """Single pixels in a chequer pattern, which any resampling would turn grey."""

    name = "chequers"

    def build(self, context):
        places = np.argwhere(np.indices((20, 20)).sum(axis=0) % 2 == 0) + 10
        return board_output(
            context, lambda canvas: canvas.rects(np.pad(places, ((0, 0), (0, 2)), constant_values=1), "white")
        )


def viewports(world):
    return [(pane["scene"], pane["viewport"]) for pane in world.report()["panes"]]


def cut(image, viewport):
    left, top, width, height = viewport
    return image[top : top + height, left : left + width]


def test_the_report_lists_the_panes_and_a_room_has_one():
    scenes = sw.Matrix(), CLOUD, sw.Radviz(), sw.Scatter(**UNIT_BOX)
    world = sw.World(TABLE, *scenes, resolution=SIZE, panes="(1 / 3) | 4*3")
    assert viewports(world) == [
        ("matrix", [0, 0, 160, 200]),
        ("scatter", [160, 0, 480, 400]),
        ("radviz", [0, 200, 160, 200]),
    ]
    assert world.report()["views"][0]["viewport"] == [160, 0, 480, 400]
    for room in {"arrange": "room"}, {"stereo": "anaglyph"}, {"rig": "wall"}:
        assert viewports(world.replace(**room)) == [("scatter", [0, 0, *SIZE])]


@pytest.mark.slow
def test_the_worlds_pane_is_its_picture_at_that_size_and_picks_agree():
    world = sw.World(TABLE, CLOUD, sw.Matrix(), panes="2 | 1", **BARE)
    with sw.Renderer(world, SIZE) as tiled, sw.Renderer(world.replace(scenes=CLOUD), (320, 400)) as alone:
        own = alone.draw(FRONT)
        assert np.array_equal(tiled.draw(FRONT)[:, 320:], own)
        for y, x in np.argwhere(own.any(axis=2))[::500].tolist():
            assert tiled.pick(320 + x, y) == alone.pick(x, y) is not None


@pytest.mark.slow
@pytest.mark.parametrize("size", [(640, 400), (701, 433)])
def test_a_display_is_pixel_exact_wherever_the_camera_is(size):
    world = sw.World(TABLE, CLOUD, Chequers(), resolution=size, background="black")
    for camera in FRONT, sw.Camera((1, 2, -5)):
        own = cut(picture(world, camera, size), viewports(world)[1][1])[10:30, 10:30, 0]
        assert np.array_equal(own, 255 * (np.indices((20, 20)).sum(axis=0) % 2 == 0))


def test_a_cell_is_picked_in_its_pane():
    grid = sw.Histograms(x="x", y="y", z="z", x_bins=3, y_bins=3)
    world = sw.World(TABLE, CLOUD, grid, resolution=SIZE)
    cell = max(world.report()["scenes"][1]["cells"], key=lambda cell: sum(cell["counts"]))
    x, y = np.add(viewports(world)[1][1][:2], cell["rect"][:2]) + 3
    with sw.Renderer(world) as renderer:
        renderer.draw()
        assert len(renderer.rows_inside(x, y)) == sum(cell["counts"])


@pytest.mark.slow
def test_only_a_pane_that_changed_is_drawn_again(monkeypatch):
    world = sw.World(TABLE, CLOUD, sw.Matrix(), sw.Radviz(), panes="1*3 | 2*2 | 3", resolution=(600, 300))
    started, start = [], Pipeline.start

    def noting(self, views, *others):
        started.append(views[0].view.size[0])
        start(self, views, *others)

    monkeypatch.setattr(Pipeline, "start", noting)
    with sw.Renderer(world) as renderer:

        def drawn(world, camera=FRONT):
            started.clear()
            renderer.world = world
            image, widths = renderer.draw(camera), sorted(started)
            assert np.array_equal(image, picture(world, camera, None))
            return widths

        assert drawn(world) == [100, 200, 300]
        assert drawn(world) == []
        turned = motion.orbit(FRONT, 20, 0)
        assert drawn(world, turned) == [300]
        cloud, matrix, radviz = world.scenes
        world = world.replace(scenes=[cloud, matrix.replace(power=1), radviz])
        assert drawn(world, turned) == [200]
        world = world.replace(scenes=[cloud.replace(glyph="cube"), *world.scenes[1:]])
        assert drawn(world, turned) == [300]
        assert drawn(world.replace(select="u > 0.5")) == [100, 200, 300]


def test_a_layout_follows_its_scenes():
    world = sw.World(TABLE, CLOUD, sw.Matrix(), sw.Radviz(), panes="3*2 | (1 / 2)", resolution=SIZE)
    before = dict(viewports(world))
    assert dict(viewports(with_scene_moved(0, 2, world))) == before
    assert dict(viewports(with_scene_removed(1, world))) == {
        "radviz": before["radviz"],
        "scatter": [427, 0, 213, 400],
    }
    more = dict(viewports(with_scene_added("star", world)))
    assert len(more) == 4 and (more["scatter"], more["matrix"]) == (before["scatter"], before["matrix"])


def test_a_world_of_format_1_keeps_its_room_also_once_it_is_saved_again(tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    scenes = '[[scenes]]\ntype = "scatter"\n[[scenes]]\ntype = "matrix"\n'
    (tmp_path / "w.toml").write_text(f'format = 1\n[source]\npath = "t.parquet"\n{scenes}')
    old = sw.World.open(tmp_path / "w.toml")
    old.save(tmp_path / "again.toml")
    assert tomllib.loads((tmp_path / "again.toml").read_text())["format"] == 2
    for world in old, sw.World.open(tmp_path / "again.toml"):
        assert world.settings.arrange == "room" and len(world.report()["panes"]) == 1


def test_an_orbit_leaves_flat_panes_square_on(caplog):
    world = sw.World(TABLE, sw.Matrix(), Chequers(), flight="orbit")
    with sw.Renderer(world, SIZE) as renderer:
        assert np.array_equal(renderer.draw(time=6), renderer.draw(time=0))
        renderer.world = world.replace(arrange="room")
        assert not np.array_equal(renderer.draw(time=6), renderer.draw(time=0))
    assert "nothing to fly round" in caplog.text


def test_a_new_scene_ends_a_maximised_pane_for_good():
    world = with_scene_added("star", sw.World(TABLE, CLOUD, sw.Matrix(), panes="1 | 2!"))
    assert len(viewports(world)) == 3 and len(viewports(with_scene_removed(2, world))) == 2
