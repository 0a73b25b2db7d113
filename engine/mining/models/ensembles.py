"""Weighted ensembles of planes, after Caragea, Cook and Honavar."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.models.svms import separate
from scatterworld.engine.progress import progress

Kind = Literal["svm", "random"]
_FITTING_SHARE, _MOST_ROWS, _BATCH = 0.75, 4000, 20_000


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Points are first brought to the training rows' `means` and `spreads`.

    normals, offsets: of unit length, so that a score is a distance.
    targets: the class on each plane's positive side.
    edges: planes × the scores between its bins.
    shares: planes × bins × classes.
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
        return 2.0**-self.errors

    def probabilities(self, points: Floats) -> Floats:
        """Rows × classes."""
        scores = ((points - self.means) / self.spreads @ self.normals.T + self.offsets).T
        votes = self.shares * (self.weights / self.weights.sum())[:, None, None]
        total = np.tile(votes[:, 0].sum(axis=0), (len(points), 1))
        for edges, step in zip(self.edges.T, np.diff(votes, axis=1).swapaxes(0, 1), strict=True):
            total += (scores > edges[:, None]).T.astype(np.float32) @ step.astype(np.float32)
        total = total.clip(1e-9)
        return np.asarray(total / total.sum(axis=1, keepdims=True))

    def predicted(self, points: Floats) -> tuple[Ints, Floats]:
        """Each row's class and its probability, or −1 and NaN if it lacks a value."""
        codes, chances = np.empty(len(points), np.intp), np.empty(len(points))
        with progress("Predicting", len(points), "rows") as advance:
            for own in (slice(start, start + _BATCH) for start in range(0, len(points), _BATCH)):
                found = self.probabilities(points[own])
                codes[own], chances[own] = found.argmax(axis=1), found.max(axis=1)
                advance(_BATCH)
        known = ~np.isnan(points).any(axis=1)
        return np.where(known, codes, -1), np.where(known, chances, np.nan)


def fit(
    points: Floats, classes: Ints, class_count: int, kind: Kind, count: int, bins: int, seed: int
) -> Ensemble:
    """Each plane is fitted to three quarters of the rows, and judged on the rest.

    Of more than two classes, the planes take turns to set each apart from the others.
    """
    random, present = np.random.default_rng(seed), np.unique(classes)
    unit = np.maximum(np.abs(points).max(axis=0), 1e-300)
    means, spreads = (points / unit).mean(axis=0) * unit, (points / unit).std(axis=0) * unit
    spreads = np.where(spreads > 1e-12 * unit, spreads, np.inf)
    planes = []
    with progress("Fitting planes", count, "planes") as advance:
        for index in range(count):
            rows = random.choice(len(points), min(len(points), _MOST_ROWS), replace=False)
            own, codes, fitting = (
                (points[rows] - means) / spreads,
                classes[rows],
                min(round(_FITTING_SHARE * len(rows)), len(rows) - 1),
            )
            positive = codes == (target := present[-1 if len(present) == 2 else index % len(present)])
            normal = random.normal(size=own.shape[1]) * np.isfinite(spreads)
            offset = -float(own[0] @ normal)
            if kind == "svm" and 0 < positive[:fitting].sum() < fitting:
                normal, offset = separate(own[:fitting], positive[:fitting], 1)
            length = float(np.linalg.norm(normal)) or 1
            scores = (own[fitting:] @ normal + offset) / length
            if (error := float(((scores > 0) != positive[fitting:]).mean())) > 0.5 and kind == "random":
                length, scores, error = -length, -scores, 1 - error
            edges = np.quantile(scores, np.arange(1, bins) / bins)
            if kind == "svm":  # or a class with less than a bin's share of the rows could never prevail
                edges = np.sort(np.append(edges, 0))
            counts = np.bincount(
                np.searchsorted(edges, scores) * class_count + codes[fitting:],
                minlength=(len(edges) + 1) * class_count,
            ).reshape(-1, class_count)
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
