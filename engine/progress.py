"""Showing how far slow work has got."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from scatterworld.engine.errors import printable, say

_QUIET_SECONDS, _BARLESS_SECONDS = 5.0, 0.3


class Advance(Protocol):
    def __call__(self, steps: int = 1) -> None: ...


@contextmanager
def progress(name: str, total: int, noun: str) -> Iterator[Advance]:
    """Gives a function to call after each step. A terminal gets a bar, and a log a line now and then."""
    began = told = time.monotonic()
    done, bar = 0, None

    def advance(steps: int = 1) -> None:
        nonlocal done, told, bar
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
        yield advance


def _bar() -> Any:
    from rich import progress as bars
    from rich.console import Console

    title = bars.TextColumn("{task.description}", markup=False)
    columns = title, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()
    return bars.Progress(*columns, console=Console(stderr=True), transient=True)
