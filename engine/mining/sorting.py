"""A radix sort of floats, in linear time. Where numpy has no vector sort, it is several times as fast."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled

_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS


def radix_sorted(values: Floats) -> Floats:
    """A sorted copy of finite floats of 32 or 64 bits."""
    # The bits of positive floats sort as unsigned integers do. Sort by each digit, the lowest first.
    keys = np.array(values).view(f"u{values.itemsize}")
    spare = np.empty_like(keys)
    for shift in range(0, 8 * values.itemsize, _DIGIT_BITS):
        if _sort_by_digit(keys, spare, shift):
            keys, spare = spare, keys
    # As whole numbers, the negative floats come last, and in falling order.
    floats = keys.view(values.dtype)
    sign_bit = ~(~keys.dtype.type(0) >> 1)
    positive = np.searchsorted(keys, sign_bit)
    return floats if positive == len(keys) else np.concatenate([floats[positive:][::-1], floats[:positive]])


@compiled
def _sort_by_digit(keys: Ints, target: Ints, shift: int) -> bool:
    """One stable counting sort into `target`, by the digit that starts at the bit `shift`.

    If all keys have the same digit, it writes nothing and gives False.
    """
    # Everything is unsigned, like the keys, so that numba never has to mix signed and unsigned integers.
    places = np.zeros(_DIGITS, np.uint64)
    mask = np.uint64(_DIGITS - 1)
    by = np.uint64(shift)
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
