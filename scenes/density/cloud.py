"""The rows that densities are estimated from, in a box that outliers do not stretch."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.spread import drawn_by_weight, spread_of
from scatterworld.engine.mining.surfaces.limits import FEWEST_ROWS
from scatterworld.scenes.common.channels import ChannelMapping
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.density.options import DensityOptions

MOST_CLASSES = 32
Box = Literal["bulk", "table"] | tuple[Scale, ...]
"""What the axes span: the rows that are not outliers, the whole table, or another scene's scales."""
_ROUNDING = 1e-9
_FURTHEST = 1e6
"""In world units. Outliers are held within it, so that arithmetic on them cannot overflow."""


class NoVolumeError(ScatterworldError):
    """The rows are too few, or too alike on an axis, for any surface to enclose."""

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(cause + cure)
        self.cause = cause


@dataclass(frozen=True, eq=False)
class RowGroup:
    """Some of the table's `rows`, and their n × 3 `points` in world units.

    name, code: those of their class, or None and 0. Each axis's values are contiguous in memory.
    weights: how much each counts, which is above 0, or None if all count alike.
    """

    name: str | None
    code: int
    rows: Ints
    points: Floats
    weights: Floats | None = None

    def part(self, indices: Ints) -> "RowGroup":
        points = self.points.T.take(indices, axis=1).T
        weights = None if self.weights is None else self.weights[indices]
        return replace(self, rows=self.rows[indices], points=points, weights=weights)

    def within(self, bounds: Floats) -> Ints:
        """The indices of the rows between a least and a greatest corner."""
        columns = self.points.T
        return np.flatnonzero(((columns >= bounds[0, :, None]) & (columns <= bounds[1, :, None])).all(axis=0))


@dataclass(frozen=True, eq=False)
class Cloud:
    """The rows of a density scene, placed in its box by the `scales` of x, y and z. A 2D plot has none for z.

    everything: all rows that have a place, even if it lies beyond the box.
    bounds: 2 × 3, the least and the greatest corner of those that are not outliers.
    groups: those of each class that occurs, or else `everything` alone.
    class_count: how many classes the whole table has in the column `by`.
    skipped, outliers: how many kept rows have no place, and how many lie beyond the bounds.
    weight: the name of the column of weights, if there is one.
    """

    scales: tuple[Scale, ...]
    everything: RowGroup
    bounds: Floats
    groups: tuple[RowGroup, ...]
    class_count: int
    skipped: int
    outliers: int
    notices: tuple[str, ...]
    by: str | None
    weight: str | None

    @property
    def flat(self) -> bool:
        return len(self.scales) == 2


@dataclass(frozen=True, eq=False)
class _WeightedRows:
    """A column of weights, the kept `rows` whose weight is above 0, and the `reasons` for the others."""

    column: Column
    rows: Ints
    reasons: tuple[str, ...]

    @classmethod
    def of(cls, name: str, context: BuildContext) -> "_WeightedRows":
        column = weights_in(context.table, name)
        values = column.values
        faults = {"missing or infinite": np.isnan(values), "negative": values < 0, "0": values == 0}
        counts = {fault: np.count_nonzero(rows & context.kept) for fault, rows in faults.items()}
        reasons = (
            f"{count:,} where the weight {name} is {fault}" for fault, count in counts.items() if count
        )
        return cls(column, np.flatnonzero((values > 0) & context.kept), tuple(reasons))


def weights_in(table: Table, name: str) -> Column:
    """A column as weights. Text will do if it is all numbers."""
    column = table.column(name)
    numbers = column.as_numbers() if column.kind == "category" else column
    if numbers is None or numbers.kind != "number":
        held = "dates" if column.kind == "date" else "text"
        raise ScatterworldError(f"--weight needs numbers, but {name} holds {held}; choose another column")
    return numbers


def gather(
    scene: DensityOptions, by: str | None, context: BuildContext, box: Box, with_selection: bool
) -> Cloud:
    """Place a scene's rows. On an axis without a range, outliers are those beyond the bulk of every class.

    If `with_selection`, they must lie beyond the bulk of the selected rows too. With weights, they must
    also lie beyond the bulk of the weight.
    """
    weighted = None if scene.weight is None else _WeightedRows.of(scene.weight, context)
    mapping = ChannelMapping(scene, (*AXES, "by"), context, within=weighted)
    rows, names, members = mapping.rows, [], []
    weights = None if weighted is None else weighted.column.values[rows]
    if len(rows) < FEWEST_ROWS:
        why = [f'only they meet "{context.where}"'] if context.where and not context.kept.all() else []
        raise NoVolumeError(
            f"a density needs at least {FEWEST_ROWS} rows, and there {'is' if len(rows) == 1 else 'are'}"
            f" {len(rows)}: {'; '.join([*why, *mapping.notices]) or 'the table has no more'}",
            ". Try scatter",
        )
    if by is not None:
        classes = mapping.scales["by"].column
        names, codes = list(classes.categories), classes.values[rows].astype(np.int64)
        present = np.flatnonzero(np.bincount(codes))
        if len(present) > MOST_CLASSES:
            raise ScatterworldError(
                f"{by} has {len(present):,} classes, and at most {MOST_CLASSES} get surfaces; choose a column"
                " of classes for --by, or keep some of them with --where"
            )
        members = [(int(code), np.flatnonzero(codes == code)) for code in present]
        if max(len(indices) for _, indices in members) < FEWEST_ROWS:
            raise NoVolumeError(f"no class of {by} has the {FEWEST_ROWS} rows that a density needs")

    parts: list[Any] = [indices for _, indices in members if len(indices) >= FEWEST_ROWS] or [slice(None)]
    if with_selection and context.selected is not None:
        parts = [*parts, np.flatnonzero(context.selected[rows])]
    if weights is not None:
        parts += [np.arange(len(rows))[part][drawn_by_weight(weights[part])] for part in parts]
    scales, columns, bounds = [], np.zeros((3, len(rows))), np.array([[-1.0] * 3, [1.0] * 3])
    for index, (axis, column) in enumerate(zip(AXES, columns, strict=True)):
        if (scale := mapping.scales.get(axis)) is None:
            continue  # the rows of a 2D plot lie where z is 0
        values = scale.column.values if len(rows) == len(context.table) else scale.column.values[rows]
        if values.min() == values.max():
            which = "every row that is kept" if len(rows) < len(context.table) else "every row"
            raise NoVolumeError(
                f"{scale.column.name} is {scale.column.text(values[0])} in {which}, so there is no volume to"
                " enclose",
                f"; choose another column for --{axis}",
            )
        if getattr(scene, f"{axis}_range") is None and scale.kind not in ("rank", "category"):
            bulk = _over_bulk(scale, [values[part] for part in parts])
            if box == "bulk":
                scale = bulk
            elif box != "table":
                scale = box[index]
            bounds[:, index] = 2 * scale(np.array([bulk.start, bulk.end])) - 1
        scales.append(scale)
        with np.errstate(over="ignore"):
            np.clip(2 * scale(values) - 1, -_FURTHEST, _FURTHEST, out=column)

    everything = RowGroup(None, 0, rows, columns.T, weights)
    groups = [replace(everything.part(indices), name=names[code], code=code) for code, indices in members]
    bounds += np.array([[-_ROUNDING], [_ROUNDING]])
    beyond = (columns.min(axis=1) < bounds[0]) | (columns.max(axis=1) > bounds[1])
    outliers = len(rows) - len(everything.within(bounds)) if beyond.any() else 0
    notices = mapping.notices
    if outliers:
        cut = [axis for axis, far in zip(AXES, beyond, strict=True) if far]
        notices += (
            f"the surfaces leave out {counted(outliers, 'far outlier')}; to take them"
            f" in, give {' and '.join(f'--{axis}-range' for axis in cut)}, or a log or rank scale",
        )
    return Cloud(
        tuple(scales),
        everything,
        bounds,
        tuple(groups) or (everything,),
        len(names),
        mapping.skipped,
        outliers,
        notices,
        by,
        scene.weight,
    )


def _over_bulk(scale: Scale, parts: list[Floats]) -> Scale:
    """A scale narrowed to the values that are no outliers in at least one of some parts of its column."""
    curve = np.log if scale.kind == "log" else scale.curve
    spreads = [spread_of(values if curve is None else curve(values)) for values in parts]
    ends = np.array([min(s.low for s in spreads), max(s.high for s in spreads)])
    if curve is not None:
        ends = np.exp(ends) if scale.curve is None else scale.curve.inverse(ends)
    low, high = ends.tolist()
    return replace(scale, start=low, end=high) if low < high else scale
