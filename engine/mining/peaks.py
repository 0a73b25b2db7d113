"""Finding the densest places of a cloud, roughly."""

import numpy as np

from scatterworld.engine.arrays import Floats

_CELLS = 24
"""The histogram's cells along the cloud's longest axis."""
_APART = 0.25
"""The least distance between peaks, as a share of the cloud's width."""
_WEAKEST = 0.08
"""The least height of a peak, as a share of the highest."""


def dense_places(points: Floats, most: int) -> Floats:
    """Up to `most` peaks of the density of n × 3 points, the highest first. There must be a point.

    Each peak is the mean of the points around it.
    """
    low, high = np.quantile(points, (0.005, 0.995), axis=0)
    side = max(float((high - low).max()), 1e-6)
    cells = np.clip((points - low) * (_CELLS / side), 0, _CELLS - 1).astype(int)
    density = np.zeros((_CELLS,) * 3)
    np.add.at(density, tuple(cells.T), 1)
    # A Gaussian of one cell, as a matrix. Each round blurs the last axis, and then rotates the axes.
    blur = np.exp(-0.5 * np.subtract.outer(*[np.arange(_CELLS)] * 2) ** 2.0)
    for _ in range(3):
        density = np.moveaxis(density @ blur, 2, 0)
    heights = density[tuple(cells.T)]
    peaks = list[Floats]()
    weakest = _WEAKEST * heights.max()
    while len(peaks) < most and heights.max() > weakest:
        away = np.linalg.norm(points - points[np.argmax(heights)], axis=1)
        peaks.append(points[away <= side / _CELLS].mean(axis=0))
        heights[away < _APART * side] = 0
    return np.array(peaks, float)
