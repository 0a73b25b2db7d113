"""A view: all that drawing code knows of a camera or a screen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Floats, Mask, Vec3, vec3
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.placement import Placement

NEAR = 2.0**-10
"""Nothing closer than this along the view is drawn. `shaders/view.glsl` holds the same figure."""
USUAL_FOCAL = 540 / math.tan(math.radians(15))
"""Of a picture of 1080 rows and 30°, in pixels."""
_KEY_LIGHT = -0.42, 0.62, -0.66
"""Toward the key light, in a camera's right, up and forward: above the viewer's left shoulder."""
_NEAREST_IN_THE_ROOM = 0.001
Rect = tuple[int, int, int, int]
"""Left, first row, width and height."""


@dataclass(frozen=True)
class View:
    """A pinhole, possibly off-axis. Pixels count from the top left, with centres at halves.

    A point p has the view coordinates (x, y, z) = axes · (p − eye), and falls on centre + focal · (x, y) / z.
    axes: the unit vectors right, down and forward.
    light: toward the key light. It and `reach` are the same for all the screens of a room.
    reach: a factor on how far eye-dome shading looks.
    """

    eye: Vec3
    axes: tuple[Vec3, ...]
    focal: tuple[float, float]
    centre: tuple[float, float]
    size: tuple[int, int]
    light: Vec3 = (0.0, 0.0, 0.0)
    reach: float = 1.0

    @classmethod
    def of(cls, camera: Camera, size: tuple[int, int]) -> "View":
        width, height = size
        focal = height / 2 / math.tan(math.radians(camera.fov / 2))
        axes = tuple((x, y, z) for x, y, z in (camera.axes() * [[1], [-1], [1]]).tolist())
        centre = width / 2 + camera.shift[0] * height, height / 2 - camera.shift[1] * height
        return cls(
            camera.position,
            axes,
            (focal, focal),
            centre,
            size,
            vec3(_KEY_LIGHT @ camera.axes()),
            height / 1080,
        )

    def placed(self, placement: Placement) -> "View":
        """The view in the world, of one in the room."""
        axes = tuple(map(vec3, np.array(self.axes) @ placement.rotation.T))
        return replace(
            self, eye=vec3(placement.to_world(self.eye)), axes=axes, light=vec3(_KEY_LIGHT @ placement.axes)
        )

    @property
    def lens(self) -> Floats:
        """The matrix from view coordinates to (x, y, 1) in pixels, times the depth."""
        return np.array([[self.focal[0], 0, self.centre[0]], [0, self.focal[1], self.centre[1]], [0, 0, 1]])

    @property
    def to_clip(self) -> Floats:
        """The 4 × 4 matrix to OpenGL's clip space, in which y is up. It has no far plane."""
        seen = np.column_stack([self.axes, -np.array(self.axes) @ self.eye])
        x, y, z = self.lens @ seen
        return np.array(
            [2 * x / self.size[0] - z, z - 2 * y / self.size[1], z - (0, 0, 0, 2 * _NEAREST_IN_THE_ROOM), z]
        )

    def widened(self, margin: int) -> "View":
        """The view with so many more pixels on each side."""
        size = self.size[0] + 2 * margin, self.size[1] + 2 * margin
        return replace(self, centre=(self.centre[0] + margin, self.centre[1] + margin), size=size)

    def misses(self, corners: Floats, margin: float = 0) -> Mask:
        """Whether each of n bodies, given by n × k × 3 corners, surely falls beyond a margin of pixels."""
        x, y, z = self.lens @ self.axes
        far_x, far_y = (self.size[0] + margin) * z, (self.size[1] + margin) * z
        inward = np.array([z, x + margin * z, far_x - x, y + margin * z, far_y - y])
        heights = inward @ corners.transpose(1, 2, 0)
        return np.asarray(np.any(heights.max(axis=0) < (inward @ self.eye)[:, None], axis=0))

    def nudged(self, right: float, down: float) -> "View":
        """The same view, sampled a fraction of a pixel away from each pixel's centre."""
        return replace(self, centre=(self.centre[0] - right, self.centre[1] - down))

    def reduced(self, scale: float) -> "View":
        """The same view on fewer pixels."""
        width, height = (max(1, round(side * scale)) for side in self.size)
        x, y = width / self.size[0], height / self.size[1]
        focal, centre = (self.focal[0] * x, self.focal[1] * y), (self.centre[0] * x, self.centre[1] * y)
        return replace(self, focal=focal, centre=centre, size=(width, height), reach=self.reach * y)

    def ray(self, x: float, y: float) -> Vec3:
        """The unit vector from the eye through a place in the picture."""
        seen = (x - self.centre[0]) / self.focal[0], (y - self.centre[1]) / self.focal[1], 1.0
        dx, dy, dz = (np.array(seen) @ self.axes / math.hypot(*seen)).tolist()
        return dx, dy, dz

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Pixels (n × 2) and depths (n) of points (n × 3). Points behind the eye fall on NaN."""
        kind = points.dtype
        seen = (points - np.array(self.eye, kind)) @ np.array(self.axes, kind).T
        depths = seen[:, 2]
        pixels = seen[:, :2] / np.where(depths >= NEAR, depths, np.nan)[:, None]
        return pixels * np.array(self.focal, kind) + np.array(self.centre, kind), depths
