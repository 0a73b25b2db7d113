"""Finding the densest places of a cloud, roughly."""

import numpy as np

from scatterworld.engine.arrays import Floats

_CELLS, _APART, _WEAKEST = 24, 0.25, 0.08
"""Peaks lie this share of the cloud's width apart, and reach this share of the highest."""


def dense_places(points: Floats, most: int) -> Floats:
    """Of one or more points: up to `most` places, the densest first. Each is in the midst of some points."""
    low, high = np.quantile(points, (0.005, 0.995), axis=0)
    side = max(float((high - low).max()), 1e-6)
    cells = np.clip((points - low) * (_CELLS / side), 0, _CELLS - 1).astype(int)
    density = np.zeros((_CELLS,) * 3)
    np.add.at(density, tuple(cells.T), 1)
    blur = np.exp(-0.5 * np.subtract.outer(*[np.arange(_CELLS)] * 2) ** 2.0)
    for _ in range(3):
        density = np.moveaxis(density @ blur, 2, 0)
    heights, peaks = density[tuple(cells.T)], list[Floats]()
    weakest = _WEAKEST * heights.max()
    while len(peaks) < most and heights.max() > weakest:
        away = np.linalg.norm(points - points[np.argmax(heights)], axis=1)
        peaks.append(points[away <= side / _CELLS].mean(axis=0))
        heights[away < _APART * side] = 0
    return np.array(peaks, float)
