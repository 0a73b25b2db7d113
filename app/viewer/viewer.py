"""The window's frame loop. It draws only while something changes, and otherwise sleeps."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import get_args

import glfw

from scatterworld.engine.display.region import Outline
from scatterworld.engine.display.view import View
from scatterworld.engine.display.window import Event, Window
from scatterworld.engine.errors import log, printable
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.gamepad import gamepad_steering
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.render.context import window_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.painter import Painter
from scatterworld.renderer import paint_world
from scatterworld.scenes import Density
from scatterworld.viewer import overlays
from scatterworld.viewer.gui import TEXT_SIZE, Gui
from scatterworld.viewer.panel import WIDTH, Panel
from scatterworld.viewer.pilot import Pilot, Tool
from scatterworld.viewer.pointer import Pointer
from scatterworld.viewer.session import Combine, Session
from scatterworld.world import World

_BUDGET = 0.030
_SETTLING_FRAMES = 3
"""Drawn after any change, because ImGui's windows take a frame or two to find their size."""
_SLEEP, _SHORT_SLEEP = 0.5, 0.03
"""The longest sleeps: so that Ctrl-C is noticed, and for a gamepad or a timer, which send no events."""


def show(world: World) -> World:
    """Run a window until it closes, and give the world as it then stands."""
    world.stage()
    with Window(f"{printable(world.table.name)} - scatterworld", world.settings.resolution) as window:
        return Viewer(world, window).run()


class Viewer:
    """Joins a window's input to a session and a pilot, and their state to the picture."""

    def __init__(self, world: World, window: Window) -> None:
        self._window = window
        self._gpu = Gpu(window_context(window.address_of))
        self._painter, self._gui = Painter(self._gpu), Gui(window, self._gpu)
        self._session = session = Session(world, window.wake)
        self._size = max(window.size[0], 1), max(window.size[1], 1)
        camera = world.camera or self._framing()
        self._framed = None if world.camera else camera
        """The automatic camera, which follows the window's size for as long as the user keeps it."""
        self._pointer = Pointer(self._painter, session, self._view)
        self._pilot = Pilot(camera, self._pointer.spot, self._pointer.aim, self._select)
        self._notices = overlays.Notices(window.wake)
        self._notices.add("Press H for help")
        self._showing = {"panel": True, "help": False}
        self._place: tuple[float, float] | None = None
        self._pad_buttons: list[int] = []
        self._actions: dict[str, Callable[[], None]] = {
            "Undo": session.undo,
            "Redo": session.redo,
            "Deselect": self._deselect,
            "Save world": lambda: session.save_world(self._pilot.camera),
            "Export rows": session.export_rows,
            "Save picture": self._screenshot,
            "See all": lambda: self._pilot.glide_to(self._framing(), time.perf_counter()),
            "Hide panel": partial(self._toggle, "panel"),
            "Help": partial(self._toggle, "help"),
        }
        if any(isinstance(scene, Density) for scene in world.scenes):
            self._actions["Export mesh"] = session.export_surfaces
        self._panel = Panel(self._gui, session, self._pilot, self._actions)

    def run(self) -> World:
        handlers: list[logging.Handler] = [self._notices]
        if not log.hasHandlers():  # a handler of ours would silence the one that Python falls back on
            handlers.append(logging.StreamHandler())
        for handler in handlers:
            log.addHandler(handler)
        try:
            self._loop()
        finally:
            self._session.finish()
            for handler in handlers:
                log.removeHandler(handler)
            self._gui.close()
            self._gpu.context.release()
        return self._session.world.replace(camera=self._pilot.camera)

    def _loop(self) -> None:
        active, shown, settling = True, None, 0
        resolution = self._session.world.settings.resolution
        while not self._window.closing:
            watchful = self._pad_buttons or self._pilot.waiting
            events = self._window.events(0 if active else _SHORT_SLEEP if watchful else _SLEEP)
            self._pilot.advance(time.perf_counter(), self._gamepad())
            for event in events:
                self._handle(event)
            self._pilot.release_click(time.perf_counter())
            self._session.advance()
            world = self._session.world
            if resolution != (resolution := world.settings.resolution) and resolution:
                self._window.resize(resolution)
            if 0 in self._window.size:  # minimised
                active = False
                continue
            self._follow_size()
            state = self._shown_state()
            settling = _SETTLING_FRAMES if state != shown else settling - 1
            if settling > 0 or self._gui.unsettled or not self._painter.exact:
                self._frame()
                self._session.advance()
            shown = state
            active = settling > 1 or self._gui.unsettled or self._pilot.moving or not self._painter.exact

    def _shown_state(self) -> tuple[object, ...]:
        """All that the window shows which can change without an input event."""
        session, pilot = self._session, self._pilot
        return session.world, session.busy, pilot.camera, pilot.tool, self._size, self._notices.current()

    def _frame(self) -> None:
        self._paint(_BUDGET)
        self._painter.canvas.present(self._gpu.context.screen)
        self._gui.begin(self._size, time.perf_counter())
        if self._showing["panel"]:
            self._panel.draw(self._size[1])
        if self._showing["help"]:
            overlays.draw_help(self._size)
        overlays.draw_outline(self._pilot.outline)
        self._hover()
        self._notices.draw(self._size)
        self._gui.end(self._gpu, self._size)
        self._window.swap()

    def _paint(self, seconds: float | None) -> None:
        world = self._session.world
        paint_world(self._painter, world, world.settings, self._view(), seconds)

    def _view(self) -> View:
        return View.of(self._pilot.camera, self._size)

    def _framing(self) -> Camera:
        """As for a picture of this size but, unless that size was asked for, clear of the panel."""
        world = self._session.world
        covered = 0 if world.settings.resolution else WIDTH * TEXT_SIZE * self._window.density
        return world.stage().framing(world.settings, self._size, (world.camera or Camera()).fov, covered)

    def _follow_size(self) -> None:
        if self._size != self._window.size:
            self._size = self._window.size
            if self._pilot.camera == self._framed:
                self._pilot.camera = self._framed = self._framing()

    def _handle(self, event: Event) -> None:
        if event.kind in ("move", "leave"):
            self._place = (event.x, event.y) if event.kind == "move" else None
        if self._gui.feed(event):
            return
        self._pilot.handle(event, self._size[1])
        if event.kind == "key":
            self._shortcut(event)

    def _shortcut(self, event: Event) -> None:
        """Letters go by what they type or, on a layout with no Latin letters, by their place."""
        letter = event.name if event.name.isascii() else chr(event.code).lower()
        named = {
            glfw.KEY_ESCAPE: "esc",
            glfw.KEY_TAB: "tab",
            glfw.KEY_HOME: "r",
            glfw.KEY_F1: "h",
            glfw.KEY_F12: "p",
        }
        key = "ctrl " * event.control + named.get(event.code, letter)
        if key == "ctrl z" and event.shift:
            key = "ctrl y"
        actions = {"ctrl z": "Undo", "ctrl y": "Redo", "ctrl s": "Save world", "ctrl e": "Export rows"}
        actions |= {"p": "Save picture", "r": "See all", "tab": "Hide panel", "h": "Help"}
        actions["esc"] = "Help" if self._showing["help"] else "Deselect"
        tools: dict[str, Tool] = {tool[0]: tool for tool in get_args(Tool)}
        if key in actions:
            self._pilot.release_click(math.inf)  # so that the action comes after it
            self._actions[actions[key]]()
        elif key in tools:
            self._pilot.tool = tools[key]
            if not self._showing["panel"]:
                self._notices.add(f"Drag to {'select by ' * (key in 'bl')}{tools[key]}")
        elif key == "g":
            self._session.set_option(None, "guides", not self._session.wanted.settings.guides)
        elif key == "ctrl q":
            self._window.close()

    def _gamepad(self) -> Steering:
        axes, buttons = self._window.gamepad() or ([], [])
        pressed = {
            i for i, (now, before) in enumerate(zip(buttons, self._pad_buttons, strict=False)) if now > before
        }
        self._pad_buttons = buttons
        if glfw.GAMEPAD_BUTTON_X in pressed:
            self._pilot.tool = "orbit" if self._pilot.tool == "fly" else "fly"
        if glfw.GAMEPAD_BUTTON_Y in pressed:
            self._actions["See all"]()
        return gamepad_steering(axes, bool(buttons[glfw.GAMEPAD_BUTTON_A])) if axes else Steering()

    def _hover(self) -> None:
        still = not (self._pilot.dragging or self._pilot.moving)
        if still and self._place is not None and not self._gui.owns_pointer(*self._place):
            self._pointer.hover(*self._place)

    def _select(self, outline: Outline, combine: Combine) -> None:
        self._session.select_within(self._view(), outline, combine)

    def _deselect(self) -> None:
        self._session.set_option(None, "select", None)

    def _toggle(self, name: str) -> None:
        self._showing[name] = not self._showing[name]

    def _screenshot(self) -> None:
        self._paint(None)
        self._session.save_picture(self._painter.canvas.read())
