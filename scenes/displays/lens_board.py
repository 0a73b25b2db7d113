"""Laying out a table lens: a line of pixels for each run of rows, and a line of text for each in focus."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import MISSING, Cells, Paint
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.jigsaw import Regions
from scatterworld.scenes.flat import shares
from scatterworld.scenes.inks import RowColors
from scatterworld.scenes.lettering import Lettering

if TYPE_CHECKING:
    from scatterworld.scenes.displays.lens import Lens

MOST_FOCUSED, CLASS_COLORS = 80, 24
OUTLIER_COLORS = np.linspace((10, 70, 40), (255, 235, 40), 32).round().astype(np.uint8)
_BAR = CLASS_COLORS + len(OUTLIER_COLORS)
_SHORTEST_BAR, _THICKEST_ROW, _OPENED_BY_A_CLICK = 0.04, 12, 4


class Pair(NamedTuple):
    first: int
    second: int
    r: float
    color: Ints


@dataclass(frozen=True, eq=False)
class Strip:
    """A column's `places` from 0 to 1, or its classes' codes, in the sorted order."""

    column: Column
    places: Floats
    _known: dict[bytes, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, column: Column, rows: Ints) -> "Strip":
        values = column.values[rows]
        places = values if column.kind == "category" else linear_scale(column)(values)
        return cls(column, places.astype(np.float32))

    def lines(self, regions: Regions) -> Floats:
        """The mean of each line's rows, or the class of its first."""
        if (known := self._known.get(key := regions.firsts.tobytes())) is None:
            self._known.clear()
            known = self._known[key] = (
                self.places[regions.firsts] if self.column.categories else regions.means(self.places)
            )
        return known


@dataclass(frozen=True, eq=False)
class LensBoard:
    """focus: places among the sorted `rows`.
    opened: the indices of the columns in focus.
    outliers: for some of those, the measure of each row in focus, or of all if there is none.
    """

    scene: "Lens"
    table: Table
    strips: Sequence[Strip]
    rows: Ints
    focus: Ints
    opened: Sequence[int]
    outliers: dict[int, Floats]
    pairs: Sequence[Pair]
    selected: Mask | None
    paint: Paint
    row_colors: RowColors | None
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        em, count, letters = page.em, len(self.strips), Lettering(self.theme, page.em)
        small = letters.within(0.7 * page.height / max(len(self.focus), 1))
        left = (
            small.width(
                [f"{len(self.rows):,}", *(f"{self.table.number(row):,}" for row in self.rows[self.focus])]
            )
            + em
        )
        weights = np.where(np.isin(np.arange(count), self.opened) & bool(len(self.focus)), 2.5, 1)
        width = max(
            page.width, left + em + round(weights.sum() * (1.6 * small.size if len(self.focus) else 6))
        )
        edges = left + np.rint(np.append(0, weights.cumsum()) / weights.sum() * (width - left - em)).astype(
            int
        )
        wide, names = (
            np.diff(edges) - 1 - int(np.diff(edges).min() > 20),
            [self._heading(s.column) for s in self.strips],
        )
        turned = wide.min() < min(letters.width(names, 99, bold=True), 6 * em)
        heads = letters.within(wide.min() + 1) if turned else letters
        top = (
            em
            + (heads.width(names, 9, bold=True) if turned else heads.line)
            + (em // 2 + 2) * bool(self.pairs)
        )
        regions = self._lines(page.height - top - em, small.line)
        height = int(regions.ends[-1]) if len(self.rows) else 1
        size, rects = (
            (width, max(page.height, top + height + em)),
            np.column_stack([edges[:-1], np.full(count, top), wide, np.full(count, height)]),
        )
        y, room = top - 3 - (em // 2 + 2) * bool(self.pairs), 9 * heads.size
        labels = [
            heads.title(n, x + w / 2, y, room if turned else w, anchor=(0.5, 1), turned=turned)
            for n, x, w in zip(names, edges, wide, strict=False)
        ]
        layers = [
            Cells.plain(rects, self.theme.ink(0.05)),
            *([self._bars(rects, regions)] if len(self.rows) else []),
        ]
        tops = top + np.append(0, regions.ends)[np.searchsorted(regions.firsts, self.focus)]
        cells, values = self._opened(rects, tops, small)
        marks = [
            (rect, pair.color)
            for index in range(count)
            for rect, pair in self._sectors(index, (edges[index], top - em // 2 - 2, wide[index], em // 2))
        ]
        layers += [*cells, Cells.plain([rect for rect, _ in marks], [color for _, color in marks])]
        numbers = [
            small.label(
                f"{self.table.number(row):,}", left - 4, y + small.line / 2, left, 0.6, anchor=(1, 0.5)
            )
            for row, y in zip(self.rows[self.focus], tops, strict=True)
        ]
        middles = top + regions.ends - np.diff(regions.ends, prepend=0) / 2

        def within(brush: Brush) -> Ints:
            held = brush.holds(*np.meshgrid(np.arange(left, edges[-1], 2), middles)).any(axis=1)
            return self.rows[np.repeat(held, np.diff(regions.firsts, append=len(self.rows)))]

        def places(rows: Ints) -> Floats:
            downs = np.full(int(max(self.rows.max(initial=0), rows.max(initial=0))) + 1, np.nan)
            downs[self.rows] = np.repeat(middles, np.diff(regions.firsts, append=len(self.rows)))
            return np.column_stack([0 * downs[rows] + (left + edges[-1]) / 2, downs[rows]])

        hit_target, report = partial(self._hit_target, edges, top, regions), {"rects": rects.tolist()}
        return Board(
            size,
            layers,
            [*heads.apart(labels), *values, *numbers] if turned else [*labels, *values, *numbers],
            hit_target,
            within,
            places,
            lambda: report,
        )

    def _heading(self, column: Column) -> str:
        return column.name + (" ↓" if self.scene.descending else " ↑") * (column.name == self.scene.sort)

    def _lines(self, room: int, line: int) -> Regions:
        """Rows in focus have a `line` each. The others share what is left."""
        total, others = len(self.rows), len(self.rows) - len(self.focus)
        room = max(room - line * len(self.focus), 4 * line)
        thick = min(max(room // max(others, 1), 1), _THICKEST_ROW)
        even = (
            np.arange(total)
            if others <= room
            else np.arange(count := max(room - 2 * len(self.focus), line)) * total // count
        )
        firsts = np.unique(np.concatenate([even, self.focus, self.focus[self.focus < total - 1] + 1]))
        return Regions(firsts, np.cumsum(np.where(np.isin(firsts, self.focus), line, thick)))

    def _bars(self, rects: Ints, regions: Regions) -> Cells:
        lines = np.array([strip.lines(regions) for strip in self.strips])
        classes = np.array([[bool(strip.column.categories)] for strip in self.strips])
        sizes, paint, plain = np.diff(regions.firsts, append=len(self.rows)), self.paint, np.array(_BAR)
        if self.row_colors is not None:
            colors = self.row_colors.means(self.rows, np.repeat(np.arange(len(sizes)), sizes), len(sizes))
            colors, plain = np.unique(colors.astype(np.uint8) | 7, axis=0, return_inverse=True)
            paint, plain = (
                replace(paint, palette=np.concatenate([paint.palette, colors])),
                len(paint.palette) + plain.ravel(),
            )
        values = np.where(classes, lines % CLASS_COLORS, plain)
        for index, outliers in self.outliers.items() if not len(self.focus) else ():
            values[index] = CLASS_COLORS + np.rint(
                np.fmax.reduceat(outliers, regions.firsts) * (len(OUTLIER_COLORS) - 1)
            )
        chosen = shares(
            None if self.selected is None else np.add.reduceat(self.selected, regions.firsts, dtype=np.int32),
            sizes,
        )
        return Cells(
            rects,
            np.nan_to_num(np.where(np.isnan(lines), np.nan, values), nan=MISSING).ravel(),
            paint,
            Curve.DOWN,
            (1, int(regions.ends[-1])),
            np.tile(regions.ends, len(rects)),
            len(sizes),
            np.nan_to_num(
                np.where(classes, 1 + 0 * lines, _SHORTEST_BAR + (1 - _SHORTEST_BAR) * lines)
            ).ravel(),
            None if chosen is None else np.tile(chosen, len(rects)),
            rising=None if len(self.focus) else "tiles",
        )

    def _opened(self, rects: Ints, tops: Ints, letters: Lettering) -> tuple[list[Cells], list[Label]]:
        """A plate with its value for each cell in focus. The foot of its bar shows below."""
        plates, colors, labels = list[Sequence[float]](), list[Ints](), []
        for index in self.opened:
            (left, _, width, _), column = rects[index].tolist(), self.strips[index].column
            for number, (top, row) in enumerate(
                zip(tops.tolist(), self.rows[self.focus].tolist(), strict=True)
            ):
                rect, value = (left, top, width, letters.line - 3), column.values[row]
                own = [(part, pair.color) for part, pair in self._sectors(index, rect)]
                own = own or [(rect, np.array(self.theme.ink(0.12)))]
                if index in self.outliers and not np.isnan(value):
                    own = [
                        (
                            rect,
                            OUTLIER_COLORS[round(self.outliers[index][number] * (len(OUTLIER_COLORS) - 1))],
                        )
                    ]
                plates, colors = plates + [part for part, _ in own], colors + [color for _, color in own]
                ink = Theme(rgb(own[-1][1])).ink()
                labels.append(
                    letters.label(
                        _shown(column, value, width / letters.size),
                        left + width - 2,
                        top + rect[3] / 2 - 1,
                        width - 2,
                        anchor=(1, 0.5),
                        color=ink,
                        data=True,
                    )
                )
        return [Cells.plain(plates, colors)], labels

    def _sectors(self, column: int, rect: Sequence[float]) -> list[tuple[Sequence[float], Pair]]:
        own = [pair for pair in self.pairs if column in pair[:2]]
        cuts = np.rint(np.linspace(rect[0], rect[0] + rect[2], len(own) + 1)).tolist()
        return [((cuts[i], rect[1], cuts[i + 1] - cuts[i], rect[3]), pair) for i, pair in enumerate(own)]

    def _hit_target(self, edges: Ints, top: int, regions: Regions, x: float, y: float) -> HitTarget | None:
        index, line = (
            int(np.searchsorted(edges, x, side="right")) - 1,
            int(np.searchsorted(regions.ends, y - top, side="right")),
        )
        if not (0 <= index < len(self.strips) and line < len(regions.ends)):
            return None
        column = self.strips[index].column
        if y < top:
            again = column.name == self.scene.sort and not self.scene.descending
            return HitTarget(
                column.name, [("Click", "to sort by it")], options={"sort": column.name, "descending": again}
            )
        first, after = np.append(regions.firsts, len(self.rows))[line : line + 2].tolist()
        rows, columns = (
            self.rows[first:after],
            [column, *(s.column for s in self.strips if s.column is not column)],
        )
        title = (
            f"Row {self.table.number(rows[0]):,}"
            if len(rows) == 1
            else f"Row {self.table.number(rows[0]):,}, the first of {len(rows):,} here"
        )
        focus = (
            () if first in self.focus else (max(first - _OPENED_BY_A_CLICK, 0), first + _OPENED_BY_A_CLICK)
        )
        details = [(each.name, _shown(each, each.values[rows[0]], 99)) for each in columns]
        return HitTarget(
            title, details, lambda: rows, int(rows[0]) if len(rows) == 1 else None, {"focus": focus}
        )


def _shown(column: Column, value: float, room: float) -> str:
    """A number loses digits, not its middle, to fit so many text heights."""
    if np.isnan(value):
        return "missing"
    whole = column.text(value)
    return (
        whole
        if column.kind != "number" or len(whole) <= 1.9 * room
        else f"{value:.{max(int(1.9 * room) - 3, 1)}g}"
    )
