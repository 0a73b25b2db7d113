"""What a click or a drag on a legend does to a world. Each edit takes the world last, to suit `partial`.

Selections are written as SQL, so they can be read and edited, and reach all rows of a large table.
"""

from typing import NamedTuple

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.column_parts import ColumnPart, Hiding, classes_in
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.rules import enclosed
from scatterworld.engine.marks.boards import Combine
from scatterworld.model.settings import Settings


class PartCount(NamedTuple):
    """How many rows a part has, among how many, and how many of them are selected, if any rows are.

    estimated: whether the numbers are scaled up from a sample.
    """

    rows: int
    among: int
    selected: int | None
    estimated: bool


def with_part_clicked(part: ColumnPart, combine: Combine, world: AssembledWorld) -> AssembledWorld:
    """The world once a legend's key is clicked. That shows it if hidden, and deselects it if it is alone."""
    if Hiding.of(world.settings.where).hides(part):
        return with_part_toggled(part, world)
    if combine != "add" and is_whole_selection(part, world.settings):
        return world.replace(select=None)
    return with_part_selected(part, combine, world.settings, world)


def with_part_selected(
    part: ColumnPart, combine: Combine, before: Settings, world: AssembledWorld
) -> AssembledWorld:
    """The world once a part replaces the selection of `before`, adds to it or is taken from it.

    Each step of a drag starts from the same `before`. With no selection, subtracting starts from all rows.
    """
    select, picked = before.select, before.picked
    if combine == "replace":
        return world.replace(select=part.sql, picked=None)
    if combine == "subtract" and picked is not None:
        held = world.rows.held
        rows = held.picked(picked) & ~held.matching(part.sql)
        picked = held.as_picked(rows) if rows.any() else None
    if select and part.values and (classes := classes_in(select, part.column)):
        classes = classes | {*part.values} if combine == "add" else classes - {*part.values}
        select = ColumnPart(part.column, tuple(sorted(classes))).sql if classes else None
    elif combine == "add":
        closed = enclosed(select) if select and "--" in select else select
        select = rules.combined(closed, "or", part.sql)
    elif select or before.picked is None:
        left_out = Hiding.of(select)  # taking rows from a selection is written as hiding them is
        select = (left_out if left_out.hides(part) else left_out.toggled(part)).where
    return world.replace(select=select, picked=picked)


def with_part_toggled(part: ColumnPart, world: AssembledWorld) -> AssembledWorld:
    """The world with a part's rows hidden or, if they are hidden, shown again.

    Hiding all that is selected ends the selection, which would otherwise leave only ghosts.
    """
    hiding, select = Hiding.of(world.settings.where), world.settings.select
    if is_whole_selection(part, world.settings) and not hiding.hides(part):
        select = None
    return world.replace(where=hiding.toggled(part).where, select=select)


def with_column_shown(column: Column, world: AssembledWorld) -> AssembledWorld:
    """The world with nothing of a column hidden."""
    return world.replace(where=Hiding.of(world.settings.where).showing(column).where)


def with_all_shown(world: AssembledWorld) -> AssembledWorld:
    return world.replace(where=Hiding.of(world.settings.where).rest)


def is_whole_selection(part: ColumnPart, settings: Settings) -> bool:
    return settings.picked is None and settings.select == part.sql


def can_hide(column: Column, world: AssembledWorld) -> bool:
    """Whether a filter can name a column. It cannot name a subset, or the result of a model."""
    return column.name in world.rows.source_rows.types


def count_of(part: ColumnPart, world: AssembledWorld) -> PartCount | None:
    """A part's share of the kept rows, as it would be if the part showed. This may be slow.

    It is None for a hidden part of a large table, of which the sample has no rows.
    """
    rows, hiding = world.rows, Hiding.of(world.settings.where)
    kept = rows.kept
    if hiding.hides(part):
        if isinstance(rows.source_rows, SampleTable):
            return None
        where = hiding.toggled(part).where
        kept = np.ones_like(kept) if where is None else rows.held.matching(where)
    own = rows.held.matching(part.sql) & kept
    scale = rows.sampled_from / len(kept) if rows.sampled_from else 1
    count, among = (round(scale * np.count_nonzero(mask)) for mask in (own, kept))
    selected = None if rows.selected is None else round(scale * np.count_nonzero(own & rows.selected))
    return PartCount(count, among, selected, bool(rows.sampled_from))
