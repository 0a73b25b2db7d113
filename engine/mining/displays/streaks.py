"""DataJewel's algorithms, on days × events counts. Days with no event at all are passed over."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints, Mask


@dataclass(frozen=True)
class Streak:
    """A run of `length` days on which an event is significant, from the `first` day to the `last`."""

    event: int
    length: int
    first: int
    last: int


def significant_days(counts: Ints, deviations: float) -> Mask:
    """Where an event's share of the day is beyond the limits of a stabilised p chart."""
    totals = counts.sum(axis=1, keepdims=True, dtype=np.float64)
    usual = counts.sum(axis=0) / max(totals.sum(), 1)
    return np.asarray(
        np.abs(counts - usual * totals) > deviations * np.sqrt(totals * usual * (1 - usual)) + 1e-9
    )


def longest_streak(counts: Ints, significant: Mask) -> Streak | None:
    """DataJewel's LongestStreak. A tie goes to the first event, and then to the earliest days."""
    days = np.flatnonzero(counts.any(axis=1))
    steps = np.arange(1, len(days) + 1, dtype=np.int32)[:, None]
    # Events × days: how many days have passed since the last that was not significant.
    lengths = (steps - np.maximum.accumulate(steps * ~significant[days], axis=0)).T
    if not lengths.any():
        return None
    event, end = np.unravel_index(lengths.argmax(), lengths.shape)
    length = int(lengths[event, end])
    return Streak(int(event), length, int(days[end - length + 1]), int(days[end]))


def best_match(baseline: Mask, significant: Mask, besides: int | None = None) -> tuple[int, int] | None:
    """DataJewel's MatchingEvents: the event significant on most of the baseline's days, and on how many.

    The event `besides` is passed over. If no event matches, it is None.
    """
    matches = np.count_nonzero(significant[baseline], axis=0) * (np.arange(significant.shape[1]) != besides)
    return (int(matches.argmax()), int(matches.max())) if matches.any() else None
