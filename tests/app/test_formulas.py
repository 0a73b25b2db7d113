"""Computed columns in worlds: in options, scenes, files, keyframes and edits."""

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.model.registry import SCENES
from scatterworld.viewer.editing import formula_edits as edits
from scatterworld.viewer.editing.formula_text import FUNCTIONS, with_function, with_operator, with_value

RANDOM = np.random.default_rng(0)
TRIPS = pd.DataFrame(
    {"km": RANDOM.uniform(1, 100, 200), "hours": RANDOM.integers(1, 5, 200), "n": range(200)}
)
SPEED = TRIPS.km / TRIPS.hours
DERIVE = {"speed": "km / hours", "fast": "speed > 20"}
AXES = {"x": "km", "y": "hours", "z": "n"}


def test_flags_accumulate_and_a_world_file_keeps_them(tmp_path):
    TRIPS.to_parquet(tmp_path / "t.parquet")
    words = ["--derive", "speed=km/hours", "slow=speed <= 20", "--derive", "pace = 1/speed", "--x", "pace"]
    words += ["--where", "NOT slow", "-o", str(tmp_path / "w.toml"), "-o", str(tmp_path / "out.csv")]
    assert main(["scatter", str(tmp_path / "t.parquet"), *words]) == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert list(written) == ["km", "hours", "n", "speed", "slow", "pace"]
    np.testing.assert_allclose(written.pace, 1 / SPEED[SPEED > 20])
    world = sw.World.open(tmp_path / "w.toml")
    assert world.settings.derive == ("speed=km/hours", "slow=speed <= 20", "pace=1/speed")
    np.testing.assert_allclose(world.cells("speed"), SPEED)


@pytest.mark.parametrize(
    ("derive", "message"),
    [
        ("km/hours", "NAME=SQL"),
        ("km>=3", "NAME=SQL"),
        ("a=", "a needs a formula"),
        ({"": "1"}, "needs a name"),
    ],
)
def test_a_definition_of_the_wrong_form_is_explained(derive, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.World(TRIPS, derive=derive)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("scatter", {"x": "speed", "y": "day", "z": "n", "color": "fast"}),
        ("calendar", {"date": ["day"], "events": ["fast"]}),
        ("parallel", {"columns": ["speed", "km", "day"]}),
        ("tree", {"label": "fast", "columns": ["speed", "n"]}),
    ],
)
def test_a_computed_column_serves_as_one_in_the_source_does(name, options):
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(TRIPS.n, "D")
    stored = TRIPS.assign(speed=SPEED, fast=SPEED > 20, day=days)
    derive = DERIVE | {"day": "TIMESTAMP '2020-01-01' + to_days(n)"}
    settings = {
        "where": "speed < 80",
        "select": "fast AND km > 50",
        "subset": "s=speed < 9",
        "sound": "speed",
    }
    scene = SCENES.named(name)(**options)
    computed, plain = sw.World(TRIPS, scene, derive=derive, **settings), sw.World(stored, scene, **settings)
    assert computed.report() == plain.report()
    assert np.array_equal(computed.selected(), (SPEED > 20) & (SPEED < 80) & (TRIPS.km > 50))


def test_an_edit_that_changes_no_formula_keeps_the_held_table():
    world = sw.World(TRIPS, sw.Scatter(**AXES, color="speed"), derive=DERIVE)
    assert world.replace(select="fast", where="km > 3").rows.held is world.rows.held
    assert world.replace(shading=0.1, derive=DERIVE).rows.held is world.rows.held
    doubled = world.replace(derive=DERIVE | {"speed": "2 * km / hours"}, select="fast")
    assert np.array_equal(doubled.selected(), SPEED > 10)
    longer = world.replace(derive=DERIVE | {"one": 1})
    assert longer.rows.held.column("fast") is world.rows.held.column("fast")


def test_a_keyframe_may_use_and_change_formulas():
    def flight(**options):
        return sw.World(TRIPS, sw.Scatter(**AXES), derive=DERIVE, keyframes=[sw.Keyframe(options=options)])

    assert flight(color="speed").keyframes and flight(color="pace", derive=["pace=hours/km"]).keyframes
    with pytest.raises(sw.ScatterworldError, match=r"keyframe 1: .*no column 'speed'"):
        flight(color="speed", derive="")
    with pytest.raises(sw.ScatterworldError, match=r"keyframe 1: formula pace: .*no column 'kms'"):
        flight(derive=["pace=kms"])


@pytest.mark.slow
def test_another_table_gets_the_formulas_that_a_model_takes():
    tree = SCENES.named("tree")(label="fast", columns=["double"])
    world = sw.World(TRIPS, tree, derive=DERIVE | {"double": "2 * speed", "unused": "n + 1"})
    other = world.data.with_model_inputs({"km": [30.0], "hours": [3]})
    assert other.row(0) == {"km": "30.0", "hours": "3", "speed": "10", "double": "20"}
    assert world.data.with_model_inputs({"speed": [4]}).row(0) == {"speed": "4", "double": "8"}


@pytest.fixture
def busy_world():
    return sw.World(
        TRIPS,
        sw.Scatter(**AXES, color="speed", color_range=(0, 50)),
        SCENES.named("parallel")(columns=["km", "speed", "n"]),
        derive=DERIVE | {"label": "'speed'"},
        where="speed < 80",
        select="n < 100",
        subset={"quick": "fast", "both": "quick AND n > 5", "short": "km < 9"},
        subset_colors={"quick": "red"},
        keyframes=[sw.Keyframe(options={"1": {"size": "Speed"}}), sw.Keyframe(options={"color": "km"})],
    )


def test_all_that_names_a_column_follows_its_new_name(busy_world):
    world = edits.with_formula("speed", "km/h", "km / hours", busy_world)
    assert world.settings.derive == ('"km/h"=km / hours', 'fast="km/h" > 20', "label='speed'")
    assert (world.scenes[0].color, world.scenes[0].color_range) == ("km/h", (0, 50))
    assert world.scenes[1].columns == ("km", "km/h", "n")
    assert world.keyframes[0].options == {"1": {"size": "km/h"}}
    assert np.array_equal(world.rows.kept, SPEED < 80)


def test_removing_a_column_resets_just_what_is_listed_as_using_it(busy_world):
    assert edits.uses_of("label", busy_world) == []
    assert edits.uses_of("speed", busy_world) == [
        *("the column fast", "the subset quick", "the subset both", "the filter"),
        *("scatter's color", "parallel's columns", "keyframe 1"),
    ]
    world = edits.without_formula("speed", busy_world)
    assert world.settings.given() == {
        "derive": ["label='speed'"],
        "select": "n < 100",
        "subset": ["short=km < 9"],
    }
    assert world.scenes[0].color != "speed" and world.scenes[0].color_range is None
    assert world.scenes[1].columns == ("km", "n")
    assert [each.options for each in world.keyframes] == [{"1": {"size": ""}}, {"color": "km"}]


def test_a_column_cannot_take_a_subsets_name(busy_world):
    with pytest.raises(sw.ScatterworldError, match="a column called short already"):
        edits.with_formula(None, "Short", "1", busy_world)


def test_pieces_go_where_they_are_awaited():
    text = with_value(with_operator(with_value("", "km"), "/"), "hours")
    assert with_function(text, "round(?, 1)") == "round(km / hours, 1)"
    assert with_value(with_function("km - ", "least(?, ?)"), "n") == "km - least(n, ?)"
    assert with_value("'?' || ?", "n") == "'?' || n"
    assert with_operator(with_operator("km", ">"), "=") == "km >= "


def test_every_function_that_is_offered_works():
    table = sw.load(
        {"n": [1, 2], "s": ["a", "b"], "d": np.array(["2020-01-01", "2021-01-01"], "datetime64[s]")}
    )
    derive = {}
    for index, function in enumerate(FUNCTIONS):
        dated = function.startswith(("year", "month", "day", "hour", "date_diff"))
        derive[f"f{index}"] = function.replace(
            "?", "d" if dated else "s" if "text" in FUNCTIONS[function] else "n"
        )
    row = sw.World(table, sw.Scatter(x="n", y="n", z="n"), derive=derive).rows.held.row(1)
    assert None not in row.values() and len(row) == 3 + len(FUNCTIONS)
