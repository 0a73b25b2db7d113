"""CalendarView, from Ankerst, Jones, Kao and Wang's DataJewel: its options, its days and its patterns."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.days import NO_DAY, day_sql, tally
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.displays.streaks import best_match, longest_streak, significant_days
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Words, columns_option
from scatterworld.scenes.displays.calendar_board import Band, CalendarBoard, date_of, span_of
from scatterworld.scenes.displays.calendar_events import (
    Events,
    assigned,
    check_assignments,
    classes_of,
    event_sql,
    highlighted,
)
from scatterworld.scenes.flat import Display, paint_for
from scatterworld.scenes.reporting import swatches

_GROUP, _PATTERNS = "Calendar", "Patterns"
_MOST_DAYS, _MOST_ATTRIBUTES, _MOST_COUNTS = 30 * 366, 10, 50_000_000


class Calendar(Display):
    """A square for each day, whose pixels are that day's events."""

    name: ClassVar[str] = "calendar"
    streams: ClassVar[bool] = True

    date: Words = columns_option(
        "A column of dates, or three of year, month and day. Chosen for you if left out.", _GROUP
    )
    zone: str | None = option(
        "text", None, "The time zone whose days they are: UTC.", group=_GROUP, metavar="ZONE"
    )
    events: Words = columns_option("Columns of events. Each has a calendar, one above another.", _GROUP)
    order: Literal["descending", "ascending"] = option(
        "choice", "descending", "Whether a day's commonest event comes first, or its rarest.", group=_GROUP
    )
    square: int | None = option(
        "integer",
        None,
        "A day's side, in events. By default it suits the room.",
        group=_GROUP,
        slider=(2, 40),
        ge=1,
        le=256,
    )
    colors: Words = option(
        "words",
        (),
        "Such as UA=red, 'origin:E*=blue'. Events of one colour are merged.",
        group=_GROUP,
        metavar="EVENT=COLOUR",
    )
    days: Words = option(
        "words",
        (),
        "Ranges of dates that were drilled into, of which the last shows.",
        group=_GROUP,
        metavar="FROM..TO",
    )
    pattern: Literal["longest-streak", "matching-events", "matching-events2"] | None = option(
        "choice", None, "Colour the events that this algorithm finds.", group=_PATTERNS
    )
    significance: float = option(
        "number",
        2.0,
        "A significant day's standard deviations from the usual share.",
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
        list(map(span_of, days))
        return days

    def resolved(self, table: Table, where: str | None = None) -> Self:
        date, events = (list(map(table.resolve, names)) for names in (self.date, dict.fromkeys(self.events)))
        if not date:
            folded = {name.casefold(): name for name in table.names if table.kind(name) == "number"}
            date = [folded.get(part, "") for part in ("year", "month", "day")]
            if not (date := date if all(date) else [n for n in table.names if table.kind(n) == "date"][:1]):
                raise ScatterworldError(
                    f"{table.name} has no dates; name its year, month and day with --date"
                )
            events = events or list(filter(None, [Chooser(table, where).label(date)]))
            say(
                f"chose --date {' '.join(date)}"
                + f" --events {' '.join(events)}" * (bool(events) and not self.events)
            )
        if len(events) > _MOST_ATTRIBUTES:
            raise ScatterworldError(
                f"a calendar stacks at most {_MOST_ATTRIBUTES} columns; give fewer --events"
            )
        if self.pattern == "matching-events2" and len(events) < 2:
            raise ScatterworldError(
                "matching-events2 relates the events of different columns; give two or more --events"
            )
        return self.replace(date=date, events=events)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, selected = context.memo, context.table, context.selected
        day = memo((self.date, self.zone), partial(day_sql, table, self.date, self.zone))
        sqls = [memo((name, "event"), partial(event_sql, table, name)) for name in self.events] or ["'rows'"]
        tallies = [
            memo((day, sql, context.where), partial(tally, table, day, sql, context.kept, context.all_kept))
            for sql in sqls
        ]
        dated = tallies[0].days != NO_DAY
        first, length = self._shown_days(tallies[0].days[dated])
        attributes = []
        for name, each in zip(self.events or ["Rows"], tallies, strict=True):
            if length * len(each.names) > _MOST_COUNTS:
                raise ScatterworldError(
                    f"{name} has {len(each.names):,} events, too many for so many days; choose another"
                )
            attributes.append(
                Events(
                    name,
                    each.names,
                    memo((each, first, length), partial(each.dense, first, length, each.names)),
                )
            )
        check_assignments(self.colors, attributes)
        found, pattern = self._mined(attributes, first)
        chosen = (
            []
            if selected is None
            else [
                memo((day, sql, context.key), partial(tally, table, day, sql, selected, context.all_selected))
                for sql in sqls
            ]
        )
        bands, legends = [], []
        for index, events in enumerate(attributes):
            classes = memo((events.column, "classes"), partial(classes_of, table, events.column))
            groups = assigned(events, self.colors, tuple(self.palette), context.theme, classes)
            groups = highlighted(events, found[index], context.theme) if found else groups
            brushed = groups.merged(chosen[index].dense(first, length, events.names)) if chosen else None
            bands.append(
                Band(
                    events.column,
                    groups.names,
                    groups.merged(events.counts),
                    brushed,
                    paint_for(context, groups.colors),
                )
            )
            legends.append(swatches(events.column, groups.names, groups.colors))
        totals, undated = attributes[0].counts.sum(axis=1), int(tallies[0].counts[~dated].sum())
        each_row = memo((day, "each"), partial(_RowDays, table, day))
        board = CalendarBoard(self, first, day, bands, each_row, context.kept, pattern, context.theme)

        def report() -> dict[str, Any]:
            days = [
                {"date": date_of(first + at).isoformat(), "count": count}
                for at, count in enumerate(totals.tolist())
                if count
            ]
            events = {
                e.column: dict(zip(e.labels, e.counts.sum(axis=0).tolist(), strict=True)) for e in attributes
            }
            return {
                "skipped": undated,
                "days": days,
                "events": events if self.events else {},
                **({"pattern": pattern} if pattern else {}),
            }

        notices = [f"left out {counted(undated, 'row')} with no date"] * bool(undated)
        notices += [pattern["summary"]] if pattern else []
        notices += [f"no row lies in {span}" for span in self.days[-1:] if not totals.any()]
        return self.output(
            context, board.lay_out, legends, report, notices, self._actions(bands[0].brushed, first)
        )

    def _shown_days(self, days: Ints) -> tuple[int, int]:
        first, last = (
            span_of(self.days[-1])
            if self.days
            else (int(days.min()), int(days.max()))
            if len(days)
            else (0, 0)
        )
        if not -719_000 < first <= last < 2_932_000 or last - first >= _MOST_DAYS:
            raise ScatterworldError(
                f"the dates span {(last - first) / 365.25:,.0f} years, and a calendar holds 30, between the"
                " years 2 and 9997; choose some, as in --days 2020-01-01..2024-12-31"
            )
        return first, last - first + 1

    def _mined(self, attributes: Sequence[Events], first: int) -> tuple[list[list[int]], dict[str, Any]]:
        """The events that the pattern has in each attribute, and its numbers."""
        if self.pattern is None:
            return [], {}
        significant = [significant_days(events.counts, self.significance) for events in attributes]
        if (streak := longest_streak(attributes[0].counts, significant[0])) is None:
            return [], {"summary": f"no day of {attributes[0].column} is significant; lower --significance"}
        found, matches = [[streak.event], *([] for _ in attributes[1:])], []
        start, end = (date_of(first + at).isoformat() for at in (streak.first, streak.last))
        event = attributes[0].labels[streak.event]
        summary = f"{event} is unusual on {counted(streak.length, 'day')} in a row, {start} to {end}"
        compared = {
            "longest-streak": range(0),
            "matching-events": range(1),
            "matching-events2": range(1, len(attributes)),
        }
        for index in compared[self.pattern]:
            if match := best_match(
                significant[0][:, streak.event], significant[index], None if index else streak.event
            ):
                found[index].append(match[0])
                matches.append(
                    {
                        "column": attributes[index].column,
                        "event": attributes[index].labels[match[0]],
                        "days": match[1],
                    }
                )
                summary += f"; {matches[-1]['event']} shares {match[1]:,} of its unusual days"
        numbers = {"event": event, "days": streak.length, "from": start, "to": end}
        return found, {**numbers, "matches": matches, "summary": summary}

    def _actions(self, brushed: Ints | None, first: int) -> dict[str, dict[str, Any]]:
        actions: dict[str, dict[str, Any]] = {"Step back": {"days": self.days[:-1]}} if self.days else {}
        if brushed is not None and len(days := np.flatnonzero(brushed.any(axis=1))):
            start, end = (date_of(first + int(at)) for at in days[[0, -1]])
            if (span := f"{start}..{end}") not in self.days[-1:]:
                actions["Drill down"] = {"days": [*self.days, span]}
        return actions


class _RowDays:
    """Each row's day, which is fetched when a brush or a sound first needs it."""

    def __init__(self, table: Table, day: str) -> None:
        self._table, self._day = table, day
        self._days: Ints | None = None

    def __call__(self) -> Ints:
        if self._days is None:
            self._days = self._table.query(self._day)[0]
        return self._days
