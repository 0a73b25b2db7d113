"""The compiled counts that follow a selection, against numpy's."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from scatterworld.engine.data.column import Column
from scatterworld.engine.mining.displays import counting
from scatterworld.engine.mining.displays.bins import Bins
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.engine.mining.rules.ribbons import LEVELS, ribbons

pytestmark = pytest.mark.slow
RANDOM, ROWS = np.random.default_rng(0), counting.COMPILED_FROM + 1


@pytest.mark.parametrize("sizes", [(16, 3, 8, 1, 5), (200, 7, 31)])
def test_pairs_of_columns_with_unequal_bins_and_missing_values(sizes):
    codes = [RANDOM.integers(0, size + 1, ROWS).astype(np.uint16) for size in sizes]
    column = Column("", "number", np.zeros(ROWS))
    bins = [Bins(column, own, np.arange(size + 1.0)) for own, size in zip(codes, sizes, strict=True)]
    pairs = list(combinations_with_replacement(range(len(sizes)), 2))
    plots = PairCounts(bins, pairs, np.ones(ROWS, bool))
    ranks = RANDOM.permutation(ROWS)
    for first, last in (0, 0), (0, 1), (0, 2001), (100, 2300), (500, ROWS):  # the fourth is a drag's step
        rows = (ranks >= first) & (ranks < last)
        expected = [
            np.histogram2d(codes[b][rows], codes[a][rows], [np.arange(sizes[i] + 1) - 0.5 for i in (b, a)])[0]
            for a, b in pairs
        ]
        assert np.array_equal(plots.among(rows, None), np.concatenate(expected, axis=None))
        tally = counting.tally(codes[0], counting.row_numbers(rows), sizes[0] + 1)
        assert np.array_equal(tally, np.bincount(codes[0][rows], minlength=sizes[0] + 1))


def test_counting_lines_by_class_equals_adding_their_weights():
    levels = tuple(RANDOM.integers(0, LEVELS, (2, 500)).astype(np.uint8))
    classes, weights = RANDOM.integers(0, 7, 500).astype(np.uint16), RANDOM.random((7, 4), np.float32)
    counted, added = (
        ribbons(levels, (classes, own), weights, np.arange(400)) for own in (classes, classes.copy())
    )
    assert counted.any() and np.allclose(counted, added, atol=1e-4)
