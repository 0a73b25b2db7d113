"""A front of triangles over a bare frame that is open, or off any grid, so that nothing gives a sign.

Tangent planes say which points lie on the same sheet, and the paper's rule changes in two ways. An edge is
joined to the neighbour beyond it that sees it at the widest angle, since a triangle to the nearest one may
cover others. And a triangle is refused if it overlaps an earlier one around any of its corners.
"""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index
from scatterworld.engine.mining.surfaces.holes import close_holes
from scatterworld.engine.mining.surfaces.tangents import find_tangents

_MOST_AROUND = 24
"""The most triangles that may meet at one point."""
_WIDEST = np.radians(168)
"""No triangle has a wider corner, so the rim of an open surface grows no slivers."""
_MOST_OPPOSED = -0.4
"""The least cosine between the normals of two points on one sheet."""
_SLACK = 1e-9
"""Corners that overlap by fewer radians than this only touch."""


def grow_tangent_front(points: Floats, on_grid: bool) -> Ints:
    """Manifold triangles, m × 3, over three or more distinct points. Points on a grid are in its steps."""
    tangents = find_tangents(points, on_grid)
    normals = tangents.normals
    # Each point gets a right-handed basis: two directions in its tangent plane, and its normal.
    across = np.cross(normals, np.eye(3)[np.argmin(np.abs(normals), axis=1)])
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
    planes = np.stack([across, np.cross(normals, across), normals], axis=1)
    # Regular points lie on common lines and circles, which would leave every choice to rounding.
    spacing = np.linalg.norm(points[tangents.neighbours[:, 1]] - points, axis=1, keepdims=True)
    jittered = tangents.smoothed + 1e-3 * spacing * np.random.default_rng(0).uniform(-1, 1, points.shape)
    triangles = np.empty((_MOST_AROUND // 3 * len(points), 3), np.int32)  # each uses up three corners
    count = _grow(jittered, planes, tangents.neighbours, triangles)
    return close_holes(tangents, triangles[:count])


@compiled
def _bearing(points: Floats, planes: Floats, own: int, other: int) -> float:
    """The direction from the point `own` to another, in radians within the first one's tangent plane."""
    x = y = 0.0
    for axis in range(3):
        x += (points[other, axis] - points[own, axis]) * planes[own, 0, axis]
        y += (points[other, axis] - points[own, axis]) * planes[own, 1, axis]
    return float(np.arctan2(y, x))


@compiled
def _free_angle(
    points: Floats, planes: Floats, wedges: Floats, counts: Ints, own: int, b: int, c: int
) -> float:
    """The anticlockwise angle at the point `own` from b to c, or 0 if a triangle cannot lie there.

    `wedges` and `counts` are the corners that are taken already, as in `_grow`.
    """
    start = _bearing(points, planes, own, b)
    angle = (_bearing(points, planes, own, c) - start) % (2 * np.pi)
    agreement = 0.0
    for axis in range(3):
        agreement += planes[own, 2, axis] * planes[b, 2, axis]
    # A triangle that runs clockwise has an angle of over 180°, so this refuses it too.
    if angle > _WIDEST or agreement < _MOST_OPPOSED or counts[own] == _MOST_AROUND:
        return 0.0
    # Refuse it if an earlier corner starts within this one, or runs on past this one's start.
    for index in range(counts[own]):
        ahead = (wedges[own, index, 0] - start) % (2 * np.pi)
        if ahead < angle - _SLACK or ahead + wedges[own, index, 1] > 2 * np.pi + _SLACK:
            return 0.0
    return float(angle)


@compiled
def _grow(points: Floats, planes: Floats, near: Ints, triangles: Ints) -> int:
    """Fill `triangles`, anticlockwise about the normals, and give their number.

    points: n × 3.
    planes: n × 3 × 3: for each point, two unit vectors in its tangent plane, and its normal.
    near: n × k neighbours, as in `Tangents`.
    """
    # The `counts` corners of triangles at each point. A wedge is a corner's first bearing and its angle, and
    # `leads_to` is the point at that bearing.
    wedges = np.empty((len(points), _MOST_AROUND, 2))
    counts = np.zeros(len(points), np.int64)
    leads_to = np.empty((len(points), _MOST_AROUND), np.int64)
    # A queue of directed edges, each of which wants a triangle on its left.
    front = np.empty((3 * len(triangles) + 1, 2), np.int64)
    count = 0
    for seed in range(len(points)):
        # A front starts from an unused point and its nearest neighbour, if that is unused too.
        if counts[seed] or near[seed, 1] < 0 or counts[near[seed, 1]]:
            continue
        front[0, 0], front[0, 1], head, tail = seed, near[seed, 1], 0, 1
        while head < tail:
            a, b = front[head, 0], front[head, 1]
            head += 1
            taken = False
            for index in range(counts[a]):
                taken |= leads_to[a, index] == b
            if taken:
                continue
            # The candidates are the neighbours of a and of b, by turns.
            best, widest = -1, 0.0
            for index in range(2 * near.shape[1]):
                c = to_index(near[b if index & 1 else a, index >> 1])
                if c < 0 or c in (a, b):
                    continue
                angle = _free_angle(points, planes, wedges, counts, c, a, b)
                if (
                    angle > widest
                    and _free_angle(points, planes, wedges, counts, a, b, c)
                    and _free_angle(points, planes, wedges, counts, b, c, a)
                ):
                    best, widest = c, angle
            if best < 0:
                continue
            for corner, (own, first, second) in enumerate(((a, b, best), (b, best, a), (best, a, b))):
                wedges[own, counts[own], 0] = _bearing(points, planes, own, first)
                wedges[own, counts[own], 1] = _free_angle(points, planes, wedges, counts, own, first, second)
                leads_to[own, counts[own]] = first
                counts[own] += 1
                triangles[count, corner] = own
                # The triangle across this side will have it the other way round.
                front[tail, 0], front[tail, 1] = first, own
                tail += 1
            count += 1
    return count
