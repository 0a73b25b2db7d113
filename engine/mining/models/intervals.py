"""Making a table of intervals from a plain one, in Poulet's two ways."""

from collections.abc import Sequence

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say


def interval_columns(table: Table, label: str, size: int, by: Sequence[str]) -> dict[str, Array]:
    """A row for each group of about `size` rows of a class, with `X_min` and `X_max` for each number X.

    With `by`, rows are grouped in the order of those columns' product, and an interval is a group's range.
    Otherwise they are grouped by k-means, and it is the mean ± one standard deviation.
    """
    if not isinstance(size, int) or size < 1:
        raise ScatterworldError(f"size cannot be {size!r}: give a whole number from 1")
    classes = table.column(label).as_categories()
    by = list(map(table.resolve, by))
    names = [name for name in table.names if table.kind(name) == "number" and name != classes.name]
    if not names or not set(by) <= set(names):
        raise ScatterworldError(
            f"intervals are made of numbers, and {next((n for n in by if n not in names), table.name)}"
            " has none"
        )
    points = np.array([column.values for column in table.columns(names)]).T
    whole = ~np.isnan(points).any(axis=1) & ~np.isnan(classes.values)
    if not whole.all():
        say(f"left out {counted(int(np.count_nonzero(~whole)), 'row')} with a missing value")
    ends = []
    labels = list[str]()
    for code, name in enumerate(classes.categories):
        own = points[whole & (classes.values == code)]
        if by:
            own = own[np.argsort(own[:, list(map(names.index, by))].prod(axis=1), kind="stable")]
            ends += [
                (own[i : i + size].min(axis=0), own[i : i + size].max(axis=0))
                for i in range(0, len(own), size)
            ]
        elif len(own):
            groups = _similar(own, -(-len(own) // size))
            ends += [
                (g.mean(axis=0) - g.std(axis=0), g.mean(axis=0) + g.std(axis=0))
                for g in (own[groups == i] for i in np.unique(groups))
            ]
        labels += [name] * (len(ends) - len(labels))
    bounds = np.reshape(ends, (len(ends), 2, len(names)))
    columns: dict[str, Array] = {
        f"{name}_{end}": bounds[:, side, i]
        for i, name in enumerate(names)
        for side, end in enumerate(("min", "max"))
    }
    return columns | {classes.name: np.array(labels, object)}


def _similar(points: Floats, count: int) -> Ints:
    """Each point's group, by k-means."""
    from scipy.cluster.vq import kmeans, vq

    scaled = points / np.where(points.std(axis=0) > 0, points.std(axis=0), 1)
    starts = scaled[np.random.default_rng(0).choice(len(points), count, replace=False)]
    return np.asarray(vq(scaled, kmeans(scaled, starts, thresh=1e-3)[0])[0])
