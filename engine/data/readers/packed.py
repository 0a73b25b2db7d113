"""Unpacking a file of gzip, bzip2, xz or zip, so that its format is recognised and its reader can seek."""

import zipfile
from pathlib import Path, PurePosixPath

from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.suffixes import FIELD_SUFFIXES, unpacked_name
from scatterworld.engine.data.textfile import (
    PACKERS,
    TABLE_SUFFIXES,
    ZIPPED,
    damage_named,
    table_in,
    unpacked_blocks,
)
from scatterworld.engine.errors import ScatterworldError

_WORTH_NAMING = (*FIELD_SUFFIXES, ".xlsx", ".xls", ".ods", ".sqlite", ".duckdb", ".shp", ".e57", ".pkl")
"""The suffixes by which an archive's data is told from its notes, even data that is then refused."""


def is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith((*PACKERS, *ZIPPED))


def unpacked(path: Path, job: ConversionJob) -> Path:
    """A scratch copy of what a file holds, under its own name.

    If --sheet names a file in a zip archive, it is taken out of the job's options.
    """
    with damage_named(job.name):
        with path.open("rb") as file:
            member = _member(path, job) if file.read(4) in ZIPPED else None
        (folder := job.scratch("")).mkdir()
        suffixes = PurePosixPath(member or unpacked_name(path.name)).suffixes[-2:]
        copy = (
            folder / f"unpacked{''.join(each for each in suffixes if each[1:].isalnum() and len(each) < 20)}"
        )
        with copy.open("wb") as out:
            out.writelines(unpacked_blocks(path, job.name, member))
    return copy


def _member(path: Path, job: ConversionJob) -> str:
    """The file to read in a zip archive: the one that --sheet names, or else its only table."""
    with zipfile.ZipFile(path) as archive:
        names = {name: PurePosixPath(name).name for name in archive.namelist()}
        if {".zgroup", ".zarray", "zarr.json"} & set(names.values()):
            raise ScatterworldError(
                f"{job.name} is a Zarr store, which is not read; save it as HDF5 or Parquet"
            )
        shown = [name for name, own in names.items() if not own.startswith(".")]
        tables = [name for name in shown if unpacked_name(name).lower().endswith(_WORTH_NAMING)]
        wanted = job.options.sheet
        named = any(wanted in each for each in names.items())
        if (
            len(tables) == 1
            and not named
            and not any(name.lower().endswith(TABLE_SUFFIXES) for name in shown)
        ):
            return tables[0]
        job.options = job.options.replace(sheet=None)
        return table_in(archive, job.name, wanted)
