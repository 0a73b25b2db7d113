"""Reading the chemists' XYZ files: frames of a count, a comment, and that many atoms with their places.

The extended form names further columns in the comment. This uses NumPy, since ASE is under the LGPL.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import PLACE, Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import store_pieces
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated
from scatterworld.engine.data.readers.point_clouds.lines import (
    Line,
    batches,
    narrow_file,
    narrow_head,
    parse_lines,
)

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eED][-+]?\d+)?"
_ATOM = re.compile(rf"\s*([A-Za-z]\w{{0,5}}|\d{{1,3}})(\s+{_NUMBER}){{3}}(\s|$)")
_PROPERTIES = re.compile(r'(?i)\bProperties\s*=\s*"?((?:[^\s:"]+:[SRIL]:[1-9]\d{0,3}(?::|(?![^\s"])))+)')
_TYPES = {"S": object, "L": object, "R": float, "I": int}
_Field = tuple[str, np.dtype]


def is_atoms(head: bytes, path: Path) -> bool:
    """Whether a count and a comment stand above an atom, and not above a scan's points or a header."""
    if path.suffix.lower() not in (".xyz", ".extxyz", ".exyz", ""):
        return False
    count, comment, atom = [*narrow_head(head).decode(errors="replace").lstrip().splitlines(), "", "", ""][:3]
    if not count.strip().isdecimal():
        return False
    if _PROPERTIES.search(comment):
        return True
    # Where elements are given by number, only a comment that is unlike an atom's line tells them from points.
    by_number = atom.lstrip()[:1].isdecimal()
    return bool(_ATOM.match(atom)) and not (
        by_number and len(comment.split()) == len(atom.split()) and _is_row(comment)
    )


def read_atoms(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read every atom of every frame. With several frames, `frame` and `atom` number them from 0.

    Frames may declare different columns, which are missing in the others.
    """
    job.options.refuse_text_options()
    path = narrow_file(path, job)
    with path.open(encoding="utf-8-sig", errors="replace") as text:
        _, comment, atom = [*text.read(1 << 20).lstrip().split("\n", 3), "", ""][:3]
    layouts = {_declared(comment): _fields(_declared(comment), atom)}
    sizes, own_layouts, last = [], [], _declared(comment)
    for comment, frame in _frames(path, job):
        if (last := _declared(comment) or last) not in layouts:
            layouts[last] = _fields(last, atom)
        own_layouts.append(last)
        sizes.append(sum(1 for _ in frame))
    fields = list(dict.fromkeys(field for layout in layouts.values() for field in layout))
    check_columns(job.name, len(fields) + 2)
    counts = np.array(sizes)
    numbered = ["frame", "atom"] if len(counts) > 1 else []
    names = distinct_names([*(name for name, _ in fields), *numbered], job)

    def pieces() -> Iterator[dict[str, Array]]:
        starts, done = np.cumsum(counts) - counts, 0
        for batch in batches(line for _, frame in islice(_frames(path, job), len(counts)) for line in frame):
            rows = np.arange(done, done := done + len(batch))
            frames = np.searchsorted(starts, rows, "right") - 1
            places: dict[str, list[int]] = {}
            for place, number in enumerate(frames.tolist()):
                places.setdefault(own_layouts[number], []).append(place)
            columns = {field: np.ma.masked_array(np.zeros(len(batch), field[1]), True) for field in fields}
            for declared, own in places.items():
                types = [dtype for _, dtype in layouts[declared]]
                parsed = parse_lines([batch[place] for place in own], types, job, "XYZ")
                for field, values in zip(layouts[declared], parsed, strict=True):
                    columns[field][own] = values
            yield dict(zip(names, [*columns.values(), frames, rows - starts[frames]], strict=False))

    stored = store_pieces(pieces(), int(counts.sum()), job)
    known: dict[str, Meaning] = {**{axis: axis for axis in PLACE}, "element": "class"}
    meanings = {name: meaning for name, meaning in known.items() if name in names}
    if numbered:
        job.tell(f"read all its {len(counts):,} frames; --where '{names[-2]} = 0' shows the first")
        meanings |= {names[-2]: "bookkeeping", names[-1]: "identifier"}
    metadata = TableMetadata({axis: "Å" for axis in PLACE if axis in names}, meanings, "z")
    return ConvertedTable(stored, metadata=metadata)


def _is_row(text: str) -> bool:
    return all(re.fullmatch(_NUMBER, word) for word in text.split()) or text.lower().split()[:3] == list(
        PLACE
    )


def _declared(comment: str) -> str:
    """The value of `Properties` in a frame's comment, or "" if it has none."""
    return found[1] if (found := _PROPERTIES.search(comment)) else ""


def _fields(declared: str, atom: str) -> list[_Field]:
    """The columns that an extended file declares, or else those that the first atom has."""
    if not declared:
        more = [
            (f"c{place}", np.dtype(float if re.fullmatch(_NUMBER, word) else object))
            for place, word in enumerate(atom.split()[4:], 5)
        ]
        return [("element", np.dtype(object)), *((axis, np.dtype(float)) for axis in PLACE), *more]
    words = declared.split(":")
    fields: list[_Field] = []
    for name, kind, count in zip(words[::3], words[1::3], words[2::3], strict=False):
        dtype = np.dtype(_TYPES[kind.upper()])
        if count == "3":
            fields += [(axis if name == "pos" else f"{name}.{axis}", dtype) for axis in PLACE]
        elif count == "1":  # Z is the atomic number, which a table could not tell from z
            fields.append(({"species": "element", "Z": "atomic_number"}.get(name, name), dtype))
        else:
            fields.append((name, np.dtype((dtype, (int(count),)))))
    return fields


def _frames(path: Path, job: ConversionJob) -> Iterator[tuple[str, Iterator[Line]]]:
    """Each frame's comment and its atoms' lines, which must be used up before the next is asked for."""

    def atoms(count: int, start: int) -> Iterator[Line]:
        found = 0
        for line in islice(lines, count):
            if line[1].isspace():
                break
            found += 1
            yield line
        if found < count:
            raise truncated(job, "XYZ", f"the frame at line {start:,} has {found:,} of its {count:,} atoms")

    with path.open(encoding="utf-8-sig", errors="replace") as text:
        lines = enumerate(text, 1)
        for number, line in lines:
            if line.strip().isdecimal() and len(line.strip()) < 19:
                yield next(lines, (0, ""))[1], atoms(int(line), number)
            elif _ATOM.match(line) and not line.lstrip()[0].isdecimal():
                raise damaged(job, "XYZ", f"line {number:,} has an atom beyond its frame's count")
            elif line.strip():  # such as the frequencies that follow the atoms in QM9
                job.tell(f"all from line {number:,} is passed over, since no count of atoms stands there")
                return
