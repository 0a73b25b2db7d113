"""What holds for a scale of any kind on any values, from the least float to the greatest."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import rankdata

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import fit_scale

LARGEST, LEAST = sys.float_info.max, math.ulp(0)
KINDS = ["linear", "log", "symlog", "asinh", "rank", "category"]
each_kind = pytest.mark.parametrize("kind", KINDS)
each_continuous_kind = pytest.mark.parametrize("kind", KINDS[:-1])

finite = st.floats(allow_nan=False, allow_infinity=False)
neighbours = st.builds(
    lambda middle, steps: [middle - math.copysign(step * math.ulp(middle), middle) for step in steps],
    finite,
    st.lists(st.integers(0, 40), min_size=2, max_size=8),
)
values = st.lists(finite | st.just(math.nan), min_size=1, max_size=12) | neighbours


def fitted(numbers, kind, limits=None):
    numbers = np.array(numbers, float)
    assume(kind != "log" or (numbers > 0).any())
    return fit_scale(Column("v", "number", numbers), "x", kind, limits)


def placed(scale):
    """The values that have a place, in rising order, and their places."""
    own = np.sort(scale.column.values[~np.isnan(scale())])
    return own, scale(own)


@pytest.mark.slow
@each_kind
@given(values)
def test_just_the_missing_values_have_no_place(kind, numbers):
    missing = [math.isnan(v) or (kind == "log" and v <= 0) for v in numbers]
    assert np.isnan(fitted(numbers, kind)()).tolist() == missing


@pytest.mark.slow
@each_kind
@given(values)
def test_places_rise_from_0_to_1(kind, numbers):
    own, places = placed(fitted(numbers, kind))
    if len(set(own)) < 2:
        assert (places == 0.5).all()
    else:
        assert (places[0], places[-1]) == (0, 1)
        assert (np.diff(places) >= 0).all()


@each_continuous_kind
@given(values, finite, finite)
def test_a_range_runs_from_its_start_to_its_end_in_either_direction(kind, numbers, start, end):
    if kind == "log":
        start, end = abs(start) or 1.0, abs(end) or 1.0
    assume(start != end)
    scale = fitted(numbers, kind, (start, end))
    assert scale(np.array([start, end])).tolist() == [0, 1]
    own, places = placed(scale)
    assert len(own) == sum(v > 0 if kind == "log" else v == v for v in numbers)
    assert places.tolist() == sorted(places, reverse=end < start)


@given(values)
def test_linear_places_agree_with_exact_fractions(numbers):
    own, places = placed(fitted(numbers, "linear"))
    assume(len(set(own)) > 1)
    low, high = Fraction(own[0]), Fraction(own[-1])
    assert places == pytest.approx([float((Fraction(v) - low) / (high - low)) for v in own], abs=1e-12)


@given(values)
def test_rank_places_agree_with_scipy(numbers):
    own, places = placed(fitted(numbers, "rank"))
    assume(len(set(own)) > 1)
    ranks = rankdata(own)
    assert places == pytest.approx((ranks - ranks[0]) / (ranks[-1] - ranks[0]), abs=1e-12)


@pytest.mark.slow
@each_kind
@given(values)
def test_the_inverse_gives_each_value_back(kind, numbers):
    scale = fitted(numbers, kind)
    own, places = placed(scale)
    for value, place, again in zip(own.tolist(), places.tolist(), scale.values_at(places), strict=True):
        # A place has 53 bits for the whole range, so the error goes by the range's ends, or by its decades.
        error = 1e-12 * (value if kind == "log" else max(map(abs, scale.ends))) + 2 * LEAST
        assert abs(scale.value_at(place) - value) <= error
        assert abs(again - value) <= error


@each_continuous_kind
@given(values, st.floats(0, 1))
def test_every_place_has_a_value_within_the_range(kind, numbers, place):
    scale = fitted(numbers, kind)
    low, high = scale.ends
    error = 1e-12 * max(abs(low), abs(high)) + 2 * LEAST
    for value in scale.value_at(place), float(scale.values_at(np.array([place]))[0]):
        assert math.isfinite(value) and low - error <= value <= high + error


@each_kind
@given(values)
def test_ticks_lie_on_the_axis_in_order(kind, numbers):
    assume(not np.isnan(numbers).all())
    found = fitted(numbers, kind).ticks()
    places = [place for place, _ in found]
    assert 1 <= len(found) <= 16
    assert places == sorted(places) and places[0] >= 0 and places[-1] <= 1
    assert not any("inf" in label or "nan" in label for _, label in found)
