"""Keeping slow results from one build of a world for the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Identity:
    """Wraps an object, such as an array, so that a key compares it by identity.

    The wrapper keeps the object alive, so its `id` cannot be given to another.
    """

    def __init__(self, thing: object) -> None:
        self._thing = thing

    def __hash__(self) -> int:
        return id(self._thing)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other._thing is self._thing


class Memo:
    """A cache of slow results that one build of a world hands to the next.

    It starts from the `used` of an earlier build, and its own `used` gets only what this build asks for, so
    stale results are dropped. A result that is taken over brings along the results that it was made from, so
    that a later edit still finds them.
    """

    def __init__(self, earlier: dict[Hashable, Any] | None = None) -> None:
        self._earlier = earlier or {}
        self.used: dict[Hashable, Any] = {}
        """For each key, its result and the keys that were asked for while that was made."""
        self._asked: list[Hashable] = []
        """The keys asked for so far by the innermost `make` that is running."""

    def __call__(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The cached result for `key`, or else `make()`. The key must name all that the result depends on."""
        self.keep(key)
        if key not in self.used:
            outer, self._asked = self._asked, []
            try:
                self.used[key] = make(), self._asked
            finally:
                self._asked = outer
        value: _Value = self.used[key][0]
        return value

    def keep(self, key: Hashable) -> None:
        """Hand a key's result on to the next build, if there is one, although this build may not need it."""
        self._asked.append(key)
        waiting = [key]
        while waiting:
            if (key := waiting.pop()) not in self.used and key in self._earlier:
                self.used[key] = self._earlier[key]
                waiting += self.used[key][1]
