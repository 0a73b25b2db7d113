"""Running a large table's tasks on a Dask cluster, each on a host that has its file."""

import logging
import time
import uuid
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import distributed
from distributed.comm.addressing import get_address_host

from scatterworld.engine.data.column import natural_key
from scatterworld.engine.data.large.parts import ParquetDataset, ParquetFile, WorkerTask, survey
from scatterworld.engine.data.large.workers import Value
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.progress import progress

PATIENCE = 20.0
"""Seconds to wait for a scheduler, or for a worker on a host that has lost all of its own."""
_FAN_IN = 4
"""How many results one merging task takes."""
_AHEAD = 4
"""How many tasks for each host `each` submits before their results are asked for."""
_POLL = 0.25
"""Seconds between checks that the workers are still there."""


class DaskWorkers:
    """The `Workers` of a Dask cluster, reached through the scheduler at an address."""

    def __init__(self, address: str) -> None:
        self._address = address
        logging.getLogger("distributed").setLevel(logging.ERROR)
        try:
            self._client: Any = distributed.Client(address, timeout=PATIENCE / 4, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError, TypeError):
            raise ScatterworldError(
                f"no Dask scheduler answers at {address}; write it as tcp://HOST:8786, and check that it runs"
            ) from None
        weakref.finalize(self, _close, self._client)

    def survey(self, sources: Sequence[Path]) -> ParquetDataset:
        """Find the sources' Parquet files on every host. Files of the same path are taken for copies."""
        with self._faults_named():
            self._await_hosts([()])
            holders: dict[Path, list[str]] = {}
            for host in sorted(self._hosts()):
                for path in self._result(self._submit(WorkerTask(partial(_listed, sources), (host,)))):
                    holders.setdefault(path, []).append(host)
        if not holders:
            raise ScatterworldError(
                f"no worker of {self._address} has {sources[0] if sources else 'standard input'}"
            )
        paths = sorted(holders, key=lambda path: natural_key(str(path)))
        tasks = [WorkerTask(partial(survey, path, True), tuple(holders[path])) for path in paths]
        # Copies have different modification times, so only a file on a single host keeps its stamp.
        files: list[ParquetFile] = [
            replace(file, hosts=task.hosts, stamp=file.stamp if len(task.hosts) == 1 else None)
            for file, task in zip(self.each(tasks, "Finding the parts"), tasks, strict=True)
        ]
        return ParquetDataset.of(files, sources[0].name)

    def each(self, tasks: Sequence[WorkerTask[Value]], title: str) -> Iterator[Value]:
        with self._faults_named(), progress(title, len(tasks), "parts") as advance:
            ahead = _AHEAD * max(len(self._hosts()), 1)
            futures = list(map(self._submit, tasks[:ahead]))
            for index, task in enumerate(tasks):
                yield self._result(futures.pop(0), [task.hosts], partial(advance, 0))
                futures += map(self._submit, tasks[index + ahead : index + ahead + 1])
                advance()

    def total(
        self, tasks: Sequence[WorkerTask[Value]], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        """Merge the results in a tree on the workers, so that only the last one travels here."""
        with self._faults_named(), progress(title, len(tasks), "parts") as advance:
            level = self._merged(list(map(self._submit, tasks)), merge)
            unfinished = list(level)

            def count() -> None:
                advance(0)  # which raises if the work is cancelled
                for future in [future for future in unfinished if future.done()]:
                    unfinished.remove(future)
                    advance(_FAN_IN)

            while len(level) > 1:
                level = self._merged(level, merge)
            result: Value = self._result(level[0], [task.hosts for task in tasks], count)
            return result

    def _merged(self, futures: list[Any], merge: Callable[[Any, Any], Any]) -> list[Any]:
        """The next level of the tree of merges."""
        groups = (futures[start : start + _FAN_IN] for start in range(0, len(futures), _FAN_IN))
        return [self._client.submit(reduce, merge, group, pure=False) for group in groups]

    def _submit(self, task: WorkerTask[Any]) -> Any:
        return self._client.submit(
            task.run, key=f"scatterworld-{uuid.uuid4().hex}", workers=list(task.hosts) or None
        )

    def _result(
        self,
        future: Any,
        needed: Sequence[tuple[str, ...]] = ((),),
        waiting: Callable[[], None] = lambda: None,
    ) -> Any:
        """Wait for a future, calling `waiting` now and then.

        Dask would wait for ever for a host that has no worker, so the `needed` hosts are checked meanwhile.
        """
        while True:
            with suppress(TimeoutError):
                return future.result(_POLL)
            waiting()
            self._await_hosts(needed)

    def _hosts(self) -> set[str]:
        return {get_address_host(address) for address in self._client.nthreads()}

    def _await_hosts(self, needed: Sequence[tuple[str, ...]]) -> None:
        """Wait until a host of each `needed` group has a worker. An empty group stands for any host."""
        deadline = time.monotonic() + PATIENCE
        while True:
            alive = self._hosts()
            if not (lost := [hosts for hosts in set(needed) if not (alive & set(hosts) if hosts else alive)]):
                return
            if time.monotonic() > deadline:
                place = f" on {' or '.join(lost[0])}, which holds some of the parts" if lost[0] else ""
                raise ScatterworldError(
                    f"{self._address} has no worker{place}; start one with: dask worker {self._address}"
                )
            time.sleep(_POLL)

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        """Turn Dask's errors into ones that name a cure."""
        try:
            yield
        except ModuleNotFoundError as error:
            raise ScatterworldError(
                f"the cluster lacks {error.name}; install this release of scatterworld on it"
            ) from None
        except distributed.KilledWorker:
            raise ScatterworldError(
                "workers keep dying on one part; give each at least 1 GB of memory"
            ) from None
        except (
            OSError,
            RuntimeError,
            distributed.CancelledError,
            distributed.client.ClosedClientError,
        ) as error:
            raise ScatterworldError(f"the cluster at {self._address} failed: {error}") from None


def _listed(sources: Sequence[Path]) -> list[Path]:
    return list(dict.fromkeys(path for source in sources for path in files_of(source)))


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close(timeout=1)
