"""Pixel displays on Covertype: density plots beside Datashader, linked brushing, and jigsaw scores."""

import statistics
import sys
from collections.abc import Iterator
from itertools import combinations

import duckdb
import numpy as np
from cloud import AXES, COVERTYPE, LABEL, RESOLUTION
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw
from scatterworld.drawing.outlines import rows_within

ROUNDS, AMOUNTS = 7, 10


def table_of(copies: int) -> dict[str, np.ndarray]:
    """Copies after the first are jittered by a few units."""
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


def brushing(copies: int, cloud: bool, target: int) -> Row:
    """From an outline on a density plot to a picture of all the views, as the window does it."""
    from scatterworld.engine.data.rowset import encode_rows
    from scatterworld.engine.navigation.view import View

    table = sw.load(table_of(copies))
    names = table.names[:AMOUNTS]
    scenes = [
        sw.Matrix(columns=names),
        sw.Histograms(x=AXES["x"], y=AXES["y"], z=LABEL),
        sw.Mosaic(columns=names),
        sw.Lens(columns=names, sort=names[0]),
        *[sw.Scatter(**AXES, color=LABEL)] * cloud,
    ]
    world, times = sw.World(table, *scenes), []
    with sw.Renderer(world, RESOLUTION, antialias=False) as renderer:
        camera = renderer.camera
        renderer.draw(camera)
        view, assembly = View.of(camera, RESOLUTION), world.assembly().with_boards(world.settings, RESOLUTION)
        placed_board = assembly.placed_boards[0]
        left, top, side, _ = placed_board.board.report()["rects"][0]

        def brush(start: float) -> None:
            box = np.array([(start, 0), (start + 0.15, 0), (start + 0.15, 1), (start, 1)]) * side + (
                left,
                top,
            )
            rows = rows_within(
                assembly, view, view.project(placed_board.to_world(box))[0].tolist(), len(table)
            )
            renderer.world = renderer.world.replace(picked=encode_rows(rows))
            renderer.draw(camera, budget_ms=30)

        times = [timed(lambda at=start: brush(at)) for start in np.linspace(0.05, 0.8, 16)][2:]
    median, case = (
        statistics.median(times),
        f"A brush to 4 displays{' and the cloud' * cloud}, {len(table):,} rows",
    )
    return case, f"median {median:.0f} ms, worst {max(times):.0f}", f"{target} ms", median <= target


def jigsaw() -> Row:
    table = sw.load(COVERTYPE)
    for name in table.names[:AMOUNTS]:
        table.column(name)
    times = [timed(sw.World(table, sw.Jigsaw(columns=[name])).assembly) for name in table.names[:AMOUNTS]]
    median = statistics.median(times)
    return "Scoring a jigsaw map", f"median {median:.0f} ms", "180 ms", median < 180


def cases() -> Iterator[Row]:
    yield apart(density_plots)
    for copies, target in (1, 100), (10, 500):
        for cloud in False, True:
            yield apart(brushing, copies, cloud, target)
    yield apart(jigsaw)


if __name__ == "__main__":
    parse(__doc__, COVERTYPE)
    sys.exit(tabulate(cases()))
