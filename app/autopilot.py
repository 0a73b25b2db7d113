"""A flight that needs no set-up: round the cloud, past its dense regions, into the densest, and out again."""

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.mining.peaks import dense_places
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.keyframes import Keyframe

_CLOSE_FOV, _INSIDE_FOV = 42.0, 60.0
_CLOSE, _LOOK_AHEAD, _CLEARINGS = 1.7, 0.9, (1.2, 5.0)
"""In world units."""


def auto_flight(home: Camera, sample: Floats, clearing: float) -> list[Keyframe]:
    """It goes once round, and ends where it began. `sample` has some of the rows' places."""
    peaks = dense_places(sample, 3)[::-1] if len(sample) else np.array([home.target])
    turn, level = 360 / (len(peaks) + 3), home.replace(shift=(0, 0))

    def facing(step: float, rise: float, target: Floats, distance: float, fov: float) -> Camera:
        forward = motion.orbit(level, step * turn, rise).axes()[2]
        return Camera(target - forward * distance, target, up=home.up, fov=fov)

    visits = [
        facing(1 + index, 6 - 10 * (index % 2), peak, _CLOSE, _CLOSE_FOV) for index, peak in enumerate(peaks)
    ]
    inside = motion.move(facing(len(peaks) + 0.5, -8, peaks[-1], _LOOK_AHEAD, _INSIDE_FOV), 0, 0, _LOOK_AHEAD)
    leaving = facing(len(peaks) + 2, 5, peaks[-1], _CLOSE * 1.3, _CLOSE_FOV)
    near, within = ({"clearing": max(clearing, least)} for least in _CLEARINGS)
    return [
        Keyframe(home),
        Keyframe(visits[0], options=near),
        *map(Keyframe, visits[1:]),
        Keyframe(inside, options=within),
        Keyframe(motion.look(inside, -0.7 * turn, 0)),
        Keyframe(leaving, options=near),
        Keyframe(home, hold=0, options={"clearing": clearing}),
    ]
