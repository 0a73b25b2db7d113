"""A calendar's events, and their grouping by colour.

An event is a value of one of the scene's `events` columns. Events that have the same colour are merged
into one group, whether the user gave that colour or a pattern did.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import RGB, Theme, parse_color, rgb
from scatterworld.engine.mining.displays.bins import by_depth

_MOST_NUMBERS = 200
"""A column with more distinct numbers than this is cut into `_NUMBER_BINS` events."""
_NUMBER_BINS = 8
_MOST_COLORS = 16
"""How many events get a colour of their own without being given one. The rarer ones share a grey."""
_MOST_NAMED = 3
"""A group of more events than this is named after its commonest alone."""


@dataclass(frozen=True, eq=False)
class EventCounts:
    """How often each event of one column occurs on each day.

    names: the events, with None for a missing value.
    counts: days × events.
    """

    column: str
    names: tuple[str | None, ...]
    counts: Ints

    @property
    def labels(self) -> list[str]:
        return ["(missing)" if name is None else name for name in self.names]

    @property
    def commonest_first(self) -> list[int]:
        """The events' indices, in falling order of their totals."""
        order: list[int] = np.argsort(-self.counts.sum(axis=0), kind="stable").tolist()
        return order


@dataclass(frozen=True, eq=False)
class EventGroups:
    """A column's events, merged by colour.

    names, colors: each group's name and RGB.
    members: each event's group.
    """

    names: list[str]
    colors: Pixels
    members: Ints

    @classmethod
    def of(cls, events: EventCounts, colors: Sequence[RGB]) -> "EventGroups":
        """Group the events, given each one's colour. Groups are in the order of their commonest events."""
        by_color: dict[RGB, list[int]] = {}
        for event in events.commonest_first:
            by_color.setdefault(colors[event], []).append(event)
        labels = events.labels
        members = np.zeros(len(colors), np.intp)
        names = []
        for group, merged in enumerate(by_color.values()):
            members[merged] = group
            if len(merged) <= _MOST_NAMED:
                names.append(", ".join(labels[event] for event in merged))
            else:
                names.append(f"{labels[merged[0]]} and {len(merged) - 1:,} more")
        return cls(names or ["none"], np.array(list(by_color) or [(0, 0, 0)], np.uint8), members)

    def merged(self, counts: Ints) -> Ints:
        """Sum counts of days × events into counts of days × groups."""
        return np.column_stack(
            [counts[:, self.members == group].sum(axis=1) for group in range(len(self.names))]
        )


def event_sql(table: Table, name: str) -> str:
    """SQL for each row's event. A column of many distinct numbers is cut into equally full bins."""
    cell = identifier(name)
    if table.kind(name) != "number" or table.query(f"count(DISTINCT {cell})")[0][0] <= _MOST_NUMBERS:
        return cell
    bins = by_depth(table.column(name), _NUMBER_BINS)
    lows = list(enumerate(np.asarray(bins.edges)[:-1].tolist()))[::-1]
    cases = (f"WHEN {cell}::DOUBLE >= '{low!r}'::DOUBLE THEN {literal(bins.name(at))}" for at, low in lows)
    return f"CASE {' '.join(cases)} END"


def classes_of(table: Table, name: str) -> tuple[str, ...]:
    """A column's classes in their usual order, or none if there are too many for a colour each."""
    if name in table.names and len(table.distinct(name, _MOST_COLORS)) <= _MOST_COLORS:
        return table.column(name).as_categories().categories
    return ()


def check_assignments(assignments: Sequence[str], columns: Sequence[EventCounts]) -> None:
    """Refuse an assignment, EVENT=COLOUR, that is malformed or that matches no event of any column."""
    for assignment in assignments:
        pattern, _ = _parsed(assignment)
        if not any(_matching(pattern, events) for events in columns):
            known = [label for events in columns for label in events.labels]
            raise ScatterworldError(f"no event is called '{pattern}': {suggestion(pattern, known)}")


def group_by_assignments(
    events: EventCounts,
    assignments: Sequence[str],
    palette: palettes.Palette,
    theme: Theme,
    classes: Sequence[str],
) -> EventGroups:
    """Colour and group events as the user asks. The first assignment that matches an event counts.

    The commonest of the other events get a colour each from the palette. With no assignments, a column's
    few `classes` have the colours that they have in other scenes.
    """
    colors: dict[int, RGB] = {}
    if not assignments and len(classes) <= _MOST_COLORS:
        known = dict(zip(classes, map(rgb, palettes.distinct(palette, len(classes))), strict=True))
        colors = {event: known[name] for event, name in enumerate(events.names) if name in known}
    for pattern, color in map(_parsed, assignments):
        colors = dict.fromkeys(_matching(pattern, events), color) | colors
    unassigned = [e for e in events.commonest_first if e not in colors and events.names[e] is not None]
    unassigned = unassigned[:_MOST_COLORS]
    # Ask for spare colours, since any that is already assigned is passed over.
    offered = palettes.distinct(palette, len(unassigned) + len(set(colors.values())) + 1).tolist()
    unused = [tuple(color) for color in offered if tuple(color) not in colors.values()]
    colors |= dict(zip(unassigned, unused, strict=False))
    return EventGroups.of(
        events,
        [colors.get(e, theme.ink(0.2 if name is None else 0.42)) for e, name in enumerate(events.names)],
    )


def group_by_pattern(events: EventCounts, found: Sequence[int], theme: Theme) -> EventGroups:
    """Give the one or two events that a pattern found a colour each, and merge all the others in grey."""
    accents = [(255, 176, 0), (76, 201, 240)] if theme.dark else [(200, 70, 0), (0, 90, 170)]
    colors = dict(zip(found, accents, strict=False))
    return EventGroups.of(events, [colors.get(event, theme.ink(0.22)) for event in range(len(events.names))])


def _parsed(assignment: str) -> tuple[str, RGB]:
    pattern, equals, color = assignment.rpartition("=")
    try:
        if equals:
            return pattern, parse_color(color)
    except ValueError as error:
        raise ScatterworldError(f"in the colours, {error}") from None
    raise ScatterworldError(f"'{assignment}' must be an event and its colour, as in UA=red")


def _matching(pattern: str, events: EventCounts) -> list[int]:
    """The events that a name or a wildcard pattern matches. It may start with its column and a colon."""
    pattern = pattern.removeprefix(f"{events.column}:")
    labels = events.labels
    if pattern in labels:
        return [labels.index(pattern)]
    return [index for index, label in enumerate(labels) if fnmatchcase(label, pattern)]
