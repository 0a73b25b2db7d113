"""What the mouse, held keys and the gamepad do to the camera, and the outlines that select rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import glfw

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.devices.events import Event
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.navigation.region import Outline

Tool = Literal["orbit", "fly", "box", "lasso"]
_GLIDE_SECONDS = 0.7
_DOUBLE_CLICK_SECONDS, _DOUBLE_CLICK_PIXELS = 0.45, 6
_STILL_PIXELS = 3
_TAP_SECONDS = 0.03
_LONGEST_STEP = 0.5
_HELD_KEYS = {
    glfw.KEY_W: Steering(forward=1),
    glfw.KEY_S: Steering(forward=-1),
    glfw.KEY_D: Steering(right=1),
    glfw.KEY_A: Steering(right=-1),
    glfw.KEY_E: Steering(up=1),
    glfw.KEY_Q: Steering(up=-1),
    glfw.KEY_RIGHT: Steering(turn_right=1),
    glfw.KEY_LEFT: Steering(turn_right=-1),
    glfw.KEY_UP: Steering(turn_up=1),
    glfw.KEY_DOWN: Steering(turn_up=-1),
    glfw.KEY_LEFT_SHIFT: Steering(boost=1),
    glfw.KEY_RIGHT_SHIFT: Steering(boost=1),
}


@dataclass
class _Drag:
    button: int
    action: Tool | Literal["pan"]
    combine: Combine
    path: list[tuple[float, float]] = field(default_factory=list)
    carry: Callable[[float, float], None] | None = None


class Pilot:
    """Holds the camera.

    `hit_target` finds the place and size of what is at a pixel, and `select` is given each finished outline.
    `aim` is told of a click at once, and gives what to do if no second click follows.
    `grip` gives what a drag does instead of orbiting, if it starts on something that can be dragged.
    """

    def __init__(
        self,
        camera: Camera,
        hit_target: Callable[[float, float], tuple[Vec3, float] | None],
        aim: Callable[[float, float, Combine], Callable[[], None] | None],
        select: Callable[[Outline, Combine], None],
        grip: Callable[[float, float, Combine], Callable[[float, float], None] | None] = lambda *_: None,
    ) -> None:
        self.camera = camera
        self.tool: Tool = "orbit"
        self.flat: tuple[int, int] | None = None
        """The picture's size, if it is all boards. The orbit tool then pans, and zooms about the pointer."""
        self._hit_target, self._aim, self._select, self._grip = hit_target, aim, select, grip
        self._pending: tuple[Callable[[], None], float] | None = None
        self._drag: _Drag | None = None
        self._click: Event | None = None
        self._held: dict[int, float] = {}
        """Each key that is down, and the time of the frame in which it went down."""
        self._pad = Steering()
        self._glide: tuple[Camera, Camera, float] | None = None
        self._time = 0.0

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    @property
    def moving(self) -> bool:
        """Whether the camera will move without any further event."""
        return self._glide is not None or bool(self._steering())

    @property
    def waiting(self) -> bool:
        """Whether a click will act soon, unless it turns out to be half of a double click."""
        return self._pending is not None

    @property
    def outline(self) -> Outline:
        """The box or lasso being drawn."""
        if self._drag is None or self._drag.action not in ("box", "lasso"):
            return []
        (left, top), (right, bottom) = self._drag.path[0], self._drag.path[-1]
        box = [(left, top), (right, top), (right, bottom), (left, bottom)]
        return box if self._drag.action == "box" else self._drag.path

    def place(self, camera: Camera) -> None:
        self.camera, self._glide = camera, None

    def glide_to(self, camera: Camera, now: float) -> None:
        self._glide = self.camera, camera, now

    def advance(self, now: float, pad: Steering) -> None:
        """Move by what has been held since the last call, and hold `pad` from now on."""
        seconds, self._time = min(now - self._time, _LONGEST_STEP), now
        if steering := self._steering():
            self._steer(steering, seconds)
        elif self._glide is not None:
            start, end, began = self._glide
            share = (now - began) / _GLIDE_SECONDS
            self.camera, self._glide = motion.blend(start, end, share), self._glide if share < 1 else None
        self._pad = pad

    def release_click(self, now: float) -> None:
        """Act on a click that no second one has followed in time."""
        if self._pending is not None and now >= self._pending[1]:
            (act, _), self._pending = self._pending, None
            act()

    def handle(self, event: Event, height: int) -> None:
        """Act on an event, in a picture `height` pixels high."""
        if event.kind == "key" and event.code in _HELD_KEYS and not event.control:
            self._held[event.code] = self._time
        elif event.kind == "key up" and self._held.pop(event.code, None) == self._time:
            if _HELD_KEYS[event.code]:
                self._steer(_HELD_KEYS[event.code], _TAP_SECONDS)  # pressed and released within one frame
        elif event.kind == "blur":
            self._held, self._drag = {}, None
        elif event.kind == "scroll":
            self._glide = None
            if self.tool == "fly":
                self._steer(Steering(forward=event.amount), 0.2)
            elif self.flat is not None:
                right, up = (event.x - self.flat[0] / 2) / height, 0.5 - event.y / height
                self.camera = motion.pan(
                    motion.dolly(motion.pan(self.camera, -right, -up), 0.5 ** (event.amount / 2)), right, up
                )
            else:
                self.camera = motion.dolly(self.camera, 0.87**event.amount)
        elif event.kind == "press" and self._drag is None:
            self._press(event)
        elif event.kind == "move" and self._drag is not None:
            self._drag_to(self._drag, event, height)
        elif event.kind == "release" and self._drag is not None and event.code == self._drag.button:
            outline, drag, self._drag = self.outline, self._drag, None
            if max(math.dist(drag.path[0], point) for point in drag.path) > _STILL_PIXELS:
                self._click = None
                if outline:
                    self._select(outline, drag.combine)
            elif drag.button == glfw.MOUSE_BUTTON_LEFT and self._click is not None:
                act = self._aim(*drag.path[0], drag.combine)
                self._pending = act and (act, self._click.time + _DOUBLE_CLICK_SECONDS)

    def _steering(self) -> Steering:
        return sum((_HELD_KEYS[key] for key in self._held), self._pad)

    def _steer(self, steering: Steering, seconds: float) -> None:
        self.camera, self._glide = motion.steer(self.camera, steering, seconds, self.tool != "fly"), None

    def _press(self, event: Event) -> None:
        before, self._click = self._click, event
        if (
            before is not None
            and before.code == event.code == glfw.MOUSE_BUTTON_LEFT
            and event.time - before.time < _DOUBLE_CLICK_SECONDS
            and math.dist((before.x, before.y), (event.x, event.y)) < _DOUBLE_CLICK_PIXELS
        ):
            self._click = self._pending = None
            if hit_target := self._hit_target(event.x, event.y):
                self.glide_to(motion.approach(self.camera, *hit_target), event.time)
            return
        self.release_click(math.inf)
        action: Tool | Literal["pan"] = self.tool if event.code == glfw.MOUSE_BUTTON_LEFT else "orbit"
        if event.code == glfw.MOUSE_BUTTON_RIGHT or (event.shift and action in ("orbit", "fly")):
            action = "pan"
        if self.flat is not None and action == "orbit" and event.code == glfw.MOUSE_BUTTON_LEFT:
            action = "pan"
        combine: Combine = "add" if event.shift else "subtract" if event.control else "replace"
        self._drag = _Drag(event.code, action, combine, [(event.x, event.y)])
        if event.code == glfw.MOUSE_BUTTON_LEFT and self.tool == "orbit":
            self._drag.carry = self._grip(event.x, event.y, combine)

    def _drag_to(self, drag: _Drag, event: Event, height: int) -> None:
        right, down = (event.x - drag.path[-1][0]) / height, (event.y - drag.path[-1][1]) / height
        drag.path.append((event.x, event.y))
        self._glide = None
        if drag.carry is not None:
            if max(math.dist(drag.path[0], point) for point in drag.path) > _STILL_PIXELS:
                drag.carry(event.x, event.y)
        elif drag.action == "orbit":
            self.camera = motion.orbit(self.camera, -200 * right, 200 * down)
        elif drag.action == "fly":
            self.camera = motion.look(self.camera, 2 * self.camera.fov * right, -2 * self.camera.fov * down)
        elif drag.action == "pan":
            self.camera = motion.pan(self.camera, right, -down)
