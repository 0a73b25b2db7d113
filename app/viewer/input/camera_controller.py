"""The camera controller: what the mouse, held keys and a gamepad's sticks do to the camera.

It also tells clicks, double clicks and drags apart, and traces the outlines that select rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import glfw

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.navigation.vectors import plus
from scatterworld.engine.navigation.view import Rect

Tool = Literal["orbit", "fly", "box", "lasso"]
"""What a drag with the left button does."""
DragTo = Callable[[float, float], None]
"""Drags something to a pixel of the window."""

_GLIDE_SECONDS = 0.7
_DOUBLE_CLICK_SECONDS, _DOUBLE_CLICK_PIXELS = 0.45, 6
_CLICK_PIXELS = 3
"""A press is a click if the pointer strays no further than this, and otherwise a drag."""
_TAP_SECONDS = 0.03
"""How long a key counts as held if it is pressed and released within one frame."""
_LONGEST_STEP = 0.5
"""The most seconds of steering in one frame, so that a stall does not throw the camera far."""
_ORBIT_DEGREES = 200
"""How far a drag over the picture's height orbits."""
_ZOOM_RATE = 0.3
"""The factor by which a second of travelling forward shortens the distance, where that zooms."""
_STEERING_KEYS = {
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
class _MouseDrag:
    """A mouse button that is down.

    path: the pointer's pixels since the press.
    drag_to: if the press was on something that can be dragged, what moves that instead of the camera.
    """

    button: int
    action: Tool | Literal["pan"]
    combine: Combine
    path: list[tuple[float, float]] = field(default_factory=list)
    drag_to: DragTo | None = None

    @property
    def has_moved(self) -> bool:
        return max(math.dist(self.path[0], point) for point in self.path) > _CLICK_PIXELS


class _CameraGlide(NamedTuple):
    start: Camera
    end: Camera
    began: float


class _PendingClick(NamedTuple):
    """What a click will do at the time `due`, unless a second click comes first."""

    act: Callable[[], None]
    due: float


class CameraController:
    """Holds the camera, and moves it by input events. Times are those of `time.perf_counter`.

    It knows nothing of the world, and asks these what lies at a pixel of the window:

    locate: gives the place and the size in the world of what is there, for a double click to fly to.
    prepare_click: is told of a click at once, and gives what to do if no second click follows.
    select: is given each finished box or lasso.
    begin_drag: gives what a drag does instead of orbiting, if it starts on something that can be dragged.
    """

    def __init__(
        self,
        camera: Camera,
        locate: Callable[[float, float], tuple[Vec3, float] | None],
        prepare_click: Callable[[float, float, Combine], Callable[[], None] | None],
        select: Callable[[Outline, Combine], None],
        begin_drag: Callable[[float, float, Combine], DragTo | None] = lambda *_: None,
    ) -> None:
        self.camera = camera
        self.tool: Tool = "orbit"
        self.flat_rect: Rect | None = None
        """The pane's pixels, if it is flat. The orbit tool then pans, and zooms about the pointer."""
        self.square_on = False
        """Whether nothing may turn the camera, so that a flat display is never seen aslant or from behind."""
        self.plot_frame: Rect | None = None
        """If the pane is a 2D plot, the window's pixels that the camera's `plot_window` covers."""
        self.plot_shares = motion.WHOLE_WINDOW
        """How much of that shows, which is less on one side if the plot has fixed proportions."""
        self.orthographic = False
        """Whether coming nearer changes nothing, so that travelling forward must zoom."""
        self.wanted_side: Vec3 | None = None
        """What `look_from` was last given, until the view has been fitted from there."""
        self._locate, self._prepare_click = locate, prepare_click
        self._select, self._begin_drag = select, begin_drag
        self._pending_click: _PendingClick | None = None
        self._drag: _MouseDrag | None = None
        self._last_press: InputEvent | None = None
        """The last press of a button, while it may still be the first half of a double click."""
        self._held_keys: dict[int, float] = {}
        """Each key that is down, and the time of the frame in which it went down."""
        self._gamepad = Steering()
        self._glide: _CameraGlide | None = None
        self._time = 0.0

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    @property
    def moving(self) -> bool:
        """Whether the camera will move without any further event."""
        return self._glide is not None or bool(self._steering())

    @property
    def click_pending(self) -> bool:
        """Whether a click will act soon, unless it turns out to be half of a double click."""
        return self._pending_click is not None

    @property
    def outline(self) -> Outline:
        """The box or lasso being drawn, in the window's pixels. It is empty if there is none."""
        if self._drag is None or self._drag.action not in ("box", "lasso"):
            return []
        if self._drag.action == "lasso":
            return self._drag.path
        (left, top), (right, bottom) = self._drag.path[0], self._drag.path[-1]
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    def jump_to(self, camera: Camera) -> None:
        """Set the camera at once, and end any glide."""
        self.camera = camera
        self._glide = None

    def glide_to(self, camera: Camera, now: float) -> None:
        self._glide = _CameraGlide(self.camera, camera, now)

    def look_from(self, side: Vec3) -> None:
        """Ask for a view of everything from the side that a unit vector points to."""
        self.wanted_side = side

    def advance(self, now: float, gamepad: Steering) -> None:
        """Move by what has been held since the last call, or else glide; and hold `gamepad` from now on."""
        seconds = min(now - self._time, _LONGEST_STEP)
        self._time = now
        if steering := self._steering():
            self._steer(steering, seconds)
        elif self._glide is not None:
            share = (now - self._glide.began) / _GLIDE_SECONDS
            self.camera = motion.blend(self._glide.start, self._glide.end, share)
            if share >= 1:
                self._glide = None
        self._gamepad = gamepad

    def fire_pending_click(self, now: float) -> None:
        """Act on a click that no second one has followed by `now`."""
        if (click := self._pending_click) is not None and now >= click.due:
            self._pending_click = None
            click.act()

    def handle(self, event: InputEvent, height: int) -> None:
        """Act on an event, in a picture `height` pixels high."""
        if event.kind == "key" and event.code in _STEERING_KEYS and not event.control:
            self._held_keys[event.code] = self._time
        elif event.kind == "key up":
            tapped = self._held_keys.pop(event.code, None) == self._time
            if tapped and _STEERING_KEYS[event.code]:  # Shift alone steers nowhere
                self._steer(_STEERING_KEYS[event.code], _TAP_SECONDS)
        elif event.kind == "blur":
            self._held_keys = {}
            self._drag = None
        elif event.kind == "scroll":
            self._scroll(event, height)
        elif event.kind == "press" and self._drag is None:
            self._press(event)
        elif event.kind == "move" and self._drag is not None:
            self._move(self._drag, event, height)
        elif event.kind == "release" and self._drag is not None and event.code == self._drag.button:
            self._release(self._drag)

    def _steering(self) -> Steering:
        return sum((_STEERING_KEYS[key] for key in self._held_keys), self._gamepad)

    def _steer(self, steering: Steering, seconds: float) -> None:
        if self.square_on:  # turning and rising pan, and travelling forward zooms
            right, up = steering.right + steering.turn_right, steering.up + steering.turn_up
            slide, factor = (-right * seconds, -up * seconds), _ZOOM_RATE ** (steering.forward * seconds)
            if self.plot_frame:
                panned = motion.pan_plot(self.camera, *slide, self.plot_shares)
                self.jump_to(motion.zoom_plot(panned, factor, seen=self.plot_shares))
            else:
                self.jump_to(motion.dolly(motion.pan(self.camera, *slide), factor))
        elif self.orthographic:
            steered = motion.steer(self.camera, replace(steering, forward=0), seconds, self.tool != "fly")
            self.jump_to(motion.dolly(steered, _ZOOM_RATE ** (steering.forward * seconds)))
        else:
            self.jump_to(motion.steer(self.camera, steering, seconds, self.tool != "fly"))

    def _scroll(self, event: InputEvent, height: int) -> None:
        if self.tool == "fly" and not self.square_on:
            self._steer(Steering(forward=event.amount), 0.2)
        elif self.plot_frame is not None:
            left, top, across, down = self.plot_frame
            right, up = (event.x - left) / across - 0.5, 0.5 - (event.y - top) / down
            self.jump_to(motion.zoom_plot(self.camera, 0.8**event.amount, right, up, self.plot_shares))
        elif self.flat_rect is not None:
            # Zoom about the pointer: pan what is under it to the middle, come closer, and pan it back.
            left, top, width, _ = self.flat_rect
            right, up = (event.x - left - width / 2) / height, 0.5 - (event.y - top) / height
            centred = motion.pan(self.camera, -right, -up)
            self.jump_to(motion.pan(motion.dolly(centred, 0.5 ** (event.amount / 2)), right, up))
        else:
            self.jump_to(motion.dolly(self.camera, 0.87**event.amount))

    def _press(self, event: InputEvent) -> None:
        if self._last_press is not None and _is_double_click(self._last_press, event):
            self._last_press = self._pending_click = None
            if target := self._locate(event.x, event.y):
                closer = motion.approach(self.camera, *target)
                if self.square_on:
                    closer = closer.replace(position=plus(closer.target, (0, 0, self.camera.distance / 2)))
                self.glide_to(closer, event.time)
            return
        self._last_press = event
        self.fire_pending_click(math.inf)
        combine = _combine_of(event)
        self._drag = _MouseDrag(event.code, self._action_of(event), combine, [(event.x, event.y)])
        if event.code == glfw.MOUSE_BUTTON_LEFT and self.tool == "orbit":
            self._drag.drag_to = self._begin_drag(event.x, event.y, combine)

    def _action_of(self, press: InputEvent) -> Tool | Literal["pan"]:
        """What a drag that starts with this press does."""
        left_button = press.code == glfw.MOUSE_BUTTON_LEFT
        action: Tool = self.tool if left_button else "orbit"
        if press.code == glfw.MOUSE_BUTTON_RIGHT or (press.shift and action in ("orbit", "fly")):
            return "pan"
        if self.square_on and action in ("orbit", "fly"):
            return "pan"
        if self.flat_rect is not None and action == "orbit" and left_button:
            return "pan"
        return action

    def _move(self, drag: _MouseDrag, event: InputEvent, height: int) -> None:
        last_x, last_y = drag.path[-1]
        right, down = (event.x - last_x) / height, (event.y - last_y) / height
        drag.path.append((event.x, event.y))
        self._glide = None
        if drag.drag_to is not None:
            if drag.has_moved:
                drag.drag_to(event.x, event.y)
        elif drag.action == "orbit":
            self.camera = motion.orbit(self.camera, -_ORBIT_DEGREES * right, _ORBIT_DEGREES * down)
        elif drag.action == "fly":
            self.camera = motion.look(self.camera, 2 * self.camera.fov * right, -2 * self.camera.fov * down)
        elif drag.action == "pan" and self.plot_frame is not None:
            across, upward = (height / side for side in self.plot_frame[2:])
            self.camera = motion.pan_plot(self.camera, right * across, -down * upward, self.plot_shares)
        elif drag.action == "pan":
            self.camera = motion.pan(self.camera, right, -down)

    def _release(self, drag: _MouseDrag) -> None:
        outline = self.outline
        self._drag = None
        if drag.has_moved:
            self._last_press = None
            if outline:
                self._select(outline, drag.combine)
        elif drag.button == glfw.MOUSE_BUTTON_LEFT and self._last_press is not None:
            act = self._prepare_click(*drag.path[0], drag.combine)
            due = self._last_press.time + _DOUBLE_CLICK_SECONDS
            self._pending_click = None if act is None else _PendingClick(act, due)


def _is_double_click(first: InputEvent, second: InputEvent) -> bool:
    return (
        first.code == second.code == glfw.MOUSE_BUTTON_LEFT
        and second.time - first.time < _DOUBLE_CLICK_SECONDS
        and math.dist((first.x, first.y), (second.x, second.y)) < _DOUBLE_CLICK_PIXELS
    )


def _combine_of(press: InputEvent) -> Combine:
    """Shift adds to the selection, and Ctrl takes from it."""
    if press.shift:
        return "add"
    return "subtract" if press.control else "replace"
