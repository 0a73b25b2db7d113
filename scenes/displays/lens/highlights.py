"""What a table lens can highlight, after Albuquerque and others: outliers, and correlated columns."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import Theme

OUTLIER_COLORS = np.linspace((10, 70, 40), (255, 235, 40), 32).round().astype(np.uint8)


"""RGB for outlier scores from 0 to 1: dark green to yellow."""
_PAIR_HUES = "#ff5fa2", "#b388ff", "#00c8c8", "#ff6b3d", "#2f6bff", "#9ccc3c", "#c49a6c", "#8899aa"
"""The colours of correlated pairs, chosen to differ from those of classes."""


class CorrelatedPair(NamedTuple):
    """Two of the lens's columns by index, their correlation coefficient, and the RGB that marks them."""

    first: int
    second: int
    r: float
    color: Ints


def outlier_scores(column: Column, rows: Ints) -> Floats:
    """Each row's distance from the rows' mean, as a share of three standard deviations, up to 1."""
    values = column.values[rows]
    if column.extent != (0, 0):  # scaled down, so that no square overflows
        values = values / max(map(abs, column.extent or (1,)))
    present = values[~np.isnan(values)]
    if not len(present) or not np.ptp(present):
        return values * 0  # which keeps NaN
    return np.asarray(np.minimum(np.abs(values - present.mean()) / (3 * present.std()), 1))


def strongest_pairs(
    columns: list[int], correlations: Floats, count: int, absolute: bool, theme: Theme
) -> list[CorrelatedPair]:
    """The pairs with the greatest |r|, from the square matrix of `correlations` between `columns`.

    Each pair's hue fades toward the background as its |r| falls below the best pair's or, if `absolute`,
    below 1.
    """
    known = [(a, b) for a, b in combinations(range(len(columns)), 2) if not np.isnan(correlations[a, b])]
    best = sorted(known, key=lambda pair: -abs(correlations[pair]))[:count]
    brightest = 1 if absolute or not best else abs(correlations[best[0]]) or 1
    ground = np.array(theme.background)
    pairs = []
    for (a, b), hue in zip(best, palettes.distinct(_PAIR_HUES, len(best)), strict=True):
        color = np.rint(ground + abs(correlations[a, b]) / brightest * (hue - ground)).astype(int)
        pairs.append(CorrelatedPair(columns[a], columns[b], float(correlations[a, b]), color))
    return pairs
