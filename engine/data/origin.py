"""Where a table comes from: files, folders and patterns."""

import glob
import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from scatterworld.engine.data.column import natural_key
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.suffixes import FIELD_SUFFIXES, unpacked_name


@dataclass(frozen=True)
class TableOrigin:
    """Where a table was read from, and how.

    name: what messages call the table.
    sources: the files, folders or patterns that the user gave, made absolute.
    files: the files that the sources stand for, and then any file of labels.
    """

    name: str
    reading: ReadOptions = field(default_factory=ReadOptions)
    sources: tuple[Path, ...] = ()
    files: tuple[Path, ...] = ()
    keep_alive: object = None
    """An object that must last as long as the table, such as the scratch folder that holds its Parquet."""
    malformed: int = 0
    """How many lines of a web log were set aside."""
    metadata: TableMetadata = field(default_factory=TableMetadata)
    vectors: Mapping[str, int] = field(default_factory=dict)
    """The usual length of each column of vectors, as it was judged when the table was opened."""


def is_pattern(path: Path) -> bool:
    """Whether a path is a glob pattern. A file whose name merely contains `*`, `?` or `[` is not."""
    return any(mark in str(path) for mark in "*?[") and not os.path.exists(path)  # noqa: PTH110 - never raises


def files_of(source: Path) -> list[Path]:
    """The files that a path, a folder or a pattern stands for, in natural order.

    A folder stands for the Parquet files below it or, if there are none, for its CSV and TSV files, or
    else for its files of the commonest other format, such as a survey's tiles. Hidden files, markers such as
    `_SUCCESS`, and Office's lock files are left out.
    """
    if os.path.isdir(source):  # noqa: PTH112 - never raises
        pattern = f"{glob.escape(str(source))}/**/*.parquet"
        if next(glob.iglob(pattern, recursive=True), None) is None:  # noqa: PTH207
            pattern = f"{glob.escape(str(source))}/*.[ct]sv"
            if not glob.glob(pattern):  # noqa: PTH207
                return _of_commonest_format(files_of(source / "*"))
    elif is_pattern(source):
        fixed = next(parent for parent in source.parents if os.path.exists(parent))  # noqa: PTH110
        pattern = str(Path(glob.escape(str(fixed)), source.relative_to(fixed)))
    else:
        return [source] if os.path.isfile(source) else []  # noqa: PTH113 - never raises
    found = map(Path, sorted(glob.glob(pattern, recursive=True), key=natural_key))  # noqa: PTH207
    return [
        path
        for path in found
        if path.is_file() and not path.name.startswith(("_SUCCESS", "_metadata", "_common", "~$"))
    ]


def _of_commonest_format(files: list[Path]) -> list[Path]:
    by_suffix = defaultdict(list)
    for path in files:
        if (suffix := Path(unpacked_name(path.name)).suffix.lower()) in (*FIELD_SUFFIXES, ".csv", ".tsv"):
            by_suffix[".las" if suffix == ".laz" else suffix].append(path)
    return max(by_suffix.values(), key=len, default=[])
