"""Which points lie within an outline drawn on the picture."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Floats, Mask, Vec3, vec3
from scatterworld.engine.navigation.pose import facing
from scatterworld.engine.navigation.view import View

Outline = Sequence[tuple[float, float]]
_CONE_PIXELS = 2048


def enclosed(view: View, outline: Outline, points: Floats) -> Mask:
    """Whether each point is in front of the eye and on a pixel that the outline covers, at any depth."""
    stencil = Image.new("1", view.size)
    if len(outline) > 2:
        ImageDraw.Draw(stencil).polygon([(int(x), int(y)) for x, y in outline], fill=1)
    x, y = view.project(points)[0].T
    inside: Mask = (x >= 0) & (x < view.size[0]) & (y >= 0) & (y < view.size[1])
    inside[inside] = np.asarray(stencil)[y[inside].astype(np.intp), x[inside].astype(np.intp)]
    return inside


def may_enclose(view: View, outline: Outline, centres: Floats, radii: Floats) -> Mask:
    """Whether each of some spheres may reach into the rectangle around an outline."""
    if len(outline) < 3:
        return np.zeros(len(centres), bool)
    (left, top), (right, bottom) = np.min(outline, axis=0) - 2, np.max(outline, axis=0) + 2
    x, y, z = view.lens @ view.axes
    inward = np.array([x - left * z, right * z - x, y - top * z, bottom * z - y])
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    return np.asarray((np.einsum("ij,kj->ik", inward, centres - view.eye) > -1.001 * radii).all(axis=0))


def cone_of(eye: Vec3, rays: Floats) -> tuple[View, Outline]:
    """A view from an eye, and the outline that some directions make in it, but for any behind it."""
    rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    axes = facing(rays.mean(axis=0) + 1e-6 * rays[0]).T * [[1], [-1], [-1]]
    seen = (rays @ axes.T)[rays @ axes[2] > 0.1]
    slopes = seen[:, :2] / seen[:, 2:]
    focal = (_CONE_PIXELS / 2 - 1) / max(float(np.abs(slopes).max(initial=0)), 1e-6)
    view = View(eye, tuple(map(vec3, axes)), (focal, focal), (_CONE_PIXELS / 2,) * 2, (_CONE_PIXELS,) * 2)
    return view, [(x, y) for x, y in (slopes * focal + _CONE_PIXELS / 2).tolist()]
