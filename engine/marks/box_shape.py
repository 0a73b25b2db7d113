"""The shape of a scene's box: the lengths of its sides, and which of its axes is upright."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Mask, Vec3


@dataclass(frozen=True)
class BoxShape:
    """Takes the cube from -1 to 1, in which scenes make their marks, to a box in the world.

    The world's x runs to the right, its y upward, and its z toward the viewer.

    halves: half of the box's side along the data's x, y and z. The greatest is 1.
    z_up: whether the box is turned about x, so that the data's z is upright and its y runs away.
    fixed: whether the sides were asked for. If not, a 2D plot stretches to fill its pane.
    """

    halves: Vec3 = (1.0, 1.0, 1.0)
    z_up: bool = False
    fixed: bool = False

    def turned(self, vector: Vec3) -> Vec3:
        """A vector along the data's axes, as one along the world's."""
        x, y, z = vector
        return (x, z, -y) if self.z_up else vector

    def world_axis(self, axis: int) -> tuple[int, int]:
        """The index of the world's axis along which one of the data's runs, and 1, or -1 if against it."""
        return ((0, 1), (2, -1), (1, 1))[axis] if self.z_up else (axis, 1)

    @cached_property
    def reach(self) -> Vec3:
        """How far the box reaches from its centre along the world's x, y and z."""
        x, y, z = self.halves
        return (x, z, y) if self.z_up else self.halves

    @cached_property
    def flatness(self) -> float:
        """From 0 if the box is as high as it is wide or deep, to 1 if it is a level sheet."""
        width, height, depth = self.reach
        return max(1 - height / min(width, depth), 0.0)

    def placed(self, points: Floats) -> Floats:
        """Places or vectors in the cube, as ... × 3, in the box."""
        return self._along_world(points, self.halves)

    def normals(self, normals: Floats) -> Floats:
        """Unit normals in the cube, as ... × 3, as those of the same surfaces in the box."""
        slanted = self._along_world(normals, (1 / self.halves[0], 1 / self.halves[1], 1 / self.halves[2]))
        return np.asarray(slanted / np.maximum(np.linalg.norm(slanted, axis=-1, keepdims=True), 1e-30))

    def holds(self, points: Floats, slack: float = 0.001) -> Mask:
        """Whether each of n × 3 places, from the box's centre, is within it or within a share of a side."""
        return np.asarray((np.abs(points) <= np.multiply(self.reach, 1 + slack)).all(axis=1))

    def _along_world(self, vectors: Floats, gains: Vec3) -> Floats:
        ordered = vectors[..., [0, 2, 1]] if self.z_up else vectors
        return np.asarray(ordered * np.array(self.turned(gains), vectors.dtype))


CUBE = BoxShape()
"""The shape of a box for which none is asked."""
