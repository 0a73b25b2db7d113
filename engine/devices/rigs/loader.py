"""Finding a rig by a preset's name or in a file, and reading our own TOML."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scatterworld.engine.data.textfile import open_text
from scatterworld.engine.devices.rigs.imported_geometry import ImportedGeometry, doubt_about
from scatterworld.engine.devices.rigs.presets import PRESETS
from scatterworld.engine.devices.rigs.pvx import read_pvx
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.devices.rigs.sgct import read_sgct
from scatterworld.engine.errors import ScatterworldError, named, say, suggestion, toml_error_line
from scatterworld.engine.files import require_file, user_path
from scatterworld.engine.tracking.tracker import Tracker

FORMAT = 1
"""The version of the TOML form that this release reads."""
_KEYS = (
    "format",
    "head",
    "focus",
    "eye_distance",
    "speakers",
    "screens",
    "windows",
    "trackers",
    *ImportedGeometry.model_fields,
)
_LONGEST_FILE = 4 << 20
_NOTABLE_SKEW = 0.2
"""A screen whose corners miss a right angle by more degrees than this gets a notice."""


def load_rig(name: str) -> Rig:
    """The preset of this name, or else the rig in this file, whose format is told by its first character."""
    if name in PRESETS:
        return PRESETS[name]()
    path = user_path(name)
    if not path.suffix and len(path.parts) < 2 and not path.exists():
        raise ScatterworldError(
            f"there is no rig '{name}': {suggestion(name, ['desktop', *PRESETS])}, or a file"
        )
    text = _text_of(path)
    with named(name):
        reader = _importer(text)
        rig, unused = reader(text, name) if reader else _read_toml(text, name, path.parent)
    if reader and (doubt := doubt_about(rig)):
        say(f"{name} {doubt}, name it as the 'geometry' of a TOML rig, with a 'scale' and 'axes'")
    if unused:
        say(f"{name} asks for what scatterworld does not do: {'; '.join(unused)}")
    for screen in rig.screens:
        if screen.skew > _NOTABLE_SKEW:
            say(f"{name}: {screen.where} is {screen.skew:.1f}° off a rectangle, and is drawn as one")
    return rig.replace(path=str(path.resolve()))


def load_trackers(words: str) -> list[Tracker]:
    """What `--tracker` names: the [[trackers]] of a TOML file, or one tracker in short."""
    if not words.lower().endswith(".toml"):
        return [Tracker.from_words(words)]
    text = _text_of(user_path(words))
    with named(words):
        if not (trackers := _trackers(_document(text))):
            raise ScatterworldError("it has no [[trackers]]")
    return trackers


def _importer(text: str) -> Callable[[str, str], tuple[Rig, list[str]]] | None:
    """The reader for another program's file, or None if the text is our own TOML."""
    return {"<": read_pvx, "{": read_sgct, "/": read_sgct}.get(text.lstrip()[:1])


def _text_of(path: Path) -> str:
    require_file(path)
    try:
        with open_text(path, cure="save it as UTF-8") as file:
            text = file.read(_LONGEST_FILE)
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None
    if len(text) == _LONGEST_FILE:
        raise ScatterworldError(f"{path} is far too long for a rig")
    return text


def _document(text: str) -> dict[str, Any]:
    """A TOML rig's keys, once their names and the format's version have been checked."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ScatterworldError(f"it is not valid TOML: {error}{toml_error_line(error, text)}") from None
    for key in document:
        if key not in _KEYS:
            raise ScatterworldError(f"'{key}' is not part of a rig: {suggestion(key, _KEYS)}")
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise ScatterworldError(
            f"format is {version!r}, and this release reads {FORMAT}; upgrade scatterworld"
        )
    return document


def _trackers(document: dict[str, Any]) -> list[Tracker]:
    trackers = []
    for where, entry in _entries(document, "trackers"):
        with named(where):
            trackers.append(Tracker(**entry))
    return trackers


def _with_geometry(document: dict[str, Any], source: str, folder: Path) -> tuple[Rig, list[str]]:
    """A TOML rig whose screens come from another program's file, and what is left out of that file."""
    trackers = _trackers(document)
    geometry = ImportedGeometry(
        **{key: document.pop(key) for key in ImportedGeometry.model_fields if key in document}
    )
    if document.keys() & {"screens", "windows"}:
        raise ScatterworldError("screens and windows come from its geometry; drop them or it")
    text = _text_of(folder / user_path(geometry.geometry))
    with named(geometry.geometry):
        if (reader := _importer(text)) is None:
            raise ScatterworldError("a geometry must be a ParaView .pvx or an SGCT JSON file")
        rig, unused = reader(text, source)
    return geometry.in_room(rig).replace(**document, trackers=tuple(trackers) or rig.trackers), unused


def _read_toml(text: str, source: str, folder: Path) -> tuple[Rig, list[str]]:
    """A TOML rig, and what it leaves out of any file that it imports."""
    document = _document(text)
    if document.keys() & ImportedGeometry.model_fields.keys():
        return _with_geometry(document, source, folder)
    trackers = _trackers(document)
    screens: list[Screen] = []
    windows: list[RigWindow] = []
    for where, entry in _entries(document, "windows"):
        with named(where):
            windows.append(RigWindow(**entry))
    declared = [window.name for window in windows]
    for where, entry in _entries(document, "screens"):
        with named(where):
            screen = Screen(**{"name": f"screen-{len(screens) + 1}", **entry, "where": where})
        if screen.window is None:
            screen = screen.replace(window=declared[0] if len(declared) == 1 else screen.name)
            if screen.window not in [window.name for window in windows]:
                windows.append(RigWindow(name=screen.name, size=screen.natural_size))
        for other in screens:
            same_place = (other.window, other.viewport) == (screen.window, screen.viewport)
            if same_place and other.name != screen.name:  # `Rig` reports a repeated name
                raise ScatterworldError(f"{where} covers {other.where}; give each its own viewport or window")
        screens.append(screen)
    rig = Rig(
        source=source, screens=tuple(screens), windows=tuple(windows), trackers=tuple(trackers), **document
    )
    return rig, []


def _entries(document: dict[str, Any], key: str) -> list[tuple[str, dict[str, Any]]]:
    """Take each [[section]] under a key out of the document, with the words that name it in a message."""
    entries = document.pop(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ScatterworldError(f"each of the {key} must start with [[{key}]], in double brackets")
    return [
        (f"{key[:-1]} " + (f"'{entry['name']}'" if "name" in entry else str(number)), entry)
        for number, entry in enumerate(entries, 1)
    ]
