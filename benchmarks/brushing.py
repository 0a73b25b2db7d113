"""A brush to the cloud and three displays, each in its pane, on Covertype. docs/speed.md has the method.

    python benchmarks/brushing.py [--brushes N]

Exits with 1 if a target is missed.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import combinations
from unittest.mock import patch

import duckdb
import moderngl
import numpy as np
from cloud import AXES, COVERTYPE, LABEL, RESOLUTION
from displays import AMOUNTS, table_of
from harness import Row, apart, parse, tabulate, timed

import scatterworld as sw
from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.drawing.framing import framed
from scatterworld.drawing.pane_renderer import PaneRenderer
from scatterworld.drawing.tiling import view_panes
from scatterworld.engine.render import gl
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.viewer.editing.session import Session

WARM_UP = 2
GOLDEN = 0.618
"""Each brush lies this share of the way on from the last, so that none gains from the counts before it."""
PEER_BINS, PEER_BRUSHES = 200, 3


@contextmanager
def without_drawing() -> Iterator[None]:
    """Skip the calls that would keep a card busy: draws, dispatches, clears and copies. Uploads stay."""
    calls = {
        moderngl.VertexArray: ("render", "render_indirect"),
        moderngl.ComputeShader: ("run", "run_indirect"),
        gl: ("glClearBufferfv", "glClearBufferuiv", "glBlitFramebuffer"),
    }
    with ExitStack() as stack:
        for owner, names in calls.items():
            for name in names:
                stack.enter_context(patch.object(owner, name, lambda *_, **__: None))
        yield


class Desktop:
    """A window's session and frames, with no window. It uses the pipeline that a card would."""

    def __init__(self, gpu: Gpu, world: sw.World) -> None:
        self.session, self._camera = Session(world, lambda: None), framed(world)
        self._frames = FrameRenderer(gpu, "indirect" if gpu.has_compute else "direct")
        self.show()

    def show(self) -> None:
        """Wait for the edits, and then lay out, upload and issue every pane that has changed."""
        self.session.finish()
        world = self.session.world
        tiling = view_panes(world.assembly(), None, world.settings, self._camera, RESOLUTION)
        self._frames.paint(world, world.settings, 0, tiling, 1 / 60)

    def lasso(self, share: float) -> None:
        """Outline an ellipse in the cloud, a `share` of the way from its left to its right."""
        pane = self._frames.main
        angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
        outline = np.column_stack([0.25 + 0.35 * share + 0.08 * np.cos(angles), 0.6 + 0.2 * np.sin(angles)])
        view = pane.viewing.views[0]
        self.session.select_within(view, (outline * view.size).tolist(), "replace", pane.assembly)
        self.show()

    def drag(self, share: float) -> None:
        """Drag along a fifth of the first parallel axis, from a `share` of the way up what is left."""
        pane: PaneRenderer = self._frames.panes[1]
        axes = pane.assembly.placed_boards[0].board.report()
        low, high = (np.interp(0.8 * share + up, (0, 1), (axes["bottom"], axes["top"])) for up in (0, 0.2))
        hit = pane.picked(pane.rect[0] + axes["xs"][0], pane.rect[1] + low).board
        view = pane.viewing.views[0]
        self.session.drag(hit, view.eye, view.ray(axes["xs"][0], high), "replace", pane.assembly)
        self.show()


def measured(desktop: Desktop, brush: Callable[[float], None], count: int) -> tuple[list[float], float, int]:
    """Each brush's milliseconds, their median of CPU time on all threads, and the median rows selected."""
    times, used, selected = [], [], []
    for share in 0.05 + 0.9 * (np.arange(WARM_UP + count) * GOLDEN % 1):
        before, began = desktop.session.world, time.process_time()
        times.append(timed(partial(brush, share)))
        used.append(1000 * (time.process_time() - began))
        if (world := desktop.session.world) is before or world.rows.selected is None:
            raise SystemExit("a brush selected nothing")
        selected.append(np.count_nonzero(world.rows.selected))
    return times[WARM_UP:], np.median(used[WARM_UP:]), int(np.median(selected[WARM_UP:]))


def by_duckdb(columns: dict[str, np.ndarray]) -> float:
    """The milliseconds in which DuckDB counts a brush's rows in the matrix's plots, from bins in memory."""
    names = list(columns)[:AMOUNTS]
    bins = {
        name: ((columns[name] - columns[name].min()) / (np.ptp(columns[name]) + 1) * PEER_BINS).astype("u1")
        for name in names
    }
    plots = ", ".join(f"({x}, {y})" for x, y in combinations(names, 2))
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.register("given", bins)
        connection.execute("CREATE TABLE bins AS FROM given")

        def count(share: float) -> None:
            low = round(0.8 * share * PEER_BINS)
            where = f"{names[0]} BETWEEN {low} AND {low + PEER_BINS // 5}"
            select = f"SELECT {', '.join(names)}, count(*) FROM bins"
            connection.execute(f"{select} WHERE {where} GROUP BY GROUPING SETS ({plots})").fetchnumpy()

        shares = np.linspace(0.25, 0.75, PEER_BRUSHES)
        return statistics.median(timed(partial(count, share)) for share in shares)


def brushes(copies: int, target: int, count: int) -> list[Row]:
    columns = table_of(copies)
    table, amounts = sw.load(columns), list(columns)[:AMOUNTS]
    cloud = sw.Scatter(**AXES, color=LABEL)
    trios = {
        "parallel, matrix and histograms": (
            sw.Parallel(),
            sw.Matrix(columns=amounts),
            sw.Histograms(x=AXES["x"], y=AXES["y"], z=LABEL),
        ),
        "mosaic, lens and radviz": (sw.Mosaic(), sw.Lens(sort=amounts[0]), sw.Radviz()),
    }
    rows: list[Row] = []
    gpu, world = Gpu(headless_context()), sw.World(table, cloud, resolution=RESOLUTION)
    with gpu.context, without_drawing():
        for names, displays in trios.items():
            desktop = Desktop(gpu, world := world.replace(scenes=[cloud, *displays]))
            acts = {"A lasso": desktop.lasso}
            if isinstance(displays[0], sw.Parallel):
                acts = {"A drag on an axis": desktop.drag, **acts}
            for act, brush in acts.items():
                times, used, selected = measured(desktop, brush, count)
                median = statistics.median(times)
                words = f"median {median:.0f} ms, worst {max(times):.0f}; {used:.0f} of CPU"
                case = f"{act}, {selected:,} of {len(table):,} rows: {names}"
                rows.append((case, words, f"{target} ms", median <= target))
            desktop.session.close()
    rows.append(("… DuckDB's counts for the matrix alone", f"median {by_duckdb(columns):.0f} ms", "", None))
    return rows


def cases(count: int) -> Iterator[Row]:
    for copies, target in (1, 100), (10, 250):
        yield from apart(brushes, copies, target, count)


if __name__ == "__main__":
    sys.exit(tabulate(cases(parse(__doc__, COVERTYPE, brushes=(11, "brushes to time in each case")).brushes)))
