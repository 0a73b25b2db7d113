"""The counts of shape-embedded histograms: a grid over two columns, with a third's bins in each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.displays.bins import Bins, by_width, grid_condition
from scatterworld.engine.mining.displays.counting import compact, tally

_FINE_BINS = 256
"""The bins from which a median is estimated, when the rows are too many to hold."""


@dataclass(frozen=True, eq=False)
class HistogramGrid:
    """A grid over the columns x and y, with a histogram of z in each cell that has rows.

    bins: the bins of x, y and z.
    cells: n × (x, y), of the cells that have rows.
    owners: each row's index among those cells, or n.
    whole: if the table is a sample, the rows of the large table that are counted in its place.
    """

    bins: Sequence[Bins]
    cells: Ints
    owners: Ints
    whole: Subset | None

    @classmethod
    def of(cls, bins: Sequence[Bins], kept: Mask, whole: Subset | None) -> "HistogramGrid":
        """The grid of the `kept` rows or, if the table is a sample, of the rows of the `whole`."""
        flat = _flat(bins, kept)
        total = bins[0].count * bins[1].count
        cube = None if whole is None else _cube(bins, whole)
        filled = np.flatnonzero(
            np.bincount(flat, minlength=total)[:total] if cube is None else cube.any(axis=1)
        )
        lookup = np.full(total + 1, len(filled), np.int32)
        lookup[filled] = np.arange(len(filled))
        grid = cls(bins, np.column_stack(np.divmod(filled, bins[1].count)), lookup[flat], whole)
        if cube is not None:
            vars(grid)["counts"] = cube[filled]  # fills the cached property, which saves a second pass
        return grid

    @cached_property
    def counts(self) -> Ints:
        """The histograms, as cells × bins of z."""
        return self.count(None, None)

    @cached_property
    def supports(self) -> Ints:
        """The number of rows in each cell."""
        return np.asarray(self.counts.sum(axis=1))

    @property
    def most_filled(self) -> int:
        """The greatest number of bins that have rows in any one cell."""
        return int(np.count_nonzero(self.counts, axis=1).max(initial=1))

    def condition(self, cells: Mask) -> str:
        """SQL for the rows that are counted in the cells that are true. With none, it is empty."""
        if not cells.any():
            return ""
        x, y, z = self.bins
        chosen = np.zeros((y.count, x.count), bool)
        chosen[self.cells[cells, 1], self.cells[cells, 0]] = True
        return f"({grid_condition(x, y, chosen)}) AND {z.condition(np.ones(z.count, bool))}"

    def count(self, rows: Ints | None, whole: Subset | None, z: Bins | None = None) -> Ints:
        """The counts of some rows by their numbers, or of all, as cells × bins of z.

        With a `whole`, its rows are counted instead, and `z` may give other bins of that column.
        """
        if whole is not None:
            return _cube([*self.bins[:2], z or self.bins[2]], whole).take(
                self.cells @ (self.bins[1].count, 1), axis=0
            )
        width = self.bins[2].count + 1
        size = (len(self.cells) + 1) * width
        flat = np.bincount(self._keys, minlength=size) if rows is None else tally(self._keys, rows, size)
        return flat.reshape(-1, width)[:-1, :-1]

    @cached_property
    def _keys(self) -> Ints:
        """Each row's cell and bin as one number. A spare cell and bin take the rows that have none."""
        width = self.bins[2].count + 1
        return compact(self.owners * np.int32(width) + self.bins[2].codes, (len(self.cells) + 1) * width)


def _flat(bins: Sequence[Bins], rows: Mask) -> Ints:
    """Each row's place in the grid, or one beyond the last."""
    x, y, _ = bins
    placed = np.logical_and.reduce([rows, *(each.codes < each.count for each in bins)])
    return np.where(placed, x.codes * np.int32(y.count) + y.codes, x.count * y.count)


def _cube(bins: Sequence[Bins], rows: Subset) -> Ints:
    """The counts of a large table's rows, as all the grid's places × bins of z."""
    return rows.total(partial(_cube_of_part, [each.without_rows() for each in bins]))


def _cube_of_part(blank: Sequence[Bins], table: Table, rows: Mask) -> Ints:
    x, y, z = bins = [each.of_part(table) for each in blank]
    size = x.count * y.count * z.count
    return np.bincount(_flat(bins, rows) * z.count + z.codes, minlength=size)[:size].reshape(-1, z.count)


def validity_of(grid: HistogramGrid, tolerance: float) -> tuple[Floats, Floats]:
    """Each cell's median or commonest class, as a place along z, and the share of its rows near that."""
    z = grid.bins[2]
    if z.edges is None or not len(grid.cells):
        return (grid.counts.argmax(axis=1) + 0.5) / z.count, grid.counts.max(axis=1) / grid.supports
    if grid.whole is not None:  # each row counts as the middle of its fine bin
        sums = np.pad(
            grid.count(None, grid.whole, by_width(z.column, _FINE_BINS)).cumsum(axis=1), ((0, 0), (1, 0))
        )
        middles = (2 * sums[:, 1:] >= sums[:, -1:]).argmax(axis=1)
        reach = round(tolerance * _FINE_BINS)
        ends = np.take_along_axis(
            sums, np.clip(middles[:, None] + (-reach, reach + 1), 0, _FINE_BINS), axis=1
        )
        return (middles + 0.5) / _FINE_BINS, np.diff(ends)[:, 0] / sums[:, -1]
    rows = np.flatnonzero(grid.owners < len(grid.cells))
    owners = grid.owners[rows]
    places = fit_scale(z.column, "z", None, None)()[rows]
    rising = places[np.lexsort((places, owners))]
    firsts = np.cumsum(grid.supports) - grid.supports
    medians = (rising[firsts + (grid.supports - 1) // 2] + rising[firsts + grid.supports // 2]) / 2
    return medians, np.bincount(owners, np.abs(places - medians[owners]) <= tolerance + 1e-12) / grid.supports
