"""An atlas: the images of labels and legends in one texture, so that a view draws them all in one call."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.gpu import Gpu

_Painter = Callable[[], Image.Image]
_FIRST_SIDE = 2048
"""The atlas's side in texels, until it has to grow."""
_SIZES_KEPT = 5000
"""The most images whose heights are remembered, so that ever-changing text cannot fill the memory."""


class AtlasFullError(Exception):
    """The atlas has no room for an image. `Atlas.make_room` cures that, but drops all the others."""


@dataclass(slots=True)
class _Shelf:
    """A strip across the atlas that is filled from the left. All lengths are in texels."""

    top: int
    height: int
    used_width: int = 0


class Atlas:
    """A texture of premultiplied RGBA images, packed on shelves. Each is painted only if its key is new."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        side = min(_FIRST_SIDE, gpu.largest_texture)
        self.texture = gpu.texture((side, side), 4, "f1")
        self._places: dict[tuple[Hashable, int], Rect] = {}
        self._heights: dict[Hashable, int] = {}
        self._unplaced: dict[Hashable, Image.Image] = {}
        """Images that were painted to learn their heights, until they are first placed."""
        self._shelves: list[_Shelf] = []

    def height(self, key: Hashable, paint: _Painter) -> int:
        """The height in pixels of an image at its full size."""
        if (height := self._heights.get(key)) is None:
            if len(self._heights) > _SIZES_KEPT:
                self._heights, self._unplaced = {}, {}
            self._unplaced[key] = paint()
            height = self._heights[key] = self._unplaced[key].height
        return height

    def place(self, key: Hashable, paint: _Painter, halvings: int = 0) -> Rect:
        """The texels that hold an image at half its size so many times. It is uploaded if it is new."""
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
        """Reserve room on a shelf that wastes at most a third of its height, or on a new one."""
        side = self.texture.width
        for shelf in self._shelves:
            if height <= shelf.height <= 1.5 * height and shelf.used_width + width <= side:
                break
        else:
            top = self._shelves[-1].top + self._shelves[-1].height if self._shelves else 0
            if top + height > side or width > side:
                raise AtlasFullError
            self._shelves.append(shelf := _Shelf(top, height))
        left = shelf.used_width
        shelf.used_width += width
        return left, shelf.top, width, height
