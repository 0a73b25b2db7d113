"""Frames of points with no density behind them."""

import numpy as np
import pytest
from scipy import ndimage

import scatterworld as sw
from scatterworld.engine.mining.surfaces.bare_frames import triangulate
from support.shapes import nodes, sphere, spiral, surface_of, topology, torus, volume


def shell(inside):
    return inside & ~ndimage.binary_erosion(inside)


def on_sphere(count):
    points = np.random.default_rng(0).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def area(mesh):
    a, b, c = mesh.vertices[mesh.triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize(("shape", "euler"), [(sphere, 2), (torus, 0), (spiral, 2)])
def test_a_frame_on_a_grid_gives_a_closed_mesh_of_its_own_points(shape, euler):
    points = nodes(40)[:, shell(shape(*nodes(40)) > 0)].T * (3, 0.1, 1) + (500_000, 0, 0)
    points = np.random.default_rng(0).permutation(points)
    mesh = triangulate(points)
    assert topology(mesh) == (euler, 1)
    assert np.array_equal(mesh.vertices, points)
    assert (mesh.parts == 0).all()
    assert volume(mesh) > 0


def test_a_box_is_exact():
    mesh = triangulate(np.argwhere(shell(np.ones((5, 6, 7), bool))))
    assert (volume(mesh), area(mesh)) == pytest.approx((4 * 5 * 6, 2 * (20 + 24 + 30)))


def test_a_shell_in_a_shell_is_a_hollow():
    depth = sphere(*nodes(32))
    mesh = triangulate(np.argwhere(shell(depth > 0) | shell(depth > 0.4)))
    assert topology(mesh) == (4, 2)
    assert sorted(np.sign(mesh.volumes)) == [-1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_ragged_frames_are_still_closed_and_manifold(seed):
    inside = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(24, 24, 24)), 1.5) > 0
    points = np.argwhere(shell(inside))
    mesh = triangulate(points)
    assert topology(mesh)[1] == mesh.components
    assert len(np.unique(mesh.vertices, axis=0)) == len(points)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "euler"), [(sphere, 2), (torus, 0), (spiral, 2)])
def test_a_frame_off_the_grid(shape, euler):
    known = surface_of(shape, 40)
    mesh = triangulate(known.vertices)
    assert topology(mesh) == (euler, 1)
    assert volume(mesh) == pytest.approx(volume(known), rel=0.02)


def test_random_points_on_two_spheres():
    points = np.concatenate([on_sphere(1500), on_sphere(1500) + np.array([3, 0, 0]), on_sphere(5)])
    mesh = triangulate(points)
    assert topology(mesh) == (4, 2)
    assert mesh.volumes == pytest.approx([4 / 3 * np.pi] * 2, rel=0.02)
    assert np.mean(np.sum(mesh.normals[:1500] * points[:1500], axis=1) > 0.9) > 0.995
    assert (mesh.parts[-5:] == -1).all()  # repeats


def test_open_surfaces_stay_open():
    assert area(triangulate(np.argwhere(np.ones((9, 5, 1))))) == pytest.approx(32)
    dome = on_sphere(4000)
    assert area(triangulate(dome[dome[:, 2] > 0])) == pytest.approx(2 * np.pi, rel=0.03)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(1, 2, 3)] * 5, "at least 3 different"),
        ([(i, 2 * i, 0) for i in range(9)], "one line"),
        ("abc", "numbers"),
    ],
)
def test_bad_input_is_named(points, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        triangulate(points)


@pytest.mark.parametrize("count", [12, 20, 33])
def test_a_seam_and_poles_that_repeat_points_but_for_rounding(count):
    u, v = np.meshgrid(np.linspace(0, 2 * np.pi, count), np.linspace(0, np.pi, count))
    mesh = triangulate(np.reshape([np.cos(u) * np.sin(v), np.sin(u) * np.sin(v), np.cos(v)], (3, -1)).T)
    assert mesh.volumes.sum() == pytest.approx(4 / 3 * np.pi, rel=0.1)
