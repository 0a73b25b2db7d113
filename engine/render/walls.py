"""A rig's windows, each of which shows its part of one frame."""

from collections.abc import Sequence

from scatterworld.engine.display.layout import Layout, Size, arrange
from scatterworld.engine.display.rigs.rig import RigWindow
from scatterworld.engine.display.view import Rect
from scatterworld.engine.display.window import Window
from scatterworld.engine.render.blit import Blitter
from scatterworld.engine.render.canvas import Sheet
from scatterworld.engine.render.gpu import Gpu


class Walls:
    """The frame is drawn in the context of `host`, which may be one of the windows, and the others share."""

    def __init__(self, host: Window, gpu: Gpu, windows: dict[RigWindow, Window]) -> None:
        self._host, self._gpu, self._windows = host, gpu, windows
        self._blitters = {}
        for window in windows.values():
            window.make_current()
            self._blitters[window] = Blitter(window.address_of)
        host.make_current()

    @property
    def closing(self) -> bool:
        return any(window.closing for window in self._windows.values())

    def arranged(self) -> tuple[Size, dict[RigWindow, Rect]]:
        """The frame for the sizes that the windows really have."""
        return arrange({spec: w.size if min(w.size) else spec.size for spec, w in self._windows.items()})

    def show(self, sheets: Sequence[Sheet], layout: Layout) -> None:
        """Fill the back buffers."""
        self._gpu.context.finish()  # another context sees only what is finished
        places = dict(layout.windows)
        for spec, window in self._windows.items():
            window.make_current()
            textures = [sheet.texture.glo for sheet in sheets[: 1 + window.quad_buffered]]
            self._blitters[window].show(textures, places[spec.name], (0, 0, *window.size), window.size)
        self._host.make_current()

    def swap(self) -> None:
        for window in self._windows.values():
            window.make_current()
            window.swap()
        self._host.make_current()
