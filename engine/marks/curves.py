"""Space-filling curves, which put a grid's pixels in order. `shaders/curves.glsl` walks the same ones."""

from enum import IntEnum
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Ints, Mask


class Curve(IntEnum):
    """An order of a grid's pixels. `HILBERT` and `H_CURVE` need a square whose side is a power of two."""

    ROWS = 0  # each row from the left, the lowest row first
    DOWN = 1  # each row from the left, the top row first
    COLUMN_SNAKE = 2  # up the first column, down the second, and so on
    ROW_SNAKE = 3  # right along the lowest row, left along the next, and so on
    HILBERT = 4
    H_CURVE = 5


def curve_index(curve: Curve, x: Ints, y: Ints, width: Any, height: Any) -> Ints:
    """The index along a curve of each pixel of a grid. Pixels count from the lower left."""
    if curve is Curve.HILBERT:
        return _hilbert(x, y, int(np.max(width)))
    if curve is Curve.H_CURVE:
        return _h_curve(x, y, int(np.max(width)))
    if curve is Curve.COLUMN_SNAKE:
        return np.asarray(x * height + np.where(x % 2, height - 1 - y, y))
    if curve is Curve.ROW_SNAKE:
        return np.asarray(y * width + np.where(y % 2, width - 1 - x, x))
    row = height - 1 - y if curve is Curve.DOWN else y
    return np.asarray(row * width + x)


def square_indices(curve: Curve, side: int) -> Ints:
    """The index along a curve of every pixel of a square, as an image with its top row first."""
    y, x = np.mgrid[side - 1 : -1 : -1, :side]
    return curve_index(curve, x, y, side, side)


def _hilbert(x: Ints, y: Ints, side: int) -> Ints:
    """Indices along Hilbert's curve. Each round finds the quadrant, and reflects the pixel within it."""
    index = np.zeros_like(x)
    while side := side // 2:
        right, upper = x >= side, y >= side
        index = 4 * index + np.where(right, 3 - upper, upper)
        x, y = x % side, y % side
        x, y = np.where(upper, (x, y), np.where(right, (side - 1 - y, side - 1 - x), (y, x)))
    return index


def _h_curve(x: Ints, y: Ints, side: int) -> Ints:
    """Indices along Niedermeier, Reinhardt and Sanders's H-curve.

    It fills two triangles, each made of four like itself.
    """

    def in_triangle() -> Mask:
        return np.asarray((x > y) | ((x == y) & (x % 2 == 1)))

    index = np.where(in_triangle(), 0, side * side // 2)
    way = np.ones_like(x)  # -1 within a mirrored triangle, which the curve runs through backward
    x, y = np.where(in_triangle(), (x, y), (side - 1 - x, side - 1 - y))
    while (side := side // 2) > 1:
        last, mirrored = y >= side, (y < side) & (x >= side)
        x, y = np.where(mirrored, 2 * side - 1 - x, x % side), y % side
        third = mirrored & ~in_triangle()
        index += way * ((3 * last + 2 * mirrored + third) * (side * side // 2) - mirrored)
        way = np.where(mirrored, -way, way)
        x, y = np.where(third, (side - 1 - x, side - 1 - y), (x, y))
    return np.asarray(index + way * y)
