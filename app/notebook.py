"""A live view of a world in a notebook. The kernel draws it, and the browser shows its frames."""

import time
from typing import Any, Literal

import glfw
import numpy as np
from jupyter_rfb import RemoteFrameBuffer
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.devices.events import Event
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.navigation.region import Outline
from scatterworld.renderer import Renderer
from scatterworld.viewer.pilot import Tool
from scatterworld.viewer.pointer import Pointer
from scatterworld.viewer.session import Session
from scatterworld.world import World

_BUDGET_MS, _WHEEL_STEP = 40, -100
_KINDS: dict[str, Literal["press", "release", "move", "scroll"]] = {
    "pointer_down": "press",
    "pointer_up": "release",
    "pointer_move": "move",
    "wheel": "scroll",
}
_BUTTONS = {1: glfw.MOUSE_BUTTON_LEFT, 2: glfw.MOUSE_BUTTON_RIGHT, 3: glfw.MOUSE_BUTTON_MIDDLE}
_TOOLS: dict[str, Tool] = {"o": "orbit", "f": "fly", "b": "box", "l": "lasso"}


class LiveView(RemoteFrameBuffer):  # type: ignore[misc]
    """`world` is the world as it stands, with its camera and selection. Assign to it to show another."""

    def __init__(self, world: World, size: tuple[int, int]) -> None:
        super().__init__(css_width=f"{size[0]}px", css_height=f"{size[1]}px")
        self._renderer = Renderer(world, size)
        self._played, self._playing_since = world.settings.at, float("nan")
        self.world = world

    @property
    def world(self) -> World:
        return self._session.world.replace(camera=self._pilot.camera)

    @world.setter
    def world(self, world: World) -> None:
        self._renderer.world, self._session = world, Session(world, lambda: None)
        frames = self._renderer.frames
        self._session.visible = lambda: frames.assembly or world.assembly()
        self._pilot = Pointer(frames, self._session, lambda x, y: (x, y)).pilot(self._renderer.camera)
        self.request_draw()

    def close(self) -> None:
        if "_renderer" in vars(self):  # a widget is closed again when it is collected
            self._renderer.close()
            del self._renderer
        super().close()

    def handle_event(self, event: dict[str, Any]) -> None:
        kind, held = event["type"], event.get("modifiers", ())
        if kind == "resize":
            self._renderer.resolution = max(round(event["width"]), 16), max(round(event["height"]), 16)
        elif kind == "key_down":
            self._key(event["key"].lower(), "Control" in held or "Meta" in held)
        elif kind in _KINDS and (kind != "pointer_move" or self._pilot.dragging):
            own = Event(
                _KINDS[kind],
                event["x"],
                event["y"],
                _BUTTONS.get(event.get("button", 1), -1),
                "",
                event.get("dy", 0) / _WHEEL_STEP,
                "Shift" in held,
                "Control" in held,
                time.perf_counter(),
            )
            self._pilot.handle(own, self._size[1])
        else:
            return
        self.request_draw()

    def get_frame(self) -> Pixels:
        now, pilot, renderer = time.perf_counter(), self._pilot, self._renderer
        pilot.advance(now, Steering())
        pilot.release_click(now)
        self._session.finish()
        renderer.world = world = self._session.world
        pilot.flat, playing = self._size if world.assembly().flat else None, self._playing_since <= now
        pixels = renderer.draw(
            pilot.camera, _BUDGET_MS, self._played + (now - self._playing_since if playing else 0)
        )
        if playing or pilot.moving or pilot.waiting or not renderer.exact:
            self.request_draw()
        return _outlined(pixels, pilot.outline)

    @property
    def _size(self) -> tuple[int, int]:
        return self._renderer.resolution or (1, 1)

    def _key(self, key: str, control: bool) -> None:
        session, now = self._session, time.perf_counter()
        if control and key in ("z", "y"):
            (session.undo if key == "z" else session.redo)()
        elif key in _TOOLS:
            self._pilot.tool = _TOOLS[key]
        elif key == "r":
            self._pilot.glide_to(session.world.replace(camera=None, resolution=self._size).framed(), now)
        elif key == "x":
            session.set_option(None, "select", None)
        elif key == " " and self._playing_since <= now:
            self._played, self._playing_since = self._played + now - self._playing_since, float("nan")
        elif key == " ":
            self._playing_since = now


def _outlined(pixels: Pixels, outline: Outline) -> Pixels:
    if len(outline) < 2:
        return pixels
    ImageDraw.Draw(image := Image.fromarray(pixels)).line([*outline, outline[0]], (255, 176, 0), 2)
    return np.asarray(image)
