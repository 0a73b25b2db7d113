"""The column of classes, for the scenes that need one."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, as_indices
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.choose import Chooser
from scatterworld.scenes.channels import tell_choice

_MOST_CLASSES = 256


def label_for(table: Table, given: str | None, where: str | None, scene: str) -> str:
    """The column that was given or else the likeliest, of which the user is told."""
    if given is not None:
        return table.resolve(given)
    if (found := Chooser(table, where).label([])) is None:
        raise ScatterworldError(
            f"{scene} needs a column of classes, and none looks like one; name it with --label"
        )
    return tell_choice({"label": found})["label"]


@dataclass(frozen=True, eq=False)
class Classes:
    """`codes` index the `names`, or are −1 where a row has no class. `known` rows are kept and have one."""

    label: str
    names: tuple[str, ...]
    codes: Ints
    known: Mask
    notices: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, label: str, kept: Mask) -> "Classes":
        column = table.column(label)
        if column.kind != "category" and not column.whole:
            raise ScatterworldError(f"{label} holds amounts, and --label needs classes")
        if len((column := column.as_categories()).categories) > _MOST_CLASSES:
            raise ScatterworldError(
                f"{label} has {len(column.categories):,} classes, and --label takes {_MOST_CLASSES}"
            )
        codes = as_indices(column.values)
        lacking = int(np.count_nonzero(kept & (codes < 0)))
        return cls(
            label,
            column.categories,
            codes,
            kept & (codes >= 0),
            (f"left out {counted(lacking, 'row')} with no {label}",) * bool(lacking),
        )

    def require_two(self, scene: str) -> "Classes":
        if len(present := np.flatnonzero(np.bincount(self.codes[self.known]))) < 2:
            held = f"only {self.names[present[0]]}" if len(present) else "no class"
            raise ScatterworldError(
                f"{scene} sets classes apart, but {self.label} has {held} here; name another --label"
            )
        return self
