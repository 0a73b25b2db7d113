"""Reading HDF5 files, among them netCDF-4 and AnnData. h5py is imported only when one is met."""

from pathlib import Path
from typing import Any

from scatterworld.engine.data.dataframes import Scannable
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LEAST_USER_BLOCK = 512


def is_hdf5(path: Path) -> bool:
    """Whether a file has HDF5's signature: at its start, or after a user block of 512 × 2ⁿ bytes."""
    with path.open("rb") as file:
        offset = 0
        while len(found := file.read(len(_SIGNATURE))) == len(_SIGNATURE):
            if found == _SIGNATURE:
                return True
            offset = file.seek(max(2 * offset, _LEAST_USER_BLOCK))
    return False


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    from scatterworld.engine.data.readers.hdf5 import cells, choice, columns, nodes

    job.options.refuse_text_options("sheet")
    with nodes.opened(path, job.name) as file:
        table = cells.cells_of_file(file, job) if cells.is_anndata(file) else choice.chosen_table(file, job)
        return columns.converted(table, job)


def from_anndata(source: Any) -> Scannable:
    """An AnnData object's cells in a form that DuckDB scans."""
    from scatterworld.engine.data.readers.hdf5.cells import cells_of_object

    return cells_of_object(source)


FORMATS = (TypedFormat("HDF5", lambda _, path: is_hdf5(path), _read),)
