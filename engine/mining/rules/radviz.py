"""Radviz, the two measures of its quality, and the greedy order of Albuquerque and others.

Both measures look at an image of the unit disc's square.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.progress import progress

SIDE = 32
"""The pixels along each side of the class density measure's image. `PIXELS` are their centres."""
PIXELS = np.stack(np.meshgrid(*[(np.arange(SIDE) + 0.5) * 2 / SIDE - 1] * 2), axis=2).reshape(-1, 2)
_FINE_SIDE = 64
"""The pixels along each side of the image in which clusters are found."""
_FINE_SIGMA = 1.6
"""The standard deviation with which that image is smoothed, in pixels."""
_LEAST_PEAK = 0.25
"""A cluster must curve at least this share as sharply as the sharpest."""
QualityMeasure = Callable[[Floats], float]
"""From n × 2 projected points to their quality. Higher is better."""


def anchors(count: int) -> Floats:
    """The columns' anchors, count × 2: on the unit circle, clockwise from the top, with y up."""
    turns = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(turns), np.cos(turns)])


def project(shares: Floats) -> Floats:
    """The n × 2 places of rows × columns of values from 0 to 1 (Equation 1). Zeros go to the centre."""
    totals = shares.sum(axis=1, keepdims=True)
    return np.asarray(
        shares @ anchors(shares.shape[1]).astype(shares.dtype) / np.where(totals > 0, totals, 1)
    )


def neighbours_for(count: int) -> int:
    """How many nearest points set the density, among `count` points."""
    return int(np.clip(round(count**0.5), 1, 10))


def density(points: Floats, pixels: Floats, side: int) -> Floats:
    """The density at each pixel: 1 ÷ the radius that holds its nearest points, or a pixel if that is more."""
    radii = np.ravel(cKDTree(points, balanced_tree=False).query(pixels, [neighbours_for(len(points))])[0])
    return np.asarray(1 / np.maximum(radii, 2 / side))


def class_density(points: Floats, classes: Ints) -> float:
    """Tatu and others' measure: how much the classes' densities differ, as a mean over pixels and pairs."""
    images = np.sort([density(points[classes == each], PIXELS, SIDE) for each in np.unique(classes)], axis=0)
    count = len(images)  # once sorted, the sum over all pairs has a weight for each rank
    return float((2 * np.arange(count) - count + 1) @ images.mean(axis=1) / max(count * (count - 1) / 2, 1))


def find_clusters(points: Floats) -> list[tuple[Floats, float]]:
    """The centre and mean radius of each contour where the smoothed density's curvature changes sign."""
    side = _FINE_SIDE
    places = np.stack(np.meshgrid(*[(np.arange(side) + 0.5) * 2 / side - 1] * 2), axis=2)
    image = density(points, places.reshape(-1, 2), side).reshape(side, side)
    curvature = ndimage.gaussian_laplace(image, _FINE_SIGMA, mode="nearest")
    blobs, count = ndimage.label(curvature < 0)
    found = []
    for index, box in enumerate(ndimage.find_objects(blobs) if count else (), 1):
        inside = blobs[box] == index
        if curvature[box][inside].min() < _LEAST_PEAK * curvature.min():
            contour = places[box][inside & ~ndimage.binary_erosion(inside)]
            centre = contour.mean(axis=0)
            found.append((centre, float(np.linalg.norm(contour - centre, axis=1).mean() + 1 / side)))
    return found


def cluster_density(points: Floats) -> float:
    """The cluster density measure (Equation 2): high for tight clusters far apart, and 0 for a single one."""
    clusters = find_clusters(points) if len(points) else []
    apart = (((a - b) ** 2).sum() / (r * s) for (a, r), (b, s) in combinations(clusters, 2))
    return float(sum(apart) / max(len(clusters), 1))


def greedy_order(shares: Floats, measure: QualityMeasure) -> list[int]:
    """An order of the anchors, made by inserting each column in turn where the measure is highest."""
    count = shares.shape[1]
    order = list(range(min(count, 3)))  # three columns give the same picture in any order
    with progress("Ordering Radviz", sum(range(3, count)), "trials") as advance:
        for column in range(3, count):
            trials = [[*order[:at], column, *order[at:]] for at in range(1, len(order) + 1)]
            scores = []
            for trial in trials:
                scores.append(measure(project(shares[:, trial])))
                advance()
            order = trials[int(np.argmax(scores))]
    return order
