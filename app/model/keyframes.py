"""Keyframes, and what their options make of a world's scenes and settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import Field

from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.options import Options
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import Scene

_Options = TypeVar("_Options", bound=Options)
FIXED = (
    "resolution",
    "rig",
    "head",
    "stereo",
    "squeeze",
    "swap_eyes",
    "speakers",
    "seed",
    "flight",
    "seconds",
    "fps",
    "at",
    "pane_cameras",
)
"""The settings that hold for a whole film."""
_RATES = "time_period", "color_cycle", "vibration_rate", "view_seconds", "sound_period", "sound_interval"
"""The options that do not glide. A phase is its rate times the clock, so gliding could run it backward."""


class Keyframe(Options):
    """A stop on a flight.

    camera: where the flight is at this stop. By default, where it was at the one before or, if the
        options here change a box's shape or turn it into a 2D plot or back, where it shows everything.
    seconds: the time to get here from the one before. By default, the camera's speed is even.
    hold: the seconds to stay here.
    caption: words to show from here to the next keyframe.
    options: of the world or its scenes, which hold from here on. "" stands for the default.
    """

    camera: Camera | None = None
    seconds: float | None = Field(default=None, ge=0, le=86_400)
    hold: float | None = Field(default=None, ge=0, le=86_400)
    caption: str | None = Field(default=None, max_length=1000)
    options: dict[str, Any] = Field(default_factory=dict)

    def __init__(self, /, camera: Any = None, **others: Any) -> None:
        super().__init__(camera=camera, **others)


@dataclass(frozen=True)
class WorldState:
    """What keyframes can change: a world's scenes and settings.

    former_scenes: by a scene's index and a kind's name, the options that it last had as that kind, which
        come back if it is changed to that kind again.
    """

    scenes: tuple[Scene, ...]
    settings: Settings
    former_scenes: dict[tuple[int, str], Scene] = field(default_factory=dict, compare=False)

    def changed(self, options: dict[str, Any]) -> "WorldState":
        """The state with a keyframe's options.

        A plain name, such as "color", goes to the world or to each scene that has it, and "2.color" to the
        second scene alone. "type" changes a scene's kind.
        """
        shared, numbered = _by_scene(options, len(self.scenes))
        scenes, former_scenes = list(self.scenes), dict(self.former_scenes)
        if "type" in shared:
            numbered[0].setdefault("type", shared.pop("type"))
        for index, own in enumerate(numbered):
            if "type" in own:
                scenes[index] = as_kind(scenes[index], own.pop("type"), former_scenes, index)
        known = [*Settings.model_fields, *(name for scene in scenes for name in type(scene).model_fields)]
        for name in shared:
            if name in FIXED:
                raise ScatterworldError(f"{name} cannot change during a flight")
            if name not in known:
                raise ScatterworldError(f"there is no option '{name}': {suggestion(name, known)}")

        def own_of(owner: Options) -> dict[str, Any]:
            return {name: value for name, value in shared.items() if name in type(owner).model_fields}

        changed = (_set(scene, own_of(scene) | own) for scene, own in zip(scenes, numbered, strict=True))
        return WorldState(tuple(changed), _set(self.settings, own_of(self.settings)), former_scenes)

    def changes_to(self, other: "WorldState") -> dict[str, Any]:
        """The options that would make this state the other."""
        options = {n: v for n, v in _differences(self.settings, other.settings).items() if n not in FIXED}
        for index, (old, new) in enumerate(zip(self.scenes, other.scenes, strict=True)):
            own = {"type": new.name} if old.name != new.name else {}
            if own := own | _differences(as_kind(old, new.name, dict(self.former_scenes), index), new):
                plain = len(self.scenes) == 1 and own.keys().isdisjoint(Settings.model_fields)
                options |= own if plain else {str(index + 1): own}
        return options

    def toward(self, other: "WorldState", share: float) -> "WorldState":
        """The state a `share` of the way to another. Numbers glide, and all else waits until the end."""
        scenes = (_glided(old, new, share) for old, new in zip(self.scenes, other.scenes, strict=True))
        return WorldState(tuple(scenes), _glided(self.settings, other.settings, share))


def states_of(
    start: WorldState, keyframes: Sequence[Keyframe], resolve: Callable[[str], str] = str
) -> list[WorldState]:
    """The state at each keyframe. `resolve` is given each column's name, and may refuse it."""
    states = [start]
    for number, keyframe in enumerate(keyframes, 1):
        try:
            state = states[-1]
            if keyframe.options:
                state = state.changed(keyframe.options)
                for name in (name for scene in state.scenes for name in scene.mapped.values()):
                    resolve(name)
            states.append(state)
        except ScatterworldError as error:
            raise ScatterworldError(f"keyframe {number}: {error}") from None
    return states[1:]


def as_kind(scene: Scene, name: Any, former_scenes: dict[tuple[int, str], Scene], index: int) -> Scene:
    """A world's scene as another kind, on the same axes, with the options that it last had as that kind."""
    kind = SCENES.named(name)
    former_scenes[index, scene.name] = scene
    shared = PositionOptions.model_fields.keys() & kind.model_fields.keys()
    return (former_scenes.get((index, name)) or kind()).replace(**{k: v for k, v in scene if k in shared})


def _by_scene(options: dict[str, Any], count: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Sort options into those for all, and those for each scene, written as "2.color" or in a table "2"."""
    shared, numbered = {}, [dict[str, Any]() for _ in range(count)]
    for key, value in options.items():
        number, _, name = key.partition(".")
        if not number.isdecimal():
            shared[key] = value
        elif 0 < int(number) <= count and (name or isinstance(value, dict)):
            numbered[int(number) - 1] |= {name: value} if name else value
        else:
            raise ScatterworldError(f"'{key}' must be a scene's number from 1, and an option: 1.color")
    return shared, numbered


def _set(options: _Options, changes: dict[str, Any]) -> _Options:
    """Options with a keyframe's changes, in which "" stands for the default, since TOML has no null."""
    fields = type(options).model_fields
    blank = [
        name for name, value in changes.items() if isinstance(value, str) and not value and name in fields
    ]
    changes = changes | {name: fields[name].default for name in blank}
    stale = {key: None for name, value in changes.items() for key in options.outdated_by(name, value)}
    return options.replace(**stale | changes) if changes else options


def _differences(old: Options, new: Options) -> dict[str, Any]:
    """The changes for which `_set` would make `old` into `new`."""
    before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
    names = [name for name, value in after.items() if value != before[name]]
    names += [key for name in names for key in old.outdated_by(name, after[name]) if after[key] is not None]
    return {name: "" if after[name] is None else after[name] for name in names}


def _glided(old: _Options, new: _Options, share: float) -> _Options:
    """`old`, with each float or tuple of floats a `share` of the way to that of `new`."""
    if type(old) is not type(new) or old == new:
        return old
    changes = {}
    for (name, start), (_, end) in zip(old, new, strict=True):
        starts, ends = (value if isinstance(value, tuple) else (value,) for value in (start, end))
        if (
            start != end
            and name not in _RATES
            and len(starts) == len(ends)
            and all(isinstance(n, float) for n in (*starts, *ends))
        ):
            between = tuple(a + (b - a) * share for a, b in zip(starts, ends, strict=True))
            changes[name] = between if isinstance(start, tuple) else between[0]
    try:
        return old.replace(**changes)
    except ScatterworldError:  # the two ends are good, and a place between them is not
        return old
