"""Poses in the room, whose units are metres, with x to the right, y up and the front toward −z."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3


@dataclass(frozen=True)
class Pose:
    """A place, and the unit vectors right, up and back of what stands there."""

    position: Vec3 = (0.0, 0.0, 0.0)
    axes: tuple[Vec3, Vec3, Vec3] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

    @classmethod
    def of(cls, position: Floats | Sequence[float], rotation: Floats) -> "Pose":
        return cls(vec3(position), (vec3(rotation[:, 0]), vec3(rotation[:, 1]), vec3(rotation[:, 2])))

    @property
    def rotation(self) -> Floats:
        """The matrix that takes its own directions to the room's."""
        return np.array(self.axes).T

    @property
    def forward(self) -> Floats:
        return -np.array(self.axes[2])

    def point(self, offset: Floats | Sequence[float]) -> Floats:
        """A place in the room, from one relative to the pose."""
        return np.asarray(self.position + self.rotation @ offset)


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
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * (w * cross + cross @ cross) / (x * x + y * y + z * z + w * w))


def facing(forward: Floats, up: Floats | Vec3 = (0.0, 1.0, 0.0)) -> Floats:
    """The rotation that looks along a direction, as upright as it can."""
    back = -forward / np.linalg.norm(forward)
    for hint in up, (0, 0, -np.sign(back[1])), (0, 1, 0):  # the others serve when looking along up
        right = cross(hint, back)
        if (length := np.linalg.norm(right)) > 1e-6:
            break
    return np.array([right / length, cross(back, right / length), back]).T


def cross(a: Floats | Sequence[float], b: Floats | Sequence[float]) -> Floats:
    """For single vectors, ten times as fast as numpy's."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
