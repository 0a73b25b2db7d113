"""Counting a table's rows by day and by event, in the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.column import natural_key
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError

NO_DAY = -(2**31)
"""The day number of a row whose date is missing or impossible."""


@dataclass(frozen=True, eq=False)
class DayCounts:
    """A sparse count of rows by day and event. The arrays have an entry for each pair that occurs.

    days: days since 1970, or `NO_DAY`.
    events: indices into `names`.
    counts: the number of rows.
    names: the events in natural order. None, which comes last, stands for a missing value.
    """

    days: Ints
    events: Ints
    counts: Ints
    names: tuple[str | None, ...]

    def dense(self, first: int, days: int, names: Sequence[str | None]) -> Ints:
        """The counts as an array of shape (days, len(names)), starting on day `first`."""
        places = {name: index for index, name in enumerate(names)}
        table = np.zeros((days, len(names)), np.int64)
        inside = (self.days >= first) & (self.days < first + days)
        events = np.array([places.get(name, 0) for name in self.names], np.intp)
        table[self.days[inside] - first, events[self.events[inside]]] = self.counts[inside]
        return table


def day_sql(table: Table, columns: Sequence[str], zone: str | None) -> str:
    """SQL for each row's day since 1970, or `NO_DAY`.

    `columns` are one column of dates, or three of year, month and day. `zone` is the time zone in which days
    begin, such as America/New_York, or None for UTC.
    """
    wanted = "date" if len(columns) == 1 else "number"
    for name in columns:
        if table.kind(name) != wanted:
            cure = "give one column of dates, or three of year, month and day"
            raise ScatterworldError(f"{name} holds no {wanted}s, so it cannot be the --date; {cure}")
    if len(columns) == 3:
        if zone is not None:
            raise ScatterworldError("years, months and days have no time of day; drop --zone")
        date = f"TRY(make_date({', '.join(f'{identifier(name)}::INTEGER' for name in columns)}))"
    elif zone is None:
        date = f"{identifier(columns[0])}::DATE"
    else:
        try:
            table.query(f"timezone({literal(zone)}, now())::DATE", rest="LIMIT 1")
        except ScatterworldError:
            raise ScatterworldError(
                f"there is no time zone '{zone}'; write it as in America/New_York"
            ) from None
        date = f"timezone({literal(zone)}, {identifier(columns[0])}::TIMESTAMPTZ)::DATE"
    return f"(CASE WHEN isfinite({date}) THEN {date} - DATE '1970-01-01' ELSE {NO_DAY} END)::BIGINT"


def count_days(table: Table, day: str, event: str, rows: Mask, whole: Subset | None) -> DayCounts:
    """Count some rows by `day` and `event`, which are SQL expressions.

    If the table is a sample of a large one, the rows of `whole` are counted instead of `rows`.
    """
    if whole is None:
        return _count_in_table(day, event, table, rows)
    return whole.total(partial(_count_in_table, day, event), _joined)


def _joined(first: DayCounts, second: DayCounts) -> DayCounts:
    """The sum of two parts' counts, which may list different events."""
    names = _indices_by_name({*first.names, *second.names})
    events = (
        np.array([names[name] for name in each.names], np.int64)[each.events] for each in (first, second)
    )
    keys = np.concatenate([first.days, second.days]) * len(names) + np.concatenate(list(events))
    keys, owners = np.unique(keys, return_inverse=True)
    counts = np.bincount(owners, np.concatenate([first.counts, second.counts])).astype(np.int64)
    return DayCounts(*np.divmod(keys, max(len(names), 1)), counts, tuple(names))


def _indices_by_name(names: set[str | None]) -> dict[str | None, int]:
    ordered = sorted(names, key=lambda name: (name is None, natural_key(name or "")))
    return {name: index for index, name in enumerate(ordered)}


def _count_in_table(day: str, event: str, table: Table, rows: Mask) -> DayCounts:
    days, events, counts = table.query(
        f"{day} AS d, ({event})::VARCHAR AS e, count(*) AS n", rows, "GROUP BY 1, 2"
    )
    listed = np.ma.asarray(events).tolist()
    places = _indices_by_name(set(listed))
    return DayCounts(days, np.array([places[name] for name in listed], np.intp), counts, tuple(places))
