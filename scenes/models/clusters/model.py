"""The clusters scene's model: the rows in OPTICS order, and the hierarchy of clusters along that order.

A row's place is its index in the ordering.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import NOISE, Column
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.progress import progress
from scatterworld.scenes.common.channels import complete_rows
from scatterworld.scenes.common.fitting import CLASSES, FitInputs
from scatterworld.scenes.models.inputs import categories, matrix_of

if TYPE_CHECKING:
    from scatterworld.engine.mining.models.hierarchies import OpticsCluster
    from scatterworld.engine.mining.models.optics import ClusterOrdering

DistanceScale = Literal["standard", "range", "none"]
_SLACK = 2
"""A row outside the sample joins a sampled one that is at most 1 + `_SLACK` times as far as the nearest."""
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class ReachabilityPlot:
    """The result of OPTICS on a table, or on a sample of it.

    rows: the table's row at each place.
    places: each row's place, or that of a sampled row near it, or −1 if it was left out.
    reachability: each row's, as a column.
    """

    ordering: "ClusterOrdering"
    rows: Ints
    places: Ints
    reachability: Column
    notices: tuple[str, ...]

    @classmethod
    def of(
        cls, inputs: FitInputs, names: Sequence[str], scale: DistanceScale, min_pts: int, most_rows: int
    ) -> "ReachabilityPlot":
        """Order the kept rows that lack no value, or a random `most_rows` of them."""
        from scatterworld.engine.mining.models.optics import optics

        values = matrix_of(inputs.table, names, "clusters")
        usable, notices = complete_rows(values, inputs.kept)
        rows = np.flatnonzero(usable)
        if (count := min(len(rows), most_rows)) < min_pts:
            raise ScatterworldError(
                f"clusters has {counted(count, 'complete row')}, fewer than --min-pts {min_pts}; lower it"
            )
        points = _scaled(values[rows], scale)
        sample = np.arange(len(rows))
        if count < len(rows):
            sample = np.sort(np.random.default_rng(inputs.seed).choice(len(rows), count, replace=False))
            notices += (
                f"ordered a random sample, {count:,} of {len(rows):,} rows; each other row joins a"
                " sampled one near it; --rows sets how many",
            )
        ordering = optics(points[sample], min_pts)
        ordered = rows[sample[ordering.order]]
        places = np.full(len(usable), -1)
        if count < len(rows):
            places[rows] = _near_neighbours(ordering.points, points)
        places[ordered] = np.arange(count)
        # A row that no other reaches takes its core distance. The place −1 indexes the appended NaN.
        finite = np.where(np.isinf(ordering.reachability), ordering.core, ordering.reachability)
        reachability = Column("reachability", "number", np.append(finite, np.nan)[places])
        return cls(ordering, ordered, places, reachability, notices)


@dataclass(frozen=True, eq=False)
class ClusterHierarchy:
    """The nested clusters of a reachability plot.

    clusters: each parent before its children.
    owners: the innermost cluster at each place, or one past the last for noise.
    sizes: each cluster's rows, with those outside the sample.
    cluster_column: the name of each row's innermost cluster.
    """

    plot: ReachabilityPlot
    clusters: list["OpticsCluster"]
    owners: Ints
    sizes: list[int]
    cluster_column: Column

    @classmethod
    def of(cls, plot: ReachabilityPlot, clusters: list["OpticsCluster"]) -> "ClusterHierarchy":
        owners = np.full(len(plot.rows), len(clusters))
        for index, each in enumerate(clusters):
            owners[each.start : each.end] = index
        rows_before = np.bincount(plot.places + 1, minlength=len(plot.rows) + 1).cumsum()
        sizes = [int(rows_before[each.end] - rows_before[each.start]) for each in clusters]
        names = [*(each.name for each in clusters), NOISE]
        column = categories("cluster", np.append(owners, -1)[plot.places], names, CLASSES)
        return cls(plot, clusters, owners, sizes, column)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.cluster_column, self.plot.reachability


def _near_neighbours(sampled: Floats, points: Floats) -> Ints:
    """For each point, the index of a sampled point near it, by an approximate search."""
    from scipy.spatial import cKDTree

    tree, found = cKDTree(sampled), []
    with progress("Placing the other rows", len(points), "rows") as advance:
        for start in range(0, len(points), _BATCH):
            found.append(np.ravel(tree.query(points[start : start + _BATCH], eps=_SLACK, workers=-1)[1]))
            advance(_BATCH)
    return np.concatenate(found)


def _scaled(points: Floats, scale: DistanceScale) -> Floats:
    """Centre each column and divide it by its deviation or its range. A constant column becomes 0."""
    if scale == "none":
        if np.abs(points).max() > 1e150:
            raise ScatterworldError(
                "these numbers are too large to measure distances in; give another --scale"
            )
        return points
    points = points / np.maximum(np.abs(points).max(axis=0), 1e-300)  # so that no square overflows
    spreads = points.std(axis=0) if scale == "standard" else np.ptp(points, axis=0)
    return np.asarray((points - points.mean(axis=0)) / np.where(spreads > 1e-15, spreads, np.inf))
