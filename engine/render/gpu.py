"""A context, what its driver can do, and the shader variants and textures that are made in it."""

import ctypes
import re
import secrets
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render import gl
from scatterworld.engine.render.program import CUTOFF, ComputeProgram, DrawTarget, Program

PAGE_WIDTH = 1024
"""The items in a row of a list texture. Long arrays are textures, which any OpenGL 3.3 reads at random."""
_SOFTWARE = re.compile("llvmpipe|softpipe|swrast|SWR|Software|SwiftShader|Basic Render")
_NO_GLYPH = (ctypes.c_uint * 4)()
_FAR = (ctypes.c_float * 1)(1)
_Compiled = TypeVar("_Compiled")


class Gpu:
    """An OpenGL context, what its driver can do, and its compiled shaders.

    The context must be current whenever this is used. Objects that Python drops are freed by `collect`.

    software: whether the CPU stands in for a card. Pixels are then dear, and waiting costs nothing.
    has_compute: whether it has the compute shaders and indirect draws of OpenGL 4.3.
    """

    def __init__(self, context: moderngl.Context) -> None:
        self.context = context
        context.gc_mode = "context_gc"
        self.name: str = context.info["GL_RENDERER"]
        self.software = is_software(self.name)
        self.has_compute = context.version_code >= 430
        self.largest_texture: int = min(
            context.info["GL_MAX_TEXTURE_SIZE"], *context.info["GL_MAX_VIEWPORT_DIMS"]
        )
        self.largest_point = int(context.info["GL_POINT_SIZE_RANGE"][1])
        gl.glBlendColor(0, 0, 0, CUTOFF)
        self._canary = context.buffer(reserve=1 + secrets.randbelow(1 << 16))
        self._blank = self.texture((1, 1), 1, "u4", bytes(4))
        self._programs: dict[tuple[Any, ...], Program] = {}
        self._compute_programs: dict[tuple[Any, ...], ComputeProgram] = {}
        self._preamble = preamble(context.version_code, context.extensions, self.software)

    def alive(self) -> bool:
        """Whether the context still exists. Another library may end all EGL contexts, as VTK does.

        The test is whether a buffer of a random size, made for the purpose, still has that size.
        """
        size = (ctypes.c_int * 1)()
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, self._canary.glo)
        gl.glGetBufferParameteriv(gl.GL_ARRAY_BUFFER, gl.GL_BUFFER_SIZE, size)
        return bool(size[0] == self._canary.size)

    def program(self, vertex: str, fragment: str, given: str = "", **defines: int) -> Program:
        """The program of two files in `shaders/`, compiled on first use.

        Each set of macros makes a variant: `given` is lines that `macros` made, and `defines` are more.
        """
        key = vertex, fragment, given, *defines.items()
        if (program := self._programs.get(key)) is None:
            head = self._preamble + given + macros(defines)
            sources = f"{head}#define VERTEX\n{source(vertex)}", f"{head}#define FRAGMENT\n{source(fragment)}"
            compiled = _compiled(fragment, lambda: self.context.program(*sources))
            program = self._programs[key] = Program(self.context, compiled, self._blank)
        return program

    def compute_program(self, name: str, given: str = "", **defines: int) -> ComputeProgram:
        """The program of a compute shader in `shaders/`, with macros as for `program`."""
        key = name, given, *defines.items()
        if (program := self._compute_programs.get(key)) is None:
            code = f"{self._preamble}{given}{macros(defines)}#define COMPUTE\n{source(name)}"
            compiled = _compiled(name, lambda: self.context.compute_shader(code))
            program = self._compute_programs[key] = ComputeProgram(self.context, compiled, self._blank)
        return program

    def texture(
        self, size: tuple[int, int], components: int, dtype: str, data: Any = None
    ) -> moderngl.Texture:
        """A texture with no filtering or wrapping. `dtype` is moderngl's, such as "f1", "f4" or "u4"."""
        if max(size) > self.largest_texture:
            raise ScatterworldError(
                f"this graphics driver draws at most {self.largest_texture} pixels each way, not"
                f" {size[0]}x{size[1]}; lower the --resolution"
            )
        return self._checked(self.context.texture(size, components, data, dtype=dtype))

    def depth_texture(self, size: tuple[int, int]) -> moderngl.Texture:
        """A depth buffer that shaders can read as plain numbers."""
        texture = self.context.depth_texture(size)
        texture.compare_func = ""
        return self._checked(texture)

    def list_texture(self, count: int, components: int, dtype: str) -> moderngl.Texture:
        """An empty texture for so many items, `PAGE_WIDTH` to a row."""
        if count > (most := PAGE_WIDTH * self.largest_texture):
            raise ScatterworldError(
                f"this graphics driver holds at most {most:,} vertices or triangles together, not {count:,};"
                " show fewer or coarser surfaces"
            )
        return self.texture((PAGE_WIDTH, max(-(-count // PAGE_WIDTH), 1)), components, dtype)

    def upload_list(self, items: Array, dtype: str) -> moderngl.Texture:
        """A list texture that holds an array of n items, or of n × up to 4 components."""
        texture = self.list_texture(len(items), items.shape[1] if items.ndim > 1 else 1, dtype)
        write_list(texture, items)
        return texture

    def clear(
        self,
        framebuffer: moderngl.Framebuffer,
        color: Sequence[float] = (0, 0, 0, 0),
        area: Rect | None = None,
    ) -> None:
        """Fill at least `area` with a colour. Any depths are left as they are."""
        _bind_to_clear(framebuffer, area, depths=False)
        gl.glClearBufferfv(gl.GL_COLOR, 0, (ctypes.c_float * 4)(*color))

    def clear_ids(self, framebuffer: moderngl.Framebuffer, area: Rect) -> None:
        """Clear at least an area of a visibility buffer: its ids to 0, and its depths to 1.

        `glClear` is undefined on integers, so `glClearBuffer` does it.
        """
        _bind_to_clear(framebuffer, area, depths=True)
        gl.glClearBufferuiv(gl.GL_COLOR, 0, _NO_GLYPH)
        gl.glClearBufferfv(gl.GL_DEPTH, 0, _FAR)

    def collect(self) -> None:
        """Free the GL objects that Python has dropped."""
        self.context.gc()

    def _checked(self, texture: moderngl.Texture) -> moderngl.Texture:
        if self.context.error == "GL_OUT_OF_MEMORY":
            raise ScatterworldError(
                "the graphics card is out of memory; draw fewer rows with --where, or lower the --resolution"
            )
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        texture.repeat_x = texture.repeat_y = False
        return texture


def is_software(renderer: str) -> bool:
    """Whether OpenGL's name for a renderer is that of one which runs on the CPU."""
    return _SOFTWARE.search(renderer) is not None


def preamble(version: int, extensions: set[str], software: bool) -> str:
    """The first lines of every shader, for a driver of an OpenGL version such as 430."""
    glsl = next((known for known in (430, 400) if version >= known), 330)
    lines = [f"#version {glsl} core"]
    # `precise` makes the variants of a shader agree to the last bit, on which exact culling relies.
    if precise := version < 400 and "GL_ARB_gpu_shader5" in extensions:
        lines.append("#extension GL_ARB_gpu_shader5 : enable")
    # Conservative depth lets a card reject hidden fragments early, although the shader writes their depth.
    conservative = not software and (version >= 430 or "GL_ARB_conservative_depth" in extensions)
    if conservative and version < 430:
        lines.append("#extension GL_ARB_conservative_depth : enable")
    lines.append(f"#define PRECISE {'precise' if precise or version >= 400 else ''}\n")
    defines = {"SOFTWARE": software, "CONSERVATIVE_DEPTH": conservative, "PAGE_WIDTH": PAGE_WIDTH}
    return "\n".join(lines) + macros(defines)


def macros(defines: dict[str, int]) -> str:
    """The lines of GLSL that define these macros."""
    return "".join(f"#define {name} {value:d}\n" for name, value in defines.items())


@cache
def source(name: str) -> str:
    """The text of a file in `shaders/`, with each `#include` replaced by the file that it names."""
    code = files("scatterworld.shaders").joinpath(name).read_text(encoding="ascii")
    return re.sub(r'#include "(.+)"', lambda match: source(match[1]), code)


def write_list(texture: moderngl.Texture, items: Array) -> None:
    """Write items along the rows of a texture."""
    rows, rest = divmod(len(items), texture.width)
    if rows:
        texture.write(np.ascontiguousarray(items[: rows * texture.width]), (0, 0, texture.width, rows))
    if rest:
        texture.write(np.ascontiguousarray(items[-rest:]), (0, rows, rest, 1))


def _bind_to_clear(framebuffer: moderngl.Framebuffer, area: Rect | None, depths: bool) -> None:
    """Bind a framebuffer, with a scissor only if the area is small: clearing all beats clearing much."""
    small = area is not None and 4 * area[2] * area[3] < framebuffer.width * framebuffer.height
    DrawTarget(framebuffer, framebuffer.size, scissor=area if small else None, writes_depth=depths).bind()


def _compiled(name: str, compile_: Callable[[], _Compiled]) -> _Compiled:
    try:
        return compile_()
    except moderngl.Error as error:
        cause = " ".join(str(error).split())[:400]
        raise ScatterworldError(f"the graphics driver rejects {name} ({cause}); update it") from None
