"""Adding, changing, cancelling and removing computed columns in the real window."""

import signal

import numpy as np
import pytest

import scatterworld as sw
from support import UNIT_WORDS, blobs
from support.desktop import App, eventually

TABLE = blobs(100)
ENDLESS = "(WITH RECURSIVE data(i) AS (SELECT 1 UNION ALL SELECT i FROM data) SELECT sum(i) FROM data)"


def shows(app, words):
    return any(words in text for text in app.seen["text"])


def sandboxes(folder):
    return list(folder.glob("cache/open-*/*/job.json"))


@pytest.fixture
def heeding_ctrl_c():
    """A shell's background job ignores SIGINT, and so would the programs that it starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_formulas_are_written_mended_cancelled_and_removed(display, tmp_path, heeding_ctrl_c):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    words = ["scatter", "t.parquet", *UNIT_WORDS, "--no-antialias", "--resolution", "700x1000"]
    words += ["--derive", "a=x+y", "--color", "a"]
    with App(display, tmp_path, words, SCATTERWORLD_CACHE=str(tmp_path / "cache")) as app:
        app.press("Analysis", "New computed column…", "Column…##insert", "u", "*##insert")
        app.do("type", "zz")  # typing goes on at the end of what the mouse wrote
        app.keys("Return")
        assert shows(app, "there is no column 'zz'")
        assert app.world().settings.derive == ("a=x+y",)
        app.click(*app.widget("computed formula", 0.95))
        app.keys("BackSpace")
        app.press("Function…##insert", "abs(?)")
        app.type_into("computed name", "X")
        assert shows(app, "there is a column called x already")
        app.click(*app.widget("computed name", 0.95))
        app.keys("BackSpace", "b")
        app.press("Add##formula")
        np.testing.assert_allclose(app.world().cells("b"), np.abs(TABLE["u"] * TABLE["z"]), rtol=1e-6)

        app.press("a = x+y")
        app.click(*app.widget("computed name", 0.95))
        app.keys("2", "Return")
        assert app.world().scenes[0].color == "a2"
        app.press("×##remove a2")
        assert shows(app, "scatter's color")
        app.press("Remove##formula", "×##remove b")
        assert app.world().settings.derive == ()
        app.keys("ctrl+z", "ctrl+z")
        assert app.world().settings.derive == ("a2=x+y", "b=abs(u * z)")

        app.press("New column…", "computed formula")
        app.do("type", "--delay", 1, ENDLESS)
        app.settle()
        app.do("key", "Return")
        eventually(lambda: sandboxes(tmp_path))
        app.keys("Escape")
        assert shows(app, "cancelled: Computing column_1") and shows(app, ENDLESS)
        assert not sandboxes(tmp_path)

        app.do("mousemove", *app.widget("Add##formula"), "sleep", 0.2, "click", 1)
        eventually(lambda: sandboxes(tmp_path))
        app.process.send_signal(signal.SIGINT)
        assert app.process.wait(30) == 130
        assert not sandboxes(tmp_path)
