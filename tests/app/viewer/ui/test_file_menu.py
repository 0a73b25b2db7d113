"""The menu bar, the file dialogs, the status of slow work and the help, in the real window."""

import json
import time

import glfw
import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.viewer.ui.menu_bar import menus_of
from scatterworld.viewer.ui.workspace import Command
from support import blobs, picture
from support.desktop import START_SPY, App, eventually

TABLE = blobs(200)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCATTERWORLD_STATE", str(tmp_path / "state"))
    sw.World(TABLE).save(tmp_path / "t.parquet")
    world = sw.World(tmp_path / "t.parquet", select="u < 0.5", resolution=(1280, 720), antialias=False)
    world.save(tmp_path / "w.toml")
    return tmp_path


def says(app, words):
    return any(words in text for text in app.seen["text"])


def enter(app, name):
    app.do("type", name)
    app.keys("Return")


def test_saving_exporting_and_opening_through_the_menus(display, folder):
    table = (folder / "t.parquet").read_bytes()
    with App(display, folder, ["w.toml"]) as app:
        assert app.title == "w.toml - t.parquet - scatterworld"
        app.press("View", "Guides")
        assert app.title == "w.toml* - t.parquet - scatterworld"
        app.keys("ctrl+s")
        assert app.title == "w.toml - t.parquet - scatterworld"
        assert not sw.World.open(folder / "w.toml").settings.guides

        app.keys("g", "ctrl+shift+s")
        enter(app, "second")
        app.keys("ctrl+s")
        assert (
            app.title.startswith("second.toml - ") and sw.World.open(folder / "second.toml").settings.guides
        )
        app.press("File", "Save world as…", "w.toml", "Save")
        assert says(app, "w.toml is there already")
        app.press("Keep it")
        app.keys("b", "Escape")  # the dialog has the keys, so the selection stays
        assert not sw.World.open(folder / "w.toml").settings.guides
        assert {path.name for path in folder.glob("*.toml")} == {"w.toml", "second.toml"}

        app.press("File", "Export", "Rows…")
        enter(app, "t.parquet")
        assert says(app, "it is a file being read") and (folder / "t.parquet").read_bytes() == table
        app.press("New folder")
        enter(app, "out")
        enter(app, "some")
        assert len(sw.load(folder / "out/some.csv")) == (TABLE["u"] < 0.5).sum()
        app.press("File", "Export", "Report…")
        app.keys("Return")
        assert json.loads((folder / "out/second.json").read_text())["selected"] == (TABLE["u"] < 0.5).sum()
        (folder / "out/second.png").write_text("an older one")
        app.press("File", "Export", "Picture…")
        app.keys("Return")
        app.press("Replace")
        assert np.array_equal(Image.open(folder / "out/second.png"), picture(app.world(), None, None))

        app.keys("ctrl+o")
        enter(app, "som.csv")
        assert says(app, "did you mean") and app.title.startswith("second.toml")
        app.do("type", "ome")
        app.keys("Down", "Return")
        assert app.title == "some.csv - scatterworld"
        app.press("File", "Open recent")
        app.press(next(name for name in app.seen["widgets"] if name.startswith("w.toml, ")))
        assert app.title == "w.toml - t.parquet - scatterworld"


def test_slow_work_is_named_and_cancelled_and_the_help_and_the_cursor_follow(display, folder):
    with App(display, folder, ["w.toml", "--beside", "matrix"], spy=START_SPY) as app:
        left, top, _, _ = app.seen["panes"]["1"]
        app.do("mousemove", left, top + 300)
        app.settle()
        assert (folder / "cursor").read_text() == str(glfw.RESIZE_EW_CURSOR)

        app.press("Help", "Mouse and keys")
        assert (folder / "cursor").read_text() == "None"
        text = app.seen["text"]
        assert text[text.index("Ctrl+Shift+S") + 1] == "Save world as" and "Double-click" in text
        _, _, right, bottom = app.seen["widgets"]["Close"]  # the last thing in it
        assert right < 1280 and bottom < 700
        app.keys("Escape")

        for _ in "in the menu bar", "with the controls hidden":
            (folder / "hold").touch()
            app.do("key", "ctrl+e")
            eventually(lambda: says(app, "Exporting the rows: Held…"))
            time.sleep(0.3)  # a floating window takes a frame to find its place
            app.do("mousemove", *app.widget("Cancel"))
            time.sleep(0.2)
            app.do("click", 1)
            eventually(lambda: not says(app, "Exporting"))
            (folder / "hold").unlink()
            app.keys("Tab")
        assert app.log.count("cancelled") == 2 and not list(folder.glob("*.csv"))


def test_menus_keep_their_order_and_nest():
    one = [Command("a", print, "Help"), Command("b", print, "Mine"), Command("keys only", print)]
    other = [Command("c", print, "File/More"), Command("More", print, "File"), Command("d", print, "Edit")]
    menus = menus_of([one, other])
    assert list(menus) == ["File", "Edit", "Mine", "Help"]
    assert list(menus["File"].entries) == ["More/", "More"]
    assert list(menus["File"].submenu("More", 0).entries) == ["c"]
