"""Marking a film as stereo, spherical or ambisonic, by Google's Spherical Video V2 and Spatial Audio RFCs.

PyAV cannot ask FFmpeg for these marks. So the file is written with room for them near its start, and they are
put in afterwards, which moves none of its pictures.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from scatterworld.io.film.formats import FilmFormat

PLACEHOLDER = "360°"
"""A WebM track's name, which makes room for its projection."""
_CONTAINERS = {
    b"moov": 0,
    b"trak": 0,
    b"mdia": 0,
    b"minf": 0,
    b"stbl": 0,
    b"stsd": 8,
    b"avc1": 78,
    b"mp4a": 28,
}
"""The boxes that lead to the marks, with the bytes that come before their children."""
_SEGMENT, _TRACKS, _TRACK, _NAME, _VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0
_EQUIRECTANGULAR = bytes.fromhex("7670 85 7671 82 0001")
"""A Projection, whose ProjectionType is 1. It is as long as the placeholder's element."""


def index_room(film: FilmFormat) -> int:
    """Enough bytes for an MP4's index. With that at the start, a film can play while it downloads."""
    return 4096 + 56 * film.frames + 48 * round(film.frames / film.fps * 47 + 4) * (film.speakers is not None)


def mark_mp4(file: BinaryIO, film: FilmFormat) -> None:
    modes = {("top-bottom", False): 1, ("side-by-side", False): 2, ("side-by-side", True): 4}
    marks = dict.fromkeys((b"avc1", b"mp4a"), b"")
    if mode := modes.get((film.stereo, film.swapped)):
        marks[b"avc1"] += _box(b"st3d", bytes([0, 0, 0, 0, mode]))
    if film.spherical:
        projection = _box(b"proj", _box(b"prhd", bytes(16)) + _box(b"equi", bytes(20)))
        marks[b"avc1"] += _box(b"sv3d", _box(b"svhd", bytes(4) + b"scatterworld\0") + projection)
    if film.speakers == "ambix":
        marks[b"mp4a"] = _box(b"SA3D", struct.pack(">BBIBBI4I", 0, 0, 1, 0, 0, 4, 0, 1, 2, 3))
    if any(marks.values()):
        file.seek(0)
        file.seek(start := int.from_bytes(file.read(4)))
        (_, index), _ = _boxes(room := file.read(index_room(film)))
        marked = _marked(b"moov", index, marks)
        file.seek(start)
        file.write(marked + _box(b"free", bytes(len(room) - len(marked) - 8)))


def mark_webm(file: BinaryIO) -> None:
    """The video track's name gives way to a projection, within its Video element."""
    file.seek(0)
    head, start = file.read(4096), 0
    end = len(head)
    for wanted in _SEGMENT, _TRACKS, _TRACK:
        _, _, start, end = next(element for element in _elements(head, start, end) if element[0] == wanted)
    track = b""
    for kind, first, inner, last in _elements(head, start, end):
        if kind == _VIDEO:
            width = inner - first - 1
            size = 1 << 7 * width | last - inner + len(_EQUIRECTANGULAR)
            track += bytes([_VIDEO]) + size.to_bytes(width) + head[inner:last] + _EQUIRECTANGULAR
        elif kind != _NAME:
            track += head[first:last]
    assert len(track) == end - start
    file.seek(start)
    file.write(track)


def _box(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", 8 + len(body), kind) + body


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    while data:
        size, kind = struct.unpack_from(">I4s", data)
        yield kind, data[8:size]
        data = data[max(size, 8) :]


def _marked(kind: bytes, body: bytes, marks: dict[bytes, bytes]) -> bytes:
    """Marks go after a sample entry's first child, which is its codec's, and before the optional ones."""
    if kind not in _CONTAINERS:
        return _box(kind, body)
    first, *others = (_marked(*child, marks) for child in _boxes(body[_CONTAINERS[kind] :]))
    return _box(kind, b"".join([body[: _CONTAINERS[kind]], first, marks.get(kind, b""), *others]))


def _elements(data: bytes, start: int, end: int) -> Iterator[tuple[int, int, int, int]]:
    """Each EBML element's id, and where it starts, its content starts, and it ends."""
    while start < min(end, len(data)):
        sized = start + 9 - data[start].bit_length()
        inner = sized + (width := 9 - data[sized].bit_length())
        last = inner + (int.from_bytes(data[sized:inner]) & (1 << 7 * width) - 1)
        yield int.from_bytes(data[start:sized]), start, inner, last
        start = last
