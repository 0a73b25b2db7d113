"""The real command in a headset: through the Khronos loader and its validation layer, to a test runtime."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest

from support import UNIT_WORDS, centre_of, headless, wearer
from support.desktop import App, eventually

pytest.importorskip("xr")
FOCUS = 1.3
GLYPHS = np.array([(0, 0, 0), (0.5, 0.3, 0.4), (-0.6, -0.2, -0.5)])
"""With the camera at the focus's distance, a world unit is a metre, and the room's origin is the camera."""
WORDS = ["scatter", "t.csv", *UNIT_WORDS, "--rig", "openxr", "--camera", 0, 0, FOCUS, "--glyph-size", 0.08]
WORDS += ["--color", "n", "--palette", "red", "lime", "blue", "--no-guides", "--no-antialias"]
WORDS += ["--resolution", "400x360"]


@pytest.fixture
def start(manifest, display, tmp_path):
    (tmp_path / "t.csv").write_text(
        "x,y,z,n\n" + "".join(f"{x},{y},{z},{n}\n" for n, (x, y, z) in enumerate(GLYPHS))
    )
    with ExitStack() as stack:

        def launch(background="black", colors=wearer.SRGB, **environment):
            runtime = wearer.Runtime(manifest, tmp_path, colors)
            words = [*WORDS, "--background", background]
            app = stack.enter_context(App(display, tmp_path, words, **runtime.environment, **environment))
            stack.callback(lambda: runtime.complaints and pytest.fail(str(runtime.complaints)))
            return app, runtime

        yield launch


def expected(eye, point, head=(0, 0, 0), right=0.0):
    cos, sin = np.cos(np.radians(right)), np.sin(np.radians(right))
    x, y, z = np.subtract(point, (0, 0, FOCUS)) - head
    x, ahead = x * cos + z * sin - (eye - 0.5) * wearer.EYES_APART, x * sin - z * cos
    left, far_right, up, down = np.tan(wearer.FOVS[eye])
    return wearer.WIDTH * (x / ahead - left) / (far_right - left), wearer.HEIGHT * (up - y / ahead) / (
        up - down
    )


def check_eyes(eyes, **head):
    for eye, image in enumerate(eyes):
        for channel, glyph in enumerate(GLYPHS):
            assert centre_of(image, channel) == pytest.approx(expected(eye, glyph, **head), abs=0.7)


def test_each_eye_sees_each_glyph_where_its_frustum_puts_it_and_the_window_mirrors_the_left(start):
    app, runtime = start()
    check_eyes(runtime.eyes())
    moved = {"head": (0.1, -0.1, 0.4), "right": 8}
    eyes = runtime.eyes(head=wearer.pose(*moved.values()))
    check_eyes(eyes, **moved)
    app.keys("Tab")
    assert np.multiply(centre_of(app.screen((400, 360)), 1), 0.8) == pytest.approx(
        centre_of(eyes[0], 1), abs=1
    )
    check_eyes(runtime.eyes(tracked=0), **moved)
    assert "the headset is lost" in app.log


@pytest.mark.parametrize(("colors", "stored"), [(wearer.SRGB, 128), (wearer.LINEAR, 55)])
def test_mid_grey_stays_mid_grey(start, colors, stored):
    _, runtime = start("#808080", colors)
    assert np.abs(runtime.eyes()[:, 5, 5].astype(int) - stored).max() <= 1


def test_the_life_cycle_with_a_pause_and_a_quit(start):
    app, runtime = start(SCATTERWORLD_EGL="1")
    runtime.eyes()
    runtime.send(command="pause")
    eventually(lambda: "session ended" in runtime.log)
    check_eyes(runtime.eyes(command="run"))
    app.do("key", "ctrl+q")
    assert app.process.wait(30) == 0
    assert runtime.log == [
        "session created with EGL",
        *("session begun", "session ended", "session begun"),
        *("exit requested", "session ended", "session destroyed", "instance destroyed"),
    ]


def test_leaving_through_the_runtime_ends_the_command(start):
    app, runtime = start()
    runtime.send(command="leave")
    assert app.process.wait(30) == 0
    assert runtime.log[-3:] == ["session ended", "session destroyed", "instance destroyed"]


def test_a_lost_headset_leaves_the_world_in_the_window(start):
    app, runtime = start()
    runtime.send(command="lose")
    eventually(lambda: "the world goes on in this window" in app.log)
    assert app.world().camera.position == (0, 0, FOCUS)


def test_the_budget_follows_the_display_s_period(start):
    app, runtime = start()
    for period in 0.4, 1 / 90:
        runtime.eyes(period=period)
        runtime.eyes()
        assert period / 5 < app.seen["budget"] < period


def test_controllers_select_grab_scale_and_snap_turn(start):
    app, runtime = start()
    aside = np.degrees(np.arctan2(0.5, FOCUS - 0.4))
    for trigger in 0, 1, 0:
        runtime.eyes(right=wearer.hand((0, 0.3, 0), aside, trigger=trigger))
    eventually(lambda: [card["title"] for card in app.seen["cards"]] == ["Row 1"])
    assert app.world().selected().tolist() == [False, True, False]

    for x, squeeze in (0, 0), (0, 1), (0.25, 1), (0.25, 0):
        runtime.eyes(right=wearer.hand((x, 0, 0), squeeze=squeeze))
    assert app.world().camera.position == pytest.approx((-0.25, 0, FOCUS), abs=1e-5)

    for x, squeeze in (0.1, 0), (0.1, 1), (0.2, 1), (0.2, 0):
        runtime.eyes(
            right=wearer.hand((x, 0, 0), squeeze=squeeze), left=wearer.hand((-x, 0, 0), squeeze=squeeze)
        )
    assert app.world().camera.distance == pytest.approx(FOCUS / 2, abs=1e-5)

    runtime.eyes(command="unfocus", right=wearer.hand(stick=(-1, 0)))
    for stick in 1, 1, 0.9, 0:  # held over many frames, it turns once
        runtime.eyes(command="run", right=wearer.hand(stick=(stick, 0)))
    assert app.world().camera.axes()[2] == pytest.approx((0.5, 0, -np.sqrt(0.75)), abs=1e-5)

    runtime.eyes(left=wearer.hand(button=1))
    runtime.eyes()
    assert app.seen["cards"][0]["title"] == "Menu"


def test_a_driver_that_gives_exactly_the_version_asked_for_satisfies_the_runtime(start):
    _, runtime = start(EXACT_OPENGL="1")
    check_eyes(runtime.eyes())


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"XR_TEST_UNPLUGGED": "1"}, "has no headset"),
        ({"MESA_GL_VERSION_OVERRIDE": "4.1"}, "needs OpenGL 4.3, but the graphics driver gives only 4.1"),
        ({"XR_RUNTIME_JSON": "absent.json"}, "no OpenXR runtime"),
    ],
)
def test_what_is_missing_is_named(manifest, display, tmp_path, environment, message):
    runtime = wearer.Runtime(manifest, tmp_path)
    command = [sys.executable, "-m", "scatterworld", "demo", "calibration", "--rig", "openxr"]
    environment = headless(DISPLAY=display, **runtime.environment | environment)
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 1
    assert message in result.stderr.splitlines()[-1]
