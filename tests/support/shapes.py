"""Fields of known shapes, positive inside, and checks of a mesh that share no code with the product."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from scatterworld import surfaces

TURNS = np.linspace(0, 5 * np.pi, 600)
HELIX = np.column_stack([0.6 * np.cos(TURNS), 0.6 * np.sin(TURNS), np.linspace(-0.7, 0.7, 600)])


def sphere(x, y, z):
    return 0.8 - np.sqrt(x * x + y * y + z * z)


def torus(x, y, z):
    return 0.22 - np.hypot(np.hypot(x, y) - 0.6, z)


def spiral(x, y, z):
    return 0.16 - KDTree(HELIX).query(np.stack([x, y, z], -1), distance_upper_bound=0.5)[0].clip(0, 0.5)


def nodes(side):
    return np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j, -1 : 1 : side * 1j]


def surface_of(shape, side):
    return surfaces.level_surface(surfaces.Field(shape(*nodes(side)), -1, 2 / (side - 1)), 0)


def volume(mesh):
    return np.linalg.det((mesh.vertices - mesh.vertices.mean(axis=0))[mesh.triangles]).sum() / 6


def groups(first, second):
    return connected_components(coo_matrix((np.ones(len(first)), (first, second)), (max(first) + 1,) * 2))


def topology(mesh):
    """The Euler characteristic and the number of components, having asserted a closed, oriented manifold."""
    used, triangles = np.unique(mesh.triangles, return_inverse=True)
    triangles = triangles.reshape(-1, 3).astype(np.int64)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    edges, order = np.unique(starts << 32 | ends, return_index=True)
    assert len(edges) == len(starts), "an edge runs twice in one direction"
    assert np.array_equal(edges, np.sort(ends << 32 | starts)), "an edge has a triangle on one side only"
    assert (starts != ends).all()
    # Stepping round each vertex, from a triangle to the next, must make one cycle for each vertex.
    arriving = np.roll(triangles, 1, axis=1).ravel()
    assert groups(np.arange(len(starts)), order[np.searchsorted(edges, starts << 32 | arriving)])[0] == len(
        used
    )
    return len(used) - len(edges) // 2 + len(triangles), groups(starts, ends)[0]
