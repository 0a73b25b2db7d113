import json

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.scenes.density import contours
from support import BARE, FRONT, UNIT_BOX, lit, picture, run
from support.shapes import topology

XYZ = {"x": "x", "y": "y", "z": "z", "grid": 48}


def pair(rows=6000):
    """Two round clusters, left and right."""
    side = np.arange(rows) % 2
    x, y, z = np.random.default_rng(0).normal(0, 0.1, (3, rows))
    return {"x": x + side - 0.5, "y": y, "z": z, "side": np.array(["left", "right"])[side]}


def world_of(table, settings=None, **options):
    return sw.World(table, sw.Density(**{**XYZ, **options}), **(settings or {}))


def test_the_report_describes_the_surfaces_in_the_order_given():
    world = world_of(pair(), levels=(0.9, 0.3))
    entries = world.report()["surfaces"]
    assert [entry["level"] for entry in entries] == [0.9, 0.3]
    for entry, surface in zip(entries, world.surfaces(), strict=True):
        assert entry["enclosed"] == pytest.approx(entry["level"], abs=0.01)
        assert (entry["vertices"], entry["triangles"]) == (len(surface.vertices), len(surface.triangles))
        assert entry["components"] == topology(surface)[1] == 2


@pytest.mark.process
def test_covertype(covertype, tmp_path):
    axes = "--x Elevation --y Slope --z Aspect --levels 0.5 0.9 --by Cover_Type"
    result = run("density", covertype, *axes.split(), "-o", "r.json", "-o", "w.toml", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    entries = json.loads((tmp_path / "r.json").read_text())["surfaces"]
    assert [(e["class"], e["level"]) for e in entries] == [
        (c, level) for c in "1234567" for level in (0.5, 0.9)
    ]
    for entry, surface in zip(entries, sw.World.open(tmp_path / "w.toml").surfaces(), strict=True):
        assert entry["enclosed"] == pytest.approx(entry["level"], abs=0.01)
        assert entry["components"] == topology(surface)[1]


def test_each_class_gets_its_own_set_and_one_too_small_is_named(caplog):
    table = pair()
    table["side"][:2] = "rare"
    left, right = world_of(table, by="side", levels=0.8).surfaces()
    assert (left.group, right.group) == ("left", "right")
    assert left.vertices[:, 0].max() < 0 < right.vertices[:, 0].min()
    assert "too few rows for a surface of side rare (2 rows)" in caplog.text


def test_surfaces_follow_the_filter_and_the_selection():
    for settings in {"where": "side = 'right'"}, {"select": "side = 'right'"}:
        world = world_of(pair(), settings, levels=0.8)
        (surface,), (entry,) = world.surfaces(), world.report()["surfaces"]
        assert surface.vertices[:, 0].min() > 0
        assert entry["enclosed"] == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(("unselected", "shown"), [("ghost", True), ("hide", False)])
def test_the_whole_table_stays_as_a_ghost(unselected, shown):
    image = picture(world_of(pair(), BARE | {"select": "x > 0", "unselected": unselected}, **UNIT_BOX))
    assert lit(image)[:, :160].any() == shown
    assert image[:, :160].max() < image[:, 160:].max() / 2


@pytest.mark.parametrize("select", ["x > 9", "x = max(x) OVER ()"])
def test_a_tiny_selection_is_told_and_still_draws(select, caplog, tmp_path):
    world = world_of(pair(), {"select": select})
    assert world.report()["surfaces"] == []
    assert "too few selected rows" in caplog.text
    assert picture(world).std() > 0
    with pytest.raises(sw.ScatterworldError, match="select more rows"):
        world.save(tmp_path / "r.json", tmp_path / "s.ply")
    assert not list(tmp_path.iterdir())


def test_a_selection_in_one_plane_gets_a_thin_surface():
    table = pair() | {"z": np.arange(6000) % 5}
    (surface,) = world_of(table, {"select": "z = 2"}, levels=0.8).surfaces()
    assert 1.5 < surface.vertices[:, 2].min() < 2 < surface.vertices[:, 2].max() < 2.5


def test_a_click_takes_the_rows_inside_the_innermost_blob_under_it():
    table = pair()
    with sw.Renderer(world_of(table, BARE, **UNIT_BOX, levels=(0.3, 0.9)), (320, 240)) as renderer:
        renderer.draw(FRONT)
        core, whole = renderer.rows_inside(205, 120), renderer.rows_inside(205, 120 - 19)
        assert renderer.rows_inside(160, 120) is None
    assert (len(core), len(whole)) == pytest.approx((0.3 * 3000, 0.9 * 3000), rel=0.08)
    assert set(core) < set(whole)
    assert (table["side"][whole] == "right").all()


def test_outliers_do_not_flatten_the_picture(caplog):
    clean, spoilt = pair(), pair()
    spoilt["x"][:3], spoilt["z"][5] = -1e15, 9999
    before, after = (lit(picture(world_of(table, BARE))) for table in (clean, spoilt))
    assert (before & after).sum() > 0.97 * (before | after).sum()
    assert "leave out 4 far outliers" in caplog.text
    assert "--x-range and --z-range" in caplog.text


def test_a_range_takes_outliers_in():
    table = pair()
    table["y"][:240] += 10
    assert world_of(table, levels=0.99).report()["outliers"] == 240
    report = world_of(table, levels=0.99, y_range=(-1, 11), grid=96).report()
    assert (report["outliers"], report["surfaces"][0]["enclosed"]) == (0, pytest.approx(0.99, abs=0.01))


def test_a_selection_in_a_tail_widens_the_axes():
    table = pair()
    table["y"][:60] += 10
    (surface,) = world_of(table, {"select": "y > 5"}, levels=0.8).surfaces()
    assert surface.name == "80% of the selected rows"
    assert 9.5 < surface.vertices[:, 1].min() < surface.vertices[:, 1].max() < 10.5


def test_an_outlier_in_a_tiny_class_is_still_one_and_two_densities_share_a_box():
    table = pair()
    table["side"][:6], table["x"][0] = "rare", 1e4
    world = sw.World(table, sw.Density(**XYZ, by="side"), sw.Density(**XYZ))
    assert [scene["outliers"] for scene in world.report()["scenes"]] == [1, 1]
    assert len(world.assembly().axes) == 1


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ({"smoothing": 0.05}, "cannot hold so narrow a bandwidth"),
        ({"clip_at": 0.3}, "until --clip"),
        ({"clip": "x", "clip_at": 75}, "misses the box"),
    ],
)
def test_options_that_cannot_act_are_told(options, notice, caplog):
    world_of(pair(), **options).assembly()
    assert notice in caplog.text


def test_a_level_that_cannot_be_met_is_told(caplog):
    table = pair()
    table["x"][:180] = 1e6
    (entry,) = world_of(table, levels=0.999).report()["surfaces"]
    assert entry["enclosed"] == pytest.approx(0.97, abs=0.002)
    assert "the rest are far outliers" in caplog.text
    corners = dict(zip("xyz", np.tile(np.eye(3), 20), strict=True))
    assert world_of(corners, levels=0.15).report()["surfaces"][0]["enclosed"] > 0.3
    assert "many rows have the same density" in caplog.text


def test_missing_values_are_counted(caplog):
    table = pair()
    table["x"][:7], table["y"][7] = np.nan, np.inf
    assert [world_of(table).report()[key] for key in ("rows", "skipped")] == [6000, 8]
    assert "left out 8 rows" in caplog.text


def test_it_shares_the_box_of_a_scatter_even_with_outliers():
    table = pair()
    table["x"][0] = 30
    world = sw.World(table, sw.Scatter(x="x", y="y", z="z"), sw.Density(**XYZ))
    assert len(world.assembly().axes) == 1
    assert world.report()["scenes"][1]["surfaces"][0]["components"] == 2


def test_a_change_of_level_redoes_one_surface_and_no_glyphs(monkeypatch):
    world = sw.World(pair(), sw.Scatter(x="y", y="x", z="z"), sw.Density(**XYZ, glyphs=True))
    before, meshed, real = world.assembly(), [], contours.level_surface
    monkeypatch.setattr(contours, "estimate_density", None)
    monkeypatch.setattr(contours, "level_surface", lambda *given: meshed.append(1) or real(*given))
    changed = world.replace(scenes=[world.scenes[0], world.scenes[1].replace(levels=(0.5, 0.7))])
    assert changed.assembly().glyphs == before.glyphs
    assert len(meshed) == 1


@pytest.mark.slow
def test_what_is_remembered_is_never_stale():
    world = world_of(pair(), {"antialias": False}, glyphs=True, glyph_limit=300)
    settings = [
        {"where": "y > 0"},
        {"select": "x > 0"},
        {"unselected": "hide"},
        {"seed": 3},
        {"background": "white"},
    ]
    options = [{"by": "side"}, {"smoothing": 2}, {"palette": "magma"}, {"clip": "z"}, {"x_range": (0.4, 1)}]
    for setting, option in zip(settings, options, strict=True):
        for change in setting, {"scenes": [world.scenes[0].replace(**option)]}:
            before, world = picture(world), world.replace(**change)
            fresh = sw.World(world.table, *world.scenes, **dict(world.settings))
            assert np.array_equal(picture(world), picture(fresh))
            assert not np.array_equal(picture(world), before)


def test_the_bandwidth_is_in_the_columns_units(caplog):
    table = pair() | {"y": 10 ** pair()["y"], "z": 1000 * pair()["z"]}
    world = world_of(table, y_scale="log", bandwidth=(0.1, 0.05, 30))
    assert world.report()["densities"][0]["bandwidth"] == pytest.approx([0.1, 0.05, 30])
    world_of(table, bandwidth=0.1).assembly()
    assert "cannot hold so narrow a bandwidth" in caplog.text


def test_a_finer_precision_takes_a_finer_grid():
    coarse, fine = (world_of(pair(), grid=None, precision=p).report()["densities"][0] for p in (0.1, 0.02))
    assert fine["error"] <= 0.02 < coarse["error"] <= 0.1
    assert min(fine["grid"]) > min(coarse["grid"])


def test_columns_are_chosen_if_left_out():
    assert set(sw.World(pair(), sw.Density(by="side")).scenes[0].mapped.values()) == {"x", "y", "z", "side"}
    table = {"day": np.arange(6000) % 30, **pair()}
    assert "day" not in sw.World(table, sw.Density(), where="day = 1").scenes[0].mapped.values()


@pytest.mark.parametrize(
    ("table", "settings", "options", "message"),
    [
        (pair(0), {}, {}, "at least 5 rows, and there are 0"),
        (pair(1), {}, {}, "at least 5 rows, and there is 1"),
        (pair(), {"where": "x > 9"}, {}, "x > 9"),
        (pair() | {"z": np.full(6000, 7)}, {}, {}, "z is 7 in every row.*--z"),
        (pair() | {"z": np.full(6000, np.nan)}, {}, {}, "z is missing"),
        ({"x": [1] * 9, "y": [2] * 9}, {}, {"z": None}, "three columns"),
        (pair(), {}, {"by": "x"}, "6,000 classes"),
        (pair(8), {}, {"by": "side"}, "no class of side"),
        (pair(), {}, {"levels": (0.5, 1)}, "cannot be 1: .* below 1"),
        (pair(), {}, {"levels": 0}, "above 0"),
        (pair(), {}, {"levels": 90}, "for 90%, write 0.9"),
        (pair(), {}, {"levels": ()}, "from 1 to 8"),
        (pair(), {}, {"levels": "half"}, "levels cannot be 'half'"),
        (pair(), {}, {"bandwidth": (1, 2)}, "one for each"),
        (pair(), {}, {"bandwidth": 500}, "twice the whole span of x"),
        (pair(), {}, {"precision": 0.1}, "only one"),
    ],
)
def test_bad_input_is_named(table, settings, options, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        world_of(table, settings, **options).assembly()


@pytest.mark.process
def test_a_grid_too_large_is_refused_before_the_table_is_read():
    result = run("density", "absent.csv", "--grid", 20_000)
    assert result.returncode == 1
    assert "GB of memory" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("sample", [None, 2000])
def test_legends_count_only_the_rows_that_are_drawn(sample, tmp_path):
    table = pair()
    table["y"][::10] = np.nan
    sw.World(table).save(tmp_path / "rows.parquet")
    density = sw.Density(x="x", y="y", z="z", z_range=(0, 1), grid=24, glyphs=True, glyph_limit=100, clip="x")
    world = sw.World(sw.load(tmp_path / "rows.parquet", sample=sample), density, select="x > 0")
    selected = table["x"] > 0
    drawn = np.count_nonzero(selected & ~np.isnan(table["y"]) & (table["z"] >= 0))
    legends = {legend.title: [key.label for key in legend.keys] for legend in world.assembly().legends}
    assert legends[f"{drawn:,} selected"] == [f"and {selected.sum() - drawn:,} not drawn"]
    assert 30 < int(legends["Glyphs"][0].split()[0]) < 70  # the plane cuts half away
