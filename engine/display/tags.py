"""Standing the tags of figures in the world, so that they face the eye and do not touch."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PIL import Image

from scatterworld.engine.display.view import View
from scatterworld.engine.marks import text
from scatterworld.engine.marks.figures import Figure, Tag
from scatterworld.engine.marks.guides import Placard

_WIDEST, _MOST_TAGS = 18, 300


def tag_placards(figures: Sequence[Figure], views: Sequence[View]) -> list[Placard]:
    """All views get the same. If they look different ways, each tag turns to the eye."""
    tags = [(tag, np.add(tag.place, figure.offset)) for figure in figures for tag in figure.tags[:_MOST_TAGS]]
    if not tags or not views:
        return []
    view, eye = views[0], np.mean([each.eye for each in views], axis=0)
    size, one_way = (
        max(round(0.8 * text.text_size(view.size)), 12),
        all(each.axes == view.axes for each in views),
    )
    placards, taken = [], np.empty((0, 5))
    for tag, place in tags:
        toward = place - eye
        right, down, ahead = np.array(view.axes)
        if not one_way and (level := np.hypot(toward[0], toward[2])) > 1e-6:
            ahead, right = toward / np.linalg.norm(toward), np.array([-toward[2], 0, toward[0]]) / level
            down = np.cross(ahead, right)
        if (distance := toward @ ahead) <= 2 * tag.away + 1e-3:
            continue
        words = text.shorten(tag.text, _WIDEST * size, size, tag.bold)
        sides = np.array(text.measure(words, size, tag.bold)) / view.focal[1]
        way = (
            toward / distance
            + (0.8 * tag.away / distance + sides[0] / 2) * right
            - (0.8 * tag.away / distance + sides[1] / 3) * down
        )
        if (
            (
                np.abs((taken[:, :3] - way) @ np.array([right, down, ahead]).T)
                < np.pad(taken[:, 3:] + sides, ((0, 0), (0, 1)), constant_values=1) / 2
            )
            .all(axis=1)
            .any()
        ):
            continue
        taken = np.vstack([taken, [*way, *sides]])
        paint = partial(_paint, tag, words, size)
        key = words, size, tag.color, tag.bold, tag.ground
        placards.append(
            Placard(
                key,
                paint,
                eye + way * distance,
                right * sides[0] * distance,
                down * sides[1] * distance,
                False,
            )
        )
    return placards


def _paint(tag: Tag, words: str, size: int) -> Image.Image:
    image = text.paint(words, size, tag.color, tag.bold, 2)
    return (
        Image.alpha_composite(Image.new("RGBA", image.size, (*tag.ground, 190)), image)
        if tag.ground
        else image
    )
