"""Visits to a web site, and the paths that many of them share."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, as_indices
from scatterworld.engine.data.column import Column

ROBOT = re.compile(
    r"(?i)bot\b|bot[/_;-]|crawl|spider|slurp|archiver|fetch|feed|rss|scrape|monitor|preview|headless|https?://"
    r"|curl|wget|python|java/|libwww|httpclient|go-http|ruby"
)
ASSET = re.compile(
    r"(?i)\.(css|js|mjs|map|png|jpe?g|gif|svg|webp|avif|ico|bmp|woff2?|ttf|otf|eot|swf)$|^/robots\.txt$"
)
_LONGEST_PATH, _MOST_PATHS = 30, 50_000


class FrequentPath(NamedTuple):
    """`support` counts visits. A `maximal` path is part of no longer frequent one."""

    pages: tuple[int, ...]
    support: int
    maximal: bool


def codes_of(column: Column) -> Ints:
    """With −1 where a value is missing."""
    return as_indices(column.as_categories().values)


def meeting(column: Column, test: Callable[[str], object]) -> Mask:
    """The rows whose text passes a test. A missing one is empty."""
    column = column.as_categories()
    return np.asarray(np.array([bool(test(name)) for name in (*column.categories, "")])[codes_of(column)])


def visits_of(visitors: Ints, times: Floats, pause: float) -> tuple[Ints, Ints]:
    """The order of some requests by visit and time, and each one's visit in that order, from 0."""
    order = np.lexsort((times, visitors))
    starts = (np.diff(visitors[order], prepend=-9) != 0) | (np.diff(times[order], prepend=-np.inf) > pause)
    return order, np.cumsum(starts) - 1


def frequent_paths(pages: Ints, visits: Ints, least: int) -> list[FrequentPath]:
    """Runs of two or more pages that at least so many visits have, the best first. A reload is no step."""
    moved = (np.diff(pages, prepend=-1) != 0) | (np.diff(visits, prepend=-1) != 0)
    pages, visits = pages[moved], visits[moved]
    starts, kinds, found = np.arange(len(pages)), pages, dict[tuple[int, ...], int]()
    wide, many = int(pages.max(initial=0)) + 1, int(visits.max(initial=0)) + 1
    for length in range(2, _LONGEST_PATH + 1):
        going = starts + length <= len(pages)
        going[going] = visits[starts[going] + length - 1] == visits[starts[going]]
        if not len(starts := starts[going]) or len(found) > _MOST_PATHS:
            break
        _, firsts, kinds = np.unique(
            kinds[going] * wide + pages[starts + length - 1], return_index=True, return_inverse=True
        )
        supports = np.bincount(np.unique(kinds * many + visits[starts]) // many)
        for start, support in zip(
            starts[firsts[supports >= least]].tolist(), supports[supports >= least].tolist(), strict=True
        ):
            found[tuple(pages[start : start + length].tolist())] = support
        starts, kinds = starts[supports[kinds] >= least], kinds[supports[kinds] >= least]
    parts = {part for path in found for part in (path[1:], path[:-1])}
    return [
        FrequentPath(path, found[path], path not in parts)
        for path in sorted(found, key=lambda path: (-found[path], path))
    ]
