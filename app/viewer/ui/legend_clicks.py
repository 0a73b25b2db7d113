"""Clicks and drags on legends: selecting a class or a range, and hiding a class."""

import math
from collections.abc import Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.pane_legends import legends_in
from scatterworld.engine.annotations.legend_images import LegendWords
from scatterworld.engine.annotations.legends import PlacedLegend
from scatterworld.engine.data.column_parts import ColumnPart, Hiding
from scatterworld.engine.errors import counted, printable
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.legend_columns import LegendColumn
from scatterworld.model.settings import Settings
from scatterworld.viewer.editing import legend_edits
from scatterworld.viewer.editing.legend_edits import PartCount
from scatterworld.viewer.ui.legend_marks import Box, LegendMarks
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_GRIP = 0.3
"""In text heights: how near a press must be to a range's end to move it, and how far a drag must go."""
_TOOLTIP_WIDTH = 16
"""About the widest that a tooltip's count and hints are, in text heights."""
_SHEET = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_BACKGROUND
    | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
    | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
)


@dataclass(frozen=True)
class _LiveLegend:
    """A legend that can be clicked. `origin` is the window's pixel at the top left of its pane."""

    name: str
    meaning: LegendColumn
    placed: PlacedLegend
    origin: tuple[float, float]

    def box(self, rect: Rect) -> Box:
        x, y = self.origin[0] + rect[0], self.origin[1] + rect[1]
        return x, y, x + rect[2], y + rect[3]

    def height_of(self, place: float) -> float:
        return self.origin[1] + self.placed.height_of(place)


@dataclass(eq=False)
class _BarDrag:
    """A button that went down on a colour bar.

    anchor: the place on the bar of the range's end that stays.
    part: the range so far, or None while this may still be a click.
    before: the settings before the drag's first edit, which notes them.
    """

    legend: _LiveLegend
    pressed_y: float
    anchor: float
    combine: Combine
    part: ColumnPart | None = None
    before: Settings | None = None

    def edit(self, part: ColumnPart, world: AssembledWorld) -> AssembledWorld:
        self.before = self.before or world.settings
        return legend_edits.with_part_selected(part, self.combine, self.before, world)


class LegendClicks(WindowPart):
    """Lays a clear ImGui window over each legend that stands for a column, with a button for each key."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._meanings: dict[Hashable, LegendColumn | None] = {}
        """What the last frame's legends stand for, which need not be worked out again."""
        self._hovered: tuple[str, int | None] | None = None
        """The name of the legend under the pointer, and the index of the key there."""
        self._drag: _BarDrag | None = None
        self._counter = ThreadPoolExecutor(1, "scatterworld-counts")
        workspace.stack.callback(self._counter.shutdown, cancel_futures=True)
        self._counting: tuple[Hashable, Future[PartCount | None]] | None = None

    def commands(self) -> Iterator[Command]:
        session = self.workspace.session
        show = partial(session.edit, legend_edits.with_all_shown, doing="Showing hidden classes")
        hidden = Hiding.of(session.world.settings.where).terms
        yield Command("Show hidden classes", show, "Edit", enabled=bool(hidden))

    @property
    def state(self) -> object:
        return self._hovered, self._counting and self._counting[1].done() and self._counting[0]

    @property
    def busy(self) -> bool:
        return self._counting is not None and not self._counting[1].done()

    def draw(self) -> None:
        hovered, self._hovered = self._hovered, None
        legends = self._live_legends()
        if self._drag and self._drag.legend.name not in (legend.name for legend in legends):
            self._drag = None
        for legend in legends:
            pointed = hovered is not None and hovered[0] == legend.name
            self._draw_legend(legend, pointed, hovered[1] if hovered and pointed else None)
        if self._hovered is None:
            self._counting = None

    def _live_legends(self) -> list[_LiveLegend]:
        backend, world = self.workspace.backend, self.workspace.shown
        held, earlier, legends = world.rows.held, self._meanings, []
        self._meanings = {}
        for scene, pane in backend.frames.panes.items():
            for legend, placed in legends_in(pane, world.settings):
                key = LegendWords.of(legend), legend.scale, held  # which holds while colours cycle
                self._meanings[key] = meaning = (
                    earlier[key] if key in earlier else LegendColumn.of(legend, held)
                )
                if meaning and (meaning.scale or any(meaning.parts)):
                    name = f"legend {scene + 1}.{placed.index}"
                    legends.append(_LiveLegend(name, meaning, placed, backend.from_frame(*pane.rect[:2])))
        return legends

    def _draw_legend(self, legend: _LiveLegend, pointed: bool, pointed_key: int | None) -> None:
        """Draw over one legend. While it is `pointed` at, a strip of eyes stands to the left of its keys."""
        world, placed = self.workspace.shown, legend.placed
        eyes = pointed and bool(placed.keys) and legend_edits.can_hide(legend.meaning.column, world)
        left, top, right, bottom = legend.box(placed.rect)
        if eyes:
            left = min(left, _beside(legend))
        imgui.set_next_window_pos((left, top))
        imgui.set_next_window_size((right - left, bottom - top))
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (0, 0))
        imgui.push_style_var(imgui.StyleVar.WINDOW_MIN_SIZE, (1, 1))
        imgui.push_style_var(imgui.StyleVar.WINDOW_BORDER_SIZE, 0)
        imgui.begin(legend.name, flags=_SHEET)
        imgui.pop_style_var(3)
        self.workspace.gui.claim_pointer()
        if (
            imgui.is_window_hovered(imgui.HoveredFlags.ALLOW_WHEN_BLOCKED_BY_ACTIVE_ITEM)
            and not self.workspace.cameras.in_use
        ):
            self._hovered = legend.name, None
        marks = LegendMarks(world.settings.theme, placed.text_size)
        if placed.keys:  # under a bar, that of missing values
            self._draw_keys(legend, marks, eyes, pointed_key)
        if placed.bar and legend.meaning.scale:
            self._draw_bar(legend, placed.bar, marks)
        imgui.end()

    def _draw_keys(
        self, legend: _LiveLegend, marks: LegendMarks, eyes: bool, pointed_key: int | None
    ) -> None:
        session, settings, meaning = self.workspace.session, self.workspace.shown.settings, legend.meaning
        keys = [
            (index, key, part, legend.box(rect))
            for index, (key, part, rect) in enumerate(
                zip(meaning.legend.keys, meaning.parts, legend.placed.keys, strict=False)
            )
            if part
        ]
        if eyes:  # first, since of two buttons that overlap, the first gets the pointer
            self._draw_show_all(legend, marks)
            for index, key, part, box in keys:
                if index == pointed_key or legend.placed.keys[index][0] == legend.placed.keys[0][0]:
                    verb = "Show" if key.hidden else "Hide"
                    if self._eye(
                        f"{verb} {key.label}##{index}", _eye_box(box), marks, key.hidden, index == pointed_key
                    ):
                        session.edit(partial(legend_edits.with_part_toggled, part), doing="Filtering")
                    if imgui.is_item_hovered() or imgui.is_item_active():
                        self._hovered = legend.name, index
                        self._tell(_beside(legend), f"{verb} {key.label}", part, [])
        selected = meaning.keys_in(settings.select) if self.workspace.controls_show else ()
        for index, key, part, box in keys:
            if index in selected:
                marks.selected(box)
            if _button(f"{legend.name}: {key.label}##{index}", box):
                session.edit(partial(legend_edits.with_part_clicked, part, _combine()), doing="Selecting")
            if imgui.is_item_hovered():
                self._hovered = legend.name, index
                marks.hover(box)
                if key.hidden:
                    hints = ["Hidden: click to show it again"]
                elif legend_edits.is_whole_selection(part, settings):
                    hints = ["Click to deselect"]
                else:
                    hints = ["Click to select", "Shift adds, Ctrl takes away"]
                name = key.label if part.values else part.range_in_words
                title = part.column.name if meaning.flags else f"{part.column.name}: {name}"
                self._tell(_beside(legend), title, part, hints)

    def _draw_show_all(self, legend: _LiveLegend, marks: LegendMarks) -> None:
        """Draw an eye by the title while anything is hidden, which also reaches keys that have no room."""
        column = legend.meaning.column
        if Hiding.of(self.workspace.shown.settings.where).hides_any(column):
            left, top, _, line = legend.placed.title[:2] + legend.placed.keys[0][2:]
            if self._eye("Show all", _eye_box(legend.box((left, top, line, line))), marks, False, False):
                self.workspace.session.edit(
                    partial(legend_edits.with_column_shown, column), doing="Filtering"
                )
            imgui.set_item_tooltip("Show all")

    def _eye(self, label: str, box: Box, marks: LegendMarks, closed: bool, lit: bool) -> bool:
        clicked = _button(label, box)
        marks.plate(box)
        if hovered := imgui.is_item_hovered():
            marks.hover(box)
        marks.eye(box, closed, 1 if hovered else 0.8 if lit else 0.45)
        return clicked

    def _draw_bar(self, legend: _LiveLegend, rect: Rect, marks: LegendMarks) -> None:
        meaning, bar, size = legend.meaning, legend.box(rect), legend.placed.text_size
        left, _, right, _ = legend.box(legend.placed.rect)
        _button(f"{legend.name}: bar", (left, bar[1] - size / 2, right, bar[3] + size / 2))
        y, hovered = imgui.get_mouse_pos()[1], imgui.is_item_hovered()
        place = legend.placed.place_at(y - legend.origin[1])
        parts = meaning.ranges_in(self.workspace.shown.settings.select)
        anchor = None if meaning.legend.edges else _other_end(legend, parts, y)
        if imgui.is_item_activated():
            combine = _combine()
            self._drag = _BarDrag(
                legend, y, anchor if anchor is not None and combine == "replace" else place, combine
            )
        drag = self._drag if self._drag and self._drag.legend.name == legend.name else None
        if drag:
            self._follow(drag, y, released=not imgui.is_item_active())
        if drag and drag.part:
            parts = [drag.part]
        elif not (hovered or self.workspace.controls_show):
            return

        imgui.get_window_draw_list().push_clip_rect((0, 0), self.workspace.backend.window_size)
        values, edge = [], left
        for part in parts:
            ends = zip(meaning.places_of(part), part.ends, strict=True)
            values += [(legend.height_of(at), part.text(end)) for at, end in ends if math.isfinite(end)]
        if parts:
            marks.ranges(bar, [_span(legend, part) for part in parts])
            edge = marks.values(bar[0] - size / 2, list(dict.fromkeys(values)))
        if drag and drag.part:
            self._hovered = legend.name, None
            self._tell(edge, f"{meaning.column.name}: {drag.part.range_in_words}", drag.part, [])
        elif hovered and meaning.legend.edges:
            step = meaning.stretch(place, place)
            top, bottom = _span(legend, step)
            marks.hover((left, top, right, bottom))
            hints = ["Click or drag to select", "Shift adds, Ctrl takes away"]
            self._tell(edge, f"{meaning.column.name}: {step.range_in_words}", step, hints)
        elif hovered:
            marks.pointer(bar, legend.height_of(place))
            hints = ["Drag to select a range", "Shift adds, Ctrl takes away"]
            if anchor is not None:
                hints = ["Drag to move this end"]
            elif parts:
                hints.append("Click to deselect")
            self._tell(edge, f"{meaning.column.name}: {meaning.text_at(place)}", None, hints)
        imgui.get_window_draw_list().pop_clip_rect()

    def _follow(self, drag: _BarDrag, y: float, released: bool) -> None:
        """Select the range that a drag has reached. A click selects a step, or else clears the range."""
        session, meaning, placed = self.workspace.session, drag.legend.meaning, drag.legend.placed
        inside = self.workspace.pointer is not None  # ImGui's is far off once the pointer has left
        if inside and (drag.part or abs(y - drag.pressed_y) > _GRIP * placed.text_size):
            part = meaning.stretch(drag.anchor, placed.place_at(y - drag.legend.origin[1]))
            if part != drag.part:
                drag.part = part
                session.edit(partial(drag.edit, part), drag, doing="Selecting")
        if not released:
            return
        self._drag = None
        if drag.part is None and meaning.legend.edges:
            step = meaning.stretch(drag.anchor, drag.anchor)
            session.edit(partial(legend_edits.with_part_clicked, step, drag.combine), doing="Selecting")
        elif (
            drag.part is None
            and drag.combine == "replace"
            and meaning.ranges_in(session.world.settings.select)
        ):
            session.set_option(None, "select", None)

    def _tell(self, right: float, title: str, part: ColumnPart | None, hints: list[str]) -> None:
        """Show a tooltip, with a part's count once another thread has found it.

        Where there is room, it ends at `right`, and so covers nothing of the legend.
        """
        em, y = imgui.get_font_size(), imgui.get_mouse_pos()[1]
        if right > max(_TOOLTIP_WIDTH * em, imgui.calc_text_size(title[:200])[0] + 2 * em):
            y = min(max(y, 4 * em), self.workspace.backend.window_size[1] - 4 * em)
            imgui.set_next_window_pos((right - em / 3, y), pivot=(1, 0.5))
        if imgui.begin_tooltip():
            imgui.text(printable(title[:200]))
            if part is not None:
                imgui.text(self._count_text(part))
            for hint in hints:
                imgui.text_disabled(hint)
            imgui.end_tooltip()

    def _count_text(self, part: ColumnPart) -> str:
        world = self.workspace.session.world
        if self._counting is None or (self._counting[0] != (part, world) and self._counting[1].done()):
            self._counting = (part, world), self._counter.submit(legend_edits.count_of, part, world)
        asked, answer = self._counting
        if asked != (part, world) or not answer.done():
            return "Counting…"
        if answer.exception() is not None or (count := answer.result()) is None:
            return "Not counted"
        words = f"{'About ' if count.estimated else ''}{counted(count.rows, 'row')}"
        words += f" ({count.rows / count.among:.1%})" if count.among else ""
        if not count.selected:
            return words
        return f"{words}, {'all' if count.selected == count.rows else f'{count.selected:,}'} selected"


def _button(label: str, box: Box) -> bool:
    imgui.set_cursor_screen_pos(box[:2])
    return imgui.invisible_button(printable(label), (max(box[2] - box[0], 1), max(box[3] - box[1], 1)))


def _eye_box(key: Box) -> Box:
    """The room for an eye, to the left of a key."""
    return key[0] - 1.25 * (key[3] - key[1]), key[1], key[0], key[3]


def _beside(legend: _LiveLegend) -> float:
    """The left edge of a legend's eyes."""
    return _eye_box(legend.box(legend.placed.keys[0]))[0]


def _span(legend: _LiveLegend, part: ColumnPart) -> tuple[float, float]:
    """The top and the bottom of a range on a colour bar, in the window."""
    top, bottom = sorted(map(legend.height_of, legend.meaning.places_of(part)))
    return top, bottom


def _other_end(legend: _LiveLegend, parts: list[ColumnPart], y: float) -> float | None:
    """If the pointer is on one end of the only range that is marked, the place of the other end."""
    if len(parts) != 1:
        return None
    near, far = sorted(legend.meaning.places_of(parts[0]), key=lambda at: abs(legend.height_of(at) - y))
    return far if abs(legend.height_of(near) - y) <= _GRIP * legend.placed.text_size else None


def _combine() -> Combine:
    io = imgui.get_io()
    return "add" if io.key_shift else "subtract" if io.key_ctrl else "replace"
