"""Telling a header of numbers, such as wavelengths or sensors' ids, from a row of data."""

import re
from itertools import pairwise
from statistics import median

from scatterworld.engine.data.spellings import is_word, plain_number, shape_of

_JUDGED_COLUMNS, _JUDGED_ROWS = 40, 100


def numbers_are_names(row: list[str], below: list[list[str]], below_names: bool) -> bool:
    """Whether a row's numbers are distinct, and unlike the values in the rows `below` it.

    They are unlike if they lie far from their columns' values, or if they run in order as no other row does.
    `below_names` says that the row stands where more of a header may be expected, so that less is asked.
    """
    below = [other for other in below[:_JUDGED_ROWS] if len(other) == len(row)]
    if below_names and not row[0]:
        below = [other for other in below if other[0]]  # the others may be more of the header
    numbers = {i: number for i, cell in enumerate(row) if (number := plain_number(cell)) is not None}
    if len(numbers) > 3 and numbers.get(0) == 0:
        del numbers[0]  # a filler in the corner of a matrix
    places = list(numbers)[:_JUDGED_COLUMNS]
    tops = [numbers[i] for i in places]
    if not tops or len(set(numbers.values())) < len(numbers) or _has_label_of_data(row, below):
        return False
    parsed = ([plain_number(other[i]) for i in places] for other in below)
    columns = [[v for v in column if v is not None] for column in zip(*parsed, strict=True)]
    if not columns or min(map(len, columns)) < (2 if len(tops) > 2 else 3):
        return False
    whole = all(top.is_integer() for top in tops)
    ordered = len(tops) > 2 and _in_order(tops)
    rows = list(zip(*columns, strict=False))
    fractions = sum(not v.is_integer() for other in rows for v in other) > 0.7 * len(rows) * len(tops)
    far = sum(map(_is_far, tops, columns)) / len(tops)
    labelled = is_word(row[0])
    if below_names and whole and far >= 0.5:
        return True
    if len(tops) == 1:
        return labelled and len(row) == 2 and whole and fractions and far == 1 and tops[0] > 0
    if (
        far >= 0.8
        and min(tops) >= 0
        and (ordered or (whole and (len(tops) > 3 or max(tops) <= 20 * min(tops))))
    ):
        return True
    if not ordered or 2 * sum(map(_continues, tops, columns)) > len(tops):
        return False
    if whole and fractions and len(tops) >= 5 - _evenly_spaced(tops) - labelled:
        return True
    if _evenly_spaced(tops) and len(tops) >= 5:
        return not any(_evenly_spaced(list(other)) for other in rows)
    return len(tops) >= 10 and not any(_in_order(list(other)) for other in rows)


def _has_label_of_data(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has a word that recurs in its column, or is numbered as those there are: s1, s2."""
    return any(
        shape_of(cell) in {shape_of(other[i]) for other in below[1:]}
        for i, cell in enumerate(row[:_JUDGED_COLUMNS])
        if is_word(cell) or (cell and re.search(r"\d[-/:]\d", cell))
    )


def _is_far(top: float, column: list[float]) -> bool:
    """Whether a number lies well outside a column's range. A short column tells less of its range."""
    low, high = min(column), max(column)
    margin = (high - low or abs(high) or 1) * (2 if len(column) >= 10 else 10)
    first_step = abs(column[0] - column[1])
    decays = first_step > (high - low) / 2 and abs(top - column[0]) < 20 * first_step and _in_order(column)
    return not low - margin <= top <= high + margin and not decays


def _continues(top: float, column: list[float]) -> bool:
    """Whether a column changes smoothly, and a number could be its first value."""
    steps = [abs(b - a) for a, b in pairwise(column)]
    smooth = median(steps) <= (max(column) - min(column)) / 10 or _in_order(column)
    return smooth and abs(top - column[0]) <= 3 * max(steps)


def _in_order(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def _evenly_spaced(values: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return max(steps) - min(steps) <= 0.02 * abs(steps[0])
