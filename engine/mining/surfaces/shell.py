"""A bare frame on a grid that closes round some space, which is the case that the paper treats.

What the frame encloses stands in for the density's sign. The usual front then grows just outside the frame's
points, and its edges are contracted until its vertices are those points.
"""

import numpy as np
from scipy import ndimage

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.memory import require_memory
from scatterworld.engine.mining.surfaces.field import Field
from scatterworld.engine.mining.surfaces.frame import find_frame
from scatterworld.engine.mining.surfaces.front import grow_front
from scatterworld.engine.mining.surfaces.msp import build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import find_neighbourhoods

_ALL_AROUND = np.ones((3, 3, 3), bool)


def grid_steps(points: Floats) -> Ints | None:
    """Distinct points as n × 3 whole steps of their grid, or None if they are not on one.

    They are on a grid if the nearest slices hold neighbours: six points or more, for three quarters of them.
    """
    trees = build_trees(points)
    if np.quantile(find_neighbourhoods(trees).sizes, 0.25) < 6:
        return None
    steps = np.zeros(points.shape, np.int64)
    for tree in trees:
        if len(gaps := np.diff(tree.slices)):
            # The median gap is one step. A wide gap counts as 8 at most, which keeps the grid small.
            places = np.cumsum(np.clip(np.rint(gaps / np.median(gaps)), 1, 8))
            steps[:, tree.axes[0]] = np.append(0, places)[tree.slice_numbers]
    return steps


def wrap_shell(steps: Ints) -> tuple[Ints, Ints] | None:
    """A closed mesh over points of a grid: the point that each vertex is, and m × 3 triangles of vertices.

    It is None if most of the frame encloses nothing. Where a body is one point thick, that point has a vertex
    on each side.
    """
    shape = steps.max(axis=0) + 3  # with an empty layer all round
    require_memory(24 * float(np.prod(shape, dtype=float)), "the grid of these points", "give fewer of them")
    numbers = np.full(shape, -1, np.int32)
    numbers[tuple(steps.T + 1)] = np.arange(len(steps))
    if (solid := _solid(numbers >= 0)) is None:
        return None
    frame = find_frame(Field(solid.astype(np.float32)), 0.5)
    mesh = grow_front(frame, find_neighbourhoods(build_trees(frame)))
    # Each vertex lies on an edge of the grid, whose inner end is one of the given points: its owner.
    inner = frame.sites + np.eye(3, dtype=np.int32)[frame.axes] * ~frame.leaving[:, None]
    owners = numbers[tuple(inner.T)]
    kept, triangles = np.unique(_contracted(mesh.triangles, owners), return_inverse=True)
    return owners[kept], triangles.reshape(-1, 3)


def _solid(frame: Mask) -> Mask | None:
    """Which nodes are solid, or None if under half of the frame's nodes belong to closed shells.

    Solid are the frame and the spaces within an odd number of its shells, so a shell in a shell is a hollow.
    """
    # Spaces connect only along the axes, and shells diagonally too, so a thin shell does not leak.
    spaces, space_count = ndimage.label(~frame)
    shells, shell_count = ndimage.label(frame, _ALL_AROUND)
    # List each pair of a shell and a space that touch.
    beside = np.argwhere(frame)[:, None] + np.concatenate([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    pairs = shells[frame][:, None].astype(np.int64) << 32 | spaces[tuple(beside.transpose(2, 0, 1))]
    pairs = np.unique(pairs[pairs & 0xFFFFFFFF > 0])
    shell, space = pairs >> 32, pairs & 0xFFFFFFFF
    # A shell is closed if it parts two spaces, or is thick enough to have an inside of its own.
    closed = np.bincount(shell, minlength=shell_count + 1) > 1
    closed[shells[ndimage.binary_erosion(frame)]] = True
    if np.mean(closed[shells[frame]]) < 0.5:
        return None
    # A space's depth is how many shells lie between it and the outside, found breadth first.
    depths = np.full(space_count + 1, -1)
    depths[0], depths[spaces[0, 0, 0]] = 1, 0  # the frame itself is space 0
    for depth in range(space_count):
        further = space[np.isin(shell, shell[depths[space] == depth]) & (depths[space] < 0)]
        if not len(further):
            break
        depths[further] = depth + 1
    solid: Mask = (depths % 2 == 1)[spaces]
    return solid


def _contracted(triangles: Ints, owners: Ints) -> Ints:
    """Contract each edge whose ends have the same owner, unless that would pinch the surface."""
    fans: list[dict[int, int]] = [{} for _ in owners]  # fans[a][b] is c, for each triangle a, b, c
    for a, b, c in triangles.tolist():
        fans[a][b], fans[b][c], fans[c][a] = c, a, b
    owner = owners.tolist()
    contracted = True
    while contracted:
        contracted = False
        for gone, fan in enumerate(fans):
            for kept in fan:
                # The link condition: the ends may share only the two neighbours beside their edge. Two ends
                # with three neighbours each are part of a tetrahedron, which must stay.
                alike = owner[kept] == owner[gone]
                if alike and len(fan.keys() & fans[kept]) == 2 and len(fan) + len(fans[kept]) > 6:
                    _contract(fans, gone, kept)
                    contracted = True
                    break
    return np.array([(a, b, c) for a, fan in enumerate(fans) for b, c in fan.items() if a < min(b, c)])


def _contract(fans: list[dict[int, int]], gone: int, kept: int) -> None:
    """Merge the vertex `gone` into its neighbour `kept`. The two triangles on their edge disappear."""
    fan = fans[gone]
    fans[gone] = {}
    for b, c in fan.items():
        del fans[b][c], fans[c][gone]
    for b, c in fan.items():
        if kept not in (b, c):
            fans[kept][b], fans[b][c], fans[c][kept] = c, kept, b
