"""The density of very many lines between two axes, from the counts of their ends."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index

LEVELS, STEPS = 128, 72


@compiled
def ribbons(levels: tuple[Ints, Ints], inks: tuple[Ints, Ints], weights: Floats, rows: Ints) -> Floats:
    """Steps across × levels × 4: the sums of the `weights` of the lines through each place.

    A row has a level and an entry of the weights on each of the two axes.
    """
    pairs = np.zeros((LEVELS, LEVELS, 4), np.float32)
    (lefts, rights), (firsts, seconds) = levels, inks
    for row in rows.astype(np.uint32):  # unsigned indices need no test for being negative
        left, right, first, second = lefts[row], rights[row], firsts[row], seconds[row]
        red, green = weights[first, 0] + weights[second, 0], weights[first, 1] + weights[second, 1]
        blue, weight = weights[first, 2] + weights[second, 2], weights[first, 3] + weights[second, 3]
        pairs[left, right, 0] += red
        pairs[left, right, 1] += green
        pairs[left, right, 2] += blue
        pairs[left, right, 3] += weight
    sums = np.zeros((STEPS, 4 * LEVELS + 4), np.float32)
    for rise in range(1 - LEVELS, LEVELS):  # parallel lines all move alike, so they are added as one vector
        start, count = max(-rise, 0), LEVELS - abs(rise)
        own = np.empty(4 * count, np.float32)
        for line in range(count):
            for channel in range(4):
                own[4 * line + channel] = pairs[start + line, start + line + rise, channel]
        for step in range(STEPS if own.any() else 0):
            height = start + rise * (step + 0.5) / STEPS
            level = to_index(height)
            for offset, share in ((0, np.float32(1 + level - height)), (4, np.float32(height - level))):
                target = sums[step, 4 * level + offset :]
                for index in range(4 * count):
                    target[index] += share * own[index]
    return sums[:, : 4 * LEVELS].copy().reshape(STEPS, LEVELS, 4)
