"""Embeddings: principal components from the command to its columns, beside scikit-learn's PCA."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from harness import Row, apart, command, parse, tabulate, timed

import scatterworld as sw

MOST_SECONDS, TOPICS = 10, 5
PCS = "PC1", "PC2", "PC3"


def write_tables(folder: Path, rows: int, width: int) -> None:
    """Noisy points around a few topics, as one vector column and as a column for each number."""
    random = np.random.default_rng(0)
    topics = random.integers(0, TOPICS, rows)
    centers = random.standard_normal((TOPICS, width), np.float32) * np.linspace(0.1, 0.5, TOPICS)[:, None]
    points = random.standard_normal((rows, width), np.float32) + centers.astype(np.float32)[topics]
    vector = {"embedding": pa.FixedSizeListArray.from_arrays(points.ravel(), width)}
    wide = {f"dim_{index}": column for index, column in enumerate(np.ascontiguousarray(points.T))}
    for name, columns in ("vector", vector), ("wide", wide):
        pq.write_table(
            pa.table(columns | {"topic": topics}), folder / f"{name}.parquet", use_dictionary=False
        )


def peer(path: Path) -> tuple[float, np.ndarray]:
    """The seconds in which pyarrow reads a table and scikit-learn finds its components, and those."""
    from sklearn.decomposition import PCA

    found = []

    def work() -> None:
        table = pq.read_table(path).drop_columns("topic")
        if table.num_columns == 1:
            points = table[0].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
        else:
            points = np.stack([column.to_numpy() for column in table.columns]).T
        found.append(PCA(3).fit_transform(points))

    return timed(work) / 1000, found[0]


def ours(path: Path, words: str) -> tuple[float, np.ndarray]:
    """The same for a world, whose libraries are likewise imported already."""
    worlds, scene = [], sw.Scatter(x="PC1", y="PC2", z="PC3", color="topic")
    sw.World({"a": [0, 1, 0, 0], "b": [0, 0, 1, 0], "c": [0, 0, 0, 1], "topic": [0] * 4}, scene, embed="?")
    seconds = timed(lambda: worlds.append(sw.World(path, scene, embed=words))) / 1000
    return seconds, np.column_stack([worlds[0].cells(name) for name in PCS])


def cases(folder: Path, rows: int, width: int) -> Iterator[Row]:
    apart(write_tables, folder, rows, width)
    for name, words, form in ("vector", "embedding", "a vector"), ("wide", "dim_*", "columns"):
        path, world, case = folder / f"{name}.parquet", folder / "world.toml", f"{rows:,} × {width} as {form}"
        axes = "--x", "PC1", "--y", "PC2", "--z", "PC3", "--color", "topic"
        seconds, gigabytes = command("scatter", path, "--embed", words, *axes, "-o", world)
        measured = f"{seconds:.1f} s, {gigabytes:.1f} GB"
        yield f"{case}: the command", measured, f"{MOST_SECONDS} s", seconds < MOST_SECONDS
        seconds, gigabytes = command("open", world, "-o", folder / "again.toml")
        yield f"{case}: reopened", f"{seconds:.1f} s, {gigabytes:.1f} GB", "", None
        (seconds, places), (theirs, right) = apart(ours, path, words), apart(peer, path)
        error = np.abs(places - right).max() / np.abs(right).max()
        measured = (
            f"{seconds / theirs:.1f}× ({seconds:.1f} s against {theirs:.1f}); places within {error:.0e}"
        )
        yield f"{case}: beside pyarrow and scikit-learn", measured, "within 0.001", bool(error < 1e-3)


if __name__ == "__main__":
    arguments = parse(__doc__, rows=(100_000, "The number of rows."), width=(768, "The numbers in each."))
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(tabulate(cases(Path(scratch), arguments.rows, arguments.width)))
