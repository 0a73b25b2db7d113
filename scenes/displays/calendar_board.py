"""Laying out calendars: weeks run to the right, in as many lines as give the largest days."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.spellings import MONTHS
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import Cells, Paint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.allocation import day_pixels
from scatterworld.scenes.flat import shares
from scatterworld.scenes.lettering import Lettering
from scatterworld.scenes.reporting import tallied

if TYPE_CHECKING:
    from scatterworld.scenes.displays.calendar import Calendar

_EPOCH, _EPOCH_WEEKDAY = date(1970, 1, 1), 3
_WEEKDAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
_SMALLEST_PITCH = 4


def date_of(day: int) -> date:
    return _EPOCH + timedelta(day)


def span_of(text: str) -> tuple[int, int]:
    """The first and last day of FROM..TO. Raises ValueError."""
    try:
        first, last = sorted((date.fromisoformat(end) - _EPOCH).days for end in text.split(".."))
    except ValueError:
        raise ValueError("write each as 2013-03-01..2013-04-15") from None
    return first, last


@dataclass(frozen=True, eq=False)
class Band:
    """One attribute's calendar: days × groups of events."""

    title: str
    names: list[str]
    counts: Ints
    brushed: Ints | None
    paint: Paint


@dataclass(frozen=True, eq=False)
class CalendarBoard:
    scene: "Calendar"
    first: int
    day_sql: str
    bands: Sequence[Band]
    row_days: Callable[[], Ints]
    kept: Mask
    pattern: dict[str, Any]
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        letters, totals = Lettering(self.theme, page.em), self.bands[0].counts.sum(axis=1)
        week, weekday = np.divmod(np.arange(len(totals)) + (self.first + _EPOCH_WEEKDAY) % 7, 7)
        weeks, line, left = int(week[-1]) + 1, letters.line, 3 * page.em
        head = line * (bool(self.scene.days) + bool(self.pattern)) + page.em // 2

        def pitch_with(lines: int) -> int:
            tall = (page.height - head - page.em) // len(self.bands) - line
            return min((page.width - left - page.em) // -(-weeks // lines), (tall // lines - line - 2) // 7)

        lines = max(range(1, min(weeks, 40) + 1), key=pitch_with)
        pitch, across = max(pitch_with(lines), _SMALLEST_PITCH), -(-weeks // lines)
        room = pitch - (3 if pitch > 20 else 1)
        square = self.scene.square or min(room, math.ceil(max(int(totals.max()), 1) ** 0.5))
        side = max(room // square, 1) * square
        pitch = side + pitch - room
        tall = 7 * pitch + line + 2
        width, height = (
            left + across * pitch + page.em,
            head + len(self.bands) * (lines * tall + line) + page.em,
        )
        size = max(page.width, width), max(page.height, height)
        left, top = left + (size[0] - width) // 2, head + (size[1] - height) // 2
        corners = np.column_stack(
            [left + week % across * pitch, top + 2 * line + week // across * tall + weekday * pitch]
        )
        layers, crumbs = [], self._crumbs(letters, left, top - head + page.em // 2, size[0] - left)
        labels = [
            *crumbs,
            letters.label(self.pattern.get("summary", ""), left, top - line / 2, size[0] - left, 1),
        ]
        for index, band in enumerate(self.bands):
            down = index * (lines * tall + line)
            layers.append(
                self._cells(
                    band, np.column_stack([np.add(corners, (0, down)), np.full((len(week), 2), side)]), square
                )
            )
            labels.append(
                letters.title(band.title, left, top + down + line / 2, size[0] / 2, anchor=(0, 0.5))
            )
            labels += self._dates(
                letters.within(2.2 * pitch), np.add(corners, (0, down)), weekday, left, pitch
            )
        rules = np.concatenate([self._month_rules(layer.rects, pitch, side) for layer in layers])

        def under(brush: Brush) -> Mask:
            return np.asarray(np.logical_or.reduce([brush.holds_centres(layer.rects) for layer in layers]))

        def places(rows: Ints) -> Floats:
            days = self.row_days()[rows] - self.first
            return np.where(
                ((days >= 0) & (days < len(week)))[:, None],
                corners.take(days, axis=0, mode="clip") + side / 2,
                np.nan,
            )

        report = {"square": square, "squares": layers[0].rects[totals > 0].tolist()}
        streak = slice(0)
        if "from" in self.pattern:
            start, end = span_of(f"{self.pattern['from']}..{self.pattern['to']}")
            streak = slice(start - self.first, end - self.first + 1)
        rings = layers[0].rects[streak] + np.array([-1, -1, 2, 2]) * max((pitch - side + 1) // 2, 1)
        board = [Cells.plain(rules, self.theme.ink(0.75)), Cells.plain(rings, self.theme.ink()), *layers]
        return Board(
            size,
            board,
            labels,
            partial(self._hit_target, layers, crumbs),
            lambda brush: self._rows(under(brush)),
            places,
            lambda: report,
            condition=lambda brush: self._condition(under(brush)),
        )

    def _cells(self, band: Band, rects: Ints, square: int) -> Cells:
        order = np.argsort(
            band.counts * (1 if self.scene.order == "ascending" else -1), axis=1, kind="stable"
        )
        counts, totals = np.take_along_axis(band.counts, order, axis=1), band.counts.sum(axis=1)
        return Cells(
            rects,
            order.ravel().astype(np.float32),
            replace(band.paint, empty=self.theme.ink(0.07)),
            Curve.COLUMN_SNAKE,
            (square, square),
            day_pixels(counts, square**2).ravel(),
            order.shape[1],
            brushed=shares(
                None if band.brushed is None else np.take_along_axis(band.brushed, order, axis=1), counts
            ),
            supports=totals / max(totals.max(), 1),
            rising="cells",
        )

    def _crumbs(self, letters: Lettering, left: float, top: float, room: float) -> list[Label]:
        """The history, from all the days to those that show."""
        names, labels = ["All days", *(span.replace("..", " to ") for span in self.scene.days)], []
        for index, name in enumerate(names * bool(self.scene.days)):
            last = index == len(names) - 1
            labels.append(
                letters.label(
                    name + "  ›" * (not last),
                    left,
                    top,
                    room / len(names),
                    0.7 + 0.3 * last,
                    anchor=(0, 0),
                    bold=last,
                )
            )
            left += labels[-1].rect[2] + letters.size / 2
        return labels

    def _dates(self, letters: Lettering, corners: Ints, weekday: Ints, left: int, pitch: int) -> list[Label]:
        """Each line's weekdays, and its months over their first whole week."""
        tops, labels = corners[:, 1] - weekday * pitch, []
        for top in np.unique(tops).tolist():
            rows = [
                letters.label(name[:3], left - 6, top + (i + 0.5) * pitch, 99, 0.6, anchor=(1, 0.5))
                for i, name in enumerate(_WEEKDAYS)
            ]
            labels += letters.apart(rows)
            days, right = np.flatnonzero(tops == top), 0
            for at in days[(weekday[days] == 0) | (days == days[0])].tolist():
                day, opening = date_of(self.first + at), at == days[0]
                if (opening or day.day <= 7) and corners[at, 0] >= right:
                    name = f"{day.day} " * (day.day > 7) + MONTHS[day.month - 1]
                    name += f" {day.year}" if opening or day.month == 1 else ""
                    labels.append(letters.label(name, corners[at, 0], top - 2, 999, anchor=(0, 1)))
                    right = labels[-1].rect[0] + labels[-1].rect[2] + 3
        return labels

    def _month_rules(self, rects: Floats, pitch: int, side: int) -> Floats:
        """Thin lines in the gaps: left of a month's first seven days, and above its first."""
        days = np.datetime64("1970-01-01") + self.first + np.arange(len(rects))
        numbers, back = (days - days.astype("datetime64[M]")).astype(int), (pitch - side + 1) // 2
        lefts, firsts = (
            rects[numbers < 7, :2] - back,
            rects[(numbers == 0) & ((self.first + np.arange(len(rects)) + _EPOCH_WEEKDAY) % 7 > 0), :2]
            - back,
        )
        return np.concatenate(
            [
                np.column_stack([at, np.tile(sides, (len(at), 1))])
                for at, sides in ((lefts, (1, pitch)), (firsts, (pitch + 1, 1)))
            ]
        )

    def _rows(self, days: Mask) -> Ints:
        own = np.clip(self.row_days() - self.first, -1, len(days))
        return np.flatnonzero(np.append(days, False)[own] & self.kept)

    def _condition(self, days: Mask) -> str:
        listed = ", ".join(map(str, self.first + np.flatnonzero(days)))
        return listed and f"{self.day_sql} IN ({listed})"

    def _hit_target(self, layers: list[Cells], crumbs: list[Label], x: float, y: float) -> HitTarget | None:
        for index, crumb in enumerate(crumbs[:-1]):
            if crumb.holds(x, y):
                return HitTarget("Step back to here", options={"days": self.scene.days[:index]})
        for band, cells in zip(self.bands, layers, strict=True):
            if (found := cells.at(x, y)) is not None:
                at, counts, day = found[0], band.counts[found[0]], date_of(self.first + found[0])
                under = [] if found[1] is None else [int(cells.values[found[1]])]
                details = [
                    (
                        band.names[group] + " (here)" * (group in under),
                        tallied(
                            int(counts[group]),
                            None if band.brushed is None else int(band.brushed[at, group]),
                            int(counts.sum()),
                        ),
                    )
                    for group in dict.fromkeys([*under, *np.argsort(-counts, kind="stable").tolist()])
                    if counts[group]
                ]
                title = f"{_WEEKDAYS[day.weekday()]} {day}: {tallied(int(counts.sum()), None)}"
                own = np.arange(len(band.counts)) == at
                return HitTarget(
                    title, details, partial(self._rows, own), condition=partial(self._condition, own)
                )
        return None
