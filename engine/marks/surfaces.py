"""Surfaces: triangle meshes with a colour, as they are drawn and as they are exported."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Vec3, vec3
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.colors import RGB

SurfaceStyle = Literal["surface", "wireframe", "points"]
Plane = tuple[Vec3, float]
"""A clipping plane, as a unit normal n and a distance d. A point p is cut away where n · p > d."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A mesh in world units, whose triangles run anticlockwise as seen from outside.

    vertices, normals: n × 3.
    triangles: m × 3 indices of vertices.
    grain: about the length of its edges.
    opacity: from 0 to 1, where it faces the eye. A translucent surface is denser at a glancing angle, as a
        soap bubble is.
    ghost: whether it is only a backdrop to the selection.
    foremost: whether, unless it is opaque or a ghost, it is drawn over all glyphs and with a line along its
        silhouette. So it shows even within a dense cloud.
    """

    vertices: Floats
    normals: Floats
    triangles: Ints
    grain: float
    color: RGB
    opacity: float = 1.0
    style: SurfaceStyle = "surface"
    clip: Plane | None = None
    ghost: bool = False
    foremost: bool = False

    @property
    def opaque(self) -> bool:
        return self.opacity >= 1 and self.style == "surface"

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest corner of the bounding box, as 2 × 3."""
        return np.array([[column.min(), column.max()] for column in self.vertices.T], np.float64).T

    def moved(self, offset: Vec3) -> "Surface":
        clip = self.clip and (self.clip[0], self.clip[1] + float(np.dot(self.clip[0], offset)))
        return replace(self, vertices=self.vertices + np.array(offset, np.float32), clip=clip)

    def shaped(self, shape: BoxShape) -> "Surface":
        """A surface in the cube from -1 to 1, stretched and turned into a box of some shape."""
        clip = self.clip
        if clip is not None:
            normal = shape.normals(np.array(clip[0]))
            clip = vec3(normal), float(normal @ shape.placed(np.multiply(*clip)))
        vertices, normals = shape.placed(self.vertices), shape.normals(self.normals)
        grain = self.grain * float(np.mean(shape.halves))
        return replace(self, vertices=vertices, normals=normals, grain=grain, clip=clip)

    def clearances(self, points: Floats) -> Floats:
        """How far points lie on the kept side of the clipping plane, or 1 if there is none."""
        if self.clip is None:
            return np.ones(len(points), np.float32)
        return np.asarray(self.clip[1] - np.einsum("ij,j->i", points, np.array(self.clip[0], points.dtype)))

    def coarsened(self, cell: float) -> "Surface":
        """The surface simplified by vertex clustering (Rossignac and Borrel, 1993).

        The vertices in each cube of a lattice, about `cell` world units wide, are merged into their mean.
        """
        low, high = self.bounds
        cell = min(cell, float((high - low).max()) / 6)
        if cell < 1.5 * self.grain:
            return self
        sides = np.minimum((high - low) // cell + 1, 256).astype(np.int64)
        cubes = np.zeros(len(self.vertices), np.int64)
        for column, start, side, end in zip(self.vertices.T, low, sides, high, strict=True):
            cubes = cubes * side + ((column - start) * ((side - 0.01) / (end - start or 1))).astype(np.int64)
        # Any one vertex of a cube names it, which saves sorting.
        names = np.empty(int(sides.prod()), np.int32)
        names[cubes] = np.arange(len(cubes))
        # `numbers` has each old vertex's new index.
        numbers = (np.cumsum(names[cubes] == np.arange(len(cubes)), dtype=np.int32) - 1)[names[cubes]]
        counts = np.bincount(numbers)
        vertices, normals = (
            np.stack([np.bincount(numbers, column) / counts for column in values.T], 1, dtype=np.float32)
            for values in (self.vertices, self.normals)
        )
        triangles = numbers.take(self.triangles)
        a, b, c = triangles.T
        triangles = triangles.compress((a != b) & (b != c) & (c != a), axis=0)
        return replace(self, vertices=vertices, normals=normals, triangles=triangles, grain=cell)

    def crossing(self, origin: Vec3, direction: Vec3) -> tuple[float, int] | None:
        """The distance along a unit ray to where it first meets what is drawn, and the triangle there."""
        # In coordinates whose z axis is the ray, a triangle is hit if it holds x = y = 0.
        ahead = np.array(direction)
        across = np.cross(ahead, np.eye(3)[np.argmin(np.abs(ahead))])
        axes = np.array([across, np.cross(ahead, across), ahead])
        x, y, z = np.einsum("ij,kj->ik", axes, self.vertices) - (axes @ origin)[:, None]
        # Outcodes: a triangle is missed if all three corners lie on one side of the ray.
        outcodes = (x > 0) + np.uint8(2) * (x < 0) + np.uint8(4) * (y > 0) + np.uint8(8) * (y < 0)
        outcodes = outcodes.take(self.triangles)
        near = np.flatnonzero(outcodes[:, 0] & outcodes[:, 1] & outcodes[:, 2] == 0)
        x, y, z = (values[self.triangles[near]] for values in (x, y, z))
        # Barycentric weights, yet to be normalised. They have one sign inside the triangle.
        weights = np.roll(x, -1, 1) * np.roll(y, -2, 1) - np.roll(x, -2, 1) * np.roll(y, -1, 1)
        met = (weights >= 0).all(axis=1) != (weights <= 0).all(axis=1)
        distances = (weights * z).sum(axis=1)[met] / weights.sum(axis=1)[met]
        shown = (distances > 0) & (self.clearances(origin + distances[:, None] * ahead) >= 0)
        return min(zip(distances[shown].tolist(), near[met][shown].tolist(), strict=True), default=None)


@dataclass(frozen=True, eq=False)
class DataSurface:
    """A closed density surface in the units of its three `columns`. Dates are seconds since 1970.

    level: the share of the rows that it was made to enclose.
    group: the class whose rows those are, if there is a set of surfaces for each.
    vertices, normals: n × 3.
    triangles: m × 3 indices of vertices.
    """

    name: str
    level: float
    group: str | None
    columns: tuple[str, ...]
    vertices: Floats
    normals: Floats
    triangles: Ints
    color: RGB
    opacity: float
