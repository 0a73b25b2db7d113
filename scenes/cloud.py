"""The rows that densities are estimated from, in a box that outliers do not stretch."""

from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.spread import spread_of
from scatterworld.engine.mining.surfaces.limits import FEWEST_ROWS
from scatterworld.scenes.base import Setting
from scatterworld.scenes.channels import AXES, Mapping, Placed

MOST_CLASSES = 32
_EDGE, _FURTHEST = 1 + 1e-9, 1e6
BOX = -_EDGE, _EDGE


@dataclass(frozen=True, eq=False)
class Group:
    """Some of the table's `rows`, and their `points` in world units. `code` is their class's, or 0."""

    name: str | None
    code: int
    rows: Ints
    points: Floats

    def part(self, indices: Ints) -> "Group":
        return replace(self, rows=self.rows[indices], points=self.points.T.take(indices, axis=1).T)

    def in_box(self) -> Ints:
        """The indices of the rows that lie in the box."""
        return np.flatnonzero((np.abs(self.points.T) <= _EDGE).all(axis=0))


@dataclass(frozen=True, eq=False)
class Cloud:
    """everything: all rows that have a place, even if it lies beyond the box.
    groups: those of each class that occurs, or else `everything` alone.
    class_count: how many classes the whole table has.
    """

    scales: tuple[Scale, ...]
    everything: Group
    groups: tuple[Group, ...]
    class_count: int
    skipped: int
    outliers: int
    notices: tuple[str, ...]


def gather(scene: Placed, by: str | None, setting: Setting, fitted: bool) -> Cloud:
    """The scene's rows. If `fitted`, each axis without a range spans the bulk of every class."""
    mapping = Mapping(scene, (*AXES, "by"), setting)
    rows, names, members = mapping.rows, [], []
    if len(rows) < FEWEST_ROWS:
        why = [f'only they meet "{setting.where}"'] if setting.where and not setting.kept.all() else []
        raise ScatterworldError(
            f"a density needs at least {FEWEST_ROWS} rows, and there {'is' if len(rows) == 1 else 'are'}"
            f" {len(rows)}: {'; '.join([*why, *mapping.notices]) or 'the table has no more'}. Try scatter"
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
            raise ScatterworldError(f"no class of {by} has the {FEWEST_ROWS} rows that a density needs")

    scales, columns = [], np.empty((3, len(rows)))
    for axis, column in zip(AXES, columns, strict=True):
        scale = mapping.scales[axis]
        values = scale.column.values if len(rows) == len(setting.table) else scale.column.values[rows]
        if values.min() == values.max():
            raise ScatterworldError(
                f"{scale.column.name} is {scale.column.text(values[0])} in every row"
                f"{' that is kept' * (len(rows) < len(setting.table))}, so there is no volume to enclose;"
                f" choose another column for --{axis}"
            )
        if fitted and getattr(scene, f"{axis}_range") is None and scale.kind in ("linear", "log"):
            scale = _fitted(scale, [values[i] for _, i in members if len(i) >= FEWEST_ROWS] or [values])
        scales.append(scale)
        with np.errstate(over="ignore"):
            np.clip(2 * scale(values) - 1, -_FURTHEST, _FURTHEST, out=column)

    everything = Group(None, 0, rows, columns.T)
    groups = [replace(everything.part(indices), name=names[code], code=code) for code, indices in members]
    outliers, notices = len(rows) - len(everything.in_box()), mapping.notices
    if outliers:
        cut = [axis for axis, column in zip(AXES, columns, strict=True) if np.abs(column).max() > _EDGE]
        notices += (
            f"the axes leave out {counted(outliers, 'far outlier')}, which no surface encloses; to take them"
            f" in, give {' and '.join(f'--{axis}-range' for axis in cut)}, or a log or rank scale",
        )
    return Cloud(
        tuple(scales),
        everything,
        tuple(groups) or (everything,),
        len(names),
        mapping.skipped,
        outliers,
        notices,
    )


def _fitted(scale: Scale, parts: list[Floats]) -> Scale:
    spreads = [spread_of(np.log(values) if scale.kind == "log" else values) for values in parts]
    low, high = min(s.low for s in spreads), max(s.high for s in spreads)
    if scale.kind == "log":
        low, high = float(np.exp(low)), float(np.exp(high))
    return replace(scale, start=low, end=high) if low < high else scale
