"""Day numbers, which count days from 1 January 1970, and the dates that they stand for."""

from datetime import date, timedelta

_EPOCH = date(1970, 1, 1)
EPOCH_WEEKDAY = 3
"""The weekday of day 0, a Thursday, where Monday is 0."""


def date_of(day: int) -> date:
    return _EPOCH + timedelta(day)


def span_of(text: str) -> tuple[int, int]:
    """The first and last day numbers of a range that is written FROM..TO. Raises ValueError if it is not."""
    try:
        first, last = sorted((date.fromisoformat(end) - _EPOCH).days for end in text.split(".."))
    except ValueError:
        raise ValueError("write each as 2013-03-01..2013-04-15") from None
    return first, last
