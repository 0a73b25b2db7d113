"""An atlas: the images of labels and legends in one texture, so that a view draws them all in one call."""

from collections.abc import Callable, Hashable

import numpy as np
from PIL import Image

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.gpu import Gpu

Paint = Callable[[], Image.Image]
_FIRST_SIDE, _SIZES_KEPT = 2048, 5000


class AtlasFullError(Exception):
    """An image has no room. `Atlas.make_room` cures that, and moves all the others."""


class Atlas:
    """Images are laid on shelves, and stay until it is full. Each is painted only if its key is new."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        side = min(_FIRST_SIDE, gpu.largest_texture)
        self.texture = gpu.texture((side, side), 4, "f1")
        self._places: dict[tuple[Hashable, int], Rect] = {}
        self._heights: dict[Hashable, int] = {}
        self._unplaced: dict[Hashable, Image.Image] = {}
        """Images that were painted to learn their heights, until they are first placed."""
        self._shelves: list[list[int]] = []
        """Each one's top, its height, and where it is free from."""

    def height(self, key: Hashable, paint: Paint) -> int:
        """Of an image as it is painted, in pixels."""
        if (height := self._heights.get(key)) is None:
            if len(self._heights) > _SIZES_KEPT:
                self._heights, self._unplaced = {}, {}
            self._unplaced[key] = paint()
            height = self._heights[key] = self._unplaced[key].height
        return height

    def place(self, key: Hashable, paint: Paint, halvings: int = 0) -> Rect:
        """Where an image is, at half its size so many times."""
        if (place := self._places.get((key, halvings))) is None:
            image = (self._unplaced.pop(key, None) or paint()).convert("RGBa")
            factor = max(2**halvings, max(image.size) / self._gpu.largest_texture)
            size = max(round(image.width / factor), 1), max(round(image.height / factor), 1)
            place = self._places[key, halvings] = self._allot(*size)
            self.texture.write(np.asarray(image.resize(size, Image.Resampling.BOX)), place)
        return place

    def make_room(self, larger: bool) -> None:
        """Drop all images, and double the atlas's sides if asked."""
        if larger:
            if (side := min(2 * self.texture.width, self._gpu.largest_texture)) == self.texture.width:
                raise ScatterworldError(
                    "the labels are too large for this graphics driver; lower the --resolution"
                )
            self.texture = self._gpu.texture((side, side), 4, "f1")
        self._places, self._shelves = {}, []

    def _allot(self, width: int, height: int) -> Rect:
        side = self.texture.width
        shelf = next(
            (s for s in self._shelves if height <= s[1] <= 1.5 * height and s[2] + width <= side), None
        )
        if shelf is None:
            top = self._shelves[-1][0] + self._shelves[-1][1] if self._shelves else 0
            if top + height > side or width > side:
                raise AtlasFullError
            self._shelves.append(shelf := [top, height, 0])
        shelf[2] += width
        return shelf[2] - width, shelf[0], width, height
