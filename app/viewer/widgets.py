"""A widget for each kind of option."""

import shlex
from functools import lru_cache
from itertools import pairwise
from typing import Any

from slimgui import imgui

from scatterworld.engine.errors import printable
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.palettes import SUGGESTED
from scatterworld.engine.options import MOST_SHARES, Spec
from scatterworld.scenes.channels import AXES

UNCHANGED = object()
_OPEN = "auto"
# Flags are joined once, since joining them takes as long as drawing a widget.
_MENU = imgui.ComboFlags.HEIGHT_LARGE
_ARROW_ONLY = _MENU | imgui.ComboFlags.NO_PREVIEW
_LINEAR = imgui.SliderFlags.NO_ROUND_TO_FORMAT
_LOGARITHMIC = _LINEAR | imgui.SliderFlags.LOGARITHMIC


def edit(spec: Spec, value: Any, columns: list[str]) -> Any:
    """Draw the option's widget, and give its new value, or `UNCHANGED`.

    Typed values stay text, for the option's own validation to convert or refuse.
    """
    if spec.kind == "flag":
        changed, ticked = imgui.checkbox("##", bool(value))
        return ticked if changed else UNCHANGED
    if spec.kind == "name":
        return menu(value, [None, *spec.suggested], _OPEN)
    if spec.kind == "column":
        return menu(value, [None, *spec.suggested, *columns], _OPEN if spec.name in AXES else "none")
    if spec.kind == "choice":
        return menu(value, [None, *spec.choices] if spec.default is None else list(spec.choices), _OPEN)
    if spec.kind in ("number", "integer"):
        return _slider(spec, value)
    if spec.kind == "color":
        red, green, blue = (channel / 255 for channel in parse_color(value))
        changed, color = imgui.color_edit3("##swatch", (red, green, blue), imgui.ColorEditFlags.NO_INPUTS)
        imgui.same_line()
        imgui.set_next_item_width(-1)
        typed = _typed(value, "")
        return "#" + bytes(round(channel * 255) for channel in color).hex() if changed else typed
    if spec.kind == "palette":
        return _palette(value)
    if spec.kind == "shares":
        return _shares(value)
    if spec.kind == "numbers":
        typed = _typed(" ".join(f"{number:.15g}" for number in value), _OPEN)
        return _words(typed) if isinstance(typed, str) else UNCHANGED
    if spec.kind == "words":
        typed = _typed(shlex.join(value), _OPEN)
        return _words(typed) if isinstance(typed, str) else UNCHANGED
    if spec.kind == "range":
        typed = _typed(
            shlex.join(end if isinstance(end, str) else f"{end:.15g}" for end in value or ()), "from  to"
        )
        return _words(typed) or None if isinstance(typed, str) else UNCHANGED
    shown = "x".join(map(str, value or ())) if spec.kind == "size" else str(value or "")
    typed = _typed(shown, spec.metavar or "")
    return None if typed == "" else typed


def menu(value: Any, choices: list[Any], nothing: str, flags: imgui.ComboFlags = _MENU) -> Any:
    chosen = UNCHANGED
    if imgui.begin_combo("##menu", nothing if value is None else _label(value), flags):
        for index, choice in enumerate(choices):
            label = nothing if choice is None else _label(choice)
            if imgui.selectable(f"{label}##{index}", choice == value)[0] and choice != value:
                chosen = choice
        imgui.end_combo()
    return chosen


@lru_cache(maxsize=4096)
def _label(choice: str) -> str:
    """ImGui would hide what follows "##"."""
    return printable(choice).replace("##", "# #")


def _slider(spec: Spec, value: float | None) -> Any:
    """A slider with, where the option may be left open, a button that leaves it so."""
    low, high = spec.slider or (0, 1)
    optional = spec.default is None and value is not None
    if optional:
        imgui.set_next_item_width(-imgui.get_frame_height() - imgui.get_style().item_spacing[0])
    form = _OPEN if value is None else "%.0f" if spec.kind == "integer" else "%.3g"
    flags = _LOGARITHMIC if low > 0 and high / low > 50 else _LINEAR
    changed, slid = imgui.slider_float("##slider", low if value is None else value, low, high, form, flags)
    if optional:
        imgui.same_line()
        if imgui.button("×", (imgui.get_frame_height(), 0)):
            return None
    if not changed:
        return UNCHANGED
    return round(slid) if spec.kind == "integer" else float(f"{slid:.3g}")


def _shares(shares: tuple[float, ...]) -> Any:
    """A slider for each share, with a button that removes it, and below them one that adds another."""
    edited, side, left = UNCHANGED, imgui.get_frame_height(), imgui.get_cursor_pos_x()
    for index, share in enumerate(shares):
        imgui.set_cursor_pos_x(left)
        imgui.set_next_item_width(-side - imgui.get_style().item_spacing[0] if len(shares) > 1 else -1)
        changed, percent = imgui.slider_float(f"##share {index}", 100 * share, 1, 99, "%.4g%%")
        if changed:
            edited = (
                *shares[:index],
                round(percent / 100, 3 if 1 <= percent <= 99 else 6),
                *shares[index + 1 :],
            )
        if len(shares) > 1:
            imgui.same_line()
            if imgui.button(f"×##{index}", (side, 0)):
                edited = shares[:index] + shares[index + 1 :]
    if len(shares) < MOST_SHARES:
        imgui.set_cursor_pos_x(left)
        if imgui.button("Add one", (-1, 0)):
            widest = max(pairwise(sorted([0, *shares, 1])), key=lambda gap: gap[1] - gap[0])
            edited = (*shares, round(sum(widest) / 2, 2))
    return edited


def _palette(value: tuple[str, ...]) -> Any:
    imgui.set_next_item_width(-imgui.get_frame_height() - imgui.get_style().item_spacing[0])
    typed = _typed(shlex.join(value).replace("'", ""), "a name, or colours")
    imgui.same_line()
    chosen = menu(" ".join(value) or None, [None, *SUGGESTED], _OPEN, _ARROW_ONLY)
    if isinstance(typed, str):
        return _words(typed)
    return () if chosen is None else chosen


def _typed(text: str, hint: str) -> Any:
    """The text, once it has been changed and then confirmed by Enter or by leaving the field."""
    _, edited = imgui.input_text_with_hint("##text", hint, text, imgui.InputTextFlags.AUTO_SELECT_ALL)
    return edited.strip() if imgui.is_item_deactivated_after_edit() and edited != text else UNCHANGED


def _words(text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError:
        return tuple(text.split())
