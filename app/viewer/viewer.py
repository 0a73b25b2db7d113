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

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.spatializers import spatializer_for
from scatterworld.engine import progress
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.devices.window import Window
from scatterworld.engine.errors import say
from scatterworld.engine.navigation.pose import Wand
from scatterworld.model.window_options import WindowOptions
from scatterworld.timeline.listening import layout_for
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.autosave import Autosave
from scatterworld.viewer.backends.choice import open_backend
from scatterworld.viewer.backends.window import WindowBackend, window_title
from scatterworld.viewer.editing.drop_handler import DropHandler
from scatterworld.viewer.editing.file_saver import FileSaver
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input import simulator
from scatterworld.viewer.input.camera_controller import Tool
from scatterworld.viewer.input.gamepad import Gamepad
from scatterworld.viewer.input.pointer import PointerPicker
from scatterworld.viewer.input.shortcuts import command_of, playback_commands_of
from scatterworld.viewer.input.spoke_dragger import SpokeDragger
from scatterworld.viewer.input.tracking import RoomTracking
from scatterworld.viewer.input.wand_controller import WandController
from scatterworld.viewer.input.wand_menu import WandMenu
from scatterworld.viewer.playback.clock import PlaybackClock
from scatterworld.viewer.playback.flight_editor import FlightEditor
from scatterworld.viewer.playback.sound import LiveSound
from scatterworld.viewer.playback.tour_scorer import TourScorer
from scatterworld.viewer.playback.transport import Transport
from scatterworld.viewer.ui import overlays
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.notices import Notices
from scatterworld.viewer.ui.panel import Panel
from scatterworld.viewer.ui.row_list import RowList
from scatterworld.viewer.ui.tooltips import HoverTooltip
from scatterworld.viewer.ui.view_fitter import ViewFitter
from scatterworld.viewer.ui.wand_overlay import WandOverlay

_SETTLING_FRAMES = 3
"""How many frames are drawn after any change, because ImGui's windows take one or two to find their size."""
_SLEEP_SECONDS = 0.5
"""The longest wait for an event, so that Ctrl-C is noticed."""
_POLLING_SECONDS = 0.03
"""The longest wait while something that sends no events is at work, such as a gamepad, sound or a node."""
_AUTOSAVE_SAMPLES = 3
"""A flight that is being recorded is autosaved after every so many of its samples."""
_WAND_MENU_ACTIONS = "Undo", "Deselect", "See all", "Save world"


def show(world: AssembledWorld, window_options: WindowOptions, flying: bool = True) -> AssembledWorld:
    """Run a window until it closes, and give the world as it then stands. Its flight plays if `flying`."""
    if world.assembly().sound is not None:
        spatializer_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
    Timeline.of(world).check()
    with ExitStack() as stack:
        backend = open_backend(stack, world, window_options)
        _close_on_signals(stack, backend.window)
        while True:  # a dropped file's world gets a new viewer, in the same windows
            with ExitStack() as viewer_stack:
                viewer = Viewer(viewer_stack, world, window_options, backend)
                world = viewer.run(flying)
            if viewer.successor is None or backend.closing:
                return world
            world = viewer.successor
            flying = True
            backend.window.retitle(window_title(world))


def _close_on_signals(stack: ExitStack, window: Window) -> None:
    """Until the stack closes, have a request to end the process close the window, so that nothing is lost."""
    if threading.current_thread() is not threading.main_thread():  # no other may set a handler
        return
    for name in "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)  # Windows has no SIGHUP
        if number and signal.getsignal(number) == signal.SIG_DFL:
            previous = signal.signal(number, lambda *_: window.close())
            stack.callback(signal.signal, number, previous)


class Viewer:
    """Shows one world on a back end: it joins input, editing, playback and the UI, and runs the frame loop.

    `stack` closes all that it starts, in the reverse order. So a recording is ended and saved first, then
    the session finishes its edits, and then their result is autosaved.
    """

    def __init__(
        self, stack: ExitStack, world: AssembledWorld, window_options: WindowOptions, backend: WindowBackend
    ) -> None:
        self._backend = backend
        self._window = window = backend.window
        self._notices = Notices(window.wake)
        self._notices.attach(stack)
        self._gui = Gui(window, backend.gpu)
        stack.callback(self._gui.close)

        # Editing
        self._session = session = Session(world, window.wake, backend.check)
        self._autosave = Autosave()
        self._autosaved = world, 0
        stack.callback(self._autosave.close)
        stack.callback(self._autosave_changes)
        stack.callback(session.close)
        self._drops = DropHandler(session, leading=window_options.lead is not None)

        # The camera
        self._fitter = ViewFitter(backend, session)
        self._picker = PointerPicker(backend.frames, session, backend.to_frame)
        self._controller = controller = self._picker.camera_controller(self._fitter.first_camera)
        self._gamepad = Gamepad(window, controller, self._see_all)

        # Playback
        self._clock = clock = PlaybackClock(world, controller, window.wake)
        stack.callback(clock.close)
        session.visible = lambda: self._fitter.fitted(clock.assembly, clock.shown.settings)
        self._saver = FileSaver(session, lambda: clock.keyed_state)
        self._flight_editor = FlightEditor(session, controller, clock)
        stack.callback(self._save_new_flight)
        self._transport = Transport(clock, self._flight_editor, TourScorer(clock, window_options.scores))
        self._spoke_dragger = SpokeDragger(backend, session, lambda: (clock.shown, clock.assembly))

        # The window's UI
        self._actions = self._window_actions()
        self._panel = Panel(
            self._gui,
            session,
            controller,
            partial(self._offered, *self._actions),
            self._transport,
            self._drops.add_scene,
        )
        self._row_list = RowList(self._gui)
        self._tooltip = HoverTooltip(backend.frames)
        self._showing = {"panel": not backend.is_projected(world), "help": False, "rows": False}
        if self._showing["panel"] and not backend.is_console:
            self._notices.add("Press H for help")

        # The room: the head, wands and sound
        menu = WandMenu(
            session,
            lambda: self._offered(*_WAND_MENU_ACTIONS) | session.actions(),
            self._transport.actions,
            self._drops.add_scene,
        )
        self._wands = WandController(session, controller, menu, backend.head_mounted)
        self._wand_overlay = WandOverlay(session, self._wands)
        stack.callback(self._wand_overlay.close)
        self._tracking = RoomTracking(stack, window_options, backend, session, controller)
        self._sound = stack.enter_context(
            LiveSound(window_options.sound_device, session, controller, self._tracking)
        )

        self._shown = world
        """The world being drawn. It is the clock's, unless a cluster's nodes are still building that."""
        self._wand_marks = Overlay()
        self._overlay = Overlay()
        """All that is drawn in the room: the marks of the wands and of the sound."""
        self._pointer: tuple[float, float] | None = None
        """The pointer's pixel, while it is in the window."""
        self._screenshot_wanted = False

    @property
    def successor(self) -> AssembledWorld | None:
        """The world of a file that was dropped in, which takes this one's place."""
        return self._drops.successor

    def run(self, flying: bool) -> AssembledWorld:
        """Run until the window closes or there is a successor, and give the world as it then stands."""
        if not flying:
            self._clock.end_flight()
        active = True
        last_state, last_overlay = None, Overlay()
        settling = 0
        resolution = self._session.world.settings.resolution
        while not (self._backend.closing or self.successor):
            self._update(self._window.events(0 if active else self._sleep_seconds))
            if self._shown.settings.resolution != resolution:
                resolution = self._shown.settings.resolution
                if resolution:
                    self._window.resize(resolution)
            size = self._window.size  # asked for once, since it is a round trip to an X server
            if 0 in size and not self._backend.is_console:  # minimised
                active = False
                continue
            self._fitter.update(self._shown, self._controller, size, self._showing["panel"])
            state = self._shown_state()
            settling = _SETTLING_FRAMES if state != last_state else settling - 1
            if settling > 0 or self._needs_frame or self._overlay != last_overlay:
                self._draw_frame(changing=settling > 1)
            self._advance_session()  # the panel's edits start now, and not after a sleep
            self._autosave_changes()
            last_state, last_overlay = state, self._overlay
            active = (
                settling > 1
                or self._needs_frame
                or self._moving
                or not self._clock.follows(self._session.world)
            )
        self._save_new_flight()
        return self._session.world.replace(camera=self._controller.camera)

    @property
    def _sleep_seconds(self) -> float:
        """How long an idle window waits for an event."""
        polling = (
            self._gamepad.connected
            or self._session.busy
            or self._controller.click_pending
            or self._backend.needs_polling
            or self._sound.playing
            or self._wand_overlay.searching
            or self._flight_editor.recording
        )
        return _POLLING_SECONDS if polling else _SLEEP_SECONDS

    @property
    def _needs_frame(self) -> bool:
        """Whether a frame must be drawn though nothing has changed."""
        return (
            self._gui.unsettled
            or self._backend.needs_frame
            or not self._backend.frames.exact
            or self._screenshot_wanted
        )

    @property
    def _moving(self) -> bool:
        """Whether the picture will change without any further event."""
        return self._controller.moving or self._wands.moving or self._tracking.moving or self._clock.running

    def _shown_state(self) -> tuple[object, ...]:
        """All that the window shows which can change without an input event, but for the overlay."""
        return (
            self._shown,
            self._session.busy,
            progress.current(),
            self._fitter.size,
            self._notices.current(),
            self._clock.seconds,
            self._clock.playing,
            self._clock.speed,
            self._controller.camera,
            self._controller.tool,
            self._tracking.tracked_head,
        )

    def _update(self, events: list[InputEvent]) -> None:
        """Bring all state up to the present: held keys, new events, finished edits, time, and the room."""
        self._controller.advance(time.perf_counter(), self._gamepad.poll())
        self._tracking.advance(time.perf_counter())
        for event in events:
            self._handle(event)
        self._controller.fire_pending_click(time.perf_counter())
        self._advance_session()
        self._clock.advance(self._session.world, time.perf_counter())
        self._flight_editor.advance(time.perf_counter())
        self._shown, head, wands = self._backend.poll(self._clock.shown)
        self._update_room(self._tracking.poll(head, wands))

    def _update_room(self, wands: list[list[Wand]]) -> None:
        """Act on each hand's new states, keep the sound in step, and make the overlay of both."""
        tracking = self._tracking
        # An audience cannot see a console, so its notices stand in the room too.
        notices = [notice.text for notice in self._notices.current()] if self._backend.is_console else []
        if wands or notices or self._wand_marks:
            self._wands.update(wands, tracking.room, tracking.head, tracking.step_seconds)
            self._wand_marks = self._wand_overlay.build(notices)
        self._overlay = self._wand_marks + self._sound.update(self._clock.shown, self._wands.pointing_pose)

    def _advance_session(self) -> None:
        try:
            self._session.advance()
        except Exception as error:  # the last good world and a flight being recorded must outlive any fault
            traceback.print_exception(error)
            say(f"nothing changed, through a fault in scatterworld ({error!r:.100}); please report it")

    def _handle(self, event: InputEvent) -> None:
        """Offer an event to ImGui, the simulator and a tour's spokes; if none consumes it, act on it."""
        if event.kind == "drop" and event.paths:
            self._drops.drop(event.paths)
        if event.kind in ("move", "leave"):
            self._pointer = (event.x, event.y) if event.kind == "move" else None
        if self._gui.feed(event) or self._tracking.handle(event) or self._spoke_dragger.handle(event):
            return
        self._controller.handle(event, self._fitter.size[1])
        if event.kind == "key":
            self._run_command(command_of(event))
            labels = playback_commands_of(event)
            for label, act in self._transport.actions().items():
                if label in labels:
                    act()

    def _run_command(self, command: str | None) -> None:
        if command == "Escape" and not progress.cancel():
            command = "Help" if self._showing["help"] else "Deselect"
        if command in self._actions:
            self._controller.fire_pending_click(math.inf)  # so that the action comes after the click
            self._actions[command]()
        elif command in get_args(Tool):
            self._controller.tool = cast(Tool, command)
            if not self._showing["panel"]:
                verb = f"select by {command}" if command in ("box", "lasso") else command
                self._notices.add(f"Drag to {verb}")
        elif command == "Guides":
            self._session.set_option(None, "guides", not self._session.wanted.settings.guides)
        elif command == "Simulate":
            self._wands.close_menu()
            self._tracking.toggle_simulator()
            self._notices.add(simulator.HELP if self._tracking.simulating else "No longer simulating")
        elif command == "Quit":
            self._window.close()

    def _window_actions(self) -> dict[str, Callable[[], None]]:
        """The commands that have both a key and a button on the panel, by their labels."""
        return {
            "Undo": self._session.undo,
            "Redo": self._session.redo,
            "Deselect": partial(self._session.set_option, None, "select", None),
            "Save world": self._save_world,
            "Export rows": self._saver.export_rows,
            "Save picture": self._ask_for_screenshot,
            "Show rows": partial(self._toggle, "rows"),
            "See all": self._see_all,
            "Hide panel": partial(self._toggle, "panel"),
            "Help": partial(self._toggle, "help"),
        }

    def _offered(self, *labels: str) -> dict[str, Callable[[], None]]:
        """The window's actions that have these labels, and "Export mesh" while there are surfaces."""
        actions = {label: self._actions[label] for label in labels}
        if self._session.world.assembly().enclosures:
            actions["Export mesh"] = self._saver.export_surfaces
        return actions

    def _toggle(self, name: str) -> None:
        self._showing[name] = not self._showing[name]

    def _see_all(self) -> None:
        self._fitter.see_all(self._controller)

    def _ask_for_screenshot(self) -> None:
        self._screenshot_wanted = True

    def _save_world(self) -> None:
        """Save the world with the present camera and, if it is paused, the present time."""
        at = None if self._clock.playing else round(self._clock.seconds, 3)
        self._saver.save_world(self._controller.camera, at)

    def _save_new_flight(self) -> None:
        """End any recording, and save the world in the working folder if its flight has not been saved."""
        if self._flight_editor.recording:
            self._flight_editor.toggle_recording(time.perf_counter())
        self._session.finish()
        if self._session.world.keyframes not in ((), self._saver.saved_keyframes):
            self._saver.save_world(self._controller.camera)
            self._session.finish()

    def _autosave_changes(self) -> None:
        """Autosave if the world has changed or a recording has grown. Moving the camera is not enough."""
        world, camera = self._session.world, self._controller.camera
        editor = self._flight_editor
        samples = editor.samples
        version = world, len(samples) // _AUTOSAVE_SAMPLES
        if version != self._autosaved:
            self._autosaved = version
            self._autosave.keep(lambda: editor.with_recording(world, samples).replace(camera=camera))

    def _draw_frame(self, changing: bool) -> None:
        """Draw the window. `changing` says that the picture is on the move, and another frame will follow."""
        backend, size = self._backend, self._fitter.size
        camera, head = self._controller.camera, self._tracking.tracked_head
        paint = partial(backend.paint, self._shown, self._clock.seconds)
        if self._screenshot_wanted:
            self._screenshot_wanted = False
            paint(camera, head, Overlay(), exact=True)
            self._saver.save_picture(backend.frames.read())
        paint(self._fitter.beside_panel(camera), head, self._overlay)
        self._gui.begin(size, time.perf_counter())
        if self._showing["panel"]:
            self._panel.draw(size[1])
        if self._showing["help"]:
            overlays.draw_help(size)
        if self._showing["rows"]:
            self._showing["rows"] = self._row_list.draw(self._shown, size)
        overlays.draw_outline(self._controller.outline)
        self._draw_tooltip(changing)
        overlays.draw_progress(size)
        self._notices.draw(size)
        self._gui.end(backend.gpu, size)
        backend.swap()

    def _draw_tooltip(self, changing: bool) -> None:
        in_use = self._controller.dragging or self._controller.moving or self._tracking.simulating
        if not in_use and self._pointer is not None and not self._gui.owns_pointer(*self._pointer):
            found = self._picker.hover(*self._pointer, changing)
            self._tooltip.draw(self._session.world, found, self._pointer)
