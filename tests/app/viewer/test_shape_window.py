"""A box's shape, set in the real window."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.viewing import view_world
from support import UNIT_WORDS, blobs
from support.desktop import App


def test_the_panel_shapes_a_box_and_the_camera_the_gizmo_and_a_map_follow(display, tmp_path):
    table = blobs(300)
    sw.World(table).save(tmp_path / "t.parquet")
    words = ["scatter", "t.parquet", *UNIT_WORDS, "--up-axis", "z", "--resolution", "1000x900"]
    with App(display, tmp_path, words) as app:
        before = app.world().camera
        app.press("More options", "Position")
        app.type_into("aspect", "4 2 0.5")
        world = app.world()
        assert world.scenes[0].aspect == (4, 2, 0.5)
        assert world.camera.axes()[2][1] < before.axes()[2][1] - 0.1  # it looks further down
        app.click(*app.widget("From above (+z)"))
        assert app.world().camera.axes()[2] == pytest.approx((0, -1, 0))

        def pixels():
            world, (left, top, *size) = app.world(), app.seen["area"]
            viewing = view_world(None, world.settings, world.camera, tuple(size), assembly=world.assembly())
            return viewing.views[0].project(np.eye(3))[0] + (left, top)

        app.press("z", "none")
        app.keys("Tab")
        before = pixels()
        app.drag((400, 450), (430, 440), (460, 420))
        app.do("mousemove", 500, 400, "click", 4)
        assert pixels() == pytest.approx((500, 400) + (np.add(before, (60, -30)) - (500, 400)) / 0.8, abs=0.5)
