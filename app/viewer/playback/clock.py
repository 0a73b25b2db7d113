"""The playback clock: the window's time, and the world and the camera that the timeline gives for it."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.model.keyframes import WorldState
from scatterworld.scenes.common.animation import RESTING_SHARE, TourSchedule
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.input.camera_controller import CameraController

_LONGEST_STEP = 0.5
"""The most seconds that one frame counts for, so that a stall skips little."""
_STEPS = 50
"""How many steps earlier or later make up the whole length."""
_SLOWEST, _FASTEST = 1 / 32, 32


class PlaybackClock:
    """Plays a world's animation and its flight.

    A flight steers the camera until the user moves it, and ends when the user changes an option. The worlds
    that the timeline asks for are built on another thread, which calls `wake` after each.

    seconds: the time on the timeline.
    speed: the timeline's seconds for each real one.
    shown: the last world that is ready to draw.
    timeline: that of the user's world, but with no flight once the flight has ended.
    """

    def __init__(self, world: AssembledWorld, controller: CameraController, wake: Callable[[], None]) -> None:
        self._controller, self._wake = controller, wake
        self._worker = ThreadPoolExecutor(1, "playback")
        self.seconds = world.settings.at
        self.speed = 1.0
        self.playing = True
        self.shown = world
        self._home = controller.camera
        """Where an orbit or an automatic flight starts."""
        self._steering = False
        """Whether the flight moves the camera."""
        self._last_camera = controller.camera
        """The camera as the last frame left it. If the controller has another, the user has moved it."""
        self._state: WorldState | None = None
        """The options of the world that is being built or, if none is, of `shown`."""
        self._building: Future[AssembledWorld] | None = None
        self._real_time = math.inf
        self._pause_at = math.inf
        """The time at which playing stops by itself, after a step of a paused tour."""
        self._morph_end = math.inf
        """The time of the tour's view that a step is heading for."""
        self._assembly: tuple[AssembledWorld, float, Assembly] | None = None
        self._adopt(world, flying=True)

    @property
    def running(self) -> bool:
        """Whether the next frame will differ, though nobody does anything."""
        return self.playing and self.timeline.moving

    @property
    def assembly(self) -> Assembly:
        """The assembly of the world that shows, at the present time."""
        if self._assembly is None or self._assembly[:2] != (self.shown, self.seconds):
            self._assembly = self.shown, self.seconds, self.shown.assembly().at(self.seconds)
        return self._assembly[2]

    @property
    def keyed_state(self) -> WorldState | None:
        """The options at the present time, if keyframes are setting them."""
        return self.timeline.keyed(self.seconds) if self.timeline.flight == "keyframes" else None

    @property
    def schedule(self) -> TourSchedule | None:
        """The views of the first tour that shows, and their timing."""
        for part, _ in self.shown.assembly().parts:
            if part.animation and part.animation.schedule:
                return part.animation.schedule
        return None

    @property
    def length(self) -> float:
        """The seconds that the time slider spans."""
        if (stops := self._separate_stops) is not None:
            return stops.views.count * stops.seconds
        if self.timeline.flight:
            return self.timeline.seconds
        return self.timeline.base.assembly().seconds or 1

    def follows(self, world: AssembledWorld) -> bool:
        """Whether `advance` has been given this world."""
        return world is self._user_world

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def advance(self, world: AssembledWorld, now: float) -> None:
        """Bring the time, the camera and `shown` up to `now`. `world` is the user's, from the session."""
        if world is not self._user_world:
            self._follow_edit(world)
        elapsed = min(max(now - self._real_time, 0), _LONGEST_STEP)
        self._real_time = now
        if self.running:
            self.seconds = min(self.seconds + elapsed * self.speed, self._pause_at)
            if self.seconds == self._pause_at:
                self.playing = False
                self._pause_at = math.inf
            if self.timeline.flight not in (None, "orbit"):  # an orbit repeats by itself
                self.seconds %= self.timeline.seconds
        self._follow_camera()
        self._follow_options()

    def toggle(self) -> None:
        """Play or pause."""
        self.playing = not self.playing
        self._pause_at = math.inf

    def play_flight(self) -> None:
        """Play the world's flight from its start or, if the world has none, an orbit."""
        world = self._user_world
        if not self.timeline.flight:
            self._home = self._controller.camera
        self._adopt(world, flying=True)
        if self.timeline.flight is None:
            self._set_timeline(world.replace(flight="keyframes" if world.keyframes else "orbit"))
        self.playing = True
        self.seek(0)

    def end_flight(self) -> None:
        """End the flight, and show the user's own options again."""
        self._adopt(self._user_world, flying=False)
        self.playing = True

    def seek(self, seconds: float) -> None:
        """Jump to a time. A flight then steers the camera again."""
        self.seconds = max(seconds, 0)
        self._pause_at = self._morph_end = math.inf
        self._steering = self.timeline.flight is not None
        self._last_camera = self._controller.camera

    def change_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, _SLOWEST), _FASTEST)

    def finish_morph(self) -> None:
        """Jump to the end of a morph between a tour's views, if `step` began one."""
        if self.seconds < self._morph_end < math.inf:
            self.seconds = self._morph_end

    def step(self, direction: int) -> None:
        """Pause a little later (1) or earlier (−1). A tour of separate views goes on or back by one view."""
        if (stops := self._separate_stops) is None:
            self.playing = False
            self.seek((self.seconds + direction * self.length / _STEPS) % self.length)
            return
        self.finish_morph()
        # Each view rests and then morphs into the next, which counts as showing from halfway through.
        view = math.floor(self.seconds / stops.seconds + (1 - RESTING_SHARE) / 2)
        paused = not self.playing or self._pause_at < math.inf
        if direction < 0:
            self.playing = not paused
            self.seek((view - 1) % stops.views.count * stops.seconds)
        else:  # skip what is left of the rest, and play the morph
            self.seconds = max(self.seconds, (view + RESTING_SHARE) * stops.seconds)
            self._morph_end = (view + 1) * stops.seconds
            self.playing = True
            self._pause_at = self._morph_end if paused else math.inf

    @property
    def _separate_stops(self) -> TourSchedule | None:
        """`stops`, if the tour's views can be counted and no flight but an orbit sets the length."""
        stops = self.schedule
        return stops if stops and stops.views.count and self.timeline.flight in (None, "orbit") else None

    def _follow_edit(self, world: AssembledWorld) -> None:
        """Take in an edited world. An edit that chooses a flight starts it, and any other ends the flight."""
        chose_flight = world.settings.flight not in (self._user_world.settings.flight, "none", None)
        if chose_flight:
            if not self._steering:
                self._home = self._controller.camera
            self.seconds = 0
        self._adopt(world, flying=chose_flight)
        if chose_flight or not self.timeline.moving:  # so that whatever starts to move next will play
            self.playing = True

    def _adopt(self, world: AssembledWorld, flying: bool) -> None:
        """Make a world the user's, and follow its timeline with or without its flight."""
        self._user_world = world
        if not flying and (world.keyframes or world.settings.flight):
            world = world.replace(flight="none")
        self._set_timeline(world)

    def _set_timeline(self, world: AssembledWorld) -> None:
        home = self._home
        self.timeline = Timeline(world, lambda: home)
        self._state = None
        self._steering = self.timeline.flight is not None

    def _follow_camera(self) -> None:
        if self._controller.camera is not self._last_camera:
            self._steering = False
        if self._steering and (camera := self.timeline.camera(self.seconds)) != self._last_camera:
            self._controller.jump_to(camera)
        self._last_camera = self._controller.camera

    def _follow_options(self) -> None:
        """Show a world that has been built, and start on the present time's if its options differ."""
        if self._building is not None and self._building.done():
            building, self._building = self._building, None
            try:
                self.shown = building.result()
            except (ScatterworldError, MemoryError) as error:
                say(f"{error or 'out of memory'}; the flight is paused")
                self.playing = False
        if self._building is None and (state := self.timeline.state(self.seconds)) != self._state:
            self._state = state
            if self.timeline.is_start(state):
                self.shown = self._user_world
            else:
                self._building = self._worker.submit(_built, self.timeline, state)
                self._building.add_done_callback(lambda _: self._wake())


def _built(timeline: Timeline, state: WorldState) -> AssembledWorld:
    world = timeline.world(state)
    world.assembly()
    return world
