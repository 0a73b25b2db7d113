"""The columns that are chosen when the user names none."""

import numpy as np

import scatterworld as sw


def survey():
    random = np.random.default_rng(0)
    a, b, c = random.random((3, 30_000))
    spiky = np.append(1e9, a[1:])
    return {
        "id": np.arange(30_000),
        "same": a * 0,
        "a": a,
        "twin": 2 * a,
        "spiky": spiky,
        "b": b,
        "c": c,
        "species": np.where(b > 0.5, "x", "y"),
    }


def test_it_passes_over_ids_constants_twins_and_outliers_and_says_so(caplog):
    scene = sw.World(survey()).scenes[0]
    assert {scene.x, scene.y, scene.z} in ({"a", "b", "c"}, {"twin", "b", "c"})
    assert scene.color == "species"
    assert f"chose --x {scene.x} --y {scene.y} --z {scene.z} --color species" in caplog.text


def test_named_columns_are_kept_and_the_rest_complement_them():
    scene = sw.World(survey(), sw.Scatter(y=" TWIN ")).scenes[0]
    assert (scene.y, {scene.x, scene.z}, scene.color) == ("twin", {"b", "c"}, None)


def test_a_table_of_two_columns_lies_in_a_plane():
    scene = sw.World({"a": [1.5, 2, 3], "b": [3.5, 1, 2]}).scenes[0]
    assert ({scene.x, scene.y}, scene.z) == ({"a", "b"}, None)


def test_covertype_is_coloured_by_its_class(covertype):
    scene = sw.World(covertype).scenes[0]
    assert (scene.x, scene.color) == ("Elevation", "Cover_Type")
