"""What the columns of a point cloud in plain text mean: .xyz, .pts and their kin.

These files are read as any delimited text is, so without a header their columns are c1, c2, c3 and so on.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.metadata import COLOR_PARTS, PLACE, Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable

_SUFFIXES = ".xyz", ".xyzi", ".xyzn", ".xyzrgb", ".pts"
_PACKED = ".gz", ".bz2", ".xz", ".zip"
_SAMPLE_ROWS = 2000
_COUNT_LINE = re.compile(r"[ \t]*\d+[ \t]*\n[ \t]*([-+.\deE]+[ \t,;]+){2}[-+.\d]")


def past_count_line(path: Path, head: str, job: ConversionJob) -> ConversionJob:
    """The job for guessing a text's layout, which skips the count that stands above the points of a .pts."""
    overruled = job.options.given().keys() & {"guesses", "skip", "header", "header_rows", "ragged"}
    if _suffix(path) in _SUFFIXES and _COUNT_LINE.match(head) and not overruled:
        return replace(job, options=job.options.replace(skip=1))
    return job


def with_point_metadata(table: ConvertedTable, path: Path, job: ConversionJob) -> ConvertedTable:
    """A table that was converted from text, with its columns' meanings if `path` is named as a cloud is."""
    if _suffix(path) not in _SUFFIXES:
        return table
    rows = f"(SELECT {table.select} FROM {sql.parquet(table.path)})"
    sample = job.connection.sql(
        f"SELECT coalesce(TRY_CAST(COLUMNS(*) AS DOUBLE), 'nan') FROM {rows}"
        f" USING SAMPLE reservoir({_SAMPLE_ROWS} ROWS) REPEATABLE (0)"
    )
    names = job.connection.sql(f"FROM {rows}").columns
    values = np.array(sample.fetchall(), float).reshape(-1, len(names))
    return replace(table, metadata=table.metadata.joined(point_text_metadata(path, names, values)))


def point_text_metadata(path: Path, names: Sequence[str], sample: Array) -> TableMetadata:
    """The meanings of a cloud's columns, or none if the file is not one.

    `sample` is rows × columns of floats from all through the file, with NaN for what is not a number.
    """
    plain_names = [name.strip("/# ").casefold() for name in names[:3]]  # CloudCompare starts with //X
    if _suffix(path) not in _SUFFIXES or plain_names not in (["c1", "c2", "c3"], list(PLACE)):
        return TableMetadata()
    sample = sample[np.isfinite(sample[:, :3]).all(axis=1)]
    if not len(sample):
        return TableMetadata()
    axes: tuple[Meaning, ...] = ("longitude", "latitude", "z") if _is_relief(sample[:, :3]) else PLACE
    meanings = dict(zip(names, axes, strict=False))
    starts = range(3, len(names) - 2)
    normals = _normal_start(_suffix(path), sample, starts)
    if normals is not None:
        meanings |= dict.fromkeys(names[normals : normals + 3], "bookkeeping")
    free = [start for start in starts if normals is None or abs(start - normals) >= 3]
    if (colors := _color_start(_suffix(path), sample, free)) is not None:
        meanings |= zip(names[colors:], COLOR_PARTS, strict=False)
    return TableMetadata(meanings=meanings, up="z")


def _suffix(path: Path) -> str:
    return (Path(path.stem) if path.suffix.lower() in _PACKED else path).suffix.lower()


def _is_relief(places: Array) -> bool:
    """Whether places look like degrees with heights in metres, as in a grid of bathymetry.

    In one unit, they would make a needle over 50 tall and over 20 times as tall as it is wide.
    """
    spans = np.ptp(places, axis=0)
    in_degrees = (np.abs(places[:, :2]) <= (360, 90)).all()
    return bool(in_degrees and spans[:2].all() and spans[2] > max(50, 20 * spans[:2].max()))


def _normal_start(suffix: str, sample: Array, starts: range) -> int | None:
    """Which of `starts` is the first of three columns that make vectors of length 1, if any is."""
    if sample.shape[1] == 6 and suffix in (".xyzn", ".xyzrgb"):
        return 3 if suffix == ".xyzn" else None
    lengths = {start: np.hypot.reduce(sample[:, start : start + 3], axis=1) for start in starts}
    return next((start for start in starts if np.mean(np.abs(lengths[start] - 1) < 0.02) > 0.9), None)


def _color_start(suffix: str, sample: Array, starts: list[int]) -> int | None:
    """Which of `starts` is the first of three columns of colour, if any is."""
    if suffix == ".xyzrgb" and sample.shape[1] == 6:
        return 3 if sample[:, 3:].any() else None
    fitting = [start for start in starts if _are_bytes(sample[:, start : start + 3])]
    if suffix == ".pts" and 4 in fitting:  # Leica's order is x, y, z, intensity, red, green, blue
        return 4
    # An intensity beside the colours may be a byte too, but follows them less than they follow each other.
    return max(fitting, key=lambda start: _least_correlation(sample[:, start : start + 3]), default=None)


def _are_bytes(triples: Array) -> bool:
    """Whether all values are from 0 to 255 and whole, and not just small codes, such as returns' numbers."""
    return bool(np.isin(triples, np.arange(256)).all() and (triples.max(axis=0) > 31).sum() >= 2)


def _least_correlation(triples: Array) -> float:
    return float(np.corrcoef(triples.T).min()) if np.ptp(triples, axis=0).all() else -1.0
