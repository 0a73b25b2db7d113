"""A flight's path is smooth, even and eased."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.navigation.camera_path import CameraPath, Waypoint


def sampled(path, count=600):
    cameras = [path.camera(time) for time in np.linspace(0, path.seconds, count)]
    return np.array([camera.position for camera in cameras]), np.array([camera.axes() for camera in cameras])


def ahead(*position):
    return sw.Camera(position, np.add(position, (0, 0, -2)))


def test_a_path_passes_unevenly_spaced_waypoints_at_an_even_speed_and_eases_at_the_ends():
    cameras = [ahead(0, 0, 0), ahead(0.3, 0, 0), ahead(4, 0, 0), ahead(4, 3, 0), ahead(4, 3.5, -1)]
    path = CameraPath([Waypoint(camera) for camera in cameras])
    for camera, time in zip(cameras, path.arrivals, strict=True):
        assert path.camera(time).position == pytest.approx(camera.position, abs=1e-3)
    velocities = np.diff(sampled(path)[0], axis=0)
    speeds = np.linalg.norm(velocities, axis=1)
    assert speeds[100:-100] == pytest.approx(speeds.max(), rel=0.01)
    assert max(speeds[0], speeds[-1]) < 0.01 * speeds.max()
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() < 0.1 * speeds.max(), "no corners"


def test_waypoints_around_a_target_give_an_arc_and_a_turn_on_the_spot_stays_there():
    positions, axes = sampled(
        CameraPath([Waypoint(sw.Camera(place)) for place in [(0, 0, 5), (5, 0, 0), (-3, 0, -4)]])
    )
    assert np.linalg.norm(positions, axis=1) == pytest.approx(5)
    assert axes[:, 2] == pytest.approx(-positions / 5, abs=1e-9)
    positions, axes = sampled(
        CameraPath([Waypoint(sw.Camera((1, 2, 3), target)) for target in [(1, 2, 2), (2, 3, 3), (1, 2, 5)]])
    )
    assert positions == pytest.approx(np.tile((1, 2, 3), (600, 1)), abs=1e-6)
    assert np.abs(axes[:, 0, 1]).max() < 1e-9, "the horizon stays level"


@pytest.mark.parametrize("seed", range(8))
def test_any_cameras_are_joined_with_no_jump(seed):
    random = np.random.default_rng(seed)
    cameras = [
        sw.Camera(*random.normal(size=(2, 3)), up=random.normal(size=3) if seed % 2 else (0, 1, 0))
        for _ in range(4)
    ]
    cameras += [sw.Camera((0, 3, 0), fov=90, shift=(0.2, 0)), cameras[0], cameras[0]]
    path = CameraPath([Waypoint(camera) for camera in cameras])
    positions, axes = sampled(path, round(path.seconds * 20))
    assert np.abs(np.diff(axes, axis=0)).max() < 0.06
    assert np.abs(np.diff(positions, axis=0)).max() < 0.2
    for camera, time in zip(cameras, path.arrivals, strict=True):
        assert path.camera(time).axes() == pytest.approx(camera.axes(), abs=2e-3)


def test_given_times_and_holds_are_kept():
    path = CameraPath(
        [
            Waypoint(ahead(0, 0, 0), hold=1),
            Waypoint(ahead(1, 0, 0), 2),
            Waypoint(ahead(5, 0, 0), 1, 3),
            Waypoint(ahead(0, 9, 0), 0),
        ]
    )
    assert path.arrivals == pytest.approx([0, 3, 4, 7], abs=1e-5)
    places = [path.camera(time).position[0] for time in (0, 0.99, 3, 4, 6.99, 7.01, 99)]
    assert places == pytest.approx([0, 0, 1, 5, 5, 0, 0], abs=1e-6)
    assert np.diff([path.camera(time).position[0] for time in np.linspace(1, 4, 100)]).min() >= 0
