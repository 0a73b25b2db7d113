"""Filtering by a column's values, which are listed with their counts to be ticked."""

from collections.abc import Callable, Sequence

import numpy as np
from slimgui import imgui

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data import column_filters
from scatterworld.engine.data.profiles import ColumnProfile
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.ui.style import COUNT_BAR
from scatterworld.viewer.ui.widgets import SearchBox, fitted, visible_lines

_MOST_LINES = 7
"""A longer list scrolls, and has a search box."""


class TickFilter:
    """The contents of a filter's card. `write` gets the whole new filter, and its gesture."""

    def __init__(
        self, session: Session, profile: ColumnProfile, write: Callable[[str | None, object], None]
    ) -> None:
        self.profile, self.write = profile, write
        column = profile.column
        self._values, self._counts = profile.values, profile.counts
        self._names = list(column.categories) or [column.text(value) for value in self._values]
        if profile.missing or profile.rows < len(session.world.table):  # a sample may lack the missing ones
            self._values = np.append(self._values, np.nan)
            self._counts = np.append(self._counts, profile.missing)
            self._names.append("(missing)")
        self._greatest = max(int(self._counts.max()), 1)
        self._search = SearchBox()
        self._is_new = True
        self._where: object = self
        """The filter that the ticks were read from."""
        self._ticks = np.ones(len(self._values), bool)

    def draw(self, where: str | None) -> None:
        is_new, self._is_new = self._is_new, False
        if where != self._where:
            self._where = where
            self._ticks = column_filters.ticks_of(where, self.profile.column, self._values)
        found: Sequence[int] = range(len(self._names))
        em = imgui.get_font_size()
        imgui.push_style_var_y(imgui.StyleVar.FRAME_PADDING, 0)
        every = imgui.button("All")
        imgui.set_item_tooltip("Tick all the values that are listed.")
        imgui.same_line()
        none = imgui.button("None")
        imgui.set_item_tooltip("Untick all the values that are listed.")
        imgui.same_line()
        ticked = int(np.count_nonzero(self._ticks))
        imgui.text_disabled(f"{ticked:,} of {len(self._names):,} ticked" if ticked else "Tick those to keep")
        imgui.pop_style_var()
        if len(self._names) > _MOST_LINES:
            imgui.set_next_item_width(-1)
            found = self._search.draw("##search values", "Search", self._names)
        if every or none:
            self._tick(where, self._ticks.copy(), found, every)
        imgui.push_style_var_y(imgui.StyleVar.FRAME_PADDING, 0)
        height = round(1.2 * em)
        if is_new and (first := int(self._ticks.argmax())) >= _MOST_LINES:  # show what a typed filter keeps
            imgui.set_next_window_content_size((0, len(found) * height))
            imgui.set_next_window_scroll((0, (first - 1) * height))
        imgui.begin_child("values", (0, min(len(self._names), _MOST_LINES) * height))
        if not found:
            imgui.text_disabled("No value matches")
        for line in visible_lines(len(found), height):
            self._draw_line(where, found[line], em)
        imgui.end_child()
        imgui.pop_style_var()

    def _draw_line(self, where: str | None, index: int, em: float) -> None:
        """Draw a value's tick, its name over a bar, and its count or, under the pointer, a button."""
        (left, top), width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail()[0]
        count, start = int(self._counts[index]), left + 1.15 * em
        end = start + (left + width - start) * count / self._greatest
        imgui.get_window_draw_list().add_rect_filled((start, top), (end, top + em), COUNT_BAR, em / 6)
        label = fitted(self._names[index], width - 5.5 * em, em)
        changed, ticked = imgui.checkbox(f"{label}###{index}", bool(self._ticks[index]))
        if changed:
            self._tick(where, self._ticks.copy(), [index], ticked)
        text = f"{count:,}"
        text_left = width - imgui.calc_text_size(text)[0] - em / 4
        if imgui.is_mouse_hovering_rect((left, top), (left + width, top + em)):
            imgui.same_line(text_left - 2.8 * em)
            if imgui.button(f"only##{index}"):
                self._tick(where, np.zeros_like(self._ticks), [index], True)
        imgui.same_line(text_left)
        imgui.text_disabled(text)

    def _tick(self, where: str | None, ticks: Mask, indices: Sequence[int], ticked: bool) -> None:
        """Tick or untick some values. With none ticked there would be nothing to see, so the filter waits."""
        ticks[list(indices)] = ticked
        self._ticks = ticks
        if ticks.any():
            self._where = self  # so that they are read again, even if the filter is refused
            self.write(column_filters.with_ticks(where, self.profile.column, self._values, ticks), None)
