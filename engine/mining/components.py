"""Principal components of a matrix with shape (rows, features), as pure functions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scatterworld.engine.arrays import Floats
from scatterworld.engine.mining.features import runs_of

MOST_COMPONENTS = 3
_WIDEST_COVARIANCE = 1500
"""With more features, and more rows than this too, iterating is quicker than a covariance matrix."""
_LEAST_SHARE = {4: 1e-7, 8: 1e-15}
"""By the bytes of a number, the share of the variance below which a component is only rounding."""


class FeatureMoments(NamedTuple):
    """Each feature's mean and standard deviation, and what is missing.

    spreads: 0 for a feature that does not vary.
    gaps: how many numbers are missing among the features that vary.
    """

    means: Floats
    spreads: Floats
    gaps: int


def moments_of(matrix: Floats, rows: int) -> FeatureMoments:
    """The moments of a matrix with NaN for what is missing, and of which so many `rows` have any number."""
    counts, sums, squares = np.zeros((3, matrix.shape[1]))
    least, greatest = np.fmin.reduce(matrix, axis=0), np.fmax.reduce(matrix, axis=0)
    middles = np.nan_to_num(least / 2 + greatest / 2)  # about which squares lose little to rounding
    with np.errstate(over="ignore", invalid="ignore"):
        for run in runs_of(matrix):
            shifted = np.subtract(run, middles, dtype=np.float64)
            counts += len(run)
            if (missing := np.isnan(shifted)).any():
                shifted[missing] = 0
                counts -= missing.sum(axis=0)
            sums += shifted.sum(axis=0)
            squares += np.einsum("ij,ij->j", shifted, shifted)
        offsets = sums / np.maximum(counts, 1)
        spreads = np.sqrt(np.maximum(squares / np.maximum(counts, 1) - offsets**2, 0))
    varying = least < greatest
    return FeatureMoments(middles + offsets, spreads * varying, int((rows - counts)[varying].sum()))


def scale(block: Floats, means: ArrayLike, scales: ArrayLike) -> Floats:
    """Centre and scale some features in place. What is missing comes to lie at the mean, which is 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        block -= np.asarray(means)
        block *= np.asarray(scales, block.dtype)
    block[~np.isfinite(block)] = 0
    return block


def principal_axes(centered: Floats) -> tuple[Floats, Floats]:
    """Up to three unit axes of greatest variance, with shape (axes, features), and their shares of it.

    There are fewer if the rows span fewer dimensions. Each axis points so that its largest loading is
    positive, and of equal ones the first.
    """
    rows, width = centered.shape
    if min(rows, width) > _WIDEST_COVARIANCE:
        from scipy.sparse.linalg import svds

        start = np.cos(np.arange(min(rows, width))).astype(centered.dtype)
        _, singular, axes = svds(centered, MOST_COMPONENTS, v0=start)
        squares, axes = np.square(singular, dtype=np.float64), axes.astype(np.float64)
    elif rows >= width:
        squares, axes = _eigen(centered)
    else:  # the rows' products make the smaller matrix, which has the same eigenvalues
        squares, of_rows = _eigen(centered.T)
        axes = (of_rows[-MOST_COMPONENTS:].astype(centered.dtype) @ centered).astype(np.float64)
        squares = squares[-MOST_COMPONENTS:]
    shares = squares / np.einsum("ij,ij->", centered, centered, dtype=np.float64)
    order = np.argsort(-shares)[:MOST_COMPONENTS]
    order = order[shares[order] > _LEAST_SHARE[centered.itemsize]]
    axes = axes[order] / np.linalg.norm(axes[order], axis=1, keepdims=True)
    largest = np.abs(axes).round(9).argmax(axis=1)
    return axes * np.sign(axes[np.arange(len(axes)), largest])[:, None], shares[order]


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """The rising eigenvalues of a matrix's transpose times itself, and their vectors as rows."""
    products = np.zeros((matrix.shape[1],) * 2)
    for run in runs_of(matrix):
        products += run.T @ run
    values, vectors = np.linalg.eigh(products)
    return values, vectors.T
