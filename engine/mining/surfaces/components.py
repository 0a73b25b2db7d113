"""The connected components of a triangle mesh."""

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.mining.compiled import compiled


def component_roots(triangles: Ints, count: int) -> Ints:
    """For each of `count` vertices, the least number in its component."""
    roots = np.arange(count)
    _join(triangles, roots)
    return roots


@compiled
def _join(triangles: Ints, roots: Ints) -> None:
    """Union-find with path halving. Each entry of `roots` points to a lesser vertex, or to itself."""
    for t in range(len(triangles)):
        for corner in range(2):
            a, b = triangles[t, corner], triangles[t, 2]
            while roots[a] != a or roots[b] != b:
                roots[a], roots[b] = roots[roots[a]], roots[roots[b]]
                a, b = roots[a], roots[b]
            roots[max(a, b)] = min(a, b)
    # In rising order, each vertex points to one that already points to its root.
    for vertex in range(len(roots)):
        roots[vertex] = roots[roots[vertex]]
