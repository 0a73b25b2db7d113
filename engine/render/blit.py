"""Copying rectangles between framebuffers, and onto a window's back buffers."""

import ctypes
from collections.abc import Sequence

import moderngl

from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render import gl

COLORS, DEPTHS = int(gl.GL_COLOR_BUFFER_BIT), int(gl.GL_DEPTH_BUFFER_BIT)
_BLACK = (ctypes.c_float * 4)(0, 0, 0, 1)


def blit(
    source: moderngl.Framebuffer,
    part: Rect,
    target: moderngl.Framebuffer,
    corner: tuple[int, int],
    buffers: int = COLORS,
) -> None:
    """Copy a part of one framebuffer to a corner in another: its `COLORS`, its `DEPTHS` or both.

    llvmpipe may let a blit overtake the draws before it. `ViewTargets.for_lighting` guards against that, and
    `Occluders.copy_for_ties` says why it need not.
    """
    (left, top, width, height), (x, y) = part, corner
    gl.glBindFramebuffer(gl.GL_DRAW_FRAMEBUFFER, target.glo)
    gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, source.glo)
    gl.glDisable(gl.GL_SCISSOR_TEST)
    corners = left, top, left + width, top + height, x, y, x + width, y + height
    gl.glBlitFramebuffer(*corners, buffers, gl.GL_NEAREST)


class Presenter:
    """Shows textures in a window. Make and use it while that window's context is current.

    Contexts share their textures but not their framebuffers, so each window has one of its own to read from.
    """

    def __init__(self) -> None:
        name = (ctypes.c_uint * 1)()
        gl.glGenFramebuffers(1, name)
        self._framebuffer = name[0]

    def show(self, textures: Sequence[int], source: Rect, place: Rect, window: tuple[int, int]) -> None:
        """Copy the `source` part of a texture, top row first, to a `place` in a window of this size.

        `textures` are OpenGL's names: one, or the left and the right eye's for quad-buffered stereo. The
        window's rows run upward, so the copy is flipped.
        """
        (left, top, width, height), (x, y, across, down) = source, place
        corners = left, top, left + width, top + height, x, window[1] - y, x + across, window[1] - y - down
        filtering = gl.GL_NEAREST if source[2:] == place[2:] else gl.GL_LINEAR
        buffers = (gl.GL_BACK_LEFT, gl.GL_BACK_RIGHT) if len(textures) > 1 else (gl.GL_BACK,)
        gl.glBindFramebuffer(gl.GL_DRAW_FRAMEBUFFER, 0)
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, self._framebuffer)
        gl.glDisable(gl.GL_SCISSOR_TEST)
        gl.glColorMask(1, 1, 1, 1)
        for texture, buffer in zip(textures, buffers, strict=True):
            gl.glDrawBuffer(buffer)
            if (across, down) != window:
                gl.glClearBufferfv(gl.GL_COLOR, 0, _BLACK)
            self._attach(texture)
            gl.glBlitFramebuffer(*corners, gl.GL_COLOR_BUFFER_BIT, filtering)
        self._attach(0)
        gl.glDrawBuffer(gl.GL_BACK)

    def _attach(self, texture: int) -> None:
        gl.glFramebufferTexture2D(
            gl.GL_READ_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, gl.GL_TEXTURE_2D, texture, 0
        )
