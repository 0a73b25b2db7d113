"""What the benchmarks share: running a case apart, and printing the table."""

import multiprocessing
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Row = tuple[str, str, str, bool | None]
"""A case, what was measured, the target, and whether it was met, if there is one."""


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a fresh process, so that no case inherits another's context or memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def timed(work: Callable[[], object]) -> float:
    """In milliseconds."""
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def tabulate(rows: Iterable[Row]) -> int:
    """Print the rows as they come. Gives the exit code: 1 if a target was missed."""
    print("| Case | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for *cells, met in rows:
        print("|", " | ".join([*cells, "" if met is None else "yes" if met else "NO"]), "|", flush=True)
        missed |= met is not None and not met
    return int(missed)
