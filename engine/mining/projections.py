"""Paths through the 3D projections of d columns, for grand, guided and manual tours.

A projection is given by its basis: a d × 3 matrix with orthonormal columns, so that `rows @ basis` is n × 3.
Geodesics follow Buja, Cook, Asimov and Hurley (2005), and manual turns Cook and Buja (1997).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints

PursuitGoal = Literal["separation", "holes", "mass"]
PursuitIndex = Callable[[Floats], tuple[float, Floats]]
"""A projection pursuit index: from a basis to how interesting it is, and a d × 3 direction uphill."""
_GRAND_LEGS = 150
"""The random bases that a grand tour visits."""
_MOST_CLIMBS = 40
"""The most geodesics in a guided tour."""
_LEAST_TURN = 0.01
"""The shortest step that a guided tour tries, in radians."""


@dataclass(frozen=True, eq=False)
class Geodesic:
    """The shortest way from a basis to the subspace of another, with no spin within the picture.

    start: d × 3: the principal directions in the first subspace.
    toward: d × 3: the unit vector, square to that subspace, toward which each turns; or 0 if it stays.
    angles: the three principal angles between the subspaces, in radians.
    spin: 3 × 3: the orthogonal matrix that takes `start` back to the first basis.
    """

    start: Floats
    toward: Floats
    angles: Floats
    spin: Floats

    @classmethod
    def between(cls, basis: Floats, target: Floats) -> "Geodesic":
        own, cosines, other = np.linalg.svd(basis.T @ target)
        start = basis @ own
        toward = target @ other.T - start * cosines
        sines = np.linalg.norm(toward, axis=0)
        return cls(start, toward / np.where(sines > 1e-9, sines, np.inf), np.arctan2(sines, cosines), own.T)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.angles))

    def basis(self, share: float) -> Floats:
        """The basis at a share of the way, from 0 to 1."""
        return np.asarray(
            (self.start * np.cos(share * self.angles) + self.toward * np.sin(share * self.angles)) @ self.spin
        )


class TourRoute:
    """A chain of geodesics, its `legs`, from a basis through the subspaces of some others.

    Distances along it are in radians.
    """

    def __init__(self, start: Floats, targets: Iterable[Floats]) -> None:
        self.legs = [Geodesic.between(start, start)]
        for target in targets:
            self.legs.append(Geodesic.between(self.legs[-1].basis(1), target))
        self._ends = np.cumsum([leg.length for leg in self.legs])
        self.length = float(self._ends[-1])

    def basis(self, distance: float) -> Floats:
        """The basis at a distance along the route. Beyond either end, it is that end's."""
        index = min(int(np.searchsorted(self._ends, distance)), len(self.legs) - 1)
        leg = self.legs[index]
        return leg.basis(1 - min(max(self._ends[index] - distance, 0) / max(leg.length, 1e-12), 1))


def orthonormal(matrix: Floats) -> Floats:
    """The basis that is nearest to a d × 3 matrix."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right)


def principal_basis(covariance: Floats) -> Floats:
    """The first three principal components, each with its largest weight made positive."""
    vectors = np.linalg.eigh(covariance)[1][:, :-4:-1]
    return np.asarray(vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(3)]))


def sphering(covariance: Floats) -> Floats:
    """The symmetric matrix that leaves columns uncorrelated. A mix of them that never varies goes to 0."""
    variances, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors / np.sqrt(np.where(variances > 1e-6, variances, np.inf)) @ vectors.T)


def grand_route(columns: int, seed: int) -> TourRoute:
    """A grand tour: a route through random subspaces, each as likely as any other."""
    random = np.random.default_rng(seed)
    start, *targets = (orthonormal(random.normal(size=(columns, 3))) for _ in range(_GRAND_LEGS))
    return TourRoute(start, targets)


def pursuit_index(guide: PursuitGoal, sphered: Floats, classes: Ints | None) -> PursuitIndex:
    """The index that guides a tour of n × d sphered rows, whose class is -1 if they have none.

    For separation it is 1 less Wilks's lambda. For holes and mass it is how empty or how full the
    projection's middle is, by a Gaussian weight.
    """
    if guide == "separation" and classes is not None:
        rows = sphered[classes >= 0]
        codes = np.unique(classes[classes >= 0], return_inverse=True)[1]
        means = (
            np.column_stack([np.bincount(codes, column) for column in rows.T]) / np.bincount(codes)[:, None]
        )
        between = (centred := means[codes] - rows.mean(axis=0)).T @ centred / max(len(rows), 1)
        # The total covariance is the identity. The divisor keeps `within` invertible if classes part fully.
        within = np.eye(len(between)) - between / max(np.linalg.eigvalsh(between)[-1] / 0.9999, 1)

        inverse = np.linalg.inv(within)

        def separation(basis: Floats) -> tuple[float, Floats]:
            toward = inverse @ basis  # a step of inverse iteration, which zigzags less than the gradient
            wilks = float(np.linalg.det(basis.T @ within @ basis))
            return 1 - wilks, toward @ np.linalg.inv(basis.T @ toward)

        return separation
    sign = 1 if guide == "mass" else -1

    def middle(basis: Floats) -> tuple[float, Floats]:
        places = sphered @ basis
        weights = np.exp(-0.5 * np.einsum("ij,ij->i", places, places))
        return (sign < 0) + sign * float(weights.mean()), -sign * sphered.T @ (weights[:, None] * places)

    return middle


def guided_route(index: PursuitIndex, covariance: Floats, seed: int) -> TourRoute:
    """A guided tour: from a random basis uphill along geodesics, each while the index rises, to a local peak.

    `covariance` is that of the sphered rows, and keeps the basis among the directions in which they vary.
    """
    bases = [orthonormal(covariance @ np.random.default_rng(seed).normal(size=(len(covariance), 3)))]
    for _ in range(_MOST_CLIMBS):
        height, slope = index(basis := bases[-1])
        # Only the part that leaves the subspace changes what the picture shows.
        slope = slope - basis @ (basis.T @ slope)
        if not (steepness := np.linalg.norm(slope)) > 1e-12:
            break
        leg = Geodesic.between(basis, orthonormal(basis + 2 * slope / steepness))
        best = basis
        for share in np.geomspace(_LEAST_TURN / leg.length, 1, 24):
            if (there := index(leg.basis(share))[0]) <= height:
                break
            height, best = there, leg.basis(share)
        if best is basis:
            break
        bases.append(best)
    return TourRoute(bases[0], bases[1:])


def steered(basis: Floats, column: int, tip: Floats) -> Floats:
    """The basis, turned as little as can be, in which a column's axis ends at a point of the unit ball."""
    # The part of the column's axis that is out of view gives a fourth direction to turn through.
    outside = -basis @ basis[column]
    outside[column] += 1
    if (depth := float(np.linalg.norm(outside))) < 1e-6:  # it lies wholly in view, so any way out will do
        ways = np.eye(len(basis)) - basis @ basis.T
        outside = ways[np.argmax(np.diag(ways))]
    extended = np.column_stack([basis, outside / np.linalg.norm(outside)])
    tip = tip / max(float(np.linalg.norm(tip)), 1)
    old = np.append(basis[column], depth)
    new = np.append(tip, np.sqrt(max(1 - float(tip @ tip), 1e-6)))
    # The rotation that takes `old` to `new` within their own plane.
    turn = np.eye(4) - np.outer(old + new, old + new) / (1 + old @ new) + 2 * np.outer(new, old)
    return orthonormal((extended @ turn.T)[:, :3])
