"""Packing a view into the uniform array that `shaders/view.glsl` reads."""

import math
import struct
from functools import lru_cache

from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.program import Uniforms

_VIEW = struct.Struct("4f" + "3f4x" * 3 + "4f" + "2f8x" + "3f4x" * 8)
"""The 14 vec4s of `u_view`, with their padding. `shaders/view.glsl` names each."""


@lru_cache(maxsize=32)
def view_uniforms(view: View, grow: float = 1.0) -> Uniforms:
    """The uniforms of a view. `grow` is the factor by which a preview swells its glyphs."""
    (fx, fy), (cx, cy) = view.focal, view.centre
    (rx, ry, rz), (dx, dy, dz), (ax, ay, az) = right, down, ahead = view.axes
    x, y = -cx / fx, -cy / fy
    rays = rx / fx, ry / fx, rz / fx, dx / fy, dy / fy, dz / fy
    first_ray = x * rx + y * dx + ax, x * ry + y * dy + ay, x * rz + y * dz + az
    lens = fx, fy, cx, cy, *view.size
    planes = frustum_planes(view)
    return {
        "view": _VIEW.pack(
            *view.eye, grow, *right, *down, *ahead, *lens, *view.light, *rays, *first_ray, *planes
        )
    }


def frustum_planes(view: View) -> list[float]:
    """The outward unit normals, in the world, of a view's left, top, right and bottom planes: 12 numbers."""
    (fx, fy), (cx, cy), (width, height) = view.focal, view.centre, view.size
    right, down, (ax, ay, az) = view.axes
    planes: list[float] = []
    for (x, y, z), across, along in (
        (right, -fx, -cx),
        (down, -fy, -cy),
        (right, fx, cx - width),
        (down, fy, cy - height),
    ):
        length = math.hypot(across, along)
        across, along = across / length, along / length
        planes += across * x + along * ax, across * y + along * ay, across * z + along * az
    return planes
