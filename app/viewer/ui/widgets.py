"""General widgets that the parts of the window share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

from slimgui import imgui

from scatterworld.engine.errors import printable
from scatterworld.engine.options import unset_label
from scatterworld.viewer.editing.session import Attempt, Session
from scatterworld.viewer.ui.style import FAULT, FAULTY_FIELD

UNCHANGED = object()
"""What a widget gives in a frame in which the user has not changed its value. None is a value."""
# Flags are joined once, since joining them takes as long as drawing a widget.
_LIST = imgui.ComboFlags.HEIGHT_LARGEST | imgui.ComboFlags.NO_ARROW_BUTTON
_LINES_SHOWN = 12
"""How many lines a list with a search box shows at a time."""
_Name = TypeVar("_Name")


class CheckedField:
    """A text field whose entries become edits. One that is refused stays in it, with the cause below.

    Keep one for each field, from frame to frame, and call `draw`. A field that shares its line with other
    widgets calls the three steps of that itself: `edit`, `submit` and `draw_fault`.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._attempt = Attempt()
        self._entry: str | None = None
        """What was typed, until it has been accepted."""
        self._confirmed: str | None = None
        """What was typed, in the frame in which it was confirmed."""
        self._active = False
        self._replaced = ""
        """The text that the entry was to replace."""
        self._told: Attempt | None = None
        """The last attempt whose fault was scrolled into view."""

    @property
    def fault(self) -> str | None:
        """Why the last entry was refused, if it was."""
        return self._attempt.fault

    @property
    def in_use(self) -> bool:
        """Whether it is being typed in, or holds an entry that has not been accepted."""
        return self._active or self._entry is not None

    def draw(self, label: str, text: str, hint: str, commit: Callable[[str], object]) -> None:
        """Draw the field with the present `text`, and any fault. `label` is ImGui's, such as "##name".

        `commit` gets each new entry. It queues edits in the session, or raises a `ScatterworldError`.
        """
        if (typed := self.edit(label, text, hint)) is not UNCHANGED:
            self.submit(partial(commit, typed))
        self.draw_fault()

    def edit(self, label: str, text: str, hint: str) -> Any:
        """Draw the field alone. It gives `UNCHANGED` until new text is confirmed by Enter or by leaving."""
        if self._entry is not None and not self._attempt.waiting:
            outdated = text != self._replaced and not self._session.busy  # such as by an undo
            if self.fault is None or outdated:
                self.clear()
        refused = self._entry is not None and self.fault is not None
        if refused:
            imgui.push_style_color(imgui.Col.FRAME_BG, FAULTY_FIELD)
        # A refused entry is there to be mended, so a click in it does not select it all.
        flags = imgui.InputTextFlags.NONE if refused else imgui.InputTextFlags.AUTO_SELECT_ALL
        shown = text if self._entry is None else self._entry
        _, edited = imgui.input_text_with_hint(label, hint, shown, flags)
        if refused:
            imgui.pop_style_color()
        self._active = imgui.is_item_active()
        overflows = imgui.is_item_hovered() and imgui.calc_text_size(shown)[0] > imgui.get_item_rect_size()[0]
        if overflows and not self._active and imgui.begin_item_tooltip():
            imgui.push_text_wrap_pos(30 * imgui.get_font_size())
            imgui.text(shown[:2000])
            imgui.pop_text_wrap_pos()
            imgui.end_tooltip()
        self._confirmed = None
        if not imgui.is_item_deactivated() or imgui.is_key_pressed(imgui.Key.KEY_ESCAPE):
            return UNCHANGED
        retried = refused and imgui.is_key_pressed(imgui.Key.KEY_ENTER)
        if not (retried or (edited != shown and imgui.is_item_deactivated_after_edit())):
            return UNCHANGED
        if edited == text:
            self.clear()
            return UNCHANGED
        self._confirmed, self._replaced = edited, text
        return edited.strip()

    def submit(self, act: Callable[[], object]) -> None:
        """Call a function that queues edits, and keep any entry that was just confirmed until they are made.

        Other widgets may use this too, for the cause of their faults to stand next to them.
        """
        self._entry, self._confirmed = self._confirmed, None
        self._attempt = self._session.attempt(act)

    def draw_fault(self) -> None:
        """Draw the cause of a refusal, if there is one. A click on it gives the entry up."""
        if self._attempt.fault is not None:
            draw_cause(self._attempt.fault)
            if self._told is not self._attempt:
                self._told = self._attempt
                if imgui.get_item_rect_max()[1] > imgui.get_window_pos()[1] + imgui.get_window_height():
                    imgui.set_scroll_here_y(1)
            imgui.set_item_tooltip("Nothing has changed. Click here to give this entry up.")
            if imgui.is_item_clicked():
                self.clear()

    def clear(self) -> None:
        """Forget the entry and its fault."""
        self._entry, self._attempt = None, Attempt()


class SearchBox:
    """A box for typing part of a name, which narrows a list."""

    def __init__(self) -> None:
        self.text = ""
        self._found: tuple[Sequence[str], Sequence[str], str, Sequence[int]] = (), (), "", ()

    def draw(
        self, label: str, hint: str, names: Sequence[str], unlisted: Sequence[str] = ()
    ) -> Sequence[int]:
        """Draw the box, and give the indices of the names that hold all its words, in any case.

        `unlisted` names, such as genes, are found only once something is typed. `name_at` has their indices.
        """
        changed, self.text = imgui.input_text_with_hint(label, hint, self.text)
        searched, further, text, found = self._found
        if self.text != text or unlisted is not further or (names is not searched and names != searched):
            found = matching(names, self.text, unlisted)
            self._found = names, unlisted, self.text, found
        if changed:
            imgui.set_next_window_scroll((0, 0))  # which is that of the list
        return found


_OPEN_SEARCH = SearchBox()
"""The search box of the drop-down list that is open. Only one can be."""


def matching(names: Sequence[str], text: str, unlisted: Sequence[str] = ()) -> Sequence[int]:
    """The indices of the names that hold every word of a text, in any case. One that is the text is first.

    `unlisted` names follow the others, with those that start with the text first. An empty text finds none.
    """
    if not (words := text.casefold().split()):
        return range(len(names))
    found = list(enumerate(map(str.casefold, (*names, *unlisted))))
    for word in words:
        found = [(index, name) for index, name in found if word in name]
    whole = " ".join(words)
    listed = {name for index, name in found if index < len(names)}
    further = (each for each in found if each[0] >= len(names) and each[1] not in listed)
    found = [each for each in found if each[0] < len(names)]
    found += sorted(further, key=lambda each: (not each[1].startswith(whole), each[1]))
    return [index for index, _ in sorted(found, key=lambda each: each[1] != whole)]


def name_at(index: int, names: Sequence[_Name], unlisted: Sequence[str]) -> _Name | str:
    """The name with an index that `matching` gave."""
    return names[index] if index < len(names) else unlisted[index - len(names)]


def visible_lines(count: int, height: float) -> Iterator[int]:
    """The indices of those of a scrolling window's lines that show, with the cursor put at each in turn."""
    top, scrolled = imgui.get_cursor_pos_y(), imgui.get_scroll_y()
    first = max(int((scrolled - top) // height), 0)
    for index in range(first, min(first + int(imgui.get_window_height() // height) + 2, count)):
        imgui.set_cursor_pos_y(top + index * height)
        yield index
    imgui.set_cursor_pos_y(top + max(count * height - imgui.get_style().item_spacing[1], 0))
    imgui.dummy((0, 0))


def begin_list(label: str, shown: str) -> bool:
    """Draw a drop-down list's box, and say whether it is open. If so, fill it and call `imgui.end_combo`.

    A box that is as narrow as a square button shows only its arrow.
    """
    (left, top), width, em = imgui.get_cursor_screen_pos(), imgui.calc_item_width(), imgui.get_font_size()
    drawing, side = imgui.get_window_draw_list(), imgui.get_frame_height()
    is_open = imgui.begin_combo(
        label, fitted(shown, width - side - em / 2, em) if width > 2 * side else "", _LIST
    )
    x, y, half = (
        left + width - side / 2,
        top + side / 2,
        em / 4.5,
    )  # ImGui's own arrow is as large as a letter
    color = imgui.get_color_u32(imgui.Col.TEXT_DISABLED)
    drawing.add_triangle_filled(
        (x - half, y - half / 2), (x + half, y - half / 2), (x, y + 0.7 * half), color
    )
    return is_open


def dropdown(
    value: Any, choices: Sequence[Any], none_label: str, searched: bool = False, unlisted: Sequence[str] = ()
) -> Any:
    """Draw a drop-down list, and give the new choice or `UNCHANGED`.

    None, which comes first, shows as `none_label` unless a choice has that name.
    A list that is `searched` has a search box, which also finds the `unlisted` names.
    """
    # A list without None only ever shows `none_label` as a prompt.
    shown = (
        value
        if value is not None
        else unset_label(none_label, choices)
        if choices and choices[0] is None
        else none_label
    )
    if not begin_list("##menu", shown):
        return UNCHANGED
    choices = list(dict.fromkeys([*choices, *([value] if unlisted and value is not None else [])]))
    labels = [unset_label(none_label, choices) if choice is None else choice for choice in choices]
    chosen = UNCHANGED

    def draw_line(index: int) -> None:
        nonlocal chosen
        choice = name_at(index, choices, unlisted)
        if imgui.selectable(f"{label_of(name_at(index, labels, unlisted))}##{index}", choice == value)[0]:
            chosen = choice

    if searched:
        current = choices.index(value) if value in choices else 0
        entered = searched_lines(
            labels, imgui.get_text_line_height_with_spacing(), draw_line, current, unlisted
        )
        if entered is not None:
            chosen = name_at(entered, choices, unlisted)
        if chosen is not UNCHANGED:
            imgui.close_current_popup()
    else:
        for index in range(len(choices)):
            draw_line(index)
    imgui.end_combo()
    return UNCHANGED if chosen == value else chosen


def searched_lines(
    names: Sequence[str],
    height: float,
    draw_line: Callable[[int], None],
    current: int = 0,
    unlisted: Sequence[str] = (),
) -> int | None:
    """Fill a popup with a search box and the lines that match it, which scroll.

    `draw_line` draws the line of the name with an index, and `current` is the one to scroll to at first.
    Gives the index of the first match if Enter was pressed. `unlisted` is as for `SearchBox.draw`.
    """
    width = max(imgui.get_content_region_avail()[0], 12 * imgui.get_font_size())
    if appearing := imgui.is_window_appearing():
        _OPEN_SEARCH.text = ""
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(width)
    found = _OPEN_SEARCH.draw(
        "##search", f"Search these and {len(unlisted):,} more" if unlisted else "Search", names, unlisted
    )
    entered = imgui.is_item_deactivated() and imgui.is_key_pressed(imgui.Key.KEY_ENTER)
    lines = min(len(names) + len(unlisted), _LINES_SHOWN)
    if appearing:
        imgui.set_next_window_content_size((0, len(names) * height))
        imgui.set_next_window_scroll((0, max(current - lines // 2, 0) * height))
    imgui.begin_child("lines", (width, max(lines, 1) * height))
    if not found:
        imgui.text_disabled("Nothing matches")
    for line in visible_lines(len(found), height):
        draw_line(found[line])
    imgui.end_child()
    if imgui.is_key_pressed(imgui.Key.KEY_ESCAPE):  # which would otherwise only leave the box
        imgui.close_current_popup()
    return found[0] if entered and found and _OPEN_SEARCH.text else None


def draw_cause(cause: str) -> None:
    """Draw the cause of a fault, wrapped to the window."""
    imgui.push_style_color(imgui.Col.TEXT, FAULT)
    imgui.text_wrapped(cause)
    imgui.pop_style_color()


def button_row(buttons: Mapping[str, Callable[[], object]], chosen: str | None = None) -> None:
    """Draw one row of buttons of equal widths, which fills the window. The `chosen` one is lit."""
    gap = imgui.get_style().item_spacing[0]
    width = (imgui.get_content_region_avail()[0] + gap) / len(buttons) - gap
    imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
    for index, (label, act) in enumerate(buttons.items()):
        if index:
            imgui.same_line()
        if lit_button(label, label == chosen, width):
            act()
    imgui.pop_style_var()


def lit_button(label: str, lit: bool, width: float = 0) -> bool:
    """Draw a button that is `lit` while it stands for the present choice, and say whether it was clicked."""
    if not lit:
        return imgui.button(label, (width, 0))
    color = imgui.get_style_color_vec4(imgui.Col.BUTTON_ACTIVE)
    imgui.push_style_color(imgui.Col.BUTTON, color)
    imgui.push_style_color(imgui.Col.BUTTON_HOVERED, color)
    clicked = imgui.button(label, (width, 0))
    imgui.pop_style_color(2)
    return clicked


def width_beside_button() -> float:
    """The width that leaves room for a square button. ImGui counts a negative one from the right edge."""
    return -imgui.get_frame_height() - imgui.get_style().item_spacing[0] - 1


def draw_pairs(pairs: Sequence[tuple[str, str]]) -> None:
    """Draw names and their values in two columns."""
    indent = max(imgui.calc_text_size(name)[0] for name, _ in pairs) + 1.8 * imgui.get_font_size()
    for name, value in pairs:
        imgui.text_disabled(name)
        imgui.same_line(indent)
        imgui.text(value)


@lru_cache(maxsize=4096)
def label_of(name: str) -> str:
    """A name as ImGui can show it: it would hide whatever follows "##"."""
    return printable(name).replace("##", "# #")


@lru_cache(maxsize=1024)
def fitted(name: str, width: float, em: float) -> str:
    """A name's label, shortened in the middle to `width` pixels. `em` is the present height of text."""
    shown = label = label_of(name)
    kept = min(len(label), int(4 * width / em))
    while kept > 2 and imgui.calc_text_size(shown)[0] > width:
        kept -= 1
        shown = f"{label[: kept - kept // 2]}…{label[-(kept // 2) :]}"
    return shown
