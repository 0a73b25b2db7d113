"""Scales, which map a column's values to places from 0 to 1 along a channel, such as an axis or a palette."""

import math
import re
import sys
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data import ticks
from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.spellings import looks_numeric
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.errors import ScatterworldError

ScaleKind = Literal["linear", "log", "rank", "category"]
Limit = float | str | datetime | date
"""One end of a range, as a user gives it."""
Limits = tuple[Limit, Limit]
_LARGEST = sys.float_info.max
_LARGEST_LOG = math.log(_LARGEST)


@dataclass(frozen=True, eq=False)
class Scale:
    """A mapping from a column's values to places, which sends `start` to 0 and `end` to 1.

    start, end: in the units of the column's `values`. If `end` is the lesser, the scale is reversed; if they
        are equal, every value is placed at 0.5.
    knots: on a rank scale, the rising values and their ranks from 0 to 1, between which it interpolates.
    """

    column: Column
    kind: ScaleKind
    start: float
    end: float
    knots: tuple[Floats, Floats] | None = None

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
        if start == end:
            return values * 0 + 0.5  # which keeps NaN
        span = end / 2 - start / 2  # halved, so that no difference overflows
        if abs(span) < 1e-290:  # but halving would round the least floats
            return (values - start) / (end - start)
        places = values / 2
        places -= start / 2
        places /= span
        return places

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
        if self.kind not in ("linear", "log") or not low < high or (low, high) == (self.start, self.end):
            return self, 1.0, 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            first, last = self(np.array([low, high])).tolist()
        return Scale(self.column, self.kind, low, high), last - first, first

    @property
    def title(self) -> str:
        """The column's name, with a warning if equal steps along the scale are not equal in value."""
        return f"{self.column.name} ({self.kind})" if self.kind in ("log", "rank") else self.column.name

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
        else:
            value = self.start * (1 - place) + self.end * place
        return min(max(value, -_LARGEST), _LARGEST)

    @property
    def _unit(self) -> float:
        """A power of two by which to divide the values, so that their differences and slopes are finite."""
        return 2.0**64 if max(abs(self.start), abs(self.end)) > 1e280 else 1.0

    @property
    def half_span(self) -> float:
        """Half the distance between the ends: in values, in decades on a log scale, or 0.5 by rank."""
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
            part = Scale(self.column, self.kind, least, greatest)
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
        else:
            found = ticks.linear_ticks(low, high, most, self.column.whole)
        return found


def fit_scale(column: Column, channel: str, kind: ScaleKind | None, limits: Limits | None) -> Scale:
    """The scale of a column on a channel, such as "x" or "color", which errors name in their flags.

    It spans the whole column unless `limits` are given. With no `kind`, numbers and dates get a linear scale,
    and text gets one of categories. Text that is all numbers is read as numbers if the kind or the limits
    need it.
    """
    if column.kind == "category" and kind != "category" and (kind or limits):
        column = column.as_numbers() or column
    if column.kind == "category" and kind != "category":
        need = "a range" if limits else None
        _refuse_text(column, channel, f"a {kind} scale" if kind else need)
    if kind == "category" or column.kind == "category":
        if limits:
            raise ScatterworldError(f"categories have no range; drop --{channel}-range, or use --where")
        column = column.as_categories()
        return Scale(column, "category", 0, max(len(column.categories) - 1, 0))
    start, end = column.extent or (1.0, 1.0)
    if limits:
        start, end = (_limit(column, channel, limit) for limit in limits)
        if start == end:
            raise ScatterworldError(f"--{channel}-range is empty; give two different values")
    if kind == "log":
        if column.kind == "date":
            raise ScatterworldError(f"dates have no logarithm; give {column.name} a linear or rank scale")
        if not limits and start <= 0 < end:
            start = column.least_positive
        if min(start, end) <= 0:
            holder = f"--{channel}-range must be" if limits else f"{column.name} has no values"
            raise ScatterworldError(f"{holder} above 0 for a log scale; use a linear or rank scale")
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
