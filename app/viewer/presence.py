"""The viewer's head, hands and ears in the room, from trackers, a headset or the simulator."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.events import Event
from scatterworld.engine.devices.rigs.load import load_trackers
from scatterworld.engine.devices.rigs.survey import Survey, survey
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.tracking.link import TrackerLink
from scatterworld.soundscape import torch_toward
from scatterworld.venue import WindowOptions
from scatterworld.viewer.hands import Hands
from scatterworld.viewer.listener import Listener
from scatterworld.viewer.menu import Menu
from scatterworld.viewer.outlets import Outlet
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.viewer.simulator import Simulator
from scatterworld.viewing import desktop_for, resting_head
from scatterworld.world import World

_LONGEST_STEP = 0.5


class Presence:
    """`head` is None while nothing tracks it. `overlay` is what hands and ears add to the picture."""

    def __init__(
        self,
        stack: ExitStack,
        window_options: WindowOptions,
        outlet: Outlet,
        session: Session,
        pilot: Pilot,
        menu: Menu,
    ) -> None:
        self._outlet, self._session, self._pilot = outlet, session, pilot
        self._hands = Hands(session, pilot, menu, outlet.snap_turns)
        stack.callback(self._hands.close)
        rig = session.world.rig
        trackers = [each for words in window_options.tracker for each in load_trackers(words)] or (
            rig.trackers if rig else ()
        )
        rest = self._resting.position
        self._links = [stack.enter_context(TrackerLink(each, rest, outlet.window.wake)) for each in trackers]
        self._simulator: Simulator | None = None
        self._listener = stack.enter_context(Listener(window_options.sound_device))
        self._pointer: tuple[float, float] | None = None
        self._of_hands = Overlay()
        self._time = 0.0
        self.head: Pose | None = None
        self.overlay = Overlay()

    @property
    def simulating(self) -> bool:
        return self._simulator is not None

    @property
    def moving(self) -> bool:
        return self._hands.moving or (self._simulator is not None and self._simulator.moving)

    @property
    def watchful(self) -> bool:
        """Whether the overlay may change though no event comes: while sound plays, or a target is sought."""
        return self._listener.playing or self._hands.searching

    def toggle_simulator(self) -> None:
        anchor = self._room.anchor
        self._hands.close_menu()
        ahead = np.array(anchor.head.point((0, 0, -anchor.focus)))
        self._simulator = (
            None if self._simulator else Simulator((self.head or self._resting).position, ahead, self._aim)
        )

    def handle(self, event: Event) -> bool:
        """Whether the simulator keeps an event to itself."""
        if event.kind == "move":
            self._pointer = event.x, event.y
        return self._simulator is not None and self._simulator.handle(event)

    def hold(self, now: float) -> None:
        """Let time pass for the keys that are down, before new events change them."""
        self._seconds, self._time = min(now - self._time, _LONGEST_STEP), now
        if self._simulator is not None:
            self._simulator.advance(self._seconds)

    def update(
        self, world: World, head: Pose | None, wands: list[list[Wand]], notices: Sequence[str]
    ) -> None:
        """Take in the world that shows, and the head and wands of the outlet, trackers or the simulator."""
        for link in self._links:
            tracked, history = link.poll()
            head, wands = head or tracked, [*wands, history]
        if self._simulator is not None:
            head, wands = self._simulator.head, [*wands, self._simulator.wand_history()]
        self.head, notices = head, notices if self._outlet.elsewhere else ()
        if wands or notices or self._of_hands:
            self._hands.update(wands, self._room, head or self._resting, self._seconds)
            self._of_hands = self._hands.overlay(notices)
        self.overlay = self._of_hands + self._listen(world)

    def _listen(self, world: World) -> Overlay:
        """The torch is the wand or, if there is none, follows the pointer."""
        if world.assembly().sound is None:
            self._listener.stop()
            return Overlay()
        room, head, torch = self._room, self.head or self._resting, self._hands.pointing
        placement = Placement(self._pilot.camera, room.anchor)
        if torch is None and self._pointer and (point := self._aim(*self._pointer)) is not None:
            torch = torch_toward(placement, head, point)
        return self._listener.follow(world, self._session.visible(), placement, room, head, torch)

    @property
    def _resting(self) -> Pose:
        return resting_head(self._session.world.rig, self._session.world.settings)

    @property
    def _room(self) -> Survey:
        world = self._session.world
        return survey(world.rig or desktop_for(world.settings, self._pilot.camera, self._outlet.size))

    def _aim(self, x: float, y: float) -> Floats | None:
        """Where the pointer is in the room, taken to be as far from the head as the focus."""
        viewing = self._outlet.frames.viewing
        if viewing is None or (sight := self._outlet.sight(x, y)) is None:
            return None
        anchor = self._room.anchor
        placement = Placement(viewing.camera, anchor)
        ray = np.array(sight.view.ray(sight.x, sight.y)) @ placement.rotation
        return np.asarray(placement.to_room(sight.view.eye) + ray * anchor.focus)
