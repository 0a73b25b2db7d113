"""Off-axis views through screens, in the room's coordinates. A curved screen takes several."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.display.rigs.screen import Screen
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.navigation.pose import cross, facing

_OVERSAMPLING = 1.15
_STEREO_LATITUDE = 72
"""Degrees. Nearer to an equirect's poles, both eyes see the same, since no pair of eyes would suit."""


def flat_view(screen: Screen, eye: Floats, size: tuple[int, int]) -> View:
    """The view whose picture lies exactly on a flat screen, so that nothing on the screen has parallax."""
    corner, top, side = screen.rectangle()
    width, height = float(np.linalg.norm(top)), float(np.linalg.norm(side))
    axes = np.array([top / width, side / height, cross(top / width, side / height)])
    x, y, z = (axes @ (corner - eye)).tolist()
    across, down = size[0] / width, size[1] / height
    return View(vec3(eye), tuple(map(vec3, axes)), (z * across, z * down), (-x * across, -y * down), size)


@dataclass(frozen=True, eq=False)
class Facet:
    """A rectangle of a curved screen's picture that one flat view can cover.

    points: samples of the screen there.
    axes, size: of the view, which stay as the eye moves.
    across: where the eyes turn with the screen, the line on which they lie; or None to follow the head.
    """

    part: Rect
    points: Floats
    axes: Floats
    size: tuple[int, int]
    across: Floats | None

    def view(self, eye: Floats) -> View:
        low, high = _slopes(self.points, self.axes, eye)
        fx, fy = (self.size / (high - low)).tolist()
        centre = -float(low[0]) * fx, -float(low[1]) * fy
        return View(vec3(eye), tuple(map(vec3, self.axes)), (fx, fy), centre, self.size)


def pixels_per_radian(screen: Screen, size: tuple[int, int]) -> float:
    """Of a curved screen, from its centre."""
    if screen.shape == "equirect":
        return max(size[0] / 2, size[1]) / math.pi
    upright = size[1] * screen.radius / screen.height if screen.radius and screen.height else 0
    return max(size[0] / math.radians(screen.degrees), upright)


@lru_cache(maxsize=16)
def facets(screen: Screen, size: tuple[int, int], stereo: bool) -> tuple[Facet, ...]:
    """In stereo, a cylinder and an equirect take narrow facets, each with the eyes turned toward it."""
    if screen.shape == "fisheye":
        count = 2 if screen.degrees <= 190 else 3 if screen.degrees <= 220 else 4
        bands = [(row / count, (row + 1) / count, count) for row in range(count)]
    elif screen.shape == "cylinder":
        bands = [(0, 1, math.ceil(screen.degrees / (20 if stereo else 40)))]
    else:
        cap = (90 - _STEREO_LATITUDE) / 180 if stereo else 0.25
        bands = [(0, cap, 1), (cap, 1 - cap, 16 if stereo else 4), (1 - cap, 1, 1)]
    found, focal = [], _OVERSAMPLING * pixels_per_radian(screen, size)
    for first, last, count in bands:
        top, bottom = round(first * size[1]), round(last * size[1])
        for left, right in pairwise(round(column * size[0] / count) for column in range(count + 1)):
            if left == right or top == bottom:
                continue
            shares = np.meshgrid(
                np.linspace(left, right, 33) / size[0], np.linspace(top, bottom, 17) / size[1]
            )
            points = screen.points(*shares).reshape(-1, 3)
            pole = screen.shape == "equirect" and count == 1
            toward = (points.mean(axis=0) - screen.centre) * ((0, 1, 0) if pole else 1)
            axes = facing(toward).T * [[1], [-1], [-1]]
            low, high = _slopes(points, axes, np.array(screen.centre))
            width, height = (min(max(math.ceil(focal * side), 2), 16000) for side in high - low)
            across = None if screen.shape == "fisheye" else axes[0] * (not pole)
            found.append(
                Facet((left, top, right - left, bottom - top), points, axes, (width, height), across)
            )
    return tuple(found)


def _slopes(points: Floats, axes: Floats, eye: Floats) -> tuple[Floats, Floats]:
    seen = (points - eye) @ axes.T
    slopes = seen[:, :2] / np.maximum(seen[:, 2:], 0.1 * np.linalg.norm(seen, axis=1, keepdims=True))
    return slopes.min(axis=0) - 1e-4, slopes.max(axis=0) + 1e-4
