"""Cluster hierarchies from OPTICS, after Kriegel, Brecheisen, Januzaj, Kröger and Pfeifle's BOSS."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import NOISE, Column
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.options import option
from scatterworld.engine.progress import progress
from scatterworld.scenes.base import CLASSES, BuildContext, Inputs, SceneOutput
from scatterworld.scenes.channels import complete
from scatterworld.scenes.declaring import Words, columns_option
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.models.clusters_board import ClustersBoard
from scatterworld.scenes.models.inputs import categories, matrix_of
from scatterworld.scenes.reporting import plain

if TYPE_CHECKING:
    from scatterworld.engine.mining.models.hierarchies import Cluster
    from scatterworld.engine.mining.models.optics import Ordering

_GROUP, _FINDING = "OPTICS", "Clusters"
_PLANE_RATIO, _HIGHEST_RATIO = 0.65, 0.87
"""The usual ratio stands for the same ratio of densities in any number of columns."""
_SLACK, _BATCH = 2, 20_000
"""A row outside the sample goes with one that is at most 1 + `_SLACK` times as far as the nearest."""


@dataclass(frozen=True, eq=False)
class Plot:
    """`rows` are the table's, along the ordering. `places` has each row's, or its near neighbour's, or −1."""

    ordering: "Ordering"
    rows: Ints
    places: Ints
    reachability: Column
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """`owners` has the innermost cluster of each place, or one past the last for noise."""

    plot: Plot
    clusters: list["Cluster"]
    owners: Ints
    sizes: list[int]
    columns: tuple[Column, ...]


class Clusters(Flat):
    """A reachability plot, and the hierarchy of clusters in it. Its result is the column `cluster`."""

    name: ClassVar[str] = "clusters"

    columns: Words = columns_option(
        "The columns in which distances are measured. By default, up to 30 of amounts.", _GROUP
    )
    scale: Literal["standard", "range", "none"] = option(
        "choice",
        "standard",
        "What each column is divided by: its deviation, its range, or nothing.",
        group=_GROUP,
    )
    min_pts: int = option(
        "integer",
        10,
        "The neighbours that make a row dense, with itself.",
        group=_GROUP,
        slider=(2, 100),
        ge=2,
        le=10_000,
    )
    rows: int = option(
        "integer",
        50_000,
        "The most to order. Of more, it takes a sample.",
        group=_GROUP,
        slider=(1000, 100_000),
        ge=2,
        le=1_000_000,
    )
    method: Literal["drop-down", "xi", "tree"] = option(
        "choice", "drop-down", "How clusters are found in the plot.", group=_FINDING
    )
    cut: float | None = option(
        "number",
        None,
        "Instead, take the runs below this reachability.",
        group=_FINDING,
        slider=(0.01, 3),
        gt=0,
    )
    min_size: int | None = option(
        "integer",
        None,
        "A cluster's fewest ordered rows. By default 2% of them, and at least --min-pts.",
        group=_FINDING,
        slider=(2, 2000),
        ge=2,
    )
    ratio: float | None = option(
        "number",
        None,
        "How low a cluster must lie, as a share of its walls: 0.65 for two columns, and more for more.",
        group=_FINDING,
        slider=(0.3, 1),
        gt=0,
        le=1,
    )
    xi: float = option(
        "number",
        0.05,
        "The least steepness of a wall, for that method.",
        group=_FINDING,
        slider=(0.001, 0.5),
        gt=0,
        lt=1,
    )
    represent: Literal["medoid", "core", "successors"] = option(
        "choice", "successors", "What makes a row a representative.", group=_FINDING
    )
    representatives: int = option(
        "integer", 3, "How many a cluster has.", group=_FINDING, slider=(1, 10), ge=1, le=100
    )

    def fitted(self, inputs: Inputs) -> tuple[Self, Hierarchy]:
        table = inputs.table
        scene = self.replace(
            columns=chosen_columns(
                table, self.columns, lambda: Chooser(table, inputs.where).amounts(1, []), 30, (1, 1000)
            )
        )
        plot = inputs.memo(
            (scene.columns, self.scale, self.min_pts, self.rows, inputs.where, inputs.seed),
            partial(scene._plot, inputs),
        )
        return scene, inputs.memo(
            (plot, self.method, self.cut, self.min_size, self.ratio, self.xi), partial(self._hierarchy, plot)
        )

    def build(self, context: BuildContext) -> SceneOutput:
        model: Hierarchy = context.model_of(self)
        plot, ordering = model.plot, model.plot.ordering
        colors = np.concatenate(
            [palettes.distinct(tuple(self.palette), len(model.clusters)), [context.theme.ink(0.35)]]
        ).astype(np.uint8)

        def report() -> dict[str, Any]:
            clusters = [
                {
                    "name": each.name,
                    "size": size,
                    "parent": each.parent,
                    "start": each.start,
                    "end": each.end,
                    "representatives": list(map(context.table.number, self.representing(model, each))),
                }
                for each, size in zip(model.clusters, model.sizes, strict=True)
            ]
            return {
                "ordered": len(plot.rows),
                "clusters": clusters,
                "noise": int(np.count_nonzero(model.columns[0].values == len(clusters))),
                "ordering": list(map(context.table.number, plot.rows)),
                "reachability": plain(ordering.reachability, None),
            }

        board = ClustersBoard(self, context, model, colors)
        return self.output(
            context,
            board.lay_out,
            [],
            report,
            plot.notices,
            {"No cut": {"cut": ""}} if self.cut else {},
            plot.places >= 0,
        )

    def representing(self, model: Hierarchy, cluster: "Cluster") -> Ints:
        return model.plot.rows[
            model.plot.ordering.representatives(
                cluster.start, cluster.end, self.represent, self.representatives
            )
        ]

    def _plot(self, inputs: Inputs) -> Plot:
        from scatterworld.engine.mining.models.optics import optics

        values = matrix_of(inputs.table, self.columns, self.name)
        whole, notices = complete(values, inputs.kept)
        if min(len(rows := np.flatnonzero(whole)), self.rows) < self.min_pts:
            raise ScatterworldError(
                f"clusters has {counted(min(len(rows), self.rows), 'complete row')}, fewer than"
                f" --min-pts {self.min_pts}; lower it"
            )
        points, taken = self._scaled(values[rows]), np.arange(len(rows))
        if len(rows) > self.rows:
            taken = np.sort(np.random.default_rng(inputs.seed).choice(len(rows), self.rows, replace=False))
            notices += (
                f"ordered a random sample, {self.rows:,} of {len(rows):,} rows; each other row joins a"
                " sampled one near it; --rows sets how many",
            )
        ordering, places = optics(points[taken], self.min_pts), np.full(len(whole), -1)
        if len(taken) < len(rows):
            places[rows] = _near(ordering.points, points)
        places[ordered := rows[taken[ordering.order]]] = np.arange(len(taken))
        heights = np.append(
            np.where(np.isinf(ordering.reachability), ordering.core, ordering.reachability), np.nan
        )
        return Plot(ordering, ordered, places, Column("reachability", "number", heights[places]), notices)

    def _scaled(self, points: Floats) -> Floats:
        if self.scale == "none":
            if np.abs(points).max() > 1e150:
                raise ScatterworldError(
                    "these numbers are too large to measure distances in; give another --scale"
                )
            return points
        points = points / np.maximum(np.abs(points).max(axis=0), 1e-300)
        spreads = points.std(axis=0) if self.scale == "standard" else np.ptp(points, axis=0)
        return np.asarray((points - points.mean(axis=0)) / np.where(spreads > 1e-15, spreads, np.inf))

    def _hierarchy(self, plot: Plot) -> Hierarchy:
        from scatterworld.engine.mining.models import hierarchies

        reach = plot.ordering.reachability
        smallest = self.min_size or max(len(reach) // 50, self.min_pts)
        if self.cut is not None:
            spans = hierarchies.cut(reach, self.cut, self.min_size or self.min_pts)
        elif self.method == "xi":
            spans = hierarchies.steep(reach, plot.ordering.predecessors, self.min_pts, smallest, self.xi)
        else:
            ratio = self.ratio or min(
                _PLANE_RATIO ** (2 / max(plot.ordering.points.shape[1], 2)), _HIGHEST_RATIO
            )
            spans = (hierarchies.drop_down if self.method == "drop-down" else hierarchies.cluster_tree)(
                reach, self.min_pts, smallest, ratio
            )
        clusters = hierarchies.nested(spans)
        owners, before = (
            np.full(len(reach), len(clusters)),
            np.bincount(plot.places + 1, minlength=len(reach) + 1).cumsum(),
        )
        for index, each in enumerate(clusters):
            owners[each.start : each.end] = index
        column = categories(
            "cluster", np.append(owners, -1)[plot.places], [*(each.name for each in clusters), NOISE], CLASSES
        )
        return Hierarchy(
            plot,
            clusters,
            owners,
            [int(before[each.end] - before[each.start]) for each in clusters],
            (column, plot.reachability),
        )


def _near(sampled: Floats, points: Floats) -> Ints:
    from scipy.spatial import cKDTree

    tree, found = cKDTree(sampled), []
    with progress("Placing the other rows", len(points), "rows") as advance:
        for start in range(0, len(points), _BATCH):
            found.append(np.ravel(tree.query(points[start : start + _BATCH], eps=_SLACK, workers=-1)[1]))
            advance(_BATCH)
    return np.concatenate(found)
