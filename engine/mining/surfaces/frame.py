"""The second stage: the frame, which has a point wherever a grid line crosses the level set."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.surfaces.field import Field

_CLEARANCE = 1 / 512
"""The share of a cell by which points keep clear of nodes, so that no two coincide, even in 32 bits."""


@dataclass(frozen=True, eq=False)
class Frame:
    """n points on a level set. Each lies on the grid's edge that leaves the node `sites[i]` along `axes[i]`.

    normals: unit vectors down the field's slope.
    leaving: whether that node is inside, so that the edge leaves the enclosed region at the point.
    spacing: the size of the grid's cells.
    """

    points: Floats
    normals: Floats
    sites: Ints
    axes: Ints
    leaving: Mask
    spacing: Floats

    def __len__(self) -> int:
        return len(self.points)


def find_frame(field: Field, threshold: float) -> Frame:
    """The frame around the region where a field exceeds a value. The grid's border counts as outside."""
    if not isinstance(field, Field):
        raise ScatterworldError(f"a frame needs a Field, not {type(field).__name__}; give Field(values)")
    if not isinstance(threshold, Real) or not np.isfinite(threshold):
        raise ScatterworldError(f"a threshold cannot be {threshold!r}: it must be a finite number")
    inside = np.zeros(field.values.shape, np.uint8)
    # Whether each line along z has any node above the threshold. The loops skip the other lines.
    reached = field.line_peaks > np.float64(threshold)
    count = _mark_inside(field.values, float(threshold), reached, inside)
    sites = np.empty((count, 3), np.int32)
    axes = np.empty(count, np.uint8)
    leaving = np.empty(count, np.bool_)
    _list_crossings(inside, reached, sites, axes, leaving)
    points = np.empty((count, 3))
    normals = np.empty((count, 3), np.float32)
    _place(field.values, float(threshold), field.origin, field.spacing, sites, axes, leaving, points, normals)
    return Frame(points, normals, sites, axes, leaving, field.spacing)


@compiled
def _mark_inside(values: Floats, threshold: float, reached: Mask, inside: Ints) -> int:
    """Set `inside` to 1 at the nodes above the threshold, and count the edges with just one end inside.

    Nodes on the grid's border stay 0, so every surface is closed.
    """
    nx, ny, nz = values.shape
    count = 0
    for i in range(1, nx):
        for j in range(1, ny):
            here = inside[i, j]
            if reached[i, j] and i < nx - 1 and j < ny - 1:
                line = values[i, j, 1:]
                inner = here[1:]
                for k in range(nz - 2):
                    inner[k] = line[k] > threshold
            # Count the edges back along x and y, whose other ends are marked already, and on along z.
            if reached[i, j] or reached[i - 1, j] or reached[i, j - 1]:
                left, below, ahead = inside[i - 1, j], inside[i, j - 1], here[1:]
                for k in range(nz - 1):
                    count += (here[k] ^ left[k]) + (here[k] ^ below[k]) + (here[k] ^ ahead[k])
    return count


@compiled
def _list_crossings(inside: Ints, reached: Mask, sites: Ints, axes: Ints, leaving: Mask) -> None:
    """Fill a `Frame`'s `sites`, `axes` and `leaving` from the edges that have just one end inside.

    Sites come out sorted by x, then y, then z, on which `build_trees` relies.
    """
    nx, ny, nz = inside.shape
    # `crossed` has a byte for each node of one line, with a bit for each axis along which its edge is
    # crossed. `words` is the same memory, so one test passes over eight nodes.
    words = np.zeros(nz // 8 + 1, np.uint64)
    crossed = words.view(np.uint8)
    count = 0
    for i in range(nx - 1):
        for j in range(ny - 1):
            if not (reached[i, j] or reached[i + 1, j] or reached[i, j + 1]):
                continue
            here = inside[i, j]
            right = inside[i + 1, j]
            above = inside[i, j + 1]
            ahead = inside[i, j, 1:]
            for k in range(nz - 1):
                crossed[k] = (here[k] ^ right[k]) | (here[k] ^ above[k]) << 1 | (here[k] ^ ahead[k]) << 2
            for word in range(len(words)):  # eight nodes at a time, since few have a crossing
                for k in range(8 * word, 8 * word + 8 if words[word] else 0):
                    for axis in range(3 if crossed[k] else 0):
                        if crossed[k] >> axis & 1:
                            sites[count, 0], sites[count, 1], sites[count, 2] = i, j, k
                            axes[count] = axis
                            leaving[count] = here[k]
                            count += 1


@compiled
def _slope(v: Floats, i: int, j: int, k: int) -> tuple[float, float, float]:
    """The gradient at a node, as the change over two cells. At the border it is that over one."""
    nx, ny, nz = v.shape
    return (
        v[min(i + 1, nx - 1), j, k] - v[max(i - 1, 0), j, k],
        v[i, min(j + 1, ny - 1), k] - v[i, max(j - 1, 0), k],
        v[i, j, min(k + 1, nz - 1)] - v[i, j, max(k - 1, 0)],
    )


@compiled
def _place(
    values: Floats,
    threshold: float,
    origin: Floats,
    spacing: Floats,
    sites: Ints,
    axes: Ints,
    leaving: Mask,
    points: Floats,
    normals: Floats,
) -> None:
    """Fill the n × 3 `points` and `normals`: where the level set crosses each edge, and its way downhill."""
    # Slopes are per cell, and cells need not be cubes. Only these ratios matter to a direction.
    least = min(spacing[0], spacing[1], spacing[2])
    sx, sy, sz = least / spacing[0], least / spacing[1], least / spacing[2]
    for n in range(len(sites)):
        i, j, k, axis = int(sites[n, 0]), int(sites[n, 1]), int(sites[n, 2]), axes[n]
        di, dj, dk = int(axis == 0), int(axis == 1), int(axis == 2)
        start, end = float(values[i, j, k]), float(values[i + di, j + dj, k + dk])
        outward = 1.0 if leaving[n] else -1.0
        # A node on the border counts as outside even if it is above the threshold. The values then give no
        # crossing, so the point goes to the border's end of the edge, and faces along it.
        at_border = (start > threshold) == (end > threshold)
        along = (1 + outward) / 2 if at_border else (threshold - start) / (end - start)
        along = min(max(along, _CLEARANCE), 1 - _CLEARANCE)
        points[n, 0] = origin[0] + (i + along * di) * spacing[0]
        points[n, 1] = origin[1] + (j + along * dj) * spacing[1]
        points[n, 2] = origin[2] + (k + along * dk) * spacing[2]
        x0, y0, z0 = _slope(values, i, j, k)
        x1, y1, z1 = _slope(values, i + di, j + dj, k + dk)
        x = -(x0 + (x1 - x0) * along) * sx
        y = -(y0 + (y1 - y0) * along) * sy
        z = -(z0 + (z1 - z0) * along) * sz
        length = np.sqrt(x * x + y * y + z * z)
        if at_border or not length > 0:
            x, y, z, length = outward * di, outward * dj, outward * dk, 1.0
        normals[n, 0], normals[n, 1], normals[n, 2] = x / length, y / length, z / length
