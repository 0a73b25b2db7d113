"""Work on a thread of its own, which a window polls and may abandon."""

import logging
import threading
import traceback
from collections.abc import Callable
from typing import Generic, TypeVar

from scatterworld.engine.errors import ScatterworldError, log

_Result = TypeVar("_Result")
_THREAD_NAME = "scatterworld-background"


class BackgroundJob(Generic[_Result]):
    """Starts `work` at once. That is given the job, so that it can name its steps with `begin`.

    doing: the step that it has reached, in a few words for the user.
    notices: those that it has logged.
    """

    def __init__(self, work: Callable[["BackgroundJob[_Result]"], _Result], doing: str = "") -> None:
        self.doing = doing
        self.notices: list[str] = []
        self._abandoned = False
        self._outcome: tuple[_Result] | BaseException | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), name=_THREAD_NAME)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def begin(self, doing: str) -> None:
        """Name the work's next step. Work that has been abandoned ends here."""
        if self._abandoned:
            raise ScatterworldError(f"cancelled: {self.doing}")
        self.doing = doing

    def abandon(self) -> None:
        """Give up the result. The work goes on, in silence, as far as its next step."""
        self._abandoned = True

    def result(self) -> _Result:
        """Wait for what the work gives, or raise what it raised."""
        self._thread.join()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        assert self._outcome is not None
        return self._outcome[0]

    def failure(self) -> str | None:
        """Wait for the work, and give the cause if it failed. A fault's traceback is printed too."""
        try:
            self.result()
        except ScatterworldError as error:
            return str(error)
        except MemoryError:
            return "out of memory; from the command line, --sample holds fewer rows"
        except Exception as error:  # the window and its world must outlive any fault
            traceback.print_exception(error)
            return f"a fault in scatterworld ({error!r:.100}); please report it"
        return None

    def _run(self, work: Callable[["BackgroundJob[_Result]"], _Result]) -> None:
        log.addFilter(self._hear)
        try:
            self._outcome = (work(self),)
        except BaseException as error:
            self._outcome = error
        finally:
            log.removeFilter(self._hear)

    def _hear(self, record: logging.LogRecord) -> bool:
        if record.thread != self._thread.ident:
            return True
        self.notices.append(record.getMessage())
        return not self._abandoned


def any_job_runs() -> bool:
    """Whether any job is still at work. Python waits for those before it exits."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
