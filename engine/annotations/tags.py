"""Laying out the tags of figures as world labels, which face the eye and do not touch."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from PIL import Image

from scatterworld.engine.arrays import Floats, Mask, Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.figures import Figure, Tag
from scatterworld.engine.marks.guides import WorldLabel
from scatterworld.engine.navigation.view import View

_WIDEST = 18
"""The width at which a tag is shortened, in text heights."""
_MOST_TAGS = 300
"""The most tags of one figure that are considered, since every pair of them is compared."""


@dataclass(frozen=True)
class _TagGroups:
    """The tags of each figure, with its offset. As a cache's key it is quick, since no tag is hashed."""

    groups: tuple[tuple[tuple[Tag, ...], Vec3], ...]

    def __hash__(self) -> int:
        return hash(tuple(len(tags) for tags, _ in self.groups))


class _MeasuredTags(NamedTuple):
    """What is known of n tags whatever the view.

    keys, paints: as in `Sprite`.
    places, aways: n × 3 and n, in world units, as in `Tag`.
    sizes: n × 2, in pixels.
    """

    keys: list[Hashable]
    paints: list[Callable[[], Image.Image]]
    places: Floats
    aways: Floats
    sizes: Floats


def tag_labels(figures: Sequence[Figure], views: Sequence[View]) -> list[WorldLabel]:
    """The world labels of the figures' tags, which all views share.

    They lie parallel to the picture or, if the views look different ways, each turns toward the eye.
    """
    groups = tuple((figure.tags[:_MOST_TAGS], figure.offset) for figure in figures if figure.tags)
    if not groups or not views:
        return []
    view = views[0]
    eye = np.mean([each.eye for each in views], axis=0)
    tags = _measured(_TagGroups(groups), max(round(0.8 * text.text_size(view.size)), 12))
    towards = tags.places - eye
    # Each tag's right, down and ahead: 3 × n × 3.
    axes = np.repeat(np.array(view.axes)[:, None], len(towards), axis=1)
    if any(each.axes != view.axes for each in views):
        _turn_toward(axes, towards)
    distances = np.einsum("ij,ij->i", towards, axes[2])
    front = np.flatnonzero(distances > 2 * tags.aways + 1e-3)
    axes, distances = axes[:, front], distances[front, None]
    depths = distances
    if view.parallel:  # tags are laid out as if at the one depth that sets the scale, and keep their own
        distances = np.full_like(depths, view.parallel)
        towards[front] += (distances - depths) * axes[2]
    sides = tags.sizes[front] / view.focal[1]
    # A tag stands to the right of its place and above it. `sides` and `directions` are for a distance of 1.
    offsets = 0.8 * tags.aways[front, None] / distances + sides / (2, 3)
    directions = towards[front] / distances + offsets[:, :1] * axes[0] - offsets[:, 1:] * axes[1]
    shapes = (
        eye + directions * distances + (depths - distances) * axes[2],
        axes[0] * (sides[:, :1] * distances),
        axes[1] * (sides[:, 1:] * distances),
    )
    shown = _first_come(_touching(directions, axes, sides))
    return [
        WorldLabel(tags.keys[index], tags.paints[index], centre, across, down, hideable=False)
        for index, centre, across, down in zip(*(a[shown].tolist() for a in (front, *shapes)), strict=True)
    ]


@lru_cache(maxsize=4)
def _measured(tagged: _TagGroups, size: int) -> _MeasuredTags:
    tags = [tag for tags, _ in tagged.groups for tag in tags]
    worded = [(tag, text.shorten(tag.text, _WIDEST * size, size, tag.bold)) for tag in tags]
    return _MeasuredTags(
        [(words, size, tag.color, tag.bold, tag.ground) for tag, words in worded],
        [partial(_paint, tag, words, size) for tag, words in worded],
        np.concatenate([np.add([tag.place for tag in own], offset) for own, offset in tagged.groups]),
        np.array([tag.away for tag in tags]),
        np.array([text.measure(words, size, tag.bold) for tag, words in worded]),
    )


def _turn_toward(axes: Floats, towards: Floats) -> None:
    """Turn right, down and ahead (3 × n × 3) along n directions, unless those are vertical."""
    levels = np.hypot(towards[:, 0], towards[:, 2])
    turning = levels > 1e-6
    towards, levels = towards[turning], levels[turning, None]
    ahead = towards / np.linalg.norm(towards, axis=1, keepdims=True)
    right = towards[:, ::-1] * (-1, 0, 1) / levels
    axes[:, turning] = right, np.cross(ahead, right), ahead


def _touching(directions: Floats, axes: Floats, sides: Floats) -> Mask:
    """n × n: whether the tag of a row touches that of a column, as measured along the latter's axes.

    directions, sides: n × 3 and n × 2: each tag's centre from the eye, and its size, for a distance of 1.
    """
    halves = np.column_stack([sides / 2, np.full(len(sides), 0.25)]).T.astype(np.float32)
    directions = directions.astype(np.float32)
    touching = np.ones((len(directions), len(directions)), bool)
    for axis, half in zip(axes.astype(np.float32), halves, strict=True):
        gaps = directions @ axis.T
        gaps -= gaps.diagonal().copy()
        np.abs(gaps, out=gaps)
        gaps -= half
        touching &= gaps < half[:, None]
    return touching


def _first_come(touching: Mask) -> list[int]:
    """The indices of the tags that touch no earlier one that is itself shown."""
    shown = []
    hidden = np.zeros(len(touching), bool)
    for index in range(len(touching)):
        if not hidden[index]:
            shown.append(index)
            hidden |= touching[index]
    return shown


def _paint(tag: Tag, words: str, size: int) -> Image.Image:
    image = text.paint(words, size, tag.color, tag.bold, 2)
    if not tag.ground:
        return image
    return Image.alpha_composite(Image.new("RGBA", image.size, (*tag.ground, 190)), image)
