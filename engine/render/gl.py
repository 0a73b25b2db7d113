"""The OpenGL calls that moderngl lacks, through PyOpenGL.

They are its raw functions, which convert no argument, and its error checks are off: each would ask the driver
for an error after every call, and so stall a driver that works on a thread of its own. They act on whichever
context is current.
"""

import os
import sys

import OpenGL

# PyOpenGL reads this once for the whole process, so a program that has already used it keeps its own choice.
if "OpenGL._configflags" not in sys.modules and "PYOPENGL_ERROR_CHECKING" not in os.environ:
    OpenGL.ERROR_CHECKING = False

from OpenGL.raw.GL.VERSION.GL_1_0 import (
    GL_BACK,
    GL_BACK_LEFT,
    GL_BACK_RIGHT,
    GL_COLOR,
    GL_COLOR_BUFFER_BIT,
    GL_DEPTH,
    GL_DEPTH_BUFFER_BIT,
    GL_LINEAR,
    GL_NEAREST,
    GL_SCISSOR_TEST,
    GL_TEXTURE_2D,
    glColorMask,
    glDisable,
    glDrawBuffer,
    glFlush,
)
from OpenGL.raw.GL.VERSION.GL_1_4 import GL_CONSTANT_ALPHA, glBlendColor
from OpenGL.raw.GL.VERSION.GL_1_5 import (
    GL_ARRAY_BUFFER,
    GL_BUFFER_SIZE,
    GL_QUERY_RESULT,
    GL_QUERY_RESULT_AVAILABLE,
    glBeginQuery,
    glBindBuffer,
    glEndQuery,
    glGenQueries,
    glGetBufferParameteriv,
    glGetQueryObjectuiv,
)
from OpenGL.raw.GL.VERSION.GL_3_0 import (
    GL_COLOR_ATTACHMENT0,
    GL_DRAW_FRAMEBUFFER,
    GL_READ_FRAMEBUFFER,
    glBindFramebuffer,
    glBlitFramebuffer,
    glClearBufferfv,
    glClearBufferuiv,
    glFramebufferTexture2D,
    glGenFramebuffers,
)
from OpenGL.raw.GL.VERSION.GL_3_2 import (
    GL_SYNC_GPU_COMMANDS_COMPLETE,
    GL_TIMEOUT_IGNORED,
    glDeleteSync,
    glFenceSync,
    glWaitSync,
)
from OpenGL.raw.GL.VERSION.GL_3_3 import GL_TIME_ELAPSED

__all__ = [
    "GL_ARRAY_BUFFER",
    "GL_BACK",
    "GL_BACK_LEFT",
    "GL_BACK_RIGHT",
    "GL_BUFFER_SIZE",
    "GL_COLOR",
    "GL_COLOR_ATTACHMENT0",
    "GL_COLOR_BUFFER_BIT",
    "GL_CONSTANT_ALPHA",
    "GL_DEPTH",
    "GL_DEPTH_BUFFER_BIT",
    "GL_DRAW_FRAMEBUFFER",
    "GL_LINEAR",
    "GL_NEAREST",
    "GL_QUERY_RESULT",
    "GL_QUERY_RESULT_AVAILABLE",
    "GL_READ_FRAMEBUFFER",
    "GL_SCISSOR_TEST",
    "GL_SYNC_GPU_COMMANDS_COMPLETE",
    "GL_TEXTURE_2D",
    "GL_TIMEOUT_IGNORED",
    "GL_TIME_ELAPSED",
    "glBeginQuery",
    "glBindBuffer",
    "glBindFramebuffer",
    "glBlendColor",
    "glBlitFramebuffer",
    "glClearBufferfv",
    "glClearBufferuiv",
    "glColorMask",
    "glDeleteSync",
    "glDisable",
    "glDrawBuffer",
    "glEndQuery",
    "glFenceSync",
    "glFlush",
    "glFramebufferTexture2D",
    "glGenFramebuffers",
    "glGenQueries",
    "glGetBufferParameteriv",
    "glGetQueryObjectuiv",
    "glWaitSync",
]
