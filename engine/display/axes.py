"""Laying out a box's grid, ticks and labels for one view.

Labels go on edges of the box's outline, so that from outside they never cross the data.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations, product

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.display.view import NEAR, View
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite, line_rows

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in pixels."""
_EDGES = np.array(
    [
        [
            [np.insert(corner, axis, t) for t in np.linspace(-1, 1, 9)]
            for corner in product((-1.0, 1.0), repeat=2)
        ]
        for axis in range(3)
    ]
)
"""Nine points along each of the box's four edges in each direction."""
_GAP = 0.45
_WIDEST_TICK, _WIDEST_TITLE = 12, 22
"""In text heights."""


@dataclass(frozen=True)
class Label:
    """A sprite, and boxes that together cover it."""

    sprite: Sprite
    boxes: tuple[Box, ...]

    def touches(self, boxes: tuple[Box, ...] | list[Box]) -> bool:
        return any(
            a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for a in self.boxes for b in boxes
        )


def lay_out_axes(axes: Axes, view: View, theme: Theme) -> tuple[Floats, list[Label]]:
    """Rows for `Lines`, and labels, the most important first. Those of different axes may still collide."""
    size, centre = text.text_size(view.size), np.array(axes.centre)
    titles: list[Label] = []
    ticks: list[Label] = []
    rulers = []
    for direction, (axis, ends) in enumerate(zip(axes.axes, labelled_edges(centre, view), strict=True)):
        if axis is None:
            continue
        rulers.append(ends[None])
        if edge := _Edge.of(ends[0], ends[1], centre, view):
            points = ends[0] + np.outer([2 * place for place, _ in axis.ticks], np.eye(3)[direction])
            pixels, depths = view.project(points)
            lengths = 0.3 * size * np.maximum(depths, NEAR) / view.focal[0]
            rulers.append(np.stack([points, points + np.outer(lengths, edge.outward @ view.axes[:2])], 1))
            labels, reach = edge.tick_labels(axis, pixels, depths, size, theme)
            ticks += labels
            titles.append(edge.title(axis, reach, size, theme))
    return box_lines(axes, view.eye, rulers, size, theme), titles + ticks


def box_lines(axes: Axes, eye: Vec3, rulers: list[Floats], size: int, theme: Theme) -> Floats:
    """Rows for `Lines`: the grid behind a box, and the ends of `rulers`, as wide as suits a size of text."""

    def styled(ends: Floats, strength: float, width: float) -> Floats:
        style = *(channel / 255 for channel in theme.ink()), strength, max(1.0, width * size / 21)
        return line_rows(ends, style)

    if axes.reach is not None:
        return np.empty((0, 11))
    floor, walls = _grid(axes, -1 if eye[0] >= axes.centre[0] else 1, -1 if eye[2] >= axes.centre[2] else 1)
    ends = np.concatenate([np.empty((0, 2, 3)), *rulers])
    return np.concatenate([styled(floor, 0.17, 1), styled(walls, 0.1, 1), styled(ends, 0.6, 1.5)])


@lru_cache(maxsize=32)
def _grid(axes: Axes, far_x: int, far_z: int) -> tuple[Floats, Floats]:
    """The ends of lines at the ticks on the floor, and of level lines on the two far walls."""
    xs, ys, zs = (sorted({-1.0, 1.0} | {2 * at - 1 for at, _ in (a.ticks if a else ())}) for a in axes.axes)
    floor = [((x, -1, -1), (x, -1, 1)) for x in xs] + [((-1, -1, z), (1, -1, z)) for z in zs]
    walls: list[tuple[Vec3, Vec3]] = [((-1, y, far_z), (1, y, far_z)) for y in ys[1:]]
    walls += [((far_x, y, -1), (far_x, y, 1)) for y in ys[1:]]
    walls += [((x, -1, z), (x, 1, z)) for x, z in ((far_x, far_z), (-far_x, far_z), (far_x, -far_z))]
    return np.add(floor, axes.centre), np.add(walls, axes.centre)


def labelled_edges(centre: Floats, view: View) -> Floats:
    """The ends of each axis's edge: in sight, on the outline, and the leftmost or lowest such."""
    pixels = view.project((centre + _EDGES).reshape(-1, 3))[0].reshape(3, 4, -1, 2)
    in_sight = (
        ((pixels > -0.1 * view.size[1]) & (pixels < np.multiply(view.size, 1.1))).all(axis=-1).any(axis=-1)
    )
    middles = _EDGES[:, :, _EDGES.shape[2] // 2]
    on_outline = (middles * (view.eye - centre) > 1).sum(axis=2) == 1
    lean = middles @ view.axes[1] - middles[..., 1]
    lean[1] = -middles[1] @ view.axes[0]
    best = np.argmax(100 * in_sight + 10 * on_outline + lean, axis=1)
    ends: Floats = centre + _EDGES[range(3), best][:, [0, -1]]
    return ends


@dataclass(frozen=True)
class _Edge:
    """A labelled edge as the view sees it: unit vectors along it and away from the box, in pixels."""

    middle: Floats
    depth: float
    length: float
    along: Floats
    outward: Floats
    hideable: bool
    """Whether glyphs may hide the labels. They may when the eye is in the box or close by."""

    @classmethod
    def of(cls, start: Floats, end: Floats, centre: Floats, view: View) -> "_Edge | None":
        """None if the edge is behind the eye, or seen too nearly end on to carry labels."""
        points = np.linspace(start, end, 33)
        pixels, depths = view.project(points)
        seen = np.flatnonzero(np.all((pixels >= 0) & (pixels <= view.size), axis=1))
        seen = seen if len(seen) > 1 else np.flatnonzero(depths >= NEAR)
        if len(seen) < 2:
            return None
        first, last, half = pixels[seen[0]], pixels[seen[-1]], seen[len(seen) // 2]
        length = float(np.linalg.norm(last - first))
        if length < 3 * text.text_size(view.size):
            return None
        along = (last - first) / length
        outward = np.array([-along[1], along[0]])
        inward = view.project((points[half] + 1e-4 * (centre - points[half]))[None])[0][0] - pixels[half]
        outward *= -1 if outward @ inward > 0 else 1
        hideable = bool(np.abs(view.eye - centre).max() < 1.5)
        return cls((first + last) / 2, float(depths[half]), length, along, outward, hideable)

    def tick_labels(
        self, axis: Axis, pixels: Floats, depths: Floats, size: int, theme: Theme
    ) -> tuple[list[Label], float]:
        """Every nth tick's label, with the least n that keeps them apart, and how far out they reach."""
        names = [text.shorten(name, _WIDEST_TICK * size, size) for _, name in axis.ticks]
        sizes = [text.measure(name, size) for name in names]
        halves = np.reshape(sizes, (-1, 2)) / 2
        offsets = self.outward * _GAP * size + np.clip(2 * self.outward, -1, 1) * halves
        reach = float(np.max(offsets @ self.outward + halves @ np.abs(self.outward), initial=_GAP * size))
        centres = np.round(pixels + offsets - halves) + halves  # whole pixels are crisp
        labels, ink = [], theme.ink(0.82)
        for name, extent, (x, y), depth in zip(names, sizes, centres.tolist(), depths.tolist(), strict=True):
            if depth >= NEAR:
                paint = partial(text.paint, name, size, ink)
                sprite = Sprite((name, size, theme), paint, (x, y), extent, 0, depth * self.hideable, depth)
                labels.append(Label(sprite, (_box(x, y, extent[0] / 2 + 0.15 * size, 0.5 * size),)))
        step = 1
        while any(a.touches(b.boxes) for a, b in combinations(labels[::step], 2)):
            step += 1
        return labels[::step], reach

    def title(self, axis: Axis, reach: float, size: int, theme: Theme) -> Label:
        """The axis's name, lying along it beyond the tick labels."""
        size = round(1.1 * size)
        room = min(_WIDEST_TITLE, max(8, math.floor(1.15 * self.length / size))) * size
        name = text.shorten(axis.title, room, size, bold=True)
        width, height = text.measure(name, size, bold=True)
        centre = self.middle + self.outward * (reach + 0.2 * size + height / 2)
        upright = abs(self.along[0]) < 0.25
        along = self.along * (-1 if (self.along[1] > 0 if upright else self.along[0] < 0) else 1)
        paint = partial(text.paint, name, size, theme.ink(), bold=True, fineness=2)
        angle = math.atan2(along[1], along[0])
        sprite = Sprite(
            (name, size, theme, "title"),
            paint,
            (centre[0], centre[1]),
            (width, height),
            angle,
            self.depth * self.hideable,
            self.depth,
        )
        spots = centre + np.linspace(size - width, width - size, width // size + 2)[:, None] / 2 * along
        return Label(sprite, tuple(_box(x, y, 0.45 * size, 0.45 * size) for x, y in spots.tolist()))


def _box(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height
