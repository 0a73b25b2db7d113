"""Comparing each named subset with the rest of the kept rows, for the report and for the window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterworld.engine.data.column import date_text
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.differences import Difference, differences
from scatterworld.model.rows import WorldRows
from scatterworld.scenes.common.subsets import NamedSubset


@dataclass(frozen=True)
class SubsetComparison:
    """A subset beside the rest.

    count, rest: how many kept rows it has, and how many it has not.
    of_sample: whether those counts are of a large table's sample. The differences always are, if it has one.
    differences: of each column's values, and of any that are unequally often missing. The greatest is first.
    """

    subset: NamedSubset
    count: int
    rest: int
    of_sample: bool
    differences: list[Difference]


def compare_subsets(rows: WorldRows, checkpoint: Callable[[], None] = lambda: None) -> list[SubsetComparison]:
    """Compare every subset in every column that is no subset. `checkpoint` may end that by raising."""
    held, own = rows.held, {each.name for each in rows.subsets}
    sides = [(np.flatnonzero(s.rows & rows.kept), np.flatnonzero(~s.rows & rows.kept)) for s in rows.subsets]
    found: list[list[Difference]] = [[] for _ in sides]
    for name in held.names:
        checkpoint()
        if name in own:
            continue
        try:
            column = held.sample(name, len(held))  # which keeps no column of a wide table in memory
        except ScatterworldError:
            if held.kind(name) != "category":
                raise
            continue  # free text has too many categories to compare
        for listed, (inside, rest) in zip(found, sides, strict=True):
            listed += differences(column, inside, rest)
    comparisons = []
    for subset, listed, (inside, rest) in zip(rows.subsets, found, sides, strict=True):
        count, others, of_sample = len(inside), len(rest), rows.covers_sample_only(subset)
        if rows.all_kept is not None and not of_sample:
            others = rows.all_kept.count - (count := rows.count_of(subset))
        listed.sort(key=lambda each: -abs(each.standardised))
        comparisons.append(SubsetComparison(subset, count, others, of_sample, listed))
    return comparisons


def subsets_report(rows: WorldRows) -> list[dict[str, Any]]:
    """The report's key `subsets`."""
    return [
        {
            "name": each.subset.name,
            "color": "#" + bytes(each.subset.color).hex(),
            "shown": each.subset.shown,
            "rows": each.count,
            "rest": each.rest,
            "covers": "sample" if each.of_sample else "table",
            "columns": list(map(_entry, each.differences)),
        }
        for each in compare_subsets(rows)
    ]


def _entry(found: Difference) -> dict[str, Any]:
    dated = found.measure == "date"
    inside, rest = (date_text(round(value)) if dated else value for value in (found.inside, found.rest))
    return {
        "column": found.column,
        "measure": "mean" if dated else found.measure,
        **({} if found.category is None else {"category": found.category}),
        "subset": inside,
        "rest": rest,
        "difference": round(found.standardised, 6),
        "missing": list(found.missing),
    }
