"""The density matrix's brushes: sets of rows, each of which tints the bins that it reaches.

A brush is written as an SQL condition, or as the packed text of rows that were picked by hand.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Array, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.common.scene import BuildContext

_PICKED = re.compile(r"\d+:[\w+/=]+")


@dataclass(frozen=True, eq=False)
class BrushCounts:
    """One brush's rows, counted in every bin of every plot.

    rows: how many rows the brush has.
    counts: in the order of `PairCounts.counts`.
    shares: the brush's share of each bin in 255ths: the alpha values of the Limn Matrix paper's equation 4.
    """

    rows: int
    counts: Ints
    shares: Array

    @classmethod
    def of(cls, plots: PairCounts, rows: Mask, whole: Subset | None) -> "BrushCounts":
        """Count some rows or, if the table is a sample, the same rows of the `whole`."""
        counts = plots.among(rows, whole)
        total = whole.count if whole else int(np.count_nonzero(rows & plots.kept))
        return cls(total, counts, plots.shares(counts))


def count_brush(plots: PairCounts, table: Table, brush: str) -> BrushCounts:
    by_hand = _PICKED.fullmatch(brush)
    whole = plots.whole and replace(plots.whole, selection=(None, brush) if by_hand else (brush, None))
    return BrushCounts.of(plots, table.picked(brush) if by_hand else table.matching(brush), whole)


def brush_name(brush: str, number: int, counts: BrushCounts) -> str:
    """A brush's name in the legend: its condition or, for rows picked by hand, its number and size."""
    return f"Brush {number}: {counted(counts.rows, 'row')}" if _PICKED.fullmatch(brush) else brush


def selection_as_brush(context: BuildContext) -> str:
    """The selection as a brush's text. One that has both a condition and picked rows is packed whole."""
    select, picked = context.selection
    if select is None or picked is None:
        return select or picked or ""
    return context.table.as_picked(np.asarray(context.selected))
