"""What lies along a ray: a glyph, a surface or a place on a board."""

from dataclasses import dataclass
from typing import NamedTuple

from scatterworld.engine.arrays import Ints, Vec3
from scatterworld.engine.marks.boards import Spot
from scatterworld.engine.marks.packing import Hit
from scatterworld.scenes.base import Enclosure


@dataclass(frozen=True)
class SurfaceHit:
    """Where a ray meets a surface."""

    enclosure: Enclosure
    triangle: int
    position: Vec3
    distance: float

    def rows_inside(self) -> Ints:
        return self.enclosure.rows_inside(self.triangle)


@dataclass(frozen=True)
class BoardHit:
    """Where a ray meets something on the board of the scene with that index."""

    scene: int
    spot: Spot
    position: Vec3


class Found(NamedTuple):
    """A glyph that nothing opaque hides, the innermost surface in front of it, or else a place on a board."""

    glyph: Hit | None = None
    surface: SurfaceHit | None = None
    board: BoardHit | None = None
