"""The first stage: a Gaussian kernel density on a grid, and the value that encloses a share of the rows.

The rows are binned linearly onto the grid's nodes, and the counts are blurred along each axis in turn. Points
are passed about as `columns`: 3 × n doubles, in the caller's own units.
"""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.sorting import radix_sorted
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

_MARGIN = 4
"""How far the grid reaches beyond the rows, in bandwidths."""
_KERNEL_REACH = 5
"""Where the kernel is cut off, in bandwidths."""
_FINEST_BANDWIDTH = 0.6
"""The least bandwidth, in cells. A narrower kernel would show the grid instead of the rows."""


class BinningGrid(NamedTuple):
    """The grid on which points are counted. Each field has a number for each axis.

    origin: the place of the first node.
    scale: cells to a unit of the data.
    low, high: the corners beyond which points are outliers, and are not counted.
    shape: the number of nodes.
    """

    origin: Floats
    scale: Floats
    low: Floats
    high: Floats
    shape: Ints


class StreamedRows(NamedTuple):
    """The rows of a table that is too large to hold, of which the given points are a sample.

    rows: about how many there are.
    counts: gives the sum of `bin_linearly` over all of them.
    """

    rows: float
    counts: Callable[[BinningGrid], Floats]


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
        stream: "StreamedRows | None",
    ) -> None:
        cells = shape - 3  # a spare cell at each end keeps every surface closed
        # The cells must span the rows and two margins, which themselves grow with the bandwidth. This is the
        # bandwidth that then comes to `_FINEST_BANDWIDTH` cells.
        finest = _FINEST_BANDWIDTH * (high - low) / (cells - 2 * _MARGIN * _FINEST_BANDWIDTH)
        self.bandwidth: Floats = np.maximum(bandwidth, finest)
        self.coarseness = float(np.max(finest / bandwidth))
        spacing = (high - low + 2 * _MARGIN * self.bandwidth) / cells
        origin = low - _MARGIN * self.bandwidth - spacing
        grid = BinningGrid(origin, 1 / spacing, low, high, shape)
        self.rows = int(columns.shape[1])
        counts = bin_linearly(grid, columns)
        self.outliers = self.rows - round(counts.sum())
        if stream is not None:  # the points are a sample, which then only sets the levels
            counts = stream.counts(grid)
            counts *= (self.rows - self.outliers) / counts.sum()
        super().__init__(_blurred(counts, self.bandwidth / spacing), origin, spacing)
        # The density at each row, in rising order. A level is a quantile of these.
        self._row_densities = radix_sorted(self.at(columns.T))

    @property
    def pdf_scale(self) -> float:
        return float(np.prod(1 / self.spacing) / self.rows)

    def threshold(self, level: float) -> float:
        """The value above which the share `level` of the rows lies, or as near as ties and outliers allow."""
        rising = self._row_densities
        outside = max(self.rows - max(round(check_level(level) * self.rows), 1), self.outliers)
        # Rows of equal density must all fall on one side, so the cut moves to the nearer end of their run. It
        # never falls before a run of zeros, since no threshold encloses those.
        fewer = rising.searchsorted(rising[outside])
        more = rising.searchsorted(rising[outside], "right")
        cut = more if more < self.rows and (more - outside < outside - fewer or not rising[fewer]) else fewer
        # Midway between two rows, so that the surface passes through neither.
        return (float(rising[cut]) + (float(rising[cut - 1]) if cut else 0.0)) / 2

    def share_above(self, threshold: float) -> float:
        """The share of the rows at which the density exceeds a value."""
        return 1 - int(np.searchsorted(self._row_densities, np.float32(threshold), "right")) / self.rows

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
    _stream: StreamedRows | None = None,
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
    if bandwidth is None:
        widths = deviation * (0.8 / (_stream.rows if _stream else rows)) ** (1 / 7)
    else:
        widths = as_triple(bandwidth, "bandwidth")
    widths = widths * smoothing
    if not (np.max(widths) < 1e300 and np.max(high / 2 - low / 2) < 1e300):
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
        # Cells are no larger than `cell`, nor than a third of the bandwidth, as far as `grid` allows.
        needed = (high - low + 2 * _MARGIN * widths) / np.minimum(cell, widths / 3) + 3
        shape = np.clip(np.ceil(needed), SMALLEST_GRID, shape).astype(np.int64)
    return DensityField(columns, low, high, widths, shape, _stream)


def bin_linearly(grid: BinningGrid, columns: Floats) -> Floats:
    """The count at each node, with each of 3 × n points shared among the eight nodes around it."""
    counts = np.zeros(grid.shape)
    _bin_linearly(columns, grid.origin, grid.scale, grid.low, grid.high, counts)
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
    """The points that lie in the box between two corners."""
    low, high = (as_triple(end, "within", positive=False)[:, None] for end in (least, greatest))
    inside = ((columns >= low) & (columns <= high)).all(axis=0)
    if not inside.any():
        raise ScatterworldError("no point lies within the given corners")
    return columns if inside.all() else columns[:, inside]


def _refined(
    columns: Floats, low: Floats, high: Floats, widths: Floats, precision: float, stream: StreamedRows | None
) -> DensityField:
    """The density on finer grids until one is precise enough. The error falls with the cell's square."""
    spans = (high - low) / widths + 2 * _MARGIN  # in bandwidths
    cells_per_bandwidth = 1.0
    while True:
        shape = tuple(max(int(side) + 4, SMALLEST_GRID) for side in spans * cells_per_bandwidth)
        check_grid(shape, cure="accept a larger --precision, or widen the --bandwidth")
        density = DensityField(columns, low, high, widths, np.array(shape), stream)
        if density.error <= precision:
            return density
        # Aim 5% finer than should be needed, so that the next try is likely to be the last.
        cells_per_bandwidth *= 1.05 * (density.error / precision) ** 0.5


def _blurred(counts: Floats, widths: Floats) -> Floats:
    """Counts convolved with a Gaussian of these deviations, in cells, as 32-bit floats.

    `counts` is overwritten: its memory serves as the second buffer.
    """
    kernels = []
    for width in np.sqrt(widths**2 - 1 / 6):  # linear binning has already added a variance of 1/6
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
def _bin_linearly(
    columns: Floats, origin: Floats, scale: Floats, low: Floats, high: Floats, counts: Floats
) -> None:
    """Add each point from `low` to `high` to the eight nodes of `counts` around it, by trilinear weights."""
    for row in range(columns.shape[1]):
        x, y, z = columns[0, row], columns[1, row], columns[2, row]
        if low[0] <= x <= high[0] and low[1] <= y <= high[1] and low[2] <= z <= high[2]:
            x = (x - origin[0]) * scale[0]
            y = (y - origin[1]) * scale[1]
            z = (z - origin[2]) * scale[2]
            # The grid covers `low` to `high`, but rounding must never lead outside the array.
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
    """Add a multiple of a line to another. The blurs work by whole lines in z, which are contiguous."""
    for k in range(len(total)):
        total[k] += weight * line[k]


@compiled
def _blur_lines(values: Floats, kernel: Floats) -> None:
    """Convolve along z, in place. Lines that hold only zeros are skipped."""
    nx, ny, nz = values.shape
    reach = len(kernel) // 2
    padded = np.zeros(nz + 2 * reach, np.float32)
    for i in range(nx):
        for j in range(ny):
            line = values[i, j]
            filled = False
            for k in range(nz):
                padded[reach + k] = line[k]
                filled |= line[k] > 0
                line[k] = 0
            for tap in range(len(kernel) if filled else 0):
                _add_scaled(line, padded[tap:], kernel[tap])


@compiled
def _blur_across(source: Floats, target: Floats, kernel: Floats, di: int, dj: int) -> None:
    """Convolve `source` into `target`: along x if (di, dj) is (1, 0), and along y if it is (0, 1)."""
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
                along_x = abs(v[i - 1, j, k] + v[i + 1, j, k] - twice)
                along_y = abs(v[i, j - 1, k] + v[i, j + 1, k] - twice)
                along_z = abs(v[i, j, k - 1] + v[i, j, k + 1] - twice)
                most = max(most, along_x + along_y + along_z)
    return most
