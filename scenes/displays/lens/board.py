"""The table lens's board: a line of bars for each run of rows, and a line of text for each row in focus."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import MISSING, CellPaint, Cells
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.jigsaw import PixelRuns
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.row_colors import RowColors
from scatterworld.scenes.displays.lens.highlights import OUTLIER_COLORS, CorrelatedPair
from scatterworld.scenes.displays.row_order import RowOrder, counts_by_run

CLASS_COLORS = 24
"""The board's palette has so many colours for classes, then `OUTLIER_COLORS`, and then `_PLAIN_BAR`."""
_PLAIN_BAR = CLASS_COLORS + len(OUTLIER_COLORS)
_SHORTEST_BAR = 0.04
"""The bar of a column's least value, as a share of the column's width."""
_THICKEST_ROW = 12
"""The greatest height of a row that is out of focus, in pixels."""
_OPENED_BY_A_CLICK = 4
"""How many rows a click opens on each side of its own."""
_Patch = tuple[Sequence[float], Ints]
"""A rectangle and its RGB."""


@dataclass(frozen=True, eq=False)
class LensColumn:
    """One column of the lens. `places` has its sorted rows' values from 0 to 1, or their class codes."""

    column: Column
    places: Floats
    _known: dict[bytes, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, column: Column, rows: Ints) -> "LensColumn":
        values = column.values[rows]
        places = values if column.kind == "category" else linear_scale(column)(values)
        return cls(column, places.astype(np.float32))

    def line_values(self, lines: PixelRuns) -> Floats:
        """The mean of each line's rows, or the class of its first. The last result is cached."""
        key = lines.firsts.tobytes()
        if (values := self._known.get(key)) is None:
            values = self.places[lines.firsts] if self.column.categories else lines.means(self.places)
            self._known.clear()
            self._known[key] = values
        return values


@dataclass(frozen=True, eq=False)
class BarColors:
    """The `colors` of the sorted `rows`, as the bars take them."""

    colors: RowColors
    rows: Ints
    _known: dict[bytes, Floats] = field(default_factory=dict)

    def line_means(self, lines: PixelRuns) -> Floats:
        """The mean RGB of each line's rows. The last result is cached."""
        if (means := self._known.get(key := lines.firsts.tobytes())) is None:
            sizes = np.diff(lines.firsts, append=len(self.rows))
            means = self.colors.means(self.rows, np.repeat(np.arange(len(sizes)), sizes), len(sizes))
            self._known.clear()
            self._known[key] = means
        return means


@dataclass(frozen=True, eq=False)
class LensBoard:
    """Lays out a table lens, and finds the rows behind its lines.

    order: the table's rows, sorted.
    focus: the places in that order that are opened up as text.
    opened: the indices of the columns in focus.
    outliers: for some of those columns, the score of each row in focus, or of every row if there is no focus.
    selected: the places of the selected rows, or None if there is no selection.
    """

    table: Table
    columns: Sequence[LensColumn]
    order: RowOrder
    sort: str | None
    descending: bool
    focus: Ints
    opened: Sequence[int]
    outliers: dict[int, Floats]
    pairs: Sequence[CorrelatedPair]
    selected: Ints | None
    paint: CellPaint
    bar_colors: BarColors | None
    theme: Theme

    @property
    def rows(self) -> Ints:
        return self.order.rows

    def lay_out(self, space: BoardSpace) -> Board:
        """The last columns, and the last rows in focus, are left out if there is no room for them."""
        font = Font(self.theme, space.em)
        small = font.within(0.7 * space.height / max(len(self.focus), 1))
        lines = max(int((0.75 * space.height - 3 * space.em) // small.line) - 2, 1)
        narrowest = 1.6 * small.size if len(self.focus) else 6
        room = space.width - self._margin(small) - space.em // 2
        count = max(int(np.searchsorted(self._weights.cumsum() * narrowest, room, "right")), 1)
        fitting = replace(
            self,
            columns=self.columns[:count],
            focus=self.focus[:lines],
            opened=[index for index in self.opened if index < count],
            outliers={index: scores for index, scores in self.outliers.items() if index < count},
        )
        short = [f"{count} of {len(self.columns)} columns"] if count < len(self.columns) else []
        if lines < len(self.focus):
            short.append(f"{lines} of {len(self.focus)} open rows")
        note = [f"Room for {' and '.join(short)}", ", ".join(short)] if short else [""]
        return fitting._laid_out(space, small, small.note(note, space[:2]))

    @property
    def _weights(self) -> Floats:
        """The columns' relative widths. Those that hold text are wider than the others."""
        return np.where(np.isin(np.arange(len(self.columns)), self.opened) & bool(len(self.focus)), 2.5, 1)

    def _margin(self, font: Font) -> int:
        """The pixels on the left, where the rows in focus have their numbers."""
        return font.width([f"{self.table.number(row):,}" for row in self.rows[self.focus]]) + font.size // 2

    def _laid_out(self, space: BoardSpace, small: Font, note: Label) -> Board:
        em, count, width = space.em, len(self.columns), space.width
        font, weights, left = Font(self.theme, em), self._weights, self._margin(small)
        row_numbers = [f"{self.table.number(row):,}" for row in self.rows[self.focus]]
        edges = left + np.rint(
            np.append(0, weights.cumsum()) / weights.sum() * (width - left - em // 2)
        ).astype(int)
        widths = np.diff(edges) - (2 if np.diff(edges).min() > 20 else 1)

        names = [self._heading(each.column) for each in self.columns]
        turned = widths.min() < min(font.width(names, 99, bold=True), 6 * em)
        heads = font.within(widths.min() + 1) if turned else font
        pair_room = em // 2 + 2 if self.pairs else 0  # under the headings, for the pairs' colours
        name_room = min(heads.width(names, 9, bold=True), space.height // 4)
        top = em + (name_room if turned else heads.line) + pair_room
        headings = [
            heads.title(
                name,
                x + wide / 2,
                top - 3 - pair_room,
                name_room if turned else wide,
                anchor=(0.5, 1),
                turned=turned,
            )
            for name, x, wide in zip(names, edges, widths, strict=False)
        ]
        if turned:
            headings = heads.apart(headings)

        lines = self._lines(space.height - top - (small.line if note.text else em), small.line)
        height = int(lines.ends[-1]) if len(self.rows) else 1
        rects = np.column_stack([edges[:-1], np.full(count, top), widths, np.full(count, height)])
        layers = [Cells.plain(rects, self.theme.ink(0.05))]
        if len(self.rows):
            layers.append(self._bars(rects, lines))
        focus_tops = top + np.append(0, lines.ends)[np.searchsorted(lines.firsts, self.focus)]
        plates, values = self._focused_cells(rects, focus_tops, small)
        patches = [
            patch
            for index in range(count)
            for patch in self._pair_patches(index, (edges[index], top - pair_room, widths[index], em // 2))
        ]
        layers += [plates, Cells.plain([rect for rect, _ in patches], [color for _, color in patches])]
        numbers = [
            small.label(number, left - 4, y + small.line / 2, left, 0.6, anchor=(1, 0.5))
            for number, y in zip(row_numbers, focus_tops, strict=True)
        ]
        middles = top + lines.ends - np.diff(lines.ends, prepend=0) / 2
        sizes = np.diff(lines.firsts, append=len(self.rows))

        def within(brush: Brush) -> Ints:
            held = brush.holds(*np.meshgrid(np.arange(left, edges[-1], 2), middles)).any(axis=1)
            return self.rows[np.repeat(held, sizes)]

        def places(rows: Ints) -> Floats:
            # A row that is not here has the rank −1, which finds the appended NaN.
            ys = np.append(middles, np.nan)[
                np.searchsorted(lines.firsts, self.order.ranks[rows], "right") - 1
            ]
            return np.column_stack([np.where(np.isnan(ys), np.nan, (left + edges[-1]) / 2), ys])

        report = {"rects": rects.tolist()}
        return Board(
            (width, max(space.height, top + height)),
            layers,
            [*headings, *values, *numbers, note],
            partial(self._hit_target, edges, top, lines),
            within,
            places,
            lambda: report,
        )

    def _heading(self, column: Column) -> str:
        if column.name != self.sort:
            return column.name
        return column.name + (" ↓" if self.descending else " ↑")

    def _lines(self, room: int, text_line: int) -> PixelRuns:
        """Deal the rows out to lines, within `room` pixels of height.

        Each row in focus has a line that is `text_line` high. The others share what is left, with several
        rows to a line if they outnumber its pixels.
        """
        total = len(self.rows)
        others = total - len(self.focus)
        room = max(room - text_line * len(self.focus), text_line)
        thickness = min(max(room // max(others, 1), 1), _THICKEST_ROW)
        if others <= room:
            even = np.arange(total)
        else:
            runs = int(np.count_nonzero(np.diff(self.focus, prepend=-2) > 1))
            count = max(room - 2 * runs, 1)  # each run of rows in focus may add two cuts
            even = np.arange(count) * total // count
        firsts = np.unique(np.concatenate([even, self.focus, self.focus[self.focus < total - 1] + 1]))
        return PixelRuns(firsts, np.cumsum(np.where(np.isin(firsts, self.focus), text_line, thickness)))

    def _bars(self, rects: Ints, lines: PixelRuns) -> Cells:
        """A cell for each column. An amount's bar is as long as its value, and a class's fills the width."""
        values = np.array([each.line_values(lines) for each in self.columns])
        is_class = np.array([[bool(each.column.categories)] for each in self.columns])
        sizes = np.diff(lines.firsts, append=len(self.rows))
        paint = self.paint
        bar_entries = np.array(_PLAIN_BAR)
        if self.bar_colors is not None:
            means = self.bar_colors.line_means(lines)
            # Five bits a channel keep the palette small.
            colors, owners = np.unique(means.astype(np.uint8) | 7, axis=0, return_inverse=True)
            bar_entries = len(paint.palette) + owners.ravel()
            paint = replace(paint, palette=np.concatenate([paint.palette, colors]))
        entries = np.where(is_class, values % CLASS_COLORS, bar_entries)
        if not len(self.focus):
            for index, scores in self.outliers.items():
                highest = np.fmax.reduceat(scores, lines.firsts)
                entries[index] = CLASS_COLORS + np.rint(highest * (len(OUTLIER_COLORS) - 1))
        missing = np.isnan(values)
        lengths = np.where(is_class, 1, _SHORTEST_BAR + (1 - _SHORTEST_BAR) * values)
        selected = None if self.selected is None else counts_by_run(self.selected, sizes)
        brushed = selected_shares(selected, sizes)
        return Cells(
            rects,
            np.nan_to_num(np.where(missing, np.nan, entries), nan=MISSING).ravel(),
            paint,
            Curve.DOWN,
            (1, int(lines.ends[-1])),
            np.tile(lines.ends, len(rects)),
            len(sizes),
            np.where(missing, 0, lengths).ravel(),
            brushed=None if brushed is None else np.tile(brushed, len(rects)),
            rising=None if len(self.focus) else "tiles",
        )

    def _focused_cells(self, rects: Ints, tops: Ints, font: Font) -> tuple[Cells, list[Label]]:
        """A plate with its value as text for each cell in focus. The foot of its bar shows below."""
        plates: list[_Patch] = []
        labels = []
        height = font.line - 3
        for index in self.opened:
            left, _, width, _ = rects[index].tolist()
            column = self.columns[index].column
            for number, (top, row) in enumerate(
                zip(tops.tolist(), self.rows[self.focus].tolist(), strict=True)
            ):
                rect = left, top, width, height
                value = column.values[row]
                if index in self.outliers and not np.isnan(value):
                    step = round(self.outliers[index][number] * (len(OUTLIER_COLORS) - 1))
                    plates.append((rect, OUTLIER_COLORS[step]))
                else:
                    plates += self._pair_patches(index, rect) or [(rect, np.array(self.theme.ink(0.12)))]
                words = _value_text(column, value)
                ink = Theme(rgb(plates[-1][1])).ink()
                x, y = left + width - 2, top + height / 2 - 1
                labels.append(font.label(words, x, y, width - 2, anchor=(1, 0.5), color=ink, data=True))
        return Cells.plain([rect for rect, _ in plates], [color for _, color in plates]), labels

    def _pair_patches(self, column: int, rect: Sequence[float]) -> list[_Patch]:
        """Cut a rectangle into a patch for each correlated pair that a column is in, side by side."""
        left, top, width, height = rect
        pairs = [pair for pair in self.pairs if column in (pair.first, pair.second)]
        cuts = np.rint(np.linspace(left, left + width, len(pairs) + 1)).tolist()
        return [((cuts[i], top, cuts[i + 1] - cuts[i], height), pair.color) for i, pair in enumerate(pairs)]

    def _hit_target(self, edges: Ints, top: int, lines: PixelRuns, x: float, y: float) -> HitTarget | None:
        """A click on a heading sorts by it. One on a line opens the rows around it, or closes the focus."""
        index = int(np.searchsorted(edges, x, side="right")) - 1
        line = int(np.searchsorted(lines.ends, y - top, side="right"))
        if not (0 <= index < len(self.columns) and line < len(lines.ends)):
            return None
        column = self.columns[index].column
        if y < top:
            descending = column.name == self.sort and not self.descending
            options = {"sort": column.name, "descending": descending}
            return HitTarget(column.name, [("Click", "to sort by it")], options=options)
        first, after = np.append(lines.firsts, len(self.rows))[line : line + 2].tolist()
        rows = self.rows[first:after]
        title = f"Row {self.table.number(rows[0]):,}"
        if len(rows) > 1:
            title += f", the first of {len(rows):,} here"
        listed = [column, *(each.column for each in self.columns if each.column is not column)]
        details = [(each.name, _value_text(each, each.values[rows[0]])) for each in listed]
        around = max(first - _OPENED_BY_A_CLICK, 0), first + _OPENED_BY_A_CLICK
        focus = () if first in self.focus else around
        return HitTarget(
            title, details, lambda: rows, int(rows[0]) if len(rows) == 1 else None, {"focus": focus}
        )


def _value_text(column: Column, value: float) -> str:
    return "missing" if np.isnan(value) else column.text(value)
