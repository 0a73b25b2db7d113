"""A few good views of a world's table, for a user to choose from."""

from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.choosing.coordinates import sky_position
from scatterworld.engine.mining.choosing.samples import ColumnSamples
from scatterworld.engine.mining.features import columns_named
from scatterworld.model.first_settings import embeddable
from scatterworld.model.keyframes import WorldState
from scatterworld.model.world_data import WorldData
from scatterworld.scenes.common.position import AXES, NO_COLUMN, PositionOptions
from scatterworld.scenes.scatter.first_view import MISSING_COLOR, scatter_choices
from scatterworld.scenes.scatter.scene import Scatter

MOST_VIEWS = 6
_FEWEST_EMBEDDED = 5
"""Components of fewer amounts show little that three of them do not."""
_REPLACED = (
    *PositionOptions.model_fields,
    "rgb",
    "palette",
    *(n for n in Scatter.model_fields if n.startswith("color")),
)
"""The options of a scatter that a view sets or clears."""


class GoodView(NamedTuple):
    """A scatter's options, and any settings that compute its columns. With those, its axes are left open."""

    title: str
    options: dict[str, Any]
    settings: dict[str, Any]

    def applied_to(self, state: WorldState) -> WorldState:
        """Scenes and settings in which the first scatter, or else a new one, shows this view."""
        scenes = list(state.scenes)
        if not any(type(scene) is Scatter for scene in scenes):
            scenes.append(Scatter())
        index = next(index for index, scene in enumerate(scenes) if type(scene) is Scatter)
        kept = {name: value for name, value in scenes[index] if name not in _REPLACED}
        scenes[index] = Scatter(**kept, **self.options)
        return WorldState(tuple(scenes), state.settings.replace(**self.settings))

    def sampled_table(self, data: WorldData) -> Table:
        """The columns that this view needs, on the few rows that a thumbnail can show."""
        table = data.rows.held
        samples = ColumnSamples(table, data.settings.where)
        names = [self.options.get(channel, NO_COLUMN) for channel in (*AXES, "color")]
        names += [*self.options.get("rgb", ()), *self.settings.get("sky", ())]
        for word in self.settings.get("embed", ()):
            names += columns_named(word, table.names) or [word]
        names = [name for name in names if name in table.types]
        cells = {c.name: c.cells() for c in samples.of(name for name in names if name not in table.vectors)}
        for name in table.vectors.keys() & names:
            cells[name] = np.concatenate(list(table.vector_pieces(name, samples.rows)))
        color = self.options.get("color")
        if color is None or names.count(color) > 1 or not ColumnChooser(table).is_class(color):
            return load(cells)
        # A class keeps its colour only among all of the column's classes, in their order.
        classes = table.column(color).as_categories()
        others = load({name: values for name, values in cells.items() if name != color})
        return ExtendedTable(others, [replace(classes, values=classes.values[samples.rows])])


def good_views(data: WorldData) -> list[GoodView]:
    """The best views of the rows that a world keeps, the best first."""
    table, settings = data.rows.held, data.settings
    chooser = ColumnChooser(table, settings.where)
    computed = []
    if not (settings.sky or settings.embed):
        label = chooser.label([])
        colors = {"color": label, "color_scale": "category", "color_missing": MISSING_COLOR} if label else {}
        if position := sky_position(chooser.samples):
            computed.append(GoodView("In space", colors, {"sky": position}))
        placed = table.metadata.meaning("x")  # as a scan is, or cells that have components already
        if not placed and (words := embeddable(chooser, _FEWEST_EMBEDDED)):
            computed.append(GoodView("Principal components", colors, {"embed": words, "embed_method": "pca"}))
    plain = islice(scatter_choices(chooser), MOST_VIEWS - len(computed))
    return [*(GoodView(title, options, {}) for title, options in plain), *computed]
