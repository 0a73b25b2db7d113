"""Checking the sizes that a LAS or LAZ file claims, which laspy and lazrs would allocate unasked."""

import struct
from typing import Any, BinaryIO

from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.readers.point_clouds.faults import damaged, truncated

_SHORTEST_HEADER, _RECORD_HEADER = 227, 54
_EXTENDED_RECORD = struct.Struct("<2x16sHQ32x")
_WKT_RECORD = b"LASF_Projection", 2112
_LONGEST_WKT = 1 << 16
_UNCHUNKED = b"\1\0"
"""The number of LASzip's first compressor, which wrote no table of chunks."""


def check_header(file: BinaryIO, size: int, job: ConversionJob) -> None:
    """Check that a file of `size` bytes holds its header and the variable-length records after it."""
    head = file.read(_SHORTEST_HEADER)
    file.seek(0)
    if len(head) < _SHORTEST_HEADER:
        raise truncated(job, "LAS", "it ends within its header")
    points_start, records = struct.unpack_from("<II", head, 96)
    if points_start > size:
        raise truncated(job, "LAS", "it ends before its points start")
    if _SHORTEST_HEADER + records * _RECORD_HEADER > points_start:
        raise damaged(job, "LAS", f"its header has no room for the {records:,} records that it counts")


def check_plain_points(header: Any, size: int, job: ConversionJob) -> None:
    """Check that an uncompressed file holds as many points as its header counts."""
    after = [
        header.start_of_waveform_data_packet_record,
        header.number_of_evlrs and header.start_of_first_evlr,
    ]
    end = min([size, *(start for start in after if start >= header.offset_to_point_data)])
    held = (end - header.offset_to_point_data) // header.point_format.size
    if held < header.point_count:
        raise truncated(job, "LAS", f"it ends after {held:,} of its {header.point_count:,} points")
    if held > header.point_count:
        _tell_of_surplus(held, header, job)


def largest_chunk(file: BinaryIO, header: Any, size: int, job: ConversionJob) -> int | None:
    """Check a compressed file's table of chunks. Gives the points in the largest, or None without one."""
    import lazrs

    if not (records := header.vlrs.get("LasZipVlr")):
        raise damaged(job, "LAZ", "it lacks the record that says how it is compressed")
    compression = lazrs.LazVlr(records[0].record_data)
    if compression.item_size() != header.point_format.size:
        raise damaged(job, "LAZ", "its header and its compression disagree on the size of a point")
    if records[0].record_data.startswith(_UNCHUNKED):
        return None
    start = header.offset_to_point_data
    table = _integer(file, start, 8)
    if table == 2**64 - 1:  # a writer that cannot seek puts the table's place at the end
        table = _integer(file, size - 8, 8)
    if not start + 8 <= table <= size - 8:
        raise truncated(job, "LAZ", f"it ends within its {header.point_count:,} points")
    if _integer(file, table + 4, 4) > (table - start) // 4:
        raise damaged(job, "LAZ", "its table of chunks is longer than its points")
    file.seek(start)
    try:
        chunks: list[tuple[int, int]] = lazrs.read_chunk_table(file, compression)
    except lazrs.LazrsError:
        raise truncated(job, "LAZ", "it ends within its table of chunks") from None
    file.seek(start)
    held = sum(points for points, _ in chunks)
    if held < header.point_count or sum(length for _, length in chunks) > table - start:
        raise damaged(job, "LAZ", f"its chunks do not hold the {header.point_count:,} points that it counts")
    if held - chunks[-1][0] > header.point_count:
        _tell_of_surplus(held, header, job)
    return max(points for points, _ in chunks)


def extended_wkt(file: BinaryIO, header: Any, size: int, job: ConversionJob) -> str:
    """Check the records that follow the points, and give any coordinate reference system among them.

    laspy would read them all, though one may hold gigabytes of waveforms.
    """
    start, text = header.start_of_first_evlr, b""
    for _ in range(header.number_of_evlrs):
        if (start := start + _EXTENDED_RECORD.size) <= size:
            file.seek(start - _EXTENDED_RECORD.size)
            owner, number, length = _EXTENDED_RECORD.unpack(file.read(_EXTENDED_RECORD.size))
            if (owner.rstrip(b"\0"), number) == _WKT_RECORD:
                text = file.read(min(length, _LONGEST_WKT))
            start += length
        if start > size:
            job.tell("it is truncated within the records that follow its points, though the points are whole")
            break
    file.seek(header.offset_to_point_data)
    return text.decode(errors="replace")


def _tell_of_surplus(held: int, header: Any, job: ConversionJob) -> None:
    job.tell(f"it has room for {held:,} points; only the {header.point_count:,} that it counts are read")


def _integer(file: BinaryIO, place: int, size: int) -> int:
    file.seek(place)
    return int.from_bytes(file.read(size), "little")
