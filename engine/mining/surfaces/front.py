"""The last stage: a front of triangles, grown edge by edge.

As in the paper, each edge of the front is joined to the point of its neighbourhood that lies beyond it and
nearest to its middle. The paper takes "beyond" from a plane through the edge, and its triangles overlap. Here
it means: in the cell that the edge opens on, on the same sheet, and not yet passed by the front.

So the signs at a cell's corners fix the polygons in it, which are those of marching cubes (see `sheets`). The
paper's rule only chooses the diagonals that cut each polygon into triangles.
"""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.surfaces.field import Field
from scatterworld.engine.mining.surfaces.frame import Frame, find_frame
from scatterworld.engine.mining.surfaces.mesh import Mesh
from scatterworld.engine.mining.surfaces.msp import build_trees
from scatterworld.engine.mining.surfaces.neighbourhoods import Neighbourhoods, find_neighbourhoods
from scatterworld.engine.mining.surfaces.sheets import (
    BEYOND,
    EDGE_FROM,
    FIRST_CORNER,
    FOLLOWING,
    ON_ONE_FACE,
    SIGNS_OF,
)


def level_surface(field: Field, threshold: float) -> Mesh:
    """The surface around the region where a field exceeds a value: all stages after the density."""
    frame = find_frame(field, threshold)
    return grow_front(frame, find_neighbourhoods(build_trees(frame)))


def grow_front(frame: Frame, neighbourhoods: Neighbourhoods) -> Mesh:
    """A closed, manifold, outward mesh whose vertices are the frame's points.

    When a front has closed, another starts from a point that none has reached, so every component is found.
    """
    if not isinstance(frame, Frame) or not isinstance(neighbourhoods, Neighbourhoods):
        raise ScatterworldError("a front needs a frame and its neighbourhoods; for bare points, triangulate")
    triangles = np.empty((3 * len(frame), 3), np.int32)
    parts = np.empty(len(frame), np.int32)
    count = -1
    if len(neighbourhoods.runs) == len(frame):
        count = _grow(
            frame.points / frame.spacing,
            frame.sites,
            frame.axes,
            frame.leaving,
            neighbourhoods.order,
            neighbourhoods.runs,
            triangles,
            parts,
        )
    if count < 0:
        raise ScatterworldError("these neighbourhoods are not this frame's; find them from its own trees")
    return Mesh(frame.points, frame.normals, triangles[:count], parts)


@compiled
def _grow(
    points: Floats,
    sites: Ints,
    axes: Ints,
    leaving: Mask,
    order: Ints,
    runs: Ints,
    triangles: Ints,
    parts: Ints,
) -> int:
    """Fill `triangles`, and each point's component in `parts`, one polygon at a time.

    Gives the number of triangles, or -1 if the neighbourhoods do not suit the frame.

    points: n × 3, in cells, so that the choice of the nearest does not depend on the axes' units.
    sites, axes, leaving: as in `Frame`.
    order, runs: as in `Neighbourhoods`.

    A point lies on an edge of the grid, which four cells share, and is a corner of one polygon in each. Such
    a corner has the number 4 × point + cell, where `cell` is the grid edge's number in that cell, modulo 4.
    An edge of the front is known by the corner that it starts from. `sheets` numbers a cell's edges.
    """
    passed = np.zeros(4 * len(points), np.bool_)  # the corners whose polygons are done
    front = np.empty(4 * len(points) + 1, np.int64)  # a queue, from `head` to before `tail`
    around = np.empty(13, np.int32)  # the point on each of the cell's edges; entry 12 takes all the others
    ring = np.empty(12, np.uint8)  # the cell's edges that the polygon crosses, in order
    spans = np.empty((12, 2), np.int64)  # a stack of parts of `ring` that are still to be cut up
    count = part = 0
    for seed in range(len(points)):
        # A finished front has passed all four corners of each of its points, so one test is enough.
        if passed[4 * seed]:
            continue
        front[0], head, tail = 4 * seed, 0, 1
        while head < tail:
            start, cell = front[head] >> 2, front[head] & 3
            head += 1
            if passed[4 * start + cell]:
                continue

            # Find the neighbours that lie on the cell's edges. (x, y, z) is the cell's first node.
            entry = 4 * axes[start] + cell
            corner = FIRST_CORNER[entry]
            x = sites[start, 0] - (corner & 1)
            y = sites[start, 1] - (corner >> 1 & 1)
            z = sites[start, 2] - (corner >> 2)
            crossed = 0
            for run in range(9):
                for leaf in range(runs[start, run, 0], runs[start, run, 1]):
                    other = order[leaf]
                    i, j, k = sites[other, 0] - x, sites[other, 1] - y, sites[other, 2] - z
                    edge = EDGE_FROM[(i | j << 1 | k << 2) & 7, axes[other]]
                    # A site whose offsets are not all 0 or 1 is no corner of this cell.
                    edge = 12 if (i | j | k) >> 1 else edge
                    around[edge] = other
                    crossed |= 1 << edge
            # The crossed edges give the signs, but for swapping inside and outside. The start settles that.
            signs = SIGNS_OF[crossed & 4095]
            if signs == 0:
                return -1
            if (signs >> corner & 1) != leaving[start]:
                signs = np.uint8(signs ^ 255)

            # Walk round the polygon from the front edge's end to its start, and queue the cell beyond
            # each side.
            size = 0
            edge = np.uint8(entry)
            while size == 0 or edge != entry:
                if not crossed >> edge & 1 or passed[4 * around[edge] + (edge & 3)]:
                    return -1
                passed[4 * around[edge] + (edge & 3)] = True
                parts[around[edge]] = part
                front[tail] = 4 * around[FOLLOWING[signs, edge]] + BEYOND[signs, edge]
                tail += not passed[front[tail]]
                edge = ring[size] = FOLLOWING[signs, edge]
                size += 1

            # Cut the polygon into triangles. The side from `first` to `last` takes the corner between
            # them that is nearest to its middle. That leaves up to two new sides, which are cut in turn.
            spans[0, 0], spans[0, 1], waiting = 0, size - 1, 1
            while waiting:
                waiting -= 1
                first, last = spans[waiting, 0], spans[waiting, 1]
                a, b = around[ring[first]], around[ring[last]]
                best, least = first + 1, np.inf
                for place in range(first + 1, last):
                    # A diagonal must not lie in a face, where the next cell could draw it too.
                    if (place > first + 1 and ON_ONE_FACE[ring[first], ring[place]]) or (
                        place < last - 1 and ON_ONE_FACE[ring[place], ring[last]]
                    ):
                        continue
                    distance = 0.0  # squared, and from doubled coordinates
                    for axis in range(3):
                        distance += (
                            2 * points[around[ring[place]], axis] - points[a, axis] - points[b, axis]
                        ) ** 2
                    if distance < least:
                        best, least = place, distance
                triangles[count, 0] = a
                triangles[count, 1] = around[ring[best]]
                triangles[count, 2] = b
                count += 1
                # Each new span is kept only if it has a corner between its ends. This way needs no branch.
                spans[waiting, 0], spans[waiting, 1] = first, best
                waiting += best - first > 1
                spans[waiting, 0], spans[waiting, 1] = best, last
                waiting += last - best > 1
        part += 1
    return count
