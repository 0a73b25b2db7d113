"""Pinned rows: a card that keeps their values side by side, and a numbered ring at each one's marks."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np
from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.editing.row_listing import index_among, numbers_of, with_rows_selected
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_marks import PIN_COLOR, RowMarks, draw_badge
from scatterworld.viewer.ui.row_values import RowValues, cut_short, read_row, text_width
from scatterworld.viewer.ui.widgets import fitted, label_of
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

MOST_PINS = 9
_WIDEST_NAME, _WIDEST_VALUE = 10, 14
"""In text heights."""
_FLOATING_SHARE, _DOCKED_SHARE = 0.36, 0.5
"""The most of the picture's width that the card may cover. A wider one docks beside it, and takes more."""
_CARD = (
    imgui.WindowFlags.NO_RESIZE
    | imgui.WindowFlags.NO_SCROLLBAR
    | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)
_DOCKED = _CARD | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_COLLAPSE
_TABLE = imgui.TableFlags.SCROLL_X | imgui.TableFlags.SCROLL_Y | imgui.TableFlags.ROW_BG


class PinnedRows(WindowPart):
    """A click on a glyph pins its row, and another unpins it. Pins are not part of the world."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._pins: dict[int, str] = {}
        """The badge of each pinned row, by the row's number in the whole table, from the oldest."""
        self._values = LatestJob[list[RowValues]](workspace.stack, workspace.backend.window.wake)
        self._marks = RowMarks(workspace, PIN_COLOR)
        self._differing: set[str] = set()
        self._only_differences = False
        self._pinned_bare = False
        """Whether a row was pinned while the controls were hidden, so that the card shows without them."""
        self._corner = 0.0, 0.0
        """Where the card stands in the room that the picture leaves it, in shares across and down."""
        self._placed_at: tuple[float, float] | None = None
        self._room = 0.0, 0.0, 1.0, 1.0
        """The rectangle within which the card's top left may lie."""
        self._wanted_width = 0.0
        """In pixels, as of the last frame. It is 0 while the card does not show."""
        self._dock: Rect | None = None
        self._widths: tuple[object, list[float]] = None, []
        workspace.picker.row_listeners.append(self._clicked)

    def commands(self) -> Iterator[Command]:
        yield Command("Unpin all rows", self._pins.clear, "Edit", enabled=bool(self._pins))

    @property
    def state(self) -> object:
        return tuple(self._pins), self._wanted_width, self._values.version, self._marks.job.version

    @property
    def busy(self) -> bool:
        return self._values.busy or self._marks.job.busy

    def update(self) -> None:
        world = self.workspace.shown
        self._pinned_bare &= not self.workspace.controls_show
        self._marks.job.poll()
        if not self._pins:
            self._values.forget()
            return
        numbers = tuple(self._pins)
        self._values.want((world.rows.held, world.scenes, numbers), partial(_read_rows, world, numbers))
        if rows := self._values.poll():
            self._differing = {name for name in rows[0].cells if len({row.cells[name] for row in rows}) > 1}

    def reserve(self, free: Rect) -> Rect:
        left, top, width, height = free
        if len(self._pins) < 2 or self._wanted_width <= _FLOATING_SHARE * width:
            self._dock = None
            return free
        own = round(min(self._wanted_width, _DOCKED_SHARE * width))
        self._dock = left + width - own, top, own, height
        return left, top, width - own, height

    def draw(self) -> None:
        self._wanted_width = 0
        shows = self.workspace.controls_show or self._pinned_bare
        numbers = numbers_of(self.workspace.shown)
        held = ((index_among(numbers, number), badge) for number, badge in self._pins.items())
        self._marks.draw({row: badge for row, badge in held if row is not None and shows})
        rows = [row for row in self._values.result or () if row.number in self._pins]
        if shows and self._pins and (rows or self._values.error):
            self._draw_card(rows)

    def _clicked(self, row: int, combine: Combine) -> None:
        """Shift only pins, and Ctrl only unpins."""
        workspace, pins = self.workspace, self._pins
        number = workspace.shown.rows.held.number(row)
        self._pinned_bare = not workspace.controls_show
        if combine == "subtract" or (combine == "replace" and number in pins):
            pins.pop(number, None)
        elif number not in pins:
            if not pins and workspace.pointer:  # the card must not appear over the glyph
                left, _, width, _ = workspace.backend.area
                self._corner, self._placed_at = (float(workspace.pointer[0] < left + width / 3), 0.0), None
            if len(pins) == MOST_PINS:
                del pins[oldest := next(iter(pins))]
                workspace.notices.add(f"Row {oldest:,} was unpinned, since {MOST_PINS} rows can be pinned")
            pins[number] = next(badge for badge in map(str, count(1)) if badge not in pins.values())

    def _select(self, numbers: Sequence[int]) -> None:
        chosen, adding = np.array(numbers), imgui.get_io().key_shift
        self.workspace.session.edit(
            lambda world: with_rows_selected(world, chosen, "add" if adding else "replace"), doing="Selecting"
        )

    def _draw_card(self, rows: list[RowValues]) -> None:
        em, style, several = imgui.get_font_size(), imgui.get_style(), len(rows) > 1
        names = list(rows[0].cells if rows else ())
        if several and self._only_differences:
            names = [name for name in names if name in self._differing]
        widths, line = self._column_widths(rows, names), em + 2 * style.cell_padding[1]
        width = sum(widths) + len(widths) * 2 * style.cell_padding[0] + style.scrollbar_size + em / 2
        height = (len(names) + 2) * line + imgui.get_frame_height() + em / 2
        height += several * imgui.get_frame_height_with_spacing()
        self._place(
            max(width, (14 if several else 9) * em) + 2 * style.window_padding[0],
            height + 2 * style.window_padding[1],
        )
        imgui.push_style_color(imgui.Col.TITLE_BG, style.colors[imgui.Col.POPUP_BG])
        imgui.push_style_color(imgui.Col.TITLE_BG_ACTIVE, style.colors[imgui.Col.POPUP_BG])
        title = f"{len(rows)} pinned rows" if several else "Pinned row"
        expanded, stays = imgui.begin(f"{title}###pinned rows", True, _DOCKED if self._dock else _CARD)
        imgui.pop_style_color(2)
        self.workspace.gui.claim_pointer()
        if self._dock is None:
            self._follow_drag()
        if expanded and several:
            if imgui.button("Select these"):
                self._select([row.number for row in rows])
            imgui.same_line()
            _, self._only_differences = imgui.checkbox("Only differences", self._only_differences)
        if expanded and self._values.error:
            imgui.text_wrapped(self._values.error)
        elif expanded and imgui.begin_table("values", len(widths), _TABLE):
            self._draw_values(rows, names, widths, line)
            imgui.end_table()
        imgui.end()
        if not stays:
            self._pins.clear()

    def _column_widths(self, rows: list[RowValues], names: list[str]) -> list[float]:
        """The widths of the names and of each row's values, in pixels."""
        em = imgui.get_font_size()
        if self._widths[0] != (key := (self._values.version, len(rows), len(names), em)):
            widths = [min(max(text_width(label_of(name)) for name in ("row", *names)), _WIDEST_NAME * em)]
            buttons = text_width("Select×") + 5 * imgui.get_style().frame_padding[0]
            for row in rows:
                widest = max((text_width(row.cells[name] or "missing") for name in names), default=0)
                heading = 1.4 * em + text_width(f"{row.number:,}")
                widths.append(max(min(widest, _WIDEST_VALUE * em), heading, buttons))
            self._widths = key, widths
        return self._widths[1]

    def _place(self, width: float, height: float) -> None:
        """Size the card to leave most of the picture free, and keep it within that or in its dock."""
        self._wanted_width = width
        if self._dock is not None:
            imgui.set_next_window_pos(self._dock[:2])
            imgui.set_next_window_size(self._dock[2:])
            imgui.set_next_window_collapsed(False)
            self._placed_at = None
            return
        left, top, across, down = self.workspace.backend.area
        em = imgui.get_font_size()
        size = (
            min(width, max(_DOCKED_SHARE * across, 14 * em)),
            min(height, max(0.62 * down, min(16 * em, down - em))),
        )
        imgui.set_next_window_size(size)
        self._room = left + em / 2, top + em / 2, max(across - size[0] - em, 1), max(down - size[1] - em, 1)
        if not (self._placed_at and imgui.is_mouse_down(imgui.MouseButton.LEFT)):
            x, y = (round(self._room[i] + self._corner[i] * self._room[i + 2]) for i in (0, 1))
            self._placed_at = x, y
            imgui.set_next_window_pos(self._placed_at)

    def _follow_drag(self) -> None:
        if (at := imgui.get_window_pos()) != self._placed_at:
            x, y = (min(max((at[i] - self._room[i]) / self._room[i + 2], 0), 1) for i in (0, 1))
            self._corner = x, y

    def _draw_values(self, rows: list[RowValues], names: list[str], widths: list[float], line: float) -> None:
        """Draw a column for each row. A value that all the rows share is dim."""
        for index, width in enumerate(widths):
            imgui.table_setup_column(f"##{index}", imgui.TableColumnFlags.WIDTH_FIXED, width)
        imgui.table_setup_scroll_freeze(1, 2)
        self._draw_headings(rows)
        # Of a wide table, only the lines that show are drawn, between two blank ones that stand for the rest.
        first = min(int(imgui.get_scroll_y() / line), len(names)) // 2 * 2
        shown = names[first : first + int(imgui.get_window_height() / line) + 3]
        for _ in range(2 if first else 0):  # two, so that the stripes keep their places
            imgui.table_next_row(min_row_height=first * line / 2)
        for name in shown:
            imgui.table_next_row()
            shared = len(rows) > 1 and name not in self._differing
            for index, text in enumerate((label_of(name), *(row.cells[name] for row in rows))):
                imgui.table_next_column()
                cut = "missing" if text is None else text
                cut = (
                    cut_short(cut, widths[index]) if index else fitted(cut, widths[0], imgui.get_font_size())
                )
                (imgui.text_disabled if shared or text is None or not index else imgui.text)(cut)
                if text and cut != text:
                    imgui.set_item_tooltip(text[:200])
        if rest := len(names) - first - len(shown):
            imgui.table_next_row(min_row_height=rest * line)

    def _draw_headings(self, rows: list[RowValues]) -> None:
        em, badges = imgui.get_font_size(), [self._pins[row.number] for row in rows]
        imgui.table_next_column()
        imgui.text_disabled("row")
        for index, (row, badge) in enumerate(zip(rows, badges, strict=True), 1):
            imgui.table_set_column_index(index)
            x, y = imgui.get_cursor_screen_pos()
            draw_badge(imgui.get_window_draw_list(), (x + em / 2, y + em / 2), PIN_COLOR, badge)
            imgui.set_cursor_screen_pos((x + 1.3 * em, y))
            imgui.text(f"{row.number:,}")
        imgui.table_next_row()
        for index, row in enumerate(rows, 1):
            imgui.table_set_column_index(index)
            if imgui.small_button(f"Select##{index}"):
                self._select([row.number])
            imgui.set_item_tooltip("Select this row. Shift adds it to the selection.")
            imgui.same_line()
            if imgui.small_button(f"×##{index}"):
                del self._pins[row.number]
            imgui.set_item_tooltip("Unpin this row")


def _read_rows(world: AssembledWorld, numbers: Sequence[int]) -> list[RowValues]:
    return [read_row(world, number) for number in numbers]
