"""Working out columns' histograms and counts in the background, as they come to be shown."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import NamedTuple

from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.profiles import ColumnProfile
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.model.rows import WorldRows

_SAMPLED_ROWS = 10_000
_SMALL_BARS, _LARGE_BARS = 24, 60


class _Request(NamedTuple):
    """A column, and whether all its rows are to be counted or only a sample."""

    name: str
    whole: bool


class Profiler:
    """Gives the profiles of a world's columns, before its filter, without ever waiting for one.

    Ask for those that show, in every frame, and then call `start`. Those that were scrolled past are dropped.

    finished: how many profiles have been worked out. `wake` is called after each.
    """

    def __init__(self, table: Table, wake: Callable[[], None]) -> None:
        self._table, self._wake = table, wake
        self._worker = ThreadPoolExecutor(1, "profiles")
        self._lock = threading.Lock()
        self._known: dict[_Request, tuple[object, ColumnProfile | str]] = {}
        """Each result, after the version of the column that it is of."""
        self._asked: dict[_Request, WorldRows] = {}
        self._queue: dict[_Request, WorldRows] = {}
        self._unfiltered = lru_cache(maxsize=1)(lambda whole: whole.held(None))
        self.busy = False
        self.finished = 0

    def profile(self, rows: WorldRows, name: str, whole: bool = False) -> ColumnProfile | str | None:
        """A column's profile, or the reason why it has none, or None until it is known.

        A column that has changed keeps its former profile until the new one is known.

        whole: whether to count all the rows in memory, in finer bars, and not just a sample.
        """
        known = self._known.get(request := _Request(name, whole))
        if known is None or known[0] is not self._version(rows, name):
            self._asked[request] = rows
        return known and known[1]

    def start(self) -> None:
        """Work on what was asked for since the last call, in place of all that was asked for before."""
        with self._lock:
            self._queue, self._asked = self._asked, {}
            if self._queue and not self.busy:
                self.busy = True
                self._worker.submit(self._work)

    def close(self) -> None:
        with self._lock:
            self._queue = {}
        self._worker.shutdown()

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._queue:
                    self.busy = False
                    return
                rows = self._queue.pop(request := next(iter(self._queue)))
            version = self._version(rows, request.name)
            if request not in self._known or self._known[request][0] is not version:
                self._known[request] = version, self._profile_of(rows, *request)
                self.finished += 1
                self._wake()

    def _version(self, rows: WorldRows, name: str) -> object:
        """An object that stays the very same for as long as a column's values do."""
        if name in self._table.types:
            return None
        source = rows.source_rows
        return rows.held.derived.get(name) or (source.whole if isinstance(source, SampleTable) else source)

    def _profile_of(self, rows: WorldRows, name: str, whole: bool) -> ColumnProfile | str:
        try:
            table = rows.held
            if isinstance(rows.source_rows, SampleTable) and name not in table.derived:
                # A large table's held rows were drawn from those that meet the filter.
                table = self._unfiltered(rows.source_rows.whole)
            if whole:
                return ColumnProfile.of(table.column(name), _LARGE_BARS)
            return ColumnProfile.of(table.sample(name, _SAMPLED_ROWS), _SMALL_BARS)
        except ScatterworldError as error:
            return str(error)
        except Exception as error:  # the thread must outlive any fault, or the window would wait for it
            return f"{name} cannot be counted: {error!r:.100}"
