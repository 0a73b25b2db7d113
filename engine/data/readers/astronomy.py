"""Reading astronomers' tables: FITS, VOTable, ECSV and IPAC."""

from typing import Any

from scatterworld.engine.data.dataframes import Scannable, scannable
from scatterworld.engine.data.readers.job import TypedFormat

FORMATS: tuple[TypedFormat, ...] = ()


def from_astropy(source: Any) -> Scannable:
    """An astropy table in a form that DuckDB scans."""
    return scannable(source)
