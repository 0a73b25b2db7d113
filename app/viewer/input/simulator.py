"""A head and a wand worked by the keys and the mouse, for trying a rig on a desktop."""

from collections.abc import Callable

import glfw
import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.navigation.pose import Pose, Wand, euler_rotation, look_rotation

HELP = (
    "Simulating: the pointer aims the wand; Space or click selects, G or right click grabs, M is the menu,"
    " the arrows are its stick. W A S D Q E move the head, or with Shift the hand; Z and X turn it. V stops."
)
_WALKING_RATE = 0.8
"""The speed of the head or the hand, in metres a second."""
_TURNING_RATE = 60.0
"""The speed at which the head turns, in degrees a second."""
_TAP_SECONDS = 0.03
"""How long a key counts as held if it is pressed and released within one frame."""
_HAND = 0.15, -0.25, -0.25
"""Where the hand starts, in metres right, up and back from the head."""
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
"""How each key moves: right, up, back, and turning right."""
_BUTTONS = {
    "select": (glfw.KEY_SPACE, glfw.MOUSE_BUTTON_LEFT),
    "grab": (glfw.KEY_G, glfw.MOUSE_BUTTON_RIGHT),
    "menu": (glfw.KEY_M, glfw.MOUSE_BUTTON_MIDDLE),
}
"""The key and the mouse button for each button of the wand. GLFW's codes for the two do not overlap."""
_STICK = (glfw.KEY_RIGHT, glfw.KEY_LEFT), (glfw.KEY_UP, glfw.KEY_DOWN)
_USED_CODES = {*_STEPS, *(code for codes in (*_BUTTONS.values(), *_STICK) for code in codes)}


class TrackingSimulator:
    """Stands in for a tracker of one head and one wand. Keys go by their places, whatever they type.

    head, target: where in the room the head starts, and what the wand first points at.
    aim: gives the place in the room that a pixel of the window shows.
    """

    def __init__(self, head: Vec3, target: Floats, aim: Callable[[float, float], Floats | None]) -> None:
        self._position = np.array(head)
        self._yaw = 0.0
        self._hand = np.array(_HAND)
        self._aim, self._target = aim, target
        self._held: dict[int, bool] = {}
        """Each key or button that is down, and whether it has acted yet."""
        self._shift = False
        self._history: list[Wand] = []

    @property
    def moving(self) -> bool:
        return any(code in _STEPS for code in self._held)

    @property
    def head(self) -> Pose:
        return Pose.of(self._position, euler_rotation(self._yaw))

    def handle(self, event: InputEvent) -> bool:
        """Act on an event, and say whether it is consumed."""
        self._shift = event.shift
        if event.kind == "move":
            if (target := self._aim(event.x, event.y)) is not None:
                self._target = target
        elif event.kind == "blur":
            self._held = {}
        elif event.kind in ("key", "press") and event.code in _USED_CODES and not event.control:
            self._held[event.code] = False
        elif event.kind in ("key up", "release") and event.code in self._held:
            if not self._held.pop(event.code):  # pressed and released within one frame
                self._walk(event.code, _TAP_SECONDS)
        else:
            return False
        self._history.append(self._wand())
        return event.kind != "blur"  # others must let go of their keys too

    def advance(self, seconds: float) -> None:
        """Move by the keys that are down."""
        for code in self._held:
            self._held[code] = True
            self._walk(code, seconds)

    def wand_history(self) -> list[Wand]:
        """The wand's states since the last call, so that no quick click is lost. The last is the present."""
        history, self._history = self._history, []
        return [*history, self._wand()]

    def _walk(self, code: int, seconds: float) -> None:
        *step, turn = np.multiply(_STEPS.get(code, (0, 0, 0, 0)), seconds)
        self._yaw += _TURNING_RATE * turn
        if self._shift:
            self._hand += np.multiply(step, _WALKING_RATE)
        else:
            self._position += euler_rotation(self._yaw) @ step * _WALKING_RATE

    def _wand(self) -> Wand:
        hand = np.array(self.head.point(vec3(self._hand)))
        toward = self._target - hand
        pose = Pose.of(vec3(hand), look_rotation(toward if toward.any() else self.head.forward))
        select, grab, menu = (any(code in self._held for code in codes) for codes in _BUTTONS.values())
        right, forward = (float((plus in self._held) - (minus in self._held)) for plus, minus in _STICK)
        return Wand(pose, select, grab, menu, (right, forward))
