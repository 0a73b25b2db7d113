"""Choosing columns for a first look at a table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import MOST_CLASS_CODES, Column
from scatterworld.engine.data.table import Table

_SAMPLED_ROWS = 10_000
_MOST_COLUMNS = 100
_BINS = 24
"""The bins of the histogram by which a column's evenness is judged."""
_CLOCK_NAME = re.compile("(?i)month|day|hour|minute|second")
"""The names of parts of a date or time. Such columns fill an axis evenly, and seldom show anything."""
_CLASS_NAME = re.compile(r"class|label|type|species|target|category|group|cluster|kind", re.IGNORECASE)


class ColumnChooser:
    """Chooses columns for the options that the user has left out, by rules of thumb.

    It judges a table's first hundred columns, on an even sample of the rows that meet `where`. In its
    methods, `taken` names the columns that are in use already.
    """

    def __init__(self, table: Table, where: str | None = None) -> None:
        self._table = table
        kept = np.flatnonzero(table.matching(where)) if where else None
        self._rows = None if kept is None or not len(kept) else kept[:: len(kept) // _SAMPLED_ROWS + 1]
        self._columns = [
            self._sample(name) for name in table.names[:_MOST_COLUMNS] if name not in table.derived
        ]

    def label(self, taken: Sequence[str]) -> str | None:
        """The column that most looks like a class: few values that recur, a telling name, the last place."""
        best, best_score = None, 0.0
        for position, column in enumerate(self._columns):
            present = column.values[~np.isnan(column.values)]
            classes = len(np.unique(present))
            few = column.kind == "category" or column.coded
            if (
                not few
                or column.name in taken
                or not 2 <= classes <= min(2 * MOST_CLASS_CODES, len(present) / 2)
            ):
                continue
            score = 1.0 + 2 * bool(_CLASS_NAME.search(column.name)) + (column.kind == "category")
            score += 1.5 * (position == len(self._columns) - 1) - (classes > MOST_CLASS_CODES)
            # Evenness only breaks ties. The fourth power weighs heavily against missing values.
            merit = (score + 0.1 * _evenness(column)) * (len(present) / len(column.values)) ** 4
            if merit > best_score:
                best = column.name
                best_score = merit
        return best

    def axes(self, count: int, taken: Sequence[str], label: str | None) -> list[str]:
        """Up to `count` columns that fill the space, set the label's classes apart, and differ from `taken`.

        The 3DVDM paper asks the same of a triplet: regular distributions and low correlation.
        """
        classes = self._sample(label) if label else None
        chosen = [self._sample(name) for name in taken]
        merits = {
            column: _name_factor(column.name, label) * _merit(column, classes)
            for column in self._columns
            if column.name not in taken
        }
        while merits and len(chosen) < len(taken) + count:
            # Greedily, with each merit cut by the column's likeness to those chosen. A twin keeps 1%.
            best = max(merits, key=lambda c: merits[c] * np.prod([1.01 - _likeness(c, o) for o in chosen]))
            chosen.append(best)
            del merits[best]
        return [column.name for column in chosen[len(taken) :]]

    def named_as_axes(self) -> list[str]:
        """The columns of numbers that are called x, y and z, in that order."""
        return [
            c.name for axis in "xyz" for c in self._columns if c.name.lower() == axis and c.kind == "number"
        ]

    def is_class(self, name: str) -> bool:
        """Whether a column holds text or a few codes, or whole numbers under a name such as "type"."""
        column = self._sample(name)
        named = column.whole and _CLASS_NAME.search(name) and len(np.unique(column.values)) <= _MOST_COLUMNS
        return column.kind == "category" or column.coded or bool(named)

    def amounts(self, fewest: int, taken: Sequence[str]) -> list[str]:
        """The columns that measure something, in order. If under `fewest` do, codes and others join."""
        free = [column for column in self._columns if column.name not in taken]
        varying = [
            c for c in free if c.extent and c.extent[0] < c.extent[1] and 2 * c.missing < len(c.values)
        ]
        numbers = [c for c in varying if c.kind != "category" and not _counts_rows(c)]
        for columns in (
            [c for c in numbers if not self.is_class(c.name)],
            numbers,
            varying,
            free,
            self._columns,
        ):
            if len(columns) >= fewest:
                break
        return [column.name for column in columns]

    def filling(self, fewest: int, taken: Sequence[str]) -> list[str]:
        """The `amounts`, without those that a stray value squeezes into a corner, if enough are left."""
        names = self.amounts(fewest, taken)
        wholes = self._table.summaries(names)
        kept = [c.name for c in self._columns if c.name in names and not _squeezed(c, wholes[c.name].extent)]
        return kept if len(kept) >= fewest else names

    def varying(self, fewest: int) -> list[str]:
        """The columns that vary and do not identify rows, in order; or all, if those are too few."""
        names = [
            column.name
            for column in self._columns
            if column.extent
            and column.extent[0] < column.extent[1]
            and not _counts_rows(column)
            and len(column.categories) <= _MOST_COLUMNS
        ]
        return names if len(names) >= fewest else [column.name for column in self._columns]

    def _sample(self, name: str) -> Column:
        if self._rows is None:
            return self._table.sample(name, _SAMPLED_ROWS)
        whole = self._table.sample(name, len(self._table))
        return replace(whole, values=whole.values[self._rows])


def _name_factor(name: str, label: str | None) -> float:
    """A factor on an axis's merit, which holds back the label itself and the parts of a date."""
    if name == label:
        return 0.05
    return 0.3 if _CLOCK_NAME.fullmatch(name) else 1


def _merit(column: Column, classes: Column | None) -> float:
    """How good an axis a column makes: even, complete, a true amount, and different between the classes."""
    values = column.values[~np.isnan(column.values)]
    if not len(values):
        return 0.0
    merit = (0.01 + _evenness(column)) * (len(values) / len(column.values)) ** 4
    if column.kind == "category" or column.coded:
        merit *= 0.02 if len(column.categories) > 4 * MOST_CLASS_CODES else 0.2
    elif _counts_rows(column):
        merit *= 0.1
    if classes is not None and (classes.kind == "category" or classes.coded):
        merit *= 1 + 2 * separation(_unit(column), classes.values)
    return merit


def _counts_rows(column: Column) -> bool:
    """Whether a column looks like a row number: more than 20 whole numbers that only rise."""
    values = column.values[~np.isnan(column.values)]
    return column.kind == "number" and len(values) > 20 and column.whole and bool(np.all(np.diff(values) > 0))


def _squeezed(sample: Column, extent: tuple[float, float] | None) -> bool:
    """Whether all but one in a thousand sampled values lie within a tenth of the whole column's range."""
    places = _unit(sample.with_facts(extent=extent or sample.extent))
    return not np.isnan(places).all() and bool(np.ptp(np.nanquantile(places, (0.0005, 0.9995))) < 0.1)


def _unit(column: Column) -> Floats:
    """A column's values, scaled so that its extent runs from 0 to 1."""
    low, high = column.extent or (0.0, 0.0)
    return (column.values / 2 - low / 2) / ((high / 2 - low / 2) or 1)


def _evenness(column: Column) -> float:
    """The entropy of the column's histogram: 1 if it is flat, 0 if one bin holds everything."""
    places = _unit(column)
    counts = np.histogram(places[~np.isnan(places)], _BINS, (0, 1))[0]
    shares = counts[counts > 0] / max(counts.sum(), 1)
    return float(-(shares * np.log(shares)).sum() / np.log(_BINS))


def _both(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Two arrays, without the rows in which either is NaN."""
    present = ~np.isnan(first + second)
    return first[present], second[present]


def separation(values: Floats, classes: Floats) -> float:
    """The share of some values' variance that lies between their classes: η², from 0 to 1."""
    values, labels = _both(values, classes)
    if len(values) < 2 or values.var() == 0:
        return 0.0
    codes = np.unique(labels, return_inverse=True)[1]
    means = np.bincount(codes, values) / np.bincount(codes)
    return float(means[codes].var() / values.var())


def _likeness(first: Column, second: Column) -> float:
    """The squared correlation of two columns."""
    a, b = _both(_unit(first), _unit(second))
    if len(a) < 2 or a.var() * b.var() == 0:
        return 0.0
    return float(np.corrcoef(a, b)[0, 1] ** 2)
