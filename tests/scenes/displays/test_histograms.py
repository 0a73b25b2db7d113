import itertools

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.mining.displays.allocation import allocate_pixels
from support import blobs
from support.boards import PRIMARIES, classes, crop, drawn, snake, tally

TABLE = blobs(4000)


def scene(**options):
    usual = {"x": "x", "y": "y", "z": "z", "x_bins": 8, "y_bins": 6, "z_bins": 5, "palette": PRIMARIES}
    return sw.Histograms(**usual | options)


def cube(report):
    counts = np.zeros([report[axis]["bins"] for axis in "xyz"], int)
    for cell in report["cells"]:
        counts[cell["x"], cell["y"]] = cell["counts"]
    return counts


def test_allocation_uses_every_pixel_shows_every_bin_and_is_near_the_shares():
    random = np.random.default_rng(0)
    counts = random.integers(0, 4, (500, 9)) * random.integers(0, 300, (500, 9)) + np.eye(1, 9, dtype=int)
    pixels = random.integers(9, 200, 500)
    dealt = allocate_pixels(counts, pixels)
    assert (dealt.sum(axis=1) == pixels).all()
    assert ((dealt > 0) == (counts > 0)).all()
    error = np.abs(dealt - counts * (pixels / counts.sum(axis=1))[:, None])
    assert (error.max(axis=1) < (counts > 0).sum(axis=1)).all()


def test_the_last_pixels_go_where_they_lessen_the_squared_error_most():
    for counts in np.random.default_rng(1).integers(1, 60, (60, 4)):
        floor, ideal = 1 + 12 * counts // counts.sum(), 16 * counts / counts.sum()
        ways = itertools.combinations_with_replacement(range(4), 16 - floor.sum())
        best = min(np.square(floor + np.bincount(way, minlength=4) - ideal).sum() for way in ways)
        assert np.square(allocate_pixels(counts[None], 16)[0] - ideal).sum() == pytest.approx(best)


@pytest.mark.parametrize("options", [{}, {"cell": 4}, {"show_support": "size"}])
def test_pixels_on_screen_are_the_histograms_in_snake_order(options):
    image, report = drawn(TABLE, scene(**options))
    assert (cube(report) == np.histogramdd([TABLE[a] for a in "xyz"], (8, 6, 5))[0]).all()
    for cell in report["cells"]:
        assert (
            snake(classes(crop(image, cell["rect"]))).tolist() == np.repeat(range(5), cell["pixels"]).tolist()
        )


@pytest.mark.slow
def test_size_and_lightness_rise_with_support():
    cells = sorted(drawn(TABLE, scene(show_support="size"))[1]["cells"], key=lambda cell: sum(cell["counts"]))
    areas = [sum(cell["pixels"]) for cell in cells]
    assert areas == sorted(areas) and areas[-1] > 4 * areas[0]
    image, report = drawn(TABLE, scene(show_support="lightness"))
    cells = sorted(report["cells"], key=lambda cell: sum(cell["counts"]))
    lights = [crop(image, cell["rect"]).max() for cell in cells]
    assert lights == sorted(lights) and len(set(lights)) == 3


def test_depth_and_custom_bins():
    _, report = drawn(
        TABLE, scene(x_binning="depth", z_edges=[-0.5, 0, 0.1, 2], y_edges=[-2, 2], z_bins=None)
    )
    inside = TABLE["z"] >= -0.5
    assert report["skipped"] == (~inside).sum()
    assert cube(report).sum(axis=(0, 1)).tolist() == np.histogram(TABLE["z"], [-0.5, 0, 0.1, 2])[0].tolist()
    assert np.histogram(TABLE["x"], report["x"]["edges"])[0].tolist() == [500] * 8


def test_bars_are_as_high_as_their_rows():
    image, report = drawn(TABLE, scene(view="bars"))
    heights = np.array([cell["rect"][3] for cell in report["cells"]])
    rows = np.histogram(TABLE["x"], 8)[0]
    assert np.abs(heights - rows * heights.max() / rows.max()).max() <= 3
    assert all(tally(crop(image, cell["rect"]), 5) == cell["pixels"] for cell in report["cells"])


def test_validity_is_the_share_near_the_median():
    table = TABLE | {"z": np.where(TABLE["x"] < 0, TABLE["y"], TABLE["u"])}
    _, report = drawn(table, scene(view="validity"))
    across, up = (np.digitize(table[a], report[a]["edges"][1:-1]) for a in "xy")
    for cell in report["cells"]:
        own = table["z"][(across == cell["x"]) & (up == cell["y"])]
        assert cell["median"] == pytest.approx(np.median(own))
        assert cell["valid"] == (np.mean(np.abs(own - np.median(own)) <= 0.1 * np.ptp(table["z"])) >= 0.6)
    assert {cell["valid"] for cell in report["cells"]} == {True, False}


def test_the_best_triple_is_the_one_with_a_dependence():
    table = dict(zip("abcde", np.random.default_rng(0).random((5, 5000)), strict=True))
    table["f"] = np.sin(6 * table["b"]) * np.cos(5 * table["d"])
    best = sw.World(table, sw.Histograms()).report()["triples"][0]
    assert ({best["x"], best["y"]}, best["z"]) == ({"b", "d"}, "f")


def test_too_small_a_cell_is_refused():
    with pytest.raises(sw.ScatterworldError, match="raise --cell"):
        drawn(TABLE, scene(cell=1))


def test_pendigits_overplot_as_the_paper_says(data):
    edges = np.arange(102) - 0.5
    own = sw.Histograms(x="c1", y="c2", z="c3", x_edges=edges, y_edges=edges)
    rows = [sum(cell["counts"]) for cell in sw.World(data("uci/pendigits.tra"), own).report()["cells"]]
    assert sum(rows) == 7494
    assert np.mean(np.array(rows) > 1) == pytest.approx(0.43, abs=0.005)
