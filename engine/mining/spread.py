"""Where the bulk of some values lies and how widely it spreads, whatever outliers do."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.sorting import radix_sorted

_FENCE = 1.5
"""How far beyond the middle 90% an outlier lies, in widths of that middle."""
_TAIL = 0.005
"""The share at each end that may be outliers without a gap before them."""
_NORMAL_QUARTILES = 1.349
"""A normal distribution's interquartile range, in standard deviations."""
_NORMAL_TWENTIETH = 0.157
"""About the median width of a twentieth of a normal distribution, in standard deviations."""


@dataclass(frozen=True)
class RobustSpread:
    """The least and greatest value that is no outlier, and a standard deviation that outliers do not sway."""

    low: float
    high: float
    deviation: float


def spread_of(values: Floats) -> RobustSpread:
    """The spread of one or more finite values.

    Far values are outliers if they are very few or lie beyond a wide gap, and only if the rest gain enough
    room: 1.5 times as much, and once more for each per cent of the values.
    """
    ordered = radix_sorted(values)
    # The bulk is `ordered[first:stop]`. It starts as all that lies within the fences.
    count = len(ordered)
    low, high = _middle(ordered, 0.05)
    reach = _FENCE * (high - low)
    first = np.searchsorted(ordered, low - reach)
    stop = np.searchsorted(ordered, high + reach, "right")
    if low == high and len(others := ordered[ordered != low]):  # nearly all are equal, so ask the others
        rest = spread_of(others)
        first = min(first, np.searchsorted(ordered, rest.low))
        stop = max(stop, np.searchsorted(ordered, rest.high, "right"))
    # Then it takes in each tail up to the first wide gap, but for the last few values.
    spare = int(_TAIL * count) + 1
    stop += _unbroken(ordered[stop - 1 : count - spare] - ordered[first])
    first -= _unbroken(ordered[stop - 1] - ordered[spare : first + 1][::-1])
    # Equal values stay together.
    bulk = ordered[
        np.searchsorted(ordered, ordered[first]) : np.searchsorted(ordered, ordered[stop - 1], "right")
    ]
    gain = 1.5 + 100 * (1 - len(bulk) / count)
    if float(ordered[-1]) - float(ordered[0]) <= gain * (float(bulk[-1]) - float(bulk[0])):
        bulk = ordered
    return RobustSpread(float(bulk[0]), float(bulk[-1]), _deviation(bulk))


def drawn_by_weight(weights: Floats) -> Ints:
    """As many indices as there are `weights`, in which each occurs in proportion to its weight.

    The spread of values taken at these is their weighted spread. It is systematic resampling, so nothing is
    random, and equal weights give each index once.
    """
    totals = np.cumsum(weights / weights.max())
    draws = (np.arange(len(weights)) + 0.5) * (totals[-1] / len(weights))
    return np.asarray(np.searchsorted(totals, draws))


def _unbroken(spans: Floats) -> int:
    """How many steps a rising span can take before one more than doubles it."""
    gaps = np.flatnonzero(spans[1:] / 2 > spans[:-1])
    return int(gaps[0]) if len(gaps) else max(len(spans) - 1, 0)


def _deviation(ordered: Floats) -> float:
    """The least of the standard deviation and two measures that long tails and far clusters do not swell."""
    if ordered[0] == ordered[-1]:
        return 0.0
    for quartile in (ordered[len(ordered) // 2], *_middle(ordered, 0.25)):
        first = np.searchsorted(ordered, quartile)
        stop = np.searchsorted(ordered, quartile, "right")
        if 4 * (stop - first) > len(ordered):  # a heap of equal values says nothing of how the others lie
            rest = np.delete(ordered, slice(first, stop))
            ordered = rest if len(rest) >= 8 and rest[0] < rest[-1] else ordered
            break
    unit = float(ordered[-1]) / 2 - float(ordered[0]) / 2
    even = ordered[len(ordered) // 100_000 :: len(ordered) // 50_000 or 1]  # a sample, for speed
    deviation = float(np.std((even / 2 - ordered[0] / 2) / unit)) * unit * 2 or unit / len(ordered) ** 0.5
    first_quartile, third_quartile = _middle(ordered, 0.25)
    # The interquartile range resists long tails, but may cut the deviation to a quarter at most.
    deviation = max(min(deviation, (third_quartile - first_quartile) / _NORMAL_QUARTILES), deviation / 4)
    # The usual width of a twentieth resists far clusters. It needs many distinct values.
    twentieth = float(np.median(np.diff(ordered[np.linspace(0, len(ordered) - 1, 21).astype(int)])))
    if twentieth > 0 and np.count_nonzero(np.diff(even)) >= 100:
        return min(deviation, 2 * twentieth / _NORMAL_TWENTIETH)
    return deviation


def _middle(ordered: Floats, tail: float) -> tuple[float, float]:
    """The least and greatest of sorted values, once the share `tail` is cut from each end.

    Of five values or more, at least one is cut from each.
    """
    cut = max(int(tail * len(ordered)), int(len(ordered) >= 5))
    return float(ordered[cut]), float(ordered[-1 - cut])
