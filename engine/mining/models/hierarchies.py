"""Finding clusters in a reachability plot. Each is a span of it, whose first point may stand high."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scatterworld.engine.arrays import Floats, Ints

Span = tuple[int, int]
_STEEPER, _LEAST_SHELL, _TIED = 1.5, 0.15, 0.95


class Cluster(NamedTuple):
    """`name` is its path, such as 2.1, and `parent` an index among the clusters."""

    start: int
    end: int
    name: str
    parent: int | None


def nested(spans: Iterable[Span]) -> list[Cluster]:
    """Each parent before its children. A span that straddles another's end is dropped."""
    clusters, lineage, births = list[Cluster](), list[int](), dict[int | None, int]()
    for start, end in sorted(set(spans), key=lambda span: (span[0], -span[1])):
        lineage = [index for index in lineage if clusters[index].end > start]
        parent = lineage[-1] if lineage else None
        if parent is None or end <= clusters[parent].end:
            births[parent] = births.get(parent, 0) + 1
            lineage.append(len(clusters))
            clusters.append(
                Cluster(
                    start,
                    end,
                    ("" if parent is None else f"{clusters[parent].name}.") + str(births[parent]),
                    parent,
                )
            )
    return clusters


def cut(reach: Floats, level: float, smallest: int, within: Span | None = None) -> list[Span]:
    """The runs below a level."""
    start, end = within or (0, len(reach))
    edges = np.concatenate([[start], start + 1 + np.flatnonzero(reach[start + 1 : end] >= level), [end]])
    large = np.flatnonzero(np.diff(edges) >= smallest)
    return list(zip(edges[large].tolist(), edges[large + 1].tolist(), strict=True))


def drop_down(reach: Floats, min_points: int, smallest: int, ratio: float) -> list[Span]:
    """Within each cluster the cut drops to the highest peak that parts two dips, or to an inflexion."""
    means, (lefts, rights) = _means(reach), _dips(reach)
    places = np.arange(len(reach))
    parting = (np.minimum(places - lefts, rights - places) >= smallest) & (
        np.maximum(means(lefts, places), means(places, rights)) < ratio * reach
    )

    def inside(span: Span) -> list[Span]:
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
    found = [(0, len(reach))] * (
        len(waiting) < 2 and shell >= _LEAST_SHELL * len(reach)
    )  # a thin shell is noise
    while waiting:
        found.append(waiting.pop())
        waiting += inside(found[-1])
    return found


def cluster_tree(reach: Floats, min_points: int, smallest: int, ratio: float) -> list[Span]:
    """Sander and others': split at the highest local maximum that stands out from both of its sides."""
    means, peaks = _means(reach), np.flatnonzero(reach == ndimage.maximum_filter1d(reach, 2 * min_points + 1))
    found, waiting = list[Span](), [(0, len(reach))]
    while waiting:
        start, end = waiting.pop()
        own = peaks[(peaks >= start + smallest) & (peaks <= end - smallest)]
        if len(own := own[np.maximum(means(start, own), means(own, end)) < ratio * reach[own]]):
            peak = int(own[reach[own].argmax()])
            found, waiting = [*found, (start, peak), (peak, end)], [*waiting, (start, peak), (peak, end)]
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
    half = np.minimum(places, len(levels) - 1 - places) // 5
    before, fall, after = (levels[places + a * half] - levels[places + (a + 2) * half] for a in (-3, -1, 1))
    marked = (
        (2 * half >= min_points) & (fall >= -np.log(ratio)) & (fall >= _STEEPER * np.maximum(before, after))
    )
    if not marked.any():
        return 0
    first = int(marked.argmax())
    near = slice(first, first + int(np.append(marked[first:], False).argmin()))
    steepest = first + int((fall[near] / half[near]).argmax())
    return float(np.exp(levels[places[steepest] + half[steepest] * np.array([-1, 1])].mean()))


def _means(reach: Floats) -> Callable[[Ints | int, Ints | int], Floats]:
    """Of spans, without their first points."""
    sums = np.append(0, np.nan_to_num(reach, posinf=0).cumsum())
    return lambda start, end: (sums[end] - sums[start + 1]) / np.maximum(end - start - 1, 1)


def _dips(reach: Floats) -> tuple[Ints, Ints]:
    """For each point, the nearest on its left that is at least as high, and on its right that is higher."""
    heights, lefts, rights, rising = (
        reach.tolist(),
        np.zeros(len(reach), np.intp),
        np.full(len(reach), len(reach)),
        [0],
    )
    for place in range(1, len(heights)):
        while heights[rising[-1]] < heights[place]:
            rights[rising.pop()] = place
        lefts[place] = rising[-1]
        rising.append(place)
    return lefts, rights
