"""Where a node's pictures go: to its windows of the rig, or to a file."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import glfw

from scatterworld.cluster.messages import Draw
from scatterworld.engine.devices.layout import arrange
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.engine.render.context import headless_context, window_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.walls import Walls
from scatterworld.frame_renderer import FrameRenderer, frame_budget
from scatterworld.outputs import write_png
from scatterworld.settings import Settings
from scatterworld.viewing import Room, for_a_picture, view_windows
from scatterworld.world import World


class Station:
    """What it opens is closed by `stack`. A file is written each time that a picture becomes exact."""

    def __init__(
        self,
        stack: ExitStack,
        rig: Rig,
        node: str,
        settings: Settings,
        output: Path | None,
        pipeline: PipelineChoice,
    ) -> None:
        self._asked = rig, settings.wants_quad_buffer(rig)
        self._rig, self._output = for_a_picture(rig) if output else rig, output
        self._own = [window for window in self._rig.windows if window.node == node]
        self._host: Window | None = None
        self._walls: Walls | None = None
        self._drawn: object = None
        self._written: object = None
        if output is not None:
            context = headless_context()
            stack.callback(context.release)
            stack.enter_context(context)
            self._gpu = Gpu(context)
        else:
            if display := next((window.display for window in self._own if window.display), None):
                os.environ["DISPLAY"] = display
            windows: dict[RigWindow, Window] = {}
            for spec in self._own:
                quad = (settings.stereo or spec.stereo) == "quad-buffer"
                title = f"{spec.name} - scatterworld"
                windows[spec] = Window(
                    title,
                    spec.size,
                    spec=spec,
                    quad=quad,
                    host=self._host,
                    guests=self._own,
                    paced=not windows,
                )
                self._host = self._host or stack.enter_context(windows[spec])
            assert self._host is not None
            self._host.make_current()
            self._gpu = Gpu(window_context(self._host.address_of))
            stack.callback(self._gpu.context.release)
            self._walls = Walls(self._host, windows)
        self._frames = FrameRenderer(self._gpu, pipeline)

    def suits(self, rig: Rig, settings: Settings) -> bool:
        return self._asked == (rig, settings.wants_quad_buffer(rig))

    def draw(self, world: World, order: Draw) -> bool:
        """Draw a frame without showing it, and say whether it is exact."""
        frame = (
            self._walls.arranged() if self._walls else arrange({window: window.size for window in self._own})
        )
        overlay = order.overlay
        if self._output is not None:  # notices are for viewers
            overlay = replace(overlay, cards=tuple(card for card in overlay.cards if card.title is not None))
        drawn = world, order.time, order.camera, order.head, overlay, frame
        if drawn != self._drawn or not self._frames.exact:
            viewing = view_windows(self._rig, world.settings, order.camera, *frame, order.head)
            seconds = frame_budget(
                order.seconds, self._gpu, self._walls.refresh_rate if self._walls else None
            )
            self._frames.paint(world, world.settings, order.time, viewing, seconds, overlay)
            self._drawn = drawn
        self._show()
        self._gpu.context.finish()  # the swap must be able to follow the answer at once, or seams would tear
        return self._frames.exact

    def swap(self) -> None:
        if self._walls is not None:
            self._walls.swap()
        elif self._output is not None and self._frames.exact and self._written != self._drawn:
            write_png(self._frames.read(), self._output)
            self._written = self._drawn

    def tend(self) -> bool:
        """See to the windows, and say whether they are to stay open."""
        if self._host is None or self._walls is None:
            return True
        events = self._host.events(0)
        if any(event.kind == "redraw" for event in events):
            self._show()
            self._walls.swap()
        quit_ = any(event.kind == "key" and event.control and event.code == glfw.KEY_Q for event in events)
        return not (quit_ or self._walls.closing)

    def _show(self) -> None:
        if self._walls is not None and isinstance(viewing := self._frames.viewing, Room):
            self._walls.show(self._frames.images, viewing.layout)
