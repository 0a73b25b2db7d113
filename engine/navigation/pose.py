"""Poses in the room, whose units are metres, with x to the right, y up and the front toward −z."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.navigation.vectors import Basis, combined, cross, plus, unit


@dataclass(frozen=True)
class Pose:
    """A place, and the unit vectors right, up and back of what stands there."""

    position: Vec3 = (0.0, 0.0, 0.0)
    axes: Basis = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

    @classmethod
    def of(cls, position: Floats | Sequence[float], rotation: Floats) -> "Pose":
        right, up, back = map(vec3, rotation.T.tolist())
        return cls(vec3(position), (right, up, back))

    @property
    def rotation(self) -> Floats:
        """The matrix that takes its own directions to the room's."""
        return np.array(self.axes).T

    @property
    def forward(self) -> Floats:
        return -np.array(self.axes[2])

    def point(self, offset: Vec3) -> Vec3:
        """A place in the room, from one relative to the pose."""
        return plus(self.position, combined(offset, self.axes))


@dataclass(frozen=True)
class Wand:
    """A tracked hand: where it points, the buttons that are down, and its stick, right and forward.

    One that is not `tracked` has been out of sight, so what changes before or after it is no gesture.
    """

    pose: Pose
    select: bool = False
    grab: bool = False
    menu: bool = False
    stick: tuple[float, float] = (0.0, 0.0)
    tracked: bool = True


def turned(yaw: float, pitch: float = 0, roll: float = 0) -> Floats:
    """The rotation that turns right, then pitches up, then rolls clockwise, by so many degrees."""
    (sy, cy), (sp, cp), (sr, cr) = ((math.sin(a), math.cos(a)) for a in np.radians([yaw, pitch, roll]))
    about_y = np.array([[cy, 0, -sy], [0, 1, 0], [sy, 0, cy]])
    about_x = np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]])
    return np.asarray(about_y @ about_x @ np.array([[cr, sr, 0], [-sr, cr, 0], [0, 0, 1]]))


def from_quaternion(x: float, y: float, z: float, w: float) -> Floats:
    """The rotation of a quaternion that is not zero."""
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * (w * skew + skew @ skew) / (x * x + y * y + z * z + w * w))


def facing(forward: Floats, up: Floats | Vec3 = (0.0, 1.0, 0.0)) -> Floats:
    """The rotation that looks along a direction, as upright as it can."""
    return np.array(facing_basis(vec3(forward), vec3(up))).T


def facing_basis(forward: Vec3, up: Vec3 = (0.0, 1.0, 0.0)) -> Basis:
    """The unit vectors right, up and back of what looks along a direction, as upright as it can."""
    x, y, z = unit(forward)
    back = -x, -y, -z
    right = cross(up, back)
    if math.hypot(*right) <= 1e-6:  # it looks along up
        right = cross((0, 0, math.copysign(1, y) if y else 0), back)
        right = right if math.hypot(*right) > 1e-6 else cross((0, 1, 0), back)
    right = unit(right)
    return right, cross(back, right), back
