"""Correlations between columns: plain, partial, and over the rows that each pair has in common."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table

_ROWS_AT_ONCE = 100_000
_TURNS = np.array([(0, 1, 2), (0, 2, 1), (1, 2, 0)])
"""The three ways to take a pair from a triplet, each followed by the third."""


def correlations(values: Floats) -> Floats:
    """Pearson's correlations of d × n values with none missing, as d × d. A constant column's are NaN."""
    if values.shape[1] < 2:
        return np.full((len(values), len(values)), np.nan)
    scaled = values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)  # so that none overflows
    scaled -= scaled[:, :1].copy()  # and a constant is exactly 0
    scaled -= scaled.mean(axis=1, keepdims=True)
    products = scaled @ scaled.T
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.clip(products / np.sqrt(np.outer(*[np.diag(products)] * 2)), -1, 1))


def partial_correlations(matrix: Floats, triplets: Ints) -> tuple[Ints, Floats]:
    """The correlation of each pair of t × 3 triplets, given the third, from a d × d correlation matrix.

    Gives t × 3 × (a, b, given) columns, and t × 3 correlations. One is NaN if the third fixes a or b.
    """
    a, b, given = (turned := triplets[:, _TURNS]).transpose(2, 0, 1)
    left = (1 - matrix[a, given] ** 2) * (1 - matrix[b, given] ** 2)
    partials = (matrix[a, b] - matrix[a, given] * matrix[b, given]) / np.sqrt(
        np.where(left > 1e-12, left, np.nan)
    )
    return turned, np.clip(partials, -1, 1)


def pairwise_correlations(columns: Sequence[Column], rows: Ints, whole: Subset | None = None) -> Floats:
    """Pearson's correlations of columns, as d × d, each over those of the `rows` that have both values.

    One is NaN where either column does not vary. With a `whole`, its rows are used instead.
    """
    own = [(c if whole else Column("", "number", c.values[rows])).extent or (0, 0) for c in columns]
    low, high = np.reshape(own, (-1, 2)).T
    # Values are brought to the range from −1 to 1, so that their sums of squares keep their precision.
    centres = low / 2 + high / 2
    spans = np.where(high > low, high / 2 - low / 2, 1)
    if whole is None:
        count, sums, squares, products = _moments([c.values for c in columns], rows, centres, spans)
    else:
        count, sums, squares, products = whole.total(
            partial(_moments_of, [c.name for c in columns], centres, spans)
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        spreads = np.where((left := squares - sums**2 / count) > 1e-12 * squares, left, np.nan)
        return np.asarray(np.clip((products - sums * sums.T / count) / np.sqrt(spreads * spreads.T), -1, 1))


def _moments_of(names: list[str], centres: Floats, spans: Floats, table: Table, rows: Mask) -> Floats:
    """The `_moments` of one part of a large table. Its columns are held as 32 bits, so that a hundred fit."""
    own = zip(names, centres, spans, strict=True)
    columns = [
        ((table.sample(name, len(table)).values - centre) / span).astype(np.float32)
        for name, centre, span in own
    ]
    return _moments(columns, np.flatnonzero(rows), 0 * centres, 1 + 0 * spans)


def _moments(columns: Sequence[Floats], rows: Ints, centres: Floats, spans: Floats) -> Floats:
    """4 × d × d: for columns i and j, over the rows that have both, the count, Σ xᵢ, Σ xᵢ² and Σ xᵢxⱼ."""
    moments = np.zeros((4, len(columns), len(columns)))
    if not columns:
        return moments
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = (
            np.array([values[rows[start : start + _ROWS_AT_ONCE]] for values in columns]).T - centres
        ) / spans
        present = (~np.isnan(part)).astype(np.float64)
        part = np.nan_to_num(part)
        moments += [present.T @ present, part.T @ present, np.square(part).T @ present, part.T @ part]
    return moments
