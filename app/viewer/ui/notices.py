"""Notices: the messages that the product logs, shown for a while at the foot of the window."""

import logging
import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

from slimgui import imgui

from scatterworld.engine.errors import log
from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.ui.style import PASSIVE_WINDOW

_LEAST_SECONDS, _CHARACTERS_A_SECOND = 3, 20
"""A notice stays for so long, and then for the time that it takes to read."""
_NUMBER = re.compile(r"\d[\d,]*")


class TimedNotice(NamedTuple):
    """A notice, and the time, by `time.perf_counter`, at which it goes."""

    text: str
    expires: float


class Notices(logging.Handler):
    """Keeps and draws the three latest notices. Any thread may log one, and `wake` is called after each.

    area: the part of the window that no docked control covers, at whose foot they stand.
    """

    def __init__(self, wake: Callable[[], None]) -> None:
        super().__init__()
        self._wake = wake
        self._notices: list[TimedNotice] = []
        self.area: Rect | None = None

    def attach(self, stack: ExitStack) -> None:
        """Receive the product's log until the stack closes."""
        handlers: list[logging.Handler] = [self]
        if not log.hasHandlers():  # Python prints a message itself only while there is no handler
            handlers.append(logging.StreamHandler())
        for handler in handlers:
            log.addHandler(handler)
            stack.callback(log.removeHandler, handler)

    def emit(self, record: logging.LogRecord) -> None:
        self.add(record.getMessage())
        self._wake()

    def add(self, text: str) -> None:
        """Show a notice without logging it. It replaces any that differs from it only in its numbers."""
        expires = time.perf_counter() + _LEAST_SECONDS + len(text) / _CHARACTERS_A_SECOND
        others = [each for each in self.current() if _NUMBER.sub("", each.text) != _NUMBER.sub("", text)]
        self._notices = [*others[-2:], TimedNotice(text, expires)]

    def current(self) -> list[TimedNotice]:
        return [notice for notice in self._notices if notice.expires > time.perf_counter()]

    def draw(self, size: tuple[int, int]) -> None:
        if notices := self.current():
            em = imgui.get_font_size()
            left, top, width, height = self.area or (0, 0, *size)
            imgui.set_next_window_pos((left + width - em / 2, top + height - em / 2), pivot=(1, 1))
            imgui.begin("notices", flags=PASSIVE_WINDOW)
            imgui.push_text_wrap_pos(min(34 * em, max(width - 2 * em, 8 * em)))
            for notice in notices:
                imgui.text(notice.text)
            imgui.pop_text_wrap_pos()
            imgui.end()
