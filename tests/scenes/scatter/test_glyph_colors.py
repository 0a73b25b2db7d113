"""Direct colours, rows that lack a colour, and centred scales, by the pixels that they should give."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from skimage.color import deltaE_ciede2000, rgb2lab

import scatterworld as sw
from scatterworld.engine.annotations.legends import place_legends
from scatterworld.engine.marks import direct_colors, palettes
from scatterworld.engine.marks.colors import Theme
from scatterworld.model.keyframes import WorldState
from support import BARE, blobs, picture, placed
from support.gl import pipelines

FAR = sw.Camera((0, 0, 400), fov=0.4)
"""Nearly orthographic: 100 pixels to a unit in a picture 280 high."""
GREY, PINK = (128, 128, 128), (255, 0, 255)
NAN = np.nan
CUBES = {"glyph": "cube", "glyph_size": 0.06}


def in_a_row(columns, settings=None, **options):
    """A world of small glyphs that stand 10 pixels apart, on the centres of pixels."""
    count = len(next(iter(columns.values())))
    table = {"x": (np.arange(count) - count / 2) / 10 + 0.005, "y": [-0.005] * count, "z": [0] * count}
    return placed(table | columns, {"shading": 0, **(settings or {})}, **{"glyph_size": 0.02, **options})


def seen(world, **options):
    count = len(world.table)
    return picture(world, FAR, (10 * count + 20, 280), **options)[140, 10:-10:10].astype(int)


@cache
def light():
    return seen(in_a_row({"v": [0]}, glyph_color="white", **CUBES)) / 255


def painted(values, **options):
    """The colours that a scale gives to values, with the lighting divided out."""
    return seen(in_a_row({"v": values}, color="v", **CUBES, **options)) / light()


def packed(columns, **options):
    """The RGB that a world's glyphs store, by row."""
    (glyphs,) = in_a_row(columns, **options).assembly().glyphs
    count = glyphs.order.count
    return glyphs.values["color"].view(np.uint8).reshape(-1, 4)[:count][np.argsort(glyphs.rows[:count]), :3]


def legend_of(world):
    return world.assembly().legends[0]


TRUE = np.random.default_rng(0).integers(0, 256, (12, 3))
RGB = {"r": [*TRUE[:, 0], 5], "g": [*TRUE[:, 1], NAN], "b": [*TRUE[:, 2], 5]}


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["direct", "indirect", "readback"])
def test_small_glyphs_have_exactly_their_rows_colours_on_every_pipeline(pipeline):
    if not pipelines(pipeline):
        pytest.skip("this driver lacks the pipeline")
    options, expected = {"rgb": list("rgb"), "color_missing": "grey"}, np.array([*TRUE, GREY])
    assert seen(in_a_row(RGB, **options), pipeline=pipeline).tolist() == expected.tolist()
    # Two glyphs at each place, in two scenes: the front one covers half, and the other half of the rest.
    world = in_a_row(RGB, glyph_opacity=0.5, **options)
    twice = sw.World(
        world.table, world.scenes[0], world.scenes[0].replace(glyph_size=0.021), shading=0, **BARE
    )
    assert seen(twice, pipeline=pipeline) == pytest.approx(0.75 * expected, abs=2)
    lacking = seen(in_a_row({"v": [1, NAN]}, color="v", color_missing="#f00"), pipeline=pipeline)
    assert lacking[1, 0] > 150 and lacking[1, 1:].max() < 25 and lacking[0, 2] > lacking[0, 0]


def test_a_large_lit_glyph_still_reads_as_its_colour():
    world = placed(
        {"x": [0], "y": [0], "z": [0], "c": ["#00a000"]}, color="c", color_scale="direct", glyph_size=1
    )
    pixels = picture(world).reshape(-1, 3)
    pixels = pixels[pixels.any(axis=1)]
    assert np.median(pixels, axis=0) == pytest.approx([0, 160, 0], abs=16)
    assert np.ptp(pixels[:, 1]) > 30  # and it is shaded as a solid


@pytest.mark.slow
def test_direct_colours_give_way_to_subsets_and_to_a_selection():
    options = {"rgb": list("rgb"), "color_missing": "grey"}
    ghosts = seen(in_a_row(RGB, {"select": "x < 0"}, **options))
    assert ghosts[:6].tolist() == TRUE[:6].tolist() and np.ptp(ghosts[7:], axis=0).max() <= 2
    subset = {"subset": ["left=x < 0"], "subset_colors": ["left=#ff0000"]}
    red = seen(in_a_row(RGB, subset, **options))[:6]
    assert red[:, 0].min() > 150 and red[:, 1:].max() < 25


@pytest.mark.parametrize(
    ("text", "rgba"),
    [
        ("#f80", (255, 136, 0, 255)),
        ("#f808", (255, 136, 0, 136)),
        (" #00A000", (0, 160, 0, 255)),
        ("#00a00080", (0, 160, 0, 128)),
        ("dc0000", (220, 0, 0, 255)),
        ("0x0000FF", (0, 0, 255, 255)),
        ("0xa000", (0, 160, 0, 255)),
        ("0x80ff0000", (255, 0, 0, 128)),
        ("Steel Blue", (70, 130, 180, 255)),
        ("rgb(1, 2, 3)", (1, 2, 3, 255)),
        ("rgba(1, 2, 3, 0.2)", (1, 2, 3, 51)),
        ("hsl(120, 100%, 50%)", (0, 255, 0, 255)),
        *((text, None) for text in ("#12345", "dark", "rgb(300,0,0)", "", "#ggg")),
    ],
)
def test_the_ways_of_writing_a_colour(text, rgba):
    assert direct_colors.packed_color(text) == (rgba and int.from_bytes(bytes(rgba), "little"))


def test_codes_that_were_read_as_numbers_and_codes_with_an_opacity():
    direct = {"color": "c", "color_scale": "direct"}
    assert packed({"c": [0xDC0000, 0xFF]}, **direct).tolist() == [[220, 0, 0], [0, 0, 255]]
    assert packed({"c": [336699, 100000]}, **direct).tolist() == [[51, 102, 153], [16, 0, 0]]
    assert seen(in_a_row({"c": ["#c8000080", "#c80000"]}, **direct))[:, 0] == pytest.approx([100, 200], abs=1)


@pytest.mark.parametrize("widen", [lambda v: v / 255, lambda v: v, lambda v: v * 256, lambda v: v * 257])
def test_three_columns_are_judged_together(widen):
    true = np.array([[255, 0, 1], [17, 1, 0], [128, 0, 0]])  # green and blue alone would pass for shares
    assert packed(dict(zip("rgb", widen(true).T, strict=True)), rgb=list("rgb")).tolist() == true.tolist()


def test_stray_values_are_told_of_and_do_not_turn_the_rest_black(caplog):
    table = blobs(300) | {"r": np.r_[9999, -1, np.full(298, 200)], "g": np.full(300, 100), "b": np.zeros(300)}
    (glyphs,) = placed(table, rgb=list("rgb")).assembly().glyphs
    assert {*(glyphs.values["color"][:300] & 0xFFFFFF).tolist()} == {0x64FF, 0x6400, 0x64C8}
    assert "r has 2 values outside 0 to 255, such as 9999" in caplog.text


def test_rgb_is_spelt_as_in_the_table_and_is_kept_and_reported(tmp_path):
    world = in_a_row(RGB, {"guides": True}, rgb=["R", "g", "B"])
    assert world.scenes[0].rgb == ("r", "g", "b") and not world.assembly().legends
    report = world.report()
    assert (report["columns"]["rgb"], report["drawn"], report["skipped"]) == (["r", "g", "b"], 12, 1)
    world.save(tmp_path / "world.toml")
    assert sw.World.open(tmp_path / "world.toml").scenes == world.scenes


def test_rgb_and_color_put_each_other_out():
    start = WorldState((sw.Scatter(color="v", color_center=0, color_scale="log"),), in_a_row(RGB).settings)
    direct = start.changed({"rgb": ["r", "g", "b"]})
    assert direct.scenes[0].given() == {"rgb": ["r", "g", "b"]}
    assert direct.changed({"color": "w"}).scenes[0].given() == {"color": "w"}
    assert start.changed({"rgb": []}) == start
    assert direct.changed(direct.changes_to(start)) == start


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color": "c", "color_scale": "direct"}, r"c holds 'gren' in row 1 \(from 0\).*write green"),
        ({"color": "v", "color_scale": "direct"}, "v holds numbers such as 9, and no colours"),
        ({"color_scale": "drect"}, "did you mean direct"),
        ({"rgb": ["v", "v"]}, "three columns"),
        ({"rgb": ["v", "v", "blue"]}, "no column 'blue'"),
        ({"rgb": ["v", "v", "c"]}, "--rgb needs numbers, but c holds text"),
        ({"rgb": ["v", "v", "v"], "color": "c"}, "--rgb and --color both"),
        ({"color": "c", "color_center": 0}, "c is coloured by category"),
        ({"color": "v", "color_center": "soon"}, "--color-center cannot be 'soon': v needs a number"),
        ({"color": "v", "color_center": 7, "color_range": (0, 5)}, "7 is outside --color-range, 0 to 5"),
        ({"color": "v", "color_center": 0, "color_scale": "log"}, "must be above 0"),
        ({"color": "v", "color_center": 2, "color_wrap": True}, "drop --color-wrap or --color-center"),
    ],
)
def test_a_fault_is_named(options, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        in_a_row({"c": ["red", "gren"], "v": [1, 9]}, **options).assembly()


def test_a_column_of_colours_is_still_classes_unless_asked_and_the_user_is_told(caplog):
    assert in_a_row({"c": ["red", "#00f"]}, color="c").report()["scales"]["color"] == "category"
    assert "--color-scale direct takes them as they are" in caplog.text


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([0.5, NAN, 9], {}),
        ([0.5, np.inf, 9], {"color_steps": 3, "color_range": (2, 3), "color_reverse": True}),
        ([0.5, NAN, 9], {"color_wrap": True, "color_invert": True}),
        ([0.5, -1, 9], {"color_scale": "log"}),
        ([0.5, NAN, 9], {"color_scale": "rank"}),
        (["a", None, "b"], {}),
    ],
)
def test_a_row_without_a_value_has_the_missing_colour_and_changes_no_other(values, options):
    with_it = painted(values, color_missing="#f0f", **options)
    assert with_it[1] == pytest.approx(PINK, abs=6)
    assert with_it[::2].tolist() == painted(values, **options)[::2].tolist()


def test_the_missing_colour_does_not_cycle():
    world = in_a_row({"v": ["a", None, "b"]}, color="v", color_missing="grey", color_cycle=0.5)
    before, after = seen(world), seen(world.replace(at=1))
    assert after[1].tolist() == before[1].tolist() and after == pytest.approx(before[::-1], abs=3)
    assert legend_of(world).cycled(np.zeros((2, 3)), 1).keys[-1].color == GREY


@pytest.mark.parametrize("values", [[0.5, NAN, 9], ["a", None, "b"]])
def test_the_legend_has_a_key_for_missing_values_only_while_some_show(values, caplog):
    def last_key(**settings):
        keys = legend_of(in_a_row({"v": values}, settings, color="v", color_missing="grey")).keys
        return [(key.label, key.color) for key in keys[-1:]]

    assert last_key() == [("missing", GREY)]
    assert last_key(where="x > 0") != last_key() != last_key(select="x > 0", unselected="hide")
    assert "left out" not in caplog.text
    report = in_a_row({"v": values}, color="v", color_missing="grey").report()
    assert (report["drawn"], report["missing_color"]) == (3, 1)
    assert in_a_row({"v": values}, color="v").report()["drawn"] == 2
    assert "--color-missing grey keeps" in caplog.text


def test_a_bars_key_stands_below_it_and_its_centre_is_always_labelled():
    world = in_a_row({"v": [-1, NAN, 9]}, color="v", color_missing="grey", color_center=2.25)
    for frame in (1280, 720), (320, 200):
        (own,) = place_legends((legend_of(world),), frame, Theme((0, 0, 0)))
        lettering = own.sprite.key.lettering
        assert own.bar[1] + own.bar[3] < own.keys[0][1] <= own.rect[1] + own.rect[3] - own.keys[0][3]
        assert own.rect[1] + lettering.center == pytest.approx(own.height_of(0.325), abs=1)
        assert [y for _, y, name, _ in lettering.labels if name == "2.25"] == [lettering.center]


DAYS = pd.to_datetime(["2020-01-21", "2020-01-31", "2020-02-10", "2020-02-20"])


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([-1, 1, 3, 5], {"color_center": 1}),
        ([-1, 1, 3, 50], {"color_center": 1, "color_range": (-2, 5)}),
        ([1, 10, 100, 1000], {"color_center": 10, "color_scale": "log"}),
        ([-np.sinh(3), 0, np.sinh(3), np.sinh(6)], {"color_center": 0, "color_scale": "asinh:1"}),
        ([1, 2, 50, 51], {"color_center": 2, "color_scale": "rank"}),
        (DAYS, {"color_center": "2020-01-31"}),
        ([5, 3, 1, -1], {"color_center": 3, "color_reverse": True}),
    ],
)
def test_equal_distances_from_the_centre_are_equally_strong(values, options):
    shades = painted(values, palette=("black", "white"), **options)[:, 0]
    assert shades == pytest.approx([64, 127.5, 191, 255], abs=3)


def test_steps_mirror_each_other_and_a_scale_reaches_out_to_its_centre():
    greys = {"palette": ("black", "white"), "color_center": 0}
    assert painted([-2.5, -0.5, 0.5, 2.5, 4], color_steps=4, **greys)[:, 0] == pytest.approx(
        [0, 85, 170, 255, 255], abs=3
    )
    assert painted([2, 4], **greys)[:, 0] == pytest.approx([191, 255], abs=3)


def test_the_diverging_palette_is_even_and_shows_on_both_backgrounds():
    lab = rgb2lab(palettes.ramp(palettes.DIVERGING, 41, False) / 255)
    strength = np.linalg.norm(lab - lab[20], axis=1)
    assert strength == pytest.approx(strength[::-1], abs=2) and np.all(np.diff(strength[20:]) > 0)
    assert lab[:, 0].min() > 45 and lab[:, 0].max() < 88
    assert (
        lab[0, 2] < -40 and lab[-1, 2] > 40
    )  # the ends differ in blue and yellow, which nearly all eyes see


@pytest.mark.parametrize(("count", "least"), [(20, 18), (40, 11)])
def test_many_classes_get_colours_that_differ_and_a_key_each(count, least):
    table = blobs(count) | {"class": np.arange(count)}
    legend = legend_of(placed(table, color="class", color_scale="category"))
    lab = rgb2lab(np.array([key.color for key in legend.keys]) / 255)
    for index in range(12, count):
        assert deltaE_ciede2000(lab[:index], np.tile(lab[index], (index, 1))).min() > least
    assert len(place_legends((legend,), (1280, 720), Theme((0, 0, 0)))[0].keys) == count


def test_scenes_that_colour_by_their_label_leave_the_colours_to_rgb():
    table, columns = blobs(60), {"columns": ["x", "y", "z", "u"], "label": "group", "rgb": ["U", "u", "u"]}
    for scene in sw.Tour(mode="grand", **columns), sw.Hyperplanes(planes=2, regions=False, **columns):
        world = sw.World(table, scene)
        assert (world.scenes[0].rgb, world.scenes[0].color) == (("u", "u", "u"), None)
        glyphs = world.assembly().glyphs[0]
        assert np.array_equal(glyphs.values["color"] & 255, np.floor(255 * table["u"][glyphs.rows] + 0.5))


def test_a_keyframe_names_a_column_of_rgb_that_the_table_lacks():
    with pytest.raises(sw.ScatterworldError, match=r"keyframe 1.*no column 'blue'"):
        sw.World(blobs(9), sw.Scatter(), keyframes=[sw.Keyframe(options={"rgb": ["u", "u", "blue"]})])
