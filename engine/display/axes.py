"""Laying out a box's grid, ticks and labels for one view.

Labels go on edges of the box's outline, so that from outside they never cross the data.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.display.view import NEAR, View
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in pixels."""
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


def lay_out_axes(axes: Axes, view: View, theme: Theme) -> tuple[list[list[float]], list[Label]]:
    """Rows for `Lines`, and labels, the most important first. Those of different axes may still collide."""
    size, centre = text.text_size(view.size), np.array(axes.centre)
    segments: list[list[float]] = []
    titles: list[Label] = []
    ticks: list[Label] = []

    def line(start: Floats, end: Floats, strength: float, width: float) -> None:
        ink = [channel / 255 for channel in theme.ink()]
        segments.append([*(centre + start), *(centre + end), *ink, strength, max(1.0, width * size / 21)])

    for start, end, strength in _grid(axes, np.array(view.eye) - centre):
        line(start, end, strength, 1)
    for direction, axis in enumerate(axes.axes):
        if axis is None:
            continue
        start, end = _labelled_edge(direction, centre, view)
        line(start, end, 0.6, 1.5)
        edge = _Edge.of(centre + start, centre + end, centre, view)
        if edge is None:
            continue
        for place, _ in axis.ticks:
            point = start + place * (end - start)
            depth = max(float((centre + point - view.eye) @ view.axes[2]), NEAR)
            line(
                point,
                point + edge.outward @ np.array(view.axes[:2]) * (0.3 * size * depth / view.focal[0]),
                0.6,
                1.5,
            )
        labels, reach = edge.tick_labels(axis, size, theme)
        ticks += labels
        titles += edge.title(axis, reach, size, theme)
    return segments, titles + ticks


def _grid(axes: Axes, eye: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Lines at the ticks on the floor and, more faintly, level lines on the two far walls."""
    places = [sorted({-1.0, 1.0} | {2 * at - 1 for at, _ in (a.ticks if a else ())}) for a in axes.axes]
    far_x, far_z = (-1.0 if eye[i] >= 0 else 1.0 for i in (0, 2))
    for x in places[0]:
        yield np.array([x, -1, -1]), np.array([x, -1, 1]), 0.17
    for z in places[2]:
        yield np.array([-1, -1, z]), np.array([1, -1, z]), 0.17
    for y in places[1][1:]:
        yield np.array([-1, y, far_z]), np.array([1, y, far_z]), 0.1
        yield np.array([far_x, y, -1]), np.array([far_x, y, 1]), 0.1
    for x, z in (far_x, far_z), (-far_x, far_z), (far_x, -far_z):
        yield np.array([x, -1, z]), np.array([x, 1, z]), 0.1


def _labelled_edge(direction: int, centre: Floats, view: View) -> tuple[Floats, Floats]:
    """Of four parallel edges, one in sight and on the outline: the leftmost upright, or the lowest level."""
    along, across = np.eye(3)[direction], [i for i in range(3) if i != direction]
    eye = np.array(view.eye) - centre

    def fitness(middle: Floats) -> tuple[bool, bool, float]:
        pixels, _ = view.project(centre + middle + np.linspace(-1, 1, 9)[:, None] * along)
        in_sight = bool(
            np.any(np.all((pixels > -0.1 * view.size[1]) & (pixels < np.multiply(view.size, 1.1)), 1))
        )
        on_outline = bool(sum(eye[i] * middle[i] > 1 for i in across) == 1)
        lean = -middle @ view.axes[0] if direction == 1 else middle @ view.axes[1] - middle[1]
        return in_sight, on_outline, float(lean)

    middles = [np.insert(np.array(signs, float), direction, 0) for signs in product((-1, 1), repeat=2)]
    middle = max(middles, key=fitness)
    return middle - along, middle + along


@dataclass(frozen=True)
class _Edge:
    """A labelled edge as the view sees it: unit vectors along it and away from the box, in pixels."""

    start: Floats
    end: Floats
    view: View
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
        return cls(
            start,
            end,
            view,
            (first + last) / 2,
            float(depths[half]),
            length,
            along,
            outward,
            bool(np.abs(view.eye - centre).max() < 1.5),
        )

    def tick_labels(self, axis: Axis, size: int, theme: Theme) -> tuple[list[Label], float]:
        """Every nth tick's label, with the least n that keeps them apart, and how far out they reach."""
        places = np.array([place for place, _ in axis.ticks]).reshape(-1, 1)
        pixels, depths = self.view.project(self.start + places * (self.end - self.start))
        labels, reach = [], _GAP * size
        for (_, name), pixel, depth in zip(axis.ticks, pixels, depths, strict=True):
            if depth < NEAR:
                continue
            name = text.shorten(name, _WIDEST_TICK * size, size)
            width, height = text.measure(name, size)
            x, y = (
                pixel
                + self.outward * _GAP * size
                + np.clip(2 * self.outward, -1, 1) * (width / 2, height / 2)
            )
            reach = max(
                reach,
                float((np.array([x, y]) - pixel) @ self.outward + np.abs(self.outward) @ (width, height) / 2),
            )
            x, y = (
                round(x - width / 2) + width / 2,
                round(y - height / 2) + height / 2,
            )  # whole pixels are crisp
            paint = partial(text.paint, name, size, theme.ink(0.82))
            sprite = Sprite(
                (name, size, theme), paint, (x, y), (width, height), depth=float(depth) * self.hideable
            )
            labels.append(Label(sprite, (_box(x, y, width / 2 + 0.15 * size, 0.5 * size),)))
        step = 1
        while any(a.touches(b.boxes) for a, b in combinations(labels[::step], 2)):
            step += 1
        return labels[::step], reach

    def title(self, axis: Axis, reach: float, size: int, theme: Theme) -> list[Label]:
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
        )
        spots = centre + np.linspace(size - width, width - size, width // size + 2)[:, None] / 2 * along
        return [Label(sprite, tuple(_box(x, y, 0.45 * size, 0.45 * size) for x, y in spots.tolist()))]


def _box(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height
