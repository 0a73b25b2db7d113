"""Work that a part of the window does off the frame thread, where only the latest request matters."""

import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Generic, TypeVar

from scatterworld.engine.errors import ScatterworldError

Outcome = TypeVar("Outcome")


class LatestJob(Generic[Outcome]):
    """Runs one function at a time on a thread of its own. A newer request supersedes an older.

    The frame loop says what it wants with `want`, and takes results in with `poll`. Neither waits.

    result: that of the last request that was taken in, or None if that failed.
    error: why that request failed, for the user to read.
    version: how many times those have changed.
    """

    def __init__(self, stack: ExitStack, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._worker = ThreadPoolExecutor(1, "scatterworld")
        self._future: Future[Outcome] | None = None
        self._key: object = None
        self._latest, self._running = 0, 0
        """The numbers of the latest request, and of the one that the thread is working on."""
        self.result: Outcome | None = None
        self.error: str | None = None
        self.version = 0
        stack.callback(self._worker.shutdown)
        stack.callback(self.forget)

    @property
    def busy(self) -> bool:
        return self._future is not None

    def want(self, key: object, work: Callable[[], Outcome]) -> None:
        """Start some work, unless the last request had an equal key. The key names all that it depends on."""
        if key != self._key:
            self._supersede(key)
            self._future = self._worker.submit(self._run, self._latest, work)
            self._future.add_done_callback(lambda future: future.cancelled() or self._wake())

    def forget(self) -> None:
        """Drop the last result, and any work that is under way."""
        if self._key is not None:
            self._supersede(None)
            self.result = self.error = None
            self.version += 1

    def checkpoint(self) -> None:
        """For long work to call now and then. It ends the work, if that is no longer wanted."""
        if self._running != self._latest:
            raise CancelledError

    def poll(self) -> Outcome | None:
        """Take in the latest request if it has finished. Gives its result, just that once."""
        if (future := self._future) is None or not future.done():
            return None
        self._future = self.result = self.error = None
        self.version += 1
        try:
            self.result = future.result()
        except ScatterworldError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "out of memory; keep fewer rows with a filter"
        except Exception as error:  # the window and its world must outlive any fault
            traceback.print_exception(error)
            self.error = f"a fault in scatterworld ({error!r:.100}); please report it"
        return self.result

    def _supersede(self, key: object) -> None:
        if self._future is not None:
            self._future.cancel()
        self._key, self._future = key, None
        self._latest += 1

    def _run(self, number: int, work: Callable[[], Outcome]) -> Outcome:
        self._running = number
        return work()
