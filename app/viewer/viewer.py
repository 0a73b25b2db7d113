"""The window's frame loop. It draws only while something changes, and otherwise sleeps."""

import math
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.panes import main_pane
from scatterworld.engine import progress
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import say
from scatterworld.engine.navigation.pose import Wand
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.autosave import Autosave
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input import simulator
from scatterworld.viewer.input.gamepad import Gamepad
from scatterworld.viewer.input.pane_controllers import PaneControllers
from scatterworld.viewer.input.pointer import PointerPicker
from scatterworld.viewer.input.shortcuts import key_of, playback_commands_of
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
from scatterworld.viewer.ui.file_commands import FileCommands
from scatterworld.viewer.ui.formula_list import FormulaList
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.help import Help
from scatterworld.viewer.ui.legend_clicks import LegendClicks
from scatterworld.viewer.ui.menu_bar import MenuBar
from scatterworld.viewer.ui.notices import Notices
from scatterworld.viewer.ui.pane_controls import PaneControls
from scatterworld.viewer.ui.panel import Panel
from scatterworld.viewer.ui.pinned_rows import PinnedRows
from scatterworld.viewer.ui.row_table import RowTable
from scatterworld.viewer.ui.subset_list import SubsetList
from scatterworld.viewer.ui.tooltips import HoverTooltip
from scatterworld.viewer.ui.view_commands import ViewCommands
from scatterworld.viewer.ui.view_fitter import ViewFitter
from scatterworld.viewer.ui.view_gizmo import ViewGizmo
from scatterworld.viewer.ui.view_strip import ViewStrip
from scatterworld.viewer.ui.wand_overlay import WandOverlay
from scatterworld.viewer.ui.workspace import Workspace

_SETTLING_FRAMES = 3
"""How many frames are drawn after any change, because ImGui's windows take one or two to find their size."""
_SLEEP_SECONDS = 0.5
"""The longest wait for an event, so that Ctrl-C is noticed."""
_POLLING_SECONDS = 0.03
"""The longest wait while something that sends no events is at work, such as a gamepad, sound or a node."""
_AUTOSAVE_SAMPLES = 3
"""A flight that is being recorded is autosaved after every so many of its samples."""
_WAND_MENU_ACTIONS = "Undo", "Deselect", "See all", "Save world", "Export mesh"
_PARTS = (
    *(MenuBar, Panel, RowTable, ViewStrip, SubsetList, FormulaList, PinnedRows),
    *(ViewGizmo, PaneControls, LegendClicks, HoverTooltip),
)
"""Earlier parts take their edges of the window first, are offered events first, and are drawn behind."""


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

        # The cameras
        self._fitter = ViewFitter(backend, session)
        self._picker = picker = PointerPicker(backend.frames, session, backend.to_frame)
        self._controller = controller = picker.camera_controller(self._fitter.first_camera)
        self._cameras = PaneControllers(controller, picker.camera_controller)
        self._cameras.follow(world, backend.area)
        self._gamepad = Gamepad(window, controller, self._see_all)

        # Playback
        self._clock = clock = PlaybackClock(world, controller, window.wake)
        stack.callback(clock.close)
        self._laid_out: tuple[object, Assembly] | None = None
        session.visible = self._visible
        self._flight_editor = FlightEditor(session, controller, clock)
        self._transport = Transport(clock, self._flight_editor, TourScorer(clock, window_options.scores))
        self._spoke_dragger = SpokeDragger(backend, session, lambda: (clock.shown, clock.assembly))

        # The window's parts
        self._workspace = workspace = Workspace(
            *(stack, window_options, backend, self._gui, self._notices, session, picker, self._cameras),
            transport=self._transport,
            shown=world,
            controls_show=not backend.is_projected(world),
        )
        self._files = FileCommands(workspace)
        stack.callback(self._save_new_flight)
        self._help = Help(workspace)
        workspace.parts = [
            self._files,
            ViewCommands(workspace, self._see_all, self._toggle_simulator),
            *(part(workspace) for part in _PARTS),
            self._help,
        ]

        # The room: the head, wands and sound
        menu = WandMenu(
            session,
            lambda: self._wand_menu_actions() | session.actions(),
            self._transport.actions,
            workspace.add_scene,
        )
        self._wands = WandController(session, controller, menu, backend.head_mounted)
        self._wand_overlay = WandOverlay(session, self._wands)
        stack.callback(self._wand_overlay.close)
        self._tracking = RoomTracking(stack, window_options, backend, session, controller)
        self._sound = stack.enter_context(
            LiveSound(window_options.sound_device, session, controller, self._tracking)
        )

        self._wand_marks = Overlay()
        self._overlay = Overlay()
        """All that is drawn in the room: the marks of the wands and of the sound."""

    @property
    def successor(self) -> AssembledWorld | None:
        """The world of a file that was opened, which takes this one's place."""
        return self._workspace.successor

    @property
    def _shown(self) -> AssembledWorld:
        return self._workspace.shown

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
            self._lay_out((max(size[0], 1), max(size[1], 1)))
            state = self._shown_state()
            settling = _SETTLING_FRAMES if state != last_state else settling - 1
            if settling > 0 or self._needs_frame or self._overlay != last_overlay:
                self._picker.changing = settling > 1
                self._draw_frame()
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
        return self._cameras.with_cameras(self._session.world)

    @property
    def _sleep_seconds(self) -> float:
        """How long an idle window waits for an event."""
        polling = (
            self._gamepad.connected
            or self._session.busy
            or any(controller.click_pending for controller in self._cameras)
            or any(part.busy for part in self._workspace.parts)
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
            or bool(self._workspace.picture_requests)
        )

    @property
    def _moving(self) -> bool:
        """Whether the picture will change without any further event."""
        cameras_move = any(controller.moving for controller in self._cameras)
        return cameras_move or self._wands.moving or self._tracking.moving or self._clock.running

    def _shown_state(self) -> tuple[object, ...]:
        """All that the window shows which can change without an input event, but for the overlay."""
        return (
            self._shown,
            self._session.busy,
            progress.current(),
            self._backend.window_size,
            self._backend.area,
            [part.state for part in self._workspace.parts],
            self._notices.current(),
            self._clock.seconds,
            self._clock.playing,
            self._clock.speed,
            [controller.camera for controller in self._cameras],
            self._controller.tool,
            self._tracking.tracked_head,
        )

    def _update(self, events: list[InputEvent]) -> None:
        """Bring all state up to the present: held keys, new events, finished edits, time, and the room."""
        self._cameras.advance(time.perf_counter(), self._gamepad.poll())
        self._tracking.advance(time.perf_counter())
        for event in events:
            self._handle(event)
        self._cameras.fire_pending_clicks(time.perf_counter())
        self._advance_session()
        self._clock.advance(self._session.world, time.perf_counter())
        self._flight_editor.advance(time.perf_counter())
        self._workspace.shown, head, wands = self._backend.poll(self._clock.shown)
        self._update_room(self._tracking.poll(head, wands))
        for part in self._workspace.parts:
            part.update()

    def _lay_out(self, size: tuple[int, int]) -> None:
        """Give the picture what the parts leave of a window of this size, and fit the cameras to that."""
        world, backend = self._shown, self._backend
        free = whole = 0, 0, *size
        for part in self._workspace.parts:
            free = part.reserve(free)
        # An audience's picture is never squeezed: the controls lie over it.
        covered = world.rig is not None or world.settings.stereo not in (None, "off", "anaglyph")
        backend.window_size, backend.area = size, whole if covered or min(free[2:]) < 16 else free
        self._cameras.follow(world, backend.area)
        self._fitter.update(self._controller)

    def _visible(self) -> Assembly:
        """The main pane's marks as they show now. It is one object while nothing changes."""
        world, viewing = self._clock.shown, self._backend.frames.viewing
        pane = main_pane(world.assembly(), world.rig, world.settings, self._backend.size)
        size = viewing.layout_size if viewing else pane.size
        key = pane.assembly, self._clock.assembly, size
        if self._laid_out is None or self._laid_out[0] != key:
            self._laid_out = key, pane.assembly.at(self._clock.seconds).with_boards(world.settings, size)
        return self._laid_out[1]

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
        """Offer an event to ImGui, the simulator, the parts and a tour's spokes; or else act on it."""
        workspace = self._workspace
        if event.kind in ("move", "leave"):
            workspace.pointer = (event.x, event.y) if event.kind == "move" else None
        if self._gui.feed(event) or self._tracking.handle(event):
            return
        if any(part.handle(event) for part in workspace.parts) or self._spoke_dragger.handle(event):
            return
        self._cameras.handle(event)
        if event.kind == "key":
            self._press(key_of(event))
            labels = playback_commands_of(event)
            for label, act in self._transport.actions().items():
                if label in labels:
                    act()

    def _press(self, key: str) -> None:
        """Run the command that a key gives. Esc first cancels any slow work, or closes the help."""
        if key == "esc" and (progress.cancel() or self._help.close()):
            return
        for command in self._workspace.commands().values():
            if key in command.keys and command.enabled:
                self._cameras.fire_pending_clicks(math.inf)  # so that the command comes after the click
                command.act()

    def _wand_menu_actions(self) -> dict[str, Callable[[], None]]:
        commands = self._workspace.commands()
        return {label: commands[label].act for label in _WAND_MENU_ACTIONS if label in commands}

    def _toggle_simulator(self) -> None:
        self._wands.close_menu()
        self._tracking.toggle_simulator()
        self._picker.hovers = not self._tracking.simulating
        self._notices.add(simulator.HELP if self._tracking.simulating else "No longer simulating")

    def _see_all(self) -> None:
        self._fitter.see_all(self._controller)
        self._cameras.reset_displays(time.perf_counter())

    def _save_new_flight(self) -> None:
        """End any recording, and save the world if its flight has not been saved."""
        if self._flight_editor.recording:
            self._flight_editor.toggle_recording(time.perf_counter())
        self._files.save_new_flight()

    def _autosave_changes(self) -> None:
        """Autosave if the world has changed or a recording has grown. Moving the camera is not enough."""
        world, with_cameras = self._session.world, self._cameras.snapshot()
        editor = self._flight_editor
        samples = editor.samples
        version = world, len(samples) // _AUTOSAVE_SAMPLES
        if version != self._autosaved:
            self._autosaved = version
            self._autosave.keep(lambda: with_cameras(editor.with_recording(world, samples)))

    def _draw_frame(self) -> None:
        backend, workspace, size = self._backend, self._workspace, self._backend.window_size
        backend.pane_cameras = self._cameras.moved
        camera, head = self._controller.camera, self._tracking.tracked_head
        paint = partial(backend.paint, self._shown, self._clock.seconds, camera, head)
        if workspace.picture_requests:
            area = backend.area
            if self._shown.settings.resolution:  # which is the whole window's size
                backend.area = 0, 0, *size
            paint(Overlay(), exact=True)
            backend.area, pixels = area, backend.frames.read()
            while workspace.picture_requests:
                workspace.picture_requests.pop(0)(pixels)
        paint(self._overlay)
        self._gui.begin(size, time.perf_counter())
        for part in workspace.parts:
            part.draw()
        overlays.draw_outline(self._cameras.outline)
        overlays.draw_progress(size)
        self._notices.draw(size)
        self._gui.end(backend.gpu, size)
        backend.swap()
