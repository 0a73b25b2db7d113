"""Showing how far slow work has got, and cancelling it."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from scatterworld.engine.errors import ScatterworldError, printable, say

_QUIET_SECONDS, _BARLESS_SECONDS = 5.0, 0.3


@dataclass(eq=False)
class _Work:
    name: str
    began: float
    share: float = 0.0
    cancelled: bool = False


_running: list[_Work] = []


class Advance(Protocol):
    def __call__(self, steps: int = 1) -> None: ...


@contextmanager
def progress(name: str, total: int, noun: str) -> Iterator[Advance]:
    """Gives a function to call after each step. A terminal gets a bar, and a log a line now and then."""
    began = told = time.monotonic()
    done, bar, work = 0, None, _Work(name, began)

    def advance(steps: int = 1) -> None:
        nonlocal done, told, bar
        if work.cancelled:
            raise ScatterworldError(f"cancelled: {name}")
        work.share = min((done + steps) / max(total, 1), 1)
        done, now = min(done + steps, total), time.monotonic()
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
    """The name of the outermost work that has lasted a while, and the share of it that is done."""
    lasting = (work for work in _running[:1] if time.monotonic() - work.began > _BARLESS_SECONDS)
    return next(((work.name, round(work.share, 2)) for work in lasting), None)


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
