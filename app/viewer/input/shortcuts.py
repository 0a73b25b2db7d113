"""Keyboard shortcuts: the names of key presses, and the playback commands that they give.

Keys that act for as long as they are held belong to the camera controller and the simulator.
"""

import glfw

from scatterworld.engine.devices.events import InputEvent

_KEY_NAMES = {
    glfw.KEY_ESCAPE: "esc",
    glfw.KEY_TAB: "tab",
    glfw.KEY_HOME: "home",
    glfw.KEY_DELETE: "delete",
    **{glfw.KEY_F1 + index: f"f{index + 1}" for index in range(12)},
}
"""The name of each key that types nothing."""
_PLAYBACK_KEYS = {
    glfw.KEY_ENTER: "Play flight",
    glfw.KEY_KP_ENTER: "Play flight",
    glfw.KEY_COMMA: "Earlier",
    glfw.KEY_PERIOD: "Later",
    glfw.KEY_LEFT_BRACKET: "Slower",
    glfw.KEY_RIGHT_BRACKET: "Faster",
    **{zero + digit: f"Score {digit}" for zero in (glfw.KEY_0, glfw.KEY_KP_0) for digit in range(10)},
}


def key_of(event: InputEvent) -> str:
    """The name of a key press, such as "g", "esc" or "ctrl+shift+s". Shift counts only along with Ctrl.

    Letters go by what they type or, on a layout with no Latin letters, by their place.
    """
    letter = event.name if event.name.isascii() else chr(event.code).lower()
    key = _KEY_NAMES.get(event.code, letter)
    return f"ctrl+{'shift+' if event.shift else ''}{key}" if event.control else key


def playback_commands_of(event: InputEvent) -> tuple[str, ...]:
    """The labels of the playback actions that a key press names. A key that toggles names both."""
    if event.control:
        return ()
    if event.code == glfw.KEY_SPACE:
        return "Play", "Pause"
    if event.name == "k" or (event.code == glfw.KEY_K and not event.name.isascii()):
        return ("Record", "Stop") if event.shift else ("Keyframe",)
    return (_PLAYBACK_KEYS[event.code],) if event.code in _PLAYBACK_KEYS else ()
