"""Finding clusters in OPTICS's reachability plot, in which each is a valley.

`reach` is the plot: each point's reachability, in OPTICS's order. A cluster is a span of it, whose first
point may stand high, since that was reached from outside. A cluster has at least `smallest` points, and
counts only if its mean reachability is below `ratio` times the level that bounds it.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scatterworld.engine.arrays import Floats, Ints

Span = tuple[int, int]
"""A first place in the plot, and the place after the last."""
_STEEPER = 1.5
"""At an inflexion, the sorted plot falls this many times as far as on either side."""
_LEAST_SHELL = 0.15
"""The least share of the points that must lie around a lone cluster, for the whole to be a cluster too."""
_TIED = 0.95
"""Peaks that reach this share of the highest are cut together with it."""


class OpticsCluster(NamedTuple):
    """A cluster: the span of the plot from `start` to before `end`.

    name: its path in the hierarchy, such as 2.1.
    parent: the index of the cluster around it, if there is one.
    """

    start: int
    end: int
    name: str
    parent: int | None


def nested(spans: Iterable[Span]) -> list[OpticsCluster]:
    """Arrange spans as a hierarchy, each parent before its children. Any that straddles is dropped."""
    clusters = list[OpticsCluster]()
    ancestors = list[int]()
    children = dict[int | None, int]()
    for start, end in sorted(set(spans), key=lambda span: (span[0], -span[1])):
        ancestors = [index for index in ancestors if clusters[index].end > start]
        parent = ancestors[-1] if ancestors else None
        if parent is None or end <= clusters[parent].end:
            children[parent] = children.get(parent, 0) + 1
            ancestors.append(len(clusters))
            prefix = "" if parent is None else f"{clusters[parent].name}."
            clusters.append(OpticsCluster(start, end, f"{prefix}{children[parent]}", parent))
    return clusters


def cut(reach: Floats, level: float, smallest: int, within: Span | None = None) -> list[Span]:
    """The runs of at least `smallest` points that lie below a level, in the whole plot or `within` a span."""
    start, end = within or (0, len(reach))
    edges = np.concatenate([[start], start + 1 + np.flatnonzero(reach[start + 1 : end] >= level), [end]])
    large = np.flatnonzero(np.diff(edges) >= smallest)
    return list(zip(edges[large].tolist(), edges[large + 1].tolist(), strict=True))


def drop_down(reach: Floats, min_points: int, smallest: int, ratio: float) -> list[Span]:
    """Drop-down clustering: in each cluster, cut at the highest peak that parts two dips, or an inflexion."""
    means, (lefts, rights) = _means(reach), _dips(reach)
    places = np.arange(len(reach))
    # The points that have a large and deep enough valley on each side.
    parting = (np.minimum(places - lefts, rights - places) >= smallest) & (
        np.maximum(means(lefts, places), means(places, rights)) < ratio * reach
    )

    def inside(span: Span) -> list[Span]:
        """The clusters directly within a span. Each must be smaller than it by `min_points`."""
        own = slice(span[0] + 1, span[1])
        peaks = reach[own][parting[own]]
        peak = peaks[peaks >= _TIED * peaks.max()].min() if len(peaks) else 0
        for level in sorted(
            [peak, _inflexion(reach[own], min_points, smallest, ratio)],
            reverse=True,
        ):
            runs = [run for run in cut(reach, level, smallest, span) if means(*run) < ratio * level]
            if runs := [(start, end) for start, end in runs if end - start <= span[1] - span[0] - min_points]:
                return runs
        return []

    waiting = inside((0, len(reach)))
    shell = len(reach) - sum(end - start for start, end in waiting)
    found: list[Span] = []
    if len(waiting) < 2 and shell >= _LEAST_SHELL * len(reach):  # a thin shell is noise
        found.append((0, len(reach)))
    while waiting:
        found.append(waiting.pop())
        waiting += inside(found[-1])
    return found


def cluster_tree(reach: Floats, min_points: int, smallest: int, ratio: float) -> list[Span]:
    """Sander and others' cluster tree: split at the highest local maximum that stands out on both sides."""
    means = _means(reach)
    peaks = np.flatnonzero(reach == ndimage.maximum_filter1d(reach, 2 * min_points + 1))
    found = list[Span]()
    waiting = [(0, len(reach))]
    while waiting:
        start, end = waiting.pop()
        own = peaks[(peaks >= start + smallest) & (peaks <= end - smallest)]
        if len(own := own[np.maximum(means(start, own), means(own, end)) < ratio * reach[own]]):
            peak = int(own[reach[own].argmax()])
            found = [*found, (start, peak), (peak, end)]
            waiting = [*waiting, (start, peak), (peak, end)]
    return found or [(0, len(reach))]


def steep(reach: Floats, predecessors: Ints, min_points: int, smallest: int, xi: float) -> list[Span]:
    """The ξ method of Ankerst and others, as scikit-learn has it."""
    from sklearn.cluster import cluster_optics_xi

    with np.errstate(all="ignore"):
        _, spans = cluster_optics_xi(
            reachability=reach,
            predecessor=predecessors,
            ordering=np.arange(len(reach)),
            min_samples=min_points,
            min_cluster_size=min(smallest, len(reach)),
            xi=xi,
        )
    return [(start, last + 1) for start, last in spans.tolist()]


def _inflexion(reach: Floats, min_points: int, smallest: int, ratio: float) -> float:
    """The highest level where the sorted plot falls by `ratio`, more steeply than on both sides; or 0."""
    levels = np.log(np.sort(reach[reach > 0])[::-1])
    places = np.arange(smallest, len(levels) - smallest)
    # Compare the falls over three adjacent windows, which widen with the distance from the nearer end. Levels
    # are logarithms, so a fall is a ratio.
    half = np.minimum(places, len(levels) - 1 - places) // 5
    before, fall, after = (levels[places + a * half] - levels[places + (a + 2) * half] for a in (-3, -1, 1))
    marked = (
        (2 * half >= min_points) & (fall >= -np.log(ratio)) & (fall >= _STEEPER * np.maximum(before, after))
    )
    if not marked.any():
        return 0
    # Take the steepest place in the first run of marked ones.
    first = int(marked.argmax())
    near = slice(first, first + int(np.append(marked[first:], False).argmin()))
    steepest = first + int((fall[near] / half[near]).argmax())
    return float(np.exp(levels[places[steepest] + half[steepest] * np.array([-1, 1])].mean()))


def _means(reach: Floats) -> Callable[[Ints | int, Ints | int], Floats]:
    """A function that gives the mean reachability of spans, without their first points."""
    sums = np.append(0, np.nan_to_num(reach, posinf=0).cumsum())
    return lambda start, end: (sums[end] - sums[start + 1]) / np.maximum(end - start - 1, 1)


def _dips(reach: Floats) -> tuple[Ints, Ints]:
    """For each point, the nearest on its left that is at least as high, and on its right that is higher."""
    heights = reach.tolist()
    lefts = np.zeros(len(reach), np.intp)
    rights = np.full(len(reach), len(reach))
    rising = [0]
    # `rising` is a stack of the points that nothing higher has yet followed. The plot's first point is
    # infinitely high, so it is never empty.
    for place in range(1, len(heights)):
        while heights[rising[-1]] < heights[place]:
            rights[rising.pop()] = place
        lefts[place] = rising[-1]
        rising.append(place)
    return lefts, rights
