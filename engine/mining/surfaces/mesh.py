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
    """An indexed triangle mesh.

    vertices, normals: n × 3.
    triangles: m × 3 numbers of vertices, anticlockwise as seen from outside.
    parts: for each vertex, the number of its connected component, or -1 if no triangle uses it.
    """

    vertices: Floats
    normals: Floats
    triangles: Ints
    parts: Ints

    @property
    def components(self) -> int:
        """The number of connected components."""
        return int(self.parts.max(initial=-1)) + 1

    @cached_property
    def volumes(self) -> Floats:
        """The volume that each component encloses. The wall of a hollow has a negative one."""
        if not len(self.triangles):
            return np.zeros(0)
        # Signed tetrahedra from a common apex. One amid the vertices keeps precision far from the origin.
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
            # A hollow's body is bounded by the smallest outer component that surrounds it.
            probe = self.vertices[np.argmax(self.parts == part)].reshape(3, 1)
            larger = [int(p) for p in np.argsort(self.volumes) if self.volumes[p] > -self.volumes[part]]
            around = (p for p in larger if _windings(self.vertices, self.triangles[owners == p], probe)[0])
            part = next(around, part)
        inside[inside] = _windings(self.vertices, self.triangles[owners == part], columns[:, inside]) > 0
        return inside


def _windings(vertices: Floats, triangles: Ints, columns: Floats) -> Ints:
    """The triangles' winding number about each of 3 × n points, by the crossings of a ray along +z."""
    windings = np.zeros(columns.shape[1], np.int32)
    if len(triangles):
        # A grid over x and y, with about one square for each triangle, says which points each may cover.
        corners = vertices[triangles]
        low, high = corners.min(axis=1), corners.max(axis=1)
        origin = low.min(axis=0)
        side = int(np.sqrt(len(triangles))) + 1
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
    """Fill `windings` for the 3 × n `columns`, testing each triangle only against the points near it.

    corners: m × 3 corners × 3 coordinates.
    first, last: m × 2: the first and last square of each triangle's bounding box, along x and y.
    origin, scale, side: the grid's corner, its squares to a unit, and its squares along each axis.
    """
    # Sort the points by square, by counting. Those beyond the grid go to one extra square at the end.
    # `starts` first holds where each square's points end, and is counted down to where they start.
    starts = np.zeros(side * side + 2, np.int64)
    squares = np.empty(len(windings), np.int64)
    for row in range(len(windings)):
        x = (columns[0, row] - origin[0]) * scale[0]
        y = (columns[1, row] - origin[1]) * scale[1]
        squares[row] = int(x) * side + int(y) if 0 <= x < side and 0 <= y < side else side * side
        starts[squares[row]] += 1
    for square in range(1, len(starts)):
        starts[square] += starts[square - 1]
    rows = np.empty(len(windings), np.int64)
    sorted_columns = np.empty((3, len(windings)))
    for row in range(len(windings)):
        place = starts[squares[row]] = starts[squares[row]] - 1
        rows[place] = row
        for axis in range(3):
            sorted_columns[axis, place] = columns[axis, row]
    found = np.zeros(len(windings), np.int32)
    for t in range(len(corners)):
        for i in range(first[t, 0], last[t, 0] + 1):
            # Squares that follow each other along y hold one run of the sorted points.
            run = slice(starts[i * side + first[t, 1]], starts[i * side + last[t, 1] + 1])
            _cross(
                corners[t], sorted_columns[0, run], sorted_columns[1, run], sorted_columns[2, run], found[run]
            )
    for place in range(len(windings)):
        windings[rows[place]] = found[place]


@compiled
def _cross(triangle: Floats, xs: Floats, ys: Floats, zs: Floats, windings: Ints) -> None:
    """Add 1 to the winding of each point below a triangle that faces up, or -1 if that faces down.

    The two triangles of an edge judge it by the same sum, so a ray through it crosses just one of them.
    """
    ax, ay, az = triangle[0, 0], triangle[0, 1], triangle[0, 2]
    bx, by, bz = triangle[1, 0], triangle[1, 1], triangle[1, 2]
    cx, cy, cz = triangle[2, 0], triangle[2, 1], triangle[2, 2]
    for n in range(len(windings)):
        x, y = xs[n], ys[n]
        # Twice the signed areas between the point and each side: barycentric weights, not normalised.
        ab = (ax - x) * (by - y) - (bx - x) * (ay - y)
        bc = (bx - x) * (cy - y) - (cx - x) * (by - y)
        ca = (cx - x) * (ay - y) - (ax - x) * (cy - y)
        # `turns` is the triangle's winding number in the plane: the signed crossings of a ray along x.
        a, b, c = int(ay > y), int(by > y), int(cy > y)
        turns = (b - a) * ((b - a) * ab > 0) + (c - b) * ((c - b) * bc > 0) + (a - c) * ((a - c) * ca > 0)
        # It counts if the triangle's interpolated height is above the point's.
        windings[n] += turns * (turns * (ab * (cz - zs[n]) + bc * (az - zs[n]) + ca * (bz - zs[n])) > 0)
