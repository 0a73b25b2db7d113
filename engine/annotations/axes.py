"""Laying out a box's ticks and labels for one flat picture."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

from scatterworld.engine.annotations.box import BoxEdge, box_lines, eye_for, is_within, labelled_edges
from scatterworld.engine.annotations.plot_axes import lay_out_plot
from scatterworld.engine.annotations.screen_labels import (
    ScreenLabel,
    bounds_at,
    corner_toward,
    snap_to_pixels,
)
from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite
from scatterworld.engine.marks.plots import is_sheet
from scatterworld.engine.navigation.vectors import mixed, plus
from scatterworld.engine.navigation.view import NEAR, View

GAP, TICK_LENGTH = 0.45, 0.3
"""The gap from an edge to its ticks' labels, and the length of a tick, in text heights."""
WIDEST_TITLE, _WIDEST_TICK = 22, 12
"""The widths at which an axis's title and a tick's label are shortened, in text heights."""
_STEPS = 32
"""The part of an edge that is in the picture is found to one of so many steps."""


def lay_out_axes(axes: Axes, view: View, theme: Theme) -> tuple[list[Floats], list[ScreenLabel]]:
    """A box's lines, as blocks of rows for `Lines`, and its labels, the most important first.

    The labels of different axes may still touch.
    """
    if view.frame is not None:
        return lay_out_plot(axes, view, theme)
    size = text.text_size(view.size)
    titles: list[ScreenLabel] = []
    ticks: list[ScreenLabel] = []
    rulers: list[float] = []
    for axis, edge in zip(axes.axes, labelled_edges(axes, view), strict=True):
        if axis is None:
            continue
        edge = edge.on_sheet(axes.centre) if is_sheet(axes) else edge
        rulers += edge.start + edge.at(1)
        if ruler := _Ruler.of(edge, axes, view, size):
            lines, labels, reach = ruler.ticks(axis, view, size, theme)
            rulers += lines
            ticks += labels
            titles.append(ruler.title(axis, reach, size, theme))
    return box_lines(axes, eye_for(axes.centre, view), rulers, size, theme), titles + ticks


@lru_cache(maxsize=64)
def tick_sprites(axis: Axis, size: int, theme: Theme) -> list[tuple[float, Sprite]]:
    """Each tick's share of the way along an axis, and its label, which is yet to be placed."""
    sprites = []
    ink = theme.ink(0.82)
    for place, name in axis.ticks:
        name = text.shorten(name, _WIDEST_TICK * size, size)
        paint = partial(text.paint, name, size, ink)
        sprites.append((place, Sprite((name, size, ink), paint, (0, 0), text.measure(name, size))))
    return sprites


def reading_direction(x: float, y: float) -> tuple[float, float]:
    """The way that text runs along a unit direction in the picture: to the right or, if steep, upward."""
    steep = abs(x) < 0.25
    backward = y > 0 if steep else x < 0
    return (-x, -y) if backward else (x, y)


class _Ruler(NamedTuple):
    """An edge of a box that carries an axis's ticks and title, as one view sees it.

    edge, seen: the edge in the world, and in the view's coordinates.
    middle, length: in pixels, of its part that is in the picture.
    depth: the distance along the view to about the middle of that part.
    along, outward: unit directions in the picture, along the edge and away from the box.
    hideable: whether glyphs may hide the labels. They may when the eye is in the box or close by.
    """

    edge: BoxEdge
    seen: BoxEdge
    middle: tuple[float, float]
    depth: float
    length: float
    along: tuple[float, float]
    outward: tuple[float, float]
    hideable: bool

    @classmethod
    def of(cls, edge: BoxEdge, axes: Axes, view: View, size: int) -> "_Ruler | None":
        """The ruler on an edge, or None if the edge is behind the eye or too nearly end on for labels."""
        seen, centre = edge.seen_in(view), axes.centre
        first, last = _steps_in_sight(seen, view)
        if first >= last:
            return None
        (x0, y0), (x1, y1) = view.pixel(seen.at(first / _STEPS)), view.pixel(seen.at(last / _STEPS))
        if (length := math.hypot(x1 - x0, y1 - y0)) < 3 * size * edge.half:
            return None
        dx, dy = (x1 - x0) / length, (y1 - y0) / length
        half = seen.at((first + last + 1) // 2 / _STEPS)
        x, y = view.pixel(half)
        inner_x, inner_y = view.pixel(mixed(half, 1 - 1e-4, view.seen(centre), 1e-4))  # a little into the box
        # An edge may point straight at the centre. Rounding must not then flip its labels from side to side.
        outward = (dy, -dx) if dx * (inner_y - y) - dy * (inner_x - x) > 1e-9 else (-dy, dx)
        hideable = not view.parallel and is_within(axes, view.eye, 0.5)
        return cls(edge, seen, ((x0 + x1) / 2, (y0 + y1) / 2), half[2], length, (dx, dy), outward, hideable)

    def ticks(
        self, axis: Axis, view: View, size: int, theme: Theme
    ) -> tuple[list[float], list[ScreenLabel], float]:
        """The ends of the ticks' lines, their labels, and how many pixels outward those reach.

        Every nth tick has a label, with the least n that keeps them apart.
        """
        out_x, out_y = self.outward
        gap = GAP * size
        side_x, side_y = corner_toward(out_x, out_y)
        # A tick's line in the world, at a depth of 1. Times its depth, it is equally long in the picture.
        length = TICK_LENGTH * size / view.focal[0]
        tick = mixed(view.axes[0], out_x * length, view.axes[1], out_y * length)
        lines: list[float] = []
        labels = []
        reach = gap
        for place, sprite in tick_sprites(axis, size, theme):
            point, seen = self.edge.at(place), self.seen.at(place)
            width, height = sprite.size
            lines += point + plus(point, tick, view.parallel or max(seen[2], NEAR))
            right, down = out_x * gap + side_x * width / 2, out_y * gap + side_y * height / 2
            reach = max(reach, right * out_x + down * out_y + (width * abs(out_x) + height * abs(out_y)) / 2)
            if (depth := seen[2]) >= NEAR:
                x, y = view.pixel(seen)
                x, y = centre = snap_to_pixels(x + right, y + down, sprite.size)
                tested = depth if self.hideable else 0
                placed = Sprite(sprite.key, sprite.paint, centre, sprite.size, depth=tested, distance=depth)
                labels.append(ScreenLabel(placed, bounds_at(x, y, width / 2 + 0.15 * size, 0.5 * size)))
        step = 1
        while _crowded(labels[::step]):
            step += 1
        return lines, labels[::step], reach

    def title(self, axis: Axis, reach: float, size: int, theme: Theme) -> ScreenLabel:
        """The axis's name, lying along it beyond the tick labels."""
        size = round(1.1 * size)
        room = min(WIDEST_TITLE, max(8, math.floor(1.15 * self.length / size))) * size
        name = text.shorten(axis.title, room, size, bold=True)
        width, height = extent = text.measure(name, size, bold=True)
        away = reach + 0.2 * size + height / 2
        ink = theme.ink()
        x, y = self.middle[0] + self.outward[0] * away, self.middle[1] + self.outward[1] * away
        dx, dy = reading_direction(*self.along)
        paint = partial(text.paint, name, size, ink, bold=True, fineness=2)
        angle = math.atan2(dy, dx)
        depth = self.depth if self.hideable else 0
        sprite = Sprite((name, size, ink, "title"), paint, (x, y), extent, angle, depth, self.depth)
        # A slanting title claims a row of squares along itself, since its bounds would take too much room.
        end = (width - size) / 2
        gaps = width // size + 1
        half = 0.45 * size
        offsets = (end * (2 * index / gaps - 1) for index in range(gaps + 1))
        parts = [bounds_at(x + offset * dx, y + offset * dy, half, half) for offset in offsets]
        return ScreenLabel(sprite, bounds_at(x, y, abs(end * dx) + half, abs(end * dy) + half), parts)


def _steps_in_sight(seen: BoxEdge, view: View) -> tuple[int, int]:
    """The first and last of an edge's `_STEPS` that are in the picture.

    If fewer than two are, it gives the first and last that are in front of the eye.
    """

    def in_picture(step: int) -> bool:
        x, y = view.pixel(seen.at(step / _STEPS))
        return 0 <= x <= view.size[0] and 0 <= y <= view.size[1]

    def in_front(step: int) -> bool:
        return seen.at(step / _STEPS)[2] >= NEAR

    for shows in in_picture, in_front:
        first = next(filter(shows, range(_STEPS)), _STEPS)
        last = next(filter(shows, range(_STEPS, first, -1)), first)
        if first < last:
            break
    return first, last


def _crowded(labels: list[ScreenLabel]) -> bool:
    """Whether any two of the labels touch."""
    return any(labels[index].touches(labels[:index]) for index in range(1, len(labels)))
