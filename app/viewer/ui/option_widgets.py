"""The widget for each kind of option. Each function draws one, and gives the new value or `UNCHANGED`."""

import shlex
from itertools import pairwise
from typing import Any

from slimgui import imgui

from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.palettes import SUGGESTED
from scatterworld.engine.options import MOST_SHARES, Spec
from scatterworld.scenes.common.position import AXES
from scatterworld.viewer.ui.widgets import (
    UNCHANGED,
    CheckedField,
    begin_list,
    dropdown,
    label_of,
    name_at,
    searched_lines,
    width_beside_button,
)

_AUTO = "auto"
"""What shows for an option that is left for the product to choose."""
_HINTS = {"where": "or type a condition in SQL", "select": "a condition in SQL"}
"""What shows in the empty fields of some options, in place of their metavars."""
# Flags are joined once, since joining them takes as long as drawing a widget.
_LINEAR = imgui.SliderFlags.NO_ROUND_TO_FORMAT
_LOGARITHMIC = _LINEAR | imgui.SliderFlags.LOGARITHMIC


class OptionField(CheckedField):
    """What the widget of one option keeps from frame to frame.

    ticked: while a list of columns is open, those that are ticked. They may be too few to make an edit of.
    """

    ticked: tuple[str, ...] = ()

    @property
    def unlisted(self) -> tuple[str, ...]:
        """The world's columns that lists show only to a search, such as genes."""
        return self._session.world.rows.held.metadata.unlisted


def toggled(names: tuple[str, ...], name: str) -> tuple[str, ...]:
    """Some names without one of them or, if it is not among them, with it at the end."""
    return tuple(each for each in names if each != name) if name in names else (*names, name)


def edit_option(spec: Spec, value: Any, columns: list[str], field: OptionField, unset: str = "none") -> Any:
    """Draw the widget that suits an option. `columns` are the names that it may choose from.

    `unset` is what an option that names no column shows.
    Typed values stay text, for the option's own validation to convert or refuse.
    """
    if spec.kind == "flag":
        changed, ticked = imgui.checkbox("##", bool(value))
        return ticked if changed else UNCHANGED
    if spec.kind == "name":
        return dropdown(value, [None, *spec.suggested], _AUTO)
    if spec.kind == "column":
        unset = _AUTO if spec.name in AXES else unset
        return dropdown(
            value, [None, *spec.suggested, *columns], unset, searched=True, unlisted=field.unlisted
        )
    if spec.lists_columns:
        return _columns(value, columns, field)
    if "asinh" in spec.choices and _wants_typing(field):  # a scale's width is typed, as in asinh:150
        typed = field.edit("##text", value or "", _AUTO)
        return spec.default if typed == "" else typed
    if spec.kind == "choice":
        return dropdown(value, [None, *spec.choices] if spec.default is None else list(spec.choices), _AUTO)
    if spec.kind in ("number", "integer"):
        return _typed_number(value, field) if _wants_typing(field) else _slider(spec, value)
    if spec.kind == "color":
        return _color(value, field)
    if spec.kind == "palette":
        return _palette(value, field)
    if spec.kind == "shares":
        return _shares(value)
    if spec.kind == "numbers":
        return _words_field(field, " ".join(f"{number:.15g}" for number in value), _AUTO)
    if spec.kind == "words":
        return _words_field(field, shlex.join(value), _AUTO)
    if spec.kind == "range":
        ends = (end if isinstance(end, str) else f"{end:.15g}" for end in value or ())
        return _words_field(field, shlex.join(ends), "from  to") or None  # an emptied field unsets the range
    shown = f"{value:.15g}" if isinstance(value, float) else str(value or "")
    if spec.kind == "size":
        shown = "x".join(map(str, value or ()))
    typed = field.edit("##text", shown, _HINTS.get(spec.name) or spec.metavar or "")
    return None if typed == "" else typed


def _wants_typing(field: CheckedField) -> bool:
    """Whether a text field takes a slider's or a list's place, which it does for a click with Ctrl held."""
    if field.in_use or not imgui.is_key_down(imgui.Key.MOD_CTRL) or imgui.is_any_item_active():
        return field.in_use
    left, top = imgui.get_cursor_screen_pos()
    return imgui.is_mouse_hovering_rect(
        (left, top), (left + imgui.calc_item_width(), top + imgui.get_frame_height())
    )


def _typed_number(value: float | None, field: CheckedField) -> Any:
    typed = field.edit("##text", "" if value is None else f"{value:.15g}", _AUTO)
    return None if typed == "" else typed


def _slider(spec: Spec, value: float | None) -> Any:
    """A slider. If the option is set and may be left unset, a button beside it unsets it."""
    low, high = spec.slider or (0, 1)
    can_unset = spec.default is None and value is not None
    if can_unset:
        imgui.set_next_item_width(width_beside_button())
    number_format = "%.0f" if spec.kind == "integer" else "%.3g"
    flags = _LOGARITHMIC if low > 0 and high / low > 50 else _LINEAR
    if value is None:
        changed, slid = imgui.slider_float("##slider", low, low, high, _AUTO, flags)
    else:
        changed, slid = imgui.slider_float("##slider", value, low, high, number_format, flags)
    if can_unset:
        imgui.same_line()
        if imgui.button("×", (imgui.get_frame_height(), 0)):
            return None
    if not changed:
        return UNCHANGED
    return round(slid) if spec.kind == "integer" else float(f"{slid:.3g}")


def _color(value: str, field: CheckedField) -> Any:
    """A swatch that opens a colour picker, and a field for typing the colour."""
    red, green, blue = (channel / 255 for channel in parse_color(value))
    changed, color = imgui.color_edit3("##swatch", (red, green, blue), imgui.ColorEditFlags.NO_INPUTS)
    imgui.same_line()
    imgui.set_next_item_width(-1)
    typed = field.edit("##text", value, "")
    if changed:
        return "#" + bytes(round(channel * 255) for channel in color).hex()
    return typed


def _shares(shares: tuple[float, ...]) -> Any:
    """A slider for each share, with a button that removes it, and below them one that adds another."""
    edited = UNCHANGED
    left = imgui.get_cursor_pos_x()
    removable = len(shares) > 1
    for index, share in enumerate(shares):
        imgui.set_cursor_pos_x(left)
        imgui.set_next_item_width(width_beside_button() if removable else -1)
        changed, percent = imgui.slider_float(f"##share {index}", 100 * share, 1, 99, "%.4g%%")
        if changed:
            digits = 3 if 1 <= percent <= 99 else 6  # one beyond the slider's ends was typed
            edited = (*shares[:index], round(percent / 100, digits), *shares[index + 1 :])
        if removable:
            imgui.same_line()
            if imgui.button(f"×##{index}", (imgui.get_frame_height(), 0)):
                edited = shares[:index] + shares[index + 1 :]
    if len(shares) < MOST_SHARES:
        imgui.set_cursor_pos_x(left)
        if imgui.button("Add one", (-1, 0)):
            widest_gap = max(pairwise(sorted([0, *shares, 1])), key=lambda gap: gap[1] - gap[0])
            edited = (*shares, round(sum(widest_gap) / 2, 2))
    return edited


def _columns(value: tuple[str, ...], columns: list[str], field: OptionField) -> Any:
    """A field for the names of some columns, and a list in which they are ticked, in any order."""
    imgui.set_next_item_width(width_beside_button())
    edited = _words_field(field, shlex.join(value), _AUTO)
    imgui.same_line()
    imgui.set_next_item_width(imgui.get_frame_height())
    if not begin_list("##tick columns", ""):
        return edited
    if imgui.is_window_appearing():
        field.ticked = value
    before, unlisted = field.ticked, field.unlisted
    if unlisted:  # those that are ticked stay in sight
        columns = [*columns, *(name for name in before if name not in columns)]

    def draw_line(index: int) -> None:
        name = name_at(index, columns, unlisted)
        imgui.push_style_var_y(imgui.StyleVar.FRAME_PADDING, 0)
        if imgui.checkbox(f"{label_of(name)}##{index}", name in field.ticked)[0]:
            field.ticked = toggled(field.ticked, name)
        imgui.pop_style_var()

    height = imgui.get_text_line_height_with_spacing()
    if (entered := searched_lines(columns, height, draw_line, unlisted=unlisted)) is not None:
        field.ticked = toggled(field.ticked, name_at(entered, columns, unlisted))
    if imgui.button("Untick all"):
        field.ticked = ()
    imgui.same_line()
    if automatic := imgui.button("Choose for me"):
        imgui.close_current_popup()
    imgui.end_combo()
    if automatic:
        return ()
    return field.ticked if field.ticked and field.ticked != before else edited


def _palette(value: tuple[str, ...], field: CheckedField) -> Any:
    """A field for a palette's name or its colours, and a list of suggested palettes."""
    imgui.set_next_item_width(width_beside_button())
    typed = _words_field(field, shlex.join(value).replace("'", ""), "a name, or colours")
    imgui.same_line()
    imgui.set_next_item_width(imgui.get_frame_height())
    chosen = dropdown(" ".join(value) or None, [None, *SUGGESTED], _AUTO)
    if typed is not UNCHANGED:
        return typed
    return () if chosen is None else chosen


def _words_field(field: CheckedField, text: str, hint: str) -> Any:
    """A text field whose value is a tuple of words, which may be quoted as in a shell."""
    typed = field.edit("##text", text, hint)
    if typed is UNCHANGED:
        return UNCHANGED
    try:
        return tuple(shlex.split(typed))
    except ValueError:  # such as for a quote that is not closed
        return tuple(typed.split())
