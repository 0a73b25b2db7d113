"""What runs a large table's tasks, and doing so on this machine."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Protocol, TypeVar

from scatterworld.engine.data.large.parts import Task
from scatterworld.engine.progress import progress

Value = TypeVar("Value")


class Workers(Protocol):
    """`title` says what is being done, for the progress bar."""

    def each(self, tasks: Sequence[Task[Value]], title: str) -> Iterator[Value]:
        """The results in order. Those that are not asked for may never be worked out."""

    def total(
        self, tasks: Sequence[Task[Value]], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        """The results merged in order."""


class Local:
    """One part at a time, since DuckDB and the counting loops use all the cores on each."""

    def each(self, tasks: Sequence[Task[Value]], title: str) -> Iterator[Value]:
        with progress(title, len(tasks), "parts") as advance:
            for task in tasks:
                yield task.run()
                advance()

    def total(
        self, tasks: Sequence[Task[Value]], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        return reduce(merge, self.each(tasks, title))
