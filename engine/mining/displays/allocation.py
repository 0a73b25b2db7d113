"""Dealing out a cell's pixels among the bins of its histogram."""

from typing import Any

import numpy as np

from scatterworld.engine.arrays import Ints


def allocate_pixels(counts: Ints, pixels: Any) -> Ints:
    """Each bin's pixels, for cells × bins counts: Figure 3 of Amir, Kashi, Keim, Netanyahu and Wawryniuk.

    Each cell must have rows, and at least as many `pixels` as it has bins with any. The least sum of squares
    comes from giving a pixel to the bin that lacks most, which is reckoned in whole numbers.
    """
    counts = counts.astype(np.int64)
    filled = counts > 0
    totals = counts.sum(axis=1, keepdims=True)
    pixels = np.broadcast_to(pixels, len(counts))[:, None]
    # One pixel for each bin that has rows, and then its share of the rest, rounded down.
    dealt = filled + (pixels - filled.sum(axis=1, keepdims=True)) * counts // totals
    while len(short := np.flatnonzero(dealt.sum(axis=1) < pixels[:, 0])):
        lacks = np.where(
            filled[short], counts[short] * pixels[short] - dealt[short] * totals[short], -(2**62)
        )
        dealt[short, lacks.argmax(axis=1)] += 1
    return np.asarray(dealt)


def day_pixels(counts: Ints, pixels: int) -> Ints:
    """Where each event's run ends in its day's square, for days × events in order: DataJewel's formula 1.

    A day with few events has a pixel for each. Otherwise shares are rounded up, and the last are cut off.
    """
    counts = counts.astype(np.int64)
    totals = np.maximum(counts.sum(axis=1, keepdims=True), pixels)
    return np.asarray(np.minimum(np.cumsum(-(-counts * pixels // totals), axis=1), pixels))
