"""Round values for axes and legends, and their labels."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import EPOCH, date_text

Tick = tuple[float, str]
"""A tick's value and its label. `Scale.ticks` gives places in the stead of values."""
_DAY = 86400
# The round steps of time, in seconds, up to where months take over.
_CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
_CLOCK_STEPS += [_DAY, 2 * _DAY, 7 * _DAY, 14 * _DAY]
_MONTH = 30.44 * _DAY
_CALENDAR = (datetime(2, 1, 1) - EPOCH).total_seconds(), (datetime(9998, 1, 1) - EPOCH).total_seconds()
"""The span, in seconds since 1970, within which `datetime` can hold a tick's neighbours too."""


def round_step(at_least: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that reaches `at_least`."""
    power = math.floor(math.log10(at_least))
    return next(step for m in (1, 2, 5, 10) if (step := float(f"{m}e{power}")) >= at_least * (1 - 1e-9))


def number_text(value: float, step: float, largest: float) -> str:
    """A tick's label, with just the digits that tell it from a neighbour `step` away.

    `largest` is the greatest magnitude on the axis, so that all its labels agree on exponents and commas.
    """
    place = math.floor(math.log10(step) + 1e-9)
    if value == 0:
        return "0"
    if (largest >= 1e9 and place >= 6) or largest >= 1e16 or largest < 1e-4:
        digits = max(math.floor(math.log10(abs(value)) + 1e-9) - place, 0)
        mantissa, exponent = f"{value:.{min(digits, 16)}e}".split("e")
        text = f"{mantissa}e{int(exponent)}"
    else:
        text = f"{value:{',' if largest >= 10_000 else ''}.{max(-place, 0)}f}"  # years take no comma
    return text.replace("-", "−")


def linear_ticks(low: float, high: float, most: int, whole: bool = False) -> list[Tick]:
    """At most `most` + 1 round numbers in a range; only whole ones if `whole`."""
    largest = max(abs(low), abs(high))
    span = high / most - low / most
    if span <= max(largest * 1e-15, 1e-300):
        return [(low, f"{low:.15g}".replace("-", "−"))]
    step = max(round_step(span), 1 if whole and high - low >= 1 else 0)
    values = _multiples(low, high, step)
    if len(values) < 2:
        return linear_ticks(low, high, most * 2, whole and most < 100)
    return [(value, number_text(value, step, largest)) for value in values]


def log_ticks(low: float, high: float, most: int) -> list[Tick]:
    """Powers of ten in a positive range, with their doubles and fives where there is room."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    for mantissas in (1, 2, 5), (1, 3), (1,):
        values = [float(f"{m}e{power}") for power in range(first, last + 1) for m in mantissas]
        values = [value for value in values if low <= value <= high]
        if len(values) <= most + 1:
            break
    if len(values) < 3 and last - first <= 2:
        return linear_ticks(low, high, most)
    values = values[:: -(-len(values) // (most + 1))]
    return [(value, number_text(value, value, value if high < 1e9 else high)) for value in values]


def signed_log_ticks(
    low: float, high: float, most: int, width: float, place: Callable[[Floats], Floats], whole: bool
) -> list[Tick]:
    """0 and powers of ten of either sign, for a scale that is linear within `width` of 0, then logarithmic.

    `place` gives the places of values, from 0 to 1 over the range. A range that hardly bends gets even steps.
    """
    nearest, furthest = max(low, -high, 0), max(-low, high)
    least_gap = 0.8 / (most + 1)
    if furthest > 3 * max(width, nearest):
        first = math.floor(math.log10(max(width / 10, nearest, whole, 1e-307)))
        powers = range(first, math.floor(math.log10(furthest)) + 1)
        origin = place(np.zeros(1))[0]
        choices = [((1, 2, 5), 1), ((1, 3), 1), *(((1,), stride) for stride in range(1, len(powers) + 1))]
        for mantissas, stride in choices:
            sizes = np.array([float(f"{m}e{power}") for power in powers for m in mantissas])
            sizes = sizes[sizes <= furthest]
            sizes = sizes[np.abs(place(sizes) - origin) >= least_gap][::stride]  # none crowds 0
            values = np.concatenate([-sizes[::-1], [0], sizes])
            values = values[(values >= low) & (values <= high)]
            if len(values) < 2:
                break
            if len(values) <= most + 1 and np.abs(np.diff(place(values))).min() >= least_gap:
                # Fractions choose their own form, so that a tiny one can have an exponent.
                return [
                    (value, number_text(value, abs(value) or 1, abs(value) if abs(value) < 1 else furthest))
                    for value in values.tolist()
                ]
    for count in range(most, 1, -1):
        found = linear_ticks(low, high, count, whole)
        if np.abs(np.diff(place(np.array([value for value, _ in found])))).min(initial=1) >= least_gap:
            return found
    return linear_ticks(low, high, 1, whole)


def date_ticks(low: float, high: float, most: int) -> list[Tick]:
    """Round times in a range of seconds since 1970. A label repeats the day only when it changes."""
    if low == high or low < _CALENDAR[0] or high > _CALENDAR[1]:
        return [(value, date_text(value)) for value in sorted({low, high})]
    span = (high - low) / most
    if span > _CLOCK_STEPS[-1]:
        return _month_ticks(low, high, span / _MONTH)
    step = round_step(max(span, 1e-6)) if span < 1 else next(s for s in _CLOCK_STEPS if s >= span)
    clock = "%H:%M" if step >= 60 else "%H:%M:%S"
    ticks: list[Tick] = []
    before = None
    for value in _multiples(low, high, step):
        time = EPOCH + timedelta(seconds=value)
        if step >= _DAY:
            label = f"{time.day} {time:%b}" + ("" if before and before.year == time.year else f" {time.year}")
        else:
            label = f"{time:{clock}}"
            if step < 1:
                label += f".{time:%f}"[: 1 - math.floor(math.log10(step) + 1e-9)]
            if before is None or before.date() != time.date():
                label = f"{time.day} {time:%b} {time.year} {label}"
        ticks.append((value, label))
        before = time
    return ticks


def _month_ticks(low: float, high: float, at_least: float) -> list[Tick]:
    """Ticks at the starts of months or years, `at_least` so many months apart."""
    step = next((m for m in (1, 2, 3, 6) if m >= at_least), 0) or 12 * int(round_step(max(at_least / 12, 1)))
    first, last = (EPOCH + timedelta(seconds=value) for value in (low, high))
    ticks = []
    for month in _multiples(first.year * 12, last.year * 12 + 11, step):
        time = datetime(int(month) // 12, int(month) % 12 + 1, 1)
        if first <= time <= last:
            label = f"{time:%b} {time.year}" if step < 12 else str(time.year)
            ticks.append(((time - EPOCH).total_seconds(), label))
    return ticks


def _multiples(low: float, high: float, step: float) -> list[float]:
    """The multiples of `step` from `low` to `high`, including any that rounding has put just outside."""
    slack = 1e-9 + 4e-16 * max(abs(low), abs(high)) / step
    return [k * step for k in range(math.ceil(low / step - slack), math.floor(high / step + slack) + 1)]
