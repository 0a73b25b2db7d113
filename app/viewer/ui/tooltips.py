"""Tooltips for what lies under the pointer: a glyph's row, a surface, or a hit target on a board."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from slimgui import imgui

from scatterworld.engine.errors import printable
from scatterworld.engine.marks.packed_glyphs import GlyphHit
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.row_marks import HOVER_COLOR, Point, draw_ring, in_window
from scatterworld.viewer.ui.row_values import RowValues, cut_short, read_row, text_width
from scatterworld.viewer.ui.widgets import fitted
from scatterworld.viewer.ui.workspace import WindowPart, Workspace

_MOST_LINES = 24
_WIDEST_NAME, _WIDEST_VALUE = 16, 26
"""In text heights."""


class HoverTooltip(WindowPart):
    """Shows what lies under the resting pointer, and rings it if it is a glyph."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._row = LatestJob[RowValues](workspace.stack, workspace.backend.window.wake)

    @property
    def state(self) -> object:
        return self._row.version

    @property
    def busy(self) -> bool:
        return self._row.busy

    def update(self) -> None:
        self._row.poll()

    def draw(self) -> None:
        workspace, pointer = self.workspace, self.workspace.pointer
        if pointer is None or workspace.cameras.in_use or workspace.gui.owns_pointer(*pointer):
            self._row.forget()
            return
        glyph, surface, board = workspace.picker.hover(*pointer)
        show = partial(draw_tooltip, pointer, workspace.backend.window_size)
        if glyph is not None:
            self._ring(glyph, pointer)
            world = workspace.shown
            number = world.rows.held.number(glyph.row)
            self._row.want((world.rows.held, world.scenes, number), partial(read_row, world, number))
            # Until this row has been read, the last one stays, so that the tooltip does not flicker.
            if (values := self._row.result) is not None:
                cells = [(name, "missing" if cell is None else cell) for name, cell in values.cells.items()]
                hint = (
                    "Click to select the rows inside the surface"
                    if surface
                    else "Click to pin this row, or unpin it"
                )
                show(None, [("row", f"{values.number:,}"), *cells], hint)
            elif self._row.error:
                show(self._row.error, [], None)
            return
        self._row.forget()
        if surface is not None:
            show(f"Surface around {surface.enclosure.name}", [], "Click to select the rows inside")
        elif board is not None:
            show(board.hit_target.title, board.hit_target.details, None)

    def _ring(self, glyph: GlyphHit, pointer: Point) -> None:
        """Ring a glyph in the view under the pointer, or ring the pointer if that view is curved."""
        backend = self.workspace.backend
        pane, sphere = (
            backend.frames.pane_at(*backend.to_frame(*pointer)),
            [(*glyph.position, glyph.size / 2)],
        )
        found = in_window(backend, pane, np.array(sphere)) if pane else ()
        _, centre, radius = min(found, key=lambda each: math.dist(each[1], pointer), default=(0, pointer, 0))
        draw_ring(centre, radius, HOVER_COLOR)


def draw_tooltip(
    pointer: Point,
    window: tuple[int, int],
    title: str | None,
    pairs: Sequence[tuple[str, str]],
    hint: str | None,
) -> None:
    """Draw a title, names with their values, and a hint, beside the pointer and wholly within the window.

    What does not fit is shortened or left out, and the tooltip then says how many lines are missing.
    """
    em, style = imgui.get_font_size(), imgui.get_style()
    (pad_x, pad_y), gap = style.window_padding, style.item_spacing[1]
    room = min(window[0] - 2 * pad_x - em, (_WIDEST_NAME + _WIDEST_VALUE) * em)
    others = bool(title) + bool(hint)
    most = max(min(int((window[1] - 2 * pad_y + gap) // (em + gap)) - others, _MOST_LINES + 2), 1)
    if len(pairs) > most:
        pairs = [*pairs[: most - 1], (f"and {len(pairs) - most + 1:,} more", "")]
    names = [fitted(name, min(_WIDEST_NAME * em, room / 2), em) for name, _ in pairs]
    indent = max(map(text_width, names), default=0) + em
    values = [cut_short(printable(value[:200]), min(_WIDEST_VALUE * em, room - indent)) for _, value in pairs]
    title, hint = (cut_short(printable(text[:400]), room) if text else "" for text in (title, hint))
    width = max(text_width(title), text_width(hint), *(indent + text_width(value) for value in values))
    size = math.ceil(width + 2 * pad_x), math.ceil((len(pairs) + others) * (em + gap) - gap + 2 * pad_y)
    imgui.set_next_window_pos(beside(pointer, size, window, 1.2 * em))
    imgui.set_next_window_size(size)
    if imgui.begin_tooltip():
        if title:
            imgui.text(title)
        for name, value in zip(names, values, strict=True):
            imgui.text_disabled(name)
            imgui.same_line(pad_x + indent)
            imgui.text(value)
        if hint:
            imgui.text_colored(style.colors[imgui.Col.CHECK_MARK], hint)
        imgui.end_tooltip()


def beside(pointer: Point, size: tuple[int, int], window: tuple[int, int], gap: float) -> Point:
    """The top left of a box within a window: below and right of the pointer, or else on its other side."""
    x, y = pointer[0] + gap, pointer[1] + gap / 2
    if x + size[0] > window[0]:
        x = pointer[0] - gap - size[0]
    return max(x, 0), max(min(y, window[1] - size[1]), 0)
