"""Reading lidar surveys in LAS and LAZ, through laspy.

The fields are stored as the file has them. The table's select list scales the coordinates and takes the flags
out of their bytes, which halves what is written.
"""

import struct
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.metadata import COLOR_PARTS, PLACE, Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import GROUP_ROWS, PIECE_BYTES, fields_apart, store_pieces
from scatterworld.engine.data.readers.point_clouds import crs, las_checks
from scatterworld.engine.data.readers.point_clouds.faults import damaged
from scatterworld.engine.data.readers.point_clouds.fields import color_meanings
from scatterworld.engine.extras import require_extra

_CLASS_NAMES = (
    *("never classified", "unclassified", "ground", "low vegetation", "medium vegetation", "high vegetation"),
    *("building", "low noise", "model key point", "water", "rail", "road surface", "overlap", "wire guard"),
    *("wire conductor", "transmission tower", "wire connector", "bridge deck", "high noise"),
    *("overhead structure", "ignored ground", "snow", "temporal exclusion"),
)
"""The classes that the ASPRS defines, by their numbers."""
_MEASURED = "intensity", "nir", "return_number", "number_of_returns"
"""The standard fields, besides places, colours and classes, that tell of what was hit."""
_UNITS = {"scan_angle_rank": "deg", "scan_angle": "0.006 deg", "gps_time": "s"}
_DECODED_ROWS = 1_000_000
"""How many points are decompressed at once: twenty of the usual chunks, which the cores share."""


def is_las(head: bytes, path: Path) -> bool:
    return head.startswith(b"LASF") and (b"\0" in head[:100] or path.suffix.lower() in (".las", ".laz"))


def read_las(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read every return, with laspy's names and values. `class_name` spells its classification out."""
    job.options.refuse_text_options()
    require_extra("lidar", f"{job.name} is a lidar file, which")
    size = path.stat().st_size
    with path.open("rb") as file:
        with _damage_named(job):
            reader = _opened(file, size, job)
            header = reader.header
            units = _units(header, las_checks.extended_wkt(file, header, size, job))
        coloured = strayed = False

        def pieces() -> Iterator[dict[str, Array]]:
            nonlocal coloured, strayed
            for fields in _pieces(reader, job):
                coloured = coloured or any(fields[name].any() for name in COLOR_PARTS if name in fields)
                strayed = strayed or (header.are_points_compressed and _strays(fields, header))
                yield {f"f{place}": values for place, values in enumerate(fields.values())}

        stored = store_pieces(pieces(), header.point_count, job)
    if strayed:
        job.tell("some points lie far outside the box that its header gives, so it may be damaged")
    standard, extra = _columns(header)
    names = distinct_names([*standard, *extra], job)
    cells = zip([*standard.values(), *extra.values()], names, strict=True)
    select = ", ".join(f"{cell} AS {sql.identifier(name)}" for cell, name in cells)
    if units[0] != units[1] and {*units} <= {*crs.METRES} and "m" in units:
        job.tell(
            f"x and y are in {units[0]} and z is in {units[1]}, so equal scales do not give its true shape"
        )
    return ConvertedTable(
        stored, select, {"class_name": _CLASS_NAMES}, _metadata(list(standard), units, coloured)
    )


@contextmanager
def _damage_named(job: ConversionJob) -> Iterator[None]:
    """Turn what laspy and lazrs raise for a damaged file, which includes Rust's panics, into our error."""
    import laspy

    try:
        yield
    except laspy.errors.PointFormatNotSupported as error:
        raise damaged(job, "LAS", f"no version of LAS has a point format {error}") from None
    except (laspy.LaspyException, ValueError, TypeError, LookupError, OverflowError, struct.error) as error:
        raise damaged(job, "LAS", str(error)[:120]) from None
    except BaseException as error:
        if type(error).__name__ not in ("LazrsError", "PanicException"):
            raise
        raise damaged(job, "LAZ", f"its points cannot be decompressed ({str(error)[:120]})") from None


def _opened(file: BinaryIO, size: int, job: ConversionJob) -> Any:
    """laspy's reader of a file whose sizes have been checked."""
    import laspy

    las_checks.check_header(file, size, job)
    reader = laspy.LasReader(file, closefd=False, read_evlrs=False)
    header = reader.header
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise damaged(job, "LAS", "its header's scales and offsets give no coordinates")
    if not header.are_points_compressed:
        las_checks.check_plain_points(header, size, job)
    elif header.point_count:
        chunk = las_checks.largest_chunk(file, header, size, job)
        # The parallel decoder holds whole chunks in memory.
        parallel = chunk is not None and chunk * header.point_format.size <= PIECE_BYTES
        reader.laz_backend = laspy.LazBackend.LazrsParallel if parallel else laspy.LazBackend.Lazrs
    return reader


def _pieces(reader: Any, job: ConversionJob) -> Iterator[dict[str, Array]]:
    """The fields of all points, in at least one piece. A thread reads each while the last is written."""
    header = reader.header
    rows = min(
        PIECE_BYTES // header.point_format.size, _DECODED_ROWS if header.are_points_compressed else GROUP_ROWS
    )
    absent = _no_data_values(header)

    def piece() -> dict[str, Array]:
        with _damage_named(job):
            points = reader.read_points(rows)
        fields = fields_apart(points.array)
        for extra in header.point_format.extra_dimensions:
            values = fields[extra.name]
            scaled = values if extra.scales is None else values * extra.scales + extra.offsets
            fields[extra.name] = (
                np.ma.array(scaled, mask=values == absent[extra.name]) if extra.name in absent else scaled
            )
        return fields

    with ThreadPoolExecutor(1, "lidar") as thread:
        coming = thread.submit(piece)
        for _ in range(rows, header.point_count, rows):
            ready, coming = coming.result(), thread.submit(piece)
            yield ready
        yield coming.result()


def _strays(fields: dict[str, Array], header: Any) -> bool:
    """Whether any point is far outside the header's box. LAZ has no checksum to show damage."""
    if not len(fields["X"]):
        return False
    stored = np.array([(fields[axis].min(), fields[axis].max()) for axis in "XYZ"])
    with np.errstate(all="ignore"):
        ends, margin = stored.T * header.scales + header.offsets, (header.maxs - header.mins).max()
        return bool(margin > 0 and ((ends < header.mins - margin) | (ends > header.maxs + margin)).any())


def _no_data_values(header: Any) -> dict[str, Array]:
    """The value that stands for a missing one, for each field of extra bytes that has one."""
    described = [own for record in header.vlrs.get("ExtraBytesVlr") for own in record.extra_bytes_structs]
    return {own.format_name(): own.no_data for own in described if own.data_type and own.no_data is not None}


def _columns(header: Any) -> tuple[dict[str, str], dict[str, str]]:
    """SQL for the standard columns and for those of extra bytes, from the stored fields f0, f1 and so on."""
    from laspy.point.dims import COMPOSED_FIELDS

    form = header.point_format
    stored = {name: f"f{place}" for place, name in enumerate(form.dtype().names)}
    cells = dict(stored)
    for byte, parts in COMPOSED_FIELDS[form.id].items():
        for name, mask in parts:
            shift = (mask & -mask).bit_length() - 1
            cells[name] = f"(({stored[byte]} & {mask}) >> {shift})::UTINYINT"
    standard: dict[str, str] = {
        axis: f"{stored[axis.upper()]} * '{scale!r}'::DOUBLE + '{offset!r}'::DOUBLE"
        for axis, scale, offset in zip(PLACE, header.scales.tolist(), header.offsets.tolist(), strict=True)
    }
    for name in list(form.standard_dimension_names)[3:]:
        standard[name] = cell = cells[name]
        if name == "classification":
            known = ", ".join(map(sql.literal, _CLASS_NAMES))
            standard["class_name"] = f"coalesce([{known}][{cell}::INT + 1], 'class ' || {cell})"
    return standard, {name: stored[name] for name in form.extra_dimension_names}


def _units(header: Any, extended_wkt: str) -> crs.Units:
    """The coordinates' units. Heights are in a projection's unit, unless the file gives them their own."""
    texts = [extended_wkt, *(record.string for record in header.vlrs.get("WktCoordinateSystemVlr"))]
    keys = [key for record in header.vlrs.get("GeoKeyDirectoryVlr") for key in record.geo_keys]
    found = [*map(crs.units_of_wkt, texts), crs.units_of_geo_keys({key.id: key.value_offset for key in keys})]
    horizontal, vertical = (next(filter(None, units), "") for units in zip(*found, strict=True))
    if horizontal == crs.DEGREES:
        fits = (np.abs([header.mins[:2], header.maxs[:2]]) <= (360, 90)).all()
        return (horizontal, vertical) if fits else ("", "")
    return horizontal, vertical or horizontal


def _metadata(standard: list[str], units: crs.Units, coloured: bool) -> TableMetadata:
    axes: tuple[Meaning, ...] = ("longitude", "latitude", "z") if units[0] == crs.DEGREES else PLACE
    meanings: dict[str, Meaning] = dict(zip(PLACE, axes, strict=True))
    meanings |= color_meanings(COLOR_PARTS if "red" in standard else (), coloured)
    meanings |= {"class_name": "class", "classification": "class"}
    meanings |= {name: "bookkeeping" for name in standard if name not in (*meanings, *_MEASURED)}
    known = {"x": units[0], "y": units[0], "z": units[1], **_UNITS}
    return TableMetadata({name: known[name] for name in standard if known.get(name)}, meanings, "z")
