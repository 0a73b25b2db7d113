"""What the GPU stores of a scaled column, so that a new range is a few uniforms and uploads no row.

It stores each row's place on a scale over the whole column, and a gain and an offset take that to the
range. Only a range too narrow for 32-bit floats, or a scale of ranks, is stored as it is. Which it is follows
from the world alone, so an edited world and a fresh one give the same picture.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, as_indices, blockwise
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.encodings import Encoding
from scatterworld.engine.marks.glyphs import Transfer
from scatterworld.engine.marks.packed_glyphs import ArraySource

_FURTHEST_START = 1024
"""In widths of a range: how far it may lie from its column's least value. 14 bits are then left for it."""
_MOST_STRETCH = 64
"""How many times an axis's range may be narrower than its column. A position then keeps 18 bits, and the
spatial order 10."""
ROUNDING = 2.4e-7
"""The most by which a stored place, or arithmetic on it, errs in 32 bits, as a share of its size."""


@dataclass(frozen=True, eq=False)
class StoredScale:
    """The scale whose places are stored, and the gain and offset that take those to the scale in use."""

    scale: Scale
    gain: float = 1.0
    offset: float = 0.0

    @classmethod
    def of(cls, scale: Scale, axis: bool) -> "StoredScale":
        """What to store for a scale. An `axis` needs more precision than other channels."""
        whole, gain, offset = scale.within_whole()
        precise = abs(offset) < _FURTHEST_START and 1e-30 < abs(gain) <= (_MOST_STRETCH if axis else 1e30)
        return cls(whole, gain, offset) if precise else cls(scale)

    @property
    def key(self) -> Hashable:
        """A memo key that is equal for all scales that store the same numbers."""
        return self.scale.column, self.scale.kind, self.scale.curve, self.scale.start, self.scale.end


def stored_attribute(scale: Scale, encoded: Encoding) -> tuple[ArraySource, Transfer]:
    """What to store by row for an attribute of glyphs, and the transfer from that to the attribute."""
    column, transfer = scale.column, encoded.transfer
    if encoded.lookup is not None:
        source = ArraySource((column, encoded.attribute), partial(_looked_up, column.values, encoded.lookup))
        return source, transfer
    if scale.kind == "category":  # codes are stored, since they are exact in 32 bits
        source = ArraySource((column, "codes"), partial(blockwise, _finite, column.values, np.float32))
        return source, transfer.after(1 / scale.end, 0) if scale.end else transfer.after(0, 0.5)
    stored = StoredScale.of(scale, axis=False)
    if encoded.attribute in ("color", "shape", "pattern"):
        # A value just on the edge between two steps belongs to the upper one, however it is rounded.
        transfer = replace(transfer, offset=transfer.gain * ROUNDING * (abs(stored.offset) + 1))
    read = partial(blockwise, lambda values: _finite(stored.scale(values)), column.values, np.float32)
    return ArraySource(stored.key, read), transfer.after(stored.gain, stored.offset)


def _finite(values: Floats) -> Floats:
    """Values without NaN or infinity. Such rows are not drawn, but a shader should not meet them even so."""
    return np.asarray(np.fmin(np.fmax(values, -1e30), 1e30))


def _looked_up(codes: Floats, lookup: Ints) -> Floats:
    return blockwise(lambda block: lookup[as_indices(block)], codes, np.float32)
