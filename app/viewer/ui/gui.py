"""Dear ImGui in a window: its context, its frames, and the input that it takes for itself."""

import time
from collections import deque

import glfw
from slimgui import imgui

from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.devices.window import Window
from scatterworld.engine.marks.text import font_path
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.imgui import ImguiRenderer
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.viewer.ui.style import TEXT_SIZE, GuiStyle

_EDITING_KEYS = {
    getattr(glfw, f"KEY_{name}"): imgui.Key[f"KEY_{name}"]
    for name in ("HOME", "END", "DELETE", "BACKSPACE", "ENTER", "ESCAPE", "TAB", "PAGE_UP", "PAGE_DOWN")
}
"""ImGui's name for each of GLFW's keys that edit a text field."""
_EDITING_KEYS |= {
    getattr(glfw, f"KEY_{n}"): imgui.Key[f"KEY_{n}_ARROW"] for n in ("LEFT", "RIGHT", "UP", "DOWN")
}
_EDITING_KEYS[glfw.KEY_KP_ENTER] = imgui.Key.KEY_KEYPAD_ENTER
_EDITING_LETTERS = tuple("acvxyz")
"""With Ctrl, these select all, copy, paste, cut, redo and undo in a text field."""
_WINDOW_LETTERS = "o", "s", "e", "q"
"""With Ctrl, these open, save, export and quit even while the user is typing."""
_SETTLING_FRAMES = 3
"""The least number of frames that are drawn after ImGui has been given an event."""
_TOOLTIP_SECONDS = 0.3
"""Once the pointer has rested on the widgets for so long, more frames are drawn, to show a tooltip."""
_OFF_SCREEN = -1e6, -1e6


class Gui:
    """Owns a window's ImGui context. `feed` it each event, and draw widgets between `begin` and `end`."""

    def __init__(self, window: Window, gpu: Gpu) -> None:
        self._window = window
        self._renderer = ImguiRenderer(gpu)
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self._io = imgui.get_io()
        self._io.ini_filename = None
        self._io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
        self._font = self._io.fonts.add_font_from_memory_ttf(font_path().read_bytes())
        self._style = GuiStyle()
        self._claimed: list[tuple[float, float, float, float]] = []
        """The rectangles (left, top, right, bottom) in which the pointer belongs to ImGui."""
        self._popup_open = False
        self._navigating = False
        """Whether ImGui's navigation by keyboard is on, which it is only until Esc has closed a popup."""
        self._events: deque[InputEvent] = deque()
        self._frames_needed = _SETTLING_FRAMES
        self._time = 0.0
        self._tooltip_due: float | None = None

    @property
    def unsettled(self) -> bool:
        """Whether ImGui needs more frames: it takes in queued input a step at a time."""
        if self._tooltip_due is not None and time.perf_counter() > self._tooltip_due:
            self._tooltip_due, self._frames_needed = None, max(self._frames_needed, _SETTLING_FRAMES)
        return self._frames_needed > 0

    def owns_pointer(self, x: float, y: float) -> bool:
        """Whether a pixel belongs to ImGui and not to the picture. All do while a popup is open."""
        return self._popup_open or any(
            left <= x < right and top <= y < bottom for left, top, right, bottom in self._claimed
        )

    def feed(self, event: InputEvent) -> bool:
        """Queue an event for ImGui, and say whether ImGui consumes it."""
        if event.kind != "move":
            self._frames_needed += 1
        self._frames_needed = max(self._frames_needed, _SETTLING_FRAMES)
        resting = event.kind == "move" and self.owns_pointer(event.x, event.y)
        self._tooltip_due = time.perf_counter() + _TOOLTIP_SECONDS if resting else None
        typing = self._io.want_text_input
        dismissing = event.kind == "key" and event.code == glfw.KEY_ESCAPE and self._popup_open
        if event.kind != "key" or typing or dismissing:  # else Tab would enter the panel
            self._events.append(event)
        if dismissing:
            # ImGui closes the top popup on Esc only while its navigation by keyboard is on.
            self._io.config_flags |= imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
            self._navigating = True
            return True
        if event.kind in ("press", "scroll"):
            return self.owns_pointer(event.x, event.y)
        return event.kind == "key" and typing and not (event.control and event.name in _WINDOW_LETTERS)

    def begin(self, size: tuple[int, int], now: float) -> None:
        """Start a frame of widgets in a window of `size` pixels."""
        self._io.display_size = size
        self._io.delta_time = min(max(now - self._time, 1e-4), 1)
        self._time = now
        if not self._events:
            self._frames_needed -= 1
        self._claimed = []
        self._forward_events()
        if self._window.density != self._style.density:
            self._style.rescale(self._window.density)
        imgui.new_frame()  # type: ignore[no-untyped-call]
        imgui.push_font(self._font, round(TEXT_SIZE * self._style.density))

    def image_of(self, target: ColorTarget) -> int:
        """The number by which widgets show a picture that is on the GPU, for as long as that is kept."""
        return self._renderer.lend(target.texture)

    def begin_docked(
        self, name: str, rect: Rect, flags: imgui.WindowFlags, padding: tuple[int, int] | None = None
    ) -> None:
        """Begin a square-cornered ImGui window that fills a rectangle and takes the pointer there."""
        imgui.set_next_window_pos(rect[:2])
        imgui.set_next_window_size(rect[2:])
        imgui.push_style_var(imgui.StyleVar.WINDOW_ROUNDING, 0)
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, padding or imgui.get_style().window_padding)
        imgui.begin(name, flags=flags)
        imgui.pop_style_var(2)
        self.claim_pointer()

    def claim_pointer(self) -> None:
        """Claim the pointer within the current ImGui window. Each window that takes input must call this."""
        (x, y), (width, height) = imgui.get_window_pos(), imgui.get_window_size()
        self._claimed.append((x, y, x + width, y + height))

    def end(self, gpu: Gpu, size: tuple[int, int]) -> None:
        """Finish the frame, and draw its widgets over the picture."""
        self._popup_open = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
        if self._navigating:
            imgui.set_nav_cursor_visible(False)
            if imgui.is_key_pressed(imgui.Key.KEY_ESCAPE) or not self.unsettled:
                self._io.config_flags &= ~imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
                self._navigating = False
        copying = any(imgui.is_key_pressed(key) for key in (imgui.Key.KEY_C, imgui.Key.KEY_X))
        if copying and self._io.key_ctrl and self._io.want_text_input:
            self._window.clipboard = imgui.get_clipboard_text() or ""
        imgui.pop_font()
        imgui.render()
        self._renderer.draw(imgui.get_draw_data(), gpu.context.screen, size)

    def close(self) -> None:
        imgui.destroy_context(self._context)

    def _forward_events(self) -> None:
        """Give ImGui as many of the queued events as it can take in one frame."""
        moved = False
        # A release waits a frame behind a move, or a slider would stop short of where it was let go.
        while self._events and not (moved and self._events[0].kind == "release"):
            event = self._events.popleft()
            self._forward(event)
            moved |= event.kind == "move"
            if event.kind == "key" and event.control:
                break  # ImGui would miss the shortcut if Ctrl were let go in the same frame

    def _forward(self, event: InputEvent) -> None:
        io = self._io
        # On macOS, ImGui swaps Ctrl and Super as they come in, so that Command works its shortcuts.
        io.add_key_event(
            imgui.Key.MOD_SUPER if io.config_mac_osx_behaviors else imgui.Key.MOD_CTRL, event.control
        )
        io.add_key_event(imgui.Key.MOD_ALT, event.alt)
        io.add_key_event(imgui.Key.MOD_SHIFT, event.shift)
        if event.kind == "move":
            io.add_mouse_pos_event(event.x, event.y)
        elif event.kind == "leave":
            io.add_mouse_pos_event(*_OFF_SCREEN)
        elif event.kind in ("press", "release") and event.code <= glfw.MOUSE_BUTTON_MIDDLE:
            io.add_mouse_button_event(event.code, event.kind == "press")
        elif event.kind == "scroll":
            io.add_mouse_wheel_event(0, event.amount)
        elif event.kind == "char":
            io.add_input_character(event.code)
        elif event.kind in ("key", "key up"):
            self._forward_key(event)

    def _forward_key(self, event: InputEvent) -> None:
        down = event.kind == "key"
        key = _EDITING_KEYS.get(event.code)
        if event.name in _EDITING_LETTERS:
            key = imgui.Key[f"KEY_{event.name.upper()}"]
        if self._io.want_text_input and event.control and event.name == "v" and down:
            imgui.set_clipboard_text(self._window.clipboard)  # ImGui's own is not the desktop's
        if key is not None:
            self._io.add_key_event(key, down)
