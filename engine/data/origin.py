"""Where a table comes from: files, folders and patterns."""

import glob
import os
from dataclasses import dataclass, field
from pathlib import Path

from scatterworld.engine.data.column import natural_key
from scatterworld.engine.data.reading import Reading


@dataclass(frozen=True)
class Origin:
    """`sources` are as they were given, but absolute, and `files` are what those stand for."""

    name: str
    reading: Reading = field(default_factory=Reading)
    sources: tuple[Path, ...] = ()
    files: tuple[Path, ...] = ()
    kept: object = None
    """Whatever must last as long as the table."""
    malformed: int = 0
    """The lines of a log that were set aside."""


def is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?[") and not os.path.exists(path)  # noqa: PTH110 - never raises


def files_of(source: Path) -> list[Path]:
    """In natural order, without hidden files and markers.

    A folder stands for the Parquet files below it or, if there are none, for its CSV and TSV files.
    """
    if os.path.isdir(source):  # noqa: PTH112 - never raises
        pattern = f"{glob.escape(str(source))}/**/*.parquet"
        if next(glob.iglob(pattern, recursive=True), None) is None:  # noqa: PTH207
            pattern = f"{glob.escape(str(source))}/*.[ct]sv"
    elif is_pattern(source):
        fixed = next(parent for parent in source.parents if os.path.exists(parent))  # noqa: PTH110
        pattern = str(Path(glob.escape(str(fixed)), source.relative_to(fixed)))
    else:
        return [source] * os.path.isfile(source)  # noqa: PTH113 - never raises
    found = map(Path, sorted(glob.glob(pattern, recursive=True), key=natural_key))  # noqa: PTH207
    return [
        path
        for path in found
        if path.is_file() and not path.name.startswith(("_SUCCESS", "_metadata", "_common", "~$"))
    ]
