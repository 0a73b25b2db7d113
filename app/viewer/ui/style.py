"""The look of the window's widgets: their colours and sizes."""

from slimgui import imgui

TEXT_SIZE = 18
"""The height of text in pixels, on a screen of scale 1."""
PASSIVE_WINDOW = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_INPUTS
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)
"""The flags of a bare window that only shows something, and lets the pointer through."""
OUTLINE_STROKES = (0xC0000000, 3.5), (0xFFFFFFFF, 1.5)
"""Colours (ABGR) and widths in pixels: a dark line under a white one, which shows on any background."""

ACCENT, FAULT = (0.34, 0.7, 0.91, 1.0), (1.0, 0.58, 0.52, 1.0)
"""The colours (RGBA) of what is chosen, and of the cause of a fault."""
BARS, COUNT_BAR = (0.5, 0.56, 0.65, 1.0), 0x30E8B357
"""The colour of a histogram's bars, and (as ABGR) of a faint bar or band that lies behind other things."""
FAULTY_FIELD = 0.9, 0.25, 0.2, 0.25
"""The background of a field whose entry was refused."""

_SIZE_SUFFIXES = "_padding", "_rounding", "_spacing", "_size"
_COLORS = {
    "WINDOW_BG": (0.085, 0.1, 0.13, 0.96),
    "POPUP_BG": (0.11, 0.13, 0.165, 1),
    "BORDER": (1, 1, 1, 0.1),
    "TEXT": (0.92, 0.93, 0.95, 1),
    "TEXT_DISABLED": (0.62, 0.65, 0.7, 1),
    **dict.fromkeys(("FRAME_BG", "BUTTON", "HEADER"), (1, 1, 1, 0.07)),
    **dict.fromkeys(("FRAME_BG_HOVERED", "BUTTON_HOVERED", "HEADER_HOVERED"), (1, 1, 1, 0.14)),
    **dict.fromkeys(("FRAME_BG_ACTIVE", "BUTTON_ACTIVE", "HEADER_ACTIVE"), (0.34, 0.7, 0.91, 0.35)),
    **dict.fromkeys(("CHECK_MARK", "SLIDER_GRAB_ACTIVE"), (0.34, 0.7, 0.91, 1)),
    "CHECKBOX_SELECTED_BG": (1, 1, 1, 0.07),
    "SCROLLBAR_GRAB": (1, 1, 1, 0.18),
    "SLIDER_GRAB": (0.34, 0.7, 0.91, 0.6),
    "TAB": (1, 1, 1, 0.04),
    "TAB_HOVERED": (1, 1, 1, 0.18),
    "TAB_SELECTED": (1, 1, 1, 0.13),
    **dict.fromkeys(("TAB_SELECTED_OVERLINE", "DRAG_DROP_TARGET"), ACCENT),
    "SEPARATOR": (1, 1, 1, 0.12),
    "SCROLLBAR_BG": (0, 0, 0, 0),
}


class GuiStyle:
    """Styles the current ImGui context, and scales its sizes to the screen.

    density: the screen's scale that the sizes now suit.
    """

    def __init__(self) -> None:
        style = imgui.get_style()
        style.window_rounding = style.popup_rounding = style.child_rounding = 6
        style.frame_rounding = style.grab_rounding = 4
        style.window_padding = 12, 10
        style.frame_padding = 7, 3
        style.item_spacing = 6, 4
        style.scrollbar_size = 11
        style.separator_text_border_size = 1
        for name, color in _COLORS.items():
            style.colors[imgui.Col[name]] = color
        self._sizes = {name: getattr(style, name) for name in dir(style) if name.endswith(_SIZE_SUFFIXES)}
        """The style's sizes at a density of 1."""
        self.density = 1.0

    def rescale(self, density: float) -> None:
        """Suit the style to another monitor's scale, or to one that Wayland tells only after a frame."""
        self.density = density
        style = imgui.get_style()
        for name, size in self._sizes.items():
            if isinstance(size, tuple):
                setattr(style, name, tuple(int(side * density) for side in size))
            else:
                setattr(style, name, int(size * density))
