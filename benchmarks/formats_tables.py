"""Converting FITS, FCS and Arrow files, beside the time that each format's own library takes to read them."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import flowio
import numpy as np
import pyarrow as pa
from astropy.table import Table
from harness import Row, apart, command, parse, tabulate, timed
from pyarrow import feather

import scatterworld as sw

ROUNDS, COLUMNS, MOST_TIMES, MOST_GB = 3, 12, 2, 1


def made(rows: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(0)
    return {f"c{number}": random.standard_normal(rows, np.float32) for number in range(COLUMNS)}


def write_fits(path: Path, rows: int) -> None:
    Table({"source_id": np.arange(rows), **made(rows)}).write(path)


def write_fcs(path: Path, rows: int) -> None:
    columns = made(rows)
    with path.open("wb") as file:
        flowio.create_fcs(file, np.column_stack(list(columns.values())).ravel(), list(columns))


def write_arrow(path: Path, rows: int) -> None:
    feather.write_feather(pa.table(made(rows)), path)


def read_fits(path: Path) -> object:
    return Table.read(path)


def read_fcs(path: Path) -> object:
    return flowio.FlowData(path).as_array(preprocess=False)


def read_arrow(path: Path) -> object:
    return feather.read_table(path)


def converting(path: Path, name: str, theirs: Callable[[Path], object]) -> Row:
    """The library ends with the table in memory, and scatterworld with it converted and in the cache."""
    rounds = []
    for _ in range(ROUNDS):
        path.touch()  # which outdates the cache
        rounds.append((timed(lambda: theirs(path)), timed(lambda: sw.load(path))))
    peer, ours = np.median(rounds, axis=0)
    measured = f"{ours / peer:.2f}× the library's time ({ours:.0f} ms, {peer:.0f})"
    return f"{name}, first open", measured, f"{MOST_TIMES}×", ours <= MOST_TIMES * peer


def cases(folder: Path, rows: int) -> Iterator[Row]:
    os.environ["SCATTERWORLD_CACHE"] = str(folder / "cache")
    formats = {
        "FITS": (write_fits, read_fits),
        "FCS": (write_fcs, read_fcs),
        "Arrow": (write_arrow, read_arrow),
    }
    for name, (write, theirs) in formats.items():
        apart(write, path := folder / f"table.{name.lower()}", rows)
        yield apart(converting, path, f"{rows:,} rows of {name}", theirs)
        path.touch()
        _, peak = command("describe", path)
        yield "… memory", f"{peak:.2f} GB at the peak", f"{MOST_GB} GB", peak <= MOST_GB
        path.unlink()


if __name__ == "__main__":
    arguments = parse(__doc__, rows=(10_000_000, "rows in each file"))
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(tabulate(cases(Path(scratch), arguments.rows)))
