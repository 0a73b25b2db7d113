"""The scales symlog and asinh, against closed forms, and ranges in percentiles, against numpy."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterworld as sw
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import fit_scale

each_kind = pytest.mark.parametrize("kind", ["symlog", "asinh"])
RANDOM = np.random.default_rng(0)
FLUORESCENCE = np.append(RANDOM.normal(0, 100, 5000), RANDOM.lognormal(9, 1, 3000))


def scale(values, kind=None, limits=None, holds="number"):
    return fit_scale(Column("v", holds, np.array(values, float)), "x", kind, limits)


@pytest.mark.parametrize(
    ("kind", "transform"),
    [
        ("asinh:150", lambda v: np.log(v + np.hypot(v, 150))),
        ("symlog:150", lambda v: np.where(abs(v) < 150, v / 150, np.sign(v) * np.log(np.e * abs(v) / 150))),
    ],
)
@pytest.mark.parametrize("limits", [None, (-500, 20_000), (3000, 10)])
def test_places_agree_with_closed_forms(kind, transform, limits):
    start, end = transform(np.array(limits or (FLUORESCENCE.min(), FLUORESCENCE.max()), float))
    own = scale(FLUORESCENCE, kind, limits)
    assert own() == pytest.approx((transform(FLUORESCENCE) - start) / (end - start), abs=1e-12)
    assert own.values_at(own()) == pytest.approx(FLUORESCENCE)


@each_kind
def test_a_range_is_a_gain_and_an_offset_on_the_whole_scale(kind):
    ranged = scale(FLUORESCENCE, kind, (5000, -100))
    whole, gain, offset = ranged.within_whole()
    assert np.array_equal(whole(), scale(FLUORESCENCE, kind)())
    assert gain * whole() + offset == pytest.approx(ranged())


@each_kind
@pytest.mark.parametrize("unit", [1e-6, 1, 1e4])
def test_the_usual_width_keeps_the_unstained_cells_in_one_peak_of_fair_size(kind, unit):
    own = scale(FLUORESCENCE * unit, kind)
    counts = np.histogram(own()[:5000], 7)[0]
    assert counts.argmax() == 3
    assert 0.15 < np.ptp(own()[:5000]) < 0.5


def test_counts_are_logarithmic_from_1_and_signed_tails_keep_their_decades():
    assert scale(RANDOM.zipf(2, 3000) - 1, "symlog").curve.width == 1
    profits = RANDOM.choice([-1, 1], 3000) * 10 ** RANDOM.uniform(0, 9, 3000)
    assert np.histogram(scale(profits, "asinh")(), 10)[0].max() < 0.2 * 3000


@pytest.mark.parametrize(
    ("values", "kind", "labels"),
    [
        ([-2000, 300_000], "asinh:150", "−1,000 0 1,000 10,000 100,000"),
        ([0, 12], "symlog:1", "0 1 2 5 10"),
        ([-3, 3], "asinh:5", "−3 −2 −1 0 1 2 3"),
    ],
)
def test_ticks_are_round(values, kind, labels):
    assert [label for _, label in scale(values, kind).ticks()] == labels.split()


@each_kind
@given(st.floats(-1e12, 0), st.floats(1e-3, 1e12), st.floats(1e-6, 1e6), st.integers(3, 12))
def test_ticks_include_0_say_their_values_and_never_crowd(kind, low, high, width, most):
    own = scale([low, high], f"{kind}:{width}")
    places, labels = zip(*own.ticks(most), strict=True)
    assert "0" in labels and len(labels) >= 2
    assert np.diff(places).min() >= 0.8 / (most + 1)
    said = np.array([float(label.replace("−", "-").replace(",", "")) for label in labels])
    assert own(said) == pytest.approx(places, abs=1e-6)


@each_kind
@pytest.mark.parametrize("window", [(0.1, 0.25), (0.7, 0.71), (-0.5, 1.5)])
def test_a_zoomed_plot_has_true_ticks(kind, window):
    own = scale(FLUORESCENCE, kind).for_ticks()
    places, labels = zip(*own.ticks_between(*window, 7), strict=True)
    assert len(labels) >= 3
    said = np.array([float(label.replace("−", "-").replace(",", "")) for label in labels])
    assert own(said) == pytest.approx(places)


@pytest.mark.parametrize("kind", [None, "log", "asinh", "rank"])
@pytest.mark.parametrize("percents", [(1, 99), (0, 37.25), (100, 0), (99.99, 50)])
def test_percentiles_agree_with_numpy(kind, percents):
    placed = FLUORESCENCE[FLUORESCENCE > 0] if kind == "log" else FLUORESCENCE
    own = scale([*FLUORESCENCE, np.nan], kind, tuple(f"{percent}%" for percent in percents))
    assert (own.start, own.end) == pytest.approx(np.percentile(placed, percents), rel=1e-12)


def test_percentiles_mix_with_values_and_dates():
    assert scale(range(1, 102), None, (0, "99%")).ends == (0, 100)
    start = datetime(2024, 1, 1, tzinfo=UTC).timestamp()
    assert scale([start + 10, start + 30], None, ("2024", "50%"), "date").ends == (start, start + 20)


@pytest.mark.parametrize("values", [[0.1, 0.7, 1e9 / 3], [4, 4], [np.nan]])
def test_the_whole_column_backward_leaves_no_row_out(values):
    assert scale(values, None, ("100%", "0%"))() == pytest.approx(1 - scale(values)(), nan_ok=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x_range": ("1%", "101%")}, "x_range cannot be '101%': a percentile runs from 0% to 100%"),
        ({"x_range": ("low%", "9%")}, "a percentile runs from"),
        ({"x_range": ("nan%", "9%")}, "a percentile runs from"),
        ({"x_range": ("5%", "5%")}, "--x-range is empty; give two different"),
        ({"x_range": ("1%", "50%")}, "both its ends are where x is 0"),
        ({"x_scale": "asinh:0"}, "must be a number above 0, as in asinh:150"),
        ({"x_scale": "symlog:wide"}, "must be a number above 0"),
        ({"x_scale": "log:2"}, "only symlog and asinh take a width"),
        ({"x_scale": "arcsinh"}, "x_scale cannot be 'arcsinh'.*asinh"),
        ({"y_scale": "asinh"}, "dates have no logarithm"),
    ],
)
def test_bad_scales_and_ranges_are_explained(options, message):
    table = {"x": [0, 0, 0, 5], "y": np.arange(4).astype("datetime64[D]"), "z": [1, 2, 3, 4]}
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.World(table, sw.Scatter(x="x", y="y", z="z", **options)).report()


def test_a_world_file_keeps_them_as_typed(tmp_path):
    (source := tmp_path / "t.csv").write_text("x,y,z\n1,2,3\n4,5,7\n-9,8,8\n", encoding="utf-8")
    scene = sw.Scatter(x="x", y="y", z="z", x_scale="asinh:150", y_range=(0, "99.5%"))
    sw.World(source, scene).save(tmp_path / "w.toml")
    (reopened,) = sw.World.open(tmp_path / "w.toml").scenes
    assert (reopened.x_scale, reopened.y_range) == ("asinh:150", (0, "99.5%"))
