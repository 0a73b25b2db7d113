"""Named subsets: their rows, exports, edits, comparison and colours, against pandas."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.engine.data.rowset import encode_rows
from scatterworld.engine.marks.boards import BoardSpace
from scatterworld.scenes.catalog import BUILT_IN
from scatterworld.viewer.editing import subset_edits as edits
from support import STORED

RANDOM = np.random.default_rng(4)
FRAME = pd.DataFrame(RANDOM.normal(size=(600, 3)), columns=["x", "y", "z"]).assign(
    id=np.arange(600),
    kind=lambda f: np.where(f.x + RANDOM.normal(size=600) > 0.5, "b", RANDOM.choice(["a", "c"], 600)),
    gappy=lambda f: (3 * f.x + RANDOM.normal(size=600)).mask(f.id % 9 == 0),
    lost=lambda f: f.z.mask(f.x > 0.4),
    flat=0.1,
)
EAST, NORTH, LASSO = FRAME.x > 0.5, FRAME.y > 1, FRAME.id % 7 == 0
TWO = {"east": "x > 0.5", "north": "y > 1"}
SCATTER = sw.Scatter(x="x", y="y", z="z", color="kind")


def world(table=FRAME, scene=SCATTER, **settings):
    return sw.World(table, scene, **{"subset": TWO, **settings})


def members(world):
    return {each.name: each.rows.tolist() for each in world.rows.subsets}


def lassoed(world):
    return edits.with_selection_kept(world.replace(picked=encode_rows(LASSO.to_numpy())))


@pytest.fixture
def large(tmp_path):
    FRAME.to_parquet(tmp_path / "large.parquet", row_group_size=100)
    return sw.load(tmp_path / "large.parquet", sample=150)


def test_subsets_are_columns_for_later_ones_the_selection_and_the_filter():
    both = world(
        subset=["east=x > 0.5", "High up = gappy > 1", 'rest=NOT (east OR "high up")'], select="rest"
    )
    assert both.selected().tolist() == (~(EAST | (FRAME.gappy > 1))).tolist()  # a missing value is false
    filtered = world(where="east AND NOT north")
    assert filtered.rows.kept.tolist() == (EAST & ~NORTH).tolist()
    assert [each["rows"] for each in filtered.report()["subsets"]] == [(EAST & ~NORTH).sum(), 0]
    assert "subsets" not in world(subset=[]).report()


@pytest.mark.slow
def test_a_model_is_fitted_again_when_the_subset_that_the_filter_names_changes():
    first = world(scene=sw.Tree(label="kind", columns=["x", "y"]), where="east")
    edited = first.replace(subset={"east": "x < 0"})
    fresh = world(scene=first.scenes[0], where="x < 0", subset=[])
    assert edited.report()["sql"] == fresh.report()["sql"] != first.report()["sql"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"subset": ["x > 1"]}, "write it as NAME=SQL"),
        ({"subset": ["x >= 1"]}, "write it as NAME=SQL"),
        ({"subset": ["a=x > 1", "A=y > 1"]}, "a subset called A already"),
        ({"subset": ["Kind=x > 1"]}, "a column called Kind already"),
        ({"subset": ["not=x > 1"]}, "a word of SQL"),
        ({"subset": ["a=b", "b=x > 1"]}, "a cannot name b, which comes after it"),
        ({"subset": ["a=a OR x > 1"]}, "cannot name itself"),
        ({"subset": ["a=gapy > 1"]}, "in the subset a: .*did you mean gappy"),
        ({"subset": ["a=x + 1"]}, "not true or false"),
        ({"subset": {"a": 3}}, "must be text"),
        ({"subset_colors": ["est=red"]}, "did you mean east"),
        ({"subset_colors": {"east": "rde"}}, "neither a colour's name"),
        ({"subset_hidden": ["west"]}, "no such subset"),
    ],
)
def test_bad_subsets_are_refused_with_their_cause(settings, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        world(**settings)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_kept_lasso_labels_every_row_of_an_export(tmp_path, suffix):
    lassoed(world()).save(path := tmp_path / f"rows{suffix}", tmp_path / "world.toml")
    written = pd.read_csv(path) if suffix == ".csv" else pd.read_parquet(path)
    assert written.subset_1.dtype == bool and written.subset_1.equals(LASSO) and written.east.equals(EAST)
    assert members(sw.World.open(tmp_path / "world.toml")) == members(lassoed(world()))


def test_the_flags_give_subsets(tmp_path):
    FRAME.to_csv(table := tmp_path / "t.csv", index=False)
    words = [
        "--subset",
        "east=x > 0.5",
        "b=kind = 'b'",
        "--subset-colors",
        "b=red",
        "--subset-hidden",
        "east",
    ]
    assert main(["scatter", str(table), *words, "-o", str(tmp_path / "r.json")]) == 0
    east, b = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["subsets"]
    assert (east["shown"], east["rows"], b["color"]) == (False, EAST.sum(), "#ff0000")


def test_the_comparison_agrees_with_pandas():
    kept = FRAME[FRAME.z < 1]
    inside, rest = kept[kept.x > 0.5], kept[kept.x <= 0.5]
    report = world(where="z < 1").report()["subsets"][0]
    found = {e["column"] + " is missing" * (e["measure"] == "missing"): e for e in report["columns"]}

    def standardised(a, b, ddof):
        return (a.mean() - b.mean()) / np.sqrt((a.var(ddof=ddof) + b.var(ddof=ddof)) / 2)

    expected = {name: standardised(inside[name], rest[name], 1) for name in ("x", "y", "z", "id", "gappy")}
    expected["kind"] = standardised(inside.kind == "b", rest.kind == "b", 0)
    expected["lost is missing"] = standardised(inside.lost.isna(), rest.lost.isna(), 0)
    expected["flat"] = 0
    assert (report["rows"], report["rest"]) == (len(inside), len(rest))
    assert {name: entry["difference"] for name, entry in found.items()} == pytest.approx(expected, abs=1e-6)
    assert list(found) == sorted(expected, key=lambda name: -abs(expected[name]))
    assert (found["gappy"]["subset"], found["gappy"]["rest"]) == pytest.approx(
        (inside.gappy.mean(), rest.gappy.mean())
    )
    assert found["gappy"]["missing"] == [inside.gappy.isna().sum(), rest.gappy.isna().sum()]
    assert found["kind"]["category"] == "b"


def test_degenerate_subsets_give_a_report_that_is_valid_json():
    frame = FRAME.assign(huge=FRAME.x * 1e307, flag=EAST * 1, day=pd.Timestamp("2020-01-02"), void=np.nan)
    subsets = {"none": "false", "every": "true", "one": "id = 3", "east": "x > 0.5"}
    none, every, one, east = world(frame, subset=subsets).report()["subsets"]
    json.dumps([one, east], allow_nan=False)
    assert none["columns"] == every["columns"] == []
    found = {entry["column"]: entry for entry in east["columns"]}
    assert found["huge"]["difference"] == found["x"]["difference"] and found["flag"]["difference"] == 100
    assert found["day"]["subset"] == "2020-01-02"


@pytest.mark.parametrize(
    ("operation", "rows"), [("or", EAST | NORTH), ("and", EAST & NORTH), ("not", EAST & ~NORTH)]
)
def test_subsets_combine(operation, rows):
    combined = edits.with_combination("east", operation, "north", world())
    assert members(combined)[f"east_{operation}_north"] == rows.tolist()
    assert len({each.color for each in combined.rows.subsets}) == 3


@pytest.mark.parametrize("name", ["east", "subset_1"])
@pytest.mark.parametrize(
    "selection", [{"select": "gappy > 1"}, {"picked": encode_rows((FRAME.gappy > 1).to_numpy())}]
)
def test_the_selection_is_added_to_a_subset_and_taken_from_it(name, selection):
    start, own = lassoed(world()).replace(**selection), EAST if name == "east" else LASSO
    for adding, rows in (True, own | (FRAME.gappy > 1)), (False, own & ~(FRAME.gappy > 1)):
        assert members(edits.with_selection_merged(name, adding, start))[name] == rows.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("sampled", [False, True])
def test_a_subset_narrows_the_filter_and_joins_the_selection(large, sampled):
    start = world(large if sampled else FRAME, where="z > 0 OR id < 9")
    narrowed = edits.with_filter_to("east", start).replace(select="true")
    kept = (FRAME.z > 0) | (FRAME.id < 9)
    assert narrowed.selected().tolist() == (kept & EAST).tolist()
    chosen = edits.with_subset_selected(
        "north", "subtract", edits.with_subset_selected("east", "replace", start)
    )
    assert chosen.selected().tolist() == (kept & EAST & ~NORTH).tolist()


def test_renaming_and_deleting_follow_whatever_names_a_subset():
    start = edits.with_combination("east", "not", "subset_1", lassoed(world()))
    start = start.replace(
        scenes=SCATTER.replace(color="east"),
        select="EAST AND kind <> 'east' AND NOT subset_1",
        where="east OR north",
        keyframes=[sw.Keyframe(options={"subset_hidden": ["east"], "1.color": "east"})],
    )
    renamed = edits.with_subset_renamed("east", "far east", start)
    assert list(members(renamed).values()) == list(members(start).values())
    assert renamed.settings.select == "\"far east\" AND kind <> 'east' AND NOT subset_1"
    assert renamed.keyframes[0].options == {"subset_hidden": ["far east"], "1.color": "far east"}
    assert renamed.scenes[0].color == "far east"
    for name in "east", "subset_1":
        left = edits.with_subset_deleted(name, start)
        assert members(left) == {key: rows for key, rows in members(start).items() if key != name}
        assert left.selected().tolist() == (EAST & ~LASSO).tolist()
        assert [s.color for s in left.rows.subsets] == [s.color for s in start.rows.subsets if s.name != name]
    with pytest.raises(sw.ScatterworldError, match="a column called X already"):
        edits.with_subset_renamed("east", "X", start)


def test_keyframes_show_and_replace_subsets():
    stops = [{}, {"subset_hidden": ["east"]}, {"subset": ["west=x < 0"]}]
    keyframes = [sw.Keyframe(seconds=1, options=options) for options in stops]
    film = world(keyframes=keyframes, subset_colors={"east": "red"})
    shown = [[s["name"] for s in film.replace(at=at).report()["subsets"] if s["shown"]] for at in (0, 1.5, 2)]
    assert shown == [["east", "north"], ["north"], ["west"]]


def test_a_glyph_has_the_colour_of_its_smallest_subset_and_the_selection_only_fades():
    colored = world(subset_colors={"east": "red", "north": "blue"})
    expected = np.select(
        [NORTH.to_numpy()[:, None], EAST.to_numpy()[:, None]], [(0, 0, 255), (255, 0, 0)], -1
    )
    for edited, lit in (colored, EAST | NORTH), (colored.replace(select="z > 0"), FRAME.z > 0):
        (glyphs,) = edited.assembly().glyphs
        colors = glyphs.palette[glyphs.transfers["color"](glyphs.values["color"]).astype(int)]
        inside = (EAST | NORTH).to_numpy()[glyphs.rows]
        assert (colors[inside] == expected[glyphs.rows][inside]).all()
        assert (glyphs.selection.chosen == lit.to_numpy()[glyphs.rows]).all()
    (legend,) = colored.assembly().legends
    assert [key.label for key in legend.keys] == [f"east: {EAST.sum()}", f"north: {NORTH.sum()}"]
    hidden = edits.with_all_shown(False, colored).assembly()
    assert [legend.title for legend in hidden.legends] == ["kind"] and hidden.glyphs[0].selection is None
    assert hidden.glyphs[0].order is colored.assembly().glyphs[0].order


def test_the_legend_says_how_many_rows_of_a_subset_are_drawn():
    (legend,) = world(scene=SCATTER.replace(z="gappy")).assembly().legends
    assert legend.keys[0].label == f"east: {(EAST & FRAME.gappy.notna()).sum()} of {EAST.sum()}"


def test_a_few_selected_rows_are_ringed_and_a_small_subset_is_not():
    small = world(subset=["few=id < 3"])
    assert not len(small.assembly().ringed) and small.replace(select="few").assembly().ringed.tolist() == [
        0,
        1,
        2,
    ]


def test_builds_are_shared_unless_a_subset_that_was_named_changes():
    start, redefined = world(), partial(edits.with_condition, "east", "x > 2")
    for change in lassoed, partial(edits.with_subset_deleted, "east"), redefined:
        assert change(start).rows.shares_builds_with(start.rows)
    for naming in world(select="east"), world(where="east"), world(scene=SCATTER.replace(size="east")):
        assert not redefined(naming).rows.shares_builds_with(naming.rows)


def test_keeping_a_subset_sorts_nothing_and_redefining_one_leaves_nothing_stale():
    start = world(select="z > 0")
    (before,) = start.assembly().glyphs
    assert edits.with_selection_kept(start).assembly().glyphs[0].order is before.order
    selecting = world(select="east")
    selecting.assembly()
    assert edits.with_condition("east", "x > 2", selecting).report()["selected"] == (FRAME.x > 2).sum()


def test_each_subset_gets_a_surface_round_its_own_rows_in_the_scatters_box():
    both = sw.World(FRAME, SCATTER, sw.Density(x="x", y="y", z="z"), subset=TWO)
    found = {each.name.rpartition(" ")[2]: each for each in both.surfaces()}
    for axis, (name, rows) in enumerate({"east": EAST, "north": NORTH}.items()):
        assert found[name].vertices[:, axis].mean() == pytest.approx(
            FRAME[rows].iloc[:, axis].mean(), abs=0.25
        )
    assert len(both.assembly().axes) == 1


def subset_pixels(world):
    """The share of a histograms board's pixels that are red, and that are blue."""
    cells = world.assembly().parts[0].output.board(BoardSpace(900, 900, 14)).cells[-1]
    runs = np.diff(cells.ends.reshape(len(cells.rects), -1), prepend=0).ravel()
    colors = cells.paint.palette[cells.values.astype(int)]
    return [runs[(colors == color).all(axis=1)].sum() / runs.sum() for color in ((255, 0, 0), (0, 0, 255))]


@pytest.mark.slow
@pytest.mark.parametrize("sampled", [False, True])
def test_a_board_that_counts_gives_each_subset_its_share_of_the_pixels(large, sampled):
    scene = sw.Histograms(x="z", y="id", z="kind", x_bins=1, y_bins=2)
    shown = world(large if sampled else FRAME, scene, subset_colors=["east=red", "north=blue"])
    assert subset_pixels(shown) == pytest.approx([(EAST & ~NORTH).mean(), NORTH.mean()], abs=1e-3)
    chosen = FRAME.z > 0
    shares = [(EAST & ~NORTH & chosen).mean(), (NORTH & chosen).mean()]
    assert subset_pixels(shown.replace(select="z > 0")) == pytest.approx(shares, abs=1e-3)


@pytest.mark.slow
def test_conditions_reach_all_of_a_large_table_and_a_lasso_says_that_it_does_not(large, tmp_path):
    sampled = lassoed(edits.with_combination("east", "and", "north", world(large)))
    in_sample = FRAME.id.isin(sampled.cells("id"))
    sampled = edits.with_combination("east", "not", "subset_1", sampled)
    found = {each["name"]: (each["rows"], each["covers"]) for each in sampled.report()["subsets"]}
    assert found["east_and_north"] == ((EAST & NORTH).sum(), "table")
    assert found["east_not_subset_1"] == ((EAST & ~LASSO & in_sample).sum(), "sample")
    assert sampled.replace(select="east_and_north").selected().tolist() == (EAST & NORTH).tolist()
    sampled.save(tmp_path / "rows.parquet")
    written = pd.read_parquet(tmp_path / "rows.parquet")
    assert written.id.equals(FRAME.id) and written.east_and_north.equals(EAST & NORTH)
    assert written.subset_1.equals(LASSO)
    counting = world(large, sw.Histograms(x="x", y="y", z="east"))  # which only the sample has
    assert counting.report()["rows"] == 150


@pytest.mark.slow
def test_every_scene_draws_each_subset_in_its_colour():
    looks = {"resolution": (640, 360), "antialias": False, "guides": False, "camera": None, "select": None}
    subsets = {"subset": ["a=id % 4 < 2", "b=id % 4 >= 2"], "subset_colors": ["a=#ff00ff", "b=#00ff00"]}
    lacking = []
    with sw.Renderer(world(**looks)) as renderer:
        for name in BUILT_IN:
            stored = sw.World.open(STORED / "scenes" / f"{name}.toml")
            renderer.world = stored.replace(**looks, **subsets)
            red, green, blue = renderer.draw().astype(int).transpose(2, 0, 1)[:3]
            magenta = (red > 2 * green + 50) & (abs(red - blue) < 25)
            lime = (green > 2 * red + 50) & (abs(red - blue) < 25)
            if not (magenta.any() and lime.any()):
                lacking.append(name)
    assert not lacking
