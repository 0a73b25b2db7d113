"""All the guides of a picture, and the camera that frames them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scatterworld.engine.annotations.axes import lay_out_axes
from scatterworld.engine.annotations.labels import ScreenLabel
from scatterworld.engine.annotations.legends import lay_out_legends
from scatterworld.engine.annotations.spokes import spoke_labels, spoke_lines
from scatterworld.engine.annotations.titles import (
    CAPTION_ROOM,
    HEADLINE_ROOM,
    caption_sprite,
    headline_sprite,
)
from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Headline, Legend, Lines, Sprite, ViewGuides
from scatterworld.engine.marks.text import text_size
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.view import View


@dataclass(frozen=True)
class Guides:
    """Axes, legends and titles, in a theme."""

    theme: Theme
    axes: tuple[Axes, ...] = ()
    legends: tuple[Legend, ...] = ()
    headline: Headline | None = None
    caption: str | None = None

    def titles(self, frame: tuple[int, int]) -> list[Sprite]:
        above = [headline_sprite(self.headline, frame, self.theme)] if self.headline else []
        if not self.caption:
            return above
        legends, lowest = (
            lay_out_legends(self.legends, frame, self.theme),
            frame[1] - 2 * CAPTION_ROOM * text_size(frame),
        )
        lefts = [s.centre[0] - s.size[0] / 2 for s in legends if s.centre[1] + s.size[1] / 2 > lowest]
        room = min([0.8 * frame[0], *(2 * left - frame[0] - 2 * text_size(frame) for left in lefts)])
        return [*above, caption_sprite(self.caption, frame, self.theme, max(room, 0.3 * frame[0]))]

    def free_room(self, frame: tuple[int, int], left: int) -> tuple[int, int, int, int]:
        """The part of a picture, right of the column `left`, that the legends and titles leave."""
        legends, size = lay_out_legends(self.legends, frame, self.theme), text_size(frame)
        right = max(min((int(s.centre[0] - s.size[0] / 2) for s in legends), default=frame[0]), frame[0] // 2)
        left, bottom = (
            min(left, right // 2),
            min(round(CAPTION_ROOM * size), frame[1] // 4) * bool(self.caption),
        )
        return left, 0, right - left, frame[1] - bottom

    def spokes(self, size: int) -> Lines | None:
        boxes = tuple(axes for axes in self.axes if axes.spokes)
        return spoke_lines(boxes, size, self.theme) if boxes else None

    def lay_out_view(self, view: View) -> tuple[Lines, list[Sprite]]:
        """Lines and sprites for a view. A label that would be cut off, or touch another, is left out."""
        width, height = view.size
        fixed = *lay_out_legends(self.legends, view.size, self.theme), *self.titles(view.size)
        shown = [ScreenLabel.around(sprite) for sprite in fixed]
        rows: list[Floats] = []
        for axes in self.axes:
            lines, labels = lay_out_axes(axes, view, self.theme)
            rows += lines
            for label in (*labels, *spoke_labels(axes, view, self.theme)):
                left, top, right, bottom = label.bounds
                whole = left >= 1 and top >= 2 and right < width and bottom < height - 2
                if whole and not label.touches(shown):
                    shown.append(label)
        return Lines.of(rows), [label.sprite for label in shown]

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]:
        return [ViewGuides(*self.lay_out_view(view), (), self.spokes(text_size(view.size))) for view in views]

    def framing(
        self, corners: Floats, sample: Floats, size: tuple[int, int], fov: float, left: float
    ) -> Camera:
        """A three-quarter view in which the `corners` of boxes and boards, eight of each, fill the picture.

        Their labels fit too, and keep clear of the legends and of the pixels up to `left`. The view is from
        the right, unless the points in `sample` show much better from the left.
        """
        legends = lay_out_legends(self.legends, size, self.theme)
        margin = min(0.9 * text_size(size), 0.1 * min(size))
        right = max(min((s.centre[0] - s.size[0] / 2 for s in legends), default=size[0]), size[0] / 2)
        left = min(left, 0.45 * right)
        top = min(HEADLINE_ROOM * text_size(size), 0.2 * size[1]) if self.headline else 0
        bottom = min(CAPTION_ROOM * text_size(size), 0.2 * size[1]) if self.caption else 0
        room = np.array([right - left, size[1] - top - bottom]) - 2 * margin
        target = ((corners.min(axis=0) + corners.max(axis=0)) / 2).round(6)
        radius = float(np.linalg.norm(corners - target, axis=1).max())
        turn = 30 if len(corners) == 8 else 14
        away = max(
            (_direction(turn), 1.15), (_direction(-turn), 1), key=lambda d: d[1] * _spread(sample, d[0])
        )[0]
        if any(axes.reach for axes in self.axes):
            away = (
                _direction(0, 0)
                if all(axes.reach and not axes.reach[2] for axes in self.axes)
                else _direction(10, 26)
            )
        if len(corners) > 8 * len(self.axes):  # boards are read from the front
            away = _direction(4, 8)

        distance = radius / math.sin(math.radians(fov / 2)) * max(1, room[1] / room[0])
        shift = np.zeros(2)
        for attempt in range(8):
            camera = Camera(np.round(target + away * distance, 4), target, fov=fov, shift=np.round(shift, 4))
            view = View.of(camera, size)
            boxes = [label.bounds for a in self.axes for label in lay_out_axes(a, view, self.theme)[1]]
            points = np.concatenate([view.project(corners)[0], np.reshape(boxes, (-1, 2))])
            low, high = points.min(axis=0), points.max(axis=0)
            half = (high[0] - low[0]) / 2 + margin
            middle = min(max(size[0] / 2, left + half), right - half), (size[1] + top - bottom) / 2
            shift = np.clip(shift + (middle - (low + high) / 2) * (1, -1) / size[1], -size[0] / size[1], 1)
            fill = float(np.max((high - low) / room))
            if attempt and abs(fill - 1) < 0.005:
                break
            distance = min(max(distance * fill**0.85, 1.05 * radius), 2000)
        return camera.replace(shift=np.round(shift, 4))


def _direction(degrees_right: float, degrees_up: float = 16) -> Floats:
    """From the target toward a camera that stands somewhat above it."""
    turn, rise = math.radians(degrees_right), math.radians(degrees_up)
    return np.array([math.sin(turn) * math.cos(rise), math.sin(rise), math.cos(turn) * math.cos(rise)])


def _spread(points: Floats, direction: Floats) -> int:
    """How many cells of a coarse grid the points occupy, seen from a direction."""
    flat = points @ Camera(direction).axes()[:2].T
    return len(np.unique(np.floor(flat * 20) @ (1, 100_000)))


class GuideLayout(Protocol):
    """Lays out guides. Two that are equal must give the same."""

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]: ...
