"""What the benchmarks share: running a case apart, and printing the table."""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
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


def gigabytes(usage: resource.struct_rusage) -> float:
    """At the peak."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def command(*words: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of a `scatterworld` command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "scatterworld", *map(str, words)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"scatterworld {words[0]} failed")
    return time.perf_counter() - began, gigabytes(usage)


def parse(description: str | None, *needed: Path, **counts: tuple[int, str]) -> argparse.Namespace:
    """The command line, once the `needed` tables are found. Each of `counts` has a default and its help."""
    parser = argparse.ArgumentParser(description=description)
    for name, (default, words) in counts.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=words)
    arguments = parser.parse_args()
    if any(count < 1 for count in vars(arguments).values()):
        parser.error("a count must be 1 or more")
    for path in (path for path in needed if not path.exists()):
        parser.error(f"it needs {path}; see docs/speed.md")
    return arguments


def tabulate(rows: Iterable[Row]) -> int:
    """Print the rows as they come. Gives the exit code: 1 if a target was missed."""
    print("| Case | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for *cells, met in rows:
        print("|", " | ".join([*cells, "" if met is None else "yes" if met else "NO"]), "|", flush=True)
        missed |= met is not None and not met
    return int(missed)
