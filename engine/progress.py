"""Showing how far slow work has got, and cancelling it."""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from scatterworld.engine.errors import ScatterworldError, printable, say

_QUIET_SECONDS = 5.0
"""The least time between two lines of progress in a log."""
_BARLESS_SECONDS = 0.3
"""Work gets no bar until it has lasted this long, so quick work does not flicker."""
_POLL_SECONDS = 0.02
_Result = TypeVar("_Result")


class CancelledError(ScatterworldError):
    """The user cancelled the work."""


@dataclass(eq=False)
class _RunningWork:
    """One `progress` block that is under way. `began` is monotonic seconds, and `share` runs from 0 to 1."""

    name: str
    began: float
    share: float = 0.0
    cancelled: bool = False
    stoppers: list[Callable[[], None]] = field(default_factory=list)
    """The functions that stop work which has no steps."""

    def check(self) -> None:
        if self.cancelled:
            raise CancelledError(f"cancelled: {self.name}")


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
        work.check()
        work.share = min((done + steps) / max(total, 1), 1)
        done = min(done + steps, total)
        now = time.monotonic()
        if sys.stderr is not None and sys.stderr.isatty():
            if bar is None and done < total and now - began > _BARLESS_SECONDS:
                bar = stack.enter_context(_bar())
                bar.add_task(printable(name), total=total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)
        elif 0 < done < total and now - told > max(_QUIET_SECONDS, (now - began) / 5):
            left = (now - began) * (total / done - 1)
            say(f"{name}: {done:,} of {total:,} {noun} ({done / total:.0%}), {left:.0f} s left")
            told = now

    with ExitStack() as stack:
        _running.append(work)
        stack.callback(_running.remove, work)
        yield advance


class Interruption:
    """How a task of `run_interruptibly` learns that it is cancelled."""

    def __init__(self, work: _RunningWork) -> None:
        self._work = work

    def check(self) -> None:
        """Raise an error after `cancel`."""
        self._work.check()

    @contextmanager
    def stopping(self, stop: Callable[[], None]) -> Iterator[None]:
        """Have another thread call `stop` if the task is cancelled in this block, to make the block fail."""
        self._work.stoppers.append(stop)
        try:
            self.check()
            yield
        finally:
            self._work.stoppers.remove(stop)


def run_interruptibly(name: str, task: Callable[[Interruption], _Result]) -> _Result:
    """Run work that has no steps, such as a query, so that `current` names it and `cancel` ends it.

    So does Ctrl-C. Python heeds that only while the main thread is not in a library, so the task has a
    thread of its own.
    """
    _running.append(work := _RunningWork(name, time.monotonic()))
    try:
        with ThreadPoolExecutor(1, "interruptible") as pool:
            result = pool.submit(task, Interruption(work))
            try:
                _await(result, work)
            except BaseException:
                work.cancelled = True
                _await(result, work)
                raise
    finally:
        _running.remove(work)
    work.check()  # whatever the stopped task raised, the cause is that it was cancelled
    return result.result()


def _await(result: Future[Any], work: _RunningWork) -> None:
    """Wait for a task. If it is cancelled, stop it again and again, since it may be between two queries."""
    while not wait([result], _POLL_SECONDS).done:
        for stop in list(work.stoppers) if work.cancelled else ():
            with suppress(Exception):  # the task may have just closed what this would stop
                stop()


def current() -> tuple[str, float] | None:
    """The name of the outermost running work and the share that is done, once it has lasted a while."""
    for work in _running[:1]:  # a slice, since another thread may empty the list
        if time.monotonic() - work.began > _BARLESS_SECONDS:
            return work.name, round(work.share, 2)
    return None


def cancel() -> bool:
    """Have all work that is under way fail, at once or at its next step. Gives whether there is any."""
    for work in (running := list(_running)):
        work.cancelled = True
    return bool(running)


def _bar() -> Any:
    from rich import progress as bars
    from rich.console import Console

    title = bars.TextColumn("{task.description}", markup=False)
    columns = title, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()
    return bars.Progress(*columns, console=Console(stderr=True), transient=True)
