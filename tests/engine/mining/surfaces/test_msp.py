"""The trees and neighbourhoods, against the paper's examples and against brute force."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.mining.surfaces.msp import MspTrees, build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import find_neighbourhoods

ROWS = {1: (1, 2, 3, 4, 5), 2: (1, 5), 3: (1, 3, 4, 5), 4: (2, 3)}
EXAMPLE = np.array([(x, y, 0) for y, xs in ROWS.items() for x in xs])
"""The paper's set A, in the plane z = 0."""


def pairs(points):
    return [(x, y) for x, y, _ in points.tolist()]


def test_example_1():
    assert pairs(build_trees(EXAMPLE).zyx.group(3)) == [(3, 1), (3, 3), (3, 4)]
    assert pairs(build_trees(EXAMPLE).zyx.group(2.5)) == []


def test_example_2():
    tree = build_trees(EXAMPLE).zyx
    assert [pairs(tree.group(x)) for x in tree.slices] == [
        [(1, 1), (1, 2), (1, 3)],
        [(2, 1), (2, 4)],
        [(3, 1), (3, 3), (3, 4)],
        [(4, 1), (4, 3)],
        [(5, 1), (5, 2), (5, 3)],
    ]


def test_example_4():
    neighbourhoods = find_neighbourhoods(build_trees(EXAMPLE))
    assert sorted(pairs(EXAMPLE[neighbourhoods.of(0)])) == [(1, 1), (1, 2), (2, 1)]
    assert sorted(pairs(EXAMPLE[neighbourhoods.of(0, 1)])) == [(1, 1), (1, 2), (2, 1), (3, 1)]


@pytest.fixture(params=["whole", "uneven"])
def points(request):
    sites = np.unique(np.random.default_rng(3).integers(0, 9, (400, 3)), axis=0)
    sites = np.random.default_rng(4).permutation(sites)
    return sites if request.param == "whole" else 1.7**sites - 20


def test_an_address_counts_the_lesser_values_at_each_level_and_looks_its_point_up(points):
    for tree, axes in zip(build_trees(points), [(0, 1, 2), (1, 2, 0), (2, 0, 1)], strict=True):
        for point in points[:60]:
            node, expected = points, []
            for axis in axes:
                expected.append(len(np.unique(node[node[:, axis] < point[axis], axis])))
                node = node[node[:, axis] == point[axis]]
            assert tree.address(point) == tuple(expected)
            assert np.array_equal(tree.look_up(expected), point)


@pytest.mark.parametrize("walked", range(3))
def test_neighbours_are_those_within_one_slice_whichever_tree_is_walked(points, walked):
    trees = build_trees(points)
    neighbourhoods = find_neighbourhoods(MspTrees(*trees[walked:], *trees[:walked]))
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in points.T])
    for number, rank in enumerate(ranks):
        assert np.array_equal(
            neighbourhoods.of(number), np.flatnonzero(np.abs(ranks - rank).max(axis=1) <= 1)
        )


def test_a_neighbourhood_holds_at_most_27_points():
    assert find_neighbourhoods(build_trees(np.argwhere(np.ones((5, 5, 5))))).sizes.max() == 27


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: build_trees(EXAMPLE).zyx.address((2, 2, 0)), r"no point \(2, 2, 0\)"),
        (lambda: build_trees(EXAMPLE).zyx.look_up((1, 2, 0)), "no point at the address"),
        (lambda: build_trees(EXAMPLE).zyx.look_up((-1, 0, 0)), "no point at the address"),
        (lambda: build_trees(EXAMPLE[:, :2]), "n × 3"),
        (lambda: build_trees([[0, 1, np.nan]]), "1 of the numbers are NaN"),
        (lambda: find_neighbourhoods(EXAMPLE), "build_trees"),
        (lambda: find_neighbourhoods(build_trees(EXAMPLE)).of(13), "no point 13"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        call()
