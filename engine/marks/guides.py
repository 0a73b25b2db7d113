"""Guides: the axes and legends that explain a scene, and the lines and images that they become."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from scatterworld.engine.arrays import Floats, Pixels, Vec3
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks.colors import RGB, rgb


@dataclass(frozen=True)
class Axis:
    """A title, and ticks whose places run from 0 to 1 along the axis."""

    title: str
    ticks: tuple[Tick, ...]


@dataclass(frozen=True)
class Axes:
    """The axes of a box that reaches 1 from its centre each way. An axis that is None has no labels.

    spokes: the names of a projection's columns, and where their axes end, from the centre.
    reach: if no box is drawn, how far the marks reach from the centre.
    """

    axes: tuple[Axis | None, ...]
    centre: Vec3 = (0.0, 0.0, 0.0)
    spokes: tuple[tuple[str, Vec3], ...] = ()
    reach: Vec3 | None = None

    def moved(self, offset: Vec3) -> "Axes":
        x, y, z = (a + b for a, b in zip(self.centre, offset, strict=True))
        return replace(self, centre=(x, y, z))


@dataclass(frozen=True)
class Key:
    """One line of a legend: a label and a sample glyph, whose `size` is a share of the line's height."""

    label: str
    color: RGB | None = None
    shape: int = 0
    pattern: int = 0
    size: float = 0.7
    turn: float = 0.0
    opacity: float = 1.0
    brightness: float = 1.0
    flat: bool = False
    """Whether it is a square of its very colour, and no glyph."""
    wedge: tuple[int, int] | None = None
    """If it is one wedge of a disc: which, and of how many."""
    entry: int = 0
    """Its colour's place in the palette."""


@dataclass(frozen=True)
class Legend:
    """A list of keys, or a colour bar that rises through `bar` with `ticks` beside it."""

    title: str
    keys: tuple[Key, ...] = ()
    unlisted: int = 0
    bar: tuple[RGB, ...] = ()
    ticks: tuple[Tick, ...] = ()

    def cycled(self, palette: Pixels, shift: int) -> "Legend":
        """Once each of a palette's colours has moved on by so many places."""
        moved = np.roll(palette[:, :3], shift, axis=0)
        keys = tuple(replace(key, color=rgb(moved[key.entry])) for key in self.keys)
        return replace(self, keys=keys, bar=tuple(map(tuple, moved.tolist())) if self.bar else ())


@dataclass(frozen=True)
class Headline:
    """Words over a moving picture, and the parts of a bar under them that are lit, from 0 to 1."""

    text: str
    spans: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Lines:
    """Segments as rows of 11 numbers: two ends in world units, RGBA from 0 to 1, and a width in pixels."""

    segments: Floats

    @classmethod
    def of(cls, blocks: Sequence[Floats]) -> "Lines":
        """Blocks of rows, joined."""
        return cls(np.concatenate(blocks, dtype=np.float32)) if blocks else _NO_LINES


_NO_LINES = Lines(np.empty((0, 11), np.float32))


class Sprite(NamedTuple):
    """An image laid on the picture. `paint` makes it, and is skipped while an equal `key` is remembered.

    centre, size: in pixels from the top left. The image may be finer than `size`.
    angle: radians, clockwise.
    depth: the distance along the view at which glyphs start to hide it; 0 is in front of everything.
    distance: along the view, of what it labels; 0 if it labels the whole picture.
    foremost: whether glyphs never hide it, even where it stands in the world.
    """

    key: Hashable
    paint: Callable[[], Image.Image]
    centre: tuple[float, float]
    size: tuple[float, float]
    angle: float = 0.0
    depth: float = 0.0
    distance: float = 0.0
    foremost: bool = False


@dataclass(eq=False, slots=True)  # never changed, but a frozen one takes four times as long to make
class WorldLabel:
    """An image that stands in the world, with its sides as vectors. `key` and `paint` are as a sprite's."""

    key: Hashable
    paint: Callable[[], Image.Image]
    centre: Vec3 | Floats
    across: Vec3 | Floats
    down: Vec3 | Floats
    hideable: bool = True


@dataclass(frozen=True, eq=False)
class ViewGuides:
    """The guides of one view. Nothing hides its `foremost` lines."""

    lines: Lines
    sprites: Sequence[Sprite]
    world_labels: Sequence[WorldLabel] = ()
    foremost: Lines | None = None


def line_rows(ends: Floats, style: Sequence[float]) -> Floats:
    """Rows for `Lines`, of pairs of points that share a colour, an opacity and a width."""
    pairs = np.asarray(ends).reshape(-1, 6)
    rows = np.empty((len(pairs), 11))
    rows[:, :6], rows[:, 6:] = pairs, style
    return rows
