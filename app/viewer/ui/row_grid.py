"""The grid of the table of rows: its headers, cells and scroll bars.

It scrolls by itself, in whole lines and columns, because ImGui's 32-bit positions cannot tell millions of
lines apart. It draws and fetches only the lines and the columns that show.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from slimgui import imgui

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.cell_text import fetch_cells, shown_cell
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import printable
from scatterworld.viewer.editing.row_listing import TICKS, MarkedLines, RowListing, SortOrder
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_marks import PIN_COLOR, Point
from scatterworld.viewer.ui.row_values import cut_short, text_width
from scatterworld.viewer.ui.widgets import fitted
from scatterworld.viewer.ui.workspace import Workspace

_LINE, _PAD, _ARROW, _BAR, _WIDEST_TEXT = 1.2, 0.45, 0.75, 0.75, 18
"""In text heights: a line, a cell's margin, the arrow of a sort, a scroll bar, and the widest text."""
_SPARE_LINES, _SPARE_COLUMNS = 60, 2
"""So many more are fetched on each side of those that show, so that a turn of the wheel finds them ready."""
_MOST_CELLS = 200_000
_WHEEL_LINES = 3
_MISSING = "–"
_COLUMN = imgui.WindowFlags.NO_INPUTS | imgui.WindowFlags.NO_SCROLLBAR | imgui.WindowFlags.NO_BACKGROUND


class _CellText(NamedTuple):
    """A cell as it shows, and in full. Both are empty if it is `missing`."""

    shown: str
    full: str
    missing: bool = False


_Fetched = tuple[Table, dict[str, dict[int, _CellText]]]


@dataclass
class _GridColumn:
    """A column's cells by row, and the room that they need in text heights, which only grows.

    head, tail: the widest cell up to its decimal point, and from that on. Text is all head.
    """

    name: str
    numeric: bool
    heading: str
    head: float = 0.0
    tail: float = 0.0
    cells: dict[int, _CellText] = field(default_factory=dict)

    def measure(self, text: str, em: float) -> float:
        """Make room for a cell. Gives the pixels up to its decimal point."""
        if not self.numeric:
            self.head = max(self.head, min(text_width(text) / em, _WIDEST_TEXT))
            return 0
        head = text_width(text.partition(".")[0].partition("e")[0])
        self.head, self.tail = max(self.head, head / em), max(self.tail, (text_width(text) - head) / em)
        return head

    def width(self, em: float) -> int:
        """In pixels, with its margins."""
        return int((max(text_width(self.heading) / em + _ARROW, self.head + self.tail) + 2 * _PAD) * em) + 1


@dataclass
class GridInput:
    """What the user did in the grid in one frame.

    hovered: the line under the pointer.
    cell: the full text of the cell under the pointer.
    pressed: whether the left button went down on that line.
    dragged_to: the line that the pointer is level with, while the button stays down.
    sort: the order that a click on a header asks for, in a list since None is the rows' own order.
    """

    hovered: int | None = None
    cell: str = ""
    pressed: bool = False
    dragged_to: int | None = None
    sort: list[SortOrder | None] = field(default_factory=list)


class GridMarks(NamedTuple):
    """What is lit in the grid.

    matches: says whether a search found the cell of a column and a row.
    current: the line that is outlined: a clicked glyph's, or the present match.
    """

    selected: MarkedLines | None
    found: MarkedLines | None
    matches: Callable[[str, int], bool] | None
    current: int | None


class RowGrid:
    """Draws a listing in the rest of the current ImGui window.

    top: the first line that shows.
    page: how many whole lines showed in the last frame.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.job = LatestJob[_Fetched](workspace.stack, workspace.backend.window.wake)
        self.top, self.page = 0, 1
        self._first = 0
        """The first column that shows. It shows whole, since a number without its start reads as another."""
        self._wheel, self._grip = 0.0, 0.0
        self._table: Table | None = None
        self._columns: list[_GridColumn] = []
        self._edges: tuple[float, Floats] | None = None
        """The text's height, and at that size the left of each column and the right of the last."""
        self._arrived: list[_Fetched] = []
        self._wanted_column: str | None = None
        self._wanted_line: int | None = None

    @property
    def state(self) -> object:
        return self.top, self._first, self.job.version, self._wanted_line, self._wanted_column

    def update(self) -> None:
        if fetched := self.job.poll():
            self._arrived.append(fetched)

    def reveal(self, line: int, column: str | None = None) -> None:
        """Scroll to a line, and to a column, if they do not show."""
        self._wanted_line, self._wanted_column = line, column

    def draw(self, listing: RowListing, marks: GridMarks) -> GridInput:
        em, done = imgui.get_font_size(), GridInput()
        line, bar = round(_LINE * em), round(_BAR * em)
        (left, top), (width, height) = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail()
        edges = self._take_in(listing.rows.table, em)
        numbers = listing.rows.numbers
        last = int(numbers[-1]) if numbers is not None and len(numbers) else len(listing.rows.table)
        margin = round(max(text_width(f"{last:,}"), text_width("row")) + 2 * _PAD * em)
        across = max(width - margin - bar, 1)
        down = max(height - line - (bar if edges[-1] > across else 0), 1)
        self.page = max(int(down // line), 1)
        self._scroll(len(listing), edges, across)

        body = left + margin, top + line
        right, bottom = body[0] + across, body[1] + down
        rows = listing.lines[self.top : self.top + self.page + 1].tolist()
        self._take_clicks((left, body[1]), (margin + across, down), line, len(listing), done)
        imgui.push_clip_rect((left, top), (right, bottom), True)
        self._draw_lines(rows, marks, done.hovered, (left, body[1]), right, line)
        self._draw_numbers(listing, (left, top), margin, line, len(rows), done)
        imgui.pop_clip_rect()

        after = int(np.searchsorted(edges, edges[self._first] + across))
        shown = range(self._first, min(after, len(self._columns)))
        imgui.push_clip_rect((body[0], top), (right, bottom), True)
        for index in shown:
            x, size = body[0] + edges[index] - edges[self._first], edges[index + 1] - edges[index]
            imgui.push_id(index)
            self._draw_header(self._columns[index], listing.order, (x, top), (size, line), done)
            self._draw_cells(self._columns[index], rows, marks, (x, body[1]), (size, down), line, done)
            imgui.pop_id()
        imgui.pop_clip_rect()
        if any(row not in self._columns[index].cells for index in shown for row in rows):
            self._fetch(listing, shown)

        ticks = [(marks.selected, _color(imgui.Col.CHECK_MARK)), (marks.found, PIN_COLOR)]
        scrolled = self._scroll_bar(
            1, (right, body[1]), (bar, down), self.top, self.page, len(listing), ticks
        )
        self.top = round(scrolled)
        start, total = edges[self._first], edges[_last_first(edges, across)] + across
        scrolled = self._scroll_bar(0, (body[0], bottom), (across, bar), start, across, total, [])
        self._first = int(np.abs(edges - scrolled).argmin())
        return done

    def _take_in(self, table: Table, em: float) -> Floats:
        """Suit the columns to a table and to the cells that have arrived. Gives the columns' edges."""
        if table is not self._table:
            earlier = {column.name: column for column in self._columns}
            self._table, self._edges, self._columns = table, None, []
            for name in table.names:
                heading = fitted(name, _WIDEST_TEXT * em, em)
                self._columns.append(column := _GridColumn(name, table.kind(name) == "number", heading))
                if name in earlier:
                    column.head, column.tail = earlier[name].head, earlier[name].tail
        while self._arrived:
            source, fetched = self._arrived.pop()
            full = sum(len(column.cells) for column in self._columns) > _MOST_CELLS
            for column in self._columns if source is table else ():
                if full:
                    column.cells.clear()
                if cells := fetched.get(column.name):
                    column.cells |= cells
                    column.measure(max((cell.shown for cell in cells.values()), key=len), em)
            self._edges = None
        if self._edges is None or self._edges[0] != em:
            self._edges = em, np.cumsum([0.0, *(column.width(em) for column in self._columns)])
        return self._edges[1]

    def _fetch(self, listing: RowListing, shown: range) -> None:
        """Ask for what shows. A fetch that is under way may finish, so that a long drag shows cells."""
        if not (self.job.busy or self._arrived):
            rows = listing.lines[max(self.top - _SPARE_LINES, 0) : self.top + self.page + _SPARE_LINES]
            columns = self._columns[max(shown.start - _SPARE_COLUMNS, 0) : shown.stop + _SPARE_COLUMNS]
            names = [column.name for column in columns]
            # A fetch that failed is tried again only once something else shows.
            key = listing, self.top, self.page, shown
            if self.job.error is None:
                self.job.forget()
            self.job.want(key, partial(_fetch_texts, listing.rows.table, rows, names))

    def _scroll(self, lines: int, edges: Floats, across: float) -> None:
        """Follow the wheel, and any request to show a line or a column."""
        io = imgui.get_io()
        if io.mouse_wheel and imgui.is_window_hovered(imgui.HoveredFlags.ALLOW_WHEN_BLOCKED_BY_ACTIVE_ITEM):
            self._wheel -= io.mouse_wheel * (1 if io.key_shift else min(_WHEEL_LINES, self.page))
            steps = int(self._wheel)  # a touchpad gives fractions
            self._wheel -= steps
            if io.key_shift:
                self._first, self._wanted_column = max(self._first + steps, 0), None
            else:
                self.top += steps
        if self._wanted_line is not None and not 0 <= self._wanted_line - self.top < self.page:
            self.top = self._wanted_line - (self.page - 1) // 2
        self._wanted_line = None
        self.top = max(min(self.top, lines - self.page), 0)
        index = next((i for i, each in enumerate(self._columns) if each.name == self._wanted_column), None)
        if index is not None and (index < self._first or edges[index + 1] > edges[self._first] + across):
            before = max(across - edges[index + 1] + edges[index], 0) / 2
            self._first = int(np.searchsorted(edges, edges[index] - before))
        elif (
            index is None or self._columns[index].cells
        ):  # else its neighbours may yet widen, and push it out
            self._wanted_column = None
        self._first = max(min(self._first, _last_first(edges, across)), 0)

    def _take_clicks(self, at: Point, size: Point, line: int, lines: int, done: GridInput) -> None:
        imgui.set_cursor_screen_pos(at)
        imgui.invisible_button("lines", size)
        under = self.top + int(min(max(imgui.get_mouse_pos()[1] - at[1], 0), size[1] - 1) // line)
        if imgui.is_item_hovered() and under < lines:
            done.hovered, done.pressed = under, imgui.is_item_activated()
        if imgui.is_item_active() and lines and imgui.is_mouse_dragging(imgui.MouseButton.LEFT, line / 3):
            done.dragged_to = min(under, lines - 1)

    def _draw_lines(
        self, rows: list[int], marks: GridMarks, hovered: int | None, at: Point, right: float, height: int
    ) -> None:
        """Draw the backgrounds of the header and of the lines."""
        drawing, (left, top) = imgui.get_window_draw_list(), at
        drawing.add_rect_filled((left, top - height), (right, top), _color(imgui.Col.TEXT, 0.09))
        for line, row in enumerate(rows, self.top):
            corners = (left, y := top + (line - self.top) * height), (right, y + height)
            if marks.selected and marks.selected.mask[row]:
                drawing.add_rect_filled(*corners, _color(imgui.Col.CHECK_MARK, 0.26 + 0.04 * (line % 2)))
            elif line % 2:
                drawing.add_rect_filled(*corners, _color(imgui.Col.TEXT, 0.03))
            if line == hovered:
                drawing.add_rect_filled(*corners, _color(imgui.Col.TEXT, 0.08))
            if line == marks.current:
                drawing.add_rect(*corners, PIN_COLOR, thickness=max(height // 20, 1))

    def _draw_numbers(
        self, listing: RowListing, at: Point, width: int, height: int, count: int, done: GridInput
    ) -> None:
        """Draw the rows' numbers, which do not scroll sideways. A click on their header ends any sort."""
        em = imgui.get_font_size()
        imgui.set_cursor_screen_pos(at)
        if imgui.invisible_button("sort by row", (width, height)):
            done.sort.append(None)
        imgui.set_item_tooltip("The row's number in the file, from 0. Click for the file's own order.")
        numbers = listing.numbers(slice(self.top, self.top + count)).tolist()
        for index, text in enumerate(["row", *(f"{number:,}" for number in numbers)]):
            x, y = at[0] + width - _PAD * em - text_width(text), at[1] + index * height + (height - em) / 2
            imgui.set_cursor_screen_pos((round(x), round(y)))
            imgui.text_disabled(text)

    def _draw_header(
        self, column: _GridColumn, order: SortOrder | None, at: Point, size: Point, done: GridInput
    ) -> None:
        """Draw a column's name. Clicks sort it upward, then downward, and then end the sort."""
        em, drawing, (x, y) = imgui.get_font_size(), imgui.get_window_draw_list(), at
        own = order if order and order.name == column.name else None
        imgui.set_cursor_screen_pos(at)
        if imgui.invisible_button(f"sort by {column.name}", size):
            done.sort.append(None if own and own.descending else SortOrder(column.name, own is not None))
        if imgui.is_item_hovered():
            drawing.add_rect_filled(at, (x + size[0], y + size[1]), _color(imgui.Col.TEXT, 0.1))
        click = "to sort" if own is None else "to end the sort" if own.descending else "to sort downward"
        imgui.set_item_tooltip(f"{printable(column.name[:200])}: click {click}")
        width = text_width(column.heading)
        start = x + size[0] - _PAD * em - width if column.numeric else x + _PAD * em
        imgui.set_cursor_screen_pos((round(start), round(y + (size[1] - em) / 2)))
        imgui.text(column.heading)
        if own is not None:
            across = start - 0.5 * em if column.numeric else start + width + 0.5 * em
            middle, side = y + size[1] / 2, (0.26 if own.descending else -0.26) * em
            base = (across - side, middle - 0.7 * side), (across + side, middle - 0.7 * side)
            drawing.add_triangle_filled(*base, (across, middle + 0.9 * side), _color(imgui.Col.CHECK_MARK))

    def _draw_cells(
        self,
        column: _GridColumn,
        rows: list[int],
        marks: GridMarks,
        at: Point,
        size: Point,
        height: int,
        done: GridInput,
    ) -> None:
        """Draw a column's cells: text to the left, and numbers to the right with their points in line."""
        em, (left, top) = imgui.get_font_size(), at
        imgui.get_window_draw_list().add_line(
            (left, top - height), (left, top + size[1]), _color(imgui.Col.BORDER)
        )
        room, under = (column.head, column.tail), left <= imgui.get_mouse_pos()[0] < left + size[0]
        tooltip = ""
        # Each column is a window of its own, since one list of ImGui's holds only some 16,000 letters.
        imgui.set_cursor_screen_pos(at)
        imgui.begin_child("cells", size, window_flags=_COLUMN)
        for index, row in enumerate(rows):
            if (cell := column.cells.get(row)) is None:
                continue
            y, text = top + index * height, _MISSING if cell.missing else cell.shown
            if marks.matches and marks.matches(column.name, row):
                corners = (left + 2, y + 1), (left + size[0] - 1, y + height - 1)
                imgui.get_window_draw_list().add_rect_filled(*corners, imgui.get_color_u32(PIN_COLOR, 0.3))
            head = column.measure(text, em)
            if column.numeric:
                x = left + size[0] - (_PAD + column.tail) * em - head
            else:
                x, text = left + _PAD * em, cut_short(text, _WIDEST_TEXT * em)
            imgui.set_cursor_screen_pos((round(x), round(y + (height - em) / 2)))
            (imgui.text_disabled if cell.missing else imgui.text)(text)
            if under and done.hovered == self.top + index:
                done.cell = cell.full
                rounded = column.numeric and cell.full.removesuffix(".0") != cell.shown
                if not cell.missing and (rounded or text != cell.shown):
                    tooltip = printable(cell.full)
        imgui.end_child()
        if room != (column.head, column.tail):
            self._edges = None
        if tooltip and imgui.begin_tooltip():
            imgui.push_text_wrap_pos(min(30 * em, 0.9 * imgui.get_io().display_size[0]))
            imgui.text(tooltip)
            imgui.pop_text_wrap_pos()
            imgui.end_tooltip()

    def _scroll_bar(
        self,
        axis: int,
        at: Point,
        size: Point,
        start: float,
        page: float,
        total: float,
        ticks: Sequence[tuple[MarkedLines | None, int]],
    ) -> float:
        """Draw a scroll bar along x or y, for a `page` of a `total` from `start`. Gives the new start.

        A press beside its thumb brings the thumb there. `ticks` has lines to mark, and their colours.
        """
        if total <= page:
            return 0
        length, side, drawing = size[axis], size[1 - axis], imgui.get_window_draw_list()
        thumb = min(max(length * page / total, 2 * side), length / 1.2)
        travel, most = length - thumb, total - page
        imgui.set_cursor_screen_pos(at)
        imgui.invisible_button(("scroll across", "scroll down")[axis], size)
        pointer = imgui.get_mouse_pos()[axis] - at[axis]
        if imgui.is_item_activated():
            self._grip = pointer - start / most * travel
            if not 0 <= self._grip <= thumb:
                self._grip = thumb / 2
        if imgui.is_item_active() and imgui.is_mouse_pos_valid():
            start, self._wanted_column = float(min(max((pointer - self._grip) / travel, 0), 1) * most), None

        def stretch(first: float, last: float, inset: float, color: int, rounding: float) -> None:
            corners = (first, inset), (last, side - inset)
            ends = [(at[0] + corner[axis], at[1] + corner[1 - axis]) for corner in corners]
            drawing.add_rect_filled(ends[0], ends[1], color, rounding)

        stretch(0, length, side / 6, _color(imgui.Col.TEXT, 0.05), side)
        for marked, color in ticks:
            # Ticks all along the bar would say nothing.
            for tick in marked.ticks if marked and len(marked.ticks) < min(TICKS, total) else ():
                stretch(y := tick * length / TICKS, y + max(length / TICKS, side / 8), side / 3, color, 0)
        lit = imgui.is_item_hovered() or imgui.is_item_active()
        first = start / most * travel
        stretch(first, first + thumb, side / 6, _color(imgui.Col.TEXT_DISABLED, 1 if lit else 0.85), side)
        return start


def _last_first(edges: Floats, across: float) -> int:
    """The first column that shows, when a view so many pixels across is scrolled as far right as it goes."""
    return min(int(np.searchsorted(edges, edges[-1] - across)), len(edges) - 2)


def _color(name: imgui.Col, opacity: float = 1.0) -> int:
    return imgui.get_color_u32(name, opacity)


def _fetch_texts(table: Table, rows: Ints, names: list[str]) -> _Fetched:
    texts = {}
    for name, cells in fetch_cells(table, rows, names).items():
        texts[name] = {
            row: _CellText("", "", True)
            if cell is None
            else _CellText(printable(shown_cell(table, name, cell)), cell)
            for row, cell in zip(rows.tolist(), cells, strict=True)
        }
    return table, texts
