"""What runs a large table's tasks, and doing so on this machine."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Protocol, TypeVar

from scatterworld.engine.data.large.parts import WorkerTask
from scatterworld.engine.progress import progress

Value = TypeVar("Value")


class Workers(Protocol):
    """Whatever runs a large table's tasks: this machine, or a Dask cluster.

    In both methods, `title` says what is being done, for the progress bar.
    """

    def each(self, tasks: Sequence[WorkerTask[Value]], title: str) -> Iterator[Value]:
        """The tasks' results in order. Any that the caller does not ask for may never be worked out."""

    def total(
        self, tasks: Sequence[WorkerTask[Value]], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        """The tasks' results, merged in order. `merge` must be associative."""


class LocalWorkers:
    """Runs tasks on this machine, one at a time, since DuckDB and the counting loops use all the cores."""

    def each(self, tasks: Sequence[WorkerTask[Value]], title: str) -> Iterator[Value]:
        with progress(title, len(tasks), "parts") as advance:
            for task in tasks:
                yield task.run()
                advance()

    def total(
        self, tasks: Sequence[WorkerTask[Value]], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        return reduce(merge, self.each(tasks, title))
