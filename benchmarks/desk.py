"""The real window loop, with its panel, on a driver that has no display.

Only the window system and the OpenXR runtime are stood in for: the window is an EGL pbuffer that the mouse
drags across, and the headset is a pair of textures and a head that sways.
"""

import ctypes
import math
import os
import time
from unittest.mock import patch

import moderngl
from cloud import RESOLUTION

import scatterworld as sw
from scatterworld.drawing.framing import framed
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.devices.layout import FrameLayout, Viewport
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render import gl

EYE = 2064, 2208
"""A Quest 3's pixels for each eye."""
WARM_UP = 60


class Desk:
    """In place of a `Window`. `times` has the seconds of the whole process's CPU at each swap."""

    density, refresh_rate, quad_buffered, clipboard, size = 1.0, 60.0, False, "", RESOLUTION
    frames, times, dragging = 0, [], False

    def __init__(self, *_: object, **__: object) -> None:
        self._egl = egl = ctypes.CDLL("libEGL.so.1")
        for function in "GetDisplay", "CreatePbufferSurface", "CreateContext", "GetProcAddress":
            getattr(egl, f"egl{function}").restype = ctypes.c_void_p

        def attributes(*pairs: int) -> ctypes.Array:
            return (ctypes.c_int * (len(pairs) + 1))(*pairs, 0x3038)

        display, config, count = ctypes.c_void_p(egl.eglGetDisplay(None)), ctypes.c_void_p(), ctypes.c_int()
        egl.eglInitialize(display, None, None)
        egl.eglBindAPI(0x30A2)  # OpenGL
        pbuffer_of_8_bits = attributes(0x3033, 1, 0x3040, 8, 0x3024, 8)
        egl.eglChooseConfig(display, pbuffer_of_8_bits, ctypes.byref(config), 1, ctypes.byref(count))
        size = attributes(0x3057, self.size[0], 0x3056, self.size[1])
        surface = ctypes.c_void_p(egl.eglCreatePbufferSurface(display, config, size))
        core_4_3 = attributes(0x3098, 4, 0x30FB, 3, 0x30FD, 1)
        context = ctypes.c_void_p(egl.eglCreateContext(display, config, None, core_4_3))
        if not egl.eglMakeCurrent(display, surface, surface, context):
            raise SystemExit("this driver gives no pbuffer with OpenGL 4.3")

    def __enter__(self) -> "Desk":
        return self

    def __exit__(self, *_: object) -> None: ...

    @property
    def closing(self) -> bool:
        return len(self.times) > WARM_UP + self.frames

    def address_of(self, function: str) -> int | None:
        return self._egl.eglGetProcAddress(function.encode())

    def events(self, _: float) -> list[InputEvent]:
        if not self.dragging:
            return []
        frame = len(self.times)
        kind = "press" if frame == 3 else "move"
        return [
            InputEvent(
                kind, 1200 + 300 * math.sin(frame / 50), 500, 0, "", 0, False, False, time.perf_counter()
            )
        ]

    def swap(self) -> None:
        gl.glFlush()
        self.times.append(time.process_time())

    def gamepad(self) -> None: ...

    def retitle(self, _: str) -> None: ...

    def shape_cursor(self, _: object) -> None: ...

    def resize(self, _: tuple[int, int]) -> None: ...

    def make_current(self) -> None: ...

    def wake(self) -> None: ...

    def close(self) -> None: ...


class Wearer:
    """In place of a `Headset`."""

    exited = False

    def __init__(self, _: int) -> None:
        self._images = [moderngl.get_context().texture(EYE, 4) for _ in range(2)]

    def __enter__(self) -> "Wearer":
        return self

    def __exit__(self, *_: object) -> None: ...

    def wait(self) -> object:
        from scatterworld.engine.devices.headset.session import HeadsetFrame

        sway, (width, height), viewports = 0.1 * math.sin(len(Desk.times) / 50), EYE, []
        for index, eye in enumerate(("left", "right")):
            place, axes = (sway + 0.064 * (index - 0.5), 0.0, 0.0), ((1, 0, 0), (0, -1, 0), (0, 0, -1))
            view, rect = (
                View(place, axes, (width / 2,) * 2, (width / 2, height / 2), EYE),
                (index * width, 0, *EYE),
            )
            viewports.append(Viewport("headset", None, eye, view, 0, rect, rect, rect))
        return HeadsetFrame(
            1 / 90, FrameLayout((2 * width, height), tuple(viewports), ()), Pose((sway, 0, 0)), [None, None]
        )

    def submit(self, fill: object) -> None:
        for index, image in enumerate(self._images if fill else ()):
            fill(image.glo, (index * EYE[0], 0, *EYE), False)


def frame_times(world: sw.World, frames: int, folder: str) -> list[float]:
    """The CPU's milliseconds for each frame, on all threads, while the view turns or the head sways."""
    os.environ["SCATTERWORLD_STATE"] = folder
    Desk.frames, Desk.dragging = frames, world.rig is None
    with patch("scatterworld.viewer.backends.gl_window.Window", Desk):
        if world.rig is None:
            moved = world.show().camera != framed(world)
        else:
            with patch("scatterworld.viewer.backends.headset.Headset", Wearer):
                moved = world.show()
    if not moved:
        raise SystemExit("the window's view did not move")
    times = Desk.times[WARM_UP:]
    return [1000 * (after - before) for before, after in zip(times, times[1:], strict=False)]  # noqa: RUF007
