"""Where the viewer's head and wands are in the room, by a headset, trackers or the simulator."""

from contextlib import ExitStack

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.devices.rigs.loader import load_trackers
from scatterworld.engine.devices.rigs.viewing_geometry import ViewingGeometry, viewing_geometry
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.tracking.link import TrackerLink
from scatterworld.model.screens import desktop_for, resting_head
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.input.simulator import TrackingSimulator

_LONGEST_STEP = 0.5
"""The most seconds that one frame counts for, so that a stall does not throw anything far."""


class RoomTracking:
    """Gathers the head and the wands from all their sources. Poses are in the room, in metres.

    tracked_head: the head as of the last `poll`, or None while nothing tracks it.
    step_seconds: the time between the last two calls of `advance`.
    """

    def __init__(
        self,
        stack: ExitStack,
        window_options: WindowOptions,
        backend: WindowBackend,
        session: Session,
        controller: CameraController,
    ) -> None:
        self._backend, self._session, self._controller = backend, session, controller
        rig = session.world.rig
        given = [tracker for words in window_options.tracker for tracker in load_trackers(words)]
        trackers = given or (rig.trackers if rig else ())
        rest = self._resting_head.position
        self._links = [stack.enter_context(TrackerLink(each, rest, backend.window.wake)) for each in trackers]
        self._simulator: TrackingSimulator | None = None
        self._pointer_pixel: tuple[float, float] | None = None
        self._time = 0.0
        self.step_seconds = 0.0
        self.tracked_head: Pose | None = None

    @property
    def head(self) -> Pose:
        """The tracked head or, if there is none, the resting one."""
        return self.tracked_head or self._resting_head

    @property
    def room(self) -> ViewingGeometry:
        """How the screens lie round the head: those of the world's rig, or else the desktop's one."""
        world = self._session.world
        return viewing_geometry(
            world.rig or desktop_for(world.settings, self._controller.camera, self._backend.size)
        )

    @property
    def simulating(self) -> bool:
        return self._simulator is not None

    @property
    def moving(self) -> bool:
        """Whether the simulated head or hand will move without any further event."""
        return self._simulator is not None and self._simulator.moving

    def toggle_simulator(self) -> None:
        if self._simulator is not None:
            self._simulator = None
            return
        anchor = self.room.anchor
        focus = np.array(anchor.head.point((0, 0, -anchor.focus)))
        self._simulator = TrackingSimulator(self.head.position, focus, self._pixel_in_room)

    def handle(self, event: InputEvent) -> bool:
        """Note where the pointer is, and say whether the simulator consumes the event."""
        if event.kind == "move":
            self._pointer_pixel = event.x, event.y
        return self._simulator is not None and self._simulator.handle(event)

    def advance(self, now: float) -> None:
        """Let time pass for the simulator's keys that are down. Call it before new events change them."""
        self.step_seconds = min(now - self._time, _LONGEST_STEP)
        self._time = now
        if self._simulator is not None:
            self._simulator.advance(self.step_seconds)

    def poll(self, head: Pose | None, wands: list[list[Wand]]) -> list[list[Wand]]:
        """Update `tracked_head`, and give each hand's states since the last poll.

        `head` and `wands` are the back end's. Each tracker, and the simulator, adds a hand. The head is the
        simulator's, or else the back end's, or else that of the first tracker that has one.
        """
        for link in self._links:
            tracked, history = link.poll()
            head = head or tracked
            wands = [*wands, history]
        if self._simulator is not None:
            head = self._simulator.head
            wands = [*wands, self._simulator.wand_history()]
        self.tracked_head = head
        return wands

    def pointer_in_room(self) -> Floats | None:
        """The place in the room that the mouse last pointed at, if that was in the picture."""
        return self._pixel_in_room(*self._pointer_pixel) if self._pointer_pixel else None

    @property
    def _resting_head(self) -> Pose:
        return resting_head(self._session.world.rig, self._session.world.settings)

    def _pixel_in_room(self, x: float, y: float) -> Floats | None:
        """The place in the room that a window's pixel shows, taken to be as far from the eye as the focus."""
        viewing = self._backend.frames.viewing
        if viewing is None or (view_pixel := self._backend.view_pixel(x, y)) is None:
            return None
        anchor = self.room.anchor
        placement = WorldPlacement(viewing.camera, anchor)
        if (view := view_pixel.view).parallel:
            depth = view.seen(viewing.camera.target)[2]
            return placement.to_room(view.point_at(view_pixel.x, view_pixel.y, depth))
        ray = np.array(view_pixel.view.ray(view_pixel.x, view_pixel.y)) @ placement.rotation
        return np.asarray(placement.to_room(view_pixel.view.eye) + ray * anchor.focus)
