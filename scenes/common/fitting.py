"""What a scene's model is given, and what it may offer the rest of its world."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.memo import Memo

CLASSES = "classes"
"""The role of the column in which a model gives each row its class."""


@dataclass(frozen=True, eq=False)
class FitInputs:
    """What a model is fitted to. The fields are as in `BuildContext`, but no column is derived yet."""

    table: Table
    where: str | None
    kept: Mask
    seed: int
    memo: Memo


class Model(Protocol):
    """A fitted model, such as a tree or a clustering."""

    @property
    def columns(self) -> Sequence[Column]:
        """The model's results, which join the table for every scene to use.

        They must be the very same objects for as long as they are unchanged, since memo keys hold them.
        """


@runtime_checkable
class Predictor(Protocol):
    """A model that can classify other tables."""

    def predict(self, table: Table) -> Column:
        """The class of each row of any table that has the model's input columns."""


@runtime_checkable
class Sliceable(Protocol):
    """A model in many dimensions that can draw its cross-section in three, as a tour's views need."""

    def figure_at(self, names: Sequence[str], origin: Floats, basis: Floats, theme: Theme) -> Figure:
        """The model in a box, at whose point p the d columns in `names` have the values origin + p @ basis.

        `origin` has d values and `basis` is 3 × d, both in the columns' units.
        """
