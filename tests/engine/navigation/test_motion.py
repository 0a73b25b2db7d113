"""Moving the camera by mouse, keys and gamepad, and refusing an impossible one."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.gamepad import gamepad_steering
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.navigation.view import View

START = sw.Camera((0, 0, 4))


def test_orbit_look_and_dolly():
    assert motion.orbit(START, 90, 0).position == pytest.approx((4, 0, 0))
    assert motion.orbit(START, 0, 30).position == pytest.approx((0, 2, 12**0.5))
    assert motion.look(START, 90, 0).target == pytest.approx((4, 0, 4))
    assert motion.dolly(START, 0.5).position == pytest.approx((0, 0, 2))


def test_orbiting_stops_short_of_the_pole_and_can_leave_it():
    top = motion.orbit(START, 0, 500)
    assert 0 < top.position[2] < 0.1
    assert motion.orbit(sw.Camera((0, 4, 0)), 0, -90).position == pytest.approx((0, 0, 4), abs=1e-9)


def test_panning_keeps_the_target_under_the_pointer():
    pixels, _ = View.of(motion.pan(START, 0.1, 0.2), (400, 300)).project(np.zeros((1, 3)))
    assert pixels[0] == pytest.approx((230, 90))


@pytest.mark.parametrize("orbiting", [False, True])
def test_steering_does_not_depend_on_the_frame_rate(orbiting):
    ends = []
    for rate in 4, 30, 240:
        camera = START
        for _ in range(rate):
            camera = motion.steer(
                camera, Steering(forward=1, right=0.3, turn_right=1, turn_up=0.3), 1 / rate, orbiting
            )
        ends.append(camera.position + camera.target)
    assert np.ptp(ends, axis=0).max() < 1e-3
    assert np.linalg.norm(np.subtract(ends[0][:3], START.position)) > 0.5


def test_a_glide_runs_from_one_camera_to_the_other_even_when_they_face_apart():
    end = sw.Camera((0, 0, -1), (0, 0, 1))
    assert motion.blend(START, end, 0).position == pytest.approx(START.position)
    assert motion.blend(START, end, 0.5).distance == pytest.approx(8**0.5)
    assert motion.blend(START, end, 1) == end


def test_a_gamepad_at_rest_or_drifting_does_nothing():
    assert not gamepad_steering([0.1, -0.1, 0.05, 0.1, -1, -1], boost=True)


def test_a_gamepads_sticks_and_triggers():
    assert gamepad_steering([0, -1, 1, 0, -1, 1], False) == Steering(forward=1, turn_right=1, up=1)
    assert 0 < gamepad_steering([0.5, 0, 0, 0, -1, -1], False).right < 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"position": (0, 0, 0)}, "on its target"),
        ({"position": (1, 2)}, "too few"),
        ({"position": (0, 0, float("nan"))}, "finite"),
        ({"position": (5e5, 5e6, 0)}, "world units"),
        ({"fov": 180}, "fov"),
    ],
)
def test_an_impossible_camera_is_explained(options, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.Camera(**options)
