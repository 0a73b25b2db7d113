"""The density of a group of rows, and its surfaces: their numbers, and their form in data units."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.engine.mining.surfaces.density import (
    BinningGrid,
    DensityField,
    StreamedRows,
    bin_linearly,
    effective_rows,
    estimate_density,
)
from scatterworld.engine.mining.surfaces.front import level_surface
from scatterworld.engine.mining.surfaces.limits import FEWEST_ROWS, USUAL_GRID
from scatterworld.engine.mining.surfaces.mesh import Mesh
from scatterworld.scenes.density.cloud import Cloud, RowGroup, weights_in

_BOX_AND_MARGINS = 2.4
"""In world units: the length that `grid` cells would span, which sets the cells of a class's own grid."""
_WIDEST_KERNEL = 4.0
"""In world units: twice an axis."""
_FLAT_KERNEL = 0.08
"""In world units: the bandwidth across a 2D plot.

The density in its plane is then the 2D density times a constant, so a surface's rim is just the 2D contour.
"""


@dataclass(frozen=True)
class KernelOptions:
    """The options that a density depends on. `bandwidth` is in the columns' units."""

    bandwidth: tuple[float, ...]
    smoothing: float
    grid: int | None
    precision: float | None

    def widths(self, scales: tuple[Scale, ...]) -> Floats | None:
        """The bandwidth in world units, before smoothing."""
        if not self.bandwidth:
            return None
        widths: Floats = np.resize(self.bandwidth, len(scales)) / [scale.half_span for scale in scales]
        for scale, width in zip(scales, widths * self.smoothing, strict=True):
            if not width <= _WIDEST_KERNEL:
                raise ScatterworldError(
                    f"a bandwidth of {width * scale.half_span:g} is over twice the whole span of"
                    f" {scale.title}, which is {2 * scale.half_span:g}; give --bandwidth a number for each"
                    " axis in its own column's units, or widen the axis with a range"
                )
        return np.append(np.maximum(widths, 1e-12), [_FLAT_KERNEL / self.smoothing] * (3 - len(scales)))


@dataclass(frozen=True, eq=False)
class DensityEstimate:
    """The density of a group of rows."""

    group: RowGroup
    scales: tuple[Scale, ...]
    density: DensityField

    @classmethod
    def of(
        cls, group: RowGroup, cloud: Cloud, kernel: KernelOptions, whole: Subset | None, sampled: float
    ) -> "DensityEstimate | None":
        """Estimate a group's density, or give None if too few of its rows are within the bounds.

        A group that is only part of the cloud gets a grid over just its own extent. If the table is a sample,
        the density is summed over the `whole` subset, of which the sample has the share `sampled`.
        """
        if len(group.within(cloud.bounds) if cloud.outliers else group.rows) < FEWEST_ROWS:
            return None
        stream = (
            StreamedRows(len(group.rows) / sampled, partial(_streamed, whole, cloud, group))
            if whole
            else None
        )
        cell = _BOX_AND_MARGINS / (kernel.grid or USUAL_GRID)
        # Along an axis on which all rows are equal, the bandwidth is a cell.
        cells = (cell, cell, _FLAT_KERNEL) if cloud.flat else None if group is cloud.everything else cell
        density = estimate_density(
            group.points,
            bandwidth=kernel.widths(cloud.scales),
            smoothing=kernel.smoothing,
            grid=kernel.grid,
            precision=kernel.precision,
            cell=cells,
            within=(cloud.bounds[0], cloud.bounds[1]),
            weights=group.weights,
            _stream=stream,
        )
        return cls(group, cloud.scales, density)

    @property
    def bandwidth(self) -> list[float]:
        """The kernel's standard deviation along each axis, in the columns' units."""
        return [float(w * s.half_span) for w, s in zip(self.density.bandwidth, self.scales, strict=False)]

    def report(self) -> dict[str, Any]:
        weighed = {}
        if (weights := self.group.weights) is not None:
            weighed = {"weight": float(weights.sum()), "effective_rows": effective_rows(weights)}
        return {
            "class": self.group.name,
            "rows": len(self.group.rows),
            **weighed,
            "bandwidth": self.bandwidth,
            "grid": list(self.density.values.shape),
            "error": self.density.error,
        }


def _streamed(whole: Subset, cloud: Cloud, group: RowGroup, grid: BinningGrid) -> Floats:
    """A group's rows on a grid, summed over a large table's parts."""
    return whole.total(partial(_shared_part, _travelling(cloud), cloud.by, cloud.weight, group.name, grid))


def placed_count(whole: Subset, cloud: Cloud, ranged: tuple[bool, ...]) -> int:
    """How many rows of a large table's subset have a place, class and weight. `ranged` axes have ends."""
    return whole.total(partial(_placed_in_part, _travelling(cloud), cloud.by, cloud.weight, ranged))


def _travelling(cloud: Cloud) -> list[Scale]:
    """A cloud's scales without their rows, to send to the workers."""
    return [replace(scale, column=scale.column.without_rows()) for scale in cloud.scales]


def _placed_in_part(
    scales: list[Scale],
    by: str | None,
    weight: str | None,
    ranged: tuple[bool, ...],
    table: Table,
    rows: Mask,
) -> int:
    if by is not None:
        rows = rows & ~np.isnan(table.column(by).values)
    if weight is not None:
        rows = rows & (weights_in(table, weight).values > 0)
    reaches = np.where(ranged, 1, np.inf)[:, None]
    return int(np.count_nonzero((np.abs(_places(scales, table, rows)) <= reaches).all(axis=0)))


def _shared_part(
    scales: list[Scale],
    by: str | None,
    weight: str | None,
    name: str | None,
    grid: BinningGrid,
    table: Table,
    rows: Mask,
) -> Floats:
    """One part's `rows` of the class `name`, shared out among a grid's nodes. It may run on a Dask worker."""
    if by is not None and name is not None:
        rows = rows & (table.column(by).among([name]) == 0)
    if weight is None:
        return bin_linearly(grid, _places(scales, table, rows))
    weights = weights_in(table, weight).values
    rows = rows & (weights > 0)
    return bin_linearly(grid, _places(scales, table, rows), weights[rows])


def _places(scales: list[Scale], table: Table, rows: Mask) -> Floats:
    """3 × n: where some rows of one part lie in the box."""
    columns = np.zeros((3, np.count_nonzero(rows)))
    for own, scale in zip(columns, scales, strict=False):
        column = table.column(scale.column.name)
        numbers = column.as_numbers() if column.categories else None
        values = (
            column.among(scale.column.categories) if scale.kind == "category" else (numbers or column).values
        )
        own[:] = 2 * scale(values[rows]) - 1
    return columns


@dataclass(frozen=True, eq=False)
class Contour:
    """An estimate's surface at one level, in world units."""

    estimate: DensityEstimate
    level: float
    threshold: float
    mesh: Mesh

    @classmethod
    def of(cls, estimate: DensityEstimate, level: float) -> "Contour":
        threshold = estimate.density.threshold(level)
        return cls(estimate, level, threshold, level_surface(estimate.density, threshold))

    @cached_property
    def enclosed(self) -> float:
        """The share of the group's rows, or of their weight, that lies within the triangles themselves."""
        group = self.estimate.group
        return float(np.average(self.mesh.contains(group.points), weights=group.weights))

    def shortfall(self) -> str | None:
        """Why the surface does not enclose the share that was asked for, if it does not."""
        density = self.estimate.density
        share = density.share_above(self.threshold)
        if abs(share - self.level) <= max(0.01, 1 / density.rows):
            return None
        if share < self.level and density.outlier_share > 1 - self.level:
            return "the rest are far outliers"
        weights = self.estimate.group.weights
        if weights is not None and weights.max() / weights.sum() >= abs(share - self.level):
            return "single rows have too much of the weight"
        return "many rows have the same density"

    def report(self) -> dict[str, Any]:
        return {
            "class": self.estimate.group.name,
            "level": self.level,
            "enclosed": self.enclosed,
            "vertices": len(self.mesh.vertices),
            "triangles": len(self.mesh.triangles),
            "components": self.mesh.components,
        }


@dataclass(frozen=True, eq=False)
class DrawnContour:
    """A contour with its mark and its name: the `Enclosure` in a density scene's output."""

    contour: Contour
    mark: Surface
    name: str

    @property
    def level(self) -> float:
        return self.contour.level

    def rows_inside(self, triangle: int) -> Ints:
        mesh, group = self.contour.mesh, self.contour.estimate.group
        return group.rows[mesh.contains(group.points, int(mesh.parts[mesh.triangles[triangle, 0]]))]

    def in_data_units(self) -> DataSurface:
        mesh, estimate = self.contour.mesh, self.contour.estimate
        if len(estimate.scales) < 3:
            raise ScatterworldError("the density of a 2D plot has no surface to export; give z a column")
        places = (mesh.vertices.T + 1) / 2
        vertices, ahead, behind = (
            np.stack([s.values_at(p + step) for s, p in zip(estimate.scales, places, strict=True)], axis=1)
            for step in (0, 1e-3, -1e-3)
        )
        # A normal scales by the inverse of each axis's stretch, which varies along a log or rank scale.
        stretch = ahead - behind
        with np.errstate(all="ignore"):
            normals = np.nan_to_num(mesh.normals * (np.abs(stretch).min(axis=1, keepdims=True) / stretch))
            lengths = np.linalg.norm(normals, axis=1, keepdims=True)
            normals = np.where(lengths > 0, normals / lengths, mesh.normals)
        # An odd number of reversed axes turns the triangles inside out.
        mirrored = sum(scale.end < scale.start for scale in estimate.scales) % 2
        return DataSurface(
            name=self.name,
            level=self.level,
            group=estimate.group.name,
            columns=tuple(scale.column.name for scale in estimate.scales),
            vertices=vertices,
            normals=normals.astype(np.float32),
            triangles=(mesh.triangles[:, ::-1] if mirrored else mesh.triangles).copy(),
            color=self.mark.color,
            opacity=self.mark.opacity,
        )
