"""Reading the speck files of Partiview, OpenSpace and the Digital Universe, for which Python has no library.

A line is a command, or a particle: x, y, z, the values that `datavar` names, and perhaps a name after a #.
No command is carried out, so no other file is read.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.metadata import PLACE, Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import store_pieces
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated
from scatterworld.engine.data.readers.point_clouds.lines import Line, batches, filled_lines, parse_lines
from scatterworld.engine.data.textfile import as_utf8
from scatterworld.engine.errors import ScatterworldError, counted, listed

_DATAVAR = re.compile(rb"(?m)^[ \t]*datavar[ \t]+\d+[ \t]+\S")
_PARTICLE = re.compile(r"\s*[-+]?\.?\d")
_LABEL = re.compile(r"\s(?:text(?:\s+-(?:size|just)\s+\S+)*|ellipsoid\s.*)(?=\s|$)")
"""What may follow a place instead of its values: the start of a label's text, or an ellipsoid."""


@dataclass
class _SpeckSurvey:
    """What a pass over a whole file finds.

    names: those of the data variables, by their places among a particle's numbers.
    widths: each count of numbers that some particle has.
    left_out: the commands that would have brought more, or moved the particles.
    """

    rows: int = 0
    names: dict[int, str] = field(default_factory=lambda: dict(enumerate(PLACE)))
    widths: set[int] = field(default_factory=set)
    textures: set[int] = field(default_factory=set)
    left_out: list[str] = field(default_factory=list)
    has_labels: bool = False
    has_times: bool = False


def is_speck(head: bytes, path: Path) -> bool:
    return path.suffix.lower() == ".speck" or (
        b"\0" not in head and b"datavar" in head and bool(_DATAVAR.search(head))
    )


def read_speck(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read the particles, with their `datatime` and their `name` if any have them."""
    job.options.refuse_text_options("encoding")
    path = as_utf8(path, job.name, job.scratch(".txt"), job.options.encoding, None, job.tell)
    survey = _survey(path, job)
    left_out = listed(list(dict.fromkeys(survey.left_out)))
    if not survey.rows:
        others = f", only commands such as {left_out}" if left_out else ""
        raise ScatterworldError(
            f"{job.name} is a speck file with no particles{others}; open one with rows of x y z"
        )
    if left_out:
        job.tell(f"only its own particles are read, as they stand; passed over {left_out}")
    width = max(survey.widths)
    check_columns(job.name, width)
    if len(survey.widths) > 1:
        job.tell(
            f"its particles have from {min(survey.widths)} to {width} numbers; those left off are missing"
        )
    header = [survey.names.get(place, "") for place in range(width)]
    if survey.has_times:
        header.append("datatime")
    if survey.has_labels:
        header.append("name")
    names = distinct_names(header, job)
    pieces = (dict(zip(names, columns, strict=True)) for columns in _pieces(path, survey, job))
    meanings: dict[str, Meaning] = {names[place]: "bookkeeping" for place in survey.textures if place < width}
    meanings |= {axis: axis for axis in PLACE}
    if survey.has_labels:
        meanings[names[-1]] = "identifier"
    return ConvertedTable(store_pieces(pieces, survey.rows, job), metadata=TableMetadata(meanings=meanings))


def _lines(path: Path) -> Iterator[Line]:
    """The lines that are not blank, without the insides of meshes, which look like particles."""
    with path.open(encoding="utf-8-sig") as text:
        in_mesh = False
        for line in filled_lines(text):
            if in_mesh:
                in_mesh = "}" not in line[1].partition("#")[0]
            else:
                in_mesh = line[1].lstrip().startswith(("mesh", "tstrip", "tfan")) and "}" not in line[1]
                yield line


def _particle(text: str) -> tuple[list[str], str | None]:
    """A particle's numbers, and its name."""
    values, _, name = text.partition("#")
    if ("text" in values or "ellipsoid" in values) and (label := _LABEL.search(values)):
        values, name = values[: label.start()], values[label.end() :].strip() or name
    return values.split(), name.strip() or None


def _survey(path: Path, job: ConversionJob) -> _SpeckSurvey:
    survey = _SpeckSurvey()
    for number, text in _lines(path):
        if _PARTICLE.match(text):
            words, name = _particle(text)
            if not text.endswith("\n") and len(words) < min(survey.widths, default=3):
                raise truncated(job, "speck", f"it ends within the particle on line {number:,}")
            if len(words) < 3:
                raise damaged(
                    job, "speck", f"line {number:,} has {counted(len(words), 'value')}, and no x y z"
                )
            survey.rows += 1
            survey.widths.add(len(words))
            survey.has_labels |= name is not None
            continue
        match text.partition("#")[0].split():
            case ["datavar", index, name, *_] if index.isdecimal() and len(index) < 9:
                survey.names[3 + int(index)] = name
            case ["texturevar", index, *_] if index.isdecimal() and len(index) < 9:
                survey.textures.add(3 + int(index))
            case ["datatime", _, *_]:
                survey.has_times = True
            case ["include" | "read" | "pb" | "sdb" | "ieee" as command, *rest]:
                survey.left_out.append(" ".join([command, *rest[-1:]]))
            case ["mesh" | "tstrip" | "tfan" | "tfm" as command, *_]:
                survey.left_out.append(command)
            case [_, *rest] if (
                len(rest) >= 2 and len(rest) + 1 in survey.widths and all(map(_PARTICLE.match, rest))
            ):
                survey.left_out.append(f"line {number:,}")
    return survey


def _pieces(path: Path, survey: _SpeckSurvey, job: ConversionJob) -> Iterator[list[Array]]:
    width = max(survey.widths)
    labels: deque[str | None] = deque()

    def particles() -> Iterator[Line]:
        """Each as a line of `width` numbers and any time. Its name joins `labels`."""
        time = ["0"] if survey.has_times else []
        for number, text in _lines(path):
            if _PARTICLE.match(text):
                words, name = _particle(text)
                labels.append(name)
                yield number, " ".join([*words, *["nan"] * (width - len(words)), *time, "\n"])
            elif (words := text.partition("#")[0].split())[:1] == ["datatime"]:
                time = words[1:2] or time

    for batch in batches(particles()):
        columns = parse_lines(batch, [np.dtype(float)] * (width + survey.has_times), job, "speck")
        names = np.array([labels.popleft() for _ in batch], object)
        yield [*columns, names] if survey.has_labels else columns
