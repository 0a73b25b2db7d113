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
"""Matches the user agents of crawlers and scripts."""
ASSET = re.compile(
    r"(?i)\.(css|js|mjs|map|png|jpe?g|gif|svg|webp|avif|ico|bmp|woff2?|ttf|otf|eot|swf)$|^/robots\.txt$"
)
"""Matches the paths of files that are not pages."""
_LONGEST_PATH, _MOST_PATHS = 30, 50_000


class FrequentPath(NamedTuple):
    """A run of pages that many visits share.

    support: the number of visits that have it.
    maximal: whether it is part of no longer frequent path.
    """

    pages: tuple[int, ...]
    support: int
    maximal: bool


def codes_of(column: Column) -> Ints:
    """Each row's category as an index, or −1 where it is missing."""
    return as_indices(column.as_categories().values)


def rows_passing(column: Column, test: Callable[[str], object]) -> Mask:
    """The rows whose text passes a test. A missing one is empty."""
    column = column.as_categories()
    return np.asarray(np.array([bool(test(name)) for name in (*column.categories, "")])[codes_of(column)])


def visits_of(visitors: Ints, times: Floats, pause: float) -> tuple[Ints, Ints]:
    """Group requests into visits, each of which ends when its visitor is idle for longer than `pause`.

    Gives the order of the requests by visit and time, and each one's visit in that order, from 0.
    """
    order = np.lexsort((times, visitors))
    starts = (np.diff(visitors[order], prepend=-9) != 0) | (np.diff(times[order], prepend=-np.inf) > pause)
    return order, np.cumsum(starts) - 1


def frequent_paths(pages: Ints, visits: Ints, least: int) -> list[FrequentPath]:
    """The runs of two or more pages that at least `least` visits have, the commonest first.

    `pages` and `visits` are in the order that `visits_of` gives. A reload is no step.
    """
    moved = (np.diff(pages, prepend=-1) != 0) | (np.diff(visits, prepend=-1) != 0)
    pages, visits = pages[moved], visits[moved]
    # Runs grow by a page a round, and only the frequent ones go on. `starts` has where each begins, and
    # `kinds` a number that equal runs share.
    starts = np.arange(len(pages))
    kinds = pages
    found = dict[tuple[int, ...], int]()
    wide = int(pages.max(initial=0)) + 1
    many = int(visits.max(initial=0)) + 1
    for length in range(2, _LONGEST_PATH + 1):
        going = starts + length <= len(pages)
        going[going] = visits[starts[going] + length - 1] == visits[starts[going]]
        if not len(starts := starts[going]) or len(found) > _MOST_PATHS:
            break
        _, firsts, kinds = np.unique(
            kinds[going] * wide + pages[starts + length - 1], return_index=True, return_inverse=True
        )
        # A visit counts once, however often it has the run.
        supports = np.bincount(np.unique(kinds * many + visits[starts]) // many)
        for start, support in zip(
            starts[firsts[supports >= least]].tolist(), supports[supports >= least].tolist(), strict=True
        ):
            found[tuple(pages[start : start + length].tolist())] = support
        starts = starts[supports[kinds] >= least]
        kinds = kinds[supports[kinds] >= least]
    parts = {part for path in found for part in (path[1:], path[:-1])}
    return [
        FrequentPath(path, found[path], path not in parts)
        for path in sorted(found, key=lambda path: (-found[path], path))
    ]
