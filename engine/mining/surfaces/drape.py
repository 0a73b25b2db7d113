"""A front of triangles over a bare frame that is open, or off any grid, so that nothing gives a sign.

Tangent planes say which points lie on the same sheet, and the paper's rule changes in two ways. An edge is
joined to the neighbour beyond it that sees it at the widest angle, since a triangle to the nearest one may
cover others. And a triangle is refused if it overlaps an earlier one around any of its corners.
"""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index
from scatterworld.engine.mining.surfaces.holes import mended
from scatterworld.engine.mining.surfaces.tangents import find_tangents

_MOST_AROUND = 24
"""Triangles around one point."""
_WIDEST = np.radians(168)
"""No triangle has a wider corner, so the rim of an open surface grows no slivers."""
_MOST_OPPOSED = -0.4
"""The least cosine between the normals of two points on one sheet."""
_SLACK = 1e-9


def drape(points: Floats, on_grid: bool) -> Ints:
    """Manifold triangles over three or more distinct points."""
    tangents = find_tangents(points, on_grid)
    normals = tangents.normals
    across = np.cross(normals, np.eye(3)[np.argmin(np.abs(normals), axis=1)])
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
    planes = np.stack([across, np.cross(normals, across), normals], axis=1)
    # Regular points lie on common lines and circles, which would leave every choice to rounding.
    reach = np.linalg.norm(points[tangents.near[:, 1]] - points, axis=1, keepdims=True)
    shaken = tangents.calm + 1e-3 * reach * np.random.default_rng(0).uniform(-1, 1, points.shape)
    grown = np.empty((_MOST_AROUND // 3 * len(points), 3), np.int32)
    return mended(tangents, grown[: _grow(shaken, planes, tangents.near, grown)])


@compiled
def _bearing(points: Floats, planes: Floats, own: int, other: int) -> float:
    """The direction to another point, as an angle in a point's own plane."""
    x = y = 0.0
    for axis in range(3):
        x += (points[other, axis] - points[own, axis]) * planes[own, 0, axis]
        y += (points[other, axis] - points[own, axis]) * planes[own, 1, axis]
    return float(np.arctan2(y, x))


@compiled
def _opening(points: Floats, planes: Floats, wedges: Floats, counts: Ints, own: int, b: int, c: int) -> float:
    """The anticlockwise angle at a point from b to c, or 0 if a triangle cannot lie there.

    `wedges` holds the bearing and the angle of each triangle around each point.
    """
    start = _bearing(points, planes, own, b)
    angle = (_bearing(points, planes, own, c) - start) % (2 * np.pi)
    agreement = 0.0
    for axis in range(3):
        agreement += planes[own, 2, axis] * planes[b, 2, axis]
    if angle > _WIDEST or agreement < _MOST_OPPOSED or counts[own] == _MOST_AROUND:
        return 0.0
    for index in range(counts[own]):
        ahead = (wedges[own, index, 0] - start) % (2 * np.pi)
        if ahead < angle - _SLACK or ahead + wedges[own, index, 1] > 2 * np.pi + _SLACK:
            return 0.0
    return float(angle)


@compiled
def _grow(points: Floats, planes: Floats, near: Ints, triangles: Ints) -> int:
    wedges, counts = np.empty((len(points), _MOST_AROUND, 2)), np.zeros(len(points), np.int64)
    leads_to = np.empty((len(points), _MOST_AROUND), np.int64)
    front = np.empty((3 * len(triangles) + 1, 2), np.int64)
    count = 0
    for seed in range(len(points)):
        if counts[seed] or near[seed, 1] < 0 or counts[near[seed, 1]]:
            continue
        front[0, 0], front[0, 1], head, tail = seed, near[seed, 1], 0, 1
        while head < tail:
            a, b = front[head, 0], front[head, 1]
            head += 1
            taken = False
            for index in range(counts[a]):
                taken |= leads_to[a, index] == b
            best, widest = -1, 0.0
            for index in range(0 if taken else 2 * near.shape[1]):
                c = to_index(near[b if index & 1 else a, index >> 1])
                if c < 0 or c in (a, b):
                    continue
                angle = _opening(points, planes, wedges, counts, c, a, b)
                if (
                    angle > widest
                    and _opening(points, planes, wedges, counts, a, b, c)
                    and _opening(points, planes, wedges, counts, b, c, a)
                ):
                    best, widest = c, angle
            if best < 0:
                continue
            for corner, (own, first, second) in enumerate(((a, b, best), (b, best, a), (best, a, b))):
                wedges[own, counts[own], 0] = _bearing(points, planes, own, first)
                wedges[own, counts[own], 1] = _opening(points, planes, wedges, counts, own, first, second)
                leads_to[own, counts[own]] = first
                counts[own] += 1
                triangles[count, corner] = own
                front[tail, 0], front[tail, 1] = first, own
                tail += 1
            count += 1
    return count
