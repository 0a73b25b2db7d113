"""The edits of named subsets. Each is a function from a world to a new one, for a `Session` to run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Literal

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.rules import enclosed
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.marks.boards import Combine
from scatterworld.model.subset_rows import reach_of
from scatterworld.model.subsets import (
    COLORS,
    LONGEST_NAME,
    MOST_SUBSETS,
    SubsetDefinition,
    as_truth,
    check_name,
    names_in,
    options_for,
    substituted,
)
from scatterworld.scenes.common.subsets import SUBSET
from scatterworld.viewer.editing.selection import with_selection

Operation = Literal["or", "and", "not"]
"""Uniting, intersecting and subtracting, as the names of their results spell them."""
_OPERATORS = {"or": "OR", "and": "AND", "not": "AND NOT"}
_CONDITIONS = "where", "select", "brushes"
"""The options that hold SQL, besides `subset`."""


def with_selection_kept(world: AssembledWorld) -> AssembledWorld:
    """Make the selection a new subset. Nothing is selected afterward, so an export has every kept row."""
    condition, picked = _selection_of(world, lambda role: role in (None, SUBSET))
    world = _with_another(
        world, _unused_name(world, "subset", 1), condition, picked, select=None, picked=None
    )
    subset = world.rows.subsets[-1]
    of = " of the sample" if world.rows.covers_sample_only(subset) else ""
    say(f"kept {counted(world.rows.count_of(subset), 'row')}{of} as {subset.name}")
    return world


def with_subset_added(name: str, condition: str, world: AssembledWorld) -> AssembledWorld:
    """Add a subset by its condition. With no name, it gets one."""
    name = name or _unused_name(world, "subset", 1)
    check_new_name(name, world)
    return _with_another(world, name, _required(condition), None)


def with_combination(first: str, operation: Operation, second: str, world: AssembledWorld) -> AssembledWorld:
    """Add a subset that is made of two others, and follows them. They hide if they would cover it."""
    name = _unused_name(world, f"{first}_{operation}_{second}"[: LONGEST_NAME - 3], 2)
    condition = f"{identifier(first)} {_OPERATORS[operation]} {identifier(second)}"
    return _with_another(world, name, condition, None, hiding=(first, second) if operation == "or" else ())


def with_subset_changed(name: str, changes: dict[str, Any], world: AssembledWorld) -> AssembledWorld:
    """Change fields of a subset's `SubsetDefinition`, other than its name."""
    target, definitions = _find(world, name), world.settings.subset_definitions
    return world.replace(**options_for([replace(d, **changes) if d == target else d for d in definitions]))


def with_condition(name: str, condition: str, world: AssembledWorld) -> AssembledWorld:
    """Give a subset another condition, in place of its old one and of any rows that were picked."""
    return with_subset_changed(name, {"condition": _required(condition), "picked": None}, world)


def with_subset_selected(name: str, combine: Combine, world: AssembledWorld) -> AssembledWorld:
    """Select a subset's rows, add them to the selection, or take them from it."""
    if combine == "replace":
        return world.replace(select=identifier(name), picked=None)
    return with_selection(world, _rows_of(world, name), combine, lambda: identifier(name))


def with_filter_to(name: str, world: AssembledWorld) -> AssembledWorld:
    """Narrow the filter to a subset. The parts of a large table know no subset, and get its condition."""
    term, where = identifier(name), world.settings.where
    if world.rows.in_parts:
        condition, picked = reach_of(term, None, world.rows.subsets) or (None, None)
        if condition is None or picked is not None:
            raise ScatterworldError(f"{name} has rows picked by hand, and this table is filtered only by SQL")
        term = as_truth(condition)
    return world.replace(where=f"{enclosed(where)} AND {term}" if where else term)


def with_all_shown(shown: bool, world: AssembledWorld) -> AssembledWorld:
    return world.replace(subset_hidden=() if shown else [each.name for each in world.rows.subsets])


def with_selection_merged(name: str, adding: bool, world: AssembledWorld) -> AssembledWorld:
    """Add the selected rows to a subset, or take them from it, and select nothing."""
    held, own = world.rows.held, _find(world, name)
    select, picked = _selection_of(world, lambda role: role is None)
    by_hand = held.picked(own.picked) if own.picked else world.rows.kept & False
    condition = own.condition
    if adding:
        by_hand = by_hand | held.picked(picked) if picked else by_hand
        condition = (
            f"{as_truth(condition)} OR {as_truth(select)}" if condition and select else condition or select
        )
    elif condition and select and not picked:
        by_hand, condition = (
            by_hand & ~held.matching(select),
            f"{as_truth(condition)} AND NOT {as_truth(select)}",
        )
    else:  # SQL cannot leave out rows that were picked by hand
        by_hand, condition = _rows_of(world, name) & ~world.rows.exported, None
    changes = {
        "condition": condition,
        "picked": held.as_picked(by_hand) if by_hand.any() or not condition else None,
    }
    return with_subset_changed(name, changes, world.replace(select=None, picked=None))


def with_subset_renamed(old: str, new: str, world: AssembledWorld) -> AssembledWorld:
    """Rename a subset, wherever an option or a keyframe names it."""
    _find(world, old)
    check_new_name(new, world, old)
    world = world.replace(**options_for(world.settings.subset_definitions))
    return _rewritten(world, old, new, identifier(new))


def with_subset_deleted(name: str, world: AssembledWorld) -> AssembledWorld:
    """Delete a subset. What names it keeps its rows: it gets the condition, or else those rows as picked."""
    target, settings, held = _find(world, name), world.settings, world.rows.held
    definitions, changes = settings.subset_definitions, dict[str, Any]()
    if target.picked is not None:
        if name.casefold() in names_in(settings.where):
            raise ScatterworldError(f"the filter names {name}; change the filter first")
        if name.casefold() in names_in(settings.select):
            changes = {"select": None, "picked": held.as_picked(world.rows.exported)}
        definitions = [
            replace(each, condition=None, picked=held.as_picked(_rows_of(world, each.name)))
            if name.casefold() in names_in(each.condition)
            else each
            for each in definitions
        ]
    world = world.replace(**options_for(definitions), **changes)
    sql = identifier(name) if target.picked is not None else as_truth(str(target.condition))
    return _rewritten(world, name, None, sql)


def check_new_name(name: str, world: AssembledWorld, old: str | None = None) -> None:
    """Refuse a name that a subset cannot have. If it is renamed, its `old` one is free."""
    try:
        check_name(name, (each.name for each in world.rows.subsets if each.name != old))
    except ValueError as error:
        raise ScatterworldError(str(error)) from None
    if name.casefold() in (known.strip().casefold() for known in world.rows.held.names if known != old):
        raise ScatterworldError(f"there is a column called {name} already")


def _required(condition: str) -> str:
    if not condition.strip():
        raise ScatterworldError("a subset needs a condition, such as Slope > 20")
    return condition


def _find(world: AssembledWorld, name: str) -> SubsetDefinition:
    for definition in world.settings.subset_definitions:
        if definition.name == name:
            return definition
    raise ScatterworldError(f"there is no longer a subset called {name}")


def _rows_of(world: AssembledWorld, name: str) -> Mask:
    _find(world, name)
    return next(each.rows for each in world.rows.subsets if each.name == name)


def _selection_of(
    world: AssembledWorld, lasting: Callable[[str | None], bool]
) -> tuple[str | None, str | None]:
    """The selection's condition and picked rows, as a subset may hold them.

    A condition becomes picked rows if it names a derived column whose role is not `lasting`: a model's
    clusters, say, change with the filter and go with their scene.
    """
    if world.rows.selected is None:
        raise ScatterworldError("nothing is selected; drag a box or a lasso around some rows first")
    held, used = world.rows.held, names_in(world.settings.select)
    results = {name for index in range(len(world.scenes)) for name in world.data.results_of(index)}
    for name, column in held.derived.items():
        if name.casefold() in used and (name in results or not lasting(column.role)):
            return None, held.as_picked(world.rows.selected)
    return world.settings.select, world.settings.picked


def _unused_name(world: AssembledWorld, stem: str, first: int) -> str:
    """The stem with a number from `first` on. If that is 2, the stem alone is tried before."""
    taken = {name.strip().casefold() for name in world.rows.held.names}
    names = (stem if number < first else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def _with_another(
    world: AssembledWorld,
    name: str,
    condition: str | None,
    picked: str | None,
    /,
    hiding: Sequence[str] = (),
    **changes: Any,
) -> AssembledWorld:
    """The world with one more subset, in the first of the least used colours."""
    definitions = [
        replace(d, shown=d.shown and d.name not in hiding) for d in world.settings.subset_definitions
    ]
    if len(definitions) == MOST_SUBSETS:
        raise ScatterworldError(f"a world has at most {MOST_SUBSETS} subsets; delete one first")
    color = min(COLORS, key=[each.color for each in definitions].count)
    return world.replace(
        **options_for([*definitions, SubsetDefinition(name, condition, picked, color)]), **changes
    )


def _rewritten(world: AssembledWorld, old: str, new: str | None, sql: str) -> AssembledWorld:
    """The world with `new`, or nothing, wherever a subset is named, and with `sql` for it in conditions."""
    folded = old.casefold()
    columns = {
        spec.name
        for each in (*world.scenes, world.settings)
        for spec in each.specs()
        if spec.kind == "column"
    }

    def one(option: str, text: Any) -> Any:
        """One value of an option, or None if it is to go."""
        if not isinstance(text, str):
            return text
        if option in _CONDITIONS:
            return _in_condition(text, folded, sql)
        if option in ("subset", "subset_colors"):
            name, _, rest = text.partition("=")
            rest = _in_condition(rest, folded, sql) if option == "subset" else rest
            return f"{name}={rest}" if name.strip().casefold() != folded else new and f"{new}={rest}"
        listing = option in columns or option in ("columns", "subset_hidden")
        return new if listing and text.strip().casefold() == folded else text

    def changed(options: dict[str, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in options.items():
            option = key.rpartition(".")[2]
            if isinstance(value, dict):
                words = [f"{name}={text}" for name, text in value.items()]
                value = words if option.startswith("subset") else changed(value)
            if isinstance(value, tuple | list):
                found[key] = type(value)(after for each in value if (after := one(option, each)) is not None)
            else:
                found[key] = one(option, value)
        return found

    return world.replace(
        scenes=[scene.replace(**changed(dict(scene))) for scene in world.scenes],
        keyframes=[keyframe.replace(options=changed(keyframe.options)) for keyframe in world.keyframes],
        **changed(dict(world.settings)),
    )


def _in_condition(text: str, folded: str, sql: str) -> str:
    """A condition with `sql` for a name. Packed rows at its start are no SQL, and stay as they are."""
    packed = match[0] if (match := re.match(r"\s*\d+:[\w+/=]+", text)) else ""
    return packed + substituted(text[len(packed) :], {folded: sql})
