"""Where a render node's pictures go: to its windows of the rig, or to a file."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import glfw

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.cluster.messages import Draw
from scatterworld.drawing.frame_renderer import FrameRenderer, frame_budget
from scatterworld.drawing.viewing import RoomViewing, view_windows
from scatterworld.engine.devices.layout import arrange
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.engine.render.context import headless_context, window_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.rig_presenter import RigPresenter
from scatterworld.io.outputs import write_png
from scatterworld.model.screens import for_a_picture
from scatterworld.model.settings import Settings


class NodeDisplay:
    """The windows and the OpenGL context of one node. `stack` closes all that it opens.

    With an `output`, no window opens, and that file is written each time that a picture becomes exact.
    """

    def __init__(
        self,
        stack: ExitStack,
        rig: Rig,
        node: str,
        settings: Settings,
        output: Path | None,
        pipeline: PipelineChoice,
    ) -> None:
        self._opened_for = rig, settings.wants_quad_buffer(rig)
        self._rig = for_a_picture(rig) if output else rig
        self._output = output
        self._specs = [window for window in self._rig.windows if window.node == node]
        self._host: Window | None = None
        """The first window, which owns the context and gets the others' keys."""
        self._walls: RigPresenter | None = None
        # All that the last frame drawn, and the last one written to the file, depend on.
        self._drawn: object = None
        self._written: object = None
        if output is not None:
            context = headless_context()
            stack.callback(context.release)
            stack.enter_context(context)
            self._gpu = Gpu(context)
        else:
            windows = self._open_windows(stack, settings)
            assert self._host is not None
            self._host.make_current()
            self._gpu = Gpu(window_context(self._host.address_of))
            stack.callback(self._gpu.context.release)
            self._walls = RigPresenter(self._host, windows)
        self._frames = FrameRenderer(self._gpu, pipeline)

    def suits(self, rig: Rig, settings: Settings) -> bool:
        """Whether the open windows can show a world with this rig and these settings."""
        return self._opened_for == (rig, settings.wants_quad_buffer(rig))

    def draw(self, world: AssembledWorld, order: Draw) -> bool:
        """Draw a frame without showing it, and say whether it is exact."""
        if self._walls:
            size, rects = self._walls.arranged()
        else:
            size, rects = arrange({window: window.size for window in self._specs})
        overlay = order.overlay
        if self._output is not None:  # a file gets no notices, which are the cards that have no title
            overlay = replace(overlay, cards=tuple(card for card in overlay.cards if card.title is not None))
        drawn = world, order.time, order.camera, order.head, overlay, size, rects
        if drawn != self._drawn or not self._frames.exact:
            viewing = view_windows(self._rig, world.settings, order.camera, size, rects, order.head)
            refresh_rate = self._walls.refresh_rate if self._walls else None
            seconds = frame_budget(order.seconds, self._gpu, refresh_rate)
            self._frames.paint(world, world.settings, order.time, viewing, seconds, overlay)
            self._drawn = drawn
        self._fill_back_buffers()
        self._gpu.context.finish()  # the swap must be able to follow the answer at once, or seams would tear
        return self._frames.exact

    def swap(self) -> None:
        """Show the frame that was drawn or, if it is exact and new, write it to the file."""
        if self._walls is not None:
            self._walls.swap()
        elif self._output is not None and self._frames.exact and self._written != self._drawn:
            write_png(self._frames.read(), self._output)
            self._written = self._drawn

    def handle_events(self) -> bool:
        """Act on the windows' events, and say whether the windows are to stay open."""
        if self._host is None or self._walls is None:
            return True
        events = self._host.events(0)
        if any(event.kind == "redraw" for event in events):
            self._fill_back_buffers()
            self._walls.swap()
        quitting = any(event.kind == "key" and event.control and event.code == glfw.KEY_Q for event in events)
        return not (quitting or self._walls.closing)

    def _open_windows(self, stack: ExitStack, settings: Settings) -> dict[RigWindow, Window]:
        if display := next((window.display for window in self._specs if window.display), None):
            os.environ["DISPLAY"] = display
        windows: dict[RigWindow, Window] = {}
        for spec in self._specs:
            windows[spec] = Window(
                f"{spec.name} - scatterworld",
                spec.size,
                spec=spec,
                quad=(settings.stereo or spec.stereo) == "quad-buffer",
                host=self._host,
                guests=self._specs,
                paced=not windows,  # only the first, since each paced swap waits for a refresh
            )
            if self._host is None:
                self._host = stack.enter_context(windows[spec])
        return windows

    def _fill_back_buffers(self) -> None:
        if self._walls is not None and isinstance(viewing := self._frames.viewing, RoomViewing):
            self._walls.show(self._frames.images, viewing.layout)
