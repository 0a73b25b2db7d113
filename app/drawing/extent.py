"""How far a world's marks reach."""

import math

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.annotations.board_layout import tiles_beside
from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.marks.guides import Axes
from scatterworld.engine.marks.plots import is_sheet

_SURFACE_SPARE = 0.08
"""How far a surface may reach beyond its box and still be in a picture that shows the box's corners."""
_SPARE_RADIUS = 1.5
"""In world units: room for what stands out of a box or a board, such as labels and risen cells."""


def corners(assembly: Assembly, slack: float = 0) -> Floats:
    """n × 3: eight corners of each box, with room for what overhangs it, and of each board beside them."""
    unit = np.mgrid[:2, :2, :2].reshape(3, -1).T
    margin = overhang(assembly) + slack
    # These are the axes as they were built, which hold all of the boxes that a tour goes through.
    built = dict.fromkeys(output.axes.moved(offset) for output, offset in assembly.parts if output.axes)
    boxes = [np.add(_reach(axes), margin) * (2 * unit - 1) + axes.centre for axes in built]
    boards = sum(bool(output.board) for output, _ in assembly.parts) if boxes else 0
    tiles = ((x, y, 0) + unit * (w, -h, 0) for x, y, w, h in tiles_beside(boards, assembly.boards_left))
    return np.concatenate([np.empty((0, 3)), *boxes, *tiles])


def _reach(axes: Axes) -> Vec3:
    """How far a box, a sheet or a figure with neither reaches from its centre along x, y and z."""
    x, y, z = axes.shape.reach
    return axes.reach or (x, y, 0.0 if is_sheet(axes) else z)


def overhang(assembly: Assembly) -> float:
    """How far beyond the boxes a picture must reach, in world units."""
    of_glyphs = (glyphs.overhang for glyphs in assembly.glyphs)
    of_surfaces = (
        float((np.abs(each.mark.bounds) - output.shape.reach).max()) - _SURFACE_SPARE
        for output, _ in assembly.parts
        for each in output.enclosures
    )
    return max([0, *of_glyphs, *of_surfaces])


def world_radius(assembly: Assembly, size: Size) -> float:
    """A whole number of world units from the origin within which all marks lie, in a picture of some size."""
    if assembly.flat:  # the boards fill a picture that is 2 high
        return float(math.ceil(math.hypot(size[0] / size[1], 1) + _SPARE_RADIUS))
    moving = zip(assembly.glyphs, assembly.animation_uniforms, strict=True)
    swing = max((each.swing for glyphs, each in moving if glyphs.motion.swings is not None), default=0)
    points = np.concatenate([corners(assembly, swing), *(surface.bounds for surface in assembly.surfaces)])
    return float(math.ceil(np.linalg.norm(points, axis=1).max() + _SPARE_RADIUS))
