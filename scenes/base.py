"""What every scene is: options, and a way to turn them and a table into marks."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Headline, Legend
from scatterworld.engine.marks.motion import REST, AnimationUniforms
from scatterworld.engine.marks.packing import PackedGlyphs, Unselected
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.engine.memo import Memo
from scatterworld.engine.options import Options

CLASSES = "classes"
"""The role of the column in which a model gives each row its class."""
USUAL_SECONDS = 10.0
RESTING_SHARE = 0.62
"""Of a view's time in a tour. The rest is for morphing into the next."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a model is fitted to. These are as in `BuildContext`, but the table has no derived columns yet."""

    table: Table
    where: str | None
    kept: Mask
    seed: int
    memo: Memo


class Model(Protocol):
    @property
    def columns(self) -> Sequence[Column]:
        """Its results, which every scene can use. They must be the same objects while they are unchanged."""


@runtime_checkable
class Predictor(Protocol):
    def predict(self, table: Table) -> Column:
        """The class of each row of any table that has the model's inputs."""


@runtime_checkable
class Sectioned(Protocol):
    def figure_at(self, names: Sequence[str], origin: Floats, basis: Floats, theme: Theme) -> Figure:
        """The model in a box at whose `place` some columns are `origin + place @ basis`."""


@dataclass(frozen=True, eq=False)
class BuildContext:
    """What a world gives each of its scenes.

    kept: the rows that meet the world's filter, `where`.
    selected: the kept rows that are selected, or None when there is no selection. `selection` has their
        condition, and those picked by hand.
    all_kept, all_selected: if `table` is a sample of a large one, those rows of the whole, and else None.
    seconds: the length of a recording, if one is given.
    scenes, models: all of the world's scenes, and what each one fitted.
    sampled_from: how many rows `table` is a sample of, if it is one.
    relevance: the world's relevance points.
    memo: what the last build of this world kept.
    """

    table: Table
    where: str | None
    kept: Mask
    selection: tuple[str | None, str | None]
    selected: Mask | None
    all_kept: Subset | None
    all_selected: Subset | None
    unselected: Unselected
    theme: Theme
    seed: int
    seconds: float | None
    scenes: tuple["Scene", ...]
    memo: Memo
    models: tuple[Any, ...]
    sampled_from: int | None
    relevance: tuple[str, ...]

    def model_of(self, scene: "Scene") -> Any:
        return self.models[self.scenes.index(scene)]

    def derived(self, result: Column) -> Column:
        """One of a model's columns as the table has it, which may be under another name."""
        return next(column for column in self.table.derived.values() if column.values is result.values)

    @property
    def kept_count(self) -> int:
        return int(np.count_nonzero(self.kept)) if self.all_kept is None else self.all_kept.count

    @property
    def selected_count(self) -> int:
        if self.all_selected is not None:
            return self.all_selected.count
        return 0 if self.selected is None else int(np.count_nonzero(self.selected))

    @property
    def key(self) -> Hashable:
        """All that sets which glyphs there are and how they look, besides a scene's options."""
        return self.where, self.selection, self.unselected, self.theme.dark, self.seed


class Places(Protocol):
    """Some of the table's rows, and their points in the box."""

    def __hash__(self) -> int: ...

    @property
    def rows(self) -> Ints: ...

    @property
    def points(self) -> Floats: ...


class Enclosure(Protocol):
    """A closed surface around the share `level` of some rows."""

    @property
    def mark(self) -> Surface: ...

    @property
    def name(self) -> str: ...

    @property
    def level(self) -> float: ...

    def rows_inside(self, triangle: int) -> Ints:
        """The rows within the part of the surface that has this triangle."""

    def in_data_units(self) -> DataSurface: ...


@dataclass(frozen=True)
class AnimationState:
    """A moving scene at one time. `axes` and `legends` are given if they are not those that it built.

    pins: the options that would hold it there.
    report: its numbers there.
    """

    moment: AnimationUniforms = REST
    axes: Axes | None = None
    legends: tuple[Legend, ...] | None = None
    headline: Headline | None = None
    pins: dict[str, float] = field(default_factory=dict)
    report: dict[str, Any] = field(default_factory=dict)
    figure: Figure | None = None


class Views(Protocol):
    """A tour's views. `count` is 0 if they run into one another."""

    @property
    def count(self) -> int: ...

    def index(self, number: float) -> int: ...

    def identity(self, index: int) -> Any:
        """Plain data that names a view, however the views are ranked."""

    def describe(self, number: float) -> dict[str, Any]:
        """What shows, and its statistics."""


@dataclass(frozen=True)
class Stops:
    """`number` gives the view at a time, from 1, and `seconds` is how long each lasts."""

    views: Views
    number: Callable[[float], float]
    seconds: float


@dataclass(frozen=True)
class Animation:
    """`at` takes seconds, and must be quick. `seconds` is a film's natural length, or None if it is held."""

    at: Callable[[float], AnimationState]
    seconds: float | None
    stops: Stops | None = None


@dataclass(frozen=True, eq=False)
class SceneOutput:
    """A scene's marks, in the box from -1 to 1; its numbers; and what the user must be told.

    report: works the numbers out, which most frames do without.
    places: of its rows, for outlines and for sound, if not all of them have a glyph.
    board: lays out a flat display, which has no `axes`, for a page. It must be quick, and cannot fail.
    actions: what the user may do next, by its name: options of the scene or the world to set.
    figure, films: strokes, wedge glyphs and names; and surfaces that enclose no rows.
    item: what a wedge glyph, or a glyph that is no row, stands for.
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


class Scene(Options):
    """One way of showing a table. Subclasses declare their options with `option`."""

    name: ClassVar[str]
    streams: ClassVar[bool] = False
    """Whether it counts all the rows of a large table, and not just the sample."""

    @property
    def mapped(self) -> dict[str, str]:
        """The options that name a column, and their columns."""
        given = {spec.name: getattr(self, spec.name) for spec in self.specs() if spec.kind == "column"}
        return {name: value for name, value in given.items() if value is not None}

    def fitted(self, inputs: Inputs) -> tuple[Self, Model | None]:
        """The scene with its model's inputs resolved, and the model. This comes before `resolved`.

        It is asked of every new world, so it must pass whatever is slow through the memo.
        """
        return self, None

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """The scene with its columns spelt as in the table, and open ones chosen to suit the filter."""
        return self.replace(**{name: table.resolve(value) for name, value in self.mapped.items()})

    def at(self, seconds: float, length: float | None) -> Self:
        """The scene at a time in a film of some length, if it changes by more than an animation can do."""
        return self

    @abstractmethod
    def build(self, context: BuildContext) -> SceneOutput:
        """The marks of a resolved scene. This may be slow, and may run on any thread."""


@dataclass(frozen=True, eq=False)
class RowPlaces:
    """Some of the table's rows, and their places in the box."""

    rows: Ints
    points: Floats
