"""A GLFW window with an OpenGL context, and its place among the monitors."""

import os
import sys
import warnings
from typing import Any, Self

from scatterworld.engine.display.events import Event, listen
from scatterworld.engine.display.rigs.rig import RigWindow
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER

_PREFERRED_SIZE = 1600, 900


class NoDisplayError(ScatterworldError):
    """There is no screen on which to open a window."""


def window_hints(glfw: Any, visible: bool) -> dict[int, int]:
    """A forward-compatible core context is the only modern one that macOS gives."""
    hints = {
        glfw.CONTEXT_VERSION_MAJOR: 3,
        glfw.CONTEXT_VERSION_MINOR: 3,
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

    spec: where a rig wants it.
    quad: whether it must have a back buffer for each eye.
    host: a window whose textures it shares, that closes it, and that gets its keys.
    paced: whether a swap waits for the display.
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
        paced: bool = True,
    ) -> None:
        if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            raise NoDisplayError("there is no display for a window; write a picture with -o picture.png")
        import glfw

        self._glfw: Any = glfw
        self._host, self.quad_buffered = host, quad
        self._events: list[Event] = []
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            started = self._glfw.init()
            self._handle = (
                self._create(title, size, visible, spec or RigWindow(name=title)) if started else None
            )
        if not self._handle:
            self.__exit__()
            cause = (
                str(complaints[-1].message).partition(" b")[2].strip("'\"")
                if complaints
                else "no reason given"
            )
            if not started:
                raise NoDisplayError(
                    f"cannot reach the display ({cause}); write a picture with -o picture.png"
                )
            if quad:
                raise ScatterworldError(
                    f"this display has no quad buffer for stereo ({cause}); {WITHOUT_QUAD_BUFFER}"
                )
            raise ScatterworldError(
                f"cannot open a window with OpenGL 3.3 ({cause}); install or update the graphics driver"
            )
        self.make_current()
        self._glfw.swap_interval(int(paced))
        listen(glfw, self._handle, self._pixels_per_point, self._take)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._host is None:
            self._glfw.terminate()
        else:
            self._host.make_current()

    @property
    def size(self) -> tuple[int, int]:
        """In pixels, which on a dense screen outnumber the window's points. It may be 0 × 0."""
        width, height = self._glfw.get_framebuffer_size(self._handle)
        return width, height

    @property
    def density(self) -> float:
        """How many times larger than usual the controls should be drawn."""
        return float(self._glfw.get_window_content_scale(self._handle)[0]) or 1.0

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
        address: int | None = self._glfw.get_proc_address(function)
        return address

    def events(self, patience: float) -> list[Event]:
        """What has happened since the last call, after sleeping up to `patience` seconds for something to."""
        if patience > 0 and not self._events:
            self._glfw.wait_events_timeout(patience)
        else:
            self._glfw.poll_events()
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
        self._glfw.set_window_title(self._handle, title)

    def resize(self, size: tuple[int, int]) -> None:
        self._glfw.set_window_size(
            self._handle, *(max(1, round(side / self._pixels_per_point())) for side in size)
        )

    def make_current(self) -> None:
        self._glfw.make_context_current(self._handle)

    def swap(self) -> None:
        self._glfw.swap_buffers(self._handle)

    def close(self) -> None:
        self._glfw.set_window_should_close(self._handle, True)

    def _create(self, title: str, size: tuple[int, int] | None, visible: bool, spec: RigWindow) -> Any:
        glfw, monitors = self._glfw, self._glfw.get_monitors()
        if spec.monitor is not None and spec.monitor >= len(monitors):
            self.__exit__()
            raise ScatterworldError(
                f"the window '{spec.name}' is to be on monitor {spec.monitor}, but this display has"
                f" {len(monitors)}, counted from 0; scatterworld doctor lists them"
            )
        own = {
            glfw.STEREO: self.quad_buffered,
            glfw.DECORATED: spec.border,
            glfw.SCALE_TO_MONITOR: size is None,
        }
        own |= dict.fromkeys((glfw.POSITION_X, glfw.POSITION_Y), glfw.ANY_POSITION)
        place, monitor = spec.position, monitors[spec.monitor or 0] if monitors else None
        if spec.monitor is not None:
            left, top = glfw.get_monitor_pos(monitor)
            place = left + (place or (0, 0))[0], top + (place or (0, 0))[1]
        if place is not None:
            own |= {glfw.POSITION_X: place[0], glfw.POSITION_Y: place[1]}
            monitor = next((each for each in monitors if _holds(glfw, each, place)), monitor)
        for hint, value in (window_hints(glfw, visible) | own).items():
            glfw.window_hint(hint, value)
        shared = self._host and self._host._handle
        if spec.fullscreen and monitor:
            handle = glfw.create_window(*glfw.get_video_mode(monitor).size, title, monitor, shared)
            if handle and self._host is not None:
                glfw.set_input_mode(handle, glfw.CURSOR, glfw.CURSOR_HIDDEN)
            return handle
        return glfw.create_window(*size or _usual_size(glfw, monitor), title, None, shared)

    def _take(self, event: Event) -> None:
        if self._host is None or event.kind in ("key", "key up", "blur", "redraw"):
            (self._host or self)._events.append(event)

    def _pixels_per_point(self) -> float:
        points: int = self._glfw.get_window_size(self._handle)[0]
        return self.size[0] / points if points and self.size[0] else 1.0


def monitors() -> list[str]:
    """Each monitor's number, name, size and place. A window must be open."""
    import glfw

    found: Any = glfw
    return [
        "{}: {} {}x{}+{}+{}".format(
            number,
            found.get_monitor_name(each).decode(errors="replace"),
            *found.get_video_mode(each).size,
            *found.get_monitor_pos(each),
        )
        for number, each in enumerate(found.get_monitors())
    ]


def _holds(glfw: Any, monitor: Any, place: tuple[int, int]) -> bool:
    corner, size = glfw.get_monitor_pos(monitor), glfw.get_video_mode(monitor).size
    return all(0 <= place[axis] - corner[axis] < size[axis] for axis in (0, 1))


def _usual_size(glfw: Any, monitor: Any) -> tuple[int, int]:
    share = 1.0
    if monitor:
        *_, width, height = glfw.get_monitor_workarea(monitor)
        scale = 1 if sys.platform == "darwin" else glfw.get_monitor_content_scale(monitor)[0] or 1
        share = min(1, 0.92 * min(width / _PREFERRED_SIZE[0], height / _PREFERRED_SIZE[1]) / scale) or 1
    return round(_PREFERRED_SIZE[0] * share), round(_PREFERRED_SIZE[1] * share)
