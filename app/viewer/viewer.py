"""The window's frame loop. It draws only while something changes, and otherwise sleeps."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import get_args

import glfw

from scatterworld.audio.space import space_for
from scatterworld.engine import progress
from scatterworld.engine.display.cards import Overlay
from scatterworld.engine.display.window import Event
from scatterworld.engine.errors import log, printable
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.gamepad import gamepad_steering
from scatterworld.engine.navigation.motion import Steering
from scatterworld.recent import Keeper
from scatterworld.settings import Venue
from scatterworld.soundscape import layout_for
from scatterworld.stage import Stage
from scatterworld.viewer import overlays, simulator
from scatterworld.viewer.director import Director
from scatterworld.viewer.dropping import Dropping
from scatterworld.viewer.gui import TEXT_SIZE, Gui
from scatterworld.viewer.judge import Judge
from scatterworld.viewer.keying import Keying
from scatterworld.viewer.menu import Menu
from scatterworld.viewer.outlets import Outlet, open_outlet
from scatterworld.viewer.panel import WIDTH, Panel
from scatterworld.viewer.pilot import Pilot, Tool
from scatterworld.viewer.pointer import Pointer
from scatterworld.viewer.presence import Presence
from scatterworld.viewer.rows import RowList
from scatterworld.viewer.session import Session
from scatterworld.viewer.spokes import SpokeDragger
from scatterworld.viewer.transport import Transport
from scatterworld.viewing import framing
from scatterworld.world import World

_SETTLING_FRAMES = 3
"""Drawn after any change, because ImGui's windows take a frame or two to find their size."""
_SLEEP, _SHORT_SLEEP = 0.5, 0.03
"""The longest sleeps: so that Ctrl-C is noticed, and for gamepads, sound and nodes, which send no events."""
_ON_THE_MENU = "Undo", "Deselect", "See all", "Save world"


def show(world: World, venue: Venue) -> World:
    """Run a window until it closes, and give the world as it then stands."""
    if world.stage().sound is not None:
        space_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
    world.script().check()
    with ExitStack() as stack:
        outlet = open_outlet(stack, world, venue)
        for name in ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: outlet.window.close()))
        while True:
            with ExitStack() as own:
                viewer = Viewer(own, world, venue, outlet)
                world = viewer.run()
            if viewer.successor is None or outlet.closing:
                return world
            world = viewer.successor
            outlet.window.retitle(f"{printable(world.table.name)} - scatterworld")


class Viewer:
    """Joins a window's input to a session and a pilot, and their state to the picture."""

    def __init__(self, stack: ExitStack, world: World, venue: Venue, outlet: Outlet) -> None:
        self._outlet, self._window, self._size = outlet, outlet.window, outlet.size
        self._notices = overlays.Notices(outlet.window.wake)
        handlers: list[logging.Handler] = [self._notices]
        if not log.hasHandlers():  # a handler of ours would silence the one that Python falls back on
            handlers.append(logging.StreamHandler())
        for handler in handlers:
            log.addHandler(handler)
            stack.callback(log.removeHandler, handler)
        self._gui = Gui(outlet.window, outlet.gpu)
        stack.callback(self._gui.close)
        self._session = session = Session(world, outlet.window.wake, outlet.check)
        self._keeper, self._kept = Keeper(), world
        stack.callback(self._keeper.close)
        stack.callback(self._keep)
        stack.callback(session.close)
        self._dropping = Dropping(session, with_nodes=venue.lead is not None)
        self._shown = world
        self._fitted: tuple[Stage, tuple[int, int], int, Stage] | None = None
        camera = world.camera or self._framing()
        self._framed = None if world.camera else (camera, self._frame_shape())
        """The automatic camera, which follows the frame's shape for as long as the user keeps it."""
        self._pointer = Pointer(outlet, session)
        self._pilot = Pilot(
            camera, self._pointer.spot, self._pointer.aim, self._pointer.select, self._pointer.grip
        )
        self._director = director = Director(world, self._pilot, outlet.window.wake)
        stack.callback(director.close)
        session.visible, session.scripted = self._visible, lambda: director.scripted
        self._keying = Keying(session, self._pilot, director)
        stack.callback(self._keep_flight)
        self._transport = Transport(director, self._keying, Judge(director, venue.scores))
        self._dragger = SpokeDragger(outlet, session, director)
        self._showing = {"panel": not outlet.is_projected(world), "help": False, "rows": False}
        self._rows = RowList(self._gui)
        if self._showing["panel"] and not outlet.elsewhere:
            self._notices.add("Press H for help")
        self._place: tuple[float, float] | None = None
        self._pad_buttons: list[int] = []
        self._actions: dict[str, Callable[[], None]] = {
            "Undo": session.undo,
            "Redo": session.redo,
            "Deselect": partial(session.set_option, None, "select", None),
            "Save world": lambda: session.save_world(
                self._pilot.camera, None if director.playing else round(director.seconds, 3)
            ),
            "Export rows": session.export_rows,
            "Save picture": self._screenshot,
            "Show rows": partial(self._toggle, "rows"),
            "See all": self._see_all,
            "Hide panel": partial(self._toggle, "panel"),
            "Help": partial(self._toggle, "help"),
        }
        self._panel = Panel(
            self._gui, session, self._pilot, self._actions, self._transport, self._dropping.add_scene
        )
        menu = Menu(
            session,
            {name: self._actions[name] for name in _ON_THE_MENU},
            self._transport.actions,
            self._dropping.add_scene,
        )
        self._presence = Presence(stack, venue, outlet, session, self._pilot, menu)
        self._picture_wanted = False

    def run(self) -> World:
        outlet, pilot, presence = self._outlet, self._pilot, self._presence
        active, shown, overlay, settling = True, None, Overlay(), 0
        resolution = self._session.world.settings.resolution
        while not (outlet.closing or self.successor):
            watchful = (
                self._pad_buttons
                or self._session.busy
                or pilot.waiting
                or outlet.watchful
                or presence.listening
                or self._keying.recording
            )
            events = self._window.events(0 if active else _SHORT_SLEEP if watchful else _SLEEP)
            pilot.advance(time.perf_counter(), self._gamepad())
            presence.hold(time.perf_counter())
            for event in events:
                self._handle(event)
            pilot.release_click(time.perf_counter())
            self._session.advance()
            self._director.advance(self._session.world, time.perf_counter())
            self._keying.advance(time.perf_counter())
            self._shown, head, wands = outlet.poll(self._director.shown)
            presence.update(self._director.shown, head, wands, [text for text, _ in self._notices.current()])
            if resolution != (resolution := self._shown.settings.resolution) and resolution:
                self._window.resize(resolution)
            if 0 in self._window.size and not outlet.elsewhere:  # minimised
                active = False
                continue
            self._follow_shape()
            state = self._shown_state()
            settling = _SETTLING_FRAMES if state != shown else settling - 1
            if settling > 0 or self._unfinished or self._picture_wanted or presence.overlay != overlay:
                self._frame()
            self._session.advance()
            self._keep()
            shown, overlay = state, presence.overlay
            moving = pilot.moving or presence.moving or self._director.running
            active = settling > 1 or self._unfinished or moving or self._picture_wanted or self._behind
        self._keep_flight()
        return self._session.world.replace(camera=pilot.camera)

    @property
    def successor(self) -> World | None:
        """The world of a file that was dropped in, which takes this one's place."""
        return self._dropping.successor

    def _keep(self) -> None:
        if (world := self._session.world) is not self._kept:
            self._kept = world
            self._keeper.keep(world, self._pilot.camera)

    def _visible(self) -> Stage:
        """The same object for as long as nothing changes."""
        easel, stage = self._outlet.easel, self._director.stage
        page = easel.viewing.page if easel.viewing else self._size
        if self._fitted is None or self._fitted[:3] != (stage, page, easel.covered):
            self._fitted = (
                stage,
                page,
                easel.covered,
                stage.fitted(self._director.shown.settings, page, easel.covered),
            )
        return self._fitted[3]

    def _keep_flight(self) -> None:
        """A flight that was made here is saved in the working folder."""
        if self._keying.recording:
            self._keying.toggle_recording(time.perf_counter())
        self._session.finish()
        if self._session.world.keyframes not in ((), self._session.saved_keyframes):
            self._session.save_world(self._pilot.camera)
            self._session.finish()

    @property
    def _behind(self) -> bool:
        return not self._director.follows(self._session.world)

    @property
    def _unfinished(self) -> bool:
        return self._gui.unsettled or self._outlet.restless or not self._outlet.easel.exact

    def _shown_state(self) -> tuple[object, ...]:
        """All that the window shows which can change without an input event."""
        pilot, presence = self._pilot, self._presence
        own = self._shown, self._session.busy, progress.current(), self._size, self._notices.current()
        clock = self._director.seconds, self._director.playing, self._director.speed
        return *own, *clock, pilot.camera, pilot.tool, presence.head

    def _frame(self) -> None:
        outlet, pose = (
            self._outlet,
            (self._shown, self._director.seconds, self._pilot.camera, self._presence.head),
        )
        if self._picture_wanted:
            self._picture_wanted = False
            outlet.paint(*pose, Overlay(), exact=True)
            self._session.save_picture(outlet.easel.sheets[0].read())
        outlet.paint(*pose, self._presence.overlay)
        self._gui.begin(self._size, time.perf_counter())
        if self._showing["panel"]:
            self._panel.draw(self._size[1])
        if self._showing["help"]:
            overlays.draw_help(self._size)
        if self._showing["rows"]:
            self._showing["rows"] = self._rows.draw(self._shown, self._size)
        overlays.draw_outline(self._pilot.outline)
        self._hover()
        overlays.draw_progress(self._size)
        self._notices.draw(self._size)
        self._gui.end(outlet.gpu, self._size)
        outlet.swap()

    def _framing(self) -> Camera:
        """As for a picture of this size, but clear of the panel, unless one box is to have a given size."""
        world = self._session.world
        as_picture = world.settings.resolution and not any(part.board for part, _ in world.stage().parts)
        covered = 0 if as_picture or self._outlet.fullscreen else self._panel_width
        return framing(
            world.stage(), world.rig, world.settings, self._size, (world.camera or Camera()).fov, covered
        )

    @property
    def _panel_width(self) -> int:
        return round((WIDTH + 0.5) * TEXT_SIZE * self._window.density)

    def _frame_shape(self) -> object:
        world = self._session.world
        boards = [
            (bool(part.board), bool(getattr(scene, "rise", 0)))
            for scene, (part, _) in zip(world.scenes, world.stage().parts, strict=True)
        ]
        return (
            self._size,
            world.settings.stereo,
            world.settings.squeeze,
            boards,
            [axes.reach for axes in world.stage().axes],
        )

    def _follow_shape(self) -> None:
        self._size, world = self._outlet.size, self._shown
        alone = world.stage().flat and world.rig is None and world.settings.stereo in (None, "off")
        self._outlet.easel.covered = self._panel_width * (alone and self._showing["panel"])
        self._pilot.flat = (
            self._size if alone and not any(stand.rise for stand in self._visible().stands) else None
        )
        if self._framed and self._pilot.camera == self._framed[0] and self._frame_shape() != self._framed[1]:
            self._pilot.camera = self._framing()
            self._framed = self._pilot.camera, self._frame_shape()

    def _see_all(self) -> None:
        """In a headset it is a jump, since a glide that the wearer did not steer can sicken."""
        if self._outlet.snap_turns:
            self._pilot.place(self._framing())
        else:
            self._pilot.glide_to(self._framing(), time.perf_counter())

    def _handle(self, event: Event) -> None:
        if event.kind == "drop" and event.paths:
            self._dropping.drop(event.paths)
        if event.kind in ("move", "leave"):
            self._place = (event.x, event.y) if event.kind == "move" else None
        if self._gui.feed(event) or self._presence.handle(event) or self._dragger.handle(event):
            return
        self._pilot.handle(event, self._size[1])
        if event.kind == "key":
            self._shortcut(event)
            self._transport.handle(event)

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
        actions |= {"p": "Save picture", "r": "See all", "tab": "Hide panel", "h": "Help", "t": "Show rows"}
        actions["esc"] = "Help" if self._showing["help"] else "Deselect"
        if key == "esc" and progress.cancel():
            return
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
        elif key == "v":
            self._presence.toggle_simulator()
            self._notices.add(simulator.HELP if self._presence.simulating else "No longer simulating")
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
            self._see_all()
        return gamepad_steering(axes, bool(buttons[glfw.GAMEPAD_BUTTON_A])) if axes else Steering()

    def _hover(self) -> None:
        still = not (self._pilot.dragging or self._pilot.moving or self._presence.simulating)
        if still and self._place is not None and not self._gui.owns_pointer(*self._place):
            self._pointer.hover(*self._place)

    def _toggle(self, name: str) -> None:
        self._showing[name] = not self._showing[name]

    def _screenshot(self) -> None:
        self._picture_wanted = True
