"""Small pictures of the kinds of scene, for the start screen. They are shapes, so any scale is sharp."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from random import Random
from typing import Literal, NamedTuple

from slimgui import imgui

_Point = tuple[float, float]
_HUES = 0xE9B456, 0x009FE6, 0x739E00, 0xA779CC, 0x42E4F0
"""BGR: of Okabe and Ito's palette."""
_GREY = 0xB3A69E


class IconShape(NamedTuple):
    """A part of an icon, within the square from 0 to 1. `size` is a dot's radius or a line's width."""

    kind: Literal["dot", "line", "box"]
    points: list[_Point]
    color: int
    opacity: float = 1
    size: float = 0.02


def draw_icon(name: str, corner: _Point, side: float) -> None:
    drawing, (left, top), margin = imgui.get_window_draw_list(), corner, 0.1 * side
    drawing.add_rect_filled(corner, (left + side, top + side), 0xFF18120F, side / 12)
    left, top, side = left + margin, top + margin, side - 2 * margin
    for kind, points, color, opacity, size in _shapes(name):
        pixels, color = (
            [(left + x * side, top + y * side) for x, y in points],
            color | int(255 * opacity) << 24,
        )
        if kind == "dot":
            drawing.add_circle_filled(pixels[0], size * side, color)
        elif kind == "box":
            drawing.add_rect_filled(pixels[0], pixels[1], color)
        else:
            drawing.add_polyline(pixels, color, imgui.DrawFlags.NONE, size * side)


@cache
def _shapes(name: str) -> list[IconShape]:
    return list(ICONS[name](Random(3)))


def _around(centre: _Point, radius: float, turns: float) -> _Point:
    return centre[0] + radius * math.sin(math.tau * turns), centre[1] - radius * math.cos(math.tau * turns)


def _clouds(random: Random, centres: list[_Point], spread: float, count: int = 22) -> Iterator[IconShape]:
    for _ in range(count):
        for centre, hue in zip(centres, _HUES, strict=False):
            place = _around(centre, spread * random.random() ** 0.7, random.random())
            yield IconShape("dot", [place], hue, random.uniform(0.6, 1), 0.028)


def _scatter(random: Random) -> Iterator[IconShape]:
    return _clouds(random, [(0.28, 0.66), (0.52, 0.3), (0.74, 0.68)], 0.26)


def _density(_: Random) -> Iterator[IconShape]:
    for centre, reach, hue in ((0.38, 0.58), 0.4, _HUES[0]), ((0.72, 0.3), 0.28, _HUES[1]):
        for share in 1, 0.66, 0.33:
            yield IconShape("dot", [centre], hue, 0.38, reach * share)


def _sound(_: Random) -> Iterator[IconShape]:
    for index in range(9):
        x, half = 0.06 + index * 0.11, 0.08 + 0.38 * math.sin(index * 0.39) * abs(math.cos(index * 1.1))
        yield IconShape("line", [(x, 0.5 - half), (x, 0.5 + half)], _HUES[index // 3], 1, 0.06)


def _tour(random: Random) -> Iterator[IconShape]:
    yield from _clouds(random, [(0.4, 0.42), (0.6, 0.6)], 0.19, 14)
    yield IconShape("line", [_around((0.5, 0.5), 0.47, 0.1 + i / 30) for i in range(26)], _GREY, 1, 0.03)
    yield IconShape("line", [(0.2, -0.04), (0.35, 0.05), (0.28, 0.21)], _GREY, 1, 0.03)


def _histograms(random: Random) -> Iterator[IconShape]:
    for cell in range(4):
        x, y, peak = cell % 2 * 0.54, cell // 2 * 0.54 + 0.46, random.uniform(0, 4)
        for bar in range(5):
            top = y - 0.06 - 0.38 * math.exp(-((bar - peak) ** 2) / 3)
            yield IconShape("box", [(x + bar * 0.092, top), (x + bar * 0.092 + 0.075, y)], _HUES[cell])


def _cells(count: int, gap: float, look: Callable[[int, int], tuple[int, float]]) -> Iterator[IconShape]:
    for row in range(count):
        for column in range(count):
            corners = [(column / count, row / count), ((column + 1 - gap) / count, (row + 1 - gap) / count)]
            yield IconShape("box", corners, *look(column, row))


def _jigsaw(random: Random) -> Iterator[IconShape]:
    return _cells(8, 0, lambda x, y: (_HUES[(x // 4 + y // 2 * 2) % 3], random.uniform(0.55, 1)))


def _calendar(random: Random) -> Iterator[IconShape]:
    return _cells(6, 0.18, lambda x, _: (_HUES[2 if x < 5 else 1], random.uniform(0.25, 1)))


def _mosaic(random: Random) -> Iterator[IconShape]:
    for left, right in (0, 0.42), (0.46, 0.76), (0.8, 1):
        cuts = 0, random.uniform(0.2, 0.45), random.uniform(0.6, 0.85), 1.04
        for index in range(3):
            yield IconShape("box", [(left, cuts[index]), (right, cuts[index + 1] - 0.04)], _HUES[index])


def _matrix(random: Random) -> Iterator[IconShape]:
    yield from _cells(3, 0.1, lambda x, y: (_GREY, 0.45 if x == y else 0.13))
    for cell in 1, 2, 3, 5, 6, 7:
        yield from _clouds(random, [(cell % 3 / 3 + 0.15, cell // 3 / 3 + 0.15)], 0.12, 6)


def _lens(random: Random) -> Iterator[IconShape]:
    for row in range(10):
        for column in range(3):
            length = 0.3 * (random.uniform(0.2, 1) if column else 1 - row / 11)
            corners = [(column * 0.35, row / 10), (column * 0.35 + length, row / 10 + 0.07)]
            yield IconShape("box", corners, _HUES[column])


def _parallel(random: Random) -> Iterator[IconShape]:
    for heights, hue in ((0.2, 0.8, 0.3, 0.2), _HUES[0]), ((0.75, 0.25, 0.55, 0.8), _HUES[1]):
        for _ in range(5):
            points = [(axis / 3, y + random.uniform(-0.16, 0.16)) for axis, y in enumerate(heights)]
            yield IconShape("line", points, hue, 0.8)
    for axis in range(4):
        yield IconShape("line", [(axis / 3, 0), (axis / 3, 1)], _GREY)


def _star(random: Random) -> Iterator[IconShape]:
    for spoke in range(5):
        yield IconShape("line", [(0.5, 0.53), _around((0.5, 0.53), 0.53, spoke / 5)], _GREY)
    yield from _clouds(random, [(0.32, 0.36), (0.68, 0.62)], 0.17, 13)


def _radviz(random: Random) -> Iterator[IconShape]:
    yield IconShape("line", [_around((0.5, 0.5), 0.48, step / 30) for step in range(31)], _GREY)
    for anchor in range(6):
        yield IconShape("dot", [_around((0.5, 0.5), 0.48, anchor / 6)], _GREY, 1, 0.05)
    yield from _clouds(random, [(0.36, 0.6), (0.5, 0.32), (0.66, 0.6)], 0.13, 9)


def _planes(random: Random) -> Iterator[IconShape]:
    yield from _clouds(random, [(0.25, 0.27), (0.75, 0.73)], 0.26)
    for tilt in -0.12, 0.12:
        yield IconShape("line", [(0.08 + tilt, 0.92 + tilt), (0.92 - tilt, 0.08 - tilt)], _GREY, 1, 0.025)


def _segments(random: Random) -> Iterator[IconShape]:
    for row in range(4):
        cuts = 0, random.uniform(0.15, 0.45), random.uniform(0.55, 0.85), 1
        for index in range(3):
            corners = [(cuts[index], row * 0.27), (cuts[index + 1], row * 0.27 + 0.18)]
            yield IconShape("box", corners, _HUES[(index + row) % 3])


def _valleys(_: Random) -> Iterator[IconShape]:
    for bar in range(15):
        height = 0.2 + 0.7 * abs(bar % 5 / 2.5 - 1) ** 2 * (1 - bar / 40)
        yield IconShape("box", [(bar / 15, 0.95 - height), ((bar + 1) / 15, 0.95)], _HUES[bar // 5])


def _graph(nodes: list[_Point], edges: list[tuple[int, int]], hues: list[int]) -> Iterator[IconShape]:
    for one, other in edges:
        yield IconShape("line", [nodes[one], nodes[other]], _GREY, 0.8)
    for node, hue in zip(nodes, hues, strict=True):
        yield IconShape("dot", [node], _HUES[hue], 1, 0.075)


def _tree(_: Random) -> Iterator[IconShape]:
    nodes = [(0.5, 0.1), (0.23, 0.5), (0.77, 0.5), *((0.08 + leaf * 0.28, 0.9) for leaf in range(4))]
    return _graph(nodes, [((node - 1) // 2, node) for node in range(1, 7)], [0, 0, 0, 1, 2, 3, 4])


def _lattice(_: Random) -> Iterator[IconShape]:
    nodes = [(0.5, 0.1), *((0.1 + column * 0.4, y) for y in (0.5, 0.9) for column in range(3))]
    edges = [(0, 1), (0, 2), (0, 3), (1, 4), (1, 5), (2, 4), (2, 6), (3, 5), (3, 6)]
    return _graph(nodes, edges, [1, 2, 2, 2, 0, 0, 0])


def _network(_: Random) -> Iterator[IconShape]:
    nodes = [(0.1, 0.2), (0.42, 0.08), (0.36, 0.45), (0.1, 0.85), (0.68, 0.6), (0.92, 0.3), (0.8, 0.92)]
    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (2, 4), (4, 5), (4, 6), (5, 6)]
    return _graph(nodes, edges, [0, 0, 0, 2, 1, 1, 1])


def _site(_: Random) -> Iterator[IconShape]:
    nodes = [(0.5, 0.5), *(_around((0.5, 0.5), 0.44, page / 8) for page in range(8))]
    return _graph(nodes, [(0, page) for page in range(1, 9)], [1, 0, 0, 0, 2, 2, 3, 3, 3])


def _film(random: Random) -> Iterator[IconShape]:
    for hole in range(10):
        x, y = hole % 5 * 0.22, hole // 5 * 0.88
        yield IconShape("box", [(x, y), (x + 0.12, y + 0.12)], _GREY)
    yield from _clouds(random, [(0.28, 0.52), (0.7, 0.48)], 0.25, 18)


ICONS: dict[str, Callable[[Random], Iterator[IconShape]]] = {
    "scatter": _scatter,
    "density": _density,
    "sound": _sound,
    "tour": _tour,
    "histograms": _histograms,
    "jigsaw": _jigsaw,
    "mosaic": _mosaic,
    "matrix": _matrix,
    "calendar": _calendar,
    "lens": _lens,
    "parallel": _parallel,
    "star": _star,
    "radviz": _radviz,
    "hyperplanes": _planes,
    "segments": _segments,
    "clusters": _valleys,
    "tree": _tree,
    "itemsets": _lattice,
    "network": _network,
    "web": _site,
    "film": _film,
}
"""By the demos' names."""
