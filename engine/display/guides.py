"""All the guides of a picture, and the camera that frames them."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.display.axes import Box, lay_out_axes
from scatterworld.engine.display.legends import lay_out_legends
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Legend, Lines, Sprite
from scatterworld.engine.marks.text import text_size
from scatterworld.engine.navigation.camera import Camera

_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


@dataclass(frozen=True)
class Guides:
    """Axes and legends, in a theme."""

    theme: Theme
    axes: tuple[Axes, ...] = ()
    legends: tuple[Legend, ...] = ()

    def lay_out(self, view: View) -> tuple[Lines, list[Sprite]]:
        """Lines and sprites for a view. A label that would be cut off, or touch another, is left out."""
        width, height = view.size
        sprites = list(lay_out_legends(self.legends, view.size, self.theme))
        taken: list[Box] = [
            (x - w / 2, y - h / 2, x + w / 2, y + h / 2)
            for (x, y), (w, h) in ((s.centre, s.size) for s in sprites)
        ]
        segments: list[list[float]] = []
        for axes in self.axes:
            lines, labels = lay_out_axes(axes, view, self.theme)
            segments += lines
            for label in labels:
                whole = all(
                    b[0] >= 1 and b[1] >= 2 and b[2] < width and b[3] < height - 2 for b in label.boxes
                )
                if whole and not label.touches(taken):
                    taken += label.boxes
                    sprites.append(label.sprite)
        return Lines(np.array(segments, np.float32).reshape(-1, 11)), sprites

    def framing(self, centres: Floats, reach: float, size: tuple[int, int], fov: float) -> Camera:
        """A three-quarter view in which boxes, `reach` each way from `centres`, fill the picture.

        Their labels fit too, and keep clear of the legends.
        """
        legends = lay_out_legends(self.legends, size, self.theme)
        margin = min(0.9 * text_size(size), 0.1 * min(size))
        right = max(min((s.centre[0] - s.size[0] / 2 for s in legends), default=size[0]), size[0] / 2)
        room = np.array([right, size[1]]) - 2 * margin
        corners = (centres[:, None] + reach * _CORNERS).reshape(-1, 3)
        target = centres.mean(axis=0)
        radius = float(np.linalg.norm(corners - target, axis=1).max())
        turn, rise = math.radians(34 if len(centres) == 1 else 14), math.radians(17)
        away = np.array([math.sin(turn) * math.cos(rise), math.sin(rise), math.cos(turn) * math.cos(rise)])

        def extent(distance: float) -> tuple[Camera, Floats, Floats]:
            camera = Camera(target + away * distance, target, fov=fov)
            view = View.of(camera, size)
            boxes = [
                box
                for a in self.axes
                for label in lay_out_axes(a, view, self.theme)[1]
                for box in label.boxes
            ]
            points = np.concatenate([view.project(corners)[0], np.reshape(boxes, (-1, 2))])
            return camera, points.min(axis=0), points.max(axis=0)

        distance = radius / math.sin(math.radians(fov / 2)) * max(1, room[1] / room[0])
        for _ in range(5):
            camera, low, high = extent(distance)
            distance = min(max(distance * float(np.max((high - low) / room)) ** 0.85, 1.05 * radius), 2000)
        middle = min(size[0] / 2, right - margin - (high[0] - low[0]) / 2)
        shift = (middle - (low[0] + high[0]) / 2) / size[1], ((low[1] + high[1]) / 2 - size[1] / 2) / size[1]
        return camera.replace(position=np.round(camera.position, 4), shift=np.round(shift, 4))
