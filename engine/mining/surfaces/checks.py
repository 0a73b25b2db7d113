"""Checking the arrays that callers give, since compiled loops check nothing."""

from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats
from scatterworld.engine.errors import ScatterworldError


def as_numbers(values: Any, name: str) -> Array:
    """Check that `values` are finite numbers, and give an array. Integers and floats keep their type."""
    try:
        array = np.asarray(values)
        array = array if array.dtype.kind in "iuf" else array.astype(np.float64)
    except (TypeError, ValueError):
        raise ScatterworldError(f"{name} must be an array of numbers, not {values!r:.60}") from None
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        count = array.size - np.count_nonzero(np.isfinite(array))
        raise ScatterworldError(f"{name} must be finite, but {count:,} of the numbers are NaN or infinite")
    return array


def as_points(points: Any) -> Array:
    """Check that `points` are n × 3 finite numbers, and give an array.

    Integers and floats keep their type.
    """
    array = as_numbers(points, "points")
    if array.ndim != 2 or array.shape[1] != 3:
        raise ScatterworldError(f"points must be an array of n × 3, not of shape {array.shape}")
    return array


def as_columns(points: Any) -> Floats:
    """Checked n × 3 points as contiguous 3 × n doubles. If they are the transpose of such, none is copied."""
    return np.ascontiguousarray(as_points(points).T, np.float64)


def as_triple(value: Any, name: str, positive: bool = True) -> Floats:
    """A number for each axis, from one or three."""
    array = as_numbers(value, name).ravel().astype(np.float64)
    if len(array) not in (1, 3) or (positive and array.min() <= 0):
        bound = ", above 0" if positive else ""
        raise ScatterworldError(f"{name} cannot be {value!r:.60}: give one number or three{bound}")
    return np.resize(array, 3)
