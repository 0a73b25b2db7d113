"""Laying out a 2D plot: its frame in the picture, and the grid, ticks and titles of the part that shows."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from scatterworld.engine.annotations.box import line_style
from scatterworld.engine.annotations.screen_labels import ScreenLabel, snap_to_pixels
from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Axis, Sprite, line_rows
from scatterworld.engine.marks.plots import PlotAxis
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.view import Rect, View, plot_window

# These lengths are in text heights.
_TICK, _GAP, _EDGE = 0.35, 0.55, 0.7
"""A tick's line; from the frame to the ticks' labels; and from a title to the edge of the picture."""
_TITLE, _LINE = 1.1, 1.3
"""The size of a title's text, and the height of a line of ordinary text."""
_LEAST_LABELS, _WIDEST_NAME = 3, 12
"""The least room for the labels of y, so that a zoom seldom moves the frame, and the most for a category."""
_APART = 6.0, 3.5
"""The least distance between ticks along x and along y."""
_MOST_TICKS = 12
PLOT_MARGIN = 0.06
"""From the ends of a plot's axes to its frame, where the longer axis is 2 long."""
_NARROWEST = 0.2
"""The least half side of the frame of a plot with fixed proportions, in the same units."""


class _Span(NamedTuple):
    """An axis, and the places on its scale that lie at the start and the end of the frame's side."""

    axis: Axis | None
    low: float
    high: float


def plot_frame(axes: Axes, labelled: bool, camera: Camera, room: Rect, size: int) -> Rect:
    """The part of a picture's free `room` that a plot fills, within its labels if it is `labelled`.

    `size` is the height of text in pixels.
    """
    left, top, width, height = frame = _within_labels(axes, camera, room, size) if labelled else room
    if not axes.shape.fixed:
        return frame
    # The frame has the plot's own proportions, with a margin, unless that leaves only a slit.
    x, y = (max(half + PLOT_MARGIN, _NARROWEST) for half in axes.shape.halves[:2])
    pixels = min(width / x, height / y)
    across, down = max(round(pixels * x), 1), max(round(pixels * y), 1)
    return left + (width - across) // 2, top + (height - down) // 2, across, down


def _within_labels(axes: Axes, camera: Camera, room: Rect, size: int) -> Rect:
    left, top, width, height = room
    title = _EDGE + _TITLE * _LINE
    above, below = round(1.2 * size), round((_GAP + _LINE + 0.2 + title) * size)
    down = max(height - above - below, height // 3, 1)
    _, y, half = plot_window(camera)
    half *= min(axes.shape.halves[1] + PLOT_MARGIN, 1)
    ticks = _ticks(_span(axes, 1, y - half, y + half), True, down, size)
    widest = max((text.measure(name, size)[0] for _, name in ticks), default=0)
    before = round((title + 0.3 + max(math.ceil(widest / size), _LEAST_LABELS) + _GAP) * size)
    across = max(width - before - round(1.5 * size), width // 3, 1)
    return left + min(before, width - across), top + min(above, height - down), across, down


def lay_out_plot(axes: Axes, view: View, theme: Theme) -> tuple[list[Floats], list[ScreenLabel]]:
    """A plot's lines, as blocks of rows for `Lines`, and its labels, in a view that has a frame."""
    assert view.frame is not None
    left, top, right, bottom = view.frame
    size = text.text_size(view.size)
    tick, gap, ink = _TICK * size, _GAP * size, theme.ink(0.82)
    thickness = max(round(size / 21), 1)
    first, last = view.point_at(left, bottom, 1), view.point_at(right, top, 1)

    def crisp(place: float) -> float:
        """The nearest place at which a line covers whole pixels."""
        return round(place - thickness / 2) + thickness / 2

    def label(name: str, x: float, y: float) -> ScreenLabel:
        extent = text.measure(name, size)
        paint = partial(text.paint, name, size, ink)
        return ScreenLabel.around(Sprite((name, size, ink), paint, snap_to_pixels(x, y, extent), extent))

    half = thickness / 2
    x0, y0, x1, y1 = left - half, top - half, right + half, bottom + half
    rulers = [(x0 - half, y, x1 + half, y) for y in (y0, y1)] + [(x, top, x, bottom) for x in (x0, x1)]
    grid, labels, widest = [], [], 0
    for share, name in _ticks(_span(axes, 0, first[0], last[0]), False, round(right - left), size):
        x = left + share * (right - left)
        grid.append((crisp(x), top, crisp(x), bottom))
        rulers.append((crisp(x), y1 + half, crisp(x), y1 + tick))
        labels.append(label(name, x, bottom + gap + _LINE * size / 2))
    for share, name in _ticks(_span(axes, 1, first[1], last[1]), True, round(bottom - top), size):
        y, width = bottom - share * (bottom - top), text.measure(name, size)[0]
        grid.append((left, crisp(y), right, crisp(y)))
        rulers.append((x0 - tick, crisp(y), x0 - half, crisp(y)))
        labels.append(label(name, left - gap - width / 2, y))
        widest = max(widest, width)

    titles, middle = [], _TITLE * _LINE * size / 2
    if across := axes.axes[0]:
        centre = (left + right) / 2, bottom + gap + (_LINE + 0.2) * size + middle
        titles.append(_title(across.title, centre, right - left, False, size, theme))
    if upward := axes.axes[1]:
        centre = (
            left - gap - max(widest, (_LEAST_LABELS - 1) * size) - 0.3 * size - middle,
            (top + bottom) / 2,
        )
        titles.append(_title(upward.title, centre, bottom - top, True, size, theme))

    def rows(lines: list[tuple[float, float, float, float]], opacity: float) -> Floats:
        """Lines between pixels, behind all marks."""
        ends = [view.point_at(x, y, 2 * view.parallel) for line in lines for x, y in (line[:2], line[2:])]
        return line_rows(np.array(ends), (*line_style(opacity, 1, size, theme)[:4], thickness))

    return [rows(grid, 0.12), rows(rulers, 0.6)], titles + labels


def _span(axes: Axes, index: int, low: float, high: float) -> _Span:
    """The span between two coordinates of the world. Rounding lets the frame and its labels share ticks."""
    half = axes.shape.halves[index]
    start = axes.centre[index] - half
    return _Span(axes.axes[index], *(round((end - start) / (2 * half), 12) for end in (low, high)))


def _ticks(span: _Span, upright: bool, pixels: int, size: int) -> list[Tick]:
    """Ticks whose labels do not touch, on a side so many pixels long, as shares of that side."""
    axis, low, high = span
    if not isinstance(axis, PlotAxis) or low >= high:
        return []
    most = min(max(round(pixels / (_APART[upright] * size)), 2), _MOST_TICKS)
    named = axis.scale.kind == "category"
    while True:
        found = axis.scale.ticks_between(low, high, max(pixels // size, 1) if named else most)
        ticks = [((place - low) / (high - low), name) for place, name in found]
        if named:
            ticks = _shortened(ticks, upright, pixels, size)
        if named or most <= 2 or not _crowded(ticks, upright, pixels, size):
            break
        most -= 1  # wider steps keep the labels round, and keep the date in the first of some times
    step = 1
    while _crowded(ticks[::step], upright, pixels, size):
        step += 1
    return ticks[::step]


def _shortened(ticks: list[Tick], upright: bool, pixels: int, size: int) -> list[Tick]:
    """Categories' ticks with their names cut to the room between them, while that leaves them readable."""
    room = float(_WIDEST_NAME * size)
    if not upright and len(ticks) > 1:
        room = min(room, max((ticks[1][0] - ticks[0][0]) * pixels - 0.6 * size, 5 * size) // 1)
    return [(share, text.shorten(name, room, size)) for share, name in ticks]


def _crowded(ticks: list[Tick], upright: bool, pixels: int, size: int) -> bool:
    """Whether any tick's label touches the next."""
    lengths = [_LINE * size + 1 if upright else text.measure(name, size)[0] + size / 2 for _, name in ticks]
    return any(
        (ticks[i + 1][0] - ticks[i][0]) * pixels < (lengths[i] + lengths[i + 1]) / 2
        for i in range(len(ticks) - 1)
    )


@lru_cache(maxsize=16)
def _title(
    name: str, centre: tuple[float, float], room: float, upright: bool, size: int, theme: Theme
) -> ScreenLabel:
    """An axis's name, which reads upward if the axis is `upright`."""
    size, ink = round(_TITLE * size), theme.ink()
    name = text.shorten(name, room, size, bold=True)
    width, height = extent = text.measure(name, size, bold=True)
    turned = (height, width) if upright else extent
    paint = partial(text.paint, name, size, ink, bold=True)
    sprite = Sprite((name, size, ink, "bold"), paint, snap_to_pixels(*centre, turned), turned)
    claimed = ScreenLabel.around(sprite)
    return claimed._replace(sprite=sprite._replace(size=extent, angle=-math.pi / 2 if upright else 0))
