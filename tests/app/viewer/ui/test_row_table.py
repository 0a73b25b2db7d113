"""The table of rows, search, pins and the flight to a selection, in the real window."""

import duckdb
import numpy as np

import scatterworld as sw
from scatterworld.engine.navigation.view import View
from support import UNIT_WORDS, blobs
from support.desktop import App

ROWS = 600
TABLE = blobs(ROWS) | {"tail": [f"N{row % 200}Q" for row in range(ROWS)]}
LINE = 22
"""The height of a line of the table, in pixels."""
AMBER, BLUE = (255, 192, 64), (96, 184, 240)


def listed(app):
    """The numbers of the rows that show in the table, from the top."""
    texts = app.seen["text"]
    numbers = texts[texts.index("row") + 1 :]
    end = next(index for index, text in enumerate(numbers) if not text.replace(",", "").isdigit())
    return [int(text.replace(",", "")) for text in numbers[:end]]


def line(app, index):
    left, top, _, _ = app.seen["widgets"]["lines"]
    return round(left + 30), round(top + (index + 0.5) * LINE)


def selected(app):
    return set(np.flatnonzero(app.world().selected()).tolist())


def click_holding(app, key, point):
    app.do("keydown", key)
    app.click(*point)
    app.do("keyup", key)


def pixel_of(app, row):
    left, top, *size = app.seen["area"]
    view = View.of(app.world().camera, tuple(size))
    return np.add(view.pixel(view.seen(tuple(TABLE[axis][row] for axis in "xyz"))), (left, top))


def ringed(app, centre, color):
    """Whether a colour shows on every side of a pixel."""
    ys, xs = np.nonzero((np.abs(app.screen((1000, 700)).astype(int) - color) < 12).all(axis=2))
    dx, dy = xs + 0.5 - centre[0], ys + 0.5 - centre[1]
    near = (np.hypot(dx, dy) > 12) & (np.hypot(dx, dy) < 20)
    return len(set((np.arctan2(dy, dx)[near] // (np.pi / 4)).tolist())) >= 8


def launched(display, folder):
    sw.World(TABLE).save(folder / "t.parquet")
    words = ["scatter", "t.parquet", *UNIT_WORDS, "--glyph-size", 0.05, "--no-antialias"]
    return App(display, folder, [*words, "--resolution", "1000x700"])


def test_the_table_sorts_selects_and_searches(display, tmp_path):
    with launched(display, tmp_path) as app:
        app.keys("Tab", "t")
        assert listed(app)[:3] == [0, 1, 2] and "600 rows" in app.seen["text"]
        height = app.seen["area"][3]
        x, y = app.widget("table's edge")
        app.drag((x, y), (x, y - 30), (x, y - 60))
        assert abs(app.seen["area"][3] - (height - 60)) <= 2

        order = np.argsort(-TABLE["u"]).tolist()
        app.click(*app.widget("sort by u"))
        assert listed(app)[:3] == order[:-4:-1]
        app.click(*app.widget("sort by u"))
        assert listed(app)[:3] == order[:3]
        app.click(*line(app, 1))
        assert ringed(app, pixel_of(app, order[1]), BLUE)
        click_holding(app, "shift", line(app, 4))
        click_holding(app, "ctrl", line(app, 2))
        assert selected(app) == {order[1], order[3], order[4]}
        app.click(*app.widget("Selected"))
        app.drag(line(app, 1), line(app, 2))
        assert selected(app) == {order[3], order[4]} and listed(app) == [order[1], order[3], order[4]]

        app.keys("ctrl+f")
        app.do("type", "n17q")
        app.settle()
        found = [row for row in order if row % 200 == 17]
        assert "1 of 3 matching rows, in" in app.seen["text"] and "tail (3)" in app.seen["widgets"]
        assert found[0] in listed(app)
        app.keys("Return")
        assert "2 of 3 matching rows, in" in app.seen["text"] and found[1] in listed(app)
        app.click(*app.widget("Next"))
        assert found[2] in listed(app)
        app.click(*app.widget("Select all"))
        assert selected(app) == set(found)
        app.click(*line(app, 0))
        app.do("key", "Home", "ctrl+z")
        app.settle()
        assert selected(app) == set(found) and found[0] in listed(app)


def test_clicks_pin_rows_and_a_key_flies_to_the_selection(display, tmp_path):
    with launched(display, tmp_path) as app:
        app.keys("Tab", "t", "c")
        assert any(text.startswith("Nothing is selected") for text in app.seen["text"])
        eye = app.world().camera.position
        first, second = np.argsort(sum((TABLE[axis] - at) ** 2 for axis, at in zip("xyz", eye, strict=True)))[
            :2
        ]
        app.click(*pixel_of(app, first))
        assert first in listed(app)
        app.click(*pixel_of(app, second))
        assert {TABLE["tail"][first], TABLE["tail"][second]} <= set(app.seen["text"])
        app.click(*app.widget("Hide table"))
        app.do("mousemove", 980, 300)
        app.keys("Right")
        assert ringed(app, pixel_of(app, first), AMBER) and ringed(app, pixel_of(app, second), AMBER)
        app.click(*app.widget("Select these"))
        assert selected(app) == {first, second}
        app.click(*app.widget("×"))
        assert TABLE["tail"][second] not in app.seen["text"] and TABLE["tail"][first] in app.seen["text"]
        app.click(*app.widget("Select"))
        before = app.world().camera
        app.keys("c")
        camera = app.world().camera
        assert np.allclose(camera.target, [TABLE[axis][first] for axis in "xyz"], atol=1e-5)
        assert camera.distance < before.distance / 3
        app.click(*pixel_of(app, first))
        assert app.seen["text"].count(TABLE["tail"][first]) == 1  # in the tooltip, and on no card


def test_every_line_of_millions_and_every_column_of_hundreds_is_reached(display, tmp_path):
    wide = ", ".join(f"{index} AS c{index}" for index in range(200))
    duckdb.sql(f"COPY (SELECT i FROM range(3000001) AS t(i)) TO '{tmp_path / 'long.parquet'}'")
    duckdb.sql(f"COPY (SELECT i, {wide} FROM range(9) AS t(i)) TO '{tmp_path / 'wide.parquet'}'")
    words = ["--x", "i", "--y", "i", "--z", "i", "--resolution", "700x400"]
    with App(display, tmp_path, ["histograms", "long.parquet", *words]) as app:
        app.keys("Tab", "t")
        x, y = app.widget("scroll down")
        app.drag((x, y), (x, 399))
        assert listed(app)[-1] == 3_000_000 and "3000000" in app.seen["text"]
        top = listed(app)[0]
        app.do("mousemove", *line(app, 1))
        app.keys("Up")
        assert listed(app)[0] == top - 1 and str(top - 1) in app.seen["text"]
        app.do("click", 4)
        app.settle()
        assert listed(app)[0] == top - 4
    (tmp_path / "spy.json").unlink()
    with App(display, tmp_path, ["scatter", "wide.parquet", *words]) as app:
        app.keys("Tab", "t")
        assert "c0" in app.seen["text"] and "c50" not in app.seen["text"]
        x, y = app.widget("scroll across")
        app.drag((x, y), (699, y))
        assert {"c199", "199"} <= set(app.seen["text"]) and "c50" not in app.seen["text"]
        for index, docked in enumerate((False, True)):
            app.do("mousemove", *line(app, index), "sleep", 0.1, "click", 3)
            app.settle()
            app.click(*app.widget("Pin this row"))
            assert (app.seen["area"][2] < 700) == docked
