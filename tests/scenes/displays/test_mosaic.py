import numpy as np
import pytest

import scatterworld as sw
from support import blobs
from support.boards import crop, drawn

TABLE = blobs(6000)
RED_TO_BLUE = {"palette": ["#ff0000", "#0000ff"]}


def plot(image, report, across, up, count):
    side = report["plot"]
    pitch = next(p for p in range(side, 2 * side) if p - 1 - p // 30 == side)
    assert max(across, up) < count
    return crop(image, (*np.add(report["corner"], (across * pitch, up * pitch)), side, side))


def areas(pixels):
    """The share of each colour, the reddest first."""
    colors, counts = np.unique(pixels.reshape(-1, 3), axis=0, return_counts=True)
    return (counts / counts.sum())[np.argsort(colors[:, 2].astype(int) - colors[:, 0])]


@pytest.mark.slow
@pytest.mark.parametrize("color_by", ["x", "y"])
def test_areas_are_the_shares_of_the_rows(color_by):
    scene = sw.Mosaic(columns=[*"xy"], view="matrix", parts=4, color_by=color_by, **RED_TO_BLUE)
    image, report = drawn(TABLE, scene)
    shares = np.histogram(TABLE[color_by], 4)[0] / 6000
    assert areas(plot(image, report, 0, 1, 2)) == pytest.approx(shares, abs=0.008)


def test_each_strip_is_split_by_its_own_rows():
    image, report = drawn(
        TABLE, sw.Mosaic(columns=[*"xy"], view="matrix", parts=4, x="x", y="y", **RED_TO_BLUE)
    )
    counts, own = np.histogram2d(TABLE["x"], TABLE["y"], 4)[0], plot(image, report, 0, 1, 2)
    assert report["detail"]["counts"] == counts.tolist()
    for part, middle in enumerate((counts.sum(axis=1).cumsum() - counts.sum(axis=1) / 2) / 6000):
        shares = counts[part] / counts[part].sum()
        assert areas(own[:, int(middle * len(own))]) == pytest.approx(shares[shares > 0.002], abs=0.01)


def test_the_distribution_partition_sets_outliers_apart():
    table = {"a": np.append(TABLE["u"], 40), "b": np.append(TABLE["x"], 0)}
    report = sw.World(table, sw.Mosaic(partition="distribution", parts=6)).report()
    edges = report["columns"][0]["edges"]
    assert np.mean((table["a"] >= edges[1]) & (table["a"] <= edges[-2])) == pytest.approx(0.9, abs=0.002)
    assert np.ptp(np.diff(edges[1:-1])) < 1e-9 and edges[-1] == 40


def test_correlation_sets_hue_and_strength():
    table = {"a": TABLE["x"], "b": TABLE["u"] / 9 - TABLE["x"], "c": TABLE["u"]}
    image, report = drawn(table, sw.Mosaic(view="matrix", color_by="correlation"))
    assert report["correlation"] == pytest.approx(np.corrcoef(list(table.values())), abs=1e-5)
    same, opposed, none = (plot(image, report, 0, up, 3).mean(axis=(0, 1)) for up in range(3))
    assert same[2] > same[0] + 80 and opposed[0] > opposed[2] + 80 and none.max() < 50


def test_a_selection_splits_the_rectangles_and_can_be_redrawn_alone():
    scene = sw.Mosaic(columns=[*"xy"], view="matrix", parts=4, x="x", y="y", **RED_TO_BLUE)
    image, report = drawn(TABLE, scene, select="u < 0.3", unselected="hide")
    assert plot(image, report, 0, 1, 2).any(axis=2).mean() == pytest.approx(0.3, abs=0.015)
    chosen = TABLE["x"] > 0
    report = sw.World(TABLE, scene.replace(only_selected=True), select="x > 0").report()
    assert report["detail"]["counts"] == np.histogram2d(TABLE["x"][chosen], TABLE["y"][chosen], 4)[0].tolist()


@pytest.mark.slow
def test_six_pixels_still_carry_their_colours():
    random = np.random.default_rng(0)
    table = {f"c{i}": random.random(500) for i in range(100)}
    image, report = drawn(table, sw.Mosaic(view="matrix", **RED_TO_BLUE), (900, 760), guides=False)
    assert report["plot"] == 6
    own = plot(image, report, 3, 70, 100)
    assert (own[-1] == (255, 0, 0)).all() and (own[0] == (0, 0, 255)).all()


def test_all_of_ozone_fits_one_screen(data):
    report = sw.World(data("uci/ozone_onehr.data"), sw.Mosaic()).report()
    assert len(report["columns"]) >= 72 and report["plot"] >= 10


def test_a_large_table_is_counted_as_a_small_one_is():
    table = blobs(120_000)
    table["y"][::7] = np.nan
    whole = ~np.isnan(table["y"]) & (table["u"] < 0.7)
    for x, y in "xy", "zy", "xz":
        scene = sw.Mosaic(columns=[*"xyz"], x=x, y=y, parts=5)
        report = sw.World(table, scene, where="u < 0.7").report()
        edges, rows = (
            {c["column"]: c["edges"] for c in report["columns"]},
            whole if y == "y" else table["u"] < 0.7,
        )
        assert (
            report["detail"]["counts"]
            == np.histogram2d(table[x][rows], table[y][rows], (edges[x], edges[y]))[0].tolist()
        )
