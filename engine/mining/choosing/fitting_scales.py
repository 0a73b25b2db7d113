"""The scale and the range with which a column fills an axis or the colours."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import ScaleKind, fit_scale
from scatterworld.engine.mining.far_values import bulk

_BINS = 24
"""The bins of the histogram by which evenness is judged."""
_FEWEST_VALUES = 20
"""With fewer distinct values, a column is not called skewed."""
_JUDGED_ROWS = 10_000
_LOGARITHMIC = re.compile(r"\b(log|dex|mag|dB)\b")
"""In a unit, the words that say that its values are logarithms already."""
_EVEN_ENOUGH = 0.7
"""A column that is as even as this on a linear scale keeps that scale, which is the easiest to read."""
_LEAST_GAIN = 0.2
"""How much more even another scale must make a column."""


class FittingScale(NamedTuple):
    """A channel's scale and range, each None where the usual one serves."""

    kind: ScaleKind | None = None
    limits: tuple[float, float] | None = None

    def places(self, column: Column) -> Floats:
        """A column's places from 0 to 1, with NaN beyond the range."""
        if column.kind == "category" or column.extent is None:
            return column.values / max(len(column.categories) - 1, 1)
        places = fit_scale(column, "x", self.kind, self.limits if column.kind == "number" else None)()
        return np.where(np.abs(places - 0.5) <= 0.5 + 1e-9, places.clip(0, 1), np.nan)


def fitting_scale(column: Column, fluorescence: bool = False) -> FittingScale:
    """A linear scale, without any few far rows; or a logarithmic kind, if the column is skewed even so.

    Where a log scale would lose rows, fluorescence gets cytometry's asinh, and any other column symlog.
    """
    if column.kind != "number" or column.extent is None:
        return FittingScale()
    linear = FittingScale(None, bulk(column))
    sample = replace(column, values=column.values[:: len(column.values) // _JUDGED_ROWS + 1])
    sample = sample.with_facts(extent=column.extent)
    even = evenness(linear.places(sample))
    if even >= _EVEN_ENOUGH or _LOGARITHMIC.search(column.unit) or len(sample.distinct) < _FEWEST_VALUES:
        return linear
    low = (linear.limits or column.extent)[0]
    kind: ScaleKind = "asinh" if fluorescence and low <= 0 else "log" if column.extent[0] > 0 else "symlog"
    curved = FittingScale(kind)
    if evenness(curved.places(sample)) < _EVEN_ENOUGH and linear.limits and (kind != "log" or low > 0):
        curved = FittingScale(kind, linear.limits)
    return curved if evenness(curved.places(sample)) >= even + _LEAST_GAIN else linear


def evenness(places: Floats) -> float:
    """The entropy of the histogram of places from 0 to 1: 1 if it is flat, 0 if one bin holds everything."""
    counts = np.histogram(places[~np.isnan(places)], _BINS, (0, 1))[0]
    shares = counts[counts > 0] / max(counts.sum(), 1)
    return float(-(shares * np.log(shares)).sum() / np.log(_BINS))
