"""The CPU's share of a frame, on a real driver whose card takes no time. docs/speed.md has the method.

    python benchmarks/drivers.py [--frames N]

It runs on AMD's driver, or on NVIDIA's under `scripts/with_driver.py nvidia`.
Exits with 1 if a target is missed.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cloud
import contestants
import desk
import numpy as np
from contestants import Look
from harness import Row, apart, parse, tabulate, timed
from stereo import CAVE, nearer

import scatterworld as sw

WARM_UP, TURNS = 30, 10


def beside_vtk(path: Path, frames: int) -> list[Row]:
    """Medians, of turns that alternate so that drift in the machine hits all."""
    table, larger = cloud.columns(path, 1), cloud.columns(path, 10)
    draws = {"VTK": contestants.vtk(table, "sphere")}
    draws["VTK"](0)
    cases = {
        "The frame": (contestants.Ours(table, "sphere"), 3),
        "… at 10× rows": (contestants.Ours(larger, "sphere"), 3),
        "… on `direct`": (contestants.Ours(table, "sphere", pipeline="direct"), 3),
        "With antialiasing and guides": (
            contestants.Ours(table, Look("sphere", antialias=True), guides=True),
            6,
        ),
        "Four walls in stereo": (nearer(contestants.Ours(table, "sphere", **CAVE)), 12),
        "With a selection and its ghosts": (contestants.Ours(table, "sphere", select="Cover_Type = 2"), None),
        "Translucent": (contestants.Ours(table, Look("sphere", opacity=0.3)), None),
    }
    draws |= {case: draw for case, (draw, _) in cases.items()}
    times: dict[str, list[float]] = {case: [] for case in draws}
    for turn in range(TURNS):
        for case, draw in draws.items():
            first = turn * frames // TURNS
            for frame in range(first - (3 if turn else WARM_UP), first):
                draw(frame)
            times[case] += [timed(lambda: draw(n)) for n in range(first, first + -(-frames // TURNS))]  # noqa: B023
    theirs, rows = np.median(times["VTK"]), []
    for case, (_, most) in cases.items():
        mine = np.median(times[case])
        measured = f"{mine / theirs:.1f}× VTK's time ({mine:.2f} ms, VTK {theirs:.2f} ms)"
        rows.append((case, measured, f"{most}×" if most else "", mine <= most * theirs if most else None))
    return rows


def live(case: str, path: Path, frames: int, aim: float, settings: dict) -> Row:
    """The README's world, with its guides."""
    world = sw.World(path, sw.Scatter(**cloud.AXES, color=cloud.LABEL), **settings)
    with tempfile.TemporaryDirectory() as folder:
        median, slow = np.percentile(desk.frame_times(world, frames, folder), (50, 99))
    return case, f"median {median:.1f} ms of CPU, 99% within {slow:.1f}", f"an aim of {aim} ms", None


def cases(path: Path, frames: int) -> Iterator[Row]:
    yield from apart(beside_vtk, path, frames)
    for case, aim, settings in ("A window's frame", 2, {}), ("A headset's frame", 3, {"rig": "openxr"}):
        yield apart(live, case, path, frames, aim, settings)
        yield apart(live, "… with one sample", path, frames, aim, settings | {"antialias": False})


if __name__ == "__main__":
    frames = parse(__doc__, frames=(600, "frames to time in each case")).frames
    if "drm_shim" not in os.environ.get("LD_PRELOAD", ""):
        timeline = Path(__file__).parents[1] / "scripts" / "with_driver.py"
        os.execv(sys.executable, [sys.executable, timeline, "amd", sys.executable, *sys.argv])
    print(apart(contestants.machine), end="\n\n")
    with cloud.table_file() as table:
        sys.exit(tabulate(cases(table, frames)))
