"""Choosing what a scatter shows, where the user has not said."""

from typing import Any, TypeVar

from scatterworld.engine.data.table import Table
from scatterworld.engine.mining.column_choice import ColumnChooser
from scatterworld.scenes.common.column_choice import featured_column
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.scatter.options import STYLE_CHANNELS

_Scatter = TypeVar("_Scatter", bound=Any)


def with_first_view(scene: _Scatter, table: Table, where: str | None) -> _Scatter:
    taken, open_axes = list(scene.columns_on_axes(table).values()), scene.open_axes
    if not open_axes or set(taken) == set(table.names):
        return scene
    chooser = ColumnChooser(table, where)
    channels = (*AXES, *STYLE_CHANNELS)
    unmapped = all(getattr(scene, channel) is None for channel in channels if channel != "z" or taken)
    label = chooser.label(taken) if unmapped else scene.color
    picks = chooser.axes(len(open_axes) + unmapped, taken, label)
    if not taken and len(named := chooser.named_as_axes()) == len(open_axes):
        picks = [*named, *(name for name in picks if name not in named)]
    chosen = dict(zip(open_axes, picks, strict=False))
    if unmapped and (color := featured_column(table) or label or next(iter(picks[len(open_axes) :]), None)):
        chosen["color"] = color
    scene = scene.choosing(**chosen)
    return scene
