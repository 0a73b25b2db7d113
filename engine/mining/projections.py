"""Paths through the 3D projections of many columns. A frame is d × 3, with orthonormal columns.

Geodesics follow Buja, Cook, Asimov and Hurley (2005), and manual turns Cook and Buja (1997).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints

Guide = Literal["separation", "holes", "mass"]
Index = Callable[[Floats], tuple[float, Floats]]
"""From a frame to how interesting it is, and a direction in which that rises."""
_GRAND_LEGS, _MOST_CLIMBS, _LEAST_TURN = 150, 40, 0.01


@dataclass(frozen=True, eq=False)
class Leg:
    """The shortest way from a frame to another's space, with no spin within the picture."""

    start: Floats
    toward: Floats
    angles: Floats
    spin: Floats

    @classmethod
    def between(cls, frame: Floats, target: Floats) -> "Leg":
        own, cosines, other = np.linalg.svd(frame.T @ target)
        start = frame @ own
        toward = target @ other.T - start * cosines
        sines = np.linalg.norm(toward, axis=0)
        return cls(start, toward / np.where(sines > 1e-9, sines, np.inf), np.arctan2(sines, cosines), own.T)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.angles))

    def frame(self, share: float) -> Floats:
        return np.asarray(
            (self.start * np.cos(share * self.angles) + self.toward * np.sin(share * self.angles)) @ self.spin
        )


class Route:
    """From a frame through the spaces of some others. Distances along it are in radians."""

    def __init__(self, start: Floats, targets: Iterable[Floats]) -> None:
        self.legs = [Leg.between(start, start)]
        for target in targets:
            self.legs.append(Leg.between(self.legs[-1].frame(1), target))
        self._ends = np.cumsum([leg.length for leg in self.legs])
        self.length = float(self._ends[-1])

    def frame(self, distance: float) -> Floats:
        index = min(int(np.searchsorted(self._ends, distance)), len(self.legs) - 1)
        leg = self.legs[index]
        return leg.frame(1 - min(max(self._ends[index] - distance, 0) / max(leg.length, 1e-12), 1))


def orthonormal(matrix: Floats) -> Floats:
    """The nearest frame."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right)


def principal_frame(covariance: Floats) -> Floats:
    vectors = np.linalg.eigh(covariance)[1][:, :-4:-1]
    return np.asarray(vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(3)]))


def sphering(covariance: Floats) -> Floats:
    """The symmetric matrix that leaves columns uncorrelated. A mix of them that never varies goes to 0."""
    variances, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors / np.sqrt(np.where(variances > 1e-6, variances, np.inf)) @ vectors.T)


def grand_route(columns: int, seed: int) -> Route:
    """Through random spaces, each as likely as any other."""
    random = np.random.default_rng(seed)
    start, *targets = (orthonormal(random.normal(size=(columns, 3))) for _ in range(_GRAND_LEGS))
    return Route(start, targets)


def index_of(guide: Guide, sphered: Floats, classes: Ints | None) -> Index:
    """Of n × d rows: 1 less Wilks's lambda, or how empty or full the projection's middle is."""
    if guide == "separation" and classes is not None:
        rows, codes = sphered[classes >= 0], np.unique(classes[classes >= 0], return_inverse=True)[1]
        means = (
            np.column_stack([np.bincount(codes, column) for column in rows.T]) / np.bincount(codes)[:, None]
        )
        between = (centred := means[codes] - rows.mean(axis=0)).T @ centred / max(len(rows), 1)
        within = np.eye(len(between)) - between / max(np.linalg.eigvalsh(between)[-1] / 0.9999, 1)

        inverse = np.linalg.inv(within)

        def separation(frame: Floats) -> tuple[float, Floats]:
            toward = inverse @ frame  # a step of inverse iteration, which zigzags less than the gradient
            return 1 - float(np.linalg.det(frame.T @ within @ frame)), toward @ np.linalg.inv(
                frame.T @ toward
            )

        return separation
    sign = 1 if guide == "mass" else -1

    def middle(frame: Floats) -> tuple[float, Floats]:
        places = sphered @ frame
        weights = np.exp(-0.5 * np.einsum("ij,ij->i", places, places))
        return (sign < 0) + sign * float(weights.mean()), -sign * sphered.T @ (weights[:, None] * places)

    return middle


def guided_route(index: Index, covariance: Floats, seed: int) -> Route:
    """From a random frame, uphill along geodesics, each as far as the index rises, to a local peak.

    `covariance` is that of the sphered rows, and keeps the frame among the directions in which they vary.
    """
    frames = [orthonormal(covariance @ np.random.default_rng(seed).normal(size=(len(covariance), 3)))]
    for _ in range(_MOST_CLIMBS):
        height, slope = index(frame := frames[-1])
        slope = slope - frame @ (frame.T @ slope)
        if not (steepness := np.linalg.norm(slope)) > 1e-12:
            break
        leg = Leg.between(frame, orthonormal(frame + 2 * slope / steepness))
        best = frame
        for share in np.geomspace(_LEAST_TURN / leg.length, 1, 24):
            if (there := index(leg.frame(share))[0]) <= height:
                break
            height, best = there, leg.frame(share)
        if best is frame:
            break
        frames.append(best)
    return Route(frames[0], frames[1:])


def steered(frame: Floats, column: int, tip: Floats) -> Floats:
    """The frame, turned as little as can be, in which a column's axis ends at a point of the unit ball."""
    outside = -frame @ frame[column]
    outside[column] += 1
    if (depth := float(np.linalg.norm(outside))) < 1e-6:  # it lies wholly in view, so any way out will do
        ways = np.eye(len(frame)) - frame @ frame.T
        outside = ways[np.argmax(np.diag(ways))]
    basis = np.column_stack([frame, outside / np.linalg.norm(outside)])
    tip = tip / max(float(np.linalg.norm(tip)), 1)
    old, new = np.append(frame[column], depth), np.append(tip, np.sqrt(max(1 - float(tip @ tip), 1e-6)))
    turn = np.eye(4) - np.outer(old + new, old + new) / (1 + old @ new) + 2 * np.outer(new, old)
    return orthonormal((basis @ turn.T)[:, :3])
