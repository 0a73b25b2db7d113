"""What every scene is: options, and a way to turn them and a table into marks."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Protocol, Self

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.marks.packing import PackedGlyphs
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.engine.memo import Memo
from scatterworld.engine.options import Options

Unselected = Literal["ghost", "grey", "hide"]


@dataclass(frozen=True, eq=False)
class Setting:
    """What a world gives each of its scenes.

    kept: the rows that meet the world's filter, `where`.
    selected: the kept rows that are selected, or None when there is no selection. `selection` names them.
    scenes: all of the world's scenes.
    memo: what the last build of this world kept.
    """

    table: Table
    where: str | None
    kept: Mask
    selection: Hashable
    selected: Mask | None
    unselected: Unselected
    theme: Theme
    seed: int
    scenes: tuple["Scene", ...]
    memo: Memo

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


@dataclass(frozen=True, eq=False)
class Built:
    """A scene's marks, in the box from -1 to 1; its numbers; and what the user must be told.

    report: works the numbers out, which most frames do without.
    places: of its rows, for outlines and for sound, if not all of them have a glyph.
    """

    glyphs: tuple[PackedGlyphs, ...]
    axes: Axes
    legends: tuple[Legend, ...]
    report: Callable[[], dict[str, Any]]
    notices: tuple[str, ...] = ()
    enclosures: tuple[Enclosure, ...] = ()
    places: Places | None = None


class Scene(Options):
    """One way of showing a table. Subclasses declare their options with `option`."""

    name: ClassVar[str]

    @property
    def mapped(self) -> dict[str, str]:
        """The options that name a column, and their columns."""
        given = {spec.name: getattr(self, spec.name) for spec in self.specs() if spec.kind == "column"}
        return {name: value for name, value in given.items() if value is not None}

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """The scene with its columns spelt as in the table, and open ones chosen to suit the filter."""
        return self.replace(**{name: table.resolve(value) for name, value in self.mapped.items()})

    @abstractmethod
    def build(self, setting: Setting) -> Built:
        """The marks of a resolved scene. This may be slow, and may run on any thread."""
