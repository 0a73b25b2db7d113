"""The real window, under Xvfb, driven by xdotool."""

import json
import time

import glfw
import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.devices.window import window_hints
from scatterworld.model.settings import Settings
from scatterworld.scenes.scatter.scene import CHANNELS
from support import picture
from support.desktop import App, eventually

SIZE = 1000, 1000
FRONT = sw.Camera((0, 0, 6))
AXES = ["--x", "x", "--y", "y", "--z", "z"]
GRID = np.mgrid[:5, :5].reshape(2, -1).T
"""Rows 0 to 24 stand in a 5 × 5 grid that faces the camera."""


def pixel(row):
    x, y = (GRID[row] / 2 - 1) / 6 * 500 / np.tan(np.radians(15))
    return round(500 + x), round(500 - y)


@pytest.fixture
def start(display, tmp_path):
    lines = [f"{x},{y},0,{i + 1},Ω{i % 3} 100%s" for i, (x, y) in enumerate(GRID)]
    (tmp_path / "grid.csv").write_text("\n".join(["x,y,z,n,name", *lines]), encoding="utf-8")
    apps = []

    def launch(*words, panel=False, **environment):
        fixed = ["--glyph-size", 0.15, "--camera", 0, 0, 6, "--resolution", "1000x1000", "--no-antialias"]
        apps.append(
            app := App(display, tmp_path, ["scatter", "grid.csv", *AXES, *fixed, *words], **environment)
        )
        if not panel:
            app.keys("Tab")
        return app

    yield launch
    for app in apps:
        try:
            app.do("key", "ctrl+q")
            assert app.process.wait(30) == 0
            assert "Traceback" not in app.log
        finally:
            app.process.kill()


def selected(app):
    return np.flatnonzero(app.world().selected()).tolist()


@pytest.mark.parametrize(
    "environment",
    [
        {},
        {"SCATTERWORLD_EGL": "1", "SCATTERWORLD_PIPELINE": "indirect"},
        {
            "MESA_GL_VERSION_OVERRIDE": "3.3",
            "MESA_GLSL_VERSION_OVERRIDE": "330",
            "SCATTERWORLD_PIPELINE": "direct",
        },
    ],
    ids=["glx", "egl, indirect", "opengl 3.3, direct"],
)
def test_the_window_shows_and_saves_the_picture_that_a_file_gets(start, environment):
    app = start("--color", "name", "--antialias", **environment)
    shown = app.screen(SIZE)
    expected = picture(app.world(), FRONT, SIZE)
    assert np.array_equal(shown[:850], expected[:850])  # notices stand below
    assert np.array_equal(app.screenshot(), expected)


@pytest.mark.parametrize(("pipeline", "budget", "seconds"), [("direct", 0, None), ("indirect", 12, 0.012)])
def test_flags_set_the_pipeline_and_the_budget(start, pipeline, budget, seconds):
    app = start("--pipeline", pipeline, "--frame-budget", budget)
    app.do("mousemove", *pixel(7))
    app.settle()
    assert (app.seen["pipeline"], app.seen["budget"]) == (pipeline, seconds) and "row 7" in " ".join(
        app.seen["text"]
    )


def test_dragging_orbits_and_pans_and_the_wheel_comes_closer(start):
    app = start()
    app.drag((500, 500), (400, 500), (275, 500))
    assert app.world().camera.position == pytest.approx((6 * 0.5**0.5, 0, 6 * 0.5**0.5))
    app.drag((500, 500), (500, 600), button=3)
    assert app.world().camera.target == pytest.approx((0, 0.1 * 12 * np.tan(np.radians(15)), 0))
    app.do("click", 4)
    assert app.world().camera.distance == pytest.approx(6 * 0.87)
    app.keys("r")
    assert app.world().camera.target == (0, 0, 0)


def test_flying_by_keys_and_looking_by_mouse(start):
    app = start()
    app.do("key", "f", "keydown", "w", "sleep", 0.4, "keyup", "w")
    x, y, z = position = app.world().camera.position
    assert (x, y) == (0, 0)
    assert z < 5.96
    app.drag((500, 500), (700, 500))
    camera = app.world().camera
    assert camera.position == position
    assert camera.target[0] > 1


def test_a_double_click_flies_to_the_glyph(start):
    app = start()
    app.do("mousemove", *pixel(19), "click", "--repeat", 2, "--delay", 40, 1)
    app.settle()
    camera = app.world().camera
    assert camera.target == pytest.approx((0.5, 1, 0))
    assert camera.distance < 2.5


def test_a_gamepad_steers(start):
    app = start()

    def hold(axes):
        (app.folder / "next").write_text(json.dumps([axes, [0] * 15]))
        (app.folder / "next").replace(app.folder / "gamepad.json")

    before = app.screen(SIZE)
    hold([0, -1, 0, 0, -1, -1])
    eventually(lambda: not np.array_equal(app.screen(SIZE)[:800], before[:800]))
    hold([0, 0, 0, 0, -1, -1])
    app.settle()
    assert app.world().camera.position[2] < 6


def test_hovering_shows_the_row_and_h_shows_help(start):
    app = start()
    app.do("mousemove", *pixel(13))
    app.settle()
    assert " ".join(app.seen["text"]).startswith("row 13 x 2 y 3 z 0 n 14 name Ω1 100%s")
    app.do("mousemove", 30, 30)
    app.keys("h")
    assert "Double-click" in app.seen["text"]
    assert "row" not in app.seen["text"]


def test_box_lasso_undo_and_export(start):
    app = start()
    app.keys("b")
    app.drag((100, 900), (300, 800), (400, 600))
    assert selected(app) == [0, 1, 5, 6]
    app.keys("l")
    app.drag((600, 100), (900, 100), (900, 400), (830, 250), (600, 250), holding="shift")
    assert selected(app) == [0, 1, 5, 6, 19, 24]
    app.keys("b")
    app.drag((100, 900), (250, 100), holding="ctrl")
    assert sw.load(app.save("ctrl+e", ".csv")).column("n").values.tolist() == [6, 7, 20, 25]
    app.keys("Escape")
    assert selected(app) == []
    app.keys("ctrl+z", "ctrl+z", "ctrl+z", "ctrl+y")
    assert selected(app) == [0, 1, 5, 6, 19, 24]
    assert app.world().camera == FRONT


def test_the_panel_changes_options_live_without_moving_the_camera(start):
    app = start(panel=True)
    for name in "color", "n", "More options", "Colour", "color_reverse":
        app.click(*app.widget(name))
    app.type_into("color_range", "5 20")
    app.type_into("where", "n + 0 > 3 and lower(name) <> 'wasd'")
    for name in "Colour", "Glyphs":
        app.click(*app.widget(name))
    app.drag(*(app.widget("glyph_opacity", across) for across in (0.9, 0.8, 0.7)))
    shown, world = app.screen(SIZE), app.world()
    scene = world.scenes[0]
    assert (scene.color, scene.color_reverse, scene.color_range) == ("n", True, (5, 20))
    assert world.report()["rows"] == 22
    assert 0.1 < scene.glyph_opacity < 0.6
    assert world.camera == FRONT
    left, top, width, height = app.seen["area"]
    expected = picture(world, FRONT, (width, height))
    assert np.array_equal(shown[top + 150 : 700, left + 150 : -150], expected[150 : 700 - top, 150:-150])
    app.keys("ctrl+z")
    assert app.world().scenes[0] == scene.replace(glyph_opacity=1)


@pytest.mark.parametrize(("mac", "key"), [("", "ctrl"), ("1", "super"), ("1", "ctrl")])
def test_a_field_copies_to_the_desktops_clipboard_and_pastes_from_it(start, mac, key):
    app = start("--where", "n > 20", panel=True, MAC_KEYS=mac)
    app.click(*app.widget("where"))
    app.keys(f"{key}+a")
    app.do("keydown", key, "keydown", "x", "keyup", key, "keyup", "x")  # the modifier is let go first
    app.settle()
    app.do("type", "x > 0 and ")
    app.keys(f"{key}+v")
    app.keys("Return")
    assert app.world().settings.where == "x > 0 and n > 20"


def test_every_option_has_a_widget(start):
    app = start(
        *(word for channel in CHANNELS[3:] for word in (f"--{channel}", "n")),
        *(
            "--time",
            "n",
            "--time-at",
            0,
            "--sound",
            "n",
            "--sound-device",
            "no such device",
            "--resolution",
            "1000x1400",
        ),
        panel=True,
    )
    app.click(*app.widget("More options"))
    for header in dict.fromkeys(spec.group for spec in sw.Scatter.specs() + Settings.specs()):
        if header in app.seen["widgets"]:
            app.click(*app.widget(header))
            app.click(*app.widget(header))
    names = {spec.name for spec in sw.Scatter.specs() + Settings.specs()}
    assert names - set(app.seen["widgets"]) == {"rig", "head", "derive"}  # which has its own section
    for name in "Flight and film", "flight":
        app.click(*app.widget(name))
    assert {"default##0", "auto##2"} <= set(app.seen["drawn"]) and "auto##0" not in app.seen["drawn"]


def test_an_idle_window_draws_nothing(start):
    app = start()
    eventually(lambda: not app.seen["text"])
    app.settle()
    frames = app.seen["frames"]
    time.sleep(1)
    assert app.seen["frames"] == frames


def test_resizing_and_a_framebuffer_of_no_size(start):
    app = start()
    (app.folder / "minimised").touch()
    app.keys("g")
    (app.folder / "minimised").unlink()
    app.do("windowsize", app.window, 1203, 1101)
    app.settle()
    shown = app.screen((1203, 1101))
    assert np.array_equal(shown[:950], picture(app.world(), FRONT, (1203, 1101))[:950])


def test_a_framebuffer_of_twice_the_windows_points(start):
    app = start(panel=True, DENSITY="2")
    _, top, _, bottom = app.seen["widgets"]["x"]
    assert bottom - top == 2 * (18 + 2 * 3)  # the text, and the padding above and below
    app.keys("Tab")
    assert np.array_equal(app.screen(SIZE)[:800], picture(app.world(), FRONT, SIZE)[:800])
    app.do("mousemove", *pixel(18))
    app.settle()
    assert app.seen["text"][:2] == ["row", "18"]


def test_the_hints_suit_macos_and_full_screen_walls():
    hints = window_hints(glfw, visible=True)
    assert (hints[glfw.CONTEXT_VERSION_MAJOR], hints[glfw.CONTEXT_VERSION_MINOR]) == (3, 3)
    assert hints[glfw.OPENGL_PROFILE] == glfw.OPENGL_CORE_PROFILE
    assert hints[glfw.OPENGL_FORWARD_COMPAT]
    assert not hints[glfw.AUTO_ICONIFY]
