"""The panel's list of columns, each with a small histogram, from which a column is put to use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from slimgui import imgui

from scatterworld.engine.data.profiles import ColumnProfile
from scatterworld.engine.errors import counted
from scatterworld.model.rows import WorldRows
from scatterworld.viewer.editing.profiler import Profiler
from scatterworld.viewer.ui.histogram import PlacedHistogram, draw_histograms
from scatterworld.viewer.ui.style import ACCENT, BARS
from scatterworld.viewer.ui.widgets import SearchBox, draw_pairs, fitted, label_of, name_at, visible_lines

_PAYLOAD = "column"
_FEWEST_LINES, _LINES_BELOW = 4, 10
"""With room for fewer lines than the first, the list has the second number, and the panel scrolls to them."""
_BARS_WIDTH = 4
"""The width of a histogram, in text heights."""


class ColumnUse(NamedTuple):
    """Something that a column can be used for.

    label: its entry in a column's menu.
    mark: what stands beside the columns that are used for it.
    columns: those that are.
    toggle: starts or ends the use of a column.
    """

    label: str
    mark: str
    columns: Sequence[str]
    toggle: Callable[[str], object]


class ColumnList:
    """Draws only the lines that show, and asks for only their histograms, so it serves thousands."""

    def __init__(self, profiler: Profiler) -> None:
        self._profiler = profiler
        self._search = SearchBox()
        self._clicked = ""
        """The column whose menu was last opened."""

    def draw(self, rows: WorldRows, names: list[str], uses: Sequence[ColumnUse]) -> None:
        """Draw the search box, and the list in all the height that the window has left."""
        imgui.set_next_item_width(-1)
        unlisted = rows.held.metadata.unlisted
        hint = f"Search {counted(len(names), 'column')}" + (
            f" and {len(unlisted):,} more" if unlisted else ""
        )
        if unlisted:  # those that are in use stay in sight
            used = (name for use in uses for name in use.columns if name in rows.held.types)
            names = list(dict.fromkeys([*names, *used]))
        found = self._search.draw("##search columns", hint, names, unlisted)
        height = imgui.get_frame_height()
        if (room := imgui.get_content_region_avail()[1]) < _FEWEST_LINES * height:
            room = min(len(names) + len(unlisted), _LINES_BELOW) * height
        if imgui.begin_child("columns", (0, room)):
            if not found:
                imgui.text_disabled("No column matches")
            marks: dict[str, str] = {}
            for use in uses:
                for name in use.columns if use.mark else ():
                    marks[name] = f"{marks[name]}, {use.mark}" if name in marks else use.mark
            indices = (found[line] for line in visible_lines(len(found), height))
            self._draw_lines(rows, ((name_at(i, names, unlisted), i < len(names)) for i in indices), marks)
            self._draw_menu(uses)
        imgui.end_child()

    def _draw_lines(
        self, rows: WorldRows, lines: Iterable[tuple[str, bool]], marks: Mapping[str, str]
    ) -> None:
        """Draw a line at the cursor for each name: that name, the marks of its uses, and its histogram.

        Each name comes with whether it is listed or in use. Others get no histogram, which would read them.
        """
        size = width, height = imgui.get_content_region_avail()[0], imgui.get_frame_height()
        em, drawing = imgui.get_font_size(), imgui.get_window_draw_list()
        margin, text_color = round(em / 3), imgui.get_color_u32(imgui.Col.TEXT)
        histograms: list[PlacedHistogram] = []
        for name, profiled in lines:
            left, top = imgui.get_cursor_screen_pos()
            profile = self._profiler.profile(rows, name) if profiled else None
            clicked = imgui.invisible_button(f"##column {name}", size)
            if imgui.is_item_hovered():
                color = imgui.get_color_u32(imgui.Col.HEADER_HOVERED)
                drawing.add_rect_filled((left, top), (left + width, top + height), color, em / 5)
                clicked |= imgui.is_mouse_released(imgui.MouseButton.RIGHT)
                if imgui.begin_item_tooltip():
                    _describe(name, profile, len(rows.held))
                    imgui.end_tooltip()
            if imgui.is_item_active() and imgui.begin_drag_drop_source():
                imgui.set_drag_drop_payload(_PAYLOAD, name.encode())
                imgui.text(label_of(name))
                imgui.end_drag_drop_source()
            if clicked:
                self._clicked = name
                imgui.open_popup("uses")
            top += (height - em) // 2
            right = left + width - _BARS_WIDTH * em - margin
            if isinstance(profile, ColumnProfile):
                histograms.append((profile, (right, top), (min(_BARS_WIDTH, len(profile.bars) / 2) * em, em)))
            if name in marks:
                mark = fitted(marks[name], 4.5 * em, em)
                right -= imgui.calc_text_size(mark)[0] + margin
                drawing.add_text((right, top), imgui.get_color_u32(ACCENT), mark)
            drawing.add_text((left + margin, top), text_color, fitted(name, right - left - 2 * margin, em))
        draw_histograms(histograms, BARS)

    def _draw_menu(self, uses: Sequence[ColumnUse]) -> None:
        if imgui.begin_popup("uses"):
            imgui.text_disabled(label_of(self._clicked))
            imgui.separator()
            for use in uses:
                if imgui.menu_item(use.label, selected=self._clicked in use.columns)[0]:
                    use.toggle(self._clicked)
            imgui.end_popup()


def dropped_column() -> str | None:
    """The column that was just dragged from the list and dropped on the last widget, if one was."""
    if not imgui.begin_drag_drop_target():
        return None
    payload = imgui.accept_drag_drop_payload(_PAYLOAD)
    name = None if payload is None else payload.data().decode()
    imgui.end_drag_drop_target()
    return name


def _describe(name: str, profile: ColumnProfile | str | None, rows: int) -> None:
    imgui.text(label_of(name))
    if isinstance(profile, str):
        imgui.text_disabled(profile)
    elif profile is not None:
        column = profile.column
        pairs = [("holds", {"number": "numbers", "date": "dates", "category": "categories"}[column.kind])]
        if column.kind == "category":
            pairs.append(("distinct", f"{len(column.categories):,}"))
        elif profile.extent:
            pairs += zip(("least", "greatest"), map(column.text, profile.extent), strict=True)
        pairs.append(("missing", f"{profile.missing / profile.rows:.1%}" if profile.missing else "none"))
        if profile.rows < rows:
            pairs.append(("judged by", f"a sample of {counted(profile.rows, 'row')}"))
        draw_pairs(pairs)
    imgui.text_disabled("Click to use it, or drag it to a field above.")
