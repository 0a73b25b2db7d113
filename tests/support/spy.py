"""Runs the command, noting in spy.json where its widgets are, what text it shows and when it sleeps.

Files in the working folder stand in for hardware that Xvfb lacks: `gamepad.json` holds a gamepad's axes
and buttons, and while `minimised` exists the framebuffer is 0 × 0. `dropped` lists files for GLFW to drop,
and `world wanted` names a file to which the present world is written.
With DENSITY=2 in the environment, GLFW measures in points of two pixels, as on a Retina screen. With
MAC_KEYS, ImGui behaves as on macOS. With EXACT_OPENGL, the driver names the version that was asked for, as
NVIDIA's does.
"""

import ctypes
import dataclasses
import json
import os
import sys
import time
from pathlib import Path

import glfw
from slimgui import imgui

from scatterworld.cli.main import main
from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.engine.devices.window import Window
from scatterworld.io.worldfile import write_world
from scatterworld.viewer.backends.rig import RigBackend
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.ui import panel
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.viewer import Viewer

seen = {"widgets": {}, "drawn": [], "text": [], "frames": 0, "slept": 0}
texts = []
drawn = {}
"""The names of this frame's widgets, each with whether it is an entry of a list or a menu."""
viewers = []
dropping = []


def after(owner, name, then):
    original = getattr(owner, name)

    def wrapped(*arguments, **keywords):
        result = original(*arguments, **keywords)
        then(*arguments)
        return result

    setattr(owner, name, wrapped)


def place(name, entry=False):
    """Note where the last widget is: under its label or else its hidden id, and under both together.

    An entry of an open list or menu keeps its name from any other widget that has it.
    """
    label, _, hidden = name.partition("##")
    for key in {label or hidden.strip("#"), name if label else hidden.strip("#")}:
        if entry or not drawn.get(key):
            seen["widgets"][key] = [*imgui.get_item_rect_min(), *imgui.get_item_rect_max()]
            drawn[key] = entry


def noting_while_closed(begin):
    """Wrap what begins a menu. While that is open, ImGui's last item is no longer its heading."""

    def wrapped(label, *arguments, **keywords):
        if not (is_open := begin(label, *arguments, **keywords)):
            place(label)
        return is_open

    return wrapped


def swapped(_):
    seen.update(text=texts.copy(), drawn=list(drawn), frames=seen["frames"] + 1)
    drawn.clear()
    texts.clear()
    viewer = viewers[-1]
    playing = viewer._clock.running and not (viewer._session.busy or viewer._gui.unsettled)
    if viewer._backend.head_mounted or playing:  # it then never sleeps
        note(slept=time.time())


def note(**more):
    viewer = viewers[-1]
    cards = [dataclasses.asdict(card) for card in viewer._overlay.cards]
    head = viewer._tracking.tracked_head and viewer._tracking.tracked_head.position
    x, y, *_ = more["area"] = viewer._backend.area
    rects = {str(scene): pane.rect for scene, pane in viewer._backend.frames.panes.items()}
    more["panes"] = {scene: (x + left, y + top, *size) for scene, (left, top, *size) in rects.items()}
    Path("spy.tmp").write_text(json.dumps(seen | more | {"cards": cards, "head": head}))
    Path("spy.tmp").replace("spy.json")


def expecting(viewer):
    return (
        viewer._session.busy
        or any(controller.click_pending for controller in viewer._cameras)
        or any(part.busy for part in viewer._workspace.parts)
        or viewer._wand_overlay.searching
    )


def events(window, patience, real=Window.events):
    if (dropped := Path("dropped")).exists():
        dropping[0](None, dropped.read_text().splitlines())
        dropped.unlink()
    found = real(window, 0)
    if viewers and not found and not expecting(viewers[-1]) and (wanted := Path("world wanted")).exists():
        write_world(viewers[-1]._cameras.with_cameras(viewers[-1]._session.world), Path(wanted.read_text()))
        wanted.unlink()
    if patience and not found:
        if viewers and not expecting(viewers[-1]):
            note(slept=time.time())
        found = real(window, min(patience, 0.1))
    return found


after(Viewer, "__init__", lambda viewer, *_: viewers.append(viewer))
after(panel, "edit_option", lambda spec, *_: place(spec.name))
for function in (
    *(
        "button",
        "small_button",
        "invisible_button",
        "image_button",
        "radio_button",
        "checkbox",
        "slider_float",
    ),
    *("collapsing_header", "tree_node", "begin_tab_item", "input_text", "input_text_with_hint"),
):
    after(imgui, function, lambda label, *_: place(label))
for function in "selectable", "menu_item":
    after(imgui, function, lambda label, *_: place(label, entry=True))
for function in "begin_menu", "begin_combo":
    setattr(imgui, function, noting_while_closed(getattr(imgui, function)))
for function in "text", "text_disabled", "text_wrapped":
    after(imgui, function, texts.append)
after(FrameRenderer, "paint", lambda _, __, ___, at, ____, seconds, *more: seen.update(budget=seconds, at=at))
after(FrameRenderer, "paint", lambda frames, *_: seen.update(pipeline=frames.pipeline))
after(WindowBackend, "swap", swapped)
after(RigBackend, "swap", swapped)
after(glfw, "set_drop_callback", lambda _, callback: dropping.append(callback))
after(
    panel,
    "dropdown",
    lambda _, __, nothing, *___: nothing in ("Add a scene", "by a column…") and place(nothing),
)
Window.events = events
Window.gamepad = lambda _: (
    json.loads(Path("gamepad.json").read_text()) if Path("gamepad.json").exists() else None
)
framebuffer_size = glfw.get_framebuffer_size
glfw.get_framebuffer_size = lambda window: (0, 0) if Path("minimised").exists() else framebuffer_size(window)
if os.environ.get("DENSITY") == "2":
    on_move, create, set_size = glfw.set_cursor_pos_callback, glfw.create_window, glfw.set_window_size
    glfw.get_platform = lambda: glfw.PLATFORM_COCOA
    glfw.create_window = lambda width, height, *more: create(2 * width, 2 * height, *more)
    glfw.set_window_size = lambda window, width, height: set_size(window, 2 * width, 2 * height)
    glfw.get_window_size = lambda window: tuple(side // 2 for side in framebuffer_size(window))
    glfw.get_window_content_scale = glfw.get_monitor_content_scale = lambda _: (2.0, 2.0)
    hint, places = glfw.window_hint, (glfw.POSITION_X, glfw.POSITION_Y)
    glfw.window_hint = lambda name, value: hint(
        name, 2 * value if name in places and value != glfw.ANY_POSITION else value
    )
    glfw.set_cursor_pos_callback = lambda window, moved: on_move(
        window, lambda w, x, y: moved(w, x / 2, y / 2)
    )
if os.environ.get("MAC_KEYS"):
    after(Gui, "__init__", lambda *_: setattr(imgui.get_io(), "config_mac_osx_behaviors", True))
if os.environ.get("EXACT_OPENGL"):
    hints, address_of = {}, glfw.get_proc_address
    after(glfw, "window_hint", hints.__setitem__)
    GetInteger = ctypes.CFUNCTYPE(None, ctypes.c_uint, ctypes.POINTER(ctypes.c_int))
    VERSION_HINTS = {0x821B: glfw.CONTEXT_VERSION_MAJOR, 0x821C: glfw.CONTEXT_VERSION_MINOR}

    @GetInteger
    def get_integer(name, answer):
        if name in VERSION_HINTS:
            answer[0] = hints[VERSION_HINTS[name]]
        else:
            GetInteger(address_of("glGetIntegerv"))(name, answer)

    glfw.get_proc_address = lambda name: (
        ctypes.cast(get_integer, ctypes.c_void_p).value if name == "glGetIntegerv" else address_of(name)
    )
sys.exit(main())
