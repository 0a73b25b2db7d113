"""Making a flight in the window: keyframes dropped one at a time, or taken down as the user flies."""

from collections.abc import Callable

import numpy as np

from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.navigation.camera import Camera
from scatterworld.keyframes import Keyframe, State, states_of
from scatterworld.viewer.director import Director
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.world import World

_SAMPLE_SECONDS = 0.3
_Sample = tuple[Camera, State, float]


class Keying:
    """An option changed between two keyframes changes at the second. After the last, it holds throughout."""

    def __init__(self, session: Session, pilot: Pilot, director: Director) -> None:
        self._session, self._pilot, self._director = session, pilot, director
        self._anchors = [(session.world.keyframes, State(session.world.scenes, session.world.settings))]
        """Each flight so far, which undoing may bring back, and the user's world when it was made."""
        self._taken: list[_Sample] | None = None

    @property
    def recording(self) -> bool:
        return self._taken is not None

    def drop(self) -> None:
        camera, pin, scripted = self._camera(), self._pinning(), self._director.scripted

        def change(world: World) -> World:
            say(f"keyframe {len(world.keyframes) + 1}; Enter plays the flight, and Ctrl+S saves it")
            if scripted is not None:  # the user goes on from what the flight shows
                world = world.replace(scenes=scripted.scenes, **dict(scripted.settings))
            return self._extended(world, [(Keyframe(camera), pin(State(world.scenes, world.settings)))])

        self._session.edit(change)

    def clear(self) -> None:
        self._session.edit(lambda world: world.replace(keyframes=(), flight=None))

    def toggle_recording(self, now: float) -> None:
        if self._taken is None:
            self._taken = []
            say("recording your flight; Shift+K stops")
            self.advance(now)
            return
        self._take(now)
        taken, self._taken = self._taken, None
        stops, seconds = _stops_of(taken), taken[-1][2] - taken[0][2]
        say(f"recorded {seconds:.1f} s as {counted(len(stops), 'keyframe')}; Enter plays them")
        self._session.edit(lambda world: self._extended(world, stops))

    @property
    def taken(self) -> list[_Sample]:
        """What has been recorded so far."""
        return list(self._taken or ())

    def with_recording(self, world: World, taken: list[_Sample]) -> World:
        """The world as it would be if a recording stopped there."""
        return (
            world.replace(keyframes=self._rewritten(world, _stops_of(taken)), flight=None) if taken else world
        )

    def advance(self, now: float) -> None:
        if self._taken is not None and (not self._taken or now >= self._taken[-1][2] + _SAMPLE_SECONDS):
            self._take(now)

    def _take(self, now: float) -> None:
        assert self._taken is not None
        world = self._session.world
        state = self._director.scripted or State(world.scenes, world.settings)
        self._taken.append((self._camera(), self._pinning()(state), now))

    def _camera(self) -> Camera:
        """Rounded, for the sake of whoever edits the file."""
        camera = self._pilot.camera
        digits = 4 - min(int(np.log10(camera.distance)), 0)
        return Camera(**{name: np.round(value, digits).tolist() for name, value in camera})

    def _pinning(self) -> Callable[[State], State]:
        """While paused or recording, a keyframe notes where windows of time and tours are."""
        instants = () if self._director.running and not self.recording else self._director.assembly.instants
        pins = {str(number): now.pins for number, now in enumerate(instants, 1) if now.pins}

        def pinned(state: State) -> State:
            fields = {str(n): type(scene).model_fields.keys() for n, scene in enumerate(state.scenes, 1)}
            return state.changed({n: own for n, own in pins.items() if own.keys() <= fields.get(n, set())})

        return pinned

    def _extended(self, world: World, stops: list[tuple[Keyframe, State]]) -> World:
        own = State(world.scenes, world.settings)
        try:
            extended = world.replace(keyframes=self._rewritten(world, stops), flight=None)
        except ScatterworldError as error:  # such as for a column that went with its scene
            say(f"{error}; so the new keyframes hold only the camera")
            extended = world.replace(keyframes=(*world.keyframes, *(stop for stop, _ in stops)), flight=None)
        self._anchors.append((extended.keyframes, own))
        return extended

    def _rewritten(self, world: World, stops: list[tuple[Keyframe, State]]) -> list[Keyframe]:
        """The first keyframe takes on whatever brings the present world back to how the flight began."""
        own, keyframes = State(world.scenes, world.settings), list(world.keyframes)
        earlier = states_of(
            next((s for made, s in reversed(self._anchors) if made == world.keyframes), own), keyframes
        )
        keyframes += [keyframe for keyframe, _ in stops]
        states = [_aligned(state, own) for state in (*earlier, *(state for _, state in stops))]
        changes = [before.changes_to(state) for before, state in zip([own, *states], states, strict=False)]
        return [
            keyframe.replace(options=options) for keyframe, options in zip(keyframes, changes, strict=True)
        ]


def _aligned(state: State, present: State) -> State:
    """An earlier state with the present world's scenes, if some were added, moved or removed since."""
    before, now = ([scene.name for scene in each.scenes] for each in (state, present))
    if len(before) == len(now) and (before == now or sorted(before) != sorted(now)):
        return state
    left = list(state.scenes)
    scenes = [
        left.pop(names.index(scene.name)) if scene.name in (names := [each.name for each in left]) else scene
        for scene in present.scenes
    ]
    return State(tuple(scenes), state.settings)


def _stops_of(taken: list[_Sample]) -> list[tuple[Keyframe, State]]:
    """Samples in which nothing changed become one stop that holds."""
    stops: list[tuple[Keyframe, State]] = []
    for (camera, state, time), (*_, before) in zip(taken, [taken[0], *taken], strict=False):
        passed = round(time - before, 3)
        if stops and (stops[-1][0].camera, stops[-1][1]) == (camera, state):
            stops[-1] = stops[-1][0].replace(hold=round((stops[-1][0].hold or 0) + passed, 3)), state
        else:
            stops.append((Keyframe(camera, seconds=passed if stops else None), state))
    return stops
