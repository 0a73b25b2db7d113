"""The kernel density, against the sum that defines it."""

import numpy as np
import pytest
from scipy import stats

import scatterworld as sw
from scatterworld.engine.mining.surfaces.density import estimate_density
from scatterworld.engine.mining.surfaces.front import level_surface
from support.shapes import HELIX, topology, volume


def normal(rows, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, 3))


def exact(points, bandwidth, places):
    return np.array([stats.norm.pdf(points, place, bandwidth).prod(axis=1).mean() for place in places])


def surface(density, level):
    return level_surface(density, density.threshold(level))


@pytest.mark.parametrize("precision", [0.1, 0.01])
@pytest.mark.parametrize("rows", [20, 2000])
def test_the_density_is_as_precise_as_was_asked(rows, precision):
    points = np.abs(normal(rows)) * (1, 1000, 0.001) + (5e6, 0, 0)
    density = estimate_density(points, precision=precision)
    places = np.concatenate([points[:300], surface(density, 0.5).vertices[::40]])
    truth = exact(points, density.bandwidth, places)
    error = np.abs(density.at(places) * density.pdf_scale - truth).max() / truth.max()
    assert precision / 20 < error < precision
    assert density.values.sum() == pytest.approx(rows, rel=1e-3)


def test_vertices_lie_on_the_exact_density_s_level_set():
    points = normal(1000)
    density = estimate_density(points)
    found = exact(points, density.bandwidth, surface(density, 0.7).vertices[::50])
    assert found == pytest.approx(density.threshold(0.7) * density.pdf_scale, rel=0.01)


def test_the_automatic_bandwidth_is_the_normal_reference_and_can_be_overruled():
    points = normal(20_000) * (1, 10, 100)
    automatic = estimate_density(points, grid=64).bandwidth
    assert automatic == pytest.approx(np.array([1, 10, 100]) * (4 / 5 / 20_000) ** (1 / 7), rel=0.03)
    assert estimate_density(points, grid=64, smoothing=2).bandwidth == pytest.approx(2 * automatic)
    assert estimate_density(points, grid=64, bandwidth=(1, 2, 30)).bandwidth.tolist() == [1, 2, 30]


@pytest.mark.parametrize("level", [0.1, 0.5, 0.9])
def test_a_normal_cloud_gives_the_sphere_that_holds_its_share(level):
    points = normal(200_000)
    mesh = surface(estimate_density(points), level)
    assert topology(mesh) == (2, 1)
    assert volume(mesh) == pytest.approx(4 / 3 * np.pi * stats.chi(3).ppf(level) ** 3, rel=0.02)
    assert mesh.contains(points).mean() == pytest.approx(level, abs=0.003)


@pytest.mark.slow
def test_a_handful_of_rows_is_enough():
    for rows in range(5, 45):
        points = normal(rows, seed=rows)
        assert surface(estimate_density(points, grid=96), 0.6).contains(points).sum() == pytest.approx(
            0.6 * rows, abs=2
        )


def test_rows_along_a_spiral_give_one_tube():
    points = HELIX[np.random.default_rng(0).integers(600, size=50_000)] + 0.05 * normal(50_000)
    mesh = surface(estimate_density(points), 0.9)
    assert topology(mesh) == (2, 1)
    assert mesh.contains(HELIX[20:-20]).all()
    assert not mesh.contains(HELIX * (0, 0, 1)).any()


def test_surfaces_close_beyond_rows_that_pile_up_at_an_edge():
    points = np.maximum(normal(20_000), 0)
    density = estimate_density(points, grid=64)
    mesh = surface(density, 0.95)
    topology(mesh)
    assert density.at(mesh.vertices) == pytest.approx(density.threshold(0.95), rel=0.05)


@pytest.mark.parametrize("far", [1e3, -1e12, 1e300])
@pytest.mark.parametrize("rows", [50, 5000])
def test_an_outlier_changes_little(rows, far):
    points = normal(rows)
    spoilt = estimate_density(np.concatenate([points, [(far, 0, far)]]), grid=48)
    assert spoilt.outliers == 1
    assert spoilt.bandwidth == pytest.approx(estimate_density(points, grid=48).bandwidth, rel=0.05)
    assert volume(surface(spoilt, 0.5)) == pytest.approx(
        volume(surface(estimate_density(points), 0.5)), rel=0.15
    )


def test_clusters_far_apart_each_get_their_share():
    cluster = np.repeat([0, 1, 2], [2100, 2000, 1900])
    points = normal(6000) + 100 * np.eye(3)[cluster]
    inside = surface(estimate_density(points), 0.5).contains(points)
    assert np.bincount(cluster, inside) / np.bincount(cluster) == pytest.approx([0.5] * 3, abs=0.15)


def test_a_heap_of_equal_rows_does_not_shatter_the_rest():
    points = normal(5000)
    points[:3000] = 0
    assert surface(estimate_density(points), 0.9).components < 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: estimate_density(normal(4)), "at least 5 points, not 4"),
        (lambda: estimate_density(normal(50) * (1, 0, 1)), "every point has y = -?0"),
        (lambda: estimate_density(normal(50), grid=100_000), "GB of memory.*--grid of at most"),
        (lambda: estimate_density(normal(50), grid=3), "from 16"),
        (lambda: estimate_density(normal(50), precision=1e-9), "GB of memory.*--precision"),
        (lambda: estimate_density(normal(50), grid=32, precision=0.1), "only one"),
        (lambda: estimate_density(normal(50), bandwidth=(1, 0, 1)), "above 0"),
        (lambda: estimate_density(normal(50), grid=16).threshold(50), "for 50%, write 0.5"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        call()
