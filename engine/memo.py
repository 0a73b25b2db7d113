"""Keeping slow results from one build of a world for the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Memo:
    """Starts from the results of an earlier build. `used` holds those that this one asked for."""

    def __init__(self, earlier: dict[Hashable, Any] | None = None) -> None:
        self._earlier = earlier or {}
        self.used: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The result for a key, which must name everything that it depends on."""
        if key not in self.used:
            self.used[key] = self._earlier[key] if key in self._earlier else make()
        value: _Value = self.used[key]
        return value
