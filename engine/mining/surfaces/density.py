"""The first stage: a Gaussian kernel density on a grid, and the value that encloses a share of the rows.

The rows are binned linearly onto the grid's nodes, and the counts are blurred along each axis in turn. Points
are passed about as `columns`: 3 × n doubles, in the caller's own units.
"""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.sorting import radix_sorted
from scatterworld.engine.mining.spread import drawn_by_weight, spread_of
from scatterworld.engine.mining.surfaces.checks import as_columns, as_numbers, as_triple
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
    outlier_share: their share of the rows.

    If the rows have weights, those are scaled to a mean of 1, and every share is a share of their sum.
    """

    def __init__(
        self,
        columns: Floats,
        low: Floats,
        high: Floats,
        bandwidth: Floats,
        shape: Ints,
        stream: "StreamedRows | None",
        weights: Floats | None = None,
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
        counts = bin_linearly(grid, columns, weights)
        if weights is None:
            self.outliers = self.rows - round(counts.sum())
            self.outlier_share = self.outliers / self.rows
        else:
            beyond = ~_inside(columns, low, high)
            self.outliers = int(np.count_nonzero(beyond))
            self.outlier_share = float(weights[beyond].sum()) / self.rows
        if stream is not None:  # the points are a sample, which then only sets the levels
            held = self.rows - self.outliers if weights is None else counts.sum()
            counts = stream.counts(grid)
            counts *= held / counts.sum()
        super().__init__(_blurred(counts, self.bandwidth / spacing), origin, spacing)
        # The density at each row, in rising order. A level is a quantile of these.
        densities = self.at(columns.T)
        self._weights_before: Floats | None = None
        if weights is None:
            self._row_densities = radix_sorted(densities)
        else:
            order = np.argsort(densities)
            self._row_densities = densities[order]
            self._weights_before = np.append(0, np.cumsum(weights[order]))

    @property
    def pdf_scale(self) -> float:
        return float(np.prod(1 / self.spacing) / self.rows)

    def threshold(self, level: float) -> float:
        """The value above which the share `level` of the rows lies, or as near as ties and outliers allow."""
        rising = self._row_densities
        outside: float
        if self._weights_before is None:
            outside = row = max(self.rows - max(round(check_level(level) * self.rows), 1), self.outliers)
        else:
            outside = max(1 - check_level(level), self.outlier_share) * self.rows
            row = min(int(self._weights_before.searchsorted(outside, "right")), self.rows) - 1
        # Rows of equal density must all fall on one side, so the cut moves to the nearer end of their run. It
        # never falls before a run of zeros, since no threshold encloses those.
        fewer, more = int(rising.searchsorted(rising[row])), int(rising.searchsorted(rising[row], "right"))
        nearer_more = self._weight_before(more) - outside < outside - self._weight_before(fewer)
        cut = more if more < self.rows and (nearer_more or not rising[fewer]) else fewer
        # Midway between two rows, so that the surface passes through neither.
        return (float(rising[cut]) + (float(rising[cut - 1]) if cut else 0.0)) / 2

    def share_above(self, threshold: float) -> float:
        """The share of the rows at which the density exceeds a value."""
        below = int(np.searchsorted(self._row_densities, np.float32(threshold), "right"))
        return 1 - self._weight_before(below) / self.rows

    def _weight_before(self, row: int) -> float:
        """The summed weight of so many rows, counted from the least dense."""
        return row if self._weights_before is None else float(self._weights_before[row])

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
    weights: Any = None,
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
    weights: how much each point counts, from 0 up. Levels are then shares of the total weight, and the usual
        bandwidth has a weighted σ and the `effective_rows` for n.
    """
    _check_options(smoothing, grid, precision)
    columns = as_columns(points)
    if weights is not None:
        columns, weights = _weighed(columns, weights)
    if (rows := columns.shape[1]) < FEWEST_ROWS:
        raise ScatterworldError(
            f"a density needs at least {FEWEST_ROWS} points, not {counted(rows, 'point')}"
        )
    inside = slice(None) if within is None else _part_within(columns, *within)
    inner = columns[:, inside]
    low, high, deviation = _spreads(inner)
    size = _stream.rows if _stream else rows
    if weights is not None:  # a far point that is heavy is no outlier
        heavy = _spreads(inner[:, drawn_by_weight(weights[inside])])
        low, high = np.minimum(low, heavy[0]), np.maximum(high, heavy[1])
        deviation = np.where(heavy[2] > 0, heavy[2], deviation)
        size *= effective_rows(weights) / rows
    if within is not None:
        low, high = inner.min(axis=1), inner.max(axis=1)
    widths = deviation * (0.8 / size) ** (1 / 7) if bandwidth is None else as_triple(bandwidth, "bandwidth")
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
        return _refined(columns, low, high, widths, precision, _stream, weights)
    shape = np.full(3, grid or USUAL_GRID)
    if cell is not None:
        # Cells are no larger than `cell`, nor than a third of the bandwidth, as far as `grid` allows.
        needed = (high - low + 2 * _MARGIN * widths) / np.minimum(cell, widths / 3) + 3
        shape = np.clip(np.ceil(needed), SMALLEST_GRID, shape).astype(np.int64)
    return DensityField(columns, low, high, widths, shape, _stream, weights)


def bin_linearly(grid: BinningGrid, columns: Floats, weights: Floats | None = None) -> Floats:
    """The count or weight at each node, with each of 3 × n points shared among the eight nodes around it."""
    counts = np.zeros(grid.shape)
    weights = np.empty(0) if weights is None else weights
    _bin_linearly(columns, weights, grid.origin, grid.scale, grid.low, grid.high, counts)
    return counts


def effective_rows(weights: Floats) -> float:
    """How many rows of equal weight would give as precise an estimate: (Σw)² / Σw² (Kish, 1965)."""
    shares = weights / weights.max()
    return float(shares.sum() ** 2 / np.square(shares).sum())


def _weighed(columns: Floats, weights: Any) -> tuple[Floats, Floats]:
    """The points whose weights are above 0, and those weights scaled to a mean of 1."""
    given = as_numbers(weights, "weights").astype(np.float64)
    if given.shape != columns.shape[1:]:
        raise ScatterworldError(
            f"weights must be {columns.shape[1]:,} numbers, one for each point, not of shape {given.shape}"
        )
    if not (np.isfinite(given).all() and given.min(initial=0) >= 0 and given.any()):
        raise ScatterworldError("weights must be finite and not negative, and some must be above 0")
    shares = given / given.max()
    if not shares.all():
        columns, shares = np.ascontiguousarray(columns[:, shares > 0]), shares[shares > 0]
    return columns, shares / shares.mean()


def _spreads(columns: Floats) -> Floats:
    """3 × 3: the low ends of some points' bulk along each axis, the high ends, and the deviations."""
    return np.array([(s.low, s.high, s.deviation) for s in map(spread_of, columns)]).T.copy()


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


def _part_within(columns: Floats, least: Any, greatest: Any) -> Mask | slice:
    """An index of the points that lie in the box between two corners."""
    inside = _inside(columns, *(as_triple(end, "within", positive=False) for end in (least, greatest)))
    if not inside.any():
        raise ScatterworldError("no point lies within the given corners")
    return slice(None) if inside.all() else inside


def _inside(columns: Floats, low: Floats, high: Floats) -> Mask:
    return np.asarray(((columns >= low[:, None]) & (columns <= high[:, None])).all(axis=0))


def _refined(
    columns: Floats,
    low: Floats,
    high: Floats,
    widths: Floats,
    precision: float,
    stream: StreamedRows | None,
    weights: Floats | None,
) -> DensityField:
    """The density on finer grids until one is precise enough. The error falls with the cell's square."""
    spans = (high - low) / widths + 2 * _MARGIN  # in bandwidths
    cells_per_bandwidth = 1.0
    while True:
        shape = tuple(max(int(side) + 4, SMALLEST_GRID) for side in spans * cells_per_bandwidth)
        check_grid(shape, cure="accept a larger --precision, or widen the --bandwidth")
        density = DensityField(columns, low, high, widths, np.array(shape), stream, weights)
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
    columns: Floats, weights: Floats, origin: Floats, scale: Floats, low: Floats, high: Floats, counts: Floats
) -> None:
    """Add each point from `low` to `high` to the eight nodes of `counts` around it, in trilinear shares.

    With no `weights`, each counts as 1.
    """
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
                weight = weights[row] if len(weights) else 1.0
                for a in range(2):
                    for b in range(2):
                        share = weight * (x if a else 1 - x) * (y if b else 1 - y)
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
