"""Laying out a densityplot matrix, and finding the rows behind its bins."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.lettering import Lettering
from scatterworld.scenes.reporting import tallied

_SMALLEST_PLOT = 12


@dataclass(frozen=True, eq=False)
class Brushed:
    """`shares` are equation 4's alpha values."""

    rows: int
    counts: Ints
    shares: Array

    @classmethod
    def of(cls, plots: PairCounts, rows: Mask, whole: Subset | None) -> "Brushed":
        counts = plots.among(rows, whole)
        return cls(
            whole.count if whole else int(np.count_nonzero(rows & plots.kept)), counts, plots.shares(counts)
        )


@dataclass(frozen=True, eq=False)
class MatrixBoard:
    plots: PairCounts
    cells: Cells
    brushes: dict[str, Brushed]
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        """A plot is a whole number of pixels to a bin if that wastes little room."""
        bins, em = self.plots.bins, page.em
        lines, letters = len(bins) - 1, Lettering(self.theme, em)
        small, gap = Lettering(self.theme, max(round(0.75 * em), 9)), max(min(em // 2, 40 // lines), 2)
        left = small.width([name for each in bins[1:] for _, name in each.ticks(4)], 6) + 3 * em
        top, below, right = 2 * em, 3 * em + em // 2, 6 * em
        side = max(min(page.width - left - right, page.height - top - below) // lines - gap, _SMALLEST_PLOT)
        finest = max(each.count for each in bins)
        side = side // finest * finest if side >= finest and side // finest * finest > 0.5 * side else side
        span, titled = lines * (side + gap) - gap, side >= 12 * em
        size = max(page.width, left + span + right), max(page.height, top + span + below)
        left, top = left + (size[0] - left - span - right) // 2, top + (size[1] - top - span - below) // 2
        rects = np.array(
            [(left + a * (side + gap), top + (b - 1) * (side + gap), side, side) for a, b in self.plots.pairs]
        )
        labels: list[Label] = []
        for index, each in enumerate(bins):
            x, y, ticks = (
                left + index * (side + gap),
                top + index * (side + gap) - gap,
                each.ticks(max(side // (3 * small.size), 4)),
            )
            if index < lines and side > 3 * em:
                labels += small.below(ticks, x, side, top + span + 2, inside=lines > 1)
            if index and side > 3 * em:
                labels += small.beside(ticks, y, side, left - 3, inside=lines > 1)
            if not titled:  # on the diagonal, a name serves its column and its row
                own = letters.within(side + gap)
                labels.append(own.title(each.column.name, x + 2, y, size[0] - x - 4, anchor=(0, 1)))
                continue
            if index < lines:
                labels.append(letters.title(each.column.name, x + side / 2, top + span + 2.2 * em, side))
            if index:
                margin = small.width(
                    [name for other in bins[1:] for _, name in other.ticks(max(side // (3 * small.size), 4))]
                )
                labels.append(
                    letters.title(each.column.name, left - margin - em, y - side / 2, side, turned=True)
                )
        cells = replace(self.cells, rects=rects)
        report = {"rects": rects.tolist()}
        return Board(
            size,
            [
                *[Cells.plain(np.add(rects, (-1, -1, 2, 2)), self.theme.ink(0.2))] * (not self.theme.dark),
                cells,
            ],
            labels,
            partial(self._hit_target, cells),
            partial(self._within, rects),
            partial(self._places, rects[0]),
            lambda: report,
            condition=lambda brush: " OR ".join(
                filter(None, starmap(self.plots.condition, self._under(rects, brush)))
            ),
        )

    def _hit_target(self, cells: Cells, x: float, y: float) -> HitTarget | None:
        if (found := cells.at(x, y)) is None or (entry := found[1]) is None:
            return None
        plots, pair = self.plots, found[0]
        chosen = np.zeros(plots.grids[pair, ::-1], bool)
        up, across = divmod(entry - int(plots.starts[pair]), int(plots.grids[pair, 0]))
        chosen[up, across] = True
        details = [
            (plots.bins[i].column.name, plots.bins[i].name(at))
            for i, at in zip(plots.pairs[pair], (across, up), strict=True)
        ]
        details += [
            (name, tallied(int(each.counts[entry]), None, int(plots.counts[entry])))
            for name, each in self.brushes.items()
        ]
        return HitTarget(
            tallied(int(plots.counts[entry]), None),
            details,
            partial(plots.rows_in, pair, chosen),
            condition=partial(plots.condition, pair, chosen),
        )

    def _within(self, rects: Ints, brush: Brush) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *starmap(self.plots.rows_in, self._under(rects, brush))])

    def _under(self, rects: Ints, brush: Brush) -> Iterator[tuple[int, Mask]]:
        for pair in np.flatnonzero(brush.touches(rects)).tolist():
            (left, top, side, _), (columns, rows) = rects[pair], self.plots.grids[pair]
            centres = (
                left + (np.arange(columns) + 0.5) * side / columns,
                top + side - (np.arange(rows) + 0.5) * side / rows,
            )
            yield pair, brush.holds(*np.meshgrid(*centres))

    def _places(self, rect: Ints, rows: Ints) -> Floats:
        """In the first plot."""
        shares = np.column_stack([(each.codes[rows] + 0.5) / each.count for each in self.plots.bins[:2]])
        return np.where(
            (shares < 1).all(axis=1, keepdims=True), rect[:2] + (shares * (1, -1) + (0, 1)) * rect[2], np.nan
        )
