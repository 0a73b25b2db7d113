"""The gizmo, the projection's key and a 2D plot, driven in the real window."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.viewing import view_world
from support import UNIT_WORDS, blobs
from support.desktop import App

TABLE = blobs(500)


def side_of(app):
    camera = app.world().camera
    return np.subtract(camera.position, camera.target) / camera.distance


def test_the_gizmo_snaps_the_view_and_switches_the_projection(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["scatter", "t.parquet", *UNIT_WORDS, "--resolution", "900x500"]) as app:
        app.keys("x")
        assert app.world().settings.projection == "orthographic"
        app.click(*app.widget("From above (+y)"))
        assert side_of(app) == pytest.approx((0, 1, 0))
        app.click(*app.widget("From above (+y)"))
        assert side_of(app) == pytest.approx((0, -1, 0))
        app.click(*app.widget("From the left (−x)"))
        app.click(*app.widget("Orthographic"))
        assert app.world().settings.projection == "perspective"
        assert side_of(app) == pytest.approx((-1, 0, 0))

        x, y = app.widget("From above (+y)")
        assert np.ptp(app.screen((900, 500))[y - 6 : y + 6, x - 6 : x + 6]) > 100
        app.keys("Tab")
        app.click(x, y)
        assert side_of(app) == pytest.approx((-1, 0, 0))


def test_a_plot_is_panned_zoomed_and_brushed_but_never_turned(display, tmp_path):
    points = np.column_stack([TABLE["x"], TABLE["y"], np.zeros(500)])
    sw.World(TABLE).save(tmp_path / "t.parquet")
    words = ["scatter", "t.parquet", *UNIT_WORDS, "--z", "none", "--resolution", "900x500"]
    with App(display, tmp_path, words) as app:

        def pixels():
            world, (left, top, *size) = app.world(), app.seen["area"]
            viewing = view_world(None, world.settings, world.camera, tuple(size), assembly=world.assembly())
            return viewing.views[0].project(points)[0] + (left, top)

        app.keys("Tab")
        before = pixels()
        app.drag((400, 250), (430, 240), (460, 220), button=2)
        assert pixels() == pytest.approx(np.add(before, (60, -30)), abs=0.01)
        app.drag((460, 220), (430, 240), (400, 250))
        app.do("mousemove", 500, 200, "click", 4, "click", 4)
        zoomed = pixels()
        assert zoomed == pytest.approx((500, 200) + (before - (500, 200)) / 0.8**2, abs=0.5)
        app.keys("b")
        app.drag((300, 150), (400, 200), (520, 330))
        inside = ((zoomed >= (300, 150)) & (zoomed < (521, 331))).all(axis=1)
        assert inside.sum() > 20
        assert (app.world().selected() == inside).all()
