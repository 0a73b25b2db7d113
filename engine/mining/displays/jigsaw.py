"""Jigsaw maps, and the noise dissimilarity measure of Albuquerque, Eisemann, Lehmann, Theisel and Magnor."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scatterworld.engine.arrays import Floats, Ints, Pixels

SCORED_SIDE = 64
"""A map is scored at this many pixels a side, whatever size it is shown at."""
_RADIUS = 2
"""A pixel's neighbourhood reaches this far each way: 5 × 5 pixels, or 75 numbers."""
_COMPONENTS = 12
_PIXELS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class PixelRuns:
    """Runs of rows, each with a run of pixels. A row too slight for a pixel joins a neighbour's run.

    firsts: each run's first row.
    ends: where each run's pixels end.
    """

    firsts: Ints
    ends: Ints

    @classmethod
    def of(cls, rows: int, pixels: int, weights: Floats | None) -> "PixelRuns":
        """Share pixels among one row or more, in proportion to their `weights`, or else equally."""
        if weights is None or not weights.any():
            count = min(rows, pixels)
            return cls(np.arange(count) * rows // count, -(-np.arange(1, count + 1) * pixels // count))
        sums = np.cumsum(weights / weights.max())
        # Each pixel goes to the row that covers its middle.
        owners = np.searchsorted(sums, (np.arange(pixels) + 0.5) * (sums[-1] / pixels))
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        return cls(np.append(0, owners[starts[1:]]), np.append(starts[1:], pixels))

    def means(self, values: Floats) -> Floats:
        """The mean of each run's values that are not NaN."""
        present = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(np.where(present, values, 0), self.firsts, dtype=np.float64)
            return np.asarray(sums / np.add.reduceat(present, self.firsts, dtype=np.int64))


def weights_of(values: Floats) -> Floats:
    """Rows' weights, in proportion to their values, counted from the least if any is negative.

    A missing value weighs nothing.
    """
    return np.asarray(np.nan_to_num(values / 2 - np.fmin.reduce(values, initial=0) / 2))


def dissimilarity(places: Floats, weights: Floats | None, indices: Ints, palette: Pixels) -> Floats:
    """How far each pixel of a column's map is from a shuffled map, as an image. Its mean is the measure.

    places: the rows' values from 0 to 1, in the map's order. Missing rows are closed up.
    indices: each pixel's place along the curve, in a square of `SCORED_SIDE`.
    """
    present = ~np.isnan(places)
    if not present.any():
        return np.zeros((SCORED_SIDE, SCORED_SIDE))
    regions = PixelRuns.of(int(present.sum()), SCORED_SIDE**2, None if weights is None else weights[present])
    along = np.repeat(regions.means(places[present]), np.diff(regions.ends, prepend=0))
    colors = palette[np.minimum(along * len(palette), len(palette) - 1).astype(int)] / np.float32(255)
    return distances_from_noise(colors[indices], np.random.default_rng(0).permutation(colors)[indices])


def distances_from_noise(image: Floats, noise: Floats) -> Floats:
    """The squared distance, per pixel, from each pixel's neighbourhood to the nearest in the noise.

    Both images are height × width × 3. Distances are taken in the first twelve principal components. In all
    75, noise is as far from other noise as any pattern is.
    """
    both = np.concatenate([_neighbourhoods(image), _neighbourhoods(noise)])
    both -= both.mean(axis=0)
    ours, theirs = np.split(both @ np.linalg.eigh(both.T @ both)[1][:, -_COMPONENTS:], 2)
    # The nearest b to a has the least |b|² − 2 a·b, which one matrix product gives for all pairs.
    padded = np.column_stack([ours, np.ones(len(ours), np.float32)])
    against = np.ascontiguousarray(np.column_stack([-2 * theirs, np.square(theirs).sum(axis=1)]).T)
    parts = np.array_split(padded, -(-len(ours) // _PIXELS_AT_ONCE))
    nearest = np.concatenate([(part @ against).argmin(axis=1) for part in parts])
    squares = np.square(ours - theirs[nearest]).sum(axis=1)
    return np.asarray(squares.reshape(image.shape[:2]) / (2 * _RADIUS + 1) ** 2)


def _neighbourhoods(image: Floats) -> Floats:
    """Each pixel's neighbourhood as one row of numbers. The image is mirrored at its edges."""
    padded = np.pad(image.astype(np.float32), ((_RADIUS,) * 2, (_RADIUS,) * 2, (0, 0)), "reflect")
    return sliding_window_view(padded, (2 * _RADIUS + 1,) * 2, axis=(0, 1)).reshape(image[..., 0].size, -1)
