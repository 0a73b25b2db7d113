"""A first world for a table of which nothing is known."""

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import say
from scatterworld.engine.mining.column_choice import ColumnChooser
from scatterworld.scenes.common.scene import Scene
from scatterworld.scenes.rules.parallel.scene import Parallel
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.scenes.structures.web.scene import Web

_SHOWN_BY_A_CLOUD = 4
"""The columns that a first scatter shows: three axes and a colour."""
_AXES_BESIDE = 7


def first_scenes(table: Table) -> list[Scene]:
    """The scenes that suit a table: `web` for a server's log, and otherwise a scatter.

    Parallel axes stand beside that if it leaves columns out, and take its place if all are categories.
    """
    if {"client", "time", "page", "referrer"} <= set(table.names):
        return [Web()]
    chooser = ColumnChooser(table.held(None))
    varying, label = chooser.varying(1), chooser.label([])
    if len(varying) > 1 and all(table.kind(name) == "category" for name in varying):
        return [Parallel()]
    if len(varying) <= _SHOWN_BY_A_CLOUD:
        return [Scatter()]
    axes = [name for name in chooser.axes(_AXES_BESIDE - bool(label), [], label) if name in varying]
    if (shown := len(axes) + bool(label)) < len(varying):
        say(f"the parallel axes show {shown} of the {len(table.names)} columns; their panel chooses others")
    return [Scatter(), Parallel(columns=tuple(sorted(axes, key=varying.index)), label=label)]
