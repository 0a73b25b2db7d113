"""Showing one frame in all of a rig's windows, each of which gets its own part."""

from collections.abc import Sequence

from scatterworld.engine.devices.layout import FrameLayout, Size, arrange
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.render import gl
from scatterworld.engine.render.blit import Presenter
from scatterworld.engine.render.targets import ColorTarget


def _fence() -> object:
    """A fence after all that the current context has been told, flushed so that others can wait for it."""
    fence = gl.glFenceSync(gl.GL_SYNC_GPU_COMMANDS_COMPLETE, 0)
    gl.glFlush()
    return fence


class RigPresenter:
    """Copies parts of a frame to a rig's windows, and swaps their buffers.

    The frame is drawn in the context of `host`, which may be one of the windows. The others share its
    textures.
    """

    def __init__(self, host: Window, windows: dict[RigWindow, Window]) -> None:
        self._host, self._windows = host, windows
        self._presenters = {}
        for window in windows.values():
            window.make_current()
            self._presenters[window] = Presenter()
        host.make_current()

    @property
    def closing(self) -> bool:
        return any(window.closing for window in self._windows.values())

    @property
    def refresh_rate(self) -> float | None:
        """The first window's refresh rate in hertz, if it is known. Its swap paces the others."""
        return next(iter(self._windows.values())).refresh_rate

    def arranged(self) -> tuple[Size, dict[RigWindow, Rect]]:
        """The frame's size and each window's place in it, for the sizes that the windows really have."""
        return arrange({spec: w.size if min(w.size) else spec.size for spec, w in self._windows.items()})

    def show(self, images: Sequence[ColorTarget], layout: FrameLayout) -> None:
        """Fill the back buffers.

        Contexts run independently, so fences have each copy follow this frame's drawing, and the next frame's
        follow the copies. It is the card that waits for them, and not the CPU.
        """
        drawn = _fence()
        copied = []
        places = dict(layout.windows)
        for spec, window in self._windows.items():
            window.make_current()
            gl.glWaitSync(drawn, 0, gl.GL_TIMEOUT_IGNORED)
            textures = [image.texture.glo for image in images[: 2 if window.quad_buffered else 1]]
            self._presenters[window].show(textures, places[spec.name], (0, 0, *window.size), window.size)
            copied.append(_fence())
        self._host.make_current()
        for fence in copied:
            gl.glWaitSync(fence, 0, gl.GL_TIMEOUT_IGNORED)
        for fence in drawn, *copied:
            gl.glDeleteSync(fence)

    def swap(self) -> None:
        for window in self._windows.values():
            window.make_current()
            window.swap()
        self._host.make_current()
