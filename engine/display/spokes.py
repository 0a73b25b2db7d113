"""The columns' axes of a projection, drawn from a box's centre and in front of its glyphs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.display.axes import Label
from scatterworld.engine.display.titles import paint_tag, tag_size
from scatterworld.engine.display.view import NEAR, View
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Sprite, line_rows

_SHORTEST_NAMED, _MOST_NAMED, _WIDEST = 0.25, 12, 14


def spoke_lines(axes: Axes, size: int, theme: Theme) -> Floats:
    """Rows for `Lines`. Each has a rim of the background's colour, so that it shows on any glyphs."""
    tips = np.reshape([tip for _, tip in axes.spokes], (-1, 3))
    ends, width = np.hstack([0 * tips + axes.centre, tips + axes.centre]), max(size / 11, 1.2)
    styles = (
        (*np.divide(theme.background, 255), 0.7, 2.2 * width),
        (*np.divide(theme.ink(), 255), 0.95, width),
    )
    return np.concatenate([line_rows(ends, style) for style in styles])


def named_tips(axes: Axes, size: int) -> list[tuple[str, Floats]]:
    """Of the spokes that matter most, the longest first."""
    spokes = sorted(axes.spokes, key=lambda spoke: -float(np.linalg.norm(spoke[1])))[:_MOST_NAMED]
    return [
        (text.shorten(name, _WIDEST * size, size), np.add(tip, axes.centre))
        for name, tip in spokes
        if np.linalg.norm(tip) > _SHORTEST_NAMED
    ]


def spoke_labels(axes: Axes, view: View, theme: Theme) -> Iterator[Label]:
    size = round(0.9 * text.text_size(view.size))
    for name, tip in named_tips(axes, size):
        (hub, pixel), (_, depth) = view.project(np.array([axes.centre, tip]))
        if depth >= NEAR:
            outward, half = np.nan_to_num(pixel - hub), np.divide(extent := tag_size(name, size), 2)
            x, y = (
                np.round(pixel + np.clip(2 * outward / max(np.hypot(*outward), 1), -1, 1) * half - half)
                + half
            )
            paint = partial(paint_tag, name, size, theme)
            sprite = Sprite((name, size, theme, "tag"), paint, (x, y), extent, distance=depth, foremost=True)
            yield Label(sprite, ((x - half[0], y - half[1], x + half[0], y + half[1]),))
