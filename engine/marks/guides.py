"""Guides: the axes and legends that explain a scene, and the lines and images that they become."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from scatterworld.engine.arrays import Floats, Pixels, Vec3
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks.box_shape import CUBE, BoxShape
from scatterworld.engine.marks.colors import RGB, rgb


@dataclass(frozen=True)
class Axis:
    """A labelled axis: a title, and ticks whose places run from 0 to 1 along it.

    scale: the one that made the ticks, without its rows.
    """

    title: str
    ticks: tuple[Tick, ...]
    scale: Scale | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Axes:
    """The axes of a box.

    axes: the data's x, y and z. One that is None has no labels.
    spokes: the name of each column of a projection, and the vector from the centre to the tip of its axis.
    reach: if no box is drawn, how far the marks reach from the centre along x, y and z.
    """

    axes: tuple[Axis | None, ...]
    centre: Vec3 = (0.0, 0.0, 0.0)
    spokes: tuple[tuple[str, Vec3], ...] = ()
    reach: Vec3 | None = None
    shape: BoxShape = CUBE

    def moved(self, offset: Vec3) -> "Axes":
        x, y, z = (a + b for a, b in zip(self.centre, offset, strict=True))
        return replace(self, centre=(x, y, z))


@dataclass(frozen=True)
class LegendKey:
    """One line of a legend: a label, and a sample glyph with the attributes of `Glyphs`.

    color: the sample's colour, or None for a neutral grey.
    size: the sample's size, as a share of the line's height.
    flat: whether the sample is an unshaded square, and no glyph.
    wedge: if the sample is one wedge of a disc, its index and the number of wedges.
    entry: the index of its colour in the palette, by which the colour cycles.
    classes: the names of the classes that it stands for, if its label is not the name of just one.
    span: the values at which its range starts and ends, if it stands for one. The end is not in the range.
    hidden: whether the filter hides its rows. It is then struck out.
    missing: whether it stands for the rows that lack a value. Its colour never cycles.
    """

    label: str
    color: RGB | None = None
    shape: int = 0
    pattern: int = 0
    size: float = 0.7
    turn: float = 0.0
    opacity: float = 1.0
    brightness: float = 1.0
    flat: bool = False
    wedge: tuple[int, int] | None = None
    entry: int = 0
    classes: tuple[str, ...] = field(default=(), compare=False)
    span: tuple[float, float] | None = field(default=None, compare=False)
    hidden: bool = False
    missing: bool = False


@dataclass(frozen=True)
class Legend:
    """A legend: a title over a list of keys, or over a colour bar and any key for missing values.

    unlisted: the number of categories that have no key.
    bar: a colour bar's colours, from the bottom up.
    ticks: the labels beside the bar.
    scale: that of the column which it explains, without the rows. With none, the title may name a column.
    edges: if the bar has a few steps, the values at their ends, from the bottom up. The outer are infinite.
    center: the tick at which the bar's colours diverge, if they do. It is one of `ticks`.
    """

    title: str
    keys: tuple[LegendKey, ...] = ()
    unlisted: int = 0
    bar: tuple[RGB, ...] = ()
    ticks: tuple[Tick, ...] = ()
    scale: Scale | None = field(default=None, compare=False, repr=False)
    edges: tuple[float, ...] = field(default=(), compare=False)
    center: Tick | None = None

    def cycled(self, palette: Pixels, shift: int) -> "Legend":
        """The legend once each of a palette's colours has moved on by `shift` places."""
        moved = np.roll(palette[:, :3], shift, axis=0)
        keys = tuple(
            key if key.hidden or key.missing else replace(key, color=rgb(moved[key.entry]))
            for key in self.keys
        )
        return replace(self, keys=keys, bar=tuple(map(tuple, moved.tolist())) if self.bar else ())


@dataclass(frozen=True)
class Headline:
    """A line of text over a moving picture, with a progress bar under it if there are `spans`.

    spans: the start and the end of each lit part of the bar, from 0 to 1.
    """

    text: str
    spans: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Lines:
    """Line segments, as n × 11: two ends in world units, RGBA from 0 to 1, and a width in pixels."""

    segments: Floats

    @classmethod
    def of(cls, blocks: Sequence[Floats]) -> "Lines":
        """The lines of several blocks of rows, as `line_rows` makes them."""
        return cls(np.concatenate(blocks, dtype=np.float32)) if blocks else _NO_LINES


_NO_LINES = Lines(np.empty((0, 11), np.float32))


class Sprite(NamedTuple):
    """An image laid flat on the picture.

    key, paint: `paint` makes the image, and is not called while an image with an equal `key` is cached.
    centre, size: in pixels from the top left. The image may be finer than `size`.
    angle: in radians, clockwise.
    depth: the distance along the view at which glyphs start to hide it; 0 is in front of everything.
    distance: the distance along the view to what it labels; 0 if it labels the whole picture.
    foremost: whether glyphs never hide it, even once a rig has made a world label of it.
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
    """An image that stands in the world, as a rectangle.

    key, paint: as in `Sprite`.
    across, down: its top and left sides, as vectors in world units.
    hideable: whether what stands in front may hide it.
    """

    key: Hashable
    paint: Callable[[], Image.Image]
    centre: Vec3 | Floats
    across: Vec3 | Floats
    down: Vec3 | Floats
    hideable: bool = True


@dataclass(frozen=True, eq=False)
class ViewGuides:
    """The guides of one view, laid out and ready to draw. Nothing hides the `foremost` lines."""

    lines: Lines
    sprites: Sequence[Sprite]
    world_labels: Sequence[WorldLabel] = ()
    foremost: Lines | None = None


def line_rows(ends: Floats, style: Sequence[float]) -> Floats:
    """Rows for `Lines`, from pairs of points and one `style`: red, green, blue, opacity and width."""
    pairs = np.asarray(ends).reshape(-1, 6)
    rows = np.empty((len(pairs), 11))
    rows[:, :6], rows[:, 6:] = pairs, style
    return rows
