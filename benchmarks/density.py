"""Density surfaces beside KDEpy, scikit-image and VTK, in one run. docs/speed.md has the method.

    python benchmarks/density.py [--rounds N]

Exits with 1 if a target is missed.
"""

import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from itertools import count
from pathlib import Path

import cloud
import numpy as np
from harness import Row, parse, tabulate, timed
from KDEpy import FFTKDE
from skimage.measure import marching_cubes
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

import scatterworld as sw

LEVEL, GRID = 0.9, 128
FLAT = 1.5
"""Times per point count as flat if the greatest is within this factor of the least."""


def in_turns(rounds: int, *contestants: Callable[[], object]) -> np.ndarray:
    """Each contestant's median milliseconds. They take turns, after one round of warming up."""
    times = [list(map(timed, contestants)) for _ in range(rounds + 1)]
    return np.median(times[1:], axis=0)


def flying_edges(values: np.ndarray, threshold: float) -> Callable[[], int]:
    image, edges = vtkImageData(), vtkFlyingEdges3D()
    image.SetDimensions(values.shape[::-1])
    image.GetPointData().SetScalars(numpy_to_vtk(values.ravel(), deep=True))
    edges.SetInputData(image)
    edges.SetValue(0, threshold)
    edges.ComputeNormalsOn()

    def run() -> int:
        edges.Modified()
        edges.Update()
        return edges.GetOutput().GetNumberOfPoints()

    return run


def volume(vertices: np.ndarray, triangles: np.ndarray) -> float:
    return abs(np.linalg.det(vertices[triangles]).sum()) / 6


def table_to_mesh(table: sw.Table, points: np.ndarray, rounds: int) -> Row:
    """The peers are given the bandwidth and the threshold, which we must work out."""
    density = sw.surfaces.estimate_density(points, grid=GRID)
    threshold = density.threshold(LEVEL) * density.pdf_scale * density.bandwidth.prod()

    def ours() -> sw.World:
        world = sw.World(table, sw.Density(**cloud.AXES, levels=LEVEL, grid=GRID))
        world.assembly()
        return world

    def theirs() -> tuple[np.ndarray, np.ndarray]:
        nodes, values = FFTKDE(bw=1).fit(points / density.bandwidth).evaluate(GRID)
        spacing = (nodes[-1] - nodes[0]) / (GRID - 1) * density.bandwidth
        return marching_cubes(values.reshape((GRID,) * 3), threshold, spacing=spacing)[:2]

    (surface,) = ours().surfaces()
    if abs((ratio := volume(surface.vertices, surface.triangles) / volume(*theirs())) - 1) > 0.03:
        raise SystemExit(f"the surfaces differ: ours holds {ratio:.3f} times as much")
    own, peer = in_turns(rounds, ours, theirs)
    return (
        "Table to mesh",
        f"{peer / own:.1f}× ({own:.0f} ms, the peers {peer:.0f} ms)",
        "8×",
        peer >= 8 * own,
    )


def change_of_level(table: sw.Table, points: np.ndarray, rounds: int) -> Row:
    """Ours is all that the slider causes before drawing: a new world, its mesh and its marks."""
    density = sw.surfaces.estimate_density(points, grid=GRID)
    world = sw.World(table, sw.Density(**cloud.AXES, levels=LEVEL, grid=GRID))
    levels, same_levels = count(LEVEL, -0.001), count(LEVEL, -0.001)

    def ours() -> None:
        nonlocal world
        world = world.replace(scenes=[world.scenes[0].replace(levels=next(levels))])
        world.assembly()

    own, peer = in_turns(
        rounds, ours, lambda: marching_cubes(density.values, density.threshold(next(same_levels)))
    )
    return (
        "Change of level",
        f"{peer / own:.1f}× ({own:.1f} ms, marching cubes {peer:.1f} ms)",
        "1×",
        own <= peer,
    )


def per_point(fields: dict[str, tuple[sw.surfaces.Field, float]], rounds: int, what: str) -> Iterator[Row]:
    ours = [lambda given=given: len(sw.surfaces.level_surface(*given).vertices) for given in fields.values()]
    theirs = [flying_edges(field.values, threshold) for field, threshold in fields.values()]
    counts = np.array([run() for run in ours])
    if not np.array_equal(counts, [run() for run in theirs]):
        raise SystemExit("flying edges finds other points than the frame's")
    own, peer = in_turns(rounds, *ours, *theirs).reshape(2, -1)
    for name, points, mine, other in zip(fields, counts, own, peer, strict=True):
        each = f"{1e6 * mine / points:.0f} ns for each of {points:,} points"
        yield name, f"{each}: {mine:.1f} ms, flying edges {other:.1f} ms", "", None
    spread = (own / counts).max() / (own / counts).min()
    yield f"Time per point, {what}", f"varies by {spread:.2f}×", f"{FLAT}×", spread <= FLAT


def shapes() -> dict[str, tuple[sw.surfaces.Field, float]]:
    x, y, z = np.mgrid[-1 : 1 : GRID * 1j, -1 : 1 : GRID * 1j, -1 : 1 : GRID * 1j]
    across = np.hypot(x, y) - 0.6
    along = (z - 0.5 * np.arctan2(y, x) / (2 * np.pi) + 0.25) % 0.5 - 0.25
    depths = {
        "A sphere": 0.8 - np.sqrt(x * x + y * y + z * z),
        "A torus": 0.25 - np.hypot(across, z),
        "A spiral": np.minimum(0.15 - np.hypot(across, along), 0.9 - np.abs(z)),
    }
    return {name: (sw.surfaces.Field(depth), 0) for name, depth in depths.items()}


def cases(path: Path, rounds: int) -> Iterator[Row]:
    table = sw.load(path)
    points = np.column_stack([table.column(name).values for name in cloud.AXES.values()])
    yield table_to_mesh(table, points, rounds)
    yield change_of_level(table, points, 3 * rounds)
    densities = {
        f"Covertype, {side}³": sw.surfaces.estimate_density(points, grid=side) for side in (64, 128, 256)
    }
    yield from per_point(
        {name: (d, d.threshold(LEVEL)) for name, d in densities.items()}, 3 * rounds, "by grid"
    )
    yield from per_point(shapes(), 3 * rounds, "by shape")


if __name__ == "__main__":
    rounds = parse(__doc__, cloud.COVERTYPE, rounds=(9, "turns that each contestant takes")).rounds
    print(", ".join(f"{name} {version(name)}" for name in ("KDEpy", "scikit-image", "vtk")), end="\n\n")
    sys.exit(tabulate(cases(cloud.COVERTYPE, rounds)))
