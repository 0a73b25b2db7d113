"""Drawing placards: images that stand in the world, all from one atlas and in one call."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property

import moderngl
import numpy as np
from PIL import Image

from scatterworld.engine.display.view import NEAR, Rect, View
from scatterworld.engine.marks.guides import Placard
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms, view_uniforms

_SIDE = 2048
_SIGNS = np.array([(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)])
_SIZES_KEPT = 5000


class PlacardPainter:
    """Each image is kept at the halving that suits its size on the screen. A full atlas starts afresh."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._places: dict[tuple[Hashable, int], Rect] = {}
        self._heights: dict[Hashable, int] = {}
        self._shelf = 0, 0, 0
        """The next free place on the current shelf, its top, and its height."""

    @cached_property
    def _atlas(self) -> moderngl.Texture:
        return self._gpu.texture((_SIDE, _SIDE), 4, "f1")

    def draw(self, target: Target, placards: Sequence[Placard], view: View, uniforms: Uniforms) -> None:
        if not placards:
            return
        shapes = np.array([(placard.centre, placard.across, placard.down) for placard in placards])
        showing = ~view.misses(shapes[:, :1] + _SIGNS @ shapes[:, 1:])
        depths = np.maximum((shapes[:, 0] - view.eye) @ view.axes[2], NEAR)
        heights = np.linalg.norm(shapes[:, 2], axis=1) * view.focal[1] / depths
        uniforms, rows = {**view_uniforms(view), **uniforms, "atlas": self._atlas}, list[list[float]]()

        def flush() -> None:
            if rows:
                names = "in_centre", "in_across", "in_down", "in_texels", "in_hideable"
                program = self._gpu.program("placard.vert", "placard.frag")
                program.draw_each(target, uniforms, np.array(rows, np.float32), "3f 3f 3f 4f f/i", *names)
                rows.clear()

        for index in np.flatnonzero(showing).tolist():
            while (place := self._place(placards[index], heights[index])) is None:
                flush()
                self._places, self._shelf = {}, (0, 0, 0)
            rows.append([*shapes[index].flat, *place, placards[index].hideable])
        flush()

    def _place(self, placard: Placard, shown_height: float) -> Rect | None:
        image = None
        if placard.key not in self._heights:
            image = placard.paint()
            self._heights = {} if len(self._heights) > _SIZES_KEPT else self._heights
            self._heights[placard.key] = image.height
        halvings = max(int(math.log2(self._heights[placard.key] / max(shown_height, 1)) - 0.1), 0)
        if (placard.key, halvings) not in self._places:
            image = (image or placard.paint()).convert("RGBa")
            factor = max(2**halvings, max(image.size) / _SIDE)
            size = max(round(image.width / factor), 1), max(round(image.height / factor), 1)
            left, top, height = self._shelf
            left, top, height = (0, top + height, 0) if left + size[0] > _SIDE else self._shelf
            if top + size[1] > _SIDE:
                return None
            self._atlas.write(image.resize(size, Image.Resampling.BOX).tobytes(), (left, top, *size))
            self._places[placard.key, halvings] = left, top, *size
            self._shelf = left + size[0], top, max(height, size[1])
        return self._places[placard.key, halvings]
