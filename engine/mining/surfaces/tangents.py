"""What stands in for a density around a bare frame: each point's neighbours, and the plane through them."""

import heapq
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index
from scatterworld.engine.mining.surfaces.msp import build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import Neighbourhoods, find_neighbourhoods

_KEPT = 40
"""How many of a point's nearest neighbours are candidates for its triangles."""
_FITTED = 16
"""How many of a point's nearest neighbours its plane is fitted to, at most."""
_ENOUGH = 18
"""Slices are merged until nearly all points have this many neighbours."""


@dataclass(frozen=True, eq=False)
class Tangents:
    """The tangent planes of n points.

    neighbours: n × 40 numbers of points, the point itself first and the furthest last, padded with -1.
    normals: n × 3 unit vectors, all to the same side of each sheet.
    smoothed: n × 3. Points of a grid are moved onto their planes, to smooth its steps. Others stay.
    """

    neighbours: Ints
    normals: Floats
    smoothed: Floats


def find_tangents(points: Floats, on_grid: bool) -> Tangents:
    """The tangent planes of three or more distinct points. Points on a grid are given in its steps."""
    neighbourhoods = _populated(points)
    near = np.full((len(points), _KEPT), -1, np.int32)
    _nearest(points, neighbourhoods.order, neighbourhoods.runs, near)
    fitted = near[:, : min(_FITTED, max(len(points) // 4, 5))].copy()
    # Equal weights, and none for the padding.
    weights = (fitted >= 0)[..., None] / (fitted >= 0).sum(axis=1)[:, None, None]
    means = (points[fitted] * weights).sum(axis=1)
    offsets = points[fitted] - means[:, None]
    # A normal is the direction in which the neighbours vary least.
    normals = np.linalg.eigh((offsets * weights).transpose(0, 2, 1) @ offsets)[1][..., 0].copy()
    _orient(points, fitted, normals, 0.0 if on_grid else 2.0)
    # Smooth the normals. A little more of a point's own decides where its neighbours' cancel.
    normals = (normals[fitted] * weights).sum(axis=1) + 0.1 * normals
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    rise = np.sum((means - points) * normals, axis=1, keepdims=True) if on_grid else 0
    return Tangents(near, normals, points + rise * normals)


def _populated(points: Floats) -> Neighbourhoods:
    """Neighbourhoods of points that are rounded to slices just thick enough to hold `_ENOUGH` of them.

    Without rounding, each point off a grid would have a slice of its own, and no neighbours.
    """
    extent = float(np.ptp(np.quantile(points, (0.02, 0.98), axis=0), axis=0).max() or np.ptp(points))
    # Points on a surface lie about extent / √n apart. Start below that, and thicken.
    thickness = 0.5 * extent / np.sqrt(len(points))
    while True:
        sites = np.minimum((points - points.min(axis=0)) / thickness, 2**62).astype(np.int64)
        neighbourhoods = find_neighbourhoods(build_trees(sites))
        if np.quantile(neighbourhoods.sizes, 0.02) >= min(_ENOUGH, len(points)):
            return neighbourhoods
        thickness *= 1.3


@compiled
def _nearest(points: Floats, order: Ints, runs: Ints, near: Ints) -> None:
    """Fill each row of `near` with the nearest points of a neighbourhood, in order, by insertion sort."""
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
def _orient(points: Floats, near: Ints, normals: Floats, mirroring: float) -> None:
    """Flip normals in place to agree with their neighbours', the surest first.

    Each settled point votes on its neighbours, and the point with the clearest vote is settled next. With a
    `mirroring` of 2, a normal is first mirrored across the plane midway between the two points, as it would
    be on a sphere through both. The steps of a grid would mislead that, so there it is 0.
    """
    settled = np.zeros(len(near), np.bool_)
    votes = np.zeros(len(near))
    for seed in range(len(near)):
        waiting = [(0.0, to_index(seed))]
        while waiting:
            own = heapq.heappop(waiting)[1]
            if settled[own]:
                continue
            for other in near[own]:
                if other >= 0 and settled[other]:
                    votes[own] += _agreement(points, normals, own, other, mirroring)
            if votes[own] < 0:
                for axis in range(3):
                    normals[own, axis] *= -1
            settled[own] = True
            for other in near[own]:
                if other >= 0 and not settled[other]:
                    votes[other] += _agreement(points, normals, own, other, mirroring)
                    heapq.heappush(waiting, (-abs(votes[other]), to_index(other)))


@compiled
def _agreement(points: Floats, normals: Floats, own: int, other: int, mirroring: float) -> float:
    """The cosine between two points' normals, after the mirroring that `_orient` describes."""
    cosine = here = there = square = 0.0
    for axis in range(3):
        step = points[other, axis] - points[own, axis]
        here = here + step * normals[own, axis]
        there = there + step * normals[other, axis]
        cosine = cosine + normals[own, axis] * normals[other, axis]
        square = square + step**2
    return cosine - mirroring * here * there / max(square, 1e-300)
