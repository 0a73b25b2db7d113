"""Laying the pictures of a frame's panes on one image, with a line between neighbours."""

from collections.abc import Hashable, Sequence

from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render.blit import blit
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.targets import ColorTarget

_ROWS_A_LINE = 1080
"""A divider is one pixel thick for each so many rows of the frame."""


class PaneComposer:
    """Keeps the `image` of a tiled frame, so that only the panes that change need be pasted again."""

    def __init__(self, gpu: Gpu, size: tuple[int, int]) -> None:
        self._gpu, self.size = gpu, size
        self.image = ColorTarget(gpu, size)
        self._layout: object = None
        self._line = 0

    def begin(self, layout: Sequence[Hashable], divider: RGB | None) -> bool:
        """Start a frame. Gives whether every pane must be pasted, since the layout or its lines are new."""
        if self._layout == (layout, divider):
            return False
        self._layout = layout, divider
        self._line = 0 if divider is None else max(round(self.size[1] / _ROWS_A_LINE), 1)
        self._gpu.clear(self.image.color_only, (*(channel / 255 for channel in divider or (0, 0, 0)), 1))
        return True

    def paste(self, picture: ColorTarget, rect: Rect) -> None:
        """Copy a pane's picture to its place. Its first rows and columns give way to any dividers."""
        left, top, width, height = rect
        x, y = min(self._line, left, width), min(self._line, top, height)
        blit(picture.color_only, (x, y, width - x, height - y), self.image.color_only, (left + x, top + y))
