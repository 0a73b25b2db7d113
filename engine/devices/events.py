"""A window's input, as plain events in framebuffer pixels."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class InputEvent:
    """One input to a window, with where the pointer was and which modifier keys were held.

    x, y: the pointer, in framebuffer pixels from the top left.
    code: the GLFW key or button, or the character's code point.
    name: for a key, what it types on the user's layout, such as "z".
    amount: how far the wheel turned, away from the user.
    control: Ctrl or Command, but not with Alt, since Windows reports AltGr as Ctrl and Alt.
    time: in seconds, by `time.perf_counter`.
    paths: the files that were dropped on the window.
    """

    kind: Literal[
        "move", "press", "release", "scroll", "key", "key up", "char", "leave", "blur", "redraw", "drop"
    ]
    x: float = 0.0
    y: float = 0.0
    code: int = 0
    name: str = ""
    amount: float = 0.0
    shift: bool = False
    control: bool = False
    time: float = 0.0
    paths: tuple[str, ...] = ()
    alt: bool = False


def listen(
    glfw: Any, handle: Any, pixels_per_point: Callable[[], float], take: Callable[[InputEvent], None]
) -> None:
    """Have GLFW hand a window's events to `take`."""
    pointer = -1.0, -1.0  # until it first moves
    held = 0  # the modifier keys, as GLFW's bits
    control = glfw.MOD_CONTROL | glfw.MOD_SUPER
    modifier_keys = {glfw.KEY_LEFT_SHIFT: glfw.MOD_SHIFT, glfw.KEY_RIGHT_SHIFT: glfw.MOD_SHIFT}
    modifier_keys |= dict.fromkeys((glfw.KEY_LEFT_CONTROL, glfw.KEY_RIGHT_CONTROL), glfw.MOD_CONTROL)
    modifier_keys |= dict.fromkeys((glfw.KEY_LEFT_SUPER, glfw.KEY_RIGHT_SUPER), glfw.MOD_SUPER)
    modifier_keys |= dict.fromkeys((glfw.KEY_LEFT_ALT, glfw.KEY_RIGHT_ALT), glfw.MOD_ALT)

    def add(kind: Any, **details: Any) -> None:
        shift, alt = bool(held & glfw.MOD_SHIFT), bool(held & glfw.MOD_ALT)
        details |= {"shift": shift, "alt": alt, "control": bool(held & control) and not alt}
        take(InputEvent(kind, *pointer, time=time.perf_counter(), **details))

    def moved(_: Any, x: float, y: float) -> None:
        nonlocal pointer
        pointer = x * pixels_per_point(), y * pixels_per_point()
        add("move")

    def clicked(_: Any, button: int, action: int, modifiers: int) -> None:
        nonlocal held
        held = modifiers
        if pointer == (-1, -1):
            moved(handle, *glfw.get_cursor_pos(handle))
        add("press" if action == glfw.PRESS else "release", code=button)

    def keyed(_: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        nonlocal held
        own = modifier_keys.get(key, 0)  # X11 reports the modifiers as they were before the key
        held = modifiers & ~own if action == glfw.RELEASE else modifiers | own
        if action != glfw.REPEAT and key != glfw.KEY_UNKNOWN:
            name = glfw.get_key_name(key, scancode) or ""
            add("key" if action == glfw.PRESS else "key up", code=key, name=name)

    glfw.set_cursor_pos_callback(handle, moved)
    glfw.set_mouse_button_callback(handle, clicked)
    glfw.set_drop_callback(handle, lambda _, paths: add("drop", paths=tuple(paths)))
    glfw.set_key_callback(handle, keyed)
    glfw.set_scroll_callback(handle, lambda _, __, amount: add("scroll", amount=amount))
    glfw.set_char_callback(handle, lambda _, point: add("char", code=point))
    glfw.set_cursor_enter_callback(handle, lambda _, entered: add("redraw" if entered else "leave"))
    glfw.set_window_focus_callback(handle, lambda _, focused: add("redraw" if focused else "blur"))
    glfw.set_framebuffer_size_callback(handle, lambda *_: add("redraw"))
    glfw.set_window_refresh_callback(handle, lambda _: add("redraw"))
