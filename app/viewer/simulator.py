"""A head and a wand worked by the keys and the mouse, for trying a rig on a desktop."""

from collections.abc import Callable

import glfw
import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.events import Event
from scatterworld.engine.navigation.pose import Pose, Wand, facing, turned

HELP = (
    "Simulating: the pointer aims the wand; Space or click selects, G or right click grabs, M is the menu,"
    " the arrows are its stick. W A S D Q E move the head, or with Shift the hand; Z and X turn it. V stops."
)
_WALKING_RATE, _TURNING_RATE, _TAP_SECONDS = 0.8, 60.0, 0.03
_HAND = 0.15, -0.25, -0.25
_STEPS = {
    glfw.KEY_D: (1, 0, 0, 0),
    glfw.KEY_A: (-1, 0, 0, 0),
    glfw.KEY_E: (0, 1, 0, 0),
    glfw.KEY_Q: (0, -1, 0, 0),
    glfw.KEY_S: (0, 0, 1, 0),
    glfw.KEY_W: (0, 0, -1, 0),
    glfw.KEY_X: (0, 0, 0, 1),
    glfw.KEY_Z: (0, 0, 0, -1),
}
"""Right, up, back, and turning right."""
_BUTTONS = {
    "select": (glfw.KEY_SPACE, glfw.MOUSE_BUTTON_LEFT),
    "grab": (glfw.KEY_G, glfw.MOUSE_BUTTON_RIGHT),
    "menu": (glfw.KEY_M, glfw.MOUSE_BUTTON_MIDDLE),
}
_STICK = (glfw.KEY_RIGHT, glfw.KEY_LEFT), (glfw.KEY_UP, glfw.KEY_DOWN)
_OWN = {*_STEPS, *(code for codes in (*_BUTTONS.values(), *_STICK) for code in codes)}


class Simulator:
    """`aim` gives the place in the room that a place in the window shows. Keys go by their places."""

    def __init__(self, head: Vec3, ahead: Floats, aim: Callable[[float, float], Floats | None]) -> None:
        self._place, self._yaw, self._hand = np.array(head), 0.0, np.array(_HAND)
        self._aim, self._target = aim, ahead
        self._held: dict[int, bool] = {}
        """Each key or button that is down, and whether it has acted yet."""
        self._shift = False
        self._history: list[Wand] = []

    @property
    def moving(self) -> bool:
        return any(code in _STEPS for code in self._held)

    @property
    def head(self) -> Pose:
        return Pose.of(self._place, turned(self._yaw))

    def handle(self, event: Event) -> bool:
        """Act on an event, and say whether it was the simulator's."""
        self._shift = event.shift
        if event.kind == "move":
            self._target = self._target if (target := self._aim(event.x, event.y)) is None else target
        elif event.kind == "blur":
            self._held = {}
        elif event.kind in ("key", "press") and event.code in _OWN and not event.control:
            self._held[event.code] = False
        elif event.kind in ("key up", "release") and event.code in self._held:
            if not self._held.pop(event.code):  # pressed and released within one frame
                self._walk(event.code, _TAP_SECONDS)
        else:
            return False
        self._history.append(self._wand())
        return event.kind != "blur"

    def advance(self, seconds: float) -> None:
        for code in self._held:
            self._held[code] = True
            self._walk(code, seconds)

    def wand_history(self) -> list[Wand]:
        history, self._history = self._history, []
        return [*history, self._wand()]

    def _walk(self, code: int, seconds: float) -> None:
        *step, turn = np.multiply(_STEPS.get(code, (0, 0, 0, 0)), seconds)
        self._yaw += _TURNING_RATE * turn
        if self._shift:
            self._hand += np.multiply(step, _WALKING_RATE)
        else:
            self._place += turned(self._yaw) @ step * _WALKING_RATE

    def _wand(self) -> Wand:
        hand, held = np.array(self.head.point(vec3(self._hand))), self._held
        toward = self._target - hand
        select, grab, menu = (any(code in held for code in codes) for codes in _BUTTONS.values())
        right, forward = (float((plus in held) - (minus in held)) for plus, minus in _STICK)
        return Wand(
            Pose.of(vec3(hand), facing(toward if toward.any() else self.head.forward)),
            select,
            grab,
            menu,
            (right, forward),
        )
