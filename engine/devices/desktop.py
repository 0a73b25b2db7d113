"""The desktop as GLFW sees it: which window system serves it, and its monitors."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.errors import ScatterworldError, listed, say

_PREFERRED_SIZE = 1600, 900
_VARIANT = "PYGLFW_LIBRARY_VARIANT"
_Area = tuple[int, int, int, int]
"""A rectangle of the desktop: left, top, width and height, in GLFW's screen coordinates."""


class NoDisplayError(ScatterworldError):
    """There is no screen on which to open a window."""


def start_glfw(specs: Sequence[RigWindow]) -> Any:
    """The `glfw` module, initialised on the window system that suits these windows.

    Wayland lets no program place its windows, so those that a rig places go to X11 (XWayland) if it answers.
    """
    placed = list(dict.fromkeys(spec.name for spec in specs if _is_placed(spec)))
    systems = _linux_systems(bool(placed)) if sys.platform == "linux" else [None]
    if not systems:
        raise NoDisplayError("there is no display for a window; write a picture with -o picture.png")
    glfw: Any = importlib.import_module("glfw")
    causes = []
    for system in systems:
        with warnings.catch_warnings(action="ignore"):
            if system is not None:
                _choose_system(glfw, system)
            started = glfw.init()
        if started:
            if placed and system == "wayland":
                say(
                    f"Wayland ignores the rig's places for its windows ({listed(placed)}); install XWayland,"
                    " or give each window a 'monitor' and 'fullscreen' instead"
                )
            return glfw
        causes.append(last_error(glfw)[1])
    raise NoDisplayError(
        f"cannot reach the display ({'; '.join(causes)}); write a picture with -o picture.png"
    )


def last_error(glfw: Any) -> tuple[int, str]:
    """The code and the description of GLFW's latest error."""
    code, description = glfw.get_error()
    return code, (description or b"no reason given").decode(errors="replace")


def monitors() -> list[str]:
    """Each monitor's number, name, size and place. A window must be open."""
    glfw: Any = importlib.import_module("glfw")
    return [
        "{}: {} {}x{}+{}+{}".format(
            number,
            glfw.get_monitor_name(each).decode(errors="replace"),
            *glfw.get_video_mode(each).size,
            *glfw.get_monitor_pos(each),
        )
        for number, each in enumerate(glfw.get_monitors())
    ]


def monitor_under(glfw: Any, area: _Area) -> Any:
    """The monitor that holds the most of an area, or None if the area is on none."""

    def overlap(monitor: Any) -> int:
        if (mode := _video_mode(glfw, monitor)) is None:
            return 0
        across, down = (
            max(0, min(start + length, corner + side) - max(start, corner))
            for start, length, corner, side in zip(
                area[:2], area[2:], glfw.get_monitor_pos(monitor), mode.size, strict=True
            )
        )
        return int(across * down)

    return max(filter(overlap, glfw.get_monitors()), key=overlap, default=None)


def refresh_rate(glfw: Any, handle: Any) -> float | None:
    """The refresh rate of a window's monitor, in whole hertz, or None if unknown.

    Wayland does not tell where a window is, so there it is the fastest monitor's: frames that keep up with
    that one keep up with any.
    """
    with warnings.catch_warnings(action="ignore"):  # an unplugged monitor counts as an error
        if own := glfw.get_window_monitor(handle):
            candidates = [own]
        elif glfw.get_platform() == glfw.PLATFORM_WAYLAND:
            candidates = glfw.get_monitors()
        else:
            candidates = [monitor_under(glfw, (*glfw.get_window_pos(handle), *glfw.get_window_size(handle)))]
        modes = [_video_mode(glfw, monitor) for monitor in candidates if monitor]
    return max((float(mode.refresh_rate) for mode in modes if mode and mode.refresh_rate > 0), default=None)


def measures_in_points(glfw: Any) -> bool:
    """Whether screen coordinates are scaled, as on macOS and Wayland. On X11 and Windows they are pixels."""
    return glfw.get_platform() in (glfw.PLATFORM_COCOA, glfw.PLATFORM_WAYLAND)


def least_pixels_per_point(glfw: Any, among: Sequence[Any]) -> float:
    """Pixels to a screen coordinate, on the coarsest of these monitors."""
    if not measures_in_points(glfw):
        return 1.0
    return min((float(glfw.get_monitor_content_scale(monitor)[0]) or 1.0 for monitor in among), default=1.0)


def usual_size(glfw: Any, monitor: Any) -> tuple[int, int]:
    """The size, before the monitor's scaling, of a window for which none is asked."""
    share = 1.0
    if monitor:
        *_, width, height = glfw.get_monitor_workarea(monitor)
        scale = 1 if sys.platform == "darwin" else glfw.get_monitor_content_scale(monitor)[0] or 1
        share = min(1, 0.92 * min(width / _PREFERRED_SIZE[0], height / _PREFERRED_SIZE[1]) / scale) or 1
    return round(_PREFERRED_SIZE[0] * share), round(_PREFERRED_SIZE[1] * share)


def _video_mode(glfw: Any, monitor: Any) -> Any:
    """A monitor's video mode, or None if it has just been unplugged."""
    try:
        return glfw.get_video_mode(monitor)
    except ValueError:  # pyGLFW follows the null pointer
        return None


def _is_placed(spec: RigWindow) -> bool:
    """Whether a window asks for more than Wayland grants, which is to fill a chosen monitor."""
    on_a_monitor = spec.monitor is not None and not spec.fullscreen
    return on_a_monitor or spec.position is not None or spec.display is not None


def _linux_systems(placing: bool) -> list[str | None]:
    """The window systems that the environment offers, the best first."""
    offers = [("x11", "DISPLAY"), ("wayland", "WAYLAND_DISPLAY")]
    if os.environ.get("XDG_SESSION_TYPE") == "wayland" and not placing:
        offers.reverse()
    return [system for system, variable in offers if os.environ.get(variable)]


def _choose_system(glfw: Any, system: str) -> None:
    """Make the next `glfw.init` use "x11" or "wayland".

    pyGLFW's Linux wheels hold a library for each, and load one on import, before any rig is known. So the
    module is reloaded if it has the wrong one, unless the user has named one.
    """
    platform = getattr(glfw, f"PLATFORM_{system.upper()}")
    if not glfw.platform_supported(platform) and _VARIANT not in os.environ:
        os.environ[_VARIANT] = system
        try:
            importlib.reload(glfw.library)
            importlib.reload(glfw)
        finally:
            del os.environ[_VARIANT]
    glfw.init_hint(glfw.PLATFORM, platform)
