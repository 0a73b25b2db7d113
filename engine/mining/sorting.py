"""Sorting many numbers in linear time. Where numpy has no vector sort, this is several times as fast."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled

_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS


def in_order(values: Floats) -> Floats:
    """A rising copy of finite floats of 32 or 64 bits."""
    keys = np.array(values).view(f"u{values.itemsize}")
    spare = np.empty_like(keys)
    for shift in range(0, 8 * values.itemsize, _DIGIT_BITS):
        if _sort_by_digit(keys, spare, shift):
            keys, spare = spare, keys
    # As whole numbers, the negative floats come last, and in falling order.
    floats, positive = keys.view(values.dtype), np.searchsorted(keys, ~(~keys.dtype.type(0) >> 1))
    return floats if positive == len(keys) else np.concatenate([floats[positive:][::-1], floats[:positive]])


@compiled
def _sort_by_digit(keys: Ints, target: Ints, shift: int) -> bool:
    """Deal the keys into `target` by one digit, unless they all have the same."""
    places, mask, by = np.zeros(_DIGITS, np.uint64), np.uint64(_DIGITS - 1), np.uint64(shift)
    varying = np.uint64(0)
    for index in range(len(keys)):
        varying |= keys[index] ^ keys[0]
    if not varying >> by & mask:
        return False
    for key in keys:
        places[key >> by & mask] += np.uint64(1)
    total = np.uint64(0)
    for digit in range(_DIGITS):
        places[digit], total = total, total + places[digit]
    for key in keys:
        target[places[key >> by & mask]] = key
        places[key >> by & mask] += np.uint64(1)
    return True
