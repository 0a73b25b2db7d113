"""Ranking every triplet of a table's columns. docs/tours.md defines the measures."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.mining.correlations import partial_correlations

TripletMeasure = Literal["separation", "dependence", "partial"]
_WORK = 2e7
"""The budget for a ranking, in rows times triplets. The more triplets, the fewer rows are sampled."""
_FEWEST_SAMPLED, _MOST_SAMPLED = 2000, 30_000
_ROWS_A_CELL = 5
"""The rows that each cell of a grid should hold on average."""
_MOST_BINS, _MOST_CLASSES = 12, 64
_RESIDUAL_BINS = 6
"""Residuals are binned by half standard deviations, and the outermost bins take the tails."""


def scores(
    measure: TripletMeasure, triplets: Ints, places: Floats, matrix: Floats, classes: Ints | None
) -> Floats:
    """A score from 0 to 1 for each of t × 3 triplets of columns.

    places: d × n values.
    matrix: their d × d correlations.
    classes: each row's class, or -1 if it has none.
    """
    if measure == "partial":
        turned, partial = partial_correlations(matrix, triplets)
        hidden = np.abs(partial) - np.abs(matrix[turned[..., 0], turned[..., 1]])
        return np.asarray(np.nan_to_num(hidden).max(axis=1).clip(0))
    if measure == "separation" and classes is not None:
        rows = np.flatnonzero(classes >= 0)
    else:
        rows = np.arange(places.shape[1])
    if len(rows) < 2:
        return np.zeros(len(triplets))
    if len(rows) > (most := int(np.clip(_WORK / len(triplets), _FEWEST_SAMPLED, _MOST_SAMPLED))):
        rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
    sample = places[:, rows].astype(np.float64)
    if measure == "separation" and classes is not None:
        score = _separation(sample, classes[rows])
    else:
        score = _dependence(sample)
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
    grids = _grids(sample, 2)
    codes = []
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
    """A function that scores a triplet by how well its cells tell the class. Rare classes are merged."""
    commonest = np.argsort(np.argsort(-np.bincount(classes), kind="stable"))
    codes = np.minimum(commonest[classes], _MOST_CLASSES - 1)
    grids = _grids(sample, 3)

    def score(a: int, b: int, c: int) -> float:
        taus = (_tau((bins[a] * side + bins[b]) * side + bins[c], codes) for side, bins in grids)
        return sum(taus) / len(grids)

    return score


def _dependence(sample: Floats) -> Callable[[int, int, int], float]:
    """A function that scores a triplet by how far its columns depend on each other beyond a linear fit."""
    spread = sample.std(axis=1, keepdims=True)
    standard = (sample - sample.mean(axis=1, keepdims=True)) / np.where(spread > 1e-12, spread, np.inf)
    products = standard @ standard.T / sample.shape[1]
    grids = _grids(sample, 2)
    standard = standard.astype(np.float32)

    def left_over(own: int, a: int, b: int) -> float:
        """How well two columns tell what a plane through them leaves of a third."""
        both, first, second = products[a, b], products[own, a], products[own, b]
        # Least squares: `own` is about u a + v b. If a and b are collinear, a alone serves.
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
    """Two ways of cutting d × n values into equally full bins, so that no one cut decides.

    Each is a number of bins, and the d × n bin of each value. They suit grids of so many `dimensions`.
    """
    count = sample.shape[1]
    ranks = np.array([np.searchsorted(np.sort(column), column) for column in sample])
    side = int(np.clip(round((count / _ROWS_A_CELL) ** (1 / dimensions)), 2, _MOST_BINS))
    return [(bins, ranks * bins // count) for bins in (side, side + 1)]


def _tau(cells: Ints, codes: Ints) -> float:
    """Goodman and Kruskal's τ, with each row's code guessed from the other rows of its cell."""
    kinds = int(codes.max()) + 1
    counts = np.bincount(cells * kinds + codes, minlength=(int(cells.max()) + 1) * kinds).reshape(-1, kinds)
    sizes = counts.sum(axis=1)
    totals = counts.sum(axis=0)
    rows = len(codes)
    # The chance that two different rows share a code: of any two, and then of two in the same cell.
    chance = float(totals @ (totals - 1)) / (rows * (rows - 1))
    agreeing = np.sum((np.einsum("ij,ij->i", counts, counts) - sizes) / np.maximum(sizes - 1, 1))
    # A row that is alone in its cell is guessed by chance.
    right = (agreeing + chance * np.count_nonzero(sizes == 1)) / rows
    return float((right - chance) / (1 - chance)) if chance < 1 else 0.0
