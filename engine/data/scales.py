"""Scales, which map a column's values to places from 0 to 1 along a channel, such as an axis or a palette."""

import math
import re
import sys
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Literal, cast, get_args

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data import ticks
from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.signed_logs import SignedLog, usual_width
from scatterworld.engine.data.spellings import looks_numeric
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.errors import ScatterworldError, suggestion

ScaleKind = Literal["linear", "log", "symlog", "asinh", "rank", "category"]
Limit = float | str | datetime | date
"""One end of a range, as a user gives it: a value, or a percentile such as "99%"."""
Limits = tuple[Limit, Limit]
_LARGEST = sys.float_info.max
_LARGEST_LOG = math.log(_LARGEST)


@dataclass(frozen=True, eq=False)
class Scale:
    """A mapping from a column's values to places, which sends `start` to 0 and `end` to 1.

    start, end: in the units of the column's `values`. If `end` is the lesser, the scale is reversed; if they
        are equal, every value is placed at 0.5.
    knots: on a rank scale, the rising values and their ranks from 0 to 1, between which it interpolates.
    curve: on a symlog or an asinh scale, the function of the values along which places are even.
    """

    column: Column
    kind: ScaleKind
    start: float
    end: float
    knots: tuple[Floats, Floats] | None = None
    curve: SignedLog | None = None

    def __call__(self, values: Floats | None = None) -> Floats:
        """The places of `values`, by default the column's.

        Values beyond the range fall outside 0 to 1. NaN stays NaN, and values up to 0 become NaN on a log
        scale.
        """
        values = self.column.values if values is None else values
        start, end = self.start, self.end
        if self.knots is not None:
            places: Floats = np.interp(values, *self.knots, left=-1, right=2)
            return 1 - places if end < start else places
        if self.kind == "log":
            if np.log(start) == np.log(end):  # over a range too short for its logarithms to differ, be linear
                values = np.where(values > 0, values, np.nan)
            else:
                values = np.log(values, where=values > 0, out=np.full(len(values), np.nan))
                start, end = float(np.log(start)), float(np.log(end))
        elif self.curve is not None and (heights := self._heights) is not None:
            values, (start, end) = self.curve(values), heights
        if start == end:
            return values * 0 + 0.5  # which keeps NaN
        span = end / 2 - start / 2  # halved, so that no difference overflows
        if abs(span) < 1e-290:  # but halving would round the least floats
            return (values - start) / (end - start)
        places = values / 2
        places -= start / 2
        with np.errstate(over="ignore"):  # a value far beyond a tiny range is at infinity
            places /= span
        return places

    @property
    def _heights(self) -> tuple[float, float] | None:
        """The `curve` at the start and the end. None if there is none, or the range is too short to bend."""
        if self.curve is None:
            return None
        start, end = self.curve(np.array([self.start, self.end], float)).tolist()
        return (start, end) if abs(end - start) > 1e-290 else None

    @property
    def ends(self) -> tuple[float, float]:
        """The lesser and the greater of `start` and `end`."""
        return min(self.start, self.end), max(self.start, self.end)

    def within_whole(self) -> tuple["Scale", float, float]:
        """This scale in terms of the one that spans the whole column: that scale, a gain and an offset.

        `self(v)` is `gain * whole(v) + offset`, so a shader can apply a new range to places that are stored
        already. Rank and category scales have no such form, and give themselves.
        """
        low, high = self.column.extent or (0.0, 0.0)
        low = self.column.least_positive if self.kind == "log" else low
        if self.kind in ("rank", "category") or not low < high or (low, high) == (self.start, self.end):
            return self, 1.0, 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            first, last = self(np.array([low, high])).tolist()
        return replace(self, start=low, end=high), last - first, first

    @property
    def title(self) -> str:
        """The column's name and unit, with a warning if equal steps along the scale differ in value."""
        return self.column.titled("" if self.kind in ("linear", "category") else self.kind)

    def value_at(self, place: float) -> float:
        """The value at a place from 0 to 1: the inverse of the scale."""
        if self.knots is not None:
            values, ranks = self.knots
            unit = self._unit
            place = 1 - place if self.end < self.start else place
            value = unit * float(np.interp(place, ranks, values if unit == 1 else values / unit))
        elif self.kind == "log":
            value = math.exp(
                min(math.log(self.start) * (1 - place) + math.log(self.end) * place, _LARGEST_LOG)
            )
        elif self._heights is not None:
            value = float(self.values_at(np.array([place], float))[0])
        else:
            value = self.start * (1 - place) + self.end * place
        return min(max(value, -_LARGEST), _LARGEST)

    @property
    def _unit(self) -> float:
        """A power of two by which to divide the values, so that their differences and slopes are finite."""
        return 2.0**64 if max(abs(self.start), abs(self.end)) > 1e280 else 1.0

    @property
    def half_span(self) -> float:
        """Half the distance between the ends: in values, in decades on a log scale, or 0.5 by rank.

        On symlog and asinh it is in the length that a decade has far from 0.
        """
        if (heights := self._heights) is not None:
            return abs(heights[1] - heights[0]) / math.log(10) / 2
        if self.kind == "log":
            return abs(math.log10(self.end) - math.log10(self.start)) / 2
        return 0.5 if self.kind == "rank" else abs(self.end / 2 - self.start / 2)

    def values_at(self, places: Floats) -> Floats:
        """The inverse of the scale, for places that may lie outside 0 to 1.

        Out there, a rank scale goes on in a straight line, whose slope is the span of the middle 90% of its
        ranks.
        """
        if self.kind == "log":
            logs = math.log(self.start) * (1 - places) + math.log(self.end) * places
            return np.asarray(np.exp(logs.clip(None, _LARGEST_LOG)))
        if self.curve is not None and (heights := self._heights) is not None:
            return self.curve.inverse(heights[0] * (1 - places) + heights[1] * places)
        unit = self._unit
        if self.knots is not None:
            values, ranks = self.knots
            values = values if unit == 1 else values / unit
            places = 1 - places if self.end < self.start else places
            slope = np.ptp(np.interp((0.05, 0.95), ranks, values))
            found = np.asarray(np.interp(places, ranks, values) + (places - places.clip(0, 1)) * slope)
        else:
            found = self.start / unit + (self.end / unit - self.start / unit) * places
        return found if unit == 1 else unit * found.clip(-_LARGEST / unit, _LARGEST / unit)

    def rounded(self, place: float, parts: int) -> Tick:
        """A value close to a place and its label, just precise enough to tell `parts` equal parts apart."""
        value = self.value_at(place)
        near = [self.value_at(p) for p in (place - 0.5 / parts, place + 0.5 / parts) if 0 <= p <= 1]
        gap = min(abs(other - value) for other in near)
        return self.round(value, gap)

    def round(self, value: float, gap: float) -> Tick:
        """A value and its label, just precise enough to tell it from one that is `gap` away."""
        if self.column.kind == "date":
            # Round to days, minutes or seconds if over four of them fit in the gap, and else to milliseconds.
            step = next((unit for unit in (86400, 60, 1) if gap > 4 * unit), 1e-3)
            return round(value / step) * step, date_text(round(value / step) * step)
        if not 1e-300 < gap < math.inf:
            return value, self.column.text(value)
        step = 10.0 ** math.floor(math.log10(gap / 2))
        rounded = round(value / step) * step
        if math.isinf(rounded):  # it was rounded up, past the greatest float
            return value, self.column.text(value)
        label = ticks.number_text(rounded, step, abs(rounded))
        return rounded, re.sub(r"(\.\d*[1-9])0+$|\.0+$", r"\1", label)  # without trailing zeros

    def ticks(self, most: int = 7) -> list[Tick]:
        """About `most` ticks, as places from 0 to 1 and their labels, in rising order of place.

        Categories get up to 40. A rank scale's ticks are values that occur, evenly spread by rank.
        """
        low, high = self.ends
        if self.column.extent is None:
            return []
        found = self._marked_values(most)
        places = self(np.clip([value for value, _ in found], low, high))
        return sorted((float(place), label) for place, (_, label) in zip(places, found, strict=True))

    def for_ticks(self) -> "Scale":
        """A copy that gives the same ticks, and can stay in a cache without holding on to a table's rows."""
        # Of the values, ticks depend only on whether there are any, and whether all are whole.
        values = [] if self.column.extent is None else [0.0 if self.column.whole else 0.5]
        return replace(self, column=replace(self.column, values=np.array(values)))

    def ticks_between(self, low: float, high: float, most: int) -> list[Tick]:
        """About `most` ticks for the part of the scale between two places, which may lie outside 0 to 1."""
        if self.start == self.end or self.column.extent is None:
            found = self.ticks(most)
        elif self.kind == "category":
            first, last = max(math.ceil(low * self.end), 0), min(math.floor(high * self.end), int(self.end))
            step = max(-(-(last + 1 - first) // most), 1)
            codes = range(-(-first // step) * step, last + 1, step)  # multiples, which stay put in a pan
            found = [(code / self.end, self.column.categories[code]) for code in codes]
        else:
            least, greatest = sorted((self.value_at(low), self.value_at(high)))
            if self.kind == "log":
                least, greatest = (max(end, sys.float_info.min) for end in (least, greatest))
            part = replace(self, start=least, end=greatest)
            if self.knots is not None:
                values, ranks = self.knots
                own = slice(np.searchsorted(values, least), np.searchsorted(values, greatest, side="right"))
                if not len(values[own]):
                    return []
                part = replace(part, knots=(values[own], ranks[own]))
            marked = part._marked_values(most)
            places = self(np.clip([value for value, _ in marked], least, greatest)).tolist()
            found = sorted(zip(places, (label for _, label in marked), strict=True))
        return [tick for tick in found if low - 1e-12 <= tick[0] <= high + 1e-12]

    def _marked_values(self, most: int) -> list[Tick]:
        """The values that get ticks, with their labels."""
        low, high = self.ends
        if self.kind == "category":
            names = self.column.categories
            found = [(float(i), names[i]) for i in range(0, len(names), -(-len(names) // 40))]
        elif self.knots is not None:
            values, ranks = self.knots
            nearest = (
                np.interp(np.linspace(ranks[0], ranks[-1], most + 1), ranks, np.arange(len(ranks)))
                .round()
                .astype(int)
            )
            chosen = values[np.unique(nearest)]
            with np.errstate(over="ignore"):  # `round` leaves a value with an infinite gap as it is
                gaps = np.diff(chosen, prepend=-np.inf, append=np.inf)
            found = list(map(self.round, chosen.tolist(), (np.minimum(gaps[:-1], gaps[1:]) / 3).tolist()))
        elif self.column.kind == "date":
            found = ticks.date_ticks(low, high, most)
        elif self.kind == "log" and low < high:
            found = ticks.log_ticks(low, high, most)
        elif self.curve is not None and low < high:
            found = ticks.signed_log_ticks(low, high, most, self.curve.width, self, self.column.whole)
        else:
            found = ticks.linear_ticks(low, high, most, self.column.whole)
        return found


def parse_scale(text: str) -> tuple[ScaleKind, float | None]:
    """The kind of scale that a user names, and any width of its linear part, as in "asinh:150".

    Raises `ValueError` with the reason for any other text.
    """
    name, colon, width = text.partition(":")
    if name not in get_args(ScaleKind):
        raise ValueError(suggestion(name, get_args(ScaleKind)))
    kind = cast(ScaleKind, name)
    if not colon:
        return kind, None
    if kind not in ("symlog", "asinh"):
        raise ValueError("only symlog and asinh take a width")
    if not 0 < _number(width) < math.inf:
        raise ValueError(f"the width of its linear part must be a number above 0, as in {kind}:150")
    return kind, float(width)


def percent_of(limit: Limit) -> float | None:
    """The 99 of a range's end such as "99%", or None for a value. A bad percentile raises `ValueError`."""
    if not (isinstance(limit, str) and limit.rstrip().endswith("%")):
        return None
    if not 0 <= (percent := _number(limit.rstrip()[:-1])) <= 100:
        raise ValueError("a percentile runs from 0% to 100%")
    return percent


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def fit_scale(column: Column, channel: str, scaling: str | None, limits: Limits | None) -> Scale:
    """The scale of a column on a channel, such as "x" or "color", which errors name in their flags.

    It spans the whole column unless `limits` are given. `scaling` is as for `parse_scale`. With none, numbers
    and dates get a linear scale, and text gets one of categories. Text that is all numbers is read as numbers
    if the kind or the limits need it.
    """
    kind, width = parse_scale(scaling) if scaling else (None, None)
    if column.kind == "category" and kind != "category" and (kind or limits):
        column = column.as_numbers() or column
    if column.kind == "category" and kind != "category":
        need = "a range" if limits else None
        _refuse_text(column, channel, f"{'an' if kind == 'asinh' else 'a'} {kind} scale" if kind else need)
    if kind == "category" or column.kind == "category":
        if limits:
            raise ScatterworldError(f"categories have no range; drop --{channel}-range, or use --where")
        column = column.as_categories()
        return Scale(column, "category", 0, max(len(column.categories) - 1, 0))
    if column.kind == "date" and kind in ("log", "symlog", "asinh"):
        raise ScatterworldError(f"dates have no logarithm; give {column.name} a linear or rank scale")
    start, end = column.extent or (1.0, 1.0)
    if kind == "log" and start <= 0 < end:
        start = column.least_positive
    if limits:
        start, end = _range(column, channel, limits, start, end)
    if kind == "log" and min(start, end) <= 0:
        in_values = limits and any(percent_of(limit) is None for limit in limits)
        holder = f"--{channel}-range must be" if in_values else f"{column.name} has no values"
        raise ScatterworldError(f"{holder} above 0 for a log scale; use a linear, symlog or rank scale")
    if kind == "symlog" or kind == "asinh":
        return Scale(column, kind, start, end, curve=SignedLog(kind, width or usual_width(column)))
    if kind == "rank" and start != end:
        return Scale(column, kind, start, end, _ranks(column.values, *sorted((start, end))))
    return Scale(column, kind or "linear", start, end)


def _ranks(values: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Distinct values from `low` to `high` and their mid-ranks, stretched to run from 0 to 1."""
    inside = values[(values >= low) & (values <= high)]
    distinct, counts = np.unique(
        np.append(inside, [v for v in (low, high) if v not in inside]), return_counts=True
    )
    ranks = np.cumsum(counts) - counts / 2
    return distinct, (ranks - ranks[0]) / (ranks[-1] - ranks[0])


def _range(
    column: Column, channel: str, limits: Limits, least: float, greatest: float
) -> tuple[float, float]:
    """A range's ends in the units of the column's `values`. Percentiles are of those from `least` upward."""
    ends, percents = [], []
    for limit in limits:
        try:
            percents.append(percent := percent_of(limit))
        except ValueError as error:
            raise ScatterworldError(f"--{channel}-range cannot be '{limit}': {error}") from None
        if percent is None:
            ends.append(_limit(column, channel, limit))
        else:
            ends.append(_percentile(column, percent, least, greatest))
    start, end = ends
    if start != end or set(percents) == {0, 100} or (column.extent is None and None not in percents):
        return start, end
    if limits[0] == limits[1] or percents == [None, None]:
        raise ScatterworldError(f"--{channel}-range is empty; give two different values")
    raise ScatterworldError(
        f"--{channel}-range is empty, since both its ends are where {column.name} is {column.text(start)};"
        " give a wider one"
    )


def _percentile(column: Column, percent: float, least: float, greatest: float) -> float:
    """A percentile of the values from `least` upward, which is linear between neighbours, as numpy's is.

    0% and 100% are `least` and `greatest`, which for a sample are those of its whole table.
    """
    if percent in (0, 100) or not len(values := column.values[column.values >= least]):
        return least if percent < 50 else greatest
    below, share = divmod((len(values) - 1) * percent / 100, 1)
    values.partition(index := int(below))
    low = float(values[index])
    high = float(values[index + 1 :].min(initial=greatest))
    return min(max(low * (1 - share) + high * share, low), high)


def _limit(column: Column, channel: str, limit: Limit) -> float:
    """One end of a range in the units of the column's `values`. A date may be just a year or a month."""
    try:
        if column.kind != "date":
            value = float(str(limit))
        else:
            text = str(limit).removesuffix(".0") if isinstance(limit, float) else str(limit)
            time = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
            value = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
        if math.isfinite(value):
            return value
    except ValueError:
        pass
    wanted = "dates such as 2024-03-31" if column.kind == "date" else "numbers"
    wanted += ", or percentiles such as 99%"
    raise ScatterworldError(f"--{channel}-range cannot be '{limit}': {column.name} needs {wanted}")


def _refuse_text(column: Column, channel: str, need: str | None) -> None:
    """Refuse a column of text that is numbers but for a few words, or any text if numbers are needed.

    `need` says what needs them, such as "a log scale".
    """
    probe = column.categories[:: -(-len(column.categories) // 1000) or 1]
    numeric = sum(map(looks_numeric, probe))
    if not column.role and 2 * numeric > len(probe):
        word = next((i for i, name in enumerate(column.categories) if not looks_numeric(name)), None)
        if word is not None:
            text, row = column.categories[word], int(np.argmax(column.values == word))
            raise ScatterworldError(
                f"{column.name} holds numbers, but row {row} (from 0) holds the text '{text}'; leave such"
                f" rows out with --missing '{text}', or pass --{channel}-scale category"
            )
    if need:
        example = f" such as '{column.categories[0]}'" if column.categories else ""
        raise ScatterworldError(
            f"{need} on {channel} needs numbers, but {column.name} holds text{example}; choose another column"
        )


def linear_scale(column: Column) -> Scale:
    """A linear scale from a column's least value to its greatest, even if those are category codes."""
    return Scale(column, "linear", *(column.extent or (0, 1)))
