"""Closing the small holes that a front leaves where neighbouring tangent planes disagree."""

from collections.abc import Iterator

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.surfaces.components import component_roots
from scatterworld.engine.mining.surfaces.tangents import Tangents

_LONGEST_RIM = 60
"""A hole with more sides than this is left open."""
_WIDEST = 2.5
"""A hole that is wider than this many radii of a neighbourhood is a true opening in the surface."""
_ISLAND = 40
"""An open patch of fewer points than this, beside a larger one, is a scrap in the other's hole."""


def close_holes(tangents: Tangents, triangles: Ints) -> Ints:
    """The triangles, with no point shared by two fans, and with small holes filled."""
    points, neighbours = tangents.smoothed, tangents.neighbours
    # A directed side, as one number, belongs to one triangle only. Triangles that share one overlap.
    sides = triangles.astype(np.int64) << 32 | np.roll(triangles, -1, axis=1)
    distinct, uses = np.unique(sides, return_counts=True)
    triangles = triangles[~np.isin(sides, distinct[uses > 1]).any(axis=1)]
    # Where two fans meet at a point, two sides of the rim start from it. Remove all triangles there.
    while len(pinched := np.flatnonzero(np.bincount(triangles[_rim(triangles)]) > 1)):
        triangles = triangles[~np.isin(triangles, pinched).any(axis=1)]
    # Remove the scraps. `sizes` has each point's component's size, and a last 0 for the neighbour -1.
    roots = component_roots(triangles, len(points))
    sizes = np.append(np.bincount(roots)[roots], 0)
    scraps = (sizes[:-1] < _ISLAND) & (sizes[neighbours].max(axis=1) > sizes[:-1])
    scraps = np.intersect1d(roots[scraps], roots[triangles[_rim(triangles)]])
    triangles = triangles[~np.isin(roots[triangles[:, 0]], scraps)]

    # Follow each loop of the rim backward, which is the way round that its patch must run.
    starts = triangles
    ends = np.roll(triangles, -1, axis=1)
    rim = _rim(triangles)
    near_rim = np.isin(starts, starts[rim])
    edges = set(zip(starts[near_rim].tolist(), ends[near_rim].tolist(), strict=True))
    patches = []
    for loop in _loops(dict(zip(ends[rim].tolist(), starts[rim].tolist(), strict=True))):
        corners = points[loop] - points[loop].mean(axis=0)
        reach = np.linalg.norm(points[neighbours[loop]] - points[loop][:, None], axis=2)[
            neighbours[loop] >= 0
        ].max()
        # The outer rim of a flat patch runs the other way round, and filling it would double the patch.
        area = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
        doubles = area @ tangents.normals[loop].mean(axis=0) < -0.25 * np.sum(np.diff(corners, axis=0) ** 2)
        if len(loop) <= _LONGEST_RIM and np.ptp(corners, axis=0).max() <= _WIDEST * reach and not doubles:
            patches += _patch(corners, loop, edges)
    return np.concatenate([triangles, np.array(patches, np.int32).reshape(-1, 3)])


def _rim(triangles: Ints) -> Mask:
    """Whether each side has no triangle beyond it, as m × 3. Side i runs from corner i to the next."""
    starts = triangles.astype(np.int64)
    ends = np.roll(triangles, -1, axis=1).astype(np.int64)
    return ~np.isin(ends << 32 | starts, starts << 32 | ends)


def _loops(following: dict[int, int]) -> Iterator[list[int]]:
    """The cycles of a mapping from each point to the next. The mapping is emptied."""
    while following:
        start, current = following.popitem()
        loop = [start]
        while current != start:
            loop.append(current)
            current = following.pop(current)
        yield loop


def _patch(corners: Floats, loop: list[int], edges: set[tuple[int, int]]) -> list[tuple[int, int, int]]:
    """The triangles across a loop whose new edges have the least sum of squared lengths.

    None of them may be among `edges`, which the mesh has already. If that cannot be, there are no triangles.
    `corners` has the place of each point of the loop.
    """
    size = len(loop)
    # Dynamic programming: for the polygon from `first` to `last`, the least cost, and the third corner of the
    # triangle on its closing side.
    costs = np.zeros((size, size))
    choices = np.zeros((size, size), int)
    for span in range(2, size):
        for first, last in zip(range(size - span), range(span, size), strict=True):
            ways = costs[first, first + 1 : last] + costs[first + 1 : last, last]
            drawn = span < size - 1 and bool({(loop[first], loop[last]), (loop[last], loop[first])} & edges)
            length = np.inf if drawn else np.sum((corners[first] - corners[last]) ** 2)
            costs[first, last] = ways.min() + length
            choices[first, last] = first + 1 + ways.argmin()
    if not costs[0, -1] < np.inf:
        return []
    patch = []
    spans = [(0, size - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            middle = int(choices[first, last])
            patch.append((loop[first], loop[middle], loop[last]))
            spans += [(first, middle), (middle, last)]
    return patch
