"""Joining newly chosen rows to a world's selection."""

from collections.abc import Callable

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.errors import say
from scatterworld.engine.marks.boards import Combine
from scatterworld.world import World

_Selection = tuple[str | None, Mask]
"""A condition, and the rows that are picked by hand."""


def selecting(
    world: World, chosen: Mask | Ints | int, combine: Combine, sql: Callable[[], str | None] | None
) -> World:
    """Of a sampled table, `sql` reaches all the rows, and `chosen` only those that are held."""
    held = world.rows.held
    rows = np.zeros(len(held), bool)
    rows[chosen] = True
    if world.rows.all_kept is None:
        select, rows = None, _in_memory(world, rows, combine)
    elif sql and (condition := sql()):
        select, rows = _by_condition(world, rows, condition, combine)
    else:
        select, rows = _in_the_sample(world, rows, combine)
    return world.replace(select=select, picked=held.as_picked(rows) if rows.any() else None)


def _in_memory(world: World, rows: Mask, combine: Combine) -> Mask:
    if combine == "subtract":
        return world.rows.exported & ~rows
    return rows | world.rows.selected if combine == "add" and world.rows.selected is not None else rows


def _by_condition(world: World, rows: Mask, condition: str, combine: Combine) -> _Selection:
    select, picked, outside = world.settings.select, _picked(world), f"({condition}) IS NOT TRUE"
    if combine == "replace":
        return condition, np.zeros_like(rows)
    if combine == "add":
        return f"({select}) OR {condition}" if select else condition, picked
    if select:
        return f"({select}) AND {outside}", picked & ~rows
    return None if world.settings.picked else outside, picked & ~rows


def _in_the_sample(world: World, rows: Mask, combine: Combine) -> _Selection:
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


def _picked(world: World) -> Mask:
    held, picked = world.rows.held, world.settings.picked
    return np.zeros(len(held), bool) if picked is None else held.picked(picked)
