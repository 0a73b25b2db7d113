"""Glyphs: one small solid for each row."""

from dataclasses import dataclass
from typing import Literal, get_args

from scatterworld.engine.arrays import Floats, Ints, Mask, Pixels
from scatterworld.engine.marks.motion import STILL, Motion

Shape = Literal["sphere", "cube", "tetrahedron", "octahedron", "cone", "cylinder"]
SHAPES: tuple[Shape, ...] = get_args(Shape)
PATTERNS = ("plain", "stripes", "dots", "checks", "grid", "diagonals")
"""`shaders/shapes.glsl` numbers the shapes, and `shaders/surface.glsl` the patterns, in these orders."""


@dataclass(frozen=True, eq=False)
class Glyphs:
    """n glyphs. Each property is an array of n values, or one value for all.

    positions: n × 3, in world units, before `motion` moves them.
    rows: the table's row that each glyph stands for.
    palette: colours as k × 3 bytes, with k up to 4,096; `color` indexes it.
    size: a sphere's diameter or a cube's edge, in world units.
    shape, pattern: indices into `SHAPES` and `PATTERNS`.
    turn: degrees clockwise about the z axis, as seen from the front.
    opacity, brightness: from 0 to 1.
    ghost: glyphs that only give context. They show as one faint veil however many overlap.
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
    ghost: Mask | bool = False
    motion: Motion = STILL

    def __len__(self) -> int:
        return len(self.positions)
