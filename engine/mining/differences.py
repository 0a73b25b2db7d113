"""How some rows differ from the rest in one column, on a scale that is the same for every column.

That is the standardised mean difference, (m₁ − m₀) / √((v₁ + v₀) / 2), where m and v are each side's mean and
variance. A category counts as a column of ones and zeros, whose mean is its share p and whose variance is
p (1 − p). So does being missing.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, as_indices
from scatterworld.engine.data.column import Column

GREATEST = 100.0
"""Differences are cut to this size. Two constant sides that differ have it."""
_SMALL = 0.2
"""A smaller difference in missing values is not listed."""


@dataclass(frozen=True)
class Difference:
    """One column's values in some rows and in the rest.

    measure: what `inside` and `rest` are: means of numbers, or of dates in seconds since 1970; the shares of
        the `category` that differs most; or the shares of missing values.
    standardised: above 0 if `inside` is the greater.
    missing: how many values each side lacks. They are left out of means and of the categories' shares.
    """

    column: str
    measure: Literal["mean", "date", "share", "missing"]
    inside: float
    rest: float
    standardised: float
    missing: tuple[int, int]
    category: str | None = None


def differences(column: Column, inside: Ints, rest: Ints) -> list[Difference]:
    """Compare two lists of rows: in the column's values if both have any, and in how often those are missing.

    A column of a few whole numbers is taken for classes, unless it has just two, as with 0 and 1.
    """
    if not (len(inside) and len(rest)):
        return []
    if column.coded and len(column.distinct) > 2:
        column = column.as_categories()
    sides = [column.values[rows] for rows in (inside, rest)]
    if column.missing:
        sides = [values[~np.isnan(values)] for values in sides]
    missing = len(inside) - len(sides[0]), len(rest) - len(sides[1])
    found = []
    if len(sides[0]) and len(sides[1]):
        found.append((_of_categories if column.kind == "category" else _of_means)(column, sides, missing))
    if any(missing) and (len(sides[0]) or len(sides[1])):
        shares = np.divide(missing, (len(inside), len(rest)))
        size = float(_standardised(shares, shares * (1 - shares)))
        if abs(size) >= _SMALL or not found:
            found.append(
                Difference(column.name, "missing", float(shares[0]), float(shares[1]), size, missing)
            )
    return found


def _of_means(column: Column, sides: list[Floats], missing: tuple[int, int]) -> Difference:
    # Values are brought within 0 to 1 first: squares then cannot overflow, and a constant is exactly 0.
    low, high = np.divide(column.extent or (0, 0), 2)
    unit = (high - low) or 1.0
    scaled = [(values / 2 - low) / unit for values in sides]
    means = np.array([values.mean() for values in scaled])
    variances = np.array([values.var(ddof=int(len(values) > 1)) for values in scaled])
    inside, rest = (2 * (low + unit * means)).tolist()
    size = float(_standardised(means, variances))
    return Difference(column.name, "date" if column.kind == "date" else "mean", inside, rest, size, missing)


def _of_categories(column: Column, sides: list[Floats], missing: tuple[int, int]) -> Difference:
    count = len(column.categories)
    shares = np.array([np.bincount(as_indices(codes), minlength=count) / len(codes) for codes in sides])
    sizes = _standardised(shares, shares * (1 - shares))
    # Of two that differ equally, as the only two categories do, the one that the rows have more of is named.
    best = int(np.argmax(np.abs(sizes) + 1e-9 * (sizes > 0)))
    inside, rest = shares[:, best].tolist()
    return Difference(
        column.name, "share", inside, rest, float(sizes[best]), missing, column.categories[best]
    )


def _standardised(means: Floats, variances: Floats) -> Floats:
    """The standardised difference of the two sides, which lie along the first axis."""
    gap = means[0] - means[1]
    spread = np.maximum(np.sqrt(variances.mean(axis=0)), 1e-300)
    return np.asarray(np.clip(np.where(np.abs(gap) < 1e-14, 0, gap) / spread, -GREATEST, GREATEST))
