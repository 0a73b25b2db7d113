"""What the models share: their columns as a matrix, the rows that are held out, and results as columns."""

from collections.abc import Sequence

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.scenes.labels import Classes


def matrix_of(table: Table, names: Sequence[str], scene: str) -> Floats:
    """Rows × columns."""
    for name in (name for name in names if table.kind(name) == "category"):
        raise ScatterworldError(f"{scene} measures distances, and {name} holds text; give other --columns")
    return np.array([column.values for column in table.columns(names)]).T


def held_out(classes: Classes, share: float, seed: int) -> Mask:
    """That share of each class, at random."""
    random, test = np.random.default_rng(seed), np.zeros(len(classes.codes), bool)
    for code in range(len(classes.names)):
        rows = np.flatnonzero(classes.known & (classes.codes == code))
        test[random.permutation(rows)[: min(round(share * len(rows)), max(len(rows) - 1, 0))]] = True
    return test


def accuracy(predicted: Ints, classes: Classes, rows: Mask) -> float | None:
    return float((predicted[rows] == classes.codes[rows]).mean()) if rows.any() else None


def categories(name: str, codes: Ints, names: Sequence[str], role: str = "result") -> Column:
    """A code of −1 is a missing value."""
    return Column(name, "category", np.where(codes < 0, np.nan, codes), tuple(names), role)
