"""The panel's tasks, done with the mouse in the real window."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.options import unset_label
from scatterworld.model.registry import SCENES
from scatterworld.viewer.ui.option_layout import layout_of
from support.desktop import App, eventually

ROWS = np.arange(600)
TABLE = {
    "a": ROWS % 101 * 1.0,
    "b": np.sin(ROWS),
    "c": np.cos(3 * ROWS),
    "kind": np.array(["ash", "elm", "oak", None], object)[ROWS % 4],
    "code": np.array([f"k{i}" for i in range(40)])[ROWS % 40],
    "day": np.datetime64("2013-01-01") + ROWS % 200,
}


@pytest.fixture
def start(display, tmp_path):
    def launch(*words, table=TABLE, size="1280x720"):
        sw.World(table, sw.Scatter(x="a", y="b", z="c")).save(tmp_path / "t.parquet")
        axes = "--x", "a", "--y", "b", "--z", "c"
        return App(
            display,
            tmp_path,
            ["scatter", "t.parquet", *axes, "--resolution", size, "--no-antialias", *words],
        )

    return launch


def press(app, *names):
    for name in names:
        app.click(*app.widget(name))


def where(app):
    return app.world().settings.where


def test_every_scene_has_chief_options_and_loses_none():
    for name in SCENES:
        chief, groups = layout_of(SCENES[name])
        laid_out = [*chief, *(row.spec.name for rows in groups.values() for row in rows)]
        assert sorted(laid_out) == sorted(spec.name for spec in SCENES[name].specs())
        assert 3 <= len(chief) <= 8, name
    assert list(layout_of(sw.Scatter).chief) == ["x", "y", "z", "color", "size"]
    assert list(layout_of(sw.Density).chief) == ["x", "y", "z", "levels", "by"]
    assert list(layout_of(SCENES["parallel"]).chief)[:3] == ["columns", "label", "color"]


def test_the_label_of_an_unset_option_is_never_that_of_a_choice():
    assert unset_label("auto", ["orbit"]) == "auto"
    assert unset_label("auto", ["orbit", "auto"]) == "default"
    assert unset_label("none", ["none", "default"]) == "(default)"


def test_ticks_and_ranges_write_the_sql_and_follow_it(start):
    with start(size="700x900") as app:
        press(app, "by a column…", "kind", "elm")
        assert where(app) == "(\"kind\" = 'elm') IS NOT TRUE" and "150" in app.seen["text"]
        press(app, "(missing)", "None", "oak")
        assert where(app) == "\"kind\" = 'oak'"

        app.type_into("where", "b + c < 1 AND kind IN ('ash', 'oak') AND a > 10")
        assert "2 of 4 ticked" in app.seen["text"]
        press(app, "ash")
        typed = "b + c < 1 AND \"kind\" = 'oak' AND a > 10"
        assert where(app) == typed
        app.drag(*(app.widget("range of a", across) for across in (0.995, 0.9, 0.7, 0.505)))
        assert where(app) == 'b + c < 1 AND "kind" = \'oak\' AND "a" > 10 AND "a" <= 51'
        app.keys("ctrl+z")
        assert where(app) == typed

        app.type_into("where", "code = 'k30'")
        assert "k30" in app.seen["drawn"] and "k1" not in app.seen["drawn"]
        app.type_into("where", "day < '2013-06-01'")
        press(app, "×##remove filter")
        assert where(app) is None
        press(app, "×##remove filter", "×##remove filter", "by a column…", "day")
        app.drag(*(app.widget("range of day", across) for across in (0.25, 0.4, 0.5)))
        days = app.world().table.column("day").values[app.world().rows.kept] / 86400 - 15706
        assert (days.min(), days.max()) == pytest.approx((50, 100), abs=1.5)
        before = where(app)
        app.type_into("high of day", "soon")
        assert any("'soon' is not a date" in text for text in app.seen["text"]) and where(app) == before


def test_a_mistyped_entry_stays_with_its_cause_and_esc_leaves_the_selection(start):
    with start("--where", "b * b > 0.1", "--select", "a > 50", size="700x1100") as app:
        before = app.world()
        app.type_into("where", "bb * b > 0.5")  # which is found on the worker thread
        press(app, "More options", "Glyphs")
        app.type_into("glyph_color", "rde")  # which is found at once
        app.do("keydown", "ctrl")
        press(app, "glyph_opacity")
        app.do("keyup", "ctrl", "type", "7")
        app.keys("Return")
        for cause in "no column 'bb'", "'rde'", "glyph_opacity cannot be '7'":
            assert sum(cause in text for text in app.seen["text"]) == 1 and cause not in app.log
        press(app, "where")
        app.do("type", "zzz")
        app.keys("Escape")
        for opened, entry in ("color", "search"), ("Add a scene", "matrix"), ("File", "Quit"):
            press(app, opened)
            assert entry in app.seen["drawn"]
            app.keys("Escape")
            assert entry not in app.seen["drawn"]
        assert (app.world().settings, app.world().scenes) == (before.settings, before.scenes)
        press(app, "glyph_opacity")
        app.keys("Home", "period", "Return")
        assert app.world().scenes[0].glyph_opacity == 0.7
        press(app, "where")
        app.keys("Home", "Delete", "Return")
        assert where(app) == "b * b > 0.5" and not any("'bb'" in text for text in app.seen["text"])
        app.keys("Escape")
        assert app.world().settings.select is None


def test_a_thousand_columns_are_searched_and_put_to_use_beside_other_scenes(start):
    wide = {name: TABLE[name][:50] for name in "abc"} | {f"w{i}": np.sin(i * ROWS[:50]) for i in range(997)}
    with start("--beside", "matrix", table=wide) as app:
        for name in "x", "y", "z", "color", "size", "where":
            assert name in app.seen["drawn"] and app.seen["widgets"][name][3] < 720
        assert 3 < sum(name.startswith("column ") for name in app.seen["drawn"]) < 20
        app.do("mousemove", *app.widget("column b"))
        eventually(lambda: "greatest" in app.seen["text"])  # a tooltip comes with no further input
        app.type_into("search columns", "W99")
        press(app, "column w990", "Use for colour")
        app.drag(app.widget("column w99"), app.widget("where"), app.widget("y"), app.widget("y", 0.4))
        press(app, "size")
        app.do("type", "w77")
        app.keys("Return")
        scene = app.world().scenes[0]
        assert (scene.color, scene.y, scene.size) == ("w990", "w99", "w77")

        press(app, "2: matrix", "columns", "Untick all", "c", "a", "b", "a")
        app.keys("Escape")
        press(app, "column w99", "Include in columns")
        assert app.world().scenes[1].columns == ("c", "b", "w99")
        press(app, "column w99", "Filter by it")
        assert "range of w99" in app.seen["drawn"]
        app.click(*app.pane(0, 0.1, 0.1))
        assert "size" in app.seen["drawn"]
