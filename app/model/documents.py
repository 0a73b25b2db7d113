"""Reading the TOML of a world file as far as plain data, and the keyframes in one."""

import tomllib
from pathlib import Path
from typing import Any

from scatterworld.engine.data.textfile import open_text
from scatterworld.engine.errors import ScatterworldError, named, toml_error_line
from scatterworld.engine.files import require_file
from scatterworld.model.keyframes import Keyframe


def read_document(path: Path) -> dict[str, Any]:
    """The tables of a TOML file. A fault in it is named with its line."""
    require_file(path)
    if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".gz", ".zip"):
        raise ScatterworldError(f"{path} is a table, not a world file; run: scatterworld scatter {path}")
    try:
        with open_text(path, cure="save it as UTF-8") as text:
            return tomllib.loads(content := text.read())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        shown = toml_error_line(error, content)
        raise ScatterworldError(f"{path} is not a valid world file: {error}; mend that line{shown}") from None
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None


def section(value: Any, name: str) -> dict[str, Any]:
    """A copy of a document's section, such as [world]. Any other value under that `name` is refused."""
    if not isinstance(value, dict):
        raise ScatterworldError(f"{name} must be a section of 'key = value' lines")
    return dict(value)


def keyframes_in(document: dict[str, Any]) -> list[Keyframe]:
    if not isinstance(listed := document.get("keyframes", []), list):
        raise ScatterworldError("each keyframe must start with [[keyframes]], in double brackets")
    keyframes = []
    for number, entry in enumerate(listed, 1):
        with named(f"keyframe {number}"):
            keyframes.append(Keyframe(**section(entry, "[[keyframes]]")))
    return keyframes


def read_keyframes(path: Path) -> list[Keyframe]:
    """The flight in a world file, or in a file that has nothing but keyframes."""
    document = read_document(path)
    with named(str(path)):
        if not (keyframes := keyframes_in(document)):
            raise ScatterworldError("it has no [[keyframes]]")
    return keyframes
