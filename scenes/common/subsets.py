"""Named subsets as scenes get them: their rows and colours, and which of them each row is drawn in."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, Pixels
from scatterworld.engine.data.column import Column
from scatterworld.engine.marks.colors import RGB, Theme
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.memo import Identity

SUBSET = "subset"
"""The role of a subset's true-or-false column."""
LEGEND_TITLE = "Subsets"
Reach = tuple[str | None, str | None]
"""Rows of a large table: those that meet a condition on its own columns, and those picked by hand."""


@dataclass(frozen=True, eq=False)
class NamedSubset:
    """A named subset, worked out for the rows in memory.

    rows: its members, whether or not the filter keeps them.
    reach: the same for a table that is read in parts, or None if it is known only for the rows in memory.
    """

    name: str
    color: RGB
    shown: bool
    rows: Mask
    column: Column
    reach: Reach | None

    @property
    def key(self) -> Hashable:
        """A memo key for its rows. It stays the same while only its name or looks change."""
        return Identity(self.rows)


@dataclass(frozen=True, eq=False)
class ShownSubsets:
    """The subsets that show. A row in several gets the colour of the smallest, so that none hides another.

    layers: the subsets from the bottom up, which is from the largest to the smallest.
    codes: for each row, 0 if it is in none, and else the number from 1 of the highest layer that has it.
    members: the kept rows that are in any.
    listed, legend: the subsets in the world's order, and a key for each of them with its count.
    """

    layers: tuple[NamedSubset, ...]
    codes: Ints
    members: Mask
    listed: tuple[NamedSubset, ...]
    legend: Legend

    @classmethod
    def of(cls, subsets: Sequence[NamedSubset], counts: Sequence[str], kept: Mask) -> "ShownSubsets":
        """Lay some subsets over one another. `counts` has each one's size, as the legend is to say it."""
        layers = tuple(sorted(subsets, key=lambda each: -int(np.count_nonzero(each.rows))))
        codes = np.zeros(len(kept), np.uint16)
        for number, layer in enumerate(layers, 1):
            np.maximum(codes, layer.rows * np.uint16(number), out=codes)
        keys = (LegendKey(f"{s.name}: {count}", s.color) for s, count in zip(subsets, counts, strict=True))
        return cls(layers, codes, (codes > 0) & kept, tuple(subsets), Legend(LEGEND_TITLE, tuple(keys)))

    def is_legend(self, legend: Legend) -> bool:
        """Whether a legend is that of these subsets, even if a scene has given its keys another shape."""
        own, other = ([(key.label, key.color) for key in each.keys] for each in (self.legend, legend))
        return own == other

    def palette(self, theme: Theme) -> Pixels:
        """The RGB of each of the `codes`: a grey for the rest, and then the layers' colours."""
        return np.array([theme.neutral, *(layer.color for layer in self.layers)], np.uint8)
