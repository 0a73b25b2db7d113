"""The columns that a world works out: its scenes' results, relevance, subsets and frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.file_names import free_name, is_file_column
from scatterworld.engine.data.load import detached_copy, load
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.memo import Memo
from scatterworld.engine.mining.choosing.samples import ColumnSamples
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE, frequencies, points_of, relevance
from scatterworld.engine.mining.rules.tallies import RankedColumn
from scatterworld.model.rows import WorldRows
from scatterworld.model.settings import Settings
from scatterworld.model.subset_rows import evaluate_subset, needed_by
from scatterworld.model.subsets import SubsetDefinition, names_in
from scatterworld.scenes.common.fitting import FitInputs, Predictor
from scatterworld.scenes.common.scene import Scene
from scatterworld.scenes.common.subsets import NamedSubset


@dataclass(frozen=True)
class Derivation:
    """The rows with their derived columns, the resolved scenes, and each one's model or None."""

    rows: WorldRows
    scenes: tuple[Scene, ...]
    models: tuple[Any, ...]


def derive(rows: WorldRows, scenes: Sequence[Scene], settings: Settings, memo: Memo) -> Derivation:
    """Fit each scene's model, and add their results to the table, and then relevance, subsets and frequency.

    The subsets that the filter names come before all that, since models are fitted to the rows that it keeps.
    Every step goes through the memo, so an edit that changes no column gives the very same table.
    """
    base, where, columns = rows.held, settings.where, list[Column]()
    definitions, subsets = settings.subset_definitions, dict[str, NamedSubset]()
    named = _names_used(scenes, settings) if definitions else set()

    def extend(column: Column) -> None:
        taken = (*base.names, *(each.name for each in columns))
        columns.append(memo((column, taken), partial(named_apart, column, taken)))

    def extended() -> WorldRows:
        if not columns:
            return rows
        table = memo((base, *columns), partial(ExtendedTable, base, tuple(columns)))
        in_order = [subsets[each.name] for each in definitions if each.name in subsets]
        return rows.holding(table, in_order, named)

    def add_subsets(wanted: Sequence[SubsetDefinition]) -> None:
        for definition in wanted:
            if definition.name not in subsets:
                subset = evaluate_subset(
                    definition, extended().held, list(subsets.values()), definitions, memo
                )
                subsets[definition.name] = subset
                columns.append(subset.column)

    add_subsets(needed_by(where, definitions))
    filtered = extended() if subsets else rows
    if subsets:  # the filter's text is in the models' memo keys, and must change with what it names
        where = f"{where}\n/* {hash(tuple(subsets[name].key for name in subsets))} */"
    inputs = FitInputs(filtered.held, where, filtered.kept, settings.seed, memo)
    fitted = [scene.fitted(inputs) for scene in scenes]
    for column in (column for _, model in fitted if model is not None for column in model.columns):
        extend(column)
    if settings.relevance:
        extend(memo(settings.relevance, partial(_relevance, base, settings.relevance)))
    add_subsets(definitions)
    if settings.frequency_plot or _asked_for(FREQUENCY, base, scenes, settings):
        used = [term.name.casefold() for term in rules.terms_of(settings.select or "")]
        if FREQUENCY in used and FREQUENCY not in map(str.casefold, base.names):
            raise ScatterworldError("frequency is worked out from the selection, so it cannot be selected on")
        # Frequency is over the first list of columns that a scene has, or else over those that vary.
        listed = next(filter(None, (getattr(scene, "columns", ()) for scene in scenes)), ())
        own = {name.casefold(): name for name in base.names}
        names = [own[name.casefold()] for name in listed if name.casefold() in own]
        names = names or memo((where, "varying"), partial(_varying, filtered.held, where))
        ranked = tuple(memo(("ranked", name), partial(RankedColumn.of, base.column(name))) for name in names)
        key = ranked, where, settings.select, settings.picked, *columns
        extend(memo(key, lambda: _frequency(ranked, extended().exported)))
    return Derivation(extended(), *zip(*fitted, strict=True))


def with_predictions(models: Sequence[Any], source: Any) -> Table:
    """Any table, with the column `predicted` that the first of some models which can predict gives it."""
    model = next((each for each in models if isinstance(each, Predictor)), None)
    if model is None:
        raise ScatterworldError(
            "this world has no model that predicts; the scenes tree and hyperplanes make one"
        )
    table = load(source)
    if table.held(None) is not table:
        raise ScatterworldError(
            f"{table.name} is too large to predict in memory; raise --sample, or use a tree's SQL"
        )
    return detached_copy(ExtendedTable(table, [named_apart(model.predict(table), table.names)]))


def _names_used(scenes: Sequence[Scene], settings: Settings) -> set[str]:
    """The case-folded names that the sound and the scenes may use as columns, alone or in conditions."""
    kinds = "column", "words", "text"
    values = [getattr(scene, spec.name) for scene in scenes for spec in scene.specs() if spec.kind in kinds]
    texts = [text for value in (*values, settings.sound) for text in np.ravel(value or ()).astype(str)]
    return {name for text in texts for name in (text.strip().casefold(), *names_in(text))}


def _asked_for(name: str, table: Table, scenes: Sequence[Scene], settings: Settings) -> bool:
    """Whether an option names a column that the table lacks."""
    used = [settings.sound, *(n for s in scenes for n in (*s.mapped.values(), *getattr(s, "columns", ())))]
    return name in used and name not in map(str.casefold, table.names)


def named_apart(column: Column, taken: Sequence[str]) -> Column:
    """The column, with a number after its name if that is taken. The user is then told."""
    if (name := free_name(column.name, taken)) == column.name:
        return column
    say(f"there is a column called {column.name} already, so the new one is {name}")
    return replace(column, name=name).with_facts(extent=column.extent)


def _varying(table: Table, where: str | None) -> list[str]:
    """The columns that frequency is over if no scene lists any: those that vary and do not number the rows.

    No world file names them, so this rule stays as it is when the chooser of columns gets better.
    """
    names = [name for name in table.names[:100] if name not in table.derived]
    names = [name for name in names if not is_file_column(name, table.metadata)]

    def varies(column: Column) -> bool:
        values = column.values[~np.isnan(column.values)]
        numbers_rows = (
            column.kind == "number" and len(values) > 20 and column.whole and all(np.diff(values) > 0)
        )
        return len(column.distinct) > 1 and not numbers_rows and len(column.categories) <= 100

    return ([column.name for column in ColumnSamples(table, where).of(names) if varies(column)] or names)[:40]


def _relevance(table: Table, texts: Sequence[str]) -> Column:
    return Column(RELEVANCE, "number", relevance(points_of(table, texts)), role=RELEVANCE).with_facts(
        extent=(-1, 1)
    )


def _frequency(ranked: Sequence[RankedColumn], chosen: Mask) -> Column:
    """For each row, how common its values are among the `chosen` rows, as the mean over some columns."""
    rows = np.flatnonzero(chosen)
    values = sum((frequencies(each, rows)[each.codes] for each in ranked), np.zeros(len(chosen))) / len(
        ranked
    )
    return Column(FREQUENCY, "number", values, role=FREQUENCY).with_facts(extent=(0, 1))
