"""Labels on a flat picture, and whether they touch."""

from collections.abc import Sequence
from typing import NamedTuple

from scatterworld.engine.marks.guides import Sprite

PixelBounds = tuple[float, float, float, float]
"""Left, top, right and bottom, in pixels."""


class ScreenLabel(NamedTuple):
    """A sprite, and the `bounds` that it claims in the picture. A slanting one claims only `parts`."""

    sprite: Sprite
    bounds: PixelBounds
    parts: Sequence[PixelBounds] = ()

    @classmethod
    def around(cls, sprite: Sprite) -> "ScreenLabel":
        """The label that claims all of a level sprite."""
        return cls(sprite, bounds_at(*sprite.centre, sprite.size[0] / 2, sprite.size[1] / 2))

    def touches(self, others: Sequence["ScreenLabel"]) -> bool:
        left, top, right, bottom = self.bounds
        for _, bounds, parts in others:
            near = left < bounds[2] and bounds[0] < right and top < bounds[3] and bounds[1] < bottom
            if near and _overlap(self.parts or [self.bounds], parts or [bounds]):
                return True
        return False


def bounds_at(x: float, y: float, half_width: float, half_height: float) -> PixelBounds:
    return x - half_width, y - half_height, x + half_width, y + half_height


def corner_toward(x: float, y: float) -> tuple[float, float]:
    """How many half sides, across and down, a label's middle lies from a point that it stands beside.

    (x, y) is the unit direction from the point. The label slides from its side to its corner as that turns.
    """
    return min(max(2 * x, -1.0), 1.0), min(max(2 * y, -1.0), 1.0)


def snap_to_pixels(x: float, y: float, size: tuple[float, float]) -> tuple[float, float]:
    """The nearest centre at which an image of this size lies on whole pixels."""
    half_width, half_height = size[0] / 2, size[1] / 2
    return round(x - half_width) + half_width, round(y - half_height) + half_height


def _overlap(boxes: Sequence[PixelBounds], others: Sequence[PixelBounds]) -> bool:
    for left, top, right, bottom in boxes:
        for other in others:
            if left < other[2] and other[0] < right and top < other[3] and other[1] < bottom:
                return True
    return False
