"""The column that tells from which of several files each row comes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from scatterworld.engine.data.export import Orders
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.suffixes import unpacked_name
from scatterworld.engine.errors import printable

_SERIAL = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}|[-+]?\d+")
"""A UUID or a number."""
_PART = re.compile(r"(?<![a-z])(part|chunk|shard|tile)s?(?![a-z])|^x[a-z]{2}$|=")
"""What marks a file as a part: a word, a name that `split` gives, or a folder called `key=value`."""


class FileColumn(NamedTuple):
    """The column of files' names: its own name, and its value for each file."""

    name: str
    values: tuple[str, ...]

    @classmethod
    def of(cls, paths: Sequence[Path], taken: Iterable[str]) -> "FileColumn":
        """The column for distinct files. Their names have as few folders as tell them apart."""
        for depth in range(1, max(len(path.parts) for path in paths) + 1):
            values = tuple(printable(Path(*path.parts[-depth:]).as_posix()) for path in paths)
            if len(set(values)) == len(values):
                break
        return cls(free_name("file", taken), values)

    @property
    def orders(self) -> Orders:
        return {self.name: self.values}

    def added_to(self, metadata: TableMetadata) -> TableMetadata:
        """The metadata with this column as classes to compare, or as bookkeeping for parts of one thing.

        A cytometer writes a file for each sample, so its files are classes even if they are numbered.
        """
        stems = [unpacked_name(value).casefold() for value in self.values]
        numbered = len({_SERIAL.sub("#", stem) for stem in stems}) == 1
        parts = numbered or all(_PART.search(stem) for stem in stems)
        samples = metadata.meaning("scatter") or metadata.meaning("fluorescence")
        meaning: Meaning = "bookkeeping" if parts and not samples else "class"
        return replace(metadata, meanings={**metadata.meanings, self.name: meaning})


def is_file_column(name: str, metadata: TableMetadata) -> bool:
    return re.fullmatch(r"file(_\d+)?", name) is not None and name in metadata.meanings


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """A name for a new column: the wanted one or, if that is taken in any case, `wanted_2` and so on."""
    used = {name.casefold() for name in taken}
    names = (wanted if number == 1 else f"{wanted}_{number}" for number in count(1))
    return next(name for name in names if name.casefold() not in used)


def labels_hint(first: str, second: str, rows: int) -> str:
    """What to tell of two files that have equally many rows, but different columns."""
    return (
        f"{first} and {second} both have {rows:,} rows; to join them by row, give {first} --labels {second}"
    )
