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
"""So many values and their temporaries stay in the processor's cache."""


def vec3(values: Any) -> Vec3:
    """Three numbers as plain floats, which can be compared and hashed."""
    x, y, z = values
    return float(x), float(y), float(z)


def as_indices(codes: Floats) -> Ints:
    """Codes that are held as floats. A missing one is −1, and so takes the last entry of a lookup."""
    return np.nan_to_num(codes, nan=-1).astype(np.intp)


def blocks(values: Array) -> Iterator[Array]:
    """An array in pieces of `BLOCK`. An empty one is one piece."""
    return (values[start : start + BLOCK] for start in range(0, max(len(values), 1), BLOCK))


def blockwise(function: Callable[[Array], Array], values: Array, dtype: Any = np.float64) -> Array:
    """`function(values)`, for one that treats each value alone. With several steps, this is much faster."""
    result = np.empty(len(values), dtype)
    for block, out in zip(blocks(values), blocks(result), strict=True):
        out[:] = function(block)
    return result
