"""The widgets that the panel's lines of computed columns share."""

from collections.abc import Callable

from slimgui import imgui

from scatterworld.engine.errors import printable
from scatterworld.viewer.editing.session import Attempt
from scatterworld.viewer.ui.row_values import cut_short
from scatterworld.viewer.ui.widgets import button_row, draw_cause, label_of, lit_button

_MOST_USES_LISTED = 8


def draw_column_line(text: str, name: str, is_open: bool, tooltip: str) -> tuple[bool, bool]:
    """Draw a button that opens a form, and one that removes `name`. Gives whether each was clicked."""
    style, side = imgui.get_style(), imgui.get_frame_height()
    width = imgui.get_content_region_avail()[0] - side - style.item_spacing[0]
    shown = cut_short(label_of(text), width - 2 * style.frame_padding[0])
    imgui.push_style_var(imgui.StyleVar.BUTTON_TEXT_ALIGN, (0, 0.5))
    clicked = lit_button(f"{shown}##formula", is_open, width)
    imgui.pop_style_var()
    imgui.set_item_tooltip(tooltip)
    imgui.same_line()
    removed = imgui.button(f"×##remove {name}", (side, 0))
    imgui.set_item_tooltip("Remove it")
    return clicked, removed


def draw_removal(
    removal: Attempt, uses: list[str], remove: Callable[[], None], keep: Callable[[], None]
) -> None:
    """Ask before removing a column that has some `uses`, or say why it could not be removed."""
    if removal.waiting:
        return
    if removal.fault is not None:
        draw_cause(removal.fault)
    else:
        imgui.text_wrapped("These use it, and would be removed or reset:" if uses else "Nothing uses it.")
        lines, more = uses[:_MOST_USES_LISTED], len(uses) - _MOST_USES_LISTED
        for line in [*lines, f"and {more} more"] if more > 0 else lines:
            imgui.bullet()
            imgui.text_wrapped(printable(line))
    button_row({"Remove##formula": remove, "Keep##formula": keep})
    imgui.separator()
