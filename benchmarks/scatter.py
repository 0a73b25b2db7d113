"""Scatter worlds beside VTK, in one run. docs/speed.md has the method and the results.

    python benchmarks/scatter.py [--frames N]

Exits with 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cloud
import contestants
import duckdb
import harness
import numpy as np
import pipelines
from contestants import Look
from harness import Row, apart, parse, tabulate

from scatterworld.engine.render.context import headless_context

WARM_UP = 3
BUDGET_MS = 30


def timed(draw: contestants.Draw, frame: int) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    image = draw(frame)
    return 1000 * (time.perf_counter() - began), image


def exact(
    case: str,
    path: Path,
    look: Look,
    frames: int,
    target: float,
    copies: int = 1,
    every: int = 1,
    version: str = "",
) -> Row:
    """The two take turns on eight stretches round the orbit, so that drift in the machine hits both."""
    if version:
        os.environ |= {
            "MESA_GL_VERSION_OVERRIDE": version,
            "MESA_GLSL_VERSION_OVERRIDE": version.replace(".", "") + "0",
        }
    table = {name: values[::every] for name, values in cloud.columns(path, copies).items()}
    vtk = contestants.vtk(table, look)
    vtk(0)
    ours = contestants.Ours(table, look)
    ours(0)
    if version and headless_context().version_code != int(version.replace(".", "") + "0"):
        return case, "only Mesa can be held to a version", "", None
    times: dict[contestants.Draw, list[float]] = {ours: [], vtk: []}
    for start in range(0, 360, 45):
        for frame in range(start - min(WARM_UP, frames), start):
            ours(frame)  # so that the first timed frame follows a step of one degree, like the others
        covered = []
        for draw in times:
            stretch = [timed(draw, frame) for frame in range(start, start + frames)]
            times[draw] += [milliseconds for milliseconds, _ in stretch]
            covered.append(stretch[-1][1].any(axis=2))
        if (overlap := np.all(covered, axis=0).sum() / np.any(covered, axis=0).sum()) < 0.8:
            raise SystemExit(f"the two pictures of '{case}' overlap by only {overlap:.0%}")
    mine, theirs = np.mean(times[ours]), np.mean(times[vtk])
    measured = f"{theirs / mine:.1f}× ({mine:.0f} ms, VTK {theirs:.0f} ms)"
    return case, measured, f"{target}×", theirs / mine >= target


def budgeted(path: Path, copies: int, glyph: str) -> list[Row]:
    draw = contestants.Ours(cloud.columns(path, copies), glyph, BUDGET_MS)
    moving = [timed(draw, frame)[0] for frame in range(-WARM_UP, 180)][WARM_UP:]
    rough, resting = draw(180).any(axis=2), []
    while not draw.renderer.exact:
        resting.append(timed(draw, 180)[0])
    whole = rough[draw(180).any(axis=2)].mean()
    median, slow, worst = np.percentile(moving + resting, [50, 99, 100])
    case = f"Budgeted {glyph}s, {copies}× rows"
    return [
        (
            case,
            f"median {median:.0f} ms, 99% within {slow:.0f}, worst {worst:.0f}",
            "99% within 45",
            slow <= 45,
        ),
        (
            "",
            f"covers {whole:.0%} of the cloud; exact after {sum(resting) / 1000:.1f} s",
            "90%",
            whole >= 0.9,
        ),
    ]


def command(table: Path, picture: Path) -> tuple[float, float]:
    """The seconds and peak gigabytes of the command that makes a finished picture."""
    options = [word for axis, name in cloud.AXES.items() for word in (f"--{axis}", name)]
    return harness.command("scatter", table, *options, "--color", cloud.LABEL, "-o", picture)


def write_copies(path: Path, copies: int, destination: Path) -> None:
    connection = duckdb.connect()
    connection.register("copies", cloud.columns(path, copies))
    connection.table("copies").write_parquet(str(destination))


def cases(path: Path, frames: int) -> Iterator[Row]:
    cubes, spheres = Look("cube"), Look("sphere")
    yield from pipelines.cases(path, frames)
    yield apart(exact, "Exact cubes", path, cubes, frames, 12)
    yield apart(exact, "Exact spheres", path, spheres, frames, 5)
    yield apart(exact, "Exact spheres, 10× rows", path, spheres, -(-frames // 2), 20, 10)
    few = -(-frames // 4)
    yield apart(exact, "Inside, cubes", path, Look("cube", inside=True), few, 1)
    yield apart(exact, "Mixed shapes and sizes", path, Look("cube", mixed=True), few, 1)
    yield apart(exact, "Translucent cubes", path, Look("cube", opacity=0.3), few, 1)
    yield apart(exact, "Translucent spheres", path, Look("sphere", opacity=0.3), few, 1)
    yield apart(exact, "Translucent spheres, 10× rows", path, Look("sphere", opacity=0.3), few, 1, 10)
    yield apart(exact, "Sparse cubes", path, cubes, frames, 1, 1, 50)
    yield apart(exact, "Sparse spheres", path, spheres, frames, 1, 1, 50)
    yield apart(exact, "OpenGL 3.3, spheres", path, spheres, -(-frames // 2), 1, 1, 1, "3.3")
    yield apart(exact, "Antialiased cubes", path, Look("cube", antialias=True), few, 1)
    yield apart(exact, "Antialiased spheres", path, Look("sphere", antialias=True), few, 1)
    for copies, glyph in (1, "sphere"), (1, "cube"), (10, "sphere"), (10, "cube"), (100, "sphere"):
        yield from apart(budgeted, path, copies, glyph)
    asking = partial(subprocess.run, [sys.executable, "-m", "scatterworld", "--help"], capture_output=True)
    seconds = np.median([harness.timed(asking) for _ in range(5)]) / 1000
    yield "`--help`", f"{seconds:.2f} s", "0.3 s", seconds < 0.3
    with tempfile.TemporaryDirectory() as name:
        picture, larger = Path(name, "forest.png"), Path(name, "larger.parquet")
        seconds = np.median([command(path, picture)[0] for _ in range(4)][1:])
        yield "Command to PNG, warm", f"{seconds:.1f} s", "3 s", seconds < 3
        apart(write_copies, path, 10, larger)
        seconds, gigabytes = command(larger, picture)
        yield (
            "Command to PNG, 10× rows",
            f"{gigabytes:.2f} GB at the peak, {seconds:.1f} s",
            "1.5 GB",
            gigabytes < 1.5,
        )


if __name__ == "__main__":
    frames = parse(__doc__, frames=(4, "exact frames to time in each stretch")).frames
    print(apart(contestants.machine), end="\n\n")
    with cloud.table_file() as table:
        sys.exit(tabulate(cases(table, frames)))
