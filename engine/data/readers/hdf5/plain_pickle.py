"""Taking the plain data out of the pickles that pandas leaves in HDF5 files, without unpickling them.

Unpickling would call whatever functions a file names. Here the opcodes are only listed, by `pickletools`,
and a call becomes a `PickledCall`: a record of its name and arguments. Nothing is imported or called.
"""

import math
import pickletools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array

_LITERAL = re.compile(r"(SHORT_)?(BIN)?(INT|LONG|FLOAT|STRING|UNICODE|BYTES|BYTEARRAY)\d?")
_LITERALS = {opcode.name for opcode in pickletools.opcodes if _LITERAL.fullmatch(opcode.name)}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_TIMESTAMP_UNITS = {7: "s", 8: "ms", 9: "us", 10: "ns"}
"""numpy's numbers for the units of time, by which a pandas Timestamp gives its own."""


@dataclass(eq=False)
class PickledCall:
    """What a pickle would have called, by its name without its module, and the state it would have set."""

    name: str
    arguments: Any = ()
    state: Any = None


def decoded(pickle: bytes) -> Any:
    """The numbers, texts, lists, tuples, dicts and `PickledCall`s of a pickle. A bad one is a ValueError."""
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}

    def popped(start: int) -> list[Any]:
        items, stack[start:] = stack[start:], []
        return items

    try:
        for opcode, argument, _ in pickletools.genops(pickle):
            if (name := opcode.name) in _LITERALS:
                stack.append(argument)
                continue
            match name:
                case "MEMOIZE":
                    memo[len(memo)] = stack[-1]
                case "GET" | "BINGET" | "LONG_BINGET":
                    stack.append(memo[argument])
                case "PUT" | "BINPUT" | "LONG_BINPUT":
                    memo[argument] = stack[-1]
                case "MARK":
                    marks.append(len(stack))
                case "NONE" | "NEWTRUE" | "NEWFALSE" | "EMPTY_TUPLE":
                    stack.append(_CONSTANTS[name])
                case "EMPTY_LIST" | "EMPTY_SET":
                    stack.append([])
                case "LIST" | "FROZENSET":
                    stack.append(popped(marks.pop()))
                case "TUPLE" | "TUPLE1" | "TUPLE2" | "TUPLE3":
                    stack.append(tuple(popped(marks.pop() if name == "TUPLE" else -int(name[-1]))))
                case "APPEND" | "APPENDS" | "ADDITEMS":
                    items = popped(-1 if name == "APPEND" else marks.pop())
                    if isinstance(stack[-1], list):
                        stack[-1] += items
                case "EMPTY_DICT" | "DICT":
                    stack.append(_entries(popped(marks.pop()) if name == "DICT" else []))
                case "SETITEM" | "SETITEMS":
                    entries = _entries(popped(-2 if name == "SETITEM" else marks.pop()))
                    if isinstance(stack[-1], dict):
                        stack[-1] |= entries
                case "GLOBAL":
                    stack.append(PickledCall(str(argument).rpartition(" ")[2]))
                case "STACK_GLOBAL":
                    stack.append(PickledCall(str.strip(popped(-2)[1])))
                case "REDUCE" | "NEWOBJ" | "NEWOBJ_EX":
                    function, arguments, *_ = popped(-3 if name == "NEWOBJ_EX" else -2)
                    stack.append(PickledCall(function.name, arguments))
                case "BUILD":
                    state = stack.pop()
                    stack[-1].state = state
                case "POP" | "POP_MARK":
                    popped(-1 if name == "POP" else marks.pop())
                case "PROTO" | "FRAME" | "STOP" | "READONLY_BUFFER":
                    pass
                case _:
                    raise ValueError(f"a pickle has the opcode {name}, which is not plain data")
        return stack.pop()
    except (LookupError, AttributeError, TypeError) as error:
        raise ValueError(f"a pickle is malformed: {error}") from None


def _entries(items: list[Any]) -> dict[Any, Any]:
    """A dict from keys and values in turn. Tuples are no keys here: hashing nested ones may never end."""
    return {
        key: value for key, value in zip(items[::2], items[1::2], strict=True) if isinstance(key, str | int)
    }


def object_array(pickle: bytes) -> Array:
    """A pickled numpy array of objects, whose cells are as `plain_value` gives them."""
    match decoded(pickle):
        case PickledCall("_reconstruct", _, (_, tuple(shape), _, _, list(cells))):
            values = (cell if type(cell) is str else plain_value(cell) for cell in cells)
            return np.fromiter(values, object, len(cells)).reshape(shape)
    raise ValueError("a block of objects is not a pickled array")


def plain_value(value: Any) -> Any:
    """The number, date or array of numbers that a call stands for, None if it is missing, or else itself."""
    match value:
        case float() if math.isnan(value):
            return None
        case PickledCall("NA" | "NaT" | "_nat_unpickle" | "__nat_unpickle"):
            return None
        case PickledCall("Decimal", (str(digits),)):
            return plain_value(float(digits))
        case PickledCall("scalar", (dtype, raw)) if (found := _numbers(dtype, raw)) is not None:
            return plain_value(found.item())
        case PickledCall("_frombuffer", (raw, dtype, (_,), *_)) | PickledCall(
            "_reconstruct", _, (_, (_,), dtype, _, raw)
        ):
            return value if (found := _numbers(dtype, raw)) is None else found
        case PickledCall("date" | "datetime", (bytes(raw),)) if len(raw) in (4, 10):
            day = np.datetime64(f"{int.from_bytes(raw[:2]):04}-{raw[2] & 127:02}-{raw[3]:02}", "us")
            hour, minute, second = raw[4:7] or bytes(3)
            return day + 10**6 * (3600 * hour + 60 * minute + second) + int.from_bytes(raw[7:])
        case PickledCall("_unpickle_timestamp" | "Timestamp", (int(count), _, _, *unit)):
            return np.datetime64(count, _TIMESTAMP_UNITS[int(unit[0])] if unit else "ns")  # type: ignore[call-overload]
    return value


def _numbers(dtype: Any, raw: Any) -> Array | None:
    """The numbers in some bytes, if a pickled dtype is one of plain numbers."""
    match dtype, raw:
        case PickledCall("dtype", (str(code), *_), (_, "<" | ">" | "|" as order, *_)), bytes() | bytearray():
            if re.fullmatch(r"[biuf][1248]", code):
                return np.frombuffer(raw, order + code)
    return None
