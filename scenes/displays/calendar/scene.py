"""The calendar scene's options and build, after CalendarView in Ankerst, Jones, Kao and Wang's DataJewel."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.day_counts import NO_DAY, count_days, day_sql
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay, paint_for
from scatterworld.scenes.common.formatting import swatches
from scatterworld.scenes.common.held_rows import HeldRows
from scatterworld.scenes.common.options import Words, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.calendar.board import CalendarBand, CalendarBoard
from scatterworld.scenes.displays.calendar.dates import date_of, span_of
from scatterworld.scenes.displays.calendar.events import (
    EventCounts,
    check_assignments,
    classes_of,
    event_sql,
    group_by_assignments,
    group_by_pattern,
)
from scatterworld.scenes.displays.calendar.patterns import PatternName, find_pattern

_GROUP, _PATTERNS = "Calendar", "Patterns"
_MOST_DAYS = 30 * 366
_MOST_EVENT_COLUMNS = 10
_MOST_COUNTS = 50_000_000
"""The most days × events of one column, whose counts are held as a dense array."""


class Calendar(PixelDisplay):
    """A calendar with a square for each day, whose pixels are that day's events."""

    name: ClassVar[str] = "calendar"
    streams: ClassVar[bool] = True

    date: Words = columns_option(
        "The rows' dates: one column of dates, or three of year, month and day. Chosen for you if left out.",
        _GROUP,
    )
    zone: str | None = option(
        "text",
        None,
        "The time zone in which each day starts and ends, such as Europe/Paris. By default, UTC.",
        group=_GROUP,
        metavar="ZONE",
    )
    events: Words = columns_option(
        f"The columns whose values are the events, up to {_MOST_EVENT_COLUMNS}. Each gets a calendar, one "
        "above another.",
        _GROUP,
    )
    order: Literal["descending", "ascending"] = option(
        "choice",
        "descending",
        "Whether each day's square starts with its commonest event (descending) or its rarest (ascending).",
        group=_GROUP,
    )
    square: int | None = option(
        "integer",
        None,
        "The side of each day's square, in events: 10 holds 100. A fuller day shows its events' shares. "
        "By default it suits the fullest day and the room.",
        group=_GROUP,
        slider=(2, 40),
        ge=1,
        le=256,
    )
    colors: Words = option(
        "words",
        (),
        "Colours for events, such as UA=red or 'origin:E*=blue'. The first that matches an event counts, "
        "and events of one colour are merged.",
        group=_GROUP,
        metavar="EVENT=COLOUR",
    )
    days: Words = option(
        "words",
        (),
        "The range of dates to show, such as 2013-03-01..2013-04-15. Of several, the last shows and the "
        "others are the trail back. By default, all days.",
        group=_GROUP,
        metavar="FROM..TO",
    )
    pattern: PatternName | None = option(
        "choice",
        None,
        "Highlight the event with the longest run of significant days. matching-events adds its best "
        "match in the same column, and matching-events2 in each other column.",
        group=_PATTERNS,
    )
    significance: float = option(
        "number",
        2.0,
        "How many standard deviations an event's share of a day must lie from its usual share for "
        "--pattern to count that day as significant.",
        group=_PATTERNS,
        slider=(1, 6),
        gt=0,
    )

    @field_validator("date")
    @classmethod
    def _one_or_three(cls, date: tuple[str, ...]) -> tuple[str, ...]:
        if len(date) not in (0, 1, 3):
            raise ValueError("give one column of dates, or three of year, month and day")
        return date

    @field_validator("days")
    @classmethod
    def _ranges(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        for span in days:
            span_of(span)  # raises if it is malformed
        return days

    def resolved(self, table: Table, where: str | None = None) -> Self:
        date = list(map(table.resolve, self.date))
        events = list(map(table.resolve, dict.fromkeys(self.events)))
        if not date:
            date = _date_columns(table)
            choice = f"chose --date {' '.join(date)}"
            if not events and (label := ColumnChooser(table, where).label(date)):
                events = [label]
                choice += f" --events {label}"
            say(choice)
        if len(events) > _MOST_EVENT_COLUMNS:
            raise ScatterworldError(
                f"a calendar stacks at most {_MOST_EVENT_COLUMNS} columns; give fewer --events"
            )
        if self.pattern == "matching-events2" and len(events) < 2:
            raise ScatterworldError(
                "matching-events2 relates the events of different columns; give two or more --events"
            )
        return self.replace(date=date, events=events)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table = context.memo, context.table
        day = memo((self.date, self.zone), partial(day_sql, table, self.date, self.zone))
        # With no column of events, every row is the one event "rows".
        sqls = [memo((name, "event"), partial(event_sql, table, name)) for name in self.events] or ["'rows'"]
        tallies = [
            memo(
                (day, sql, context.where),
                partial(count_days, table, day, sql, context.kept, context.all_kept),
            )
            for sql in sqls
        ]
        dated = tallies[0].days != NO_DAY
        first_day, length = self._shown_days(tallies[0].days[dated])
        columns = []
        for name, each in zip(self.events or ["Rows"], tallies, strict=True):
            if length * len(each.names) > _MOST_COUNTS:
                raise ScatterworldError(
                    f"{name} has {len(each.names):,} events, too many for so many days; choose another"
                )
            counts = memo((each, first_day, length), partial(each.dense, first_day, length, each.names))
            columns.append(EventCounts(name, each.names, counts))
        check_assignments(self.colors, columns)
        found: list[list[int]] = []
        pattern: dict[str, Any] = {}
        if self.pattern is not None:
            found, pattern = find_pattern(self.pattern, self.significance, columns, first_day)

        bands, legends = [], []
        for index, (events, sql) in enumerate(zip(columns, sqls, strict=True)):
            classes = memo((events.column, "classes"), partial(classes_of, table, events.column))
            groups = group_by_assignments(events, self.colors, tuple(self.palette), context.theme, classes)
            if found:
                groups = group_by_pattern(events, found[index], context.theme)
            brushed = None
            if context.selected is not None:
                count_selected = partial(count_days, table, day, sql, context.selected, context.all_selected)
                selected = memo((day, sql, context.key), count_selected)
                brushed = groups.merged(selected.dense(first_day, length, events.names))
            paint = paint_for(context, groups.colors)
            bands.append(
                CalendarBand(events.column, groups.names, groups.merged(events.counts), brushed, paint)
            )
            legends.append(swatches(events.column, groups.names, groups.colors, bands[-1].counts.sum(axis=0)))
        board = CalendarBoard(
            bands=bands,
            first_day=first_day,
            day_sql=day,
            row_days=memo((day, "each"), partial(_RowDays, table, day)),
            kept=context.kept,
            pattern=pattern,
            trail=self.days,
            square=self.square,
            ascending=self.order == "ascending",
            theme=context.theme,
        )
        totals = columns[0].counts.sum(axis=1)
        undated = int(tallies[0].counts[~dated].sum())

        def report() -> dict[str, Any]:
            days = [
                {"date": date_of(first_day + at).isoformat(), "count": count}
                for at, count in enumerate(totals.tolist())
                if count
            ]
            events = {
                e.column: dict(zip(e.labels, e.counts.sum(axis=0).tolist(), strict=True)) for e in columns
            }
            numbers = {"skipped": undated, "days": days, "events": events if self.events else {}}
            return {**numbers, "pattern": pattern} if pattern else numbers

        notices = []
        if undated:
            notices.append(f"left out {counted(undated, 'row')} with no date")
        if pattern:
            notices.append(pattern["summary"])
        if self.days and not totals.any():
            notices.append(f"no row lies in {self.days[-1]}")
        actions = self._actions(bands[0].brushed, first_day)
        held = HeldRows(int(totals.sum()), 0 if bands[0].brushed is None else int(bands[0].brushed.sum()))
        return self.output(context, board.lay_out, legends, report, notices, actions, held)

    def _shown_days(self, days: Ints) -> tuple[int, int]:
        """The first day to show and the number of days, given the day numbers that have rows."""
        if self.days:
            first, last = span_of(self.days[-1])
        elif len(days):
            first, last = int(days.min()), int(days.max())
        else:
            first, last = 0, 0
        # These bounds keep within Python's dates, which run from the year 1 to 9999.
        if not -719_000 < first <= last < 2_932_000 or last - first >= _MOST_DAYS:
            raise ScatterworldError(
                f"the dates span {(last - first) / 365.25:,.0f} years, and a calendar holds 30, between the"
                " years 2 and 9997; choose some, as in --days 2020-01-01..2024-12-31"
            )
        return first, last - first + 1

    def _actions(self, brushed: Ints | None, first: int) -> dict[str, dict[str, Any]]:
        """Offer to step back along the trail, and to drill down to the days that have selected rows."""
        actions: dict[str, dict[str, Any]] = {"Step back": {"days": self.days[:-1]}} if self.days else {}
        if brushed is not None and len(days := np.flatnonzero(brushed.any(axis=1))):
            start, end = (date_of(first + int(at)) for at in days[[0, -1]])
            if (span := f"{start}..{end}") not in self.days[-1:]:
                actions["Drill down"] = {"days": [*self.days, span]}
        return actions


def _date_columns(table: Table) -> list[str]:
    """The columns of numbers called year, month and day, or else the first column of dates."""
    numbers = {name.casefold(): name for name in table.names if table.kind(name) == "number"}
    parts = [numbers.get(part, "") for part in ("year", "month", "day")]
    if all(parts):
        return parts
    for name in table.names:
        if table.kind(name) == "date":
            return [name]
    raise ScatterworldError(f"{table.name} has no dates; name its year, month and day with --date")


class _RowDays:
    """Each row's day number, which is fetched when a brush or a sound first needs it."""

    def __init__(self, table: Table, day: str) -> None:
        self._table, self._day = table, day
        self._days: Ints | None = None

    def __call__(self) -> Ints:
        if self._days is None:
            self._days = self._table.query(self._day)[0]
        return self._days
