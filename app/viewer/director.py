"""The window's clock, and the world and the camera that its script gives at that time."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.keyframes import State
from scatterworld.scenes.base import RESTING_SHARE, Stops
from scatterworld.script import Timeline
from scatterworld.stage import Assembly
from scatterworld.viewer.pilot import Pilot
from scatterworld.world import World

_LONGEST_STEP, _STEPS_A_PASS = 0.5, 50
_SLOWEST, _FASTEST = 1 / 32, 32


class Director:
    """A flight is `steering` the camera until the user moves it, and ends when the user changes an option.

    Worlds that it makes are built on another thread, while `shown` stays the last that is ready.
    """

    def __init__(self, world: World, pilot: Pilot, wake: Callable[[], None]) -> None:
        self._pilot, self._wake, self._worker = pilot, wake, ThreadPoolExecutor(1, "director")
        self.seconds, self.speed, self.playing = world.settings.at, 1.0, True
        self.shown, self._home = world, pilot.camera
        self._take(world, flying=True)
        self._building: Future[World] | None = None
        self._state: object = None
        self._placed, self._until, self._time = pilot.camera, math.inf, math.inf
        self._heading = math.inf
        self._assembly: tuple[World, float, Assembly] | None = None

    @property
    def running(self) -> bool:
        """Whether the next frame will differ, though nobody does anything."""
        return self.playing and self.timeline.moving

    @property
    def assembly(self) -> Assembly:
        if self._assembly is None or self._assembly[:2] != (self.shown, self.seconds):
            self._assembly = self.shown, self.seconds, self.shown.assembly().at(self.seconds)
        return self._assembly[2]

    @property
    def scripted(self) -> State | None:
        """The options, if keyframes are setting them."""
        return self.timeline.keyed(self.seconds) if self.timeline.flight == "keyframes" else None

    @property
    def stops(self) -> Stops | None:
        """Of the first tour that shows."""
        return next(
            (p.animation.stops for p, _ in self.shown.assembly().parts if p.animation and p.animation.stops),
            None,
        )

    @property
    def length(self) -> float:
        """The seconds that the slider spans."""
        if (stops := self._separate_stops) is not None:
            return stops.views.count * stops.seconds
        return self.timeline.seconds if self.timeline.flight else self.timeline.base.assembly().seconds or 1

    def follows(self, world: World) -> bool:
        """Whether `advance` has been given this world."""
        return world is self._base

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def advance(self, world: World, now: float) -> None:
        """`world` is the user's own."""
        if world is not self._base:
            chosen = world.settings.flight not in (self._base.settings.flight, "none", None)
            self._home = self._pilot.camera if chosen and not self.steering else self._home
            self.seconds = 0 if chosen else self.seconds
            self._take(world, flying=chosen)
            self.playing |= chosen or not self.timeline.moving  # whatever starts to move next will play
        step, self._time = min(max(now - self._time, 0), _LONGEST_STEP), now
        if self.running:
            self.seconds = min(self.seconds + step * self.speed, self._until)
            if self.seconds == self._until:
                self.playing, self._until = False, math.inf
            if self.timeline.flight not in (None, "orbit"):  # an orbit repeats by itself
                self.seconds %= self.timeline.seconds
        self.steering &= self._pilot.camera is self._placed
        if self.steering and (camera := self.timeline.camera(self.seconds)) != self._placed:
            self._pilot.place(camera)
        self._placed = self._pilot.camera
        self._follow_options()

    def toggle(self) -> None:
        self.playing, self._until = not self.playing, math.inf

    def fly(self) -> None:
        """From the start: the world's flight or, if it has none, an orbit."""
        world = self._base
        self._home = self._home if self.timeline.flight else self._pilot.camera
        self._take(world, flying=True)
        if self.timeline.flight is None:
            self._set(world.replace(flight="keyframes" if world.keyframes else "orbit"))
        self.playing = True
        self.scrub(0)

    def land(self) -> None:
        """End the flight, and show the user's own options again."""
        self._take(self._base, flying=False)
        self.playing = True

    def scrub(self, seconds: float) -> None:
        self.seconds, self._until, self._heading = max(seconds, 0), math.inf, math.inf
        self.steering, self._placed = self.timeline.flight is not None, self._pilot.camera

    def change_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, _SLOWEST), _FASTEST)

    def settle(self) -> None:
        """Finish at once a morph that `step` began."""
        if self.seconds < self._heading < math.inf:
            self.seconds = self._heading

    def step(self, way: int) -> None:
        """Pause a little later or earlier or, in a tour of separate views, go to the next or the last."""
        if (stops := self._separate_stops) is None:
            self.playing = False
            self.scrub((self.seconds + way * self.length / _STEPS_A_PASS) % self.length)
            return
        self.settle()
        shown, paused = (
            math.floor(self.seconds / stops.seconds + (1 - RESTING_SHARE) / 2),
            not self.playing or self._until < math.inf,
        )
        if way < 0:
            self.playing = not paused
            self.scrub((shown - 1) % stops.views.count * stops.seconds)
        else:
            self.seconds, self._heading = (
                max(self.seconds, (shown + RESTING_SHARE) * stops.seconds),
                (shown + 1) * stops.seconds,
            )
            self.playing, self._until = True, self._heading if paused else math.inf

    @property
    def _separate_stops(self) -> Stops | None:
        stops = self.stops
        return stops if stops and stops.views.count and self.timeline.flight in (None, "orbit") else None

    def _take(self, world: World, flying: bool) -> None:
        self._base = world
        self._set(
            world
            if flying or not (world.keyframes or world.settings.flight)
            else world.replace(flight="none")
        )

    def _set(self, world: World) -> None:
        home = self._home
        self.timeline, self._state = Timeline(world, lambda: home), None
        self.steering = self.timeline.flight is not None

    def _follow_options(self) -> None:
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
                self.shown = self._base
            else:
                self._building = self._worker.submit(_built, self.timeline, state)
                self._building.add_done_callback(lambda _: self._wake())


def _built(timeline: Timeline, state: State) -> World:
    world = timeline.world(state)
    world.assembly()
    return world
