"""Direct calls for what moderngl lacks: copying parts of pictures, quad buffers, flushing, and so on."""

import ctypes
import sys
from collections.abc import Callable, Sequence
from typing import Any

from scatterworld.engine.display.view import Rect

_READ_FRAMEBUFFER, _DRAW_FRAMEBUFFER, _COLOR_ATTACHMENT, _TEXTURE_2D = 0x8CA8, 0x8CA9, 0x8CE0, 0x0DE1
_COLOR_BUFFER_BIT, _COLOR, _SCISSOR_TEST, _NEAREST, _LINEAR = 0x4000, 0x1800, 0x0C11, 0x2600, 0x2601
_BACK, _BACK_LEFT, _BACK_RIGHT, _DEPTH_BUFFER_BIT = 0x0405, 0x0402, 0x0403, 0x0100
_INT, _POINTER = ctypes.c_int, ctypes.c_void_p
_BLACK = (ctypes.c_float * 4)(0, 0, 0, 1)


class Blitter:
    """Belongs to one context, which must be current, and must share the textures."""

    def __init__(self, address_of: Callable[[str], int | None]) -> None:
        if sys.platform == "win32":
            prototype = ctypes.WINFUNCTYPE
        else:
            prototype = ctypes.CFUNCTYPE
        signatures: dict[str, list[Any]] = {
            "glGenFramebuffers": [_INT, _POINTER],
            "glBindFramebuffer": [_INT] * 2,
            "glFramebufferTexture2D": [_INT] * 5,
            "glBlitFramebuffer": [_INT] * 10,
            "glBlendColor": [ctypes.c_float] * 4,
            "glClearBufferfv": [_INT, _INT, _POINTER],
            "glColorMask": [_INT] * 4,
            "glDisable": [_INT],
            "glDrawBuffer": [_INT],
            "glFlush": [],
        }
        self._gl = {
            name: prototype(None, *kinds)(address_of(name) or 0) for name, kinds in signatures.items()
        }
        self._framebuffer = ctypes.c_uint()
        self._gl["glGenFramebuffers"](1, ctypes.byref(self._framebuffer))

    def flush(self) -> None:
        """Have the driver start on what it was given, without waiting for it."""
        self._gl["glFlush"]()

    def set_blend_alpha(self, alpha: float) -> None:
        self._gl["glBlendColor"](0, 0, 0, alpha)

    def copy(
        self, source: int, part: Rect, target: int, corner: tuple[int, int], depths: bool = False
    ) -> None:
        """Copy between framebuffers. In software this is five times as fast as a shader."""
        gl, (left, top, width, height), (x, y) = self._gl, part, corner
        gl["glBindFramebuffer"](_DRAW_FRAMEBUFFER, target)
        gl["glBindFramebuffer"](_READ_FRAMEBUFFER, source)
        gl["glDisable"](_SCISSOR_TEST)
        corners = left, top, left + width, top + height, x, y, x + width, y + height
        gl["glBlitFramebuffer"](*corners, _COLOR_BUFFER_BIT | _DEPTH_BUFFER_BIT * depths, _NEAREST)

    def show(self, textures: Sequence[int], source: Rect, place: Rect, window: tuple[int, int]) -> None:
        """Lay a part of a texture, top row first, on a place in the window. Two go to its two eyes."""
        gl, (left, top, width, height), (x, y, across, down) = self._gl, source, place
        gl["glBindFramebuffer"](_DRAW_FRAMEBUFFER, 0)
        gl["glBindFramebuffer"](_READ_FRAMEBUFFER, self._framebuffer.value)
        gl["glDisable"](_SCISSOR_TEST)
        gl["glColorMask"](1, 1, 1, 1)
        for texture, buffer in zip(
            textures, (_BACK_LEFT, _BACK_RIGHT) if len(textures) > 1 else (_BACK,), strict=True
        ):
            gl["glDrawBuffer"](buffer)
            if (across, down) != window:
                gl["glClearBufferfv"](_COLOR, 0, _BLACK)
            gl["glFramebufferTexture2D"](_READ_FRAMEBUFFER, _COLOR_ATTACHMENT, _TEXTURE_2D, texture, 0)
            corners = (
                left,
                top,
                left + width,
                top + height,
                x,
                window[1] - y,
                x + across,
                window[1] - y - down,
            )
            gl["glBlitFramebuffer"](
                *corners, _COLOR_BUFFER_BIT, _NEAREST if source[2:] == place[2:] else _LINEAR
            )
        gl["glFramebufferTexture2D"](_READ_FRAMEBUFFER, _COLOR_ATTACHMENT, _TEXTURE_2D, 0, 0)
        gl["glDrawBuffer"](_BACK)
