"""A thin layer over moderngl: shader variants, textures, and passes that state all that they need."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.render.blit import Blitter
from scatterworld.engine.render.context import address_finder

Uniforms = Mapping[str, Any]
OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
MIX = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
_CONSTANT_ALPHA = 0x8003
UNDER, TOLL = (moderngl.DST_ALPHA, moderngl.ONE, _CONSTANT_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA), 3 / 255
"""Blending from the front to the back, where alpha is the light that still passes. Each layer also takes
`TOLL` times its opacity from that, so that it reaches 0, after which no layer changes any bit."""


@dataclass(frozen=True)
class Target:
    """Where a pass draws, and how: an optional depth test ("<=", ">") and blend function."""

    framebuffer: moderngl.Framebuffer
    size: tuple[int, int]
    depth_test: str | None = None
    blend: tuple[int, ...] | None = None
    scissor: Rect | None = None


class Gpu:
    """A context and its compiled programs. Objects that Python drops are freed by `collect`."""

    def __init__(self, context: moderngl.Context) -> None:
        self.context = context
        context.gc_mode = "context_gc"
        self.largest_texture: int = min(
            context.info["GL_MAX_TEXTURE_SIZE"], *context.info["GL_MAX_VIEWPORT_DIMS"]
        )
        self.largest_point = int(context.info["GL_POINT_SIZE_RANGE"][1])
        self.blitter = Blitter(address_finder(context))
        self.blitter.set_blend_alpha(TOLL)
        self._token = os.urandom(8)
        self._witness = context.buffer(self._token)
        self._programs: dict[tuple[Any, ...], Program] = {}
        # `precise` makes variants of a shader agree to the last bit, on which exact culling relies.
        precise = context.version_code >= 400 or "GL_ARB_gpu_shader5" in context.extensions
        self._preamble = "#version 330 core\n#extension GL_ARB_gpu_shader5 : enable\n"
        if context.version_code >= 400:
            self._preamble = "#version 400 core\n"
        self._preamble += f"#define PRECISE {'precise' if precise else ''}\n"

    def alive(self) -> bool:
        """Whether the context still exists. VTK, for one, ends all EGL contexts as it starts."""
        try:
            return self._witness.read() == self._token
        except moderngl.Error:
            return False

    def program(self, vertex: str, fragment: str, **defines: int) -> "Program":
        """The program made of two files in `shaders/` with these macros, compiled on first use."""
        key = vertex, fragment, *defines.items()
        if key not in self._programs:
            head = self._preamble + "".join(f"#define {name} {value:d}\n" for name, value in defines.items())
            try:
                compiled = self.context.program(
                    f"{head}#define VERTEX\n{_source(vertex)}", head + _source(fragment)
                )
            except moderngl.Error as error:
                cause = " ".join(str(error).split())[:400]
                raise ScatterworldError(
                    f"the graphics driver rejects {fragment} ({cause}); update it"
                ) from None
            self._programs[key] = Program(self.context, compiled)
        return self._programs[key]

    def texture(
        self, size: tuple[int, int], components: int, dtype: str, data: Any = None
    ) -> moderngl.Texture:
        if max(size) > self.largest_texture:
            raise ScatterworldError(
                f"this graphics driver draws at most {self.largest_texture} pixels each way, not"
                f" {size[0]}x{size[1]}; lower the --resolution"
            )
        texture = self.context.texture(size, components, data, dtype=dtype)
        return self._checked(texture)

    def depth_texture(self, size: tuple[int, int]) -> moderngl.Texture:
        texture = self.context.depth_texture(size)
        texture.compare_func = ""
        return self._checked(texture)

    def clear(
        self,
        framebuffer: moderngl.Framebuffer,
        color: Sequence[float] = (0, 0, 0, 0),
        area: Rect | None = None,
    ) -> None:
        """Clear at least `area`. Clearing everything is faster than clearing a large part."""
        small = area is not None and 4 * area[2] * area[3] < framebuffer.width * framebuffer.height
        _bind(framebuffer, area if small else None)
        red, green, blue, alpha = color
        framebuffer.clear(red, green, blue, alpha, viewport=area if small else None)

    def collect(self) -> None:
        self.context.gc()

    def _checked(self, texture: moderngl.Texture) -> moderngl.Texture:
        if self.context.error == "GL_OUT_OF_MEMORY":
            raise ScatterworldError(
                "the graphics card is out of memory; draw fewer rows with --where, or lower the --resolution"
            )
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        texture.repeat_x = texture.repeat_y = False
        return texture


class Program:
    """A compiled variant. Every draw sets all of its state, so passes can be interleaved freely."""

    def __init__(self, context: moderngl.Context, program: moderngl.Program) -> None:
        self._context = context
        self._program = program
        members = {name: program[name] for name in program}
        self._uniforms = {n[2:]: m for n, m in members.items() if isinstance(m, moderngl.Uniform)}
        self._bare: moderngl.VertexArray | None = None

    def vertex_array(
        self, buffer: moderngl.Buffer, layout: str, *names: str, **others: Any
    ) -> moderngl.VertexArray:
        return self._context.vertex_array(self._program, [(buffer, layout, *names)], **others)

    def prepare(self, target: Target, uniforms: Uniforms) -> None:
        """Bind the target, and give each uniform `u_name` its value from `uniforms["name"]`."""
        context, unit = self._context, 0
        for name, uniform in self._uniforms.items():
            value = uniforms[name]
            if isinstance(value, moderngl.Texture):
                value.use(unit)
                value, unit = unit, unit + 1
            uniform.value = value
        target.framebuffer.viewport = (0, 0, *target.size)
        _bind(target.framebuffer, target.scissor)
        flags = moderngl.PROGRAM_POINT_SIZE
        if target.depth_test:
            flags |= moderngl.DEPTH_TEST
            context.depth_func = target.depth_test
        if target.blend:
            flags |= moderngl.BLEND
            context.blend_func = target.blend  # type: ignore[assignment]  # it also takes four
            of_alpha = moderngl.FUNC_REVERSE_SUBTRACT if target.blend is UNDER else moderngl.FUNC_ADD
            context.blend_equation = moderngl.FUNC_ADD, of_alpha
        context.enable_only(flags)

    def draw(self, target: Target, uniforms: Uniforms, corners: int = 3, instances: int = 1) -> None:
        """Draw strips of triangles whose corners the vertex shader works out."""
        self._prepared(target, uniforms).render(moderngl.TRIANGLE_STRIP, corners, instances=instances)

    def draw_quads(self, target: Target, uniforms: Uniforms, first: int, count: int) -> None:
        """Draw six corners for each, which the vertex shader works out. llvmpipe is slower at instances."""
        self._prepared(target, uniforms).render(moderngl.TRIANGLES, 6 * count, first=6 * first)

    def draw_each(self, target: Target, uniforms: Uniforms, items: Array, layout: str, *names: str) -> None:
        """Draw a point for each item or, if the layout ends in /i, an instanced quad."""
        self.prepare(target, uniforms)
        buffer = self._context.buffer(np.ascontiguousarray(items))
        array = self.vertex_array(buffer, layout, *names)
        if layout.endswith("/i"):
            array.render(moderngl.TRIANGLE_STRIP, 4, instances=len(items))
        else:
            array.render(moderngl.POINTS, len(items))

    def _prepared(self, target: Target, uniforms: Uniforms) -> moderngl.VertexArray:
        self.prepare(target, uniforms)
        self._bare = self._bare or self._context.vertex_array(self._program, [])
        return self._bare


@lru_cache(maxsize=8)
def view_uniforms(view: View, grow: float = 1.0) -> Uniforms:
    """What `shaders/view.glsl` needs, and the factor by which a preview swells its glyphs."""
    (fx, fy), (cx, cy), (width, height) = view.focal, view.centre, view.size
    axes = np.array(view.axes)
    rays = np.array([[1 / fx, 0, 0], [0, 1 / fy, 0], [-cx / fx, -cy / fy, 1]]) @ axes
    walls = np.array([[-fx, 0, -cx], [0, -fy, -cy], [fx, 0, cx - width], [0, fy, cy - height]]) @ axes
    return {
        "eye": view.eye,
        "axes": tuple(axes.flat),
        "rays": tuple(rays.flat),
        "lens": (fx, fy, cx, cy),
        "walls": tuple((walls / np.linalg.norm(walls, axis=1, keepdims=True)).flat),
        "size": view.size,
        "light": view.light,
        "grow": grow,
    }


def _bind(framebuffer: moderngl.Framebuffer, scissor: Rect | None) -> None:
    framebuffer.scissor = scissor  # type: ignore[assignment]  # None turns it off
    framebuffer.use()


@cache
def _source(name: str) -> str:
    code = files("scatterworld.shaders").joinpath(name).read_text(encoding="utf-8")
    return re.sub(r'#include "(.+)"', lambda match: _source(match[1]), code)
