"""Poses, wands and rotations in the room.

The room's units are metres, with x to the right, y up and the front toward −z. A rotation is a 3 × 3 matrix
whose columns are the right, up and back of what is rotated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.navigation.vectors import Basis, combined, cross, plus, unit


@dataclass(frozen=True)
class Pose:
    """A position and an orientation in the room. `axes` are the unit vectors right, up and back."""

    position: Vec3 = (0.0, 0.0, 0.0)
    axes: Basis = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

    @classmethod
    def of(cls, position: Floats | Sequence[float], rotation: Floats) -> "Pose":
        right, up, back = map(vec3, rotation.T.tolist())
        return cls(vec3(position), (right, up, back))

    @property
    def rotation(self) -> Floats:
        """The matrix that takes the pose's own directions to the room's."""
        return np.array(self.axes).T

    @property
    def forward(self) -> Floats:
        return -np.array(self.axes[2])

    def point(self, offset: Vec3) -> Vec3:
        """The point in the room that lies at an offset along the pose's right, up and back."""
        return plus(self.position, combined(offset, self.axes))


@dataclass(frozen=True)
class Wand:
    """The state of a hand-held controller.

    select, grab, menu: whether each button is down.
    stick: how far its stick is pushed, right and forward, from -1 to 1.
    tracked: false if it has been out of sight, so that a change just before or after is no gesture.
    """

    pose: Pose
    select: bool = False
    grab: bool = False
    menu: bool = False
    stick: tuple[float, float] = (0.0, 0.0)
    tracked: bool = True


def euler_rotation(yaw: float, pitch: float = 0, roll: float = 0) -> Floats:
    """The rotation that yaws right, then pitches up, then rolls clockwise, by angles in degrees."""
    (sy, cy), (sp, cp), (sr, cr) = ((math.sin(a), math.cos(a)) for a in np.radians([yaw, pitch, roll]))
    about_y = np.array([[cy, 0, -sy], [0, 1, 0], [sy, 0, cy]])
    about_x = np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]])
    return np.asarray(about_y @ about_x @ np.array([[cr, sr, 0], [-sr, cr, 0], [0, 0, 1]]))


def from_quaternion(x: float, y: float, z: float, w: float) -> Floats:
    """The rotation of a quaternion, which need not have unit length but must not be zero."""
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * (w * skew + skew @ skew) / (x * x + y * y + z * z + w * w))


def look_rotation(forward: Floats, up: Floats | Vec3 = (0.0, 1.0, 0.0)) -> Floats:
    """The rotation that looks along `forward`, as upright as it can."""
    return np.array(look_basis(vec3(forward), vec3(up))).T


def look_basis(forward: Vec3, up: Vec3 = (0.0, 1.0, 0.0)) -> Basis:
    """The unit vectors right, up and back that look along `forward`, as upright as they can."""
    x, y, z = unit(forward)
    back = -x, -y, -z
    right = cross(up, back)
    if math.hypot(*right) <= 1e-6:  # it looks along up
        right = cross((0, 0, math.copysign(1, y) if y else 0), back)
        right = right if math.hypot(*right) > 1e-6 else cross((0, 1, 0), back)
    right = unit(right)
    return right, cross(back, right), back
