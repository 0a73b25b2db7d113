"""How rows are distributed along axes, and the statistics that are drawn over parallel and star axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.displays.counting import in_threads, row_numbers
from scatterworld.engine.mining.rules.tallies import SummaryStatistics
from scatterworld.engine.options import option
from scatterworld.scenes.common.formatting import swatches
from scatterworld.scenes.common.held_rows import selected_rows
from scatterworld.scenes.common.options import as_words
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import ColumnAxis

Statistic = Literal["mean", "deviation", "median", "mode"]


Overlays = Annotated[tuple[Statistic, ...], BeforeValidator(as_words)]


OVERLAY_COLORS: dict[str, RGB] = {
    "mean": (255, 64, 129),
    "deviation": (255, 150, 190),
    "median": (0, 200, 170),
    "mode": (160, 120, 255),
}


def overlays_option(group: str) -> Any:
    """Declare a scene's `statistics` option."""
    help = (
        "The statistics to draw as lines across the axes: any of mean, deviation, median and mode. They are"
        " of the selected rows, or of all if none is selected."
    )
    return option("words", (), help, group=group)


@dataclass(frozen=True, eq=False)
class AxisDistribution:
    """The histogram and the statistics of some rows along one axis."""

    histogram: Ints
    statistics: SummaryStatistics

    @classmethod
    def of(cls, axis: ColumnAxis, rows: Ints) -> "AxisDistribution":
        counts = axis.ranked.tally(rows)
        return cls(axis.ranked.histogram(counts), axis.ranked.statistics(counts))

    def report(self, axis: ColumnAxis) -> dict[str, Any]:
        numbers = {
            name: None if np.isnan(value) else value for name, value in self.statistics._asdict().items()
        }
        if axis.column.categories:
            numbers = {"mode": None if numbers["mode"] is None else axis.text(self.statistics.mode)}
        return {"counts": self.histogram.tolist(), **numbers}


def distributions_of(
    context: BuildContext, axes: Sequence[ColumnAxis], selected: bool
) -> list[AxisDistribution]:
    """Each axis's distribution of the kept rows or, if `selected` and there is a selection, of that."""
    rows = selected_rows(context) if selected else None
    key = context.where, rows is not None and context.selection, tuple(axes)

    def counted() -> list[AxisDistribution]:
        own = row_numbers(context.kept) if rows is None else rows
        return in_threads(partial(AxisDistribution.of, rows=own), axes)

    return context.memo(key, counted)


def overlay_values(
    axes: Sequence[ColumnAxis], distributions: Sequence[AxisDistribution], overlays: Sequence[Statistic]
) -> list[tuple[Floats, RGB]]:
    """For each line to draw, its value on every axis and its colour.

    The deviation has a line on each side of the mean. An axis of categories has only a mode, and NaN for
    the rest.
    """
    mean, deviation, median, mode = np.array([each.statistics for each in distributions]).T
    unordered = [axis.column.kind == "category" for axis in axes]
    mean[unordered] = median[unordered] = np.nan
    lines = {
        "mean": [mean],
        "deviation": [mean - deviation, mean + deviation],
        "median": [median],
        "mode": [mode],
    }
    return [(values, OVERLAY_COLORS[name]) for name in dict.fromkeys(overlays) for values in lines[name]]


def overlay_legends(overlays: Sequence[Statistic]) -> list[Legend]:
    names = list(dict.fromkeys(overlays))
    if not names:
        return []
    return [swatches("Statistics", names, [OVERLAY_COLORS[name] for name in names])]
