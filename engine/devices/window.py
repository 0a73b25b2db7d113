"""A GLFW window with an OpenGL context, and its place among the monitors."""

import math
import os
import time
import warnings
from collections.abc import Sequence
from typing import Any, Literal, Self

from scatterworld.engine.devices import desktop
from scatterworld.engine.devices.events import InputEvent, listen
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER

GL_VERSIONS: tuple[tuple[int, int], ...] = ((4, 6), (4, 5), (4, 4), (4, 3), (4, 2), (4, 1), (4, 0), (3, 3))
"""The OpenGL versions to ask for, the highest first.

Drawing needs only 3.3. But NVIDIA's drivers, and AMD's on Windows, give exactly the version that is asked
for, and SteamVR needs 4.3.
"""
CursorShape = Literal[
    "arrow",
    "ibeam",
    "pointing_hand",
    "not_allowed",
    "resize_all",
    "resize_ns",
    "resize_ew",
    "resize_nesw",
    "resize_nwse",
]
"""GLFW's standard cursors."""
_RATE_SECONDS = 1.0
"""How long a refresh rate is remembered, since asking for it takes round trips to the display server."""


def window_hints(glfw: Any, visible: bool, version: tuple[int, int] = GL_VERSIONS[-1]) -> dict[int, int]:
    """GLFW's hints for any window. A forward-compatible core context is the only modern one on macOS."""
    hints = {
        glfw.CONTEXT_VERSION_MAJOR: version[0],
        glfw.CONTEXT_VERSION_MINOR: version[1],
        glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
        glfw.OPENGL_FORWARD_COMPAT: True,
        glfw.AUTO_ICONIFY: False,
        glfw.SCALE_TO_MONITOR: True,
        glfw.ALPHA_BITS: 0,
        glfw.DEPTH_BITS: 0,
        glfw.STENCIL_BITS: 0,
        glfw.VISIBLE: visible,
    }
    if os.environ.get("SCATTERWORLD_EGL") == "1":
        hints[glfw.CONTEXT_CREATION_API] = glfw.EGL_CONTEXT_API
    return hints


class Window:
    """One window with a current OpenGL context. Use it in a `with` block, on the main thread.

    A point is one of GLFW's screen coordinates. On macOS and Wayland it may be several pixels.

    size: in pixels, on a screen of any scale. With None, it suits the monitor.
    spec: where a rig wants it.
    quad: whether it must be quad-buffered, with a back buffer for each eye.
    host: a window whose textures it shares, that closes it, and that gets its keys.
    guests: the windows that it will host, whose places decide between X11 and Wayland.
    paced: whether a swap waits for the display (vsync).
    """

    def __init__(
        self,
        title: str,
        size: tuple[int, int] | None,
        visible: bool = True,
        *,
        spec: RigWindow | None = None,
        quad: bool = False,
        host: "Window | None" = None,
        guests: Sequence[RigWindow] = (),
        paced: bool = True,
    ) -> None:
        spec = spec or RigWindow(name=title)
        self._glfw: Any = host._glfw if host else desktop.start_glfw([spec, *guests])
        self._host = host
        self.quad_buffered = quad
        self._events: list[InputEvent] = []
        self._guests: list[Window] = []
        self._title = title
        self._cursor: CursorShape = "arrow"
        self._cursors: dict[CursorShape, Any] = {"arrow": None}
        self._rate: float | None = None
        self._rate_expires = -math.inf
        self._version: tuple[int, int]
        """The OpenGL version that was asked for and granted."""
        try:
            with warnings.catch_warnings(action="ignore"):  # each refused version is a warning
                self._handle = self._create(title, size, visible, spec)
        except ScatterworldError:
            self.__exit__()
            raise
        self._pixels = None if spec.fullscreen else size
        """The size that was asked for, until the user chooses another."""
        self._fitted = self._glfw.get_window_size(self._handle), 1.0
        """The window's points, and its pixels per point, when it was last given that size."""
        self._keep_pixels()
        if host is not None:
            host._guests.append(self)
        self.make_current()
        self._glfw.swap_interval(int(paced))
        listen(self._glfw, self._handle, self._pixels_per_point, self._queue)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._host is None:
            self._glfw.terminate()
        else:
            self._host.make_current()

    @property
    def size(self) -> tuple[int, int]:
        """The framebuffer's pixels, which on a dense screen outnumber the points. It may be 0 × 0."""
        width, height = self._glfw.get_framebuffer_size(self._handle)
        return width, height

    @property
    def density(self) -> float:
        """How many times larger than usual the controls should be drawn."""
        return float(self._glfw.get_window_content_scale(self._handle)[0]) or 1.0

    @property
    def refresh_rate(self) -> float | None:
        """The refresh rate, in hertz, of the monitor that holds most of the window, or None if unknown.

        It is cheap enough for every frame, and follows a move or a change of monitors within a second.
        """
        if (now := time.monotonic()) >= self._rate_expires:
            self._rate = desktop.refresh_rate(self._glfw, self._handle)
            self._rate_expires = now + _RATE_SECONDS
        return self._rate

    @property
    def closing(self) -> bool:
        return bool(self._glfw.window_should_close(self._handle))

    @property
    def clipboard(self) -> str:
        with warnings.catch_warnings(action="ignore"):  # an empty clipboard counts as an error
            return bytes(self._glfw.get_clipboard_string(self._handle) or b"").decode(errors="replace")

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._glfw.set_clipboard_string(self._handle, text)

    def address_of(self, function: str) -> int | None:
        """The address of an OpenGL function in this window's context."""
        address: int | None = self._glfw.get_proc_address(function)
        return address

    def events(self, patience: float) -> list[InputEvent]:
        """The events since the last call. If there are none, it sleeps up to `patience` seconds for one."""
        if patience > 0 and not self._events:
            self._glfw.wait_events_timeout(patience)
        else:
            self._glfw.poll_events()
        for window in self, *self._guests:
            window._keep_pixels()
        events, self._events = self._events, []
        return events

    def gamepad(self) -> tuple[list[float], list[int]] | None:
        """The axes and buttons of the first gamepad, in GLFW's order."""
        for joystick in range(self._glfw.JOYSTICK_LAST + 1):
            if self._glfw.joystick_is_gamepad(joystick) and (state := self._glfw.get_gamepad_state(joystick)):
                return list(state.axes), list(state.buttons)
        return None

    def wake(self) -> None:
        """End a sleep in `events`. Any thread may call this."""
        self._glfw.post_empty_event()

    def retitle(self, title: str) -> None:
        if title != self._title:
            self._title = title
            self._glfw.set_window_title(self._handle, title)

    def shape_cursor(self, shape: CursorShape) -> None:
        """Give the mouse's cursor a shape. It is the arrow if the desktop's theme lacks that one."""
        if shape == self._cursor:
            return
        self._cursor, glfw = shape, self._glfw
        if shape not in self._cursors:
            with warnings.catch_warnings(action="ignore"):  # a shape that is lacking counts as an error
                made = glfw.create_standard_cursor(getattr(glfw, f"{shape.upper()}_CURSOR"))
            self._cursors[shape] = made or None
        glfw.set_cursor(self._handle, self._cursors[shape])

    def resize(self, size: tuple[int, int]) -> None:
        """Give the framebuffer this many pixels, or the next size up that whole points allow."""
        scale = self._pixels_per_point()
        points = _in_points(size, scale)
        self._pixels = size
        self._fitted = points, scale
        self._glfw.set_window_size(self._handle, *points)

    def make_current(self) -> None:
        self._glfw.make_context_current(self._handle)

    def swap(self) -> None:
        self._glfw.swap_buffers(self._handle)

    def close(self) -> None:
        self._glfw.set_window_should_close(self._handle, True)

    def _create(self, title: str, size: tuple[int, int] | None, visible: bool, spec: RigWindow) -> Any:
        """Open the window with its host's OpenGL version, or else with the highest that the driver has."""
        glfw = self._glfw
        monitor, place, scale = _monitor_and_corner(glfw, spec)
        own = {
            glfw.STEREO: self.quad_buffered,
            glfw.DECORATED: spec.border,
            glfw.SCALE_TO_MONITOR: size is None,
            glfw.POSITION_X: place[0] if place else glfw.ANY_POSITION,
            glfw.POSITION_Y: place[1] if place else glfw.ANY_POSITION,
        }
        filled = monitor if spec.fullscreen else None
        if filled:
            points = glfw.get_video_mode(filled).size
        else:
            points = _in_points(size, scale) if size else desktop.usual_size(glfw, monitor)
        for version in [self._host._version] if self._host else GL_VERSIONS:
            for hint, value in (window_hints(glfw, visible, version) | own).items():
                glfw.window_hint(hint, value)
            if handle := glfw.create_window(*points, title, filled, self._host and self._host._handle):
                if filled and self._host is not None:
                    glfw.set_input_mode(handle, glfw.CURSOR, glfw.CURSOR_HIDDEN)
                self._version = version
                return handle
            code, cause = desktop.last_error(glfw)
            if self.quad_buffered and code == glfw.FORMAT_UNAVAILABLE:
                raise ScatterworldError(
                    f"this display has no quad buffer for stereo ({cause}); {WITHOUT_QUAD_BUFFER}"
                )
        raise ScatterworldError(
            f"cannot open a window with OpenGL 3.3 or newer ({cause}); install or update the graphics driver"
        )

    def _keep_pixels(self) -> None:
        """Keep the pixels that were asked for when the window's scale changes.

        It changes on the way to another monitor, and on Wayland it is learnt only after the first swap.
        """
        points, scale = self._fitted
        if self._pixels is None or self._pixels_per_point() == scale:
            return
        if self._glfw.get_window_size(self._handle) == points:
            self.resize(self._pixels)
        else:
            self._pixels = None

    def _queue(self, event: InputEvent) -> None:
        """Keep an event for `events`. A guest hands its keys and redraws to its host, and drops the rest."""
        if self._host is None or event.kind in ("key", "key up", "blur", "redraw"):
            (self._host or self)._events.append(event)

    def _pixels_per_point(self) -> float:
        return self.density if desktop.measures_in_points(self._glfw) else 1.0


def _monitor_and_corner(glfw: Any, spec: RigWindow) -> tuple[Any, tuple[int, int] | None, float]:
    """A window's monitor, its corner on the desktop if it has one, and the pixels per point to expect."""
    found = glfw.get_monitors()
    if spec.monitor is not None and spec.monitor >= len(found):
        raise ScatterworldError(
            f"the window '{spec.name}' is to be on monitor {spec.monitor}, but this display has"
            f" {len(found)}, counted from 0; scatterworld doctor lists them"
        )
    monitor = found[spec.monitor or 0] if found else None
    scale = desktop.least_pixels_per_point(glfw, found)
    if spec.monitor is None and spec.position is None:
        return monitor, None, scale
    left, top = (0, 0) if spec.monitor is None else glfw.get_monitor_pos(monitor)
    if spec.monitor is not None and glfw.get_platform() != glfw.PLATFORM_WAYLAND:
        scale = desktop.least_pixels_per_point(glfw, [monitor])
    x, y = spec.position or (0, 0)
    place = left + round(x / scale), top + round(y / scale)
    if spec.position is not None:
        monitor = desktop.monitor_under(glfw, (*place, 1, 1)) or monitor
    return monitor, place, scale


def _in_points(pixels: tuple[int, int], scale: float) -> tuple[int, int]:
    """The fewest whole points that hold the pixels. The margin is for GLFW's single-precision scales."""
    width, height = (max(1, math.ceil(side / scale - 0.005)) for side in pixels)
    return width, height
