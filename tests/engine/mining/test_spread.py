"""Which values count as outliers."""

import numpy as np

from scatterworld.engine.mining.spread import spread_of


def normal(rows):
    return np.random.default_rng(0).normal(size=(rows, 3))


def test_a_small_cluster_that_stands_apart_is_no_outlier():
    values = normal(10_000)[:, 0]
    values[:300] += 12
    assert spread_of(values).high == values.max()


def test_a_long_unbroken_tail_loses_only_its_end():
    values = np.concatenate([np.zeros(9300), np.random.default_rng(0).exponential(0.05, 700).round(2) + 0.01])
    assert 0 < np.mean(values > spread_of(values).high) <= 0.0051


def test_a_column_that_is_nearly_all_one_value_keeps_its_others_but_not_their_outliers():
    values = np.concatenate([np.zeros(9800), np.linspace(1, 2, 199), [1e9]])
    spread = spread_of(values)
    assert (spread.low, spread.high) == (0, 2)
    assert 0 < spread.deviation < 1
