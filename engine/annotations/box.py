"""A box as an eye sees it: which edges are labelled, and the lines of its grid and rulers.

Labels go on edges of the box's outline, so that from outside they never cross the data.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, line_rows
from scatterworld.engine.marks.plots import is_sheet
from scatterworld.engine.navigation.vectors import components, dot, minus, plus, scaled
from scatterworld.engine.navigation.view import View


class BoxEdge(NamedTuple):
    """A box's edge, which runs from `start` to `start` + `along`."""

    start: Vec3
    along: Vec3

    def at(self, share: float) -> Vec3:
        (x, y, z), (dx, dy, dz) = self
        return x + share * dx, y + share * dy, z + share * dz

    @property
    def half(self) -> float:
        """Half of its length, which is 1 on a box's longest side."""
        return math.hypot(*self.along) / 2

    def on_sheet(self, centre: Vec3) -> "BoxEdge":
        """An edge along x or y, moved along z to the plane through the box's centre."""
        return BoxEdge((*self.start[:2], centre[2]), self.along)

    def seen_in(self, view: View) -> "BoxEdge":
        """The same edge in a view's coordinates."""
        return BoxEdge(view.seen(self.start), components(self.along, view.axes))


_CORNERS = list(product((-1.0, 1.0), repeat=2))
_MIDDLES: list[list[Vec3]] = [
    [(0.0, y, z) for y, z in _CORNERS],
    [(x, 0.0, z) for x, z in _CORNERS],
    [(x, y, 0.0) for x, y in _CORNERS],
]
"""The middles of a cube's four edges along each of the world's x, y and z."""
_TRIED = [step / 8 for step in range(9)]
"""The shares of an edge at which it is looked for in the picture."""
_AFAR = 1e6
"""In world units: the distance from which a box shows the faces that it does in a parallel view."""


def eye_for(centre: Vec3, view: View) -> Vec3:
    """The place from which a view sees the box around a centre, which tells what faces are turned to it."""
    return plus(centre, view.axes[2], -_AFAR) if view.parallel else view.eye


def is_within(axes: Axes, place: Vec3, margin: float) -> bool:
    """Whether a place is in a box, or less than a margin beyond any of its faces."""
    offsets = zip(minus(place, axes.centre), axes.shape.reach, strict=True)
    return all(abs(offset) < reach + margin for offset, reach in offsets)


@lru_cache(maxsize=32)
def _edges(shape: BoxShape) -> list[tuple[Vec3, list[Vec3]]]:
    """A box's edges along the data's x, y and z: the vector along each set of four, and their middles."""
    width, height, depth = shape.reach
    return [
        (vec3(along), [(x * width, y * height, z * depth) for x, y, z in _MIDDLES[shape.world_axis(axis)[0]]])
        for axis, along in enumerate(shape.placed(2 * np.eye(3)))
    ]


def labelled_edges(axes: Axes, view: View) -> list[BoxEdge]:
    """The edge to label for each of x, y and z: in sight, on the outline, and the leftmost or lowest such."""
    centre, (width, height, depth) = axes.centre, axes.shape.reach
    x, y, z = minus(eye_for(centre, view), centre)
    right, down, _ = view.axes
    chosen = []
    for along, middles in _edges(axes.shape):
        toward = scaled(right, -1) if along[1] else minus(down, (0, 1, 0))  # left if upright, else down
        ranked = []
        for index, middle in enumerate(middles):
            # An edge is on the outline if the eye sees just one of the two faces that meet there.
            faces_seen = (middle[0] * x > width**2) + (middle[1] * y > height**2) + (middle[2] * z > depth**2)
            # Adding to 100 drops the last bits, so that rounding does not choose between level edges.
            ranked.append((faces_seen != 1, 100 - dot(middle, toward), index))
        edges = (BoxEdge(plus(plus(centre, middles[i]), along, -0.5), along) for _, _, i in sorted(ranked))
        best = next(edges)
        if not _in_sight(best, view):
            best = next((edge for edge in edges if _in_sight(edge, view)), best)
        chosen.append(best)
    return chosen


def _in_sight(edge: BoxEdge, view: View) -> bool:
    """Whether some of an edge is in the picture, or within a tenth of it."""
    width, height = view.size
    seen = edge.seen_in(view)
    for share in _TRIED:
        x, y = view.pixel(seen.at(share))
        if -0.1 * height < x < 1.1 * width and -0.1 * height < y < 1.1 * height:
            return True
    return False


def box_lines(axes: Axes, eye: Vec3, rulers: Sequence[float], size: int, theme: Theme) -> list[Floats]:
    """Blocks of rows for `Lines`: the grid behind a box, and its rulers, as wide as suits a size of text.

    rulers: x, y and z of one end of a line and then of its other, line after line.
    """
    if axes.reach is not None:  # the scene has no box
        return []
    ruled = line_rows(np.array(rulers), line_style(0.6, 1.5, size, theme))
    if is_sheet(axes):
        return [_face_grid(axes, 2, 0, size, theme), ruled]
    offsets = minus(eye, axes.centre)
    ahead = max(range(3), key=lambda index: abs(offsets[index]))
    if abs(offsets[ahead]) > _AFAR - 1e-3 and math.hypot(*offsets) - abs(offsets[ahead]) < 1e-3:
        # Seen along an axis without perspective, all but the far face is edge on.
        far = -1 if offsets[ahead] > 0 else 1
        return [_face_grid(axes, ahead, far, size, theme), ruled]
    far_x = -1 if eye[0] >= axes.centre[0] else 1
    far_z = -1 if eye[2] >= axes.centre[2] else 1
    return [_grid(axes, far_x, far_z, size, theme), ruled]


@lru_cache(maxsize=32)
def _face_grid(axes: Axes, normal: int, offset: int, size: int, theme: Theme) -> Floats:
    """Rows for `Lines`: lines at the ticks of two axes, on a face at an `offset` along the third."""
    first, second = (places for index, places in enumerate(_ruled_places(axes)) if index != normal)
    ends = [((at, -1.0), (at, 1.0)) for at in first] + [((-1.0, at), (1.0, at)) for at in second]
    return _faint_lines(np.insert(ends, normal, offset, axis=2), axes, 0.17, size, theme)


def _ruled_places(axes: Axes) -> list[list[float]]:
    """Where a grid's lines cross each of the world's axes, from -1 to 1: at its ends and its ticks."""
    places = {}
    for index, axis in enumerate(axes.axes):
        along, sign = axes.shape.world_axis(index)
        places[along] = sorted({-1.0, 1.0} | {sign * (2 * at - 1) for at, _ in (axis.ticks if axis else ())})
    return [places[along] for along in range(3)]


def _faint_lines(ends: ArrayLike, axes: Axes, opacity: float, size: int, theme: Theme) -> Floats:
    """Rows for `Lines`, from pairs of places that run from -1 to 1 across a box, along the world's axes."""
    return line_rows(np.multiply(ends, axes.shape.reach) + axes.centre, line_style(opacity, 1, size, theme))


@lru_cache(maxsize=32)
def _grid(axes: Axes, far_x: int, far_z: int, size: int, theme: Theme) -> Floats:
    """Rows for `Lines`: lines at the ticks on the floor, and level lines on the two far walls."""
    xs, ys, zs = _ruled_places(axes)
    floor = [((x, -1, -1), (x, -1, 1)) for x in xs] + [((-1, -1, z), (1, -1, z)) for z in zs]
    walls: list[tuple[Vec3, Vec3]] = [((-1, y, far_z), (1, y, far_z)) for y in ys[1:]]
    walls += [((far_x, y, -1), (far_x, y, 1)) for y in ys[1:]]
    walls += [((x, -1, z), (x, 1, z)) for x, z in ((far_x, far_z), (-far_x, far_z), (far_x, -far_z))]
    on_floor = _faint_lines(floor, axes, 0.17, size, theme)
    return np.concatenate([on_floor, _faint_lines(walls, axes, 0.1, size, theme)])


@lru_cache(maxsize=32)
def line_style(opacity: float, width: float, size: int, theme: Theme) -> tuple[float, ...]:
    """A line's colour, opacity and pixels of width. `width` is for text of 21 pixels."""
    return *(channel / 255 for channel in theme.ink()), opacity, max(1.0, width * size / 21)
