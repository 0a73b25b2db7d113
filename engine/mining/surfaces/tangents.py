"""What stands in for a density around a bare frame: each point's neighbours, and the plane through them."""

import heapq
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index
from scatterworld.engine.mining.surfaces.msp import build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import Neighbourhoods, find_neighbourhoods

_KEPT, _FITTED = 40, 16
"""How many of a point's nearest neighbours are candidates for its triangles, and set its plane."""
_ENOUGH = 18
"""Slices are merged until nearly all points have this many neighbours."""


@dataclass(frozen=True, eq=False)
class Tangents:
    """near: n × 40 numbers of neighbours, the point itself first and the furthest last, padded with -1.
    normals: unit vectors, all to the same side of each sheet.
    calm: the points with their roughness, such as the steps of a grid, smoothed away.
    """

    near: Ints
    normals: Floats
    calm: Floats


def find_tangents(points: Floats, on_grid: bool) -> Tangents:
    """The tangents of three or more distinct points. Those on a grid are given in its steps."""
    neighbourhoods, near = _populated(points), np.full((len(points), _KEPT), -1, np.int32)
    _nearest(points, neighbourhoods.order, neighbourhoods.runs, near)
    fitted = near[:, : min(_FITTED, max(len(points) // 4, 5))].copy()
    weights = (fitted >= 0)[..., None] / (fitted >= 0).sum(axis=1)[:, None, None]
    means = (points[fitted] * weights).sum(axis=1)
    offsets = points[fitted] - means[:, None]
    normals = np.linalg.eigh((offsets * weights).transpose(0, 2, 1) @ offsets)[1][..., 0].copy()
    _orient(points, fitted, normals, 0.0 if on_grid else 2.0)
    normals = (normals[fitted] * weights).sum(axis=1) + 0.1 * normals
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    rise = np.sum((means - points) * normals, axis=1, keepdims=True) if on_grid else 0
    return Tangents(near, normals, points + rise * normals)


def _populated(points: Floats) -> Neighbourhoods:
    """Neighbourhoods in slices that are just thick enough. Off a grid, each point has a slice of its own."""
    extent = float(np.ptp(np.quantile(points, (0.02, 0.98), axis=0), axis=0).max() or np.ptp(points))
    thickness = 0.5 * extent / np.sqrt(len(points))
    while True:
        sites = np.minimum((points - points.min(axis=0)) / thickness, 2**62).astype(np.int64)
        neighbourhoods = find_neighbourhoods(build_trees(sites))
        if np.quantile(neighbourhoods.sizes, 0.02) >= min(_ENOUGH, len(points)):
            return neighbourhoods
        thickness *= 1.3


@compiled
def _nearest(points: Floats, order: Ints, runs: Ints, near: Ints) -> None:
    most = near.shape[1]
    distances = np.empty(most)
    for own in range(len(points)):
        count = 0
        for run in range(9):
            for other in order[runs[own, run, 0] : runs[own, run, 1]]:
                distance = 0.0
                for axis in range(3):
                    distance += (points[other, axis] - points[own, axis]) ** 2
                if count == most and distance >= distances[-1]:
                    continue
                count = min(count + 1, most)
                place = count - 1
                while place and distances[place - 1] > distance:
                    distances[place], near[own, place] = distances[place - 1], near[own, place - 1]
                    place -= 1
                distances[place], near[own, place] = distance, other


@compiled
def _orient(points: Floats, near: Ints, normals: Floats, bend: float) -> None:
    """Flip normals to agree with their neighbours', the surest first.

    With a `bend` of 2, a normal is first mirrored across the plane midway between the two points, as it would
    be on a sphere through both. The steps of a grid would mislead that, so there it is 0.
    """
    settled, votes = np.zeros(len(near), np.bool_), np.zeros(len(near))
    for seed in range(len(near)):
        waiting = [(0.0, to_index(seed))]
        while waiting:
            own = heapq.heappop(waiting)[1]
            if settled[own]:
                continue
            for other in near[own]:
                if other >= 0 and settled[other]:
                    votes[own] += _agreement(points, normals, own, other, bend)
            for axis in range(3 if votes[own] < 0 else 0):
                normals[own, axis] *= -1
            settled[own] = True
            for other in near[own]:
                if other >= 0 and not settled[other]:
                    votes[other] += _agreement(points, normals, own, other, bend)
                    heapq.heappush(waiting, (-abs(votes[other]), to_index(other)))


@compiled
def _agreement(points: Floats, normals: Floats, own: int, other: int, bend: float) -> float:
    cosine = here = there = square = 0.0
    for axis in range(3):
        step = points[other, axis] - points[own, axis]
        here, there = here + step * normals[own, axis], there + step * normals[other, axis]
        cosine, square = cosine + normals[own, axis] * normals[other, axis], square + step**2
    return cosine - bend * here * there / max(square, 1e-300)
