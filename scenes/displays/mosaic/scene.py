"""The mosaic scene's options and build, after Kobayashi, Misue and Tanaka's colored mosaic matrix."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.correlations import pairwise_correlations
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay, paint_for
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.formatting import for_json
from scatterworld.scenes.common.held_rows import held_in_plots
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.mosaic.board import MosaicBoard
from scatterworld.scenes.displays.mosaic.plots import (
    AreaGraph,
    ColorBy,
    MosaicPlots,
    contingency_tables,
    mosaic_palette,
)

_GROUP = "Mosaic"
_MOST_PARTS = 16
_CROWDED = 40
"""With more columns than this, each is cut into fewer parts by default."""
_AREA_BINS = 96


class Mosaic(PixelDisplay):
    """A mosaic plot of every pair of columns, legible by its colours at a few pixels, and one in detail."""

    name: ClassVar[str] = "mosaic"
    streams: ClassVar[bool] = True

    columns: Words = columns_option(
        "The columns to plot against each other. By default, up to 100 that vary.", _GROUP
    )
    view: Literal["both", "matrix", "detail"] = option(
        "choice",
        "both",
        "Whether to show the matrix of all the mosaic plots, one plot in detail, or both side by side.",
        group=_GROUP,
    )
    x: str | None = column_option(
        "The column that runs across the plot that is shown in detail. By default, one of the most "
        "correlated pair.",
        _GROUP,
    )
    y: str | None = column_option(
        "The column that runs up the plot that is shown in detail. By default, the one most correlated "
        "with x.",
        _GROUP,
    )
    color_by: ColorBy = option(
        "choice",
        "y",
        "What colours each rectangle of a plot: its part of the y column, its part of the x column, or "
        "the two columns' correlation.",
        group=_GROUP,
    )
    partition: Literal["range", "distribution"] = option(
        "choice",
        "range",
        "How numbers are cut into parts: evenly from least to greatest (range), or evenly across their "
        "bulk with a part for the outliers on each side (distribution).",
        group=_GROUP,
    )
    parts: int | None = option(
        "integer",
        None,
        f"How many parts each numeric column is cut into, from 3 to {_MOST_PARTS}. By default 8, or 4 "
        f"with over {_CROWDED} columns.",
        group=_GROUP,
        slider=(3, 16),
        ge=3,
        le=_MOST_PARTS,
    )
    bulk: float = option(
        "number",
        0.9,
        "With --partition distribution, the share of the rows about a column's mean, up to 1, that are "
        "its bulk and not outliers.",
        group=_GROUP,
        slider=(0.5, 1),
        gt=0,
        le=1,
    )
    only_selected: bool = option(
        "flag",
        False,
        "Cut the columns and draw the plots from the selected rows alone. Otherwise a selection splits "
        "each rectangle.",
        group=_GROUP,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        names = chosen_columns(
            table, self.columns, lambda: ColumnChooser(table, where).varying(2), 100, (1, 150)
        )
        return scene.replace(columns=list(dict.fromkeys([*names, *scene.mapped.values()])))

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, selected = context.memo, context.table, context.selected
        alone = self.only_selected and selected is not None
        key: tuple[object, ...]
        if alone:
            rows, whole = np.asarray(selected), context.all_selected
            key = context.where, context.selection
        else:
            rows, whole = context.kept, context.all_kept
            key = (context.where,)
        summaries = memo((self.columns, key, "extents"), partial(_summaries, self.columns, whole))
        how = self.partition, self.parts or (4 if len(self.columns) > _CROWDED else 8), self.bulk
        bins = tuple(
            memo((name, how, key), partial(_parts, table.column(name), rows, summaries.get(name), *how))
            for name in self.columns
        )
        indices = list(combinations_with_replacement(range(len(bins)), 2))
        pairs = memo((bins, "pairs"), partial(PairCounts, bins, indices, rows, whole))
        counts = memo((pairs, "tables"), lambda: contingency_tables(pairs, pairs.counts))
        brushed, selected_counts = None, pairs.counts if alone else None
        if selected is not None and not alone:
            selected_counts = memo(
                (pairs, context.selection), partial(pairs.among, selected, context.all_selected)
            )
            brushed = contingency_tables(pairs, selected_counts)
        correlations = memo(
            (self.columns, key, "r"), partial(_correlations, [each.column for each in bins], rows, whole)
        )
        detail = self._detail_pair(correlations, bins)
        areas = [
            memo((bins[index], "area"), partial(_area_graph, bins[index], rows, whole)) for index in detail
        ]
        colors, legend = mosaic_palette(self.color_by, tuple(self.palette), context.theme)
        plots = MosaicPlots(bins, counts, brushed, correlations, self.color_by, paint_for(context, colors))
        board = MosaicBoard(plots, pairs.kept, self.view, detail, areas, context.theme)

        def report() -> dict[str, Any]:
            x, y = (bins[index] for index in detail)
            detail_counts = counts[detail][: x.count, : y.count].tolist()
            return {
                "columns": [each.report() for each in bins],
                "correlation": for_json(correlations),
                "detail": {"x": x.column.name, "y": y.column.name, "counts": detail_counts},
            }

        notices = []
        if pooled := [each.column.name for each in bins if len(each.column.categories) > _MOST_PARTS]:
            notices.append(f"the rarer categories of {', '.join(pooled[:5])} share one part")
        if self.only_selected and not alone:
            notices.append("nothing is selected, so --only-selected shows every row")
        actions = {}
        if alone:
            actions["Show all"] = {"only_selected": False}
        elif selected is not None:
            actions["Only selected"] = {"only_selected": True}
        held = held_in_plots(context, pairs, selected_counts)
        return self.output(context, board.lay_out, [legend], report, notices, actions, held)

    def _detail_pair(self, correlations: Floats, bins: Sequence[cut.Bins]) -> tuple[int, int]:
        """The indices of the x and y columns of the plot that is shown in detail.

        The pair with the highest score wins. From the weightiest term to the least, the score asks for the
        columns that were given, for two different columns, for two of amounts, and for a great |r|.
        """
        amounts = [each.edges is not None and each.column.kind == "number" for each in bins]
        scores = (
            np.nan_to_num(np.abs(correlations), nan=-1) + np.outer(amounts, amounts) - 4 * np.eye(len(bins))
        )
        if self.x is not None:
            scores[self.columns.index(self.x), :] += 10
        if self.y is not None:
            scores[:, self.columns.index(self.y)] += 10
        across, up = np.unravel_index(scores.argmax(), scores.shape)
        return int(across), int(up)


def _summaries(names: tuple[str, ...], whole: Subset | None) -> dict[str, ColumnSummary]:
    """The columns' summaries over a large table, whose extents its sample may not reach."""
    return {} if whole is None else whole.summaries(names)


def _parts(
    column: Column, rows: Mask, whole: ColumnSummary | None, partition: str, parts: int, bulk: float
) -> cut.Bins:
    if cut.is_classes(column):
        return cut.by_class(column, _MOST_PARTS)
    values = column.values if rows.all() else column.values[rows]
    extent = (whole or Column("", "number", values)).extent
    if partition == "distribution":
        return cut.by_bulk(column, parts, bulk, values, extent)
    return cut.by_width(column, parts, extent)


def _correlations(columns: list[Column], rows: Mask, whole: Subset | None) -> Floats:
    """The correlations of columns × columns, with NaN wherever one holds categories."""
    matrix = pairwise_correlations(columns, np.flatnonzero(rows), whole)
    amounts = np.array([each.kind != "category" for each in columns])
    return np.where(np.outer(amounts, amounts), matrix, np.nan)


def _area_graph(bins: cut.Bins, rows: Mask, whole: Subset | None) -> AreaGraph | None:
    """A column's area graph, or None if it holds classes."""
    if bins.edges is None:
        return None
    span = bins.edges[-1] - bins.edges[0]
    count = _AREA_BINS
    low, high = float(bins.edges[0]), float(bins.edges[-1])
    if bins.column.whole and 1 <= span < 10 * _AREA_BINS:  # give every bin equally many whole numbers
        step = span // _AREA_BINS + 1
        count = int(span // step) + 1
        low, high = low - 0.5, low - 0.5 + count * float(step)
    fine = cut.by_width(bins.column, count, (low, high))
    middles = bins.edges[0] + (np.arange(count) + 0.5) / count * span
    # A column's histogram is the diagonal of its table against itself.
    counts = PairCounts([fine], [(0, 0)], rows, whole).counts[:: count + 1]
    return AreaGraph(counts, np.searchsorted(bins.edges[1:-1], middles, side="right"))
