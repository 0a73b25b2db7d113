"""Clicks and drags on legends, with no window, against pandas."""

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.data.column_parts import Hiding
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.model.legend_columns import LegendColumn
from scatterworld.viewer.editing import legend_edits as edits

RANDOM = np.random.default_rng(0)
ROWS = 600
KIND = 'the "kind"'
FRAME = pd.DataFrame(
    {
        **{axis: RANDOM.normal(size=ROWS) for axis in "xyz"},
        KIND: RANDOM.choice(np.array(["a", "b (old)", "it's", "x AND y", None], object), ROWS),
        "code": RANDOM.integers(1, 5, ROWS),
        "many": RANDOM.choice(list("abcdefghij"), ROWS, p=np.arange(10, 0, -1) / 55),
        "flag": RANDOM.random(ROWS) < 0.3,
        "amount": 10 ** RANDOM.uniform(0, 4, ROWS),
        "count": RANDOM.integers(0, 300, ROWS),
        "day": pd.Timestamp("2013-01-01") + pd.to_timedelta(RANDOM.integers(0, 365, ROWS), "D"),
    }
)
TABLE = sw.load(FRAME)
XYZ = {"x": "x", "y": "y", "z": "z"}


def scatter(settings=None, table=TABLE, **options):
    return sw.World(table, sw.Scatter(**XYZ, **options), **(settings or {}))


def meaning_of(world, index=0):
    return LegendColumn.of(world.assembly().legends[index], world.rows.held)


def part_of(world, label):
    meaning = meaning_of(world)
    return meaning.parts[[key.label for key in meaning.legend.keys].index(label)]


def click(world, label, combine="replace"):
    return edits.with_part_clicked(part_of(world, label), combine, world)


def toggle(world, label):
    return edits.with_part_toggled(part_of(world, label), world)


def rows_of(part):
    return TABLE.matching(part.sql)


def test_clicks_select_add_take_away_and_deselect():
    world = click(click(scatter(color="code"), "3"), "1", "add")
    assert world.settings.select == '"code" IN (1, 3)'
    assert meaning_of(world).keys_in(world.settings.select) == {0, 2}
    world = click(world, "3", "subtract")
    assert np.array_equal(world.selected(), FRAME.code == 1)
    assert click(world, "1").settings.select is click(world, "1", "subtract").settings.select is None
    assert click(world, "1", "add").settings.select == '"code" = 1'
    assert [toggle(world, label).settings.select for label in "12"] == [None, '"code" = 1']


def test_taking_from_nothing_keeps_missing_values_and_marks_no_key():
    world = click(click(scatter(color=KIND), "it's", "subtract"), "a", "subtract")
    assert np.array_equal(world.selected(), ~FRAME[KIND].isin(["a", "it's"]))
    assert not meaning_of(world).keys_in(world.settings.select)


@pytest.mark.parametrize("select", [None, "x > 1 OR y > 1", "x > 1 OR y > 1 -- far"])
def test_a_click_combines_with_a_condition_and_rows_picked_by_hand(select):
    picked = np.arange(ROWS) < 50
    world = scatter({"select": select, "picked": TABLE.as_picked(picked)}, color="flag")
    before = picked | (bool(select) & ((FRAME.x > 1) | (FRAME.y > 1)))
    assert np.array_equal(click(world, "true", "add").selected(), before | FRAME.flag)
    assert np.array_equal(click(world, "true", "subtract").selected(), before & ~FRAME.flag)
    assert np.array_equal(click(world, "true").selected(), FRAME.flag)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (None, FRAME.x == FRAME.x),
        ("x BETWEEN -1 AND 1 AND y < 1", FRAME.x.between(-1, 1) & (FRAME.y < 1)),
        ("x > 0 or y > 0", (FRAME.x > 0) | (FRAME.y > 0)),
        ("(x > 0) IS NOT TRUE", FRAME.x <= 0),
        ("x > 0 -- the right half", FRAME.x > 0),
    ],
)
def test_hiding_keeps_the_filter_missing_values_colours_and_axes(where, kept):
    start = scatter({"where": where}, color=KIND)
    world = toggle(toggle(start, "x AND y"), "b (old)")
    assert np.array_equal(world.rows.kept, kept & ~FRAME[KIND].isin(["x AND y", "b (old)"]))
    before, after = (meaning_of(own).legend.keys for own in (start, world))
    assert [(key.label, key.hidden) for key in after] == [
        (k.label, i in (1, 3)) for i, k in enumerate(before)
    ]
    assert (after[0], after[2], world.assembly().axes) == (before[0], before[2], start.assembly().axes)
    count = edits.count_of(part_of(world, "b (old)"), world)
    assert count.rows == np.count_nonzero(kept & (FRAME[KIND] == "b (old)"))
    assert click(toggle(world, "x AND y"), "b (old)").settings == start.settings
    assert edits.with_column_shown(meaning_of(world).column, world).settings == start.settings


def test_a_hidden_class_stays_hidden_when_the_filter_grows_and_comes_back_when_all_are_hidden():
    world = scatter(color="code", color_cycle=1)
    for label in "1234":
        world = toggle(world, label)
    world = world.replace(where=f"{world.settings.where} AND x > 0")
    assert [key.hidden for key in meaning_of(world).legend.keys] == [True] * 4
    world = click(world, "2")
    assert np.array_equal(world.rows.kept, (FRAME.code == 2) & (FRAME.x > 0))
    assert [key.hidden for key in world.assembly().at(0.5).legends[0].keys] == [True, False, True, True]
    assert edits.with_all_shown(world).settings.where == "x > 0"


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "many"},
        {"shape": "count"},
        {"shape": "count", "shape_range": (240, 0)},
        {"texture": "amount", "texture_scale": "log"},
        {"shape": "day"},
    ],
    ids=str,
)
def test_a_key_of_a_shape_or_a_pattern_takes_just_the_glyphs_that_have_it(options):
    world = scatter(**options)
    (glyphs,), name = world.assembly().glyphs, "shape" if "shape" in options else "pattern"
    slots, looks = np.flatnonzero(glyphs.present()), np.empty(ROWS, int)
    looks[glyphs.rows[slots]] = glyphs.transfers[name](glyphs.values[name][slots])
    for index, part in enumerate(meaning_of(world).parts):
        assert np.array_equal(rows_of(part), looks == index), part.sql
    hidden = edits.with_part_toggled(part, world)
    assert np.array_equal(hidden.rows.kept, looks != index)
    struck = [key.hidden for key in meaning_of(hidden).legend.keys]
    assert struck == [False] * index + [True] * max(
        len(part.values), 1
    )  # pooled classes come back one by one


def test_the_samples_of_a_size_share_out_all_rows():
    parts = meaning_of(scatter(size="count")).parts
    assert (sum(rows_of(part).astype(int) for part in parts) == 1).all()
    assert parts[1].sql == '"count" BETWEEN 50 AND 149'


@pytest.mark.parametrize(
    ("options", "places", "sql"),
    [
        ({"color": "x", "color_range": (0, 1)}, (0.702, 0.299), '"x" BETWEEN 0.3 AND 0.7'),
        ({"color": "count", "color_range": (200, 0)}, (0.1, 0.25), '"count" BETWEEN 150 AND 180'),
        ({"color": "count", "color_range": (200, 0)}, (0, 0.25), '"count" >= 150'),
        ({"color": "count"}, (0, 1), '"count" IS NOT NULL'),
        (  # the bar is as long from 0 to 1 as for each factor of e beyond
            {"color": "amount", "color_scale": "symlog:1", "color_range": (0, np.e**9)},
            ((1 + np.log(10)) / 10, (1 + np.log(1000)) / 10),
            '"amount" BETWEEN 10 AND 1000',
        ),
        (
            {"color": "amount", "color_scale": "log", "color_range": (1, 1e4)},
            (0.251, 0.749),
            '"amount" BETWEEN 10 AND 1000',
        ),
        (
            {"color": "day", "color_range": ("2013-01-01", "2013-04-11")},
            (0.311, 0.588),
            "\"day\" BETWEEN '2013-02-01' AND '2013-03-01'",
        ),
        ({"color": "x", "color_range": (0, 2), "color_steps": 4}, (0.3, 0.6), '"x" >= 0.5 AND "x" < 1.5'),
        (
            {"color": "count", "color_range": (200, 0), "color_steps": 4},
            (0.3, 0.3),
            '"count" BETWEEN 101 AND 150',
        ),
    ],
)
def test_a_drag_goes_through_the_scale_to_round_ends(options, places, sql):
    world = scatter(**options)
    meaning = meaning_of(world)
    world = edits.with_part_selected(meaning.stretch(*places), "replace", world.settings, world)
    assert world.settings.select == sql
    assert world.selected().any()
    for marked in meaning.ranges_in(sql):
        expected = (0.25, 0.5 if places[1] < 0.5 else 0.75) if "color_steps" in options else sorted(places)
        assert sorted(meaning.places_of(marked)) == pytest.approx(expected, abs=0.01)


def test_a_drag_on_ranks_takes_that_share_of_the_rows():
    part = meaning_of(scatter(color="amount", color_scale="rank")).stretch(0.2, 0.7)
    assert rows_of(part).mean() == pytest.approx(0.5, abs=0.015)
    assert len(part.sql) <= len('"amount" BETWEEN 6.25 AND 625')


def test_a_range_of_text_that_is_all_numbers_lists_its_values():
    table = sw.load(FRAME.assign(text=FRAME["count"].astype(str)))
    part = meaning_of(scatter(table=table, color="text", color_range=(0, 200))).stretch(0.25, 0.5)
    assert np.array_equal(table.matching(part.sql), FRAME["count"].between(50, 100))


def test_a_legend_that_only_names_its_column_works_too():
    def meaning(*arguments, **keywords):
        return LegendColumn.of(Legend(*arguments, **keywords), TABLE)

    keys = tuple(map(LegendKey, ("0 to 100", "100 to 299", "other")))
    low, high, other = meaning("count", keys[:2]).parts + meaning("count", keys).parts[2:]
    assert np.array_equal(rows_of(low), FRAME["count"] < 100)
    assert np.array_equal(rows_of(high), FRAME["count"] >= 100)
    assert other is meaning("Rows in a cell", keys) is None
    bar = ((0, 0, 0),) * 256
    ticks = (0, "1"), (0.5, "100"), (1, "10,000")
    assert meaning("amount", bar=bar, ticks=ticks).stretch(0.25, 0.75).sql == '"amount" BETWEEN 10 AND 1000'
    assert meaning("amount", bar=bar, ticks=((0, "least"), (1, "most"))).scale is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        sw.Parallel(columns=("x", "y"), label="code"),
        sw.Radviz(columns=("x", "y", "z"), color="code"),
        sw.Segments(columns=("x", "y"), label="code"),
        sw.Tree(columns=("x", "y"), label="code"),
        sw.Lens(columns=("x", "code"), color="code"),
        sw.Histograms(x="x", y="y", z="code"),
        sw.Density(**XYZ, by="code", grid=16),
    ],
    ids=lambda scene: scene.name,
)
def test_each_scene_with_classes_selects_hides_and_shows_them(scene):
    start = sw.World(TABLE, scene)
    assert np.array_equal(click(start, "2").selected(), FRAME.code == 2)
    world = toggle(start, "2")
    before, after = (meaning_of(own).legend.keys for own in (start, world))
    assert [key.hidden for key in after] == [False, True, False, False]
    assert (after[0], *after[2:], world.assembly().axes) == (before[0], *before[2:], start.assembly().axes)
    assert click(world, "2").settings == start.settings


@pytest.mark.slow
def test_a_model_s_classes_are_selected_but_cannot_be_hidden():
    world = sw.World(TABLE, sw.Scatter(**XYZ, color="cluster"), sw.Clusters(columns=("x", "y")))
    assert np.array_equal(click(world, "1").selected(), world.rows.held.cells("cluster") == "1")
    assert not edits.can_hide(meaning_of(world).column, world)


@pytest.mark.slow
def test_a_click_reaches_every_row_of_a_large_table(tmp_path):
    FRAME.to_parquet(tmp_path / "rows.parquet")
    world = scatter(table=sw.load(tmp_path / "rows.parquet", sample=100), color="many")
    assert np.array_equal(click(world, "b").selected(), FRAME.many == "b")
    assert edits.count_of(part_of(world, "b"), world).estimated
    hidden = toggle(world, "a")
    assert hidden.rows.exported_count == np.count_nonzero(FRAME.many != "a")
    assert meaning_of(hidden).legend.keys[1] == meaning_of(world).legend.keys[1]
    assert not Hiding.of(click(hidden, "a").settings.where).terms


def test_a_subset_s_key_selects_it():
    world = scatter({"subset": ["right=x > 0", "high=y > 1"]})
    meaning = meaning_of(world)
    world = edits.with_part_clicked(meaning.parts[1], "replace", world)
    assert np.array_equal(world.selected(), FRAME.y > 1)
    assert meaning.keys_in(world.settings.select) == {1}
    assert not edits.can_hide(meaning.column, world)


def test_a_computed_column_s_class_is_selected_and_hidden():
    world = scatter({"derive": ["side=CASE WHEN x > 0 THEN 'right' ELSE 'left' END"]}, color="side")
    assert np.array_equal(click(world, "right").selected(), FRAME.x > 0)
    assert edits.can_hide(meaning_of(world).column, world)
    hidden = toggle(world, "right")
    assert np.array_equal(hidden.rows.kept, FRAME.x <= 0)
    assert [key.hidden for key in meaning_of(hidden).legend.keys] == [False, True]


GAPS = sw.load(
    FRAME.assign(
        gappy=np.resize([1.5, np.nan, -2, np.inf, 30], ROWS),
        hex=np.resize(np.array(["#f00", None, "#00f"], object), ROWS),
    )
)


@pytest.mark.parametrize(
    ("options", "lacking"),
    [
        ({"color": KIND}, FRAME[KIND].isna().to_numpy()),
        ({"color": "gappy"}, np.resize([False, True, False, True, False], ROWS)),
        ({"color": "gappy", "color_scale": "log"}, np.resize([False, True, True, True, False], ROWS)),
        ({"color": "hex", "color_scale": "direct"}, np.resize([False, True, False], ROWS)),
        ({"rgb": ["count", "gappy", "count"]}, np.resize([False, True, False, True, False], ROWS)),
    ],
)
def test_the_key_for_missing_values_selects_and_hides_its_rows(options, lacking):
    world = scatter(table=GAPS, color_missing="grey", **options)
    selected = click(world, "missing")
    assert np.array_equal(selected.selected(), lacking)
    meaning = meaning_of(selected)
    assert meaning.keys_in(selected.settings.select) == {len(meaning.parts) - 1}
    assert not meaning.ranges_in(selected.settings.select)
    assert click(selected, "missing").settings.select is None
    assert np.array_equal(click(world, "missing", "subtract").selected(), ~lacking)
    hidden = toggle(world, "missing")
    assert np.array_equal(hidden.rows.kept, ~lacking) and meaning_of(hidden).legend.keys[-1].hidden
    assert click(hidden, "missing").settings.where is None


def test_a_hidden_class_keeps_its_place_before_the_key_for_missing_values():
    world = scatter(color=KIND, color_missing="grey")
    labels = [key.label for key in meaning_of(world).legend.keys]
    for hidden in toggle(world, "x AND y"), toggle(toggle(world, "missing"), "x AND y"):
        assert [key.label for key in meaning_of(hidden).legend.keys] == labels
