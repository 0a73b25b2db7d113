"""`with_formulas`: any table, with computed columns."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary, WeakValueDictionary

from scatterworld.engine.data.computed import ComputedTable, computed_columns
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.large.computed import ComputedLargeTable
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.table import Table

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
        if isinstance(table, LargeTable):
            result = ComputedLargeTable(table, formulas)
        else:
            result = ComputedTable(table, computed_columns(table, formulas))
        made[formulas] = result
    return result
