"""Rigs in real windows, with trackers on loopback and with the simulator."""

import re
import socket
import subprocess
import sys

import numpy as np
import pytest

from support import UNIT_WORDS, centre_of, headless, picture
from support.desktop import App, eventually
from support.rigs import flat, rig_file
from support.trackers import dtrack, free_port, send

WORDS = [
    "scatter",
    "t.csv",
    *UNIT_WORDS,
    "--camera",
    0,
    0,
    2,
    "--glyph-size",
    0.15,
    "--no-antialias",
    "--no-guides",
]
WORDS += ["--color", "n", "--palette", "red", "lime", "blue", "--background", "black"]


@pytest.fixture
def start(display, tmp_path):
    (tmp_path / "t.csv").write_text("x,y,z,n\n0,0,0,0\n0.6,0.3,-1,1\n-0.4,-0.3,0.5,2\n")
    return lambda *words, **environment: App(display, tmp_path, [*WORDS, *words], **environment)


@pytest.mark.parametrize("density", ["1", "2"])
def test_each_window_stands_in_its_place_and_shows_its_screens(start, tmp_path, density):
    windows = [
        {"name": name, "size": [300, 300], "position": [x, 700], "border": False}
        for name, x in (("a", 100), ("b", 400))
    ]
    windows[1]["stereo"] = "interlaced"
    rig = rig_file(tmp_path, flat("a", -2, 0, window="a"), flat("b", 0, 2, window="b"), windows=windows)
    with start("--rig", rig, "--resolution", "600x300", DENSITY=density) as app:
        assert np.array_equal(app.screen((700, 1000))[700:, 100:], picture(app.world(), None, None))
        app.do("search", "--name", "b - screen", "windowfocus", "--sync")
        app.do("key", "ctrl+q")
        assert app.process.wait(30) == 0


def test_the_mouse_works_in_either_eye(start):
    with start("--stereo", "side-by-side", "--resolution", "1000x500", "--fov", 60) as app:
        image = app.screenshot()
        assert np.array_equal(image, picture(app.world(), None, None))
        x, y = map(round, centre_of(image[:, 500:], 1))
        app.keys("b")
        app.drag((x + 480, y - 20), (x + 510, y + 10), (x + 520, y + 20))
        assert app.world().selected().tolist() == [False, True, False]


def test_a_tracker_moves_the_eye_and_works_the_wand(start, tmp_path):
    port = free_port(socket.SOCK_DGRAM)
    trackers = [{"protocol": "dtrack", "address": str(port), "axes": "x z -y"}]
    with start("--rig", rig_file(tmp_path, flat("a", -1, 1), size=(500, 500), trackers=trackers)) as app:
        app.keys("Tab")
        eventually(lambda: (send(port, dtrack((300, 0, 100))), app.seen["head"])[1])
        for buttons in 0, 1, 0:
            send(port, dtrack((300, 0, 100), buttons=buttons))
        eventually(lambda: app.world().selected().any())
        eventually(lambda: "lost the head" in app.log)
        world = app.world()
        assert world.selected().tolist() == [True, False, False]
        assert np.array_equal(app.screenshot(), picture(world.replace(head=(0.3, 0.1, 0)), None, None))


def test_keys_simulate_the_head_and_the_wand(start):
    with start("--rig", "wall", "--resolution", "960x540") as app:
        app.keys("Tab", "v")
        app.click(480, 270)
        assert app.world().selected().tolist() == [True, False, False]
        app.keys("m")
        assert app.seen["cards"][0]["title"] == "Menu"
        app.do("keydown", "d", "keydown", "Up", "sleep", 0.3, "keyup", "d", "keyup", "Up")
        app.settle()
        assert app.seen["head"][0] > 0.02
        assert app.world().camera.position[2] < 1.99
        app.keys("v")
        assert (app.seen["head"], app.seen["cards"]) == (None, [])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--stereo", "quad-buffer"], "no quad buffer.*use --stereo side-by-side, top-bottom"),
        (["--rig", "rig.toml"], "'a' is to be on monitor 3, but this display has 1"),
        (["--rig", "cave4", "--lead", "7000"], "needs a --rig file whose windows name their nodes"),
    ],
)
def test_what_the_display_lacks_is_named(display, tmp_path, words, message):
    rig_file(tmp_path, flat("a", -1, 1), windows=[{"name": "a", "monitor": 3}])
    command = [sys.executable, "-m", "scatterworld", "demo", "calibration", *words]
    result = subprocess.run(
        command, cwd=tmp_path, env=headless(DISPLAY=display), capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 1
    assert re.search(message, result.stderr)
