"""Standing between the renderer and the driver, to see the OpenGL calls that it really makes."""

import ctypes
import re
from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import glcontext
import numpy as np
from OpenGL import GL

from scatterworld.engine.render import gl

READS = r"glReadPixels|glGetTexImage|glGetBufferSubData|glMapBuffer\w*"
WAITS = r"glFinish|glClientWaitSync|glGetError"
MAKES = r"glGen[A-Z]\w+|glCreate\w+|glTexImage2D"
DRAWS = r"gl(Multi)?Draw(Arrays|Elements)\w*"
UPLOADS = r"glTex(Sub)?Image2D|glBuffer(Sub)?Data"
_WATCHED = re.compile(
    "|".join((READS, WAITS, MAKES, DRAWS, UPLOADS, r"glDispatch\w+|glGetQueryObject\w+|glClear"))
)
"""The calls that are recorded. All take only whole numbers and addresses, so one signature serves."""
_Function = ctypes.CFUNCTYPE(ctypes.c_size_t, *[ctypes.c_size_t] * 10)
_COMPONENTS = {
    GL.GL_RED: 1,
    GL.GL_RED_INTEGER: 1,
    GL.GL_RG: 2,
    GL.GL_RG_INTEGER: 2,
    GL.GL_RGB: 3,
    GL.GL_RGB_INTEGER: 3,
}
_BYTES = {GL.GL_UNSIGNED_BYTE: 1, GL.GL_UNSIGNED_SHORT: 2}


class Watch:
    """A record of OpenGL calls.

    calls: the name and the arguments of each.
    after: a function that is given the same, once the driver has had the call.
    """

    def __init__(self):
        self.calls, self.after, self._kept = [], lambda name, arguments: None, []

    def count(self, pattern):
        """How often each function was called whose name matches a pattern."""
        return Counter(name for name, _ in self.calls if re.fullmatch(pattern, name))

    def uploaded(self):
        """The bytes that went to textures and buffers."""
        total = 0
        for name, given in self.calls:
            if name == "glTexSubImage2D":
                total += _pixel_bytes(*given[4:8])
            elif name == "glTexImage2D" and given[8]:
                total += _pixel_bytes(*given[3:5], *given[6:8])
            elif name == "glBufferSubData":
                total += given[2]
            elif name == "glBufferData" and given[2]:
                total += given[1]
        return total

    def noting(self, name, function):
        """A function that calls this one, and records the call."""

        def noted(*arguments):
            result = function(*arguments)
            self.calls.append((name, arguments))
            self.after(name, arguments)
            return result

        return noted

    def loader(self, backend):
        """A stand-in for a context's backend, which gives moderngl the addresses of recording functions."""
        watch = self

        class Loader:
            def load_opengl_function(self, name):
                if not ((address := backend.load_opengl_function(name)) and _WATCHED.fullmatch(name)):
                    return address
                watch._kept.append(hook := _Function(watch.noting(name, _Function(address))))
                return ctypes.cast(hook, ctypes.c_void_p).value

            load = load_opengl_function

            def __enter__(self):
                backend.__enter__()

            def __exit__(self, *more):
                backend.__exit__(None, None, None)

            def release(self):
                backend.release()

        return Loader()


@contextmanager
def watched():
    """Contexts that are made meanwhile report to the `Watch`. Close them within the block."""
    watch, backend_named = Watch(), glcontext.get_backend_by_name

    def watching(name):
        return lambda **settings: watch.loader(backend_named(name)(**settings))

    with ExitStack() as stack:
        stack.enter_context(patch.object(glcontext, "get_backend_by_name", watching))
        for name in filter(_WATCHED.fullmatch, gl.__all__):
            stack.enter_context(patch.object(gl, name, watch.noting(name, getattr(gl, name))))
        yield watch


def _pixel_bytes(width, height, form, kind):
    width, height, form, kind = (value & 0xFFFFFFFF for value in (width, height, form, kind))
    return width * height * _COMPONENTS.get(form, 4) * _BYTES.get(kind, 4)


def just_read(arguments):
    """The bytes that `glReadPixels` has filled, to be written over."""
    return np.frombuffer(
        (ctypes.c_uint8 * _pixel_bytes(*arguments[2:6])).from_address(arguments[6]), np.uint8
    )


def attached():
    """The textures on which the next draw would draw, or test depths."""
    found = set()
    for point in *(GL.GL_COLOR_ATTACHMENT0 + index for index in range(4)), GL.GL_DEPTH_ATTACHMENT:
        kind, name = GL.GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, GL.GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME
        if GL.glGetFramebufferAttachmentParameteriv(GL.GL_DRAW_FRAMEBUFFER, point, kind) == GL.GL_TEXTURE:
            found.add(int(GL.glGetFramebufferAttachmentParameteriv(GL.GL_DRAW_FRAMEBUFFER, point, name)))
    return found


def sampled():
    """The texture that each sampler of the current program would read, by the sampler's name."""
    program, active = (int(GL.glGetIntegerv(what)) for what in (GL.GL_CURRENT_PROGRAM, GL.GL_ACTIVE_TEXTURE))
    found, unit = {}, (ctypes.c_int * 1)()
    for index in range(GL.glGetProgramiv(program, GL.GL_ACTIVE_UNIFORMS)):
        name, _, kind = GL.glGetActiveUniform(program, index)
        if kind in (GL.GL_SAMPLER_2D, GL.GL_INT_SAMPLER_2D, GL.GL_UNSIGNED_INT_SAMPLER_2D):
            name = bytes(name).rstrip(b"\0")
            GL.glGetUniformiv(program, GL.glGetUniformLocation(program, name), unit)
            GL.glActiveTexture(GL.GL_TEXTURE0 + unit[0])
            found[name.decode()] = int(GL.glGetIntegerv(GL.GL_TEXTURE_BINDING_2D))
    GL.glActiveTexture(active)
    return found


def draws_on_integers():
    """Whether the next draw's first colour attachment holds integers."""
    kind = GL.glGetFramebufferAttachmentParameteriv(
        GL.GL_DRAW_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE
    )
    return kind in (GL.GL_INT, GL.GL_UNSIGNED_INT)
