"""Triangulating a bare frame: points with no density behind them."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.surfaces.checks import as_points
from scatterworld.engine.mining.surfaces.components import component_roots
from scatterworld.engine.mining.surfaces.mesh import Mesh
from scatterworld.engine.mining.surfaces.shell import grid_steps, wrap_shell
from scatterworld.engine.mining.surfaces.tangent_front import grow_tangent_front

_SAME_POINT = 1e-11
"""Points that are nearer than this share of the cloud's width differ only by rounding."""


def triangulate(points: Any) -> Mesh:
    """A manifold, oriented mesh whose first vertices are the given n × 3 points, in their order.

    Points of a grid that close round some space always give a closed mesh that faces outward. Where such a
    body is one point thick, a point is repeated at the end, for its other side. Any other points must sample
    their surface more finely than it bends, or the mesh has holes. Unused points have the part -1.
    """
    given = as_points(points).astype(np.float64)
    distinct, numbers = _distinct(given)
    if len(distinct) < 3:
        raise ScatterworldError(f"a surface needs at least 3 different points, and there are {len(distinct)}")
    # One scale for all three axes, which keeps angles as they are.
    unit = (distinct - np.median(distinct, axis=0)) / np.ptp(distinct, axis=0).max()
    if np.linalg.matrix_rank(unit - unit.mean(axis=0)) < 2:
        raise ScatterworldError("these points lie on one line, so they span no surface")
    steps = grid_steps(distinct)
    if steps is not None and (wrapped := wrap_shell(steps)) is not None:
        owners = numbers[wrapped[0]]
        triangles = wrapped[1]
        # A point's first vertex takes the point's own number. Any further one is added at the end.
        repeated = np.ones(len(owners), bool)
        repeated[np.unique(owners, return_index=True)[1]] = False
        renumbered = np.where(repeated, len(given) + np.cumsum(repeated) - 1, owners)
        return _finished(np.concatenate([given, given[owners[repeated]]]), renumbered[triangles])
    if steps is None:
        triangles = numbers[grow_tangent_front(unit, on_grid=False)]
    else:
        triangles = numbers[grow_tangent_front(steps.astype(np.float64), on_grid=True)]
    if not len(triangles):
        raise ScatterworldError("these points lie along no surface that can be found; give more of them")
    # Tangent planes orient each component consistently, but perhaps inward. The volume's sign tells.
    mesh = _finished(given, triangles)
    inverted = (mesh.volumes < 0)[mesh.parts[triangles[:, 0]]]
    return _finished(given, np.where(inverted[:, None], triangles[:, ::-1], triangles))


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """The distinct points, and the index of each among those given.

    Of points that differ only by rounding, as along a seam, one stands for all.
    """
    points, numbers = np.unique(points, axis=0, return_index=True)
    if len(points) > 1:
        twins = KDTree(points).query_pairs(_SAME_POINT * np.ptp(points, axis=0).max(), output_type="ndarray")[
            :, 1
        ]
        points = np.delete(points, twins, axis=0)
        numbers = np.delete(numbers, twins)
    return points, numbers


def _finished(vertices: Floats, triangles: Ints) -> Mesh:
    """The mesh with its components numbered, and normals that average its triangles' by their areas."""
    triangles = triangles.astype(np.int32)
    used = np.bincount(triangles.ravel(), minlength=len(vertices)) > 0
    parts = np.full(len(vertices), -1, np.int32)
    parts[used] = np.unique(component_roots(triangles, len(vertices))[used], return_inverse=True)[1]
    a, b, c = vertices[triangles.T]
    normals = np.zeros_like(vertices)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return Mesh(vertices, normals.astype(np.float32), triangles, parts)
