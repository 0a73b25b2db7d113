"""Weighted ensembles of planes, after Caragea, Cook and Honavar."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.models.svms import separate
from scatterworld.engine.progress import progress

PlaneKind = Literal["svm", "random"]
_MOST_ROWS = 4000
"""Each plane gets its own random sample of up to this many rows."""
_FITTING_SHARE = 0.75
_BATCH = 20_000
"""The rows that are predicted at a time."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A classifier made of planes, each of which votes by the bin of a point's signed distance from it.

    means, spreads: by which each column is first standardised. A constant one has an infinite spread.
    normals, offsets: planes × columns, and planes. Normals have unit length, so that a score is a distance.
    targets: the class on each plane's positive side.
    errors: the share of its held-out rows that each plane puts on the wrong side.
    edges: planes × the scores between its bins.
    shares: planes × bins × classes: the votes.
    """

    means: Floats
    spreads: Floats
    normals: Floats
    offsets: Floats
    targets: Ints
    errors: Floats
    edges: Floats
    shares: Floats

    @property
    def weights(self) -> Floats:
        """Each plane's weight. The paper prints 2^error, which would favour the worse planes."""
        return 2.0**-self.errors

    def probabilities(self, points: Floats) -> Floats:
        """The probability of each class for rows × columns of points, as rows × classes."""
        scores = ((points - self.means) / self.spreads @ self.normals.T + self.offsets).T
        votes = self.shares * (self.weights / self.weights.sum())[:, None, None]
        # Start from each plane's first bin, and add the change of vote at each edge that a score passes. That
        # takes a matrix product for each edge, instead of a look-up for each plane.
        total = np.tile(votes[:, 0].sum(axis=0), (len(points), 1))
        for edges, step in zip(self.edges.T, np.diff(votes, axis=1).swapaxes(0, 1), strict=True):
            total += (scores > edges[:, None]).T.astype(np.float32) @ step.astype(np.float32)
        total = total.clip(1e-9)
        return np.asarray(total / total.sum(axis=1, keepdims=True))

    def predicted(self, points: Floats) -> tuple[Ints, Floats]:
        """Each row's class and its probability, or −1 and NaN if it lacks a value."""
        codes = np.empty(len(points), np.intp)
        chances = np.empty(len(points))
        with progress("Predicting", len(points), "rows") as advance:
            for own in (slice(start, start + _BATCH) for start in range(0, len(points), _BATCH)):
                found = self.probabilities(points[own])
                codes[own], chances[own] = found.argmax(axis=1), found.max(axis=1)
                advance(_BATCH)
        known = ~np.isnan(points).any(axis=1)
        return np.where(known, codes, -1), np.where(known, chances, np.nan)


def fit(
    points: Floats, classes: Ints, class_count: int, kind: PlaneKind, count: int, bins: int, seed: int
) -> Ensemble:
    """Fit `count` planes, each to three quarters of a sample of the rows, and judge it on the rest.

    Of more than two classes, the planes take turns to set each apart from the others.
    """
    random = np.random.default_rng(seed)
    present = np.unique(classes)
    unit = np.maximum(np.abs(points).max(axis=0), 1e-300)
    means = (points / unit).mean(axis=0) * unit
    spreads = (points / unit).std(axis=0) * unit
    spreads = np.where(spreads > 1e-12 * unit, spreads, np.inf)
    planes = []
    with progress("Fitting planes", count, "planes") as advance:
        for index in range(count):
            rows = random.choice(len(points), min(len(points), _MOST_ROWS), replace=False)
            own = (points[rows] - means) / spreads
            codes = classes[rows]
            fitting = min(round(_FITTING_SHARE * len(rows)), len(rows) - 1)
            positive = codes == (target := present[-1 if len(present) == 2 else index % len(present)])
            # A random plane through one of the rows, which also stands in where no SVM can be fitted.
            normal = random.normal(size=own.shape[1]) * np.isfinite(spreads)
            offset = -float(own[0] @ normal)
            if kind == "svm" and 0 < positive[:fitting].sum() < fitting:
                normal, offset = separate(own[:fitting], positive[:fitting], 1)
            length = float(np.linalg.norm(normal)) or 1
            scores = (own[fitting:] @ normal + offset) / length
            if (error := float(((scores > 0) != positive[fitting:]).mean())) > 0.5 and kind == "random":
                # Turn the plane round, since it is then right more often than not.
                length = -length
                scores = -scores
                error = 1 - error
            edges = np.quantile(scores, np.arange(1, bins) / bins)
            if kind == "svm":  # or a class with less than a bin's share of the rows could never prevail
                edges = np.sort(np.append(edges, 0))
            counts = np.bincount(
                np.searchsorted(edges, scores) * class_count + codes[fitting:],
                minlength=(len(edges) + 1) * class_count,
            ).reshape(-1, class_count)
            # An empty bin votes as all the held-out rows do.
            counts = np.where(counts.any(axis=1, keepdims=True), counts, counts.sum(axis=0))
            planes.append(
                (
                    normal / length,
                    offset / length,
                    target,
                    error,
                    edges,
                    counts / counts.sum(axis=1, keepdims=True),
                )
            )
            advance()
    normals, offsets, targets, errors, edges, shares = map(np.array, zip(*planes, strict=True))
    if kind == "svm" and 2 < len(present) <= count:  # a plane speaks only of the class that it sets apart
        shares *= (targets[:, None] == np.arange(class_count))[:, None] / np.bincount(targets)[
            targets, None, None
        ]
    return Ensemble(means, spreads, normals, offsets, targets, errors, edges, shares)
