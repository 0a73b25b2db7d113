"""Counting the codes of some rows, which is most of what a display does when the selection changes."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from scatterworld.engine.arrays import BLOCK, Array, Ints, Mask

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
COMPILED_FROM = 100_000
"""The number of rows from which compiled loops repay the time that it takes to load them."""
_MOST_THREADS = 8


def row_numbers(rows: Mask) -> Ints:
    """The numbers of the rows that are true. They are unsigned, so loops need not test for negative ones."""
    if len(rows) < COMPILED_FROM:
        return np.flatnonzero(rows).astype(np.uint32)
    from scatterworld.engine.mining.displays.loops import listed

    return listed(rows, int(np.count_nonzero(rows)))


def compact(codes: Ints, count: int) -> Ints:
    """Codes below `count` in the narrowest type that holds them, since reading them is what takes time."""
    return codes.astype(np.uint16 if count <= 1 << 16 else np.uint32, copy=False)


def taken(codes: Ints, rows: Ints) -> Ints:
    """The codes of some rows, whose `row_numbers` must all be within `codes`."""
    if len(codes) < COMPILED_FROM:
        return codes.take(rows)
    from scatterworld.engine.mining.displays.loops import gathered

    return gathered(codes, rows.astype(np.uint32, copy=False))


def tally(codes: Ints, rows: Ints, count: int) -> Ints:
    """How often each code occurs among some rows, given as for `taken`. Every code must be below `count`."""
    if len(codes) < COMPILED_FROM:
        return np.bincount(codes.take(rows), minlength=count)
    from scatterworld.engine.mining.displays.loops import tallied

    return tallied(codes, rows.astype(np.uint32, copy=False), count)


def in_parts(work: Callable[[Array], Array], values: Array, block: int = BLOCK) -> Array:
    """The joined results of some `work` on each `block` of an array, which stays in a core's cache."""

    def on_part(part: Array) -> Array:
        return np.concatenate([work(part[at : at + block]) for at in range(0, max(len(part), 1), block)])

    if len(values) <= 4 * block:
        return on_part(values)
    return np.concatenate(
        in_threads(on_part, np.array_split(values, min(os.cpu_count() or 1, _MOST_THREADS)))
    )


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The result for each item, worked out on all cores. `work` should be loops that run without the GIL."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        return list(threads.map(work, items))
