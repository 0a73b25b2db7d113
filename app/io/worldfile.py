"""World files: a world as TOML. They hold only data; nothing in one is ever run."""

import os
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import tomli_w

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.speakers import LAYOUT_NAMES
from scatterworld.engine.data.load import load
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.data.table import Table, stamp_of
from scatterworld.engine.devices.rigs.presets import PRESETS
from scatterworld.engine.errors import ScatterworldError, named, say, suggestion
from scatterworld.engine.files import unused_path, user_path, written_whole
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.options import Options
from scatterworld.io.kept_embeddings import fits_in, move_places_beside, stored_fits
from scatterworld.io.migrations import FORMAT, migrated
from scatterworld.model.computed_columns import remember_fits
from scatterworld.model.documents import keyframes_in, read_document, section
from scatterworld.model.keyframes import Keyframe
from scatterworld.model.plugin_guard import is_built_in
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import FLIGHTS, Settings
from scatterworld.scenes.common.scene import Scene

_NO_FILES = {"rig": ("desktop", *PRESETS), "speakers": LAYOUT_NAMES, "sound_bank": ()}
"""The settings that may name a file, each with the values that do not."""
_NUMBERS = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
"""An array of numbers as tomli_w writes it, with one on each line."""
_KEYS = ("format", "source", "world", "camera", "scenes", "keyframes", "embeddings")
_COPIES: WeakKeyDictionary[Table, dict[Path, tuple[Path, object]]] = WeakKeyDictionary()
"""For a table with no file, and each world file of it: the copy that was written, its stamp and columns."""


def write_world(world: AssembledWorld, path: Path) -> None:
    """Write a world file. Paths in it are relative to it, so that it can move together with its table."""
    for scene in world.scenes:
        if not is_built_in(scene) and not SCENES.knows(scene):
            say(
                f"{path} will not open as it is: {type(scene).__name__} is not the scene that is known as"
                f" '{scene.name}'; give it a name of its own, and register it or install its package"
            )
    sources, reading = world.table.origin.sources, world.table.reading.stored
    if not sources:
        sources, reading = (_copy_beside(world.table, path.resolve()),), {}
    if "labels" in reading:
        reading["labels"] = _path_from(path.resolve().parent, Path(reading["labels"]))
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
    move_places_beside(document, path.resolve())
    with written_whole(path) as scratch:
        scratch.write_text(_NUMBERS.sub(_on_one_line, tomli_w.dumps(document)), encoding="utf-8")


def _copy_beside(table: Table, path: Path) -> Path:
    """Keep a table that has no file beside a world file. Writing that again makes no second copy."""
    copy, stamp = _COPIES.setdefault(table, {}).get(path, (path, None))
    names = table.exported_names  # which grow as a world names more of an AnnData's genes
    if stamp is None or (stamp_of(copy), names) != stamp:
        with written_whole(copy := unused_path(f"{path.with_suffix('')}-table", ".parquet")) as scratch:
            table.export(scratch, np.ones(len(table), bool), parquet=True)
        say(f"the table has no file, so it is kept in {copy}")
        _COPIES[table][path] = copy, (stamp_of(copy), names)
    return copy


def contents_of(world: AssembledWorld, omit: Collection[str] = ()) -> dict[str, Any]:
    """All of a world but its table, as plain data. `omit` names settings to leave out."""
    return {
        "world": {name: value for name, value in _stored(world.settings).items() if name not in omit},
        **({"camera": _stored(world.camera)} if world.camera else {}),
        "scenes": [{"type": scene.name, **_stored(scene)} for scene in world.scenes],
        **({"keyframes": list(map(_stored_keyframe, world.keyframes))} if world.keyframes else {}),
        **({"embeddings": stored_fits(fits)} if (fits := world.data.embedding_fits) else {}),
    }


def world_from(
    document: dict[str, Any], table: Table | Callable[[], Table], folder: Path | None = None
) -> AssembledWorld:
    """The world that `contents_of` gave. A table is fetched only once the rest is known to be good.

    `folder` is where the files that its embeddings name lie.
    """
    if not isinstance(listed := document.get("scenes", []), list):
        raise ScatterworldError("each scene must start with [[scenes]], in double brackets")
    scenes = [_scene(section(entry, "[[scenes]]")) for entry in listed]
    settings = Settings(**section(document.get("world", {}), "[world]"))
    camera = Camera(**section(document["camera"], "[camera]")) if "camera" in document else None
    keyframes = keyframes_in(document)
    table = table() if callable(table) else table
    remember_fits(table, fits_in(document, folder))
    return AssembledWorld(table, *scenes, camera=camera, keyframes=keyframes, **dict(settings))


def read_world(path: Path, scheduler: str | None = None) -> AssembledWorld:
    document = read_document(path)
    with named(str(path)):
        return _world(document, path.resolve().parent, scheduler)


def _world(document: dict[str, Any], folder: Path, scheduler: str | None) -> AssembledWorld:
    """The world of a file's document, whose paths are relative to `folder`."""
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
    document = migrated(document, version)
    source = section(document.get("source", {}), "[source]")
    if "scheduler" in source:
        raise ScatterworldError("a world file cannot name a scheduler; give --scheduler when you open it")
    locations = given if isinstance(given := source.pop("path", None), list) and given else [given]
    if not all(isinstance(location, str) for location in locations):
        raise ScatterworldError('[source] must name the table, as in: path = "table.csv"')
    settings = section(document.get("world", {}), "[world]")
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
        for path in paths:
            if scheduler is None and not files_of(path):
                raise ScatterworldError(
                    f"its table {path} is not there; put it back, or mend 'path' under [source]"
                )
        if isinstance(source.get("labels"), str):
            source["labels"] = folder / user_path(source["labels"])
        return load(paths, **source, scheduler=scheduler)

    return world_from({**document, "world": settings}, table, folder)


def _files_in(settings: dict[str, Any]) -> dict[str, str]:
    """Those of a [world] section's values that name files."""
    named = {key: settings.get(key) for key in _NO_FILES}
    return {
        key: value for key, value in named.items() if isinstance(value, str) and value not in _NO_FILES[key]
    }


def _paths_in(scene: dict[str, Any]) -> dict[str, str]:
    """Those of a [[scenes]] entry's values that name files."""
    specs = kind.specs() if (kind := SCENES.get(str(scene.get("type")))) else ()
    return {
        spec.name: scene[spec.name]
        for spec in specs
        if spec.kind == "path" and isinstance(scene.get(spec.name), str)
    }


def _scene(entry: dict[str, Any]) -> Scene:
    return SCENES.named(str(entry.pop("type", "")))(**entry)


def _stored(options: Options) -> dict[str, Any]:
    """Options as plain data. Defaults are stored too, so that a world keeps its looks if they ever change."""
    return options.model_dump(exclude_none=True, mode="json")


def _stored_keyframe(keyframe: Keyframe) -> dict[str, Any]:
    def blanked(options: dict[str, Any]) -> dict[str, Any]:
        """TOML has no null, so "" stands for an option's default."""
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
