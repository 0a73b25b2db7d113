"""Naming the slow work that a window waits for, with how far it has got and a button that cancels it."""

import time
from typing import NamedTuple

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.errors import printable
from scatterworld.viewer.ui.overlays import FLOATING, draw_meter, shortened
from scatterworld.viewer.ui.workspace import Workspace

_QUIET_SECONDS = 0.3
"""Work is not named until it has lasted this long, so that quick edits do not flicker."""
_METER_WIDTH = 6
"""In text heights."""


class ShownWork(NamedTuple):
    """What the status says.

    share: how much is done, from 0 to 1. It stays 0 for work with no steps, which gets no meter. It is None
        for work that reports nothing, and so cannot be cancelled.
    """

    words: str
    share: float | None
    seconds: int


class WorkStatus:
    """Follows the session's running edit, and any work that reports its progress.

    shown: what there is to say, or None.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._began: float | None = None
        self.shown: ShownWork | None = None

    def update(self) -> None:
        doing, counted_work, now = self._workspace.session.doing, progress.current(), time.perf_counter()
        if doing is None and counted_work is None:
            self._began = self.shown = None
            return
        self._began = self._began or now
        if counted_work is not None or now - self._began > _QUIET_SECONDS:
            step, share = counted_work or (None, None)
            words = ": ".join(dict.fromkeys(name for name in (doing, step) if name))
            self.shown = ShownWork(printable(words), share, int(now - self._began))

    def draw_in_bar(self) -> None:
        """Draw at the right of the menu bar, in the room that the menus leave."""
        if self.shown is not None:
            em, gap = imgui.get_font_size(), imgui.get_style().item_spacing[0]
            room = imgui.get_content_region_avail()[0]
            controls = 0 if self.shown.share is None else 4 * em + gap
            controls += _METER_WIDTH * em + gap if self.shown.share else 0
            words = shortened(self._words(self.shown), room - controls - em)
            spare = room - controls - imgui.calc_text_size(words)[0]
            imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + max(spare, 0))
            self._draw(words, self.shown.share)

    def draw_floating(self) -> None:
        """Draw at the top of the picture, for when there is no menu bar."""
        if self.shown is not None:
            width, em = self._workspace.backend.window_size[0], imgui.get_font_size()
            imgui.set_next_window_pos((width / 2, em / 2), pivot=(0.5, 0))
            imgui.begin("status", flags=FLOATING)
            self._workspace.gui.claim_pointer()
            self._draw(shortened(self._words(self.shown), width - 14 * em), self.shown.share)
            imgui.end()

    @staticmethod
    def _words(work: ShownWork) -> str:
        return f"{work.words.removesuffix('…')}…" + (f"  {work.seconds} s" if work.seconds > 1 else "")

    @staticmethod
    def _draw(words: str, share: float | None) -> None:
        em = imgui.get_font_size()
        imgui.align_text_to_frame_padding()
        imgui.text(words)
        if share:
            middle = imgui.get_item_rect_min()[1] + em / 2
            imgui.same_line()
            draw_meter(share, _METER_WIDTH * em, 2 * (middle - imgui.get_cursor_screen_pos()[1]))
        if share is not None:
            imgui.same_line()
            if imgui.small_button("Cancel##work"):
                progress.cancel()
