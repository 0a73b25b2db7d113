"""Reading tables: a CSV beside DuckDB's own reader, the cache, and 100 million rows in little memory."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
from cloud import COVERTYPE
from harness import Row, apart, command, parse, tabulate, timed

import scatterworld as sw

ROUNDS, LARGE_ROWS, MOST_GB = 7, 100_000_000, 2
_MADE = """
SELECT (kind + random() + random())::FLOAT AS a, (sin(kind) + random() * random())::FLOAT AS b,
    (1000 * random() + 300 * kind)::INT AS c, 'class ' || kind AS class,
    DATE '2020-01-01' + (1400 * random())::INT AS day
FROM (SELECT (hash(range) % 5)::INT AS kind FROM range({rows}))
"""
_SCENES = {
    "scatter": "--x a --y b --z c --color class",
    "density": "--x a --y b --z c",
    "matrix": "--columns a b c",
    "histograms": "--x a --y b --z class",
    "mosaic": "--columns a b c",
    "calendar": "--date day --events class",
}


def opening(path: Path, name: str) -> list[Row]:
    """Each side ends with three columns in arrays, and can answer for the others without parsing again."""
    names = sw.load(path).names[:3]

    def theirs() -> None:
        with duckdb.connect() as connection:
            connection.execute("CREATE TABLE rows AS FROM read_csv(?)", [str(path)])
            connection.table("rows").select(*names).fetchnumpy()

    def ours() -> None:
        table = sw.load(path)
        for column in names:
            table.column(column)

    rounds = []
    for _ in range(ROUNDS):
        path.touch()  # which outdates the cache
        rounds.append((timed(theirs), timed(ours), timed(ours)))
    peer, first, second = np.median(rounds, axis=0)
    return [
        (
            f"{name}, first open",
            f"{first / peer:.2f}× DuckDB's time ({first:.0f} ms, {peer:.0f})",
            "1.5×",
            first <= 1.5 * peer,
        ),
        ("… second open", f"{first / second:.1f}× as fast ({second:.0f} ms)", "5×", first >= 5 * second),
    ]


def picture(scene: str, path: Path) -> tuple[float, float]:
    """The command's seconds, and its gigabytes at the peak."""
    return command(scene, path, *_SCENES[scene].split(), "-o", path.with_name(f"{scene}.png"))


def write(query: str, path: Path) -> Path:
    duckdb.execute(f"SET enable_progress_bar = false; COPY ({query}) TO '{path}'")
    return path


def cases(folder: Path) -> Iterator[Row]:
    os.environ["SCATTERWORLD_CACHE"] = str(folder / "cache")
    yield from apart(opening, apart(write, f"FROM '{COVERTYPE}'", folder / "forest.csv"), "Covertype as CSV")
    mixed = apart(write, _MADE.format(rows=3_000_000), folder / "mixed.csv")
    yield from apart(opening, mixed, "3 million rows of numbers, words and dates")
    large = apart(write, _MADE.format(rows=LARGE_ROWS), folder / "large.parquet")
    for scene in _SCENES:
        seconds, peak = picture(scene, large)
        yield (
            f"100 million rows, {scene}",
            f"{peak:.2f} GB at the peak, {seconds:.0f} s",
            f"{MOST_GB} GB",
            peak <= MOST_GB,
        )


if __name__ == "__main__":
    parse(__doc__, COVERTYPE)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(tabulate(cases(Path(scratch))))
