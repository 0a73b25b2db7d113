"""A field: values on a regular grid, and between its nodes by linear interpolation."""

from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.compiled import compiled
from scatterworld.engine.mining.surfaces.checks import as_columns, as_numbers, as_triple


class Field:
    """Values on a regular grid, held as 32-bit floats. They must not change later.

    `values[i, j, k]` belongs to the point `origin + (i, j, k) * spacing`.
    """

    def __init__(self, values: Any, origin: Any = 0.0, spacing: Any = 1.0) -> None:
        given = as_numbers(values, "a field's values")
        if given.dtype.itemsize > 4 and np.abs(given).max(initial=0) > 1e38:
            raise ScatterworldError("a field holds 32-bit numbers, and these are too large; scale them down")
        self.values: Floats = np.ascontiguousarray(given, np.float32)
        if self.values.ndim != 3 or min(self.values.shape) < 3:
            raise ScatterworldError(
                f"a field needs at least 3 × 3 × 3 values, not an array of shape {self.values.shape}"
            )
        self.origin = as_triple(origin, "origin", positive=False)
        self.spacing = as_triple(spacing, "spacing")

    def at(self, points: Any) -> Floats:
        """The values at n × 3 points, which are 0 beyond the grid."""
        columns = as_columns(points)
        found = np.zeros(columns.shape[1], np.float32)
        _interpolate(self.values, self.origin, 1 / self.spacing, columns, found)
        return found

    @cached_property
    def line_peaks(self) -> Floats:
        """The greatest value along each line in z, so that a search for a level can skip most lines."""
        peaks: Floats = self.values.max(axis=2)
        return peaks


@compiled
def _interpolate(values: Floats, origin: Floats, scale: Floats, columns: Floats, found: Floats) -> None:
    """Fill `found` with trilinear interpolations at 3 × n points. `scale` is in cells to a unit.

    Entries for points beyond the grid are left as they are.
    """
    nx, ny, nz = values.shape
    for row in range(len(found)):
        x = (columns[0, row] - origin[0]) * scale[0]
        y = (columns[1, row] - origin[1]) * scale[1]
        z = (columns[2, row] - origin[2]) * scale[2]
        if 0 <= x <= nx - 1 and 0 <= y <= ny - 1 and 0 <= z <= nz - 1:
            # A point on the grid's far border belongs to the last cell.
            i, j, k = min(int(x), nx - 2), min(int(y), ny - 2), min(int(z), nz - 2)
            x, y, z = x - i, y - j, z - k
            total = 0.0
            for a in range(2):
                for b in range(2):
                    along = values[i + a, j + b, k] * (1 - z) + values[i + a, j + b, k + 1] * z
                    total += along * (x if a else 1 - x) * (y if b else 1 - y)
            found[row] = total
