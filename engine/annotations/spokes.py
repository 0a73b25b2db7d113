"""Spokes: the axes of a projection's columns, drawn from a box's centre and in front of its glyphs."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from scatterworld.engine.annotations.plates import nameplate_size, paint_nameplate
from scatterworld.engine.annotations.screen_labels import ScreenLabel, corner_toward, snap_to_pixels
from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Lines, Sprite, line_rows
from scatterworld.engine.navigation.vectors import plus
from scatterworld.engine.navigation.view import NEAR, View

_SHORTEST_NAMED = 0.25
"""A shorter spoke gets no name. In world units."""
_MOST_NAMED = 12
_WIDEST = 14
"""The width at which a name is shortened, in text heights."""


@lru_cache(maxsize=8)
def spoke_lines(boxes: tuple[Axes, ...], size: int, theme: Theme) -> Lines:
    """The spokes of some boxes. Each has a rim of the background's colour, so that it shows on any glyphs."""
    width = max(size / 11, 1.2)
    rim = (*(channel / 255 for channel in theme.background), 0.7, 2.2 * width)
    core = (*(channel / 255 for channel in theme.ink()), 0.95, width)
    rows: list[Floats] = []
    for axes in boxes:
        ends = np.array([(*axes.centre, *plus(axes.centre, tip)) for _, tip in axes.spokes])
        rows += line_rows(ends, rim), line_rows(ends, core)
    return Lines.of(rows)


def named_tips(axes: Axes, size: int, theme: Theme) -> Iterator[tuple[Vec3, Sprite]]:
    """The tips of the spokes that matter most, the longest first, with names that are yet to be placed."""
    for name, tip in sorted(axes.spokes, key=lambda spoke: -math.hypot(*spoke[1]))[:_MOST_NAMED]:
        if math.hypot(*tip) > _SHORTEST_NAMED:
            yield plus(axes.centre, tip), _name(name, size, theme)


def spoke_labels(axes: Axes, view: View, theme: Theme) -> Iterator[ScreenLabel]:
    """The names of a box's longest spokes in a view, each just beyond its tip."""
    hub_x, hub_y = view.pixel(view.seen(axes.centre))
    for tip, sprite in named_tips(axes, round(0.9 * text.text_size(view.size)), theme):
        if (seen := view.seen(tip))[2] >= NEAR:
            x, y = view.pixel(seen)
            width, height = sprite.size
            dx, dy = (0.0, 0.0) if math.isnan(hub_x) else (x - hub_x, y - hub_y)
            length = max(math.hypot(dx, dy), 1)
            side_x, side_y = corner_toward(dx / length, dy / length)
            centre = snap_to_pixels(x + side_x * width / 2, y + side_y * height / 2, sprite.size)
            yield ScreenLabel.around(sprite._replace(centre=centre, distance=seen[2], foremost=True))


@lru_cache(maxsize=256)
def _name(name: str, size: int, theme: Theme) -> Sprite:
    name = text.shorten(name, _WIDEST * size, size)
    paint = partial(paint_nameplate, name, size, theme)
    return Sprite((name, size, theme.background, "tag"), paint, (0, 0), nameplate_size(name, size))
