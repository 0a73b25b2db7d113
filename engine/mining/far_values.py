"""Values that lie far from the rest of their column: placeholders for missing ones, and outliers."""

import math
import re

import numpy as np

from scatterworld.engine.arrays import Floats, blocks
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.ticks import round_step

_NINES = re.compile(r"-9|-?(9{2,}[78]?|9+\.9{2,}|9{2,}\.9|999\.25|8{3,}|7{3,}|9\.9{2,}e\+\d+|1e\+[1-9]\d+)")
"""Placeholders that people type, such as -999, 99.99, a survey's 998, a well log's -999.25, and 1e20."""
_TYPE_LIMITS = np.array([2.0**15, 2.0**16, 2.0**31, 2.0**32, 2.0**63, 2.0**64])
_FLOAT_FILLS = np.array([9.96921e36, 1.70141e38, 3.402823e38, 1.797693e308])
"""The fill values of netCDF and of Surfer's grids, and the greatest floats of 32 and 64 bits."""
_MOST_AT_AN_END = 4
_FEW = 0.02
"""The greatest share of the rows that may be far."""
_FLATTENING = 4
"""Far rows flatten a column if they make its span at least so many times that of the rest."""
_SURPRISE = 8
"""A smooth tail has a gap as wide as that before a far row once in e to this power."""
_TAIL_ROWS = 50
"""How many rows within a gap show how heavy the tail is."""


def placeholders(column: Column) -> tuple[float, ...]:
    """The values, in rising order, that stand for missing ones, such as -999 or 1e20.

    Such a value looks like one, lies at an end of the column, and stands far apart from the rest. Any number
    of rows may have it.
    """
    if column.kind != "number" or column.extent is None:
        return ()
    (below, low), (above, high) = (
        _peeled(column, end, side) for end, side in zip(column.extent, (-1, 1), strict=True)
    )
    if not (below or above) or not low < high:
        return ()
    sample = column.ordered_sample
    rest = np.unique(np.append(sample[(sample >= low) & (sample <= high)], (low, high)))
    if np.mean([f"{value:.7g}".endswith("9") for value in rest[:: len(rest) // 100 + 1]]) > 0.5:
        return ()  # among such prices, 99.99 is one too
    return (*reversed(_apart(column, below, rest)), *_apart(column, above, rest[::-1]))


def bulk(column: Column) -> tuple[float, float] | None:
    """Round limits that hold all but a few far rows, or None if no few rows flatten the column.

    Far rows lie beyond a gap that the column's own tail makes unlikely, so a smooth heavy tail has none. Rows
    with `placeholders` are far however many they are. A date's limits are in seconds since 1970.
    """
    if column.kind == "category" or column.extent is None or not len(sample := column.ordered_sample):
        return None
    least, greatest = column.extent
    widest = greatest / _FLATTENING - least / _FLATTENING
    if fills := placeholders(column):
        sample = sample[~np.isin(sample, fills)]
    cut = max(int(_FEW * len(sample)), min(3, len(sample) // 10))
    if not len(sample) or float(sample[-1 - cut]) - float(sample[cut]) > widest:
        return None  # as for most columns, with no pass over the rows
    values = _outer_values(column, sample, fills)
    distances = np.abs(values / 2 - sample[len(sample) // 2] / 2)
    order = np.argsort(-distances)[: np.count_nonzero(distances)]
    # A heap at the median, such as of zeros, says nothing of how many rows are few.
    others = np.count_nonzero(sample != sample[len(sample) // 2]) / len(column.ordered_sample)
    count = _far_count(distances[order], round(others * (len(column.values) - column.missing)))
    far = np.append(values[order[:count]], fills)
    near = np.append(values[order[count:]], sample[~np.isin(sample, far)])
    low, high = float(near.min()), float(near.max())
    return _rounded(column, low, high, far) if 0 < high - low <= widest else None


def _looks_like_placeholder(value: float) -> bool:
    # Seven digits undo the rounding of a 32-bit float, and fifteen keep a long run of nines.
    if any(_NINES.fullmatch(f"{value:.{digits}g}") for digits in (7, 15)):
        return True
    size = abs(value)
    return bool(np.isin(_TYPE_LIMITS - size, (0, 1)).any() or (np.abs(size / _FLOAT_FILLS - 1) < 1e-5).any())


def _peeled(column: Column, end: float, side: int) -> tuple[list[float], float]:
    """The values that look like placeholders at a column's low (-1) or high (1) `end`, and the next within.

    They are in order from the inside out.
    """
    found: list[float] = []
    while len(found) < _MOST_AT_AN_END and math.isfinite(end) and _looks_like_placeholder(end):
        found.insert(0, end)
        outward = (side * block for block in blocks(column.values))
        end = side * max(float(own.max(where=own < side * end, initial=-np.inf)) for own in outward)
    return found, end


def _apart(column: Column, suspects: list[float], rest: Floats) -> list[float]:
    """The first of some `suspects` that stands far apart, with all beyond it.

    `rest` has the column's other distinct values, starting from the same end.
    """
    edge, span = float(rest[0]), abs(float(rest[-1]) - float(rest[0]))
    last_steps = abs(float(rest[min(5, len(rest) - 1)]) - edge)
    for index, value in enumerate(suspects):
        gap = abs(value - edge)
        if gap > 3 * span:
            return suspects[index:]
        # A narrower gap will do where the rest end abruptly, if the value recurs or alone has its sign.
        if gap > max(5 * last_steps, span / 100) and (
            value < 0 <= edge or (gap > span / 4 and np.count_nonzero(column.values == value) >= 3)
        ):
            return suspects[index:]
        edge, span = value, span + gap
    return []


def _outer_values(column: Column, sample: Floats, fills: tuple[float, ...]) -> Floats:
    """At least the few outermost values at each end of a column and a tail within them, without `fills`."""
    cut = min(int(1.2 * _FEW * len(sample)) + 2 * _TAIL_ROWS, len(sample) // 2)
    low, high = sample[cut], sample[-1 - cut]
    values = np.concatenate([own[(own < low) | (own > high)] for own in blocks(column.values)])
    inner = sample[(sample >= low) & (sample <= high)]
    # The ends of a sampled column are those of its whole table, which the sample may lack.
    unsampled = [end for end in column.extent or () if end not in values and not low <= end <= high]
    values = np.concatenate([values, inner, unsampled])
    return values[~np.isin(values, fills)]


def _far_count(distances: Floats, rows: int) -> int:
    """How many of `rows` are far, given their greatest distances from the median, falling and above 0.

    In a tail that falls as a power, the logarithm of the ratio of each distance to the next, times its rank,
    is exponentially distributed (Rényi, 1953). The mean of the following ones gives its scale (Hill, 1975).
    """
    few = max(int(_FEW * rows), min(3, rows // 10))
    steps = -np.diff(np.log(distances[: few + min(_TAIL_ROWS, rows // 4) + 1]))
    spacings = steps * np.arange(1, len(steps) + 1)
    for index in np.flatnonzero(steps[:few] > math.log(2))[::-1].tolist():
        following = spacings[index + 1 : index + 1 + _TAIL_ROWS]
        if len(following) and spacings[index] > _SURPRISE * following.mean():
            return int(index + 1)
    return 0


def _rounded(column: Column, low: float, high: float, far: Floats) -> tuple[float, float]:
    """The nearest round numbers or times at or beyond two limits, unless they would take in a `far` value."""
    if not 1e-290 < high - low < 1e300:
        return low, high
    step = round_step((high - low) / 30)
    if column.kind == "date":
        step = next((unit for unit in (86400, 3600, 60, 1) if unit <= step), step)
    first, last = (float(f"{k * step:.15g}") for k in (math.floor(low / step), math.ceil(high / step)))
    first, last = min(first, low), max(last, high)
    return (low, high) if ((far >= first) & (far <= last)).any() else (first, last)
