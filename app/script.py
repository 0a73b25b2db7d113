"""A script: the camera and the world at any time. Films, pictures, sound and the window follow one."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from scatterworld.autopilot import auto_flight
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.path import Path, Stop
from scatterworld.keyframes import Keyframe, State, states_of
from scatterworld.scenes.base import USUAL_SECONDS

if TYPE_CHECKING:
    from scatterworld.world import World

_ORBIT_SECONDS, _AUTO_SECONDS, _LAST_HOLD = 15.0, 30.0, 2.0
_WORLDS_KEPT, _ROUNDING = 3, 1e-7


class Timeline:
    """`home` gives the camera with no flight, which is where an orbit or an automatic flight starts.

    flight: orbit, auto, keyframes or None.
    """

    def __init__(self, world: "World", home: Callable[[], Camera]) -> None:
        self.base, self._home, settings = world, home, world.settings
        self.flight = {None: "keyframes" if world.keyframes else None, "none": None}.get(
            settings.flight, settings.flight
        )
        self._start = State(world.scenes, settings)
        self._worlds: list[tuple[State, World]] = []

    @cached_property
    def home(self) -> Camera:
        return self._home()

    @cached_property
    def moving(self) -> bool:
        """Whether time makes any difference to the picture, but for the marks of sound."""
        return self.flight is not None or self.base.assembly().seconds is not None

    @cached_property
    def seconds(self) -> float:
        """The length of a recording, into which a flight is fitted."""
        natural = {"orbit": _ORBIT_SECONDS, "auto": _AUTO_SECONDS}.get(self.flight or "")
        if self.flight == "keyframes":
            natural = round(self._path.seconds, 7)
        elif self.flight == "orbit":
            natural = max(_ORBIT_SECONDS, self.base.assembly().seconds or 0)
        return self.base.settings.seconds or natural or self.base.assembly().seconds or USUAL_SECONDS

    @property
    def remaining(self) -> float:
        """The length of a recording that starts at the world's `at`. A flight is not begun again."""
        at = self.base.settings.at
        return self.seconds - at if self.flight and at < self.seconds else self.seconds

    @property
    def arrivals(self) -> list[float]:
        """The time of each keyframe."""
        return [round(time / self._pace, 6) for time in self._path.arrivals] if self._keyframes else []

    def camera(self, seconds: float) -> Camera:
        if self.flight == "orbit":
            return (
                motion.orbit(self.home, 360 * turns, 0)
                if (turns := seconds / self.seconds % 1)
                else self.home
            )
        return self._path.camera(seconds * self._pace + _ROUNDING) if self._keyframes else self.home

    def keyed(self, seconds: float) -> State:
        """As the keyframes' options have it."""
        if not self._keyframes:
            return self._start
        index = math.floor(progress := self._path.progress(seconds * self._pace + _ROUNDING))
        state = self._states[index]
        return state.toward(self._states[index + 1], progress - index) if progress > index + 1e-6 else state

    def state(self, seconds: float) -> State:
        state = self.keyed(seconds)
        if self._keyframes:
            keyframe = self._keyframes[math.floor(self._path.progress(seconds * self._pace + _ROUNDING))]
            if keyframe.caption is not None:
                state = State(state.scenes, state.settings.replace(caption=keyframe.caption))
        return State(
            tuple(scene.at(seconds, state.settings.seconds) for scene in state.scenes), state.settings
        )

    def is_start(self, state: State) -> bool:
        return state == self._start

    def world(self, state: State) -> "World":
        """With no flight of its own. It takes over what it can from the last that was asked for."""
        if self.is_start(state):
            return self.base
        world = next((world for known, world in self._worlds if known == state), None)
        if world is None:
            last = self._worlds[-1][1] if self._worlds else self.base
            last.assembly()
            world = last.replace(scenes=state.scenes, keyframes=(), **dict(state.settings) | {"flight": None})
        self._worlds = [*(entry for entry in self._worlds if entry[1] is not world), (state, world)][
            -_WORLDS_KEPT:
        ]
        return world

    def check(self) -> None:
        """Build the world of each keyframe, so that a film cannot fail halfway for a fault in one."""
        for number, (keyframe, state) in enumerate(zip(self._keyframes, self._states, strict=True), 1):
            try:
                if keyframe.options:
                    self.world(state).assembly()
            except ScatterworldError as error:
                raise ScatterworldError(f"keyframe {number}: {error}") from None

    @property
    def sounding(self) -> bool:
        return any(state.settings.sound is not None for state in self._states or [self._start])

    @cached_property
    def _keyframes(self) -> tuple[Keyframe, ...]:
        if self.flight == "auto":
            return tuple(
                auto_flight(self.home, self.base.assembly().at(0).sample(), self.base.settings.clearing)
            )
        return self.base.keyframes if self.flight == "keyframes" else ()

    @cached_property
    def _states(self) -> list[State]:
        return states_of(self._start, self._keyframes)

    @cached_property
    def _path(self) -> Path:
        """What the last keyframe brings stays long enough to be seen."""
        stops, camera = [], self.home
        for keyframe in self._keyframes:
            stops.append(Stop(camera := keyframe.camera or camera, keyframe.seconds, keyframe.hold or 0))
        if (last := self._keyframes[-1]).hold is None and (
            last.caption or last.options or last.seconds == 0 or len(stops) == 1
        ):
            stops[-1] = stops[-1]._replace(hold=_LAST_HOLD)
        return Path(stops)

    @property
    def _pace(self) -> float:
        return self._path.seconds / self.seconds or 1
