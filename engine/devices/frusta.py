"""Off-axis views through screens, in the room's coordinates. A curved screen takes several."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.navigation.pose import look_rotation
from scatterworld.engine.navigation.vectors import components, minus
from scatterworld.engine.navigation.view import Rect, View

_OVERSAMPLING = 1.15
"""How many times as fine a facet's view is, at its middle, as the screen that it is warped onto."""
_FISHEYE_FACETS = (190, 2), (220, 3), (360, 4)
"""A fisheye of up to so many degrees has so many facets along each side."""
_STEREO_LATITUDE = 72
"""Beyond so many degrees up or down an equirect is mono, since no pair of eyes suits a pole."""


def flat_view(screen: Screen, eye: Vec3, size: tuple[int, int], margin: int = 0, reach: float = 1.0) -> View:
    """The view whose picture lies exactly on a flat screen, so that nothing on the screen has parallax.

    The screen has `size` pixels, and the view `margin` more on each side. `reach` is the view's.
    """
    corner, axes, (width, height) = screen.plane()
    x, y, z = components(minus(corner, eye), axes)
    across, down = size[0] / width, size[1] / height  # pixels to the metre
    centre = margin - x * across, margin - y * down
    size = size[0] + 2 * margin, size[1] + 2 * margin
    return View(eye, axes, (z * across, z * down), centre, size, reach=reach)


@dataclass(frozen=True, eq=False)
class Facet:
    """A rectangle of a curved screen's picture that one flat view can cover.

    part: the rectangle, in the picture's pixels.
    points: 3 × n: samples of the screen there, as their components along the axes.
    axes, size: those of the view, which stay as the eye moves.
    across: the direction from the left eye to the right, if the eyes turn with the screen. It is zero at a
        pole, and None if the eyes follow the head.
    """

    part: Rect
    points: Floats
    axes: tuple[Vec3, ...]
    size: tuple[int, int]
    across: Vec3 | None

    def view(self, eye: Vec3, margin: int, reach: float) -> View:
        """The view that just covers the facet, with `margin` more pixels on each side."""
        left, top, right, bottom = _slopes(self.points, self.axes, eye)
        width, height = self.size
        fx, fy = width / (right - left), height / (bottom - top)
        centre = margin - left * fx, margin - top * fy
        size = width + 2 * margin, height + 2 * margin
        return View(eye, self.axes, (fx, fy), centre, size, reach=reach)


def pixels_per_radian(screen: Screen, size: tuple[int, int]) -> float:
    """The resolution of a curved screen whose picture has `size` pixels, as seen from its centre."""
    if screen.shape == "equirect":
        return max(size[0] / 2, size[1]) / math.pi
    upright = size[1] * screen.radius / screen.height if screen.radius and screen.height else 0
    return max(size[0] / math.radians(screen.degrees), upright)


@lru_cache(maxsize=16)
def facets(screen: Screen, size: tuple[int, int], stereo: bool) -> tuple[Facet, ...]:
    """The facets of a curved screen whose picture has `size` pixels."""
    found = []
    focal = _OVERSAMPLING * pixels_per_radian(screen, size)
    for first, last, count in _bands(screen, stereo):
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
            basis = look_rotation(toward).T * [[1], [-1], [-1]]  # right, down and forward
            points, axes = basis @ points.T, tuple(map(vec3, basis))
            x0, y0, x1, y1 = _slopes(points, axes, screen.centre)
            width, height = (min(max(math.ceil(focal * side), 2), 16000) for side in (x1 - x0, y1 - y0))
            across = None
            if screen.shape != "fisheye":
                across = (0.0, 0.0, 0.0) if pole else axes[0]
            found.append(
                Facet((left, top, right - left, bottom - top), points, axes, (width, height), across)
            )
    return tuple(found)


def _bands(screen: Screen, stereo: bool) -> list[tuple[float, float, int]]:
    """The rows of facets: each one's top and bottom, as shares of the picture, and its number of facets.

    In stereo, a cylinder and an equirect take narrow facets, each with the eyes turned toward it.
    """
    if screen.shape == "fisheye":
        count = next(count for widest, count in _FISHEYE_FACETS if screen.degrees <= widest)
        return [(row / count, (row + 1) / count, count) for row in range(count)]
    if screen.shape == "cylinder":
        return [(0, 1, math.ceil(screen.degrees / (20 if stereo else 40)))]
    cap = (90 - _STEREO_LATITUDE) / 180 if stereo else 0.25
    return [(0, cap, 1), (cap, 1 - cap, 16 if stereo else 4), (1 - cap, 1, 1)]


def _slopes(points: Floats, axes: tuple[Vec3, ...], eye: Vec3) -> tuple[float, float, float, float]:
    """The least x / z and y / z at which an eye sees a facet's points, and then the greatest."""
    seen = points - np.array(components(eye, axes))[:, None]
    # Depths are held to a tenth of the distance, so that a point beside the eye gives a finite slope.
    slopes = seen[:2] / np.maximum(seen[2], 0.1 * np.sqrt(np.einsum("ij,ij->j", seen, seen)))
    (left, top), (right, bottom) = slopes.min(axis=1).tolist(), slopes.max(axis=1).tolist()
    return left - 1e-4, top - 1e-4, right + 1e-4, bottom + 1e-4
