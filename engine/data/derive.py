"""Any table with further columns: those of formulas, or the coordinates of a placement."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary, WeakValueDictionary

from scatterworld.engine.data.computed import ComputedTable, computed_columns
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.large.computed import ComputedLargeTable
from scatterworld.engine.data.large.placed import PlacedLargeTable
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.narrower import making_way
from scatterworld.engine.data.placed import PlacedTable, Placement
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say

_MADE = WeakKeyDictionary[Table, WeakValueDictionary[tuple[Formula, ...], Table]]()


def with_formulas(table: Table, formulas: Sequence[Formula]) -> Table:
    """A table with a further column for each formula. A fault in one is raised as a `FormulaError`.

    While the result is in use, the same formulas give that very table again, and other formulas share with it
    each column that they leave as it is.
    """
    if not (formulas := tuple(formulas)):
        return table
    made = _MADE.setdefault(table, WeakValueDictionary())
    if (result := made.get(formulas)) is None:
        table = making_way(table, (formula.name for formula in formulas))
        if isinstance(table, LargeTable):
            result = ComputedLargeTable(table, formulas)
        else:
            result = ComputedTable(table, computed_columns(table, formulas))
        made[formulas] = result
    return result


def with_coordinates(
    table: Table, placement: Placement, foreign: bool = False
) -> PlacedTable | PlacedLargeTable:
    """A table with a placement's columns. `foreign` says that the placement was made for another table."""
    if isinstance(table, LargeTable):
        if foreign:
            raise ScatterworldError("it is too large to hold in memory")
        return PlacedLargeTable(table, placement)
    placed = PlacedTable(table, placement, None if foreign else range(len(table)))
    placed.columns(placement.names)  # now, and not on whichever thread first asks
    return placed


def unused_names(table: Table, wanted: Sequence[str]) -> list[str]:
    """Names for columns that belong together. If any is taken, all get one number, and the user is told."""
    taken = {name.strip().casefold(): name for name in table.types}
    clashes = [taken[name.casefold()] for name in wanted if name.casefold() in taken]
    names, number = list(wanted), 1
    while any(name.casefold() in taken for name in names):
        number += 1
        names = [f"{name}_{number}" for name in wanted]
    if clashes:
        say(f"there is a column called {clashes[0]} already, so the new ones are {', '.join(names)}")
    return names
