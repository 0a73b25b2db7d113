"""The curves of the scales symlog and asinh, which are linear near 0 and logarithmic far from it, either way.

Both have a slope of 1 / `width` at 0, and rise by 1 for each factor of e far from it. asinh bends gradually,
and its width is the cofactor of cytometry. symlog is exactly linear up to the width, and exactly logarithmic
beyond. Its two parts have the same slope where they meet, so a density shows no false edge there.
"""

import math
import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.ticks import round_step

_FEWEST_ACROSS_ZERO = 10
"""How many distinct values the rarer sign needs, to show how widely values spread round 0."""
_FAR = 40.0
"""Beyond this height, asinh is a logarithm to the last bit."""


@dataclass(frozen=True)
class SignedLog:
    """One such curve. `width` is in the column's units, and above 0."""

    kind: Literal["symlog", "asinh"]
    width: float

    def __call__(self, values: Floats) -> Floats:
        """The curve's heights at some values. NaN stays NaN."""
        sizes = np.abs(values)
        with np.errstate(over="ignore", divide="ignore"):
            ratios = sizes / self.width
            if self.kind == "asinh":
                heights = np.arcsinh(ratios)
            else:
                heights = np.minimum(ratios, 1) + np.log(np.maximum(ratios, 1))
        if (overflown := np.isinf(ratios)).any():
            heights[overflown] = np.log(sizes[overflown]) + self._lift
        return np.asarray(np.copysign(heights, values))

    def inverse(self, heights: Floats) -> Floats:
        """The values at which the curve has some heights, held within the finite floats."""
        sizes = np.abs(heights)
        with np.errstate(over="ignore"):
            far = np.exp(sizes - self._lift)
            if self.kind == "asinh":
                values = np.where(sizes < _FAR, self.width * np.sinh(sizes), far)
            else:
                values = np.where(sizes <= 1, self.width * sizes, far)
        return np.asarray(np.copysign(np.minimum(values, sys.float_info.max), heights))

    @property
    def _lift(self) -> float:
        """How far the curve lies above the natural logarithm, far from 0."""
        return (math.log(2) if self.kind == "asinh" else 1) - math.log(self.width)


def usual_width(column: Column) -> float:
    """A round width of the linear part that suits a column.

    Where values spread round 0, as compensated fluorescence does, it is a little over their deviation: any
    less would split their one peak in two. The rarer sign shows that spread without the signal. Values of one
    sign, such as counts, are logarithmic from their lowest twentieth up.
    """
    values = column.ordered_sample
    rarer, commoner = sorted((-values[values < 0], values[values > 0]), key=len)
    if not len(commoner):
        return 1.0
    if len(np.unique(rarer)) < _FEWEST_ACROSS_ZERO:
        width = _quantile(commoner, 0.05)
    else:
        # Ten times the lowest tenth is 1.26 deviations of a normal spread, and heavy tails do not swell it.
        width = min(10 * _quantile(rarer, 0.1), _quantile(rarer, 0.9), _quantile(commoner, 0.9))
    return round_step(min(max(width, 1e-300), 1e300))


def _quantile(values: Floats, share: float) -> float:
    return float(np.quantile(values, share, method="nearest"))
