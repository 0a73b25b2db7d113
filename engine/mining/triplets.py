"""Correlations, and ranking every triplet of a table's columns. docs/tours.md defines the measures."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column

Measure = Literal["separation", "dependence", "partial"]
_FEWEST_SAMPLED, _MOST_SAMPLED, _WORK = 2000, 30_000, 2e7
_ROWS_A_CELL, _MOST_BINS, _MOST_CLASSES = 5, 12, 64
_RESIDUAL_BINS = 6
_TURNS = np.array([(0, 1, 2), (0, 2, 1), (1, 2, 0)])
"""Each pair of a triplet, and the third."""


def correlations(values: Floats) -> Floats:
    """Pearson's, of d × n values. That of a constant column is NaN."""
    if values.shape[1] < 2:
        return np.full((len(values), len(values)), np.nan)
    scaled = values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)  # so that none overflows
    scaled -= scaled[:, :1].copy()  # and a constant is exactly 0
    scaled -= scaled.mean(axis=1, keepdims=True)
    products = scaled @ scaled.T
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.clip(products / np.sqrt(np.outer(*[np.diag(products)] * 2)), -1, 1))


def partial_correlations(matrix: Floats, triplets: Ints) -> tuple[Ints, Floats]:
    """For t × 3 triplets: t × 3 × (a, b, given), and t × 3 correlations of a and b given the third."""
    a, b, given = (turned := triplets[:, _TURNS]).transpose(2, 0, 1)
    left = (1 - matrix[a, given] ** 2) * (1 - matrix[b, given] ** 2)
    partial = (matrix[a, b] - matrix[a, given] * matrix[b, given]) / np.sqrt(
        np.where(left > 1e-12, left, np.nan)
    )
    return turned, np.clip(partial, -1, 1)


def scores(measure: Measure, triplets: Ints, places: Floats, matrix: Floats, classes: Ints | None) -> Floats:
    """From 0 to 1, for each triplet of the d × n `places`, whose columns' correlations are `matrix`."""
    if measure == "partial":
        turned, partial = partial_correlations(matrix, triplets)
        hidden = np.abs(partial) - np.abs(matrix[turned[..., 0], turned[..., 1]])
        return np.asarray(np.nan_to_num(hidden).max(axis=1).clip(0))
    rows = (
        np.flatnonzero(classes >= 0)
        if measure == "separation" and classes is not None
        else np.arange(places.shape[1])
    )
    if len(rows) < 2:
        return np.zeros(len(triplets))
    if len(rows) > (most := int(np.clip(_WORK / len(triplets), _FEWEST_SAMPLED, _MOST_SAMPLED))):
        rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
    sample = places[:, rows].astype(np.float64)
    score = (
        _separation(sample, classes[rows])
        if measure == "separation" and classes is not None
        else _dependence(sample)
    )
    return np.array([score(*triplet) for triplet in triplets.tolist()]).clip(0, 1)


def rank_triples(columns: Sequence[Column], rows: Ints) -> list[tuple[tuple[int, int, int], float]]:
    """Each pair of columns with each third, by how well the pair's cell tells the third's bin, best first."""
    count = len(columns)
    most = int(np.clip(6 * _WORK / count**3, _FEWEST_SAMPLED, _MOST_SAMPLED))
    rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False)) if len(rows) > most else rows
    triples = [(x, y, z) for x, y in combinations(range(count), 2) for z in range(count) if z not in (x, y)]
    if len(rows) < 2:
        return [(triple, 0.0) for triple in triples]
    sample = np.array([column.values[rows] for column in columns])
    grids, codes = _grids(sample, 2), []
    for column, values in zip(columns, sample, strict=True):
        few = np.unique(values, return_inverse=True)[1].clip(max=_MOST_CLASSES - 1)
        fifths = np.searchsorted(np.sort(values), values) * 5 // len(rows)
        codes.append(few if column.kind == "category" or column.coded else fifths)
    merits = [
        max(sum(_tau(bins[x] * side + bins[y], codes[z]) for side, bins in grids) / 2, 0)
        for x, y, z in triples
    ]
    return sorted(zip(triples, merits, strict=True), key=lambda ranked: -round(ranked[1], 9))


def _separation(sample: Floats, classes: Ints) -> Callable[[int, int, int], float]:
    """Classes beyond the commonest count as one."""
    commonest = np.argsort(np.argsort(-np.bincount(classes), kind="stable"))
    codes, grids = np.minimum(commonest[classes], _MOST_CLASSES - 1), _grids(sample, 3)

    def score(a: int, b: int, c: int) -> float:
        return sum(_tau((bins[a] * side + bins[b]) * side + bins[c], codes) for side, bins in grids) / len(
            grids
        )

    return score


def _dependence(sample: Floats) -> Callable[[int, int, int], float]:
    spread = sample.std(axis=1, keepdims=True)
    standard = (sample - sample.mean(axis=1, keepdims=True)) / np.where(spread > 1e-12, spread, np.inf)
    products, grids = standard @ standard.T / sample.shape[1], _grids(sample, 2)
    standard = standard.astype(np.float32)

    def left_over(own: int, a: int, b: int) -> float:
        """How well two columns tell what a plane through them leaves of a third."""
        both, first, second = products[a, b], products[own, a], products[own, b]
        room = 1 - both**2
        u, v = ((first - both * second) / room, (second - both * first) / room) if room > 1e-9 else (first, 0)
        if (variance := products[own, own] - u * first - v * second) < 1e-9:
            return 0
        residuals = standard[own] - float(u) * standard[a] - float(v) * standard[b]
        steps = residuals * float(_RESIDUAL_BINS / 3 / variance**0.5) + _RESIDUAL_BINS / 2
        codes = np.clip(steps, 0, _RESIDUAL_BINS - 1).astype(np.intp)
        return sum(_tau(bins[a] * side + bins[b], codes) for side, bins in grids) / len(grids)

    return lambda a, b, c: (left_over(a, b, c) + left_over(b, a, c) + left_over(c, a, b)) / 3


def _grids(sample: Floats, dimensions: int) -> list[tuple[int, Ints]]:
    """Two ways of cutting each column into equally full bins, so that no one cut decides."""
    count = sample.shape[1]
    ranks = np.array([np.searchsorted(np.sort(column), column) for column in sample])
    side = int(np.clip(round((count / _ROWS_A_CELL) ** (1 / dimensions)), 2, _MOST_BINS))
    return [(bins, ranks * bins // count) for bins in (side, side + 1)]


def _tau(cells: Ints, codes: Ints) -> float:
    """Goodman and Kruskal's τ, with each row's code guessed from the other rows of its cell."""
    kinds = int(codes.max()) + 1
    counts = np.bincount(cells * kinds + codes, minlength=(int(cells.max()) + 1) * kinds).reshape(-1, kinds)
    sizes, totals, rows = counts.sum(axis=1), counts.sum(axis=0), len(codes)
    chance = float(totals @ (totals - 1)) / (rows * (rows - 1))
    agreeing = np.sum((np.einsum("ij,ij->i", counts, counts) - sizes) / np.maximum(sizes - 1, 1))
    right = (agreeing + chance * np.count_nonzero(sizes == 1)) / rows
    return float((right - chance) / (1 - chance)) if chance < 1 else 0.0
