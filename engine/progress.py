"""Showing how far slow work has got, and cancelling it."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from scatterworld.engine.errors import ScatterworldError, printable, say

_QUIET_SECONDS = 5.0
"""The least time between two lines of progress in a log."""
_BARLESS_SECONDS = 0.3
"""Work gets no bar until it has lasted this long, so quick work does not flicker."""


@dataclass(eq=False)
class _RunningWork:
    """One `progress` block that is under way. `began` is monotonic seconds, and `share` runs from 0 to 1."""

    name: str
    began: float
    share: float = 0.0
    cancelled: bool = False


_running: list[_RunningWork] = []


class Advance(Protocol):
    """The function that `progress` gives. It counts finished steps, and raises an error after `cancel`."""

    def __call__(self, steps: int = 1) -> None: ...


@contextmanager
def progress(name: str, total: int, noun: str) -> Iterator[Advance]:
    """Report on work of `total` steps. The block gets a function to call after each step.

    A terminal shows a bar, and a log gets a line now and then. `noun` is the steps' plural, such as "parts".
    """
    began = told = time.monotonic()
    done = 0
    bar = None
    work = _RunningWork(name, began)

    def advance(steps: int = 1) -> None:
        nonlocal done, told, bar
        if work.cancelled:
            raise ScatterworldError(f"cancelled: {name}")
        work.share = min((done + steps) / max(total, 1), 1)
        done = min(done + steps, total)
        now = time.monotonic()
        if sys.stderr is not None and sys.stderr.isatty():
            if bar is None and done < total and now - began > _BARLESS_SECONDS:
                bar = stack.enter_context(_bar())
                bar.add_task(printable(name), total=total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)
        elif done < total and now - told > max(_QUIET_SECONDS, (now - began) / 5):
            left = (now - began) * (total / done - 1)
            say(f"{name}: {done:,} of {total:,} {noun} ({done / total:.0%}), {left:.0f} s left")
            told = now

    with ExitStack() as stack:
        _running.append(work)
        stack.callback(_running.remove, work)
        yield advance


def current() -> tuple[str, float] | None:
    """The name of the outermost running work and the share that is done, once it has lasted a while."""
    for work in _running[:1]:  # a slice, since another thread may empty the list
        if time.monotonic() - work.began > _BARLESS_SECONDS:
            return work.name, round(work.share, 2)
    return None


def cancel() -> bool:
    """Have all work that is under way fail at its next step. Gives whether there is any."""
    for work in (running := list(_running)):
        work.cancelled = True
    return bool(running)


def _bar() -> Any:
    from rich import progress as bars
    from rich.console import Console

    title = bars.TextColumn("{task.description}", markup=False)
    columns = title, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()
    return bars.Progress(*columns, console=Console(stderr=True), transient=True)
