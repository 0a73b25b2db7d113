"""A box's labels as billboards: each stands in the world and turns toward the head."""

import math
from functools import lru_cache, partial
from itertools import pairwise, repeat
from typing import NamedTuple

from scatterworld.engine.annotations.axes import (
    GAP,
    TICK_LENGTH,
    WIDEST_TITLE,
    reading_direction,
    tick_sprites,
)
from scatterworld.engine.annotations.box import Edge
from scatterworld.engine.annotations.labels import corner_toward
from scatterworld.engine.annotations.spokes import named_tips
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite, WorldLabel
from scatterworld.engine.navigation.pose import facing_basis
from scatterworld.engine.navigation.vectors import dot, minus, mixed, plus, scaled, unit

PAINTED = 40
"""The height in pixels at which text is painted for a room that surrounds the viewer."""


class _Billboard(NamedTuple):
    """A label, and unit directions from the eye whose `probes` cover it, all within `radius` of `middle`."""

    world_label: WorldLabel
    probes: list[Vec3]
    middle: Vec3
    radius: float


class Billboards:
    """Sets labels that face an eye, and leaves out any that would touch an earlier one.

    focal: painted pixels to the radian.
    """

    def __init__(self, eye: Vec3, up: Vec3, focal: float, theme: Theme) -> None:
        self._eye, self._up, self._focal, self._theme = eye, up, focal, theme
        self._gap = 2 * math.sin(1.05 * PAINTED / focal / 2)
        """Labels touch if the unit directions of their spots are less far apart than this."""
        self._set: list[_Billboard] = []

    @property
    def world_labels(self) -> list[WorldLabel]:
        return [billboard.world_label for billboard in self._set]

    def label(self, axis: Axis, edge: Edge, centre: Vec3) -> list[float]:
        """Label an edge of the box around a centre, and give the ends of its own line and of its ticks."""
        lines, middle = [*edge.start, *edge.at(1)], edge.at(0.5)
        right, down = self._pixel_at(middle)
        out_x, out_y, length = _outward(edge.along, minus(middle, centre), right, down)
        if length < 3 * PAINTED:  # seen end on
            return lines
        ticks, reach = self._ticks(axis, edge, centre)
        room = min(max(int(length / PAINTED), 8), WIDEST_TITLE)
        name, ink = text.shorten(axis.title, room * PAINTED, PAINTED, bold=True), self._theme.ink()
        paint = partial(text.paint, name, PAINTED, ink, bold=True)
        sprite = Sprite((name, PAINTED, ink, "bold"), paint, (0, 0), text.measure(name, PAINTED, bold=True))
        away, (cos, sin) = reach + 0.4 * PAINTED + sprite.size[1] / 2, reading_direction(out_y, -out_x)
        title = self._billboard(
            sprite,
            plus(middle, mixed(right, out_x, down, out_y), away),
            mixed(right, 1.1 * cos, down, 1.1 * sin),
            mixed(down, 1.1 * cos, right, -1.1 * sin),
        )
        self._add(title)
        return lines + ticks

    def name_spokes(self, axes: Axes) -> None:
        """Set the names of a box's longest spokes above their tips."""
        for tip, sprite in named_tips(axes, PAINTED, self._theme):
            right, down = self._pixel_at(tip)
            centre = plus(tip, down, -sprite.size[1] / 2)
            self._add(self._billboard(sprite, centre, right, down, hideable=False))

    def _ticks(self, axis: Axis, edge: Edge, centre: Vec3) -> tuple[list[float], float]:
        """Label every nth tick, with the least n that keeps them apart.

        Gives the ends of the ticks' lines, and how many pixels outward the labels reach.
        """
        lines: list[float] = []
        labels, reach, gap = [], 0.0, GAP * PAINTED
        for place, sprite in tick_sprites(axis, PAINTED, self._theme):
            point, (width, height) = edge.at(place), sprite.size
            right, down = self._pixel_at(point)
            out_x, out_y, _ = _outward(edge.along, minus(point, centre), right, down)
            lines += point + plus(point, mixed(right, out_x, down, out_y), TICK_LENGTH * PAINTED)
            side_x, side_y = corner_toward(out_x, out_y)
            x, y = out_x * gap + side_x * width / 2, out_y * gap + side_y * height / 2
            reach = max(reach, x * out_x + y * out_y + (width * abs(out_x) + height * abs(out_y)) / 2)
            middle = plus(point, mixed(right, x, down, y))
            labels.append(self._billboard(sprite, middle, right, down))
        step = 1
        while any(self._touches(label, [last]) for last, label in pairwise(labels[::step])):
            step += 1
        for label in labels[::step]:
            self._add(label)
        return lines, reach

    def _pixel_at(self, point: Vec3) -> tuple[Vec3, Vec3]:
        """A painted pixel's sides, to the right and downward, where it stands at a point."""
        toward = minus(point, self._eye)
        distance = max(math.hypot(*toward), 1e-6)
        right, up, _ = facing_basis(toward if distance > 1e-6 else self._up, self._up)
        return scaled(right, distance / self._focal), scaled(up, -distance / self._focal)

    def _billboard(
        self, sprite: Sprite, centre: Vec3, right: Vec3, down: Vec3, hideable: bool = True
    ) -> _Billboard:
        """Stand a sprite's image in the world, where each of its pixels has the sides `right` and `down`."""
        toward, (width, height) = minus(centre, self._eye), sprite.size
        probes = [unit(plus(toward, right, offset)) for offset in _spot_offsets(sprite.size)]
        middle = probes[len(probes) // 2]
        radius = max(math.dist(middle, probes[0]), math.dist(middle, probes[-1]))
        world_label = WorldLabel(
            sprite.key, sprite.paint, centre, scaled(right, width), scaled(down, height), hideable
        )
        return _Billboard(world_label, probes, middle, radius)

    def _touches(self, billboard: _Billboard, others: list[_Billboard]) -> bool:
        """Whether a billboard touches any of the others. Spots are compared only where the bounds meet."""
        _, probes, middle, radius = billboard
        reach = radius + self._gap
        for _, their_spots, their_middle, their_radius in others:
            if math.dist(middle, their_middle) < reach + their_radius:
                for probe in probes:
                    near = math.dist(probe, their_middle) < their_radius + self._gap
                    if near and min(map(math.dist, their_spots, repeat(probe))) < self._gap:
                        return True
        return False

    def _add(self, billboard: _Billboard) -> None:
        if not self._touches(billboard, self._set):
            self._set.append(billboard)


def _outward(along: Vec3, from_centre: Vec3, right: Vec3, down: Vec3) -> tuple[float, float, float]:
    """On an edge: the unit direction across it and out of the box, in a pixel's sides, and its pixels."""
    x, y, area = dot(along, right), dot(along, down), dot(right, right)
    length = math.hypot(x, y)
    # An edge may point straight at the centre. Rounding must not then flip its labels from side to side.
    way = 1 if x * dot(from_centre, down) - y * dot(from_centre, right) > -1e-9 * area else -1
    scale = way / (length or 1)
    return -y * scale, x * scale, length / area


@lru_cache(maxsize=1024)
def _spot_offsets(size: tuple[float, float]) -> list[float]:
    """Pixels from the middle of a line of text to spots along it, about half its height apart."""
    gaps = round(2 * size[0] / size[1])
    end = size[0] * max(0.5 - 0.7 / (gaps + 1), 0)
    return [end * (2 * index / max(gaps, 1) - 1) for index in range(gaps + 1)]
