"""Reading one element of a PLY file, which is usually its vertices.

This uses NumPy, since plyfile is under the GPL, and trimesh and VTK hold a whole mesh and keep only some of
its properties.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, choose_table
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated
from scatterworld.engine.data.readers.point_clouds.fields import store_points
from scatterworld.engine.data.readers.point_clouds.lines import (
    Line,
    batches,
    columns_of,
    filled_lines,
    narrow_file,
    narrow_head,
    parse_lines,
    record_type,
    wrong_length,
)
from scatterworld.engine.errors import listed

_START = re.compile(rb"(?i)\s*ply[ \t]*[\r\n]\s*(format|comment|obj_info) ")
_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|\Z)")
_HEADER_BYTES = 1 << 20
_BLOCK_BYTES = 8 << 20
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"half": "f2", "float": "f4", "double": "f8", "bool": "u1"},
    **{f"{kind}{bits}": f"{kind[0]}{bits // 8}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)},
    **{f"float{bits}": f"f{bits // 8}" for bits in (16, 32, 64)},
}
_Z_UP_WRITERS = re.compile(r"(?im)^(comment|obj_info) .*\b(Blender|CloudCompare|LAStools|PDAL)\b")
_Piece = dict[int, Array]
"""Some rows, by the places of their properties. It has lists only if each keeps one length throughout."""


@dataclass(frozen=True)
class _PlyProperty:
    """A number, or a list of them if there is a `length_type`, which is that of the count before them."""

    name: str
    type: np.dtype
    length_type: np.dtype | None = None


@dataclass(frozen=True)
class _PlyElement:
    name: str
    count: int
    properties: list[_PlyProperty] = field(default_factory=list)

    @property
    def scalars(self) -> dict[int, np.dtype]:
        """The types of the properties that are not lists, by their places."""
        return {place: own.type for place, own in enumerate(self.properties) if own.length_type is None}


@dataclass(frozen=True)
class _PlyHeader:
    """`size` is in bytes, and `lines` counts its lines."""

    elements: list[_PlyElement]
    is_text: bool
    size: int
    lines: int
    up: Literal["z"] | None


def is_ply(head: bytes, path: Path) -> bool:
    head = narrow_head(head)
    return bool(_START.match(head)) or (head[:3] == b"ply" and path.suffix.lower() == ".ply")


def read_ply(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read the vertices, or the element that `--sheet` names. A list that keeps one length is a vector."""
    job.options.refuse_text_options("sheet")
    path = narrow_file(path, job)
    header = _header(path, job)
    element = _chosen(header.elements, job)
    places = list(range(len(element.properties)))
    if len(element.scalars) < len(places):  # only a pass over all rows shows which lists keep their length
        forms = [
            {(place, values.shape[1:]) for place, values in piece.items() if 0 not in values.shape[1:]}
            for piece in _pieces(path, header, element, job)
        ]
        places = sorted(place for place, _ in set.intersection(*forms))
        if uneven := [own.name for place, own in enumerate(element.properties) if place not in places]:
            job.tell(f"passed over {listed(uneven)}, whose lists are empty or differ in length")
    pieces = (
        [(element.properties[place].name, piece[place]) for place in places]
        for piece in _pieces(path, header, element, job)
    )
    return store_points(pieces, element.count, job, header.up)


def _header(path: Path, job: ConversionJob) -> _PlyHeader:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if not (end := _END.search(head)):
        raise truncated(job, "PLY", "its header has no end_header")
    lines = [line.decode(errors="replace") for line in head[: end.start() + 1].splitlines()]
    order = None
    elements: list[_PlyElement] = []
    for number, line in enumerate(lines[1:], 2):
        match line.split():
            case ["format", form, *_] if form in _BYTE_ORDERS:
                order = _BYTE_ORDERS[form]
            case ["element", name, count] if count.isdecimal() and len(count) < 19:
                elements.append(_PlyElement(name, int(count)))
            case ["property", "list", length, kind, *name] if (
                elements and order and kind in _TYPES and _TYPES.get(length, "f")[0] != "f"
            ):
                types = np.dtype(order + _TYPES[kind]), np.dtype(order + _TYPES[length])
                elements[-1].properties.append(_PlyProperty(" ".join(name), *types))
            case ["property", kind, *name] if elements and order and kind in _TYPES:
                elements[-1].properties.append(_PlyProperty(" ".join(name), np.dtype(order + _TYPES[kind])))
            case ["format" | "element" | "property", *_]:
                raise damaged(job, "PLY", f"line {number} of its header, '{line[:60]}', is not understood")
    for element in elements:
        check_columns(job.name, len(element.properties))
    up: Literal["z"] | None = "z" if _Z_UP_WRITERS.search("\n".join(lines)) else None
    return _PlyHeader(
        [own for own in elements if own.properties], order == "=", end.end(), len(lines) + 1, up
    )


def _chosen(elements: list[_PlyElement], job: ConversionJob) -> _PlyElement:
    by_name = {element.name: element for element in reversed(elements)}
    if job.options.sheet is not None or "vertex" not in by_name:
        return by_name[choose_table({own.name: own.count for own in elements}, "element", job)]
    if others := [f"{own.name} ({own.count:,})" for own in elements if own.count and own.name != "vertex"]:
        job.tell(f"read its vertices as points, and not {listed(others)}; --sheet names another element")
    return by_name["vertex"]


def _pieces(path: Path, header: _PlyHeader, wanted: _PlyElement, job: ConversionJob) -> Iterator[_Piece]:
    """The rows of one element, in at least one piece. The others are counted, to check the file."""
    with path.open("rb") as file, io.TextIOWrapper(file, encoding="latin-1") as text:
        file.seek(header.size)
        lines = filled_lines(text, header.lines + 1)
        for element in header.elements:
            rows = 0
            if not header.is_text:
                for count, piece in _binary_pieces(file, element, job):
                    rows += count
                    if element is wanted:
                        yield piece
            elif element is wanted:
                for batch in batches(islice(lines, element.count)):
                    rows += len(batch)
                    yield _text_piece(batch, element, job)
            else:
                rows = sum(1 for _ in islice(lines, element.count))
            if rows < element.count:
                cause = f"it ends after {rows:,} of the {element.count:,} rows of its element {element.name}"
                raise truncated(job, "PLY", cause)
        if (text if header.is_text else file).read(64).strip():
            job.tell("it goes on after the rows that its header counts; the rest is passed over")


def _uniform_fields(element: _PlyElement, lengths: list[int]) -> list[np.dtype]:
    """The fields of a row whose lists have these lengths. A list is two: its length, and its values."""
    remaining = iter(lengths)
    fields = []
    for own in element.properties:
        if own.length_type is None:
            fields.append(own.type)
        else:
            fields += [own.length_type, np.dtype((own.type, (next(remaining),)))]
    return fields


def _uniform_piece(columns: list[Array], element: _PlyElement) -> _Piece | None:
    """The piece from columns that were read by `_uniform_fields`, or None if a list has another length."""
    remaining = iter(columns)
    piece = {}
    for place, own in enumerate(element.properties):
        lengths = None if own.length_type is None else next(remaining)
        piece[place] = next(remaining)
        if lengths is not None and (lengths != piece[place].shape[1]).any():
            return None
    return piece


def _text_piece(lines: list[Line], element: _PlyElement, job: ConversionJob) -> _Piece:
    if len(element.scalars) < len(element.properties) and lines:
        rows = [_text_row(line, element, job) for line in lines]
        lengths = rows[0][1]
        if all(own == lengths for _, own in rows) and all(lengths):
            columns = parse_lines(lines, _uniform_fields(element, lengths), job, "PLY")
            return _uniform_piece(columns, element) or {}
        lines = [scalars for scalars, _ in rows]
    if not element.scalars:
        return {}
    return dict(
        zip(element.scalars, parse_lines(lines, list(element.scalars.values()), job, "PLY"), strict=True)
    )


def _text_row(line: Line, element: _PlyElement, job: ConversionJob) -> tuple[Line, list[int]]:
    """A line without its lists, and their lengths."""
    number, words = line[0], line[1].split()
    scalars, lengths, place = [], [], 0
    for own in element.properties:
        word = words[place] if place < len(words) else ""
        place += 1
        if own.length_type is None:
            scalars.append(word)
        elif word.isdecimal() and len(word) < 10:
            lengths.append(int(word))
            place += lengths[-1]
        elif word:
            raise damaged(job, "PLY", f"line {number:,} has '{word[:40]}' as the length of {own.name}")
    if place != len(words):
        raise wrong_length(line, place, job, "PLY")
    return (number, " ".join(scalars) + "\n"), lengths


def _binary_pieces(file: BinaryIO, element: _PlyElement, job: ConversionJob) -> Iterator[tuple[int, _Piece]]:
    """An element's pieces, each with its number of rows. They stop early if the file does."""
    left = element.count
    while True:
        start, block = file.tell(), file.read(_BLOCK_BYTES if left else 0)
        count, size, piece = _binary_piece(block, element, left, job)
        file.seek(start + size)
        yield count, piece
        left -= count
        if not (left and count):
            return


def _binary_piece(
    block: bytes, element: _PlyElement, most: int, job: ConversionJob
) -> tuple[int, int, _Piece]:
    """Up to `most` whole rows from the start of a block: their number, their bytes, and their values."""
    rows = _binary_rows(block, element, job)
    if first := next(rows, None):
        record = record_type(_uniform_fields(element, first[2]))
        records = np.frombuffer(block, record, min(most, len(block) // record.itemsize))
        if piece := _uniform_piece(columns_of(records), element):
            return len(records), records.nbytes, piece
    count, size, scalars = 0, 0, bytearray()
    for end, own, _ in islice(_binary_rows(block, element, job), most):
        count, size = count + 1, end
        scalars += own
    columns = (
        columns_of(np.frombuffer(scalars, record_type(element.scalars.values()))) if element.scalars else []
    )
    return count, size, dict(zip(element.scalars, columns, strict=True))


def _binary_rows(
    block: bytes, element: _PlyElement, job: ConversionJob
) -> Iterator[tuple[int, bytes, list[int]]]:
    """For each whole row of a block: where it ends, the bytes of its scalars, and its lists' lengths."""
    place = 0
    while True:
        scalars, lengths = b"", []
        for own in element.properties:
            start, place = place, place + (own.type if own.length_type is None else own.length_type).itemsize
            if own.length_type is None:
                scalars += block[start:place]
                continue
            length = int.from_bytes(block[start:place], "big" if own.length_type.str[0] == ">" else "little")
            if length * own.type.itemsize > _BLOCK_BYTES // 2:
                raise damaged(job, "PLY", f"a list of {own.name} claims to have {length:,} values")
            lengths.append(length)
            place += length * own.type.itemsize
        if place > len(block):
            return
        yield place, scalars, lengths
