"""A board: a flat display of cells and labels, what lies at each place on it, and where it stands."""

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
Changes = dict[str, Any]
"""Options of a scene or of its world."""


class BoardSpace(NamedTuple):
    """The pixels that a board may fill, and the height of its text."""

    width: int
    height: int
    em: int


@dataclass(frozen=True)
class Label:
    """`anchor` is the point of it, in shares of its sides, that lies at x and y. `turned` text reads upward.

    One that is `data` shows even without guides.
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
        width, height = text.measure(self.text, self.size, self.bold)[:: -1 if self.turned else 1]
        return round(self.x - self.anchor[0] * width), round(self.y - self.anchor[1] * height), width, height

    def holds(self, x: float, y: float) -> bool:
        left, top, width, height = self.rect
        return 0 <= x - left < width and 0 <= y - top < height


@dataclass(frozen=True)
class HitTarget:
    """What lies at a place. A click sets the scene's `options` or, with none, selects the `rows`."""

    title: str
    details: Sequence[tuple[str, str]] = ()
    rows: Callable[[], Ints] | None = None
    row: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    condition: Callable[[], str] | None = None
    """The same rows in SQL, by which those of a large table are selected."""
    drag: Callable[[Floats, Combine], Changes] | None = None
    """The options that follow from a drag to a place: on the board or, from a glyph, in its scene's box."""
    combined: Callable[[Combine], Changes] | None = None
    """In place of `options`, for a click that adds to the selection or takes from it."""


class Brush:
    """An outline on a board of some size."""

    def __init__(self, outline: Floats, size: tuple[int, int]) -> None:
        stencil = Image.new("1", size)
        if len(outline) > 2:
            ImageDraw.Draw(stencil).polygon(
                [(int(x), int(y)) for x, y in np.clip(outline, -1e5, 1e5)], fill=1
            )
        self._stencil, self._bounds = np.asarray(stencil), stencil.getbbox() or (0, 0, 0, 0)

    def holds(self, x: Floats, y: Floats) -> Mask:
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
    """In pixels from its top left. It is its page's size, unless that is too small for it.

    within: the rows under a brush. `condition` gives them in SQL, or nothing if there are none.
    rule: the options that a brush sets instead, if it sets any.
    places: where each of some rows is, or NaN.
    report: the numbers that depend on the layout.
    rise: the height of the highest cell, as a share of the board's.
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
    """A board that faces along z, with its top left `corner` in the world, and pixels `unit` long."""

    board: Board
    corner: Vec3
    unit: float

    @property
    def rise(self) -> float:
        return self.board.rise * self.board.size[1] * self.unit

    @property
    def corners(self) -> Floats:
        sides = np.array([*np.multiply(self.board.size, (self.unit, -self.unit)), self.rise])
        return np.asarray(self.corner + sides * np.mgrid[:2, :2, :2].reshape(3, -1).T)

    @cached_property
    def boxes(self) -> Floats:
        """Of all that rises: rectangles, each with its height in the world."""
        own = [layer.boxes for layer in self.board.cells if self.rise and layer.rising and len(layer.rects)]
        return np.asarray(np.concatenate([np.empty((0, 5)), *own]) * (1, 1, 1, 1, self.rise))

    @property
    def outline(self) -> Floats:
        """Points around all that shows."""
        flat: list[Any] = [
            *(layer.rects for layer in self.board.cells),
            [label.rect for label in self.board.labels],
        ]
        rects = np.concatenate([np.reshape(each, (-1, 4)) for each in flat])
        boxes = np.concatenate([np.pad(rects, ((0, 0), (0, 1))), self.boxes])
        corners = [self.to_world(boxes[:, :2] + boxes[:, 2:4] * side) for side in np.ndindex(2, 2)]
        return np.asarray((corners + boxes[:, 4:] * (0, 0, 1)).reshape(-1, 3)) if len(boxes) else self.corners

    def clearances(self, rects: Array) -> Floats:
        """How high some labels must stand for the cells just below them not to hide them."""
        starts, ends, heights = self.boxes[:, :2], self.boxes[:, :2] + self.boxes[:, 2:4], self.boxes[:, 4]
        near = (
            ((starts < (x + width + height, y + 3 * height)) & (ends > (x, y))).all(axis=1)
            for x, y, width, height in rects.tolist()
        )
        return np.array([heights[each].max(initial=0) for each in near])

    def to_world(self, places: Floats) -> Floats:
        return np.asarray(
            self.corner + np.column_stack([places * (self.unit, -self.unit), np.zeros(len(places))])
        )

    def crossings(self, origin: Vec3, directions: Floats) -> tuple[Floats, Floats]:
        """Where rays meet its plane, and how far along them. One that does not is infinitely far."""
        with np.errstate(divide="ignore", invalid="ignore"):
            distances = (self.corner[2] - origin[2]) / directions[:, 2]
            places = (origin + distances[:, None] * directions - self.corner)[:, :2] / (self.unit, -self.unit)
        return places, np.where(distances > 0, distances, np.inf)

    def meeting(self, origin: Vec3, direction: Vec3) -> tuple[Floats, float] | None:
        """The first place on the board or on a risen cell along a unit ray, and how far that is."""
        (place,), (distance,) = self.crossings(origin, np.array([direction]))
        distance = distance if np.all((place >= 0) & (place < self.board.size)) else np.inf
        scale = np.array([self.unit, -self.unit, 1])
        start, pace = np.subtract(origin, self.corner) / scale, np.where(direction, direction, 1e-12) / scale
        if len(boxes := self.boxes):
            low = np.column_stack([boxes[:, :2], np.zeros(len(boxes))])
            ends = (np.stack([low, low + boxes[:, 2:]]) - start) / pace
            entries, exits = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
            entries[(entries > exits) | (entries < 0)] = np.inf
            if entries[first := np.argmin(entries)] < distance:
                distance, inset = entries[first], boxes[first, 2:4] / 100
                place = np.clip(
                    (start + distance * pace)[:2], low[first, :2] + inset, low[first, :2] + 99 * inset
                )
        return (place, float(distance)) if distance < np.inf else None
