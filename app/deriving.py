"""The columns that a world works out: its scenes' results, relevance and frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.memo import Memo
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE, frequencies, points_of, relevance
from scatterworld.engine.mining.rules.tallies import Ranked
from scatterworld.rowsets import Rowsets
from scatterworld.scenes.base import Inputs, Scene
from scatterworld.settings import Settings


@dataclass(frozen=True)
class Derivation:
    """The rows with those columns, the scenes with their inputs resolved, and each one's model or None."""

    rows: Rowsets
    scenes: tuple[Scene, ...]
    models: tuple[Any, ...]


def derive(rows: Rowsets, scenes: Sequence[Scene], settings: Settings, memo: Memo) -> Derivation:
    base, where, columns = rows.held, settings.where, list[Column]()

    def extend(column: Column) -> None:
        taken = (*base.names, *(each.name for each in columns))
        columns.append(memo((column, taken), partial(named_apart, column, taken)))

    def extended() -> Rowsets:
        return rows.holding(memo(tuple(columns), partial(ExtendedTable, base, columns))) if columns else rows

    inputs = Inputs(base, where, rows.kept, settings.seed, memo)
    fitted = [scene.fitted(inputs) for scene in scenes]
    for column in (column for _, model in fitted if model is not None for column in model.columns):
        extend(column)
    if settings.relevance:
        extend(memo(settings.relevance, partial(_relevance, base, settings.relevance)))
    if settings.frequency_plot or _asked_for(FREQUENCY, base, scenes, settings):
        used = [term.name.casefold() for term in rules.terms_of(settings.select or "")]
        if FREQUENCY in used and FREQUENCY not in map(str.casefold, base.names):
            raise ScatterworldError("frequency is worked out from the selection, so it cannot be selected on")
        listed = next(filter(None, (getattr(scene, "columns", ()) for scene in scenes)), ())
        own = {name.casefold(): name for name in base.names}
        names = [own[name.casefold()] for name in listed if name.casefold() in own]
        names = names or memo((where, "varying"), lambda: Chooser(base, where).varying(1)[:40])
        ranked = tuple(memo(("ranked", name), partial(Ranked.of, base.column(name))) for name in names)
        key = ranked, where, settings.select, settings.picked, *columns
        extend(memo(key, lambda: _frequency(ranked, extended().exported)))
    return Derivation(extended(), *zip(*fitted, strict=True))


def _asked_for(name: str, table: Table, scenes: Sequence[Scene], settings: Settings) -> bool:
    """Whether an option names a column that the table lacks."""
    used = [settings.sound, *(n for s in scenes for n in (*s.mapped.values(), *getattr(s, "columns", ())))]
    return name in used and name not in map(str.casefold, table.names)


def named_apart(column: Column, taken: Sequence[str]) -> Column:
    """With a number after its name, if that is taken."""
    names = (column.name, *(f"{column.name}_{number}" for number in range(2, len(taken) + 3)))
    if (
        name := next(name for name in names if name.casefold() not in map(str.casefold, taken))
    ) == column.name:
        return column
    say(f"there is a column called {column.name} already, so the new one is {name}")
    return replace(column, name=name).knowing(extent=column.extent)


def _relevance(table: Table, texts: Sequence[str]) -> Column:
    return Column(RELEVANCE, "number", relevance(points_of(table, texts)), role=RELEVANCE).knowing(
        extent=(-1, 1)
    )


def _frequency(ranked: Sequence[Ranked], chosen: Mask) -> Column:
    rows = np.flatnonzero(chosen)
    values = sum((frequencies(each, rows)[each.codes] for each in ranked), np.zeros(len(chosen))) / len(
        ranked
    )
    return Column(FREQUENCY, "number", values, role=FREQUENCY).knowing(extent=(0, 1))
