"""The file dialog. It is drawn in ImGui, so that it is the same on every desktop and needs none of them."""

import time
from contextlib import suppress
from pathlib import Path

import glfw
from slimgui import imgui

from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import printable
from scatterworld.viewer.editing.file_chooser import EntryOrder, FileChooser, FileRequest
from scatterworld.viewer.editing.folders import FolderEntry
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.overlays import (
    ERROR_COLOR,
    WHOLE_WINDOW,
    as_label,
    main_button,
    sentence,
    shortened,
)

_SIZE, _PLACES_WIDTH, _BUTTON_WIDTH = (50, 31), 8.5, 5.5
"""In text heights."""
_COLUMNS: dict[EntryOrder, float] = {"name": 0, "size": 13, "modified": 8}
"""Where each column after the first starts, in text heights from the list's right edge."""
_KEYS = {
    glfw.KEY_ESCAPE: imgui.Key.KEY_ESCAPE,
    glfw.KEY_ENTER: imgui.Key.KEY_ENTER,
    glfw.KEY_KP_ENTER: imgui.Key.KEY_KEYPAD_ENTER,
    glfw.KEY_UP: imgui.Key.KEY_UP_ARROW,
    glfw.KEY_DOWN: imgui.Key.KEY_DOWN_ARROW,
}
_FOLDER_COLOR, _FILE_COLOR = 0xFF5CB8E6, 0xFFB3A69E
"""ABGR."""


class FileDialog:
    """Asks for one file at a time, in front of all else in the window, and takes all input meanwhile.

    chooser: the state of the dialog that is open, if one is.
    """

    def __init__(self, gui: Gui) -> None:
        self._gui = gui
        self.chooser: FileChooser | None = None
        self._keys: list[imgui.Key] = []
        self._field_number = 0
        """A field that is being typed in ignores new text, so each new text gets a field of a new number."""
        self._field_text: str | None = None
        self._choosing_kind = self._appearing = False
        self._new_folder: str | None = None
        self._scroll_to: int | None = None
        self._scrolled_folder: Path | None = None

    @property
    def busy(self) -> bool:
        return self.chooser is not None and self.chooser.busy

    @property
    def state(self) -> object:
        chooser = self.chooser
        return chooser and (id(chooser), chooser.busy, chooser.folder, chooser.error, self._field_number)

    def ask(self, request: FileRequest, error: str | None = None) -> None:
        """Open the dialog, with any `error` beside the name."""
        self.chooser = FileChooser(request)
        self.chooser.error = error
        self._keys, self._appearing = [], True
        self._field_text = self._new_folder = self._scrolled_folder = None

    def update(self) -> None:
        if self.chooser is not None:
            self.chooser.update()

    def handle(self, event: InputEvent) -> bool:
        """Take the keys that no field took, and a dropped file. Gives whether the event is consumed."""
        if self.chooser is None:
            return False
        if event.kind == "drop" and len(event.paths) == 1 and not self.chooser.saving:
            self.chooser.type(event.paths[0])
            self.chooser.submit()
            if self.chooser.finished:
                self.chooser = None
            return True
        if event.kind == "key" and event.code in _KEYS:
            self._keys.append(_KEYS[event.code])
        return event.kind == "key" and not (event.control and event.name == "q")

    def draw(self, size: tuple[int, int]) -> None:
        if (chooser := self.chooser) is None:
            return
        em = imgui.get_font_size()
        width, height = (max(min(own * em, side - em), em) for own, side in zip(_SIZE, size, strict=True))
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size(size)
        if self._appearing:
            imgui.set_next_window_focus()
        imgui.begin("file dialog", flags=WHOLE_WINDOW)
        self._gui.claim_pointer()
        drawing = imgui.get_window_draw_list()
        drawing.push_clip_rect_full_screen()
        drawing.add_rect_filled((0, 0), size, 0x99000000)
        drawing.pop_clip_rect()
        imgui.set_cursor_pos(((size[0] - width) // 2, (size[1] - height) // 2))
        imgui.push_style_color(imgui.Col.CHILD_BG, (0.11, 0.13, 0.165, 1))
        imgui.push_style_var(imgui.StyleVar.CHILD_ROUNDING, em / 3)
        imgui.begin_child("dialog", (width, height), imgui.ChildFlags.BORDERS)
        imgui.pop_style_color()
        dropped_down = self._choosing_kind  # in which case Esc closes only that list
        self._draw_contents(chooser, em)
        if not (dropped_down or self._appearing):
            self._act_on_keys(chooser)
        imgui.end_child()
        imgui.pop_style_var()
        imgui.end()
        self._appearing = False
        if chooser.finished and self.chooser is chooser:
            self.chooser = None

    def _act_on_keys(self, chooser: FileChooser) -> None:
        """Act on the keys that came to `handle`, and on those that ImGui got while a field was typed in."""
        keys, self._keys = self._keys, []
        keys += [key for key in _KEYS.values() if imgui.is_key_pressed(key, "ARROW" in key.name)]
        for key in dict.fromkeys(keys):
            self._field_text = None  # so that the name's field has the focus again
            if key in (imgui.Key.KEY_UP_ARROW, imgui.Key.KEY_DOWN_ARROW):
                self._scroll_to = chooser.step(1 if key == imgui.Key.KEY_DOWN_ARROW else -1)
            elif key == imgui.Key.KEY_ESCAPE:
                if chooser.replacing is None and self._new_folder is None:
                    self.chooser = None
                chooser.replacing = self._new_folder = None
            elif self._new_folder is not None:
                self._make_folder(chooser, self._new_folder)
            elif not chooser.finished:
                chooser.submit()

    def _make_folder(self, chooser: FileChooser, name: str) -> None:
        if chooser.make_folder(name):
            self._new_folder = self._field_text = None

    def _draw_contents(self, chooser: FileChooser, em: float) -> None:
        imgui.push_font(None, round(1.2 * em))
        imgui.text(printable(chooser.request.title))
        imgui.pop_font()
        self._draw_folder_bar(chooser, em)
        gap, width = imgui.get_style().item_spacing[1], imgui.get_content_region_avail()[0]
        problem = sentence(chooser.error or "")
        problem_height = max(imgui.calc_text_size(problem, wrap_width=width - 3 * em)[1], em)
        footer = 2 * imgui.get_frame_height_with_spacing() + problem_height + gap
        imgui.begin_child("places", (_PLACES_WIDTH * em, -footer))
        imgui.push_style_var_y(imgui.StyleVar.ITEM_SPACING, round(em / 2))
        imgui.dummy((0, 0))
        imgui.indent(em / 3)
        for index, (path, name) in enumerate(chooser.places.items()):
            if imgui.selectable(f"{as_label(name)}##place {index}", path == chooser.folder)[0]:
                chooser.enter(path)
        imgui.pop_style_var()
        imgui.end_child()
        imgui.same_line()
        imgui.begin_group()
        self._draw_entries(chooser, footer, em)
        imgui.end_group()
        self._draw_name(chooser, em)
        imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + 3 * em)
        imgui.push_style_color(imgui.Col.TEXT, ERROR_COLOR)
        imgui.text_wrapped(problem)
        imgui.pop_style_color()
        self._draw_buttons(chooser, em)

    def _draw_folder_bar(self, chooser: FileChooser, em: float) -> None:
        """Draw Up, and a button for each of as many of the folder's ancestors as there is room for."""
        imgui.begin_disabled(chooser.folder == chooser.folder.parent)
        if imgui.button("↑ Up"):
            chooser.enter(chooser.folder.parent)
        imgui.end_disabled()
        imgui.same_line(_PLACES_WIDTH * em + imgui.get_style().window_padding[0], em / 3)
        if self._new_folder is not None:
            self._draw_new_folder(chooser, self._new_folder, em)
            return
        room = imgui.get_content_region_avail()[0] - (7 * em if chooser.saving else 0)
        buttons: list[tuple[str, Path]] = []
        for folder in (chooser.folder, *chooser.folder.parents):
            label = shortened(as_label(folder.name or str(folder)), 14 * em)
            room -= imgui.calc_text_size(label)[0] + 2 * imgui.get_style().frame_padding[0] + em / 6
            if room < 0 and buttons:
                break
            buttons.insert(0, (label, folder))
        for index, (label, folder) in enumerate(buttons):
            if index:
                imgui.same_line(spacing=em / 6)
            if imgui.button(f"{label}##ancestor {index}"):
                chooser.enter(folder)
        if chooser.saving:
            _align_right(6.5 * em)
            if imgui.button("New folder", (6.5 * em, 0)):
                self._new_folder = ""

    def _draw_new_folder(self, chooser: FileChooser, name: str, em: float) -> None:
        if not (imgui.is_any_item_active() or imgui.is_mouse_down(imgui.MouseButton.LEFT)):
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-(_BUTTON_WIDTH + 0.5) * em)
        _, self._new_folder = imgui.input_text_with_hint("##folder name", "The new folder's name", name)
        imgui.same_line()
        if imgui.button("Create", (-1, 0)):
            self._make_folder(chooser, self._new_folder)

    def _draw_entries(self, chooser: FileChooser, footer: float, em: float) -> None:
        """Draw the columns' headings, and those of the entries that are scrolled into view."""
        width, left = imgui.get_content_region_avail()[0], imgui.get_cursor_screen_pos()[0]
        starts = [1.9 * em, *(max(width - back * em, 6 * em) for back in list(_COLUMNS.values())[1:])]
        for order, start in zip(_COLUMNS, starts, strict=True):
            if order != "name":
                imgui.same_line()
            imgui.set_cursor_screen_pos((left + start, imgui.get_cursor_screen_pos()[1]))
            arrow = "" if order != chooser.order else " ↓" if chooser.descending else " ↑"
            imgui.push_style_color(imgui.Col.TEXT, imgui.get_style_color_vec4(imgui.Col.TEXT_DISABLED))
            if imgui.selectable(f"{order.capitalize()}{arrow}##heading", size=(4.5 * em, 0))[0]:
                chooser.sort_by(order)
            imgui.pop_style_color()
        imgui.push_style_color(imgui.Col.CHILD_BG, (0, 0, 0, 0.25))
        imgui.push_style_color(imgui.Col.HEADER, imgui.get_style_color_vec4(imgui.Col.HEADER_ACTIVE))
        imgui.push_style_var_y(imgui.StyleVar.ITEM_SPACING, 0)
        if self._scrolled_folder != chooser.folder:
            self._scrolled_folder = chooser.folder
            imgui.set_next_window_scroll((0, 0))
        imgui.begin_child("entries", (0, -footer))
        entries, pitch = chooser.shown(), round(1.4 * em)
        top, height = imgui.get_scroll_y(), imgui.get_window_height()
        if self._scroll_to is not None:
            imgui.set_scroll_y(min(max(top, (self._scroll_to + 1) * pitch - height), self._scroll_to * pitch))
            self._scroll_to = None
        for index in range(int(top // pitch), min(int((top + height) // pitch) + 1, len(entries))):
            imgui.set_cursor_pos((0, index * pitch))
            _draw_entry(chooser, entries[index], starts, pitch)
        imgui.set_cursor_pos((0, len(entries) * pitch) if entries else (starts[0], em))
        if entries:
            imgui.dummy((0, 0))
        else:
            imgui.text_disabled("Reading the folder…" if chooser.reading else "Nothing here matches.")
        imgui.end_child()
        imgui.pop_style_var()
        imgui.pop_style_color(2)
        imgui.dummy((0, 0))

    def _draw_name(self, chooser: FileChooser, em: float) -> None:
        imgui.align_text_to_frame_padding()
        imgui.text_disabled("Name")
        imgui.same_line(imgui.get_style().window_padding[0] + 3 * em)
        # The focus waits for the button, or it would break off a double click.
        held = imgui.is_mouse_down(imgui.MouseButton.LEFT)
        if chooser.name != self._field_text and not held and self._new_folder is None:
            self._field_number, self._field_text = self._field_number + 1, chooser.name
            imgui.set_keyboard_focus_here()
        imgui.push_id(self._field_number)
        imgui.set_next_item_width(-11 * em)
        hint = "" if chooser.saving else "Part of a name, a path, or a pattern such as parts/*.csv"
        shown = printable(chooser.name)
        _, text = imgui.input_text_with_hint("##file name", hint, shown, imgui.InputTextFlags.AUTO_SELECT_ALL)
        imgui.pop_id()
        # Esc puts a field's first text back, but here it only answers a question or closes the dialog.
        if text != shown and not imgui.is_key_pressed(imgui.Key.KEY_ESCAPE):
            chooser.type(text)
            self._field_text = text
        imgui.same_line()
        imgui.set_next_item_width(-1)
        self._choosing_kind = imgui.begin_combo("##file kind", chooser.kind.label)
        if self._choosing_kind:
            for kind in chooser.request.kinds:
                if imgui.selectable(kind.label, kind == chooser.kind)[0]:
                    chooser.choose_kind(kind)
            imgui.end_combo()

    def _draw_buttons(self, chooser: FileChooser, em: float) -> None:
        button, gap = (_BUTTON_WIDTH * em, 0), imgui.get_style().item_spacing[0]
        if chooser.replacing is not None:
            imgui.align_text_to_frame_padding()
            name = shortened(printable(chooser.replacing.name), imgui.get_window_width() - 27 * em)
            imgui.push_style_color(imgui.Col.TEXT, _FOLDER_COLOR)
            imgui.text(f"{name} is there already. Replace it?")
            imgui.pop_style_color()
            _align_right(2 * button[0] + gap)
            # Keep takes the place of Save, so that a double click replaces nothing.
            if imgui.button("Replace", button):
                chooser.replace()
            imgui.same_line()
            if main_button("Keep it", button):
                chooser.replacing = None
            return
        _, chooser.shows_hidden = imgui.checkbox("Hidden files", chooser.shows_hidden)
        _align_right(2 * button[0] + gap)
        if imgui.button("Cancel##dialog", button):
            self.chooser = None
        imgui.same_line()
        if main_button(f"{chooser.request.verb}##dialog", button):
            chooser.submit()


def _align_right(width: float) -> None:
    """Go on with the line, so that what follows, which is `width` pixels wide, ends at its right."""
    imgui.same_line()
    imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + max(imgui.get_content_region_avail()[0] - width, 0))


def _draw_entry(chooser: FileChooser, entry: FolderEntry, starts: list[float], pitch: int) -> None:
    (x, y), em, drawing = imgui.get_cursor_screen_pos(), imgui.get_font_size(), imgui.get_window_draw_list()
    name, flags = printable(entry.name), imgui.SelectableFlags.ALLOW_DOUBLE_CLICK
    if imgui.selectable(f"##{name}", chooser.is_picked(entry), flags, (0, pitch))[0]:
        again = chooser.is_picked(entry) and imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT)
        chooser.pick(entry)
        if again:
            chooser.submit()

    def at(across: float, down: float) -> tuple[float, float]:
        return round(x + across * em), round(y + pitch / 2 + down * em)

    if entry.is_folder:
        drawing.add_rect_filled(at(0.5, -0.38), at(0.95, 0), _FOLDER_COLOR, em / 10)
        drawing.add_rect_filled(at(0.5, -0.26), at(1.45, 0.36), _FOLDER_COLOR, em / 10)
    else:
        drawing.add_rect(at(0.65, -0.4), at(1.3, 0.4), _FILE_COLOR, em / 10, thickness=max(em // 18, 1))
    cells = shortened(name, starts[1] - starts[0] - em / 2), _size_of(entry), _time_of(entry)
    for index, (start, cell) in enumerate(zip(starts, cells, strict=True)):
        color = imgui.get_color_u32(imgui.Col.TEXT_DISABLED if index else imgui.Col.TEXT)
        drawing.add_text((round(x + start), y + (pitch - em) // 2), color, cell)


def _size_of(entry: FolderEntry) -> str:
    if entry.is_folder:
        return ""
    size = float(entry.size)
    for unit in "B", "kB", "MB", "GB":
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def _time_of(entry: FolderEntry) -> str:
    with suppress(OverflowError, OSError, ValueError):  # a time that no calendar has
        if entry.modified:
            return time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.modified))
    return ""
