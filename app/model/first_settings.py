"""What a first picture needs besides its scene's options: computed columns, and placeholders set aside."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.load import load
from scatterworld.engine.data.sql import short_identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.vectors import MOST_COMPONENTS
from scatterworld.engine.errors import listed, say, silenced
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.choosing.coordinates import (
    EASTWARD,
    coordinates_in,
    crosses_date_line,
    sky_position,
)
from scatterworld.engine.mining.far_values import placeholders
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.column_choice import as_word, tell_choice
from scatterworld.scenes.common.first_axes import has_known_axes
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import Scene

_VERY_WIDE = 30
"""A table with so many amounts, and at least as many rows, is first shown by its principal components."""


def names_no_columns(scenes: Sequence[Scene]) -> bool:
    """Whether some scenes have a scatter or a density, and leave the axes of all their boxes to be chosen."""
    boxed = [scene for scene in scenes if isinstance(scene, PositionOptions)]
    named = any(scene.mapped.keys() & {"x", "y", "z"} for scene in boxed)
    return not named and any(scene.name in ("scatter", "density") for scene in scenes)


def with_first_settings(settings: Settings, table: Table, scenes: Sequence[Scene]) -> Settings:
    """The settings with computed columns chosen, if no axes are named and the table is best seen so."""
    if settings.embed or settings.sky or not names_no_columns(scenes):
        return settings
    chooser = ColumnChooser(table.held(None))
    if has_known_axes(chooser) and settings.embed_method == "pca":
        own = next(coordinates_in(chooser.samples), None)
        if own and own.on_earth and crosses_date_line(chooser.samples[longitude := own.columns[0]]):
            formula = str(Formula.named(longitude + EASTWARD, f"({short_identifier(longitude)} + 360) % 360"))
            if any(each.name == longitude + EASTWARD for each in settings.formulas):
                return settings
            tell_choice({"derive": formula})
            return settings.replace(derive=(*settings.derive, formula))
        position = sky_position(chooser.samples) if own and own.on_the_sky else None
        return settings.replace(**tell_choice({"sky": position})) if position else settings
    words = embeddable(chooser, _VERY_WIDE if settings.embed_method == "pca" else 3)
    return settings.replace(**tell_choice({"embed": words})) if words else settings


def has_its_own_axes(chooser: ColumnChooser) -> bool:
    """Whether a table's first picture has axes that its field knows, or its components."""
    return has_known_axes(chooser) or bool(embeddable(chooser, _VERY_WIDE))


def embeddable(chooser: ColumnChooser, fewest: int) -> tuple[str, ...]:
    """Words for `embed`: the table's longest vector, or else its amounts if it has the `fewest` of those."""
    table = chooser.samples.table
    if (longest := max(table.vectors.values(), default=0)) > MOST_COMPONENTS:  # shorter ones have columns
        return (next(name for name, length in table.vectors.items() if length == longest),)
    if min(len(table), len(table.names)) < fewest:
        return ()
    if len(amounts := set(chooser.all_amounts())) < fewest or chooser.are_one_skewed_amount(list(amounts)):
        return ()
    runs = (list(run) for among, run in groupby(table.names, amounts.__contains__) if among)
    return tuple(word for run in runs for word in ([f"{run[0]}..{run[-1]}"] if len(run) > 2 else run))


def relies_on_values(scenes: Sequence[Scene], settings: Settings) -> bool:
    """Whether a channel, condition or formula is given, to which a placeholder must stay a value."""
    rules = settings.where, settings.select, settings.subset, settings.relevance, settings.derive
    return any((*rules, settings.sound, *(scene.mapped for scene in scenes)))


def without_placeholders(table: Table) -> Table:
    """A table of files, read again with `missing` if its columns hold placeholders such as -999.

    That option applies to all columns, so a value is passed over if it is a true one in any.
    """
    if not table.origin.sources or table.reading.missing:
        return table
    chooser = ColumnChooser(table.held(None))
    columns = [column for column in chooser.judged if column.kind == "number"]
    found = {column.name: placeholders(column) for column in columns}
    values = [
        value
        for value in sorted(set().union(*found.values()))
        if all(value in found[column.name] or not np.any(column.values == value) for column in columns)
    ]
    if not values:
        return table
    holders = [name for name, own in found.items() if set(own) & set(values)]
    words = tuple(map(as_word, values))
    say(f"{table.name}: {' and '.join(words)} seems to stand for a missing value in {listed(holders)}")
    tell_choice({"missing": words})
    with silenced():  # the reader's notices have just been given
        return load(list(table.origin.sources), **table.reading.given(), missing=words)
