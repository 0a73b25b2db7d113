"""A view: all that drawing code knows of a camera or a screen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.navigation.camera import Camera

NEAR = 2.0**-10
"""Nothing closer than this along the view is drawn. `shaders/view.glsl` holds the same figure."""


@dataclass(frozen=True)
class View:
    """A pinhole, possibly off-axis. Pixels count from the top left, with centres at halves.

    A point p has the view coordinates (x, y, z) = axes · (p − eye), and falls on centre + focal · (x, y) / z.
    axes: the unit vectors right, down and forward.
    """

    eye: Vec3
    axes: tuple[Vec3, ...]
    focal: tuple[float, float]
    centre: tuple[float, float]
    size: tuple[int, int]

    @classmethod
    def of(cls, camera: Camera, size: tuple[int, int]) -> "View":
        width, height = size
        focal = height / 2 / math.tan(math.radians(camera.fov / 2))
        axes = tuple((x, y, z) for x, y, z in (camera.axes() * [[1], [-1], [1]]).tolist())
        centre = width / 2 + camera.shift[0] * height, height / 2 - camera.shift[1] * height
        return cls(camera.position, axes, (focal, focal), centre, size)

    def nudged(self, right: float, down: float) -> "View":
        """The same view, sampled a fraction of a pixel away from each pixel's centre."""
        return replace(self, centre=(self.centre[0] - right, self.centre[1] - down))

    def reduced(self, scale: float) -> "View":
        """The same view on fewer pixels."""
        width, height = (max(1, round(side * scale)) for side in self.size)
        x, y = width / self.size[0], height / self.size[1]
        focal, centre = (self.focal[0] * x, self.focal[1] * y), (self.centre[0] * x, self.centre[1] * y)
        return replace(self, focal=focal, centre=centre, size=(width, height))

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
