"""The form in which one computed column is written."""

from functools import partial

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.sql import short_identifier
from scatterworld.engine.errors import ScatterworldError
from scatterworld.viewer.editing import formula_edits as edits
from scatterworld.viewer.editing.formula_text import (
    FUNCTIONS,
    OPERATORS,
    with_function,
    with_operator,
    with_value,
)
from scatterworld.viewer.editing.session import Attempt, Session
from scatterworld.viewer.ui.column_list import dropped_column
from scatterworld.viewer.ui.style import FAULTY_FIELD
from scatterworld.viewer.ui.widgets import button_row, draw_cause, label_of, name_at, searched_lines

_LABEL_WIDTH, _FUNCTIONS_WIDTH = 4.4, 22
"""In text heights."""
_FUNCTIONS = list(FUNCTIONS)
_SEARCHED_FUNCTIONS = [f"{function} {meaning}" for function, meaning in FUNCTIONS.items()]
_REVEALING_FRAMES = 2
"""A window's contents may be scrolled to only in the frame after they have grown."""


class FormulaForm:
    """A name and a formula, with buttons that write in it. Only Enter or its own button changes the world.

    old: the name of the column that it changes, or None for a new one.
    """

    def __init__(self, session: Session, formula: Formula | None) -> None:
        self._session = session
        self.old = formula.name if formula else None
        self._name, self._sql = (formula.name, formula.sql) if formula else ("", "")
        self._default_name = self.old or edits.unused_name(session.world)
        self._name_fault: str | None = None
        self._attempt: Attempt | None = None
        self._dismissed = False
        self._revealing = 0
        self._focus: str | None = None
        """The field in which typing is to go on, in the next frame."""
        self._focusing = False
        self._refusal_shown = False

    @property
    def finished(self) -> bool:
        """Whether its entry has been accepted or given up."""
        attempt = self._attempt
        return self._dismissed or (attempt is not None and not attempt.waiting and attempt.fault is None)

    def reveal(self) -> None:
        """Scroll to the form, and start typing in it."""
        self._revealing = _REVEALING_FRAMES
        self._focus = "formula" if self._name else "name"

    def draw(self) -> None:
        waiting = self._attempt is not None and self._attempt.waiting > 0
        fault = self._attempt.fault if self._attempt else None
        if fault is not None and not self._refusal_shown:
            self._refusal_shown, self._revealing = True, _REVEALING_FRAMES
        imgui.begin_disabled(waiting)
        self._name, named = self._draw_field("name", self._name, self._default_name, self._name_fault)
        self._sql, entered = self._draw_field("formula", self._sql, "such as a / b, in SQL", fault)
        self._draw_pieces()
        imgui.end_disabled()
        if named and not self._sql:
            self._focus = "formula"
        elif named or entered:
            self._submit()
        if waiting:
            button_row({"Stop##formula": progress.cancel})
        else:
            verb = "Add" if self.old is None else "Apply"
            button_row({f"{verb}##formula": self._submit, "Cancel##formula": self._dismiss})
        if self._revealing:
            self._revealing -= 1
            bottom = imgui.get_window_pos()[1] + imgui.get_window_height()
            if imgui.get_item_rect_max()[1] > bottom or not imgui.is_item_visible():
                imgui.set_scroll_here_y(1)
        imgui.separator()

    def _draw_field(self, label: str, text: str, hint: str, fault: str | None) -> tuple[str, bool]:
        """Draw a field with any fault below it. Gives its text, and whether Enter was pressed in it."""
        imgui.align_text_to_frame_padding()
        imgui.text_disabled(label)
        imgui.same_line(_LABEL_WIDTH * imgui.get_font_size())
        room = imgui.get_content_region_avail()[0] - 2 * imgui.get_style().frame_padding[0]
        imgui.set_next_item_width(-1)
        if self._focus == label:
            imgui.set_keyboard_focus_here()
            self._focus, self._focusing = None, True
        if fault is not None:
            imgui.push_style_color(imgui.Col.FRAME_BG, FAULTY_FIELD)
        _, edited = imgui.input_text_with_hint(f"##computed {label}", hint, text)
        if fault is not None:
            imgui.pop_style_color()
        if self._focusing and imgui.is_item_activated():
            # ImGui selects the whole text of a field that it is told to focus, so a key would replace it.
            self._focusing = False
            for down in True, False:
                imgui.get_io().add_key_event(imgui.Key.KEY_END, down)
        left = imgui.is_item_deactivated()
        if left and imgui.is_key_pressed(imgui.Key.KEY_ESCAPE):
            edited = text  # ImGui would undo all that was typed
        entered = left and any(map(imgui.is_key_pressed, (imgui.Key.KEY_ENTER, imgui.Key.KEY_KEYPAD_ENTER)))
        if label == "formula" and (name := dropped_column()) is not None:
            edited = with_value(edited, short_identifier(name))
        if label == "formula" and imgui.calc_text_size(edited)[0] > room:
            imgui.text_wrapped(edited)
        if fault is not None:
            draw_cause(fault)
        return edited, entered

    def _draw_pieces(self) -> None:
        """Draw the buttons that write columns, functions and operators in the formula."""
        lists = {"Column…##insert": "columns", "Function…##insert": "functions"}
        button_row({label: partial(imgui.open_popup, popup) for label, popup in lists.items()})
        button_row({f"{sign}##insert": partial(self._write_operator, sign) for sign in OPERATORS})
        # The lists open beside the panel, so that the formula stays in sight.
        corner = imgui.get_window_pos()[0] + imgui.get_window_width(), imgui.get_item_rect_min()[1]
        pivot = 0, min(max(corner[1] / imgui.get_io().display_size[1], 0), 1)
        imgui.set_next_window_pos(corner, pivot=pivot)
        if imgui.begin_popup("columns"):
            table = self._session.world.data.computed
            names, unlisted = [name for name in table.names if name != self.old], table.metadata.unlisted
            if (index := _choice(names, names, [], unlisted)) is not None:
                self._write(with_value(self._sql, short_identifier(name_at(index, names, unlisted))))
            imgui.end_popup()
        imgui.set_next_window_pos(corner, pivot=pivot)
        imgui.set_next_window_size((_FUNCTIONS_WIDTH * imgui.get_font_size(), 0))
        if imgui.begin_popup("functions"):
            if (index := _choice(_SEARCHED_FUNCTIONS, _FUNCTIONS, list(FUNCTIONS.values()))) is not None:
                self._write(with_function(self._sql, _FUNCTIONS[index]))
            imgui.end_popup()

    def _write_operator(self, sign: str) -> None:
        self._write(with_operator(self._sql, sign))

    def _write(self, sql: str) -> None:
        self._sql, self._focus = sql, "formula"

    def _submit(self) -> None:
        name, self._attempt, self._name_fault = self._name.strip() or self._default_name, None, None
        try:
            edits.check_name(name, self.old, self._session.world)
        except ScatterworldError as error:
            self._name_fault, self._revealing = str(error), _REVEALING_FRAMES
            return
        change = partial(edits.with_formula, self.old, name, self._sql)
        self._attempt = self._session.attempt(partial(self._session.edit, change, doing=f"Computing {name}"))
        self._refusal_shown = False

    def _dismiss(self) -> None:
        self._dismissed = True


def _choice(
    searched: list[str], labels: list[str], notes: list[str], unlisted: tuple[str, ...] = ()
) -> int | None:
    """Fill a popup with lines to search and choose from. Gives the index of one that is chosen."""
    clicked: list[int] = []

    def draw_line(index: int) -> None:
        right = imgui.get_cursor_pos_x() + imgui.get_content_region_avail()[0]
        if imgui.selectable(f"{label_of(name_at(index, labels, unlisted))}##{index}")[0]:
            clicked.append(index)
        if notes and notes[index]:
            imgui.same_line(right - imgui.calc_text_size(notes[index])[0] - imgui.get_font_size() / 3)
            imgui.text_disabled(notes[index])

    entered = searched_lines(
        searched, imgui.get_text_line_height_with_spacing(), draw_line, unlisted=unlisted
    )
    if (chosen := clicked[0] if clicked else entered) is not None:
        imgui.close_current_popup()
    return chosen
