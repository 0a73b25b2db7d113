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
from scatterworld.scenes.base import Built, Setting
from scatterworld.scenes.channels import featured
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.inks import inks_for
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

    def build(self, setting: Setting) -> Built:
        names = setting.memo(
            (self.columns, self.label, self.order, self.order_rows, self._judged(setting)),
            partial(self._ordered, setting),
        )
        axes = tuple(Axis.of(setting, name) for name in names)
        inks = inks_for(
            setting, color := self.color or featured(setting.table) or self.label, tuple(self.palette)
        )
        whole, chosen = spreads(setting, axes, chosen=False), spreads(setting, axes, chosen=True)
        (select, picked), selecting = setting.selection, setting.selected is not None
        count = int(np.count_nonzero(setting.kept))
        support = int(np.count_nonzero(setting.selected)) if setting.selected is not None else count
        words = " OR ".join(filter(None, [select and rules.in_words(select), picked and "picked by hand"]))
        lines = RowLines.of(setting, axes, inks, color)
        points = points_of(setting.table, setting.relevance)
        board = ParallelBoard(
            self, setting, axes, whole, chosen if selecting else None, lines, points, words, (support, count)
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

        legends = [*inks.legends, *overlay_legends(self.statistics)]
        return self.built(
            setting, board.lay_out, legends, report, actions=pointing_actions(self.pointing, setting)
        )

    def _judged(self, setting: Setting) -> object:
        return setting.where, self.order_rows == "selected" and setting.selection

    def _ordered(self, setting: Setting) -> list[str]:
        if self.order == "given":
            return list(self.columns)
        names, by_selection = (
            sorted(self.columns, key=lambda name: name == self.label),
            self.order_rows == "selected",
        )
        axes = [Axis.of(setting, name) for name in names]
        if self.order == "modality":
            order = orders.by_modality(
                [count_modes(each.histogram) for each in spreads(setting, axes, by_selection)]
            )
        else:
            rows = setting.selected if by_selection and setting.selected is not None else setting.kept
            matrix = pairwise_correlations([axis.column for axis in axes], np.flatnonzero(rows))
            order = (orders.chained if self.order == "chained" else orders.by_correlation)(matrix)
        return [names[index] for index in order]


def pointing_actions(pointing: str, setting: Setting) -> dict[str, dict[str, Any]]:
    actions: dict[str, dict[str, Any]] = {"Set points": {"pointing": "relevance"}}
    if pointing == "relevance":
        actions = {"Stop points": {"pointing": ""}}
    return actions | ({"No points": {"relevance": ()}} if setting.relevance else {})
