"""The arithmetic on plain floats agrees with numpy's."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.navigation import vectors
from scatterworld.engine.navigation.placement import RoomAnchor, WorldPlacement
from scatterworld.engine.navigation.pose import Pose, euler_rotation, look_basis

A, B = np.random.default_rng(0).normal(size=(2, 3))
AXES = euler_rotation(20, -35, 50)


def test_sums_and_products():
    assert vectors.plus(A, B, 3) == pytest.approx(A + 3 * B)
    assert vectors.minus(A, B) == pytest.approx(A - B)
    assert vectors.scaled(A, -2) == pytest.approx(-2 * A)
    assert vectors.mixed(A, 2, B, 5) == pytest.approx(2 * A + 5 * B)
    assert vectors.dot(A, B) == pytest.approx(A @ B)
    assert vectors.cross(A, B) == pytest.approx(np.cross(A, B))
    assert vectors.unit(A) == pytest.approx(A / np.linalg.norm(A))
    assert vectors.unit((0, 0, 0)) == (0, 0, 0)
    assert vectors.components(A, AXES) == pytest.approx(AXES @ A)
    assert vectors.combined(A, AXES) == pytest.approx(A @ AXES)


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1)])
@pytest.mark.parametrize("forward", [tuple(A), (0, 2, 0), (0, -2, 0), (0, 0, 2)])
def test_a_basis_is_a_rotation_even_when_it_looks_along_up(forward, up):
    axes = np.array(look_basis(forward, up))
    assert axes @ axes.T == pytest.approx(np.eye(3))
    assert np.linalg.det(axes) == pytest.approx(1)
    assert -axes[2] == pytest.approx(forward / np.linalg.norm(forward))


def test_the_rooms_head_and_focus_are_the_camera_and_its_target():
    head = Pose.of((0.2, 1.6, 0.4), AXES)
    placement = WorldPlacement(sw.Camera(A, B), RoomAnchor(head, 1.5))
    assert placement.point(head.position) == pytest.approx(A)
    assert placement.point(head.point((0, 0, -1.5))) == pytest.approx(B)
    assert placement.point((1, 2, 3)) == pytest.approx(placement.to_world((1, 2, 3)))
