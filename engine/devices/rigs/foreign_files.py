"""What the readers of other programs' rig files share: numbers, names, and tracking the keys left unused."""

import math
from collections.abc import Iterable
from typing import Any

from scatterworld.engine.errors import ScatterworldError


def as_number(value: Any, name: str) -> float:
    """A value as a finite number. `name` says where it is in its file, for the error."""
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ScatterworldError(f"{name} has {value!r:.40} where a number must be")


def distinct_name(name: str, taken: Iterable[str]) -> str:
    """The name, with a number after it if it is taken."""
    taken, number = set(taken), 1
    while (numbered := f"{name}-{number}" if number > 1 else name) in taken:
        number += 1
    return numbered


class JsonObject:
    """An object of a JSON file that knows which of its keys have been read, so that the rest can be named.

    path: where it is in its file, such as `nodes[0].windows[1]`, for messages.
    """

    def __init__(self, values: Any, path: str = "") -> None:
        if not isinstance(values, dict):
            raise ScatterworldError(f"{path or 'the file'} must be an object, in braces")
        self.path = path
        self._unread = dict(values)
        self._children: list[JsonObject] = []

    def __contains__(self, key: str) -> bool:
        return key in self._unread

    def name_of(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def peek(self, key: str) -> Any:
        """A key's value, which stays unread."""
        return self._unread.get(key)

    def take(self, key: str, default: Any = None) -> Any:
        """A key's value, which then counts as read and cannot be read again."""
        return self._unread.pop(key, default)

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self and default is None:
            raise ScatterworldError(f"{self.name_of(key)} is missing")
        return as_number(self.take(key, default), self.name_of(key))

    def numbers(self, key: str, parts: str, default: Any = None) -> Any:
        """A child such as {"x": 1, "y": 2} as a tuple. Each letter of `parts` is one of its keys."""
        return tuple(map(self.child(key).number, parts)) if key in self else default

    def child(self, key: str) -> "JsonObject":
        self._children.append(JsonObject(self.take(key, {}), self.name_of(key)))
        return self._children[-1]

    def children(self, key: str) -> list["JsonObject"]:
        if not isinstance(values := self.take(key, []), list):
            raise ScatterworldError(f"{self.name_of(key)} must be a list, in brackets")
        found = [JsonObject(value, f"{self.name_of(key)}[{index}]") for index, value in enumerate(values)]
        self._children += found
        return found

    def dismiss(self) -> None:
        """Count every key as used."""
        self._unread, self._children = {}, []

    def unused(self) -> list[str]:
        """The keys, here and below, that ask for something and were not read."""
        own = [
            self.name_of(key)
            for key, value in self._unread.items()
            if value or (value == 0 and value is not False)  # null, false and empty ask for nothing
        ]
        return own + [name for child in self._children for name in child.unused()]
