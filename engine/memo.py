"""Keeping slow results from one build of a world for the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Identity:
    """A part of a key that is equal only for the very same object, such as an array, which it keeps alive."""

    def __init__(self, thing: object) -> None:
        self._thing = thing

    def __hash__(self) -> int:
        return id(self._thing)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other._thing is self._thing


class Memo:
    """Starts from the results of an earlier build. `used` holds those that this one asked for.

    A result that is taken over brings along those that it was made from, so that a later edit finds them.
    """

    def __init__(self, earlier: dict[Hashable, Any] | None = None) -> None:
        self._earlier = earlier or {}
        self.used: dict[Hashable, Any] = {}
        """For each key, its result and the keys that were asked for while that was made."""
        self._asked: list[Hashable] = []

    def __call__(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The result for a key, which must name everything that it depends on."""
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
