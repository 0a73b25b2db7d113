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

_SMALLEST_PLOT = 11
_WELL_FILLED = 0.5, 0.85
"""The least share of a plot's room that whole pixels for its bins must fill: alone, and in a pane."""


@dataclass(frozen=True, eq=False)
class MatrixBoard:
    """Lays out the plots, and finds the rows behind their bins. `cells` lacks only its rectangles."""

    plots: PairCounts
    cells: Cells
    brushes: dict[str, BrushCounts]
    theme: Theme

    def lay_out(self, space: BoardSpace) -> Board:
        """Where the plots would be too small, the last columns are left out."""
        em, font = space.em, Font(self.theme, space.em)
        small = font.scaled(0.75)
        bins, top = self.plots.bins, font.line + em // 3
        right = min(font.width([bins[-1].column.titled()], 6, bold=True) + 6, space.width // 4)
        gap = max(min(em // 2, 40 // (len(bins) - 1)), 2)

        def room_for(lines: int, left: int, below: int) -> Ints:
            """The width and the height that each plot may have."""
            room = space.width - left - right, space.height - top - below
            return np.array([length // lines - gap for length in room])

        # The margins are the widest that leave the plots large enough for what is written in them.
        lines = len(bins) - 1
        ticks_width = small.width([name for each in bins[1:] for _, name in each.ticks(4)], 6)
        left, below = ticks_width + 3 * em, 3 * em + em // 2
        titled = ticked = room_for(lines, left, below).min() >= 12 * em
        if not titled:
            left, below = ticks_width + em // 2, small.line + em // 3
            ticked = room_for(lines, left, below).min() > 3 * em
        if not ticked:
            left, below = em // 2, em // 2
        while lines > 1 and room_for(lines, left, below).min() < _SMALLEST_PLOT:
            lines, below = lines - 1, small.line + em // 3
        sides = room_for(lines, left, below)
        sides = np.minimum(sides, int(space.stretch * sides.min()))
        whole = sides // (finest := max(each.count for each in bins)) * finest
        wide, high = np.where(whole > _WELL_FILLED[space.stretch > 1] * sides, whole, sides).tolist()
        across, down = wide + gap, high + gap
        left += (space.width - left - lines * across + gap - right) // 2
        top += (space.height - top - lines * down + gap - below) // 2
        bottom, size = top + lines * down - gap, (space.width, space.height)
        rects = np.array(
            [
                (left + a * across, top + (b - 1) * down, wide, high) if b <= lines else (0, 0, 0, 0)
                for a, b in self.plots.pairs
            ]
        )

        most_ticks = max(min(wide, high) // (3 * small.size), 4)
        labels: list[Label] = []
        if lines < len(bins) - 1:
            labels.append(small.note(f"Room for {lines + 1} of {len(bins)} columns", size))
        for index, each in enumerate(bins[: lines + 1]):
            x, y = left + index * across, top + index * down - gap
            ticks = each.ticks(most_ticks) if ticked else []
            if index < lines:
                labels += small.below(ticks, x, wide, bottom + 2, inside=lines > 1)
            if index:
                labels += small.beside(ticks, y, high, left - 3, inside=lines > 1)
            if not titled:  # on the diagonal, one name serves the plots below it and beside it
                labels.append(
                    font.within(down).title(
                        each.column.titled(), x + 1, y + 1, size[0] - x - 2, anchor=(0, 1)
                    )
                )
                continue
            if index < lines:
                labels.append(font.title(each.column.titled(), x + wide / 2, bottom + 2.2 * em, wide))
            if index:
                margin = small.width([name for other in bins[1:] for _, name in other.ticks(most_ticks)])
                x = max(left - margin - em, 0.7 * em)
                labels.append(font.title(each.column.titled(), x, y - high / 2, high, turned=True))
        cells = replace(self.cells, rects=rects)
        layers = [cells]
        if not self.theme.dark:  # white plots need an outline on a light background
            layers.insert(0, Cells.plain(np.add(rects[rects[:, 2] > 0], (-1, -1, 2, 2)), self.theme.ink(0.2)))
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
            left, top, wide, high = rects[pair]
            across, up = self.plots.grids[pair]
            xs = left + (np.arange(across) + 0.5) * wide / across
            ys = top + high - (np.arange(up) + 0.5) * high / up
            yield pair, brush.holds(*np.meshgrid(xs, ys))

    def _places(self, rect: Ints, rows: Ints) -> Floats:
        """Where some rows are on the board: at their bin's centre in the first plot, or else NaN."""
        shares = np.column_stack([(each.codes[rows] + 0.5) / each.count for each in self.plots.bins[:2]])
        return np.where(
            (shares < 1).all(axis=1, keepdims=True), rect[:2] + (shares * (1, -1) + (0, 1)) * rect[2:], np.nan
        )
