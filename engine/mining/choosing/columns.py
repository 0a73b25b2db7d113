"""Ranking a table's columns for a first look: which are classes, which amounts, and which neither."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import MOST_CLASS_CODES, Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.choosing import names as naming
from scatterworld.engine.mining.choosing.fitting_scales import evenness, fitting_scale
from scatterworld.engine.mining.choosing.samples import ColumnSamples

_MOST_COLUMNS = 100
_LAST_COLUMNS = 10
"""A wide table's classes often stand at its end."""
_MOST_CLASSES = 100
"""The most classes of a column that is named or stated to hold classes."""
_PERIODS = 12
"""Into how many periods a time is cut, to see which column changes most with it."""
_LEAST_SEPARATION = 0.02
"""Classes that explain a smaller share of the axes' variance would only speckle a cloud."""


class ColumnChooser:
    """Chooses columns for the options that the user has left out, by rules of thumb.

    It judges an even sample of the rows that meet `where`. Identifiers, unique names and bookkeeping are
    offered only where a scene could not be built without them. In its methods, `taken` names the columns that
    are in use already.
    """

    def __init__(self, table: Table, where: str | None = None) -> None:
        self._table, self._meanings = table, table.metadata.meanings
        self.samples = ColumnSamples(table, where)
        self._placed: dict[str, Floats] = {}

    @cached_property
    def judged(self) -> list[Column]:
        """The columns that are judged. Of a wide table: the first, the last, and any likely classes."""
        table = self._table
        names = [name for name in table.names if name not in table.derived and name not in table.vectors]
        later = names[_MOST_COLUMNS:-_LAST_COLUMNS]
        telling = [
            n for n in later if table.kind(n) != "number" or n in self._meanings or naming.names_classes(n)
        ]
        passed_over = set(later) - set(telling[:_MOST_COLUMNS])
        return self.samples.of(
            [name for name in names if name not in passed_over] or table.names[:_MOST_COLUMNS]
        )

    @cached_property
    def _telling(self) -> list[Column]:
        """The columns that vary, and that say something of a row besides which one it is."""
        return [
            column
            for position, column in enumerate(self.judged)
            if _varies(column) and not self._identifies(column, position) and not self._keeps_books(column)
        ]

    def label(self, taken: Sequence[str]) -> str | None:
        """The column that most looks like a class: few values that recur, a telling name, the last place."""
        stated = self._table.metadata.meaning("class")
        best, best_score = None, 0.0
        for column in self._telling:
            present = column.values[~np.isnan(column.values)]
            named = column.name in stated or naming.names_classes(column.name)
            most = min(_MOST_CLASSES if named else 2 * MOST_CLASS_CODES, len(present) / 2)
            if column.name in taken or not self.is_class(column.name) or len(column.distinct) > most:
                continue
            if any(
                naming.describes(column.name, other.name) for other in self.judged if other.kind == "number"
            ):
                continue
            score = 1.0 + 2 * named + (column.kind == "category") - (len(column.distinct) > MOST_CLASS_CODES)
            score += 1.5 * (column is self.judged[-1]) - 0.5 * naming.names_clock(column.name)
            if column.name in stated:  # the reader lists the best first
                score = 10 - min(stated.index(column.name), 4)
            # A class that has nearly all rows tells little. Otherwise evenness only breaks ties.
            score = score * (1 if _largest_share(column) < 0.9 else 0.6) + 0.1 * evenness(_unit(column))
            if (merit := score * _completeness(column)) > best_score:
                best, best_score = column.name, merit
        return best

    def axes(
        self,
        count: int,
        taken: Sequence[str],
        label: str | None,
        fewest: int | None = None,
        among: Sequence[str] | None = None,
    ) -> list[str]:
        """Up to `count` columns that fill the space, set the label's classes apart, and differ from `taken`.

        The 3DVDM paper asks the same of a triplet: regular distributions and low correlation. Identifiers and
        the label itself serve only to make up the `fewest`, which by default is `count`. `among` narrows
        the choice.
        """
        offered = [c for c in self._telling if c.name != label and (among is None or c.name in among)]
        offered = [column for column in offered if len(column.categories) <= 2 * MOST_CLASS_CODES]
        chosen = self._ranked(offered, count, taken, label)
        if (lacking := (count if fewest is None else fewest) - len(chosen)) > 0:
            chosen += self._ranked(self.judged, lacking, [*taken, *chosen], label)
        return chosen

    def color_amount(
        self, axes: Sequence[str], taken: Sequence[str], among: Sequence[str] | None = None
    ) -> str | None:
        """The best amount to colour by, of all or `among` some. It had best change along the `axes`."""
        amounts = [
            column
            for column in self._telling
            if column.name not in (*axes, *taken)
            and column.kind == "number"
            and (among is None or column.name in among)
        ]

        def merit(column: Column) -> float:
            likenesses = [_likeness(self._places(column.name), self._places(axis)) for axis in axes]
            is_twin = max(likenesses, default=0) > 0.9  # of an axis, to which it would add nothing
            factor = 0.1 if is_twin else 0.5 + min(sum(likenesses), 1)
            factor *= (
                0.1 if naming.names_place(column.name) else 4 if naming.names_strength(column.name) else 1
            )
            return self._merit(column, None) * factor

        return max(amounts, key=merit).name if amounts else None

    def colors_better(self, label: str, amount: str, axes: Sequence[str]) -> bool:
        """Whether some classes are better colours than an amount.

        They are if they are called classes. Else they must differ along the `axes`, and the amount must not
        be one that its field shows as colour.
        """
        if self._meanings.get(label) == "class":
            return True
        dominated = _largest_share(self.samples[label]) > 0.9
        if naming.names_classes(label) and not (dominated and naming.names_strength(amount)):
            return True
        if dominated or naming.names_strength(amount):
            return False
        return (
            sum(separation(self._places(axis), self.samples[label].values) for axis in axes)
            > _LEAST_SEPARATION
        )

    def are_one_skewed_amount(self, names: Sequence[str]) -> bool:
        """Whether some columns are nearly one long-tailed amount, as a country's income is in each year."""
        judged = [column for column in self.judged if column.name in names]
        first, *others = judged[:: len(judged) // 10 + 1]
        likeness = np.mean([_likeness(self._places(first.name), self._places(own.name)) for own in others])
        return bool(likeness > 0.8) and fitting_scale(first).kind is not None

    def is_class(self, name: str) -> bool:
        """Whether a column holds text or a few codes, or whole numbers under a name such as "cluster"."""
        column = self.samples[name]
        named = self._meanings.get(name) == "class" or naming.names_classes(name)
        numbered = (
            named and column.kind == "number" and column.whole and len(column.distinct) <= _MOST_CLASSES
        )
        return column.kind == "category" or column.coded or numbered

    def amounts(self, fewest: int, taken: Sequence[str]) -> list[str]:
        """The columns that measure something, in order. If under `fewest` do, codes and others join."""
        free = [column for column in self.judged if column.name not in taken]
        varying = [c for c in free if _varies(c) and 2 * c.missing < len(c.values)]
        numbers = [c for c in varying if c.kind != "category" and c in self._telling]
        for columns in (
            [c for c in numbers if not self.is_class(c.name)],
            numbers,
            varying,
            free,
            self.judged,
        ):
            if len(columns) >= fewest:
                break
        return [column.name for column in columns]

    def all_amounts(self) -> list[str]:
        """The `amounts` that are no times, and the numbers of a wide table that are not judged."""
        table, judged = self._table, {column.name for column in self.judged}
        amounts = {name for name in self.amounts(0, []) if _time_factor(self.samples[name]) == 1}
        numbers = (name for name in table.names if table.kind(name) == "number" and name not in table.derived)
        return [name for name in numbers if name in amounts or name not in judged]

    def filling(self, fewest: int, taken: Sequence[str]) -> list[str]:
        """The `amounts`, without those that a stray value squeezes into a corner, if enough are left."""
        names = self.amounts(fewest, taken)
        wholes = self._table.summaries(names)
        kept = [c.name for c in self.judged if c.name in names and not _squeezed(c, wholes[c.name].extent)]
        return kept if len(kept) >= fewest else names

    def varying(self, fewest: int) -> list[str]:
        """The columns that vary and do not identify rows, in order; or all, if those are too few."""
        names = [column.name for column in self._telling if len(column.categories) <= _MOST_CLASSES]
        return names if len(names) >= fewest else [column.name for column in self.judged]

    def _identifies(self, column: Column, position: int) -> bool:
        """Whether a column numbers or names things: rows, or things too many to be classes."""
        name, present = column.name, column.values[~np.isnan(column.values)]
        if name in self._meanings:
            return self._meanings[name] == "identifier"
        distinct = len(column.distinct)
        unique = distinct > 0.9 * len(present)
        if column.kind == "category":
            return (unique and distinct > MOST_CLASS_CODES) or distinct > max(len(present) / 2, _MOST_CLASSES)
        if column.kind == "date" or not column.whole or naming.names_clock(name):
            return False
        if naming.names_classes(name) and self.is_class(name) and not unique:
            return False
        if naming.names_identifier(name):
            return distinct > MOST_CLASS_CODES or (unique and distinct > 3)
        if distinct <= 20:
            return False
        rising = np.mean(np.diff(present) > 0)
        # Numbers beyond 2⁵³ have lost digits, which no count or measure that is kept whole would have.
        numbered = unique and ((position == 0 and rising > 0.7) or np.median(np.abs(present)) > 2**53)
        return bool(
            rising == 1 or numbered or (distinct > len(present) / 2 and naming.ends_as_identifier(name))
        )

    @cached_property
    def series_time(self) -> str | None:
        """The date or year along which the rows run, alone or class by class, if they are a time series."""
        times = (c for c in self._telling if c.kind == "date" or naming.words_of(c.name) == ("year",))
        return next((column.name for column in times if _ticks(column.values)), None)

    def in_axis_order(self, names: Sequence[str]) -> list[str]:
        """Some columns with any time first, and then the one that changes most with it, to be upright."""
        times = [name for name in names if name == self.series_time or self.samples[name].kind == "date"]
        if not times:
            return list(names)
        periods = np.floor(_PERIODS * self._places(times[0]))
        others = (name for name in names if name != times[0])
        return [
            times[0],
            *sorted(others, key=lambda n: (self.is_class(n), -separation(self._places(n), periods))),
        ]

    def _keeps_books(self, column: Column) -> bool:
        """Whether a column says how or when a row was recorded."""
        if column.name in self._meanings:
            return self._meanings[column.name] == "bookkeeping"
        if "timestamp" in naming.words_of(column.name):  # which a log of one or two readings needs
            return (
                sum(own.kind == "number" and not own.coded and own is not column for own in self.judged) > 2
            )
        return column.kind != "category" and naming.names_recording(column.name)

    def _ranked(
        self, columns: Sequence[Column], count: int, taken: Sequence[str], label: str | None
    ) -> list[str]:
        """The best of some columns. A merit is cut by the likeness to those before; a twin keeps 1%."""
        classes = self.samples[label] if label and self.is_class(label) else None
        merits = {c.name: self._merit(c, classes) for c in columns if c.name not in taken}
        chosen: list[str] = []
        compared = list(taken)
        while merits and len(chosen) < count:
            for name in merits:
                for other in compared:
                    merits[name] *= 1.01 - _likeness(self._places(name), self._places(other))
            compared = [max(merits, key=merits.__getitem__)]
            del merits[compared[0]]
            chosen += compared
        return chosen

    def _merit(self, column: Column, classes: Column | None) -> float:
        """How good an axis a column makes: even, complete, an amount, and different between classes."""
        places = self._places(column.name)
        merit = (0.01 + evenness(places)) * _completeness(column)
        if self.is_class(column.name):
            merit *= 0.02 if len(column.distinct) > MOST_CLASS_CODES else 0.2
        merit *= 10 if column.name == self.series_time else _time_factor(column)
        if naming.names_uncertainty(column.name):
            merit *= 0.1
        return merit if classes is None else merit * (1 + 2 * separation(places, classes.values))

    def _places(self, name: str) -> Floats:
        """A sampled column's places from 0 to 1, on the scale that it would be given."""
        if name not in self._placed:
            column = self.samples[name]
            self._placed[name] = fitting_scale(column, self._meanings.get(name) == "fluorescence").places(
                column
            )
        return self._placed[name]


def _varies(column: Column) -> bool:
    return column.extent is not None and column.extent[0] < column.extent[1]


def _largest_share(column: Column) -> float:
    present = column.values[~np.isnan(column.values)]
    return float(np.unique(present, return_counts=True)[1].max() / len(present))


def _completeness(column: Column) -> float:
    """A factor that weighs heavily against missing values."""
    return (1 - column.missing / max(len(column.values), 1)) ** 4


def _ticks(times: Floats) -> bool:
    """Whether times run one way, mostly by one step, as a time series' do. Months differ a little."""
    steps = np.diff(times[~np.isnan(times)])
    if len(steps) < 4 or not (usual := np.median(steps[steps != 0]) if steps.any() else 0):
        return False
    moves = steps[steps != 0] / usual
    return bool(len(moves) >= 3 and np.mean(moves > 0) > 0.9 and np.mean(np.abs(moves - 1) < 0.15) > 0.6)


def _time_factor(column: Column) -> float:
    """A factor on the merit of a time. Most fill an axis evenly, and seldom show anything."""
    if naming.names_clock(column.name):
        return 0.5 if naming.words_of(column.name) == ("year",) else 0.05
    return 0.1 if column.kind == "date" else 0.3 if _is_time_of_day(column) else 1


def _is_time_of_day(column: Column) -> bool:
    """Whether a column's numbers are hours and minutes, as 1430 is."""
    low, high = column.extent or (0, 0)
    by_the_clock = column.whole and 0 <= low < 1000 < high <= 2400 and not np.any(column.values % 100 >= 60)
    return by_the_clock and len(column.distinct) > 60


def _squeezed(sample: Column, extent: tuple[float, float] | None) -> bool:
    """Whether all but one in a thousand sampled values lie within a tenth of the whole column's range."""
    places = _unit(sample.with_facts(extent=extent or sample.extent))
    return not np.isnan(places).all() and bool(np.ptp(np.nanquantile(places, (0.0005, 0.9995))) < 0.1)


def _unit(column: Column) -> Floats:
    """A column's values, scaled so that its extent runs from 0 to 1."""
    low, high = column.extent or (0.0, 0.0)
    return (column.values / 2 - low / 2) / ((high / 2 - low / 2) or 1)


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


def _likeness(first: Floats, second: Floats) -> float:
    """The squared correlation of two columns' places."""
    a, b = _both(first, second)
    if len(a) < 2 or a.var() * b.var() == 0:
        return 0.0
    return float(np.corrcoef(a, b)[0, 1] ** 2)
