"""Reading the Point Cloud Library's PCD files.

This uses NumPy, since pypcd4 holds a whole cloud, and gives a shorter one for a file that was cut short.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable
from scatterworld.engine.data.readers.pieces import GROUP_ROWS, PIECE_BYTES
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated
from scatterworld.engine.data.readers.point_clouds.fields import store_points
from scatterworld.engine.data.readers.point_clouds.lines import (
    batches,
    columns_of,
    filled_lines,
    narrow_file,
    narrow_head,
    parse_lines,
    record_type,
)
from scatterworld.engine.extras import require_extra

_START = re.compile(
    rb"(# \.PCD v|(\s*#[^\r\n]*[\r\n])*+\s*"
    rb"(VERSION[ \t]+[\d.]+\s+)?(FIELDS|COLUMNS)[ \t].*\s+(SIZE|POINTS)[ \t]+\d)"
)
_END = re.compile(rb"[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r\n|\n|\r|\Z)")
_HEADER_BYTES = 1 << 20
_TYPES = "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"
_PADDING = "_"
"""The name of a field that only aligns the next."""
_LZF_MOST_SWELLING = 88
"""LZF's longest copy is of 264 bytes, and takes 3."""


@dataclass(frozen=True)
class _PcdHeader:
    """`types` has a shape for a field with a COUNT over 1. The header takes `size` bytes and `lines`."""

    names: list[str]
    types: list[np.dtype]
    points: int
    encoding: str
    size: int
    lines: int


def is_pcd(head: bytes, path: Path) -> bool:
    head = narrow_head(head)
    return bool(
        _START.match(head) or (path.suffix.lower() == ".pcd" and re.search(rb"(VERSION|FIELDS)\s", head))
    )


def read_pcd(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read every point. Those of an organised cloud at which nothing was seen have missing coordinates."""
    job.options.refuse_text_options()
    readers = {"ascii": _text_pieces, "binary": _binary_pieces, "binary_compressed": _compressed_pieces}
    with narrow_file(path, job).open("rb") as file:
        header = _header(file.read(_HEADER_BYTES), job)
        if header.encoding not in readers:
            raise damaged(
                job, "PCD", f"its DATA is '{header.encoding[:40]}', not one of {', '.join(readers)}"
            )
        file.seek(header.size)
        pieces = (
            [(name, values) for name, values in zip(header.names, columns, strict=True) if name != _PADDING]
            for columns in readers[header.encoding if header.points else "binary"](file, header, job)
        )
        return store_points(pieces, header.points, job)


def _header(head: bytes, job: ConversionJob) -> _PcdHeader:
    if not (end := _END.search(head)):
        raise truncated(job, "PCD", "its header has no DATA line")
    lines = head[: end.start() + 1].decode("utf-8-sig", "replace").splitlines()
    entries = {words[0]: words[1:] for words in map(str.split, lines) if words}

    def numbers(key: str, default: list[int]) -> list[int]:
        words = entries.get(key, list(map(str, default)))
        if len(words) != len(default) or not all(word.isdecimal() and len(word) < 10 for word in words):
            raise damaged(job, "PCD", f"its header's {key} cannot be '{' '.join(words)[:60]}'")
        return list(map(int, words))

    names = entries.get("FIELDS") or entries.get("COLUMNS")
    if not names or not entries.keys() & {"POINTS", "WIDTH"}:
        raise damaged(job, "PCD", f"its header lacks {'POINTS' if names else 'FIELDS'}")
    check_columns(job.name, len(names))
    sizes, counts = numbers("SIZE", [4] * len(names)), numbers("COUNT", [1] * len(names))
    kinds = entries.get("TYPE", ["F"] * len(names))
    codes = [f"{kind.lower()}{size}" for kind, size in zip(kinds, sizes, strict=False)]
    if len(kinds) != len(names) or not set(codes) <= set(_TYPES):
        raise damaged(job, "PCD", "its header's TYPE and SIZE do not give each field a type of number")
    if 0 in counts or 8 * sum(counts) > PIECE_BYTES:
        raise damaged(job, "PCD", f"its header's COUNT cannot be '{' '.join(entries['COUNT'])[:60]}'")
    types = [
        np.dtype((f"<{code}", (count,) if count > 1 else ()))
        for code, count in zip(codes, counts, strict=True)
    ]
    (points,) = numbers("POINTS", [numbers("WIDTH", [0])[0] * numbers("HEIGHT", [1])[0]])
    return _PcdHeader(names, types, points, end[1].decode().lower(), end.end(), len(lines) + 1)


def _cut_short(found: int, header: _PcdHeader, job: ConversionJob) -> Exception:
    return truncated(job, "PCD", f"it ends after {found:,} of its {header.points:,} points")


def _text_pieces(file: BinaryIO, header: _PcdHeader, job: ConversionJob) -> Iterator[list[Array]]:
    with io.TextIOWrapper(file, encoding="latin-1") as text:
        lines = filled_lines(text, header.lines + 1)
        found = 0
        for batch in batches(islice(lines, header.points)):
            found += len(batch)
            yield parse_lines(batch, header.types, job, "PCD")
        if found < header.points:
            raise _cut_short(found, header, job)
        if surplus := next(lines, None):
            job.tell(f"its header counts {found:,} points, so all from line {surplus[0]:,} is passed over")


def _binary_pieces(file: BinaryIO, header: _PcdHeader, job: ConversionJob) -> Iterator[list[Array]]:
    record = record_type(header.types)
    step = min(GROUP_ROWS, PIECE_BYTES // record.itemsize)
    for start in range(0, max(header.points, 1), step):
        size = min(step, header.points - start) * record.itemsize
        if len(block := file.read(size)) < size:
            raise _cut_short(start + len(block) // record.itemsize, header, job)
        yield columns_of(np.frombuffer(block, record))
    if file.read(1 << 16).strip(b"\0\r\n"):  # the Point Cloud Library pads its files with zeros
        job.tell(
            f"it goes on after the {header.points:,} points that its header counts; the rest is passed over"
        )


def _compressed_pieces(file: BinaryIO, header: _PcdHeader, job: ConversionJob) -> Iterator[list[Array]]:
    """The whole cloud at once, since it is one stream of LZF in which each field follows the last."""
    require_extra("lidar", f"{job.name} is a compressed PCD file, which")
    import lzf

    sizes = file.read(8)
    packed_size, size = int.from_bytes(sizes[:4], "little"), int.from_bytes(sizes[4:], "little")
    if len(sizes) < 8 or header.size + 8 + packed_size > file.seek(0, io.SEEK_END):
        raise truncated(job, "PCD", "it ends within its compressed points")
    types = header.types
    if size != header.points * record_type(types).itemsize:  # some writers declare padding, and leave it out
        types = [
            np.dtype(("u1", (0,))) if n == _PADDING else own
            for n, own in zip(header.names, types, strict=True)
        ]
    if size != header.points * record_type(types).itemsize or size > _LZF_MOST_SWELLING * packed_size:
        raise damaged(job, "PCD", f"its compressed data do not have the size of {header.points:,} points")
    file.seek(header.size + 8)
    try:
        data = lzf.decompress(file.read(packed_size), size)
    except ValueError:
        data = None
    if data is None or len(data) != size:
        raise damaged(job, "PCD", "its points cannot be decompressed")
    starts = np.cumsum([0, *(header.points * own.itemsize for own in types)]).tolist()
    yield [np.ndarray(header.points, own, data, start) for own, start in zip(types, starts, strict=False)]
