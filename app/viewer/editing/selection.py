"""Combining newly chosen rows with a world's selection.

A selection is the union of two settings: `select`, a condition in SQL, and `picked`, rows chosen by hand.
Of a sampled table, only the condition can reach the rows that are not held.
"""

from collections.abc import Callable

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.errors import say
from scatterworld.engine.marks.boards import Combine

_Selection = tuple[str | None, Mask]
"""A condition, and a mask of the held rows that are picked by hand."""


def with_selection(
    world: AssembledWorld, chosen: Mask | Ints | int, combine: Combine, sql: Callable[[], str | None] | None
) -> AssembledWorld:
    """The world once the `chosen` held rows replace its selection, add to it or are taken from it.

    sql: gives the same choice as a condition, if it can. It is used only for a sampled table.
    """
    held = world.rows.held
    rows = np.zeros(len(held), bool)
    rows[chosen] = True
    if world.rows.all_kept is None:
        select, rows = None, _combined_in_memory(world, rows, combine)
    elif sql and (condition := sql()):
        select, rows = _combined_by_condition(world, rows, condition, combine)
    else:
        select, rows = _combined_in_sample(world, rows, combine)
    return world.replace(select=select, picked=held.as_picked(rows) if rows.any() else None)


def _combined_in_memory(world: AssembledWorld, rows: Mask, combine: Combine) -> Mask:
    """The new selection, when all kept rows are held. With none selected, subtracting starts from all."""
    if combine == "subtract":
        return world.rows.exported & ~rows
    if combine == "add" and world.rows.selected is not None:
        return rows | world.rows.selected
    return rows


def _combined_by_condition(world: AssembledWorld, rows: Mask, condition: str, combine: Combine) -> _Selection:
    """The new selection of a sampled table, when the choice can be written in SQL."""
    select, picked = world.settings.select, _picked(world)
    if combine == "replace":
        return condition, np.zeros_like(rows)
    if combine == "add":
        return (f"({select}) OR {condition}" if select else condition), picked
    outside = f"({condition}) IS NOT TRUE"  # NOT would also drop the rows for which it is NULL
    if select:
        return f"({select}) AND {outside}", picked & ~rows
    return (None if world.settings.picked else outside), picked & ~rows


def _combined_in_sample(world: AssembledWorld, rows: Mask, combine: Combine) -> _Selection:
    """The new selection of a sampled table, when the choice is known only for the held rows."""
    if rows.any():
        say(
            "only rows of the sample are taken; brush a matrix or histograms, or type a condition, to"
            " reach all"
        )
    if combine == "replace":
        return None, rows
    if combine == "add" or not rows.any():
        return world.settings.select, _picked(world) | rows
    return None, world.rows.exported & ~rows


def _picked(world: AssembledWorld) -> Mask:
    held, picked = world.rows.held, world.settings.picked
    return np.zeros(len(held), bool) if picked is None else held.picked(picked)
