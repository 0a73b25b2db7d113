"""The radix sort, against numpy's."""

import numpy as np
import pytest

from scatterworld.engine.mining.sorting import radix_sorted


def normal(rows):
    return np.random.default_rng(0).normal(size=(rows, 3))


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_sorting(kind):
    values = (normal(3000).ravel() * 10.0 ** np.random.default_rng(1).integers(-30, 30, 9000)).astype(kind)
    for some in values, np.abs(values), -np.abs(values), values.round(), values[:1]:
        assert np.array_equal(radix_sorted(some), np.sort(some))
