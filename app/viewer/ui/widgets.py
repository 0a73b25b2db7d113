"""General widgets that the panel, the tooltips and the help share."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from slimgui import imgui

from scatterworld.engine.errors import printable

UNCHANGED = object()
"""What a widget gives in a frame in which the user has not changed its value. None is a value."""
# Flags are joined once, since joining them takes as long as drawing a widget.
_LIST = imgui.ComboFlags.HEIGHT_LARGE
ARROW_ONLY = _LIST | imgui.ComboFlags.NO_PREVIEW


def dropdown(value: Any, choices: list[Any], none_label: str, flags: imgui.ComboFlags = _LIST) -> Any:
    """Draw a drop-down list, and give the new choice or `UNCHANGED`. None shows as `none_label`."""
    chosen = UNCHANGED
    if imgui.begin_combo("##menu", none_label if value is None else _label(value), flags):
        for index, choice in enumerate(choices):
            label = none_label if choice is None else _label(choice)
            clicked, _ = imgui.selectable(f"{label}##{index}", choice == value)
            if clicked and choice != value:
                chosen = choice
        imgui.end_combo()
    return chosen


def text_field(text: str, hint: str) -> Any:
    """Draw a text field. It gives `UNCHANGED` until new text is confirmed by Enter or by leaving it."""
    _, edited = imgui.input_text_with_hint("##text", hint, text, imgui.InputTextFlags.AUTO_SELECT_ALL)
    return edited.strip() if imgui.is_item_deactivated_after_edit() and edited != text else UNCHANGED


def draw_pairs(pairs: Sequence[tuple[str, str]]) -> None:
    """Draw names and their values in two columns."""
    indent = max(imgui.calc_text_size(name)[0] for name, _ in pairs) + 1.8 * imgui.get_font_size()
    for name, value in pairs:
        imgui.text_disabled(name)
        imgui.same_line(indent)
        imgui.text(value)


@lru_cache(maxsize=4096)
def _label(choice: str) -> str:
    """A choice as ImGui can show it: it would hide whatever follows "##"."""
    return printable(choice).replace("##", "# #")
