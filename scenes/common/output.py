"""What a scene's `build` gives: marks, legends, a report, and what the pointer can do with them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget
from scatterworld.engine.marks.box_shape import CUBE, BoxShape
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.scenes.common.animation import Animation


class Places(Protocol):
    """Some of the table's `rows`, by number, and their n × 3 `points` in the box."""

    def __hash__(self) -> int: ...

    @property
    def rows(self) -> Ints: ...

    @property
    def points(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class RowPlaces:
    """The plainest `Places`."""

    rows: Ints
    points: Floats


class Enclosure(Protocol):
    """A closed surface, drawn as `mark`, around the share `level` of some rows. Hovering shows `name`."""

    @property
    def mark(self) -> Surface: ...

    @property
    def name(self) -> str: ...

    @property
    def level(self) -> float: ...

    def rows_inside(self, triangle: int) -> Ints:
        """The rows within the connected part of the surface that has this triangle."""

    def in_data_units(self) -> DataSurface:
        """The surface as it is exported."""


@dataclass(frozen=True, eq=False)
class SceneOutput:
    """A built scene. It is either marks in a box from -1 to 1 on each axis, or a flat board.

    axes: the box's, or None for a board. If they have a shape, the world stretches and turns the marks to it.
    report: gives the scene's numbers as plain data. It is a function because most frames do without them.
    notices: what the user must be told, such as of rows left out.
    enclosures, surfaces: the surfaces that stand for some rows, and those that do not.
    places: where the rows are, for outlines and for sound, if not all of them have a glyph.
    board: lays the board out in a given space. It runs when a window is resized, so it must be quick, and
        must not fail.
    actions: buttons for what the user may do next, each with the options of the scene or the world it sets.
    figure: strokes, wedge glyphs and names in the box.
    item: says what a wedge glyph, or a glyph that is no row, stands for, given its number.
    """

    glyphs: tuple[PackedGlyphs, ...]
    axes: Axes | None
    legends: tuple[Legend, ...]
    report: Callable[[], dict[str, Any]]
    notices: tuple[str, ...] = ()
    enclosures: tuple[Enclosure, ...] = ()
    places: Places | None = None
    animation: Animation | None = None
    board: Callable[[BoardSpace], Board] | None = None
    actions: dict[str, dict[str, Any]] = field(default_factory=dict)
    figure: Figure | None = None
    surfaces: tuple[Surface, ...] = ()
    item: Callable[[int], HitTarget] | None = None

    @property
    def shape(self) -> BoxShape:
        return self.axes.shape if self.axes else CUBE
