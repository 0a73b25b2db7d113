"""The clusters scene's options and build, after Kriegel, Brecheisen, Januzaj, Kröger and Pfeifle's BOSS."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import BoardScene
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.fitting import FitInputs
from scatterworld.scenes.common.formatting import for_json
from scatterworld.scenes.common.options import Words, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.clusters.board import ClustersBoard
from scatterworld.scenes.models.clusters.model import ClusterHierarchy, DistanceScale, ReachabilityPlot

_GROUP, _FINDING = "OPTICS", "Clusters"
_PLANE_RATIO, _HIGHEST_RATIO = 0.65, 0.87
"""The default `ratio` for two columns, and its limit. For more, it keeps the same ratio of densities."""


class Clusters(BoardScene):
    """An OPTICS reachability plot, and the hierarchy of clusters in it. It adds the column `cluster`."""

    name: ClassVar[str] = "clusters"

    columns: Words = columns_option(
        "The columns in which distances between rows are measured. By default, up to 30 numeric columns.",
        _GROUP,
    )
    scale: DistanceScale = option(
        "choice",
        "standard",
        "What each column is divided by before distances are measured: its standard deviation, its range,"
        " or nothing.",
        group=_GROUP,
    )
    min_pts: int = option(
        "integer",
        10,
        "How many neighbours, counting itself, a row needs to be in a dense region (MinPts in OPTICS). "
        "Higher values smooth the reachability plot.",
        group=_GROUP,
        slider=(2, 100),
        ge=2,
        le=10_000,
    )
    rows: int = option(
        "integer",
        50_000,
        "The most rows that OPTICS orders. Beyond that it orders a random sample, and each other row "
        "joins a sampled one near it.",
        group=_GROUP,
        slider=(1000, 100_000),
        ge=2,
        le=1_000_000,
    )
    method: Literal["drop-down", "xi", "tree"] = option(
        "choice",
        "drop-down",
        "How clusters are found in the reachability plot: below its peaks and inflexions (drop-down), "
        "between steep walls (xi), or below its peaks alone (tree).",
        group=_FINDING,
    )
    cut: float | None = option(
        "number",
        None,
        "Cut the plot at this reachability, and take the runs below it as the clusters, in place of "
        "--method.",
        group=_FINDING,
        slider=(0.01, 3),
        gt=0,
    )
    min_size: int | None = option(
        "integer",
        None,
        "The fewest ordered rows in a cluster. By default 2% of them and at least --min-pts, or just "
        "--min-pts with --cut.",
        group=_FINDING,
        slider=(2, 2000),
        ge=2,
    )
    ratio: float | None = option(
        "number",
        None,
        "For the drop-down and tree methods, how low a cluster's mean reachability must lie, as a share "
        "of its walls', up to 1. By default 0.65 for two columns, and more for more.",
        group=_FINDING,
        slider=(0.3, 1),
        gt=0,
        le=1,
    )
    xi: float = option(
        "number",
        0.05,
        "For the xi method, the least steepness of a cluster's wall, as a relative change in reachability"
        " between 0 and 1.",
        group=_FINDING,
        slider=(0.001, 0.5),
        gt=0,
        lt=1,
    )
    represent: Literal["medoid", "core", "successors"] = option(
        "choice",
        "successors",
        "Which rows represent a cluster: those nearest its mean (medoid), those of least core distance "
        "(core), or those with the most and nearest successors.",
        group=_FINDING,
    )
    representatives: int = option(
        "integer",
        3,
        "How many representative rows are listed for each cluster, from 1 to 100.",
        group=_FINDING,
        slider=(1, 10),
        ge=1,
        le=100,
    )

    def fitted(self, inputs: FitInputs) -> tuple[Self, ClusterHierarchy]:
        table, memo = inputs.table, inputs.memo
        names = chosen_columns(
            table, self.columns, lambda: ColumnChooser(table, inputs.where).amounts(1, []), 30, (1, 1000)
        )
        scene = self.replace(columns=names)
        plot = memo(
            (scene.columns, self.scale, self.min_pts, self.rows, inputs.where, inputs.seed),
            partial(ReachabilityPlot.of, inputs, scene.columns, self.scale, self.min_pts, self.rows),
        )
        key = plot, self.method, self.cut, self.min_size, self.ratio, self.xi
        return scene, memo(key, partial(self._hierarchy, plot))

    def build(self, context: BuildContext) -> SceneOutput:
        model: ClusterHierarchy = context.model_of(self)
        plot = model.plot
        colors = palettes.distinct(tuple(self.palette), len(model.clusters))
        colors = np.concatenate([colors, [context.theme.ink(0.35)]]).astype(np.uint8)

        def representatives(index: int) -> Ints:
            cluster = model.clusters[index]
            return plot.rows[
                plot.ordering.representatives(
                    cluster.start, cluster.end, self.represent, self.representatives
                )
            ]

        def report() -> dict[str, Any]:
            clusters = [
                {
                    "name": each.name,
                    "size": model.sizes[index],
                    "parent": each.parent,
                    "start": each.start,
                    "end": each.end,
                    "representatives": list(map(context.table.number, representatives(index))),
                }
                for index, each in enumerate(model.clusters)
            ]
            return {
                "ordered": len(plot.rows),
                "clusters": clusters,
                "noise": int(np.count_nonzero(model.cluster_column.values == len(clusters))),
                "ordering": list(map(context.table.number, plot.rows)),
                "reachability": for_json(plot.ordering.reachability, None),
            }

        board = ClustersBoard(
            context=context,
            model=model,
            colors=colors,
            columns=self.columns,
            method=self.method,
            cut=self.cut,
            representatives=representatives,
            representative_count=self.representatives,
        )
        actions = {"No cut": {"cut": ""}} if self.cut else {}
        return self.output(context, board.lay_out, [], report, plot.notices, actions, shown=plot.places >= 0)

    def _hierarchy(self, plot: ReachabilityPlot) -> ClusterHierarchy:
        from scatterworld.engine.mining.models import hierarchies

        reach = plot.ordering.reachability
        smallest = self.min_size or max(len(reach) // 50, self.min_pts)
        if self.cut is not None:
            spans = hierarchies.cut(reach, self.cut, self.min_size or self.min_pts)
        elif self.method == "xi":
            spans = hierarchies.steep(reach, plot.ordering.predecessors, self.min_pts, smallest, self.xi)
        else:
            dimensions = max(plot.ordering.points.shape[1], 2)
            ratio = self.ratio or min(_PLANE_RATIO ** (2 / dimensions), _HIGHEST_RATIO)
            find = hierarchies.drop_down if self.method == "drop-down" else hierarchies.cluster_tree
            spans = find(reach, self.min_pts, smallest, ratio)
        return ClusterHierarchy.of(plot, hierarchies.nested(spans))
