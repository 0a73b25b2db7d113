"""Compiled shaders, and draws that state all that they need, so that passes can be interleaved freely."""

import math
import struct
from collections.abc import Mapping
from functools import lru_cache
from itertools import compress
from operator import ne
from typing import Any, NamedTuple

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render import gl

Uniforms = Mapping[str, Any]
"""Values for the uniforms `u_NAME`, by NAME: numbers, tuples, textures, or bytes for an array."""
OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
MIX = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
UNDER = moderngl.DST_ALPHA, moderngl.ONE, int(gl.GL_CONSTANT_ALPHA), moderngl.ONE_MINUS_SRC_ALPHA
"""Blending from the front to the back, where alpha is the light that still passes. Each layer also takes
`CUTOFF` times its opacity from that, so that it reaches 0, after which no layer changes any bit."""
CUTOFF = 3 / 255
_SAMPLERS = 0x8B5E, 0x8DCA, 0x8DD2
"""OpenGL's numbers for the types sampler2D, isampler2D and usampler2D."""
_IMAGE = 0x9063
"""Its number for uimage2D. A shader binds those itself."""
_VIEW = struct.Struct("4f" + "3f4x" * 3 + "4f" + "2f8x" + "3f4x" * 8)


class Target(NamedTuple):
    """Where a pass draws, and how: an optional depth test, such as "<=", blend function and scissor."""

    framebuffer: moderngl.Framebuffer
    size: tuple[int, int]
    depth_test: str | None = None
    blend: tuple[int, ...] | None = None
    scissor: Rect | None = None
    writes_depth: bool = False

    def bind(self) -> None:
        """moderngl keeps these settings with the framebuffer, so they are given only when they change."""
        framebuffer, settings = self.framebuffer, (self.size, self.scissor, self.writes_depth)
        if framebuffer.extra != settings:
            framebuffer.extra, framebuffer.viewport = settings, (0, 0, *self.size)
            framebuffer.scissor = self.scissor  # type: ignore[assignment]  # None turns it off
            framebuffer.depth_mask = self.writes_depth
        framebuffer.use()


class _Shader:
    """Drivers differ in which unused uniforms they drop, and in whether they trim an array to the part that
    is used. So a value that is not wanted is ignored, one that is not given is left as it is, and an array
    gets only as many bytes as it has kept. A sampler that is not given gets the `blank` texture, since what
    an earlier pass left on its unit may be this one's target."""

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
        """Most values are those of the last draw, and are passed over without a step in Python."""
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
        """With no `buffer` it has no attributes, and the shader fetches by the vertex's index."""
        content = [] if buffer is None else [(buffer, layout, *names)]
        return self._context.vertex_array(self._compiled, content, **others)

    def prepare(self, target: Target, uniforms: Uniforms) -> moderngl.VertexArray:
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

    def draw(self, target: Target, uniforms: Uniforms, corners: int = 3, instances: int = 1) -> None:
        """Draw strips of triangles whose corners the vertex shader works out."""
        self.prepare(target, uniforms).render(moderngl.TRIANGLE_STRIP, corners, instances=instances)

    def draw_quads(self, target: Target, uniforms: Uniforms, first: int, count: int) -> None:
        """Draw six corners for each quad. Small instances leave a card's vertex units mostly idle."""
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
        """Orphaning it first lets the card go on reading the old contents, where a write alone might wait."""
        size = data.nbytes if isinstance(data, np.ndarray) else len(data)
        self.buffer.orphan(max(self.buffer.size, 1 << size.bit_length()))
        self.buffer.write(data)


@lru_cache(maxsize=32)
def view_uniforms(view: View, grow: float = 1.0) -> Uniforms:
    """What `shaders/view.glsl` needs. `grow` is the factor by which a preview swells its glyphs."""
    (fx, fy), (cx, cy) = view.focal, view.centre
    (rx, ry, rz), (dx, dy, dz), (ax, ay, az) = right, down, ahead = view.axes
    x, y = -cx / fx, -cy / fy
    rays = rx / fx, ry / fx, rz / fx, dx / fy, dy / fy, dz / fy
    first_ray = x * rx + y * dx + ax, x * ry + y * dy + ay, x * rz + y * dz + az
    lens = fx, fy, cx, cy, *view.size
    walls = frustum_walls(view)
    return {
        "view": _VIEW.pack(
            *view.eye, grow, *right, *down, *ahead, *lens, *view.light, *rays, *first_ray, *walls
        )
    }


def frustum_walls(view: View) -> list[float]:
    """The outward unit normals of the left, top, right and bottom sides of a view, as 12 numbers."""
    (fx, fy), (cx, cy), (width, height) = view.focal, view.centre, view.size
    right, down, (ax, ay, az) = view.axes
    walls: list[float] = []
    for (x, y, z), across, along in (
        (right, -fx, -cx),
        (down, -fy, -cy),
        (right, fx, cx - width),
        (down, fy, cy - height),
    ):
        length = math.hypot(across, along)
        across, along = across / length, along / length
        walls += across * x + along * ax, across * y + along * ay, across * z + along * az
    return walls
