"""The parallel scene's options and build, after Pratt's brushed parallel histograms."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.data import rules
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.correlations import pairwise_correlations
from scatterworld.engine.mining.rules import orders
from scatterworld.engine.mining.rules.relevance import points_of
from scatterworld.engine.mining.rules.tallies import count_modes
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import BoardScene
from scatterworld.scenes.common.column_choice import chosen_columns, featured_column
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import row_colors_for
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import ColumnAxis, pointing_actions
from scatterworld.scenes.rules.distributions import (
    Overlays,
    distributions_of,
    overlay_legends,
    overlays_option,
)
from scatterworld.scenes.rules.parallel.board import ParallelBoard
from scatterworld.scenes.rules.parallel.lines import RowLines

_GROUP, _RULES = "Parallel axes", "Rules"


class Parallel(BoardScene):
    """Parallel coordinates with histograms, on which brushes write a rule."""

    name: ClassVar[str] = "parallel"

    columns: Words = columns_option(
        "The columns that get an axis, from the left. By default up to 16, with dates first.", _GROUP
    )
    label: str | None = column_option(
        "The outcome column, which colours the lines and toward which --order sorts the axes. Without "
        "--columns, it is chosen for you and stands last.",
        _GROUP,
    )
    color: str | None = column_option(
        "The column that colours the lines. By default relevance, frequency or a model's classes, if the "
        "world has any, and otherwise --label.",
        _GROUP,
    )
    order: Literal["given", "correlation", "chained", "modality"] = option(
        "choice",
        "given",
        "The order of the axes: as given, or nearer the outcome for a stronger correlation with it, for "
        "one chained from neighbour to neighbour, or for more peaks (modality).",
        group=_GROUP,
    )
    order_rows: Literal["all", "selected"] = option(
        "choice",
        "all",
        "Whether --order judges the axes on all the rows or on the selected ones.",
        group=_GROUP,
    )
    statistics: Overlays = overlays_option(_GROUP)
    combine: Literal["and", "or", "xor"] = option(
        "choice",
        "and",
        "How a new brush on an axis joins the selection's rule. With and, it replaces any range that the "
        "rule has for that column.",
        group=_RULES,
    )
    pointing: Literal["brush", "relevance"] = option(
        "choice",
        "brush",
        "Whether a click or a drag on an axis brushes a range of it, or sets a relevance point and its "
        "distance.",
        group=_RULES,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)

        def usual() -> list[str]:
            return sorted(ColumnChooser(table, where).varying(2), key=lambda name: table.kind(name) != "date")

        names = chosen_columns(table, self.columns, usual, 16, (1, 100))
        label = scene.label or (None if self.columns else ColumnChooser(table, where).label([]))
        if label is not None and (label not in names or not self.columns):
            names = [*(name for name in names if name != label), label]
        return scene.replace(columns=names, label=label)

    def build(self, context: BuildContext) -> SceneOutput:
        judged_rows = context.where, self.order_rows == "selected" and context.selection
        key = self.columns, self.label, self.order, self.order_rows, judged_rows
        names = context.memo(key, partial(self._ordered_columns, context))
        axes = tuple(ColumnAxis.of(context, name) for name in names)
        color = self.color or featured_column(context.table) or self.label
        row_colors = row_colors_for(context, color, tuple(self.palette))
        population = distributions_of(context, axes, selected=False)
        total = int(np.count_nonzero(context.kept))
        brushed, support = None, total
        if context.selected is not None:
            brushed = distributions_of(context, axes, selected=True)
            support = int(np.count_nonzero(context.selected))
        select, picked = context.selection
        words = " OR ".join(filter(None, [select and rules.in_words(select), picked and "picked by hand"]))
        board = ParallelBoard(
            context=context,
            axes=axes,
            population=population,
            brushed=brushed,
            lines=RowLines.of(context, axes, row_colors, color),
            points=points_of(context.table, context.relevance),
            rule_words=words,
            support=support,
            total=total,
            statistics=self.statistics,
            operator=self.combine,
            sets_points=self.pointing == "relevance",
        )

        def axis_report(index: int) -> dict[str, Any]:
            axis = axes[index]
            entry: dict[str, Any] = {"column": axis.column.name}
            if axis.ranked.discrete:
                entry["values"] = list(map(axis.column.text, axis.ranked.values))
            else:
                entry["edges"] = axis.ranked.edges.tolist()
            entry["population"] = population[index].report(axis)
            entry["brush"] = None if brushed is None else brushed[index].report(axis)
            return entry

        def report() -> dict[str, Any]:
            rule = {"sql": select, "words": words, "support": support, "share": support / max(total, 1)}
            return {
                "order": names,
                "rule": None if brushed is None else rule,
                "axes": [axis_report(index) for index in range(len(axes))],
            }

        legends = [*row_colors.legends, *overlay_legends(self.statistics)]
        return self.output(
            context, board.lay_out, legends, report, actions=pointing_actions(self.pointing, context)
        )

    def _ordered_columns(self, context: BuildContext) -> list[str]:
        if self.order == "given":
            return list(self.columns)
        names = sorted(
            self.columns, key=lambda name: name == self.label
        )  # every order wants the outcome last
        by_selection = self.order_rows == "selected"
        axes = [ColumnAxis.of(context, name) for name in names]
        if self.order == "modality":
            order = orders.by_modality(
                [count_modes(each.histogram) for each in distributions_of(context, axes, by_selection)]
            )
        else:
            rows = context.selected if by_selection and context.selected is not None else context.kept
            matrix = pairwise_correlations([axis.column for axis in axes], np.flatnonzero(rows))
            order = (orders.chained if self.order == "chained" else orders.by_correlation)(matrix)
        return [names[index] for index in order]
