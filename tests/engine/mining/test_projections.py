"""Geodesics, guided tours and manual turns, against scipy."""

import numpy as np
import pytest
from scipy.linalg import eigh, subspace_angles

from scatterworld.engine.mining import projections
from scatterworld.engine.mining.projections import Geodesic, orthonormal


def bases(columns, count, seed=0):
    return [orthonormal(each) for each in np.random.default_rng(seed).normal(size=(count, columns, 3))]


@pytest.mark.parametrize("columns", [4, 5, 20])
def test_a_geodesic_turns_evenly_with_no_spin(columns):
    start, end = bases(columns, 2)
    leg, angles = Geodesic.between(start, end), subspace_angles(start, end)
    assert leg.basis(0) == pytest.approx(start)
    assert subspace_angles(leg.basis(1), end) == pytest.approx(0, abs=1e-6)
    for share in 0.2, 0.7:
        basis = leg.basis(share)
        assert basis.T @ basis == pytest.approx(np.eye(3))
        assert subspace_angles(start, basis) == pytest.approx(share * angles, abs=1e-6)
        assert basis.T @ (leg.basis(share + 1e-6) - basis) / 1e-6 == pytest.approx(0, abs=1e-5)


def test_a_grand_tour_moves_evenly_and_favours_no_column():
    route = projections.grand_route(8, seed=3)
    path = np.array([route.basis(far) for far in np.arange(0, route.length, 0.05)])
    steps = np.linalg.norm(np.diff(path, axis=0), axis=(1, 2))
    assert steps.max() <= 0.05
    assert np.median(steps) == pytest.approx(0.05, rel=0.001)
    assert np.square(path).sum(axis=2).mean(axis=0) == pytest.approx(3 / 8, abs=0.06)


def sphered(rows):
    standard = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    return standard @ projections.sphering(np.corrcoef(standard.T))


def test_guided_by_classes_it_climbs_to_fishers_discriminants():
    random = np.random.default_rng(0)
    classes = random.integers(4, size=3000)
    rows = sphered(
        (random.normal(size=(3000, 9)) + random.normal(size=(4, 9))[classes]) @ random.normal(size=(9, 9))
    )
    index = projections.pursuit_index("separation", rows, classes)
    route = projections.guided_route(index, np.eye(9), seed=1)
    within = sum(np.cov(rows[classes == k].T) * np.mean(classes == k) for k in range(4))
    fisher = eigh(np.cov(rows.T) - within, within)[1][:, -3:]
    assert subspace_angles(route.basis(route.length), fisher).max() < 0.1
    assert np.diff([index(route.basis(far))[0] for far in np.linspace(0, route.length, 50)]).min() > -0.005


@pytest.mark.parametrize("guide", ["holes", "mass"])
def test_guided_by_shape_it_finds_the_three_columns_that_are_not_normal(guide):
    rows = np.random.default_rng(0).normal(size=(6000, 7))
    rows[:, 2:5] /= np.linalg.norm(rows[:, 2:5], axis=1, keepdims=True)
    rows[:, 2:5] *= np.random.default_rng(1).exponential(size=(6000, 1)) if guide == "mass" else 1
    route = projections.guided_route(projections.pursuit_index(guide, sphered(rows), None), np.eye(7), seed=0)
    assert subspace_angles(route.basis(route.length), np.eye(7)[:, 2:5]).max() < 0.15


@pytest.mark.parametrize("basis", [*bases(6, 2), np.eye(6, 3), np.eye(6, 3)[::-1]])
@pytest.mark.parametrize("tip", [(0.3, -0.5, 0.1), (0, 0, 0), (0, 3, 4)])
def test_a_steered_axis_ends_where_it_is_put(basis, tip):
    turned = projections.steered(basis, 1, np.array(tip, float))
    assert turned[1] == pytest.approx(np.divide(tip, max(np.linalg.norm(tip), 1)), abs=2e-3)
    assert turned.T @ turned == pytest.approx(np.eye(3))
    assert projections.steered(basis, 1, basis[1]) == pytest.approx(basis, abs=2e-3)
