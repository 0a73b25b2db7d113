"""Figures: strokes, wedge glyphs and tags that stand in a scene's box, such as those of a network."""

from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Floats, Pixels, Vec3
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.strokes import Strokes

MOST_WEDGES = 16
"""The most wedges in one disc."""


@dataclass(frozen=True, eq=False)
class Wedges:
    """Wedge glyphs: n discs that face the eye, each cut into equal wedges, clockwise from the top.

    places: n × (x, y, z, radius), in world units.
    colors: n × RGB, of the wedges. The rest of a disc is a paler version.
    lengths: n × columns: each wedge's share of the radius, or NaN for none.
    ground: the background's colour.
    """

    places: Floats
    colors: Pixels
    lengths: Floats
    ground: RGB

    def meeting(self, origin: Vec3, direction: Vec3) -> tuple[int, float] | None:
        """The index of the first disc along a unit ray, and the distance to it."""
        toward = self.places[:, :3] - origin
        ahead = toward @ direction
        met = np.flatnonzero((ahead > 0) & ((toward**2).sum(axis=1) - ahead**2 <= self.places[:, 3] ** 2))
        return min(zip(met.tolist(), ahead[met].tolist(), strict=True), key=lambda hit: hit[1], default=None)


@dataclass(frozen=True)
class Tag:
    """A name beside a point of a figure.

    away: the radius of what it names, in world units, by which it stands off the point.
    ground: the colour of a plate behind the text, or None for no plate.
    """

    text: str
    place: Vec3
    color: RGB
    away: float = 0.0
    bold: bool = False
    ground: RGB | None = None


@dataclass(frozen=True)
class Figure:
    """The marks of a scene that are neither glyphs, surfaces nor a board.

    tags: the most important first, since one that would touch an earlier one is left out.
    offset: where the figure's origin stands in the world.
    """

    strokes: tuple[Strokes, ...] = ()
    wedges: Wedges | None = None
    tags: tuple[Tag, ...] = ()
    offset: Vec3 = (0.0, 0.0, 0.0)

    def moved(self, offset: Vec3) -> "Figure":
        return self if offset == self.offset else replace(self, offset=offset)
