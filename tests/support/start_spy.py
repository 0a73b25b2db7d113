"""Runs `spy.py`, and writes spy.json for the start screen and the loading too, before there is a viewer.

While a file called `hold` exists, no table is read and no CSV is written, and each frame is noted. The file
`cursor` gets GLFW's number for the shape of the cursor.
"""

import json
import runpy
import time
from pathlib import Path

import glfw
from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.data import load
from scatterworld.engine.devices.window import Window
from scatterworld.io import outputs
from scatterworld.viewer.launcher import Launcher
from scatterworld.viewer.ui.gui import Gui

seen = {"widgets": {}, "text": [], "frames": 0, "slept": 0, "launching": True}
texts = []
running = []


def wrap(owner, name, before=lambda *_: None, then=lambda *_: None):
    original = getattr(owner, name)

    def wrapped(*arguments, **keywords):
        before(*arguments)
        result = original(*arguments, **keywords)
        then(*arguments)
        return result

    setattr(owner, name, wrapped)


def place(label, *_):
    name = label.partition("##")[0] or label.strip("#")
    seen["widgets"][name] = [*imgui.get_item_rect_min(), *imgui.get_item_rect_max()]


def drawn(*_):
    seen.update(text=texts.copy(), frames=seen["frames"] + 1)
    if (not running or running[-1]._opener.loading) and Path("hold").exists():
        note()


def waiting(*_):
    if running and not running[-1].busy and not running[-1]._gui.unsettled and seen["frames"]:
        note()


def note():
    Path("start.tmp").write_text(json.dumps(seen | {"slept": time.time()}))
    Path("start.tmp").replace("spy.json")


def held(*_):
    while Path("hold").exists():
        time.sleep(0.02)


def held_rows(world, path, write=outputs._WRITERS[".csv"]):
    with progress.progress("Held", 2, "steps") as advance:
        advance()
        while Path("hold").exists():
            advance(0)
            time.sleep(0.02)
    write(world, path)


def standard_cursor(shape, make=glfw.create_standard_cursor):
    shapes[id(cursor := make(shape))] = shape
    return cursor


shapes = {}
glfw.create_standard_cursor, outputs._WRITERS[".csv"] = standard_cursor, held_rows
wrap(glfw, "set_cursor", lambda _, cursor: Path("cursor").write_text(str(shapes.get(id(cursor)))))
for function in (
    "button",
    "small_button",
    "invisible_button",
    "checkbox",
    "selectable",
    "input_text_with_hint",
):
    wrap(imgui, function, then=place)
for function in "text", "text_disabled", "text_wrapped":
    wrap(imgui, function, then=lambda text: texts.append(text))
wrap(Launcher, "run", lambda launcher, _: running.append(launcher), lambda *_: running.clear())
wrap(Gui, "begin", lambda *_: texts.clear())
wrap(Gui, "end", then=drawn)
wrap(Window, "events", lambda _, patience: patience and waiting())
wrap(load, "_from_files", held)
runpy.run_path(str(Path(__file__).with_name("spy.py")), run_name="__main__")
