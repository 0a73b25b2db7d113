"""Showing how far a film has got, and letting Ctrl-C end it between two frames."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scatterworld.engine.errors import printable, say

_QUIET_SECONDS = 5.0


@contextmanager
def progress(name: str, frames: int) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each frame. A terminal gets a bar, and a log a line now and then."""
    if sys.stderr is not None and sys.stderr.isatty():
        from rich import progress as bars
        from rich.console import Console

        title = bars.TextColumn("{task.description}", markup=False)
        columns = title, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()
        with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(printable(name), total=frames)
            yield lambda: bar.advance(task)
        return
    began = told = time.monotonic()
    done = 0

    def advance() -> None:
        nonlocal done, told
        done, now = done + 1, time.monotonic()
        if done < frames and now - told > max(_QUIET_SECONDS, (now - began) / 5):
            left = (now - began) * (frames / done - 1)
            say(f"{name}: {done:,} of {frames:,} frames ({done / frames:.0%}), {left:.0f} s left")
            told = now

    yield advance


@contextmanager
def interruptions() -> Iterator[list[int]]:
    """Within it, a first Ctrl-C or request to end is only added to the list that this gives."""
    asked: list[int] = []

    def note(number: int, _: object) -> None:
        if asked:
            raise KeyboardInterrupt
        asked.append(number)

    main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield asked
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
