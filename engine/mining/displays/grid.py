"""The counts of shape-embedded histograms: a grid over two columns, with a third's bins in each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.displays.bins import Bins, by_width, grid_condition

_FINE_BINS = 256


@dataclass(frozen=True, eq=False)
class Grid:
    """cells: n × (x, y), of those that have rows.
    owners: each row's index among them, or n.
    """

    bins: Sequence[Bins]
    cells: Ints
    owners: Ints
    whole: Subset | None

    @classmethod
    def of(cls, bins: Sequence[Bins], kept: Mask, whole: Subset | None) -> "Grid":
        """If the rows are a sample, those of the `whole` are counted in their place."""
        flat, total = _flat(bins, kept), bins[0].count * bins[1].count
        cube = None if whole is None else _cube(bins, whole)
        filled = np.flatnonzero(
            np.bincount(flat, minlength=total)[:total] if cube is None else cube.any(axis=1)
        )
        lookup = np.full(total + 1, len(filled), np.int32)
        lookup[filled] = np.arange(len(filled))
        grid = cls(bins, np.column_stack(np.divmod(filled, bins[1].count)), lookup[flat], whole)
        if cube is not None:
            vars(grid)["counts"] = cube[filled]
        return grid

    @cached_property
    def counts(self) -> Ints:
        return self.count(slice(None), None)

    @cached_property
    def supports(self) -> Ints:
        return np.asarray(self.counts.sum(axis=1))

    @property
    def most_filled(self) -> int:
        return int(np.count_nonzero(self.counts, axis=1).max(initial=1))

    def condition(self, cells: Mask) -> str:
        (x, y, z), chosen = self.bins, np.zeros((self.bins[1].count, self.bins[0].count), bool)
        chosen[self.cells[cells, 1], self.cells[cells, 0]] = True
        return f"({grid_condition(x, y, chosen)}) AND {z.condition(np.ones(z.count, bool))}" * bool(
            cells.any()
        )

    def count(self, rows: Any, whole: Subset | None, z: Bins | None = None) -> Ints:
        """Cells × bins of z. Those of the `whole` may be other bins of it."""
        if whole is not None:
            return _cube([*self.bins[:2], z or self.bins[2]], whole).take(
                self.cells @ (self.bins[1].count, 1), axis=0
            )
        width = self.bins[2].count + 1
        flat = np.bincount(self._keys[rows], minlength=(len(self.cells) + 1) * width)
        return flat.reshape(-1, width)[:-1, :-1]

    @cached_property
    def _keys(self) -> Ints:
        return self.owners * np.int32(self.bins[2].count + 1) + self.bins[2].codes


def _flat(bins: Sequence[Bins], rows: Mask) -> Ints:
    """Each row's place in the grid, or one beyond the last."""
    (x, y, _), placed = bins, np.logical_and.reduce([rows, *(each.codes < each.count for each in bins)])
    return np.where(placed, x.codes * np.int32(y.count) + y.codes, x.count * y.count)


def _cube(bins: Sequence[Bins], rows: Subset) -> Ints:
    return rows.total(partial(_cube_of_part, [each.without_rows() for each in bins]))


def _cube_of_part(blank: Sequence[Bins], table: Table, rows: Mask) -> Ints:
    x, y, z = bins = [each.of_part(table) for each in blank]
    size = x.count * y.count * z.count
    return np.bincount(_flat(bins, rows) * z.count + z.codes, minlength=size)[:size].reshape(-1, z.count)


def validity_of(grid: Grid, tolerance: float) -> tuple[Floats, Floats]:
    """Each cell's median or commonest class, as a place along z, and the share of its rows near that."""
    z = grid.bins[2]
    if z.edges is None or not len(grid.cells):
        return (grid.counts.argmax(axis=1) + 0.5) / z.count, grid.counts.max(axis=1) / grid.supports
    if grid.whole is not None:  # each row counts as the middle of its fine bin
        sums = np.pad(
            grid.count(None, grid.whole, by_width(z.column, _FINE_BINS)).cumsum(axis=1), ((0, 0), (1, 0))
        )
        middles, reach = (2 * sums[:, 1:] >= sums[:, -1:]).argmax(axis=1), round(tolerance * _FINE_BINS)
        ends = np.take_along_axis(
            sums, np.clip(middles[:, None] + (-reach, reach + 1), 0, _FINE_BINS), axis=1
        )
        return (middles + 0.5) / _FINE_BINS, np.diff(ends)[:, 0] / sums[:, -1]
    rows = np.flatnonzero(grid.owners < len(grid.cells))
    owners, places = grid.owners[rows], fit_scale(z.column, "z", None, None)()[rows]
    rising, firsts = places[np.lexsort((places, owners))], np.cumsum(grid.supports) - grid.supports
    medians = (rising[firsts + (grid.supports - 1) // 2] + rising[firsts + grid.supports // 2]) / 2
    return medians, np.bincount(owners, np.abs(places - medians[owners]) <= tolerance + 1e-12) / grid.supports
