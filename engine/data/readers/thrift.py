"""Writing Thrift's compact protocol, in which Parquet's page headers and footer are."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias


class Int64(int):
    """A field that is declared as i64. A plain `int` is written as an i32."""


Value: TypeAlias = "int | bytes | Sequence[Value] | Struct"
Struct: TypeAlias = "Mapping[int, Value | None]"
"""A struct's fields by their numbers, which rise in steps of at most 15. A field that is None is left out."""


def varint(number: int) -> bytes:
    """A number that is not negative, in groups of seven bits, the lowest first."""
    groups = bytearray()
    while number > 0x7F:
        groups.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*groups, number])


def encode(value: Value) -> bytes:
    """The bytes of a value. Numbers must not be negative, and booleans may only be fields."""
    if isinstance(value, bool):
        return b""  # it is in the field's type
    if isinstance(value, int):
        return varint(2 * value)
    if isinstance(value, bytes):
        return varint(len(value)) + value
    if isinstance(value, Mapping):
        parts, previous = [], 0
        for number, field in value.items():
            if field is not None:
                parts += [bytes([(number - previous) << 4 | _type(field)]), encode(field)]
                previous = number
        return b"".join(parts) + b"\0"
    head = bytes([min(len(value), 15) << 4 | _type(value[0] if value else {})])
    return b"".join([head, varint(len(value)) if len(value) >= 15 else b"", *map(encode, value)])


def _type(value: Value) -> int:
    if isinstance(value, bool):
        return 1 if value else 2
    if isinstance(value, int):
        return 6 if isinstance(value, Int64) else 5
    if isinstance(value, bytes):
        return 8
    return 12 if isinstance(value, Mapping) else 9
