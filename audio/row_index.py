"""An index of the rows that may sound, from which a pick takes a time that does not grow with the table.

The rows are sorted along a Morton curve and cut into a fixed number of groups. A pick tests the groups'
bounds, draws rows at random from those that reach the region, and keeps the ones that really lie in it.
"""

import math
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Vec3

_GROUPS, _SMALLEST_GROUP = 4096, 16
_TRIES = 256, 2048, 8192
"""The rows that each round of a pick draws.

A region with under a thousandth or so of its groups' rows may give fewer than were asked for.
"""
_KNOTS = 1025
"""The quantiles that are kept along each axis."""


@dataclass(frozen=True)
class AudibleRegion:
    """The part of the world in which rows may sound: where all the given parts overlap.

    slab: an axis, and the least and greatest place along it.
    ball: a centre and a radius.
    cone: an apex, a unit direction, and the angle from that to its side, in radians.
    least_density: the fewest rows in a row's cell.
    """

    slab: tuple[int, float, float] | None = None
    ball: tuple[Vec3, float] | None = None
    cone: tuple[Vec3, Vec3, float] | None = None
    least_density: float = 0

    def reaches(self, centres: Floats, halves: Floats | None, densities: Ints) -> Mask:
        """Whether each of 3 × n points lies in the region or, given their half extents, each box may."""
        radii = 0 if halves is None else np.sqrt(np.einsum("ij,ij->j", halves, halves))
        inside = densities >= self.least_density
        if self.slab is not None:
            axis, low, high = self.slab
            slack = 0 if halves is None else halves[axis]
            inside &= (centres[axis] + slack >= low) & (centres[axis] - slack <= high)
        if self.ball is not None:
            offsets = np.abs(centres - np.array(self.ball[0], np.float32)[:, None])
            offsets = offsets if halves is None else np.maximum(offsets - halves, 0)
            inside &= np.einsum("ij,ij->j", offsets, offsets) <= self.ball[1] ** 2
        if self.cone is not None:
            apex, direction, angle = self.cone
            offsets = centres - np.array(apex, np.float32)[:, None]
            heading = np.array(direction, np.float32)
            ahead = np.einsum("i,ij->j", heading, offsets)
            offsets -= heading[:, None] * ahead
            aside = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
            # The signed distance from the cone's side. A box counts as the sphere around it.
            inside &= (aside * math.cos(angle) - ahead * math.sin(angle) <= radii) & (ahead >= -radii)
        return inside


@dataclass(frozen=True, eq=False)
class RowIndex:
    """The rows that may sound, in groups of neighbours. Every field is an array, which the pipe can send.

    places: 3 × n, in the world.
    rows, clips, densities: for each, its number in the table, its sound, and the rows in its cell.
    bounds: 2 × 3 × groups: their centres and half extents. `peaks` are their greatest densities.
    quantiles: 3 × 1025 places, from the least to the greatest along each axis.
    """

    places: Floats
    rows: Ints
    clips: Ints
    densities: Ints
    bounds: Floats
    peaks: Ints
    quantiles: Floats

    @classmethod
    def of(cls, points: Floats, rows: Ints, clips: Ints, densities: Ints) -> "RowIndex":
        """Index one or more points, given as n × 3."""
        columns = np.ascontiguousarray(points.T, np.float32)
        quantiles = _quantiles(columns)
        # The curve spans all but the outermost thousandth, so that outliers cannot crowd the rest.
        order = _morton_order(columns, quantiles[:, 1], quantiles[:, -2])
        columns = columns.take(order, axis=1)
        densities = densities.take(order)
        starts = np.arange(0, len(rows), _group_size(len(rows)))
        low, high = (extreme.reduceat(columns, starts, axis=1) for extreme in (np.minimum, np.maximum))
        bounds = np.stack([(low + high) / 2, (high - low) / 2 + np.float32(1e-5)])
        peaks = np.maximum.reduceat(densities, starts)
        return cls(columns, rows.take(order), clips.take(order), densities, bounds, peaks, quantiles)

    @classmethod
    def loose(cls, points: Floats, rows: Ints, clips: Ints, densities: Ints) -> "RowIndex":
        """An index of a few points, for one pick. They stay unsorted, in one boundless group."""
        columns = np.ascontiguousarray(points.T, np.float32)
        everywhere = np.array([[[0.0]] * 3, [[1e6]] * 3])
        return cls(
            columns, rows, clips, densities, everywhere, np.array([densities.max()]), _quantiles(columns)
        )

    def pick(self, region: AudibleRegion, count: int, random: np.random.Generator) -> Ints:
        """The indices of up to `count` different rows in a region, each as likely as any other."""
        size = _group_size(len(self.rows)) if len(self.peaks) > 1 else len(self.rows)
        found = np.empty(0, np.int64)
        groups = np.flatnonzero(region.reaches(self.bounds[0], self.bounds[1], self.peaks))
        total = len(groups) * size
        if not total:
            return found
        for tries in _TRIES:
            tries = max(tries, 2 * count)
            drawn = random.permutation(total) if total <= tries else random.integers(total, size=tries)
            indices = groups[drawn // size] * size + drawn % size
            indices = indices[indices < len(self.rows)]  # the last group may be short
            indices = indices[
                region.reaches(self.places.take(indices, axis=1), None, self.densities.take(indices))
            ]
            # A dict drops the repeats and keeps the random order.
            found = np.array(list(dict.fromkeys([*found.tolist(), *indices[: 4 * count].tolist()])), np.int64)
            if len(found) >= count or total <= tries:
                break
        return found[:count]


def cell_counts(points: Floats, grid: int) -> Ints:
    """For each point, how many share its cell of a cubic grid over the box from -1 to 1."""
    cells = np.zeros(len(points), np.int64)
    for column in points.T:
        cells = cells * grid + np.clip((column + 1) * (grid / 2), 0, grid - 1).astype(np.int64)
    return np.bincount(cells).astype(np.uint32)[cells]


def _quantiles(columns: Floats) -> Floats:
    """The 3 × `_KNOTS` quantiles of 3 × n places, from a sample, but with the exact least and greatest."""
    even = np.sort(columns[:, :: columns.shape[1] // 50_000 + 1], axis=1)
    quantiles = even[:, np.linspace(0, even.shape[1] - 1, _KNOTS).round().astype(int)]
    quantiles[:, 0], quantiles[:, -1] = columns.min(axis=1), columns.max(axis=1)
    return quantiles


def _group_size(rows: int) -> int:
    return max(-(-rows // _GROUPS), _SMALLEST_GROUP)


def _morton_order(columns: Floats, low: Floats, high: Floats) -> Ints:
    """The order of 3 × n places along a Morton curve, of 10 bits an axis, through a cube from `low`."""
    steps = np.arange(1024, dtype=np.uint32)
    spread = sum((steps >> bit & 1) << 3 * bit for bit in range(10))  # two zeros between bits
    codes = np.zeros(columns.shape[1], np.uint32)
    side = max(float((high - low).max()), 1e-20)
    for axis, column in enumerate(columns):
        codes |= (
            np.take(spread, np.clip((column - low[axis]) * (1023 / side), 0, 1023).astype(np.int16)) << axis
        )
    order = np.argsort(codes.astype(np.uint16), kind="stable")  # 16 bits at a time sort by radix
    return order.take(np.argsort((codes >> 16).astype(np.uint16).take(order), kind="stable"))
