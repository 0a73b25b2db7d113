"""Arithmetic on single vectors of three plain floats, which is ten times as fast as numpy's on so few."""

import math
from collections.abc import Sequence

from scatterworld.engine.arrays import Vec3

Basis = tuple[Vec3, Vec3, Vec3]
"""Three unit vectors at right angles."""


def plus(a: Vec3, b: Vec3, times: float = 1.0) -> Vec3:
    """a + times · b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def minus(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(a: Vec3, factor: float) -> Vec3:
    return a[0] * factor, a[1] * factor, a[2] * factor


def mixed(a: Vec3, of_a: float, b: Vec3, of_b: float) -> Vec3:
    """of_a · a + of_b · b."""
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def unit(a: Vec3) -> Vec3:
    """The vector with a length of 1. The zero vector stays as it is."""
    x, y, z = a
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length


def components(a: Vec3, axes: Sequence[Vec3]) -> Vec3:
    """How far a vector reaches along each of three unit vectors."""
    x, y, z = a
    (ux, uy, uz), (vx, vy, vz), (wx, wy, wz) = axes
    return x * ux + y * uy + z * uz, x * vx + y * vy + z * vz, x * wx + y * wy + z * wz


def combined(weights: Vec3, axes: Sequence[Vec3]) -> Vec3:
    """The sum of three vectors, each times its weight. For a basis, it undoes `components`."""
    u, v, w = weights
    (ux, uy, uz), (vx, vy, vz), (wx, wy, wz) = axes
    return u * ux + v * vx + w * wx, u * uy + v * vy + w * wy, u * uz + v * vz + w * wz
