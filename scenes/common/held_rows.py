"""The rows that a board holds, and those of them that are selected."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.mining.displays.counting import row_numbers
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.common.legend_titles import explained_column
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import mask_key


@dataclass(frozen=True, eq=False)
class HeldRows:
    """How many rows a board holds, and how many of those are `selected`.

    mask: those of them that are in memory, or None if the scene's legends list only classes that it holds.
    """

    count: int
    selected: int
    mask: Mask | None = None

    @classmethod
    def of(cls, context: BuildContext, shown: Mask | None) -> "HeldRows":
        """The kept rows in memory that are `shown`, or all of them."""
        mask = context.kept if shown is None else shown & context.kept
        selected = 0 if context.selected is None else np.count_nonzero(mask & context.selected)
        return cls(int(np.count_nonzero(mask)), int(selected), mask)

    def count_legend(self, context: BuildContext) -> Legend:
        """The number of these rows, or of the selected ones, and how many the board leaves out."""
        if context.selected is not None:
            lacking = context.selected_count - self.selected
            # This is brief, so that the legend keeps its width, and the board its place, during a drag.
            rest = (LegendKey(f"+{lacking:,} not drawn", size=0),) if lacking > 0 else ()
            return Legend(f"{self.selected:,} selected", rest)
        words = counted(context.kept_count, "row")
        return Legend(words if self.count >= context.kept_count else f"{self.count:,} of {words}")

    def listing_own_classes(self, legend: Legend, context: BuildContext) -> Legend:
        """A legend without the classes that none of these rows has, if it explains a column of them."""
        if self.mask is None or not legend.keys or (name := explained_column(legend, context.table)) is None:
            return legend
        column, mask = context.table.column(name), self.mask
        if legend.bar or not (column.kind == "category" or column.whole):
            return legend

        def occurring() -> dict[str, bool]:
            classes = column.as_categories()
            return dict(zip(classes.categories, (classes.counts_among(mask) > 0).tolist(), strict=True))

        occurs = context.memo((column, mask_key(mask), "classes"), occurring)
        keys = tuple(key for key in legend.keys if occurs.get(key.label, True))
        return replace(
            legend, keys=keys, unlisted=legend.unlisted and max(sum(occurs.values()) - len(keys), 0)
        )


def held_in_plots(context: BuildContext, plots: PairCounts, selected_counts: Ints | None) -> HeldRows:
    """The rows that are in at least one plot, given the selected rows' counts in them if there are any."""
    if plots.whole is None:
        return HeldRows.of(context, plots.placed)
    selected = 0
    if selected_counts is not None and context.all_selected is not None:
        count = partial(plots.placed_count, context.all_selected, selected_counts)
        selected = context.memo((plots, context.selection, "held"), count)
    count = partial(plots.placed_count, plots.whole, plots.counts)
    return HeldRows(context.memo((plots, "held"), count), selected, plots.placed)


def selected_rows(context: BuildContext) -> Ints | None:
    """The numbers of the selected rows, or None with no selection. All of a world's displays share them."""
    if context.selected is None:
        return None
    return context.memo(
        (context.where, context.selection, "selected rows"), partial(row_numbers, context.selected)
    )
