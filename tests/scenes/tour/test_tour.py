"""Tours: the paper's numbers, rankings of planted structure, and pictures against plain scatters."""

import json
from itertools import combinations, pairwise

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.timeline.auto_flight import sample_places
from support import BARE, FRONT, blobs, lit, picture, run

RANDOM = np.random.default_rng(0)
NOISE = {name: RANDOM.normal(size=3000) for name in "abcdef"}


def report(table, **options):
    return sw.World(table, sw.Tour(**options)).report()


def drawn(world, seconds):
    with sw.Renderer(world, (320, 240)) as renderer:
        return renderer.draw(FRONT, time=seconds)


def titles(world, seconds):
    return [axis.title for axis in world.assembly().at(seconds).axes[0].axes]


@pytest.mark.process
def test_the_papers_numbers(covertype, tmp_path):
    assert run("tour", covertype, "-o", tmp_path / "r.json").returncode == 0
    found = json.loads((tmp_path / "r.json").read_text())
    assert (
        len({frozenset(triplet["columns"]) for triplet in found["triplets"]}) == len(found["triplets"]) == 120
    )
    nine, noon, three = (found["columns"].index(f"Hillshade_{hour}") for hour in ("9am", "Noon", "3pm"))
    r = np.array(found["correlation"])
    assert (r[nine, three], r[noon, three], r[nine, noon]) == pytest.approx((-0.780, 0.594, 0.010), abs=5e-4)
    partial = {(*each["columns"], each["given"]): each["value"] for each in found["partial_correlations"]}
    assert partial["Hillshade_9am", "Hillshade_Noon", "Hillshade_3pm"] == pytest.approx(0.942, abs=5e-4)
    assert all("Elevation" in triplet["columns"] for triplet in found["triplets"][:20])
    hidden = report(covertype, rank_by="partial")["triplets"][0]["columns"]
    assert hidden == ["Hillshade_9am", "Hillshade_Noon", "Hillshade_3pm"]


def test_correlations_agree_with_numpy_and_with_regression():
    table = NOISE | {"c": NOISE["a"] + NOISE["b"] + NOISE["c"] + 1e9, "flat": np.ones(3000)}
    found = report(table, columns=["a", "b", "c", "flat"])
    assert np.array(found["correlation"], float)[:3, :3] == pytest.approx(
        np.corrcoef([table[n] for n in "abc"]), abs=1e-6
    )
    assert found["correlation"][3] == [None] * 4
    given = table["c"] - 1e9
    left = [table[name] - np.polyval(np.polyfit(given, table[name], 1), given) for name in "ab"]
    assert found["partial_correlations"][0] == {
        "columns": ["a", "b"],
        "given": "c",
        "value": pytest.approx(np.corrcoef(left)[0, 1], abs=1e-6),
    }


def best(table, **options):
    triplets = report(table, **options)["triplets"]
    assert [each["score"] for each in triplets] == sorted((each["score"] for each in triplets), reverse=True)
    return triplets[0]["columns"], triplets[0]["score"], triplets[1]["score"]


def test_separation_finds_classes_that_no_two_columns_show():
    parity = (NOISE["b"] > 0) ^ (NOISE["d"] > 0) ^ (NOISE["f"] > 0)
    columns, score, second = best(NOISE | {"class": np.where(parity, "odd", "even")})
    assert (columns, score > 0.7, second < 0.05) == (["b", "d", "f"], True, True)


def test_dependence_finds_a_sphere_and_passes_over_a_plane():
    length = np.linalg.norm([NOISE[name] for name in "def"], axis=0)
    table = (
        NOISE
        | {name: NOISE[name] / length for name in "def"}
        | {"c": NOISE["a"] + NOISE["b"] + NOISE["c"] / 3}
    )
    assert best(table)[0] == ["d", "e", "f"]
    assert next(each["score"] for each in report(table)["triplets"] if each["columns"] == list("abc")) < 0.1
    assert best(table, rank_by="partial")[0] == ["a", "b", "c"]


def test_each_view_is_the_scatter_of_its_triplet_and_morphs_into_the_next():
    world = sw.World(NOISE | {"k": NOISE["a"] > 0}, sw.Tour(columns=list("abcdef"), label="k"), **BARE)
    seen = [titles(world, 4 * view + 1) for view in range(21)]
    assert [sorted(each) for each in seen[:20]] == [each["columns"] for each in world.report()["triplets"]]
    assert sorted(map(tuple, map(sorted, seen[:20]))) == list(combinations("abcdef", 3))
    assert seen[20] == seen[0]
    for before, after in pairwise(seen[:20]):
        assert all(before.index(name) == after.index(name) for name in {*before} & {*after})
    for view in 0, 7:
        scatter = sw.World(
            world.table, sw.Scatter(**dict(zip("xyz", seen[view], strict=True)), color="k"), **BARE
        )
        assert np.abs(drawn(world, 4 * view + 1).astype(int) - picture(scatter)).mean() < 0.05
    glyphs = world.assembly().glyphs[0]
    places = np.array(
        [
            glyphs.places(world.assembly().at(t).animation_uniforms[0], slice(50))
            for t in np.arange(2, 4.5, 0.01)
        ]
    )
    assert 0 < np.abs(np.diff(places, axis=0)).max() < 0.02
    assert np.abs(np.diff(places, 2, axis=0)).max() < 0.001


def test_a_named_axis_stays():
    world = sw.World(NOISE, sw.Tour(y="c"))
    assert len(world.report()["triplets"]) == 10
    assert {titles(world, 4 * view)[1] for view in range(10)} == {"c"}


@pytest.mark.slow
def test_with_all_axes_named_the_properties_take_turns():
    world = sw.World(NOISE, sw.Tour(x="a", y="b", z="c"), **BARE)
    views = [{"color": "d", "size": "e"}, {"color": "d", "size": "f"}, {"color": "e", "size": "f"}]
    assert world.report()["assignments"] == views
    for number, view in enumerate([*views, views[0]]):
        assert np.array_equal(
            drawn(world, 4 * number + 1),
            picture(sw.World(NOISE, sw.Scatter(x="a", y="b", z="c", **view), **BARE)),
        )


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["grand", "guided", "manual"])
def test_a_projection_is_drawn_where_its_axes_say(mode):
    table = {name: values[:400] for name, values in NOISE.items()}
    world = sw.World(
        table, sw.Tour(mode=mode, steer="b" if mode == "manual" else None, glyph_size=0.05), **BARE
    )
    assembly = world.assembly().at(2.2)
    names, tips = zip(*assembly.axes[0].spokes, strict=True)
    standard = np.array([(table[name] - table[name].mean()) / table[name].std() for name in names]).T
    places = standard @ tips
    places *= np.abs(sample_places(assembly)).max() / np.abs(places).max()
    box = {f"{axis}_range": (-4, 4) for axis in "xyz"}
    scatter = sw.Scatter(x="x", y="y", z="z", glyph_size=0.05, **box)
    expected = picture(sw.World(dict(zip("xyz", 4 * places.T, strict=True)), scatter, **BARE))
    assert np.abs(drawn(world, 2.2).astype(int) - expected).mean() < 0.05
    assert not np.array_equal(lit(drawn(world, 0)), lit(expected))
    with sw.Renderer(world, (320, 240)) as culled, sw.Renderer(world, (320, 240), culling=False) as every:
        for seconds, camera in enumerate([FRONT, sw.Camera((0, 0, 0.2), fov=100), FRONT]):
            assert np.array_equal(culled.draw(camera, time=seconds), every.draw(camera, time=seconds))


def test_rows_sound_from_their_projected_places():
    table = {"a": [0, 1], "b": [1, 0], "c": [0, 1], "d": [1, 0]}
    near = {"camera": sw.Camera((1, 0, 0)), "sound_distance": 1.5, "sound_voices": 1, "seconds": 16}
    world = sw.World(table, sw.Tour(columns=list("abcd"), rank_by="none", view_seconds=4), sound="a", **near)
    resting = [event for event in world.report()["sound"]["events"] if event["time"] % 4 < 2.4]
    assert len(resting) > 70
    assert all(table[titles(world, event["time"])[0]][event["row"]] == 1 for event in resting)


def test_columns_of_classes_and_row_numbers_are_not_toured_and_incomplete_rows_are_counted(caplog):
    table = NOISE | {"id": np.arange(3000), "soil type": np.arange(3000) % 40, "kind": np.arange(3000) % 3}
    table["a"] = np.where(np.arange(3000) < 7, np.nan, table["a"])
    found = report(table)
    assert (found["columns"], found["drawn"], found["skipped"]) == (list("abcdef"), 2993, 7)
    assert "left out 7 rows: 7 where a is missing" in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": ["a", "b"]}, "needs 3 columns"),
        ({"columns": list("abc"), "mode": "grand"}, "needs 4 columns"),
        ({"columns": ["a", "b", "g"]}, "'g'"),
        ({"columns": list("abc"), "rank_by": "separation"}, "--label"),
        ({"mode": "manual", "frame": [1, 0, 0]}, "6 columns need 18"),
        ({"x": "a", "y": "b", "z": "c", "color": "d", "size": "e"}, "a property that has no column"),
        ({"properties": ["colour"]}, "did you mean color"),
    ],
)
def test_bad_tours_are_explained(options, words):
    with pytest.raises(sw.ScatterworldError, match=words):
        report(NOISE, **options)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["triplets", "properties", "grand", "guided", "manual"])
@pytest.mark.parametrize("rows", [0, 1, 2, 30])
def test_degenerate_tables(mode, rows, tmp_path):
    table = {name: values[:rows] for name, values in blobs(30).items()} | {"flat": np.ones(rows)}
    for label in None, "group":
        tour = sw.Tour(columns=["x", "y", "z", "u", "flat"], mode=mode, label=label)
        world = sw.World(table, tour, sound="u", resolution=(160, 120), at=3.5, seconds=1)
        world.save(tmp_path / "a.png", tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)["drawn"] == rows
