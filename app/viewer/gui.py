"""Dear ImGui in a window: its look, its input, and which input is its own."""

from collections import deque

import glfw
from slimgui import imgui

from scatterworld.engine.devices.events import Event
from scatterworld.engine.devices.window import Window
from scatterworld.engine.marks.text import font_path
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.imgui import ImguiRenderer

TEXT_SIZE = 18
_EDITING_KEYS = {
    getattr(glfw, f"KEY_{name}"): imgui.Key[f"KEY_{name}"]
    for name in ("HOME", "END", "DELETE", "BACKSPACE", "ENTER", "ESCAPE", "TAB", "PAGE_UP", "PAGE_DOWN")
}
_EDITING_KEYS |= {
    getattr(glfw, f"KEY_{n}"): imgui.Key[f"KEY_{n}_ARROW"] for n in ("LEFT", "RIGHT", "UP", "DOWN")
}
_EDITING_KEYS[glfw.KEY_KP_ENTER] = imgui.Key.KEY_KEYPAD_ENTER
_SIZE_SUFFIXES = "_padding", "_rounding", "_spacing", "_size"
_COLORS = {
    "WINDOW_BG": (0.085, 0.1, 0.13, 0.96),
    "POPUP_BG": (0.11, 0.13, 0.165, 0.98),
    "BORDER": (1, 1, 1, 0.1),
    "TEXT": (0.92, 0.93, 0.95, 1),
    "TEXT_DISABLED": (0.62, 0.65, 0.7, 1),
    **dict.fromkeys(("FRAME_BG", "BUTTON", "HEADER"), (1, 1, 1, 0.07)),
    **dict.fromkeys(("FRAME_BG_HOVERED", "BUTTON_HOVERED", "HEADER_HOVERED"), (1, 1, 1, 0.14)),
    **dict.fromkeys(("FRAME_BG_ACTIVE", "BUTTON_ACTIVE", "HEADER_ACTIVE"), (0.34, 0.7, 0.91, 0.35)),
    **dict.fromkeys(("CHECK_MARK", "SLIDER_GRAB_ACTIVE"), (0.34, 0.7, 0.91, 1)),
    "SLIDER_GRAB": (0.34, 0.7, 0.91, 0.6),
    "SCROLLBAR_BG": (0, 0, 0, 0),
}


class Gui:
    """`covered` lists the rectangles (left, top, right, bottom) in which the pointer belongs to ImGui."""

    def __init__(self, window: Window, gpu: Gpu) -> None:
        self._window, self._renderer = window, ImguiRenderer(gpu)
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self._io = imgui.get_io()
        self._io.ini_filename = None
        self._io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
        self._font = self._io.fonts.add_font_from_memory_ttf(font_path().read_bytes())
        style = imgui.get_style()
        style.window_rounding = style.popup_rounding = 6
        style.frame_rounding = style.grab_rounding = 4
        style.window_padding, style.frame_padding, style.item_spacing = (12, 10), (7, 3), (6, 5)
        for name, color in _COLORS.items():
            style.colors[imgui.Col[name]] = color
        self._sizes = {name: getattr(style, name) for name in dir(style) if name.endswith(_SIZE_SUFFIXES)}
        """The style's sizes at a density of 1."""
        self._density = 1.0
        self.covered: list[tuple[float, float, float, float]] = []
        self._popup = False
        self._waiting: deque[Event] = deque()
        self._unsettled = 3
        self._time = 0.0

    @property
    def unsettled(self) -> bool:
        """Whether ImGui needs more frames: it takes in queued input a step at a time."""
        return self._unsettled > 0

    def owns_pointer(self, x: float, y: float) -> bool:
        return self._popup or any(a <= x < c and b <= y < d for a, b, c, d in self.covered)

    def feed(self, event: Event) -> bool:
        """Pass on an event, and say whether ImGui keeps it to itself."""
        self._unsettled = max(self._unsettled + (event.kind != "move"), 3)
        typing = self._io.want_text_input
        if event.kind != "key" or typing:  # else Tab would enter the panel
            self._waiting.append(event)
        if event.kind in ("press", "scroll"):
            return self.owns_pointer(event.x, event.y)
        return event.kind == "key" and typing and not (event.control and event.name in ("s", "e", "q"))

    def begin(self, size: tuple[int, int], now: float) -> None:
        self._io.display_size = size
        self._io.delta_time, self._time = min(max(now - self._time, 1e-4), 1), now
        self._unsettled -= not self._waiting
        self.covered = []
        moved = False
        # A release waits a frame behind a move, or a slider would stop short of where it was let go.
        while self._waiting and not (moved and self._waiting[0].kind == "release"):
            self._hand_over(event := self._waiting.popleft())
            moved |= event.kind == "move"
            if event.kind == "key" and event.control:
                break  # ImGui would miss the shortcut if Ctrl were let go in the same frame
        if self._window.density != self._density:
            self._rescale(self._window.density)
        imgui.new_frame()  # type: ignore[no-untyped-call]
        imgui.push_font(self._font, round(TEXT_SIZE * self._density))

    def cover(self) -> None:
        """Claim the pointer within the current ImGui window."""
        (x, y), (width, height) = imgui.get_window_pos(), imgui.get_window_size()
        self.covered.append((x, y, x + width, y + height))

    def end(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._popup = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
        copying = any(imgui.is_key_pressed(key) for key in (imgui.Key.KEY_C, imgui.Key.KEY_X))
        if copying and self._io.key_ctrl and self._io.want_text_input:
            self._window.clipboard = imgui.get_clipboard_text() or ""
        imgui.pop_font()
        imgui.render()
        self._renderer.draw(imgui.get_draw_data(), gpu.context.screen, size)

    def close(self) -> None:
        imgui.destroy_context(self._context)

    def _rescale(self, density: float) -> None:
        """Suit the style to another monitor's scale, or to one that Wayland tells only after a frame."""
        self._density, style = density, imgui.get_style()
        for name, size in self._sizes.items():
            if isinstance(size, tuple):
                setattr(style, name, tuple(int(side * density) for side in size))
            else:
                setattr(style, name, int(size * density))

    def _hand_over(self, event: Event) -> None:
        io = self._io
        # On macOS, ImGui swaps Ctrl and Super as they come in, so that Command works its shortcuts.
        io.add_key_event(
            imgui.Key.MOD_SUPER if io.config_mac_osx_behaviors else imgui.Key.MOD_CTRL, event.control
        )
        io.add_key_event(imgui.Key.MOD_ALT, event.alt)
        io.add_key_event(imgui.Key.MOD_SHIFT, event.shift)
        if event.kind in ("move", "leave"):
            io.add_mouse_pos_event(*((event.x, event.y) if event.kind == "move" else (-1e6, -1e6)))
        elif event.kind in ("press", "release") and event.code < 3:
            io.add_mouse_button_event(event.code, event.kind == "press")
        elif event.kind == "scroll":
            io.add_mouse_wheel_event(0, event.amount)
        elif event.kind == "char":
            io.add_input_character(event.code)
        elif event.kind in ("key", "key up"):
            self._key(event)

    def _key(self, event: Event) -> None:
        key, down = _EDITING_KEYS.get(event.code), event.kind == "key"
        if event.name in tuple("acvxyz"):
            key = imgui.Key[f"KEY_{event.name.upper()}"]
        if self._io.want_text_input and event.control and event.name == "v" and down:
            imgui.set_clipboard_text(self._window.clipboard)  # ImGui's own is not the desktop's
        if key is not None:
            self._io.add_key_event(key, down)
