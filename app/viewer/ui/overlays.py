"""Small things that the window draws over the picture: progress, the cursor, and a box or a lasso."""

import time

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.devices.window import CursorShape, Window
from scatterworld.engine.errors import printable
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.viewer.ui.style import OUTLINE_STROKES

FLOATING = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)
"""The flags of a bare window that fits its widgets, and takes clicks."""
WHOLE_WINDOW = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_BACKGROUND
    | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
)
"""The flags of a clear window that covers all, on which a page or a dialog is laid out."""
ERROR_COLOR = 1, 0.55, 0.48, 1
_MAIN_BUTTON = {
    imgui.Col.BUTTON: (0.13, 0.42, 0.64, 1),
    imgui.Col.BUTTON_HOVERED: (0.17, 0.5, 0.74, 1),
    imgui.Col.BUTTON_ACTIVE: (0.11, 0.36, 0.55, 1),
}
_CURSORS: dict[imgui.MouseCursor, CursorShape] = {
    imgui.MouseCursor.TEXT_INPUT: "ibeam",
    imgui.MouseCursor.HAND: "pointing_hand",
    imgui.MouseCursor.RESIZE_ALL: "resize_all",
    imgui.MouseCursor.RESIZE_NS: "resize_ns",
    imgui.MouseCursor.RESIZE_EW: "resize_ew",
    imgui.MouseCursor.RESIZE_NESW: "resize_nesw",
    imgui.MouseCursor.RESIZE_NWSE: "resize_nwse",
    imgui.MouseCursor.NOT_ALLOWED: "not_allowed",
}
_SWEEP_SECONDS, _SWEEP_LENGTH = 1.6, 0.3
"""How long the mark on a meter of unknown share takes to cross it, and the share of it that it covers."""


def follow_cursor(window: Window) -> None:
    """Give the mouse's cursor the shape that ImGui's last frame asked for."""
    window.shape_cursor(_CURSORS.get(imgui.get_mouse_cursor(), "arrow"))


def draw_progress(size: tuple[int, int]) -> None:
    """Draw a line along the top of a window of `size` pixels, as far across as any slow work has got."""
    if (work := progress.current()) is not None:
        corner = work[1] * size[0], imgui.get_font_size() / 9
        imgui.get_foreground_draw_list().add_rect_filled((0, 0), corner, _accent())


def draw_meter(share: float | None, width: float, height: float) -> None:
    """Draw a thin bar, filled to a `share` from 0 to 1. With None, a mark sweeps along it."""
    (x, y), half = imgui.get_cursor_screen_pos(), imgui.get_font_size() / 6
    imgui.dummy((width, height))
    start, end = 0.0, share or 0.0
    if share is None:
        end = time.perf_counter() / _SWEEP_SECONDS % 1 * (1 + _SWEEP_LENGTH)
        start = end - _SWEEP_LENGTH
    top, bottom, drawing = y + height / 2 - half, y + height / 2 + half, imgui.get_window_draw_list()
    drawing.add_rect_filled((x, top), (x + width, bottom), 0x28FFFFFF, half)
    drawing.add_rect_filled(
        (x + max(start, 0) * width, top), (x + min(end, 1) * width, bottom), _accent(), half
    )


def main_button(label: str, size: tuple[float, float]) -> bool:
    """Draw the button that the user most likely wants, and give whether it was clicked."""
    for name, color in _MAIN_BUTTON.items():
        imgui.push_style_color(name, color)
    clicked = imgui.button(label, size)
    imgui.pop_style_color(len(_MAIN_BUTTON))
    return clicked


def as_label(text: str) -> str:
    """Any text as a widget's label. ImGui would hide whatever follows "##"."""
    return printable(text).replace("##", "# #")


def sentence(message: str) -> str:
    """A message with a capital, unless it starts with the name of a file."""
    first = message.partition(" ")[0]
    return message[:1].upper() + message[1:] if first.isalpha() else message


def shortened(text: str, width: float) -> str:
    """The text, with as much of its middle left out as makes it fit `width` pixels."""
    kept, shown = len(text), text
    while kept > 2 and (needed := imgui.calc_text_size(shown)[0]) > width:
        kept = max(min(kept - 1, int(kept * width / needed)), 2)
        shown = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return shown


def draw_outline(outline: Outline) -> None:
    if len(outline) > 1:
        for color, width in OUTLINE_STROKES:
            imgui.get_background_draw_list().add_polyline(list(outline), color, imgui.DrawFlags.CLOSED, width)


def _accent() -> int:
    return imgui.get_color_u32(imgui.Col.CHECK_MARK)
