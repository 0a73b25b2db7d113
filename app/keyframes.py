"""Keyframes, and what their options make of a world's scenes and settings."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    """All of a world but its table, camera and keyframes."""

    scenes: tuple[Scene, ...]
    settings: Settings

    def changed(self, options: dict[str, Any]) -> "State":
        """An option goes to the world or to each scene that has it, and a numbered table to that scene."""
        scenes, own = (
            list(self.scenes),
            {name: value for name, value in options.items() if not name.isdigit()},
        )
        if "type" in own:
            scenes[0] = recast(scenes[0], own.pop("type"))
        known = [*Settings.model_fields, *(name for scene in scenes for name in type(scene).model_fields)]
        for name in own:
            if name in FIXED:
                raise ScatterworldError(f"{name} cannot change during a flight")
            if name not in known:
                raise ScatterworldError(
                    f"the world and its scenes have no option '{name}': {suggestion(name, known)}"
                )
        scenes = [
            _set(scene, {n: v for n, v in own.items() if n in type(scene).model_fields}) for scene in scenes
        ]
        for number, changes in options.items():
            if number.isdigit():
                if not (0 < int(number) <= len(scenes) and isinstance(changes, dict)):
                    raise ScatterworldError(
                        f"'{number}' must be a scene's number from 1, with a table of options"
                    )
                scene = recast(scenes[int(number) - 1], changes.get("type", scenes[int(number) - 1].name))
                scenes[int(number) - 1] = _set(scene, {n: v for n, v in changes.items() if n != "type"})
        return State(
            tuple(scenes), _set(self.settings, {n: v for n, v in own.items() if n in Settings.model_fields})
        )

    def changes_to(self, other: "State") -> dict[str, Any]:
        """The options that would make this state the other."""
        options = {n: v for n, v in _differences(self.settings, other.settings).items() if n not in FIXED}
        for number, (old, new) in enumerate(zip(self.scenes, other.scenes, strict=True), 1):
            own = {"type": new.name} if old.name != new.name else {}
            if own := own | _differences(recast(old, new.name), new):
                options |= own if len(self.scenes) == 1 else {str(number): own}
        return options

    def toward(self, other: "State", share: float) -> "State":
        """Part of the way: numbers glide, and all else waits."""
        scenes = (_glided(old, new, share) for old, new in zip(self.scenes, other.scenes, strict=True))
        return State(tuple(scenes), _glided(self.settings, other.settings, share))


def states_of(start: State, keyframes: Sequence[Keyframe]) -> list[State]:
    """At each keyframe."""
    states = [start]
    for number, keyframe in enumerate(keyframes, 1):
        try:
            states.append(states[-1].changed(keyframe.options) if keyframe.options else states[-1])
        except ScatterworldError as error:
            raise ScatterworldError(f"keyframe {number}: {error}") from None
    return states[1:]


def recast(scene: Scene, name: Any) -> Scene:
    """A scene of some kind on the same axes, unless it is of that kind already."""
    if not isinstance(name, str) or name not in SCENES:
        raise ScatterworldError(f"a scene's type cannot be '{name}': {suggestion(str(name), SCENES)}")
    shared = Placed.model_fields.keys() & SCENES[name].model_fields.keys()
    return (
        scene if scene.name == name else SCENES[name](**{key: value for key, value in scene if key in shared})
    )


def _set(options: _Options, changes: dict[str, Any]) -> _Options:
    fields = type(options).model_fields
    blank = [
        name for name, value in changes.items() if isinstance(value, str) and not value and name in fields
    ]
    return options.replace(**changes | {name: fields[name].default for name in blank}) if changes else options


def _differences(old: Options, new: Options) -> dict[str, Any]:
    before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
    return {name: "" if value is None else value for name, value in after.items() if value != before[name]}


def _glided(old: _Options, new: _Options, share: float) -> _Options:
    if type(old) is not type(new) or old == new:
        return old
    changes = {}
    for (name, start), (_, end) in zip(old, new, strict=True):
        starts, ends = (value if isinstance(value, tuple) else (value,) for value in (start, end))
        if start != end and len(starts) == len(ends) and all(isinstance(n, float) for n in (*starts, *ends)):
            between = tuple(a + (b - a) * share for a, b in zip(starts, ends, strict=True))
            changes[name] = between if isinstance(start, tuple) else between[0]
    try:
        return old.replace(**changes)
    except ScatterworldError:  # the two ends are good, and a place between them is not
        return old
