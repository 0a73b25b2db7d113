"""A column of classes as codes and names, for the scenes that set classes apart."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, as_indices
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted

_MOST_CLASSES = 256


@dataclass(frozen=True, eq=False)
class Classes:
    """Each row's class, by the column that `label` names.

    codes: for each of the table's rows, an index into `names`, or −1 if it has no class.
    known: the rows that are kept and have a class.
    notices: tell of kept rows that have none.
    """

    label: str
    names: tuple[str, ...]
    codes: Ints
    known: Mask
    notices: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, label: str, kept: Mask) -> "Classes":
        """Read a column of categories or whole numbers. Fractions, or over 256 classes, are refused."""
        column = table.column(label)
        if column.kind != "category" and not column.whole:
            raise ScatterworldError(f"{label} holds amounts, and --label needs classes")
        column = column.as_categories()
        if len(column.categories) > _MOST_CLASSES:
            raise ScatterworldError(
                f"{label} has {len(column.categories):,} classes, and --label takes {_MOST_CLASSES}"
            )
        codes = as_indices(column.values)
        lacking = int(np.count_nonzero(kept & (codes < 0)))
        notices = (f"left out {counted(lacking, 'row')} with no {label}",) if lacking else ()
        return cls(label, column.categories, codes, kept & (codes >= 0), notices)

    def require_two(self, scene: str) -> "Classes":
        """These classes, unless fewer than two occur, for which the named scene is refused."""
        present = np.flatnonzero(np.bincount(self.codes[self.known]))
        if len(present) < 2:
            held = f"only {self.names[present[0]]}" if len(present) else "no class"
            raise ScatterworldError(
                f"{scene} sets classes apart, but {self.label} has {held} here;"
                " keep more rows, or name another --label"
            )
        return self
