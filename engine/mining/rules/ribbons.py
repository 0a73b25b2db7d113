"""The density of very many lines between two axes, from the counts of their ends."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index

LEVELS, STEPS = 128, 96


@compiled
def ribbons(levels: tuple[Ints, Ints], inks: tuple[Ints, Ints], weights: Floats, rows: Ints) -> Floats:
    """Steps across × levels × 4: the sums of the `weights` of the lines through each place.

    A row has a level and an entry of the weights on each of the two axes.
    """
    pairs = np.zeros((LEVELS, LEVELS, 4), np.float32)
    for row in rows:
        left, right, first, second = levels[0][row], levels[1][row], inks[0][row], inks[1][row]
        for channel in range(4):
            pairs[left, right, channel] += weights[first, channel] + weights[second, channel]
    sums = np.zeros((STEPS, 4 * LEVELS + 4), np.float32)
    for rise in range(1 - LEVELS, LEVELS):  # parallel lines all move alike, so they are added as one vector
        start, count = max(-rise, 0), LEVELS - abs(rise)
        own = np.empty(4 * count, np.float32)
        for line in range(count):
            for channel in range(4):
                own[4 * line + channel] = pairs[start + line, start + line + rise, channel]
        for step in range(STEPS):
            height = start + rise * (step + 0.5) / STEPS
            level = to_index(height)
            for offset, share in ((0, np.float32(1 + level - height)), (4, np.float32(height - level))):
                target = sums[step, 4 * level + offset :]
                for index in range(4 * count):
                    target[index] += share * own[index]
    return sums[:, : 4 * LEVELS].copy().reshape(STEPS, LEVELS, 4)
