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
from scatterworld.engine.annotations.box import BoxEdge
from scatterworld.engine.annotations.screen_labels import corner_toward
from scatterworld.engine.annotations.spokes import named_tips
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite, WorldLabel
from scatterworld.engine.marks.plots import PlotAxis
from scatterworld.engine.navigation.pose import look_basis
from scatterworld.engine.navigation.vectors import dot, minus, mixed, plus, scaled, unit

TEXT_PIXELS = 40
"""The height, in pixels, at which text is painted for a rig that surrounds the viewer."""


class _Billboard(NamedTuple):
    """A world label, and what is needed to tell whether it touches another as the eye sees them.

    probes: unit directions from the eye to points along the label.
    middle, radius: the middle probe, and a distance from it within which all the probes lie.
    """

    world_label: WorldLabel
    probes: list[Vec3]
    middle: Vec3
    radius: float


class Billboards:
    """Collects labels that face an eye, and leaves out any that would touch an earlier one.

    eye, up: in the world.
    focal: painted pixels to the radian.
    """

    def __init__(self, eye: Vec3, up: Vec3, focal: float, theme: Theme) -> None:
        self._eye, self._up, self._focal, self._theme = eye, up, focal, theme
        self._gap = 2 * math.sin(1.05 * TEXT_PIXELS / focal / 2)
        """Labels touch if the unit directions of their probes are less far apart than this."""
        self._shown: list[_Billboard] = []

    @property
    def world_labels(self) -> list[WorldLabel]:
        return [billboard.world_label for billboard in self._shown]

    def label(self, axis: Axis, edge: BoxEdge, centre: Vec3) -> list[float]:
        """Label an axis on an edge of the box around `centre`.

        Gives the lines of the edge and its ticks, as x, y and z of one end after another.
        """
        if isinstance(axis, PlotAxis) and axis.asked:
            edge = edge.on_sheet(centre)
        lines = [*edge.start, *edge.at(1)]
        middle = edge.at(0.5)
        right, down = self._pixel_at(middle)
        out_x, out_y, length = _outward(edge.along, minus(middle, centre), right, down)
        if length < 3 * TEXT_PIXELS * edge.half:  # seen end on
            return lines
        ticks, reach = self._ticks(axis, edge, centre)
        room = min(max(int(length / TEXT_PIXELS), 8), WIDEST_TITLE)
        name = text.shorten(axis.title, room * TEXT_PIXELS, TEXT_PIXELS, bold=True)
        ink = self._theme.ink()
        paint = partial(text.paint, name, TEXT_PIXELS, ink, bold=True)
        sprite = Sprite(
            (name, TEXT_PIXELS, ink, "bold"), paint, (0, 0), text.measure(name, TEXT_PIXELS, bold=True)
        )
        away = reach + 0.4 * TEXT_PIXELS + sprite.size[1] / 2
        cos, sin = reading_direction(out_y, -out_x)
        title = self._billboard(
            sprite,
            plus(middle, mixed(right, out_x, down, out_y), away),
            mixed(right, 1.1 * cos, down, 1.1 * sin),
            mixed(down, 1.1 * cos, right, -1.1 * sin),
        )
        self._add(title)
        return lines + ticks

    def name_spokes(self, axes: Axes) -> None:
        """Put the names of a box's longest spokes above their tips."""
        for tip, sprite in named_tips(axes, TEXT_PIXELS, self._theme):
            right, down = self._pixel_at(tip)
            centre = plus(tip, down, -sprite.size[1] / 2)
            self._add(self._billboard(sprite, centre, right, down, hideable=False))

    def _ticks(self, axis: Axis, edge: BoxEdge, centre: Vec3) -> tuple[list[float], float]:
        """Label every nth tick, with the least n that keeps them apart.

        Gives the ends of the ticks' lines, and how many pixels outward the labels reach.
        """
        lines: list[float] = []
        labels = []
        reach = 0.0
        gap = GAP * TEXT_PIXELS
        for place, sprite in tick_sprites(axis, TEXT_PIXELS, self._theme):
            point = edge.at(place)
            width, height = sprite.size
            right, down = self._pixel_at(point)
            out_x, out_y, _ = _outward(edge.along, minus(point, centre), right, down)
            lines += point + plus(point, mixed(right, out_x, down, out_y), TICK_LENGTH * TEXT_PIXELS)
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
        """The sides of a painted pixel that stands at a point, as vectors to the right and downward."""
        toward = minus(point, self._eye)
        distance = max(math.hypot(*toward), 1e-6)
        right, up, _ = look_basis(toward if distance > 1e-6 else self._up, self._up)
        return scaled(right, distance / self._focal), scaled(up, -distance / self._focal)

    def _billboard(
        self, sprite: Sprite, centre: Vec3, right: Vec3, down: Vec3, hideable: bool = True
    ) -> _Billboard:
        """Stand a sprite's image in the world, where each of its pixels has the sides `right` and `down`."""
        toward = minus(centre, self._eye)
        width, height = sprite.size
        probes = [unit(plus(toward, right, offset)) for offset in _probe_offsets(sprite.size)]
        middle = probes[len(probes) // 2]
        radius = max(math.dist(middle, probes[0]), math.dist(middle, probes[-1]))
        world_label = WorldLabel(
            sprite.key, sprite.paint, centre, scaled(right, width), scaled(down, height), hideable
        )
        return _Billboard(world_label, probes, middle, radius)

    def _touches(self, billboard: _Billboard, others: list[_Billboard]) -> bool:
        """Whether a billboard touches any of the others. Probes are compared only where the bounds meet."""
        _, probes, middle, radius = billboard
        reach = radius + self._gap
        for _, their_probes, their_middle, their_radius in others:
            if math.dist(middle, their_middle) < reach + their_radius:
                for probe in probes:
                    near = math.dist(probe, their_middle) < their_radius + self._gap
                    if near and min(map(math.dist, their_probes, repeat(probe))) < self._gap:
                        return True
        return False

    def _add(self, billboard: _Billboard) -> None:
        if not self._touches(billboard, self._shown):
            self._shown.append(billboard)


def _outward(along: Vec3, from_centre: Vec3, right: Vec3, down: Vec3) -> tuple[float, float, float]:
    """The way out of the box across an edge, as the eye sees it, and the edge's length in pixels.

    The way is a unit x and y along `right` and `down`, which are the sides of a pixel.
    """
    x, y = dot(along, right), dot(along, down)
    area = dot(right, right)  # of a pixel, in the world
    length = math.hypot(x, y)
    # An edge may point straight at the centre. Rounding must not then flip its labels from side to side.
    way = 1 if x * dot(from_centre, down) - y * dot(from_centre, right) > -1e-9 * area else -1
    scale = way / (length or 1)
    return -y * scale, x * scale, length / area


@lru_cache(maxsize=1024)
def _probe_offsets(size: tuple[float, float]) -> list[float]:
    """Pixels from the middle of a line of text to its probes, which are about half its height apart."""
    gaps = round(2 * size[0] / size[1])
    end = size[0] * max(0.5 - 0.7 / (gaps + 1), 0)
    return [end * (2 * index / max(gaps, 1) - 1) for index in range(gaps + 1)]
