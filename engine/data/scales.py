"""Scales: how a column's values spread over a channel, from 0 to 1."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data import ticks
from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.spellings import looks_numeric
from scatterworld.engine.errors import ScatterworldError

ScaleKind = Literal["linear", "log", "rank", "category"]
Limit = float | str | datetime | date
Limits = tuple[Limit, Limit]


@dataclass(frozen=True, eq=False)
class Scale:
    """Sends `start` to 0 and `end` to 1. A rank scale goes through `knots`: values, and their ranks."""

    column: Column
    kind: ScaleKind
    start: float
    end: float
    knots: tuple[Floats, Floats] | None = None

    def __call__(self, values: Floats | None = None) -> Floats:
        """Places for `values`, by default the column's. Beyond the range they pass 0 or 1; NaN has none."""
        values = self.column.values if values is None else values
        start, end = self.start, self.end
        if self.knots is not None:
            places: Floats = np.interp(values, *self.knots, left=-1, right=2)
            return 1 - places if end < start else places
        if self.kind == "log":
            values = np.log(values, where=values > 0, out=np.full(len(values), np.nan))
            start, end = float(np.log(start)), float(np.log(end))
        span = end / 2 - start / 2  # halved, so that no difference overflows
        if span == 0:
            return values * 0 + 0.5
        places = values / 2
        places -= start / 2
        places /= span
        return places

    @property
    def ends(self) -> tuple[float, float]:
        """The lesser and the greater of `start` and `end`."""
        return min(self.start, self.end), max(self.start, self.end)

    def within_whole(self) -> tuple["Scale", float, float]:
        """The scale of this kind over the whole column, and the gain and offset from its places to these.

        Ranks and categories are not related so simply, and give themselves.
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
        """The value that has a given place."""
        if self.knots is not None:
            values, ranks = self.knots
            return float(np.interp(1 - place if self.end < self.start else place, ranks, values))
        if self.kind == "log":
            return math.exp(math.log(self.start) * (1 - place) + math.log(self.end) * place)
        return self.start * (1 - place) + self.end * place

    @property
    def half_span(self) -> float:
        """Half of the way from end to end: in decades on a log scale, and in shares of the rows by rank."""
        if self.kind == "log":
            return abs(math.log10(self.end) - math.log10(self.start)) / 2
        return 0.5 if self.kind == "rank" else abs(self.end / 2 - self.start / 2)

    def values_at(self, places: Floats) -> Floats:
        """The values at places that may pass 0 and 1. There, ranks go on at their usual rate."""
        if self.knots is not None:
            values, ranks = self.knots
            places = 1 - places if self.end < self.start else places
            slope = np.ptp(np.interp((0.05, 0.95), ranks, values))
            return np.asarray(np.interp(places, ranks, values) + (places - places.clip(0, 1)) * slope)
        if self.kind == "log":
            return np.exp(math.log(self.start) * (1 - places) + math.log(self.end) * places)
        return self.start + 2 * (self.end / 2 - self.start / 2) * places

    def rounded(self, place: float, parts: int) -> ticks.Tick:
        """A value close to a place and its label, just precise enough to tell `parts` equal parts apart."""
        value = self.value_at(place)
        near = [self.value_at(p) for p in (place - 0.5 / parts, place + 0.5 / parts) if 0 <= p <= 1]
        gap = min(abs(other - value) for other in near)
        return self.round(value, gap)

    def round(self, value: float, gap: float) -> ticks.Tick:
        """A value and its label, just precise enough to tell it from one that is `gap` away."""
        if self.column.kind == "date":
            step = 86400 if gap > 4 * 86400 else 60 if gap > 240 else 1 if gap > 4 else 1e-3
            return round(value / step) * step, date_text(round(value / step) * step)
        if not 1e-300 < gap < math.inf:
            return value, self.column.text(value)
        step = 10.0 ** math.floor(math.log10(gap / 2))
        value = round(value / step) * step
        return value, re.sub(r"(\.\d*[1-9])0+$|\.0+$", r"\1", ticks.number_text(value, step, abs(value)))

    def ticks(self, most: int = 7) -> list[ticks.Tick]:
        """Places from 0 to 1 and their labels, in rising order of place."""
        low, high = self.ends
        if self.column.extent is None:
            return []
        if self.kind == "category":
            names = self.column.categories
            found = [(float(i), names[i]) for i in range(0, len(names), -(-len(names) // 40))]
        elif self.knots is not None:
            values, ranks = self.knots
            nearest = np.interp(np.linspace(0, 1, most + 1), ranks, np.arange(len(ranks))).round().astype(int)
            chosen = values[np.unique(nearest)]
            gaps = np.diff(chosen, prepend=-np.inf, append=np.inf)
            found = list(map(self.round, chosen.tolist(), (np.minimum(gaps[:-1], gaps[1:]) / 3).tolist()))
        elif self.column.kind == "date":
            found = ticks.date_ticks(low, high, most)
        elif self.kind == "log" and low < high:
            found = ticks.log_ticks(low, high, most)
        else:
            found = ticks.linear_ticks(low, high, most, self.column.whole)
        places = self(np.clip([value for value, _ in found], low, high))
        return sorted((float(place), label) for place, (_, label) in zip(places, found, strict=True))


def fit_scale(column: Column, channel: str, kind: ScaleKind | None, limits: Limits | None) -> Scale:
    """The scale of a column on a channel. It spans the whole column unless `limits` are given."""
    if column.kind == "category" and kind != "category" and (kind or limits):
        column = column.as_numbers() or column
    if column.kind == "category" and kind != "category":
        _refuse_text(column, channel, f"a {kind} scale" if kind else "a range" if limits else None)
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
    """Refuse text where there is a `need` for numbers, or where a few words spoil a column of numbers."""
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
    """From the least of a column's values to the greatest, even if those are the codes of categories."""
    return Scale(column, "linear", *(column.extent or (0, 1)))
