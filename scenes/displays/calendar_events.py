"""A calendar's events, and the colours through which users and algorithms alike merge them."""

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

_MOST_NUMBERS, _NUMBER_BINS, _MOST_COLORS, _MOST_NAMED = 200, 8, 16, 3


@dataclass(frozen=True, eq=False)
class Events:
    """A column's events, with None for a missing value, and their days × events counts."""

    column: str
    names: tuple[str | None, ...]
    counts: Ints

    @property
    def labels(self) -> list[str]:
        return ["(missing)" if name is None else name for name in self.names]


@dataclass(frozen=True, eq=False)
class Groups:
    """Events of one colour. `members` has each event's group."""

    names: list[str]
    colors: Pixels
    members: Ints

    @classmethod
    def of(cls, events: Events, colors: Sequence[RGB]) -> "Groups":
        """The commonest come first."""
        listed: dict[RGB, list[int]] = {}
        for event in np.argsort(-events.counts.sum(axis=0), kind="stable").tolist():
            listed.setdefault(colors[event], []).append(event)
        labels, members = events.labels, np.zeros(len(colors), np.intp)
        for group, own in enumerate(listed.values()):
            members[own] = group
        names = [
            ", ".join(labels[e] for e in own)
            if len(own) <= _MOST_NAMED
            else f"{labels[own[0]]} and {len(own) - 1:,} more"
            for own in listed.values()
        ]
        return cls(names or ["none"], np.array(list(listed) or [(0, 0, 0)], np.uint8), members)

    def merged(self, counts: Ints) -> Ints:
        return np.column_stack(
            [counts[:, self.members == group].sum(axis=1) for group in range(len(self.names))]
        )


def event_sql(table: Table, name: str) -> str:
    """A column of many numbers is cut into equally full bins."""
    cell = identifier(name)
    if table.kind(name) != "number" or table.query(f"count(DISTINCT {cell})")[0][0] <= _MOST_NUMBERS:
        return cell
    bins = by_depth(table.column(name), _NUMBER_BINS)
    lows = list(enumerate(np.asarray(bins.edges)[:-1].tolist()))[::-1]
    cases = (f"WHEN {cell}::DOUBLE >= '{low!r}'::DOUBLE THEN {literal(bins.name(at))}" for at, low in lows)
    return f"CASE {' '.join(cases)} END"


def classes_of(table: Table, name: str) -> tuple[str, ...]:
    """All of a column's, in their order, if they are few."""
    few = name in table.names and len(table.distinct(name, _MOST_COLORS)) <= _MOST_COLORS
    return table.column(name).as_categories().categories if few else ()


def check_assignments(assignments: Sequence[str], attributes: Sequence[Events]) -> None:
    for assignment in assignments:
        pattern, _ = _parsed(assignment)
        if not any(_matching(pattern, events) for events in attributes):
            known = [label for events in attributes for label in events.labels]
            raise ScatterworldError(f"no event is called '{pattern}': {suggestion(pattern, known)}")


def assigned(
    events: Events,
    assignments: Sequence[str],
    palette: palettes.Palette,
    theme: Theme,
    classes: Sequence[str],
) -> Groups:
    """The first assignment that fits an event counts. Of the others, the commonest get a colour each.

    With no assignments, a column's few `classes` have the colours that they have in other scenes.
    """
    colors: dict[int, RGB] = {}
    if not assignments and len(classes) <= _MOST_COLORS:
        known = dict(zip(classes, map(rgb, palettes.distinct(palette, len(classes))), strict=True))
        colors = {event: known[name] for event, name in enumerate(events.names) if name in known}
    for pattern, color in map(_parsed, assignments):
        colors = dict.fromkeys(_matching(pattern, events), color) | colors
    order = np.argsort(-events.counts.sum(axis=0), kind="stable").tolist()
    free = [event for event in order if event not in colors and events.names[event] is not None][
        :_MOST_COLORS
    ]
    usual = (
        tuple(color)
        for color in palettes.distinct(palette, len(free) + len(set(colors.values())) + 1).tolist()
    )
    colors |= dict(zip(free, [color for color in usual if color not in colors.values()], strict=False))
    return Groups.of(
        events,
        [colors.get(e, theme.ink(0.2 if name is None else 0.42)) for e, name in enumerate(events.names)],
    )


def highlighted(events: Events, found: Sequence[int], theme: Theme) -> Groups:
    """A pattern's events stand out, and all the others are one."""
    own = dict(
        zip(
            found,
            [(255, 176, 0), (76, 201, 240)] if theme.dark else [(200, 70, 0), (0, 90, 170)],
            strict=False,
        )
    )
    return Groups.of(events, [own.get(event, theme.ink(0.22)) for event in range(len(events.names))])


def _parsed(assignment: str) -> tuple[str, RGB]:
    pattern, equals, color = assignment.rpartition("=")
    try:
        if equals:
            return pattern, parse_color(color)
    except ValueError as error:
        raise ScatterworldError(f"in the colours, {error}") from None
    raise ScatterworldError(f"'{assignment}' must be an event and its colour, as in UA=red")


def _matching(pattern: str, events: Events) -> list[int]:
    pattern, labels = pattern.removeprefix(f"{events.column}:"), events.labels
    return (
        [labels.index(pattern)]
        if pattern in labels
        else [i for i, label in enumerate(labels) if fnmatchcase(label, pattern)]
    )
