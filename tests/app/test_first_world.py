"""The first world of a table of which no column is named."""

import shlex

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.model.first_scenes import first_scenes
from scatterworld.model.good_views import good_views
from scatterworld.model.keyframes import WorldState
from scatterworld.scenes.common.column_choice import as_flags

ROWS = 600


@pytest.fixture
def random():
    return np.random.default_rng(0)


def chosen(table, scene=None):
    return sw.World(table, scene or sw.Scatter()).scenes[0].given()


def axes(scene):
    return [scene.get(axis) for axis in "xyz"]


def field(random, names=("x", "y", "z")):
    """Flat ground of 100 × 40 with a thin mast, among columns that fill a cube better."""
    x, y = 100 * random.random(ROWS), 40 * random.random(ROWS)
    z = np.append(0.05 * random.random(ROWS - 5), [4, 6, 8, 10, 12])
    return {
        "angle": random.random(ROWS),
        **dict(zip(names, (x, y, z), strict=True)),
        "intensity": random.random(ROWS),
    }


@pytest.mark.parametrize(
    "names",
    [
        ("x", "y", "z"),
        ("X (m)", "Y (m)", "Z (m)"),
        ("pos_x", "pos_y", "pos_z"),
        ("xpos", "ypos", "zpos"),
        ("Points:0", "Points:1", "Points:2"),
        ("Easting", "Northing", "Elevation"),
    ],
)
def test_a_place_gets_its_true_shape_with_the_ground_below_and_keeps_its_mast(random, names):
    expected = dict(zip("xyz", names, strict=True)) | {"aspect": "equal", "up_axis": "z"}
    assert chosen(field(random, names)) == expected | {"color": "intensity"}
    assert chosen(field(random, names), sw.Density()) == expected


def test_flat_ground_along_x_and_z_has_y_up(random):
    assert "up_axis" not in chosen(field(random, ("x", "z", "y")))


def test_columns_that_are_only_called_x_y_and_z_fill_a_cube(random):
    scene = chosen({"x": random.random(ROWS), "y": 1e6 * random.random(ROWS), "z": random.random(ROWS)})
    assert (axes(scene), scene.get("aspect")) == (["x", "y", "z"], None)


def test_named_columns_and_given_options_are_left_as_they_are(random):
    named = {"x": "x", "y": "y", "z": "z", "color": "intensity"}
    assert chosen(field(random), sw.Scatter(**named)) == named
    own = chosen(field(random), sw.Scatter(aspect=(1, 1, 1), up_axis="y", color_scale="rank"))
    assert (own["aspect"], own["up_axis"], own["color_scale"]) == ([1, 1, 1], "y", "rank")
    assert "color" not in chosen(field(random), sw.Scatter(glyph_color="red"))
    assert "aspect" not in chosen(field(random), sw.Scatter(z_scale="log"))
    assert chosen(field(random), sw.Scatter(z="none")) == named | {"z": "none", "aspect": "equal"}


def quakes(random, **more):
    return {
        "time": np.datetime64("2021-01-01") + np.arange(ROWS) * np.timedelta64(1, "h"),
        "decimalLatitude": random.uniform(55, 65, ROWS),
        "lng": random.uniform(10, 30, ROWS),
        "mag": random.normal(4, 1, ROWS),
    } | more


def test_longitude_and_latitude_make_a_map_that_is_true_in_its_middle(random):
    scene = chosen(quakes(random))
    assert (axes(scene), scene["color"]) == (["lng", "decimalLatitude", "none"], "mag")
    assert scene["aspect"][:2] == [1, 1]  # at 60° north, 20° of longitude are as long as 10° of latitude


@pytest.mark.parametrize(
    ("name", "sign", "downward"), [("depth_km", 1, True), ("depth", -1, False), ("alt", 1, False)]
)
def test_a_depth_runs_downward_and_a_height_upward(random, name, sign, downward):
    scene = chosen(quakes(random, **{name: sign * random.uniform(0, 700, ROWS)}))
    assert (scene["z"], scene["up_axis"]) == (name, "z")
    assert scene.get("z_range") == (["100%", "0%"] if downward else None)


def test_a_region_that_crosses_the_date_line_stays_in_one_piece(random):
    east = random.uniform(170, 190, ROWS)
    world = sw.World(quakes(random) | {"lng": (east + 180) % 360 - 180})
    assert (world.scenes[0].x, world.scenes[0].color) == ("lng_east", "mag")
    np.testing.assert_allclose(world.replace(scenes=sw.Scatter()).cells("lng_east"), east)
    assert chosen(quakes(random) | {"lng": random.uniform(-180, 180, ROWS)})["x"] == "lng"


def test_a_map_stays_one_under_another_scale_or_a_named_height(random):
    table = quakes(random, depth=random.uniform(0, 700, ROWS))
    scaled, risen = chosen(table, sw.Scatter(z_scale="symlog")), chosen(table, sw.Scatter(z="mag"))
    assert (scaled["z_range"], scaled["aspect"]) == (["100%", "0%"], [1, 1, 0.2])
    assert (axes(risen), risen["up_axis"]) == (["lng", "decimalLatitude", "mag"], "z")


def test_a_magnitude_colours_a_map_and_not_its_kind_nor_another_coordinate(random):
    table = quakes(random, magType=random.choice(["ml", "mw"], ROWS), end_lon=random.random(ROWS))
    assert chosen(table | {"type": np.where(np.arange(ROWS) % 50, "quake", "blast")})["color"] == "mag"


def test_sizes_called_x_y_and_z_are_no_place(random):
    size = random.uniform(3, 9, ROWS)
    table = {axis: size + 0.1 * random.random(ROWS) for axis in "xyz"}
    assert "aspect" not in chosen(table | {name: random.random(ROWS) for name in ("carat", "price", "depth")})


def test_stars_at_a_stand_in_distance_do_not_shrink_the_rest_to_a_dot(random):
    places = random.normal(0, 100, (3, ROWS))
    places[:, :50] *= 1e5 / np.linalg.norm(places[:, :50], axis=0)
    assert sw.World(dict(zip("xyz", places, strict=True))).report()["drawn"] == ROWS - 50


def test_a_few_places_on_the_other_side_of_the_world_are_left_off_the_map_and_told_of(random, caplog):
    table = quakes(random)
    table["lng"][:3] = -20, -21, -22
    assert sw.World(table).report()["drawn"] == ROWS - 3
    assert "left out 3 rows" in caplog.text


def test_stars_with_parallaxes_stand_in_space_and_those_without_on_a_map(random):
    stars = {
        "source_id": np.arange(ROWS),
        "ra_error": random.random(ROWS),
        "ra": random.uniform(0, 360, ROWS),
    }
    stars |= {"dec": random.uniform(-80, 80, ROWS), "parallax": random.uniform(5, 20, ROWS)}
    world = sw.World(stars)
    assert world.settings.sky == ("ra", "dec", "parallax")
    assert axes(world.scenes[0].given()) == ["sky_x", "sky_y", "sky_z"]
    assert (world.scenes[0].aspect, world.scenes[0].up_axis) == ("equal", "z")
    noisy = chosen(stars | {"parallax": random.normal(0, 1, ROWS)})
    assert (axes(noisy), noisy["x_range"]) == (["ra", "dec", "none"], ["100%", "0%"])  # east is to the left


@pytest.mark.parametrize(
    "names", [("UMAP_1", "UMAP_2", "UMAP_3"), ("X_tsne0", "X_tsne1", "X_tsne2"), ("tSNE_x", "tSNE_y")]
)
def test_an_embedding_comes_before_components_and_numbered_clusters_are_classes(random, names):
    table = {f"PC{k}": random.random(ROWS) for k in (1, 2, 3)} | {"leiden": np.arange(ROWS) % 30}
    scene = chosen(table | {name: random.normal(size=ROWS) for name in names})
    assert axes(scene) == [*names, "none"][:3]
    assert (scene["aspect"], scene["color"], scene["color_scale"]) == ("equal", "leiden", "category")


def test_a_vector_and_a_very_wide_table_get_the_same_components_and_the_last_column_is_seen(random):
    topics = np.arange(200) % 4
    vectors = 3 * random.normal(size=(4, 120))[topics] + random.normal(size=(200, 120))
    wide = sw.World(
        {"id": np.arange(200)}
        | {f"d{k}": own for k, own in enumerate(vectors.T)}
        | {"about": topics.astype(str)}
    )
    tall = sw.World({"vector": vectors, "about": topics.astype(str)})
    assert (wide.settings.embed, tall.settings.embed) == (("d0..d119",), ("vector",))
    assert wide.scenes == tall.scenes
    assert (axes(wide.scenes[0].given()), wide.scenes[0].color) == (["PC1", "PC2", "PC3"], "about")
    np.testing.assert_allclose(wide.cells("PC1"), tall.cells("PC1"), atol=1e-3)


def test_a_cytometer_s_events_get_their_scattered_light_and_scales_that_lose_no_row(random):
    def stain():
        return random.normal(0, 40, ROWS) + (random.random(ROWS) < 0.3) * random.lognormal(9, 1, ROWS)

    light = {name: random.normal(1e5, 2e4, ROWS) for name in ("FSC-H", "FSC-A", "SSC-H", "SSC-A")}
    world = sw.World(light | {"CD3": stain(), "CD19": stain()})
    scene = world.scenes[0]
    assert (scene.x, scene.y, {scene.z, scene.color}) == ("FSC-A", "SSC-A", {"CD3", "CD19"})
    assert (scene.x_scale, scene.z_scale, scene.color_scale) == (None, "symlog", "symlog")
    assert world.report()["drawn"] == ROWS


def test_stored_colours_are_used_but_magnitudes_in_the_bands_r_g_and_b_are_no_colours(random):
    bytes_ = {name: random.integers(0, 256, ROWS) for name in ("Red", "Green", "Blue")}
    assert chosen(field(random) | bytes_)["rgb"] == ["Red", "Green", "Blue"]
    coded = chosen(field(random) | {"fill": random.choice(["#ff0000", "#00a000"], ROWS)})
    assert (coded["color"], coded["color_scale"]) == ("fill", "direct")
    named = chosen(field(random) | {"colour": random.choice(["Yellow", "green"], ROWS)})
    assert (named["color"], named["palette"]) == ("colour", ["green", "Yellow"])
    assert "rgb" not in chosen(field(random) | {band: random.normal(15, 1, ROWS) for band in "rgb"})


@pytest.mark.parametrize("scene", [sw.Scatter, sw.Density, sw.Parallel, sw.Matrix, sw.Star])
def test_no_scene_chooses_identifiers_unique_names_or_bookkeeping_times(random, scene):
    useless = {
        "flight": random.integers(1, 400, ROWS),
        "userId": random.integers(1, 10**6, ROWS),
        "objid": random.permutation(ROWS),
        "name": [f"row {k}" for k in range(ROWS)],
        "updated_at": np.datetime64("2021-01-01") + random.integers(0, 10**7, ROWS).astype("timedelta64[s]"),
    }
    useful = {name: random.gamma(3, size=ROWS) for name in ("humid", "acid", "mass")}
    own = sw.World(useless | useful, scene()).scenes[0]
    assert {*own.mapped.values(), *getattr(own, "columns", ())} == set(useful)


def test_two_amounts_beside_an_identifier_make_a_plot_that_an_edit_leaves_flat(random):
    world = sw.World({"id": np.arange(ROWS), "a": random.random(ROWS), "b": random.random(ROWS)})
    assert world.scenes[0].z == world.replace(background="white").scenes[0].z == "none"


def test_a_time_series_runs_along_x(random):
    minutes = np.datetime64("2021-01-01") + np.arange(60) * np.timedelta64(10, "m")
    by_symbol = {"symbol": np.repeat([*"abc"], 60), "price": random.random(180), "date": np.tile(minutes, 3)}
    assert axes(chosen(by_symbol)) == ["date", "price", "none"]
    log = {"noise": random.random(60), "wave": np.sin(np.arange(60) / 10), "timestamp": minutes}
    assert axes(chosen(log)) == ["timestamp", "wave", "noise"]
    assert (
        chosen({"a": random.random(50), "Year": np.arange(1950, 2000), "b": random.random(50)})["x"] == "Year"
    )


def test_skewed_columns_get_a_scale_far_rows_a_range_and_no_row_lacks_a_colour(random):
    table = {
        "price": random.lognormal(0, 2, ROWS),
        "count": np.floor(random.lognormal(2, 2, ROWS)),
        "length": np.append(1e5, random.normal(50, 5, ROWS - 1)),
        "kind": np.where(np.arange(ROWS) % 10, random.choice(["a", "b"], ROWS), None),
    }
    world = sw.World(table)
    scene = world.scenes[0].given()
    scales = {scene[axis]: scene.get(f"{axis}_scale") for axis in "xyz"}
    assert scales == {"price": "log", "count": "symlog", "length": None}
    assert (scene["color"], scene["color_missing"], world.report()["drawn"]) == ("kind", "grey", ROWS - 1)


def test_the_printed_flags_make_the_same_world_and_placeholders_are_missing(random, tmp_path, capsys, caplog):
    table = quakes(random, **{"depth (km)": random.uniform(0, 700, ROWS)})
    table["mag"][:100], table["lng"] = -999, np.append(-1e6, table["lng"][1:] - 100)
    sw.World(table).save(source := tmp_path / "t.csv")
    caplog.clear()
    assert main([str(source), "-o", str(tmp_path / "chosen.toml")]) == 0
    told = [text for text in (*caplog.messages, *capsys.readouterr().err.splitlines()) if "chose " in text]
    flags = shlex.split(" ".join(dict.fromkeys(text.partition("chose ")[2] for text in told)))
    assert main([str(source), *flags, "-o", str(tmp_path / "typed.toml")]) == 0
    assert (tmp_path / "typed.toml").read_bytes() == (tmp_path / "chosen.toml").read_bytes()
    world = sw.World.open(tmp_path / "chosen.toml")
    assert np.isnan(world.cells("mag")).sum() == 100
    assert (world.scenes[0].color, world.report()["drawn"]) == ("mag", ROWS - 1)


@pytest.mark.parametrize(
    ("flags", "drawn"),
    [("--where mag=-999", 100), ("--color mag", ROWS), ("--derive twice=2*mag --where twice<0", 100)],
)
def test_a_placeholder_stays_a_value_to_a_given_channel_condition_or_formula(random, tmp_path, flags, drawn):
    table = quakes(random, mag=np.append(np.full(100, -999), random.uniform(2, 6, ROWS - 100)))
    sw.World(table).save(source := tmp_path / "t.csv")
    assert main(["scatter", str(source), *flags.split(), "-o", str(tmp_path / "w.toml")]) == 0
    world = sw.World.open(tmp_path / "w.toml")
    assert ((world.cells("mag") == -999).sum(), world.report()["drawn"]) == (100, drawn)


def test_coordinates_named_by_hand_get_a_suggestion(random, tmp_path, capsys, caplog):
    sw.World(field(random)).save(source := tmp_path / "t.csv")
    assert main(["scatter", str(source), *shlex.split("--x x --y y --z z -o"), str(tmp_path / "w.toml")]) == 0
    assert "--aspect equal --up-axis z gives their true shape" in caplog.text + capsys.readouterr().err
    assert sw.World.open(tmp_path / "w.toml").scenes[0].aspect is None


def test_first_scenes_suit_coordinates_and_baskets(random):
    wider = field(random) | {name: random.random(ROWS) for name in "abc"}
    assert first_scenes(sw.load(wider)) == [sw.Scatter()]
    named = sw.load({"name": [f"n{k}" for k in range(ROWS)], "kind": random.choice([*"abc"], ROWS)})
    assert first_scenes(named) == [sw.Histograms(view="bars", x="kind", z="kind")]
    baskets = sw.load({"order_id": [1, 1, 2], "product": ["tea", "milk", "tea"]})
    assert first_scenes(baskets) == [sw.Itemsets(basket="order_id", item="product")]


def test_good_views_begin_with_the_first_differ_and_keep_the_scatter_s_other_options(random):
    table = field(random) | {name: random.random(ROWS) for name in "abc"}
    world = sw.World(table, sw.Scatter(glyph="cube"))
    views = good_views(world.data)
    states = [view.applied_to(WorldState(world.scenes, world.settings)) for view in views]
    worlds = [world.replace(scenes=state.scenes, **dict(state.settings)) for state in states]
    assert worlds[0].scenes == world.scenes and len({own.scenes for own in worlds}) == len(views) > 3
    assert all(own.scenes[0].glyph == "cube" and own.report()["drawn"] == ROWS for own in worlds)
    assert (views[-1].title, worlds[-1].scenes[0].x) == ("Principal components", "PC1")


def test_a_thumbnail_s_classes_keep_their_order_and_so_their_colours(random):
    kinds = pd.Categorical(random.choice(["b", "a"], ROWS), categories=["b", "a"])
    world = sw.World(pd.DataFrame(field(random) | {"kind": kinds}))
    assert good_views(world.data)[0].sampled_table(world.data).column("kind").categories == ("b", "a")


def test_another_column_on_an_axis_ends_an_equal_aspect():
    scene = sw.Scatter(x="a", y="b", z="c", aspect="equal")
    assert ["aspect" in scene.outdated_by("z", name) for name in ("d", "a", "none")] == [True, False, False]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fields/autzen_trim.laz", "x y z --up-axis z --rgb red green blue"),
        ("fields/ism_train_horse.pcd", "x y z --up-axis z --color z"),
        ("fields/earthquakes-23k.csv", "Longitude Latitude none --color Magnitude"),
        ("fields/gaia_result2.ecsv", "ra dec none"),
        ("fields/pbmc68k_reduced.h5ad", "UMAP1 UMAP2 none --color bulk_labels"),
        ("cases/helix.xyz", "c1 c2 c3 --up-axis z"),
    ],
)
def test_real_files_get_their_fields_picture(data, name, expected):
    scene = sw.World(data(name)).scenes[0]
    columns, *flags = expected.split(" --")
    assert [scene.x, scene.y, scene.z] == columns.split() and scene.aspect is not None
    assert all(f"--{flag}" in as_flags(dict(scene)) for flag in flags)
