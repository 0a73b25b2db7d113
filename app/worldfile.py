"""World files: a world as TOML. They hold only data; nothing in one is ever run."""

import os
import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import tomli_w

from scatterworld.audio.speakers import NAMES
from scatterworld.engine.data.load import load
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.data.table import Table, stamp_of
from scatterworld.engine.data.textfile import open_text
from scatterworld.engine.devices.rigs.presets import PRESETS
from scatterworld.engine.errors import ScatterworldError, line_of, named, say, suggestion
from scatterworld.engine.files import require_file, unused_path, user_path, written_whole
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.options import Options
from scatterworld.keyframes import Keyframe
from scatterworld.scenes import SCENES, Scene
from scatterworld.settings import FLIGHTS, Settings
from scatterworld.world import World

FORMAT = 1
_NO_FILES = {"rig": ("desktop", *PRESETS), "speakers": NAMES, "sound_bank": ()}
"""The settings that may name a file, each with the values that do not."""
_NUMBERS = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
_KEYS = ("format", "source", "world", "camera", "scenes", "keyframes")
_COPIES: WeakKeyDictionary[Table, dict[Path, tuple[Path, object]]] = WeakKeyDictionary()


def write_world(world: World, path: Path) -> None:
    sources, reading = world.table.origin.sources, world.table.reading.stored
    if not sources:
        sources, reading = (_copy_beside(world.table, path.resolve()),), {}
    paths = [_path_from(path.resolve().parent, source.resolve()) for source in sources]
    document: dict[str, Any] = {
        "format": FORMAT,
        "source": {"path": paths if len(paths) > 1 else paths[0], **reading},
        **contents_of(world),
    }
    if world.rig is not None and world.rig.path is not None:
        document["world"]["rig"] = world.rig.path
    for key, value in _files_in(document["world"]).items():
        relative = _path_from(path.resolve().parent, user_path(value).resolve())
        document["world"][key] = f"./{relative}" if relative in _NO_FILES[key] else relative
    for entry in document["scenes"]:
        for key, value in _paths_in(entry).items():
            entry[key] = _path_from(path.resolve().parent, user_path(value).resolve())
    with written_whole(path) as scratch:
        scratch.write_text(_NUMBERS.sub(_on_one_line, tomli_w.dumps(document)), encoding="utf-8")


def _copy_beside(table: Table, path: Path) -> Path:
    """Of a table that has no file. Writing the same world file again makes no second copy."""
    copy, stamp = _COPIES.setdefault(table, {}).get(path, (path, None))
    if stamp is None or stamp_of(copy) != stamp:
        with written_whole(copy := unused_path(f"{path.with_suffix('')}-table", ".parquet")) as scratch:
            table.export(scratch, np.ones(len(table), bool), parquet=True)
        say(f"the table has no file, so it is kept in {copy}")
        _COPIES[table][path] = copy, stamp_of(copy)
    return copy


def contents_of(world: World, omit: Collection[str] = ()) -> dict[str, Any]:
    """All of a world but its table, as plain data. `omit` names settings to leave out."""
    return {
        "world": {name: value for name, value in _stored(world.settings).items() if name not in omit},
        **({"camera": _stored(world.camera)} if world.camera else {}),
        "scenes": [{"type": scene.name, **_stored(scene)} for scene in world.scenes],
        **({"keyframes": list(map(_stored_keyframe, world.keyframes))} if world.keyframes else {}),
    }


def world_from(document: dict[str, Any], table: Table | Callable[[], Table]) -> World:
    """The world that `contents_of` gave. A table is fetched only once the rest is known to be good."""
    if not isinstance(listed := document.get("scenes", []), list):
        raise ScatterworldError("each scene must start with [[scenes]], in double brackets")
    scenes = [_scene(_section(entry, "[[scenes]]")) for entry in listed]
    settings = Settings(**_section(document.get("world", {}), "[world]"))
    camera = Camera(**_section(document["camera"], "[camera]")) if "camera" in document else None
    keyframes = _keyframes(document)
    return World(
        table() if callable(table) else table, *scenes, camera=camera, keyframes=keyframes, **dict(settings)
    )


def read_world(path: Path, scheduler: str | None = None) -> World:
    document = _document(path)
    with named(str(path)):
        return _world(document, path.resolve().parent, scheduler)


def read_keyframes(path: Path) -> list[Keyframe]:
    """Of a world file, or of a file that has nothing else."""
    document = _document(path)
    with named(str(path)):
        if not (keyframes := _keyframes(document)):
            raise ScatterworldError("it has no [[keyframes]]")
    return keyframes


def _keyframes(document: dict[str, Any]) -> list[Keyframe]:
    if not isinstance(listed := document.get("keyframes", []), list):
        raise ScatterworldError("each keyframe must start with [[keyframes]], in double brackets")
    keyframes = []
    for number, entry in enumerate(listed, 1):
        with named(f"keyframe {number}"):
            keyframes.append(Keyframe(**_section(entry, "[[keyframes]]")))
    return keyframes


def _document(path: Path) -> dict[str, Any]:
    require_file(path)
    if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".gz", ".zip"):
        raise ScatterworldError(f"{path} is a table, not a world file; run: scatterworld scatter {path}")
    try:
        with open_text(path, cure="save it as UTF-8") as text:
            return tomllib.loads(content := text.read())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        shown = line_of(error, content)
        raise ScatterworldError(f"{path} is not a valid world file: {error}; mend that line{shown}") from None
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None


def _world(document: dict[str, Any], folder: Path, scheduler: str | None) -> World:
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise ScatterworldError(f"a world file starts with a line such as format = {FORMAT}, with no quotes")
    if version > FORMAT:
        raise ScatterworldError(
            f"it has format {version}, and this release reads up to {FORMAT}; upgrade scatterworld"
        )
    for key in document:
        if key not in _KEYS:
            raise ScatterworldError(f"'{key}' is not part of a world file: {suggestion(key, _KEYS)}")
    source = _section(document.get("source", {}), "[source]")
    if "scheduler" in source:
        raise ScatterworldError("a world file cannot name a scheduler; give --scheduler when you open it")
    locations = given if isinstance(given := source.pop("path", None), list) and given else [given]
    if not all(isinstance(location, str) for location in locations):
        raise ScatterworldError('[source] must name the table, as in: path = "table.csv"')
    settings = _section(document.get("world", {}), "[world]")
    if isinstance(flight := settings.get("flight"), str) and flight not in FLIGHTS:
        settings["flight"] = str(folder / user_path(flight))
    for key, value in _files_in(settings).items():
        settings[key] = str(folder / user_path(value))
        if not os.path.exists(settings[key]):  # noqa: PTH110 - never raises
            say(f"the world's {key}, {settings.pop(key)}, is not there, so it opens without")
            settings.pop("head" if key == "rig" else key, None)

    for entry in listed if isinstance(listed := document.get("scenes"), list) else ():
        if isinstance(entry, dict):
            entry.update({key: str(folder / user_path(value)) for key, value in _paths_in(entry).items()})

    def table() -> Table:
        paths = [folder / user_path(location) for location in locations]
        for path in (path for path in paths if scheduler is None and not files_of(path)):
            raise ScatterworldError(
                f"its table {path} is not there; put it back, or mend 'path' under [source]"
            )
        return load(paths, **source, scheduler=scheduler)

    return world_from({**document, "world": settings}, table)


def _files_in(settings: dict[str, Any]) -> dict[str, str]:
    named = {key: settings.get(key) for key in _NO_FILES}
    return {
        key: value for key, value in named.items() if isinstance(value, str) and value not in _NO_FILES[key]
    }


def _paths_in(scene: dict[str, Any]) -> dict[str, str]:
    specs = kind.specs() if (kind := SCENES.get(str(scene.get("type")))) else ()
    return {
        spec.name: scene[spec.name]
        for spec in specs
        if spec.kind == "path" and isinstance(scene.get(spec.name), str)
    }


def _section(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ScatterworldError(f"{name} must be a section of 'key = value' lines")
    return dict(value)


def _scene(entry: dict[str, Any]) -> Scene:
    kind = str(entry.pop("type", ""))
    if kind not in SCENES:
        raise ScatterworldError(f"a scene's type cannot be '{kind}': {suggestion(kind, SCENES)}")
    return SCENES[kind](**entry)


def _stored(options: Options) -> dict[str, Any]:
    """Defaults are stored too, so that a world keeps its looks if they ever change."""
    return options.model_dump(exclude_none=True, mode="json")


def _stored_keyframe(keyframe: Keyframe) -> dict[str, Any]:
    def blanked(options: dict[str, Any]) -> dict[str, Any]:
        return {k: blanked(v) if isinstance(v, dict) else "" if v is None else v for k, v in options.items()}

    return {
        name: blanked(value) if name == "options" else value
        for name, value in _stored(keyframe).items()
        if value != {}
    }


def _on_one_line(numbers: re.Match[str]) -> str:
    return f"[{' '.join(numbers[1].split()).removesuffix(',')}]"


def _path_from(folder: Path, source: Path) -> str:
    """A relative path, which survives moving both files together, unless they share only the root."""
    try:
        shared = Path(os.path.commonpath([folder, source]))
    except ValueError:  # on different drives
        return source.as_posix()
    return source.as_posix() if shared == shared.parent else Path(os.path.relpath(source, folder)).as_posix()
