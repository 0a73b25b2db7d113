"""The density of very many lines between two axes, from the counts of their ends."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.mining.compiled import compiled, to_index

LEVELS = 128
"""The heights at which a line may meet an axis."""
STEPS = 72
"""The places between two axes at which the lines are summed."""
_MOST_COUNTED = 32
"""With up to so many entries, the lines of each are counted, which is quicker than adding their weights."""


def ribbons(levels: tuple[Ints, Ints], entries: tuple[Ints, Ints], weights: Floats, rows: Ints) -> Floats:
    """An image of the lines of some `rows`, STEPS × LEVELS × 4: the sums of their weights at each place.

    levels: for the left and the right axis, each row's level there.
    entries: for each axis, each row's index into `weights`. Its line carries the sum of the two.
    weights: entries × (red, green, blue, weight).

    Lines with the same two ends are summed first, so the time for drawing does not grow with the rows.
    """
    rows = rows.astype(np.uint32, copy=False)  # unsigned indices need no test for being negative
    if entries[0] is entries[1] and len(weights) <= _MOST_COUNTED:
        return _spread(_counted_ends(levels, entries[0], 2 * weights, rows))
    return _spread(_weighted_ends(levels, entries, weights, rows))


@compiled
def _counted_ends(levels: tuple[Ints, Ints], entries: Ints, weights: Floats, rows: Ints) -> Floats:
    """As `_weighted_ends`, for lines that each carry the weights of one entry."""
    counts = np.zeros((len(weights), LEVELS, LEVELS), np.int32)
    lefts, rights = levels
    for row in rows:
        counts[entries[row], lefts[row], rights[row]] += 1
    pairs = np.zeros((LEVELS, LEVELS, 4), np.float32)
    for entry in range(len(weights)):
        for left in range(LEVELS):
            for right in range(LEVELS):
                if counts[entry, left, right]:
                    for channel in range(4):
                        pairs[left, right, channel] += counts[entry, left, right] * weights[entry, channel]
    return pairs


@compiled
def _weighted_ends(
    levels: tuple[Ints, Ints], entries: tuple[Ints, Ints], weights: Floats, rows: Ints
) -> Floats:
    """LEVELS × LEVELS × 4: the sum of the weights of the lines from each left level to each right one."""
    pairs = np.zeros((LEVELS, LEVELS, 4), np.float32)
    (lefts, rights), (firsts, seconds) = levels, entries
    for row in rows:
        left, right, first, second = lefts[row], rights[row], firsts[row], seconds[row]
        red = weights[first, 0] + weights[second, 0]
        green = weights[first, 1] + weights[second, 1]
        blue = weights[first, 2] + weights[second, 2]
        weight = weights[first, 3] + weights[second, 3]
        pairs[left, right, 0] += red
        pairs[left, right, 1] += green
        pairs[left, right, 2] += blue
        pairs[left, right, 3] += weight
    return pairs


@compiled
def _spread(pairs: Floats) -> Floats:
    """The image of the lines whose weights are summed by their ends."""
    # Each step's levels and channels are one flat line, with a spare level at the top.
    sums = np.zeros((STEPS, 4 * LEVELS + 4), np.float32)
    for rise in range(1 - LEVELS, LEVELS):  # parallel lines all move alike, so they are added as one vector
        start = max(-rise, 0)
        count = LEVELS - abs(rise)
        # Only the stretch from the lowest such line to the highest has any weight.
        while count and not pairs[start, start + rise, 3]:
            start, count = start + 1, count - 1
        while count and not pairs[start + count - 1, start + count - 1 + rise, 3]:
            count -= 1
        if not count:
            continue
        own = np.empty(4 * count, np.float32)
        for line in range(count):
            for channel in range(4):
                own[4 * line + channel] = pairs[start + line, start + line + rise, channel]
        for step in range(STEPS):
            height = start + rise * (step + 0.5) / STEPS
            level = to_index(height)
            # A line that passes between two levels is shared between them.
            for offset, share in ((0, np.float32(1 + level - height)), (4, np.float32(height - level))):
                target = sums[step, 4 * level + offset :]
                for index in range(4 * count):
                    target[index] += share * own[index]
    return sums[:, : 4 * LEVELS].copy().reshape(STEPS, LEVELS, 4)
