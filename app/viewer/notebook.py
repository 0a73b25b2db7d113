"""A live view of a world in a notebook. The kernel draws it, and the browser shows its frames."""

import time
from typing import Any, Literal

import glfw
import numpy as np
from jupyter_rfb import RemoteFrameBuffer
from PIL import Image, ImageDraw

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.framing import framed
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.engine.navigation.motion import Steering
from scatterworld.io.offscreen import OffscreenRenderer
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import Tool
from scatterworld.viewer.input.pane_controllers import PaneControllers
from scatterworld.viewer.input.pointer import PointerPicker

_BUDGET_MS = 40
_WHEEL_STEP = -100
"""The browser's `dy` that counts as one notch of the wheel, turned away from the user."""
_EVENT_KINDS: dict[str, Literal["press", "release", "move", "scroll"]] = {
    "pointer_down": "press",
    "pointer_up": "release",
    "pointer_move": "move",
    "wheel": "scroll",
}
_BUTTONS = {1: glfw.MOUSE_BUTTON_LEFT, 2: glfw.MOUSE_BUTTON_RIGHT, 3: glfw.MOUSE_BUTTON_MIDDLE}
_TOOL_KEYS: dict[str, Tool] = {"o": "orbit", "f": "fly", "b": "box", "l": "lasso"}


class LiveView(RemoteFrameBuffer):  # type: ignore[misc]
    """A notebook widget in which a world can be turned and brushed, as in the window.

    world: the world as it stands, with its camera and selection. Assign to it to show another.
    """

    def __init__(self, world: AssembledWorld, size: tuple[int, int]) -> None:
        super().__init__(css_width=f"{size[0]}px", css_height=f"{size[1]}px")
        self._renderer = OffscreenRenderer(world, size)
        self._paused_seconds = world.settings.at
        """The world's time when it was last paused."""
        self._playing_since: float | None = None
        self.world = world

    @property
    def world(self) -> AssembledWorld:
        return self._cameras.with_cameras(self._session.world)

    @world.setter
    def world(self, world: AssembledWorld) -> None:
        self._renderer.world = world
        self._session = Session(world, lambda: None)
        frames = self._renderer.frames
        self._session.visible = lambda: frames.assembly or world.assembly()
        picker = PointerPicker(frames, self._session, lambda x, y: (x, y))
        self._controller = picker.camera_controller(self._renderer.camera)
        self._cameras = PaneControllers(self._controller, picker.camera_controller)
        self._cameras.follow(world, (0, 0, *self._size))
        self.request_draw()

    def close(self) -> None:
        if "_renderer" in vars(self):  # a widget is closed again when it is collected
            self._renderer.close()
            del self._renderer
        super().close()

    def handle_event(self, event: dict[str, Any]) -> None:
        """Act on an event from the browser. jupyter_rfb calls this."""
        kind, modifiers = event["type"], event.get("modifiers", ())
        if kind == "resize":
            self._renderer.resolution = max(round(event["width"]), 16), max(round(event["height"]), 16)
        elif kind == "key_down":
            self._handle_key(event["key"].lower(), "Control" in modifiers or "Meta" in modifiers)
        elif kind in _EVENT_KINDS and (kind != "pointer_move" or self._cameras.in_use):
            window_event = InputEvent(
                _EVENT_KINDS[kind],
                event["x"],
                event["y"],
                code=_BUTTONS.get(event.get("button", 1), -1),
                amount=event.get("dy", 0) / _WHEEL_STEP,
                shift="Shift" in modifiers,
                control="Control" in modifiers,
                time=time.perf_counter(),
            )
            self._cameras.handle(window_event)
        else:
            return
        self.request_draw()

    def get_frame(self) -> Pixels:
        """Draw a frame, and ask for another unless the picture is still and exact. jupyter_rfb calls this."""
        cameras, renderer = self._cameras, self._renderer
        now = time.perf_counter()
        cameras.advance(now, Steering())
        cameras.fire_pending_clicks(now)
        self._session.finish()
        renderer.world = world = self._session.world
        cameras.follow(world, (0, 0, *self._size))
        renderer.pane_cameras = cameras.moved
        pixels = renderer.draw(cameras.main.camera, _BUDGET_MS, self._seconds_at(now))
        playing = self._playing_since is not None
        if playing or any(each.moving or each.click_pending for each in cameras) or not renderer.exact:
            self.request_draw()
        return _outlined(pixels, cameras.outline)

    @property
    def _size(self) -> tuple[int, int]:
        return self._renderer.resolution or (1, 1)

    def _seconds_at(self, now: float) -> float:
        """The world's time, at a time of `time.perf_counter`."""
        if self._playing_since is None:
            return self._paused_seconds
        return self._paused_seconds + (now - self._playing_since)

    def _handle_key(self, key: str, control: bool) -> None:
        session = self._session
        now = time.perf_counter()
        if control and key == "z":
            session.undo()
        elif control and key == "y":
            session.redo()
        elif key in _TOOL_KEYS:
            self._controller.tool = _TOOL_KEYS[key]
        elif key == "r":
            self._controller.glide_to(framed(session.world.replace(camera=None, resolution=self._size)), now)
            self._cameras.reset_displays(now)
        elif key == "x":
            session.set_option(None, "select", None)
        elif key == " ":
            self._paused_seconds = self._seconds_at(now)
            self._playing_since = now if self._playing_since is None else None


def _outlined(pixels: Pixels, outline: Outline) -> Pixels:
    """A picture with the box or lasso that is being drawn."""
    if len(outline) < 2:
        return pixels
    image = Image.fromarray(pixels)
    ImageDraw.Draw(image).line([*outline, outline[0]], (255, 176, 0), 2)
    return np.asarray(image)
