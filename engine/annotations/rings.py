"""Rings round a few places in the world, by which single rows can be seen among many.

A ring stands for a sphere, given as x, y, z and a radius in world units. It is large enough to clear a glyph
of that radius, and to catch the eye however small the glyph is. Rings that overlap merge into one outline, so
they never cover what they mark. The functions here give rows for `Lines`.
"""

import numpy as np

from scatterworld.engine.arrays import Floats, Mask, Vec3
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import line_rows
from scatterworld.engine.navigation.view import NEAR, View

_SIDES = 32
_BEYOND = 1.01
_TURNS = np.arange(_SIDES) * 2 * np.pi / _SIDES
_MIDDLES = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
"""The middle of each side of a polygon round the unit circle."""
_ENDS = _MIDDLES[:, None] + np.array([[-0.115], [0.115]]) * (_MIDDLES[:, None, ::-1] * (-1, 1))
"""The two ends of each side. Sides overlap a little, so that wide lines leave no notch at the corners."""


def ring_radii(glyph_radii: Floats, text: float) -> Floats:
    """The radii of rings round glyphs, beside text of a given height. All three are in pixels."""
    return np.maximum(1.3 * glyph_radii + 0.3 * text, 0.7 * text)


def footprints(spheres: Floats, view: View) -> tuple[Floats, Floats]:
    """The pixels (n × 2) at which n spheres fall in a view, and their radii in pixels.

    A sphere that is behind the eye, or outside a 2D plot's frame, falls on NaN.
    """
    pixels, depths = view.project(spheres[:, :3])
    if view.frame is not None:
        pixels[~view.shows(pixels)] = np.nan
    return pixels, spheres[:, 3] * [view.pixels_per_unit(depth) for depth in depths.tolist()]


def rings_in_view(spheres: Floats, view: View, text: float, theme: Theme) -> Floats:
    """Rings that are circles in one view, and suit text of so many pixels."""
    pixels, radii = footprints(spheres, view)
    seen = ~np.isnan(pixels[:, 0])
    centres, pixels, radii = spheres[seen, :3], pixels[seen], ring_radii(radii[seen], text)
    scales = view.project(centres + view.axes[0])[0][:, 0] - pixels[:, 0]  # pixels across to a world unit
    plane = np.array(view.axes[:2]) * [[1], [view.focal[0] / view.focal[1]]]
    shown = _outermost(pixels, radii[:, None, None] * np.eye(2), radii)
    return _lines(centres, (radii / scales)[:, None, None] * plane, shown, text, theme)


def rings_facing(spheres: Floats, eye: Vec3, focal: float, text: float, theme: Theme) -> Floats:
    """Rings that each face an eye, for screens that surround it. `focal` is in pixels to the radian."""
    distances = np.linalg.norm(spheres[:, :3] - eye, axis=1)
    spheres, distances = spheres[distances > NEAR], distances[distances > NEAR]
    toward = (spheres[:, :3] - eye) / distances[:, None]
    # A circle has no top, so any axis will do that is not along the line of sight.
    across = np.cross(toward, np.eye(3)[np.abs(toward).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    angles = ring_radii(spheres[:, 3] * focal / distances, text) / focal
    planes = angles[:, None, None] * np.stack([across, np.cross(toward, across)], axis=1)
    shown = _outermost(toward, planes, angles)
    return _lines(spheres[:, :3], planes * distances[:, None, None], shown, text, theme)


def _outermost(centres: Floats, planes: Floats, radii: Floats) -> Mask:
    """For each side of each of n rings, whether it lies outside all the others.

    centres: n × d, in a space in which nearness means overlap.
    planes: n × 2 × d: two radii of each ring, at right angles.
    """
    apart = np.sum([np.subtract.outer(own, own) ** 2 for own in centres.T], axis=0)
    ring, other = np.nonzero((apart < np.add.outer(radii, radii) ** 2) & ~np.eye(len(radii), dtype=bool))
    x, y = np.einsum("nij,nj->in", planes[ring], centres[other] - centres[ring])
    # The law of cosines gives half the arc that the other ring covers. The arc is taken on a circle just
    # beyond the ring, so that two equal rings do not hide each other.
    excess = (_BEYOND * radii[ring]) ** 2 + apart[ring, other] - radii[other] ** 2
    half = np.arccos(np.clip(excess / np.maximum(2 * _BEYOND * np.hypot(x, y), 1e-30), -1, 1))
    # Each arc adds one to a running count over its sides, which are numbered through three turns.
    middle = np.arctan2(y, x) + 2 * np.pi
    firsts, afters = (
        np.bincount(
            3 * _SIDES * ring + np.ceil(end * _SIDES / (2 * np.pi) + 1e-9).astype(np.intp),
            minlength=3 * _SIDES * len(radii),
        )
        for end in (middle - half, middle + half)
    )
    return np.asarray(~np.cumsum(firsts - afters).reshape(-1, 3, _SIDES).any(axis=1))


def _lines(centres: Floats, planes: Floats, shown: Mask, text: float, theme: Theme) -> Floats:
    """The `shown` sides of rings, in ink on a rim of the background's colour, which shows on any glyphs."""
    ends = (centres[:, None] + _ENDS.reshape(-1, 2) @ planes).reshape(-1, _SIDES, 6)[shown]
    width = max(text / 8, 1.8)
    strokes = (theme.background, 2.4 * width), (theme.ink(), width)
    return np.concatenate([line_rows(ends, (*np.divide(color, 255), 1, own)) for color, own in strokes])
