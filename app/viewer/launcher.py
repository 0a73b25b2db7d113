"""The window before it has a world: the start screen, and the progress of loading.

It opens at once, so what only a world needs is imported while the table is read.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from scatterworld.engine.devices.events import InputEvent
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.gl_window import GlWindow, desktop_spec, open_gl_window
from scatterworld.viewer.editing.folders import working_folder
from scatterworld.viewer.input.shortcuts import key_of
from scatterworld.viewer.opened import Demo, OpenedWorld, titled
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.overlays import follow_cursor
from scatterworld.viewer.ui.start_screen import StartScreen
from scatterworld.viewer.ui.world_opener import WorldOpener

_SETTLING_FRAMES = 3
"""How many frames are drawn after any change, because ImGui's windows take one or two to find their size."""
_SLEEP_SECONDS, _POLLING_SECONDS = 0.5, 0.02
"""The longest wait for an event: while idle, so that Ctrl-C is noticed, and while another thread works."""
_BACKGROUND = 0.06, 0.07, 0.094, 1


class WorldOrder(NamedTuple):
    """A world that a command line asks for.

    name, doing: what the window calls it, and the step of reading it.
    read: makes it. This is called on another thread.
    size: the window's size in pixels, if that is known beforehand.
    """

    name: str
    doing: str
    read: Callable[[], OpenedWorld]
    size: tuple[int, int] | None = None


def launch(order: WorldOrder | None, window_options: WindowOptions, demos: Sequence[Demo]) -> None:
    """Run a desktop window until it closes. With no `order`, or a cancelled one, it has the start screen.

    The order's errors are raised. Those of files that are chosen in the window are explained there.
    """
    size, spec = order and order.size, desktop_spec(window_options.fullscreen)
    with ExitStack() as stack:
        gl_window = open_gl_window(stack, titled(order.name) if order else "scatterworld", size, spec)
        with ExitStack() as launcher_stack:
            if (opened := Launcher(launcher_stack, gl_window, demos, size).run(order)) is None:
                return
        from scatterworld.viewer.backends.window import WindowBackend
        from scatterworld.viewer.startup import run_viewers, show_opened

        world = opened.world
        if world.rig is None and not world.settings.wants_quad_buffer(None):
            if world.settings.resolution not in (None, size) and not spec.fullscreen:
                gl_window.window.resize(world.settings.resolution)
            backend = WindowBackend(stack, world, window_options, spec, opened_window=gl_window)
            run_viewers(backend, opened, window_options, demos)
            return
    show_opened(opened, window_options, demos)  # it has turned out to need other windows


class Launcher:
    """The frame loop of a window that has no world yet. It draws only while something changes."""

    def __init__(
        self, stack: ExitStack, gl_window: GlWindow, demos: Sequence[Demo], size: tuple[int, int] | None
    ) -> None:
        self._window, self._gpu = gl_window
        self._gui = Gui(self._window, self._gpu)
        stack.callback(self._gui.close)
        screens = {"rig": None, "head": None, "resolution": size}
        self._opener = WorldOpener(self._gui, lambda: screens, dict, self._explain)
        stack.callback(self._opener.cancel)
        self._screen = StartScreen(self._gui, self._opener, demos)

    @property
    def busy(self) -> bool:
        return self._opener.busy or self._screen.busy

    def run(self, order: WorldOrder | None) -> OpenedWorld | None:
        """Run until a world is ready, or until the window closes."""
        if order is not None:
            self._opener.start(order.name, order.doing, order.read, command=True)
        last_state, settling, patience = None, 0, 0.0
        while not self._window.closing:
            for event in self._window.events(patience):
                self._handle(event)
            if (opened := self._opener.update()) is not None:
                return opened
            if not (loading := self._opener.loading):
                self._screen.update()
            self._window.retitle(titled(loading) if loading else "scatterworld")
            size = self._window.size
            state = size, loading, self._opener.state, self._screen.state
            if state != last_state:  # the progress has a fixed size, and so needs no frames to settle
                settling = 1 if loading else _SETTLING_FRAMES
            last_state = state
            if drawing := 0 not in size and (settling > 0 or self._gui.unsettled):
                self._draw_frame(size)
                settling -= 1
            patience = 0 if drawing else _POLLING_SECONDS if self.busy else _SLEEP_SECONDS
        return None

    def _explain(self, failure: str) -> None:
        self._screen.error = failure

    def _handle(self, event: InputEvent) -> None:
        if self._gui.feed(event) or self._opener.handle(event):
            return
        key = key_of(event) if event.kind == "key" else None
        if event.kind == "drop" and event.paths:
            self._opener.open_files(event.paths)
        elif key == "ctrl+o":
            self._opener.browse(working_folder())
        elif key == "ctrl+q":
            self._window.close()

    def _draw_frame(self, size: tuple[int, int]) -> None:
        screen = self._gpu.context.screen
        screen.scissor = screen.viewport = 0, 0, *size
        screen.clear(*_BACKGROUND)
        self._gui.begin(size, time.perf_counter())
        if self._opener.loading:
            self._screen.error = None
        else:
            self._screen.draw(size)
        self._opener.draw(size)
        self._gui.end(self._gpu, size)
        follow_cursor(self._window)
        self._window.swap()
