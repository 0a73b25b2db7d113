"""A triangle mesh, and which points it encloses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.surfaces.checks import as_columns


@dataclass(frozen=True, eq=False)
class Mesh:
    """vertices, normals: n × 3.
    triangles: m × 3 numbers of vertices, anticlockwise as seen from outside.
    parts: for each vertex, the number of its connected component, or -1 if no triangle uses it.
    """

    vertices: Floats
    normals: Floats
    triangles: Ints
    parts: Ints

    @property
    def components(self) -> int:
        return int(self.parts.max(initial=-1)) + 1

    @cached_property
    def volumes(self) -> Floats:
        """What each component encloses. The wall of a hollow has a negative volume."""
        if not len(self.triangles):
            return np.zeros(0)
        a, b, c = (self.vertices - self.vertices.mean(axis=0))[self.triangles.T]
        return np.bincount(self.parts[self.triangles[:, 0]], np.einsum("ij,ij->i", a, np.cross(b, c))) / 6

    def contains(self, points: Any, part: int | None = None) -> Mask:
        """Which of n × 3 points a closed mesh encloses.

        With `part`, only those in the body which that component bounds, from outside or as a hollow's wall.
        """
        columns = as_columns(points)
        inside = _windings(self.vertices, self.triangles, columns) > 0
        if part is None:
            return inside
        if not 0 <= part < self.components:
            raise ScatterworldError(f"there is no component {part}: the mesh has {self.components}, from 0")
        owners = self.parts[self.triangles[:, 0]]
        if self.volumes[part] < 0:
            probe = self.vertices[np.argmax(self.parts == part)].reshape(3, 1)
            larger = [int(p) for p in np.argsort(self.volumes) if self.volumes[p] > -self.volumes[part]]
            around = (p for p in larger if _windings(self.vertices, self.triangles[owners == p], probe)[0])
            part = next(around, part)
        inside[inside] = _windings(self.vertices, self.triangles[owners == part], columns[:, inside]) > 0
        return inside


def _windings(vertices: Floats, triangles: Ints, columns: Floats) -> Ints:
    """How often the triangles wind round each point, by the crossings of a ray along z."""
    windings = np.zeros(columns.shape[1], np.int32)
    if len(triangles):
        corners = vertices[triangles]
        low, high = corners.min(axis=1), corners.max(axis=1)
        origin, side = low.min(axis=0), int(np.sqrt(len(triangles))) + 1
        scale = (side - 0.5) / np.maximum(high.max(axis=0) - origin, 1e-300)
        first, last = (((end - origin) * scale)[:, :2].astype(np.int64) for end in (low, high))
        _wind(corners, first, last, origin, scale, side, np.ascontiguousarray(columns), windings)
    return windings


@compiled
def _wind(
    corners: Floats,
    first: Ints,
    last: Ints,
    origin: Floats,
    scale: Floats,
    side: int,
    columns: Floats,
    windings: Ints,
) -> None:
    """Each triangle covers the squares from `first` to `last` of a grid, and meets only the points there."""
    starts, squares = np.zeros(side * side + 2, np.int64), np.empty(len(windings), np.int64)
    for row in range(len(windings)):
        x, y = (columns[0, row] - origin[0]) * scale[0], (columns[1, row] - origin[1]) * scale[1]
        squares[row] = int(x) * side + int(y) if 0 <= x < side and 0 <= y < side else side * side
        starts[squares[row]] += 1
    for square in range(1, len(starts)):
        starts[square] += starts[square - 1]
    rows, dealt = np.empty(len(windings), np.int64), np.empty((3, len(windings)))
    for row in range(len(windings)):
        place = starts[squares[row]] = starts[squares[row]] - 1
        rows[place] = row
        for axis in range(3):
            dealt[axis, place] = columns[axis, row]
    found = np.zeros(len(windings), np.int32)
    for t in range(len(corners)):
        for i in range(first[t, 0], last[t, 0] + 1):
            run = slice(starts[i * side + first[t, 1]], starts[i * side + last[t, 1] + 1])
            _cross(corners[t], dealt[0, run], dealt[1, run], dealt[2, run], found[run])
    for place in range(len(windings)):
        windings[rows[place]] = found[place]


@compiled
def _cross(triangle: Floats, xs: Floats, ys: Floats, zs: Floats, windings: Ints) -> None:
    """The two triangles of an edge judge it by the same sum, so a ray through it crosses just one of them."""
    ax, ay, az = triangle[0, 0], triangle[0, 1], triangle[0, 2]
    bx, by, bz = triangle[1, 0], triangle[1, 1], triangle[1, 2]
    cx, cy, cz = triangle[2, 0], triangle[2, 1], triangle[2, 2]
    for n in range(len(windings)):
        x, y = xs[n], ys[n]
        ab = (ax - x) * (by - y) - (bx - x) * (ay - y)
        bc = (bx - x) * (cy - y) - (cx - x) * (by - y)
        ca = (cx - x) * (ay - y) - (ax - x) * (cy - y)
        a, b, c = int(ay > y), int(by > y), int(cy > y)
        turns = (b - a) * ((b - a) * ab > 0) + (c - b) * ((c - b) * bc > 0) + (a - c) * ((a - c) * ca > 0)
        windings[n] += turns * (turns * (ab * (cz - zs[n]) + bc * (az - zs[n]) + ca * (bz - zs[n])) > 0)
