import numpy as np
import pytest

import scatterworld as sw
from scatterworld.scenes.scatter.scene import CHANNELS
from support import BARE, FRONT, blobs, lit, picture, placed

FAR = sw.Camera((0, 0, 400), fov=0.4)
"""Nearly orthographic: 100 pixels to a unit in a picture 280 high."""


def row_of(values, settings=None, **options):
    """Pictures of glyphs that stand in a row, one for each value of the column v."""
    count = len(values)
    table = {"x": (np.arange(count) - (count - 1) / 2) * 0.4, "y": [0] * count, "z": [0] * count, "v": values}
    world = placed(table, {"shading": 0, **(settings or {})}, **{"glyph_size": 0.18, **options})
    return np.split(picture(world, FAR, (40 * count, 280))[120:160], count, axis=1)


def colors(values, **options):
    """The colours of the glyphs, with the lighting divided out."""
    light = row_of([0], glyph="cube", glyph_color="white")[0][20, 20] / 255
    return np.array([glyph[20, 20] / light for glyph in row_of(values, color="v", glyph="cube", **options)])


GREYS = {"palette": ("black", "white"), "color_scale": "linear"}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 23, 115, 255]),
        ({"color_reverse": True}, [255, 232, 140, 0]),
        ({"color_invert": True}, [255, 232, 140, 0]),
        ({"color_steps": 3}, [0, 0, 128, 255]),
        ({"color_scale": "log"}, [0, 127, 212, 255]),
        ({"color_scale": "rank"}, [0, 85, 170, 255]),
        ({"color_range": (10, 60)}, [0, 0, 184, 255]),
    ],
)
def test_colour_scales(options, expected):
    assert colors([1, 10, 46, 100], **GREYS | options)[:, 0] == pytest.approx(expected, abs=3)


def test_inverting_is_not_reversing():
    assert colors([0, 1], palette=("red", "blue"), color_invert=True)[0] == pytest.approx(
        [0, 255, 255], abs=3
    )


def test_a_wrapped_scale_gives_0_and_360_one_colour():
    north, nearly, south, again = colors([0, 359.5, 180, 360], color_wrap=True)
    assert np.abs(north - again).max() == 0
    assert np.abs(north - nearly).max() < 8
    assert np.abs(north - south).max() > 60


def test_few_whole_numbers_colour_as_categories():
    assert colors([1, 2, 70]) == pytest.approx(colors(["a", "b", "c"]))
    assert placed(blobs(99), color="group").report()["scales"]["color"] == "category"
    assert placed(blobs(99), color="u").report()["scales"]["color"] == "linear"


def test_size_sets_area():
    areas = [lit(glyph).sum() for glyph in row_of([0, 1, 2], size="v")]
    assert areas == pytest.approx(np.pi * 81 * np.array([0.16, 2.08, 4]), rel=0.1)


def test_orientation_turns_a_cone_clockwise():
    masses = [np.argwhere(lit(glyph)).mean(axis=0) - 19.5 for glyph in row_of([0, 1, 2], orientation="v")]
    np.testing.assert_allclose(masses, [(3, 0), (0, -3), (-3, 0)], atol=0.4)


@pytest.mark.parametrize(
    ("channel", "shares"), [("brightness", [0.25, 0.625, 1]), ("opacity", [0.05, 0.525, 1])]
)
def test_brightness_and_opacity(channel, shares):
    values = np.array(
        [glyph[20, 20, 0] for glyph in row_of([0, 1, 2], glyph_color="white", **{channel: "v"})]
    )
    assert values / values[-1] == pytest.approx(shares, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["shape", "texture"])
def test_six_categories_look_different(channel):
    glyphs = np.array(row_of(list("abcdef"), glyph_size=0.25, **{channel: "v"}), int)
    differences = (np.abs(glyphs[:, None] - glyphs).max(axis=-1) > 25).sum(axis=(2, 3))
    assert differences[np.triu_indices(6, 1)].min() > 50


def test_rare_categories_share_the_last_shape():
    table = blobs(200) | {"v": list("abcde") * 38 + list("qrstuvwxyz")}
    assert [key.label for key in placed(table, shape="v").assembly().legends[0].keys] == [
        *"abcde",
        "the other 10",
    ]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("kind", ["number", "category", "date"])
def test_any_kind_of_column_goes_on_any_channel(channel, kind):
    table = blobs(60)
    day = np.datetime64("2020-01-01") + table["kind"] * 30
    table["v"] = {"number": table["u"], "category": np.array(list("abcdef"))[table["kind"]], "date": day}[
        kind
    ]
    plain = sw.Scatter(x="x", y="y", z="z", glyph="cone", glyph_size=0.2)
    world = sw.World(table, plain.replace(**{channel: "v"}), antialias=False)
    assembly = world.assembly()
    assert "v" in [legend.title for legend in assembly.legends] + [
        axis.title for axis in assembly.axes[0].axes
    ]
    assert (picture(world) != picture(world.replace(scenes=[plain]))).any(axis=2).sum() > 500


@pytest.mark.parametrize("channel", CHANNELS)
def test_missing_and_infinite_values_leave_out_their_rows_aloud(channel, caplog):
    table = blobs(50)
    table["u"][[3, 4, 5]] = np.nan, np.inf, -np.inf
    scene = sw.Scatter(**{"x": "x", "y": "y", "z": "z", "glyph_size": 0.2, channel: "u"})
    world = sw.World(table, scene, **BARE)
    assert {key: world.report()[key] for key in ("rows", "drawn", "skipped")} == {
        "rows": 50,
        "drawn": 47,
        "skipped": 3,
    }
    assert "left out 3 rows: 3 where u is missing or infinite" in caplog.text
    assert lit(picture(world)).sum() > 1000


def test_ranges_and_log_scales_count_what_they_leave_out(caplog):
    table = {"a": [0, 1, 10, 100], "b": [1, 2, 3, 9]}
    report = sw.World(table, sw.Scatter(x="a", x_scale="log", y="b", y_range=(0, 5))).report()
    assert (report["drawn"], report["skipped"]) == (2, 2)
    assert "1 where a is not above 0, as a log scale needs; 1 where b is out of range" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("values", [[], [3.5], [7] * 4, [np.nan] * 3, ["a"], [None, None]], ids=repr)
def test_degenerate_tables_give_a_picture(values):
    world = sw.World({"v": values}, sw.Scatter(**dict.fromkeys(CHANNELS, "v")), antialias=False)
    assert world.report()["rows"] == len(values)
    assert len(np.unique(picture(world, None, (640, 480)))) > 20
    assert sw.World({"v": values, "w": values}).report()["rows"] == len(values)


@pytest.mark.parametrize("dtype", ["int64", "uint8", "bool", ">i4", ">f8", "float16"])
def test_integer_and_big_endian_columns_match_their_float_copies(dtype):
    columns = np.random.default_rng(0).integers(0, 2 if dtype == "bool" else 200, (4, 80))
    scene = sw.Scatter(x="a", y="b", z="c", color="d", size="a", glyph_size=0.1)
    first, second = (
        picture(sw.World(dict(zip("abcd", columns.astype(t), strict=True)), scene, **BARE))
        for t in (dtype, float)
    )
    assert lit(first).any()
    assert np.array_equal(first, second)


@pytest.mark.parametrize("as_dates", [False, True])
def test_100_times_a_second_apart_get_100_positions(as_dates):
    times = (1_700_000_000 + np.arange(100)).astype("datetime64[s]" if as_dates else float)
    image = picture(sw.World({"t": times}, sw.Scatter(x="t", glyph_size=0.01), **BARE), FRONT, (1200, 1200))
    assert np.count_nonzero(np.diff(lit(image)[600].astype(int)) == 1) == 100


def test_a_filter_changes_no_survivors_colour_place_or_number():
    table = {"x": [0, 1, 2, 3], "c": list("abcd")}
    whole = sw.World(table, sw.Scatter(x="x", y="x", z="x", color="c", glyph_size=0.2), **BARE, shading=0)
    with sw.Renderer(whole.replace(where="x >= 2"), (320, 240)) as renderer:
        filtered = renderer.draw(FRONT)
        assert {renderer.pick(x, y) for y, x in np.argwhere(lit(filtered))} == {2, 3}
    assert np.array_equal(filtered[lit(filtered)], picture(whole)[lit(filtered)])


@pytest.mark.parametrize(("unselected", "brightest"), [("ghost", 50), ("grey", 110), ("hide", 0)])
def test_unselected_rows_fade_and_selected_ones_do_not_change(unselected, brightest):
    plain = row_of([0, 1], glyph_color="red")
    other, chosen = row_of([0, 1], {"select": "v = 1", "unselected": unselected}, glyph_color="red")
    assert np.array_equal(chosen, plain[1])
    assert int(other.max()) == pytest.approx(brightest, abs=15)
    assert other[20, 20, 0] <= other[20, 20, 2]


def test_the_legend_lists_the_categories_shown_and_shared_colours_are_told(caplog):
    world = sw.World({"c": list("abc")}, sw.Scatter(color="c", palette=("red", "blue")), where="c <> 'b'")
    assert [key.label for key in world.assembly().legends[0].keys] == ["a", "c"]
    assert "3 categories but only 2 colours" in caplog.text
