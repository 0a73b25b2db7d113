"""Turning whatever a format's library raises on a bad file into one line that names the file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.errors import ScatterworldError


def damaged(job: ConversionJob, kind: str, cause: str) -> ScatterworldError:
    """The error for a file that cannot be whole. `kind` is its format, such as "FITS"."""
    return ScatterworldError(
        f"{job.name} is a truncated or damaged {kind} file: {cause}; copy or export it again"
    )


@contextmanager
def naming_damage(job: ConversionJob, kind: str) -> Iterator[None]:
    """Silence a library's warnings in the block, and report its errors, of any class, as damage."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ScatterworldError, duckdb.Error):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # such as a full disk, which is not the file's fault
            raise
        cause = str(error).strip().partition("\n")[0].rstrip(".")[:160] or type(error).__name__
        if isinstance(error, KeyError) and " " not in cause:
            cause = f"it lacks {cause.upper()}"
        raise damaged(job, kind, cause) from None
