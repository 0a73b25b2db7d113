"""Finding what a wand points at, on another thread.

A held wand is never still, and a search takes longer the more rows there are. So no frame waits for one.
"""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworld.engine.arrays import Vec3
from scatterworld.pointing import Found, wand_finds
from scatterworld.stage import Assembly
from scatterworld.world import World

_SEARCH_SECONDS = 1 / 20
"""The least time between the starts of two searches, since each competes with the frames for the GIL."""


class Probe:
    """Follows a wand's ray, a few frames late. That serves for showing a target, but not for a click.

    behind: whether the last answer was for an earlier ray, so that asking again will give a newer one.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "probe")
        self._world: World | None = None
        self._search: Future[Found] | None = None
        self._asked: tuple[Assembly, Vec3, Vec3] | None = None
        self._began, self._found, self.behind = -math.inf, Found(), False

    def target(self, world: World, assembly: Assembly, origin: Vec3, direction: Vec3) -> Found:
        """What the last finished search of this world found. A search along this ray starts if one is due."""
        if world is not self._world:
            self.forget()
            self._world = world
        if self._search is not None and self._search.done():
            self._found, self._search = self._search.result(), None
        question, now = (assembly, origin, direction), time.perf_counter()
        if self._search is None and question != self._asked and now - self._began >= _SEARCH_SECONDS:
            self._search, self._asked, self._began = self._worker.submit(wand_finds, *question), question, now
        self.behind = self._search is not None or question != self._asked
        return self._found

    def forget(self) -> None:
        """Drop the target, and the answer of any search that is under way."""
        if self._search is not None:
            self._search.cancel()
        self._world = self._search = self._asked = None
        self._found, self.behind = Found(), False

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
