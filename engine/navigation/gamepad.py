"""What a gamepad's sticks and triggers ask of the camera."""

import math
from collections.abc import Sequence

from scatterworld.engine.navigation.motion import Steering

_DEAD_ZONE = 0.18
"""The share of a stick's travel that is ignored, since sticks drift at rest."""


def gamepad_steering(axes: Sequence[float], boost: bool) -> Steering:
    """A gamepad's steering: the left stick travels, the right one turns, and the triggers sink and rise.

    `axes` are in GLFW's order: left x and y, right x and y (down is positive), then the left and right
    triggers, which rest at -1.
    """
    right, back = _stick(axes[0], axes[1])
    turn_right, turn_down = _stick(axes[2], axes[3])
    rise, _ = _stick((axes[5] - axes[4]) / 2, 0)
    return Steering(right, rise, -back, turn_right, -turn_down, float(boost))


def _stick(x: float, y: float) -> tuple[float, float]:
    """A stick's response: 0 within the dead zone, and then a square law for fine control."""
    push = math.hypot(x, y)
    if not push > _DEAD_ZONE:
        return 0.0, 0.0
    gain = ((min(push, 1) - _DEAD_ZONE) / (1 - _DEAD_ZONE)) ** 2 / push
    return x * gain, y * gain
