"""Reading back which glyphs a picture shows at one pixel."""

import numpy as np

from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.program import DrawTarget
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.view_uniforms import view_uniforms
from scatterworld.engine.render.visibility import VisibilityBuffer


class PickBuffer:
    """The ids that one view's picture shows at each pixel, in the solid layer and in any `front` one.

    They stay in the visibility buffers until a pick asks for one. If more samples are to be drawn there while
    the picture is still shown, `keep` first copies them, on the GPU.
    """

    def __init__(self, gpu: Gpu, targets: ViewTargets, front: VisibilityBuffer | None) -> None:
        self._program = gpu.program("screen.vert", "pick.frag", FRONT=front is not None)
        self._buffers = dict(targets.solid.uniforms)
        if front is not None:
            self._buffers |= {"front_ids": front.ids, "front_depths": front.depths}
        self._ids = targets.picked()
        self._drawn: tuple[View, Rect] | None = None
        self._kept = False
        self._last: tuple[tuple[int, int], list[int]] | None = None

    def note(self, view: View, area: Rect) -> None:
        """Record that the picture is now that of the visibility buffers, with its glyphs in `area`."""
        self._drawn = view, area
        self._kept = False
        self._last = None

    def drop(self) -> None:
        """Forget the picture, which is about to be replaced."""
        self._drawn = None

    def keep(self) -> None:
        """Copy the picture's ids, once, before another sample is drawn over the visibility buffers."""
        if self._drawn is not None and not self._kept:
            self._copy(*self._drawn)
            self._kept = True

    def slots_at(self, across: float, down: float) -> list[int]:
        """The slots that show at a place, nearest first. It is given as shares of the picture's size."""
        if self._drawn is None:
            return []
        view, (left, top, width, height) = self._drawn
        x, y = pixel = int(across * view.size[0]), int(down * view.size[1])
        if not (left <= x < left + width and top <= y < top + height):
            return []
        if self._last is None or self._last[0] != pixel:
            if not self._kept:
                self._copy(view, (x, y, 1, 1))
            ids = np.zeros(2, np.uint32)
            self._ids.read_into(ids, (x, y, 1, 1), components=2, dtype="u4")
            self._last = pixel, [glyph_id - 1 for glyph_id in ids[::-1].tolist() if glyph_id]
        return self._last[1]

    def _copy(self, view: View, area: Rect) -> None:
        target = DrawTarget(self._ids, view.size, scissor=area)
        self._program.draw(target, {**view_uniforms(view), **self._buffers})
