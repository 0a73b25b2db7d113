"""Pratt's brushed parallel histograms: the options, the order of the axes, and the rule."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.data import rules
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.displays.pairs import pairwise_correlations
from scatterworld.engine.mining.rules import orders
from scatterworld.engine.mining.rules.relevance import points_of
from scatterworld.engine.mining.rules.tallies import count_modes
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import featured
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.inks import row_colors_for
from scatterworld.scenes.rules.axes import Axis, Overlays, overlay_legends, overlays_option, spreads
from scatterworld.scenes.rules.parallel_board import ParallelBoard
from scatterworld.scenes.rules.parallel_lines import RowLines

_GROUP, _RULES = "Parallel axes", "Rules"


class Parallel(Flat):
    """Parallel coordinates with histograms, on which brushes write a rule."""

    name: ClassVar[str] = "parallel"

    columns: Words = columns_option("The axes, from the left. By default up to 16, with dates first.", _GROUP)
    label: str | None = column("The outcome, which stands last and colours the lines.", _GROUP)
    color: str | None = column("The column that colours the lines instead.", _GROUP)
    order: Literal["given", "correlation", "chained", "modality"] = option(
        "choice", "given", "What brings an axis nearer to the last.", group=_GROUP
    )
    order_rows: Literal["all", "selected"] = option(
        "choice", "all", "The rows that it is judged on.", group=_GROUP
    )
    statistics: Overlays = overlays_option(_GROUP)
    combine: Literal["and", "or", "xor"] = option(
        "choice", "and", "How a new brush joins the rule.", group=_RULES
    )
    pointing: Literal["brush", "relevance"] = option(
        "choice", "brush", "What a click or a drag on an axis sets.", group=_RULES
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)

        def usual() -> list[str]:
            return sorted(Chooser(table, where).varying(2), key=lambda name: table.kind(name) != "date")

        names = chosen_columns(table, self.columns, usual, 16, (1, 100))
        label = scene.label or (None if self.columns else Chooser(table, where).label([]))
        if label is not None and (label not in names or not self.columns):
            names = [*(name for name in names if name != label), label]
        return scene.replace(columns=names, label=label)

    def build(self, context: BuildContext) -> SceneOutput:
        names = context.memo(
            (self.columns, self.label, self.order, self.order_rows, self._judged(context)),
            partial(self._ordered, context),
        )
        axes = tuple(Axis.of(context, name) for name in names)
        row_colors = row_colors_for(
            context, color := self.color or featured(context.table) or self.label, tuple(self.palette)
        )
        whole, chosen = spreads(context, axes, chosen=False), spreads(context, axes, chosen=True)
        (select, picked), selecting = context.selection, context.selected is not None
        count = int(np.count_nonzero(context.kept))
        support = int(np.count_nonzero(context.selected)) if context.selected is not None else count
        words = " OR ".join(filter(None, [select and rules.in_words(select), picked and "picked by hand"]))
        lines = RowLines.of(context, axes, row_colors, color)
        points = points_of(context.table, context.relevance)
        board = ParallelBoard(
            self, context, axes, whole, chosen if selecting else None, lines, points, words, (support, count)
        )

        def report() -> dict[str, Any]:
            return {
                "order": names,
                "rule": {"sql": select, "words": words, "support": support, "share": support / max(count, 1)}
                if selecting
                else None,
                "axes": [
                    {
                        "column": axis.column.name,
                        **(
                            {"values": list(map(axis.column.text, axis.ranked.values))}
                            if axis.ranked.discrete
                            else {"edges": axis.ranked.edges.tolist()}
                        ),
                        "population": all_rows.report(axis),
                        "brush": own.report(axis) if selecting else None,
                    }
                    for axis, all_rows, own in zip(axes, whole, chosen, strict=True)
                ],
            }

        legends = [*row_colors.legends, *overlay_legends(self.statistics)]
        return self.output(
            context, board.lay_out, legends, report, actions=pointing_actions(self.pointing, context)
        )

    def _judged(self, context: BuildContext) -> object:
        return context.where, self.order_rows == "selected" and context.selection

    def _ordered(self, context: BuildContext) -> list[str]:
        if self.order == "given":
            return list(self.columns)
        names, by_selection = (
            sorted(self.columns, key=lambda name: name == self.label),
            self.order_rows == "selected",
        )
        axes = [Axis.of(context, name) for name in names]
        if self.order == "modality":
            order = orders.by_modality(
                [count_modes(each.histogram) for each in spreads(context, axes, by_selection)]
            )
        else:
            rows = context.selected if by_selection and context.selected is not None else context.kept
            matrix = pairwise_correlations([axis.column for axis in axes], np.flatnonzero(rows))
            order = (orders.chained if self.order == "chained" else orders.by_correlation)(matrix)
        return [names[index] for index in order]


def pointing_actions(pointing: str, context: BuildContext) -> dict[str, dict[str, Any]]:
    actions: dict[str, dict[str, Any]] = {"Set points": {"pointing": "relevance"}}
    if pointing == "relevance":
        actions = {"Stop points": {"pointing": ""}}
    return actions | ({"No points": {"relevance": ()}} if context.relevance else {})
