"""Lasso selection: which points lie within an outline drawn on the picture."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Floats, Mask, Vec3, vec3
from scatterworld.engine.navigation.pose import look_rotation
from scatterworld.engine.navigation.view import NEAR, View

Outline = Sequence[tuple[float, float]]
"""A polygon's corners, in a view's pixels."""
_CONE_PIXELS = 2048
"""The side of the square view that `cone_of` makes."""


def enclosed(view: View, outline: Outline, points: Floats) -> Mask:
    """Whether each of n × 3 points is in front of the eye, and on a pixel that the outline covers."""
    pixels = view.project(points)[0]
    (x, y), inside = pixels.T, view.shows(pixels)
    inside[inside] = _stencil(view, outline)[y[inside].astype(np.intp), x[inside].astype(np.intp)]
    return inside


def outline_sides(view: View, outline: Outline, centres: Floats, radii: Floats) -> tuple[Mask, Mask]:
    """Which spheres surely lie within an outline, and which it may cross. The rest lie outside."""
    pixels, depths = view.project(centres)
    # No point of a sphere falls further than `reaches` from its centre, across or down.
    nearest = np.where(depths - radii > NEAR, view.parallel or depths - radii, np.nan)
    slant = 0 if view.parallel else np.abs(pixels - view.centre)
    reaches = (slant + np.array(view.focal)) * (radii / nearest)[:, None] + 0.1
    unknown = np.isnan(reaches[:, 0] + pixels[:, 0])
    reaches[unknown] = pixels[unknown] = 0
    lows, highs = pixels - reaches, pixels + reaches
    # A table of summed areas counts the covered pixels in each sphere's rectangle.
    sums = (
        np.pad(_stencil(view, outline), (1, 0)).cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32)
    )
    (left, top), (right, bottom) = (np.clip(own, 0, view.size).astype(np.intp).T for own in (lows, highs + 1))
    covered = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    within = (covered == (right - left) * (bottom - top)) & view.shows(lows) & view.shows(highs) & ~unknown
    return within, (covered > 0) & ~within | unknown


def _stencil(view: View, outline: Outline) -> Mask:
    """The pixels of a view that an outline covers, as height × width."""
    stencil = Image.new("L", view.size)
    if len(outline) > 2:
        ImageDraw.Draw(stencil).polygon([(int(x), int(y)) for x, y in outline], fill=1)
    return np.asarray(stencil).view(np.bool_)


def may_enclose(view: View, outline: Outline, centres: Floats, radii: Floats) -> Mask:
    """Whether each sphere may reach into the rectangle around an outline. It errs toward true."""
    if len(outline) < 3:
        return np.zeros(len(centres), bool)
    (left, top), (right, bottom) = np.min(outline, axis=0) - 2, np.max(outline, axis=0) + 2
    if view.parallel:
        scales = np.divide(view.focal, view.parallel)
        middles = (centres - view.eye) @ np.transpose(view.axes[:2]) * scales + view.centre
        reaches = 1.001 * np.outer(radii, scales)
        return np.asarray(
            ((middles + reaches > (left, top)) & (middles - reaches < (right, bottom))).all(axis=1)
        )
    # The inward normals of the four planes through the eye and the rectangle's sides.
    x, y, z = view.lens @ view.axes
    inward = np.array([x - left * z, right * z - x, y - top * z, bottom * z - y])
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    return np.asarray((np.einsum("ij,kj->ik", inward, centres - view.eye) > -1.001 * radii).all(axis=0))


def cone_of(eye: Vec3, rays: Floats) -> tuple[View, Outline]:
    """A view and an outline in it that enclose the same as a cone of n × 3 `rays` from an eye.

    The view looks along the rays' mean. Rays that point beside or behind it are left out.
    """
    rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    axes = look_rotation(rays.mean(axis=0) + 1e-6 * rays[0]).T * [[1], [-1], [-1]]  # right, down, forward
    seen = (rays @ axes.T)[rays @ axes[2] > 0.1]
    slopes = seen[:, :2] / seen[:, 2:]
    focal = (_CONE_PIXELS / 2 - 1) / max(float(np.abs(slopes).max(initial=0)), 1e-6)
    view = View(eye, tuple(map(vec3, axes)), (focal, focal), (_CONE_PIXELS / 2,) * 2, (_CONE_PIXELS,) * 2)
    return view, [(x, y) for x, y in (slopes * focal + _CONE_PIXELS / 2).tolist()]
