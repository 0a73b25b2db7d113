"""The labels that belong to marks, which are boards' labels and figures' tags, as world labels."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from PIL import Image

from scatterworld.engine.annotations.picture_guides import GuideLayout
from scatterworld.engine.annotations.tags import tag_labels
from scatterworld.engine.arrays import vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.boards import Label, PlacedBoard
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import ViewGuides, WorldLabel
from scatterworld.engine.navigation.view import View

_FINEST = 4
"""The most times as finely as a board's own pixels that its labels are painted."""


@dataclass(frozen=True)
class LabelledGuides:
    """A `GuideLayout` that adds the labels of boards and the tags of figures to another's guides.

    guides: whether guides are shown. If not, it adds only the boards' labels that are data.
    """

    others: GuideLayout
    placed_boards: tuple[PlacedBoard, ...]
    figures: tuple[Figure, ...]
    guides: bool

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]:
        views_guides = self.others.lay_out(views)
        tags = tag_labels(self.figures, views) if self.guides else []
        if not (self.placed_boards or tags):
            return views_guides
        # Views that have the same labels share one list.
        joined: dict[Hashable, Sequence[WorldLabel]] = {}
        labelled = []
        for view, view_guides in zip(views, views_guides, strict=True):
            finenesses = tuple(_fineness(placed_board, view) for placed_board in self.placed_boards)
            others = view_guides.world_labels
            if (key := (finenesses, id(others))) not in joined:
                own = _world_labels(self.placed_boards, finenesses, self.guides)
                joined[key] = [*own, *tags, *others] if tags or others else own
            labelled.append(
                ViewGuides(view_guides.lines, view_guides.sprites, joined[key], view_guides.foremost)
            )
        return labelled


def _fineness(placed_board: PlacedBoard, view: View) -> int:
    """How many times as finely as a board's own pixels its labels are painted, to be sharp in a view."""
    left, top, back = placed_board.corner
    width, height = placed_board.board.size
    right = left + width * placed_board.unit
    bottom = top - height * placed_board.unit
    front = back + placed_board.rise
    x, y, z = view.eye
    nearest = min(max(x, left), right), min(max(y, bottom), top), min(max(z, back), front)
    zoom = placed_board.unit * view.pixels_per_unit(math.dist(nearest, view.eye))
    if zoom < 1.001:
        return 1
    return 2 if zoom < 2.001 else _FINEST


@lru_cache(maxsize=16)
def _world_labels(
    placed_boards: tuple[PlacedBoard, ...], finenesses: tuple[int, ...], guides: bool
) -> list[WorldLabel]:
    pairs = zip(placed_boards, finenesses, strict=True)
    return [
        world_label
        for placed_board, fineness in pairs
        for world_label in _board_labels(placed_board, fineness, guides)
    ]


@lru_cache(maxsize=16)
def _board_labels(placed_board: PlacedBoard, fineness: int, guides: bool) -> list[WorldLabel]:
    labels = [label for label in placed_board.board.labels if label.text and (guides or label.data)]
    rects = np.reshape([label.rect for label in labels], (-1, 4))
    centres = placed_board.to_world(rects[:, :2] + rects[:, 2:] / 2)
    if placed_board.rise:
        centres[:, 2] += placed_board.clearances(rects)
    sizes = (rects[:, 2:] * placed_board.unit).tolist()
    return [
        WorldLabel(
            (label.text, label.size, label.color, label.bold, label.turned, fineness),
            partial(_paint, label, fineness),
            vec3(centre),
            (width, 0.0, 0.0),
            (0.0, -height, 0.0),
        )
        for label, centre, (width, height) in zip(labels, centres.tolist(), sizes, strict=True)
    ]


def _paint(label: Label, fineness: int) -> Image.Image:
    image = text.paint(label.text, label.size, label.color, label.bold, fineness)
    return image.transpose(Image.Transpose.ROTATE_90) if label.turned else image
