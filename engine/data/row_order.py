"""Sorting a table's rows by one column."""

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.data.table import Table

_MOST_NATURAL = 50_000
"""A column with more distinct texts than this is sorted alphabetically, by the database."""


def sorted_rows(table: Table, name: str, descending: bool) -> Ints:
    """All rows in the order of a column. Either way, missing cells come last and ties keep their order.

    Categories have the order of their legend: the source's own, or else the one in which 2 comes before 10.
    """
    text = table.kind(name) == "category"
    if name in table.derived or (text and len(table.distinct(name, _MOST_NATURAL)) <= _MOST_NATURAL):
        values = table.sample(name, len(table)).values
        if text:  # small whole numbers are sorted by radix, several times as fast
            top = np.fmax.reduce(values, initial=0)
            codes = np.nan_to_num(top - values if descending else values, nan=top + 1)
            return np.argsort(codes.astype(np.min_scalar_type(int(top) + 1)), kind="stable")
        return np.argsort(-values if descending else values, kind="stable")
    key = f"{TABLE}.{identifier(name)}"
    if text:
        key = f"lower({key}::VARCHAR)"
    elif table.types[name] in ("FLOAT", "DOUBLE"):
        key = f"nullif({key}, 'nan')"
    order = f"ORDER BY {key} {'DESC' if descending else 'ASC'} NULLS LAST, 1"
    return np.asarray(table.query("row_number() OVER () - 1", None, order)[0])
