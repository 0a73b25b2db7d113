"""What the models share: their columns as a matrix, the rows that are held out, and results as columns."""

from collections.abc import Sequence

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.scenes.common.classes import Classes


def matrix_of(table: Table, names: Sequence[str], scene: str) -> Floats:
    """The values of some columns, rows × columns. Text is refused, in the name of the `scene`."""
    for name in names:
        if table.kind(name) == "category":
            raise ScatterworldError(
                f"{scene} measures distances, and {name} holds text; give other --columns"
            )
    return np.array([column.values for column in table.columns(names)]).T


def held_out(classes: Classes, share: float, seed: int) -> Mask:
    """Choose the test rows: a share of each class, at random. Every class keeps a row to train on."""
    random = np.random.default_rng(seed)
    test = np.zeros(len(classes.codes), bool)
    for code in range(len(classes.names)):
        rows = np.flatnonzero(classes.known & (classes.codes == code))
        count = min(round(share * len(rows)), max(len(rows) - 1, 0))
        test[random.permutation(rows)[:count]] = True
    return test


def accuracy(predicted: Ints, classes: Classes, rows: Mask) -> float | None:
    """The share of some rows whose predicted class is right, or None if there are no such rows."""
    return float((predicted[rows] == classes.codes[rows]).mean()) if rows.any() else None


def categories(name: str, codes: Ints, names: Sequence[str], role: str = "result") -> Column:
    """A column of categories from codes that index their `names`. A code of −1 is a missing value."""
    return Column(name, "category", np.where(codes < 0, np.nan, codes), tuple(names), role)
