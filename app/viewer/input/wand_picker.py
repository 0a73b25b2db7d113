"""Finding what a wand points at, on another thread.

A held wand is never still, and a search takes longer the more rows there are. So no frame waits for one.
"""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.picking import PickResult, wand_pick
from scatterworld.engine.arrays import Vec3

_SEARCH_SECONDS = 1 / 20
"""The least time between the starts of two searches, since each competes with the frames for the GIL."""


class WandPicker:
    """Follows a wand's ray, a few frames late. That serves for showing a target, but not for a click.

    stale: whether the last answer was for an earlier ray, so that asking again will give a newer one.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "wand-picker")
        self._world: AssembledWorld | None = None
        self._search: Future[PickResult] | None = None
        self._query: tuple[Assembly, Vec3, Vec3] | None = None
        self._began = -math.inf
        self._found = PickResult()
        self.stale = False

    def target(self, world: AssembledWorld, assembly: Assembly, origin: Vec3, direction: Vec3) -> PickResult:
        """What the last finished search of this world found. A search along this ray starts if one is due."""
        if world is not self._world:
            self.forget()
            self._world = world
        if self._search is not None and self._search.done():
            self._found = self._search.result()
            self._search = None
        query = assembly, origin, direction
        now = time.perf_counter()
        if self._search is None and query != self._query and now - self._began >= _SEARCH_SECONDS:
            self._search = self._worker.submit(wand_pick, *query)
            self._query, self._began = query, now
        self.stale = self._search is not None or query != self._query
        return self._found

    def forget(self) -> None:
        """Drop the target, and the answer of any search that is under way."""
        if self._search is not None:
            self._search.cancel()
        self._world = self._search = self._query = None
        self._found = PickResult()
        self.stale = False

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
