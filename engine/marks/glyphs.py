"""Glyphs: one small solid for each row."""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels

Shape = Literal["sphere", "cube", "tetrahedron", "octahedron", "cone", "cylinder"]
SHAPES: tuple[Shape, ...] = get_args(Shape)
PATTERNS = ("plain", "stripes", "dots", "checks", "grid", "diagonals")
"""Shapes are numbered in this order in `shaders/shapes.glsl`, and patterns in `shaders/paint.glsl`."""
Attribute = Literal["color", "area", "shape", "pattern", "turn", "opacity", "brightness"]
"""What may differ from glyph to glyph, besides its place. `area` is the square of its half size, and the
others are as in `Glyphs`. The indices `color`, `shape` and `pattern` are rounded down. If `color` is stored
as unsigned integers, those are no indices but the colours themselves, as `direct_colors.py` packs them."""
ATTRIBUTES: tuple[Attribute, ...] = get_args(Attribute)
_UNBOUNDED = 1e30


@dataclass(frozen=True)
class Transfer:
    """Turns the number that is stored for each glyph into one of its attributes.

    That is offset + gain × number, wrapped round at `period` unless that is 0, and then held between `low`
    and `high`. Shaders apply it, so a new size or range changes these few numbers and no row.

    missing: for colours, the palette's entry for the glyphs that lack a value, if any are drawn.
    """

    offset: float
    gain: float = 0.0
    low: float = -_UNBOUNDED
    high: float = _UNBOUNDED
    period: float = 0.0
    missing: int | None = field(default=None, kw_only=True)

    @classmethod
    def between(cls, start: float, end: float) -> "Transfer":
        """The transfer that runs from `start` at 0 up to `end` at 1, and is level beyond them."""
        return cls(start, end - start, start, end)

    def __call__(self, numbers: Floats) -> Floats:
        amounts = self.offset + self.gain * numbers
        return np.asarray(np.clip(amounts % self.period if self.period else amounts, self.low, self.high))

    def after(self, gain: float, offset: float) -> "Transfer":
        """The transfer that first takes a number to offset + gain × number, and then does what this does."""
        return replace(self, offset=self.offset + self.gain * offset, gain=self.gain * gain)


@dataclass(frozen=True, eq=False)
class Glyphs:
    """A set of n glyphs, in any order. Each attribute is an array of n values, or one value for all.

    positions: n × 3, in world units.
    rows: the table's row that each glyph stands for.
    palette: colours as k × 3 bytes, with k up to 4,096; `color` indexes it.
    size: a sphere's diameter or a cube's edge, in world units.
    shape, pattern: indices into `SHAPES` and `PATTERNS`.
    turn: degrees clockwise about the z axis, as seen from the front.
    opacity, brightness: from 0 to 1.
    """

    positions: Floats
    rows: Ints
    palette: Pixels
    color: Ints | int = 0
    size: Floats | float = 0.02
    shape: Ints | int = 0
    pattern: Ints | int = 0
    turn: Floats | float = 0.0
    opacity: Floats | float = 1.0
    brightness: Floats | float = 1.0

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def area(self) -> Floats:
        """The square of each glyph's half size."""
        return np.asarray(np.square(np.divide(self.size, 2)))
