"""What every scene is: options, and a way to turn them and a table into marks."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.glyphs import Glyphs
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.options import Options

Unselected = Literal["ghost", "grey", "hide"]


@dataclass(frozen=True, eq=False)
class Setting:
    """What a world gives each of its scenes.

    kept: the rows that pass the world's filter.
    selected: the kept rows that are selected, or None when there is no selection.
    """

    table: Table
    kept: Mask
    selected: Mask | None
    unselected: Unselected
    theme: Theme


@dataclass(frozen=True, eq=False)
class Built:
    """A scene's marks, in the box from -1 to 1; its numbers; and what the user must be told."""

    glyphs: tuple[Glyphs, ...]
    axes: Axes
    legends: tuple[Legend, ...]
    report: dict[str, Any]
    notices: tuple[str, ...] = ()


class Scene(Options):
    """One way of showing a table. Subclasses declare their options with `option`."""

    name: ClassVar[str]

    def resolved(self, table: Table) -> Self:
        """The scene with its columns spelt as in the table, and with any that were left open chosen."""
        names = [spec.name for spec in self.specs() if spec.kind == "column"]
        given = {name: getattr(self, name) for name in names}
        return self.replace(
            **{name: table.resolve(value) for name, value in given.items() if value is not None}
        )

    @abstractmethod
    def build(self, setting: Setting) -> Built:
        """The marks of a resolved scene. This may be slow, and may run on any thread."""
