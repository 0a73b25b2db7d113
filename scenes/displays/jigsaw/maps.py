"""One column's jigsaw map: its values along the curve, and how unlike noise they look."""

from dataclasses import dataclass, field

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.cells import MISSING
from scatterworld.engine.marks.curves import Curve, square_indices
from scatterworld.engine.mining.displays.jigsaw import SCORED_SIDE, PixelRuns, dissimilarity, weights_of


@dataclass(frozen=True, eq=False)
class JigsawMap:
    """A column's rows, in the order in which the curve visits them.

    places: each row's value, scaled from 0 to 1, or NaN.
    weights: each row's claim to area, or None for equal areas.
    dissimilarity: each pixel's noise dissimilarity, on a map of `SCORED_SIDE` without the missing rows.
    """

    column: Column
    places: Floats
    weights: Floats | None
    dissimilarity: Floats
    _regions: dict[int, tuple[PixelRuns, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, column: Column, rows: Ints, curve: Curve, weighted: bool) -> "JigsawMap":
        values = column.values[rows]
        places = linear_scale(column)(values).astype(np.float32)
        weights = weights_of(values) if weighted else None
        # A fixed side and the default palette keep the ranking independent of the picture.
        indices = square_indices(curve, SCORED_SIDE)
        colors = palettes.ramp((), 256, False)
        return cls(column, places, weights, dissimilarity(places, weights, indices, colors))

    @property
    def score(self) -> float:
        return float(self.dissimilarity.mean())

    def aligned_dissimilarity(self, curve: Curve) -> Floats:
        """`dissimilarity` with the gaps of missing rows opened again, so that it lines up with the map."""
        if self.weights is not None or not (present := ~np.isnan(self.places)).any():
            return self.dissimilarity
        indices = square_indices(curve, SCORED_SIDE)
        along_curve = self.dissimilarity.ravel()[np.argsort(indices, axis=None)]
        rows = indices * len(present) // indices.size
        # Each pixel's position among the rows that are present, with its fraction of a row.
        positions = (present.cumsum() - present)[rows] + indices * len(present) / indices.size % 1
        scored_pixels = (positions * along_curve.size / present.sum()).astype(int)
        return np.asarray(along_curve.take(scored_pixels, mode="clip") * present[rows])

    def regions(self, side: int) -> tuple[PixelRuns, Floats]:
        """The regions of a map of side × side pixels, and each region's mean place or `MISSING`."""
        if side not in self._regions:
            regions = PixelRuns.of(len(self.places), side**2, self.weights)
            self._regions[side] = regions, np.nan_to_num(regions.means(self.places), nan=MISSING).astype("f4")
        return self._regions[side]
