"""Scatter worlds beside VTK, in one run. docs/speed.md has the method and the last results.

    python benchmarks/scatter.py [COVERTYPE.parquet] [--frames N]

Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import cloud
import contestants
import duckdb
import numpy as np
from harness import Row, apart, tabulate

from scatterworld.engine.render.context import headless_context

WARM_UP = 3
BUDGET_MS = 30


def timed(draw: contestants.Draw, frame: int) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    image = draw(frame)
    return 1000 * (time.perf_counter() - began), image


def exact(path: Path, copies: int, glyph: str, frames: int, target: float) -> Row:
    """The two take turns on eight stretches round the orbit, so that drift in the machine hits both."""
    table = cloud.columns(path, copies)
    vtk = contestants.vtk(table, glyph)
    vtk(0)
    ours = contestants.Ours(table, glyph)
    times: dict[contestants.Draw, list[float]] = {ours: [], vtk: []}
    for start in range(0, 360, 45):
        for frame in range(start - WARM_UP, start):
            ours(frame)  # so that the first timed frame follows a step of one degree, like the others
        covered = []
        for draw in times:
            stretch = [timed(draw, frame) for frame in range(start, start + frames)]
            times[draw] += [milliseconds for milliseconds, _ in stretch]
            covered.append(stretch[-1][1].any(axis=2))
        if (overlap := np.all(covered, axis=0).sum() / np.any(covered, axis=0).sum()) < 0.9:
            raise SystemExit(f"the two pictures of {glyph}s overlap by only {overlap:.0%}")
    mine, theirs = np.mean(times[ours]), np.mean(times[vtk])
    measured = f"{theirs / mine:.1f}× ({mine:.0f} ms, VTK {theirs:.0f} ms)"
    return f"Exact {glyph}s, {copies}× rows", measured, f"{target}×", theirs / mine >= target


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
    words = [
        sys.executable,
        "-m",
        "scatterworld",
        "scatter",
        table,
        *options,
        "--color",
        cloud.LABEL,
        "-o",
        picture,
    ]
    began = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the command failed")
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def write_copies(path: Path, copies: int, destination: Path) -> None:
    connection = duckdb.connect()
    connection.register("copies", cloud.columns(path, copies))
    connection.table("copies").write_parquet(str(destination))


def driver() -> str:
    return str(headless_context().info["GL_RENDERER"])


def cases(path: Path, frames: int) -> Iterator[Row]:
    yield apart(exact, path, 1, "cube", frames, 5)
    yield apart(exact, path, 1, "sphere", frames, 2.5)
    yield apart(exact, path, 10, "sphere", frames, 7)
    for copies, glyph in (1, "sphere"), (1, "cube"), (10, "sphere"), (10, "cube"):
        yield from apart(budgeted, path, copies, glyph)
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


def main() -> int:
    parser = argparse.ArgumentParser(description="Scatter worlds beside VTK.")
    parser.add_argument("table", nargs="?", type=Path, default=cloud.COVERTYPE, help="Covertype, as Parquet")
    parser.add_argument("--frames", type=int, default=4, help="exact frames to time in each stretch")
    arguments = parser.parse_args()
    if not arguments.table.is_file() or arguments.frames < 1:
        parser.error(f"it needs a frame or more, and Covertype at {arguments.table}; see docs/speed.md")
    print(f"{apart(driver)}, {os.cpu_count()} cores, VTK {version('vtk')}\n")
    return tabulate(cases(arguments.table, arguments.frames))


if __name__ == "__main__":
    sys.exit(main())
