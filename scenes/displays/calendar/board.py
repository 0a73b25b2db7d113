"""The calendar's board. Each week is a column of seven days, and weeks run to the right in lines."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.spellings import MONTHS
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import CellPaint, Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.displays.allocation import day_pixels
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.formatting import row_count_text
from scatterworld.scenes.displays.calendar.dates import EPOCH_WEEKDAY, date_of, span_of

_WEEKDAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
_SMALLEST_PITCH = 4
"""With fewer pixels than this from one day to the next, days lose their gaps and months their names."""
_MOST_LINES = 40


@dataclass(frozen=True, eq=False)
class CalendarBand:
    """The calendar of one column of events.

    names: the groups of events.
    counts: days × groups.
    brushed: the selected rows among `counts`, or None if there is no selection.
    """

    title: str
    names: list[str]
    counts: Ints
    brushed: Ints | None
    paint: CellPaint


@dataclass(frozen=True, eq=False)
class CalendarBoard:
    """Lays out the bands one above another, and finds the rows behind their days.

    first_day: the day number of the bands' first day.
    day_sql, row_days: each row's day number, as SQL and as an array.
    pattern: the report's entry for the pattern, which is empty if none was asked for.
    trail: the ranges of dates that were drilled into, of which the last shows.
    square: a day's side in events, or None to suit the room.
    ascending: whether a day's rarest group comes first.
    """

    bands: Sequence[CalendarBand]
    first_day: int
    day_sql: str
    row_days: Callable[[], Ints]
    kept: Mask
    pattern: dict[str, Any]
    trail: tuple[str, ...]
    square: int | None
    ascending: bool
    theme: Theme

    def lay_out(self, space: BoardSpace) -> Board:
        """Wrap the weeks into as many lines as give the largest days."""
        em = space.em
        font = Font(self.theme, em)
        text_line = font.line
        totals = self.bands[0].counts.sum(axis=1)
        week, weekday = np.divmod(np.arange(len(totals)) + (self.first_day + EPOCH_WEEKDAY) % 7, 7)
        weeks = int(week[-1]) + 1
        left = 3 * em
        header = text_line * (bool(self.trail) + bool(self.pattern)) + em // 2

        def pitch_with(lines: int, between: int = text_line + 2) -> float:
            """The pixels that a day may have, with so many lines of weeks and pixels `between` them."""
            band_room = (space.height - header - em) // len(self.bands) - text_line
            by_width = (space.width - left - em) / math.ceil(weeks / lines)
            return min(by_width, (band_room // lines - between) / 7)

        choices = range(1, min(weeks, _MOST_LINES) + 1)
        lines = max(choices, key=lambda lines: int(pitch_with(lines)))
        pitch: float = int(pitch_with(lines))
        between, gap = text_line + 2, 3 if pitch > 20 else 1
        if crowded := pitch < _SMALLEST_PITCH:
            between, gap = 2, 0
            lines = max(choices, key=lambda lines: pitch_with(lines, 2))
            pitch = max(pitch_with(lines, 2), 0.1)
        weeks_across = math.ceil(weeks / lines)
        room = pitch - gap
        square = self.square or min(
            max(int(room), _SMALLEST_PITCH - 1), math.ceil(max(int(totals.max()), 1) ** 0.5)
        )
        # Each event is a whole number of pixels wide, so that all have equal areas, if there is room.
        side = room // square * square
        if crowded or not side or (space.stretch > 1 and side < 0.75 * room):
            side = room
        pitch = side + gap
        line_height = 7 * pitch + between
        band_height = lines * line_height + text_line
        width = left + weeks_across * pitch + em
        height = header + len(self.bands) * band_height + em
        size = space.width, max(space.height, int(height))
        left += int(size[0] - width) // 2
        top = header + int(size[1] - height) // 2
        xs = left + week % weeks_across * pitch
        ys = top + text_line + max(between - 2, 0) + week // weeks_across * line_height + weekday * pitch
        corners = np.column_stack([xs, ys])

        crumbs = self._breadcrumbs(font, left, top - header + em // 2, size[0] - left)
        summary = font.label(self.pattern.get("summary", ""), left, top - text_line / 2, size[0] - left, 1)
        labels = [*crumbs, summary]
        layers = []
        for index, band in enumerate(self.bands):
            down = index * band_height
            band_corners = np.add(corners, (0, down))
            layers.append(
                self._cells(band, np.column_stack([band_corners, np.full((len(week), 2), side)]), square)
            )
            labels.append(
                font.title(band.title, left, top + down + text_line / 2, size[0] - left, anchor=(0, 0.5))
            )
            if crowded:
                labels += self._year_labels(font.within(0), band_corners, weekday, left, pitch)
            else:
                labels += self._date_labels(font.within(2.2 * pitch), band_corners, weekday, left, pitch)
        borders = np.concatenate([self._month_borders(layer.rects, pitch, gap) for layer in layers])
        if crowded:  # they would hide the days
            borders = borders[:0]
        rings = layers[0].rects[self._streak] + np.array([-1, -1, 2, 2]) * max((gap + 1) // 2, 1)

        def days_under(brush: Brush) -> Mask:
            return np.asarray(np.logical_or.reduce([brush.holds_centres(layer.rects) for layer in layers]))

        def places(rows: Ints) -> Floats:
            days = self.row_days()[rows] - self.first_day
            shown = (days >= 0) & (days < len(week))
            return np.where(shown[:, None], corners.take(days, axis=0, mode="clip") + side / 2, np.nan)

        report = {"square": square, "squares": layers[0].rects[totals > 0].tolist()}
        return Board(
            size,
            [Cells.plain(borders, self.theme.ink(0.75)), Cells.plain(rings, self.theme.ink()), *layers],
            labels,
            partial(self._hit_target, layers, crumbs),
            lambda brush: self._rows(days_under(brush)),
            places,
            lambda: report,
            condition=lambda brush: self._condition(days_under(brush)),
        )

    @property
    def _streak(self) -> slice:
        """The days of the pattern's streak, among those that show. It is empty if there is none."""
        if "from" not in self.pattern:
            return slice(0)
        start, end = span_of(f"{self.pattern['from']}..{self.pattern['to']}")
        return slice(start - self.first_day, end - self.first_day + 1)

    def _cells(self, band: CalendarBand, rects: Ints, square: int) -> Cells:
        """A cell for each day, with its groups sorted by their counts on that day."""
        order = np.argsort(band.counts if self.ascending else -band.counts, axis=1, kind="stable")
        counts = np.take_along_axis(band.counts, order, axis=1)
        brushed = None if band.brushed is None else np.take_along_axis(band.brushed, order, axis=1)
        totals = band.counts.sum(axis=1)
        return Cells(
            rects,
            order.ravel().astype(np.float32),
            replace(band.paint, empty=self.theme.ink(0.07)),
            Curve.COLUMN_SNAKE,
            grids=(square, square),
            ends=day_pixels(counts, square**2).ravel(),
            counts=order.shape[1],
            brushed=selected_shares(brushed, counts),
            supports=totals / max(totals.max(), 1),
            rising="cells",
        )

    def _breadcrumbs(self, font: Font, left: float, top: float, room: float) -> list[Label]:
        """A label for each step of the trail, from all the days to those that show."""
        if not self.trail:
            return []
        names = ["All days", *(span.replace("..", " to ") for span in self.trail)]
        labels = []
        for index, name in enumerate(names):
            last = index == len(names) - 1
            words = name if last else f"{name}  ›"
            label = font.label(
                words, left, top, room / len(names), 1 if last else 0.7, anchor=(0, 0), bold=last
            )
            labels.append(label)
            left += label.rect[2] + font.size / 2
        return labels

    def _year_labels(
        self, font: Font, corners: Floats, weekday: Ints, left: int, pitch: float
    ) -> list[Label]:
        """Name the year in which each line of weeks starts."""
        line_tops = (corners[:, 1] - weekday * pitch).round(3)
        tops, firsts = np.unique(line_tops, return_index=True)
        years = (str(date_of(self.first_day + at).year) for at in firsts.tolist())
        return font.apart(
            [
                font.label(year, left - 4, top + 3.5 * pitch, left, 0.6, anchor=(1, 0.5))
                for year, top in zip(years, tops.tolist(), strict=True)
            ]
        )

    def _date_labels(self, font: Font, corners: Ints, weekday: Ints, left: int, pitch: float) -> list[Label]:
        """Name the weekdays beside each line of weeks, and each month over its first Monday."""
        line_tops = corners[:, 1] - weekday * pitch
        labels = []
        for top in np.unique(line_tops).tolist():
            weekdays = [
                font.label(name[:3], left - 6, top + (i + 0.5) * pitch, 99, 0.6, anchor=(1, 0.5))
                for i, name in enumerate(_WEEKDAYS)
            ]
            labels += font.apart(weekdays)
            days = np.flatnonzero(line_tops == top)
            free_from = 0
            for at in days[(weekday[days] == 0) | (days == days[0])].tolist():
                day = date_of(self.first_day + at)
                starts_line = at == days[0]
                if (starts_line or day.day <= 7) and corners[at, 0] >= free_from:
                    name = MONTHS[day.month - 1]
                    if day.day > 7:
                        name = f"{day.day} {name}"
                    if starts_line or day.month == 1:
                        name += f" {day.year}"
                    labels.append(font.label(name, corners[at, 0], top - 2, 999, anchor=(0, 1)))
                    free_from = labels[-1].rect[0] + labels[-1].rect[2] + 3
        return labels

    def _month_borders(self, rects: Floats, pitch: float, gap: int) -> Floats:
        """Thin rectangles in the gaps: left of a month's first seven days, and above its first day."""
        days = self.first_day + np.arange(len(rects))
        dates = np.datetime64("1970-01-01") + days
        into_month = (dates - dates.astype("datetime64[M]")).astype(int)
        monday = (days + EPOCH_WEEKDAY) % 7 == 0
        corners = rects[:, :2] - (gap + 1) // 2
        upright = corners[into_month < 7], (1, pitch)
        level = corners[(into_month == 0) & ~monday], (pitch + 1, 1)
        return np.concatenate(
            [np.column_stack([at, np.tile(sides, (len(at), 1))]) for at, sides in (upright, level)]
        )

    def _rows(self, days: Mask) -> Ints:
        """The kept rows of some of the days that show."""
        # Rows before and after those days both index the appended False.
        row_days = np.clip(self.row_days() - self.first_day, -1, len(days))
        return np.flatnonzero(np.append(days, False)[row_days] & self.kept)

    def _condition(self, days: Mask) -> str:
        listed = ", ".join(map(str, self.first_day + np.flatnonzero(days)))
        return f"{self.day_sql} IN ({listed})" if listed else ""

    def _hit_target(self, layers: list[Cells], crumbs: list[Label], x: float, y: float) -> HitTarget | None:
        for index, crumb in enumerate(crumbs[:-1]):
            if crumb.holds(x, y):
                return HitTarget("Step back to here", options={"days": self.trail[:index]})
        for band, cells in zip(self.bands, layers, strict=True):
            if (found := cells.at(x, y)) is not None:
                at, entry = found
                return self._day_target(band, at, None if entry is None else int(cells.values[entry]))
        return None

    def _day_target(self, band: CalendarBand, at: int, pointed: int | None) -> HitTarget:
        """List a day's groups: the one that is pointed at, and then the others from the commonest."""
        counts = band.counts[at]
        total = int(counts.sum())
        details = []
        for group in sorted(
            np.flatnonzero(counts).tolist(), key=lambda group: (group != pointed, -counts[group])
        ):
            name = f"{band.names[group]} (here)" if group == pointed else band.names[group]
            selected = None if band.brushed is None else int(band.brushed[at, group])
            details.append((name, row_count_text(int(counts[group]), selected, total)))
        day = date_of(self.first_day + at)
        title = f"{_WEEKDAYS[day.weekday()]} {day}: {row_count_text(total, None)}"
        days = np.arange(len(band.counts)) == at
        return HitTarget(title, details, partial(self._rows, days), condition=partial(self._condition, days))
