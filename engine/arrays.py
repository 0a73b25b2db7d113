"""Names for the array types that pass between modules, and a few helpers for them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Pixels = NDArray[np.uint8]
Vec3 = tuple[float, float, float]
BLOCK = 1 << 15
"""The length of a piece of an array that stays in the processor's cache, along with its temporaries."""


def vec3(values: Any) -> Vec3:
    """Three numbers as plain floats, which can be compared and hashed."""
    x, y, z = values
    return float(x), float(y), float(z)


def as_indices(codes: Floats) -> Ints:
    """Category codes, which are held as floats, as integers. NaN becomes −1, a lookup table's last entry."""
    return np.nan_to_num(codes, nan=-1).astype(np.intp)


def blocks(values: Array) -> Iterator[Array]:
    """Views of an array, `BLOCK` values at a time. An empty array gives one empty view."""
    return (values[start : start + BLOCK] for start in range(0, max(len(values), 1), BLOCK))


def blockwise(function: Callable[[Array], Array], values: Array, dtype: Any = np.float64) -> Array:
    """Apply an elementwise function to an array, a block at a time.

    The result equals `function(values)`. It comes sooner if the function has several steps, because their
    temporaries stay in the cache.
    """
    result = np.empty(len(values), dtype)
    for block, out in zip(blocks(values), blocks(result), strict=True):
        out[:] = function(block)
    return result
