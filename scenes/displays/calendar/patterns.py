"""Running DataJewel's pattern algorithms on a calendar's events, and wording what they find."""

from collections.abc import Sequence
from typing import Any, Literal

from scatterworld.engine.errors import counted
from scatterworld.engine.mining.displays.streaks import best_match, longest_streak, significant_days
from scatterworld.scenes.displays.calendar.dates import date_of
from scatterworld.scenes.displays.calendar.events import EventCounts

PatternName = Literal["longest-streak", "matching-events", "matching-events2"]


def find_pattern(
    name: PatternName, significance: float, columns: Sequence[EventCounts], first_day: int
) -> tuple[list[list[int]], dict[str, Any]]:
    """The events to highlight in each column, and the pattern's entry in the report.

    Every pattern starts from the longest streak of significant days in the first column. If there is none,
    the list is empty, and the entry has only its `summary`.
    """
    main = columns[0]
    significant = [significant_days(events.counts, significance) for events in columns]
    if (streak := longest_streak(main.counts, significant[0])) is None:
        return [], {"summary": f"no day of {main.column} is significant; lower --significance"}
    found = [[streak.event], *([] for _ in columns[1:])]
    start, end = (date_of(first_day + day).isoformat() for day in (streak.first, streak.last))
    event = main.labels[streak.event]
    summary = f"{event} is unusual on {counted(streak.length, 'day')} in a row, {start} to {end}"
    searched_columns = {
        "longest-streak": range(0),
        "matching-events": range(1),
        "matching-events2": range(1, len(columns)),
    }
    matches = []
    for index in searched_columns[name]:
        itself = streak.event if index == 0 else None
        if match := best_match(significant[0][:, streak.event], significant[index], itself):
            other, shared_days = match
            label = columns[index].labels[other]
            found[index].append(other)
            matches.append({"column": columns[index].column, "event": label, "days": shared_days})
            summary += f"; {label} shares {shared_days:,} of its unusual days"
    numbers = {"event": event, "days": streak.length, "from": start, "to": end}
    return found, {**numbers, "matches": matches, "summary": summary}
