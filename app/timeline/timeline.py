"""A timeline: the camera and the world at any time. Films, pictures, sound and the window follow one."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.framing import framed
from scatterworld.drawing.panes import main_pane
from scatterworld.drawing.projection import is_plot
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.camera_path import CameraPath, Waypoint
from scatterworld.model.keyframes import Keyframe, WorldState, states_of
from scatterworld.model.settings import PICTURE_SIZE, Settings
from scatterworld.scenes.common.animation import USUAL_SECONDS
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.timeline.auto_flight import auto_flight, sample_places

_ORBIT_SECONDS, _AUTO_SECONDS, _LAST_HOLD = 15.0, 30.0, 2.0
_WORLDS_KEPT = 3
"""The picture and the sound may ask for worlds of slightly different times, in turn."""
_ROUNDING = 1e-7
"""Added to a time, so that a frame which falls just on a keyframe counts as having arrived."""


def world_now(world: AssembledWorld) -> AssembledWorld:
    """A world as its flight and its scenes have it at its second `at`, which is what its outputs show."""
    cache = world.cache
    if not cache.now_known:
        timeline = Timeline.of(world)
        state = timeline.state(world.settings.at)
        cache.now = None if timeline.is_start(state) else timeline.world(state)
        cache.now_known = True
    return cache.now or world


class Timeline:
    """What happens to the world `base` in time. Times are seconds of a recording.

    home: the camera with no flight, which is where an orbit or an automatic flight starts. It is found only
        when it is needed, since that takes a build.
    flight: "orbit", "auto", "keyframes" or None.
    """

    def __init__(self, world: AssembledWorld, home: Callable[[], Camera]) -> None:
        self.base, self._home = world, home
        flight = world.settings.flight or ("keyframes" if world.keyframes else None)
        self.flight = None if flight == "none" else flight
        self._start = WorldState(world.scenes, world.settings)
        self._worlds: list[tuple[WorldState, AssembledWorld]] = []

    @classmethod
    def of(cls, world: AssembledWorld, settings: Settings | None = None) -> "Timeline":
        """A world's timeline, framed for a picture with the world's own settings or with others."""
        return cls(world, partial(framed, world, settings))

    @cached_property
    def home(self) -> Camera:
        return self._home()

    @cached_property
    def moving(self) -> bool:
        """Whether the camera or any scene changes with time. The rings round sounding rows do not count."""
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
        if self.flight in ("orbit", "auto") and self._holds_still:
            return self.home
        if self.flight == "orbit":
            turns = seconds / self.seconds % 1
            return motion.orbit(self.home, 360 * turns, 0) if turns else self.home
        return self._path.camera(seconds * self._pace + _ROUNDING) if self._keyframes else self.home

    @cached_property
    def _holds_still(self) -> bool:
        """Whether the main pane is flat and must stay square on, so that no flight goes round it."""
        world = self.base
        pane = main_pane(world.assembly(), world.rig, world.settings, PICTURE_SIZE)
        among_panes = pane.assembly.flat and pane.assembly is not world.assembly()
        risen = getattr(world.scenes[pane.scene], "rise", 0)
        if still := (among_panes and not risen) or is_plot(pane.assembly, world.rig, world.settings):
            cure = "give --arrange room, or add a 3D scene" if among_panes else "give a column for z"
            say(f"--flight {self.flight} has nothing to fly round, since all is flat; {cure}")
        return bool(still)

    def keyed(self, seconds: float) -> WorldState:
        """The state at a time as the keyframes' options alone have it."""
        if not self._keyframes:
            return self._start
        index = math.floor(progress := self._path.progress(seconds * self._pace + _ROUNDING))
        state = self._states[index]
        return state.toward(self._states[index + 1], progress - index) if progress > index + 1e-6 else state

    def state(self, seconds: float) -> WorldState:
        """The state at a time, with its keyframe's caption, and with scenes that change by themselves."""
        state = self.keyed(seconds)
        if self._keyframes:
            keyframe = self._keyframes[math.floor(self._path.progress(seconds * self._pace + _ROUNDING))]
            if keyframe.caption is not None:
                state = WorldState(state.scenes, state.settings.replace(caption=keyframe.caption))
        return WorldState(
            tuple(scene.at_time(seconds, state.settings.seconds) for scene in state.scenes), state.settings
        )

    def is_start(self, state: WorldState) -> bool:
        return state == self._start

    def world(self, state: WorldState) -> AssembledWorld:
        """The world in a state, without the flight. It reuses the work of the last one that was asked for."""
        if self.is_start(state):
            return self.base
        world = next((world for known, world in self._worlds if known == state), None)
        if world is None:
            last = self._worlds[-1][1] if self._worlds else self.base
            last.assembly()
            world = last.replace(scenes=state.scenes, keyframes=(), **dict(state.settings) | {"flight": None})
        others = [entry for entry in self._worlds if entry[1] is not world]
        self._worlds = [*others, (state, world)][-_WORLDS_KEPT:]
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
        """Whether there is sound at any time."""
        return any(state.settings.sound is not None for state in self._states or [self._start])

    @cached_property
    def _keyframes(self) -> tuple[Keyframe, ...]:
        if self.flight == "auto":
            assembly, clearing = self.base.assembly().at(0), self.base.settings.clearing
            return tuple(
                auto_flight(self.home, sample_places(assembly), clearing, assembly.first_shape.flatness)
            )
        return self.base.keyframes if self.flight == "keyframes" else ()

    @cached_property
    def _states(self) -> list[WorldState]:
        return states_of(self._start, self._keyframes)

    @cached_property
    def _path(self) -> CameraPath:
        """The camera's path. If the last keyframe brings something new, it rests there to show that."""
        stops, camera = [], self.home
        for keyframe, (before, state) in zip(
            self._keyframes, pairwise([self._start, *self._states]), strict=True
        ):
            if keyframe.camera is None and self._reshapes(before, state):
                camera = framed(self.world(state).replace(camera=None))
            stops.append(Waypoint(camera := keyframe.camera or camera, keyframe.seconds, keyframe.hold or 0))
        last = self._keyframes[-1]
        if last.hold is None and (last.caption or last.options or last.seconds == 0 or len(stops) == 1):
            stops[-1] = stops[-1]._replace(hold=_LAST_HOLD)
        return CameraPath(stops)

    def _reshapes(self, before: WorldState, after: WorldState) -> bool:
        """Whether a box changes its shape, or becomes a 2D plot or back, so no one camera frames both."""
        table = self.base.rows.held

        def form(scene: object) -> tuple[bool, object, bool]:
            if not isinstance(scene, PositionOptions):
                return False, None, False
            return scene.lacks_z(table), scene.aspect, scene.up_axis == "z"

        return list(map(form, before.scenes)) != list(map(form, after.scenes))

    @property
    def _pace(self) -> float:
        """The path's own seconds that pass in one second of the recording."""
        return self._path.seconds / self.seconds or 1
