"""Placeholders and far rows are found where they were planted, and nowhere else."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scatterworld.engine.data.column import Column
from scatterworld.engine.mining.far_values import bulk, placeholders

DRAWS = {
    "normal": lambda r, n: r.normal(15, 3, n),
    "uniform": lambda r, n: r.random(n),
    "exponential": lambda r, n: r.exponential(1, n),
    "counts": lambda r, n: r.poisson(0.7, n),
    "lognormal": lambda r, n: r.lognormal(0, 2, n),
    "cauchy": lambda r, n: r.standard_cauchy(n),
    "pareto": lambda r, n: r.pareto(1, n),
    "zipf": lambda r, n: r.zipf(2, n),
    "mostly zeros": lambda r, n: r.lognormal(3, 1, n) * (r.random(n) < 0.03),
    "rare flag": lambda r, n: r.random(n) < 0.005,
    "two clusters": lambda r, n: r.normal(0, 1, n) + 500 * (r.random(n) < 0.2),
}


def column(*parts, kind="number"):
    return Column("v", kind, np.concatenate([np.ravel(part) for part in parts]).astype(float))


def drawn(name, rows=2000, seed=0):
    return DRAWS[name](np.random.default_rng(seed), rows)


@pytest.mark.parametrize("name", DRAWS)
def test_a_smooth_column_has_nothing_far(name):
    columns = [column(drawn(name, rows, seed)) for rows in (200, 5000) for seed in range(20)]
    assert [(bulk(own), placeholders(own)) for own in columns] == [(None, ())] * len(columns)


@pytest.mark.parametrize("name", ["normal", "uniform", "exponential", "counts"])
@pytest.mark.parametrize("far", [[4321], [-765, 1.2e7], np.geomspace(300, 1e6, 3)])
@pytest.mark.parametrize("rows", [60, 2000, 150_000])
def test_the_bulk_holds_just_the_rows_that_are_not_far(name, far, rows):
    near = drawn(name, rows)
    low, high = bulk(column(near, far, [np.nan] * 9))
    assert low <= near.min() and near.max() <= high
    assert high - low < 1.2 * np.ptp(near)
    assert all(float(f"{end:.3g}") == end for end in (low, high))


@pytest.mark.parametrize(
    "fill", [-999, -9999, 99.99, 999.9, -999.25, 1e20, 9.96921e36, -32768, 32767, -3.4028235e38, 999999999]
)
@pytest.mark.parametrize("rows", [1, 40, 5000])
def test_a_placeholder_is_found_in_any_number_of_rows(fill, rows):
    for value in fill, float(np.float32(fill)) if fill != 999999999 else fill:
        own = column(drawn("normal"), [value] * rows)
        assert placeholders(own) == (value,)
        low, high = bulk(own)
        assert 0 <= low < 6 and 24 < high <= 30


@pytest.mark.parametrize(
    ("parts", "found"),
    [
        ((np.arange(1, 6), [997, 998, 999, -9999]), (-9999, 997, 998, 999)),
        ((np.arange(0, 5000), [-999] * 7), (-999,)),
        ((np.arange(1, 100), [-999]), (-999,)),
        ((np.arange(1000),), ()),
        ((np.arange(32768),), ()),
        (([0, 65535] * 50,), ()),
        (([4.99, 7.49, 12.99, 99.99] * 50,), ()),
        (([-999] * 5,), ()),
    ],
)
def test_a_placeholder_must_stand_apart(parts, found):
    assert placeholders(column(*parts)) == found


def test_a_far_date_leaves_whole_days():
    day = 86400
    assert bulk(column(day * np.linspace(19000.3, 19300.6, 500), [0], kind="date")) == (
        19000 * day,
        19301 * day,
    )


def test_a_far_row_that_a_sample_lacks_still_counts():
    assert bulk(column(drawn("uniform")).with_facts(extent=(0, 1e6))) == (0, 1)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.floats(allow_infinity=False) | st.sampled_from([0, 1, -999, 1e20]), max_size=40))
def test_any_values_get_an_answer(values):
    own = column(values)
    assert set(placeholders(own)) <= set(values)
    if limits := bulk(own):
        assert limits[0] < limits[1] and any(not limits[0] <= v <= limits[1] for v in values if v == v)
