"""Working out which rows named subsets have: in memory, and in a table that is read in parts."""

import json
import tempfile
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.export import ORDERS_KEY, write_rows
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.extended import TRUTH
from scatterworld.engine.data.formulas import why_unrepeatable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, named
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.memo import Identity, Memo
from scatterworld.model.subsets import SubsetDefinition, as_truth, names_in, substituted
from scatterworld.scenes.common.subsets import SUBSET, NamedSubset, Reach


def evaluate_subset(
    definition: SubsetDefinition,
    table: Table,
    earlier: Sequence[NamedSubset],
    everyone: Sequence[SubsetDefinition],
    memo: Memo,
) -> NamedSubset:
    """Find a subset's rows in a table that has the columns of the `earlier` ones, among `everyone`."""
    name, used = definition.name, names_in(definition.condition)
    if name.casefold() in (known.strip().casefold() for known in table.names):
        raise ScatterworldError(f"there is a column called {name} already; give the subset another name")
    for later in everyone[everyone.index(definition) :]:
        if later.name.casefold() in used:
            whom = "itself" if later is definition else f"{later.name}, which comes after it"
            raise ScatterworldError(f"the subset {name} cannot name {whom}")
    inputs = (column for known, column in table.derived.items() if known.casefold() in used)
    with named(f"in the subset {name}"):
        rows = memo((definition.condition, definition.picked, *inputs), partial(_members, definition, table))
    column = memo((name, Identity(rows)), lambda: Column(name, "category", rows.astype(float), TRUTH, SUBSET))
    reach = reach_of(definition.condition, definition.picked, earlier)
    return NamedSubset(name, parse_color(definition.color), definition.shown, rows, column, reach)


def _members(definition: SubsetDefinition, table: Table) -> Mask:
    rows = np.zeros(len(table), bool) if definition.picked is None else table.picked(definition.picked)
    if definition.condition is None:
        return rows
    expression = parse(definition.condition, "condition")
    if cause := why_unrepeatable(expression, {name.casefold() for name in table.names}):
        raise ScatterworldError(cause)
    return rows | table.matching(definition.condition)


def needed_by(condition: str | None, definitions: Sequence[SubsetDefinition]) -> list[SubsetDefinition]:
    """The subsets that a condition names, and those that they name in turn, in their order."""
    used, needed = names_in(condition), []
    for definition in reversed(definitions):
        if definition.name.casefold() in used:
            needed.append(definition)
            used |= names_in(definition.condition)
    return needed[::-1]


def reach_of(condition: str | None, picked: str | None, subsets: Sequence[NamedSubset]) -> Reach | None:
    """Some rows in terms that each part of a large table knows, which is without the names of `subsets`.

    It is None if the condition does more than repeat a subset that has picked rows, since SQL has none.
    """
    used = names_in(condition)
    named_here = {each.name.casefold(): each.reach for each in subsets if each.name.casefold() in used}
    if condition is None or not named_here:
        return condition, picked
    if picked is None and (alone := condition.strip().strip('"').casefold()) in named_here:
        return named_here[alone]
    spelt = {}
    for name, reach in named_here.items():
        if reach is None or reach[0] is None or reach[1] is not None:
            return None
        spelt[name] = as_truth(reach[0])
    return substituted(condition, spelt), picked


def export_with_subsets(
    rows: Subset, subsets: Sequence[NamedSubset], sample: Table, path: Path, parquet: bool
) -> None:
    """Write some rows of a large table as Parquet or CSV, with a true-or-false column for each subset."""
    if not subsets:
        rows.export(path, parquet)
        return
    numbers, labels = rows.numbers(), {}
    for index, subset in enumerate(subsets):
        reach = subset.reach or (None, sample.as_picked(subset.rows))
        labels[f"s{index}"] = np.isin(numbers, Subset(rows.table, rows.where, reach).numbers())
    select = ", ".join(f"labels.s{i} AS {sql.identifier(each.name)}" for i, each in enumerate(subsets))
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder, closing(sql.connect()) as writer:
        rows.export(plain := Path(folder, "rows.parquet"), parquet=True)
        notes = dict(
            writer.sql(f"SELECT key, value FROM parquet_kv_metadata({sql.path_literal(plain)})").fetchall()
        )
        writer.register("labels", labels)
        joined = f"(SELECT plain.*, {select} FROM {sql.parquet(plain)} AS plain POSITIONAL JOIN labels)"
        write_rows(
            writer,
            joined,
            path,
            parquet,
            json.loads(notes.get(ORDERS_KEY.encode(), "{}")),
            rows.table.metadata,
        )
