"""What every scene is: some options, and a way to turn them and a table into marks.

A world calls a scene's methods in this order: `fitted`, `resolved`, and then `build` when it is first drawn.
"""

from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from pydantic.fields import FieldInfo

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.packed_glyphs import Unselected
from scatterworld.engine.memo import Memo
from scatterworld.engine.options import Options
from scatterworld.scenes.common.column_choice import tell_choice
from scatterworld.scenes.common.fitting import FitInputs, Model
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.subsets import ShownSubsets


class Scene(Options):
    """One way of showing a table. A subclass declares its options as fields, and implements `build`."""

    name: ClassVar[str]
    """What the command line and world files call it."""
    streams: ClassVar[bool] = False
    """Whether it counts all the rows of a table too large for memory, and not just the sample."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Refuse an option that would hide one of the methods by which worlds use every scene."""
        super().__init_subclass__(**keywords)
        for name, value in vars(cls).items():
            if isinstance(value, FieldInfo) and (name == "name" or hasattr(Scene, name)):
                raise ScatterworldError(
                    f"{cls.__name__} cannot have an option '{name}', which is a member of Scene"
                )

    @property
    def mapped(self) -> dict[str, str]:
        """Each option that names one column and is set, with that column's name."""
        given = {spec.name: getattr(self, spec.name) for spec in self.specs() if spec.kind == "column"}
        return {name: value for name, value in given.items() if value is not None}

    def fitted(self, inputs: FitInputs) -> tuple[Self, Model | None]:
        """Fit the scene's model, if it has one. Gives the scene with the model's inputs filled in, and that.

        It is called for every new world, so it must pass whatever is slow through `inputs.memo`.
        """
        return self, None

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """The scene with its columns spelt as in the table, and with any that were left out chosen.

        `where` is the world's filter, so that a choice can suit the rows that will show. Every edit of a
        world calls this again on the result, which must then come back unchanged.
        """
        return self.replace(**{name: table.resolve(value) for name, value in self.mapped.items()})

    def choosing(self, **columns: Any) -> Self:
        """The scene with options that were chosen for the user, who is told the flags that ask for them."""
        return self.replace(**tell_choice(columns)) if columns else self

    def at_time(self, seconds: float, length: float | None) -> Self:
        """The scene at a time in a film of `length` seconds, if time changes more than shaders can."""
        return self

    @abstractmethod
    def build(self, context: "BuildContext") -> SceneOutput:
        """Make the marks of a resolved scene. This may be slow, and may run on any thread."""


@dataclass(frozen=True, eq=False)
class BuildContext:
    """What a world gives each of its scenes to build from. A mask has an entry for each row of `table`.

    table: the rows in memory, with the columns that the world derives. Of a large table, a sample.
    where, kept: the world's filter, and the rows that meet it.
    selection: the condition that selects rows, and the rows picked by hand, as the settings hold them.
    selected: the kept rows that are selected, or None when there is no selection.
    all_kept, all_selected: if `table` is a sample, those rows of the whole table, and else None.
    unselected: how the rows outside a selection should look.
    seconds: the length of a recording, if the world sets one.
    scenes, models: all of the world's scenes, and the model that each fitted, or None.
    memo: slow results from this world's last build. See `Memo`.
    sampled_from: how many rows `table` is a sample of, if it is one.
    relevance: the world's relevance points, as they were typed.
    subsets: the named subsets that show, if any do. `RowColors` then has their colours.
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
    scenes: tuple[Scene, ...]
    memo: Memo
    models: tuple[Any, ...]
    sampled_from: int | None
    relevance: tuple[str, ...]
    subsets: ShownSubsets | None = None

    @property
    def highlighted(self) -> Mask | None:
        """The rows that stand out: the selected ones or else those of the subsets that show. None for all."""
        return self.subsets.members if self.selected is None and self.subsets else self.selected

    def model_of(self, scene: Scene) -> Any:
        """The model that a scene's `fitted` gave."""
        return self.models[self.scenes.index(scene)]

    def derived(self, result: Column) -> Column:
        """One of a model's columns as the table has it, which is under another name if its own was taken."""
        return next(column for column in self.table.derived.values() if column.values is result.values)

    @property
    def kept_count(self) -> int:
        """How many rows meet the filter, in the whole table even if only a sample is in memory."""
        return int(np.count_nonzero(self.kept)) if self.all_kept is None else self.all_kept.count

    @property
    def selected_count(self) -> int:
        """How many rows of the whole table are selected."""
        if self.all_selected is not None:
            return self.all_selected.count
        return 0 if self.selected is None else int(np.count_nonzero(self.selected))

    @property
    def key(self) -> Hashable:
        """A memo key for what sets which glyphs there are and how they look, besides a scene's options."""
        return self.where, self.selection, self.unselected, self.theme.dark, self.seed, self.subsets
