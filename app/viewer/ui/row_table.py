"""The table of rows, along the foot of the window. It is linked to the picture both ways."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, Literal

import glfw
from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.row_order import sorted_rows
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import printable
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.editing.row_listing import (
    ListedRows,
    MarkedLines,
    RowListing,
    SortOrder,
    index_among,
    numbers_of,
    selection_key,
    with_rows_selected,
)
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_grid import GridInput, GridMarks, RowGrid
from scatterworld.viewer.ui.row_marks import HOVER_COLOR, RowMarks
from scatterworld.viewer.ui.row_search import RowSearch
from scatterworld.viewer.ui.row_values import cut_short, text_width
from scatterworld.viewer.ui.selection_flight import SelectionFlight
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.widgets import lit_button
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_USUAL_SHARE = 0.36
"""The table's share of the height that it is offered, until its edge is dragged."""
_LEAST_TABLE, _LEAST_PICTURE = 8, 5
"""The least heights of the table and of what it leaves, in text heights."""
_WINDOW = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
    | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
)
_SCROLLING_KEYS = {
    glfw.KEY_UP: (-1, 0),
    glfw.KEY_DOWN: (1, 0),
    glfw.KEY_PAGE_UP: (0, -1),
    glfw.KEY_PAGE_DOWN: (0, 1),
    glfw.KEY_HOME: (-(2**62), 0),
    glfw.KEY_END: (2**62, 0),
}
"""The lines and the pages that each key scrolls, while the pointer is over the table."""


class RowTable(WindowPart):
    """Lists the kept rows or only the selected ones, sorts them, searches them, and selects among them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        stack, wake = workspace.stack, workspace.backend.window.wake
        self._open = self._opened_bare = False
        self._share = _USUAL_SHARE
        self._offered: Rect = 0, 0, 0, 0
        self._rect: Rect = 0, 0, 0, 0
        self._only_selected = False
        self._order: SortOrder | None = None
        self._basis: AssembledWorld | None = None
        """The world whose rows are listed. Selections that are made in the table do not change it, or a
        click among the selected rows would leave just one line."""
        self._own_selections: deque[object] = deque(maxlen=8)
        self._seen_selection: object = None
        self._to_selection = False
        """Whether to scroll to the selected lines, once they are known."""
        self._wanted_number: int | None = None
        """The number of a row to scroll to in the next listing."""
        self._current: int | None = None
        self._anchor: int | None = None
        """The line from which a range is selected."""
        self._dragged: tuple[object, int] | None = None
        """While the button is down on a line: the gesture, and the line that it has reached."""
        self._menu = GridInput()
        """What was under the pointer when the lines' menu was opened."""
        self._last_listing: RowListing | None = None
        self._listed: tuple[object, ListedRows] | None = None
        self._sorted_rows = lru_cache(maxsize=1)(sorted_rows)
        self._listing = LatestJob[RowListing](stack, wake)
        self._selected = LatestJob[MarkedLines](stack, wake)
        self._grid = RowGrid(workspace)
        self._search = RowSearch(workspace, self._grid, partial(setattr, self, "_current"))
        self._marks = RowMarks(workspace, HOVER_COLOR)
        self._flight = SelectionFlight(workspace)
        self._jobs: list[LatestJob[Any]] = [self._listing, self._selected]
        self._jobs += self._grid.job, self._search.job, self._marks.job
        workspace.picker.row_listeners.append(self._reveal)

    def commands(self) -> Iterator[Command]:
        yield Command("Table of rows", self._toggle, "View", ("t",), self._shows)
        yield Command("Search the rows", self._begin_search, "Edit", ("ctrl+f",))
        yield self._flight.command

    @property
    def state(self) -> object:
        jobs = [(job.version, job.busy) for job in self._jobs]
        return self._shows, self._share, self._current, self._grid.state, self._search.state, jobs

    @property
    def busy(self) -> bool:
        return self._flight.job.busy or any(job.busy for job in self._jobs)

    @property
    def _shows(self) -> bool:
        """It hides with the other controls, unless it was opened while they were hidden."""
        return self._open and (self.workspace.controls_show or self._opened_bare)

    def handle(self, event: InputEvent) -> bool:
        if event.kind != "key" or not self._shows:
            return False
        if self._search.focusing:  # the key is meant for the box
            return True
        left, top, width, height = self._rect
        if event.code in _SCROLLING_KEYS and 0 <= event.x - left < width and 0 <= event.y - top < height:
            lines, pages = _SCROLLING_KEYS[event.code]
            self._grid.top = max(self._grid.top + lines + pages * self._grid.page, 0)
            return True
        return False

    def update(self) -> None:
        self._flight.update()
        self._opened_bare &= not self.workspace.controls_show
        if not self._shows:
            for job in self._jobs:
                job.forget()
            return
        world = self.workspace.shown
        self._follow(world)
        assert self._basis is not None
        key = selection_key(self._basis)[: 4 if self._only_selected else 2], self._only_selected
        self._listing.want(
            (key, self._order), partial(self._list, key, self._basis, self._only_selected, self._order)
        )
        if (listing := self._listing.poll()) is not None:
            self._take_in(listing)
        if (listing := self._listing.result) is not None and not self._listing.busy:
            self._selected.want((listing, selection_key(world)), partial(_selected_lines, listing, world))
            self._search.update(listing)
        else:
            self._search.job.forget()
        if (selected := self._selected.poll()) is not None and self._to_selection:
            self._scroll_to(selected)
        self._grid.update()
        self._marks.job.poll()

    def reserve(self, free: Rect) -> Rect:
        if not self._shows:
            return free
        left, top, width, height = self._offered = free
        em = TEXT_SIZE * self.workspace.backend.window.density
        own = min(max(self._share * height, _LEAST_TABLE * em), height - _LEAST_PICTURE * em)
        own = round(max(own, min(height / 2, _LEAST_TABLE * em)))
        self._rect = left, top + height - own, width, own
        return left, top, width, height - own

    def draw(self) -> None:
        if not self._shows or not self._rect[3]:
            return
        em = imgui.get_font_size()
        self.workspace.gui.begin_docked("table of rows", self._rect, _WINDOW, (round(em / 3), round(em / 4)))
        self._draw_grip()
        listing, hovered = self._listing.result, None
        self._draw_bar(listing)
        if listing is not None:
            self._search.draw_matches(listing)
            done = self._grid.draw(listing, self._grid_marks(listing))
            self._act_on(done, listing)
            hovered = self._held_row(listing, done.hovered)
        imgui.end()
        self._marks.draw({} if hovered is None else {hovered: ""})

    def _toggle(self) -> None:
        """Show or hide the table. It opens on the selected rows, if there are any."""
        self._open, self._opened_bare = not self._shows, not self.workspace.controls_show
        self._only_selected, self._basis = True, None

    def _begin_search(self) -> None:
        if not self._shows:
            self._toggle()
        self._only_selected = False
        self._search.focus()

    def _follow(self, world: AssembledWorld) -> None:
        """Take up a world's filter and columns, and its selection unless that was made in the table."""
        key = selection_key(world)
        own = key[2:] in self._own_selections
        if key != self._seen_selection or self._basis is None:
            if not own:
                self._own_selections.clear()
                self._to_selection = True
            if (
                not (own and self._only_selected)
                or self._basis is None
                or key[:2] != selection_key(self._basis)[:2]
            ):
                self._basis = world
        self._seen_selection = key
        self._only_selected &= _has_selection(self._basis)
        if self._order is not None and self._order.name not in world.rows.held.types:
            self._order = None

    def _list(
        self, key: object, world: AssembledWorld, only_selected: bool, order: SortOrder | None
    ) -> RowListing:
        """Runs on the listing's thread. It keeps the last rows and the last sort, for reuse."""
        if self._listed is None or self._listed[0] != key:
            self._listed = key, ListedRows.of(world, only_selected)
        rows = self._listed[1]
        self._listing.checkpoint()
        if order is None or order.name not in rows.table.types:
            return RowListing.of(rows, None, None)
        return RowListing.of(rows, order, self._sorted_rows(rows.table, *order))

    def _take_in(self, listing: RowListing) -> None:
        """Start a new listing at its top, unless it seems to be the last one with other columns."""
        last, self._last_listing = self._last_listing, listing
        if last is None or (last.order, len(last)) != (listing.order, len(listing)):
            self._grid.top = 0
            self._to_selection = last is None or last.order == listing.order
        self._current = self._anchor = self._dragged = None
        if self._wanted_number is not None:
            self._go_to(listing, self._wanted_number)
            self._to_selection, self._wanted_number = False, None

    def _scroll_to(self, selected: MarkedLines) -> None:
        """Scroll to the first selected line, unless some show already."""
        self._to_selection, top = False, self._grid.top
        if len(selected.lines) and selected.first_from(top) == selected.first_from(top + self._grid.page):
            self._grid.reveal(int(selected.lines[0]))

    def _reveal(self, row: int, _: Combine) -> None:
        """Scroll to the line of a clicked glyph. If only other rows are listed, list them all first."""
        if self._shows and (listing := self._listing.result) is not None:
            number = self.workspace.shown.rows.held.number(row)
            if not self._go_to(listing, number) and self._only_selected:
                self._only_selected, self._wanted_number = False, number

    def _go_to(self, listing: RowListing, number: int) -> bool:
        """Outline a row's line and scroll to it. Gives whether it is listed."""
        self._current = listing.line_of(number)
        if self._current is not None:
            self._grid.reveal(self._current)
        return self._current is not None

    def _held_row(self, listing: RowListing, line: int | None) -> int | None:
        """The held row that is on a line. A row beyond the sample has none."""
        if line is None or line >= len(listing):
            return None
        number = int(listing.numbers(slice(line, line + 1))[0])
        return index_among(numbers_of(self.workspace.shown), number)

    def _grid_marks(self, listing: RowListing) -> GridMarks:
        found = self._search.found_in(listing)
        lines, matches = (found.lines, found.holds) if found else (None, None)
        return GridMarks(self._selected_in(listing), lines, matches, self._current)

    def _selected_in(self, listing: RowListing | None) -> MarkedLines | None:
        selected = self._selected.result
        return selected if selected and selected.listing is listing else None

    def _draw_grip(self) -> None:
        """Draw the table's top edge, which is dragged to change its height."""
        em, (left, top, width, _) = imgui.get_font_size(), self._rect
        drawing, thickness = imgui.get_window_draw_list(), round(0.45 * em)
        imgui.set_cursor_screen_pos((left, top))
        imgui.invisible_button("table's edge", (max(width, 1), thickness))
        if lit := imgui.is_item_hovered() or imgui.is_item_active():
            imgui.set_mouse_cursor(imgui.MouseCursor.RESIZE_NS)
        if imgui.is_item_active() and imgui.is_mouse_pos_valid():
            _, offered_top, _, offered = self._offered
            self._share = (offered_top + offered - imgui.get_mouse_pos()[1] + thickness / 2) / offered
        color = imgui.get_color_u32(
            imgui.Col.CHECK_MARK if lit else imgui.Col.TEXT_DISABLED, 1 if lit else 0.5
        )
        middle, reach = left + width / 2, width / 2 if lit else 1.5 * em
        drawing.add_rect_filled((middle - reach, top + em / 9), (middle + reach, top + em / 3.6), color, em)
        imgui.set_cursor_screen_pos((left + round(em / 3), top + thickness))

    def _draw_bar(self, listing: RowListing | None) -> None:
        """Draw the choice of rows, the search box, what is listed, and the buttons at the right."""
        em, style, selects = imgui.get_font_size(), imgui.get_style(), _has_selection(self.workspace.shown)
        if lit_button("All rows", not self._only_selected):
            self._only_selected = False
        imgui.same_line(spacing=em / 9)
        imgui.begin_disabled(not selects)
        if lit_button("Selected", self._only_selected):
            self._only_selected, self._basis = True, None
        imgui.end_disabled()
        imgui.same_line()
        self._search.draw_box(min(11 * em, self._rect[2] / 4))
        imgui.same_line()
        buttons = (
            text_width("Fly to selectionHide table") + 4 * style.frame_padding[0] + style.item_spacing[0]
        )
        start, room = imgui.get_cursor_pos_x(), imgui.get_content_region_avail()[0] - buttons
        status = self._status(listing)
        imgui.text_disabled(shown := cut_short(status, max(room - em / 2, em)))
        if shown != status:
            imgui.set_item_tooltip(status)
        imgui.same_line(start + max(room, 1.5 * em))
        imgui.begin_disabled(not selects)
        if imgui.button("Fly to selection"):
            self._flight.start()
        imgui.end_disabled()
        imgui.same_line()
        if imgui.button("Hide table"):
            self._open = False

    def _status(self, listing: RowListing | None) -> str:
        if error := self._listing.error or self._grid.job.error or self._selected.error:
            return error
        if self._listing.busy and self._order and (listing is None or listing.order != self._order):
            return f"Sorting by {printable(self._order.name)}…"
        if listing is None:
            return "Listing the rows…"
        selected = self._selected_in(listing)
        if (
            selected
            and len(selected.lines)
            and not (self._only_selected and len(selected.lines) == len(listing))
        ):
            return f"{listing.rows.coverage}; {len(selected.lines):,} selected"
        return listing.rows.coverage

    def _act_on(self, done: GridInput, listing: RowListing) -> None:
        """A click selects a line, Shift or a drag a range, and Ctrl adds or removes."""
        io = imgui.get_io()
        for order in done.sort:
            self._order = order
        if done.pressed and done.hovered is not None:
            if not io.key_shift or self._anchor is None:
                self._anchor = done.hovered
            self._dragged, self._current = (object(), done.hovered), None
            self._select(listing, ("add" if io.key_shift else "toggle") if io.key_ctrl else "replace")
        elif self._dragged and done.dragged_to not in (None, self._dragged[1]):
            assert done.dragged_to is not None
            self._dragged = self._dragged[0], done.dragged_to
            self._select(listing, "add" if io.key_ctrl else "replace")
        elif not imgui.is_mouse_down(imgui.MouseButton.LEFT):
            self._dragged = None
        if done.hovered is not None and imgui.is_mouse_clicked(imgui.MouseButton.RIGHT):
            self._menu, self._current = done, done.hovered
            imgui.open_popup("line")
        if imgui.begin_popup("line"):
            self._draw_menu(listing)
            imgui.end_popup()

    def _draw_menu(self, listing: RowListing) -> None:
        row = self._held_row(listing, self._menu.hovered)
        if imgui.menu_item("Pin this row", enabled=row is not None)[0] and row is not None:
            self.workspace.picker.tell_of_row(row, "add")
        if imgui.menu_item("Copy this cell", enabled=bool(self._menu.cell))[0]:
            self.workspace.backend.window.clipboard = self._menu.cell

    def _select(self, listing: RowListing, combine: Literal["replace", "add", "toggle"]) -> None:
        """Select the lines from the anchor to the pointer. A whole drag is undone as one."""
        assert self._anchor is not None and self._dragged is not None
        gesture, line = self._dragged
        lines = slice(min(self._anchor, line), max(self._anchor, line) + 1)

        def change(world: AssembledWorld) -> AssembledWorld:
            changed = with_rows_selected(world, listing.numbers(lines), combine)
            self._own_selections.append(selection_key(changed)[2:])
            return changed

        self.workspace.session.edit(change, gesture, "Selecting")


def _has_selection(world: AssembledWorld) -> bool:
    return world.settings.select is not None or world.settings.picked is not None


def _selected_lines(listing: RowListing, world: AssembledWorld) -> MarkedLines:
    return MarkedLines.of(listing, listing.rows.selected_in(world))
