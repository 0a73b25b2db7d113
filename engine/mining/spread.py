"""Where the bulk of some values lies and how widely it spreads, whatever outliers do."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.mining.sorting import in_order

_FENCE = 1.5
"""How far beyond the middle 90% an outlier lies, in widths of that middle."""
_NORMAL_QUARTILES = 1.349


@dataclass(frozen=True)
class Spread:
    """The least and greatest value that is no outlier, and a standard deviation that outliers do not sway."""

    low: float
    high: float
    deviation: float


def spread_of(values: Floats) -> Spread:
    """The spread of one or more finite values.

    Far values count as outliers only if the rest gain enough room by it: 1.5 times as much, and once more
    for each per cent of the values. So a small cluster that stands somewhat apart is kept.
    """
    ordered = in_order(values)
    low, high = _middle(ordered, 0.05)
    if low == high and len(others := ordered[ordered != low]):  # nearly all are equal, so ask the others
        ends = _middle(others, 0.05)
        low, high = min(low, ends[0]), max(high, ends[1])
    reach = _FENCE * (high - low)
    bulk = ordered[np.searchsorted(ordered, low - reach) : np.searchsorted(ordered, high + reach, "right")]
    gain = 1.5 + 100 * (1 - len(bulk) / len(ordered))
    if float(ordered[-1]) - float(ordered[0]) <= gain * (float(bulk[-1]) - float(bulk[0])):
        bulk = ordered
    least, greatest = float(bulk[0]), float(bulk[-1])
    unit = greatest / 2 - least / 2
    if unit == 0:
        return Spread(least, greatest, 0.0)
    even = bulk[len(bulk) // 100_000 :: len(bulk) // 50_000 or 1]
    deviation = float(np.std((even / 2 - least / 2) / unit)) * unit * 2 or unit / len(bulk) ** 0.5
    first, third = _middle(bulk, 0.25)
    # Quartiles alone would make too little of a column in which one value fills the middle.
    return Spread(least, greatest, max(min(deviation, (third - first) / _NORMAL_QUARTILES), deviation / 4))


def _middle(ordered: Floats, tail: float) -> tuple[float, float]:
    """The ends of what is left without a share, and without at least one value, at each end."""
    cut = max(int(tail * len(ordered)), int(len(ordered) >= 8))
    return float(ordered[cut]), float(ordered[-1 - cut])
