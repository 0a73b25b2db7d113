"""A world's fitted embeddings as plain data, and the files beside a world file that hold UMAP's places."""

import base64
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import user_path, written_whole
from scatterworld.engine.mining.embedding import EmbeddingFit
from scatterworld.model.documents import section

_SECTION = "[[embeddings]]"


def stored_fits(fits: Iterable[EmbeddingFit]) -> list[dict[str, Any]]:
    """Some fits as plain data, in which any `places` are text in Base64."""
    return [
        fit.model_dump(mode="json", exclude_defaults=True, exclude={"places"})
        | ({"places": base64.b64encode(fit.places).decode()} if fit.places else {})
        for fit in fits
    ]


def fits_in(document: dict[str, Any], folder: Path | None = None) -> list[EmbeddingFit]:
    """The fits in a document, whose files lie in `folder`. The user is told of any that is lost."""
    fits = []
    for entry in listed if isinstance(listed := document.get("embeddings", []), list) else [listed]:
        try:
            stored = section(entry, _SECTION)
            if folder is not None and "file" in stored:
                stored["places"] = _read_places(folder / user_path(stored.pop("file")))
            elif "places" in stored:
                stored["places"] = base64.b64decode(str(stored["places"]))
            fits.append(EmbeddingFit(**stored))
        except (ScatterworldError, ValueError) as error:
            say(f"the world's kept embedding is lost ({error}), so it is computed again")
    return fits


def move_places_beside(document: dict[str, Any], path: Path) -> None:
    """Put each embedding's places in a NumPy file beside the world file `path`, and name that instead.

    The name follows from the places, so another world's file is never overwritten, nor this one's rewritten.
    """
    for entry in document.get("embeddings", ()):
        if "places" in entry:
            places = base64.b64decode(entry.pop("places"))
            file = path.with_name(f"{path.stem}{_ending(places)}")
            try:
                _read_places(file)
            except ScatterworldError:
                with written_whole(file) as scratch, scratch.open("wb") as stream:
                    np.save(stream, np.frombuffer(places, "<f4").reshape(-1, 3))
            entry["file"] = file.name


def _ending(places: bytes) -> str:
    return f"-umap-{zlib.crc32(places):08x}.npy"


def _read_places(file: Path) -> bytes:
    """The numbers in a file of places, which are checked against its name."""
    try:
        content = file.read_bytes() if file.is_file() else None
    except OSError as error:
        raise ScatterworldError(f"cannot read {file}: {error.strerror}") from None
    if content is None:
        raise ScatterworldError(f"{file} is not there")
    places = content[10 + int.from_bytes(content[8:10], "little") :]  # after the header of format 1.0
    if not file.name.endswith(_ending(places)):
        raise ScatterworldError(f"{file} is damaged")
    return places
