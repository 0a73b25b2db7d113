"""Filtering by a range of numbers or dates, which is dragged on a histogram or typed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from slimgui import imgui

from scatterworld.engine.data import column_filters
from scatterworld.engine.data.column_filters import ValueRange
from scatterworld.engine.data.profiles import ColumnProfile
from scatterworld.engine.data.ticks import date_ticks, linear_ticks
from scatterworld.engine.errors import ScatterworldError
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.ui.histogram import draw_histograms
from scatterworld.viewer.ui.style import ACCENT, BARS, COUNT_BAR
from scatterworld.viewer.ui.widgets import UNCHANGED, CheckedField

_HEIGHT, _GRIP, _LABEL_SIZE = 2.6, 0.35, 0.8
"""The histogram's height, how near the pointer must be to an end, and its labels' size, in text heights."""
_STRICT_SIGNS = {"low": ">", "high": "<"}
"""What stands before an end that is itself left out."""


@dataclass(eq=False)
class _RangeDrag:
    """A drag under way, which is also its gesture.

    part: "low" or "high" for an end, "whole" to slide the range, or "new" to draw another.
    origin: the pointer's place at the press, as a share of the histogram's width.
    before, latest: the range at the press, and as it was last written.
    """

    part: str
    origin: float
    before: ValueRange
    latest: ValueRange


class RangeFilter:
    """The contents of a filter's card. `write` gets the whole new filter, and its gesture."""

    def __init__(
        self, session: Session, profile: ColumnProfile, write: Callable[[str | None, object], None]
    ) -> None:
        self.profile, self.write = profile, write
        self._fields = CheckedField(session), CheckedField(session)
        self._where: object = self
        """The filter that the range was read from."""
        self._kept, self._complete = ValueRange(), True
        self._drag: _RangeDrag | None = None

    def draw(self, where: str | None) -> None:
        column = self.profile.column
        if where != self._where:
            self._where, self._kept = where, column_filters.range_of(where, column)
            self._complete = column_filters.is_range(where, column)
        self._draw_histogram(where)
        self._draw_ends(where)
        if self.profile.missing:
            imgui.push_style_var_y(imgui.StyleVar.FRAME_PADDING, 0)
            changed, ticked = imgui.checkbox("(missing)", self._kept.missing)
            imgui.same_line()
            imgui.text_disabled(f"{self.profile.missing:,}")
            imgui.pop_style_var()
            if changed:
                self._keep(where, replace(self._kept, missing=ticked))
        if not self._complete:
            imgui.text_disabled("The SQL restricts it further.")

    def _draw_histogram(self, where: str | None) -> None:
        em, drawing = imgui.get_font_size(), imgui.get_window_draw_list()
        corner = left, top = imgui.get_cursor_screen_pos()
        size = width, height = max(imgui.get_content_region_avail()[0], 1), round(_HEIGHT * em)
        imgui.invisible_button(f"##range of {self.profile.column.name}", size)
        self._follow_pointer(where, (imgui.get_mouse_pos()[0] - left) / width, width, _GRIP * em / width)
        if not self._kept.bounded:
            imgui.set_item_tooltip("Drag across the values to keep.")
        start, end = (round(left + share * width) for share in self._shares(self._kept))
        draw_histograms([(self.profile, corner, size)], BARS)
        if self._kept.bounded:
            drawing.add_rect_filled((start, top), (end, top + height), COUNT_BAR)
            imgui.push_clip_rect((start, top), (end, top + height), True)
            draw_histograms([(self.profile, corner, size)], ACCENT)
            imgui.pop_clip_rect()
        for edge in start, end:
            x, color = (
                min(max(edge, left + em / 9), left + width - em / 9),
                imgui.get_color_u32(imgui.Col.TEXT),
            )
            drawing.add_line((x, top), (x, top + height), color)
            drawing.add_rect_filled(
                (x - em / 9, top + height / 3), (x + em / 6, top + height * 2 / 3), color, em / 9
            )
        small = round(_LABEL_SIZE * em)
        imgui.push_font(None, small)
        color = imgui.get_color_u32(imgui.Col.TEXT_DISABLED)
        for tick, label_left, label in _ticks(self.profile, width, small):
            drawing.add_line((left + tick, top + height), (left + tick, top + height + small / 5), color)
            drawing.add_text((left + label_left, top + height + small // 5), color, label)
        imgui.pop_font()
        imgui.dummy((0, 0.9 * small))

    def _follow_pointer(self, where: str | None, share: float, width: float, grip: float) -> None:
        """Start, go on with or end a drag. `share` is the pointer's place, and `grip` a share too."""
        if imgui.is_item_hovered() and self._drag is None:
            start, end = self._shares(self._kept)
            if min(abs(share - start), abs(share - end)) < grip:
                part = "low" if share < (start + end) / 2 else "high"
            else:
                part = "whole" if start < share < end and start > 0 and end < 1 else "new"
            if part != "new":
                imgui.set_mouse_cursor(
                    imgui.MouseCursor.HAND if part == "whole" else imgui.MouseCursor.RESIZE_EW
                )
            if imgui.is_item_activated():
                self._drag = _RangeDrag(part, share, self._kept, self._kept)
        if not imgui.is_item_active():
            self._drag = None
        elif (drag := self._drag) and imgui.is_mouse_dragging(imgui.MouseButton.LEFT, grip * width / 2):
            kept = _following(drag.before, self._dragged(drag, share, width))
            if kept != drag.latest and imgui.is_mouse_pos_valid():
                drag.latest = kept
                self._keep(where, kept, drag)

    def _dragged(self, drag: _RangeDrag, share: float, width: float) -> ValueRange:
        """The range that a drag has made. An end that is taken to the histogram's edge is open."""
        before, (least, greatest) = drag.before, self.profile.span

        def value_at(place: float) -> float:
            if not 0 < place < 1:
                return -math.inf if place <= 0 else math.inf
            return self.profile.rounded(least * (1 - place) + greatest * place, width)

        if drag.part == "whole":
            start, end = self._shares(before)
            shift = min(max(share - drag.origin, -start), 1 - end)
            step = self.profile.rounded(shift * greatest - shift * least, width)
            low, high = (float(f"{value + step:.15g}") for value in (before.low, before.high))
            return replace(before, low=low, high=high)
        value = value_at(share)
        if drag.part == "low" and value < before.high:
            return replace(before, low=value, strict_low=False)
        if drag.part == "high" and value > before.low:
            return replace(before, high=value, strict_high=False)
        anchor = {"low": before.high, "high": before.low}.get(drag.part, value_at(drag.origin))
        if math.isinf(anchor) and anchor == value:
            return drag.latest
        return ValueRange(min(anchor, value), max(anchor, value), before.missing)

    def _shares(self, kept: ValueRange) -> tuple[float, float]:
        """Where a range's ends stand on the histogram, from 0 to 1. A whole number's bar is wholly within."""
        (least, greatest), half = self.profile.span, self.profile.grain / 2
        low = kept.low + (half if kept.strict_low else -half)
        high = kept.high + (-half if kept.strict_high else half)
        start, end = (min(max((x / 2 - least / 2) / (greatest / 2 - least / 2), 0), 1) for x in (low, high))
        return start, max(start, end)

    def _draw_ends(self, where: str | None) -> None:
        """Draw a field for each end. An open one shows the column's own end, faintly."""
        column, gap = self.profile.column, imgui.get_style().item_spacing[0]
        width = (imgui.get_content_region_avail()[0] - imgui.calc_text_size("to")[0]) / 2 - gap
        ends = zip(("low", "high"), self._fields, self.profile.extent or (0, 0), strict=True)
        for end, field, extreme in ends:
            if end == "high":
                imgui.same_line()
                imgui.text_disabled("to")
                imgui.same_line()
            value = getattr(self._kept, end)
            imgui.set_next_item_width(width)
            sign = _STRICT_SIGNS[end] if getattr(self._kept, f"strict_{end}") else ""
            text = f"{sign} {column.text(value)}".strip() if math.isfinite(value) else ""
            hint = column.text(
                extreme if self.profile.grain or column.kind == "date" else float(f"{extreme:.7g}")
            )
            typed = field.edit(f"##{end} of {column.name}", text, hint)
            if typed is not UNCHANGED:
                field.submit(partial(self._set_end, where, end, typed))
        for field in self._fields:
            field.draw_fault()

    def _set_end(self, where: str | None, end: str, text: str) -> None:
        column, strict = self.profile.column, text.startswith(_STRICT_SIGNS[end])
        text = text.removeprefix(_STRICT_SIGNS[end]).strip()
        try:
            value = (
                column_filters.amount_of(column, text) if text else math.inf * (1 if end == "high" else -1)
            )
        except ValueError:
            wanted = "a date such as 2013-06-30 or 2013-06-30 14:00" if column.kind == "date" else "a number"
            raise ScatterworldError(f"'{text}' is not {wanted}") from None
        if end == "low":
            kept = replace(self._kept, low=value, strict_low=strict)
        else:
            kept = replace(self._kept, high=value, strict_high=strict)
        if kept.low > kept.high:
            raise ScatterworldError(
                f"the range would run backward, from {column.text(kept.low)} to {column.text(kept.high)}"
            )
        self._keep(where, _following(self._kept, kept))

    def _keep(self, where: str | None, kept: ValueRange, gesture: object = None) -> None:
        self.write(column_filters.with_range(where, self.profile.column, kept), gesture)


def _following(before: ValueRange, kept: ValueRange) -> ValueRange:
    """A changed range, which drops the missing rows as it gains its first end, and regains them with none."""
    return kept if kept.bounded == before.bounded else replace(kept, missing=not kept.bounded)


@lru_cache(maxsize=32)
def _ticks(profile: ColumnProfile, width: float, em: float) -> list[tuple[int, int, str]]:
    """For each tick whose label has room: its pixel along a histogram, that of its label, and the label."""
    least, greatest = profile.span
    if profile.column.kind == "date":
        ticks = date_ticks(least, greatest, 4)
    else:
        ticks = linear_ticks(least, greatest, 5, whole=profile.grain == 1)
    placed, free = [], 0.0
    for value, label in ticks:
        x, length = (
            width * (value / 2 - least / 2) / (greatest / 2 - least / 2),
            imgui.calc_text_size(label)[0],
        )
        if (left := min(max(x - length / 2, 0), width - length)) >= free:
            placed.append((round(x), round(left), label))
            free = left + length + em / 2
    return placed
