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


@dataclass(frozen=True, eq=False)
class Tally:
    """For each pair of a day and an event that occurs: the day since 1970, the event's index, and its rows.

    An event that is None is a missing value.
    """

    days: Ints
    events: Ints
    counts: Ints
    names: tuple[str | None, ...]

    def dense(self, first: int, days: int, names: Sequence[str | None]) -> Ints:
        """Days from the first × those events."""
        places, table = (
            {name: index for index, name in enumerate(names)},
            np.zeros((days, len(names)), np.int64),
        )
        inside = (self.days >= first) & (self.days < first + days)
        events = np.array([places.get(name, 0) for name in self.names], np.intp)
        table[self.days[inside] - first, events[self.events[inside]]] = self.counts[inside]
        return table


def day_sql(table: Table, columns: Sequence[str], zone: str | None) -> str:
    """Of one column of dates, or of a year, a month and a day. A date that cannot be is `NO_DAY`."""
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


def tally(table: Table, day: str, event: str, rows: Mask, whole: Subset | None) -> Tally:
    """`day` and `event` are SQL. If the table is a sample, the rows of the `whole` are counted instead."""
    return (
        _tally(day, event, table, rows)
        if whole is None
        else whole.total(partial(_tally, day, event), _joined)
    )


def _joined(first: Tally, second: Tally) -> Tally:
    names = _in_order({*first.names, *second.names})
    events = (
        np.array([names[name] for name in each.names], np.int64)[each.events] for each in (first, second)
    )
    keys = np.concatenate([first.days, second.days]) * len(names) + np.concatenate(list(events))
    keys, owners = np.unique(keys, return_inverse=True)
    counts = np.bincount(owners, np.concatenate([first.counts, second.counts])).astype(np.int64)
    return Tally(*np.divmod(keys, max(len(names), 1)), counts, tuple(names))


def _in_order(names: set[str | None]) -> dict[str | None, int]:
    ordered = sorted(names, key=lambda name: (name is None, natural_key(name or "")))
    return {name: index for index, name in enumerate(ordered)}


def _tally(day: str, event: str, table: Table, rows: Mask) -> Tally:
    days, events, counts = table.query(
        f"{day} AS d, ({event})::VARCHAR AS e, count(*) AS n", rows, "GROUP BY 1, 2"
    )
    listed = np.ma.asarray(events).tolist()
    places = _in_order(set(listed))
    return Tally(days, np.array([places[name] for name in listed], np.intp), counts, tuple(places))
