"""The search in the table of rows: its box, its matches, and stepping through them."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.search import Matches, find_value
from scatterworld.engine.errors import counted
from scatterworld.viewer.editing.row_listing import MarkedLines, RowListing, with_rows_selected
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_grid import RowGrid
from scatterworld.viewer.ui.row_values import text_width
from scatterworld.viewer.ui.widgets import fitted, lit_button
from scatterworld.viewer.ui.workspace import Workspace

_BOX = imgui.InputTextFlags.AUTO_SELECT_ALL | imgui.InputTextFlags.ESCAPE_CLEARS_ALL
_HELP = (
    "Finds text in any part of a cell, whatever its case, and numbers and dates by value.\n"
    "Write dates as 2013-07, 2013-07-04 or 2013-07-04 15:30.\n"
    "Enter goes to the next match, and Shift+Enter to the one before."
)


class _Found(NamedTuple):
    """A search of a listing. `counts` is by column, and `lines` are those that match in the `only` one."""

    matches: Matches
    counts: dict[str, int]
    only: str | None
    lines: MarkedLines

    def holds(self, name: str, row: int) -> bool:
        return self.only in (None, name) and self.matches.holds(name, row)


class RowSearch:
    """Searches the listed rows as the user types. `show` is told of each match's line as it is stepped to."""

    def __init__(self, workspace: Workspace, grid: RowGrid, show: Callable[[int], None]) -> None:
        self._session, self._grid, self._show = workspace.session, grid, show
        self.job = LatestJob[_Found](workspace.stack, workspace.backend.window.wake)
        self._find = lru_cache(maxsize=1)(partial(find_value, checkpoint=self.job.checkpoint))
        self._focus_frames = 0
        """For how many more frames the box asks for the keyboard."""
        self._text = ""
        self._only: str | None = None
        self._index = 0
        self._stepped_for: object = None

    @property
    def state(self) -> object:
        return self._text, self._only, self._index, self._focus_frames, self.job.version, self.job.busy

    @property
    def focusing(self) -> bool:
        """Whether the box is about to get the keyboard."""
        return self._focus_frames > 0

    def focus(self) -> None:
        self._focus_frames = 5

    def found_in(self, listing: RowListing) -> _Found | None:
        found = self.job.result
        return found if found and found.lines.listing is listing else None

    def update(self, listing: RowListing) -> None:
        if not (text := self._text.strip()):
            self.job.forget()
            self._stepped_for = None
            return
        self.job.want((listing, text, self._only), partial(self._search, listing, text, self._only))
        if (found := self.job.poll()) is not None:
            self._index = min(self._index, max(len(found.lines.lines) - 1, 0))
            if self._stepped_for != (asked := (text, self._only, listing.order)):
                self._index, self._stepped_for = 0, asked
                self._step(0)

    def draw_box(self, width: float) -> None:
        imgui.set_next_item_width(width)
        if self.focusing:
            imgui.set_keyboard_focus_here()
        _, text = imgui.input_text_with_hint("##search rows", "Search (Ctrl+F)", self._text, _BOX)
        active = imgui.is_item_active()
        self._focus_frames = 0 if active else max(self._focus_frames - 1, 0)
        if not active:
            imgui.set_item_tooltip(_HELP)
        if text != self._text:
            self._text, self._only = text, None
        entered = any(imgui.is_key_pressed(key) for key in (imgui.Key.KEY_ENTER, imgui.Key.KEY_KEYPAD_ENTER))
        if entered and imgui.is_item_deactivated():
            self.focus()
            if not self.job.busy:
                self._step(-1 if imgui.get_io().key_shift else 1)

    def draw_matches(self, listing: RowListing) -> None:
        """Draw a line of how many rows match and in which columns, with buttons, if anything is typed."""
        if not self._text.strip():
            return
        found = self.found_in(listing)
        count = len(found.lines.lines) if found else 0
        imgui.begin_disabled(not count or self.job.busy)
        for label, step in ("Previous", -1), ("Next", 1):
            if imgui.button(label):
                self._step(step)
            imgui.same_line()
        imgui.end_disabled()
        # A condition reaches the rows beyond a sample, so it may select some though none is listed.
        beyond = listing.rows.sampled and self._session.world.rows.all_kept is not None
        imgui.begin_disabled(found is None or self.job.busy or not (count or beyond))
        if imgui.button("Select in the whole table" if beyond else "Select all") and found:
            self._session.edit(partial(_with_matches, found, beyond), doing="Selecting the matches")
        imgui.end_disabled()
        imgui.same_line()
        within = " in the sample" if listing.rows.sampled else ""
        if self.job.busy or found is None:
            imgui.text_disabled(self.job.error or "Searching…")
        elif not count:
            imgui.text(f"No row{within} matches")
        else:
            imgui.text(f"{self._index + 1:,} of {counted(count, 'matching row')}{within}, in")
            self._draw_columns(found)

    def _draw_columns(self, found: _Found) -> None:
        """Draw a button for each column with matches, which narrows the search to it. The rest are a menu."""
        em, names = imgui.get_font_size(), list(found.counts)

        def labelled(name: str) -> str:
            return f"{fitted(name, 12 * em, em)} ({found.counts[name]:,})"

        while names:
            imgui.same_line()
            if (
                text_width(labelled(names[0])) + (6 if names[1:] else 1) * em
                > imgui.get_content_region_avail()[0]
            ):
                break
            name = names.pop(0)
            if lit_button(f"{labelled(name)}##{len(names)}", name == found.only):
                self._only = None if name == found.only else name
            imgui.set_item_tooltip("Search all columns" if name == found.only else "Search only this column")
        if names and lit_button(f"{len(names)} more", found.only in names):
            imgui.open_popup("columns")
        if imgui.begin_popup("columns"):
            for index, name in enumerate(names):
                if imgui.menu_item(f"{labelled(name)}##{index}", selected=name == found.only)[0]:
                    self._only = None if name == found.only else name
            imgui.end_popup()

    def _step(self, step: int) -> None:
        """Go on by some matches, round from the last to the first, and scroll to that one's cell."""
        if (found := self.job.result) is not None and len(lines := found.lines.lines):
            self._index = (self._index + step) % len(lines)
            line = int(lines[self._index])
            row = int(found.lines.listing.lines[line])
            self._show(line)
            self._grid.reveal(line, next(name for name in found.counts if found.holds(name, row)))

    def _search(self, listing: RowListing, text: str, only: str | None) -> _Found:
        matches = self._find(listing.rows.table, text)
        counts, rows = matches.counts(listing.rows.mask), matches.rows
        if only is not None and only in counts:
            rows = np.unpackbits(matches.bits[only], count=len(rows)).view(bool)
        return _Found(matches, counts, only if only in counts else None, MarkedLines.of(listing, rows))


def _with_matches(found: _Found, by_condition: bool, world: AssembledWorld) -> AssembledWorld:
    if not by_condition:
        return with_rows_selected(world, found.lines.listing.numbers(found.lines.lines), "replace")
    # Only the sample has the derived columns, so one that has no match there has none at all.
    barren = found.lines.listing.rows.table.derived.keys() - found.counts.keys()
    names = [name for name in found.matches.conditions if found.only in (None, name) and name not in barren]
    conditions = map(found.matches.conditions.get, names)
    return world.replace(select=" OR ".join(f"({own})" for own in conditions) or "false", picked=None)
