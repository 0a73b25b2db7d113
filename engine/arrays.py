"""Names for the array types that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Pixels = NDArray[np.uint8]
Vec3 = tuple[float, float, float]


def vec3(values: Any) -> Vec3:
    """Three numbers as plain floats, which can be compared and hashed."""
    x, y, z = values
    return float(x), float(y), float(z)


def as_indices(codes: Floats) -> Ints:
    """Codes that are held as floats. A missing one is −1, and so takes the last entry of a lookup."""
    return np.nan_to_num(codes, nan=-1).astype(np.intp)
