"""Reading HDF5: conversions beside h5py's own reading, and one gene from a large sparse AnnData file."""

import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
from harness import Row, apart, gigabytes, parse, tabulate, timed

import scatterworld as sw

ROUNDS, MOST_GB = 3, 1
GENES, GENES_IN_A_CELL = 30_000, 1_000
_RECORD = np.dtype([("id", "i8"), ("pos", "f4", 3), ("mass", "f8"), ("heat", "f4"), ("kind", "u1")])
_AT_ONCE = 1 << 20


def write_table(path: Path, rows: int, compound: bool, compression: str | None) -> Path:
    random = np.random.default_rng(0)
    with h5py.File(path, "w") as file:
        forms = {"rows": _RECORD} if compound else {name: _RECORD[name] for name in _RECORD.names or ()}
        for name, form in forms.items():
            level = 1 if compression else None
            file.create_dataset(
                name, (rows, *form.shape), form.base, compression=compression, compression_opts=level
            )
        for start in range(0, rows, _AT_ONCE):
            piece = np.zeros(count := min(_AT_ONCE, rows - start), _RECORD)
            piece["id"], piece["kind"] = start + np.arange(count), random.integers(0, 6, count)
            piece["pos"], (piece["mass"], piece["heat"]) = (
                random.random((count, 3)),
                random.random((2, count)),
            )
            for name in forms:
                file[name][start : start + count] = piece if compound else piece[name]
    return path


def write_cells(path: Path, cells: int, compression: str | None) -> Path:
    """An AnnData file whose X is CSR, as scanpy writes it. Each cell has one gene of each run of thirty."""
    random, total = np.random.default_rng(0), cells * GENES_IN_A_CELL
    with h5py.File(path, "w") as file:
        file.attrs["encoding-type"] = "anndata"
        for name, count in ("obs", cells), ("var", GENES):
            frame = file.create_group(name)
            frame.attrs.update(
                {"encoding-type": "dataframe", "encoding-version": "0.2.0", "_index": "_index"}
            )
            frame.attrs["column-order"] = np.empty(0)
            frame["_index"] = np.array([f"{name}{number}" for number in range(count)], object)
            frame["_index"].attrs.update({"encoding-type": "string-array", "encoding-version": "0.2.0"})
        file["obsm/X_umap"] = random.random((cells, 2))
        matrix = file.create_group("X")
        matrix.attrs.update(
            {"encoding-type": "csr_matrix", "encoding-version": "0.1.0", "shape": (cells, GENES)}
        )
        matrix["indptr"] = np.arange(cells + 1) * GENES_IN_A_CELL
        for name, dtype in ("data", "f4"), ("indices", "i4"):
            level = 1 if compression else None
            matrix.create_dataset(
                name, (total,), dtype, chunks=True, compression=compression, compression_opts=level
            )
        run, step = GENES // GENES_IN_A_CELL, 1000 * GENES_IN_A_CELL
        for start in range(0, total, step):
            places = np.arange(start, min(start + step, total))
            matrix["indices"][start : start + step] = places % GENES_IN_A_CELL * run + random.integers(
                0, run, len(places)
            )
            matrix["data"][start : start + step] = random.integers(1, 9, len(places))
    return path


def read_whole(path: Path, group: str = "/") -> float:
    """The milliseconds in which h5py reads all of a group's datasets."""

    def read() -> None:
        with h5py.File(path) as file:
            for dataset in file[group].values():
                dataset[:]

    return float(np.median([timed(read) for _ in range(ROUNDS)]))


def convert(path: Path) -> tuple[float, float]:
    """The milliseconds of a first open, and the gigabytes at the peak."""
    rounds = []
    for _ in range(ROUNDS):
        path.touch()  # which outdates the cache
        rounds.append(timed(lambda: sw.load(path)))
    return float(np.median(rounds)), gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def read_gene(path: Path) -> tuple[float, float]:
    """The milliseconds for a gene that was not read before, and the gigabytes at the peak."""
    table = sw.load(path)
    rounds = [timed(lambda number=number: table.column(f"var{777 * number}")) for number in range(ROUNDS)]
    return float(np.median(rounds)), gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def compared(name: str, ours: tuple[float, float], theirs: float, most: float) -> Iterator[Row]:
    time, peak = ours
    yield (
        name,
        f"{time / theirs:.2f}× h5py's time ({time:.0f} ms, {theirs:.0f})",
        f"{most:g}×",
        time <= most * theirs,
    )
    yield "… memory", f"{peak:.2f} GB at the peak", f"{MOST_GB} GB", peak <= MOST_GB


def cases(folder: Path, rows: int, cells: int) -> Iterator[Row]:
    os.environ["SCATTERWORLD_CACHE"] = str(folder / "cache")
    os.environ["SCATTERWORLD_CACHE_GB"] = "0"
    for compression in "gzip", None:
        packing = compression or "not compressed"
        for compound in True, False:
            path = apart(write_table, folder / "table.h5", rows, compound, compression)
            name = f"{rows:,} rows as {'a compound' if compound else 'columns'}, {packing}"
            yield from compared(name, apart(convert, path), apart(read_whole, path), 2)
        path = apart(write_cells, folder / "cells.h5ad", cells, compression)
        name = f"One of {GENES:,} genes in {cells:,} cells, CSR, {packing}"
        yield from compared(name, apart(read_gene, path), apart(read_whole, path, "X"), 2)


if __name__ == "__main__":
    arguments = parse(
        __doc__,
        rows=(20_000_000, "The rows of each table."),
        cells=(200_000, "The cells of the AnnData file."),
    )
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(tabulate(cases(Path(scratch), arguments.rows, arguments.cells)))
