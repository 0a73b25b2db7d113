"""The density matrix's board: a triangle of plots, one for each pair of columns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.formatting import row_count_text
from scatterworld.scenes.displays.matrix.brushes import BrushCounts

_SMALLEST_PLOT = 12


@dataclass(frozen=True, eq=False)
class MatrixBoard:
    """Lays out the plots, and finds the rows behind their bins. `cells` lacks only its rectangles."""

    plots: PairCounts
    cells: Cells
    brushes: dict[str, BrushCounts]
    theme: Theme

    def lay_out(self, space: BoardSpace) -> Board:
        bins, em = self.plots.bins, space.em
        lines = len(bins) - 1
        font = Font(self.theme, em)
        small = Font(self.theme, max(round(0.75 * em), 9))
        gap = max(min(em // 2, 40 // lines), 2)
        left = small.width([name for each in bins[1:] for _, name in each.ticks(4)], 6) + 3 * em
        top, below, right = 2 * em, 3 * em + em // 2, 6 * em
        side = max(min(space.width - left - right, space.height - top - below) // lines - gap, _SMALLEST_PLOT)
        # Give each bin a whole number of pixels, if that wastes under half of the side.
        finest = max(each.count for each in bins)
        if (whole_side := side // finest * finest) > 0.5 * side:
            side = whole_side
        pitch = side + gap
        span = lines * pitch - gap
        size = max(space.width, left + span + right), max(space.height, top + span + below)
        left += (size[0] - left - span - right) // 2
        top += (size[1] - top - span - below) // 2
        rects = np.array([(left + a * pitch, top + (b - 1) * pitch, side, side) for a, b in self.plots.pairs])

        most_ticks = max(side // (3 * small.size), 4)
        labels: list[Label] = []
        for index, each in enumerate(bins):
            x, y = left + index * pitch, top + index * pitch - gap
            ticks = each.ticks(most_ticks)
            if index < lines and side > 3 * em:
                labels += small.below(ticks, x, side, top + span + 2, inside=lines > 1)
            if index and side > 3 * em:
                labels += small.beside(ticks, y, side, left - 3, inside=lines > 1)
            if side < 12 * em:  # on the diagonal, one name serves the plots below it and beside it
                labels.append(
                    font.within(pitch).title(each.column.name, x + 2, y, size[0] - x - 4, anchor=(0, 1))
                )
                continue
            if index < lines:
                labels.append(font.title(each.column.name, x + side / 2, top + span + 2.2 * em, side))
            if index:
                margin = small.width([name for other in bins[1:] for _, name in other.ticks(most_ticks)])
                labels.append(
                    font.title(each.column.name, left - margin - em, y - side / 2, side, turned=True)
                )
        cells = replace(self.cells, rects=rects)
        layers = [cells]
        if not self.theme.dark:  # white plots need an outline on a light background
            layers.insert(0, Cells.plain(np.add(rects, (-1, -1, 2, 2)), self.theme.ink(0.2)))
        report = {"rects": rects.tolist()}
        return Board(
            size,
            layers,
            labels,
            partial(self._hit_target, cells),
            partial(self._within, rects),
            partial(self._places, rects[0]),
            lambda: report,
            condition=lambda brush: " OR ".join(
                filter(None, starmap(self.plots.condition, self._bins_under(rects, brush)))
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
            (name, row_count_text(int(each.counts[entry]), None, int(plots.counts[entry])))
            for name, each in self.brushes.items()
        ]
        return HitTarget(
            row_count_text(int(plots.counts[entry]), None),
            details,
            partial(plots.rows_in, pair, chosen),
            condition=partial(plots.condition, pair, chosen),
        )

    def _within(self, rects: Ints, brush: Brush) -> Ints:
        return np.concatenate(
            [np.empty(0, np.intp), *starmap(self.plots.rows_in, self._bins_under(rects, brush))]
        )

    def _bins_under(self, rects: Ints, brush: Brush) -> Iterator[tuple[int, Mask]]:
        """Each plot that a brush touches, and a mask, up × across, of the bins whose centres it holds."""
        for pair in np.flatnonzero(brush.touches(rects)).tolist():
            left, top, side, _ = rects[pair]
            across, up = self.plots.grids[pair]
            xs = left + (np.arange(across) + 0.5) * side / across
            ys = top + side - (np.arange(up) + 0.5) * side / up
            yield pair, brush.holds(*np.meshgrid(xs, ys))

    def _places(self, rect: Ints, rows: Ints) -> Floats:
        """Where some rows are on the board: at their bin's centre in the first plot, or else NaN."""
        shares = np.column_stack([(each.codes[rows] + 0.5) / each.count for each in self.plots.bins[:2]])
        return np.where(
            (shares < 1).all(axis=1, keepdims=True), rect[:2] + (shares * (1, -1) + (0, 1)) * rect[2], np.nan
        )
