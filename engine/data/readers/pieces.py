"""Writing arrays as Parquet a piece at a time, so that a reader never holds a whole file."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.dataframes import scannable
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.progress import progress

PIECE_BYTES = 64 << 20
"""About how large a piece should be."""


def store_pieces(pieces: Iterable[Mapping[str, Array]], rows: int, job: ConversionJob) -> Path:
    """Write one or more pieces of a table, which have the same columns, as one Parquet file.

    The arrays are as a dict's for `load`. `rows` is their expected total, for the progress bar.
    """
    paths = []
    with progress(f"Reading {job.name}", rows, "rows") as advance:
        for piece in pieces:
            job.connection.register("piece", scannable(piece).rows)
            paths.append(job.store("FROM piece"))
            advance(len(next(iter(piece.values()))))
    if len(paths) == 1:
        return paths[0]
    return job.store(f"FROM read_parquet([{', '.join(map(sql.path_literal, paths))}], union_by_name = true)")
