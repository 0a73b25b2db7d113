"""A gamepad's buttons and sticks."""

from collections.abc import Callable

import glfw

from scatterworld.engine.devices.window import Window
from scatterworld.engine.navigation.gamepad import gamepad_steering
from scatterworld.engine.navigation.motion import Steering
from scatterworld.viewer.input.camera_controller import CameraController


class Gamepad:
    """Polls a gamepad, which sends no events. X switches orbit and fly, Y sees all, and A is faster."""

    def __init__(self, window: Window, controller: CameraController, see_all: Callable[[], None]) -> None:
        self._window, self._controller, self._see_all = window, controller, see_all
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
            self._controller.tool = "orbit" if self._controller.tool == "fly" else "fly"
        if glfw.GAMEPAD_BUTTON_Y in pressed:
            self._see_all()
        return gamepad_steering(axes, bool(buttons[glfw.GAMEPAD_BUTTON_A])) if axes else Steering()
