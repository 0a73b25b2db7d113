"""Keyboard shortcuts: the name of the command that each key gives.

Keys that act for as long as they are held belong to the camera controller and the simulator.
"""

from typing import get_args

import glfw

from scatterworld.engine.devices.events import InputEvent
from scatterworld.viewer.input.camera_controller import Tool

_KEY_NAMES = {
    glfw.KEY_ESCAPE: "esc",
    glfw.KEY_TAB: "tab",
    glfw.KEY_HOME: "r",
    glfw.KEY_F1: "h",
    glfw.KEY_F12: "p",
}
"""The name in `_COMMANDS` of each key that types nothing. Some stand in for a letter."""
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
_PLAYBACK_KEYS = {
    glfw.KEY_ENTER: "Play flight",
    glfw.KEY_KP_ENTER: "Play flight",
    glfw.KEY_COMMA: "Earlier",
    glfw.KEY_PERIOD: "Later",
    glfw.KEY_LEFT_BRACKET: "Slower",
    glfw.KEY_RIGHT_BRACKET: "Faster",
    **{zero + digit: f"Score {digit}" for zero in (glfw.KEY_0, glfw.KEY_KP_0) for digit in range(10)},
}


def command_of(event: InputEvent) -> str | None:
    """The window's command or the tool that a key press names, if any.

    Letters go by what they type or, on a layout with no Latin letters, by their place.
    """
    letter = event.name if event.name.isascii() else chr(event.code).lower()
    key = _KEY_NAMES.get(event.code, letter)
    if event.control:
        key = f"ctrl {key}"
    return "Redo" if key == "ctrl z" and event.shift else _COMMANDS.get(key)


def playback_commands_of(event: InputEvent) -> tuple[str, ...]:
    """The labels of the playback actions that a key press names. A key that toggles names both."""
    if event.control:
        return ()
    if event.code == glfw.KEY_SPACE:
        return "Play", "Pause"
    if event.name == "k" or (event.code == glfw.KEY_K and not event.name.isascii()):
        return ("Record", "Stop") if event.shift else ("Keyframe",)
    return (_PLAYBACK_KEYS[event.code],) if event.code in _PLAYBACK_KEYS else ()
