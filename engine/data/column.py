"""One column of a table, held in memory."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import BLOCK, Array, Floats, Ints, Mask, as_indices, blocks, blockwise
from scatterworld.engine.data.limits import check_categories

ColumnKind = Literal["number", "category", "date"]
EPOCH = datetime(1970, 1, 1)
_DIGITS = re.compile(r"0*([0-9]+)")
NOISE = "noise"
"""The name of the last category in a column of clusters, for the rows that belong to no cluster."""
MOST_CLASS_CODES = 12
"""A column of whole numbers with at most this many distinct values is taken for class codes."""
_MOST_SAMPLED = 100_000


@dataclass(frozen=True, eq=False)
class Column:
    """A named column in memory, whose values of every kind are float64.

    values: shape (rows,), with NaN for whatever is missing or infinite. A date is seconds since 1970 in UTC,
        and a category is an index into `categories`.
    """

    name: str
    kind: ColumnKind
    values: Floats
    categories: tuple[str, ...] = ()
    role: str | None = None
    """What a derived column means, such as "relevance" or "classes". A source's own columns have None."""
    unit: str = ""
    """The unit of its numbers, if the source states one."""

    @cached_property
    def extent(self) -> tuple[float, float] | None:
        """The least and greatest value, or None when there are no values."""
        least = np.fmin.reduce(self.values, initial=np.inf)
        return (float(least), float(np.fmax.reduce(self.values))) if least < np.inf else None

    @cached_property
    def missing(self) -> int:
        """How many values are missing."""
        return int(np.count_nonzero(np.isnan(self.values)))

    @cached_property
    def least_positive(self) -> float:
        """The least value above 0, or infinity."""
        return min(float(b.min(where=b > 0, initial=np.inf)) for b in blocks(self.values))

    @cached_property
    def ordered_sample(self) -> Floats:
        """The values in rising order, without NaN. Of a long column, a random sample that never changes."""
        values = self.values
        if len(values) - self.missing > _MOST_SAMPLED:
            count = _MOST_SAMPLED * len(values) // (len(values) - self.missing)
            values = values[np.random.default_rng(0).integers(len(values), size=count)]
        return np.sort(values[~np.isnan(values)])

    @cached_property
    def whole(self) -> bool:
        """Whether every value is a whole number."""
        return not any(np.any(np.floor(block) < block) for block in blocks(self.values))

    @cached_property
    def counts(self) -> Ints:
        """How many rows each of `categories` has."""
        return self.counts_among(None)

    def counts_among(self, rows: Mask | None) -> Ints:
        """How many rows each of `categories` has within a mask, or within all rows if that is None."""
        counts = np.zeros(len(self.categories) + 1, np.int64)
        size = max(BLOCK, len(counts))
        for start in range(0, len(self.values), size):
            bins = np.fmax(self.values[start : start + size] + 1, 0)  # bin 0: missing or masked rows
            if rows is not None:
                bins *= rows[start : start + size]
            counts += np.bincount(bins.astype(np.intp), minlength=len(counts))
        return counts[1:]

    @cached_property
    def coded(self) -> bool:
        """Whether these numbers are really the codes of a few classes."""
        # The first rows rule out most columns without a pass over all of them.
        if self.kind != "number" or len(_distinct(self.values[:5000])) > MOST_CLASS_CODES:
            return False
        return self.whole and len(self._distinct_in_memory) <= MOST_CLASS_CODES

    @cached_property
    def distinct(self) -> Floats:
        """The distinct values in rising order, without NaN. A sample may have the whole table's here."""
        return self._distinct_in_memory

    @cached_property
    def _distinct_in_memory(self) -> Floats:
        """The distinct numbers in `values`, even if `with_facts` has set `distinct`."""
        if len(_distinct(self.values[:5000])) > 1000:
            return _distinct(self.values)
        # If few values differ, sorting each block is faster than sorting the whole.
        return _distinct(np.concatenate([np.unique(block) for block in blocks(self.values)]))

    def with_facts(self, **facts: object) -> "Column":
        """A copy whose cached properties, such as `extent`, `whole`, `coded` or `distinct`, are given.

        A sample gets those of the column that it was drawn from, so that both have the same scales.
        """
        vars(column := replace(self)).update(facts)
        return column

    def without_rows(self) -> "Column":
        """A copy with the name, kind and categories but no values, which is cheap to keep or send."""
        return replace(self, values=np.empty(0))

    def among(self, names: Sequence[str]) -> Floats:
        """Recode the column: each row's index in a list of category names, or NaN if it is not listed."""
        own = self.as_categories()
        index_of = {name: index for index, name in enumerate(names)}
        lookup = np.array([*(index_of.get(name, np.nan) for name in own.categories), np.nan])
        return np.asarray(lookup[as_indices(own.values)])

    def as_categories(self) -> "Column":
        """The same column with each distinct value as a category."""
        if self.kind == "category":
            return self
        distinct = self.distinct
        check_categories(self.name, len(distinct))
        if len(distinct) and distinct[-1] - distinct[0] < BLOCK and np.all(distinct % 1 == 0):
            # Whole numbers in a short span index a lookup table, which needs no search for each row.
            lookup = np.append(
                np.searchsorted(distinct, distinct[0] + np.arange(np.ptp(distinct) + 1)), np.nan
            )
            codes = blockwise(
                lambda block: lookup[np.fmax(block - distinct[0], -1).astype(np.intp)], self.values
            )
        else:
            codes = np.searchsorted(distinct, self.values).astype(np.float64)
            codes[np.isnan(self.values)] = np.nan
        return Column(self.name, "category", codes, tuple(map(self.text, distinct)), unit=self.unit)

    def as_numbers(self) -> "Column | None":
        """A column of categories as numbers, if that is what all their names are."""
        try:
            numbers = np.array([*map(float, self.categories), np.nan])
        except ValueError:
            return None
        numbers[np.isinf(numbers)] = np.nan
        return Column(self.name, "number", numbers[as_indices(self.values)], unit=self.unit)

    def titled(self, note: str = "") -> str:
        """The name for an axis or a legend, with any unit and `note` in brackets: "flux (Jy, log)"."""
        said = self.name.endswith((f"({self.unit})", f"[{self.unit}]"))
        notes = ", ".join(filter(None, ("" if said else self.unit, note)))
        return f"{self.name} ({notes})" if notes else self.name

    def cells(self) -> Array:
        """The values as floats with NaN, as dates with NaT, or as text with None where one is missing."""
        if self.kind == "category":
            return np.array([*self.categories, None], object)[as_indices(self.values)]
        if self.kind == "date":
            return (1e6 * self.values).round().astype("datetime64[us]")
        return self.values.copy()

    def text(self, value: float) -> str:
        """One of `values`, as a person would write it."""
        if self.kind == "category":
            return self.categories[int(value)]
        if self.kind == "date":
            return date_text(value)
        return f"{value:.15g}"

    def shown(self, row: int) -> str:
        """A row's value as text, which may be "missing"."""
        return "missing" if np.isnan(self.values[row]) else self.text(self.values[row])


def date_text(seconds: float) -> str:
    """Seconds since 1970 in ISO form, without a time of day at midnight."""
    try:
        return (EPOCH + timedelta(seconds=seconds)).isoformat(" ").removesuffix(" 00:00:00")
    except OverflowError:
        return str(np.datetime64(int(seconds), "s").astype("datetime64[D]"))


def natural_key(name: str) -> str:
    """A sort key that ignores case and puts "site 2" before "site 10"."""
    parts = _DIGITS.split(name.casefold())
    # Each run of digits is prefixed by its length, so that shorter numbers sort first. The name itself
    # comes last, to break ties between spellings.
    parts[1::2] = [f"\1{chr(len(digits) + 1)}{digits}" for digits in parts[1::2]]
    return f"{''.join(parts)}\0{name}"


def _distinct(values: Floats) -> Floats:
    distinct = np.unique(values)
    return distinct[~np.isnan(distinct)]
