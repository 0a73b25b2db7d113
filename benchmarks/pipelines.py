"""The pipelines beside each other and VTK, on this machine's own renderer. docs/speed.md has the method.

    python benchmarks/pipelines.py [--frames N]

Exits with 1 if a target is missed.
"""

import ctypes
import sys
from collections.abc import Iterator
from pathlib import Path

import cloud
import contestants
import numpy as np
from contestants import Look
from harness import Row, apart, parse, tabulate, timed

from scatterworld.engine.render import gl
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import is_software

WARM_UP = 3
STATISTICS = {"primitives": 0x82EF, "fragments": 0x82F4}
"""OpenGL's queries for the primitives that are submitted, and for the invocations of fragment shaders."""


def counted(draw: contestants.Draw, frame: int) -> list[int]:
    """The driver's own statistics of one frame."""
    queries, answer = (ctypes.c_uint * len(STATISTICS))(), (ctypes.c_uint * 1)()
    with draw.current():
        gl.glGenQueries(len(queries), queries)
        for kind, query in zip(STATISTICS.values(), queries, strict=True):
            gl.glBeginQuery(kind, query)
    draw(frame)
    counts = []
    with draw.current():
        for kind, query in zip(STATISTICS.values(), queries, strict=True):
            gl.glEndQuery(kind)
            gl.glGetQueryObjectuiv(query, gl.GL_QUERY_RESULT, answer)
            counts.append(answer[0])
    return counts


def compared(case: str, path: Path, look: Look, frames: int, target: float, copies: float = 1) -> list[Row]:
    """All take turns on four stretches round the orbit. `target` is `indirect`'s lead over VTK, or 0."""
    every = round(1 / min(copies, 1))
    table = {name: values[::every] for name, values in cloud.columns(path, max(int(copies), 1)).items()}
    draws = {"VTK": contestants.vtk(table, look)}
    draws["VTK"](0)
    context = headless_context()
    if not is_software(context.info["GL_RENDERER"]):
        frames, target = (
            25 * frames,
            0,
        )  # a card's frames are short, and the targets are a software renderer's
    counting = context.version_code >= 460 or "GL_ARB_pipeline_statistics_query" in context.extensions
    for name in "direct", *["indirect"] * (context.version_code >= 430), "readback":
        draws[name] = contestants.Ours(table, look, pipeline=name)
    times, counts, pictures = ({name: [] for name in draws} for _ in range(3))
    for start in range(0, 360, 90):
        start += start // 4  # so that not all stretches face the box squarely
        for name, draw in draws.items():
            for frame in range(start - (WARM_UP if name in ("indirect", "readback") else not start), start):
                draw(frame)
            times[name] += [timed(lambda: draw(n)) for n in range(start, start + frames)]  # noqa: B023
            counts[name].append(counted(draw, start + frames) if counting else [0, 0])
            pictures[name] = draw(start + frames) if name != "VTK" else None
        if any(not np.array_equal(pictures[name], pictures["direct"]) for name in list(draws)[2:]):
            raise SystemExit(f"the pipelines' pictures of '{case}' differ; please report it")
    (chosen := contestants.Ours(table, look, pipeline="auto"))(0)
    rows: list[Row] = []
    for name in draws:
        mean, (primitives, fragments) = np.mean(times[name]), np.mean(counts[name], axis=0)
        lead = np.mean(times["VTK"]) / mean
        measured = f"{mean:.1f} ms" if name == "VTK" else f"{lead:.1f}× ({mean:.1f} ms)"
        if counting:
            measured += (
                f"; {primitives / 1e3:,.0f} thousand primitives, {fragments / 1e6:.1f} million fragments"
            )
        aimed = bool(target) and name == "indirect"
        label = f"{case}: {name}" + (" (auto)" if name == chosen.renderer.pipeline else "")
        rows.append((label, measured, f"{target}×" if aimed else "", lead >= target if aimed else None))
    return rows


def cases(path: Path, frames: int) -> Iterator[Row]:
    yield from apart(compared, "Cubes", path, Look("cube"), frames, 10)
    yield from apart(compared, "Spheres", path, Look("sphere"), frames, 2.5)
    yield from apart(compared, "Spheres, 10× rows", path, Look("sphere"), -(-frames // 2), 12, 10)
    yield from apart(compared, "Sparse spheres", path, Look("sphere"), frames, 0, 1 / 50)


if __name__ == "__main__":
    frames = parse(__doc__, frames=(4, "frames to time in each stretch; a card does 25 times as many")).frames
    print(apart(contestants.machine), end="\n\n")
    with cloud.table_file() as table:
        sys.exit(tabulate(cases(table, frames)))
