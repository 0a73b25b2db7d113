import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.marks import palettes
from support import blobs
from support.boards import crop, drawn

TABLE = blobs(20_000)
GREYS = palettes.ramp(("black", "white"), 256, False)[:, 0].astype(int)


def counted(table, x, y, rows=slice(None), bins=40):
    """As the picture has them: the top row first."""
    ranges = [(table[name].min(), table[name].max()) for name in (x, y)]
    return np.histogram2d(table[x][rows], table[y][rows], bins, ranges)[0].T[::-1]


def bins_of(image, rect, bins=40):
    own = crop(image, rect)
    return own[len(own) // bins // 2 :: len(own) // bins, len(own) // bins // 2 :: len(own) // bins].astype(
        int
    )


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "power", "intercept"), [(20_000, 0.3, 255), (120_000, 1, 180)])
def test_every_bin_has_the_grey_of_its_count(rows, power, intercept):
    table = blobs(rows)
    image, report = drawn(table, sw.Matrix(columns=[*"xyz"], bins=40, power=power, intercept=intercept))
    assert len(report["plots"]) == 3
    for plot, rect in zip(report["plots"], report["rects"], strict=True):
        counts = counted(table, plot["x"], plot["y"])
        expected = GREYS[np.rint(intercept * (counts / counts.max()) ** power).astype(int)]
        assert np.abs(bins_of(image, rect)[..., 0] - expected).max() <= 2
        assert (plot["rows"], plot["most"]) == (rows, counts.max())


@pytest.mark.parametrize(("rule", "theirs"), [("scott", "scott"), ("freedman-diaconis", "fd"), (200, 200)])
def test_rules_agree_with_numpy(rule, theirs):
    columns = sw.World(TABLE, sw.Matrix(columns=["x", "u"], bins=rule)).report()["columns"]
    for column in columns:
        assert abs(column["bins"] - len(np.histogram_bin_edges(TABLE[column["column"]], theirs)) + 1) <= 1


def test_the_contour_band_holds_just_those_greys():
    image, report = drawn(TABLE, sw.Matrix(columns=[*"xy"], bins=40, contour_from=150, contour_to=190))
    counts = counted(TABLE, "x", "y")
    greys, shown = np.rint(255 * (counts / counts.max()) ** 0.3), bins_of(image, report["rects"][0])
    assert ((shown[..., 2] > shown[..., 0] + 50) == ((greys >= 150) & (greys <= 190))).all()


def test_brushes_show_their_shape_or_their_share():
    plain, options = {"columns": [*"xy"], "bins": 40}, {"guides": False}
    under, report = drawn(TABLE, sw.Matrix(**plain), **options)
    under, brushes = bins_of(under, report["rects"][0]), ['"group" = 0', "u < 0.1"]
    first, second, counts = (
        counted(TABLE, "x", "y", r) for r in (TABLE["group"] == 0, TABLE["u"] < 0.1, ...)
    )
    for view, opacity in (("shape", lambda n: 0.7 * (n > 0)), ("proportional", lambda n: n / counts.clip(1))):
        image, report = drawn(TABLE, sw.Matrix(**plain, brushes=brushes, brush_view=view), **options)
        expected = under + opacity(first)[..., None] * ((255, 95, 162) - under)
        expected += opacity(second)[..., None] * ((76, 201, 240) - expected)
        assert np.abs(bins_of(image, report["rects"][0]) - expected).max() <= 3
        assert [brush["rows"] for brush in report["brushes"]] == [first.sum(), second.sum()]


def test_a_lone_row_shows_in_a_plot_with_fewer_pixels_than_bins():
    for seed in range(4):
        x, y = np.random.default_rng(seed).uniform(0.2, 0.8, 2)
        table = {"x": [0, 1, x], "y": [0, 1, y]}
        image, report = drawn(table, sw.Matrix(bins=1000), (400, 300))
        assert crop(image, report["rects"][0])[20:-20, 20:-20].max() == 255


def test_few_whole_numbers_get_a_bin_each():
    table = {"a": np.arange(600) % 30, "b": np.arange(600) / 7}
    assert [column["bins"] for column in sw.World(table, sw.Matrix()).report()["columns"]] == [30, 200]
