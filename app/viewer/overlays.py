"""What the window draws over the picture: the hovered row, an outline, notices and help."""

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.errors import log, printable
from scatterworld.engine.marks.boards import HitTarget
from scatterworld.engine.navigation.region import Outline

HELP = (
    ("Drag", "use the tool:  O orbit,  F fly,  B box,  L lasso"),
    ("Right drag, Shift + drag", "pan"),
    ("Middle drag", "orbit, with any tool"),
    ("Wheel", "come closer"),
    ("Click", "select the rows inside a surface or a cell"),
    ("Double-click", "fly to a glyph or a surface"),
    ("W A S D,  Q E", "travel; sink and rise.  Shift is faster"),
    ("Arrows", "orbit or, when flying, turn"),
    ("R, Home", "see everything again"),
    ("Shift, Ctrl + click, box or lasso", "add to the selection, take from it"),
    ("Esc", "clear the selection"),
    ("Ctrl + Z,  Ctrl + Y", "undo, redo"),
    ("T", "list the selected rows"),
    ("Ctrl + E", "export the selected rows"),
    ("Ctrl + S", "save the world"),
    ("P, F12", "save a picture"),
    ("G,  Tab,  H or F1", "guides, panel, this help"),
    ("Space,  , .  [ ]", "play or pause; earlier, later; slower, faster"),
    ("K,  Shift + K,  Enter", "drop a keyframe, record a flight, play the flight"),
    ("0 to 9", "score a tour's view"),
    ("V", "simulate a tracked head and wand"),
    ("Ctrl + Q", "quit"),
    ("Gamepad", "left stick travels, right stick turns, triggers sink and rise"),
    ("", "A is faster, X switches orbit and fly, Y sees everything"),
)
_ACCENT, _SHADOW = 0xFFFFFFFF, 0xC0000000
_MOST_CELLS = 24
_PLAIN = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_INPUTS
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)


class Notices(logging.Handler):
    """Shows the product's notices for a while at the foot of the window."""

    def __init__(self, wake: Callable[[], None]) -> None:
        super().__init__()
        self._wake = wake
        self._notices: list[tuple[str, float]] = []

    def attach(self, stack: ExitStack) -> None:
        """Hear the product's notices until the stack closes."""
        # A handler of ours would silence the one that Python falls back on.
        for handler in [self] if log.hasHandlers() else [self, logging.StreamHandler()]:
            log.addHandler(handler)
            stack.callback(log.removeHandler, handler)

    def emit(self, record: logging.LogRecord) -> None:
        self.add(record.getMessage())
        self._wake()

    def add(self, text: str) -> None:
        self._notices = [*self.current()[-2:], (text, time.perf_counter() + 3 + len(text) / 20)]

    def current(self) -> list[tuple[str, float]]:
        """The notices that have not run out, each with the time at which it will."""
        return [notice for notice in self._notices if notice[1] > time.perf_counter()]

    def draw(self, size: tuple[int, int]) -> None:
        if notices := self.current():
            em = imgui.get_font_size()
            imgui.set_next_window_pos((size[0] - em / 2, size[1] - em / 2), pivot=(1, 1))
            imgui.begin("notices", flags=_PLAIN)
            imgui.push_text_wrap_pos(min(34 * em, 0.9 * size[0]))
            for text, _ in notices:
                imgui.text(text)
            imgui.pop_text_wrap_pos()
            imgui.end()


def draw_progress(size: tuple[int, int]) -> None:
    if (work := progress.current()) is not None:
        em = imgui.get_font_size()
        imgui.set_next_window_pos((size[0] / 2, em / 2), pivot=(0.5, 0))
        imgui.begin("progress", flags=_PLAIN)
        imgui.text(f"{printable(work[0])}. Esc cancels.")
        imgui.progress_bar(work[1], (20 * em, 0))
        imgui.end()


def draw_help(size: tuple[int, int]) -> None:
    imgui.set_next_window_pos((size[0] / 2, size[1] / 2), pivot=(0.5, 0.5))
    imgui.begin("help", flags=_PLAIN & ~imgui.WindowFlags.NO_FOCUS_ON_APPEARING)
    _pairs(HELP)
    imgui.end()


def draw_outline(outline: Outline) -> None:
    if len(outline) > 1:
        for color, width in (_SHADOW, 3.5), (_ACCENT, 1.5):
            imgui.get_background_draw_list().add_polyline(list(outline), color, imgui.DrawFlags.CLOSED, width)


def row_lines(number: int, cells: dict[str, str | None], first: Iterable[str]) -> list[tuple[str, str]]:
    """Names and values for `draw_row`, starting with the columns in `first`."""
    names = list(dict.fromkeys([*first, *cells]))
    pairs = [("row", f"{number:,}")]
    for name in names[:_MOST_CELLS]:
        cell = cells[name]
        pairs.append((printable(name[:40]), "missing" if cell is None else printable(cell[:60])))
    if len(names) > _MOST_CELLS:
        pairs.append((f"and {len(names) - _MOST_CELLS} more", ""))
    return pairs


def draw_row(pairs: Iterable[tuple[str, str]], centre: tuple[float, float], radius: float) -> None:
    """Ring a glyph, and list its row by the pointer."""
    for color, width in (_SHADOW, 3.5), (_ACCENT, 1.5):
        imgui.get_background_draw_list().add_circle(centre, radius + 3, color, 0, width)
    if imgui.begin_tooltip():
        _pairs(pairs)
        imgui.end_tooltip()


def draw_surface(name: str) -> None:
    """Say by the pointer what a surface encloses."""
    if imgui.begin_tooltip():
        imgui.text(f"Surface around {printable(name)}")
        imgui.text_disabled("Click to select the rows inside")
        imgui.end_tooltip()


def draw_spot(hit_target: HitTarget) -> None:
    """Say by the pointer what lies on a board."""
    if imgui.begin_tooltip():
        imgui.text(printable(hit_target.title[:200]))
        if hit_target.details:
            _pairs(
                (printable(name[:60]), printable(value[:80]))
                for name, value in hit_target.details[:_MOST_CELLS]
            )
        imgui.end_tooltip()


def _pairs(pairs: Iterable[tuple[str, str]]) -> None:
    pairs = list(pairs)
    indent = max(imgui.calc_text_size(name)[0] for name, _ in pairs) + 1.8 * imgui.get_font_size()
    for name, value in pairs:
        imgui.text_disabled(name)
        imgui.same_line(indent)
        imgui.text(value)
