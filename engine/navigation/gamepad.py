"""What a gamepad's sticks and triggers ask of the camera."""

import math
from collections.abc import Sequence

from scatterworld.engine.navigation.motion import Steering

_DEAD_ZONE = 0.18


def gamepad_steering(axes: Sequence[float], boost: bool) -> Steering:
    """The left stick travels, the right stick turns, and the triggers sink and rise.

    `axes` are in GLFW's order: left x and y, right x and y (down is positive), then the left and right
    triggers, which rest at -1.
    """
    right, back = _stick(axes[0], axes[1])
    turn_right, turn_down = _stick(axes[2], axes[3])
    rise, _ = _stick((axes[5] - axes[4]) / 2, 0)
    return Steering(right, rise, -back, turn_right, -turn_down, float(boost))


def _stick(x: float, y: float) -> tuple[float, float]:
    """Nothing near the centre, where sticks drift, then a square law for fine control."""
    push = math.hypot(x, y)
    if not push > _DEAD_ZONE:
        return 0.0, 0.0
    gain = ((min(push, 1) - _DEAD_ZONE) / (1 - _DEAD_ZONE)) ** 2 / push
    return x * gain, y * gain
