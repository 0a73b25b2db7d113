"""Surfaces in the real window."""

import numpy as np
import pytest
import trimesh

import scatterworld as sw
from support import UNIT_WORDS, picture
from support.desktop import App

SIDE = np.arange(4000) % 2
LOWER, UPPER = (650, 650), (650, 350)
"""The pixels of two clusters, which stand one above the other, once Tab has hidden the controls."""


@pytest.fixture
def app(display, tmp_path):
    x, y, z = np.random.default_rng(0).normal(0, 0.08, (3, 4000))
    sw.World({"x": x + 0.48, "y": y + 0.96 * SIDE - 0.48, "z": z}).save(tmp_path / "pair.parquet")
    fixed = "--levels 0.8 --grid 48 --camera 0 0 6 --resolution 1000x1000 --no-antialias"
    with App(display, tmp_path, ["density", "pair.parquet", *UNIT_WORDS, *fixed.split()]) as app:
        yield app


def test_the_slider_moves_a_level_and_one_undo_restores_it(app):
    app.drag(*(app.widget("share 0", across) for across in (0.8, 0.6, 0.4, 0.3)))
    world = app.world()
    assert world.scenes[0].levels == pytest.approx((0.3,), abs=0.04)
    assert np.array_equal(app.screenshot(), picture(world, None, None))
    app.keys("ctrl+z")
    app.click(*app.widget("Add one"))
    assert app.world().scenes[0].levels == (0.8, 0.4)
    for name in "File", "Export to the working folder", "Export mesh":
        app.click(*app.widget(name))
    assert set(trimesh.load(app.folder / "pair-1.glb").geometry) == {"80% of the rows", "40% of the rows"}


def test_clicks_select_the_rows_inside_and_a_double_click_only_flies(app):
    app.keys("Tab")
    app.do("mousemove", *UPPER)
    app.settle()
    assert "Surface around 80% of the rows" in app.seen["text"]
    app.click(*UPPER)
    assert np.bincount(SIDE[app.world().selected()]) == pytest.approx([0, 1600], rel=0.05)
    app.do("keydown", "shift")
    app.click(*LOWER)
    app.do("keyup", "shift")
    assert np.bincount(SIDE[app.world().selected()]) == pytest.approx([1600, 1600], rel=0.05)
    app.keys("Escape")
    app.do("mousemove", *UPPER, "click", "--repeat", 2, "--delay", 60, 1)
    app.settle()
    world = app.world()
    assert not world.selected().any()
    assert world.camera.target == pytest.approx((0.48, 0.48, 0.17), abs=0.06)


def test_a_box_selects_rows_that_have_no_glyphs(app):
    app.keys("Tab", "b")
    app.drag((500, 500), (700, 700), (850, 850))
    assert np.array_equal(app.world().selected(), SIDE == 0)


def test_a_precision_replaces_the_grid(app):
    for name in "More options", "Estimate", "precision":
        app.click(*app.widget(name))
    scene = app.world().scenes[0]
    assert scene.grid is None
    assert 0.005 < scene.precision < 0.3
