"""Rows that are labelled as totals or means, and whether their numbers bear the label out."""

import re
from collections.abc import Iterable

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.spellings import plain_number

TOTAL = re.compile(
    r"(?i)((grand|sub) ?-?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|итого|合計|合计|总计|mean"
    r"|average)( ?[:(].*)?"
)
"""The label of a row of totals or means, in several languages."""
_JUDGED_COLUMNS = 6


def likely_totals(rows: Iterable[list[str]], labelled: list[int], typed: list[bool]) -> list[int]:
    """Of the indices of rows that are `labelled` as totals, those whose numbers may sum up other rows.

    The other rows are all the rest, or those up to the next such label above or below.
    """
    places = [place for place, own in enumerate(typed) if own][:_JUDGED_COLUMNS]
    values = np.array([[plain_number(row[place]) for place in places] for row in rows], float)
    rest = np.delete(values, labelled, axis=0)
    bounds = [-1, *labelled, len(values)]
    return [
        index
        for above, index, below in zip(bounds, labelled, bounds[2:], strict=False)
        if (places and np.isnan(values[index]).all())  # numbers in another form, which cannot be judged
        or any(
            _sums_up(values[index], others)
            for others in (values[above + 1 : index], values[index + 1 : below], rest)
        )
    ]


def _sums_up(row: Floats, others: Floats) -> bool:
    """Whether most of a row's numbers are the sums or means of the others', or exceed all of them."""
    known = np.isfinite(row)
    row, others = row[known], np.nan_to_num(others[:, known], posinf=0, neginf=0)
    if not len(others):
        return False
    sums = others.sum(axis=0)
    exceeds = (others.min(axis=0) >= 0) & (row > others.max(axis=0)) & (len(others) > 1)
    fits = exceeds | np.isclose(row, sums, rtol=0.01) | np.isclose(row, sums / len(others), rtol=0.01)
    return bool(2 * fits.sum() > len(row))
