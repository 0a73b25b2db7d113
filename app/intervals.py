"""`intervals`: a plain table becomes one of intervals, for the tree scene."""

from collections.abc import Sequence
from typing import Any

from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.models.intervals import interval_columns


def make_intervals(table: Any, label: str, *, size: int = 5, by: Sequence[str] | str = ()) -> Table:
    """Group each class's rows, about `size` at a time, into rows with `X_min` and `X_max` for each number X.

    With `by`, rows are sorted by the product of those columns, and each run spans its least to its greatest.
    Without, k-means finds the groups, and each spans a deviation on either side of its mean.
    """
    return load(interval_columns(load(table), label, size, [by] if isinstance(by, str) else by))
