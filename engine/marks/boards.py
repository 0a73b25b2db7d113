"""Boards: flat displays of cells, strokes and labels, what lies at each place, and where they stand.

A place on a board is in the board's pixels, from its top left. A rectangle is left, top, width and height.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Array, Floats, Ints, Mask, Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.strokes import Strokes

Combine = Literal["replace", "add", "subtract"]
"""How a click or a brush is combined with the selection that there is."""
Changes = dict[str, Any]
"""New values for options of a scene or of its world, by name."""


class BoardSpace(NamedTuple):
    """The pixels that a board may fill. `em` is the height of its text, in pixels."""

    width: int
    height: int
    em: int

    @property
    def stretch(self) -> float:
        """How many times as long as wide a plot that is square by nature may become, to fill the space."""
        return 1.0


class PaneSpace(BoardSpace):
    """The space of a pane among others. It may have any shape, and its board should fill it."""

    __slots__ = ()

    @property
    def stretch(self) -> float:
        return 2.5


@dataclass(frozen=True)
class Label:
    """A line of text on a board.

    size: the text's height, in pixels.
    anchor: the point of the label that lies at x and y, in shares of its width and height.
    turned: whether it reads upward.
    data: whether it is part of the data, and so shows even without guides.
    """

    text: str
    x: float
    y: float
    size: int
    color: RGB
    anchor: tuple[float, float] = (0.0, 0.5)
    turned: bool = False
    bold: bool = False
    data: bool = False

    @property
    def rect(self) -> tuple[int, int, int, int]:
        width, height = text.measure(self.text, self.size, self.bold)
        if self.turned:
            width, height = height, width
        return round(self.x - self.anchor[0] * width), round(self.y - self.anchor[1] * height), width, height

    def holds(self, x: float, y: float) -> bool:
        left, top, width, height = self.rect
        return 0 <= x - left < width and 0 <= y - top < height


@dataclass(frozen=True)
class HitTarget:
    """What lies under the pointer: what a hover says of it, and what a click or a drag does.

    title, details: the words of a hover. Each detail is a name and a value.
    rows: gives the rows that a click selects, if there are no `options`.
    row: the table's row, if the target is just one.
    options: the scene's options that a click sets.
    condition: gives the same rows in SQL, by which those of a large table are selected.
    drag: gives the options that follow from a drag to a place, which is on the board or, if the drag began on
        a glyph, in its scene's box.
    combined: takes the place of `options`, for a click that adds to the selection or takes from it.
    """

    title: str
    details: Sequence[tuple[str, str]] = ()
    rows: Callable[[], Ints] | None = None
    row: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    condition: Callable[[], str] | None = None
    drag: Callable[[Floats, Combine], Changes] | None = None
    combined: Callable[[Combine], Changes] | None = None


class Brush:
    """The region that the user has outlined on a board, from the polygon's n × 2 corners."""

    def __init__(self, outline: Floats, size: tuple[int, int]) -> None:
        stencil = Image.new("1", size)
        if len(outline) > 2:
            ImageDraw.Draw(stencil).polygon(
                [(int(x), int(y)) for x, y in np.clip(outline, -1e5, 1e5)], fill=1
            )
        self._stencil = np.asarray(stencil)
        self._bounds = stencil.getbbox() or (0, 0, 0, 0)

    def holds(self, x: Floats, y: Floats) -> Mask:
        """Whether each place is within the outline. One off the board counts as the nearest pixel on it."""
        height, width = self._stencil.shape
        return np.asarray(
            self._stencil[np.clip(y, 0, height - 1).astype(int), np.clip(x, 0, width - 1).astype(int)]
        )

    def holds_centres(self, rects: Array) -> Mask:
        return self.holds(*(rects[:, :2] + rects[:, 2:] / 2).T)

    def touches(self, rects: Array) -> Mask:
        """Whether each rectangle meets the outline's bounds."""
        return np.asarray(
            ((rects[:, :2] < self._bounds[2:]) & (rects[:, :2] + rects[:, 2:] > self._bounds[:2])).all(axis=1)
        )


@dataclass(frozen=True, eq=False)
class Board:
    """A flat display, laid out in pixels.

    size: that of its `BoardSpace`, or more if the space is too small for even its least detail.
    layers: what is drawn, from the back to the front.
    hit_target: gives what lies at an x and y.
    within: gives the rows under a brush.
    places: gives where each of some rows is, as n × 2, or NaN.
    report: gives the numbers that depend on the layout.
    rise: the height to which the highest cell rises out of the board, as a share of the board's height.
    condition: gives the rows under a brush in SQL, or nothing if there are none.
    rule: gives the options that a brush sets instead of selecting rows, if it sets any.
    """

    size: tuple[int, int]
    layers: Sequence[Cells | Strokes]
    labels: Sequence[Label]
    hit_target: Callable[[float, float], HitTarget | None]
    within: Callable[[Brush], Ints]
    places: Callable[[Ints], Floats]
    report: Callable[[], dict[str, Any]] = dict
    rise: float = 0.0
    condition: Callable[[Brush], str] | None = None
    rule: Callable[[Brush, Combine], Changes] | None = None

    @property
    def cells(self) -> list[Cells]:
        return [layer for layer in self.layers if isinstance(layer, Cells)]


@dataclass(frozen=True)
class PlacedBoard:
    """A board that stands in the world, facing along z.

    corner: its top left, in world units.
    unit: the side of one of its pixels, in world units.
    """

    board: Board
    corner: Vec3
    unit: float

    @property
    def rise(self) -> float:
        """The height of the highest cell, in world units."""
        return self.board.rise * self.board.size[1] * self.unit

    @property
    def corners(self) -> Floats:
        """The 8 × 3 corners of the box that holds the board and its risen cells, in the world."""
        sides = np.array([*np.multiply(self.board.size, (self.unit, -self.unit)), self.rise])
        return np.asarray(self.corner + sides * np.mgrid[:2, :2, :2].reshape(3, -1).T)

    @cached_property
    def boxes(self) -> Floats:
        """The risen cells or tiles, as n × 5: a rectangle in pixels, and a height in world units."""
        own = [layer.boxes for layer in self.board.cells if self.rise and layer.rising and len(layer.rects)]
        return np.asarray(np.concatenate([np.empty((0, 5)), *own]) * (1, 1, 1, 1, self.rise))

    @property
    def outline(self) -> Floats:
        """The corners of every cell and label, as n × 3 in the world, for a camera to frame."""
        flat: list[Any] = [
            *(layer.rects for layer in self.board.cells),
            [label.rect for label in self.board.labels],
        ]
        rects = np.concatenate([np.reshape(each, (-1, 4)) for each in flat])
        boxes = np.concatenate([np.pad(rects, ((0, 0), (0, 1))), self.boxes])
        if not len(boxes):
            return self.corners
        corners = [self.to_world(boxes[:, :2] + boxes[:, 2:4] * side) for side in np.ndindex(2, 2)]
        return np.asarray((corners + boxes[:, 4:] * (0, 0, 1)).reshape(-1, 3))

    def clearances(self, rects: Array) -> Floats:
        """How high labels with these rectangles must stand for the cells just below not to hide them."""
        starts, ends, heights = self.boxes[:, :2], self.boxes[:, :2] + self.boxes[:, 2:4], self.boxes[:, 4]
        near = (
            ((starts < (x + width + height, y + 3 * height)) & (ends > (x, y))).all(axis=1)
            for x, y, width, height in rects.tolist()
        )
        return np.array([heights[each].max(initial=0) for each in near])

    def to_world(self, places: Floats) -> Floats:
        """The n × 3 points in the world of n × 2 places on the board."""
        return np.asarray(
            self.corner + np.column_stack([places * (self.unit, -self.unit), np.zeros(len(places))])
        )

    def crossings(self, origin: Vec3, directions: Floats) -> tuple[Floats, Floats]:
        """The places at which n rays meet the board's plane, and the distances to them.

        A ray that does not meet the plane has an infinite distance.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            distances = (self.corner[2] - origin[2]) / directions[:, 2]
            places = (origin + distances[:, None] * directions - self.corner)[:, :2] / (self.unit, -self.unit)
        return places, np.where(distances > 0, distances, np.inf)

    def meeting(self, origin: Vec3, direction: Vec3) -> tuple[Floats, float] | None:
        """The first place on the board or on a risen cell along a unit ray, and how far that is."""
        (place,), (distance,) = self.crossings(origin, np.array([direction]))
        distance = distance if np.all((place >= 0) & (place < self.board.size)) else np.inf
        scale = np.array([self.unit, -self.unit, 1])
        start = np.subtract(origin, self.corner) / scale
        pace = np.where(direction, direction, 1e-12) / scale
        if len(boxes := self.boxes):
            # The slab test: a ray is in a box from its last entry on any axis to its first exit.
            low = np.column_stack([boxes[:, :2], np.zeros(len(boxes))])
            ends = (np.stack([low, low + boxes[:, 2:]]) - start) / pace
            entries, exits = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
            entries[(entries > exits) | (entries < 0)] = np.inf
            if entries[first := np.argmin(entries)] < distance:
                distance = entries[first]
                inset = boxes[first, 2:4] / 100  # so that a hit on a box's side lies within its own cell
                place = np.clip(
                    (start + distance * pace)[:2], low[first, :2] + inset, low[first, :2] + 99 * inset
                )
        return (place, float(distance)) if distance < np.inf else None
