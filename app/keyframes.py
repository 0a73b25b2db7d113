"""Keyframes, and what their options make of a world's scenes and settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import Field

from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.options import Options
from scatterworld.scenes import SCENES, Scene
from scatterworld.scenes.channels import Placed
from scatterworld.settings import Settings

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
)
"""The settings that hold for a whole film."""
_RATES = "time_period", "color_cycle", "vibration_rate", "view_seconds", "sound_period", "sound_interval"
"""A phase is its rate times the clock, so one that glided would run backward."""


class Keyframe(Options):
    """A stop on a flight.

    camera: by default, that of the keyframe before.
    seconds: to get here from there. By default, the speed is even.
    hold: seconds to stay.
    caption: shown from here to the next keyframe.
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
class State:
    """All of a world but its table, camera and keyframes. `shelf` has what each scene was as other kinds."""

    scenes: tuple[Scene, ...]
    settings: Settings
    shelf: dict[tuple[int, str], Scene] = field(default_factory=dict, compare=False)

    def changed(self, options: dict[str, Any]) -> "State":
        """An option goes to the world or to each scene that has it, and a numbered one to that scene."""
        shared, numbered = _by_scene(options, len(self.scenes))
        scenes, shelf = list(self.scenes), dict(self.shelf)
        if "type" in shared:
            numbered[0].setdefault("type", shared.pop("type"))
        for index, own in enumerate(numbered):
            if "type" in own:
                scenes[index] = recast(scenes[index], own.pop("type"), shelf, index)
        known = [*Settings.model_fields, *(name for scene in scenes for name in type(scene).model_fields)]
        for name in shared:
            if name in FIXED:
                raise ScatterworldError(f"{name} cannot change during a flight")
            if name not in known:
                raise ScatterworldError(f"there is no option '{name}': {suggestion(name, known)}")

        def own_of(owner: Options) -> dict[str, Any]:
            return {name: value for name, value in shared.items() if name in type(owner).model_fields}

        changed = (_set(scene, own_of(scene) | own) for scene, own in zip(scenes, numbered, strict=True))
        return State(tuple(changed), _set(self.settings, own_of(self.settings)), shelf)

    def changes_to(self, other: "State") -> dict[str, Any]:
        """The options that would make this state the other."""
        options = {n: v for n, v in _differences(self.settings, other.settings).items() if n not in FIXED}
        for index, (old, new) in enumerate(zip(self.scenes, other.scenes, strict=True)):
            own = {"type": new.name} if old.name != new.name else {}
            if own := own | _differences(recast(old, new.name, dict(self.shelf), index), new):
                options |= own if len(self.scenes) == 1 else {str(index + 1): own}
        return options

    def toward(self, other: "State", share: float) -> "State":
        """Part of the way: numbers glide, and all else waits."""
        scenes = (_glided(old, new, share) for old, new in zip(self.scenes, other.scenes, strict=True))
        return State(tuple(scenes), _glided(self.settings, other.settings, share))


def states_of(
    start: State, keyframes: Sequence[Keyframe], resolve: Callable[[str], str] = str
) -> list[State]:
    """At each keyframe. `resolve` may refuse a column's name."""
    states = [start]
    for number, keyframe in enumerate(keyframes, 1):
        try:
            states.append(states[-1].changed(keyframe.options) if keyframe.options else states[-1])
            for scene in states[-1].scenes if keyframe.options else ():
                list(map(resolve, scene.mapped.values()))
        except ScatterworldError as error:
            raise ScatterworldError(f"keyframe {number}: {error}") from None
    return states[1:]


def recast(scene: Scene, name: Any, shelf: dict[tuple[int, str], Scene], index: int) -> Scene:
    """A world's scene as another kind, on the same axes, with the options that it last had as that kind."""
    if not isinstance(name, str) or name not in SCENES:
        raise ScatterworldError(f"a scene's type cannot be '{name}': {suggestion(str(name), SCENES)}")
    shelf[index, scene.name] = scene
    shared = Placed.model_fields.keys() & SCENES[name].model_fields.keys()
    return (shelf.get((index, name)) or SCENES[name]()).replace(**{k: v for k, v in scene if k in shared})


def _by_scene(options: dict[str, Any], count: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Those for all, and those for each scene: in a table under its number, or after that and a dot."""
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
    fields = type(options).model_fields
    blank = [
        name for name, value in changes.items() if isinstance(value, str) and not value and name in fields
    ]
    changes = changes | {name: fields[name].default for name in blank}
    stale = {key: None for name, value in changes.items() for key in options.outdated_by(name, value)}
    return options.replace(**stale | changes) if changes else options


def _differences(old: Options, new: Options) -> dict[str, Any]:
    before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
    names = [name for name, value in after.items() if value != before[name]]
    names += [key for name in names for key in old.outdated_by(name, after[name]) if after[key] is not None]
    return {name: "" if after[name] is None else after[name] for name in names}


def _glided(old: _Options, new: _Options, share: float) -> _Options:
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
