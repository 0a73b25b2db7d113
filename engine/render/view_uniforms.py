"""Packing a view into the uniform array that `shaders/view.glsl` reads."""

import math
import struct
from functools import lru_cache

from scatterworld.engine.navigation.vectors import mixed, scaled
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.program import Uniforms

_VIEW = struct.Struct("4f" + "3f4x" * 3 + "4f" + "2f8x" + "3f4x" * 8)
"""The 14 vec4s of `u_view`, with their padding. `shaders/view.glsl` names each."""


@lru_cache(maxsize=32)
def view_uniforms(view: View, grow: float = 1.0) -> Uniforms:
    """The uniforms of a view. `grow` is the factor by which a preview swells its glyphs."""
    if view.parallel:
        return {"view": _packed_parallel(view, grow)}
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


def _packed_parallel(view: View, grow: float) -> bytes:
    """A parallel view's array. A plot's lens is that of its marks' sizes, and a warp does the rest."""
    focal = (view.mark_focal,) * 2 if view.frame else view.focal
    warp = view.focal[0] / focal[0], view.focal[1] / focal[1], 1  # a plot's axes are the world's
    fx, fy = focal[0] / view.parallel, focal[1] / view.parallel
    (cx, cy), (right, down, ahead) = view.centre, view.axes
    left, top, *far_corner = view.frame or (0, 0, *view.size)
    return _VIEW.pack(
        *(*view.eye, grow, *right, *down, *ahead, fx, fy, cx, cy, *view.size, *view.light),
        *(*scaled(right, 1 / fx), *scaled(down, 1 / fy), *mixed(right, -cx / fx, down, -cy / fy)),
        *(*warp, left, top, 0, *far_corner, 0, view.frame is not None, 0, 0),
    )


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
