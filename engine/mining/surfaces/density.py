"""The first stage: a Gaussian kernel density on a grid, and the value that encloses a share of the rows."""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.sorting import in_order
from scatterworld.engine.mining.spread import spread_of
from scatterworld.engine.mining.surfaces.checks import as_columns, as_triple
from scatterworld.engine.mining.surfaces.field import Field
from scatterworld.engine.mining.surfaces.limits import (
    FEWEST_ROWS,
    SMALLEST_GRID,
    USUAL_GRID,
    check_grid,
    check_level,
)

_MARGIN, _KERNEL_REACH = 4, 5
"""In bandwidths: how far the grid reaches beyond the rows, and how far the kernel reaches."""
_FINEST_BANDWIDTH = 0.6
"""In cells. A narrower kernel would show the grid instead of the rows."""


Grid = tuple[Floats, Floats, Floats, Floats, Ints]
"""The first node, the nodes to a unit, the least and greatest point that counts, and the shape."""


class Stream(NamedTuple):
    """About how many rows some points are a sample of, and the sum of `shared_out` for all of those."""

    rows: float
    counts: Callable[[Grid], Floats]


class DensityField(Field):
    """A density, as rows per cell of the grid. `pdf_scale` times a value is a probability density.

    bandwidth: the kernel's standard deviation along each axis, as it was used.
    coarseness: if over 1, the factor by which the grid made a bandwidth wider than was asked for.
    outliers: how many of the `rows` lie beyond the bulk that the grid was fitted to.
    """

    def __init__(
        self,
        columns: Floats,
        low: Floats,
        high: Floats,
        bandwidth: Floats,
        shape: Ints,
        stream: "Stream | None",
    ) -> None:
        cells = shape - 3  # a spare cell at each end keeps every surface closed
        finest = _FINEST_BANDWIDTH * (high - low) / (cells - 2 * _MARGIN * _FINEST_BANDWIDTH)
        self.bandwidth: Floats = np.maximum(bandwidth, finest)
        self.coarseness = float(np.max(finest / bandwidth))
        spacing = (high - low + 2 * _MARGIN * self.bandwidth) / cells
        origin = low - _MARGIN * self.bandwidth - spacing
        grid, self.rows = (origin, 1 / spacing, low, high, shape), int(columns.shape[1])
        counts = shared_out(grid, columns)
        self.outliers = self.rows - round(counts.sum())
        if stream is not None:  # the points are a sample, which then only sets the levels
            counts = stream.counts(grid)
            counts *= (self.rows - self.outliers) / counts.sum()
        super().__init__(_blurred(counts, self.bandwidth / spacing), origin, spacing)
        self._rising = in_order(self.at(columns.T))

    @property
    def pdf_scale(self) -> float:
        return float(np.prod(1 / self.spacing) / self.rows)

    def threshold(self, level: float) -> float:
        """The value above which the share `level` of the rows lies, or as near as ties and outliers allow."""
        rising = self._rising
        outside = max(self.rows - max(round(check_level(level) * self.rows), 1), self.outliers)
        fewer, more = rising.searchsorted(rising[outside]), rising.searchsorted(rising[outside], "right")
        cut = more if more < self.rows and (more - outside < outside - fewer or not rising[fewer]) else fewer
        return (float(rising[cut]) + (float(rising[cut - 1]) if cut else 0.0)) / 2

    def share_above(self, threshold: float) -> float:
        """The share of the rows at which the density exceeds a value."""
        return 1 - int(np.searchsorted(self._rising, np.float32(threshold), "right")) / self.rows

    @cached_property
    def error(self) -> float:
        """An estimate of how far the grid strays from the exact kernel density, as a share of the peak.

        Sharing a row out among nodes, and interpolating between them, each err by up to an eighth of the
        second difference along each axis.
        """
        return _sharpest_bend(self.values) / 4 / float(self.line_peaks.max())


def estimate_density(
    points: Any,
    *,
    bandwidth: Any = None,
    smoothing: float = 1.0,
    grid: int | None = None,
    precision: float | None = None,
    cell: Any = None,
    within: tuple[Any, Any] | None = None,
    _stream: Stream | None = None,
) -> DensityField:
    """The density of n × 3 points, on a grid fitted to their bulk.

    bandwidth: the kernel's standard deviation, for all axes or for each. By default it is the best for
        normal data, σ (4 / 5n)^(1/7) (Silverman, 1986), with a σ that outliers do not sway.
    smoothing: a factor on the bandwidth.
    grid: the nodes along each axis; 128 unless `precision` is given.
    precision: instead of `grid`, the greatest `error` to accept.
    cell: a size of cell that is fine enough. Points that span little then get fewer nodes than `grid`, and
        points that do not vary along an axis get a thin sheet instead of an error.
    within: a least and a greatest corner. Just the points beyond them are outliers.
    """
    _check_options(smoothing, grid, precision)
    columns = as_columns(points)
    if (rows := columns.shape[1]) < FEWEST_ROWS:
        raise ScatterworldError(
            f"a density needs at least {FEWEST_ROWS} points, not {counted(rows, 'point')}"
        )
    inner = columns if within is None else _part_within(columns, *within)
    spreads = [spread_of(values) for values in inner]
    low, high, deviation = np.array([(s.low, s.high, s.deviation) for s in spreads]).T.copy()
    if within is not None:
        low, high = inner.min(axis=1), inner.max(axis=1)
    widths = (
        deviation * (0.8 / (_stream.rows if _stream else rows)) ** (1 / 7)
        if bandwidth is None
        else as_triple(bandwidth, "bandwidth")
    )
    widths = widths * smoothing
    if not np.max(widths) < 1e300 > np.max(high / 2 - low / 2):
        raise ScatterworldError("the points or the bandwidth are too large to work with; scale them down")
    if cell is not None:
        cell = as_triple(cell, "cell")
        widths = np.where(widths > 0, widths, cell)
    elif not widths.all():
        axis = int(np.argmin(widths))
        raise ScatterworldError(f"every point has {'xyz'[axis]} = {low[axis]:g}; give a bandwidth")
    if precision is not None:
        return _refined(columns, low, high, widths, precision, _stream)
    shape = np.full(3, grid or USUAL_GRID)
    if cell is not None:
        needed = (high - low + 2 * _MARGIN * widths) / np.minimum(cell, widths / 3) + 3
        shape = np.clip(np.ceil(needed), SMALLEST_GRID, shape).astype(np.int64)
    return DensityField(columns, low, high, widths, shape, _stream)


def shared_out(grid: Grid, columns: Floats) -> Floats:
    _share_out(columns, *grid[:4], counts := np.zeros(grid[4]))
    return counts


def _check_options(smoothing: object, grid: object, precision: object) -> None:
    if not (isinstance(smoothing, Real) and 0 < float(smoothing) < np.inf):
        raise ScatterworldError(f"smoothing cannot be {smoothing!r}: it must be a number above 0")
    if precision is not None and not (isinstance(precision, Real) and 0 < float(precision) < 1):
        raise ScatterworldError(f"precision cannot be {precision!r}: it must be above 0 and below 1")
    if grid is not None:
        if precision is not None:
            raise ScatterworldError("precision chooses the grid, so give only one of them")
        if not (isinstance(grid, Integral) and int(grid) >= SMALLEST_GRID):
            raise ScatterworldError(f"grid cannot be {grid!r}: give a whole number from {SMALLEST_GRID}")
        check_grid((int(grid),) * 3)


def _part_within(columns: Floats, least: Any, greatest: Any) -> Floats:
    low, high = (as_triple(end, "within", positive=False)[:, None] for end in (least, greatest))
    inside = ((columns >= low) & (columns <= high)).all(axis=0)
    if not inside.any():
        raise ScatterworldError("no point lies within the given corners")
    return columns if inside.all() else columns[:, inside]


def _refined(
    columns: Floats, low: Floats, high: Floats, widths: Floats, precision: float, stream: Stream | None
) -> DensityField:
    """The density on finer grids until one is precise enough. The error falls with the cell's square."""
    spans, per_width = (high - low) / widths + 2 * _MARGIN, 1.0
    while True:
        shape = tuple(max(int(side) + 4, SMALLEST_GRID) for side in spans * per_width)
        check_grid(shape, cure="accept a larger --precision, or widen the --bandwidth")
        density = DensityField(columns, low, high, widths, np.array(shape), stream)
        if density.error <= precision:
            return density
        per_width *= 1.05 * (density.error / precision) ** 0.5


def _blurred(counts: Floats, widths: Floats) -> Floats:
    """Counts convolved with a Gaussian of these deviations, in cells. `counts` is used up."""
    kernels = []
    for width in np.sqrt(widths**2 - 1 / 6):  # sharing rows out among nodes has blurred them by that much
        reach = int(np.ceil(_KERNEL_REACH * width))
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        kernels.append((weights / weights.sum()).astype(np.float32))
    values = counts.astype(np.float32)
    spare = counts.reshape(-1).view(np.float32)[: counts.size].reshape(counts.shape)
    _blur_lines(values, kernels[2])
    _blur_across(values, spare, kernels[1], 0, 1)
    _blur_across(spare, values, kernels[0], 1, 0)
    return values


@compiled
def _share_out(
    columns: Floats, origin: Floats, scale: Floats, low: Floats, high: Floats, counts: Floats
) -> None:
    """Share each point from `low` to `high` among the eight nodes around it."""
    for row in range(columns.shape[1]):
        x, y, z = columns[0, row], columns[1, row], columns[2, row]
        if low[0] <= x <= high[0] and low[1] <= y <= high[1] and low[2] <= z <= high[2]:
            x, y, z = (x - origin[0]) * scale[0], (y - origin[1]) * scale[1], (z - origin[2]) * scale[2]
            if 0 <= x < counts.shape[0] - 1 and 0 <= y < counts.shape[1] - 1 and 0 <= z < counts.shape[2] - 1:
                i, j, k = int(x), int(y), int(z)
                x, y, z = x - i, y - j, z - k
                for a in range(2):
                    for b in range(2):
                        share = (x if a else 1 - x) * (y if b else 1 - y)
                        counts[i + a, j + b, k] += share * (1 - z)
                        counts[i + a, j + b, k + 1] += share * z


@compiled
def _add_scaled(total: Floats, line: Floats, weight: float) -> None:
    for k in range(len(total)):
        total[k] += weight * line[k]


@compiled
def _blur_lines(values: Floats, kernel: Floats) -> None:
    """Convolve along z, in place."""
    nx, ny, nz = values.shape
    reach = len(kernel) // 2
    padded = np.zeros(nz + 2 * reach, np.float32)
    for i in range(nx):
        for j in range(ny):
            line, filled = values[i, j], False
            for k in range(nz):
                padded[reach + k] = line[k]
                filled |= line[k] > 0
                line[k] = 0
            for tap in range(len(kernel) if filled else 0):
                _add_scaled(line, padded[tap:], kernel[tap])


@compiled
def _blur_across(source: Floats, target: Floats, kernel: Floats, di: int, dj: int) -> None:
    """Convolve along x or y, whichever has the step 1."""
    nx, ny, nz = source.shape
    reach = len(kernel) // 2
    for i in range(nx):
        for j in range(ny):
            line = target[i, j]
            for k in range(nz):
                line[k] = 0
            for tap in range(-reach, reach + 1):
                if 0 <= i + di * tap < nx and 0 <= j + dj * tap < ny:
                    _add_scaled(line, source[i + di * tap, j + dj * tap], kernel[reach + tap])


@compiled
def _sharpest_bend(v: Floats) -> float:
    """The greatest sum of the sizes of the three second differences at a node."""
    most = 0.0
    for i in range(1, v.shape[0] - 1):
        for j in range(1, v.shape[1] - 1):
            for k in range(1, v.shape[2] - 1):
                twice = 2 * v[i, j, k]
                bend = abs(v[i - 1, j, k] + v[i + 1, j, k] - twice) + abs(
                    v[i, j - 1, k] + v[i, j + 1, k] - twice
                )
                most = max(most, bend + abs(v[i, j, k - 1] + v[i, j, k + 1] - twice))
    return most
