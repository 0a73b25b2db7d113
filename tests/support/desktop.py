"""Driving the real window under Xvfb with xdotool."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageGrab

import scatterworld as sw
from support import headless

SPY = Path(__file__).with_name("spy.py")
START_SPY = Path(__file__).with_name("start_spy.py")
"""Sees the start screen and the loading too."""


def eventually(check, seconds=40):
    """The first true value of `check`. The time is only a limit on failure."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class App:
    """The command, running in a folder of its own, with its window at the screen's top left."""

    def __init__(self, display, folder, words, spy=SPY, **environment):
        self.folder, self._display = folder, display
        self._environment = headless(DISPLAY=display, **environment)
        self._saved = {}
        with (folder / "log").open("w") as log:
            command = [sys.executable, str(spy), *map(str, words)]
            self.process = subprocess.Popen(
                command, cwd=folder, env=self._environment, stdout=log, stderr=log
            )
        eventually(lambda: (folder / "spy.json").exists() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        self.window = self.do(
            "search", "--pid", self.process.pid, "--all", "--name", "scatterworld$"
        ).split()[0]
        self.do("mousemove", 1, 1, "windowfocus", self.window)
        self.settle()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def seen(self):
        """What `spy.py` last wrote."""
        return json.loads((self.folder / "spy.json").read_text())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        assert "Traceback" not in self.log

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(
            command, env=self._environment, check=True, capture_output=True, text=True
        ).stdout

    def settle(self):
        """Wait until the window has taken in all input and has gone to sleep."""
        began = time.time()
        eventually(lambda: self.process.poll() is not None or self.seen["slept"] > began + 0.05)
        assert self.process.poll() is None, self.log

    def keys(self, *keys):
        self.do("key", *keys)
        self.settle()

    def click(self, x, y):
        self.do("mousemove", round(x), round(y))
        self.settle()
        self.do("click", 1)
        self.settle()

    def drag(self, *points, button=1, holding=None):
        self.do("mousemove", *points[0], *(["keydown", holding] if holding else []))
        self.settle()
        self.do("mousedown", button)
        for point in points[1:]:
            self.do("sleep", 0.05, "mousemove", *point)
        self.do("sleep", 0.05, "mouseup", button, *(["keyup", holding] if holding else []))
        self.settle()

    def widget(self, name, across=0.5):
        """A point in the widget, header or menu entry of that name."""
        left, top, right, bottom = self.seen["widgets"][name]
        return round(left + across * (right - left)), round((top + bottom) / 2)

    def press(self, *names):
        """Click widgets in turn, such as a menu, its submenu and an entry."""
        for name in names:
            self.click(*self.widget(name))

    def drop(self, *paths):
        (self.folder / "next").write_text("\n".join(map(str, paths)))
        (self.folder / "next").rename(self.folder / "dropped")
        eventually(lambda: not (self.folder / "dropped").exists())
        self.settle()

    @property
    def title(self):
        return self.do("getwindowname", self.window).strip()

    def type_into(self, name, text):
        self.click(*self.widget(name))
        self.do("type", text)
        self.keys("Return")

    def save(self, key, suffix):
        self._saved[suffix] = number = self._saved.get(suffix, 0) + 1
        self.do("key", key)
        path = eventually(lambda: next(self.folder.glob(f"*-{number}{suffix}"), None))
        self.settle()
        return path

    def world(self):
        """The window's world as it stands, with its cameras."""
        self.settle()
        (wanted := self.folder / "wanted.tmp").write_text("spied.toml")
        wanted = wanted.replace(self.folder / "world wanted")
        eventually(lambda: not wanted.exists())
        return sw.World.open(self.folder / "spied.toml")

    def pane(self, scene, across=0.5, down=0.5):
        """A point in the pane of the scene with that index."""
        left, top, width, height = self.seen["panes"][str(scene)]
        return round(left + across * width), round(top + down * height)

    def screenshot(self):
        return np.asarray(Image.open(self.save("p", ".png")))

    def screen(self, size):
        return np.asarray(ImageGrab.grab((0, 0, *size), xdisplay=self._display).convert("RGB"))
