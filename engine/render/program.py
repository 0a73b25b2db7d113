"""Compiled shaders, and draws that state all that they need, so that passes can be interleaved freely."""

from collections.abc import Mapping
from itertools import compress
from operator import ne
from typing import Any, NamedTuple

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render import gl

Uniforms = Mapping[str, Any]
"""Values for the uniforms `u_NAME`, by NAME: numbers, tuples, textures, or bytes for an array."""
OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
"""The blend function that lays premultiplied colour over what is there."""
MIX = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
"""The blend function that moves what is there toward a plain colour, by its alpha."""
UNDER = moderngl.DST_ALPHA, moderngl.ONE, int(gl.GL_CONSTANT_ALPHA), moderngl.ONE_MINUS_SRC_ALPHA
"""The blend function that lays premultiplied colour under what is there, from the front to the back.

The target's alpha is the light that still passes. Each layer also takes `CUTOFF` times its opacity from that,
so that it reaches exactly 0. No later layer then changes any bit, so those may be culled.
"""
CUTOFF = 3 / 255
"""The share of the light that `UNDER` gives up. `shaders/lighting.frag` makes up for it."""
_SAMPLERS = 0x8B5E, 0x8DCA, 0x8DD2
"""OpenGL's numbers for the types sampler2D, isampler2D and usampler2D."""
_IMAGE = 0x9063
"""OpenGL's number for the type uimage2D, whose binding the shader states itself."""


class DrawTarget(NamedTuple):
    """Where a pass draws, and how.

    size: the viewport's, which starts at the framebuffer's first pixel.
    depth_test: a comparison as moderngl names it, such as "<=", or None for no test.
    blend: `OVER`, `MIX`, `UNDER`, or None to replace what is there.
    """

    framebuffer: moderngl.Framebuffer
    size: tuple[int, int]
    depth_test: str | None = None
    blend: tuple[int, ...] | None = None
    scissor: Rect | None = None
    writes_depth: bool = False

    def bind(self) -> None:
        """Bind the framebuffer. moderngl keeps its settings with it, so they are given only on a change."""
        framebuffer, settings = self.framebuffer, (self.size, self.scissor, self.writes_depth)
        if framebuffer.extra != settings:
            framebuffer.extra, framebuffer.viewport = settings, (0, 0, *self.size)
            framebuffer.scissor = self.scissor  # type: ignore[assignment]  # None turns it off
            framebuffer.depth_mask = self.writes_depth
        framebuffer.use()


class _Shader:
    """Sets the uniforms of a compiled program from a dict.

    Drivers differ in which unused uniforms they drop, and in whether they trim an array to the part that is
    used. So a value that is not wanted is ignored, one that is not given is left as it is, and an array gets
    only as many bytes as it has kept. A sampler that is not given gets the `blank` texture, since what an
    earlier pass left on its unit may be this one's target.
    """

    def __init__(self, compiled: moderngl.Program | moderngl.ComputeShader, blank: moderngl.Texture) -> None:
        self._blank = blank
        self._samplers: list[str] = []
        self._uniforms: dict[str, Any] = {}
        for name in compiled:
            member: Any = compiled[name]
            if not isinstance(member, moderngl.Uniform) or member.gl_type == _IMAGE:  # type: ignore[attr-defined]
                continue
            if member.gl_type in _SAMPLERS:  # type: ignore[attr-defined]
                member.value = len(self._samplers)
                self._samplers.append(name.removeprefix("u_"))
            else:
                self._uniforms[name.removeprefix("u_")] = member
        self._members, self._values = list(self._uniforms.values()), [None] * len(self._uniforms)

    def _set(self, uniforms: Uniforms) -> None:
        """Bind the textures, and write the uniforms that have changed.

        Most are as in the last draw, and `compress` passes over those without a step in Python.
        """
        for unit, texture in enumerate(map(uniforms.get, self._samplers)):
            (texture or self._blank).use(unit)
        values = list(map(uniforms.get, self._uniforms))
        for member, value in compress(zip(self._members, values, strict=True), map(ne, values, self._values)):
            if isinstance(value, bytes):
                member.write(value[: member.array_length * member.element_size])
            elif value is not None:
                member.value = value
        self._values = values


class Program(_Shader):
    """One variant of a vertex and a fragment shader."""

    def __init__(
        self, context: moderngl.Context, compiled: moderngl.Program, blank: moderngl.Texture
    ) -> None:
        super().__init__(compiled, blank)
        self._context, self._compiled = context, compiled
        self._bare = context.vertex_array(compiled, [])

    def vertex_array(
        self, buffer: moderngl.Buffer | None, layout: str = "", *names: str, **others: Any
    ) -> moderngl.VertexArray:
        """A vertex array for this program. With no `buffer`, the shader fetches by the vertex's index."""
        content = [] if buffer is None else [(buffer, layout, *names)]
        return self._context.vertex_array(self._compiled, content, **others)

    def prepare(self, target: DrawTarget, uniforms: Uniforms) -> moderngl.VertexArray:
        """Set all the state of a draw. The result is a vertex array with no attributes."""
        self._set(uniforms)
        target.bind()
        context, flags = self._context, moderngl.PROGRAM_POINT_SIZE
        if target.depth_test:
            flags |= moderngl.DEPTH_TEST
            context.depth_func = target.depth_test
        if target.blend:
            flags |= moderngl.BLEND
            context.blend_func = target.blend  # type: ignore[assignment]  # it also takes four
            of_alpha = moderngl.FUNC_REVERSE_SUBTRACT if target.blend is UNDER else moderngl.FUNC_ADD
            context.blend_equation = moderngl.FUNC_ADD, of_alpha
        context.enable_only(flags)
        return self._bare

    def draw(self, target: DrawTarget, uniforms: Uniforms, corners: int = 3, instances: int = 1) -> None:
        """Draw strips of triangles whose corners the vertex shader works out."""
        self.prepare(target, uniforms).render(moderngl.TRIANGLE_STRIP, corners, instances=instances)

    def draw_quads(self, target: DrawTarget, uniforms: Uniforms, first: int, count: int) -> None:
        """Draw quads as six vertices each. As instances, so small, they would leave vertex units idle."""
        self.prepare(target, uniforms).render(moderngl.TRIANGLES, 6 * count, first=6 * first)


class ComputeProgram(_Shader):
    """One variant of a compute shader. Each dispatch is ordered after all the work before it."""

    def __init__(
        self, context: moderngl.Context, compiled: moderngl.ComputeShader, blank: moderngl.Texture
    ) -> None:
        super().__init__(compiled, blank)
        self._context, self._compiled = context, compiled

    def run(self, uniforms: Uniforms, across: int, down: int = 1) -> None:
        """Dispatch so many work groups."""
        self._set(uniforms)
        barrier(self._context)
        self._compiled.run(across, down)

    def run_indirect(self, uniforms: Uniforms, arguments: moderngl.Buffer) -> None:
        """Dispatch as many work groups as the first three words of a buffer say."""
        self._set(uniforms)
        barrier(self._context)
        self._compiled.run_indirect(arguments)


def barrier(context: moderngl.Context) -> None:
    """Have the card finish with what compute shaders use before it goes on. The CPU does not wait."""
    context.memory_barrier(
        moderngl.SHADER_STORAGE_BARRIER_BIT
        | moderngl.SHADER_IMAGE_ACCESS_BARRIER_BIT
        | moderngl.TEXTURE_FETCH_BARRIER_BIT
        | moderngl.COMMAND_BARRIER_BIT
    )


class StreamBuffer:
    """A buffer whose contents are replaced from frame to frame."""

    def __init__(self, context: moderngl.Context) -> None:
        self.buffer = context.buffer(reserve=1 << 12, dynamic=True)

    def write(self, data: Array | bytes) -> None:
        """Replace the contents. Orphaning first lets the card go on reading the old ones, with no wait."""
        size = data.nbytes if isinstance(data, np.ndarray) else len(data)
        self.buffer.orphan(max(self.buffer.size, 1 << size.bit_length()))
        self.buffer.write(data)
