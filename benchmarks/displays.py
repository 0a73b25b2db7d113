"""Pixel displays on Covertype: density plots beside Datashader, and jigsaw scores."""

import statistics
import sys
from collections.abc import Iterator
from itertools import combinations

import duckdb
import numpy as np
from cloud import COVERTYPE, RESOLUTION
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw

ROUNDS, AMOUNTS = 7, 10


def table_of(copies: int) -> dict[str, np.ndarray]:
    """Copies after the first are jittered by a few units."""
    duckdb.execute("SET enable_progress_bar = false")
    columns, random = duckdb.read_parquet(str(COVERTYPE)).fetchnumpy(), np.random.default_rng(0)
    tiled = {name: np.tile(values, copies) for name, values in columns.items()}
    for name in list(columns)[:AMOUNTS] if copies > 1 else ():
        noise = random.integers(-3, 4, len(tiled[name]))
        tiled[name] = np.clip(tiled[name] + noise, columns[name].min(), columns[name].max())
    return tiled


def density_plots() -> Row:
    """From columns in memory to coloured pixels. Both sides use the same bins."""
    import datashader
    import pandas as pd

    frame = pd.DataFrame(table_of(1)).iloc[:, :AMOUNTS]
    table, scene = sw.load(frame), sw.Matrix(columns=list(frame))
    bins = {each["column"]: each["bins"] for each in sw.World(table, scene).report()["columns"]}
    ranges = {name: (frame[name].min(), frame[name].max()) for name in frame}

    def theirs(shaded: bool) -> None:
        for x, y in combinations(frame, 2):
            counts = datashader.Canvas(bins[x], bins[y], ranges[x], ranges[y]).points(frame, x, y)
            if shaded:
                datashader.transfer_functions.shade(counts, cmap=["black", "white"], how="cbrt")

    with sw.Renderer(sw.World(table, scene), RESOLUTION) as renderer:

        def ours() -> None:
            renderer.world = sw.World(table, scene)
            renderer.draw()

        rounds = []
        for _ in range(ROUNDS + 1):
            renderer.world = sw.World(table, scene.replace(columns=list(frame)[:2], bins=3))
            renderer.draw()  # so that nothing stays on the GPU
            rounds.append((timed(ours), timed(lambda: theirs(True)), timed(lambda: theirs(False))))
    own, shaded, counted = np.median(rounds[1:], axis=0)
    measured = f"{shaded / own:.1f}× ({own:.0f} ms against {shaded:.0f}; its counts alone take {counted:.0f})"
    return "45 density plots, beside Datashader", measured, "2×", shaded / own >= 2


def jigsaw() -> Row:
    table = sw.load(COVERTYPE)
    for name in table.names[:AMOUNTS]:
        table.column(name)
    times = [timed(sw.World(table, sw.Jigsaw(columns=[name])).assembly) for name in table.names[:AMOUNTS]]
    median = statistics.median(times)
    return "Scoring a jigsaw map", f"median {median:.0f} ms", "180 ms", median < 180


def cases() -> Iterator[Row]:
    yield apart(density_plots)
    yield apart(jigsaw)


if __name__ == "__main__":
    parse(__doc__, COVERTYPE)
    sys.exit(tabulate(cases()))
