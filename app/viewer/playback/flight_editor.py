"""Making a flight in the window: keyframes are dropped one at a time, or recorded as the user flies."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.navigation.camera import Camera
from scatterworld.model.keyframes import Keyframe, WorldState, states_of
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.playback.clock import PlaybackClock

_SAMPLE_SECONDS = 0.3
"""The time between the samples of a recording."""


class FlightSample(NamedTuple):
    """The camera and the options at one time of a recording, by `time.perf_counter`."""

    camera: Camera
    state: WorldState
    time: float


class _NewKeyframe(NamedTuple):
    """A keyframe that has no options yet, and the state that its options must bring about."""

    keyframe: Keyframe
    state: WorldState


class FlightEditor:
    """Adds keyframes to the session's world.

    An option that the user changes between two keyframes changes at the second. One that is changed after
    the last keyframe holds throughout.
    """

    def __init__(self, session: Session, controller: CameraController, clock: PlaybackClock) -> None:
        self._session, self._controller, self._clock = session, controller, clock
        self._flight_starts = [(session.world.keyframes, _state_of(session.world))]
        """Each flight so far, which undoing may bring back, and the state that its options start from."""
        self._samples: list[FlightSample] | None = None

    @property
    def recording(self) -> bool:
        return self._samples is not None

    @property
    def samples(self) -> list[FlightSample]:
        """A copy of what has been recorded so far."""
        return list(self._samples or ())

    def add_keyframe(self) -> None:
        """Add a keyframe with the camera and the options that show."""
        camera = self._rounded_camera()
        pin = self._animation_pinner()
        keyed = self._clock.keyed_state

        def change(world: AssembledWorld) -> AssembledWorld:
            say(f"keyframe {len(world.keyframes) + 1}; Enter plays the flight, and Ctrl+S saves it")
            if keyed is not None:  # the user goes on from what the flight shows
                world = world.replace(scenes=keyed.scenes, **dict(keyed.settings))
            return self._extended(world, [_NewKeyframe(Keyframe(camera), pin(_state_of(world)))])

        self._session.edit(change)

    def clear(self) -> None:
        self._session.edit(lambda world: world.replace(keyframes=(), flight=None))

    def toggle_recording(self, now: float) -> None:
        """Start recording, or stop and add the recording to the flight."""
        if self._samples is None:
            self._samples = []
            say("recording your flight; Shift+K stops")
            self.advance(now)
            return
        self._take_sample(now)
        samples, self._samples = self._samples, None
        new = _keyframes_of(samples)
        seconds = samples[-1].time - samples[0].time
        say(f"recorded {seconds:.1f} s as {counted(len(new), 'keyframe')}; Enter plays them")
        self._session.edit(lambda world: self._extended(world, new))

    def with_recording(self, world: AssembledWorld, samples: list[FlightSample]) -> AssembledWorld:
        """The world as it would be if a recording stopped after these samples."""
        if not samples:
            return world
        return world.replace(keyframes=self._all_keyframes(world, _keyframes_of(samples)), flight=None)

    def advance(self, now: float) -> None:
        """While recording, take a sample if one is due."""
        samples = self._samples
        if samples is not None and (not samples or now >= samples[-1].time + _SAMPLE_SECONDS):
            self._take_sample(now)

    def _take_sample(self, now: float) -> None:
        assert self._samples is not None
        state = self._clock.keyed_state or _state_of(self._session.world)
        self._samples.append(FlightSample(self._rounded_camera(), self._animation_pinner()(state), now))

    def _rounded_camera(self) -> Camera:
        """The camera in few digits, for whoever edits the file. One close to its target keeps more."""
        camera = self._controller.camera
        digits = 4 - min(int(np.log10(camera.distance)), 0)
        return Camera(**{name: np.round(value, digits).tolist() for name, value in camera})

    def _animation_pinner(self) -> Callable[[WorldState], WorldState]:
        """A function that adds to a state the options that hold time windows and tours where they are now.

        A keyframe that is dropped while they play does not hold them, so the function then adds nothing.
        """
        free_running = self._clock.running and not self.recording
        animation_states = () if free_running else self._clock.assembly.animation_states
        pins = {str(number): each.pins for number, each in enumerate(animation_states, 1) if each.pins}

        def pinned(state: WorldState) -> WorldState:
            # Queued edits may have changed the scenes, so each gets its pins only if it has those options.
            fields = {str(n): type(scene).model_fields.keys() for n, scene in enumerate(state.scenes, 1)}
            return state.changed({n: own for n, own in pins.items() if own.keys() <= fields.get(n, set())})

        return pinned

    def _extended(self, world: AssembledWorld, new: list[_NewKeyframe]) -> AssembledWorld:
        """The world with more keyframes."""
        try:
            extended = world.replace(keyframes=self._all_keyframes(world, new), flight=None)
        except ScatterworldError as error:  # such as for a column that went with its scene
            say(f"{error}; so the new keyframes hold only the camera")
            keyframes = (*world.keyframes, *(each.keyframe for each in new))
            extended = world.replace(keyframes=keyframes, flight=None)
        self._flight_starts.append((extended.keyframes, _state_of(world)))
        return extended

    def _all_keyframes(self, world: AssembledWorld, new: list[_NewKeyframe]) -> list[Keyframe]:
        """A world's keyframes and some new ones, with all their options worked out afresh.

        A keyframe's options are changes from the state before, and the first's from the world itself. So the
        first takes on whatever brings the present world back to how the flight began.
        """
        present = _state_of(world)
        starts = (start for flight, start in reversed(self._flight_starts) if flight == world.keyframes)
        states = [*states_of(next(starts, present), world.keyframes), *(each.state for each in new)]
        states = [_aligned(state, present) for state in states]
        changes = [before.changes_to(after) for before, after in pairwise([present, *states])]
        keyframes = [*world.keyframes, *(each.keyframe for each in new)]
        return [
            keyframe.replace(options=options) for keyframe, options in zip(keyframes, changes, strict=True)
        ]


def _state_of(world: AssembledWorld) -> WorldState:
    return WorldState(world.scenes, world.settings)


def _aligned(state: WorldState, present: WorldState) -> WorldState:
    """An earlier state with the present world's scenes, if some were added, moved or removed since."""
    before, now = ([scene.name for scene in each.scenes] for each in (state, present))
    reordered = before != now and sorted(before) == sorted(now)
    if len(before) == len(now) and not reordered:  # at most a scene's kind differs, which a keyframe can set
        return state
    unmatched = list(state.scenes)
    scenes = []
    for scene in present.scenes:
        names = [each.name for each in unmatched]
        scenes.append(unmatched.pop(names.index(scene.name)) if scene.name in names else scene)
    return WorldState(tuple(scenes), state.settings)


def _keyframes_of(samples: list[FlightSample]) -> list[_NewKeyframe]:
    """A keyframe for each sample, except that a run of equal samples becomes one keyframe that holds."""
    new = [_NewKeyframe(Keyframe(samples[0].camera, seconds=None), samples[0].state)]
    for before, sample in pairwise(samples):
        passed = round(sample.time - before.time, 3)
        keyframe, state = new[-1]
        if (keyframe.camera, state) == (sample.camera, sample.state):
            hold = round((keyframe.hold or 0) + passed, 3)
            new[-1] = _NewKeyframe(keyframe.replace(hold=hold), sample.state)
        else:
            new.append(_NewKeyframe(Keyframe(sample.camera, seconds=passed), sample.state))
    return new
