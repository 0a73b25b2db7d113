"""Stereo, a CAVE and a cluster, against one mono frame and beside VTK. docs/speed.md has the method.

    python benchmarks/stereo.py [--frames N]

Exits with 1 if a target is missed.
"""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import cloud
import contestants
import numpy as np
from harness import Row, apart, parse, tabulate

import scatterworld as sw
from scatterworld.cluster.leader import Leader
from scatterworld.cluster.sockets import leader_socket
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.navigation.pose import Pose

WARM_UP, BUDGET_MS = 3, 30
PAIR = {"stereo": "side-by-side", "squeeze": True}
CAVE = {"rig": "cave4", "stereo": "side-by-side"}
INSIDE = 0.25
"""In the CAVE, the camera's distance as a share of the usual one, so the cloud spans the walls."""
KEPT = 0.9
"""Stereo keeps mono's lead if it has this share of it; the ratios move by about a tenth."""


def in_turns(draws: dict[str, contestants.Draw], frames: int) -> dict[str, float]:
    """Mean milliseconds, on eight stretches round the orbit."""
    times = dict.fromkeys(draws, 0.0)
    for start in range(0, 360, 45):
        for name, draw in draws.items():
            for frame in range(start - (0 if name.startswith("VTK") and start else WARM_UP), start):
                draw(frame)
            began = time.perf_counter()
            for frame in range(start, start + frames):
                image = draw(frame)
            times[name] += 1000 * (time.perf_counter() - began) / frames / 8
            if not all(half.any() for half in np.hsplit(image, 2)):
                raise SystemExit(f"{name} drew nothing in half of its picture")
    return times


def nearer(ours: contestants.Ours, budget_ms: float | None = None) -> contestants.Draw:
    def draw(frame: int) -> np.ndarray:
        return ours.renderer.draw(sw.Camera(np.multiply(cloud.position(frame), INSIDE), fov=90), budget_ms)

    return draw


def beside_vtk(path: Path, glyph: str, frames: int) -> list[Row]:
    table = cloud.columns(path, 1)
    draws = {"VTK": contestants.vtk(table, glyph), "VTK pair": contestants.vtk(table, glyph, stereo=True)}
    for draw in draws.values():
        draw(0)
    draws |= {"mono": contestants.Ours(table, glyph), "pair": contestants.Ours(table, glyph, **PAIR)}
    ms = in_turns(draws, frames)
    mono, pair = ms["VTK"] / ms["mono"], ms["VTK pair"] / ms["pair"]
    return [
        (
            f"Stereo {glyph}s, against mono",
            f"{ms['pair'] / ms['mono']:.2f}× the time ({ms['pair']:.0f} ms, mono {ms['mono']:.0f} ms)",
            "",
            None,
        ),
        (
            f"Stereo {glyph}s, beside VTK's",
            f"{pair:.1f}× (VTK {ms['VTK pair']:.0f} ms); in mono {mono:.1f}×",
            "mono's lead",
            pair >= KEPT * mono,
        ),
    ]


def cave(path: Path, frames: int) -> list[Row]:
    table = cloud.columns(path, 1)
    mono, walls = contestants.Ours(table, "sphere"), contestants.Ours(table, "sphere", **CAVE)
    ms = in_turns({"mono": nearer(mono), "cave": nearer(walls)}, frames)
    ratio = f"{ms['cave'] / ms['mono']:.2f}× the time ({ms['cave']:.0f} ms, mono {ms['mono']:.0f} ms)"
    return [("Four walls in stereo, against mono", ratio, "", None)]


def budgeted(path: Path) -> list[Row]:
    table, rows = cloud.columns(path, 1), []
    for name, draw in (
        ("a stereo pair", contestants.Ours(table, "sphere", BUDGET_MS, **PAIR)),
        ("four walls in stereo", nearer(contestants.Ours(table, "sphere", **CAVE), BUDGET_MS)),
    ):
        times = []
        for frame in range(-10, 180):
            began = time.perf_counter()
            draw(frame)
            times.append(1000 * (time.perf_counter() - began))
        median, most = np.percentile(times[10:], (50, 90))
        rows.append(
            (
                f"Budget of {BUDGET_MS} ms, {name}",
                f"median {median:.0f} ms, 90% within {most:.0f}",
                "90% within 45",
                most <= 45,
            )
        )
    return rows


def barrier(nodes: int, frames: int = 1000) -> list[Row]:
    """Frames of real nodes that have nothing left to draw, so only the cluster's own cost is timed."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sections = (
            f'[[screens]]\nwindow = "{n}"\nlower_left = [{n}, 0, -1]\nlower_right = [{n + 1}, 0, -1]\n'
            f'upper_right = [{n + 1}, 1, -1]\n[[windows]]\nname = "{n}"\nnode = "{n}"\nsize = [8, 8]\n'
            for n in range(nodes)
        )
        (folder / "rig.toml").write_text("".join(sections), encoding="utf-8")
        world = sw.World({"x": [0, 1]}, sw.Scatter(x="x"), rig=folder / "rig.toml", guides=False)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = str(probe.getsockname()[1])
        leader = Leader(stack.enter_context(leader_socket(port, None)), world.rig, world)
        for n in range(nodes):
            command = [
                sys.executable,
                "-m",
                "scatterworld",
                "node",
                str(n),
                "--leader",
                port,
                "-o",
                f"{n}.png",
            ]
            stack.callback(stack.enter_context(subprocess.Popen(command, cwd=folder)).terminate)
        times, deadline = [], time.monotonic() + 120
        while len(times) < frames + 50 and time.monotonic() < deadline:
            leader.poll(world)
            whole, began = len(leader.in_step) == nodes, time.perf_counter()
            leader.start(sw.Camera(), Pose(), Overlay(), 0.03)
            leader.swap_together()
            times += [1000 * (time.perf_counter() - began)] * whole
            time.sleep(0 if whole else 0.005)
    if len(times) < frames + 50:
        raise SystemExit("the nodes did not all join")
    median, most = np.percentile(times[50:], (50, 99))
    return [
        (f"The barrier, {nodes} nodes", f"median {median:.2f} ms, 99% within {most:.1f}", "2 ms", median < 2)
    ]


def cases(path: Path, frames: int) -> Iterator[Row]:
    for glyph in "sphere", "cube":
        yield from apart(beside_vtk, path, glyph, frames)
    yield from apart(cave, path, frames)
    yield from apart(budgeted, path)
    for nodes in 2, 4:
        yield from apart(barrier, nodes)


if __name__ == "__main__":
    frames = parse(__doc__, cloud.COVERTYPE, frames=(2, "exact frames to time in each stretch")).frames
    sys.exit(tabulate(cases(cloud.COVERTYPE, frames)))
