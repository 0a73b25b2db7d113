"""The real window under Weston, which shows its output in Xvfb and gets its input from there.

Weston's headless backend has no seat, and GLFW 3.4 crashes without one.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

import scatterworld as sw
from support import UNIT_WORDS, centre_of, headless, picture
from support.desktop import SPY, eventually
from support.rigs import flat, rig_file
from support.trackers import free_port

pytestmark = pytest.mark.skipif(not shutil.which("weston"), reason="Wayland's tests need weston")
SIDE = 1200
BACKGROUND = 0, 0, 51
WORDS = ["scatter", "t.csv", *UNIT_WORDS, "--camera", 0, 0, 4, "--glyph-size", 0.15, "--no-guides"]
WORDS += ["--glyph-color", "red", "--background", "#000033", "--no-antialias"]


class Weston:
    """A compositor of SIDE × SIDE pixels at the top left of an X display. `stack` ends what it starts."""

    def __init__(self, stack, display, folder, scale=1, xwayland=False):
        self._stack, self._display, self.folder = stack, display, folder
        (folder / "t.csv").write_text("x,y,z\n0,0,0\n")
        sockets = stack.enter_context(tempfile.TemporaryDirectory())  # a socket's path must be short
        command = ["weston", "--backend=x11-backend.so", "--use-pixman", "--no-config", "--socket=wayland"]
        command += [f"--width={SIDE // scale}", f"--height={SIDE // scale}", f"--scale={scale}"]
        self._start("weston", command + ["--xwayland"] * xwayland, DISPLAY=display, XDG_RUNTIME_DIR=sockets)
        eventually(lambda: Path(sockets, "wayland").exists() and "launching" in self.log("weston"))
        self.session = {
            "XDG_RUNTIME_DIR": sockets,
            "WAYLAND_DISPLAY": "wayland",
            "XDG_SESSION_TYPE": "wayland",
        }
        if xwayland:
            found = eventually(lambda: re.search(r"listening on display (:\d+)", self.log("weston")))
            self.session["DISPLAY"] = found[1]

    def run(self, name, *words):
        return self._start(name, [sys.executable, *map(str, words)], **self.session)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def seen(self):
        """What `spy.py` last wrote."""
        with suppress(FileNotFoundError):
            return json.loads((self.folder / "spy.json").read_text())

    def do(self, *words):
        environment = headless(DISPLAY=self._display)
        return subprocess.run(
            ["xdotool", *map(str, words)], env=environment, capture_output=True, text=True
        ).stdout

    def screen(self):
        return np.asarray(ImageGrab.grab((0, 0, SIDE, SIDE), xdisplay=self._display).convert("RGB"))

    def window(self):
        """The left, top, width and height of all that has the world's background."""
        rows, columns = np.nonzero((self.screen() == BACKGROUND).all(axis=2))
        return (
            (columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1) if len(rows) else (0, 0, 0, 0)
        )

    def _start(self, name, command, **environment):
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                command, cwd=self.folder, env=headless(**environment), stdout=log, stderr=log
            )
        self._stack.callback(self._stack.enter_context(process).terminate)
        return process


@pytest.fixture
def start(display, tmp_path):
    with ExitStack() as stack:
        yield lambda **options: Weston(stack, display, tmp_path, **options)


@pytest.mark.parametrize("scale", [1, 2])
def test_the_window_has_the_pixels_asked_for_and_the_panel_and_pointer_follow_the_scale(start, scale):
    weston = start(scale=scale)
    weston.do("mousemove", 1, 1)
    app = weston.run("app", SPY, *WORDS, "--resolution", "900x700")
    eventually(lambda: weston.seen() and weston.window()[2:] == (900, 700))
    left, top, _, _ = weston.window()
    _, above, _, below = weston.seen()["widgets"]["Undo"]
    assert below - above == (18 + 2 * 3) * scale  # the text, and the padding above and below

    weston.do("search", "--name", "Weston Compositor", "windowfocus", "--sync")
    weston.do("key", "Tab", "key", "ctrl+s")
    world = sw.World.open(eventually(lambda: next(weston.folder.glob("t-1.toml"), None)))
    expected = picture(world, world.camera, (900, 700))[:450]  # notices stand below
    eventually(lambda: np.array_equal(weston.screen()[top : top + 450, left : left + 900], expected))
    assert centre_of(expected, 0) == pytest.approx((450, 350), abs=2)
    weston.do("mousemove", left + 450, top + 350)
    eventually(lambda: weston.seen()["text"][:2] == ["row", "0"])
    weston.do("key", "ctrl+q")
    assert app.wait(30) == 0
    assert not re.search("Warning|Error", weston.log("app"))


@pytest.mark.parametrize("session", ["wayland", "tty"])
def test_the_refresh_rate_is_known_without_a_warning_whatever_the_session_is_called(start, session):
    weston = start()
    weston.session["XDG_SESSION_TYPE"] = session
    code = "from scatterworld.engine.devices.window import Window\n"
    code += "with Window('a', (64, 64)) as window: print(window.refresh_rate)"
    assert weston.run("app", "-c", code).wait(60) == 0
    assert weston.log("app").splitlines()[-1] == "60.0"
    assert "GLFWError" not in weston.log("app")


def open_rig(weston, role):
    """Open borderless windows of 200 × 200 pixels along the bottom, from x = 300. Gives their names."""
    names = ["a"] if role == "single" else ["a", "b"]
    windows = [
        {"name": name, "size": [200, 200], "position": [300 + 200 * i, SIDE - 200], "border": False}
        | ({"node": "n"} if role == "node" else {})
        for i, name in enumerate(names)
    ]
    rig_file(
        weston.folder, *(flat(name, i - 1, i, window=name) for i, name in enumerate(names)), windows=windows
    )
    leading = []
    if role == "node":
        pytest.importorskip("zmq")
        leading = ["--lead", free_port()]
        weston.run("node", "-m", "scatterworld", "node", "n", "--leader", leading[1])
    console = ["--resolution", "200x100"] * (role != "single")
    weston.run("app", SPY, *WORDS, "--rig", "rig.toml", *leading, *console)
    eventually(weston.seen)
    return names


@pytest.mark.skipif(not shutil.which("Xwayland"), reason="placing windows on Wayland needs Xwayland")
@pytest.mark.parametrize("role", ["single", "console", "node"])
def test_windows_that_a_rig_places_go_to_xwayland(start, role):
    weston = start(xwayland=True)
    names = open_rig(weston, role)

    def blue_in_the_last_row():
        red, _, blue = weston.screen()[-1].T  # the desktop is grey, and shadows only darken
        return set(np.flatnonzero((red == 0) & (blue > 0)).tolist())

    seam = {499, 500}  # Weston outlines each window in black, over its neighbour's edge
    eventually(lambda: blue_in_the_last_row() - seam == set(range(300, 300 + 200 * len(names))) - seam)
    assert "Wayland" not in weston.log("node" if role == "node" else "app")


@pytest.mark.parametrize("role", ["single", "console", "node"])
def test_without_xwayland_one_notice_says_that_the_places_are_lost(start, role):
    weston = start()
    names, log = open_rig(weston, role), "node" if role == "node" else "app"
    eventually(lambda: "Wayland" in weston.log(log) and weston.window()[2])
    (notice,) = (line for line in weston.log(log).splitlines() if "Wayland" in line)
    assert f"ignores the rig's places for its windows ({', '.join(names)}); install XWayland" in notice
