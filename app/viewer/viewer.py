"""The window's frame loop. It draws only while something changes, and otherwise sleeps."""

import math
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import cast, get_args

from scatterworld.audio.space import space_for
from scatterworld.engine import progress
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.devices.events import Event
from scatterworld.engine.errors import printable, say
from scatterworld.recent import Autosave
from scatterworld.soundscape import layout_for
from scatterworld.venue import WindowOptions
from scatterworld.viewer import overlays, simulator
from scatterworld.viewer.director import Director
from scatterworld.viewer.dropping import Dropping
from scatterworld.viewer.framer import Framer
from scatterworld.viewer.gui import Gui
from scatterworld.viewer.judge import Judge
from scatterworld.viewer.keying import Keying
from scatterworld.viewer.menu import Menu
from scatterworld.viewer.outlets import Outlet, open_outlet
from scatterworld.viewer.panel import Panel
from scatterworld.viewer.pilot import Tool
from scatterworld.viewer.pointer import Pointer
from scatterworld.viewer.presence import Presence
from scatterworld.viewer.rows import RowList
from scatterworld.viewer.saving import Saving
from scatterworld.viewer.session import Session
from scatterworld.viewer.shortcuts import Gamepad, command_of
from scatterworld.viewer.spokes import SpokeDragger
from scatterworld.viewer.transport import Transport
from scatterworld.world import World

_SETTLING_FRAMES = 3
"""Drawn after any change, because ImGui's windows take a frame or two to find their size."""
_SLEEP, _SHORT_SLEEP = 0.5, 0.03
"""The longest sleeps: so that Ctrl-C is noticed, and for gamepads, sound and nodes, which send no events."""
_KEPT_EVERY = 3
"""A flight that is being recorded is kept after every so many of its samples."""
_ON_THE_MENU = "Undo", "Deselect", "See all", "Save world"


def show(world: World, window_options: WindowOptions, flying: bool = True) -> World:
    """Run a window until it closes, and give the world as it then stands. Its flight plays if `flying`."""
    if world.assembly().sound is not None:
        space_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
    world.timeline().check()
    with ExitStack() as stack:
        outlet = open_outlet(stack, world, window_options)
        for name in ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: outlet.window.close()))
        while True:
            with ExitStack() as own:
                viewer = Viewer(own, world, window_options, outlet)
                world, flying = viewer.run(flying), True
            if viewer.successor is None or outlet.closing:
                return world
            world = viewer.successor
            outlet.window.retitle(f"{printable(world.table.name)} - scatterworld")


class Viewer:
    """Joins a window's input to a session and a pilot, and their state to the picture."""

    def __init__(self, stack: ExitStack, world: World, window_options: WindowOptions, outlet: Outlet) -> None:
        self._outlet, self._window = outlet, outlet.window
        self._notices = overlays.Notices(outlet.window.wake)
        self._notices.attach(stack)
        self._gui = Gui(outlet.window, outlet.gpu)
        stack.callback(self._gui.close)
        self._session = session = Session(world, outlet.window.wake, outlet.check)
        self._autosave, self._kept = Autosave(), (world, 0)
        stack.callback(self._autosave.close)
        stack.callback(self._keep)
        stack.callback(session.close)
        self._dropping = Dropping(session, with_nodes=window_options.lead is not None)
        self._shown = world
        self._framer, self._pointer = (
            Framer(outlet, session),
            Pointer(outlet.frames, session, outlet.in_frame),
        )
        self._pilot = self._pointer.pilot(self._framer.first_camera)
        self._director = director = Director(world, self._pilot, outlet.window.wake)
        stack.callback(director.close)
        session.visible = lambda: self._framer.fitted(director.assembly, director.shown.settings)
        self._saving = Saving(session, lambda: director.scripted)
        self._keying = Keying(session, self._pilot, director)
        stack.callback(self._keep_flight)
        self._transport = Transport(director, self._keying, Judge(director, window_options.scores))
        self._dragger = SpokeDragger(outlet, session, director)
        self._showing = {"panel": not outlet.is_projected(world), "help": False, "rows": False}
        self._rows = RowList(self._gui)
        if self._showing["panel"] and not outlet.elsewhere:
            self._notices.add("Press H for help")
        self._place: tuple[float, float] | None = None
        self._gamepad = Gamepad(
            outlet.window, self._pilot, see_all := partial(self._framer.see_all, self._pilot)
        )
        self._actions: dict[str, Callable[[], None]] = {
            "Undo": session.undo,
            "Redo": session.redo,
            "Deselect": partial(session.set_option, None, "select", None),
            "Save world": lambda: self._saving.world(
                self._pilot.camera, None if director.playing else round(director.seconds, 3)
            ),
            "Export rows": self._saving.rows,
            "Save picture": self._screenshot,
            "Show rows": partial(self._toggle, "rows"),
            "See all": see_all,
            "Hide panel": partial(self._toggle, "panel"),
            "Help": partial(self._toggle, "help"),
        }
        self._panel = Panel(
            self._gui,
            session,
            self._pilot,
            partial(self._offered, *self._actions),
            self._transport,
            self._dropping.add_scene,
        )
        menu = Menu(
            session,
            lambda: self._offered(*_ON_THE_MENU) | session.actions(),
            self._transport.actions,
            self._dropping.add_scene,
        )
        self._presence = Presence(stack, window_options, outlet, session, self._pilot, menu)
        self._picture_wanted = False

    def run(self, flying: bool) -> World:
        if not flying:
            self._director.land()
        outlet, pilot, presence = self._outlet, self._pilot, self._presence
        active, shown, overlay, settling = True, None, Overlay(), 0
        resolution = self._session.world.settings.resolution
        while not (outlet.closing or self.successor):
            watchful = (
                self._gamepad.connected
                or self._session.busy
                or pilot.waiting
                or outlet.watchful
                or presence.watchful
                or self._keying.recording
            )
            events = self._window.events(0 if active else _SHORT_SLEEP if watchful else _SLEEP)
            pilot.advance(time.perf_counter(), self._gamepad.poll())
            presence.hold(time.perf_counter())
            for event in events:
                self._handle(event)
            pilot.release_click(time.perf_counter())
            self._take_edits()
            self._director.advance(self._session.world, time.perf_counter())
            self._keying.advance(time.perf_counter())
            self._shown, head, wands = outlet.poll(self._director.shown)
            presence.update(self._director.shown, head, wands, [text for text, _ in self._notices.current()])
            if resolution != (resolution := self._shown.settings.resolution) and resolution:
                self._window.resize(resolution)
            size = self._window.size  # asked for once, since it is a round trip to an X server
            if 0 in size and not outlet.elsewhere:  # minimised
                active = False
                continue
            self._framer.follow(self._shown, pilot, size, self._showing["panel"])
            state = self._shown_state()
            settling = _SETTLING_FRAMES if state != shown else settling - 1
            if settling > 0 or self._unfinished or self._picture_wanted or presence.overlay != overlay:
                self._frame(changing=settling > 1)
            self._take_edits()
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

    def _take_edits(self) -> None:
        try:
            self._session.advance()
        except Exception as error:  # the last good world and a flight being recorded must outlive any fault
            traceback.print_exception(error)
            say(f"nothing changed, through a fault in scatterworld ({error!r:.100}); please report it")

    def _keep(self) -> None:
        world, camera, taken = self._session.world, self._pilot.camera, self._keying.taken
        if (world, len(taken) // _KEPT_EVERY) != self._kept:
            self._kept = world, len(taken) // _KEPT_EVERY
            self._autosave.keep(lambda: self._keying.with_recording(world, taken).replace(camera=camera))

    def _keep_flight(self) -> None:
        """A flight that was made here is saved in the working folder."""
        if self._keying.recording:
            self._keying.toggle_recording(time.perf_counter())
        self._session.finish()
        if self._session.world.keyframes not in ((), self._saving.keyframes):
            self._saving.world(self._pilot.camera)
            self._session.finish()

    @property
    def _behind(self) -> bool:
        return not self._director.follows(self._session.world)

    @property
    def _unfinished(self) -> bool:
        return self._gui.unsettled or self._outlet.restless or not self._outlet.frames.exact

    def _shown_state(self) -> tuple[object, ...]:
        """All that the window shows which can change without an input event."""
        pilot, presence = self._pilot, self._presence
        own = self._shown, self._session.busy, progress.current(), self._framer.size, self._notices.current()
        clock = self._director.seconds, self._director.playing, self._director.speed
        return *own, *clock, pilot.camera, pilot.tool, presence.head

    def _frame(self, changing: bool) -> None:
        """Draw the window. `changing` says that the picture is on the move, and another frame will follow."""
        outlet, camera, head = self._outlet, self._pilot.camera, self._presence.head
        paint = partial(outlet.paint, self._shown, self._director.seconds)
        if self._picture_wanted:
            self._picture_wanted = False
            paint(camera, head, Overlay(), exact=True)
            self._saving.picture(outlet.frames.read())
        paint(self._framer.beside_panel(camera), head, self._presence.overlay)
        self._gui.begin(self._framer.size, time.perf_counter())
        if self._showing["panel"]:
            self._panel.draw(self._framer.size[1])
        if self._showing["help"]:
            overlays.draw_help(self._framer.size)
        if self._showing["rows"]:
            self._showing["rows"] = self._rows.draw(self._shown, self._framer.size)
        overlays.draw_outline(self._pilot.outline)
        self._hover(changing)
        overlays.draw_progress(self._framer.size)
        self._notices.draw(self._framer.size)
        self._gui.end(outlet.gpu, self._framer.size)
        outlet.swap()

    def _handle(self, event: Event) -> None:
        if event.kind == "drop" and event.paths:
            self._dropping.drop(event.paths)
        if event.kind in ("move", "leave"):
            self._place = (event.x, event.y) if event.kind == "move" else None
        if self._gui.feed(event) or self._presence.handle(event) or self._dragger.handle(event):
            return
        self._pilot.handle(event, self._framer.size[1])
        if event.kind == "key":
            self._command(command_of(event))
            self._transport.handle(event)

    def _offered(self, *names: str) -> dict[str, Callable[[], None]]:
        """Some of the window's own actions, with one for meshes while there are any."""
        mesh = {"Export mesh": self._saving.surfaces} if self._session.world.assembly().enclosures else {}
        return {**{name: self._actions[name] for name in names}, **mesh}

    def _command(self, command: str | None) -> None:
        if command == "Escape" and not progress.cancel():
            command = "Help" if self._showing["help"] else "Deselect"
        if command in self._actions:
            self._pilot.release_click(math.inf)  # so that the action comes after it
            self._actions[command]()
        elif command in get_args(Tool):
            self._pilot.tool = cast(Tool, command)
            if not self._showing["panel"]:
                self._notices.add(f"Drag to {'select by ' * (command in ('box', 'lasso'))}{command}")
        elif command == "Guides":
            self._session.set_option(None, "guides", not self._session.wanted.settings.guides)
        elif command == "Simulate":
            self._presence.toggle_simulator()
            self._notices.add(simulator.HELP if self._presence.simulating else "No longer simulating")
        elif command == "Quit":
            self._window.close()

    def _hover(self, changing: bool) -> None:
        still = not (self._pilot.dragging or self._pilot.moving or self._presence.simulating)
        if still and self._place is not None and not self._gui.owns_pointer(*self._place):
            self._pointer.hover(*self._place, changing)

    def _toggle(self, name: str) -> None:
        self._showing[name] = not self._showing[name]

    def _screenshot(self) -> None:
        self._picture_wanted = True
