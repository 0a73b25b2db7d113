"""Scales and their ticks, on examples worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.data import ticks
from scatterworld.engine.data.scales import fit_scale


def scale(values, kind=None, limits=None):
    return fit_scale(sw.load({"v": values}).column("v"), "x", kind, limits)


def labels(found):
    return [label for _, label in found]


@pytest.mark.parametrize(
    ("values", "kind", "limits", "places"),
    [
        ([2, 4, 10], None, None, [0, 0.25, 1]),
        ([2, 4, 10], None, (4, 0), [0.5, 0, -1.5]),
        ([1, 10, 100, 0], "log", None, [0, 0.5, 1, np.nan]),
        ([7, 7], None, None, [0.5, 0.5]),
        ([7, 7], "rank", None, [0.5, 0.5]),
        (["b", "a", "c"], None, None, [0.5, 0, 1]),
        ([1, 2, 900], "category", None, [0, 0.5, 1]),
        ([-1.7e308, 0, 1.7e308], None, None, [0, 0.5, 1]),
        ([1, np.inf, np.nan, 3], "rank", None, [0, np.nan, np.nan, 1]),
    ],
)
def test_places(values, kind, limits, places):
    np.testing.assert_allclose(scale(values, kind, limits)(), places)


def test_ranks_agree_with_pandas():
    values = np.random.default_rng(0).geometric(0.1, 500)
    ranks = pd.Series(values).rank().to_numpy()
    np.testing.assert_allclose(scale(values, "rank")(), (ranks - ranks.min()) / np.ptp(ranks))


def test_dates_take_ranges_as_text():
    days = np.array(["2020-01-01", "2020-01-06"], "datetime64[D]")
    np.testing.assert_allclose(scale(days, limits=("2020", "2020-01-11"))(), [0, 0.5])


@pytest.mark.parametrize(
    ("values", "kind", "limits", "message"),
    [
        (["a", "b"], "log", None, "needs numbers, but v holds text such as 'a'"),
        (["a", "b"], None, (0, 1), "needs numbers"),
        (["1", "2", "oops", "4"], None, None, "row 2 .* 'oops'.*--missing"),
        ([-1, 0], "log", None, "no values above 0"),
        ([1, 2], "log", (0, 5), "--x-range must be above 0"),
        ([1, 2], None, (1, 1), "empty"),
        ([1, 2], None, ("low", 1), "needs numbers"),
    ],
)
def test_an_impossible_scale_is_explained(values, kind, limits, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        scale(values, kind, limits)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (1859, 3858, "2000 2500 3000 3500"),
        (-0.3, 0.3, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"),
        (5e6, 5e6 + 0.05, "5,000,000.00 5,000,000.01 5,000,000.02 5,000,000.03 5,000,000.04 5,000,000.05"),
        (0, 3e12, "0 5e11 1.0e12 1.5e12 2.0e12 2.5e12 3.0e12"),
    ],
)
def test_linear_ticks_are_round(low, high, expected):
    assert labels(ticks.linear_ticks(low, high, 7)) == expected.split()


def test_log_ticks():
    assert labels(ticks.log_ticks(0.1, 20_000, 7)) == ["0.1", "1", "10", "100", "1000", "10,000"]


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ("2013-01-01T00:00:30", ["1 Jan 2013 00:00:00", "00:00:05"]),
        ("2013-01-01T18", ["1 Jan 2013 00:00", "03:00"]),
        ("2013-01-06", ["1 Jan 2013", "2 Jan"]),
        ("2013-12-31", ["Jan 2013", "Mar 2013"]),
        ("2040-01-01", ["2015", "2020"]),
    ],
)
def test_dates_read_as_dates(end, expected):
    assert labels(scale(np.array(["2013-01-01", end], "datetime64[s]")).ticks())[:2] == expected


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["linear", "log", "rank"])
def test_ticks_are_few_distinct_and_on_the_axis_for_any_range(kind):
    random = np.random.default_rng(0)
    for _ in range(100):
        start = 10 ** random.uniform(-200, 200)
        found = scale(start * (1 + 10 ** random.uniform(-12, 30) * random.random(20)), kind).ticks()
        assert 1 <= len(found) <= 16
        assert len(set(labels(found))) == len(found)
        assert all(-1e-9 <= place <= 1 + 1e-9 for place, _ in found)


def test_rank_ticks_are_values_that_occur():
    assert labels(scale([0] * 90 + [0.01] * 6 + [0.2, 0.3, 0.5, 1.2], "rank").ticks()) == ["0", "0.01", "1.2"]
