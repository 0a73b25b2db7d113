"""A flight that needs no set-up: round the cloud, past its dense regions, into the densest, and out again."""

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.mining.peaks import dense_places
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.model.keyframes import Keyframe

_CLOSE_FOV, _INSIDE_FOV = 42.0, 60.0
_CLOSE, _LOOK_AHEAD = 1.7, 0.9
"""In world units, from the camera to its target: on a visit to a dense place, and from inside one."""
_CLEARINGS = 1.2, 5.0
"""The least `clearing` on a visit, and inside."""
_SAMPLED = 30_000


def sample_places(assembly: Assembly) -> Floats:
    """n × 3: the places of an even sample of the rows, whether or not they are in a window of time."""
    samples: list[Floats] = [np.empty((0, 3))]
    for glyphs, uniforms in zip(assembly.glyphs, assembly.animation_uniforms, strict=True):
        slots = np.flatnonzero(glyphs.present())
        slots = slots[:: len(slots) // _SAMPLED + 1]
        solid = slots[glyphs.kinds(slots) == GlyphKind.SOLID]  # with a selection, the flight visits that
        samples.append(glyphs.places(uniforms, solid if len(solid) else slots))
    for output, offset in assembly.parts:
        if output.places is not None:
            points = output.places.points[:: len(output.places.rows) // _SAMPLED + 1]
            samples.append(points[output.shape.holds(points, 0)] + offset)
    return np.concatenate(samples)


def auto_flight(home: Camera, sample: Floats, clearing: float, flatness: float = 0) -> list[Keyframe]:
    """Keyframes that go once round from `home` and back. They restore the world's own `clearing`.

    In a box with some `flatness` they stay above the densest place, since nothing lies under it.
    """
    peaks = dense_places(sample, 3)[::-1] if len(sample) else np.array([home.target])
    turn, level = 360 / (len(peaks) + 3), home.replace(shift=(0, 0))

    def facing(step: float, rise: float, target: Floats, distance: float, fov: float) -> Camera:
        """A camera on a target, from so many steps round the orbit and `rise` degrees higher."""
        forward = motion.orbit(level, step * turn, rise).axes()[2]
        return Camera(target - forward * distance, target, up=home.up, fov=fov)

    visits = [
        facing(1 + index, 6 - 10 * (index % 2), peak, _CLOSE, _CLOSE_FOV) for index, peak in enumerate(peaks)
    ]
    inside = motion.move(
        facing(len(peaks) + 0.5, -8, peaks[-1], _LOOK_AHEAD, _INSIDE_FOV),
        0,
        0,
        _LOOK_AHEAD * (1 - flatness / 2),
    )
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
