"""The commands that single keys and the gamepad's buttons give."""

from collections.abc import Callable
from typing import get_args

import glfw

from scatterworld.engine.devices.events import Event
from scatterworld.engine.devices.window import Window
from scatterworld.engine.navigation.gamepad import gamepad_steering
from scatterworld.engine.navigation.motion import Steering
from scatterworld.viewer.pilot import Pilot, Tool

_NAMED = {
    glfw.KEY_ESCAPE: "esc",
    glfw.KEY_TAB: "tab",
    glfw.KEY_HOME: "r",
    glfw.KEY_F1: "h",
    glfw.KEY_F12: "p",
}
_COMMANDS = {
    "ctrl z": "Undo",
    "ctrl y": "Redo",
    "ctrl s": "Save world",
    "ctrl e": "Export rows",
    "ctrl q": "Quit",
    "esc": "Escape",
    "tab": "Hide panel",
    "g": "Guides",
    "h": "Help",
    "p": "Save picture",
    "r": "See all",
    "t": "Show rows",
    "v": "Simulate",
    **{tool[0]: tool for tool in get_args(Tool)},
}


def command_of(event: Event) -> str | None:
    """Letters go by what they type or, on a layout with no Latin letters, by their place."""
    letter = event.name if event.name.isascii() else chr(event.code).lower()
    key = "ctrl " * event.control + _NAMED.get(event.code, letter)
    return "Redo" if key == "ctrl z" and event.shift else _COMMANDS.get(key)


class Gamepad:
    def __init__(self, window: Window, pilot: Pilot, see_all: Callable[[], None]) -> None:
        self._window, self._pilot, self._see_all = window, pilot, see_all
        self._buttons: list[int] = []

    @property
    def connected(self) -> bool:
        return bool(self._buttons)

    def poll(self) -> Steering:
        """Act on the buttons that went down, and give what the sticks ask for."""
        axes, buttons = self._window.gamepad() or ([], [])
        pressed = {
            i for i, (now, before) in enumerate(zip(buttons, self._buttons, strict=False)) if now > before
        }
        self._buttons = buttons
        if glfw.GAMEPAD_BUTTON_X in pressed:
            self._pilot.tool = "orbit" if self._pilot.tool == "fly" else "fly"
        if glfw.GAMEPAD_BUTTON_Y in pressed:
            self._see_all()
        return gamepad_steering(axes, bool(buttons[glfw.GAMEPAD_BUTTON_A])) if axes else Steering()
