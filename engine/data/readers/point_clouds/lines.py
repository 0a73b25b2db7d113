"""Parsing lines of words that spaces separate, whose types a file's header has declared."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import prod
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError, counted

Line = tuple[int, str]
"""A line's number, from 1, and its text."""
_BATCH_CHARACTERS = 4 << 20
_UTF16 = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
_WINDOWS_NAN = re.compile(r"(?i)[-+]?(1[.,]#(QNAN|SNAN|IND|INF)\d*|nan\(\w*\))")
"""How Microsoft's C library prints a number that is not finite."""


def narrow_head(head: bytes) -> bytes:
    """A file's start with no byte-order mark, and as UTF-8 if it was saved as UTF-16, as PowerShell does."""
    return (
        head.decode("utf-16", "replace").encode()
        if head.startswith(_UTF16)
        else head.removeprefix(codecs.BOM_UTF8)
    )


def narrow_file(path: Path, job: ConversionJob) -> Path:
    """The file, or a copy in UTF-8 if it is UTF-16."""
    with path.open("rb") as file:
        wide = file.read(2) in _UTF16
    return as_utf8(path, job.name, job.scratch(".txt"), None, None, job.tell) if wide else path


def filled_lines(text: Iterable[str], first: int = 1) -> Iterator[Line]:
    """The lines that are not blank, numbered from `first`."""
    return (line for line in enumerate(text, first) if not line[1].isspace())


def batches(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Lines in lists that are small enough to parse at once. With no lines, there is one empty list."""
    batch: list[Line] = []
    size = 0
    for line in lines:
        if size > _BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
        batch.append(line)
        size += len(line[1])
    yield batch


def record_type(fields: Iterable[np.dtype]) -> np.dtype:
    """The type of a record of these fields, which are named by their places."""
    return np.dtype([("", field) for field in fields])


def columns_of(records: Array) -> list[Array]:
    return [records[name] for name in records.dtype.names or ()]


def parse_lines(
    lines: Sequence[Line], fields: Sequence[np.dtype], job: ConversionJob, format_name: str
) -> list[Array]:
    """An array for each field. A field with a shape takes several words, and one of objects takes text.

    Numbers get 64 bits whatever their declared size, so that they keep every digit that was written.
    """
    record = record_type(np.dtype((_widest(field.base), field.shape)) for field in fields)
    if not lines:
        return columns_of(np.empty(0, record))
    with suppress(ValueError):
        return columns_of(np.loadtxt([text for _, text in lines], record, comments=None, ndmin=1))
    types = [_widest(field.base) for field in fields for _ in range(prod(field.shape))]
    mended = []
    for number, text in lines:
        if len(words := text.split()) != len(types):
            raise wrong_length((number, text), len(types), job, format_name)
        try:
            mended.append(" ".join(map(_plain, words, types)))
        except ValueError as error:
            raise damaged(job, format_name, f"line {number:,} has {error}") from None
    return columns_of(np.loadtxt(mended, record, comments=None, ndmin=1))


def wrong_length(line: Line, wanted: int, job: ConversionJob, format_name: str) -> ScatterworldError:
    """The error for a line that does not have the `wanted` number of words."""
    number, text = line
    if (found := len(text.split())) < wanted and not text.endswith("\n"):
        return truncated(job, format_name, f"it ends within line {number:,}")
    return damaged(job, format_name, f"line {number:,} has {counted(found, 'value')}, not {wanted:,}")


def _widest(declared: np.dtype) -> np.dtype:
    if declared.kind in "iu":
        return np.dtype(np.uint64 if declared.name == "uint64" else np.int64)
    return np.dtype(np.float64) if declared.kind == "f" else declared


def _plain(word: str, wanted: np.dtype) -> str:
    """A word as NumPy reads it. Writers also print decimal commas, 1D3, and 255.0 for an integer."""
    if wanted.kind == "O":
        return word
    with suppress(ValueError):
        number = np.nan if _WINDOWS_NAN.fullmatch(word) else float(word.replace(",", ".").replace("D", "E"))
        if wanted.kind == "f":
            return repr(number)
        if number.is_integer():
            whole = int(word) if word.lstrip("+-").isdecimal() else int(number)
            if np.iinfo(wanted).min <= whole <= np.iinfo(wanted).max:
                return str(whole)
    raise ValueError(f"'{word[:40]}' where a {'number' if wanted.kind == 'f' else 'whole number'} belongs")
