"""Reading HDF5 files."""

from typing import Any

from scatterworld.engine.data.dataframes import Scannable, scannable
from scatterworld.engine.data.readers.job import TypedFormat

FORMATS: tuple[TypedFormat, ...] = ()


def from_anndata(source: Any) -> Scannable:
    """An AnnData object in a form that DuckDB scans."""
    return scannable(source)
