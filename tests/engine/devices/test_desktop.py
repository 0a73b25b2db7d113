"""A real window under Xvfb, with the drivers and monitors that Xvfb lacks simulated around GLFW."""

import subprocess
import sys
import time
from types import SimpleNamespace

import glfw
import pytest

from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.errors import ScatterworldError

MONITORS = {"left": ((0, 0), (700, 1500), 60), "right": ((700, 0), (700, 1500), 144)}
"""Each monitor's corner, size and refresh rate."""


@pytest.fixture(autouse=True)
def on_xvfb(display, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    with Window("load the library for X11 before anything is simulated", (8, 8), visible=False):
        pass


@pytest.fixture
def driver(monkeypatch):
    """Refuses versions above `highest`, and lists those `asked` for."""
    state, hints = SimpleNamespace(highest=(4, 6), asked=[]), {}
    hint, create = glfw.window_hint, glfw.create_window

    def create_window(*arguments):
        state.asked.append((hints[glfw.CONTEXT_VERSION_MAJOR], hints[glfw.CONTEXT_VERSION_MINOR]))
        if state.asked[-1] > state.highest:
            hint(glfw.CONTEXT_VERSION_MAJOR, 9)  # so that the refusal is the real driver's
        return create(*arguments)

    monkeypatch.setattr(
        glfw, "window_hint", lambda name, value: (hints.update({name: value}), hint(name, value))
    )
    monkeypatch.setattr(glfw, "create_window", create_window)
    return state


@pytest.mark.parametrize("highest", [(4, 3), (4, 1), (3, 3)])
def test_the_highest_version_is_taken_and_a_guest_asks_for_its_hosts(driver, highest):
    driver.highest = highest
    with Window("host", (64, 64)) as host:
        assert (driver.asked[0], driver.asked[-1]) == ((4, 6), highest)
        driver.highest, driver.asked = (4, 6), []
        Window("guest", (64, 64), host=host)
        assert driver.asked == [highest]


def test_the_versions_can_be_read_without_loading_glfw():
    code = "import sys; from scatterworld.engine.devices.window import GL_VERSIONS as versions\n"
    code += "print(versions == tuple(sorted(versions, reverse=True)), versions[-1], 'glfw' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "True (3, 3) False\n"


def test_a_refusal_names_its_own_cause(driver):
    with pytest.raises(ScatterworldError, match="no quad buffer"):
        Window("a", (64, 64), quad=True)
    assert len(driver.asked) == 1
    driver.highest = 3, 2
    with pytest.raises(ScatterworldError, match=r"OpenGL 3\.3 or newer \(GLX: Failed to create context"):
        Window("a", (64, 64))
    assert driver.asked[-1] == (3, 3)


def test_the_refresh_rate_is_that_of_the_monitor_with_most_of_the_window(monkeypatch):
    clock, asked, plugged = [0.0], [], dict(MONITORS)

    def mode(name):
        asked.append(name)
        if name not in plugged:
            raise ValueError("NULL pointer access")
        return SimpleNamespace(size=plugged[name][1], refresh_rate=plugged[name][2])

    def rate_at(left):
        glfw.set_window_pos(window._handle, left, 100)
        clock[0] += 1
        return window.refresh_rate

    with Window("a", (200, 200)) as window, monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: clock[0])
        assert rate_at(0) is None  # Xvfb's own monitor has no rate
        patch.setattr(glfw, "get_monitors", lambda: list(MONITORS))
        patch.setattr(glfw, "get_monitor_pos", lambda name: MONITORS[name][0])
        patch.setattr(glfw, "get_video_mode", mode)
        assert [rate_at(left) for left in (-150, 590, 610, 2000, 1300)] == [60, 60, 144, None, 144]
        asked.clear()
        assert ({window.refresh_rate for _ in range(100)}, asked) == ({144}, [])
        del plugged["right"]
        assert rate_at(610) == 60
        plugged |= MONITORS
        patch.setattr(glfw, "get_window_monitor", lambda _: "right")
        assert rate_at(0) == 144


@pytest.mark.parametrize("scale", [1.25, 1.5, 2])
def test_the_pixels_asked_for_outlast_a_change_of_scale_until_the_user_resizes(monkeypatch, scale):
    """Xvfb's pixels stand for the points."""
    monkeypatch.setattr(glfw, "get_platform", lambda: glfw.PLATFORM_COCOA)
    with Window("host", (600, 300)) as host:
        guest = Window("guest", (300, 600), spec=RigWindow(name="guest"), host=host)
        monkeypatch.setattr(glfw, "get_window_content_scale", lambda _: (scale, scale))
        host.events(0)
        assert (host.size, guest.size) == ((600 / scale, 300 / scale), (300 / scale, 600 / scale))
        glfw.set_window_size(host._handle, 222, 111)
        monkeypatch.setattr(glfw, "get_window_content_scale", lambda _: (1, 1))
        host.events(0)
        assert (host.size, guest.size) == ((222, 111), (300, 600))


def test_altgr_as_windows_reports_it_is_not_ctrl(monkeypatch):
    callbacks = []
    monkeypatch.setattr(glfw, "set_key_callback", lambda _, callback: callbacks.append(callback))
    with Window("a", (64, 64)) as window:
        for held in glfw.MOD_CONTROL, glfw.MOD_SUPER, glfw.MOD_CONTROL | glfw.MOD_ALT:
            callbacks[0](None, glfw.KEY_Q, 0, glfw.PRESS, held)
        assert [event.control for event in window.events(0) if event.kind == "key"] == [True, True, False]
